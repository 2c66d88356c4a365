"""The scikit-learn wrapper."""

from contextlib import suppress
from dataclasses import replace
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.exceptions import NotFittedError
from sklearn.utils import get_tags
from sklearn.utils.validation import validate_data

from tscp_core.errors import InputError
from tscp_core.methods import checks
from tscp_core.methods.calibrate import check_signed
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Index, complement
from tscp_core.methods.registry import find_method
from tscp_core.modeling import leaks
from tscp_core.modeling.band import Band
from tscp_core.modeling.blanks import ByTarget, FittedWithBlanks, check_measured
from tscp_core.modeling.conformal import FittedModel, conformalize
from tscp_core.modeling.kinds import find_kind
from tscp_core.modeling.regressors import Regressor, fit_to_targets
from tscp_core.modeling.training import Rows, Training, several_inputs, take_rows
from tscp_core.modeling.wrapped import (
    InTargetOrder,
    OnSomeRows,
    Refitter,
    Signature,
    SomeTargets,
    as_truth,
    checked_estimators,
    checked_levels,
    is_frozen,
)

_PICKLE_VERSION = 2
_LEARNED = ("calibration_", "n_features_in_", "feature_names_in_")


class WrongOrder(InputError, NotFittedError):
    """Caught by handlers of either kind."""


class JointConformalRegressor(RegressorMixin, BaseEstimator):
    """Intervals for several targets that all hold together, around any regressor.

    Args:
        estimator: a scikit-learn regressor or pipeline, or "auto". One that takes a single target
            is fitted once for each. For quantile residuals: a quantile regressor, or a pair.
        confidence_level: the chance that all of a new row's targets are inside.
        method: a key of `METHODS`.
        prefit: whether the estimator is already fitted. It is then never changed.
        residual: "absolute", "normalized", "quantile", "relative" or "auto".
        quantiles: the two levels to which a single quantile regressor is set.
        seed: for folds, the scale model and the methods that split rows.

    Attributes:
        calibration_: the `Calibration`, after `conformalize`.

    >>> from sklearn.datasets import load_diabetes
    >>> from sklearn.linear_model import Ridge
    >>> data = load_diabetes(scaled=False).data
    >>> X, Y = data[:, :4], data[:, 4:]
    >>> model = JointConformalRegressor(Ridge()).fit(X[:300], Y[:300])
    >>> points, intervals = model.conformalize(X[300:400], Y[300:400]).predict_interval(X[400:])
    >>> intervals.shape  # rows, targets, lower and upper end
    (42, 6, 2)
    """

    _predictor: FittedModel | None = None
    _targets: tuple[str, ...] | None = None
    _features: tuple[str, ...] | None = None
    _signature: Signature | None = None

    def __init__(
        self,
        estimator: Any,
        confidence_level: float = 0.9,
        method: str = "tscp",
        prefit: bool = False,
        *,
        residual: str = "absolute",
        quantiles: tuple[float, float] = (0.05, 0.95),
        seed: int = 0,
    ) -> None:
        self.estimator = estimator
        self.confidence_level = confidence_level
        self.method = method
        self.prefit = prefit
        self.residual = residual
        self.quantiles = quantiles
        self.seed = seed

    def fit(
        self, X: Any, y: Any = None, sample_weight: Any = None, *, Y: Any = None, **parameters: Any
    ) -> Self:
        """Fit the estimator on training rows, and discard any earlier calibration.

        Args:
            X: the features, in any form that the estimator takes.
            y: the targets, of shape (n,), (n, 1) or (n, d). If it has blanks, each target learns
                from the rows that have it. `Y` is another name for it.
            sample_weight, **parameters: passed to the estimator's own `fit`.

        Returns:
            This model.

        >>> model = model.fit(X[:300], Y[:300])
        """
        for stale in (*_LEARNED, "_predictor", "_targets", "_features", "_signature"):
            self.__dict__.pop(stale, None)
        self._check_options()
        Y = _either(y, Y)
        parameters |= {} if sample_weight is None else {"sample_weight": sample_weight}
        targets = checks.column_labels(Y)
        self._predictor = self._build(Rows(X, as_truth(X, Y, blanks=True)), targets, parameters)
        self._describe(X)
        self._targets = targets
        self._features = self._own_features() or checks.column_labels(X)
        return self

    def conformalize(self, X: Any, y: Any = None, *, Y: Any = None) -> Self:
        """Size the intervals on calibration rows, which the estimator must never have seen.

        Args:
            X: the calibration rows' features.
            y: their targets, without blanks. `Y` is another name for it.

        Returns:
            This model, with `calibration_` set.

        >>> model.conformalize(X[300:400], Y[300:400]).calibration_.thresholds.shape
        (6,)
        """
        self.__dict__.pop("calibration_", None)
        if self._predictor is None:
            self._features = None
        self._check_options()
        Y = checks.in_named_order(_either(y, Y), self._targets, "targets")
        truth, targets = as_truth(X, Y), checks.column_names(Y)
        self._features = self._features or self._own_features() or checks.column_labels(X)
        if self.prefit and self._predictor and targets and not self._targets:
            self._predictor = self._build(self._predictor.training.given_rows, targets)
        predictor = self._fitted_predictor(targets)
        band, training = self._band(predictor, X), predictor.training
        if band.low.shape != truth.shape:
            raise InputError(
                f"The estimator predicts {band.low.shape[1]} target(s), but Y has "
                f"{truth.shape[1]}. Pass the targets that it was fitted on."
            )
        if training.given_rows:
            features = checks.by_name(X, checks.column_labels(training.rows.features))
            leaks.check_unseen(training.rows, Rows(features, truth))
        residuals, alpha = band.residuals(truth), complement(self.confidence_level)
        box = conformalize(
            predictor,
            residuals,
            alpha,
            self.method,
            seed=self.seed,
            targets=targets,
            knees=band.knees,
        )
        if getattr(training.learner, "stood_in", False):
            leaks.check_out_of_sample(predictor.out_of_sample.residuals, residuals)
        self._signature = Signature.of(self._estimators(), X) if training.prefit else None
        self.calibration_: Calibration = box
        if self._predictor is None:
            self._describe(X)
        return self

    def predict(self, X: Any) -> Array:
        """Return the predictions for the m rows of `X`, as an array of shape (m, d).

        Under quantile residuals, a prediction is the middle of the two quantiles.

        >>> model.predict(X[400:]).shape
        (42, 6)
        """
        return self._band(self._fitted_predictor(), X).point

    def predict_interval(self, X: Any) -> tuple[Array, Array]:
        """Return the predictions and the intervals for the m rows of `X`.

        Returns:
            Predictions of shape (m, d), and lower and upper ends of shape (m, d, 2), also when
            there is one target.

        >>> points, intervals = model.predict_interval(X[400:])
        >>> lower, upper = intervals[..., 0], intervals[..., 1]
        """
        if not hasattr(self, "calibration_"):
            first = "" if self.__sklearn_is_fitted__() else "fit(X_train, Y_train) and "
            raise WrongOrder(f"There is no calibration yet. Call {first}conformalize(X, Y) first.")
        box = self.calibration_
        asked = (complement(self.confidence_level), self.method, self.residual)
        if (box.alpha, box.method, box.residual_kind) != asked:
            raise WrongOrder("The settings changed after calibration. Call conformalize again.")
        if self._signature and not self._signature.matches(self._estimators()):
            raise WrongOrder("The estimator changed after calibration. Call conformalize again.")
        band = self._band(self._fitted_predictor(), X)
        return band.point, band.intervals(box.thresholds)

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"_pickle_version": _PICKLE_VERSION}

    def __setstate__(self, state: dict[str, Any]) -> None:
        version = state.pop("_pickle_version", 1)
        if version > _PICKLE_VERSION:
            raise InputError("This model was saved by a newer release. Upgrade TSCP Explorer.")
        if version == 1 and "_predictor" in state:
            state["_predictor"] = state["_predictor"].upgraded(state["quantiles"])
        super().__setstate__(state)
        if version == 1 and self.prefit:
            self._signature = Signature(self._estimators())
        elif version == 1 and self._predictor:
            self._features = checks.column_labels(self._predictor.training.rows.features)

    def __sklearn_is_fitted__(self) -> bool:
        return bool(self.prefit) or self._predictor is not None

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        if hasattr(self.estimator, "__sklearn_tags__") and not isinstance(self.estimator, type):
            tags.input_tags = get_tags(self.estimator).input_tags
        return tags

    def _check_options(self) -> None:
        checks.as_fraction(self.confidence_level, "confidence_level", 0.9)
        checks.as_seed(self.seed)
        method = find_method(self.method)
        check_signed(method, find_kind(self.residual).signed)
        if method.needs == "population":
            raise InputError(f"{method.label} works on simulators only. Choose another method.")

    def _estimators(self) -> list[Any]:
        kind, levels = find_kind(self.residual), checked_levels(self.quantiles)
        return checked_estimators(self.estimator, kind, levels, self.seed, prefit=self.prefit)

    def _describe(self, X: Any) -> None:
        # Some inputs, such as texts or a dict, have no columns to count.
        with suppress(TypeError, ValueError):
            if not several_inputs(X):
                validate_data(self, X, skip_check_array=True)

    def _own_features(self) -> tuple[str, ...] | None:
        """The columns that a prefit model says it was fitted on."""
        names = getattr(self._estimators()[0], "feature_names_in_", None) if self.prefit else None
        # The scale of the errors may use columns that the model does not.
        return None if names is None or not find_kind(self.residual).one_width else tuple(names)

    def _build(
        self,
        rows: Rows | None,
        targets: tuple[str, ...] | None,
        parameters: dict[str, Any] | None = None,
    ) -> FittedModel:
        estimators, levels = self._estimators(), checked_levels(self.quantiles)
        is_fitted = self.prefit or all(map(is_frozen, estimators))
        prefit = [InTargetOrder(model, targets) for model in estimators if is_fitted]
        learner = Refitter(
            estimators, levels, prefit, False, parameters or {}, len(rows.truth) if rows else 0
        )
        training = Training(learner, rows, self.seed, levels, prefit)
        kind = find_kind(self.residual)
        if rows is None or not np.isnan(rows.truth).any():
            return FittedModel.learn(kind, training)
        check_measured(rows.truth, targets, "rows")

        def fit(chosen: Index, own: Index) -> FittedModel:
            part = replace(
                training,
                learner=OnSomeRows(learner, chosen, own),
                given_rows=Rows(take_rows(rows.features, chosen), rows.truth[np.ix_(chosen, own)]),
                prefit=[SomeTargets(model, own) for model in prefit],
                all_targets=rows.truth.shape[1],
            )
            return FittedModel.learn(kind, part)

        return FittedWithBlanks(kind, training, ByTarget.learn(rows.truth, fit))

    def _fitted_predictor(self, targets: tuple[str, ...] | None = None) -> FittedModel:
        if self._predictor is None:
            if not self.prefit:
                raise WrongOrder(
                    "The model is not fitted. Call fit(X_train, Y_train) first, or pass "
                    "prefit=True with a fitted estimator."
                )
            return self._build(
                None, self.calibration_.targets if "calibration_" in vars(self) else targets
            )
        if self._predictor.kind.key != self.residual:
            raise WrongOrder("The residual kind changed after fitting. Call fit again.")
        held = [
            part.model
            for part in self._predictor.training.prefit
            if isinstance(part, InTargetOrder)
        ]
        if self.prefit and list(map(id, held)) != list(map(id, self._estimators())):
            raise WrongOrder("The estimator changed after fitting. Call fit again.")
        return self._predictor

    def _band(self, predictor: FittedModel, X: Any) -> Band:
        try:
            return predictor.band(checks.features_by_name(X, self._features))
        except NotFittedError:
            raise WrongOrder(
                "prefit=True, but the estimator is not fitted (clone unfits it). Fit it first, or "
                "pass prefit=False."
            ) from None


def _either(y: Any, Y: Any) -> Any:
    if y is not None and Y is not None:
        raise InputError("y and Y are the same argument. Pass only one.")
    return Y if y is None else y


def _learn(
    estimators: list[Any],
    levels: tuple[float, float],
    X: Any,
    truth: Array,
    level: float | None,
    rows: Any = None,
) -> Regressor:
    """The learner that version 1 pickles name."""
    return fit_to_targets(estimators[0 if level is None else levels.index(level)], X, truth)
