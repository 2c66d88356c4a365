"""From a model's residuals to its box: the one path of the estimator, dashboard and command."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from tscp_core.methods.calibrate import calibrate
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Index
from tscp_core.methods.registry import METHODS
from tscp_core.methods.saved import KIND_WITH_KNEES
from tscp_core.modeling.band import Band
from tscp_core.modeling.kinds import BandModel, ResidualKind
from tscp_core.modeling.rehearsal import Rehearsal
from tscp_core.modeling.training import Training

# Gives the residuals' true mean and SD.
Population = Callable[[], tuple[Array, Array]]


@dataclass(frozen=True, eq=False)
class OutOfSample:
    """The rows that a band was learned from, each predicted as if it were new."""

    band: Band
    truth: Array
    rehearsal: Rehearsal | None = None

    @classmethod
    def where_complete(
        cls, band: Band, truth: Array, rehearsal: Rehearsal | None = None
    ) -> "OutOfSample":
        """Build it from only the rows that have a prediction for every target."""
        rows = np.flatnonzero(band.complete)
        return cls(band.take(rows), truth[rows], rehearsal and rehearsal.among(rows))

    @cached_property
    def residuals(self) -> Array:
        return self.band.residuals(self.truth)


class Predictor(Protocol):
    """What turns rows into bands: a fitted model, or a table's own prediction columns."""

    @property
    def kind(self) -> ResidualKind: ...

    @property
    def out_of_sample(self) -> OutOfSample | None:
        """The training rows' out-of-sample bands, or None if it has learned from no rows."""

    @property
    def fitted(self) -> "FittedModel | None":
        """The fitted model behind the predictions, or None if there is no single one."""

    def band(self, features: Any, /) -> Band:
        """Return the band that is predicted for these rows."""


@dataclass(frozen=True, eq=False)
class FittedModel:
    """A trained band model, together with its residual kind and what it was trained on."""

    kind: ResidualKind
    training: Training
    bands: BandModel

    @classmethod
    def learn(cls, kind: ResidualKind, training: Training) -> "FittedModel":
        """Train the band model of this residual kind."""
        return cls(kind, training, kind.learn(training))

    @property
    def fitted(self) -> "FittedModel":
        """This model itself, as the `Predictor` protocol asks."""
        return self

    @property
    def parts(self) -> "list[tuple[Index, FittedModel]]":
        """The models that were fitted one by one, each with its targets."""
        return [(np.arange(self.training.rows.truth.shape[1]), self)]

    def band(self, features: Any) -> Band:
        """Return the band that is predicted for these rows."""
        return self.bands.band(features)

    @cached_property
    def out_of_sample(self) -> OutOfSample:
        """The training rows with their bands, each predicted as if it were new."""
        training = self.training
        return OutOfSample.where_complete(
            self.bands.held_out(), training.rows.truth, training.rehearsal
        )


def method_inputs(
    predictor: Predictor, method: str, population: Population | None
) -> dict[str, Any]:
    """Return what a method needs besides the residuals, as keywords of `calibrate`."""
    needs = METHODS[method].needs
    if needs == "training_residuals":
        training = predictor.out_of_sample
        return {needs: training and training.residuals}
    return {needs: population()} if needs and population else {}


def conformalize(
    predictor: Predictor,
    residuals: Array,
    alpha: float,
    method: str,
    *,
    seed: int,
    targets: tuple[str, ...] | None,
    knees: Array | None,
    population: Population | None = None,
) -> Calibration:
    """Calibrate a box from a predictor's residuals, and record its targets and residual kind."""
    inputs, kind = method_inputs(predictor, method, population), predictor.kind
    box = calibrate(residuals, alpha, method, seed=seed, signed=kind.signed, **inputs)
    return replace(
        box,
        targets=targets,
        residual_kind=kind.key,
        knees=knees if kind.key == KIND_WITH_KNEES else None,
    )
