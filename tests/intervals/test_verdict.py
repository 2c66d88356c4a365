from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.intervals import situations
from tests.intervals.situations import BROKEN, SHAPES, Case, rows
from tests.tables import FILES
from tscp_core import read_table
from tscp_core.modeling.models import Model
from tscp_core.runs.dependence import evidence_in
from tscp_core.sources.holdout import holdout_of
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.verdict.finding import Grade


def generator(seed=0):
    return np.random.default_rng([seed, 2])


def file(name):
    return read_table(FILES / f"{name}.csv").frame


@pytest.mark.slow
@pytest.mark.parametrize("name", BROKEN)
def test_what_is_broken_is_not_called_sound(name):
    make, checks = BROKEN[name]
    for seed in range(5):
        problems = make(generator(seed)).verdict(seed).problems
        assert checks & problems.keys()
        assert all(finding.remedies for finding in problems.values())


@pytest.mark.thorough
@pytest.mark.parametrize("count", [100, 2000])
def test_what_is_sound_is_seldom_doubted(count):
    cases = [situations.sound(generator(seed), count, SHAPES[seed % 6]) for seed in range(240)]
    verdicts = (case.verdict(seed) for seed, case in enumerate(cases))
    # Beside a measured share under 80% "sound" is ruled out, and 20 test rows often give one.
    alarms = sum(bool(each.problems) and each.measured.share >= 0.8 for each in verdicts)
    assert alarms <= stats.binom.ppf(0.95, 240, 0.05)


def test_the_coverage_is_that_of_the_rows_to_predict_if_their_targets_are_known():
    case = situations.shifted_targets(generator())
    known, unknown = case.verdict(), replace(case, new=case.new[list("abcde")]).verdict()
    assert (known.word, known.measured.count) == ("not to be relied on", 200)
    assert known.measured.share == known.intervals.covered.mean() < 0.05
    assert (unknown.word, unknown.measured.rows) == ("sound", "test rows")
    assert "larger errors where they are known" in str(
        replace(case, new=case.new.drop(columns="v")).verdict().problems
    )


def test_unbounded_rows_never_count_as_covered():
    verdict = situations.within_dates(generator()).verdict()
    assert (verdict.word, verdict.measured) == ("not to be relied on", None)
    assert set(verdict.warnings) == {"unbounded"}
    assert "%" not in verdict.sentence


def test_grouped_coverage_is_judged_by_the_sum_of_each_groups_law():
    evidence = replace(situations.one_category(generator(), 500), new=None, group="kind").evidence()
    tested, draws = evidence.tested, 0
    for seed, (name, box) in enumerate(evidence.fitted.box.groups.items()):
        k = int(np.ceil(0.9 * (box.rows + 1)))
        law = stats.betabinom((tested.frame.kind == name).sum(), k, box.rows + 1 - k)
        draws = draws + law.rvs(200_000, random_state=seed)
    assert evidence.on_test_rows.chance == pytest.approx(
        np.mean(draws <= tested.covered.sum()), abs=0.005
    )


def test_one_failing_group_is_named_though_the_average_holds():
    table, new = (situations.with_kinds(generator(seed), 4000, 0.03) for seed in (0, 1))
    new.loc[new.kind == "loud", "u"] += 30
    assert (
        '"loud"' in Case(table, new, group="kind").verdict().problems["Coverage within groups"].text
    )


def test_copies_count_as_one_row_in_the_uncertainty():
    covered = np.repeat(generator().random(300) < 0.9, 3)
    errors = 1.0 - covered[:, None]
    assert evidence_in(covered, errors, np.arange(900) // 3, in_time=False) == 300
    assert evidence_in(covered, errors, np.arange(900), in_time=False) == 900


def test_rows_are_flagged_by_name_with_their_reasons():
    table = situations.with_kinds(generator(), 500, 0.5)
    new = table[:4].drop(columns=["u", "v"]).assign(site=["Aa", "Bb", "Cc", "Dd"])
    new.loc[1, "a"], new.loc[2, "kind"], new.loc[[1, 3], "b"] = np.nan, "Loud", 40
    assert Case(table, new).verdict().flagged_table(9).to_numpy().tolist() == [
        [2, "Bb", '"a" is blank; "b" is far outside the table\'s range'],
        [3, "Cc", '"kind" has a value that the table lacks'],
        [4, "Dd", '"b" is far outside the table\'s range'],
    ]


def test_blanks_that_the_table_has_too_matter_only_if_they_grow():
    table, new = (rows(generator(seed), 1000, "categories and blanks") for seed in (0, 1))
    new = new.drop(columns=["u", "v"])
    assert not any('"a"' in text for text in Case(table, new).verdict().warnings)
    new.loc[:899, "a"] = np.nan
    assert '"a" (blank in 9' in Case(table, new).verdict().problems["A different mix of rows"].text


def test_a_shift_matters_only_in_an_input_that_matters_and_known_targets_settle_that():
    table, new = rows(generator(), 4000), rows(generator(1), 4000)
    assert Case(table, new.eval("e = e + 1")[list("abcde")]).verdict().word == "sound"
    # These rows are honest, but without their targets a sensor that reads high looks the same.
    rng = generator(2)
    higher = new[rng.random(len(new)) < np.exp(0.8 * (new.a - 2.5))]
    assert Case(table, higher[list("abcde")]).verdict().word == "doubtful"
    assert Case(table, higher).verdict().findings["A different mix of rows"].grade == Grade.ADVICE


def test_rows_that_the_model_has_seen_are_flagged_and_not_measured():
    table = rows(generator(), 2000)
    verdict = Case(table, table, model=situations.FOREST).verdict()
    assert (len(verdict.flagged), verdict.measured.count) == (1600, 400)
    assert "Rows seen before" in verdict.problems


def test_drift_is_only_uneven_for_rows_of_the_same_period():
    table = situations.growing_noise(generator(), 4000).table
    verdict = Case(
        table[::2].reset_index(drop=True), table[1::2].drop(columns=["u", "v"])
    ).verdict()
    assert (verdict.word, verdict.findings["Drift"].grade) == ("sound", Grade.ADVICE)


def test_advice_does_not_lower_the_verdict():
    table = situations.with_kinds(generator(), 4000, 0.25).assign(
        v=generator(1).exponential(size=4000)
    )
    table.loc[::200, "u"] += 500
    verdict = Case(table).verdict(advice=True)
    assert verdict.word == "sound"
    assert verdict.graded(Grade.ADVICE).keys() >= {"Ends below zero", "The model", "Outliers"}
    assert '"u"' not in verdict.findings["Ends below zero"].text


def test_a_saved_calibration_is_sound_once_known_targets_show_it():
    rng = generator()
    assert (
        situations.Applied(situations.own_quantiles(rng, 2000), situations.predicted(rng, 200))
        .verdict()
        .word
        == "sound"
    )


def test_a_low_share_of_few_rows_is_called_low():
    columns = PredictionColumns("absolute", (("u_pred", "v_pred"),))
    verdict = Case(
        file("coverage-in-line"), options={"predictions": columns, "holdout": holdout_of("time")}
    ).verdict()
    assert (verdict.word, verdict.measured.share) == ("doubtful", 0.72)
    assert "too low. Luck may explain it" in str(verdict.problems)


def test_the_features_that_contain_the_targets_are_named():
    (finding,) = (
        Case(file("derived-feature"), targets=("Q3", "Q4"))
        .verdict()
        .graded(Grade.DOUBTFUL)
        .values()
    )
    assert '"Q3" follows exactly from "Q2" and "middle"' in finding.text
    assert finding.remedies[0].changes == {"features": ("Q1", "Q2")}


def test_a_target_that_sums_other_targets_is_no_leak():
    table = rows(generator(), 500).eval("w = u + v").eval("f = a + b")
    assert (
        Case(table, targets=("u", "v", "w")).verdict().findings["Targets among the features"].grade
        == Grade.FINE
    )


@pytest.mark.parametrize("options", [{}, {"holdout": holdout_of("time", "Date")}])
def test_the_air_quality_table_drifts(shared_data, options):
    frame = read_table(shared_data / "wild" / "AirQualityUCI.csv", missing=-200).frame
    assert Case(frame, targets=("CO(GT)", "NOx(GT)", "NO2(GT)"), options=options).verdict().problems


@pytest.mark.parametrize("model", [Model(), Model("ridge")])
@pytest.mark.parametrize(
    ("start", "step"), [("2023-01-01", "D"), ("2023-01-02", "25min"), ("2023-01-02", "3min")]
)
def test_intervals_hold_when_the_year_the_week_or_the_day_first_turns(model, start, step):
    table = rows(generator(), 700).assign(day=pd.date_range(start, periods=700, freq=step))
    assert Case(table[:360], table[490:], model=model).verdict().measured.share > 0.75


@pytest.mark.parametrize("method", ["tscp", "cross"])
@pytest.mark.parametrize("count", [30, 50, 96])
def test_a_short_series_is_not_trusted_beyond_its_end(count, method):
    table = situations.dated(generator(), count + 12, trend=100 * 1.04 ** np.arange(count + 12))
    assert (
        "Drift"
        in Case(table[:count], table[count:].drop(columns=["u", "v"]), method=method)
        .verdict()
        .problems
    )


def test_every_date_column_is_backtested():
    case = situations.trend_under_a_forest(generator(), 600)
    case.table.insert(0, "born", generator(1).permutation(case.table.day))
    assert '"day"' in case.verdict().problems["Drift"].text


def test_a_category_beside_your_own_predictions_is_compared():
    table, new = (
        situations.with_kinds(generator(), 1000, share).assign(p=0.0) for share in (0.1, 1)
    )
    options = {"predictions": PredictionColumns("absolute", (("p", "p"),))}
    assert (
        '"kind"'
        in Case(table, new[["p", "kind"]], options=options)
        .verdict()
        .problems["A different mix of rows"]
        .text
    )


def test_copies_that_differ_in_a_label_are_copies():
    case = situations.tripled(generator(), 600)
    case.table["batch"] = np.repeat(list("xyz"), 200)
    assert "Repeated rows" in case.verdict().problems
    assert (
        "Repeated rows"
        not in replace(case, options={"holdout": holdout_of("copies")}).verdict().problems
    )
