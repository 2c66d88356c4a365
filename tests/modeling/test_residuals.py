from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor

from tscp_core.modeling.forecast import Forecast
from tscp_core.modeling.models import MODELS, Model
from tscp_core.modeling.predictor import Predictor, Training
from tscp_core.modeling.regressors import out_of_bag
from tscp_core.modeling.splits import Sizes
from tscp_core.sources.simulator import Simulator
from tscp_core.studies.outcomes import evaluate
from tscp_core.studies.run import prepare
from tscp_core.studies.scenario import Scenario

UNEVEN = Scenario(Simulator("gaussian", growth=0.5), sizes=Sizes(1000, 6000, 1500))


def coverage_gap(model):
    """Between the thirds of the rows with the smallest and the largest x1."""
    run = prepare(replace(UNEVEN, model=model))
    covered = evaluate(run, "tscp-exact", 0.1).covered[np.argsort(run.test.frame.x1)]
    assert covered.mean() == pytest.approx(0.9, abs=0.04)
    return covered[:2000].mean() - covered[-2000:].mean()


# The quantiles are those for 90% over two targets. The correction is the same for every row, so
# quantiles that need a large one leave coverage less even.
@pytest.mark.parametrize(
    "model",
    [
        Model(residual="normalized"),
        Model("linear-quantile", residual="quantile", quantiles=(0.025, 0.975)),
    ],
)
def test_adaptive_residuals_even_out_coverage(model):
    uneven = coverage_gap(Model())
    assert uneven > 0.2
    assert abs(coverage_gap(model)) < uneven / 3


def test_exact_shrinks_an_over_wide_quantile_model_and_tscp_cannot():
    model = Model("linear-quantile", residual="quantile", quantiles=(0.01, 0.99))
    run = prepare(Scenario(model=model, sizes=Sizes(300, 2000, 500)))
    exact, clipped = (evaluate(run, method, 0.3) for method in ("tscp-exact", "tscp"))
    assert (exact.box.thresholds < 0).all()
    assert (clipped.box.thresholds >= 0).all()
    assert exact.coverage == pytest.approx(0.7, abs=0.09)


def test_crossed_quantiles_are_ordered_and_a_crossed_interval_is_its_midpoint():
    forecast = Forecast.of_quantiles(np.array([[5.0]]), np.array([[1.0]]))
    assert forecast.residuals(np.array([[2.0]])) == -1
    assert np.allclose(forecast.intervals(np.array([1.0])), [0, 6])
    assert forecast.intervals(np.array([-3.0])).tolist() == [[[3, 3]]]


def test_a_value_on_its_threshold_is_inside_its_interval():
    point, scale, truth = np.random.default_rng(0).lognormal(size=(3, 5000, 1))
    forecast = Forecast.of_points(point, scale)
    ends = forecast.intervals(forecast.residuals(truth))
    assert ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).all()


def test_the_scale_stays_positive_where_the_errors_are_zero():
    features = np.linspace(-1, 1, 200)[:, None]
    noise = np.random.default_rng(0).normal(size=(200, 1))
    truth = np.c_[noise * (features > 0), np.zeros(200)]
    learner = partial(Model("neighbours").learn, 0)
    predictor = Predictor("normalized", (0.1, 0.9), Training(learner, features, truth, 0))
    assert predictor.forecast(features).scale.min() > 0
    assert np.isfinite(predictor.training_residuals).all()


def test_out_of_bag_predictions_are_scikit_learns():
    features, truth = Simulator().draw(100, 0, "training")
    forest = RandomForestRegressor(40, oob_score=True, random_state=0).fit(features, truth)
    assert np.allclose(out_of_bag(forest, features), forest.oob_prediction_)


@pytest.mark.parametrize(
    "model", [Model("forest", (("trees", 30),)), Model("neighbours", (("neighbours", 1),))]
)
def test_training_residuals_are_out_of_sample(model):
    run = prepare(Scenario(model=model, sizes=Sizes(20, 1000, 300)))
    training = run.fit.extras("train-shaped")["training_residuals"]
    assert np.allclose(training.mean(axis=0), run.test.residuals.mean(axis=0), rtol=0.25)


@pytest.mark.parametrize("key", MODELS)
def test_every_model_learns_and_heeds_its_settings(key):
    family = MODELS[key]

    def errors(*settings):
        model = Model(key, settings, family.kinds[0])
        run = prepare(Scenario(model=model, sizes=Sizes(20, 200, 200)))
        return ((run.test.truth - run.test.forecast.point).var(0) / run.test.truth.var(0)).mean()

    usual = errors()
    assert usual < 0.7
    for setting in family.settings:
        assert (
            errors((setting.key, setting.low if setting.low != setting.default else setting.high))
            != usual
        )
