"""Telling rows that were copied from rows that are equal by chance."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.encoding import holds_text, labels

Hashes = NDArray[np.uint64]
# If this share of calibration rows had no error at all, 90% would become 89%.
NOTABLE_SHARE = 0.1
_REUSE_LEVEL = 1e-4
_MOSTLY = 0.8


def cell_hashes(inputs: pd.DataFrame, truth: Array) -> Hashes:
    """Return a (columns, rows) array with a hash of each cell.

    A row's hash is the sum of its cells' hashes. Dates are left out, and so is text if there are
    numbers, since copies often differ in such a label.
    """
    kinds = "fiub" if any(dtype.kind in "fiub" for dtype in inputs.dtypes) else "OSUT"
    columns = (column for _, column in inputs.items() if column.dtype.kind in kinds)
    values = [
        c.to_numpy(np.float64, na_value=np.nan) if c.dtype.kind in "fiub" else c.to_numpy(object)
        for c in columns
    ]
    hashes = np.empty((len(values) + truth.shape[1], len(truth)), np.uint64)
    for position, column in enumerate((*values, *truth.T)):
        hashes[position] = pd.util.hash_array(column)
    # An odd factor for each column, so that swapping two cells changes the sum.
    factors = np.random.default_rng(0).integers(2**62, size=(len(hashes), 1), dtype=np.uint64)
    hashes *= factors | np.uint64(1)
    return hashes


def row_keys(inputs: pd.DataFrame, truth: Array) -> Hashes:
    """Return a hash of each row's inputs and targets, the same whichever file it was read from."""
    columns = [
        labels(column) if holds_text(column) else column.to_numpy(np.float64, na_value=np.nan)
        for _, column in inputs.items()
        if column.dtype.kind != "M"
    ]
    columns += [labels(c.dt.tz_localize(None)) for _, c in inputs.items() if c.dtype.kind == "M"]
    cells = pd.DataFrame(dict(enumerate([*columns, *np.nan_to_num(truth, nan=np.inf).T])))
    return pd.util.hash_pandas_object(cells, index=False).to_numpy()


def are_copies(cells: Hashes) -> Mask:
    """Return whether each row is a copy of another.

    A copy occurs more than once, while no other row differs from it in just one cell. Where values
    are few, rows also repeat by chance, but then such near matches are commoner still.
    """
    codes, distinct = pd.factorize(cells.sum(axis=0))
    copied = np.bincount(codes) > 1
    if copied.any():
        example = np.empty(len(distinct), dtype=np.intp)
        example[codes] = np.arange(len(codes))
        for column in cells:
            copied &= ~pd.Index(distinct - column[example]).duplicated(keep=False)
    return copied[codes]


def without_labels(cells: Hashes, d: int) -> Hashes:
    """Return the cell hashes without the few inputs in which copies differ, such as a line number.

    The same vector of d targets in several rows gives such copies away.
    """
    codes, distinct = pd.factorize(cells[-d:].sum(axis=0))
    if len(distinct) > (1 - NOTABLE_SHARE) * len(codes):
        return cells
    first = np.unique(codes, return_index=True)[1][codes]
    repeats = np.flatnonzero(first != np.arange(len(codes)))
    agrees = (cells[:, repeats] == cells[:, first[repeats]]).mean(axis=1) > _MOSTLY
    if agrees.all() or agrees[:-d].mean() < 0.5:
        return cells
    gain = are_copies(cells[agrees]).mean() - are_copies(cells).mean()
    return cells[agrees] if gain >= NOTABLE_SHARE else cells


def copy_clusters(cells: Hashes) -> Index:
    """Return a number for each row, from 0 on, that only its copies share."""
    codes, distinct = pd.factorize(cells.sum(axis=0))
    if len(distinct) == len(codes):
        return codes
    return pd.factorize(np.where(are_copies(cells), codes, -1 - np.arange(len(codes))))[0]


def reused(old: Hashes, new: Hashes) -> Mask:
    """Return which new rows are old ones again, by their hashes.

    None are, if no more repeat than would by chance, judging by repeats among the old rows.
    """
    from scipy.special import bdtrc, betaincinv

    again = pd.Index(new).isin(old)
    if again.any():
        # The highest rate that the old rows allow. They repeat in pairs, so each counts half.
        repeats = pd.Index(old).duplicated(keep=False).sum()
        chance = betaincinv(repeats / 2 + 1, (len(old) - repeats + 1) / 2, 0.999)
        if bdtrc(again.sum() - 1, len(new), chance) < _REUSE_LEVEL:
            return again
    return np.zeros(len(new), dtype=bool)
