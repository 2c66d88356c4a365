"""What a column is taken to hold, and what a result then says."""

import io

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest

from tests.targets.tables import (
    FEATURES,
    GRADES,
    PLAIN,
    concentrations,
    in_batches,
    inside,
    mixed,
    recorded,
)
from tscp_core import InputError, joint_intervals, open_project
from tscp_core.cli.main import main
from tscp_core.sources.targets.usual_orders import usual_order

TABLE = mixed()
NEW = mixed(300, 1)


def result_of(targets, table=TABLE, **settings):
    return joint_intervals(table, targets, **PLAIN | settings)


def test_each_kind_gets_its_columns():
    frame = result_of(["strength", "test", "finish", "lead"], new=NEW[FEATURES]).frame
    assert " ".join(frame.columns[2:-1]) == (
        "strength_prediction strength_lower strength_upper test_prediction test_set "
        "finish_prediction finish_lower finish_upper lead_prediction lead_lower lead_upper"
    )
    assert set(frame.test_set) == {"pass", "fail", "fail | pass"}
    assert inside(frame.assign(test=frame.test_prediction), "test").all()
    assert inside(frame.assign(finish=frame.finish_prediction), "finish").all()
    assert (frame.finish_lower == frame.finish_upper).mean() > 0.3
    # No lower end lies between the lowest possible value and the limit.
    assert (frame.lead_lower == 0).any()
    assert ((frame.lead_lower == 0) | (frame.lead_lower > 0.05)).all()
    assert (frame.lead_upper >= 0.05).all()


@pytest.mark.parametrize(
    "order",
    [
        "Low,Medium,High",
        "low,high",
        "poor,fair,good,very_good,excellent",
        "none,mild,moderate,severe",
        "S,M,L,XL",
        "I,II,III,IV",
        "<18,18-65,>65",
        "0,1-5,6-10,11+",
    ],
)
def test_usual_orders_are_recognised(order):
    assert usual_order(sorted(order.split(","))) == tuple(order.split(","))


@pytest.mark.parametrize(
    "labels", ["A,B,C", "negative,positive", "M,L", "low,Low,high", "low,x,high"]
)
def test_other_labels_have_no_order(labels):
    assert usual_order(labels.split(",")) is None


def test_an_order_is_taken_from_the_user_or_from_a_category(tmp_path):
    order = ["tin", "iron, cast", "steel"]
    table = TABLE.assign(finish=TABLE.finish.map(dict(zip(GRADES, order, strict=True))))
    assert "finish_set" in result_of("finish", table).frame
    said = result_of("finish", table, order={"finish": order}).frame.iloc[:, -4:-1]
    usual = result_of("finish").frame.iloc[:, -4:-1]
    assert said.equals(usual.replace(GRADES, order))

    typed = table.drop(columns="lead").astype({"finish": pd.CategoricalDtype(order, ordered=True)})
    typed.to_parquet(tmp_path / "typed.parquet")
    result_of("finish", typed).save(tmp_path / "typed.tscp")
    enum = pl.from_pandas(table.drop(columns="lead")).cast({"finish": pl.Enum(order)})
    results = [result_of("finish", each) for each in (typed, tmp_path / "typed.parquet", enum)]
    for result in (*results, open_project(tmp_path / "typed.tscp")):
        assert result.frame.iloc[:, -4:-1].equals(said)
    assert "finish_set" in result_of("finish", typed, label="finish").frame


def test_numbers_are_labels_only_when_that_is_said(tmp_path):
    table = TABLE.assign(finish=TABLE.finish.map({"low": 2, "medium": 9, "high": 10}))
    assert "finish_set" not in result_of("finish", table).frame
    assert "finish_set" not in result_of("finish", table.astype({"finish": str})).frame
    assert "9 | 10" in set(result_of("finish", table, label="finish").frame.finish_set)
    graded = result_of("finish", table, order={"finish": [2, 9, 10]}, goal={"finish": (9, None)})
    assert graded.frame.finish.between(graded.frame.finish_lower, graded.frame.finish_upper).any()
    assert '"finish" being "9" or "10"' in str(graded)
    table.assign(finish=table.finish.map("{:02d}".format)).to_csv(tmp_path / "codes.csv")
    codes = result_of("finish", tmp_path / "codes.csv", label="finish", goal={"finish": "02"}).frame
    assert set(codes.finish_prediction) == {"02", "09", "10"}
    passed = result_of("test", TABLE.assign(test=TABLE.test == "pass"), goal={"test": True})
    assert set(passed.frame.test_prediction) == {"True", "False"}


def test_a_label_that_the_table_lacks_is_a_miss_unless_the_set_says_so():
    new = NEW.assign(fault="rust")
    assert result_of("fault", new=new).verdict.coverage == 0
    # One row in five has a label of its own, so the sets must allow for a new one.
    rare = TABLE[:150].assign(fault=lambda t: t.fault.mask(t.index % 5 == 0, t.index.map(str)))
    result = result_of("fault", rare, new=new, every_row=False, calibration_size=60)
    assert result.frame.fault_set.str.endswith("(something new)").all()
    assert result.verdict.coverage == 1


@pytest.mark.parametrize("every_row", [False, True])
def test_a_constant_label_costs_the_other_targets_nothing(every_row):
    table = TABLE.assign(test="pass", strength=1000 * TABLE.strength)
    result = result_of(["strength", "test"], table, every_row=every_row)
    assert set(result.frame.test_set) == {"pass"}
    assert np.allclose(
        result.frame.strength_upper,
        result_of("strength", table, every_row=every_row).frame.strength_upper,
        0.01,
    )
    assert any("has the one label" in note for note in result.notes)


def test_rare_outcomes_and_useless_sets_are_named():
    rng, titles = np.random.default_rng(0), {"Rare outcomes", "Sets of labels"}

    def found(**columns):
        verdict = result_of(["strength", *columns], TABLE.assign(**columns)).verdict
        return {title: verdict.findings[title] for title in titles & set(verdict.findings)}

    assert not found(test=TABLE.test, finish=TABLE.finish, lead=TABLE.lead)
    assert set(found(test=rng.permutation(TABLE.test))) == {"Sets of labels"}
    rare = rng.random(len(TABLE)) < 0.02
    assert '"fail" in "test"' in found(test=np.where(rare, "fail", "pass"))["Rare outcomes"]
    assert (
        'measured "lead"'
        in found(lead=recorded(rare * (1 + rng.random(400)), 0.5))["Rare outcomes"]
    )


def test_bounds_count_in_any_spelling_and_on_either_side(tmp_path):
    table, _ = concentrations(300, 0)
    usual = joint_intervals(table, ["lead", "germs"], model="ridge").frame
    assert np.isposinf(usual.germs_upper).any()
    assert ((usual.germs_upper < 100) | np.isposinf(usual.germs_upper)).all()
    assert not usual.warning.any()
    written = table.replace({"<0.05": "ND<0,05", ">100": "> 100"}).astype(str)
    written.replace(r"\.", ",", regex=True).to_csv(tmp_path / "lab.csv", sep=";", index=False)
    other = joint_intervals(tmp_path / "lab.csv", ["lead", "germs"], model="ridge").frame
    assert np.allclose(other.iloc[:, 4:10], usual.iloc[:, 4:10])


@pytest.mark.parametrize("every_row", [False, True])
def test_a_column_of_nothing_but_bounds_says_just_that(every_row):
    frame = result_of(["strength", "lead"], TABLE.assign(lead="<0.05"), every_row=every_row).frame
    assert (frame.lead_lower == 0).all()
    assert np.allclose(frame.lead_upper, 0.05)


@pytest.mark.parametrize("word", ["ND", "n.d.", "BDL", "<LOD", "not detected"])
def test_a_word_for_not_detected_is_asked_about(word, tmp_path):
    table = TABLE.replace("<0.05", word)
    asked = result_of("lead", table)
    assert asked.verdict.word != "sound"
    assert "detection_limit={'lead': 0.05" in asked.verdict.findings["Open questions"]
    assert "Open questions" not in result_of("lead", table, missing=[word]).verdict.findings
    answered = result_of("lead", table, detection_limit={"lead": 0.05})
    assert answered.verdict.word == "sound"
    answered.save(tmp_path / "lead.tscp")
    for result in (answered, open_project(tmp_path / "lead.tscp")):
        assert result.frame.lead_upper.equals(result_of("lead").frame.lead_upper)
    new = NEW.replace("<0.05", word)
    assert answered.predict(new).verdict.coverage == result_of("lead").predict(NEW).verdict.coverage


def test_naming_one_limit_leaves_the_other_column_in_question():
    table = TABLE.assign(zinc=NEW.lead).replace("<0.05", "ND")
    result = result_of(["lead", "zinc"], table, detection_limit={"lead": 0.05})
    assert '"ND" in "zinc"' in result.verdict.findings["Open questions"]


@pytest.mark.parametrize(
    ("targets", "settings", "words"),
    [
        ("note", {}, "free text"),
        ("batch", {}, "too many labels"),
        ("strength", {"label": "strength"}, "Predict it as a number"),
        (["wear", "test"], {"total": {"Both": ["wear", "test"]}}, "labels. Those cannot be added"),
        (["wear", "lead"], {"total": {"Both": ["wear", "lead"]}}, "bounds such as"),
        ("finish", {"limit": {"finish": (0, 1)}}, "are for numbers"),
        ("finish", {"order": {"finish": ["low", "high"]}}, 'lacks "medium"'),
        ("finish", {"order": {"finish": [*GRADES, "low"]}}, "twice"),
        ("wear", {"order": {"finish": GRADES}}, "not a target"),
        ("test", {"goal": {"test": "passed"}}, 'labels are "fail" and "pass"'),
        ("test", {"goal": {"test": ("pass", None)}}, "have no order"),
        ("finish", {"goal": {"finish": ("high", "low")}}, "Swap"),
        ("wear", {"goal": {"wear": "low"}}, "holds numbers"),
        ("lead", {"goal": {"lead": (0.03, None)}}, "cannot be judged"),
        ("lead", {"goal": {"lead": (None, 0.03)}}, "cannot be judged"),
        ("test", {"ahead": 3}, "`ahead` calculates"),
        ("lead", {"recent": True}, "`recent` calculates"),
        ("test", {"per": "week"}, "`per` calculates"),
    ],
)
def test_what_cannot_work_is_refused_with_its_cause(targets, settings, words):
    table = in_batches(TABLE).assign(note=[f"seen by inspector {row}" for row in TABLE.index])
    with pytest.raises(InputError, match=words):
        result_of(targets, table, **settings)


def test_labels_stay_text_in_every_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    awkward = {"burn": "=1+1", "chill": "<b>x</b>", "crack": "007", "sag": "a | b: c=d"}
    TABLE.replace(awkward).to_csv("t.csv", index=False)
    flags = ["intervals", "t.csv", "--target", "fault", "--target", "lead", "--feature", "heat"]
    for out in ("o.csv", "o.xlsx", "o.html"):
        assert main([*flags, "--feature", "load", "--goal", "fault=a | b: c=d", "--out", out]) == 0
    written = pd.read_csv("o.csv", dtype=str)
    assert set(written.fault_prediction) == {"'=1+1", "<b>x</b>", "007", "a | b: c=d"}
    assert '"a | b: c=d"' in set(written.fault_set)
    assert "0" in set(written.lead_lower)
    sheet = openpyxl.load_workbook(io.BytesIO((tmp_path / "o.xlsx").read_bytes()))["Intervals"]
    columns = {column[0].value: column[1:] for column in sheet.columns}
    assert {cell.value for cell in columns["fault_prediction"]} == set(awkward.values())
    assert {cell.data_type for cell in columns["fault_set"]} == {"s"}
    assert "<0.05" in {cell.value for cell in columns["lead_lower"]}
    report = (tmp_path / "o.html").read_text()
    assert "<b>x</b>" not in report
    assert "&lt;0.05 to 0." in report


@pytest.mark.parametrize("cell", ["<0.5", ">0.02"])
def test_a_few_wide_bounds_do_not_flatten_the_measured_values(cell):
    table = TABLE.assign(lead=concentrations(400, 0)[1].lead.to_numpy())
    table["heat"] = concentrations(400, 0)[0].rain
    plain = result_of("lead", table, residual="relative", new=NEW[FEATURES]).frame
    table["lead"] = table.lead.astype(object).mask(table.index % 100 == 7, cell)
    frame = result_of("lead", table, residual="relative", new=NEW[FEATURES]).frame
    assert frame.lead_upper.median() < 1.3 * plain.lead_upper.median()
    assert frame.lead_prediction.between(frame.lead_lower, frame.lead_upper).all()


def test_a_limit_that_hides_measured_values_is_named():
    assert "Detection limits" not in result_of("lead").verdict.findings
    result = result_of("lead", TABLE.replace("<0.05", "ND"), detection_limit={"lead": 0.2})
    assert "of those of" in result.verdict.findings["Detection limits"]


@pytest.mark.parametrize(("unit", "bound"), [(" mg/L", "<0.05 mg/L"), ("", "<5.0E-02")])
def test_a_bound_may_have_a_unit_or_an_exponent(unit, bound):
    cells = (TABLE.lead.astype(str) + unit).replace(f"<0.05{unit}", bound)
    written = result_of("lead", TABLE.assign(lead=cells)).frame
    assert np.allclose(written.lead_upper, result_of("lead").frame.lead_upper)


def test_a_known_grade_that_the_table_lacks_is_flagged_and_not_replaced():
    result = result_of(["strength", "finish"])
    rows = pd.DataFrame({"heat": -2.0, "load": 0.0, "finish": ["scrap", "high"]})
    frame = result.predict(rows).frame
    assert frame.finish_upper.tolist() == ["low", "high"]
    assert ["label that the table lacks" in text for text in frame.warning] == [True, False]


def test_truth_values_agree_in_any_spelling():
    result, passed = result_of("test", TABLE.assign(test=TABLE.test == "pass")), NEW.test == "pass"
    spellings = passed, 1 * passed, passed.map({True: "TRUE", False: "FALSE"})
    assert len({result.predict(NEW.assign(test=each)).verdict.coverage for each in spellings}) == 1
