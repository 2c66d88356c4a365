"""Tables with a column for each period: a row for each series, or a row for each year."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from tscp_core.modeling.encoding import holds_text
from tscp_core.sources.layouts.period_names import (
    FIRST_YEAR,
    first_days,
    period_named,
    year_and_part,
)
from tscp_core.sources.layouts.step import some_rows, unused_name
from tscp_core.sources.reading import Table, is_mostly_numeric
from tscp_core.sources.reading.cells import matches
from tscp_core.sources.reading.columns import TEXT
from tscp_core.sources.reading.dates import DATE, read_dates
from tscp_core.sources.reading.labels import as_typed
from tscp_core.sources.reading.limits import check_shape
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import counted, names, quoted

_FEWEST_PERIODS, _LATEST_YEAR = 12, 2100
# As R, Stata and the World Bank write a year that heads a column.
_YEAR = r"(?i)(?:x|y|yr|fy|f)?_?(\d{4})(?:\.0)?(?: \[\w+\])?"
_OF_A_TOTAL = re.compile(r"(?i)(?<![a-z])(total|sum|average|avg|mean|annual|ytd|gesamt|summe)")


@dataclass(frozen=True)
class PeriodColumns:
    """Turns a row with a column for each period into a row for each period.

    Attributes:
        columns: The columns that become rows.
        time, value: The names of the new columns, with the period and with its number.
        summaries: The columns that sum up a row. Those are left out.
        year: If each row is one year, the column that says which.
    """

    columns: tuple[str, ...]
    time: str
    value: str
    summaries: tuple[str, ...]
    year: str | None = None
    totals = None

    @property
    def sentence(self) -> str:
        """What the change does, for the user."""
        first, last = quoted(self.columns[0]), quoted(self.columns[-1])
        text = (
            f"The {len(self.columns):,} columns from {first} to {last} are periods, so each of "
            f"their cells becomes a row, with {quoted(self.time)} and {quoted(self.value)}."
        )
        if self.summaries:
            count = counted(len(self.summaries), "column")
            text += f" Left out as summaries: {count}, {names(self.summaries)}."
        return text

    def apply(self, table: Table) -> Table:
        """Return the table in long form, with a row for each filled cell of a period's column."""
        frame = table.frame
        periods = list(self.columns if self.year else _dated(frame.columns, self.columns))
        if not periods or not set(periods) <= set(frame):
            return table
        kept = [name for name in frame if name not in (*periods, *self.summaries)]
        cells = frame[periods].to_numpy(object if _has_words(frame[periods]) else np.float64)
        is_filled = ~pd.isna(cells)
        check_shape(int(is_filled.sum()), len(kept) + 2)
        # Period by period, unless each row is a year, so that the rows are in time order.
        rows, places = np.nonzero(is_filled) if self.year else np.nonzero(is_filled.T)[::-1]
        headings = pa.array(periods, pa.string()).take(places)
        long = frame[kept].iloc[rows].reset_index(drop=True)
        long[self.time] = pd.array(headings, dtype=TEXT)
        if not self.year:
            dates = _dated(periods, self.columns)
            long[self.time] = np.array([dates[name] for name in periods], "datetime64[us]")[places]
        long[self.value] = cells[rows, places]
        typed = {name: as_typed(table, name, frame.index).take(rows) for name in kept}
        return replace(
            table,
            frame=long,
            typed=typed | {self.time: headings},
            index={},
            former_names=(),
            time_columns=() if self.year else (self.time,),
            value_column=self.value,
            file_rows=np.full(len(long), -1),
        )


def find_period_columns(table: Table) -> PeriodColumns | None:
    """Return the columns that are periods, if they make up most of the table."""
    frame = table.frame
    if frame.shape[1] < 5:
        return None
    unit, year = "period", None
    periods = list(_dated(frame.columns))
    if len(periods) < _FEWEST_PERIODS:
        unit, periods = _parts_of_a_year(frame.columns)
        others = some_rows(frame).drop(columns=periods) if periods else pd.DataFrame()
        year = next((name for name, column in others.items() if _holds_years(column)), None)
        if year is None:
            return None
    some = some_rows(frame)
    if not all(is_mostly_numeric(some[name]) or some[name].isna().all() for name in periods):
        return None
    others = [name for name in frame if name not in (*periods, year) and not holds_text(some[name])]
    summaries = tuple(name for name in others if _sums_up(some, name, periods, bool(year)))
    if len(others) - len(summaries) > len(periods) / 2:
        return None
    time, value = (unused_name(frame, name) for name in (unit, "value"))
    return PeriodColumns(tuple(periods), time, value, summaries, year)


def _dated(headings: Sequence[str], like: Sequence[str] = ()) -> dict[str, np.datetime64]:
    """Map the headings that are periods to their first days. `like` may settle day and month."""
    texts = list(dict.fromkeys([*like, *headings]))
    cells, found = pa.array(texts, pa.string()), {}
    if (is_date := matches(cells, DATE)).any():
        dates = read_dates(cells.filter(is_date), "", Notes(), None)
        if dates is not None:
            found = dict(zip(cells.filter(is_date).to_pylist(), dates, strict=True))
    found = {text: date for text, date in found.items() if not np.isnat(date)}
    found |= {text: date for text in texts if text not in found and (date := _period(text))}
    # Beside months, a column such as "2023" is that year's total.
    found = found or _years(texts)
    if len(set(found.values())) < len(found):
        return {}
    return {text: found[text] for text in headings if text in found}


def _period(text: str) -> np.datetime64 | None:
    """Return the first day of the period that a text such as "Jan 2024" names, or None."""
    if not (found := year_and_part(text)):
        return None
    year, part = found
    unit, number = period_named(part) or ("month", int(part) if part.isdecimal() else 0)
    if unit == "year":
        return None
    date = first_days(np.array([year]), unit, np.array([number]))[0]
    return None if np.isnat(date) else date


def _years(texts: Sequence[str]) -> dict[str, np.datetime64]:
    """Map headings that are years to their first days, unless some numbers are no years.

    Numbers that head columns may as well be wavelengths, which go far beyond the years.
    """
    numbers = {text: int(found[1]) for text in texts if (found := re.fullmatch(_YEAR, text))}
    is_year = [FIRST_YEAR + 100 <= number <= _LATEST_YEAR for number in numbers.values()]
    if not all(is_year) or any(text.isdecimal() and text not in numbers for text in texts):
        return {}
    return {text: np.datetime64(f"{year}-01-01", "us") for text, year in numbers.items()}


def _parts_of_a_year(headings: Sequence[str]) -> tuple[str, list[str]]:
    """Return "month" or "quarter" and their columns, if each of a year has one."""
    named = {text: period_named(text) for text in headings}
    if sum(text.isdecimal() for text in headings) == 12:
        named |= {text: ("month", int(text)) for text in headings if text.isdecimal()}
    for unit, count in (("month", 12), ("quarter", 4)):
        own = {text: found[1] for text, found in named.items() if found and found[0] == unit}
        if sorted(own.values()) == list(range(1, count + 1)):
            return unit, list(own)
    return "", []


def _holds_years(column: pd.Series) -> bool:
    """Return whether a column holds several different whole numbers that could be years."""
    is_year = column.dtype.kind in "iuf" and column.between(FIRST_YEAR, _LATEST_YEAR).all()
    return bool(is_year and column.nunique() > 1 and (column % 1 == 0).all())


def _sums_up(some: pd.DataFrame, name: str, periods: list[str], is_by_year: bool) -> bool:
    """Return whether a column summarises a row's periods, judging by its name or its values.

    Beside a year's months, any other measurement counts as a summary, such as a season's mean.
    """
    column = some[name]
    if _OF_A_TOTAL.search(name) or re.fullmatch(_YEAR, name):
        return True
    if column.dtype.kind == "M":
        return False
    cells = some[periods].apply(pd.to_numeric, errors="coerce")
    if is_by_year and (column.dropna() % 1 != 0).any():
        return True
    rivals = cells.sum(axis=1), cells.mean(axis=1)
    return any(np.isclose(column, rival, rtol=0.01).mean() > 0.8 for rival in rivals)


def _has_words(cells: pd.DataFrame) -> bool:
    """Return whether any of these columns holds text."""
    return any(holds_text(column) and column.notna().any() for _, column in cells.items())
