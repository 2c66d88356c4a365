import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.base import clone
from sklearn.linear_model import QuantileRegressor, Ridge
from sklearn.model_selection import KFold, TimeSeriesSplit
from sklearn.neighbors import KNeighborsRegressor

from tscp_core import InputError, JointCrossConformalRegressor
from tscp_core.modeling import cross


def rows(seed, count=60):
    rng = np.random.default_rng(seed)
    X = rng.normal(size=(count, 3))
    return X, X[:, :2] + rng.laplace(size=(count, 2)) * [1, 20]


def coverage(model, X, Y):
    lower, upper = model.predict_interval(X)[1].transpose(2, 0, 1)
    return ((lower <= Y) & (upper >= Y)).all(axis=1).mean()


def test_one_target_is_cv_plus_by_its_definition():
    (X, Y), new, lower, upper = rows(0), rows(1)[0], [], []
    for training, test in KFold(10).split(X):
        fit = Ridge().fit(X[training], Y[training, 0])
        errors = np.abs(Y[test, 0] - fit.predict(X[test]))[:, None]
        lower += list(fit.predict(new) - errors)
        upper += list(fit.predict(new) + errors)
    model = JointCrossConformalRegressor(Ridge(), cv=KFold(10)).fit_conformalize(X, Y[:, 0])
    expected = np.c_[np.sort(lower, axis=0)[5], np.sort(upper, axis=0)[54]]  # ⌊6.1⌋ and ⌈54.9⌉
    assert np.allclose(model.predict_interval(new)[1][:, 0], expected)


def test_the_box_holds_the_cross_conformal_set_in_any_batches(monkeypatch):
    model = JointCrossConformalRegressor(KNeighborsRegressor(), 0.8).fit_conformalize(*rows(0))
    (X, Y), beaten = rows(1, 3000), 0
    for fold in model._model.folds:
        score = (fold.predictor.band(X).residuals(Y) / fold.scale).max(axis=1)
        beaten += (score[:, None] > fold.scores).sum(axis=1)
    accepted, ends = beaten < np.ceil(0.8 * 61), model.predict_interval(X)[1]
    assert coverage(model, X[accepted], Y[accepted]) == 1 > coverage(model, X, Y)
    monkeypatch.setattr(cross, "_PROPOSALS_A_BATCH", 5000)
    assert np.array_equal(model.predict_interval(X)[1], ends)


@pytest.mark.slow
def test_coverage_is_about_the_level_and_each_target_has_its_own_scale():
    models = [
        JointCrossConformalRegressor(Ridge(), seed=seed).fit_conformalize(*rows(seed))
        for seed in range(30)
    ]
    assert np.mean([coverage(model, *rows(99, 2000)) for model in models]) == pytest.approx(
        0.9, abs=0.025
    )
    narrow, wide = np.diff(models[0].predict_interval(rows(99)[0])[1]).mean(axis=0).ravel()
    assert 10 < wide / narrow < 40


def test_a_fold_learns_nothing_from_its_own_rows():
    X, Y = rows(0)
    changed = np.where(np.arange(60)[:, None] < 6, 1000 * Y, Y)
    models = (
        JointCrossConformalRegressor(Ridge(), cv=KFold(10), residual="relative").fit_conformalize(
            X, y
        )
        for y in (Y, changed)
    )
    first, second = (model._model.folds[0] for model in models)
    assert np.array_equal(first.band.intervals(first.scale), second.band.intervals(second.scale))


def test_copies_share_a_fold_and_the_estimate_is_not_flattered():
    X, Y = (np.tile(part, (3, 1)) for part in rows(0, 100))
    model = JointCrossConformalRegressor(KNeighborsRegressor(1)).fit_conformalize(X, Y)
    assert coverage(model, *rows(1, 2000)) > 0.85
    assert np.diff(model._model.judged(0.1)[1]).min() > 1


@pytest.mark.parametrize(
    ("estimator", "residual"),
    [("auto", "auto"), (Ridge(), "normalized"), (QuantileRegressor(alpha=0), "quantile")],
)
def test_other_kinds_names_clones_and_pickles(estimator, residual):
    X, Y = (pd.DataFrame(part).add_prefix("c") for part in rows(0))
    model = clone(JointCrossConformalRegressor(estimator, cv=3, residual=residual))
    points, ends = model.fit_conformalize(X, Y).predict_interval(X)
    again = pickle.loads(pickle.dumps(model))
    assert np.array_equal(again.predict_interval(X.iloc[:, ::-1])[1], ends)
    assert np.array_equal(model.predict(X), points)
    assert np.isfinite(ends).all()


def test_too_few_rows_for_the_level_are_unbounded():
    model = JointCrossConformalRegressor(Ridge(), 0.99).fit_conformalize(*rows(0))
    assert np.isinf(model.predict_interval(rows(1)[0])[1]).all()


@pytest.mark.parametrize(
    ("cv", "message"),
    [(61, "too few for 61 folds"), (1, "from 2 on"), (TimeSeriesSplit(), "each row once")],
)
def test_bad_folds(cv, message):
    with pytest.raises(InputError, match=message):
        JointCrossConformalRegressor(Ridge(), cv=cv).fit_conformalize(*rows(0))


def test_the_proven_bound():
    assert cross.proven_coverage(0.1, 60, 10) == pytest.approx(0.8 - (5 / 6) / 11)
    assert cross.proven_coverage(0.1, 1000, 10) == pytest.approx(0.8 - 1.8 / 101)


def test_folds_of_your_own_that_part_copies_get_a_warning():
    X, Y = (np.tile(part, (3, 1)) for part in rows(0))
    with pytest.warns(UserWarning, match="copy in another fold"):
        JointCrossConformalRegressor(Ridge(), cv=KFold(3)).fit_conformalize(X, Y)
