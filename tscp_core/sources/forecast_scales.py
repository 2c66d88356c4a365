"""What a forecast's series had shown by its origin: the size of its errors, and its kind."""

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index
from tscp_core.sources.forecast_paths import Paths

NEW = "new"
_RECENT_FORECASTS = 20
# The series' size counts for as much as this many of its own errors.
_SIZE_WEIGHT, _FEWEST_FOR_A_POWER = 5, 10
# Up to this share, the first forecasts are too few to sway a calibration.
_FEW_FIRST = 0.035


def kinds_of(paths: Paths) -> np.ndarray:
    """Return the kind of each forecast's series: new, always zero, mostly zero or steady.

    Series of different kinds err in different ways, so each kind is calibrated by itself.
    """
    actual = paths.side_by_side(paths.measures)
    zeros = np.where(np.isnan(actual).any(axis=1), np.nan, (actual == 0).mean(axis=1))
    share, count = _of_own_series(paths, zeros)
    if _is_long(paths):
        is_first = (count == 0) & np.isfinite(zeros) & (paths.made < paths.ends.min())
        share, count = np.where(is_first, zeros, share), count + is_first
    kinds = [NEW, "always zero", "mostly zero"]
    return np.select([count == 0, share > 1 - 1e-9, share > 0.5], kinds, "steady").astype(object)


def scales_of(paths: Paths, measure: str, *, by_size_alone: bool) -> Array:
    """Return the likely size of each forecast's errors in one measured quantity.

    It is the series' recent mean error, drawn towards what all suggest for a forecast of its size.
    Before anything is known, the first origin's errors stand in: in a long backtest each
    forecast's own, which would make a short one far too narrow. Those forecasts only calibrate.
    """
    predicted = paths.values(paths.measures[measure])
    errors = np.abs(paths.values(measure) - predicted).mean(axis=1)
    sizes, usable = np.abs(predicted).mean(axis=1), np.flatnonzero(np.isfinite(errors))
    if not usable.size:
        return np.ones(len(errors))
    first = usable[paths.made[usable] == paths.made[usable[0]]]
    is_long = _is_long(paths)
    sizes = sizes ** (1 if is_long else _power(sizes[first], errors[first]))
    (error, count), (size, _) = (
        _known(paths, v, usable, paths.made, len(usable)) for v in (errors, sizes)
    )
    is_early = (count == 0) | by_size_alone
    error = np.where(is_early, errors[first].mean(), error)
    size = np.where(is_early, sizes[first].mean(), size)
    scales = np.where(size * sizes > 0, sizes * error / np.where(size > 0, size, 1), error)
    scales = np.where(is_early & is_long, errors, scales)
    scales = np.where(scales > 0, scales, 1.0)
    if by_size_alone:
        return scales
    error, count = _of_own_series(paths, errors)
    cells = count * paths.rows.shape[1] * (error > 0)
    weight = cells / (cells + _SIZE_WEIGHT)
    scales = np.maximum(error, 0) ** weight * scales ** (1 - weight)
    # A series that has never erred is no less certain than any that has.
    is_exact = (count > 0) & ~(error > 0)
    return np.where(is_exact, pd.Series(scales).groupby(paths.made).transform("min"), scales)


def _is_long(paths: Paths) -> bool:
    """Return whether the backtest is so long that few forecasts predate the first known error."""
    return bool(np.mean(paths.made < paths.ends.min()) <= _FEW_FIRST)


def _power(sizes: Array, errors: Array) -> float:
    """Return the power, from 0 to 1, by which errors grow with a forecast's size."""
    both = (sizes > 0) & (errors > 0)
    if both.sum() < _FEWEST_FOR_A_POWER or np.ptp(np.log(sizes[both])) < 1e-6:
        return 1.0
    return float(np.clip(np.polyfit(np.log(sizes[both]), np.log(errors[both]), 1)[0], 0, 1))


def _of_own_series(paths: Paths, values: Array) -> tuple[Array, Index]:
    """Return, for each forecast, the mean and count of its series' latest values known by then."""
    means, counts = np.zeros(len(values)), np.zeros(len(values), np.intp)
    for own in pd.Series(paths.series).groupby(paths.series).indices.values():
        among = own[np.isfinite(values[own])]
        means[own], counts[own] = _known(paths, values, among, paths.made[own], _RECENT_FORECASTS)
    return means, counts


def _known(paths: Paths, values: Array, among: Index, at: Array, most: int) -> tuple[Array, Index]:
    """Return the mean and count of the latest `most` values that were known at each time in `at`.

    Only the forecasts in `among` count.
    """
    stop = np.searchsorted(np.maximum.accumulate(paths.ends[among]), at, side="right")
    start, sums = np.maximum(stop - most, 0), np.r_[0, np.cumsum(values[among])]
    return (sums[stop] - sums[start]) / np.maximum(stop - start, 1), stop - start
