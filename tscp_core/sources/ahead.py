"""From a plain history to a backtest of its own, and a forecast of the next times."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message, joined
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.history import Places
from tscp_core.modeling.walking import REFITS, SmallModel
from tscp_core.sources.feature_columns import FeatureColumns, require_columns
from tscp_core.sources.forecast_columns import ForecastColumns
from tscp_core.sources.forecast_paths import find_paths
from tscp_core.sources.forecast_source import ForecastSource, source_of_paths
from tscp_core.sources.predictions import numeric_columns
from tscp_core.sources.reading import Table
from tscp_core.sources.reading.labels import typed_labels
from tscp_core.sources.series import Series, check_times, series_names
from tscp_core.sources.table_source import MAX_TARGETS
from tscp_core.sources.times import as_times, next_times

# Of the history: where the backtest begins, and how long a series may have been silent.
_FIRST_ORIGIN, _SILENCE = 0.35, 0.2
# The least share of values that follow their series' last one at the table's next time.
_IN_STEP = 0.2
_MOST_ORIGINS, _FEWEST_ORIGINS, _MOST_ROWS, _FEWEST_FORECASTS = 400, 12, 300_000, 12
# A model serves leads from one of these up to the next.
_LEADS = (1, 2, 8, 29, 92)


class UnknownFuture(InputError):
    def __init__(self, inputs: Sequence[str], count: int) -> None:
        super().__init__(
            Message(
                "To look ahead, the model needs the future of {inputs}. Add the next {times} of "
                "every series as rows with those values and blank targets, or leave them out of "
                "`features`.",
                inputs=wording.names(inputs),
                times=wording.counted(count, "time"),
            )
        )
        self.inputs = inputs


@dataclass(frozen=True)
class Horizon:
    """What to forecast, and how many times ahead."""

    targets: tuple[str, ...]
    time: str
    series: tuple[str, ...]
    inputs: tuple[str, ...]
    steps: int


def with_a_future(
    frame: pd.DataFrame, targets: Sequence[str], time: str, inputs: Sequence[str]
) -> list[str]:
    """Return those inputs that the table gives for all its rows after the end of the history."""
    later = frame[_is_after_the_history(frame, targets, time)]
    return [name for name in inputs if len(later) and later[name].notna().all()]


def _is_after_the_history(frame: pd.DataFrame, targets: Sequence[str], time: str) -> Mask:
    """Return which rows are later than the last value of the target that ends first.

    If the history went on as long as any target does, the forecast would skip the times in between,
    for which the other targets are still unknown.
    """
    times = as_times(frame[time])
    ends = [times[frame[name].notna()].max() for name in targets if frame[name].notna().any()]
    return times > min(ends, default=-np.inf)


def ahead_source(table: Table, identity: str, name: str, horizon: Horizon) -> ForecastSource:
    frame, targets, time = table.frame, horizon.targets, horizon.time
    require_columns(frame, [*targets, time, *horizon.series, *horizon.inputs])
    check_times(frame, time, horizon.series)
    if horizon.steps * len(targets) > MAX_TARGETS:
        raise InputError(
            Message(
                "{steps:,} steps of {targets} are more than the {most} values that can hold "
                "together. Look less far, with a smaller number for `ahead`.",
                steps=horizon.steps,
                targets=wording.counted(len(targets), "target"),
                most=MAX_TARGETS,
            )
        )
    truth, inputs = numeric_columns(frame, targets), FeatureColumns.of(frame, horizon.inputs)
    is_later = _is_after_the_history(frame, targets, time)
    known_later = tuple(name for name in targets if frame[name][is_later].notna().any())
    truth = np.where(is_later[:, None], np.nan, truth)
    known = np.flatnonzero(~np.isnan(truth).all(axis=1))
    ticks = np.unique(as_times(frame[time])[known])
    every_series = dict.fromkeys(series_names(frame, horizon.series))
    try:
        _check_values(truth, targets)
        origins = _origins(len(ticks), len(every_series), horizon)
    except InputError as error:
        if not known_later:
            raise
        first_to_end = wording.names(name for name in targets if name not in known_later)
        cause = f"The history ends with the last value of {first_to_end}."
        raise InputError(joined([cause, error.message])) from None
    history = Series(frame, truth, time, horizon.series, inputs.select(frame), ticks[origins[0]])
    _check_one_calendar(history)
    rows, made = _backtested(history, origins, horizon.steps)
    future = _future(table, history, known, horizon)
    forecast_series = set(history.names[future.index])
    labelled = frame[[*horizon.series, time, *horizon.inputs, *targets]].copy()
    for column in horizon.series:
        labelled[column] = typed_labels(table, frame[column])
    long = pd.concat([labelled.iloc[known[rows]], future], ignore_index=True)
    codes = np.r_[history.codes[rows], future.index]
    places = Places(codes, as_times(long[time]), np.r_[made, np.full(len(future), len(ticks) - 1)])
    leads = np.r_[history.known_at[rows] - made, np.arange(len(future)) % horizon.steps + 1]
    matrix = history.matrix(inputs.select(long), places.times)
    points, scales = _predicted(history, places, leads, matrix, origins[0], horizon.steps)

    origin, series = _unused(long, "Made at"), _unused(long, "Series")
    measures = {target: _unused(long, f"{target} forecast") for target in targets}
    moments = frame[time].iloc[known[np.unique(history.known_at, return_index=True)[1]]]
    long[origin] = moments.array[places.known_by]
    long[series] = series_names(long, horizon.series)
    long[list(measures.values())] = points
    is_usable = np.isfinite(points).all(axis=1) & (
        long[list(targets)].notna().all(axis=1) | (places.known_by == len(ticks) - 1)
    )
    tested = is_usable & (places.known_by < len(ticks) - 1)
    if long[tested].groupby([series, origin]).size().max() != horizon.steps:
        raise InputError(
            f"No series has {wording.counted(horizon.steps, 'time')} in a row with every target, "
            "so there is nothing to backtest. Put all on one calendar, or forecast them apart."
        )
    made_up = Table(long[is_usable].reset_index(drop=True))
    columns = ForecastColumns(origin, time, targets[0], measures[targets[0]], series)
    paths = find_paths(made_up, columns, measures)
    paths = replace(paths, hidden=(origin, series, *measures.values()))
    sizes = np.hstack([column[is_usable][paths.rows] for column in scales.T])
    notes = (
        f"The next {wording.counted(horizon.steps, 'time')} of {len(forecast_series):,} "
        f"series, predicted from recent values, and backtested from {len(origins):,} origins.",
    )
    identity = f"{identity}{horizon}"
    source = source_of_paths(
        paths, made_up, identity, name, "normalized", sizes, partial=False, notes=notes
    )
    return replace(
        source,
        stale=tuple(set(long[series][np.isin(codes, _stale(history))])),
        left_out=tuple(name for name in every_series if name not in forecast_series),
        known_later=known_later,
    )


def _check_values(truth: Array, targets: Sequence[str]) -> None:
    if blank := [name for name, own in zip(targets, truth.T, strict=True) if np.isnan(own).all()]:
        raise InputError(
            Message(
                "There is no value of {blank} to learn from. Take that out of `targets`.",
                blank=wording.names(blank),
            )
        )


def _stale(history: Series) -> Index:
    ticks = pd.Series(history.known_at).sort_values()
    by_series = ticks.groupby(history.codes[ticks.index])
    silence = len(history.clock.ticks) - by_series.max()
    return silence.index[silence > by_series.diff().quantile(0.98)].to_numpy()


def _check_one_calendar(history: Series) -> None:
    ticks = pd.Series(history.known_at).sort_values()
    if (ticks.groupby(history.codes[ticks.index]).diff() == 1).mean() < _IN_STEP:
        raise InputError(
            "The series do not share their times, so the next ones differ too. Put them on one "
            "calendar, such as the first day of each week, or forecast them apart."
        )


def _origins(times: int, series: int, horizon: Horizon) -> Index:
    """Ticks. Some forecasts must have come true before the last ones are made."""
    steps, apart = horizon.steps, -(-_FEWEST_FORECASTS // series)
    first, last = int(_FIRST_ORIGIN * times), times - 1 - steps
    if last - first < steps + apart:
        needed = int((2 * steps + apart + 2) / (1 - _FIRST_ORIGIN))
        raise InputError(
            Message(
                "To backtest {steps} ahead, it takes about {needed:,} known times, and there are "
                "{times:,}. Look less far, with a smaller number for `ahead`, or use a longer "
                "history.",
                steps=wording.counted(steps, "step"),
                needed=needed,
                times=times,
            )
        )
    most = int(np.clip(_MOST_ROWS // (series * steps), _FEWEST_ORIGINS, _MOST_ORIGINS))
    # With a stride of a whole week, no forecast would ever be made on the other days.
    stride = 1 + (last - first) // most
    stride += stride > 1 and (stride % 7 == 0 or stride % 2 == 0)
    return np.arange(last, first - 1, -stride)[::-1]


def _backtested(history: Series, origins: Index, steps: int) -> tuple[Index, Index]:
    """The known rows that each origin's forecast is for, and that origin."""
    order = np.argsort(history.known_at, kind="stable")
    starts, ends = (
        np.searchsorted(history.known_at[order], origins + k, "right") for k in (0, steps)
    )
    rows = np.concatenate([order[start:end] for start, end in zip(starts, ends, strict=True)])
    return rows, np.repeat(origins, ends - starts)


def _future(table: Table, history: Series, known: Index, horizon: Horizon) -> pd.DataFrame:
    """Return rows for the next times of each series that is still running, indexed by its code."""
    frame, time, steps = table.frame, horizon.time, horizon.steps
    latest = pd.Series(history.known_at).groupby(history.codes).idxmax().to_numpy()
    count = len(history.clock.ticks)
    goes_on = history.known_at[latest] >= count - 1 - max(steps, _SILENCE * count)
    given = frame[as_times(frame[time]) > history.clock.ticks[-1]]
    times = given[time].drop_duplicates().sort_values()[:steps]
    if len(times) < steps:
        times = next_times(frame[time].iloc[known], steps)
    own = frame.iloc[np.repeat(known[latest[goes_on]], steps)]
    future = pd.DataFrame({name: typed_labels(table, own[name]) for name in horizon.series})
    future[time] = np.tile(times.to_numpy(), goes_on.sum())

    def keys(rows: pd.DataFrame, times: pd.Series) -> pd.MultiIndex:
        return pd.MultiIndex.from_arrays([series_names(rows, horizon.series), labels(times)])

    values = given[list(horizon.inputs)].set_axis(keys(given, given[time]))
    values = values.reindex(keys(own, future[time])).reset_index(drop=True)
    if lacking := [name for name in horizon.inputs if values[name].hasnans]:
        raise UnknownFuture(lacking, steps)
    return future.join(values).set_axis(np.repeat(np.flatnonzero(goes_on), steps))


def _predicted(
    history: Series, places: Places, leads: Index, inputs: Array, first: int, steps: int
) -> tuple[Array, Array]:
    """Each (rows, d): the forecasts, and the likely size of their errors."""
    rng, found = np.random.default_rng(0), np.full((2, len(leads), history.truth.shape[1]), np.nan)
    refits = np.unique(np.linspace(first, len(history.clock.ticks) - 1, REFITS).astype(np.intp))
    for low, high in zip(_LEADS, (*_LEADS[1:], MAX_TARGETS + 1), strict=True):
        if (rows := np.flatnonzero((low <= leads) & (leads < high))).size:
            delays = rng.integers(low, min(high, steps + 1), size=len(history.times))
            for j, walk in enumerate(history.walks(delays, refits, partial(SmallModel, seed=0))):
                found[:, rows, j] = walk.predict(places.take(rows), inputs[rows])
    return found[0], found[1]


def _unused(frame: pd.DataFrame, name: str) -> str:
    return name if name not in frame else _unused(frame, f"{name} ")
