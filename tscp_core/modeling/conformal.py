"""From a model's residuals to its box: the one path of the estimator, dashboard and command."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from tscp_core.methods.calibrate import calibrate
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import METHODS
from tscp_core.modeling.band import Band
from tscp_core.modeling.kinds import BandModel, ResidualKind
from tscp_core.modeling.training import Training

# Gives the residuals' true mean and SD.
Population = Callable[[], tuple[Array, Array]]


class Predictor(Protocol):
    """What turns rows into bands: a fitted model, or a table's own prediction columns."""

    @property
    def kind(self) -> ResidualKind: ...

    @property
    def training_residuals(self) -> Array:
        """Out-of-sample residuals of the training rows. An `InputError` if there are none."""

    def band(self, features: Any, /) -> Band: ...


@dataclass(frozen=True, eq=False)
class FittedModel:
    kind: ResidualKind
    training: Training
    bands: BandModel

    @classmethod
    def learn(cls, kind: ResidualKind, training: Training) -> "FittedModel":
        return cls(kind, training, kind.learn(training))

    def band(self, features: Any) -> Band:
        return self.bands.band(features)

    @cached_property
    def training_residuals(self) -> Array:
        residuals = self.bands.held_out().residuals(self.training.rows.truth)
        return residuals[np.isfinite(residuals).all(axis=1)]


def method_inputs(
    predictor: Predictor, method: str, population: Population | None
) -> dict[str, Any]:
    """What the method needs besides the calibration residuals, as keywords of `calibrate`."""
    needs = METHODS[method].needs
    if needs == "training_residuals":
        return {needs: predictor.training_residuals}
    return {needs: population()} if needs and population else {}


def conformalize(
    predictor: Predictor,
    residuals: Array,
    alpha: float,
    method: str,
    *,
    seed: int,
    targets: tuple[str, ...] | None,
    population: Population | None = None,
) -> Calibration:
    inputs, kind = method_inputs(predictor, method, population), predictor.kind
    box = calibrate(residuals, alpha, method, seed=seed, signed=kind.signed, **inputs)
    return replace(box, targets=targets, residual_kind=kind.key)
