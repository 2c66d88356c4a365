"""Refusing rows that a user's model has already learned from."""

import warnings
from contextlib import suppress

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.copies import (
    NOTABLE_SHARE,
    Hashes,
    are_copies,
    cell_hashes,
    copy_clusters,
    reused,
    without_labels,
)
from tscp_core.modeling.training import Rows

_IN_SAMPLE_LEVEL = 1e-4
# The chance that a calibration error exceeds a training error, which is a half if all is well.
_NOTABLY_LARGER = 0.6


def check_unseen(training: Rows, calibration: Rows) -> None:
    """Refuse calibration rows if many were also training rows, and warn if many may be copies."""
    old, new = _cells(training), _cells(calibration)
    if len(old) != len(new):
        old, new = (cells[-training.truth.shape[1] :] for cells in (old, new))
    # By the targets alone too, since the features may have been rounded or converted.
    d = training.truth.shape[1]
    again = reused(old.sum(axis=0), new.sum(axis=0)) | reused(
        old[-d:].sum(axis=0), new[-d:].sum(axis=0)
    )
    if np.isnan(training.truth).any():
        # A row may have taught one target, and come back with all of them.
        inputs = old[:-d].sum(axis=0), new[:-d].sum(axis=0)
        for j, is_known in enumerate(~np.isnan(training.truth).T):
            again |= reused((inputs[0] + old[j - d])[is_known], inputs[1] + new[j - d])
    if again.mean() >= NOTABLE_SHARE:
        raise InputError(
            f"{again.sum():,} of the {len(again):,} calibration rows were also passed to fit, so "
            "the intervals would be too narrow. Conformalize on rows that were held back."
        )
    copied = are_copies(np.hstack([old, new]))[old.shape[1] :]
    share = np.mean(copied & pd.Index(new.sum(axis=0)).isin(old.sum(axis=0)))
    if share >= NOTABLE_SHARE:
        warnings.warn(
            f"{wording.percent(share)} of the calibration rows are copies of training rows, so "
            "new rows may be covered far less. Drop the copies before you split the rows.",
            stacklevel=3,
        )


def check_out_of_sample(training: Array, calibration: Array) -> None:
    """Refuse training residuals that are clearly smaller than the calibration residuals.

    Both come from one model that could not be fitted again, which then probably saw the training
    rows.
    """
    from scipy.stats import mannwhitneyu

    test = mannwhitneyu(calibration, training, alternative="greater")
    is_larger = test.statistic > _NOTABLY_LARGER * len(training) * len(calibration)
    if (is_larger & (test.pvalue < _IN_SAMPLE_LEVEL / training.shape[1])).any():
        raise InputError(
            "The estimator cannot be fitted again, and its errors on the rows passed to fit are "
            "too small to learn from: it was probably trained on them. Pass fit other rows that "
            'it has never seen, or use residual="absolute" with method="tscp-exact".'
        )


def clusters_of_copies(rows: Rows) -> Index:
    """Return a number for each row that only its copies share."""
    return copy_clusters(without_labels(_cells(rows), rows.truth.shape[1]))


def warn_of_parted_copies(rows: Rows, folds: Index) -> None:
    """Warn if many rows have a copy in another fold."""
    share = (pd.Series(folds).groupby(clusters_of_copies(rows)).transform("nunique") > 1).mean()
    if share >= NOTABLE_SHARE:
        warnings.warn(
            f"{wording.percent(share)} of the rows have a copy in another fold, so new rows may be "
            "covered far less. Pass cv a number of folds, which keeps copies together.",
            stacklevel=4,
        )


def _cells(rows: Rows) -> Hashes:
    """Return the hashes of the rows' cells, or only their targets' if X is no table."""
    if not hasattr(rows.features, "tocsr"):
        with suppress(TypeError, ValueError):
            return cell_hashes(pd.DataFrame(rows.features).infer_objects(), rows.truth)
    return cell_hashes(pd.DataFrame(), rows.truth)
