"""Which targets a table's rows have, and what that leaves to learn from and calibrate on."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.copies import row_keys
from tscp_core.modeling.splits import FEWEST_ROWS, Sizes, default_sizes

# With fewer complete rows than this, each target is calibrated on its own rows, if it has enough.
_ENOUGH_COMPLETE, _ROWS_FOR_EACH_TARGET = 30, 40
# Beyond about these counts, a complete row is worth more in training.
_AMPLE_CALIBRATION, _AMPLE_TEST = 150, 60
_TELLING = 0.9


def partly_known(truth: Array) -> Mask:
    """Return which rows have some targets, but not all."""
    blank = np.isnan(truth)
    return np.asarray(blank.any(axis=1) & ~blank.all(axis=1))


def too_few_complete(truth: Array) -> bool:
    """Return whether too few rows have every target, while some rows are partly measured."""
    known = ~np.isnan(truth)
    complete, fewest = known.all(axis=1).sum(), known.sum(axis=0).min()
    has_own_rows = fewest >= _ROWS_FOR_EACH_TARGET * truth.shape[1]
    is_short = complete < FEWEST_ROWS or (complete < _ENOUGH_COMPLETE and has_own_rows)
    return bool(is_short and partly_known(truth).any())


def sizes_with_blanks(complete: int, partial: int) -> Sizes:
    """Return the split sizes for a table with so many complete and partly measured rows.

    Only complete rows can calibrate and test, so those come first, and a fifth still trains.
    """
    plain, wanted = (default_sizes(n, trains=True) for n in (complete, complete + partial))
    spare = complete - FEWEST_ROWS
    calibration = min(wanted.calibration, _AMPLE_CALIBRATION, complete // 2, spare * 2 // 3)
    test = min(wanted.test, _AMPLE_TEST, complete * 3 // 10, spare // 3)
    return Sizes(max(plain.calibration, calibration), max(plain.test, test))


def completed_later(inputs: pd.DataFrame, truth: Array) -> Mask:
    """Return which partly measured rows the table also has in full.

    Training on them would give the complete row's values away.
    """
    keys, is_complete = row_keys(inputs, truth[:, :0]), ~np.isnan(truth).any(axis=1)
    # Where inputs take few values, rows agree by chance.
    if len(set(keys[is_complete])) < _TELLING * is_complete.sum():
        return np.zeros(len(truth), bool)
    full = pd.DataFrame(truth[is_complete], keys[is_complete])
    same = full[~full.index.duplicated()].reindex(keys).to_numpy()
    return partly_known(truth) & ((same == truth) | np.isnan(truth)).all(axis=1)


def measured_together(truth: Array, targets: Sequence[str]) -> pd.DataFrame:
    """Return a table of how many rows have both of two targets, with own counts on the diagonal."""
    known = (~np.isnan(truth)).astype(np.float64)
    return pd.DataFrame((known.T @ known).astype(int), list(targets), list(targets))
