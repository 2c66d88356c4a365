"""Finding the row of true values that belongs to each row of intervals."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Index
from tscp_core.modeling.encoding import holds_text, labels
from tscp_core.sources.reading.checks import looks_like_time, names_rows


class Match(NamedTuple):
    """For each row of intervals, the position of its true values or −1, and the columns used."""

    places: Index
    keys: tuple[str, ...]


def match(issued: pd.DataFrame, actual: pd.DataFrame, outcomes: Collection[str]) -> Match:
    """Match rows by the columns that both tables have, apart from the `outcomes`."""
    shared = [name for name in issued if name in actual and name not in outcomes]
    if not shared:
        if len(issued) != len(actual):
            raise InputError(
                f"The intervals have {wording.counted(len(issued), 'row')} and the true values "
                f"{len(actual):,}, and no column tells which belong together. Give both an "
                "identifier, or a time, under the same name."
            )
        return Match(np.arange(len(issued)), ())
    # Rows with the same inputs cannot be told apart, unless both tables list them alike.
    own = _keys(issued, shared)
    if not own.is_unique and own.equals(_keys(actual, shared)):
        return Match(np.arange(len(issued)), ())
    # A row that was merely exported twice is no conflict.
    distinct = np.flatnonzero(~actual.duplicated())
    # A frame's unnamed index may be left over from anything, so any other column goes before it.
    named = [name for name in shared if name != "index"]
    for keys in filter(None, [*_candidates(issued, actual.iloc[distinct], named), shared]):
        known = _keys(actual.iloc[distinct], keys)
        if known.is_unique:
            found = known.get_indexer(_keys(issued, keys))
            _check_one_each(issued[found >= 0], found[found >= 0], keys, outcomes)
            return Match(np.where(found < 0, -1, distinct[found]), tuple(keys))
    row = int(distinct[known.duplicated().argmax()])
    raise InputError(
        f"Data row {row + 1} of the true values has the same {wording.names(shared)} as an earlier "
        "row, so it is unclear which belongs to an interval. Keep one row for each, or add a "
        "column that tells them apart, under the name that it has in the intervals. If the rows "
        "are transactions, like order lines, add them up with tscp score --per."
    )


def _check_one_each(
    issued: pd.DataFrame, places: Index, keys: Sequence[str], outcomes: Collection[str]
) -> None:
    """Refuse to compare one true value with the intervals of different series, times or cases."""
    if len(np.unique(places)) == len(places):
        return
    # Forecasts for one time that were made at different times do share their true value.
    has_time = any(_is_a_time(issued[name]) for name in keys)
    lacking = [
        name
        for name, column in issued.items()
        if name not in (*keys, *outcomes, "index", "data_row")
        and not (_has_fractions(column) or (has_time and _is_a_time(column)))
        and column.groupby(places).nunique().max() > 1
    ]
    if lacking or not has_time:
        raise InputError(
            f"By {wording.names(keys)} alone, one true value would stand for several intervals. "
            f"Add {wording.names(lacking) or 'an identifier'} to the true values."
        )


def _candidates(issued: pd.DataFrame, actual: pd.DataFrame, shared: list[str]) -> list[list[str]]:
    """Return sets of columns to try. The fewest come first, as an input may have been revised."""
    exact = [name for name in shared if not _has_fractions(actual[name])]
    times = [name for name in exact if _is_a_time(issued[name])]
    ids = [n for n in exact if n not in times and all(names_rows(t[n]) for t in (issued, actual))]
    texts = [name for name in exact if holds_text(issued[name]) and name not in times]
    fewest = [[*ids[:1], *times] if ids else [], [*texts, *times] if texts and times else []]
    # A few rows may differ by chance in columns that do not name them.
    named = [keys for keys in (*fewest, exact) if keys and _keys(issued, keys).is_unique]
    return [*named, exact if times else [], shared]


def _is_a_time(column: pd.Series) -> bool:
    """Return whether a column holds dates, or numbers that look like times."""
    return column.dtype.kind == "M" or (not holds_text(column) and looks_like_time(column))


def _has_fractions(column: pd.Series) -> bool:
    """Return whether a column has any number that is not whole."""
    return column.dtype.kind == "f" and bool((column.dropna() % 1).any())


def _keys(frame: pd.DataFrame, names: Sequence[str]) -> pd.MultiIndex:
    """Return each row's values as text, so that 7 and "7" agree between two files."""
    columns = (frame[name] for name in names)
    rounded = (c.map("{:.12g}".format) if _has_fractions(c) else c for c in columns)
    return pd.MultiIndex.from_arrays([labels(column) for column in rounded])
