"""From one forecast step a row to one forecast a row."""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.encoding import labels
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.forecast_columns import ForecastColumns
from tscp_core.sources.reading import Table, numeric_column
from tscp_core.sources.reading.labels import typed_labels
from tscp_core.sources.times import as_times
from tscp_core.wording import counted, quoted

_SCALE_FORECASTS = 20
# The series' size counts for as much as this many of its own errors.
_SIZE_WEIGHT = 5


@dataclass(frozen=True, eq=False)
class Paths:
    """Forecasts in the order of their origins. `rows` is (forecasts, steps), into `long`."""

    long: pd.DataFrame
    columns: ForecastColumns
    rows: Index
    origins: pd.Series
    series: np.ndarray

    def values(self, name: str) -> Array:
        return numeric_column(self.long, name)[self.rows]

    @property
    def ends(self) -> Array:
        """When each forecast's last step is known."""
        return as_times(self.long[self.columns.time])[self.rows[:, -1]]

    @property
    def names(self) -> pd.Series:
        origins = self.origins.astype(str)
        return self.series + ", " + origins if len(set(self.series)) > 1 else origins

    def scales(self) -> Array:
        """The size of each forecast's errors, judged by those known at its origin.

        That is its series' recent mean error, drawn towards what all series' errors suggest for a
        forecast of its size. The first forecasts are sized by themselves, and only calibrate.
        """
        predicted = self.values(self.columns.model)
        errors = np.abs(self.values(self.columns.actual) - predicted).mean(axis=1)
        sizes, origins, ends = np.abs(predicted).mean(axis=1), as_times(self.origins), self.ends
        usable = np.flatnonzero(np.isfinite(errors))

        def recent(values: Array, among: Index, at: Array, most: int) -> tuple[Array, Index]:
            stop = np.searchsorted(np.maximum.accumulate(ends[among]), at, side="right")
            start, sums = np.maximum(stop - most, 0), np.r_[0, np.cumsum(values[among])]
            return (sums[stop] - sums[start]) / np.maximum(stop - start, 1), stop - start

        (error, count), (size, _) = (
            recent(v, usable, origins, len(usable)) for v in (errors, sizes)
        )
        guess = np.where(size * sizes > 0, sizes * error / np.where(size > 0, size, 1), error)
        scales = np.where(count > 0, guess, errors)
        scales = np.where(scales > 0, scales, 1.0)
        for own in pd.Series(self.series).groupby(self.series).indices.values():
            error, count = recent(
                errors, own[np.isfinite(errors[own])], origins[own], _SCALE_FORECASTS
            )
            cells = count * self.rows.shape[1] * (error > 0)
            weight = cells / (cells + _SIZE_WEIGHT)
            scales[own] = np.maximum(error, 0) ** weight * scales[own] ** (1 - weight)
        return scales


def find_paths(table: Table, columns: ForecastColumns) -> Paths:
    long, named = table.frame, [name for name in astuple(columns) if name is not None]
    require_columns(long, named)
    if len(set(named)) < len(named):
        raise InputError("One column has two roles in the forecasts. Give each role its own.")
    _check_times(table, columns)
    series = _series(table, columns)
    origins = _origins(long, columns, series)
    made, times, codes = as_times(origins), as_times(long[columns.time]), pd.factorize(series)[0]

    def refuse(row: int, fault: str, remedy: str) -> InputError:
        which = f" of {quoted(series[row])}" if columns.series else ""
        return InputError(
            f"The forecast{which} made at {origins.iloc[row]} {fault} (data row {row + 1}). "
            f"{remedy}"
        )

    if (early := np.flatnonzero(~(times > made))).size:
        raise refuse(
            early[0],
            "has a step without a time after its origin",
            "Check the columns of times and origins.",
        )
    order = np.lexsort([times, codes, made])
    is_first = np.r_[True, (np.diff(made[order]) != 0) | (np.diff(codes[order]) != 0)]
    if (repeated := order[1:][~is_first[1:] & (np.diff(times[order]) == 0)]).size:
        row = repeated[0]
        raise refuse(
            row,
            f"has the step {long[columns.time].iloc[row]} twice",
            "Remove one, or name the column of series.",
        )
    starts = np.flatnonzero(is_first)
    lengths = np.diff(np.r_[starts, len(order)])
    steps = int(np.bincount(lengths).argmax())
    if (lengths != steps).any():
        odd = np.argmax(lengths != steps)
        fault = f"has {counted(int(lengths[odd]), 'step')}, and most have {steps}"
        raise refuse(
            order[starts[odd]],
            fault,
            "Give every forecast the same steps, with blanks for unknown values.",
        )
    rows = order.reshape(-1, steps)
    irregular = rows[_irregular(made[rows], times[rows], are_dates=origins.dtype.kind == "M")]
    if irregular.size:
        raise refuse(
            irregular[0],
            "has a step at another distance from its origin than the other forecasts",
            "Give every forecast the same steps.",
        )
    return Paths(
        long, columns, rows, origins.iloc[rows[:, 0]].reset_index(drop=True), series[rows[:, 0]]
    )


def _check_times(table: Table, columns: ForecastColumns) -> None:
    pair = columns.origin, columns.time
    kinds = {table.frame[name].dtype.kind.replace("i", "f") for name in pair}
    if kinds not in ({"M"}, {"f"}):
        raise InputError(
            f"{quoted(pair[0])} and {quoted(pair[1])} must both hold dates, or both numbers. "
            "Correct them, or choose other columns."
        )
    if {table.zoned.get(name, 0.0) for name in pair} not in ({0.0}, {1.0}):
        raise InputError(
            f"Some times in {quoted(pair[0])} and {quoted(pair[1])} have a time zone and some have "
            "none, so they cannot be compared. Give all of them a zone, or none."
        )


def _series(table: Table, columns: ForecastColumns) -> np.ndarray:
    """Names as they were typed. 01 and 1 are one series, unless both have the same step."""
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


def superseded(table: Table, new: Table, columns: ForecastColumns) -> np.ndarray:
    """Which of the table's rows are forecasts still to come true that the new rows make again."""
    keys = [name for name in (columns.series, columns.time) if name]
    if not set(keys) <= set(new.frame.columns):
        return np.zeros(len(table.frame), bool)
    if columns.origin in new.frame and not new.frame[columns.origin].hasnans:
        keys.append(columns.origin)
    old, again = (
        pd.MultiIndex.from_arrays([labels(each.frame[name]) for name in keys])
        for each in (table, new)
    )
    is_open = table.frame[columns.actual].isna()
    if columns.origin not in keys:
        is_open &= table.frame[columns.origin].isna()
    return old.isin(again) & is_open.to_numpy()


def _origins(long: pd.DataFrame, columns: ForecastColumns, series: np.ndarray) -> pd.Series:
    """A forecast still to come true often has no origin. It is its series' last known time."""
    is_known = long[columns.actual].notna()
    last = long[columns.time].where(is_known).groupby(series).transform("max")
    origins = long[columns.origin].fillna(last.where(~is_known))
    if origins.hasnans:
        row = np.argmax(origins.isna())
        raise InputError(f"{quoted(columns.origin)} is blank in data row {row + 1}. Fill it in.")
    return origins


def _irregular(made: Array, times: Array, *, are_dates: bool) -> np.ndarray:
    leads = times - made
    usual = np.median(leads, axis=0)
    step = np.diff(usual).min() if len(usual) > 1 else usual[0]
    # Months differ by up to three days, and a change of clocks moves a day by an hour.
    slack = 3.1 if are_dates and step > 27 else 0.05 if are_dates and step > 0.9 else 1e-6 * step
    odd = np.abs(leads - usual) > slack
    if odd.any() and are_dates and step > 0.9:
        days = (
            np.datetime64("2000-01-01") + np.floor(part).astype("m8[D]") for part in (made, times)
        )
        working = np.busday_count(*days)
        return odd & (working != working[0]).any()
    return odd
