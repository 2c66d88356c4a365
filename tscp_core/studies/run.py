"""One scenario carried out once: split, fit, predict, and take residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.calibrate import calibrate
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Index
from tscp_core.methods.registry import METHODS
from tscp_core.modeling.encoding import Encoder
from tscp_core.modeling.forecast import Forecast
from tscp_core.modeling.predictor import Predictor, Training
from tscp_core.sources.simulator import Simulator
from tscp_core.studies.recent import Recent
from tscp_core.studies.scenario import SIMULATED_ROWS, Scenario
from tscp_core.studies.table_source import TableSource

_POPULATION_ROWS = 100_000

Rows = tuple[pd.DataFrame, Array]


class Fit:
    """What turns rows into forecasts: a fitted model, or a table's prediction columns."""

    def __init__(self, scenario: Scenario, training: Callable[[], Rows]) -> None:
        self._source, self._seed = scenario.source, scenario.seed
        self._columns = getattr(scenario.source, "predictions", None)
        self.rows, self.seconds = 0, 0.0
        if self._columns:
            return
        model = self._model = scenario.model
        with model.one_thread():
            start = perf_counter()
            frame, truth = training()
            inputs = self._source.inputs(frame)
            self._encoder = Encoder(inputs)
            features = self._encoder.transform(inputs)
            learner = partial(model.learn, self._seed)
            self._predictor = Predictor(
                model.residual, model.quantiles, Training(learner, features, truth, self._seed)
            )
        self.rows, self.seconds = len(truth), perf_counter() - start

    def forecast(self, frame: pd.DataFrame) -> Forecast:
        if self._columns:
            return self._columns.forecast(frame)
        with self._model.one_thread():
            return self._predictor.forecast(self._encoder.transform(self._source.inputs(frame)))

    def extras(self, method: str) -> dict[str, Any]:
        """What `calibrate` needs for this method. It is computed on first use only."""
        needs, label = METHODS[method].needs, METHODS[method].label
        if needs == "training_residuals":
            if self._columns:
                raise InputError(
                    f"{label} needs training rows, and a table of predictions has none. Use "
                    "TSCP-Exact or TSCP-Robust."
                )
            with self._model.one_thread():
                return {needs: self._predictor.training_residuals}
        if needs == "population":
            if not isinstance(self._source, Simulator):
                raise InputError(
                    f"{label} needs the true mean and SD of the residuals, which only a simulator "
                    "knows. Choose a simulator to see it."
                )
            return {needs: self._population}
        return {}

    @cached_property
    def _population(self) -> tuple[Array, Array]:
        assert isinstance(self._source, Simulator)
        frame, truth = self._source.draw(_POPULATION_ROWS, self._seed, "population")
        residuals = self.forecast(frame).residuals(truth)
        return residuals.mean(axis=0), residuals.std(axis=0)


@dataclass(frozen=True, eq=False)
class Part:
    """Rows that the model never saw. `frame` has all of a table's columns and its row labels."""

    frame: pd.DataFrame
    truth: Array
    forecast: Forecast
    residuals: Array


@dataclass(frozen=True, eq=False)
class Run:
    """`seconds` is what drawing and predicting the two parts took."""

    source: Simulator | TableSource
    kind: str
    seed: int
    fit: Fit
    calibration: Part
    test: Part
    seconds: float

    @property
    def targets(self) -> tuple[str, ...]:
        return self.source.targets

    @property
    def signed(self) -> bool:
        return self.kind == "quantile"

    def calibrate(self, method: str, alpha: float, residuals: Array | None = None) -> Calibration:
        """On the calibration rows, or on the given residuals in their place."""
        given = self.calibration.residuals if residuals is None else residuals
        extras = self.fit.extras(method)
        return calibrate(given, alpha, method, seed=self.seed, signed=self.signed, **extras)


def prepare(scenario: Scenario, fits: Recent | None = None) -> Run:
    """With `fits`, a model is fitted only if its rows, settings or seed are new."""
    source, sizes, seed = scenario.source, scenario.sizes, scenario.seed
    if isinstance(source, Simulator):
        training_rows = sizes.training or SIMULATED_ROWS
        training = partial(source.draw, training_rows, seed, "training")
        calibration = partial(source.draw, sizes.calibration, seed, "calibration")
        test = partial(source.draw, sizes.test, seed, "test")
    else:
        split = source.split(sizes, seed)
        training_rows = len(split.training)
        training, calibration, test = (
            partial(_take, source, rows) for rows in (split.training, split.calibration, split.test)
        )
    # Training rows are the first of an order that the source and the seed fix.
    key = source, scenario.model, training_rows, seed
    fit = (fits or Recent(1)).get(key, lambda: Fit(scenario, training))
    start = perf_counter()
    parts = _part(fit, *calibration()), _part(fit, *test())
    return Run(source, scenario.residual_kind, seed, fit, *parts, perf_counter() - start)


def target_errors(run: Run) -> pd.DataFrame:
    """How far off each target's predictions are on the test rows."""
    errors = run.test.truth - run.test.forecast.point
    variance = run.test.truth.var(axis=0)
    squared = (errors**2).mean(axis=0)
    return pd.DataFrame(
        {
            "target": run.targets,
            "mean_absolute_error": np.abs(errors).mean(axis=0),
            "root_mean_square_error": np.sqrt(squared),
            "variance_explained": 1 - squared / np.where(variance > 0, variance, np.nan),
        }
    )


def _take(source: TableSource, rows: Index) -> Rows:
    return source.frame.iloc[rows], source.truth[rows]


def _part(fit: Fit, frame: pd.DataFrame, truth: Array) -> Part:
    forecast = fit.forecast(frame)
    # Stored by column, which makes every method's count of hits several times faster.
    return Part(frame, truth, forecast, np.asfortranarray(forecast.residuals(truth)))
