"""Times as numbers, and the step between them."""

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array
from tscp_core.sources.calendars import calendar_of

_LONGEST_NUMBERED_GAP = 100
_DATES_AS_NUMBERS = {8: "%Y%m%d", 6: "%Y%m"}


def as_times(column: pd.Series) -> Array:
    """Return dates as days since 2000, and numbers as they are. Anything else is NaN."""
    if column.dtype.kind == "M":
        column = (column.dt.tz_localize(None) - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=1)
    return pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)


def regular_step(times: Array) -> float | None:
    """Return the usual gap between distinct times, or None unless most gaps are about that."""
    gaps = np.diff(np.unique(times[~np.isnan(times)]))
    usual = float(np.median(gaps)) if gaps.size else 0.0
    return usual if usual and np.mean(np.abs(gaps - usual) <= 0.11 * usual) > 0.7 else None


def unit_of(column: pd.Series | None) -> str:
    """Return what one step of a column of times is called, such as "day", or "row" for none."""
    if column is None:
        return "row"
    is_dated = column.dtype.kind == "M" and column.min() < column.max()
    calendar = calendar_of(column) if is_dated else None
    return (calendar and calendar.is_regular and calendar.rule.unit) or "time step"


def steps_ahead(times: Array, known: Array) -> Array:
    """Return how many steps each time lies beyond the last known one, or 0 if it does not."""
    last, step = np.nanmax(known), regular_step(known)
    later = np.unique(times[times > last])
    counted = np.where(times > last, np.searchsorted(later, times) + 1.0, 0.0)
    # A gap that the known times have too, such as a weekend, is one step.
    if step and later.size and later[0] - last > 1.1 * np.diff(np.unique(known)).max():
        counted += (times > last) * (round((later[0] - last) / step) - 1)
    return np.where(np.isnan(times), np.nan, counted)


def next_times(known: pd.Series, count: int) -> pd.Series:
    """Return the times that follow some dates on their calendar, or some numbers at their step."""
    if known.dtype.kind == "M":
        return pd.Series(calendar_of(known).after(known.max(), count)).astype(known.dtype)
    times = known.drop_duplicates().sort_values()
    for digits, pattern in _DATES_AS_NUMBERS.items():
        texts = times.map("{:.0f}".format)
        dates = pd.to_datetime(
            texts.where(texts.str.len() == digits), format=pattern, errors="coerce"
        )
        if not dates.hasnans and dates.dt.year.between(1900, 2200).all():
            return next_times(dates, count).dt.strftime(pattern).astype(np.int64)
    later = np.arange(1, count + 1)
    for base in (10, 100):
        # A year with the number of a period, such as the thirteen of a retailer's calendar.
        years, numbers = times // base, times % base
        is_code = years.between(1900, 2200).all() and years.nunique() > 2
        if is_code and numbers.min() == 1 and (periods := numbers.max()) < base - 1:
            more_years, number = divmod(numbers.iloc[-1] - 1 + later, periods)
            return pd.Series(base * (years.iloc[-1] + more_years) + number + 1).astype(known.dtype)
    return pd.Series(times.iloc[-1] + times.diff().mode().iloc[0] * later).astype(known.dtype)


def all_times(known: pd.Series) -> np.ndarray | None:
    """Return some times and the others that their calendar has between them, if they follow one."""
    times = np.unique(known.dropna().to_numpy())
    if len(times) < 3 or known.dtype.kind not in "Miuf":
        return None
    if known.dtype.kind == "M":
        calendar = calendar_of(known)
        first, last = pd.Timestamp(times[0]), pd.Timestamp(times[-1])
        if calendar.is_regular:
            return np.union1d(times, calendar.rule.between(first, last).to_numpy(times.dtype))
        are_days = (times == times.astype("datetime64[D]")).all()
        return pd.date_range(first, last).to_numpy(times.dtype) if are_days else None
    gaps = np.diff(times)
    # Codes such as 202412 jump at the end of each year, which is no gap.
    if (times % 1).any() or gaps.max() > _LONGEST_NUMBERED_GAP * gaps.min() or times[0] >= 10**4:
        return None
    return np.union1d(times, np.arange(times[0], times[-1], gaps.min()))
