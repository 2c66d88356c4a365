"""Uses that could give 90% over intervals that fail. Each gets the right result or an error."""

import pickle

import numpy as np
import pandas as pd
import pytest
from sklearn.compose import make_column_transformer
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.frozen import FrozenEstimator
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline

from tscp_core import Calibration, InputError, JointConformalRegressor, calibrate


def rows(seed, count=400):
    rng = np.random.default_rng(seed)
    X = pd.DataFrame(rng.uniform(0.1, 3, (count, 3)), columns=["u", "v", "w"])
    noise = rng.normal(size=(count, 2)) * X[["u"]].to_numpy() * [1, 10]
    return X, pd.DataFrame(X[["v", "w"]].to_numpy() * [5, -50] + noise, columns=["a", "b"])


TRAIN, CAL, NEW, SPARE = rows(0), rows(1), rows(2, 3000), rows(3)
LEARNS_FROM_ERRORS = [{"residual": "normalized"}, {"method": "train-shaped"}]
LABELS = [[1, 7], [0, 1], [1, 0], pd.MultiIndex.from_tuples([("y", "a"), ("y", "b")]), ["a", 2]]


def coverage(model, X=NEW[0], Y=NEW[1]):
    ends, truth = model.predict_interval(X)[1], np.asarray(Y)
    return ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).all(axis=1).mean()


class PredictsOnly:
    def __init__(self, model, columns=None):
        self.model, self.columns = model, columns

    def predict(self, X):
        predictions = self.model.predict(X)
        return (
            pd.DataFrame(predictions, columns=["a", "b"])[self.columns]
            if self.columns
            else predictions
        )


class NeedsMoreToFit(Ridge):
    def fit(self, X, y, validation=None):
        if validation is None:
            raise RuntimeError("Early stopping needs validation rows.")
        return super().fit(X, y)


@pytest.mark.parametrize("prefit", [False, True])
def test_features_are_matched_by_name(prefit):
    picks = make_pipeline(make_column_transformer(("passthrough", ["v", "w"])), Ridge())
    model = JointConformalRegressor(picks.fit(*TRAIN), prefit=prefit, residual="normalized")
    expected = model.fit(*TRAIN).conformalize(*CAL).predict_interval(NEW[0])[1]
    model.conformalize(CAL[0][["w", "u", "v"]], CAL[1])
    shuffled = NEW[0].assign(extra=0)[["extra", "v", "w", "u"]]
    assert np.array_equal(model.predict_interval(shuffled)[1], expected)
    with pytest.raises(InputError, match="lack the column 'u'"):
        model.predict_interval(NEW[0][["v", "w"]])


def test_features_with_numbers_for_names_are_matched_too():
    X, calibration, new = (part[0].set_axis([5, 3, 9], axis=1) for part in (TRAIN, CAL, NEW))
    model = JointConformalRegressor(Ridge()).fit(X, TRAIN[1]).conformalize(calibration, CAL[1])
    assert np.array_equal(model.predict(new[[9, 5, 3]]), model.predict(new))


@pytest.mark.parametrize("labels", LABELS, ids=str)
def test_targets_are_matched_by_any_label(labels):
    model = JointConformalRegressor(Ridge()).fit(TRAIN[0], TRAIN[1].set_axis(labels, axis=1))
    model.conformalize(CAL[0], CAL[1].set_axis(labels, axis=1).iloc[:, ::-1])
    plain = JointConformalRegressor(Ridge()).fit(*TRAIN).conformalize(*CAL)
    assert np.array_equal(model.calibration_.thresholds, plain.calibration_.thresholds)


@pytest.mark.parametrize("labels", [LABELS[0], *LABELS[2:]], ids=str)
def test_a_saved_box_matches_any_label(labels):
    residuals = CAL[1].abs().set_axis(labels, axis=1)
    box = Calibration.from_json(calibrate(residuals).to_json())
    assert np.array_equal(box.covers(residuals.iloc[:, ::-1]), box.covers(residuals.to_numpy()))


def test_unrelated_labels_go_by_position_and_a_missing_one_is_refused():
    model = JointConformalRegressor(Ridge()).fit(TRAIN[0], TRAIN[1].set_axis([1, 7], axis=1))
    for labels in (["a", "b"], [0, 1]):
        model.conformalize(CAL[0], CAL[1].set_axis(labels, axis=1))
        assert coverage(model) == pytest.approx(0.9, abs=0.05)
    with pytest.raises(InputError, match="lack the column '1'"):
        model.conformalize(CAL[0], CAL[1].set_axis([7, 8], axis=1))


@pytest.mark.parametrize("training", [None, TRAIN, (TRAIN[0], TRAIN[1].to_numpy())])
def test_a_prefit_models_named_predictions_follow_the_targets(training):
    ridge = Ridge().fit(*TRAIN)
    model = JointConformalRegressor(PredictsOnly(ridge, ["b", "a"]), prefit=True)
    (model.fit(*training) if training else model).conformalize(*CAL)
    assert np.array_equal(model.predict(NEW[0]), ridge.predict(NEW[0]))
    assert coverage(model) == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("form", [lambda X: X, np.asarray, lambda X: X.to_numpy().tolist()])
def test_training_rows_cannot_calibrate(form):
    model = JointConformalRegressor(Ridge()).fit(form(TRAIN[0]), TRAIN[1])
    X, Y = (pd.concat([old[:100], new]) for old, new in zip(TRAIN, CAL, strict=True))
    with pytest.raises(InputError, match="100 of the 500 calibration rows"):
        model.conformalize(form(X), Y)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("levels", [2, 4, 8])
def test_rows_that_are_equal_by_chance_can_calibrate(levels):
    for seed in range(20):
        X, Y = np.random.default_rng(seed).integers(levels, size=(2, 600, 2))
        model = JointConformalRegressor(Ridge()).fit(X[:400], Y[:400])
        assert model.conformalize(X[400:], Y[400:]).calibration_.rows == 200


def test_copied_rows_get_a_warning():
    X, Y = (pd.concat([part] * 3).sample(frac=1, random_state=0) for part in TRAIN)
    with pytest.warns(UserWarning, match="copies of training rows"):
        JointConformalRegressor(Ridge()).fit(X[:800], Y[:800]).conformalize(X[800:], Y[800:])


@pytest.mark.parametrize("fitted", [False, True])
@pytest.mark.parametrize("in_place", [False, True])
def test_another_prefit_model_needs_another_calibration(in_place, fitted):
    model = JointConformalRegressor(Ridge().fit(*TRAIN), prefit=True)
    model = pickle.loads(pickle.dumps((model.fit(*TRAIN) if fitted else model).conformalize(*CAL)))
    assert coverage(model) == pytest.approx(0.9, abs=0.05)
    other = (model.estimator if in_place else Ridge()).fit(TRAIN[0], TRAIN[1] + 20)
    with pytest.raises(InputError, match="estimator changed"):
        model.set_params(estimator=other).predict_interval(NEW[0])
    assert coverage(model.fit(*TRAIN).conformalize(*CAL)) == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("options", LEARNS_FROM_ERRORS, ids=str)
@pytest.mark.parametrize("wrap", [PredictsOnly, FrozenEstimator])
def test_a_model_that_cannot_be_refitted_learns_its_errors_from_unseen_rows(wrap, options):
    memorizes = wrap(ExtraTreesRegressor(20, random_state=0).fit(*TRAIN))
    model = JointConformalRegressor(memorizes, prefit=wrap is PredictsOnly, **options)
    with pytest.raises(InputError, match="rows that it has never seen"):
        model.fit(*TRAIN).conformalize(*CAL)
    assert coverage(model.fit(*SPARE).conformalize(*CAL)) == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize("options", LEARNS_FROM_ERRORS, ids=str)
def test_a_model_whose_fit_needs_more_than_rows(options):
    model = JointConformalRegressor(NeedsMoreToFit().fit(*TRAIN, "rows"), prefit=True, **options)
    assert coverage(model.fit(*TRAIN).conformalize(*CAL)) == pytest.approx(0.9, abs=0.05)


@pytest.mark.parametrize(
    ("first", "second"), [(np.asarray, pd.DataFrame), (pd.DataFrame, np.asarray)]
)
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
def test_labels_seen_in_either_step_are_kept(first, second):
    model = (
        JointConformalRegressor(Ridge())
        .fit(first(TRAIN[0]), TRAIN[1])
        .conformalize(second(CAL[0]), CAL[1])
    )
    assert np.array_equal(model.predict(NEW[0][["w", "u", "v"]]), model.predict(NEW[0]))


def test_labels_that_have_shifted_are_refused():
    model = JointConformalRegressor(Ridge()).fit(
        TRAIN[0].set_axis([2020, 2021, 2022], axis=1), TRAIN[1]
    )
    with pytest.raises(InputError, match="lack the column '2020'"):
        model.predict(NEW[0].set_axis([2021, 2022, 2023], axis=1))


def test_a_prefit_models_own_columns_are_picked():
    model = JointConformalRegressor(Ridge().fit(*TRAIN), prefit=True)
    model.conformalize(CAL[0].assign(extra=1).iloc[:, ::-1], CAL[1])
    assert coverage(model) == pytest.approx(0.9, abs=0.05)


def test_a_frozen_model_that_is_refitted_needs_another_calibration():
    ridge = Ridge().fit(*TRAIN)
    model = JointConformalRegressor(FrozenEstimator(ridge)).fit(*TRAIN).conformalize(*CAL)
    ridge.fit(TRAIN[0], TRAIN[1] + 20)
    with pytest.raises(InputError, match="estimator changed"):
        model.predict_interval(NEW[0])


def test_rounded_training_rows_cannot_calibrate():
    with pytest.raises(InputError, match="also passed to fit"):
        JointConformalRegressor(Ridge()).fit(*TRAIN).conformalize(TRAIN[0].astype("f4"), TRAIN[1])


def test_automatic_converts_what_it_can_and_names_what_it_cannot():
    X = TRAIN[0][:60].assign(day=pd.date_range("2024-01-01", periods=60))
    model = JointConformalRegressor("auto").fit(X, TRAIN[1][:60])
    assert np.array_equal(model.predict(X[:1].assign(day="2024-01-01")), model.predict(X[:1]))
    assert np.isfinite(model.predict(X[:1].assign(day=None, u=None))).all()
    with pytest.raises(InputError, match="'u' held numbers"):
        model.predict(X[:1].assign(u="big"))
