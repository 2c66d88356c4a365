"""What a residual kind learns from: training rows, and regressors fitted to them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.checks import as_matrix
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.band import bend
from tscp_core.modeling.progress import tick
from tscp_core.modeling.regressors import Regressor, blend_in, out_of_bag
from tscp_core.modeling.rehearsal import FOLDS, Rehearsal

_MOST_INPUTS = 4


class Learner(Protocol):
    """A function that fits a regressor to training rows."""

    def __call__(
        self, features: Any, truth: Array, level: float | None, /, rows: Index | None = None
    ) -> Regressor:
        """Fit a regressor to (n, d) targets' mean, or to their quantile at `level`.

        `rows` says which training rows these are, if not all.
        """


class Rows(NamedTuple):
    """Some rows' features, with their targets' (n, d) true values."""

    features: Any
    truth: Array


@dataclass(frozen=True, eq=False)
class Training:
    """The training rows, with the learner and settings by which models are fitted to them.

    `prefit` holds the user's own fitted regressor, or quantile pair. Those may lack rows.
    """

    learner: Learner
    given_rows: Rows | None
    seed: int
    quantiles: tuple[float, float]
    prefit: Sequence[Regressor] = ()
    rehearsal: Rehearsal | None = None
    # Whether a feature is a time that the rows to come lie beyond.
    has_trend: bool = False
    # How many targets must hold together, if these are only some of them.
    all_targets: int = 0

    @property
    def rows(self) -> Rows:
        """The training rows. Asking for them is an error if none were given."""
        if self.given_rows is None:
            raise InputError(
                "This residual kind or method learns from the training rows. Call "
                "fit(X_train, Y_train) first: with prefit=True it leaves the estimator as it is."
            )
        return self.given_rows

    @classmethod
    def of_predictions(
        cls,
        rows: Rows,
        seed: int,
        quantiles: tuple[float, float] | None = None,
        rehearsal: Rehearsal | None = None,
    ) -> "Training":
        """Build the training for a table that comes with its own predictions.

        Nothing is fitted: the first d features are out-of-sample predictions already.

        Their errors' `quantiles`, if given, turn them into a quantile pair.
        """
        d = rows.truth.shape[1]
        shifts = (
            np.quantile(rows.truth - rows.features[:, :d], quantiles, axis=0)
            if quantiles
            else np.zeros((1, d))
        )
        given = [_Given(shift) for shift in shifts]
        levels = quantiles or (0.0, 1.0)
        return cls(
            AlreadyFitted(given, levels),
            rows,
            seed,
            levels,
            given,
            rehearsal and rehearsal.among(np.arange(len(rows.truth))),
        )

    def fit(self, level: float | None = None, knees: Array | None = None) -> "Fitted":
        """Fit a regressor for the targets' mean or one of the two quantiles, on the scale of g."""
        if self.prefit:
            return Fitted(self, level, self.prefit[level == self.quantiles[1]], knees)
        features, truth = self.rows
        return Fitted(self, level, self.learner(features, bend(truth, knees), level), knees)


@dataclass(frozen=True, eq=False)
class AlreadyFitted:
    """A learner that fits nothing. It returns its one regressor, or one of its quantile pair."""

    regressors: Sequence[Regressor]
    quantiles: tuple[float, float]

    def __call__(
        self, features: Any, truth: Array, level: float | None, /, rows: Index | None = None
    ) -> Regressor:
        """Return the regressor for this level, without fitting anything."""
        return self.regressors[level == self.quantiles[1]]


@dataclass(frozen=True, eq=False)
class _Given:
    """A regressor that returns the predictions in its first features, plus a shift."""

    shift: Array

    def predict(self, features: Array) -> Array:
        return features[:, : len(self.shift)] + self.shift


@dataclass(frozen=True, eq=False)
class Fitted:
    """A fitted regressor that predicts on the band's scale g, and can do so out of sample.

    A prefit regressor predicts y itself, so its predictions are put on that scale.
    """

    training: Training
    level: float | None
    regressor: Regressor
    knees: Array | None = None

    def predict(self, features: Any) -> Array:
        """Return the rows' (m, d) predictions, on the scale of g."""
        return self._predict(self.regressor, features)

    @cached_property
    def held_out(self) -> Array:
        """Each training row as predicted without it, or NaN. This may take five more fits."""
        training, (features, truth) = self.training, self.training.rows
        rehearsal = training.rehearsal
        # Out-of-bag predictions will not do for a prefit forest, whose bags may hold other rows,
        # nor under a rehearsal, since bags split groups.
        if (
            self.level is None
            and not training.prefit
            and (not rehearsal or blend_in(self.regressor))
        ):
            bagged = out_of_bag(self.regressor, features)
            if bagged is not None and np.isfinite(bagged).all(axis=1).sum() >= 2:
                return bagged
        truth = truth if training.prefit else bend(truth, self.knees)

        def predict(rest: Index, fold: Index) -> Array:
            """Fit a regressor to the rows `rest`, and predict the rows `fold`."""
            regressor = training.learner(take_rows(features, rest), truth[rest], self.level, rest)
            return self._predict(regressor, take_rows(features, fold))

        if rehearsal:
            return rehearsal.held_out(predict, truth.shape[1])
        predictions = np.empty_like(truth)
        order = np.random.default_rng([training.seed, 7]).permutation(len(truth))
        for fold in np.array_split(order, min(FOLDS, len(order))):
            predictions[fold] = predict(np.setdiff1d(order, fold), fold)
            tick()
        return predictions

    def _predict(self, regressor: Regressor, features: Any) -> Array:
        """Return a regressor's predictions as a checked matrix, on the scale of g."""
        predictions = as_matrix(regressor.predict(features), "predictions")
        return bend(predictions, self.knees) if self.training.prefit else predictions


def several_inputs(features: Any) -> list[Any] | None:
    """Return the parts of an X that is a dict or a list of arrays, or None for any other X.

    A network with several inputs takes such an X. A list of equally shaped arrays could also be
    rows, and is taken as rows unless it has only a few arrays.
    """
    # One of SciPy's sparse formats is a dict too.
    if isinstance(features, Mapping) and not hasattr(features, "shape"):
        return list(features.values())
    if not isinstance(features, list | tuple) or not all(
        getattr(part, "ndim", 0) for part in features
    ):
        return None
    shapes = {part.shape for part in features}
    is_few_tables = len(features) <= _MOST_INPUTS and all(
        len(s) > 1 and s[0] > len(features) for s in shapes
    )
    return (
        list(features)
        if len({s[0] for s in shapes}) == 1 and (len(shapes) > 1 or is_few_tables)
        else None
    )


def count_rows(features: Any) -> int:
    """Return the number of rows in any X that an estimator takes."""
    first = (several_inputs(features) or [features])[0]
    return (
        first.shape[0]
        if hasattr(first, "shape")
        else len(first if hasattr(first, "__len__") else np.asarray(first))
    )


def take_rows(features: Any, rows: Index) -> Any:
    """Return the rows at these positions of any X that an estimator takes."""
    if parts := several_inputs(features):
        taken = [take_rows(part, rows) for part in parts]
        return dict(zip(features, taken, strict=True)) if isinstance(features, Mapping) else taken
    if hasattr(features, "iloc"):
        return features.iloc[rows]
    if isinstance(features, list | tuple):
        return [features[row] for row in rows]
    return (features.tocsr() if hasattr(features, "tocsr") else features)[rows]
