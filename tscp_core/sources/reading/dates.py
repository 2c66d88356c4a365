"""Recognises a column of dates."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core.sources.reading.cells import blanked, filled, matches, spread_sample
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import quoted

_MONTH = r"(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-zA-Z]{0,6}\.?"
_TIME = r"\d\d?:\d\d(?::\d\d(?:[.,]\d+)?)?"
_ZONE = r"(?:Z|UTC|[-+]\d\d(?::?\d\d)?)"
_ISO = rf"\d{{4}}-\d\d(?:-\d\d(?:[T ]\d\d:\d\d(?::\d\d(?:\.\d+)?)?(?: ?{_ZONE})?)?)?"
_YEAR_LAST = r"\d\d?[-/.]\d\d?[-/.]\d{4}|\d\d?/\d\d?/\d\d|\d\d[-.]\d\d[-.]\d\d"
_DAY = (
    rf"\d{{4}}[-/.年년] ?\d\d?[-/.月월] ?\d\d?[.日일]?|{_YEAR_LAST}|{_MONTH} \d\d?,? \d{{4}}"
    rf"|\d\d?\.?[- ]?{_MONTH}[- ]?(?:\d{{4}}|\d\d)|{_MONTH}[- ]\d{{4}}|\d{{4}}[- ]{_MONTH}"
)
_PARTS = rf"(?P<day>{_DAY})(?:,?[T ]+(?P<time>{_TIME}(?: ?[AaPp][Mm])?)(?: UTC)?)?"
# Each stands for its first moment: 2000Q1, Q1 2000, 2000M01, 2024-W05 and 20180101:0000.
_PERIOD = r"[12]\d{3}[- ]?(?:Q[1-4]|M[01]?\d|W[0-5]\d)|Q[1-4][- /]?[12]\d{3}|[12]\d{7}:\d{4}"
DATE = f"{_ISO}|{_PARTS}|{_PERIOD}"
_SHORT_YEAR = rf"\d\d?(?:[-/.]\d\d?[-/.]|\.?[- ]?{_MONTH}[- ]?)\d\d(?:\D.*)?"

_DAY_FIRST = ("%d %m %Y", "%d %m %y")
_MONTH_FIRST = ("%m %d %Y", "%m %d %y")
_UNAMBIGUOUS = ("%Y %m %d", "%b %d %Y", "%d %b %Y", "%d %b %y", "%b %Y", "%Y %b")
_TIME_FORMATS = ("%H:%M:%S", "%H:%M", "%H:%M:%S.%f", "%I:%M:%S%p", "%I:%M%p", "%I:%M:%S.%f%p")
_JAVA_DAYS = {"yyyy": "%Y", "yy": "%y", "MMMM": "%B", "MMM": "%b", "MM": "%m", "M": "%m"}
_JAVA_TIMES = {"HH": "%H", "H": "%H", "hh": "%I", "h": "%I", "mm": "%M", "ss": "%S", "SSS": "%f"}
_JAVA = _JAVA_DAYS | _JAVA_TIMES | {"dd": "%d", "d": "%d", "a": "%p"}
_DTYPE = "datetime64[us]"
# At most this share of a column, and this many cells, are dates that someone typed in another way.
_FEW_ODD, _MOST_ODD = 0.05, 200


def read_dates(
    cells: pa.Array, name: str, notes: Notes, day_first: bool | None
) -> np.ndarray | None:
    """Return the cells as dates, with NaT for any that is none, or None unless most are dates.

    `day_first`, if known, decides where the cells leave the order of day and month open.
    """
    sample = spread_sample(cells)
    if not len(sample) or matches(sample, DATE).mean() < 0.75:
        return None
    iso = matches(cells, _ISO)
    # pandas does not take the word UTC for a zone.
    texts = pc.utf8_rtrim(blanked(cells, ~iso), " UTC").to_pandas()
    stamps = pd.to_datetime(texts, format="ISO8601", utc=True, errors="coerce")
    dates = stamps.dt.tz_localize(None).to_numpy(_DTYPE, copy=True)
    others = filled(cells) & ~iso
    if others.any() and (periods := matches(cells, _PERIOD)).any():
        dates[periods], others = _period_starts(cells.filter(periods)), others & ~periods
    remark, doubt = "{}", False
    if others.any() and others.sum() <= _FEW_ODD * filled(cells).sum():
        others = _settle_by_neighbours(dates, cells, others, name, notes)
    if others.any():
        dates[others], day_first, doubt = _other_dates(cells.filter(others), day_first)
        if day_first is not None:
            notes.day_first[name] = day_first
            remark += f", with the {'day' if day_first else 'month'} first"
        if doubt:
            remark += (
                ". That order is a guess, as 01/02/2024 may be 1 February or January 2. To settle "
                "it, set the order of day and month"
            )
    if (~np.isnat(dates)).sum() < 0.75 * filled(cells).sum():
        return None
    if 0 < (unread := filled(cells) & np.isnat(dates)).mean() <= _FEW_ODD:
        _settle_by_neighbours(dates, cells, unread, name, notes)
    notes.add(f"Dates were recognised in {remark}.", quoted(name), doubt=doubt)
    if matches(spread_sample(cells.filter(others & ~np.isnat(dates))), _SHORT_YEAR).any():
        notes.add(
            "The year has two digits in {}, and was taken to come last and to lie in 1969 to 2068. "
            "If that is wrong, write the dates as 2024-02-01.",
            quoted(name),
            doubt=True,
        )
    if (zoned := matches(sample, rf".*:\d\d(?:\.\d+)? ?{_ZONE}")).any():
        notes.zoned[name] = float(zoned.sum() / matches(sample, DATE).sum())
        notes.add("Times with a time zone were converted to UTC in {}.", quoted(name))
    return dates


def _settle_by_neighbours(
    dates: np.ndarray, cells: pa.Array, is_odd: np.ndarray, name: str, notes: Notes
) -> np.ndarray:
    """Fill in each odd date that has just one reading between the dates above and below it.

    Returns which of the odd cells are still unread.
    """
    known = pd.Series(dates)
    above, below, unread = known.ffill(), known.bfill(), is_odd.copy()
    for row in np.flatnonzero(is_odd)[:_MOST_ODD]:
        text = cells[row].as_py()
        if pd.isna(above[row]) or pd.isna(below[row]):
            continue
        words = " ".join(re.findall(r"\d+|[A-Za-z]+", text))
        patterns = (*_DAY_FIRST, *_MONTH_FIRST, *_UNAMBIGUOUS, "%y %m %d", "%Y%m%d")
        readings = {pd.to_datetime(words, format=each, errors="coerce") for each in patterns}
        low, high = sorted([above[row], below[row]])
        fitting = [date for date in readings if low <= date <= high]
        if len(fitting) == 1:
            dates[row], unread[row] = fitting[0], False
            subject = f"{quoted(text)} as {fitting[0]:%Y-%m-%d} in {quoted(name)}"
            notes.add("Read by the dates above and below: {}.", subject)
    return unread


def _other_dates(cells: pa.Array, day_first: bool | None) -> tuple[np.ndarray, bool | None, bool]:
    """Parse dates that are not in ISO form.

    Return them, whether the day comes before the month (None if that does not arise), and whether
    that order is a guess.
    """
    # Apart, days and times of day have few distinct values, however long the column.
    days, times = (
        part.fill_null("").dictionary_encode()
        for part in pc.extract_regex(cells, f"^{_PARTS}$").flatten()
    )
    midnights, day_first, doubt = _days(days.dictionary, day_first)
    clock = times.dictionary.to_pandas().str.replace(" ", "").str.replace(",", ".")
    offsets = _parsed(clock.replace("", "0:00"), _TIME_FORMATS) - np.datetime64("1900-01-01")
    return midnights[days.indices.to_numpy()] + offsets[times.indices.to_numpy()], day_first, doubt


def _period_starts(cells: pa.Array) -> np.ndarray:
    """Return the first moment of each period, such as 2024Q1, 2024M03 or 2024-W05."""
    distinct = cells.dictionary_encode()
    texts = distinct.dictionary.to_pandas().str.replace(r"[- /]", "", regex=True)
    texts = texts.str.replace(r"^(Q\d)(\d+)$", r"\2\1", regex=True)
    for quarter in range(1, 5):
        texts = texts.str.replace(f"Q{quarter}", f"M{3 * quarter - 2}")
    mondays = texts.str.replace(r"(W\d+)", r"\1-1", regex=True)
    return _parsed(mondays, ("%YM%m", "%GW%V-%u", "%Y%m%d:%H%M"))[distinct.indices.to_numpy()]


def as_declared(cells: pa.Array, java_pattern: str) -> pa.Array:
    """Return the cells, with those that fit a pattern such as MM/dd/yyyy as ISO dates."""
    pattern = re.sub(
        r"'[^']*'|([a-zA-Z])\1*",
        lambda m: _JAVA.get(m[0], m[0].strip("'")),
        java_pattern.replace("%", "%%"),
    )
    try:
        stamps = pd.to_datetime(cells.to_pandas(), format=pattern, errors="coerce")
    except (ValueError, re.error):
        return cells
    return pc.coalesce(pa.array(stamps.dt.strftime("%Y-%m-%d %H:%M:%S.%f"), pa.string()), cells)


def _days(cells: pa.Array, known: bool | None) -> tuple[np.ndarray, bool | None, bool]:
    """Parse dates that have no time of day.

    Return them, whether the day comes first, and whether that order is a guess.
    """
    words = cells.to_pandas().str.replace(r"([A-Za-z]{3})[A-Za-z]*", r" \1 ", regex=True)
    words = words.str.replace(r"[-/., 年月日년월일]+", " ", regex=True).str.strip()
    year_last = matches(cells, _YEAR_LAST)
    days = _parsed(words.mask(year_last), _UNAMBIGUOUS)
    if not year_last.any():
        return days, None, False
    by_day, by_month = (_parsed(words[year_last], order) for order in (_DAY_FIRST, _MONTH_FIRST))
    lead = int(np.isnat(by_month).sum() - np.isnat(by_day).sum())
    differ = (by_day != by_month) & ~np.isnat(by_day)
    if lead:
        day_first = lead > 0
    elif known is not None:
        day_first = known
    else:
        # Monthly data fall on the first of each month far more often than all in January.
        firsts = pd.DatetimeIndex(by_month).day == 1
        day_first = not (firsts.all() and len(firsts) > 2)
    days[year_last] = by_day if day_first else by_month
    return days, day_first, bool(not lead and known is None and differ.any())


def _parsed(texts: pd.Series, formats: tuple[str, ...]) -> np.ndarray:
    """Return each text as a date, by the first format that fits it, or else NaT."""
    stamps = np.full(len(texts), "NaT", _DTYPE)
    for pattern in formats:
        open_ = np.isnat(stamps)
        if open_.any():
            attempt = pd.to_datetime(texts[open_], format=pattern, errors="coerce")
            stamps[open_] = attempt.to_numpy(_DTYPE)
    return stamps
