"""Handling a user's own estimator: its quantile, its column order, and fitting it again."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.frozen import FrozenEstimator
from sklearn.pipeline import Pipeline

from tscp_core.errors import InputError
from tscp_core.methods.checks import as_fraction, as_matrix, column_names, in_named_order
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.blend import Blend
from tscp_core.modeling.encoding import AnyFeatures
from tscp_core.modeling.kinds import ResidualKind
from tscp_core.modeling.quantile_models import at_quantile
from tscp_core.modeling.regressors import Regressor, fit_to_targets
from tscp_core.modeling.rehearsal import Rehearsal
from tscp_core.modeling.training import count_rows, take_rows

_PROBED_ROWS = 5


@dataclass(frozen=True, eq=False)
class InTargetOrder:
    """A fitted model whose predictions, if they are named after the targets, are put in order."""

    model: Regressor
    targets: tuple[str, ...] | None

    def predict(self, features: Any) -> Any:
        """Return the model's predictions, in the targets' order if they are named after them."""
        predictions = self.model.predict(features)
        if set(column_names(predictions) or ()).isdisjoint(self.targets or ()):
            return predictions
        return in_named_order(predictions, self.targets, "predictions")


@dataclass(eq=False)
class Refitter:
    """A learner that fits clones of the user's estimator, to predict training rows out of sample.

    A fitted model that cannot be fitted again stands in for its clones, and `stood_in` says so.
    """

    estimators: list[Any]
    levels: tuple[float, float]
    prefit: list[InTargetOrder]
    stood_in: bool = False
    # Keywords for `fit`. Those with a value for each training row are cut to the rows of a fold.
    parameters: dict[str, Any] = field(default_factory=dict)
    rows: int = 0

    def __call__(
        self, features: Any, truth: Array, level: float | None, rows: Index | None = None
    ) -> Regressor:
        """Fit a clone to these rows, or return the prefit model if it cannot be fitted again."""
        position = 0 if level is None else self.levels.index(level)
        given = {
            name: take_rows(value, rows)
            if rows is not None and _is_by_row(value, self.rows)
            else value
            for name, value in self.parameters.items()
        }
        if not self.prefit:
            return fit_to_targets(self.estimators[position], features, truth, given)
        if not is_frozen(self.estimators[position]):
            # Other libraries' models refuse in ways of their own.
            with suppress(Exception):
                return fit_to_targets(self.estimators[position], features, truth, given)
        self.stood_in = True
        return self.prefit[position]


@dataclass(frozen=True, eq=False)
class SomeTargets:
    """A regressor that keeps only some of another model's targets."""

    model: Regressor
    targets: Index

    def predict(self, features: Any) -> Array:
        return as_matrix(self.model.predict(features), "predictions")[:, self.targets]


@dataclass(frozen=True, eq=False)
class OnSomeRows:
    """A refitter for some of the training rows, and the targets that those have."""

    whole: Refitter
    rows: Index
    targets: Index

    def __call__(
        self, features: Any, truth: Array, level: float | None, rows: Index | None = None
    ) -> Regressor:
        """Fit a clone to these rows, whose positions count among this object's own rows."""
        fitted = self.whole(features, truth, level, self.rows if rows is None else self.rows[rows])
        return SomeTargets(fitted, self.targets) if fitted in self.whole.prefit else fitted


def _is_by_row(value: Any, rows: int) -> bool:
    """Return whether a parameter of `fit` has one value for each row, as sample weights do."""
    return not isinstance(value, str | Mapping) and hasattr(value, "__len__") and len(value) == rows


def is_frozen(estimator: Any) -> bool:
    """Return whether an estimator, or a pipeline's last step, is a `FrozenEstimator`."""
    if isinstance(estimator, Pipeline):
        return is_frozen(estimator.steps[-1][1])
    return isinstance(estimator, FrozenEstimator)


@dataclass(frozen=True, eq=False)
class Signature:
    """What fitted models predicted for a few rows, to notice if they are replaced or refitted."""

    models: list[Any]
    rows: Any = None
    predictions: Array | None = None

    @classmethod
    def of(cls, models: list[Any], features: Any) -> "Signature":
        """Record the models' predictions for a few rows, if those can be repeated."""
        # A model that is random, or takes no slice of its input, is known by its identity alone.
        with suppress(Exception):
            rows = take_rows(features, np.arange(min(_PROBED_ROWS, count_rows(features))))
            signature = cls(models, rows, _predict_all(models, rows))
            if signature.matches(models):
                return signature
        return cls(models)

    def matches(self, models: list[Any]) -> bool:
        """Return whether these models still predict what was recorded.

        Without a record, they must be the same objects.
        """
        if self.predictions is None:
            return list(map(id, models)) == list(map(id, self.models))
        try:
            now = _predict_all(models, self.rows)
        except ValueError:
            return False
        slack = 1e-4 * np.ptp(self.predictions, axis=1, keepdims=True)
        return now.shape == self.predictions.shape and np.allclose(
            now, self.predictions, 1e-7, slack
        )


def _predict_all(models: list[Any], rows: Any) -> Array:
    """Return each model's predictions of these rows, stacked in one array."""
    return np.array([np.asarray(model.predict(rows), dtype=np.float64) for model in models])


def checked_levels(quantiles: Any) -> tuple[float, float]:
    """Return two quantile levels as (lower, higher), and refuse anything else."""
    levels = np.ravel(quantiles).tolist()
    if len(levels) == 2:
        low, high = (as_fraction(level, "A quantile", 0.05) for level in levels)
        if low < high:
            return low, high
    raise InputError("quantiles must be a lower and a higher level, such as (0.05, 0.95).")


def checked_estimators(
    estimator: Any, kind: ResidualKind, levels: tuple[float, float], seed: int, *, prefit: bool
) -> list[Any]:
    """Check the user's estimator, and return a list of it alone or of its quantile pair."""
    if isinstance(estimator, str) and estimator == "auto":
        if prefit or kind.of_quantiles:
            raise InputError(
                'The estimator "auto" is fitted here and predicts no quantiles. Leave out prefit, '
                'and try residual="auto".'
            )
        return [AutomaticRegressor(seed)]
    is_pair = isinstance(estimator, list | tuple)
    given = list(estimator) if is_pair else [estimator]
    if not all(hasattr(part, "predict") and not isinstance(part, type) for part in given):
        raise InputError(
            'The estimator cannot predict. Pass a regressor, such as Ridge(), or "auto".'
        )
    if is_pair and not (len(given) == 2 and kind.of_quantiles):
        raise InputError(
            'Pass one estimator, or a (lower, upper) pair together with residual="quantile".'
        )
    if is_pair or not kind.of_quantiles:
        return given
    if prefit:
        raise InputError("Prefit quantile models come in two. Pass estimator=(lower, upper).")
    return [at_quantile(estimator, level) for level in levels]


class AutomaticRegressor(BaseEstimator):
    """The automatic model, for any X."""

    # This default is for pickles from released versions, which lack the attribute.
    rehearsal: Rehearsal | None = None

    def __init__(self, seed: int, rehearsal: Rehearsal | None = None) -> None:
        self.seed = seed
        self.rehearsal = rehearsal

    def fit(self, X: Any, y: Array, **parameters: Any) -> Self:
        if parameters:
            raise InputError(
                f'The estimator "auto" takes no {next(iter(parameters))}. Leave it out.'
            )
        self.features_ = AnyFeatures(X)
        self.blend_ = Blend(
            self.features_.dense(X), y.reshape(len(y), -1), self.seed, self.rehearsal
        )
        return self

    def predict(self, X: Any) -> Array:
        return self.blend_.predict(self.features_.dense(X))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags


def as_truth(X: Any, Y: Any, *, blanks: bool = False) -> Array:
    """Return Y as an (n, d) matrix, and refuse it unless it has as many rows as X, at least 2."""
    if Y is None:
        raise InputError(
            "The estimator requires y to be passed, but the target y is None. Pass it."
        )
    if getattr(getattr(Y, "dtype", None), "kind", "") == "c":
        raise InputError("Complex data not supported. Pass real targets.")
    truth, rows = as_matrix(Y, "targets", blanks=blanks), count_rows(X)
    if rows != len(truth) or rows < 2:
        raise InputError(
            f"X has {rows} row(s) and Y has {len(truth)} (n_samples = {len(truth)}). Pass the same "
            "rows in both, at least 2."
        )
    return truth
