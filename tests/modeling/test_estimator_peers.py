"""The estimator beside other libraries' models, and under scikit-learn's own checks."""

import numpy as np
import pandas as pd
import pytest
from lightgbm import LGBMRegressor
from sklearn.base import BaseEstimator
from sklearn.dummy import DummyRegressor
from sklearn.ensemble import RandomForestRegressor
from sklearn.linear_model import Lasso, LinearRegression, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import check_estimator
from xgboost import XGBRegressor

from tscp_core import InputError, JointConformalRegressor
from tscp_core.modeling.quantile_models import at_quantile


def rows(seed, count=500):
    rng = np.random.default_rng(seed)
    X = rng.uniform(0.1, 3, (count, 4))
    return X, X[:, 1:3] * [5, -50] + rng.normal(size=(count, 2)) * X[:, :1] * [1, 10]


TRAIN, CAL, NEW = rows(0, 1500), rows(1), rows(2, 3000)
SMALL = {"n_estimators": 60, "n_jobs": 1}


def intervals(model, shaped=lambda X: X, unit=1.0, **parameters):
    model.fit(shaped(TRAIN[0]), TRAIN[1] * unit, **parameters)
    return model.conformalize(shaped(CAL[0]), CAL[1] * unit).predict_interval(shaped(NEW[0]))[1]


class Flattened(JointConformalRegressor):
    def fit(self, X, y=None, sample_weight=None):
        self._is_flat = y is not None and np.asarray(y).ndim == 1
        return super().fit(X, y, sample_weight)

    def predict(self, X):
        predictions = super().predict(X)
        return predictions[:, 0] if self._is_flat else predictions


class Joining(BaseEstimator):
    """Stands for a network that takes X in a shape of its own."""

    def __init__(self, flat):
        self.flat = flat

    def fit(self, X, y):
        self.ridge_ = Ridge().fit(self.flat(X), y)
        return self

    def predict(self, X):
        return self.ridge_.predict(self.flat(X))


def assert_covers(ends):
    inside = ((ends[..., 0] <= NEW[1]) & (NEW[1] <= ends[..., 1])).all(axis=1)
    # Three standard deviations for 500 calibration rows and 3,000 new ones.
    assert inside.mean() == pytest.approx(0.9, abs=0.045)


def test_scikit_learns_checks_pass_but_for_the_shape_of_one_target():
    results = check_estimator(JointConformalRegressor(Ridge()), on_fail=None, on_skip=None)
    failed = {result["check_name"] for result in results if result["status"] == "failed"}
    # As released, one target is predicted as (m, 1). These three ask for (m,).
    assert failed == {
        "check_regressors_train",
        "check_estimator_sparse_array",
        "check_estimator_sparse_matrix",
    }
    assert len(results) > 50


def test_those_three_pass_once_the_shape_is_flattened():
    check_estimator(Flattened(Ridge()), on_skip=None)


@pytest.mark.parametrize(
    "model",
    [
        LGBMRegressor(objective="quantile", verbose=-1, **SMALL),
        XGBRegressor(objective="reg:quantileerror", quantile_alpha=0.5, max_depth=3, **SMALL),
        make_pipeline(StandardScaler(), XGBRegressor(objective="reg:quantileerror", **SMALL)),
    ],
)
def test_other_libraries_predict_the_quantiles_asked_for(model):
    X, y = TRAIN[0], TRAIN[1][:, 0]
    for level in (0.1, 0.9):
        below = y <= at_quantile(model, level).fit(X, y).predict(X)
        assert below.mean() == pytest.approx(level, abs=0.05)
    assert_covers(intervals(JointConformalRegressor(model, residual="quantile")))


def test_catboost_is_set_through_its_loss():
    """A stand-in with CatBoost's module and parameter: the library itself is too large for CI."""

    class CatBoostRegressor(BaseEstimator):
        __module__ = "catboost.core"

        def __init__(self, loss_function="RMSE"):
            self.loss_function = loss_function

    model = CatBoostRegressor("Quantile:alpha=0.5")
    assert at_quantile(model, 0.05).loss_function == "Quantile:alpha=0.05"
    with pytest.raises(InputError, match="quantile regressor"):
        at_quantile(CatBoostRegressor(), 0.05)


def test_any_model_with_scikit_learns_names_for_a_quantile_is_still_accepted():
    class Own(BaseEstimator):
        def __init__(self, loss="quantile", alpha=0.5):
            self.loss, self.alpha = loss, alpha

    assert at_quantile(Own(), 0.1).alpha == 0.1
    with pytest.raises(InputError, match="quantile regressor"):
        at_quantile(XGBRegressor(loss="quantile", alpha=0.5), 0.1)


@pytest.mark.parametrize(
    "model", [XGBRegressor(alpha=0.5), LGBMRegressor(alpha=0.5), Lasso(), DummyRegressor()]
)
def test_a_penalty_is_not_taken_for_a_quantile(model):
    with pytest.raises(InputError, match=r"\(lower, upper\) pair"):
        JointConformalRegressor(model, residual="quantile").fit(*TRAIN)


@pytest.mark.parametrize("residual", ["absolute", "normalized"])
def test_weights_reach_the_estimator(residual):
    weights = np.random.default_rng(0).exponential(size=len(TRAIN[0]))
    model = JointConformalRegressor(LinearRegression(), residual=residual)
    assert_covers(intervals(model, sample_weight=weights))
    expected = LinearRegression().fit(*TRAIN, sample_weight=weights).predict(NEW[0])
    assert model.predict(NEW[0]) == pytest.approx(expected)


def test_a_pipelines_fit_parameters_are_passed_on():
    weights = np.arange(len(TRAIN[0])) % 7
    pipeline = make_pipeline(StandardScaler(), Ridge())
    model = JointConformalRegressor(pipeline).fit(*TRAIN, ridge__sample_weight=weights)
    expected = pipeline.fit(*TRAIN, ridge__sample_weight=weights).predict(NEW[0])
    assert model.predict(NEW[0]) == pytest.approx(expected)


def test_the_targets_go_by_either_name_and_the_features_are_described():
    X = pd.DataFrame(TRAIN[0], columns=list("abcd"))
    first = JointConformalRegressor(Ridge()).fit(X, y=TRAIN[1])
    second = JointConformalRegressor(Ridge()).fit(X=X, Y=TRAIN[1])
    assert np.array_equal(first.predict(X), second.predict(X))
    assert (first.n_features_in_, list(first.feature_names_in_)) == (4, list("abcd"))
    with pytest.raises(InputError, match="only one"):
        first.fit(X, TRAIN[1], Y=TRAIN[1])


@pytest.mark.parametrize(
    ("shaped", "flat"),
    [
        (lambda X: X.reshape(-1, 2, 2), lambda X: X.reshape(-1, 4)),
        (lambda X: [X[:, :1], X[:, 1:]], np.hstack),
        (lambda X: [X[:, :2], X[:, 2:]], np.hstack),
        (lambda X: {"a": X[:, :3], "b": X[:, 3]}, lambda X: np.c_[X["a"], X["b"]]),
    ],
)
def test_other_shapes_of_x_give_the_intervals_of_a_matrix(shaped, flat):
    plain = intervals(JointConformalRegressor(Ridge(), residual="normalized"))
    model = JointConformalRegressor(Joining(flat), residual="normalized")
    assert intervals(model, shaped) == pytest.approx(plain)


@pytest.mark.parametrize("residual", ["absolute", "normalized"])
def test_a_forests_intervals_do_not_depend_on_the_unit(residual):
    model = JointConformalRegressor(
        RandomForestRegressor(20, random_state=0, n_jobs=1), residual=residual
    )
    usual, tiny = intervals(model), intervals(model, unit=1e-9) * 1e9
    assert np.diff(tiny).mean(axis=0) == pytest.approx(np.diff(usual).mean(axis=0), rel=0.1)


@pytest.mark.parametrize("wrap", [lambda model: model, make_pipeline])
def test_a_model_that_copies_its_parameters_as_catboost_does_is_fitted(wrap):
    class Copying(BaseEstimator):
        def __init__(self, cat_features=None):
            self.cat_features = list(cat_features)

        def fit(self, X, y):
            self.line_ = Ridge().fit(X, y)
            return self

        def predict(self, X):
            return self.line_.predict(X)

    model = Copying(["k"])
    assert_covers(intervals(JointConformalRegressor(wrap(model))))
    assert not hasattr(model, "line_")
