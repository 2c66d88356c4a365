"""A plain history to look ahead from: its known values, and the steps that are to be forecast."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message, joined
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.history import Places
from tscp_core.sources.data_set import MAX_TARGETS
from tscp_core.sources.feature_columns import FeatureColumns, require_columns
from tscp_core.sources.origins import backtest_origins
from tscp_core.sources.predictions import numeric_columns
from tscp_core.sources.reading import Table
from tscp_core.sources.rollup import ALL, with_totals
from tscp_core.sources.series import Series, check_times, series_names
from tscp_core.sources.times import as_times, next_times

# The share of the history for which a series may have been silent.
_SILENCE = 0.2
# The least share of values that follow their series' last one at the table's next time.
_IN_STEP = 0.2
# How many earlier times show the number of series that usually have a value.
_TIMES_TO_COMPARE = 14


class UnknownFuture(InputError):
    """The error for a forecast that needs future values of some inputs, which were not given."""

    def __init__(self, inputs: Sequence[str], count: int) -> None:
        super().__init__(
            Message(
                "To look ahead, the model needs the future of {inputs}. Add the next {times} of "
                "every series as rows with those values and blank targets, or leave them out of "
                "`features`.",
                inputs=wording.names(inputs),
                times=wording.counted(count, "time"),
            )
        )
        self.inputs = inputs


@dataclass(frozen=True)
class Horizon:
    """What to forecast, and how many times ahead.

    With `partial`, values that are already in for those times stand as known. `rollup` has the
    columns to total by, besides the total of all series, or is None for no totals.
    """

    targets: tuple[str, ...]
    time: str
    series: tuple[str, ...]
    inputs: tuple[str, ...]
    steps: int
    partial: bool = False
    rollup: tuple[str, ...] | None = None
    most_forecasts: int | None = None


@dataclass(frozen=True, eq=False)
class Steps:
    """The steps of all forecasts, one a row: first those of the backtest, then those to come.

    Attributes:
        rows: each step's series, time, inputs and actual values.
        named_by: for each step, a row of the history's table that belongs to the same series.
        places: each step's series, its time and its forecast's origin, as a model needs them.
        leads: how many times each step lies after its origin.
    """

    rows: pd.DataFrame
    named_by: Index
    places: Places
    leads: Index


class PlainHistory:
    """A table of series, split into the values that are known and the times to come.

    With `earlier`, the table is a longer version of that history. Its backtest then keeps the
    same origins and goes on from them, and its rows are described to a model in the same way.

    Attributes:
        series: the known values.
        origins: the positions, among the distinct times, from which the backtest forecasts.
    """

    def __init__(
        self, table: Table, horizon: Horizon, earlier: "PlainHistory | None" = None
    ) -> None:
        frame, targets, time = table.frame, horizon.targets, horizon.time
        require_columns(frame, [*targets, time, *horizon.series, *horizon.inputs])
        check_times(table, time, horizon.series)
        _check_size(horizon)
        self._given = table
        if horizon.rollup is not None:
            table = with_totals(table, time, horizon.series, targets, horizon.rollup)
            frame = table.frame
        self.table, self.horizon = table, horizon
        self.inputs: FeatureColumns = (
            earlier.inputs if earlier else FeatureColumns.of(frame, horizon.inputs)
        )
        self._is_later = _is_after_the_history(frame, horizon)
        truth = np.where(self._is_later[:, None], np.nan, numeric_columns(frame, targets))
        self._known = np.flatnonzero(~np.isnan(truth).all(axis=1))
        ticks = np.unique(as_times(frame[time])[self._known])
        self._names = list(dict.fromkeys(series_names(frame, horizon.series)))
        self.origins: Index = (
            earlier.origins_among(ticks) if earlier else self._first_origins(truth, ticks)
        )
        settled, like = ticks[self.origins[0]], earlier.series if earlier else None
        inputs = self.inputs.select(frame)
        self.series: Series = Series(frame, truth, time, horizon.series, inputs, settled, like)
        _check_one_calendar(self.series)

    def followed_by(self, new: Table) -> "PlainHistory":
        """Return this history with new rows: later values, or the future of the inputs."""
        return PlainHistory(with_new_rows(self._given, new, self.horizon), self.horizon, self)

    def are_totals(self, rows: pd.DataFrame) -> Mask:
        """Return which of some steps' rows belong to totals across series."""
        if self.horizon.rollup is None:
            return np.zeros(len(rows), bool)
        return rows[list(self.horizon.series)].eq(ALL).any(axis=1).to_numpy(bool)

    @property
    def last_tick(self) -> int:
        """The position of the history's last time, from which the forecasts to come are made."""
        return len(self.series.clock.ticks) - 1

    @property
    def moments(self) -> pd.Series:
        """The distinct times with a known value, as the table holds them."""
        firsts = np.unique(self.series.known_at, return_index=True)[1]
        return self.table.frame[self.horizon.time].iloc[self._known[firsts]]

    @cached_property
    def steps(self) -> Steps:
        """The steps to forecast. None is to come while the future of an input is lacking."""
        series, horizon = self.series, self.horizon
        rows, made = _backtested(series, self.origins, horizon.steps)
        columns = [*horizon.series, horizon.time, *horizon.inputs, *horizon.targets]
        parts, latest = [self.table.frame[columns].iloc[self._known[rows]]], rows[:0]
        if not self.lacking:
            parts.append(self._future)
            latest = np.repeat(self._running, horizon.steps)
        long, both = pd.concat(parts, ignore_index=True), np.r_[rows, latest]
        origins = np.r_[made, np.full(len(latest), self.last_tick)]
        places = Places(series.codes[both], as_times(long[horizon.time]), origins)
        leads = np.r_[series.known_at[rows] - made, np.arange(len(latest)) % horizon.steps + 1]
        return Steps(long, self._known[both], places, leads)

    @property
    def lacking(self) -> tuple[str, ...]:
        """The inputs that are not given for every step to come."""
        return tuple(name for name in self.horizon.inputs if self._future[name].hasnans)

    @property
    def left_out(self) -> tuple[str, ...]:
        """The series that get no forecast, since they ended long ago or never began."""
        running = set(self.series.names[self.series.codes[self._running]])
        return tuple(name for name in self._names if name not in running)

    @property
    def running_count(self) -> int:
        """The number of series that get a forecast, without any totals."""
        return int((~self.are_totals(self.table.frame.iloc[self._known[self._running]])).sum())

    @property
    def stale(self) -> Index:
        """The codes of the series that have been silent for longer than they nearly ever were."""
        ticks = pd.Series(self.series.known_at).sort_values()
        by_series = ticks.groupby(self.series.codes[ticks.index])
        silence = self.last_tick + 1 - by_series.max()
        return silence.index[silence > by_series.diff().quantile(0.98)].to_numpy()

    @property
    def known_later(self) -> tuple[str, ...]:
        """The targets that go on after the history has ended.

        With `partial` a few early values are expected, so only a target that is known for every
        step to come counts.
        """
        if self.horizon.partial:
            return tuple(name for name in self.horizon.targets if not self._future[name].hasnans)
        return self._with_later_values

    @property
    def times_given(self) -> int:
        """The number of times after the history for which the table has rows."""
        return self.table.frame[self.horizon.time][self._is_later].nunique()

    @property
    def _with_later_values(self) -> tuple[str, ...]:
        """The targets that have a value after the history has ended."""
        later = self.table.frame[self._is_later]
        return tuple(name for name in self.horizon.targets if later[name].notna().any())

    @cached_property
    def _running(self) -> Index:
        """For each series that is still running, the position of its latest known value."""
        series = self.series
        latest = pd.Series(series.known_at).groupby(series.codes).idxmax().to_numpy()
        longest_silence = max(self.horizon.steps, _SILENCE * (self.last_tick + 1))
        return latest[series.known_at[latest] >= self.last_tick - longest_silence]

    @cached_property
    def _future(self) -> pd.DataFrame:
        """A row for each of the next times of each running series, with what is given of it."""
        frame, horizon = self.table.frame, self.horizon
        time, steps = horizon.time, horizon.steps
        given = frame[as_times(frame[time]) > self.series.clock.ticks[-1]]
        times = given[time].drop_duplicates().sort_values()[:steps]
        if len(times) < steps:
            times = next_times(frame[time].iloc[self._known], steps)
        latest = frame.iloc[np.repeat(self._known[self._running], steps)]
        future = latest[list(horizon.series)].reset_index(drop=True)
        future[time] = np.tile(times.to_numpy(), len(self._running))
        wanted = [*horizon.inputs, *(horizon.targets if horizon.partial else ())]
        values = given[wanted].set_axis(_keys(given, horizon))
        future = future.join(values.reindex(_keys(future, horizon)).reset_index(drop=True))
        for name in horizon.inputs:
            # What has never changed within any series, such as its region, needs no future.
            by_series = frame[name].iloc[self._known].groupby(self.series.codes)
            if future[name].isna().all() and by_series.nunique(dropna=False).max() == 1:
                future[name] = latest[name].array
        return future

    def _first_origins(self, truth: Array, ticks: Array) -> Index:
        """Return the origins of a new backtest, and refuse a history that is too short for one."""
        horizon = self.horizon
        are_dates = self.table.frame[horizon.time].dtype.kind == "M"
        try:
            _check_values(truth, horizon.targets)
            return backtest_origins(
                ticks, are_dates, len(self._names), horizon.steps, horizon.most_forecasts
            )
        except InputError as error:
            ended = [name for name in horizon.targets if name not in self._with_later_values]
            if not (ended and self._with_later_values):
                raise
            cause = f"The history ends with the last value of {wording.names(ended)}."
            raise InputError(joined([cause, error.message])) from None

    def origins_among(self, ticks: Array) -> Index:
        """Return this backtest's origins among more times, continued at the same stride."""
        own = np.searchsorted(ticks, self.series.clock.ticks[self.origins])
        stride, end = self.origins[-1] - self.origins[-2], len(ticks) - self.horizon.steps
        return np.r_[own[own < end], np.arange(own[-1] + stride, end, stride)]


def with_new_rows(table: Table, new: Table, horizon: Horizon) -> Table:
    """Return the table followed by new rows, without its unfinished rows that those give again."""
    require_columns(new.frame, [*horizon.series, horizon.time])
    holds_dates = table.frame[horizon.time].dtype.kind == "M"
    if (new.frame[horizon.time].dtype.kind == "M") != holds_dates:
        raise InputError(
            f"In the new rows, {wording.quoted(horizon.time)} must hold "
            f"{'dates' if holds_dates else 'numbers'}, as it does in the table. Correct the column."
        )
    is_unfinished = table.frame[list(horizon.targets)].isna().any(axis=1).to_numpy()
    is_given_again = _keys(table.frame, horizon).isin(_keys(new.frame, horizon))
    return table.without_rows(is_unfinished & is_given_again).followed_by(new.like(table))


def with_a_future(frame: pd.DataFrame, horizon: Horizon) -> list[str]:
    """Return those inputs that the table gives for all its rows of the times to be forecast."""
    later = frame[_is_after_the_history(frame, horizon)]
    later = later[later[horizon.time].rank(method="dense") <= horizon.steps]
    return [name for name in horizon.inputs if len(later) and later[name].notna().all()]


def _keys(rows: pd.DataFrame, horizon: Horizon) -> pd.MultiIndex:
    """Return each row's series and time, by which rows of different tables are matched."""
    names = series_names(rows, horizon.series)
    return pd.MultiIndex.from_arrays([names, as_times(rows[horizon.time])])


def _is_after_the_history(frame: pd.DataFrame, horizon: Horizon) -> Mask:
    """Return which rows are later than the last value of the target that ends first.

    If the history went on as long as any target does, the forecast would skip the times in between,
    for which the other targets are still unknown. For the same reason, with `partial` it ends
    before the times for which only a few series have reported.
    """
    times, is_known = as_times(frame[horizon.time]), frame[list(horizon.targets)].notna().to_numpy()
    end = min((times[own].max() for own in is_known.T if own.any()), default=-np.inf)
    ticks = np.unique(times[is_known.any(axis=1) & (times <= end)])
    if horizon.partial and ticks.size:
        complete = pd.Series(times[is_known.all(axis=1)]).value_counts()
        counts = complete.reindex(ticks, fill_value=0).to_numpy()
        end = ticks[-1 - _times_under_way(counts, horizon.steps)]
    return times > end


def _times_under_way(counts: Index, most: int) -> int:
    """Return how many of the last times, up to `most`, have at most half of the usual values.

    `counts` has the number of complete rows at each time. The fewest among the times before is
    taken as usual, so that a Sunday on which most shops are always closed counts as finished.
    """
    for last in range(min(most, len(counts) - 1), 0, -1):
        usual = counts[:-last][-_TIMES_TO_COMPARE:].min()
        if usual > 0 and counts[-last:].max() <= usual / 2:
            return last
    return 0


def _check_size(horizon: Horizon) -> None:
    """Refuse a horizon whose steps times targets are more than can hold together."""
    if horizon.steps * len(horizon.targets) > MAX_TARGETS:
        raise InputError(
            Message(
                "{steps:,} steps of {targets} are more than the {most} values that can hold "
                "together. Look less far, with a smaller number for `ahead`.",
                steps=horizon.steps,
                targets=wording.counted(len(horizon.targets), "target"),
                most=MAX_TARGETS,
            )
        )


def _check_values(truth: Array, targets: Sequence[str]) -> None:
    """Refuse targets that have no value at all."""
    if blank := [name for name, own in zip(targets, truth.T, strict=True) if np.isnan(own).all()]:
        raise InputError(
            Message(
                "There is no value of {blank} to learn from. Take that out of `targets`.",
                blank=wording.names(blank),
            )
        )


def _check_one_calendar(history: Series) -> None:
    """Refuse series that mostly have different times from each other."""
    ticks = pd.Series(history.known_at).sort_values()
    if (ticks.groupby(history.codes[ticks.index]).diff() == 1).mean() < _IN_STEP:
        raise InputError(
            "The series do not share their times, so the next ones differ too. Put them on one "
            "calendar, such as the first day of each week, or forecast them apart."
        )


def _backtested(history: Series, origins: Index, steps: int) -> tuple[Index, Index]:
    """Return the known rows that the backtest forecasts, and the origin of each forecast."""
    order = np.argsort(history.known_at, kind="stable")
    starts, ends = (
        np.searchsorted(history.known_at[order], origins + k, "right") for k in (0, steps)
    )
    rows = np.concatenate([order[start:end] for start, end in zip(starts, ends, strict=True)])
    return rows, np.repeat(origins, ends - starts)
