import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.linear_model import LinearRegression, Ridge
from sklearn.linear_model import Ridge as TheirRidge
from sklearn.model_selection import LeaveOneOut, cross_val_predict

from tests.tables import scenario_of, shops
from tscp_core import Calibration, InputError, JointConformalRegressor
from tscp_core.modeling import learners
from tscp_core.modeling.explanation import explain
from tscp_core.modeling.models import AUTOMATIC
from tscp_core.modeling.progress import listening
from tscp_core.runs.outcomes import evaluate
from tscp_core.runs.run import prepare
from tscp_core.sources.predictions import PredictionColumns


def rows(seed, count=600):
    """A plain target, one with errors in percent, one with uneven noise and one skewed."""
    rng = np.random.default_rng(seed)
    X, noise = rng.normal(size=(count, 4)), rng.normal(size=(count, 3))
    targets = (
        X[:, 0] + noise[:, 0],
        np.exp(2 * X[:, 1] + noise[:, 1] / 3),
        noise[:, 2] * np.where(X[:, 2] > 0, 9, 1),
    )
    return X, np.column_stack([*targets, rng.lognormal(size=count) - 5])


def outcome(model, X, Y):
    lower, upper = model.predict_interval(X)[1].transpose(2, 0, 1)
    return ((lower <= Y) & (upper >= Y)).all(axis=1).mean(), (upper - lower).mean(axis=0)


def fitted(estimator, residual, training=None, **options):
    model = JointConformalRegressor(estimator, method="train-shaped", residual=residual, **options)
    return model.fit(*training or rows(0)).conformalize(*rows(1))


def test_each_target_gets_the_band_that_suits_it():
    model, plain = fitted("auto", "auto"), fitted(LinearRegression(), "absolute")
    (coverage, widths), (_, plain_widths) = (
        outcome(each, *rows(2, 4000)) for each in (model, plain)
    )
    assert coverage == pytest.approx(0.9, abs=0.04)
    assert (widths / plain_widths < [1.15, 0.4, 0.85, 0.9]).all()
    words = explain([model._predictor], tuple("abcd")).Intervals.str.lower()
    assert words[0] == "one width for all rows"
    assert ["percent" in words[1], "by row" in words[2], "upward" in words[3]] == [True] * 3
    again = pickle.loads(pickle.dumps(model))
    assert np.array_equal(
        again.predict_interval(rows(2)[0])[1], model.predict_interval(rows(2)[0])[1]
    )


def test_ridges_held_out_predictions_are_leave_one_out(monkeypatch):
    X, Y = rows(0, 40)
    monkeypatch.setattr(learners, "_RELATIVE_PENALTIES", np.array([0.1]))
    penalty = 0.1 * np.linalg.norm(X - X.mean(axis=0), 2) ** 2
    expected = cross_val_predict(TheirRidge(penalty), X, Y, cv=LeaveOneOut())
    assert np.allclose(learners.Ridge(X, Y, np.arange(40)).held_out, expected)


def test_the_blends_held_out_errors_are_as_large_as_new_rows_errors():
    X, Y = np.random.default_rng(0).normal(size=(2, 1500, 3))
    model = JointConformalRegressor("auto").fit(X[:500], Y[:500] + np.abs(X[:500]))
    new = np.abs(Y[500:] + np.abs(X[500:]) - model.predict(X[500:])).mean()
    assert model._predictor.out_of_sample.residuals.mean() == pytest.approx(new, rel=0.08)


@pytest.mark.parametrize("residual", ["relative", "auto"])
@pytest.mark.parametrize("prefit", [False, True])
def test_negative_targets_and_prefit_models_are_covered(residual, prefit):
    model = fitted(LinearRegression().fit(*rows(0)), residual, prefit=prefit)
    assert outcome(model, *rows(2, 4000))[0] == pytest.approx(0.9, abs=0.04)
    box = Calibration.from_json(model.calibration_.to_json())
    assert np.array_equal(box.thresholds, model.calibration_.thresholds)
    assert '"version": 2' in box.to_json()


@pytest.mark.parametrize("residual", ["relative", "auto"])
@pytest.mark.parametrize("count", [2, 5, 200])
def test_constant_and_zero_targets_get_their_value(residual, count):
    X, Y = rows(0, 400)[0], np.tile([0.0, 7.3], (400, 1))
    model = JointConformalRegressor("auto", residual=residual).fit(X[:count], Y[:count])
    ends = model.conformalize(X[200:], Y[200:]).predict_interval(X[:9])[1]
    assert ((ends[..., 0] <= Y[:9]) & (Y[:9] <= ends[..., 1])).all()
    assert np.allclose(ends, Y[:9, :, None])


@pytest.mark.parametrize(
    "form", [sparse.coo_matrix, np.ndarray.tolist, lambda X: pd.DataFrame(X).assign(shop="a")]
)
def test_any_form_of_features(form):
    (X, Y), (new, truth) = rows(0, 100), rows(1, 100)
    model = JointConformalRegressor("auto", residual="auto").fit(form(X), Y[:, 1])
    assert np.isfinite(
        model.conformalize(form(new), truth[:, 1]).predict_interval(form(new))[1]
    ).all()


@pytest.mark.parametrize("options", [{"prefit": True}, {"residual": "quantile"}])
def test_what_the_automatic_model_cannot_be(options):
    with pytest.raises(InputError, match="fitted here"):
        JointConformalRegressor("auto", **options).fit(*rows(0))


def test_held_out_rows_change_no_automatic_band():
    frame = shops(400)
    first = prepare(replace(scenario_of(frame), model=AUTOMATIC))
    changed = frame.copy()
    changed.loc[
        first.calibration.frame.index.union(first.test.frame.index), ["sales", "cost"]
    ] *= -9
    second = prepare(replace(scenario_of(changed), model=AUTOMATIC))
    assert np.array_equal(*(run.test.band.intervals(np.ones(2)) for run in (first, second)))


@pytest.mark.parametrize("kind", ["absolute", "relative", "auto"])
def test_a_table_of_predictions_learns_from_a_third_that_then_does_not_calibrate(kind):
    frame = shops(1800).eval("p = 100 + 3 * size").eval("q = -size")
    columns = PredictionColumns(kind, (("p", "q"),))
    run = prepare(scenario_of(frame, (), predictions=columns))
    result, used = evaluate(run, "train-shaped", 0.1), run.for_method("train-shaped")
    assert (result.box.rows, len(used.training().truth)) == (600, 300)
    assert used.training().features.index.intersection(used.calibration.frame.index).empty
    assert "300 of the calibration rows were set aside" in result.box.notes[0]
    assert result.coverage == pytest.approx(0.9, abs=0.05)
    assert run.calibrate("tscp", 0.1).rows == (900 if kind == "absolute" else 600)
    assert not run.fit.predictor.band(frame[:2].assign(p=[np.nan, 1])).complete[0]


def test_a_fit_can_be_cancelled():
    def cancel(share):
        raise KeyboardInterrupt

    with listening(cancel), pytest.raises(KeyboardInterrupt):
        JointConformalRegressor("auto").fit(*rows(0))


def test_errors_in_percent_stop_at_zero_on_a_target_with_many_zeros():
    (X, Y), (new, truth) = ((x, y[:, 1].round()) for x, y in (rows(0), rows(1, 2000)))
    model = JointConformalRegressor(LinearRegression(), residual="relative").fit(X[:300], Y[:300])
    lower, upper = model.conformalize(X[300:], Y[300:]).predict_interval(new)[1][:, 0].T
    assert (lower < 0).mean() < 0.1 < (lower == 0).mean()
    assert ((lower <= truth) & (truth <= upper)).mean() > 0.86


def test_on_few_rows_of_even_noise_the_band_seldom_takes_a_freedom():
    """Without a charge, some skewed or local band nearly always looks narrower by chance."""
    shapes = []
    for seed in range(20):
        rng = np.random.default_rng(seed)
        X = rng.normal(size=(60, 3))
        model = JointConformalRegressor(Ridge(), residual="auto", seed=seed)
        shapes += model.fit(X, X[:, :2] + rng.normal(size=(60, 2)))._predictor.bands.shapes
    assert np.mean([shape.is_local or shape.up != shape.down for shape in shapes]) < 0.5
