"""The scikit-learn wrapper."""

from functools import partial
from typing import Any, Self

import numpy as np
from sklearn.base import BaseEstimator, RegressorMixin, clone
from sklearn.exceptions import NotFittedError

from tscp_core.errors import InputError
from tscp_core.methods import checks
from tscp_core.methods.calibrate import check_signed
from tscp_core.methods.ranks import Array, complement
from tscp_core.methods.registry import find_method
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import FittedModel, conformalize
from tscp_core.modeling.kinds import find_kind
from tscp_core.modeling.regressors import Regressor, fit_to_targets
from tscp_core.modeling.training import Rows, Training

_PICKLE_VERSION = 2


class _WrongOrder(InputError, NotFittedError):
    """Caught by handlers of either kind."""


class JointConformalRegressor(RegressorMixin, BaseEstimator):
    """Intervals for several targets that all hold together, around any regressor.

    Args:
        estimator: a scikit-learn regressor or pipeline. One that takes a single target is fitted
            once for each. For quantile residuals: a quantile regressor, or a (lower, upper) pair.
        confidence_level: the chance that all of a new row's targets are inside.
        method: a key of `METHODS`.
        prefit: whether the estimator is already fitted. It is then never changed.
        residual: "absolute", "normalized" or "quantile".
        quantiles: the two levels to which a single quantile regressor is set.
        seed: for folds, the scale model and the methods that split rows.

    Attributes:
        calibration_: the `Calibration`, after `conformalize`.
    """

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

    def fit(self, X: Any, Y: Any) -> Self:
        """Fit on training rows, and discard any calibration. Y is (n,), (n, 1) or (n, d)."""
        for stale in ("calibration_", "_predictor", "_targets"):
            self.__dict__.pop(stale, None)
        self._check_options()
        self._predictor = self._build(Rows(X, _as_truth(X, Y)))
        self._targets = checks.column_names(Y)
        return self

    def conformalize(self, X: Any, Y: Any) -> Self:
        """Calibrate on rows that the estimator has never seen."""
        self.__dict__.pop("calibration_", None)
        self._check_options()
        predictor = self._fitted_predictor()
        Y = checks.in_target_order(Y, getattr(self, "_targets", None), "targets")
        truth, band = _as_truth(X, Y), self._band(X)
        if band.low.shape != truth.shape:
            raise InputError(
                f"The estimator predicts {band.low.shape[1]} target(s), but Y has "
                f"{truth.shape[1]}. Pass the targets that it was fitted on."
            )
        self.calibration_ = conformalize(
            predictor,
            band.residuals(truth),
            complement(self.confidence_level),
            self.method,
            seed=self.seed,
            targets=checks.column_names(Y),
        )
        return self

    def predict(self, X: Any) -> Array:
        """(m, d) predictions; under quantile residuals, the middle of the two quantiles."""
        return self._band(X).point

    def predict_interval(self, X: Any) -> tuple[Array, Array]:
        """(m, d) predictions and (m, d, 2) lower and upper ends, also when d = 1."""
        if not hasattr(self, "calibration_"):
            first = "" if self.__sklearn_is_fitted__() else "fit(X_train, Y_train) and "
            raise _WrongOrder(f"There is no calibration yet. Call {first}conformalize(X, Y) first.")
        box = self.calibration_
        asked = (complement(self.confidence_level), self.method, self.residual)
        if (box.alpha, box.method, box.residual_kind) != asked:
            raise _WrongOrder("The settings changed after calibration. Call conformalize again.")
        band = self._band(X)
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

    def __sklearn_is_fitted__(self) -> bool:
        return bool(self.prefit) or hasattr(self, "_predictor")

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.target_tags.multi_output = True
        return tags

    def _check_options(self) -> None:
        checks.as_fraction(self.confidence_level, "confidence_level", 0.9)
        checks.as_seed(self.seed)
        method = find_method(self.method)
        check_signed(method, find_kind(self.residual).signed)
        if method.needs == "population":
            raise InputError(f"{method.label} works on simulators only. Choose another method.")

    def _levels(self) -> tuple[float, float]:
        levels = np.ravel(self.quantiles).tolist()
        if len(levels) == 2:
            low, high = (checks.as_fraction(level, "A quantile", 0.05) for level in levels)
            if low < high:
                return low, high
        raise InputError("quantiles must be a lower and a higher level, such as (0.05, 0.95).")

    def _estimators(self) -> list[Any]:
        is_pair = isinstance(self.estimator, list | tuple)
        given = list(self.estimator) if is_pair else [self.estimator]
        if not all(hasattr(part, "predict") and not isinstance(part, type) for part in given):
            raise InputError("The estimator cannot predict. Pass a regressor, such as Ridge().")
        of_quantiles = find_kind(self.residual).of_quantiles
        if is_pair and not (len(given) == 2 and of_quantiles):
            raise InputError(
                'Pass one estimator, or a (lower, upper) pair together with residual="quantile".'
            )
        if is_pair or not of_quantiles:
            return given
        if self.prefit:
            raise InputError("Prefit quantile models come in two. Pass estimator=(lower, upper).")
        return [_at_quantile(self.estimator, level) for level in self._levels()]

    def _build(self, rows: Rows | None) -> FittedModel:
        estimators, levels = self._estimators(), self._levels()
        learner, prefit = partial(_learn, estimators, levels), estimators if self.prefit else ()
        training = Training(learner, rows, self.seed, levels, prefit)
        return FittedModel.learn(find_kind(self.residual), training)

    def _fitted_predictor(self) -> FittedModel:
        if not hasattr(self, "_predictor"):
            if not self.prefit:
                raise _WrongOrder(
                    "The model is not fitted. Call fit(X_train, Y_train) first, or pass "
                    "prefit=True with a fitted estimator."
                )
            return self._build(None)
        if self._predictor.kind.key != self.residual:
            raise _WrongOrder("The residual kind changed after fitting. Call fit again.")
        return self._predictor

    def _band(self, X: Any) -> Band:
        predictor = self._fitted_predictor()
        try:
            return predictor.band(X)
        except NotFittedError:
            raise _WrongOrder(
                "prefit=True, but the estimator is not fitted (clone unfits it). Fit it first, or "
                "pass prefit=False."
            ) from None


def _learn(
    estimators: list[Any], levels: tuple[float, float], X: Any, truth: Array, level: float | None
) -> Regressor:
    return fit_to_targets(estimators[0 if level is None else levels.index(level)], X, truth)


def _at_quantile(estimator: Any, level: float) -> Any:
    """A clone set to one quantile, wherever in a pipeline the quantile regressor sits."""
    parameters = estimator.get_params()
    for name, value in parameters.items():
        prefix = name.removesuffix(name.rpartition("__")[2])
        if (
            name == f"{prefix}quantile"
            and parameters.get(f"{prefix}loss", "quantile") == "quantile"
        ):
            return clone(estimator).set_params(**{name: level})
        by_alpha = f"{prefix}quantile" not in parameters and f"{prefix}alpha" in parameters
        if name == f"{prefix}loss" and value == "quantile" and by_alpha:
            return clone(estimator).set_params(**{f"{prefix}alpha": level})
    raise InputError(
        "Quantile residuals need a quantile regressor. Pass QuantileRegressor(), a boosting model "
        'with loss="quantile", or a (lower, upper) pair.'
    )


def _as_truth(X: Any, Y: Any) -> Array:
    truth = checks.as_matrix(Y, "targets")
    rows = X.shape[0] if hasattr(X, "shape") else len(X)
    if rows != len(truth) or rows < 2:
        raise InputError(
            f"X has {rows} row(s) and Y has {len(truth)}. Pass the same rows in both, at least 2."
        )
    return truth
