"""One scenario carried out once: split, fit, predict, and take residuals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from time import perf_counter
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.censoring import with_signs
from tscp_core.modeling.conformal import Predictor, conformalize, method_inputs
from tscp_core.modeling.kinds import ResidualKind
from tscp_core.modeling.training import Rows
from tscp_core.runs.cache import RecentCache
from tscp_core.runs.scenario import Scenario
from tscp_core.runs.table_model import fit_predictor
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.source import Sample, Source


@dataclass(frozen=True, eq=False)
class Population:
    """Gives the true mean and SD of a model's residuals, from very many rows drawn on demand."""

    predictor: Predictor
    rows: Callable[[], Rows]

    def __call__(self) -> tuple[Array, Array]:
        """Return the true mean and SD of each target's residuals."""
        return self._moments

    @cached_property
    def _moments(self) -> tuple[Array, Array]:
        """The mean and SD of each target's residuals, computed once."""
        frame, truth = self.rows()
        residuals = self.predictor.band(frame).residuals(truth)
        return residuals.mean(axis=0), residuals.std(axis=0)


@dataclass(frozen=True, eq=False)
class TrainedPredictor:
    """A model after training. Runs with the same training rows, model and seed share one."""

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
    def of(cls, predictor: Predictor, rows: Rows, data: DataSet) -> "HeldOutRows":
        """Predict these rows, and return them with their band and residuals."""
        band = predictor.band(rows.features)
        if band.special:
            band = with_signs(band, data.signs_in(rows.features))
        # Stored by column, which makes every method's count of hits several times faster.
        return cls(*rows, band, np.asfortranarray(band.residuals(rows.truth)))

    def inside(self, thresholds: Array) -> Mask:
        """Return whether each target of each row is within what these thresholds give."""
        inside = self.residuals <= thresholds
        if self.band.special:
            # The likeliest label is in its set at any threshold.
            inside |= (self.truth == self.band.point) & ~self.band.are_numbers
        return inside

    def take(self, rows: Index) -> "HeldOutRows":
        """Return only the rows at these positions."""
        frame, band = self.frame.iloc[rows], self.band.take(rows)
        return HeldOutRows(frame, self.truth[rows], band, self.residuals[rows])


@dataclass(frozen=True, eq=False)
class Run:
    """A trained model with its calibration and test rows, ready for any method.

    `seconds` is what drawing and predicting the calibration and test rows took.

    The scenario's level and methods play no part in a run.
    """

    scenario: Scenario
    fit: TrainedPredictor
    training: Callable[[], Rows]
    calibration: HeldOutRows
    test: HeldOutRows
    seconds: float
    # The names of totals that have been added to the targets.
    totals: tuple[str, ...] = ()
    # Whether it has only those targets that are still unknown once some others are in.
    is_narrowed: bool = False

    @property
    def source(self) -> Source:
        return self.scenario.source

    @property
    def data(self) -> DataSet:
        return self.scenario.data

    @property
    def seed(self) -> int:
        return self.scenario.seed

    @property
    def targets(self) -> tuple[str, ...]:
        """The names of the targets, followed by those of any totals."""
        return self.data.targets + self.totals

    @property
    def kind(self) -> ResidualKind:
        return self.fit.predictor.kind

    @property
    def test_table(self) -> pd.DataFrame:
        """The test rows with their targets."""
        frame, data = self.test.frame, self.data
        if not data.is_simulated:
            return frame
        columns = zip(data.targets, data.kinds, self.test.truth.T, strict=False)
        return frame.join(pd.DataFrame({name: kind.decode(truth) for name, kind, truth in columns}))

    @property
    def notes(self) -> tuple[str, ...]:
        """A note for the user, if calibration rows were set aside to learn the band from."""
        if self.scenario.trains or not self.fit.rows:
            return ()
        return (
            f"A table of predictions has no training rows, so {self.fit.rows:,} of the calibration "
            "rows were set aside to learn the intervals' shape from.",
        )

    def only(self, calibration: Index, test: Index) -> "Run":
        """Return the same model with only some of its calibration and test rows."""
        return replace(
            self, calibration=self.calibration.take(calibration), test=self.test.take(test)
        )

    def for_method(self, method: str) -> "Run":
        """Return this run, with calibration rows set aside if the method must learn from some."""
        return (
            self._with_rows_aside
            if self.scenario.rows_set_aside(method) and not self.fit.rows
            else self
        )

    def method_inputs(self, method: str) -> dict[str, Any]:
        """Return what a method needs besides the residuals, as keywords of `calibrate`."""
        fit = self.for_method(method).fit
        return method_inputs(fit.predictor, method, fit.population)

    def calibrate(self, method: str, alpha: float, residuals: Array | None = None) -> Calibration:
        """Return a method's box from the calibration rows, or else from `residuals`."""
        run = self.for_method(method)
        box = conformalize(
            run.fit.predictor,
            run.calibration.residuals
            if residuals is None
            else residuals[run.fit.rows - self.fit.rows :],
            alpha,
            method,
            seed=self.seed,
            targets=self.targets,
            knees=self.calibration.band.knees,
            population=self.fit.population,
        )
        return replace(box, notes=(*box.notes, *run.notes)) if run.notes else box

    @cached_property
    def _with_rows_aside(self) -> "Run":
        """This run again, with a third of the calibration rows set aside to learn from."""
        return run_on(
            self.scenario,
            _set_aside(self.scenario, self.source.sample(self.scenario.sizes, self.seed)),
        )


def prepare(scenario: Scenario, fits: RecentCache | None = None) -> Run:
    """Carry out a scenario: draw its rows, fit its model and take residuals.

    With `fits`, a model is fitted only if its rows, settings or seed are new.
    """
    start = perf_counter()
    sample = scenario.source.sample(scenario.sizes, scenario.seed)
    if scenario.kind.uneven and not scenario.trains:
        sample, fits = _set_aside(scenario, sample), None
    return run_on(scenario, sample, fits, perf_counter() - start)


def target_errors(run: Run) -> pd.DataFrame:
    """Return a table of each target's prediction errors on the test rows.

    A wrong label counts as 1.
    """
    errors, are_numbers = run.test.truth - run.test.band.point, run.test.band.are_numbers
    errors = np.where(are_numbers, errors, np.sign(errors))
    errors, variance = np.ma.masked_invalid(errors), np.ma.masked_invalid(run.test.truth).var(0)
    variance, squared = variance.filled(np.nan), (errors**2).mean(axis=0).filled(np.nan)
    squared[~are_numbers] = np.nan
    return pd.DataFrame(
        {
            "target": run.targets,
            "mean_absolute_error": abs(errors).mean(axis=0).filled(np.nan),
            "root_mean_square_error": np.sqrt(squared),
            "variance_explained": 1 - squared / np.where(variance > 0, variance, np.nan),
        }
    )


def _set_aside(scenario: Scenario, sample: Sample) -> Sample:
    """Return the sample with a third of its calibration rows turned into training rows."""
    frame, truth = sample.calibration
    count = min(scenario.sizes.calibration, len(truth)) // 3
    if count < 2:
        raise InputError(
            "These predictions need at least 6 calibration rows here, as a third of them are set "
            "aside to learn from. Add rows, or use absolute residuals with TSCP."
        )
    aside, rest = (
        Rows(frame.iloc[part], truth[part]) for part in (slice(count), slice(count, None))
    )
    return Sample(count, partial(Rows, *aside), rest, sample.test)


def run_on(
    scenario: Scenario, sample: Sample, fits: RecentCache | None = None, seconds: float = 0
) -> Run:
    """Fit the scenario's model to a sample, or reuse one from `fits`, and return the run."""
    key = scenario.source, scenario.model, sample.training_count, scenario.seed
    fit = (fits or RecentCache(1)).get(key, lambda: _fit(scenario, sample))
    start = perf_counter()
    calibration, test = (
        HeldOutRows.of(fit.predictor, rows, scenario.data)
        for rows in (sample.calibration, sample.test)
    )
    return Run(scenario, fit, sample.training, calibration, test, seconds + perf_counter() - start)


def _fit(scenario: Scenario, sample: Sample) -> TrainedPredictor:
    """Train the scenario's model on a sample, or use the table's own predictions."""
    data, rows = scenario.data, sample.training_count
    # Entered before the clock starts, because it may import scikit-learn.
    with scenario.model.one_thread():
        start = perf_counter()
        is_given = data.predictions and not rows
        predictor = data.predictions if is_given else fit_predictor(scenario, sample.training())
    assert predictor is not None
    population = Population(predictor, partial(scenario.source.population, scenario.seed))
    return TrainedPredictor(predictor, population, rows, perf_counter() - start)
