"""A model that forecasts the next times of a plain history, and the source that it makes."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.history import Places
from tscp_core.modeling.kinds import ResidualKind
from tscp_core.modeling.models import AUTOMATIC, Model
from tscp_core.modeling.regressors import Regressor
from tscp_core.modeling.walking import REFITS, TREES, predict_in_turns
from tscp_core.runs.error_sizes import ErrorSizes
from tscp_core.runs.function_forecaster import FunctionForecaster
from tscp_core.runs.series_models import columns_by_role, kind_for_series, walks_of
from tscp_core.sources.ahead import PlainHistory, UnknownFuture
from tscp_core.sources.data_set import MAX_TARGETS, Timeline
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.forecast_columns import ForecastColumns
from tscp_core.sources.forecast_paths import Paths, find_paths
from tscp_core.sources.forecast_source import ForecastSource, wide_table
from tscp_core.sources.layouts.made_times import with_times_like
from tscp_core.sources.reading import Table
from tscp_core.sources.reading.labels import typed_labels
from tscp_core.sources.rollup import ALL, added_up
from tscp_core.sources.series import series_names

# One set of models serves the leads from each of these up to the next.
_LEADS = (1, 2, 8, 29, 92, MAX_TARGETS + 1)
# Release 1.2 drew from stream 0 whatever the seed. Its default seeds, 0 in Python and the command
# and 11 on the page, both stay on that stream, so that saved results keep their numbers.
_RELEASED_SEEDS = (0, 11)
# Models that only serve the backtest take most of the time. With few trees they err slightly more,
# which is on the safe side.
_BACKTEST_TREES = 8

# By target and by its mean or quantile: the model of each refit, or None if too little was known.
_Models = list[list[list[Regressor | None]]]


class Forecaster:
    """Models that forecast all series some times ahead, each fitted to what was known at its time.

    All fitting happens here, once. A forecast then uses the latest model that existed at its
    origin, so the same object gives the backtest, and forecasts from any longer history.
    """

    def __init__(self, history: PlainHistory, model: Model, seed: int) -> None:
        self.model, self.kind = model, kind_for_series(model)
        series, targets, steps = history.series, history.horizon.targets, history.horizon.steps
        seed = 0 if seed in _RELEASED_SEEDS else seed
        rng = np.random.default_rng(seed)
        evenly = np.linspace(history.origins[0], history.last_tick, REFITS)
        refits = np.unique(evenly.astype(np.intp))
        # They are kept as times, since a longer history may number its ticks differently.
        self._refitted_at = series.clock.ticks[refits]
        trees = _BACKTEST_TREES if model.residual == AUTOMATIC.residual else TREES
        self._by_leads: dict[range, _Models] = {}
        for low, high in pairwise(_LEADS):
            if not (leads := range(low, min(high, steps + 1))):
                break
            delays = rng.integers(leads.start, leads.stop, size=len(series.times))
            with model.one_thread():
                self._by_leads[leads] = [
                    [[walk.model(turn) for turn in range(len(refits))] for walk in walks]
                    for walks in walks_of(series, targets, delays, refits, model, seed, trees)
                ]

    def predict(
        self, history: PlainHistory, places: Places, leads: Index, rows: pd.DataFrame
    ) -> list[Array]:
        """Return a (steps, targets) array for each role of the residual kind.

        `rows` holds the inputs of the steps, and `leads` how far each lies after its origin.
        """
        series = history.series
        inputs = series.matrix(history.inputs.select(rows), places.times)
        refits = np.searchsorted(series.clock.ticks, self._refitted_at)
        levels = 2 if self.kind.of_quantiles else 1
        found = np.full((len(series.histories), levels, 2, len(leads)), np.nan)
        with self.model.one_thread():
            for served, models in self._by_leads.items():
                own = np.flatnonzero((served.start <= leads) & (leads < served.stop))
                for target, level in np.ndindex(found.shape[:2]):
                    values, model_of = series.histories[target], models[target][level].__getitem__
                    found[target, level][:, own] = predict_in_turns(
                        values, refits, model_of, places.take(own), inputs[own]
                    )
        return columns_by_role(self.kind, found)


@dataclass(frozen=True)
class OwnForecasts(ForecastSource):
    """A forecaster's backtest of a plain history, followed by its forecasts of the next times."""

    history: PlainHistory = field(kw_only=True, compare=False, repr=False)
    forecaster: Forecaster | FunctionForecaster = field(kw_only=True, compare=False, repr=False)
    # For each row of the long table, its position among the history's steps.
    steps_kept: Index = field(kw_only=True, compare=False, repr=False)
    # One for each target if the residuals were left to Automatic, and else none.
    error_sizes: Sequence[ErrorSizes] = field(kw_only=True, compare=False, repr=False)

    def followed_by(self, new: Table, identity: str = "") -> "OwnForecasts":
        """Return the forecasts from the history with these new rows. Nothing is fitted."""
        source = own_forecasts(self.history.followed_by(new), self.forecaster, identity, self.name)
        source.check_future()
        return source

    def with_inputs(self, forecasts: Index, inputs: pd.DataFrame) -> pd.DataFrame:
        """Return some forecasts of the next times as they would be with other inputs.

        `forecasts` are positions among this source's rows, and may repeat. `inputs` has a row for
        each step of each of them, in order.
        """
        assert self.predictions is not None
        steps, count = self.history.steps, self.paths.rows.shape[1]
        own = self.steps_kept[self.paths.rows[forecasts].ravel()]
        places, leads = steps.places.take(own), steps.leads[own]
        columns = self.forecaster.predict(self.history, places, leads, inputs)
        columns = _resized(columns, self.error_sizes, self.history, places, inputs)
        rows = self.frame.iloc[forecasts].copy()
        by_forecast = np.arange(len(own)).reshape(-1, count)
        for names, column in zip(self.predictions.by_role, columns, strict=True):
            rows[list(names)] = _side_by_side(column, by_forecast)
        return rows

    def _groups_of_steps(self, column: str) -> np.ndarray:
        """Return the group of each forecast's steps, by a column of the steps or series."""
        if column in self.paths.long:
            return super()._groups_of_steps(column)
        frame = self.history.table.frame
        require_columns(frame, [column])
        by_series = frame[column].groupby(series_names(frame, self.history.horizon.series))
        if by_series.nunique().max() > 1:
            raise InputError(
                Message(
                    "{column} changes over time, so the group of a forecast is unknown. Calibrate "
                    "within a column that describes a whole series, or add this one to `features` "
                    "and give its future.",
                    column=wording.quoted(column),
                )
            )
        rows = self.history.steps.named_by[self.steps_kept]
        return labels(by_series.transform("first"))[rows][self.paths.rows]

    def check_future(self) -> None:
        """Raise `UnknownFuture` if some input's values for the times to come are missing."""
        if lacking := self.history.lacking:
            raise UnknownFuture(lacking, self.history.horizon.steps)

    @cached_property
    def blank_rows(self) -> Index:
        """The forecasts of the next times, even one whose values are all in already."""
        return np.flatnonzero(self.paths.made == self.history.series.clock.ticks[-1])

    @cached_property
    def usable_rows(self) -> Index:
        """The positions of the backtest's forecasts, without those of the next times."""
        return np.setdiff1d(np.arange(len(self.frame)), self.blank_rows)

    def timeline(self, frame: pd.DataFrame) -> Timeline:
        """Return the rows' timeline, with the series and kinds that are tracked together."""
        line = super().timeline(frame)
        if self.forecaster.kind.one_width:
            # Series that were tracked apart would each get a width of their own.
            together = np.full(len(frame), "", object)
            line = line._replace(series=together, kinds=together)
        if self.history.horizon.rollup is None:
            return line
        # Totals err less than their parts do, so each sort of total is sized by its own errors.
        first_steps = self.paths.long.iloc[self.paths.rows[frame.index, 0]]
        is_all = first_steps[list(self.history.horizon.series)].eq(ALL).to_numpy(bool)
        sorts = pd.Series(is_all @ 2 ** np.arange(is_all.shape[1]))
        kinds = ("total " + sorts.astype(str)).where(sorts > 0, line.kinds)
        return line._replace(kinds=kinds.to_numpy(object))


def own_forecasts(
    history: PlainHistory, forecaster: Forecaster | FunctionForecaster, identity: str, name: str
) -> OwnForecasts:
    """Return the backtest and the next forecasts as a source. `identity` must stand for both."""
    steps, kind = history.steps, forecaster.kind
    columns = forecaster.predict(history, steps.places, steps.leads, steps.rows)
    if history.horizon.rollup is not None:
        columns = _with_totals(history, kind, columns)
    points, sizes = kind.of_columns(*columns).point, []
    if forecaster.model.residual == AUTOMATIC.residual:
        sizes = [ErrorSizes.learn(history, j, own) for j, own in enumerate(points.T)]
    columns = _resized(columns, sizes, history, steps.places, steps.rows)
    has_values = steps.rows[list(history.horizon.targets)].notna().all(axis=1).to_numpy()
    is_to_come = steps.places.known_by == history.last_tick
    is_usable = np.isfinite(points).all(axis=1) & (has_values | is_to_come)
    _check_backtest(history, is_usable & ~is_to_come)
    table, paths = _as_backtest(history, points, is_usable)
    by_role = [_side_by_side(column[is_usable], paths.rows) for column in columns]
    frame, targets, predictions = wide_table(paths, kind.key, by_role)
    is_stale = np.isin(steps.places.series[is_usable][paths.rows[:, 0]], history.stale)
    # A total has the forecast of a series that may have closed in it.
    is_stale |= is_stale.any() & history.are_totals(paths.long)[paths.rows[:, 0]]
    source = OwnForecasts(
        frame,
        identity,
        name,
        targets,
        predictions=predictions,
        paths=replace(paths, has_learned_scales=bool(sizes)),
        file=table,
        partial=history.horizon.partial,
        own_backtest=_notes(history),
        stale=tuple(set(paths.series[is_stale])),
        left_out=history.left_out,
        known_later=history.known_later,
        times_given=history.times_given,
        history=history,
        forecaster=forecaster,
        steps_kept=np.flatnonzero(is_usable),
        error_sizes=sizes,
    )
    source.check_enough_origins()
    return source


def _resized(
    columns: list[Array],
    sizes: Sequence[ErrorSizes],
    history: PlainHistory,
    places: Places,
    rows: pd.DataFrame,
) -> list[Array]:
    """Return the predictions and scales of some steps, with each scale times its own factor."""
    if not sizes:
        return columns
    points, scales = columns
    factors = [own.factors(history, places, rows, points[:, own.target]) for own in sizes]
    return [points, scales * np.column_stack(factors)]


def _with_totals(history: PlainHistory, kind: ResidualKind, columns: list[Array]) -> list[Array]:
    """Return the roles' columns with each total's forecast moved to the sum of its parts'."""
    steps, points = history.steps, kind.of_columns(*columns).point
    moments = pd.DataFrame({"origin": steps.places.known_by, "time": steps.places.times})
    sums = added_up(points, steps.rows[list(history.horizon.series)], moments)
    moved = {
        "prediction": sums,
        "lower": columns[0] + sums - points,
        "upper": columns[-1] + sums - points,
    }
    is_total = history.are_totals(steps.rows)[:, None]
    pairs = zip(kind.roles, columns, strict=True)
    return [np.where(is_total, moved.get(role, own), own) for role, own in pairs]


def _side_by_side(values: Array, rows: Index) -> Array:
    """Return (steps, targets) values with one forecast a row. `rows` has each forecast's steps."""
    return np.hstack([target[rows] for target in values.T])


def _check_backtest(history: PlainHistory, is_tested: Mask) -> None:
    """Refuse a history in which no forecast has true values for all its steps."""
    places, steps = history.steps.places, history.horizon.steps
    forecasts = pd.DataFrame({"series": places.series, "origin": places.known_by})[is_tested]
    if forecasts.value_counts().max() != steps:
        raise InputError(
            f"No series has {wording.counted(steps, 'time')} in a row with every target, "
            "so there is nothing to backtest. Put all on one calendar, or forecast them apart."
        )


def _as_backtest(history: PlainHistory, points: Array, is_usable: Mask) -> tuple[Table, Paths]:
    """Return the usable steps as a forecasting library would write them, and as whole forecasts."""
    horizon, steps, table = history.horizon, history.steps, history.table
    long, named_by = steps.rows[is_usable].reset_index(drop=True), steps.named_by[is_usable]
    origin, series = _unused(long, "Made at"), _unused(long, "Series")
    measures = {target: _unused(long, f"{target} forecast") for target in horizon.targets}
    long[origin] = history.moments.array[steps.places.known_by[is_usable]]
    long[series] = _names_as_typed(table, horizon.series)[named_by]
    long[list(measures.values())] = points[is_usable]
    # Labels such as 01 must go out as they came in, so that the result joins back to its input.
    typed = {n: cells.take(named_by) for n, cells in table.typed.items() if n in horizon.series}
    backtest = Table(long, typed=typed)
    columns = ForecastColumns(origin, horizon.time, *next(iter(measures.items())), series)
    paths = find_paths(backtest, columns, measures)
    backtest = with_times_like(backtest, table, horizon.time)
    return backtest, replace(
        paths, long=backtest.frame, hidden=(origin, series, *measures.values())
    )


def _names_as_typed(table: Table, columns: Sequence[str]) -> np.ndarray:
    """Return each row's series name, spelled as in the file."""
    typed = {name: typed_labels(table, table.frame[name]) for name in columns}
    return series_names(pd.DataFrame(typed, table.frame.index), columns)


def _notes(history: PlainHistory) -> tuple[str, ...]:
    """Return the notes that tell the user what was forecast and how it was backtested."""
    steps, backtested = history.horizon.steps, f"backtested from {len(history.origins):,} origins"
    times = wording.counted(steps, "time")
    if history.lacking:
        return (
            f"Forecasts of {times} are {backtested}. For the next ones, give the future of "
            f"{wording.names(history.lacking)} as new rows.",
        )
    notes = [
        f"The next {times} of {history.running_count:,} series, predicted from recent values, "
        f"and {backtested}."
    ]
    if history.times_given > steps:
        notes.append(
            Message(
                "There are rows for {given:,} times to come, and the forecast stops after {times}. "
                "To reach them all, set `ahead` to {given}.",
                given=history.times_given,
                times=times,
            )
        )
    return tuple(notes)


def _unused(frame: pd.DataFrame, name: str) -> str:
    """Return the name, with as many spaces after it as it takes to be no column's."""
    return name if name not in frame else _unused(frame, f"{name} ")
