"""Labels, grades and bounds together with the other abilities."""

import pickle
import shlex

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import LogisticRegression, Ridge
from sklearn.svm import LinearSVC
from xgboost import XGBClassifier

from tests.targets.tables import FEATURES, PLAIN, in_batches, inside, mixed
from tscp_core import InputError, joint_intervals, open_project
from tscp_core.cli.main import main
from tscp_core.reports.command import command_line

TABLE, NEW, OTHER = mixed(500), mixed(600, 1), mixed(400, 2)
ALL = ["strength", "wear", "test", "finish", "fault", "lead"]
GOALS = {"test": "pass", "finish": ("medium", None), "lead": (None, 0.2)}


def coverage(frame, targets=ALL):
    return np.all([inside(frame, name) for name in targets], axis=0).mean()


def with_blanks(table, share):
    blank = np.random.default_rng(0).random((len(table), len(ALL))) < share
    return table.assign(**table[ALL].mask(blank))


@pytest.mark.parametrize(
    "settings",
    [
        {"split": "group", "split_column": "batch"},
        {"split": "copies"},
        {"split": "time", "split_column": "day"},
        {"track": True, "split_column": "day"},
        {"every_row": True, "group": "line"},
        {"group": "line", "calibration_size": 200},
        {"residual": "relative", "method": "train-shaped"},
        {"residual": "normalized", "total": {"Net": "strength - wear"}, "only": {"lead": "upper"}},
        pytest.param({"model": "linear-quantile", "residual": "quantile"}, marks=pytest.mark.slow),
        pytest.param({"model": "auto", "residual": "auto"}, marks=pytest.mark.slow),
    ],
    ids=lambda settings: " ".join(map(str, settings.values())),
)
def test_every_way_covers_and_survives_a_project(settings, tmp_path):
    table = in_batches(TABLE)
    settings = {"split": "time" if "track" in settings else "random"} | settings
    result = joint_intervals(table, ALL, **PLAIN | settings, goal=GOALS, shortlist=0.2)
    new = result.predict(NEW.assign(day=table.day.max() + pd.Timedelta(days=1)))
    # With 100 calibration rows, the true coverage has an SD of 3 points.
    # Tracking promises a share in the long run, which its backtest shows.
    assert 0.81 < coverage((result if "track" in settings else new).frame) < 0.985
    assert new.verdict.coverage == pytest.approx(coverage(new.frame), abs=0.03)
    result.save(tmp_path / "p.tscp")
    assert open_project(tmp_path / "p.tscp").frame.iloc[:, 11:].equals(result.frame.iloc[:, 11:])


@pytest.mark.parametrize("share", [0.1, 0.5])
def test_blanks_teach_and_known_targets_stand_as_they_are(share):
    result = joint_intervals(with_blanks(mixed(1500), share), ALL, **PLAIN, every_row=False)
    asked = with_blanks(NEW, 0.5)
    frame = result.predict(asked).frame
    is_known = asked.test.notna() & asked[ALL].isna().any(axis=1)
    assert (frame.test_set == asked.test)[is_known].all()
    assert (frame.lead_lower == 0)[(asked.lead == "<0.05") & is_known].all()
    assert 0.84 < coverage(frame.assign(**NEW[ALL])) < 0.985


def test_chances_of_labels_come_true_and_the_shortlist_keeps_its_promise():
    new = mixed(3000, 3)
    frame = joint_intervals(mixed(2000), ALL, new=new, goal=GOALS, shortlist=0.25, **PLAIN).frame
    lead = new.lead.replace("<0.05", "0").astype(float)
    met = (new.test == "pass") & (new.finish != "low") & (lead <= 0.2)
    for rows in (frame.chance < 0.2, frame.chance.between(0.2, 0.8), frame.chance > 0.8):
        assert met[rows].mean() == pytest.approx(frame.chance[rows].mean(), abs=0.07)
    assert frame.shortlisted.sum() > 0.4 * met.sum()
    assert met[frame.shortlisted].mean() > 0.7
    assert (frame.likeliest_miss[(new.load < -1.5) & (new.heat > 0.5)] == "test").all()


def test_a_goal_can_name_several_labels():
    def chances(goal):
        return joint_intervals(TABLE, "fault", goal={"fault": goal}, **PLAIN).frame.chance

    assert chances(["burn", "sag"]).equals(chances("sag|burn"))
    assert chances({"burn", "sag", "chill"}).corr(chances("crack")) < -0.95


def test_the_profile_shows_where_each_label_is_in_the_set():
    figure = joint_intervals(TABLE, ["strength", "test"], **PLAIN).profile(inputs="load")
    assert figure.layout.yaxis2.ticktext[:2] == ("fail", "pass")
    stripes = [np.array(each.y) for each in figure.data if each.fill and each.yaxis == "y2"]
    fail, passed, new = (y[: len(y) // 2] != y[::-1][: len(y) // 2] for y in stripes)
    assert (fail[0], fail[-1], passed[0], passed[-1]) == (True, False, False, True)
    assert (fail & passed).any()
    assert not new.any()


def test_the_command_that_is_shown_gives_the_same(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = TABLE.replace({"<0.05": "ND", "low": "so, so"}).assign(test=1 * (TABLE.test == "pass"))
    table.to_csv("t.csv", index=False)
    said = {"label": "test", "order": {"finish": ["so, so", "medium", "high"]}}
    said |= {"detection_limit": {"lead": 0.05}, "goal": GOALS | {"test": 1}}
    result = joint_intervals("t.csv", ALL, **said, **PLAIN)
    assert main(shlex.split(command_line("t.csv", result._analysis.settings))[1:]) == 0
    written = pd.read_csv("intervals.csv", dtype={"test_set": str})
    for name in ("test_set", "finish_lower", "lead_lower", "chance"):
        assert written[name].tolist() == pytest.approx(result.frame[name].tolist())


@pytest.mark.parametrize(
    "classifier", [LogisticRegression(class_weight={"fail": 2}), XGBClassifier(n_estimators=9)]
)
def test_an_own_classifier_is_fitted(classifier):
    models = {"strength": Ridge(), "test": classifier}
    frame = joint_intervals(TABLE, model=models, features=FEATURES, new=NEW).frame
    assert 0.82 < coverage(frame, models) < 0.97
    assert (frame.test_set != "fail | pass").mean() > 0.6


def test_a_fitted_classifier_and_its_columns_give_the_same():
    classifiers = {
        name: LogisticRegression().fit(OTHER[FEATURES], OTHER[name]) for name in ("test", "fault")
    }
    options = {"residual": "absolute", "calibration_size": 200}
    prefit = joint_intervals(TABLE, model=classifiers, prefit=True, **options)
    prefit = pickle.loads(pickle.dumps(prefit)).predict(NEW).frame

    def with_columns(table):
        shares = classifiers["fault"].predict_proba(table[FEATURES])
        columns = {
            f"p_{c}": p for c, p in zip(classifiers["fault"].classes_, shares.T, strict=True)
        }
        columns["P(test = pass)"] = classifiers["test"].predict_proba(table[FEATURES])[:, 1]
        return table.assign(**columns)

    given = joint_intervals(
        with_columns(TABLE), ["test", "fault"], new=with_columns(NEW), **options
    )
    assert (prefit.fault_prediction == classifiers["fault"].predict(NEW[FEATURES])).all()
    assert given.frame.fault_prediction.equals(prefit.fault_prediction)
    assert any("never saw these rows" in note for note in given.notes)
    for frame in (prefit, given.frame):
        assert 0.82 < coverage(frame, classifiers) < 0.97


@pytest.mark.parametrize("residual", ["absolute", "auto"])
def test_own_predictions_of_every_kind(residual):
    def with_columns(table):
        chance = 1 / (1 + np.exp(-3.6 * table.load - 1.2))
        lead = np.exp(-2.6 + 0.7 * table.load)
        return table.assign(strength_pred=30 + 4 * table.heat, test_p_pass=chance, lead_pred=lead)

    targets = ["strength", "test", "lead"]
    result = joint_intervals(with_columns(TABLE), targets, residual=residual, split="random")
    frame = result.predict(with_columns(NEW)).frame
    assert (frame.test_prediction == np.where(frame.test_p_pass > 0.5, "pass", "fail")).all()
    assert 0.84 < coverage(frame, targets) < 0.96


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"model": LinearSVC()}, "predict_proba"),
        ({"model": Ridge().fit(TABLE[FEATURES], TABLE.wear), "prefit": True}, "be a classifier"),
        (
            {"model": LogisticRegression().fit(OTHER[FEATURES], OTHER.wear > 5), "prefit": True},
            'knows "False" and "True"',
        ),
        ({"prediction": "wear"}, "each one's probability"),
        ({"prediction": "fault"}, "each one's probability"),
        ({"prediction": "p_pass"}, "from 0 to 1"),
    ],
)
def test_a_model_that_gives_no_probabilities_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        joint_intervals(TABLE.assign(p_pass=TABLE.wear), "test", **settings)
