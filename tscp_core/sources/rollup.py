"""Totals across series, as further series whose values are the sums of their parts'."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array
from tscp_core.sources.predictions import numeric_columns
from tscp_core.sources.reading import Table
from tscp_core.sources.reading.columns import TEXT
from tscp_core.sources.reading.labels import typed_labels
from tscp_core.sources.series import series_names

ALL = "All"
_LATE = 3


def with_totals(
    table: Table, time: str, series: Sequence[str], targets: Sequence[str], by: Sequence[str]
) -> Table:
    """Return the table followed by the total of all series, and one for each value of each of `by`.

    A total is blank at a time for which a series that was running then has no value.
    """
    names = {n: pd.array(typed_labels(table, table.frame[n]), dtype=TEXT) for n in series}
    frame = table.frame.assign(**names)
    if taken := [name for name in series if frame[name].eq(ALL).any()]:
        raise InputError(
            Message(
                '{name} has a series called "All" already, which is what `rollup` calls a total. '
                "Rename it, or remove it if it is a total.",
                name=wording.quoted(taken[0]),
            )
        )
    values = pd.DataFrame(numeric_columns(frame, targets), columns=list(targets))
    own, totals, places = pd.Series(series_names(frame, series)), [], []
    for kept in ([], *([name] for name in by if len(series) > 1)):
        parts = frame.groupby(kept).indices.values() if kept else [np.arange(len(frame))]
        for rows in parts:
            sums = _sums(values.iloc[rows], frame[time].iloc[rows], own.iloc[rows])
            # A total's forecast is the sum of its parts', so it needs its inputs only to be there.
            first = frame.iloc[rows].groupby(time, as_index=False).first()
            places += pd.Series(rows).groupby(frame[time].to_numpy()[rows]).first().tolist()
            added_over = {name: ALL for name in series if name not in kept}
            totals.append(first.assign(**sums.reset_index(drop=True), **added_over))
    made = pd.concat(totals, ignore_index=True).astype(dict.fromkeys(series, TEXT))
    # Times are to be written as the table writes them.
    typed = {
        n: table.typed[n].take(places) for n in (time, *table.time_columns) if n in table.typed
    }
    return replace(table, frame=frame).followed_by(Table(made[frame.columns], typed=typed))


def _sums(values: pd.DataFrame, times: pd.Series, series: pd.Series) -> pd.DataFrame:
    """Return each target's sum at each time, in time order."""
    sums = {}
    for name, column in values.items():
        wide = column.groupby([times, series]).first().unstack()
        is_measured = wide.notna().any(axis=1)
        has_begun = wide.notna().cummax()
        # A series that only the latest times lack may be late, and has not ended.
        has_ended = ~wide[::-1].notna().cummax()[::-1] & wide[is_measured][-_LATE:].isna().all()
        is_whole = (wide.notna() | ~has_begun | has_ended).all(axis=1)
        sums[name] = wide.sum(axis=1, min_count=1).where(is_whole)
    return pd.DataFrame(sums)


def added_up(values: Array, series: pd.DataFrame, moments: pd.DataFrame) -> Array:
    """Return (rows, d) values in which a total's row has the sum of its parts' at the same moment.

    `series` has the columns that name each row's series. A total with a blank part is blank.
    """
    is_all = series.eq(ALL).to_numpy(bool)
    is_part, values = ~is_all.any(axis=1), values.copy()
    for pattern in np.unique(is_all[~is_part], axis=0):
        columns = [*moments.to_numpy().T, *series.astype(str).to_numpy().T[~pattern]]
        codes = pd.factorize(pd.MultiIndex.from_arrays(columns))[0]
        sums = np.zeros((codes.max() + 1, values.shape[1]))
        np.add.at(sums, codes[is_part], values[is_part])
        sums[np.bincount(codes[is_part], minlength=len(sums)) == 0] = np.nan
        rows = (is_all == pattern).all(axis=1)
        values[rows] = sums[codes[rows]]
    return values
