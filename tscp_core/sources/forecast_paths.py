"""From one forecast step a row to one forecast a row."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.encoding import labels
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.forecast_columns import ForecastColumns
from tscp_core.sources.reading import Table, numeric_column
from tscp_core.sources.reading.labels import typed_labels
from tscp_core.sources.times import as_times
from tscp_core.wording import counted, quoted

_MOST_HOLES = 1.25
# Months differ in length, and a change of clocks moves a day by an hour.
_SLACK = 1.05


@dataclass(frozen=True, eq=False)
class Paths:
    """Forecasts in the order of their origins. `rows` is (forecasts, steps), into `long`.

    A step that a forecast lacks repeats its nearest one, which `steps` names, so that every
    forecast can size every step. It is not judged, and never shown.

    Attributes:
        made: when each forecast was made, as a number. What has ended by then was known.
        measures: the columns of actual values, each with that of its forecasts.
        hidden: columns of our own making, which no result shows.
        has_learned_scales: whether the forecasts are our own, with a scale learned for each step.
    """

    long: pd.DataFrame
    columns: ForecastColumns
    rows: Index
    steps: Index
    origins: pd.Series
    made: Array
    series: np.ndarray
    measures: dict[str, str]
    hidden: tuple[str, ...] = ()
    has_learned_scales: bool = False

    def values(self, name: str) -> Array:
        """Return a numeric column of the long table as a (forecasts, steps) array."""
        return numeric_column(self.long, name)[self.rows]

    def side_by_side(self, names: Iterable[str]) -> Array:
        """Return the steps of these columns, one column after the other, with a forecast a row."""
        return np.hstack([self.values(name) for name in names])

    @cached_property
    def absent(self) -> Mask:
        """Which steps each forecast lacks, as (forecasts, steps)."""
        return self.steps != np.arange(self.steps.shape[1])

    @cached_property
    def stand_ins(self) -> Index:
        """For each step of all measures side by side, its own position or that of its stand-in."""
        count = self.steps.shape[1]
        return np.hstack([self.steps + k * count for k in range(len(self.measures))])

    @cached_property
    def ends(self) -> Array:
        """When each forecast's last step is known."""
        return as_times(self.long[self.columns.time])[self.rows[:, -1]]

    @property
    def names(self) -> pd.Series:
        """Each forecast's name: its origin, after its series if there are several."""
        origins = self.origins.astype(str)
        return self.series + ", " + origins if len(set(self.series)) > 1 else origins

    def course(self, forecast: int, measure: int = 0) -> tuple[pd.Series, Index]:
        """Return the times of one forecast's own steps, and their places among the targets."""
        own = np.flatnonzero(~self.absent[forecast])
        times = self.long[self.columns.time].iloc[self.rows[forecast, own]]
        return times, own + measure * self.steps.shape[1]


def find_paths(
    table: Table,
    columns: ForecastColumns,
    measures: dict[str, str] | None = None,
    *,
    skips_gaps: bool = False,
) -> Paths:
    """Group a long table's rows into whole forecasts, by series and origin.

    With `skips_gaps`, a past step whose actual value never came is one that a forecast lacks.
    """
    long, measures = table.frame, measures or {columns.actual: columns.model}
    roles = columns.origin, columns.time, *measures, *measures.values(), columns.series
    named = [name for name in roles if name is not None]
    require_columns(long, named)
    if len(set(named)) < len(named):
        raise InputError("One column has two roles in the forecasts. Give each role its own.")
    series, times = _series(table, columns), _times(table, columns)
    is_known = long[list(measures)].notna().all(axis=1).to_numpy()
    origins, made, last = _origins(table, columns, series, times, is_known)
    codes = pd.factorize(series)[0]

    def refuse(row: int, fault: str, remedy: str) -> InputError:
        """Return the error that names a row's forecast, its fault and the remedy."""
        which = f" of {quoted(series[row])}" if columns.series else ""
        made_at = wording.moment(str(origins.iloc[row]))
        return InputError(
            f"The forecast{which} made at {made_at} {fault} ({table.place(row)}). {remedy}"
        )

    keys, old = pd.MultiIndex.from_arrays([codes, made, times]), slice(table.joined_at)
    is_past = keys.isin(keys[old][is_known[old]])
    is_past[old] = False
    kept = np.flatnonzero(~np.isnan(made) & ~is_past)
    if (early := kept[~(times > made)[kept]]).size:
        fault = "has a step without a time after its origin"
        raise refuse(early[0], fault, "Check the columns of times and origins.")
    order = kept[np.lexsort([times[kept], codes[kept], made[kept]])]
    is_first = np.r_[True, (np.diff(made[order]) != 0) | (np.diff(codes[order]) != 0)]
    if (repeated := order[1:][~is_first[1:] & (np.diff(times[order]) == 0)]).size:
        fault = f"has the step {long[columns.time].iloc[repeated[0]]} twice"
        raise refuse(repeated[0], fault, "Remove one, or name the column of series.")
    owners, starts = np.cumsum(is_first) - 1, order[is_first]
    steps = _steps(owners, codes[order], made[order], times[order], is_known[order])
    known_share = np.bincount(owners, is_known[order]) / np.bincount(owners)
    if skips_gaps or np.mean(known_share == 1) < 0.5:
        is_own = is_known[order] | ~(times < last)[order] | (known_share == 0)[owners]
        order, owners, steps = order[is_own], owners[is_own], steps[is_own]
    tested = steps[is_known[order]].max(initial=-1) + 1
    if tested and steps.max() >= tested:
        fault = f"has {counted(steps.max() + 1, 'step')}, and the backtest only {tested}"
        raise refuse(order[steps.argmax()], fault, "Forecast no further than was backtested.")
    rows = np.full((len(starts), steps.max() + 1), -1)
    rows[owners, steps] = order
    own = pd.DataFrame(np.where(rows < 0, np.nan, np.arange(rows.shape[1])))
    nearest = own.ffill(axis=1).bfill(axis=1).to_numpy(np.intp)
    shown = origins.iloc[starts].reset_index(drop=True)
    rows = np.take_along_axis(rows, nearest, axis=1)
    return Paths(long, columns, rows, nearest, shown, made[starts], series[starts], measures)


def _steps(owners: Index, codes: Index, made: Array, times: Array, is_known: Mask) -> Index:
    """Return each row's step within its forecast, counted from 0 after the origin.

    Times that the series' other forecasts have count too, so a forecast can skip a step.
    """
    lengths = np.bincount(owners)
    ranks = np.arange(len(owners)) - np.r_[0, np.cumsum(lengths)][owners]
    if lengths.min() == lengths.max():
        return ranks
    steps = np.empty_like(ranks)
    for rows in pd.Series(codes).groupby(codes).indices.values():
        ticks = np.unique(times[rows])
        steps[rows] = np.searchsorted(ticks, times[rows]) - np.searchsorted(
            ticks, made[rows], "right"
        )
    # Forecasts of only some leads, such as a day and a week, would be mostly holes.
    steps = steps if steps.max() < _MOST_HOLES * lengths.max() else ranks
    if not is_known.any():
        return steps
    # A forecast that lacks its first steps must not get their bands for times further out.
    usual = is_known & (lengths == lengths[owners[is_known]].max())[owners]
    reached = pd.Series((times - made)[usual]).groupby(ranks[usual]).max().cummax()
    least = reached.index[np.searchsorted(reached * _SLACK, times - made).clip(0, len(reached) - 1)]
    skipped = pd.Series(np.maximum(steps, least) - ranks).groupby(owners).cummax().to_numpy()
    return np.maximum(steps, ranks + np.minimum(skipped, reached.index[-1] + 1 - lengths[owners]))


def _times(table: Table, columns: ForecastColumns) -> Array:
    """Return the steps' times as numbers, and refuse times that cannot be compared with origins."""
    time, origin = columns.time, columns.origin
    if table.frame[time].dtype.kind not in "Mif":
        raise InputError(
            f"{quoted(time)} must hold dates or numbers. Correct it, or choose another column."
        )
    are_dates = table.frame[origin].dtype.kind == "M"
    if are_dates and table.frame[time].dtype.kind != "M":
        raise InputError(
            f"{quoted(origin)} and {quoted(time)} must both hold dates, or both numbers. "
            "Correct them, or choose other columns."
        )
    if are_dates and {table.zoned.get(name, 0.0) for name in (origin, time)} not in ({0.0}, {1.0}):
        raise InputError(
            f"Some times in {quoted(origin)} and {quoted(time)} have a time zone and some have "
            "none, so they cannot be compared. Give all of them a zone, or none."
        )
    return as_times(table.frame[time])


def _series(table: Table, columns: ForecastColumns) -> np.ndarray:
    """Return each row's series name as it was typed.

    The names 01 and 1 are one series, unless both have the same step.
    """
    long = table.frame
    if columns.series is None:
        return np.full(len(long), "", object)
    typed = pd.Series(typed_labels(table, long[columns.series]))
    by_value = labels(long[columns.series])
    steps = pd.DataFrame(
        {"series": by_value, "made": long[columns.origin], "for": long[columns.time]}
    )
    if not steps.duplicated().any():
        typed = typed.groupby(by_value).transform("first")
    return typed.to_numpy(object)


def _origins(
    table: Table, columns: ForecastColumns, series: np.ndarray, times: Array, is_known: Mask
) -> tuple[pd.Series, Array, Array]:
    """Return each row's origin, that as a number, and its series' last known time.

    A forecast still to come true often has no origin, and is then made at that last time. Rows
    without one that are already past get NaN.
    """
    time, given = table.frame[columns.time], table.frame[columns.origin]
    is_old = np.arange(len(times)) < (table.joined_at or len(times))
    is_blank, gaps = given.isna().to_numpy(), np.diff(np.unique(times[~np.isnan(times)]))
    moment = gaps.min(initial=1) / 1000
    if (lost := is_blank & is_known & is_old).any():
        place = table.place(int(lost.argmax()))
        raise InputError(f"{quoted(columns.origin)} is blank in {place}. Fill it in.")
    first = time.groupby([series, labels(given)]).transform("min")
    if _are_folds(given, time):
        origins, made = first, as_times(first) - moment
    else:
        # If a step lies on its origin's own date, the forecast was made before that was known.
        origins, made = given, as_times(given) - moment * (as_times(given) == times).any()
    known = time.where(is_known & is_old)
    last = known.groupby(series).transform("max")
    usual = last.fillna(first.where(first <= known.max(), known.max()))
    made = np.where(is_blank, as_times(usual) - moment * (last.isna() & (usual == first)), made)
    made[is_blank & (times <= as_times(last))] = np.nan
    return origins.mask(is_blank, usual), made, as_times(last)


def _are_folds(origins: pd.Series, times: pd.Series) -> bool:
    """Return whether the origins only number the forecasts, and are no times.

    Each forecast then begins just before its first time.
    """
    if origins.dtype.kind == "M" or origins.isna().all():
        return False
    if origins.dtype.kind not in "if" or times.dtype.kind == "M":
        return True
    leads = times.groupby(origins).min() - times.groupby(origins).min().index
    return bool(leads.is_monotonic_increasing and leads.is_unique and len(leads) > 2)


def check_new_rows(new: Table, paths: Paths) -> None:
    """Refuse new forecasts that lack the backtest's columns of series, time or forecasts."""
    roles = paths.columns.series, paths.columns.time, *paths.measures.values()
    needed = [name for name in roles if name]
    if lacking := [name for name in needed if name not in new.frame]:
        raise InputError(
            f"The new rows lack {wording.names(lacking)}. Like the backtest, they need "
            f"{wording.names(needed)}."
        )


def superseded(table: Table, new: Table, paths: Paths) -> Mask:
    """Return which of the table's rows are open forecasts that the new rows make again."""
    check_new_rows(new, paths)
    columns = paths.columns
    keys = [name for name in (columns.series, columns.time) if name]
    if columns.origin in new.frame and not new.frame[columns.origin].hasnans:
        keys.append(columns.origin)
    old, again = (
        pd.MultiIndex.from_arrays([labels(each.frame[name]) for name in keys])
        for each in (table, new)
    )
    is_open = table.frame[list(paths.measures)].isna().any(axis=1)
    if columns.origin not in keys:
        is_open &= table.frame[columns.origin].isna()
    return old.isin(again) & is_open.to_numpy()
