"""Fitting any regressor to several targets at once."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from tscp_core.methods.ranks import Array
from tscp_core.modeling.blend import Blend

_TINY = 1e-5


class Regressor(Protocol):
    """Any fitted model with a `predict` method."""

    def predict(self, features: Any, /) -> Any: ...


@dataclass(frozen=True, eq=False)
class PerTarget:
    """A regressor made of one fitted regressor for each target."""

    regressors: list[Regressor]

    def predict(self, features: Any) -> Array:
        return np.column_stack([regressor.predict(features) for regressor in self.regressors])


@dataclass(frozen=True, eq=False)
class Magnified:
    """A regressor that was fitted to tiny targets times `factor`, and divides by it again.

    Trees take a variance below the machine's precision for none, and stop splitting.
    """

    regressor: Regressor
    factor: float

    def predict(self, features: Any) -> Array:
        return self.regressor.predict(features) / self.factor


def clone(estimator: Any) -> Any:
    """Return an unfitted copy of an estimator.

    This also works for one that copies its parameters, as CatBoost does.
    """
    from sklearn import base

    try:
        return base.clone(estimator, safe=False)
    except RuntimeError:
        if isinstance(estimator, list | tuple):
            return type(estimator)(map(clone, estimator))
        given = estimator.get_params(deep=False)
        return type(estimator)(**{name: clone(value) for name, value in given.items()})


def _fit(estimator: Any, features: Any, truth: Array, parameters: Mapping[str, Any]) -> Regressor:
    """Fit a clone of an estimator, magnifying targets that vary too little for its trees."""
    last, spread = getattr(estimator, "steps", [(None, estimator)])[-1][1], truth.std(axis=0).max()
    # Other parameters, such as rows to validate on, may be in the targets' units.
    if (
        0 < spread < _TINY
        and hasattr(last, "max_leaf_nodes")
        and set(parameters) <= {"sample_weight"}
    ):
        factor = 2.0 ** -np.round(np.log2(spread))
        return Magnified(clone(estimator).fit(features, truth * factor, **parameters), factor)
    return clone(estimator).fit(features, truth, **parameters)


def fit_to_targets(
    estimator: Any, features: Any, truth: Array, parameters: Mapping[str, Any] | None = None
) -> Regressor:
    """Fit clones of a scikit-learn estimator: one for all targets if it can, else one for each."""
    from sklearn.utils import get_tags

    def jointly() -> Regressor:
        """Fit one clone to all the targets."""
        return _fit(estimator, features, truth, parameters or {})

    def separately() -> Regressor:
        """Fit one clone to each target."""
        return PerTarget(
            [_fit(estimator, features, column, parameters or {}) for column in truth.T]
        )

    tagged = hasattr(estimator, "__sklearn_tags__")
    takes_several = tagged and get_tags(estimator).target_tags.multi_output and truth.shape[1] > 1
    first, second = (jointly, separately) if takes_several else (separately, jointly)
    # A pipeline reports its last step's tags, though an earlier step may want the other shape.
    try:
        return first()
    except ValueError as error:
        try:
            return second()
        except ValueError:
            raise error from None


class LeastSquares:
    """Least squares on the features' powers up to a degree.

    It uses NumPy, because scikit-learn takes longer to import than the first page takes to draw.
    """

    def __init__(self, features: Array, truth: Array, degree: int) -> None:
        self._degree, self._origin = degree, features[0].copy()
        # Measured from one of the rows, a constant feature is exactly zero and gets no weight.
        design = self._design(features)
        length = np.sqrt(np.einsum("ij,ij->j", design, design))
        length[length == 0] = 1
        design /= length
        self._coefficients = np.linalg.lstsq(design, truth, rcond=1e-10)[0] / length[:, None]

    def predict(self, features: Array) -> Array:
        return self._design(features) @ self._coefficients

    def _design(self, features: Array) -> Array:
        """Return the design matrix: a column of ones, then each power of the shifted features."""
        rows, count = features.shape
        design = np.ones((rows, 1 + count * self._degree), order="F")
        shifted = np.subtract(features, self._origin, out=design[:, 1 : 1 + count])
        for power in range(2, self._degree + 1):
            design[:, 1 + (power - 1) * count : 1 + power * count] = shifted**power
        return design


def blend_in(regressor: Any) -> Blend | None:
    """Return the automatic blend that a regressor is or wraps, or None."""
    if isinstance(regressor, PerTarget) and len(regressor.regressors) == 1:
        (regressor,) = regressor.regressors
    blend = getattr(regressor, "blend_", regressor)
    return blend if isinstance(blend, Blend) else None


def out_of_bag(regressor: Any, features: Any) -> Array | None:
    """Return a forest's predictions of its training rows, each by the trees that did not see it.

    NaN for a row that every tree saw, and None if the regressor is not a bootstrapped forest
    or the automatic blend.
    """
    if blend := blend_in(regressor):
        return blend.held_out
    if isinstance(regressor, Magnified):
        bagged = out_of_bag(regressor.regressor, features)
        return None if bagged is None else bagged / regressor.factor
    if isinstance(regressor, PerTarget):
        columns = [out_of_bag(part, features) for part in regressor.regressors]
        found = [column for column in columns if column is not None]
        return np.hstack(found) if len(found) == len(columns) else None
    if not (getattr(regressor, "bootstrap", False) and hasattr(regressor, "n_outputs_")):
        return None
    matrix = features.tocsr() if hasattr(features, "tocsr") else np.asarray(features, np.float32)
    total = np.zeros((matrix.shape[0], regressor.n_outputs_))
    votes = np.zeros((len(total), 1))
    for tree, seen in zip(regressor.estimators_, regressor.estimators_samples_, strict=True):
        unseen = np.flatnonzero(np.bincount(seen, minlength=len(total)) == 0)
        if unseen.size:
            total[unseen] += tree.predict(matrix[unseen]).reshape(len(unseen), -1)
            votes[unseen] += 1
    return total / np.where(votes > 0, votes, np.nan)
