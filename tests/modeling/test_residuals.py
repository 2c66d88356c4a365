from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from sklearn.ensemble import RandomForestRegressor

from tests.tables import scenario_of, shops
from tscp_core.modeling.conformal import FittedModel
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import MODELS, Model, models_for
from tscp_core.modeling.regressors import out_of_bag
from tscp_core.modeling.splits import Sizes
from tscp_core.modeling.training import Rows, Training
from tscp_core.runs.outcomes import evaluate
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.simulator import Simulator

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


def test_the_scale_stays_positive_where_the_errors_are_zero():
    features = np.linspace(-1, 1, 200)[:, None]
    noise = np.random.default_rng(0).normal(size=(200, 1))
    truth = np.c_[noise * (features > 0), np.zeros(200)]
    learner = partial(Model("neighbours").learn, 0)
    predictor = FittedModel.learn(
        RESIDUAL_KINDS["normalized"], Training(learner, Rows(features, truth), 0, (0.1, 0.9))
    )
    assert predictor.band(features).up.min() > 0
    assert np.isfinite(predictor.out_of_sample.residuals).all()


def test_out_of_bag_predictions_are_scikit_learns():
    features, truth = Simulator().draw(100, 0, "training")
    forest = RandomForestRegressor(40, oob_score=True, random_state=0).fit(features, truth)
    assert np.allclose(out_of_bag(forest, features), forest.oob_prediction_)


@pytest.mark.parametrize(
    "model", [Model("forest", (("trees", 30),)), Model("neighbours", (("neighbours", 1),))]
)
def test_training_residuals_are_out_of_sample(model):
    run = prepare(Scenario(model=model, sizes=Sizes(20, 1000, 300)))
    training = run.method_inputs("train-shaped")["training_residuals"]
    assert np.allclose(training.mean(axis=0), run.test.residuals.mean(axis=0), rtol=0.25)


@pytest.mark.parametrize("key", MODELS)
def test_every_model_learns_and_heeds_its_settings(key):
    family = MODELS[key]

    def errors(*settings):
        model = Model(key, settings, "absolute" if family.fits_mean else "quantile")
        run = prepare(Scenario(model=model, sizes=Sizes(20, 200, 200)))
        return ((run.test.truth - run.test.band.point).var(0) / run.test.truth.var(0)).mean()

    usual = errors()
    assert usual < 0.7
    for setting in family.settings:
        assert (
            errors((setting.key, setting.low if setting.low != setting.default else setting.high))
            != usual
        )


@pytest.mark.parametrize("key", RESIDUAL_KINDS)
def test_every_kind_covers_and_learns_from_the_training_rows_alone(key):
    frame, model = shops(1500), Model(next(iter(models_for(key))), residual=key)
    run = prepare(replace(scenario_of(frame), model=model))
    assert evaluate(run, "train-shaped", 0.1).coverage == pytest.approx(0.9, abs=0.08)
    changed = frame.copy()
    changed.loc[run.calibration.frame.index.union(run.test.frame.index), ["sales", "cost"]] *= 50
    other = prepare(replace(scenario_of(changed), model=model))
    assert np.array_equal(
        run.test.band.intervals(np.ones(2)), other.test.band.intervals(np.ones(2))
    )
