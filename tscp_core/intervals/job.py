"""From a table and settings to a job: the only way in which one is made."""

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from tscp_core.errors import InputError
from tscp_core.intervals.series_rows import rows_for
from tscp_core.intervals.target_kinds import kinds_of
from tscp_core.messages import Message, Setting
from tscp_core.methods.checks import as_fraction
from tscp_core.methods.ranks import complement
from tscp_core.methods.registry import find_method
from tscp_core.modeling.models import OWN, Model, models_for
from tscp_core.modeling.own_model import OwnModel
from tscp_core.modeling.splits import Sizes, prefit_sizes, spare_rows
from tscp_core.runs.backtest import Tracking, usual_delay
from tscp_core.runs.forecaster import Forecaster, own_forecasts
from tscp_core.runs.function_forecaster import MOST_FORECASTS, FunctionForecaster
from tscp_core.runs.scenario import Scenario
from tscp_core.settings.goals import Goals
from tscp_core.settings.levels import EACH
from tscp_core.settings.rules import About, Rules, Total, Whole
from tscp_core.settings.settings import Settings
from tscp_core.sources.ahead import Horizon, PlainHistory
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.forecast_columns import ForecastColumns
from tscp_core.sources.forecast_source import ForecastSource, forecast_source
from tscp_core.sources.holdout import InTimeOrder, holdout_of
from tscp_core.sources.meaning.shares import Shares
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.reading import Table
from tscp_core.sources.recent_source import RecentSource
from tscp_core.sources.source import Source
from tscp_core.sources.table_source import TableSource, check_enough_rows
from tscp_core.sources.targets.number import Ends
from tscp_core.wording import names

Value = TypeVar("Value")
_TIMES_IN_A_WINDOW = 20


@dataclass(frozen=True)
class Job:
    """Everything that decides a set of intervals. Rules name the source's measures."""

    scenario: Scenario
    method: str = "tscp"
    group_column: str | None = None
    about: tuple[tuple[str, About], ...] = ()
    totals: tuple[Total, ...] = ()
    tracking: Tracking | None = None
    every_row: bool = False
    goal: tuple[tuple[str, Ends], ...] = ()
    shortlist: float | None = None
    wholes: tuple[Whole, ...] = ()
    # Whether each interval is to hold by itself, and the α of any lower levels, from the lowest.
    by_itself: bool = False
    inner_alphas: tuple[float, ...] = ()

    @property
    def goals(self) -> Goals:
        """The goals, tied to the positions of their targets and totals."""
        names, totals = self.rules.names, {total.name: (total.name,) for total in self.totals}
        measures = self.scenario.data.measures | totals
        places = {name: tuple(map(names.index, targets)) for name, targets in measures.items()}
        return Goals.of(dict(self.goal), places, self.rules.kinds)

    @property
    def rules(self) -> Rules:
        """The limits and totals by target. What is said of a measure applies to all its steps."""
        data = self.scenario.data

        def spread(pairs: tuple[tuple[str, Value], ...]) -> tuple[tuple[str, Value], ...]:
            return tuple(
                (t, value) for name, value in pairs for t in data.measures.get(name, (name,))
            )

        totals = tuple(Total(total.name, spread(total.weights)) for total in self.totals)
        return Rules(
            data.targets, spread(self.about), totals, self.wholes, data.given_kinds, self.by_itself
        )


def source_of(table: Table, name: str, settings: Settings, identity: str = "") -> TableSource:
    """Return the source of rows that these settings make of a table.

    Where several tables share a cache, `identity` must tell them apart.
    """
    kinds = kinds_of(table, settings)
    kinds = () if all(each.is_exact for each in kinds) else kinds
    table = rows_for(table, settings)
    if settings.detection_limit:
        identity += str(settings.detection_limit)
    if settings.remakes_rows:
        identity += f"{settings.per, settings.gaps, settings.series, settings.targets}"
    kind, targets, own = settings.residual_kind, settings.targets, settings.own_columns
    if settings.origin and settings.time:
        roles = (
            settings.origin,
            settings.time,
            targets[0],
            settings.prediction[0],
            next(iter(settings.series or ()), None),
        )
        measures = dict(zip(targets, settings.prediction, strict=True))
        source: TableSource = forecast_source(
            table, identity, name, ForecastColumns(*roles), kind, measures, partial=settings.partial
        )
    elif settings.ahead:
        history, model = PlainHistory(table, horizon_of(settings)), _model_of(settings)
        forecaster = (
            FunctionForecaster(model)
            if settings.has_a_function
            else Forecaster(history, model, settings.seed)
        )
        identity = f"{identity}{history.horizon}{model}{settings.seed}"
        source = own_forecasts(history, forecaster, identity, name)
    elif settings.recent:
        source = _recent_source(table, name, settings, identity)
    else:
        given = PredictionColumns.checked(kind, targets, list(own.values())) if own else None
        if given and kinds:
            given = given.for_kinds(targets, kinds, table.frame)
        features = settings.features or ()
        source = TableSource(
            table.frame,
            identity,
            name,
            targets,
            features,
            given,
            holdout_of(settings.split_kind, settings.split_column),
            file=table,
            partial=settings.partial,
            given_kinds=kinds,
        )
    check_enough_rows(source, table)
    return source


def horizon_of(settings: Settings) -> Horizon:
    """Return what is to be forecast, for settings that look ahead and name the time."""
    assert settings.ahead
    time, series = str(settings.split_column), settings.series or ()
    inputs = tuple(name for name in settings.features or () if name not in (time, *series))
    most = MOST_FORECASTS if settings.has_a_function else None
    if settings.rollup is not None:
        if not series:
            raise InputError(
                Message(
                    "`rollup` adds up several series, and there is only one. Name what tells them "
                    "apart in `series`."
                )
            )
        # A total's rows must show what it is the total of.
        series = tuple(dict.fromkeys([*settings.rollup, *series]))
        inputs = tuple(name for name in inputs if name not in series)
    return Horizon(
        settings.targets,
        time,
        series,
        inputs,
        settings.ahead,
        settings.partial,
        settings.rollup,
        most,
    )


def _recent_source(table: Table, name: str, settings: Settings, identity: str) -> RecentSource:
    """Return a source whose model also sees each series' latest values."""
    time, series = str(settings.split_column), settings.series or ()
    features = tuple(dict.fromkeys([*(settings.features or ()), time, *series]))
    source = RecentSource(
        *(table.frame, identity, name, settings.targets, features, None, InTimeOrder(time)),
        file=table,
        partial=settings.partial,
        series=series,
    )
    check_enough_rows(source, table)
    return replace(source, delay=settings.delay or usual_delay(source))


def scenario_of(source: Source, settings: Settings) -> Scenario:
    """Return the scenario for a source: its model, its numbers of rows, its level and its seed."""
    usual = source.usual_sizes(settings.alpha)
    if settings.is_prefit and source.data.row_count:
        usual = prefit_sizes(source.data.row_count)
    calibration = settings.calibration_size or usual.calibration
    sizes = Sizes(
        calibration,
        settings.test_size or usual_test_size(source, calibration, usual),
        settings.training_size or usual.training,
    )
    model = Model() if source.data.is_given else _model_of(settings)
    return Scenario(source, model, sizes, settings.alpha, settings.methods, settings.seed)


def _model_of(settings: Settings) -> Model:
    """Return the model that the settings name, with its tuning and its residual kind."""
    kind, tuning = settings.residual_kind, tuple(settings.model_settings.items())
    key = settings.model or next(iter(models_for(kind)))
    if isinstance(key, OwnModel):
        return Model(OWN, (), kind, settings.quantiles, key)
    return Model(key, tuning, kind, settings.quantiles)


def job_of(source: Source, settings: Settings) -> Job:
    """Return the job that these settings ask for on a source, after checking them."""
    settings.check()
    if settings.group and isinstance(source, ForecastSource):
        source = source.with_groups(settings.group)
    return Job(
        scenario_of(source, settings),
        "marginal" if settings.cover == EACH else find_method(settings.method).key,
        settings.group,
        settings.about,
        settings.total,
        tracking_of(source, settings) if settings.keeps_up else None,
        settings.every_row,
        tuple(settings.goal.items()),
        None
        if settings.shortlist is None
        else as_fraction(settings.shortlist, Setting("shortlist"), 0.1),
        _wholes(source.data, settings.shares),
        settings.cover == EACH,
        tuple(complement(level / 100) for level in sorted(settings.level)[:-1]),
    )


def _wholes(data: DataSet, shares: tuple[str, ...]) -> tuple[Whole, ...]:
    """Return the whole that some targets are shares of. A forecast has one at each step."""
    if not shares:
        return ()
    found = None
    inexact = {t for t, kind in zip(data.targets, data.kinds, strict=True) if not kind.is_exact}
    if set(shares) <= set(data.measures) - inexact:
        places = np.array([[data.targets.index(t) for t in data.measures[name]] for name in shares])
        values = data.recorded_truth[:, places.T].reshape(-1, len(shares))
        found = Shares.of(values, shares)
    if found is None:
        raise InputError(
            Message(
                "{names} are not targets that add up to the same whole in every row. Name all "
                "the parts of one whole in `shares`, or leave it out.",
                names=names(shares),
            )
        )
    return tuple(Whole(tuple(step.tolist()), found.whole) for step in places.T)


def tracking_of(source: Source, settings: Settings) -> Tracking:
    """Return the delay and the window for tracking, with the usual ones where none is given."""
    window = settings.window or (
        _window_of_series(source, settings) if settings.uses_history else None
    )
    return Tracking(settings.delay or usual_delay(source.data), window)


def _window_of_series(source: Source, settings: Settings) -> int | None:
    """Return how many recent rows should size the intervals, or None for the usual number.

    Series err together, so the window must span many times, however many rows each has.
    """
    times = source.data.timeline(source.data.usable().features).times
    assert times is not None
    at_once = len(times) // len(np.unique(times))
    span = max(_TIMES_IN_A_WINDOW, 4 * (settings.ahead or settings.delay or 1))
    return (
        at_once * span if at_once * span > max(_TIMES_IN_A_WINDOW * 5, 5 / settings.alpha) else None
    )


def usual_test_size(source: Source, calibration: int, sizes: Sizes | None = None) -> int:
    """Return the default number of test rows.

    Without a model to train, that is all the rows that do not calibrate.
    """
    usual, trains = (sizes or source.usual_sizes()).test, source.data.trains
    if source.data.is_simulated:
        return usual
    left = spare_rows(source.data.row_count, trains=trains) - calibration
    return max(1, min(usual, left) if trains else left)
