"""Setting a quantile regressor to a level, in each library's own words."""

from typing import Any

from tscp_core.errors import InputError
from tscp_core.modeling.regressors import clone


def at_quantile(estimator: Any, level: float) -> Any:
    """Return a clone set to one quantile, wherever in a pipeline the quantile regressor sits."""
    parts = {
        f"{name}__": part
        for name, part in estimator.get_params().items()
        if hasattr(part, "get_params")
    }
    for prefix, part in ({"": estimator} | parts).items():
        if setting := _setting(part, level):
            return clone(estimator).set_params(
                **{prefix + name: value for name, value in setting.items()}
            )
    raise InputError(
        "Quantile residuals need a quantile regressor: QuantileRegressor(), scikit-learn's "
        'boosting with loss="quantile", LightGBM with objective="quantile", XGBoost with '
        'objective="reg:quantileerror" or CatBoost with loss_function="Quantile". For any other, '
        "pass a (lower, upper) pair."
    )


def _setting(model: Any, level: float) -> dict[str, Any] | None:
    """Return the parameters that set a quantile regressor to a level, or None for other models.

    The library is checked first, since several accept any keyword, and `alpha` is a penalty in
    XGBoost.
    """
    given = model.get_params(deep=False)
    libraries = {kind.__module__.partition(".")[0] for kind in type(model).__mro__}
    if "xgboost" in libraries:
        return {"quantile_alpha": level} if given.get("objective") == "reg:quantileerror" else None
    if "lightgbm" in libraries:
        return {"alpha": level} if given.get("objective") == "quantile" else None
    if "catboost" in libraries:
        names = [
            name
            for name in ("loss_function", "objective")
            if str(given.get(name)).partition(":")[0] == "Quantile"
        ]
        return dict.fromkeys(names, f"Quantile:alpha={level}")
    if (
        "quantile" in given
        and given.get("loss", "quantile") == "quantile"
        and given.get("strategy", "quantile") == "quantile"
    ):
        return {"quantile": level}
    return {"alpha": level} if given.get("loss") == "quantile" and "alpha" in given else None
