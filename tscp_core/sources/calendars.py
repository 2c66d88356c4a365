"""The calendar of a column of dates: the rule by which one time follows another.

Several rules are fitted to the known times. Each is replayed over their span, and the one that
reproduces them best is taken. Every rule counts from a fixed anchor, so that a short February does
not pull the later months to the 28th.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Protocol

import numpy as np
import pandas as pd

from tscp_core import wording

_DAY, _WEEK, _INSTANT = pd.Timedelta(days=1), pd.Timedelta(days=7), pd.Timedelta(microseconds=1)
_WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_ORDINALS = ("first", "second", "third", "fourth")
_UNITS = {"week": _WEEK, "day": _DAY, "hour": _DAY / 24, "minute": _DAY / 1440}
# The latest times that a calendar is fitted to, and those that must agree if it has changed.
_MOST_TIMES, _MOST_FOR_MONTHS, _LATEST_TIMES = 5000, 300, 24
# A calendar must explain this share of the times. It may have ten times as many as are there.
_EXPLAINED, _LEAST_FILLED = 0.9, 0.1
# A weekday, or a time of day, that is this much rarer than the commonest is an exception.
_STRAY = 0.1
# With fewer times and many gaps, a weekday can be absent by chance.
_ENOUGH_FOR_WEEKDAYS, _WELL_FILLED = 50, 0.7
# How much better a rule must fit than a simpler one.
_MARGIN = 1.01


class Rule(Protocol):
    """A rule by which the times of a calendar follow each other."""

    @property
    def words(self) -> str:
        """How often the times come, such as "every 28 days"."""

    @property
    def unit(self) -> str | None:
        """What one step is called, if it has a name such as "day"."""

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
        """Return the rule's times from `start` to `end`, with both included."""


@dataclass(frozen=True)
class FixedStep:
    """Times that lie a whole number of equal steps from an anchor."""

    anchor: pd.Timestamp
    step: pd.Timedelta

    @property
    def words(self) -> str:
        """How often the times come, such as "every 28 days"."""
        for unit, length in _UNITS.items():
            if not self.step % length:
                return _every(self.step // length, unit)
        return f"every {self.step.total_seconds():g} seconds"

    @property
    def unit(self) -> str | None:
        """What one step is called, if it has a name such as "day"."""
        return next((unit for unit, length in _UNITS.items() if length == self.step), None)

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
        """Return the evenly spaced times from `start` to `end`, with both included."""
        return pd.date_range(start + (self.anchor - start) % self.step, end, freq=self.step)


@dataclass(frozen=True)
class Timetable:
    """The same moments in every week, counted from Monday's midnight, such as working hours."""

    moments: tuple[pd.Timedelta, ...]

    @property
    def words(self) -> str:
        """The timetable in words, such as "every Monday to Friday"."""
        days = sorted({moment.days for moment in self.moments})
        on = wording.listing((_WEEKDAYS[day] for day in days), most=7)
        if len(days) > 2 and days[-1] - days[0] == len(days) - 1:
            on = f"{_WEEKDAYS[days[0]]} to {_WEEKDAYS[days[-1]]}"
        hours = sorted({moment % _DAY for moment in self.moments})
        if len(hours) == 1:
            return f"every {on}"
        first, last = (f"{pd.Timestamp(0) + hour:%H:%M}" for hour in (hours[0], hours[-1]))
        return f"{len(hours)} times a day from {first} to {last}, {on}"

    @property
    def unit(self) -> str | None:
        """What the shortest step is called, if it has a name such as "hour"."""
        steps = (later - earlier for earlier, later in pairwise(self.moments))
        return FixedStep(pd.Timestamp(0), min(steps, default=_WEEK)).unit

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
        """Return the timetable's times from `start` to `end`, with both included."""
        mondays = pd.date_range(start.normalize() - start.day_of_week * _DAY, end, freq=_WEEK)
        moments = pd.TimedeltaIndex(self.moments).as_unit("us").to_numpy()
        times = pd.DatetimeIndex((mondays.as_unit("us").to_numpy()[:, None] + moments).ravel())
        return times[(start <= times) & (times <= end)]


@dataclass(frozen=True)
class DayOfMonth:
    """Picks one day of any month.

    It is the first day on `offset` from the given day of the month on, or from the month's last
    day if the month is shorter. With `backward` it is the last such day up to then.
    """

    words: str
    day: int = 1
    offset: pd.offsets.BaseOffset | None = None
    backward: bool = False

    def of(self, firsts: pd.DatetimeIndex) -> pd.DatetimeIndex:
        """Return this day in each month, given the months' first days."""
        days = firsts + pd.to_timedelta(np.minimum(self.day, firsts.days_in_month) - 1, "D")
        if self.offset is None:
            return days
        roll = self.offset.rollback if self.backward else self.offset.rollforward
        return pd.DatetimeIndex([roll(day) for day in days])


@dataclass(frozen=True)
class Monthly:
    """Certain days of every so many months, counted from the month of an anchor.

    `closed` has the months of the year that never have a time, as for a seasonal business.
    """

    anchor: pd.Timestamp
    months: int
    days: tuple[DayOfMonth, ...]
    closed: tuple[int, ...] = ()

    @property
    def words(self) -> str:
        """The rule in words, such as "every quarter, on the last day"."""
        every = {3: "every quarter", 12: "every year"}.get(self.months)
        every = every or _every(self.months, "month")
        if self.closed:
            every += f", in {12 - len(self.closed)} months of the year"
        if [(day.day, day.offset) for day in self.days] == [(1, None)]:
            return every
        return f"{every}, on {wording.listing(day.words for day in self.days)}"

    @property
    def unit(self) -> str | None:
        """What one step is called, if it is a month, a quarter or a year."""
        names = {1: "month", 3: "quarter", 12: "year"}
        return names.get(self.months) if len(self.days) == 1 else None

    def between(self, start: pd.Timestamp, end: pd.Timestamp) -> pd.DatetimeIndex:
        """Return the rule's times from `start` to `end`, with both included."""
        # A day may be moved off a weekend and into the month beside its own.
        numbers = np.arange(_month_number(start) - 1, _month_number(end) + 2)
        numbers = numbers[(numbers - _month_number(self.anchor)) % self.months == 0]
        numbers = numbers[~np.isin(numbers % 12 + 1, self.closed)]
        firsts = pd.DatetimeIndex((numbers - 12 * 1970).astype("datetime64[M]").astype("M8[us]"))
        days = np.unique(np.concatenate([day.of(firsts).as_unit("us") for day in self.days]))
        times = pd.DatetimeIndex(days) + (self.anchor - self.anchor.normalize())
        return times[(start <= times) & (times <= end)]


@dataclass(frozen=True)
class Calendar:
    """A rule, and how well it fits the times that it was found in.

    Attributes:
        explained: The share of those times that the rule has.
        filled: The share of the rule's times, within their span, that are among them.
    """

    rule: Rule
    explained: float
    filled: float

    @property
    def is_regular(self) -> bool:
        """Whether the rule fits the times well enough to count as their calendar."""
        return self.explained >= _EXPLAINED and self.filled >= _LEAST_FILLED

    @property
    def score(self) -> float:
        """How well the rule fits, for comparing rules.

        A time that a rule lacks speaks against it far more than a gap in the table does.
        """
        return self.explained**4 * self.filled

    def after(self, last: pd.Timestamp, count: int) -> pd.DatetimeIndex:
        """Return the next `count` times."""
        reach = pd.Timedelta(seconds=1)
        while len(times := self.rule.between(last + _INSTANT, last + reach)) < count:
            reach *= 2
        return times[:count]


def calendar_of(column: pd.Series) -> Calendar:
    """Return the calendar of some dates, of which at least two must differ.

    If they follow none, the result is not regular and goes on from the last by the median gap.
    """
    times = pd.DatetimeIndex(column.dropna().unique()).as_unit("us").sort_values()[-_MOST_TIMES:]
    best, latest = _best(times), times[-_LATEST_TIMES:]
    if not (best.is_regular and _fitted(best.rule, latest).explained >= _EXPLAINED):
        lately = _best(latest)
        best = lately if min(lately.explained, lately.filled) >= _EXPLAINED else best
    if best.is_regular:
        return best
    gap = (times[1:] - times[:-1]).median()
    step = gap.round("D") if gap >= _DAY else max(gap.round("s"), pd.Timedelta(seconds=1))
    return Calendar(FixedStep(times[-1], step), 0.0, 0.0)


def _best(times: pd.DatetimeIndex) -> Calendar:
    """Return the calendar whose rule fits these times best."""
    best = Calendar(FixedStep(times[-1], _DAY), 0.0, 0.0)
    rules: list[Rule] = [*_monthly_rules(times), *_fixed_steps(times), *_timetables(times)]
    for rule in rules:
        found = _fitted(rule, times[-_MOST_FOR_MONTHS:] if isinstance(rule, Monthly) else times)
        is_chance = len(times) < _ENOUGH_FOR_WEEKDAYS and found.filled < _WELL_FILLED
        if found.score > _MARGIN * best.score and not (isinstance(rule, Timetable) and is_chance):
            best = found
    return best


def _fitted(rule: Rule, times: pd.DatetimeIndex) -> Calendar:
    """Replay a rule over the span of these times, and return how well it fits them."""
    replayed = rule.between(times[0], times[-1]).as_unit("us")
    hits = int(times.isin(replayed).sum())
    return Calendar(rule, hits / len(times), hits / max(1, len(replayed)))


def _fixed_steps(times: pd.DatetimeIndex) -> Iterator[FixedStep]:
    """Yield candidate rules with even steps: the commonest gap, and the gaps' common divisor."""
    gaps = np.diff(times.asi8)
    for length in dict.fromkeys([_commonest(gaps), int(np.gcd.reduce(gaps))]):
        if gaps.sum() / length <= len(times) / _LEAST_FILLED:
            phases = (times.asi8 - times.asi8[-1]) % length
            anchor = times[phases == _commonest(phases)][-1]
            yield FixedStep(anchor, pd.Timedelta(np.timedelta64(length, "us")))


def _timetables(times: pd.DatetimeIndex) -> Iterator[Timetable]:
    """Yield the usual hours on the usual weekdays, and then each weekday with hours of its own."""
    span, hours = times[-1] - times[0], times - times.normalize()
    usual_hours, weekdays = _usual(hours), _usual(times.day_of_week)
    if span < 3 * _DAY or len(usual_hours) > len(times) / 2:
        return
    if span < 3 * _WEEK:
        # So short a table shows no more than whether it passes over a weekend.
        passed = set(pd.date_range(times[0].normalize(), times[-1]).day_of_week)
        weekdays = list(range(5 if {5, 6} <= passed - set(weekdays) else 7))
    yield Timetable(tuple(day * _DAY + hour for day in weekdays for hour in usual_hours))
    if span >= 3 * _WEEK and len(usual_hours) > 1:
        yield Timetable(tuple(_usual(hours + pd.to_timedelta(times.day_of_week, "D"))))


def _monthly_rules(times: pd.DatetimeIndex) -> Iterator[Monthly]:
    """Yield candidate rules that pick certain days of every so many months."""
    times = times[-_MOST_FOR_MONTHS:]
    numbers = np.unique(_month_number(times))
    if len(numbers) < 2 or len(times) > 4 * len(numbers):
        return
    gaps, closed = np.diff(numbers), set(range(1, 13)) - set(times.month)
    for months in dict.fromkeys([_commonest(gaps), int(np.gcd.reduce(gaps))]):
        is_seasonal = months == 1 and numbers[-1] - numbers[0] >= 24
        for days in _days_of_month(times, len(numbers)):
            yield Monthly(times[-1], months, days, tuple(sorted(closed)) if is_seasonal else ())


def _days_of_month(times: pd.DatetimeIndex, months: int) -> Iterator[tuple[DayOfMonth, ...]]:
    """Yield candidate sets of days within a month that may explain these times."""
    last, working = DayOfMonth("the last day", 31), pd.offsets.BusinessDay()
    has_last = times.is_month_end.sum() > 0.75 * months
    counts = times.day[~(times.is_month_end & has_last)].value_counts().sort_index()
    days = [DayOfMonth(f"day {day}", day) for day in counts.index[counts > 0.3 * months]]
    days += [last] * bool(has_last)
    if days:
        yield tuple(days)
    if (times.day_of_week >= 5).mean() > _STRAY:
        days = []
    elif not days:
        days = [DayOfMonth(f"day {_commonest(times.day)}", _commonest(times.day))]
    for backward, side in ((False, "after"), (True, "before")) if days else ():
        words = f"or the working day {side}"
        yield tuple(DayOfMonth(f"{d.words} {words}", d.day, working, backward) for d in days)
    yield (DayOfMonth("the first working day", 1, working),)
    yield (DayOfMonth("the last working day", 31, working, backward=True),)
    weekday, week = _commonest(times.day_of_week), min(_commonest((times.day - 1) // 7), 3)
    name, offset = _WEEKDAYS[weekday], pd.offsets.Week(weekday=weekday)
    yield (DayOfMonth(f"the {_ORDINALS[week]} {name}", 1 + 7 * week, offset),)
    yield (DayOfMonth(f"the last {name}", 31, offset, backward=True),)


def _usual(values: pd.Index) -> list:
    """Return the distinct values in order, without those that are rare beside the commonest."""
    counts = values.value_counts().sort_index()
    return list(counts.index[counts > _STRAY * counts.max()])


def _commonest(values: np.ndarray | pd.Index) -> int:
    """Return the most frequent value, or the smallest of those that tie."""
    distinct, counts = np.unique(values, return_counts=True)
    return int(distinct[counts.argmax()])


def _month_number(times: pd.Timestamp | pd.DatetimeIndex) -> np.ndarray:
    """Return each time's month as a count of months since the year 0."""
    return 12 * np.asarray(times.year, np.int64) + np.asarray(times.month) - 1


def _every(count: int, unit: str) -> str:
    """Return words such as "every week" or "every 3 weeks"."""
    return f"every {unit}" if count == 1 else f"every {count} {unit}s"
