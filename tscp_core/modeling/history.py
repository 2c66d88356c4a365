"""What was known of a series at some time, as inputs for a model that all series share."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tscp_core.methods.ranks import Array, Index, Mask

_YEAR = 365.25
# Each entry has the longest step that it applies to, the seasons' lengths, both in days, and the
# number of values that are averaged for a series' level.
_SEASONS = (
    (0.5, (1.0, 7.0), 24),
    (3, (7.0, 364.0), 14),
    (10, (364.0,), 8),
    (45, (_YEAR,), 12),
    (200, (_YEAR,), 4),
    (np.inf, (), 4),
)
_USUAL_PERIODS, _USUAL_LEVEL = (4, 7, 12, 24, 52), 8
_LAGS, _SEASONS_BACK, _LONGER = 3, 4, 12
# The other series together count for `_OTHERS` of a series' own values. Its recent size is taken
# to be at least `_FLOOR` times its long-run size.
_OTHERS, _FLOOR = 5, 0.2
# A scale that follows the latest moves closely is mostly noise, so they have only this weight.
_LATEST = 0.25
_CALMER = 3


class Places(NamedTuple):
    """Rows by their series, or −1, their time, and the last tick of the clock that they know."""

    series: Index
    times: Array
    known_by: Index

    def take(self, rows: Index) -> "Places":
        """Return the places of only these rows."""
        return Places._make(part[rows] for part in self)


class Described(NamedTuple):
    """What the past of their series says about some rows, as a model's inputs and units.

    A model predicts (y − centre) / unit, and errors are about `scale`. NaN without a past.

    `latest` is the series' last known value. `seasonal_guess` is its level plus what it gained over
    the same stretch one longest season earlier, or NaN if that is unknown.
    """

    inputs: Array
    centre: Array
    unit: Array
    scale: Array
    has_a_level: Mask
    latest: Array
    seasonal_guess: Array


class Habits(NamedTuple):
    """What the early values of a target show of it, over all series.

    Attributes:
        is_signed: whether it can be negative.
        least: the smallest level that a series is taken to have.
        restlessness: how far it moves from one time to the next, as a share of its size.
        seasons: the lengths of its seasons, in the units of the times.
        window: how many values make a series' level.
    """

    is_signed: bool
    least: float
    restlessness: float
    seasons: tuple[float, ...]
    window: int


@dataclass(frozen=True, eq=False)
class Clock:
    """The distinct times with a known value, called ticks.

    Only the ticks up to position `settled` are learned from. `step` is the usual gap between
    those, and `span` the time from their first to their last.
    """

    ticks: Array
    are_dates: bool
    settled: int
    step: float
    span: float

    @classmethod
    def of(cls, ticks: Array, are_dates: bool, settled: int) -> "Clock":
        """Build the clock of these distinct times, finding their usual step and span."""
        step = float(np.median(np.diff(ticks[: max(2, settled + 1)])))
        return cls(ticks, are_dates, settled, step, ticks[settled] - ticks[0])

    def calendar(self, times: Array) -> Array:
        """Return columns that encode each time's weekday, time of day and time of year.

        The last two are left out until their cycle has been seen to repeat.
        """
        columns = []
        if self.are_dates and self.step < 3:
            columns += [np.floor(times) % 7 == day for day in range(7)]
        for days in (1, _YEAR) if self.are_dates else ():
            if 3 * self.step < days < self.span / 1.5:
                angles = 2 * np.pi * times / days
                columns += [wave(k * angles) for k in (1, 2) for wave in (np.sin, np.cos)]
        return np.array(columns, np.float64).reshape(len(columns), len(times)).T


class History:
    """One target's known values. Its habits are learned from them, unless they are given."""

    def __init__(
        self, clock: Clock, series: Index, times: Array, values: Array, habits: Habits | None = None
    ) -> None:
        self._clock, known = clock, ~np.isnan(values)
        ticks = np.searchsorted(clock.ticks, times[known])
        keys = series[known] * len(clock.ticks) + ticks
        order = np.argsort(keys)
        self._keys, self._values, self._ticks = keys[order], values[known][order], ticks[order]
        is_first = np.r_[True, np.diff(series[known][order]) != 0]
        self._first = np.maximum.accumulate(np.where(is_first, np.arange(len(order)), 0))
        moves = np.abs(np.diff(self._values, prepend=0)) * ~is_first
        self._sums, self._sizes, self._moves = (
            _sums_within(each, self._first) for each in (self._values, np.abs(self._values), moves)
        )
        self.habits = habits or self._early_habits(moves)

    def describe(self, places: Places) -> Described:
        """Return the lags, level and scale of each row's series, from what that row could know."""
        last = self._latest(places.series, places.known_by)
        centre, longer = (
            self._mean(self._sums, last, k * self.habits.window) for k in (1, _LONGER)
        )
        unit, scale = self._unit_and_scale(last)
        lags = [
            self._value(np.where(last - k >= self._first[last], last - k, -1)) for k in range(_LAGS)
        ]
        columns = [each - centre for each in (*lags, longer)]
        gain = np.full(len(centre), np.nan)
        for days in self.habits.seasons:
            seasonal = self._seasonal(places, days, centre)
            gain = np.where(np.isnan(seasonal[-1]), gain, seasonal[-1])
            columns += seasonal
        inputs = np.nan_to_num(np.column_stack(columns) / unit[:, None])
        ahead = places.times - self._clock.ticks[self._ticks[last]]
        inputs = np.c_[inputs, np.log1p(ahead.clip(0) / self._clock.step)]
        has_a_level = last - self._first[last] >= self.habits.window
        return Described(inputs, centre, unit, scale, has_a_level, lags[0], centre + gain)

    def _early_habits(self, moves: Array) -> Habits:
        """Learn the target's habits from its values up to the clock's settled tick."""
        early = self._ticks <= self._clock.settled
        sizes, is_signed = np.abs(self._values[early]), bool((self._values[early] < 0).any())
        least = float(sizes[sizes > 0].min()) / 10 if sizes.any() else 1.0
        restlessness = float(moves[early].sum() / (sizes.sum() or 1.0)) or 0.01
        return Habits(is_signed, least, restlessness, *self._seasons_and_window(early))

    def _unit_and_scale(self, last: Index) -> tuple[Array, Array]:
        """Return the unit of a model's output and the error scale, as of the values at `last`.

        The scale is how far the series usually moves from one value to the next.
        """
        long = _LONGER * self.habits.window
        size, usual = (self._mean(self._sizes, last, most) for most in (self.habits.window, long))
        usual = np.maximum(usual, self.habits.least)
        count = np.minimum(last - self._first[last], long)
        own, lately = (self._mean(self._moves, last, most) for most in (long, self.habits.window))
        moves = (count * own + _OTHERS * self.habits.restlessness * usual) / (count + _OTHERS)
        scale = (1 - _LATEST) * moves + _LATEST * lately
        # Near zero, a level says nothing of how much a series moves that can change sign.
        if self.habits.is_signed:
            return moves, scale
        # What the others do must not move a far calmer series by more than it ever moves.
        level = np.sqrt(usual * np.maximum(size, _FLOOR * usual))
        return np.minimum(level, _CALMER * moves / self.habits.restlessness), scale

    def _seasonal(self, places: Places, period: float, centre: Array) -> list[Array]:
        """Return four inputs from the same point in earlier seasons of this length.

        They are the last such value and the median of several, both less `centre`, and how the
        series then moved over the same stretch, from its value and from its level.
        """
        clock, slack = self._clock, self._clock.step / 2
        now = clock.ticks[places.known_by.clip(0)]
        back = period * np.maximum(1, np.ceil((places.times - now - slack) / period))

        def at(times: Array) -> Index:
            """Return the position of each series' known value at about these times, or −1."""
            tick = np.searchsorted(clock.ticks, times + slack, "right") - 1
            found = self._latest(places.series, np.minimum(tick, places.known_by))
            return np.where(times - clock.ticks[self._ticks[found]] <= 3 * slack, found, -1)

        earlier = np.array(
            [self._value(at(places.times - back - k * period)) for k in range(_SEASONS_BACK)]
        )
        counts = (~np.isnan(earlier)).sum(axis=0)
        middle = np.take_along_axis(
            np.sort(earlier, axis=0), np.array([(counts - 1) // 2, counts // 2]), 0
        )
        then = at(now - back)
        return [
            earlier[0] - centre,
            middle.mean(axis=0) - centre,
            earlier[0] - self._value(then),
            earlier[0] - self._mean(self._sums, then, self.habits.window),
        ]

    def _latest(self, series: Index, tick: Index) -> Index:
        """Return the position of each series' last value up to that tick, or −1."""
        count = len(self._clock.ticks)
        found = np.searchsorted(self._keys, series * count + tick.clip(-1, count - 1), "right") - 1
        is_own = (found >= 0) & (series >= 0) & (self._keys[found] // count == series)
        return np.where(is_own, found, -1)

    def _value(self, found: Index) -> Array:
        """Return the values at these positions, with NaN for −1."""
        return np.where(found >= 0, self._values[found], np.nan)

    def _mean(self, sums: Array, last: Index, most: int) -> Array:
        """Return the mean of each series' latest `most` values up to `last`, from running sums."""
        first = self._first[last]
        count = np.minimum(last - first + 1, most).clip(1)
        before = np.where(last - count >= first, sums[(last - count).clip(0)], 0)
        return np.where(last >= 0, (sums[last] - before) / count, np.nan)

    def _seasons_and_window(self, early: np.ndarray) -> tuple[tuple[float, ...], int]:
        """Return the lengths of the seasons, and how many values make a series' level.

        Dates tell their seasons. For other times, a usual period must show in the values.
        """
        step = self._clock.step
        if self._clock.are_dates:
            return next((seasons, count) for most, seasons, count in _SEASONS if step <= most)
        rows, gaps = np.arange(len(self._values)), {}
        for lag in (2, *_USUAL_PERIODS):
            later = rows[early & (rows - lag >= self._first)]
            if len(later) >= lag:
                gaps[lag] = np.abs(self._values[later] - self._values[later - lag]).mean()
        best = min(gaps, key=lambda lag: gaps[lag] * (1 + lag / 500), default=2)
        return ((), _USUAL_LEVEL) if best == 2 else ((best * step,), max(best, _USUAL_LEVEL))


def season_lengths(ticks: Array, are_dates: bool) -> set[int]:
    """Return after how many of these distinct times a pattern may repeat.

    For dates these are the times in a day and in a week or, if the step is a week or more, in a
    year. Numbered times may have any of the usual periods.
    """
    if not are_dates:
        return set(_USUAL_PERIODS)
    step = float(np.median(np.diff(ticks)))
    if step >= 7:
        return {max(1, round(_YEAR / step))}
    # Counting the times allows for closed hours and days, as in a week of five working days.
    counts = (np.unique(ticks // days, return_counts=True)[1] for days in (1, 7))
    return {7, *(int(np.bincount(each).argmax()) for each in counts)}


def _sums_within(values: Array, first: Index) -> Array:
    """Return running sums that start anew with each series, so that no other series rounds them."""
    parts = np.split(values, np.unique(first)[1:])
    return np.concatenate([np.cumsum(part) for part in parts])
