import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.compose import make_column_transformer
from sklearn.ensemble import (
    GradientBoostingRegressor,
    HistGradientBoostingRegressor,
    RandomForestRegressor,
)
from sklearn.exceptions import NotFittedError
from sklearn.feature_selection import SelectKBest, f_regression
from sklearn.linear_model import LinearRegression, MultiTaskLasso, QuantileRegressor, Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import OneHotEncoder, StandardScaler
from sklearn.svm import SVR

from tscp_core import InputError, JointConformalRegressor, calibrate
from tscp_core.modeling.models import Model
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.simulator import Simulator

TRAIN, CAL, NEW = (Simulator().draw(120, 0, part) for part in ("training", "calibration", "test"))


def conformalized(estimator, **options):
    return JointConformalRegressor(estimator, **options).fit(*TRAIN).conformalize(*CAL)


def test_intervals_are_the_predictions_and_the_box_of_the_residuals():
    plain = LinearRegression().fit(*TRAIN)
    sides = calibrate(np.abs(CAL[1] - plain.predict(CAL[0])), 0.2).thresholds
    points, intervals = conformalized(LinearRegression(), confidence_level=0.8).predict_interval(
        NEW[0]
    )
    assert np.allclose(points, plain.predict(NEW[0]))
    assert np.allclose(intervals, np.stack([points - sides, points + sides], axis=-1))


@pytest.mark.parametrize("residual", ["absolute", "normalized"])
def test_the_app_and_the_estimator_agree(residual):
    scenario = Scenario(model=Model(residual=residual))
    run = prepare(scenario)
    model = JointConformalRegressor(
        LinearRegression(), method="train-shaped", residual=residual, seed=run.seed
    )
    model.fit(*scenario.source.draw(1000, run.seed, "training"))
    model.conformalize(run.calibration.frame, run.calibration.truth)
    expected = run.test.band.intervals(run.calibrate("train-shaped", 0.1).thresholds)
    assert np.allclose(model.predict_interval(run.test.frame)[1], expected)


@pytest.mark.parametrize("columns", [0, [0], [0, 1]], ids=["(n,)", "(n, 1)", "(n, d)"])
@pytest.mark.parametrize(
    "estimator",
    [
        Ridge(),
        SVR(),
        MultiTaskLasso(),
        RandomForestRegressor(10, random_state=0),
        make_pipeline(SelectKBest(f_regression, k=5), Ridge()),
    ],
    ids=lambda estimator: type(estimator).__name__,
)
def test_any_regressor_and_any_shape_of_y(estimator, columns):
    model = JointConformalRegressor(estimator, method="train-shaped")
    model.fit(TRAIN[0], TRAIN[1][:, columns]).conformalize(CAL[0], CAL[1][:, columns])
    points, intervals = model.predict_interval(NEW[0])
    assert points.shape == (120, np.size(columns))
    assert intervals.shape == (*points.shape, 2)
    assert np.isfinite(intervals).all()


@pytest.mark.parametrize("residual", ["absolute", "normalized"])
def test_text_columns_reach_the_pipeline(residual):
    def rows(part):
        shop = np.where(np.arange(120) % 2, "north", "south")
        return part[0].assign(shop=shop), part[1] + 500 * (shop == "north")[:, None]

    encode = make_column_transformer((OneHotEncoder(), ["shop"]), remainder="passthrough")
    model = JointConformalRegressor(make_pipeline(encode, LinearRegression()), residual=residual)
    model.fit(*rows(TRAIN)).conformalize(*rows(CAL))
    assert np.abs(model.predict(rows(NEW)[0]) - rows(NEW)[1]).max() < 50


@pytest.mark.parametrize("form", [sparse.coo_matrix, np.ndarray.tolist])
def test_sparse_matrices_and_lists(form):
    model = JointConformalRegressor(Ridge(), method="train-shaped", residual="normalized")
    model.fit(form(TRAIN[0].to_numpy()), TRAIN[1]).conformalize(form(CAL[0].to_numpy()), CAL[1])
    assert np.isfinite(model.predict_interval(form(NEW[0].to_numpy()))[1]).all()


@pytest.mark.parametrize(
    "estimator",
    [
        make_pipeline(StandardScaler(), QuantileRegressor(alpha=0)),
        GradientBoostingRegressor(loss="quantile", n_estimators=20, random_state=0),
        HistGradientBoostingRegressor(loss="quantile", max_iter=5),
        (QuantileRegressor(quantile=0.1, alpha=0), QuantileRegressor(quantile=0.9, alpha=0)),
    ],
    ids=["pipeline", "boosting", "histogram", "pair"],
)
def test_quantile_models_give_widths_that_vary(estimator):
    model = conformalized(estimator, residual="quantile", method="tscp-exact")
    widths = np.diff(model.predict_interval(NEW[0])[1])
    assert np.ptp(widths, axis=0).min() > 0.1


def test_a_prefit_estimator_is_used_as_it_is():
    fitted = Ridge().fit(*NEW)
    before = fitted.predict(CAL[0])
    direct = JointConformalRegressor(fitted, prefit=True).conformalize(*CAL)
    shaped = conformalized(fitted, prefit=True, method="train-shaped")
    for model in (direct, shaped, fitted):
        assert np.array_equal(model.predict(CAL[0]), before)


def test_named_targets_are_matched_by_name():
    model = JointConformalRegressor(Ridge()).fit(
        TRAIN[0], pd.DataFrame(TRAIN[1], columns=["a", "b"])
    )
    model.conformalize(CAL[0], pd.DataFrame(CAL[1], columns=["a", "b"])[["b", "a"]])
    assert np.allclose(
        model.calibration_.thresholds, conformalized(Ridge()).calibration_.thresholds
    )


def test_clone_get_params_and_pickle():
    model = conformalized(Ridge(alpha=3), residual="normalized")
    assert clone(model).get_params()["estimator__alpha"] == 3
    assert not hasattr(clone(model), "calibration_")
    restored = pickle.loads(pickle.dumps(model))
    assert np.array_equal(restored.predict_interval(NEW[0])[1], model.predict_interval(NEW[0])[1])


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda: JointConformalRegressor(Ridge()).conformalize(*CAL), "Call fit"),
        (lambda: JointConformalRegressor(Ridge()).predict_interval(NEW[0]), "fit.*conformalize"),
        (lambda: conformalized(Ridge()).fit(*TRAIN).predict_interval(NEW[0]), "no calibration"),
        (lambda: JointConformalRegressor(Ridge(), prefit=True).conformalize(*CAL), "not fitted"),
        (
            lambda: (
                conformalized(Ridge()).set_params(confidence_level=0.99).predict_interval(NEW[0])
            ),
            "conformalize again",
        ),
    ],
)
def test_calls_in_the_wrong_order(misuse, message):
    with pytest.raises(InputError, match=message) as caught:
        misuse()
    assert isinstance(caught.value, NotFittedError)


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (Ridge(), {"confidence_level": 90}, "between 0 and 1"),
        (Ridge(), {"method": "oracle"}, "simulators only"),
        (Ridge(), {"residual": "squared"}, "no residual kind"),
        (Ridge(), {"residual": "quantile"}, "need a quantile regressor"),
        (HistGradientBoostingRegressor(), {"residual": "quantile"}, "need a quantile regressor"),
        (QuantileRegressor(), {"residual": "quantile", "method": "point-chr"}, "signed"),
        (
            QuantileRegressor(),
            {"residual": "quantile", "quantiles": (0.9, 0.1)},
            "lower and a higher",
        ),
        (Ridge, {}, "cannot predict"),
    ],
)
def test_bad_options(estimator, options, message):
    with pytest.raises(InputError, match=message):
        conformalized(estimator, **options)


def test_bad_targets():
    model = JointConformalRegressor(Ridge()).fit(*TRAIN)
    with pytest.raises(InputError, match="predicts 2 target"):
        model.conformalize(CAL[0], CAL[1][:, 0])
    with pytest.raises(InputError, match="120 row"):
        model.conformalize(CAL[0], CAL[1][:50])
    with pytest.raises(InputError, match="nan in row 1"):
        model.conformalize(CAL[0], CAL[1] * np.nan)


def test_a_pickle_of_a_newer_release_is_refused():
    state = conformalized(Ridge()).__getstate__()
    state["_pickle_version"] += 1
    with pytest.raises(InputError, match="newer release"):
        JointConformalRegressor(None).__setstate__(state)
