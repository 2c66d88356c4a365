"""One scenario carried out once: split, fit, predict, and take residuals."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import Population, Predictor, conformalize, method_inputs
from tscp_core.modeling.kinds import ResidualKind
from tscp_core.modeling.training import Rows
from tscp_core.runs.cache import RecentCache
from tscp_core.runs.scenario import Scenario
from tscp_core.runs.table_model import TableModel
from tscp_core.sources.source import Sample, Source


@dataclass(frozen=True, eq=False)
class Fit:
    """What runs with the same training rows, model and seed share."""

    predictor: Predictor
    population: Population
    rows: int
    seconds: float


@dataclass(frozen=True, eq=False)
class HeldOutRows:
    """Rows that the model never saw. `frame` has all of a table's columns and its row labels."""

    frame: pd.DataFrame
    truth: Array
    band: Band
    residuals: Array

    @classmethod
    def of(cls, predictor: Predictor, rows: Rows) -> "HeldOutRows":
        band = predictor.band(rows.features)
        # Stored by column, which makes every method's count of hits several times faster.
        return cls(*rows, band, np.asfortranarray(band.residuals(rows.truth)))


@dataclass(frozen=True, eq=False)
class Run:
    """`seconds` is what drawing and predicting the calibration and test rows took.

    The scenario's level and methods play no part in a run.
    """

    scenario: Scenario
    fit: Fit
    training: Callable[[], Rows]
    calibration: HeldOutRows
    test: HeldOutRows
    seconds: float

    @property
    def source(self) -> Source:
        return self.scenario.source

    @property
    def seed(self) -> int:
        return self.scenario.seed

    @property
    def targets(self) -> tuple[str, ...]:
        return self.source.targets

    @property
    def kind(self) -> ResidualKind:
        return self.fit.predictor.kind

    @property
    def test_table(self) -> pd.DataFrame:
        """The test rows with their targets."""
        return self.source.with_targets(Rows(self.test.frame, self.test.truth))

    def method_inputs(self, method: str) -> dict[str, Any]:
        return method_inputs(self.fit.predictor, method, self.fit.population)

    def calibrate(self, method: str, alpha: float, residuals: Array | None = None) -> Calibration:
        """On the calibration rows, or on the given residuals in their place."""
        return conformalize(
            self.fit.predictor,
            self.calibration.residuals if residuals is None else residuals,
            alpha,
            method,
            seed=self.seed,
            targets=self.targets,
            population=self.fit.population,
        )


def prepare(scenario: Scenario, fits: RecentCache | None = None) -> Run:
    """With `fits`, a model is fitted only if its rows, settings or seed are new."""
    source, seed, start = scenario.source, scenario.seed, perf_counter()
    sample = source.sample(scenario.sizes, seed)
    seconds = perf_counter() - start
    key = source, scenario.model, sample.training_count, seed
    fit = (fits or RecentCache(1)).get(key, lambda: _fit(scenario, sample))
    start = perf_counter()
    calibration, test = (
        HeldOutRows.of(fit.predictor, rows) for rows in (sample.calibration, sample.test)
    )
    return Run(scenario, fit, sample.training, calibration, test, seconds + perf_counter() - start)


def target_errors(run: Run) -> pd.DataFrame:
    """How far off each target's predictions are on the test rows."""
    errors = run.test.truth - run.test.band.point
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


def _fit(scenario: Scenario, sample: Sample) -> Fit:
    source, model, seed = scenario.source, scenario.model, scenario.seed
    # Entered before the clock starts, because it may import scikit-learn.
    with model.one_thread():
        start = perf_counter()
        predictor = source.predictions or TableModel(
            model, source.feature_columns, sample.training(), seed
        )

    @cache
    def population() -> tuple[Array, Array]:
        frame, truth = source.population(seed)
        residuals = predictor.band(frame).residuals(truth)
        return residuals.mean(axis=0), residuals.std(axis=0)

    return Fit(predictor, population, sample.training_count, perf_counter() - start)
