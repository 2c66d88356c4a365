"""Scores, chances and the shortlist."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import false_discovery_control

from tests.intervals.ordinary_tables import TARGETS, plain
from tests.sources.example_files import forecasts
from tests.tables import FILES
from tscp_core import InputError, joint_intervals, open_project
from tscp_core.analysis import Analysis
from tscp_core.goals.chances import least_shares
from tscp_core.goals.scores import Scorer
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import OutOfSample
from tscp_core.settings.goals import Goals
from tscp_core.sources.reading import Table

GOAL = {"u": (19, None), "v": (None, 11)}
TABLE, FRESH = (plain(np.random.default_rng(seed), n) for seed, n in enumerate((600, 3000)))
MET = (FRESH.u >= 19) & (FRESH.v <= 11)


def goal_chances_of(table, new=None, **settings):
    given = {"targets": tuple(TARGETS), "goal": GOAL, "shortlist": 0.1} | settings
    analysis = Analysis(Table(table), "", given)
    return analysis.goal_chances(
        analysis.verdict(None if new is None else Table(new), advice=False)
    )


def quickly(table=TABLE, **settings):
    return joint_intervals(table, TARGETS, **{"model": "least-squares"} | settings)


def test_a_score_is_the_share_of_whole_error_vectors_that_meet_the_goals():
    rng = np.random.default_rng(0)
    errors = rng.multivariate_normal([0, 0], [[1, 0.95], [0.95, 1]], 1000)
    cores = rng.normal(size=(50, 2))
    goals = Goals.of({"u": (-1, 1.5), "v": (None, 0)}, {"u": (0,), "v": (1,)})
    scorer = Scorer(OutOfSample(Band.around(np.zeros_like(errors)), errors), goals)
    shares = 1 / (1 + np.exp(-scorer.scores(Band.around(cores)).values))
    counted = [goals.met(core + errors).mean() for core in cores]
    assert shares == pytest.approx(counted, abs=0.002)


@pytest.mark.parametrize("residual", ["absolute", "normalized", "relative", "auto"])
def test_calibration_and_test_targets_change_no_score(residual):
    new = FRESH[:50].drop(columns=TARGETS)
    before = goal_chances_of(TABLE, new, residual=residual)
    run = before.verdict.fitted.run
    changed, held_out = TABLE.copy(), run.calibration.frame.index.union(run.test.frame.index)
    changed.loc[held_out, TARGETS] = changed.loc[held_out[::-1], TARGETS].to_numpy()
    after = goal_chances_of(changed, new, residual=residual)
    assert np.array_equal(before.asked.scores, after.asked.scores)
    assert not np.allclose(before.asked.chance, after.asked.chance)


def test_the_list_is_that_of_benjamini_and_hochberg():
    p_values = np.random.default_rng(0).integers(1, 40, 200) / 40
    assert least_shares(p_values) == pytest.approx(false_discovery_control(p_values))


@pytest.mark.slow
def test_on_average_the_promised_share_misses_even_under_a_poor_model():
    def missed(seed):
        table, new = (plain(np.random.default_rng([seed, n]), n, noise=2) for n in (300, 100))
        for rows in (table, new):
            rows["u"] += 2 * rows.a.abs() * np.sign(rows.d)
        goal_chances = goal_chances_of(table, new.drop(columns=TARGETS), shortlist=0.2)
        picked = new[goal_chances.shortlisted]
        return (~((picked.u >= 19) & (picked.v <= 11))).sum() / max(1, len(picked))

    shares = np.array([missed(seed) for seed in range(150)])
    assert 0.08 < shares.mean() < 0.2 + 2 * shares.std() / np.sqrt(150)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"residual": "normalized"},
        {"residual": "relative"},
        {"residual": "auto"},
        {"residual": "quantile", "model": "linear-quantile"},
        {"every_row": True},
        {"track": True},
        {"limit": {"u": (0, None)}, "only": {"v": "lower"}},
    ],
    ids=str,
)
def test_chances_come_true_on_fresh_rows(settings):
    rows = quickly(new=FRESH.drop(columns=TARGETS), goal=GOAL, shortlist=0.1, **settings).frame
    thirds = pd.DataFrame({"said": rows.chance, "met": MET}).groupby(rows.chance // 0.34).mean()
    assert thirds.said.to_numpy() == pytest.approx(thirds.met, abs=0.1)
    assert 0 < rows.chance.min() < rows.chance.max() < 1
    assert MET[rows.shortlisted].mean() > 0.8
    assert rows.shortlisted.sum() > 0.5 * MET[rows.warning == ""].sum()
    assert set(rows.likeliest_miss[(FRESH.a < -1.5) & (FRESH.c < 0)]) == {"u"}
    assert set(rows.likeliest_miss[(FRESH.a > 1) & (FRESH.c > 1)]) == {"v"}


def test_a_goal_on_a_total_and_on_your_own_predictions():
    def predicted(rows):
        return rows.assign(u_prediction=20 + 3 * rows.a + rows.b, v_prediction=10 + 2 * rows.c)

    settings = {"total": {"both": TARGETS}, "goal": {"both": (28, 34)}}
    rows = joint_intervals(predicted(TABLE), TARGETS, new=predicted(FRESH), **settings).frame
    met = (rows.u + rows.v).between(28, 34)
    assert met[rows.chance > 0.7].mean() > 0.8
    assert met[rows.chance < 0.3].mean() < 0.2


def test_a_forecast_meets_a_goal_only_at_every_step():
    table = forecasts(120).dropna()
    floor = table.y.quantile(0.1)
    rows = joint_intervals(table, goal={"y": (floor, None)}, shortlist=0.2).frame
    whole = rows.assign(met=rows.y >= floor).groupby(["unique_id", "cutoff"])
    assert (whole.chance.nunique() == 1).all()
    assert whole.chance.first().mean() == pytest.approx(whole.met.all().mean(), abs=0.07)


def test_goals_that_no_row_or_every_row_meets():
    none, every = (quickly(goal={"u": (end, None)}, shortlist=0.1) for end in (1e6, -1e6))
    assert 0 < none.frame.chance.min() <= none.frame.chance.max() < 0.02
    assert not none.frame.shortlisted.any()
    assert "The shortlist is empty. No row is likely enough" in str(none)
    assert 'loosen the goal for "u"' in str(none)
    assert 0.98 < every.frame.chance.min() <= every.frame.chance.max() < 1
    assert every.frame.shortlisted.equals(every.frame.warning == "")


def test_too_few_calibration_rows_are_named_as_the_reason():
    result = quickly(goal=GOAL, shortlist=0.01, calibration_size=40)
    assert "It takes 99 calibration rows, and has 40" in str(result)


def test_a_flagged_row_is_never_on_the_list():
    new = FRESH[:100].drop(columns=TARGETS)
    new.loc[0, ["a", "c"]] = 40, -1
    first = quickly(new=new, goal=GOAL, shortlist=0.1).frame.iloc[0]
    assert (first.chance > 0.9, bool(first.warning), first.shortlisted) == (True, True, False)


@pytest.mark.parametrize(
    ("settings", "why"),
    [
        ({"split": "time"}, "later rows may differ"),
        ({"split": "group", "split_column": "site", "every_row": False}, "new groups may differ"),
        ({"method": "marginal"}, "the verdict is"),
        ({"every_row": True, "split": "random"}, "only approximate"),
    ],
)
def test_the_promise_is_withheld_where_it_is_not_proven(settings, why):
    table = plain(np.random.default_rng(2), 3000).assign(site=np.arange(3000) // 5 * 7 % 601)
    text = str(quickly(table, features=list("abcd"), goal=GOAL, shortlist=0.1, **settings))
    assert ("no promise here" in text, why in text, "on average" in text) == (True, True, False)
    assert "The same rule picked" in text


@pytest.mark.parametrize(
    ("settings", "said"),
    [
        ({"goal": {"u": (5, 1)}}, "Swap the two"),
        ({"goal": {"w": (5, None)}}, 'Those are "u" and "v"'),
        ({"goal": {"u": (None, None)}}, "needs a lowest or a highest"),
        ({"goal": {"u": 5}}, "goal"),
        ({"shortlist": 0.1}, "goal"),
        ({"goal": GOAL, "shortlist": 10}, "shortlist"),
        ({"limit": {"u": (19, None)}}, "`goal`"),
    ],
)
def test_bad_goals_are_named(settings, said):
    with pytest.raises(InputError, match=said):
        quickly(**settings)


def test_goals_change_no_interval_and_survive_a_project(tmp_path):
    result = quickly(goal=GOAL, shortlist=0.1)
    assert result.frame.u_lower.equals(quickly().frame.u_lower)
    result.save(tmp_path / "p.tscp")
    assert open_project(tmp_path / "p.tscp").frame.equals(result.frame)
    assert "chance" not in open_project(FILES / "project_v1.tscp").frame
