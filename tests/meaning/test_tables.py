"""Tables whose meaning must be guessed: what comes of each, and that clean ones get no question."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.intervals import shifts
from tscp_core import InputError, joint_intervals, read_table
from tscp_core.sources.meaning.repeats import has_repeats
from tscp_core.sources.meaning.shares import find_shares

FILES = Path(__file__).parents[1] / "files" / "meaning"
QUICK = {"model": "ridge"}


def result_of(name, targets=None, **settings):
    new = FILES / f"{name}.new.csv"
    return joint_intervals(
        FILES / f"{name}.csv", targets, new=new if new.exists() else None, **settings
    )


def inside(frame, truth):
    hits = [truth[n].between(frame[f"{n}_lower"], frame[f"{n}_upper"]) for n in truth]
    return np.all(hits, axis=0)


def width(result, target):
    return (result.frame[f"{target}_upper"] - result.frame[f"{target}_lower"]).mean()


def says(result, words):
    return any(words in note for note in result.notes)


def test_days_without_a_sale_are_zeros_and_the_next_days_are_covered():
    result = result_of("absent-zeros", "units", ahead=1)
    truth = pd.read_csv(FILES / "absent-zeros.truth.csv")
    frame = truth.merge(result.frame.drop(columns=["date", "units"]), on="item")
    assert inside(frame, frame[["units"]]).mean() > 0.8
    assert says(result, "gaps='unknown'")


def test_a_measurement_is_no_series_and_repeated_days_are_named():
    result = result_of("number-as-series", "oxygen")
    assert says(result, "2023-02-11, 2023-05-12 and 2023-08-10")
    assert width(result, "oxygen") < 3
    assert "Near copies" not in result.verdict.findings


def test_further_results_among_the_inputs_are_asked_about_until_the_features_are_named():
    question = result_of("other-results", **QUICK).verdict.findings["Open questions"]
    assert '"hardness" and "stiffness"' in question
    every = ["heat", "hours", "filler", "hardness", "stiffness"]
    assert result_of("other-results", features=every, **QUICK).verdict.word == "sound"


@pytest.mark.parametrize(
    "copy",
    [
        np.round,
        lambda y: 5 * np.floor(y / 5),
        lambda y: np.round(32 + 1.8 * y),
        lambda y: -np.round(y),
    ],
)
def test_a_rounded_copy_of_a_target_is_caught_in_any_units(copy):
    table = pd.read_csv(FILES / "rounded-copy.csv")
    table["reported"] = copy(table.strength)
    verdict = joint_intervals(table, "strength", **QUICK).verdict
    assert str(verdict).startswith("Doubtful. A feature gives a target away")


def test_a_dose_with_a_strong_effect_is_no_copy():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"dose": rng.integers(1, 8, 300), "age": rng.uniform(20, 70, 300)})
    table["y"] = 10 * table.dose + rng.normal(0, 0.3, 300)
    assert joint_intervals(table, "y", **QUICK).verdict.word == "sound"


def test_month_13_is_left_out():
    frame = result_of("month-13", "output", ahead=6, **QUICK).frame
    assert frame.period.tolist() == [202309, 202310, 202311, 202312, 202401, 202402]
    assert 250 < frame.output_lower.min() < frame.output_upper.max() < 500


def test_shares_add_up_and_stay_within_their_whole_at_the_same_coverage():
    shares = ["sand", "silt", "clay"]
    result, free = (result_of("mixture-targets", shares=each, **QUICK) for each in (None, []))
    frame, plain = (
        result.frame,
        joint_intervals(FILES / "mixture-targets.csv", shares, shares=[], **QUICK).frame,
    )
    assert np.allclose(frame.filter(like="_prediction").sum(axis=1), 100)
    assert (
        0
        <= frame.filter(like="_lower").min(axis=None)
        < frame.filter(like="_upper").max(axis=None)
        <= 100
    )
    assert inside(frame, frame.filter(like="_prediction").set_axis(shares, axis=1)).all()
    assert plain.filter(like="_lower").min(axis=None) < 0
    assert result.verdict.coverage == free.verdict.coverage


def test_shares_add_up_at_each_step_of_a_forecast():
    parts = 100 * np.random.default_rng(0).dirichlet([30, 20, 2], 120)
    table = pd.DataFrame(parts, columns=list("abc")).assign(
        day=pd.date_range("2024-01-01", periods=120)
    )
    frame = joint_intervals(table, list("abc"), ahead=2).frame
    assert np.allclose(frame.filter(like="_prediction").sum(axis=1), 100)


def test_targets_that_do_not_add_up_are_refused_as_shares():
    with pytest.raises(InputError, match="not targets that add up"):
        result_of("mixture-targets", ["sand", "silt"], shares=["sand", "silt"], **QUICK)


def test_shares_are_found_apart_rounded_and_in_several_sets_but_not_by_chance():
    rng = np.random.default_rng(0)
    first, second = 100 * rng.dirichlet([3, 3, 3], 200), rng.dirichlet([5, 5], 200)
    table = pd.DataFrame(np.c_[first.round(), second.round(3)], columns=list("abcde"))
    table = table.assign(x=rng.uniform(0, 9, 200), steady=rng.normal(500, 1, 200))
    table = table.assign(still=rng.normal(300, 1, 200), on=rng.integers(2, size=200))
    table = table.assign(off=1 - table.on)[
        ["a", "x", "b", "steady", "still", "c", "d", "e", "on", "off"]
    ]
    assert {(each.columns, each.whole) for each in find_shares(table)} == {
        (("a", "b", "c"), 100),
        (("d", "e"), 1),
    }


def test_impossible_blends_are_flagged():
    warnings = result_of("mixture-inputs", **QUICK).frame.warning
    assert np.flatnonzero(warnings.str.contains("do not add up to 100")).tolist() == [3, 7, 11]
    assert (warnings != "").sum() == 3


@pytest.mark.slow
def test_repeats_stay_together_and_new_recipes_are_covered():
    result = result_of("replicates")
    assert inside(result.frame, pd.read_csv(FILES / "replicates.truth.csv")).mean() > 0.82
    parted = joint_intervals(FILES / "replicates.csv", split="copies", model="forest").verdict
    assert "split='repeats'" in parted.findings["Repeats of a setting"]


def test_more_repeats_of_the_same_settings_are_split_at_random():
    table = pd.read_csv(FILES / "replicates.csv")
    result = joint_intervals(table, new=table.iloc[::3, :4], **QUICK)
    assert not says(result, "split='repeats'")
    assert "Repeats of a setting" not in result.verdict.findings


@pytest.mark.parametrize("levels", [(2, 3, 4), (5, 5, 5, 5), (2,) * 10, (40, 2, 6)])
def test_rows_that_agree_by_chance_are_no_repeats(levels):
    for seed in range(10):
        rng = np.random.default_rng(seed)
        assert not has_repeats(pd.DataFrame(rng.integers(levels, size=(400, len(levels)))))


def test_a_column_with_bounds_is_an_input_of_numbers():
    result = result_of("bound-as-group", **QUICK)
    assert result.verdict.word == "sound"
    assert width(result, "colour") < 7


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["<0,3", "1,5", "ND<0,3", "≥ 20", "2,25"], ["<0.3", 1.5, "<0.3", ">20", 2.25]),
        (["<18", "18-40", "41-65", ">65", "<18"], ["<18", "18-40", "41-65", ">65", "<18"]),
        (["242", "616", "1.258", "1.232", "980"], [242, 616, 1258, 1232, 980]),
        (["2", "1", "1.258", "1.232", "3"], [2, 1, 1.258, 1.232, 3]),
    ],
)
def test_a_columns_other_cells_settle_what_a_cell_means(cells, values):
    text = "n;x\n" + "".join(f"{n};{cell}\n" for n, cell in enumerate(cells))
    assert read_table(io.StringIO(text)).frame.x.tolist() == values


@pytest.mark.parametrize("odd", ["22.5.23", "5/22/23", "23-5-22", "22 May 2023"])
def test_one_odd_date_is_read_by_its_neighbours(odd):
    text = (FILES / "one-odd-date.csv").read_text().replace("22.5.23", odd)
    table = read_table(io.StringIO(text))
    assert table.frame.date.tolist() == list(pd.date_range("2023-01-02", periods=300))
    assert not table.doubts


def test_the_next_sessions_of_the_same_people_are_later_rows():
    result = result_of("later-sessions", **QUICK)
    assert says(result, "split_column='session'")
    assert (result.frame.warning == "").all()


def test_results_that_are_never_measured_together_are_all_targets_and_no_inputs():
    assert len(result_of("never-together", **QUICK).frame.filter(like="_upper").columns) == 4
    assert says(
        result_of("never-together", "pull", **QUICK), "features=['cement', 'water', 'days']"
    )


def test_columns_named_after_models_are_predictions():
    result = result_of("model-named-predictions")
    assert result.frame.actual_prediction.equals(result.frame.lightgbm)
    assert says(result, "prediction=['random_forest']")


@pytest.mark.parametrize("name", ["year-and-month", "year-and-month-name"])
def test_a_year_and_a_month_are_one_series(name):
    assert result_of(name, "visitors", ahead=3, **QUICK).frame.year.tolist() == [2024] * 3


def test_a_year_beside_a_date_is_judged_as_the_date_is():
    assert (result_of("year-beside-date", "sales").frame.warning == "").all()


def test_a_holiday_that_is_given_for_the_future_is_no_oddity():
    rng, days = np.random.default_rng(0), pd.date_range("2023-01-01", periods=503)
    table = pd.DataFrame({"day": days, "holiday": (np.arange(503) % 100 == 1).astype(int)})
    table["y"] = 100 - 40 * table.holiday + rng.normal(0, 3, 503)
    new = table[500:].drop(columns="y")
    for settings in ({"ahead": 3}, {"recent": False}, {"recent": True, "delay": 3}):
        frame = joint_intervals(table[:500], "y", new=new, **settings, **QUICK).frame
        assert frame.warning.tolist() == [""] * 3


def test_a_flag_says_which_target_was_not_measured_there():
    warnings = result_of("range-of-complete-rows", **QUICK).frame.warning
    assert warnings.str.startswith('"wear" was only measured where').tolist() == [False, True, True]


def test_the_row_that_repeats_is_the_one_that_is_named():
    with pytest.raises(InputError, match="data row 251 repeats data row 250"):
        result_of("wrong-repeat", "sales", ahead=3)


def test_order_lines_are_refused_with_the_setting_that_adds_them_up():
    with pytest.raises(InputError, match="`per` to day"):
        result_of("order-lines", "quantity", series="product", ahead=7)


def test_months_as_codes_are_counted_as_months():
    verdict = result_of("yyyymm", "sales", recent=True, split_column="yyyymm", **QUICK).verdict
    assert "Look 3 months ahead" in verdict.findings["How far ahead"]


def test_the_share_of_ends_below_zero_counts_every_step():
    result = result_of("share-below-zero", "sales", ahead=6, residual="absolute")
    assert (result.frame.sales_lower < 0).sum() == 1
    assert result.verdict.findings["Ends below zero"].startswith("16.7%")


def test_a_call_that_names_its_roles_keeps_the_table_as_it_is():
    named = {"features": ["yyyymm", "price"], "split": "time", "split_column": "yyyymm", **QUICK}
    plain, kept = (
        result_of("yyyymm", "sales", **named, **more) for more in ({}, {"layout": "keep"})
    )
    assert plain.frame.equals(kept.frame)


@pytest.mark.parametrize("kind", shifts.BROKEN)
def test_rows_to_predict_that_are_broken_are_doubted(kind):
    outcome = shifts.BROKEN[kind].draw(0)
    assert outcome.truth < 0.85
    assert not outcome.is_sound


@pytest.mark.thorough
def test_rows_to_predict_that_are_only_a_part_of_the_table_are_seldom_doubted():
    outcomes = [each.draw(seed) for each in shifts.SOUND.values() for seed in range(3)]
    assert sum(not outcome.is_sound for outcome in outcomes) <= 2


def test_the_inputs_that_no_longer_go_together_are_named():
    verdict = shifts.BROKEN["A column has slipped by a row"].draw(0).verdict
    assert '"exhaust" (no longer goes with "heat"' in verdict.reason
