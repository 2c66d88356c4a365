"""Times as numbers, and the step between them."""

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array

# In days, with how far a step may be off and still be called that.
_UNITS = {
    "minute": (1 / 1440, 0),
    "hour": (1 / 24, 0),
    "day": (1, 0.05),
    "week": (7, 0.05),
    "month": (30, 2.1),
    "quarter": (91, 2.1),
    "year": (365, 1.1),
}
_SHORTEST_MONTH = 28
_DATES_AS_NUMBERS = {8: "%Y%m%d", 6: "%Y%m"}


def as_times(column: pd.Series) -> Array:
    """Dates as days since 2000, and numbers as they are. NaN where blank or neither."""
    if column.dtype.kind == "M":
        column = (column.dt.tz_localize(None) - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=1)
    return pd.to_numeric(column, errors="coerce").to_numpy(np.float64, na_value=np.nan)


def regular_step(times: Array) -> float | None:
    """The usual gap between distinct times, if most gaps are that."""
    gaps = np.diff(np.unique(times[~np.isnan(times)]))
    usual = float(np.median(gaps)) if gaps.size else 0.0
    return usual if usual and np.mean(np.abs(gaps - usual) <= 0.11 * usual) > 0.7 else None


def unit_of(column: pd.Series | None) -> str:
    """What one step of the column is called."""
    if column is None:
        return "row"
    step = regular_step(as_times(column)) if column.dtype.kind == "M" else None
    fitting = (
        name for name, (days, slack) in _UNITS.items() if step and abs(step - days) <= slack + 1e-8
    )
    return next(fitting, "time step")


def steps_ahead(times: Array, known: Array) -> Array:
    """How many steps each time lies beyond the last known one: 0 or less if it does not."""
    last, step = np.nanmax(known), regular_step(known)
    later = np.unique(times[times > last])
    counted = np.where(times > last, np.searchsorted(later, times) + 1.0, 0.0)
    # A gap that the known times have too, such as a weekend, is one step.
    if step and later.size and later[0] - last > 1.1 * np.diff(np.unique(known)).max():
        counted += (times > last) * (round((later[0] - last) / step) - 1)
    return np.where(np.isnan(times), np.nan, counted)


def next_times(known: pd.Series, count: int) -> pd.Series:
    """They go on as the latest do, and keep to the weekdays and hours that a series has had."""
    times = known.drop_duplicates().sort_values()
    last, step = times.iloc[-1], times.diff().mode().iloc[0]
    for digits, pattern in _DATES_AS_NUMBERS.items() if known.dtype.kind != "M" else ():
        texts = times.map("{:.0f}".format)
        dates = pd.to_datetime(
            texts.where(texts.str.len() == digits), format=pattern, errors="coerce"
        )
        if not dates.hasnans and dates.dt.year.between(1900, 2200).all():
            return next_times(dates, count).dt.strftime(pattern).astype(np.int64)
    if known.dtype.kind != "M":
        return pd.Series(last + step * np.arange(1, count + 1)).astype(known.dtype)
    moments = pd.DatetimeIndex(times)
    if step >= pd.Timedelta(days=_SHORTEST_MONTH):
        months = round(step / pd.Timedelta(days=365.25 / 12))
        offsets = (
            pd.offsets.MonthEnd,
            pd.offsets.BMonthEnd,
            pd.offsets.MonthBegin,
            pd.offsets.BMonthBegin,
        )
        fitting = (kind(months) for kind in offsets if all(map(kind().is_on_offset, moments[-12:])))
        frequency = next(fitting, pd.DateOffset(months=months))
        return pd.Series(pd.date_range(last, periods=count + 1, freq=frequency)[1:])
    day, span, cycles = pd.Timedelta(days=1), moments[-1] - moments[0], []
    if step < day and span >= 3 * day:
        cycles.append("hour")
    if step < 7 * day and span >= 21 * day and moments.day_of_week.nunique() < 7:
        cycles.append("day_of_week")
    if step > 7 * day and moments.day.nunique() <= min(3, len(moments) / 4):
        cycles.append("day")
    stride = min(step, day) if cycles else step
    later = pd.date_range(
        last + stride, periods=31 * count + bool(cycles) * (7 * day // stride), freq=stride
    )
    for cycle in cycles:
        later = later[getattr(later, cycle).isin(getattr(moments, cycle))]
    return pd.Series(later[:count])
