"""From features to a forecast, for any learner and residual kind.

The dashboard, the command and the estimator all predict through `Predictor`.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.checks import as_matrix
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.encoding import Encoder
from tscp_core.modeling.forecast import Forecast
from tscp_core.modeling.regressors import Regressor, fit_to_targets, out_of_bag

# Fits features to (n, d) targets: their mean, or the given quantile.
Learner = Callable[[Any, Array, float | None], Regressor]

_FOLDS = 5
# A scale near zero would turn one ordinary error into a huge residual.
_SMALLEST_RELATIVE_SCALE = 0.05
_ROWS_PER_SCALE_TREE = 10_000


@dataclass(frozen=True, eq=False)
class Training:
    learner: Learner
    features: Any
    truth: Array
    seed: int


class Predictor:
    """Fitted regressors, one or a quantile pair, and what can be learned from their errors."""

    def __init__(
        self,
        kind: str,
        quantiles: tuple[float, float],
        training: Training | None,
        prefit: Sequence[Regressor] = (),
    ) -> None:
        self.kind = kind
        self._levels = quantiles if kind == "quantile" else (None,)
        self._given_training = training
        self._is_prefit = bool(prefit)
        self._regressors = prefit or self._learn(self._training.features, self._training.truth)
        self._scale = None
        if kind == "normalized":
            errors = self._held_out.residuals(self._training.truth)
            self._scale = _ScaleModel(self._training.features, errors, self._training.seed)

    def forecast(self, features: Any) -> Forecast:
        outputs = [as_matrix(part.predict(features), "predictions") for part in self._regressors]
        return self._combine(outputs, self._scale.predict(features) if self._scale else None)

    @cached_property
    def training_residuals(self) -> Array:
        """Out-of-sample residuals of the training rows. This may refit the model five times."""
        residuals = self._held_out.residuals(self._training.truth)
        if self._scale:
            residuals = residuals / self._scale.held_out
        return residuals[np.isfinite(residuals).all(axis=1)]

    @property
    def _training(self) -> Training:
        if self._given_training is None:
            raise InputError(
                "Normalized residuals and Train-Shaped learn from the training rows. Call "
                "fit(X_train, Y_train) first: with prefit=True it leaves the estimator as it is."
            )
        return self._given_training

    @cached_property
    def _held_out(self) -> Forecast:
        features, truth = self._training.features, self._training.truth
        # A prefit forest's bags may be of other rows than these.
        if self.kind != "quantile" and not self._is_prefit:
            bagged = out_of_bag(self._regressors[0], features)
            if bagged is not None and np.isfinite(bagged).all(axis=1).sum() >= 2:
                return Forecast.of_points(bagged)
        outputs = [np.empty_like(truth) for _ in self._levels]
        order = np.random.default_rng([self._training.seed, 7]).permutation(len(truth))
        for fold in np.array_split(order, min(_FOLDS, len(order))):
            rest = np.setdiff1d(order, fold)
            regressors = self._learn(_rows(features, rest), truth[rest])
            for output, part in zip(outputs, regressors, strict=True):
                output[fold] = as_matrix(part.predict(_rows(features, fold)), "predictions")
        return self._combine(outputs, None)

    def _learn(self, features: Any, truth: Array) -> list[Regressor]:
        return [self._training.learner(features, truth, level) for level in self._levels]

    def _combine(self, outputs: list[Array], scale: Array | None) -> Forecast:
        if self.kind == "quantile":
            return Forecast.of_quantiles(*outputs)
        return Forecast.of_points(outputs[0], scale)


class _ScaleModel:
    """A forest that predicts the size of each target's error, from out-of-sample errors."""

    def __init__(self, features: Any, errors: Array, seed: int) -> None:
        from sklearn.ensemble import RandomForestRegressor

        self._encoder = None if hasattr(features, "tocsr") else Encoder(_as_frame(features))
        known = np.flatnonzero(np.isfinite(errors).all(axis=1))
        typical = errors[known].mean(axis=0)
        self._typical = np.where(typical > 0, typical, 1.0)
        rows = min(len(known), _ROWS_PER_SCALE_TREE)
        forest = RandomForestRegressor(
            50, min_samples_leaf=max(5, rows // 40), max_samples=rows, random_state=seed % 2**32
        )
        matrix = self._encode(features)[known]
        self._forest = fit_to_targets(forest, matrix, errors[known] / self._typical)
        relative = np.full_like(errors, np.nan)
        relative[known] = out_of_bag(self._forest, matrix)
        self.held_out = self._floored(relative)

    def predict(self, features: Any) -> Array:
        return self._floored(self._forest.predict(self._encode(features)))

    def _floored(self, relative: Array) -> Array:
        return np.maximum(relative, _SMALLEST_RELATIVE_SCALE) * self._typical

    def _encode(self, features: Any) -> Any:
        return self._encoder.transform(_as_frame(features)) if self._encoder else features.tocsr()


def _as_frame(features: Any) -> pd.DataFrame:
    return pd.DataFrame(features).infer_objects()


def _rows(features: Any, rows: Index) -> Any:
    if hasattr(features, "iloc"):
        return features.iloc[rows]
    if isinstance(features, list | tuple):
        return [features[row] for row in rows]
    return (features.tocsr() if hasattr(features, "tocsr") else features)[rows]
