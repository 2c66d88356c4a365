"""Writing further dates in the way that a column writes its own, whatever way that is.

A cell is cut into runs of digits, of letters and of anything else. For each run, the part of the
date that gives it in every example is looked for. So 2024Q1, 05.03.24, 202401 and "März" need no
pattern of their own.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np
import pandas as pd

Writer = Callable[[pd.DatetimeIndex], list[str]]
_RUNS = re.compile(r"\d+|[^\W\d_]+|[\W_]+")
_MOST_EXAMPLES, _LONGEST_CELL = 400, 40
# The share of the examples that must be reproduced. The others were typed in an odd way.
_NEARLY_ALL = 0.95


def _middle_of_week(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Return the fourth day of weeks that go by their first. It decides a week's year."""
    return dates + pd.Timedelta(days=3)


def _week(dates: pd.DatetimeIndex) -> pd.Index:
    """Return the number within its year of each week, given the week's first day."""
    return (_middle_of_week(dates).day_of_year - 1) // 7 + 1


def _joined(dates: pd.DatetimeIndex, *fields: str) -> pd.Index:
    """Return fields of each date as one number, with two digits each, such as 202401."""
    number = dates.year.astype(np.int64) * 0
    for field in fields:
        number = 100 * number + getattr(dates, field)
    return number


_CLOCK = ("year", "month", "day", "hour", "minute", "second")
_NUMBERS: dict[str, Callable[[pd.DatetimeIndex], pd.Index]] = {
    **{field: partial(lambda name, d: getattr(d, name), field) for field in _CLOCK},
    "short year": lambda d: d.year % 100,
    "quarter": lambda d: d.quarter,
    "hour of twelve": lambda d: (d.hour + 11) % 12 + 1,
    "week": _week,
    "year of the week": lambda d: _middle_of_week(d).year,
    "ISO week": lambda d: pd.Index(d.isocalendar().week),
    "ISO year": lambda d: pd.Index(d.isocalendar().year),
    "day of the year": lambda d: d.day_of_year,
    "weekday from Monday as 0": lambda d: d.day_of_week,
    "weekday from Monday as 1": lambda d: d.day_of_week + 1,
    "weekday from Sunday as 0": lambda d: (d.day_of_week + 1) % 7,
    "weekday from Sunday as 1": lambda d: (d.day_of_week + 1) % 7 + 1,
    **{
        f"year to {_CLOCK[n]}": partial(lambda n, d: _joined(d, *_CLOCK[: n + 1]), n)
        for n in range(1, 6)
    },
    "year and week": lambda d: 100 * _middle_of_week(d).year + _week(d),
    "year and quarter": lambda d: 10 * d.year + d.quarter,
    "hour and minute": lambda d: _joined(d, "hour", "minute"),
    **{
        f"year from month {n}": partial(lambda n, d: d.year - (d.month < n), n)
        for n in range(2, 13)
    },
}


class Spelling:
    """The way in which some cells write their dates."""

    def __init__(self, writers: Sequence[Writer]) -> None:
        self._writers = writers

    @classmethod
    def learn(cls, cells: pd.Series, dates: pd.Series) -> "Spelling | None":
        """Return how these cells spell these dates, or None if they say anything else."""
        pairs = pd.DataFrame({"cell": cells.to_numpy(object), "date": dates.to_numpy()}).dropna()
        pairs = pairs.drop_duplicates()
        pairs = pairs.iloc[np.linspace(0, len(pairs) - 1, min(len(pairs), _MOST_EXAMPLES)).round()]
        runs = [_RUNS.findall(cell[:_LONGEST_CELL]) for cell in pairs.cell]
        counts = np.array(list(map(len, runs)))
        if not runs or not (is_usual := counts == np.median(counts)).mean() >= _NEARLY_ALL:
            return None
        known = pd.DatetimeIndex(pairs.date[is_usual])
        columns = np.array([own for own, usual in zip(runs, is_usual, strict=True) if usual]).T
        found = [_explanation(texts, known) for texts in columns]
        if None in found:
            return None
        writers = dict(enumerate(filter(None, found)))
        names = [name for name, _ in writers.values()]
        # Around New Year a week's year is not that of its first day, which few examples show.
        if "week" in names and "year" in names:
            writers[names.index("year")] = "", partial(_digits, "year of the week", 4)
        return cls([writer for _, writer in writers.values()])

    def write(self, dates: pd.Series | pd.DatetimeIndex) -> list[str]:
        """Return the dates as text in this spelling."""
        codes, distinct = pd.factorize(pd.DatetimeIndex(dates))
        runs = zip(*(writer(distinct) for writer in self._writers), strict=True)
        return np.array(["".join(parts) for parts in runs], object)[codes].tolist()


def _explanation(texts: np.ndarray, dates: pd.DatetimeIndex) -> tuple[str, Writer] | None:
    """Return the name and the writer of what gives one run of each example best."""
    best, most = None, _NEARLY_ALL - 1e-9
    for name, writer in _writers(texts, dates):
        if (share := np.mean(np.array(writer(dates)) == texts)) > most:
            best, most = (name, writer), share
        if most == 1:
            break
    return best


def _writers(texts: np.ndarray, dates: pd.DatetimeIndex) -> Iterator[tuple[str, Writer]]:
    """Yield each named way of writing a part of the dates that might give these texts."""
    usual = pd.Series(texts).mode()[0]
    if usual.isdecimal() and usual.isascii():
        longest = max(map(len, texts))
        for name, number_of in _NUMBERS.items():
            # Comparing one number rules out most, and is far quicker than writing them all.
            if int(usual) in number_of(dates[texts == usual][:3]):
                yield from ((name, partial(_digits, name, width)) for width in (longest, 1))
    elif usual.isalpha():
        for pattern in ("%b", "%B", "%a", "%A", "%p"):
            for case in (str.title, str.upper, str.lower):
                yield pattern, partial(_in_english, pattern, case)
        for field, count in (("month", 12), ("day_of_week", 7)):
            names = dict(zip(getattr(dates, field), texts, strict=True))
            if len(set(names.values())) == count:
                yield field, partial(_by_name, field, names)
    yield "", lambda dates: [usual] * len(dates)


def _digits(name: str, width: int, dates: pd.DatetimeIndex) -> list[str]:
    """Return the named number of each date as text, padded with zeros to a width."""
    return [f"{number:0{width}d}" for number in _NUMBERS[name](dates)]


def _in_english(pattern: str, case: Callable[[str], str], dates: pd.DatetimeIndex) -> list[str]:
    """Return each date's English name under a `strftime` pattern, in the given letter case."""
    return list(map(case, dates.strftime(pattern)))


def _by_name(field: str, names: dict[int, str], dates: pd.DatetimeIndex) -> list[str]:
    """Return each date's month or weekday by the names that the column itself uses."""
    return [names[number] for number in getattr(dates, field)]
