"""Times that are written as codes such as 202401, or in several columns such as year and month."""

import calendar
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core.methods.ranks import Array
from tscp_core.modeling.encoding import holds_text
from tscp_core.sources.layouts.period_names import (
    FIRST_YEAR,
    LAST_YEAR,
    WHOLE_YEAR,
    first_days,
    period_named,
    unit_of_numbers,
    year_and_part,
)
from tscp_core.sources.layouts.step import some_rows, unused_name
from tscp_core.sources.reading import Table
from tscp_core.sources.reading.cells import matches
from tscp_core.sources.reading.labels import as_typed
from tscp_core.wording import names, quoted

_NAMES = {
    "year": "year|yr|yyyy|jahr|année|annee|año|ano|anno|jaar|fy",
    "month": "month|mon|mo|mm|mnth|monat|mois|mes|mese|maand",
    "quarter": "quarter|qtr|q|quartal|trimestre",
    "week": "week|wk|woche|kw|semaine|semana|settimana",
    "day": "day|dd|dom|doy|tag|jour|dia|día|giorno|dag",
    "hour": "hour|hr|hh|stunde|heure|hora",
    "minute": "minute|min",
}
_DIGITS = {8: ("day", "%Y%m%d"), 10: ("hour", "%Y%m%d%H"), 12: ("minute", "%Y%m%d%H%M")}
# Other numbers can look like codes for periods, but they do not fill a stretch of the calendar.
_FEWEST_PERIODS, _LEAST_FILLED = 8, 0.6
_PERIODS_IN_A_YEAR = {"quarter": 4, "month": 12, "week": 52}
_MOST_LABELS = 5000
_TOLERANCE = 0.02


@dataclass(frozen=True)
class CodedTime:
    """Makes one column of dates, named `time`. A single column of codes is replaced by it.

    Attributes:
        columns: The one column of codes, or the year and its parts, the longest first.
        unit: What a code, or the second column, counts.
        week_start: The weekday on which numbered weeks begin, with Monday as 0.
        first_month: The month with which the year's number changes: 4 for April to March.
        totals: Words for the rows that hold a whole year, if there are any. Those are left out.
    """

    columns: tuple[str, ...]
    unit: str
    time: str
    week_start: int = 0
    first_month: int = 1
    totals: str | None = None

    @property
    def sentence(self) -> str:
        """What the change does, for the user."""
        text = f"{quoted(self.time)} holds codes for {self.unit}s."
        if len(self.columns) > 1:
            text = f"{names(self.columns)} give the time, which is added as {quoted(self.time)}."
        if self.first_month > 1:
            month = calendar.month_name[self.first_month]
            text += f" The rows' order shows that the year begins with {month}."
        return f"{text} Left out: {self.totals}." if self.totals else text

    def apply(self, table: Table) -> Table:
        """Return the table with its column of dates, and without any rows for whole years."""
        if not set(self.columns) <= set(table.frame):
            return table
        typed = table.typed | {name: _cells(table, name) for name in self.columns}
        frame = table.frame.assign(**{self.time: self.dates(table)})
        dated = replace(table, frame=frame, typed=typed, time_columns=self.columns)
        return dated.without_rows(self.is_whole_year(table)) if self.totals else dated

    def dates(self, table: Table) -> np.ndarray:
        """Return the date that each row's code or columns stand for."""
        frame = table.frame
        if len(self.columns) == 1 and frame[self.time].dtype.kind == "M":
            return frame[self.time].to_numpy()
        if len(self.columns) == 1 and self.unit not in _PERIODS_IN_A_YEAR:
            return _whole_dates(frame[self.time], self.unit)
        years, numbers = self.years_and_numbers(table)
        years = years + (numbers < self.first_month) * (self.first_month > 1)
        dates = first_days(years, self.unit, numbers, self.week_start)
        for name in self.columns[2:]:
            part = str(_role(name))
            counts = pd.to_numeric(frame[name], errors="coerce") - (part == "day")
            dates = dates + pd.to_timedelta(counts, part).to_numpy("timedelta64[us]")
        return dates

    def years_and_numbers(self, table: Table) -> tuple[Array, Array]:
        """Return each row's year, and the number of its period within that year."""
        if len(self.columns) == 1:
            years, parts = _taken_apart(table, self.time)
        else:
            years, parts = (table.frame[name] for name in self.columns[:2])
        return pd.to_numeric(years, errors="coerce").to_numpy(np.float64), _numbered(parts)[1]

    def is_whole_year(self, table: Table) -> np.ndarray:
        """Return which rows stand for a whole year, such as those with the month 13."""
        return np.isin(self.years_and_numbers(table)[1], [0, WHOLE_YEAR.get(self.unit, 0)])


def find_coded_time(table: Table) -> CodedTime | None:
    """Return how to get the dates of a table that has no column of them, if there is a way."""
    some = some_rows(table.frame)
    if any(dtype.kind == "M" and not some[name].hasnans for name, dtype in some.dtypes.items()):
        # The reader takes 2024M01 for a date, and then 2024M13 for a blank.
        return None
    for step in (*_from_several_columns(some), *_from_one_column(table, some)):
        if found := _confirmed(step, table):
            return found
    return None


def _from_several_columns(some: pd.DataFrame) -> Iterator[CodedTime]:
    """Yield the ways in which a column of years and columns of their parts might give dates."""
    by_role: dict[str | None, str] = {}
    for name, column in some.items():
        role = _role(name) if column.dtype.kind in "iuf" else None
        if holds_text(column) and column.nunique() <= 54:
            role = _numbered(column)[0]
        by_role.setdefault(role, name)
    year = by_role.get("year")
    if year is None or not some[year].dropna().between(FIRST_YEAR, LAST_YEAR).all():
        return
    finer = ["month"]
    for role in ("day", "hour", "minute"):
        if role not in by_role:
            break
        finer.append(role)
    for roles in (
        finer[: len(finer) * (len(finer) > 1)],
        ["day"],
        ["week"],
        ["month"],
        ["quarter"],
    ):
        if roles and set(roles) <= set(by_role):
            # A day without its month counts through the year.
            if roles == ["day"] and not some[by_role["day"]].max() > 180:
                continue
            if "day" in roles[1:] and not 7 < some[by_role["day"]].max() <= 31:
                continue
            columns = (year, *(by_role[role] for role in roles))
            yield CodedTime(columns, roles[0], unused_name(some, "date"))


def _from_one_column(table: Table, some: pd.DataFrame) -> Iterator[CodedTime]:
    """Yield the ways in which a single column of codes, such as 202401, might give dates."""
    for name, column in some.items():
        known = column.dropna()
        if column.dtype.kind in "iuf":
            digits = len(f"{known.min():.0f}") if len(known) else 0
            is_whole, years = (known % 1 == 0).all(), known // 10 ** max(0, digits - 4)
            if digits < 4 + is_whole or not years.between(FIRST_YEAR, LAST_YEAR).all():
                continue
            if digits in _DIGITS and is_whole:
                yield CodedTime((name,), _DIGITS[digits][0], name)
                continue
        elif column.dtype.kind == "M" and name not in table.typed:
            continue
        first = pd.Series(as_typed(table, name, known.index[:3]).to_pylist())
        if first.empty or _year_and_part_of(first)[0].hasnans:
            continue
        unit, numbers = _numbered(_taken_apart(table, name)[1])
        if np.isfinite(numbers).any() and (unit := unit or unit_of_numbers(numbers)):
            yield CodedTime((name,), unit, name)


def _confirmed(step: CodedTime, table: Table) -> CodedTime | None:
    """Return the step with its weeks and totals settled, if it dates all the rows."""
    is_code = len(step.columns) == 1
    is_total = np.zeros(len(table.frame), bool)
    if step.unit in WHOLE_YEAR and (is_total := step.is_whole_year(table)).any():
        if not _are_totals(table, step, is_total):
            return None
        column = step.columns[-1]
        example = as_typed(table, column, table.frame.index[is_total][:1])[0].as_py()
        words = f"{is_total.sum():,} rows that hold a whole year, such as {quoted(example)}"
        step = replace(step, totals=f"{words} in {quoted(column)}")
    elif is_code and table.frame[step.time].dtype.kind == "M":
        return None
    if step.unit == "month" and not is_code:
        years, months = step.years_and_numbers(table)
        step = replace(step, first_month=_first_month(years[~is_total], months[~is_total]))
    is_given = table.frame[list(step.columns)].notna().all(axis=1).to_numpy() & ~is_total
    # ISO weeks begin on Monday, and those of American health statistics on Sunday.
    spans = {}
    for week_start in (0, 6) if step.unit == "week" else (0,):
        own = replace(step, week_start=week_start)
        dates = pd.DatetimeIndex(own.dates(table)[is_given]).unique()
        if dates.hasnans or len(dates) < _FEWEST_PERIODS:
            continue
        years = (dates.max() - dates.min()).days / 365.25
        if not is_code or len(dates) >= _LEAST_FILLED * years * _PERIODS_IN_A_YEAR.get(
            step.unit, 0
        ):
            spans[own] = years
    # The wrong kind of week would put a week 53 where the table has none.
    return min(spans, key=spans.__getitem__, default=None)


def _first_month(years: Array, months: Array) -> int:
    """Return the month at which the year goes up from row to row: 4 for April to March."""
    starts = []
    for order in (slice(None), slice(None, None, -1)):
        year, month = years[order], months[order]
        starts += month[1:][(np.diff(year) == 1) & (np.diff(month) % 12 == 1)].tolist()
    # In a table that is out of order, such steps happen by chance and at any month.
    is_steady = len(starts) >= 2 and len(set(starts)) == 1
    return int(starts[0]) if is_steady else 1


def _are_totals(table: Table, step: CodedTime, is_total: np.ndarray) -> bool:
    """Return whether these rows are called totals, or add up or average their year's others."""
    years, numbers = step.years_and_numbers(table)
    if (numbers[is_total] == 0).all() and holds_text(table.frame[step.columns[-1]]):
        return True
    values = table.frame.drop(columns=list(step.columns)).select_dtypes("number")
    wholes, parts = (values[rows].groupby(years[rows]) for rows in (is_total, ~is_total))
    sums = wholes.sum()
    averages = parts.sum() / _PERIODS_IN_A_YEAR[step.unit]
    is_sum, is_average = (
        ((each.reindex(sums.index) - sums).abs() < _TOLERANCE * sums.abs()).mean() > 0.8
        for each in (parts.sum(), averages)
    )
    # In a series without a season, any thirteenth period would be near the average too.
    is_exact = (averages.reindex(sums.index) - sums).abs().mean() < 0.1 * parts.std().mean()
    return bool((is_sum | (is_average & is_exact)).any())


def _role(name: str) -> str | None:
    """Return the part of a date that a column's name stands for, as in "Month" or "order_year"."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    words = [word for word in words if word not in ("no", "nr", "num", "number", "id")]
    if "of" in words:
        # "day of week" is no part of a date, unlike "day of month" and "week of year".
        words = words[: words.index("of")] if words[-1] != "week" else []
    found = (role for role, pattern in _NAMES.items() if words and re.fullmatch(pattern, words[-1]))
    return next(found, None)


def _numbered(parts: pd.Series) -> tuple[str | None, Array]:
    """Return the unit that some labels name, if all do, and each one's number within its year."""
    if not holds_text(parts):
        return None, parts.to_numpy(np.float64, na_value=np.nan)
    codes, labels = pd.factorize(parts)
    found = [
        ("", int(text)) if text.isdecimal() else period_named(text) for text in map(str, labels)
    ]
    units = {each[0] if each else None for each in found} - {"year", ""}
    numbers = np.array([*(each[1] if each else np.nan for each in found), np.nan])
    return units.pop() if len(units) == 1 else None, numbers[codes]


def _taken_apart(table: Table, name: str) -> tuple[pd.Series, pd.Series]:
    """Return the year of each code, and the text that says which part of that year it is."""
    return _year_and_part_of(_cells(table, name).to_pandas())


def _cells(table: Table, name: str) -> pa.Array:
    """Return a column as typed. Where 2024.01 was stored as a number, 2024.1 is 2024.10."""
    cells = as_typed(table, name, table.frame.index)
    if table.frame[name].dtype.kind == "f" and matches(cells, r"\d{4}\.0\d").any():
        return pc.replace_substring_regex(cells, r"^(\d{4}\.\d)$", r"\10")
    return cells


def _year_and_part_of(cells: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Return each cell's year and its remaining text, or blanks if it has no year."""
    codes, labels = pd.factorize(cells)
    nothing = np.nan, None
    found = [year_and_part(text) or nothing for text in labels[:_MOST_LABELS]]
    found += [nothing] * (len(labels) - len(found) + 1)
    years, parts = zip(*found, strict=True)
    return pd.Series(np.array(years)[codes]), pd.Series(np.array(parts, object)[codes])


def _whole_dates(numbers: pd.Series, unit: str) -> np.ndarray:
    """Return numbers such as 20240131 as dates, with NaT for any that do not fit the unit."""
    digits, pattern = next((n, pattern) for n, (own, pattern) in _DIGITS.items() if own == unit)
    codes, distinct = pd.factorize(pd.to_numeric(numbers, errors="coerce"))
    texts = pd.Series([f"{number:.0f}" for number in distinct] + [""])
    dates = pd.to_datetime(texts.where(texts.str.len() == digits), format=pattern, errors="coerce")
    return dates.to_numpy("datetime64[us]")[codes]
