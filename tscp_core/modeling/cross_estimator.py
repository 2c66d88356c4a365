"""The scikit-learn wrapper for joint CV+."""

from numbers import Integral
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator

from tscp_core.errors import InputError
from tscp_core.methods import checks
from tscp_core.methods.ranks import Array, Index, complement
from tscp_core.modeling import leaks
from tscp_core.modeling.conformal import FittedModel
from tscp_core.modeling.cross import CrossModel, group_folds, random_folds
from tscp_core.modeling.estimator import WrongOrder
from tscp_core.modeling.kinds import find_kind
from tscp_core.modeling.rehearsal import Rehearsal
from tscp_core.modeling.training import Rows, Training
from tscp_core.modeling.wrapped import (
    AutomaticRegressor,
    Refitter,
    as_truth,
    checked_estimators,
    is_frozen,
)

_QUANTILES = 0.05, 0.95
_PICKLE_VERSION = 1


class JointCrossConformalRegressor(BaseEstimator):
    """Intervals that all hold together, from a table too small to split.

    Every row both trains and calibrates. Coverage is usually about `confidence_level`, and is
    proven to be at least 1 − 2α, less a term that vanishes with the rows.

    Args:
        estimator: a scikit-learn regressor or pipeline, or "auto".
        confidence_level: the share of new rows that should have all targets inside.
        cv: the number of folds, or a scikit-learn splitter that tests each row once.
        residual: a kind of residual, as for `JointConformalRegressor`.
        seed: for the folds, and for what the residual kind learns.

    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> data = load_diabetes(scaled=False).data
    >>> model = JointCrossConformalRegressor(Ridge()).fit_conformalize(data[:60, :4], data[:60, 4:])
    >>> points, intervals = model.predict_interval(data[60:, :4])
    >>> intervals.shape  # rows, targets, lower and upper end
    (382, 6, 2)
    """

    def __init__(
        self,
        estimator: Any,
        confidence_level: float = 0.9,
        cv: Any = 10,
        *,
        residual: str = "absolute",
        seed: int = 0,
    ) -> None:
        self.estimator = estimator
        self.confidence_level = confidence_level
        self.cv = cv
        self.residual = residual
        self.seed = seed

    def fit_conformalize(self, X: Any, Y: Any, groups: Any = None) -> Self:
        """Fit a model for each fold, and size the intervals on the rows that each left out.

        Args:
            X: the features.
            Y: the targets, of shape (n,), (n, 1) or (n, d).
            groups: each row's customer, site or batch, if the rows to predict will be from new
                ones. Folds then hold whole groups. Leave that column out of X.

        Returns:
            This model.

        >>> model = model.fit_conformalize(data[:60, :4], data[:60, 4:])
        """
        self.__dict__.pop("_model", None)
        self._alpha()
        kind, seed = find_kind(self.residual), checks.as_seed(self.seed)
        estimators = checked_estimators(self.estimator, kind, _QUANTILES, seed, prefit=False)
        if any(map(is_frozen, estimators)):
            raise InputError(
                "A frozen estimator cannot be fitted to each fold. Pass an unfitted one, or use "
                "JointConformalRegressor with prefit=True."
            )
        rows = Rows(X, as_truth(X, Y))
        numbers = None if groups is None else _numbered(groups, len(rows.truth))

        def fit(part: Rows, positions: Index) -> FittedModel:
            rehearsal = None if numbers is None else Rehearsal.of(numbers[positions])
            own = [
                AutomaticRegressor(seed, rehearsal)
                if isinstance(each, AutomaticRegressor)
                else each
                for each in estimators
            ]
            learner = Refitter(own, _QUANTILES, [])
            return FittedModel.learn(kind, Training(learner, part, seed, _QUANTILES, (), rehearsal))

        self._model = CrossModel.learn(fit, rows, self._folds(rows, numbers))
        self._features, self._pickle_version = checks.column_labels(X), _PICKLE_VERSION
        return self

    def predict(self, X: Any) -> Array:
        """Return the mean of the folds' predictions for the m rows of `X`, of shape (m, d).

        >>> model.predict(data[60:, :4]).shape
        (382, 6)
        """
        features = self._checked(X)
        return np.mean([fold.predictor.band(features).point for fold in self._model.folds], axis=0)

    def predict_interval(self, X: Any) -> tuple[Array, Array]:
        """Return the predictions and the intervals for the m rows of `X`.

        Returns:
            Predictions of shape (m, d), and lower and upper ends of shape (m, d, 2). The ends are
            infinite if the rows are too few for the level.

        >>> points, intervals = model.predict_interval(data[60:, :4])
        """
        features = self._checked(X)
        return self._model.intervals(self._model.bands(features), self._alpha())

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "_model")

    def _alpha(self) -> float:
        return complement(checks.as_fraction(self.confidence_level, "confidence_level", 0.9))

    def _checked(self, X: Any) -> Any:
        if not self.__sklearn_is_fitted__():
            raise WrongOrder("The model is not fitted. Call fit_conformalize(X, Y) first.")
        if self._pickle_version > _PICKLE_VERSION:
            raise InputError("This model was saved by a newer release. Upgrade TSCP Explorer.")
        return checks.features_by_name(X, self._features)

    def _folds(self, rows: Rows, groups: Index | None) -> Index:
        if isinstance(self.cv, Integral) and int(self.cv) >= 2:
            if groups is not None:
                return group_folds(groups, int(self.cv), self.seed)
            return random_folds(leaks.clusters_of_copies(rows), int(self.cv), self.seed)
        n = len(rows.truth)
        if hasattr(self.cv, "get_n_splits"):
            try:
                splits = list(
                    self.cv.split(*rows) if groups is None else self.cv.split(*rows, groups)
                )
            except ValueError as error:
                raise InputError(
                    f"cv cannot split these rows ({error}). A splitter of groups needs groups=, "
                    "and no more folds than groups."
                ) from None
            tested = np.concatenate([test for _, test in splits])
            if sorted(tested) == list(range(n)) and all(len(a) + len(b) == n for a, b in splits):
                sizes = [len(test) for _, test in splits]
                folds = np.repeat(np.arange(len(splits)), sizes)[np.argsort(tested)]
                if groups is not None and (pd.Series(folds).groupby(groups).nunique() > 1).any():
                    raise InputError(
                        f"cv is {self.cv!r}, which puts a group's rows into several folds. Pass "
                        "GroupKFold, or a number of folds."
                    )
                leaks.warn_of_parted_copies(rows, folds)
                return folds
        raise InputError(
            f"cv is {self.cv!r}. Pass a number of folds from 2 on, or a splitter such as KFold "
            "that tests each row once."
        )


def _numbered(groups: Any, rows: int) -> Index:
    values = np.asarray(groups, dtype=object)
    if values.shape not in ((rows,), (rows, 1)):
        raise InputError(f"X has {rows} rows, and groups has shape {values.shape}. Give one a row.")
    numbers = pd.factorize(values.ravel())[0]
    if (numbers < 0).any():
        raise InputError("groups has blanks. Give every row its group.")
    return numbers
