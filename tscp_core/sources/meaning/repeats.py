"""Rows that repeat one setting of the inputs, as when each recipe is baked three times."""

import math

import numpy as np
import pandas as pd

from tscp_core.modeling.copies import Hashes, row_keys

# The share of the rows that must have a repeat.
_NOTABLE = 0.2
_FEWEST_SETTINGS = 10
# Rows that agree by chance do so in groups of all sizes, and planned repeats mostly in one size.
_MOSTLY_ONE_SIZE = 0.6
# If the table has this share of all combinations of its inputs' values, no new row is a new one.
_MOST_COMBINATIONS = 0.5
# An input with so many values is a dial that can stand anywhere, whichever values the table has.
_VALUES_OF_A_DIAL = 15
_MOST_REPEATS_COUNTED, _MOST_COUNTERS_TRIED = 12, 5


def settings_of(inputs: pd.DataFrame) -> Hashes:
    """Return a key for each row, which rows with the same inputs share."""
    return row_keys(inputs, np.zeros((len(inputs), 0)))


def has_repeats(inputs: pd.DataFrame) -> bool:
    """Return whether many rows repeat a setting by design, while other settings were never tried.

    Where the inputs take few values, rows agree by chance, and a new row is as likely to agree
    with one of them as a held-out row is. Then a random split is right.
    """
    if inputs.empty:
        return False
    keys = settings_of(inputs)
    _, firsts, sizes = np.unique(keys, return_index=True, return_counts=True)
    if len(sizes) < _FEWEST_SETTINGS or sizes[sizes > 1].sum() < _NOTABLE * len(keys):
        return False
    distinct = inputs.iloc[firsts]
    counts = distinct.nunique(dropna=False)
    is_a_dial = (counts >= _VALUES_OF_A_DIAL) & inputs.dtypes.map(lambda dtype: dtype.kind == "f")
    is_planned = np.bincount(sizes)[2:].max() >= _MOSTLY_ONE_SIZE * len(sizes)
    if len(sizes) >= _MOST_COMBINATIONS * math.prod(counts.tolist()):
        return bool(is_planned and is_a_dial.any())
    if is_planned:
        return True
    # A setting that recurs by chance has neighbours that differ from it in a single input.
    is_alone = sizes > 1
    for name in distinct if distinct.shape[1] > 1 else ():
        is_alone &= ~pd.Index(settings_of(distinct.drop(columns=name))).duplicated(keep=False)
    return bool(is_a_dial.any() and sizes[is_alone].sum() >= _NOTABLE * len(keys))


def find_counter(inputs: pd.DataFrame) -> str | None:
    """Return an input that only numbers the repeats of each setting, as 1, 2, 3 or A, B, C do."""
    counts = inputs.nunique()
    candidates = [
        name
        for name, count in counts.items()
        if 2 <= count <= _MOST_REPEATS_COUNTED and _counts_up(inputs[name])
    ]
    for name in candidates[-_MOST_COUNTERS_TRIED:] if inputs.shape[1] > 1 else ():
        others = inputs.drop(columns=name)
        by_setting = inputs[name].groupby(settings_of(others))
        has_each_once = (by_setting.size() == counts[name]) & (by_setting.nunique() == counts[name])
        if has_each_once.mean() >= _MOSTLY_ONE_SIZE and has_repeats(others):
            return name
    return None


def _counts_up(column: pd.Series) -> bool:
    """Return whether the values are 0, 1, 2… or 1, 2, 3…, or labels that end in such a count."""
    values = column.dropna().unique().tolist()
    if column.dtype.kind in "iuf":
        return min(values) in (0, 1) and set(np.diff(sorted(values))) == {1}
    ends = sorted(str(value)[-1:].lower() for value in values)
    return any(sequence.startswith("".join(ends)) for sequence in ("123456789", "abcdefghi"))


def are_more_repeats(inputs: pd.DataFrame, new: pd.DataFrame) -> bool:
    """Return whether most of the new rows have a setting that the table has."""
    return bool(len(new) and np.isin(settings_of(new), settings_of(inputs)).mean() > 0.5)
