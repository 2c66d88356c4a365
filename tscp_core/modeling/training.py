"""What a residual kind learns from: training rows, and regressors fitted to them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.checks import as_matrix
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.regressors import Regressor, out_of_bag

# Fits features to (n, d) targets: their mean, or the given quantile.
Learner = Callable[[Any, Array, float | None], Regressor]

_FOLDS = 5


class Rows(NamedTuple):
    features: Any
    truth: Array


@dataclass(frozen=True, eq=False)
class Training:
    """`prefit` holds the user's own fitted regressor, or quantile pair. Those may lack rows."""

    learner: Learner
    given_rows: Rows | None
    seed: int
    quantiles: tuple[float, float]
    prefit: Sequence[Regressor] = ()

    @property
    def rows(self) -> Rows:
        if self.given_rows is None:
            raise InputError(
                "Normalized residuals and Train-Shaped learn from the training rows. Call "
                "fit(X_train, Y_train) first: with prefit=True it leaves the estimator as it is."
            )
        return self.given_rows

    def fit(self, level: float | None = None) -> "Fitted":
        """A regressor for the targets' mean, or for one of the two quantiles."""
        if self.prefit:
            return Fitted(self, level, self.prefit[level == self.quantiles[1]])
        return Fitted(self, level, self.learner(*self.rows, level))


@dataclass(frozen=True, eq=False)
class Fitted:
    training: Training
    level: float | None
    regressor: Regressor

    def predict(self, features: Any) -> Array:
        return as_matrix(self.regressor.predict(features), "predictions")

    @cached_property
    def held_out(self) -> Array:
        """Each training row as predicted without it, or NaN. This may take five more fits."""
        training, (features, truth) = self.training, self.training.rows
        # A prefit forest's bags may be of other rows than these.
        if self.level is None and not training.prefit:
            bagged = out_of_bag(self.regressor, features)
            if bagged is not None and np.isfinite(bagged).all(axis=1).sum() >= 2:
                return bagged
        predictions = np.empty_like(truth)
        order = np.random.default_rng([training.seed, 7]).permutation(len(truth))
        for fold in np.array_split(order, min(_FOLDS, len(order))):
            rest = np.setdiff1d(order, fold)
            regressor = training.learner(take_rows(features, rest), truth[rest], self.level)
            predictions[fold] = as_matrix(
                regressor.predict(take_rows(features, fold)), "predictions"
            )
        return predictions


def take_rows(features: Any, rows: Index) -> Any:
    if hasattr(features, "iloc"):
        return features.iloc[rows]
    if isinstance(features, list | tuple):
        return [features[row] for row in rows]
    return (features.tocsr() if hasattr(features, "tocsr") else features)[rows]
