"""Partly measured rows, in the table and among the rows to predict."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.intervals.lab_tables import hidden, lab
from tests.sources.example_files import forecasts
from tscp_core import InputError, joint_intervals, open_project
from tscp_core.analysis import Analysis
from tscp_core.intervals.fitting import with_a_box
from tscp_core.intervals.known_targets import as_if_new, predicted
from tscp_core.runs.run import HeldOutRows
from tscp_core.sources.reading import Table

TARGETS = ["y1", "y2", "y3"]
TABLE, FRESH = (lab(np.random.default_rng(k), n, d=3, alike=0.8) for k, n in enumerate((900, 2000)))
BLANKED = hidden(TABLE, TARGETS, 0.3, np.random.default_rng(2))
NOTHING_KNOWN, FIRST_KNOWN = FRESH.drop(columns=TARGETS), FRESH.drop(columns=TARGETS[1:])


def quickly(table, new=None, targets=TARGETS, **settings):
    return joint_intervals(table, targets, new=new, **{"model": "least-squares"} | settings)


def fitted_of(table, **settings):
    analysis = Analysis(Table(table), "", {"targets": tuple(TARGETS), "partial": True} | settings)
    return analysis.verdict(advice=False).fitted


def covered(rows, truth, names=TARGETS):
    inside = [truth[name].between(rows[f"{name}_lower"], rows[f"{name}_upper"]) for name in names]
    return np.all(inside, axis=0).mean()


def width(rows, name="y3"):
    return (rows[f"{name}_upper"] - rows[f"{name}_lower"]).mean()


def test_each_target_learns_from_every_training_row_that_has_it():
    run = fitted_of(BLANKED).run
    frame, truth = run.training()
    held_out = pd.concat([run.calibration.frame, run.test.frame])
    assert held_out[TARGETS].notna().all().all()
    assert sorted([*frame.index, *held_out.index]) == list(BLANKED.dropna(thresh=4).index)
    for j, known in enumerate(~np.isnan(truth).T):
        design = np.c_[np.ones(known.sum()), frame[list("abc")][known]]
        weights = np.linalg.lstsq(design, truth[known, j])[0]
        expected = weights[0] + run.test.frame[list("abc")] @ weights[1:]
        assert run.test.band.point[:, j] == pytest.approx(expected)


@pytest.mark.parametrize("method", ["tscp-exact", "train-shaped", "unscaled"])
@pytest.mark.parametrize("known", [["y1"], ["y2"], ["y1", "y3"]])
def test_each_pattern_covers_the_row_that_is_left_out(method, known):
    run = fitted_of(BLANKED, calibration_size=30).run
    rows, hits = run.calibration, []
    for left_out in range(30):
        rest = np.delete(np.arange(30), left_out)
        parts = rows.frame.iloc[rest], rows.truth[rest], rows.band.take(rest), rows.residuals[rest]
        fitted = with_a_box(replace(run, calibration=HeldOutRows(*parts)), method, 0.1)
        ends = predicted(fitted, rows.frame.iloc[[left_out]][[*"abc", *known]]).ends[0]
        hits.append(
            ((ends[:, 0] <= rows.truth[left_out]) & (rows.truth[left_out] <= ends[:, 1])).all()
        )
    assert 27 <= sum(hits) <= 28


def test_no_interval_depends_on_a_hidden_value():
    """Test rows' targets are hidden from the intervals, and so are other rows' known ones."""
    fitted = fitted_of(BLANKED)
    changed = BLANKED.copy()
    changed.loc[fitted.run.test.frame.index, TARGETS] *= 3
    others = FIRST_KNOWN.assign(y1=FIRST_KNOWN.y1.mask(FIRST_KNOWN.index > 0, 99), y2=np.nan)
    others.loc[5:, "y2"] = 7
    ends = predicted(fitted, FIRST_KNOWN).ends[0]
    assert np.array_equal(predicted(fitted_of(changed), others).ends[0], ends)


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"residual": "normalized"},
        {"residual": "relative"},
        {"residual": "auto", "method": "train-shaped"},
        {"residual": "quantile", "model": "linear-quantile"},
        {"every_row": True},
        {"track": True},
        {"group": "side"},
        {"split": "group", "split_column": "batch", "every_row": False},
        {"split": "group", "split_column": "batch", "every_row": True},
    ],
    ids=str,
)
def test_known_targets_stand_as_known_and_narrow_the_rest(settings):
    def labelled(rows):
        return rows.assign(side=np.where(rows.a > 0, "p", "q"), batch=rows.index % 97)

    settings = {"features": list("abc"), "split": None} | settings
    plain = quickly(labelled(BLANKED), labelled(NOTHING_KNOWN), **settings)
    rows = plain.predict(labelled(FIRST_KNOWN)).frame
    assert (FRESH.y1.values == rows[["y1_prediction", "y1_lower", "y1_upper"]].to_numpy().T).all()
    assert width(rows) < 0.75 * width(plain.frame)
    assert 0.8 < covered(rows, FRESH) < 0.98


def test_partly_measured_rows_never_come_from_held_out_groups_or_times():
    table = BLANKED.assign(batch=BLANKED.index // 9, day=BLANKED.index // 3)
    for split, column in (("group", "batch"), ("time", "day")):
        run = fitted_of(table, split=split, split_column=column, features=tuple("abc")).run
        frame, truth = run.training()
        taught = frame[column][np.isnan(truth).any(axis=1)]
        held_out = pd.concat([run.calibration.frame, run.test.frame])[column]
        assert len(taught) > 200
        assert (
            taught.max() < held_out.min() if split == "time" else set(taught).isdisjoint(held_out)
        )


def test_a_row_that_was_completed_later_does_not_teach_its_own_values():
    table = pd.concat([TABLE[:300].assign(y3=np.nan), TABLE[:300]], ignore_index=True)
    assert not np.isnan(fitted_of(table).run.training().truth).any()


@pytest.mark.slow
def test_the_tables_own_rows_hold_although_they_taught_a_forest():
    result = quickly(BLANKED, model="forest")
    truth = TABLE.loc[result.frame.index]
    assert covered(result.frame, truth) > 0.85
    again = result.predict(BLANKED.loc[truth.index]).frame
    assert again.y3_upper.equals(result.frame.y3_upper)
    unknown = truth.index[BLANKED.y3[truth.index].isna() & BLANKED.y1[truth.index].notna()]
    assert width(result.frame.loc[unknown]) < 0.8 * width(result.predict(NOTHING_KNOWN).frame)


def test_a_total_uses_its_known_parts():
    totals = {"two": ["y1", "y3"], "all": TARGETS}
    plain = quickly(TABLE, NOTHING_KNOWN, total=totals)
    rows = plain.predict(FIRST_KNOWN).frame
    assert rows.two_upper.to_numpy() == pytest.approx(FRESH.y1 + rows.y3_upper)
    assert width(rows, "all") < 0.7 * width(plain.frame, "all")
    truth = FRESH.assign(two=FRESH.y1 + FRESH.y3, all=FRESH[TARGETS].sum(axis=1))
    assert covered(rows, truth, [*TARGETS, *totals]) > 0.86
    both = plain.predict(FRESH.drop(columns="y2")).frame
    assert (both.two_lower == both.two_upper).all()


def test_chances_use_what_is_known():
    plain = quickly(TABLE, NOTHING_KNOWN, goal={"y1": (9, None), "y3": (10, None)}, shortlist=0.1)
    rows, met = plain.predict(FIRST_KNOWN).frame, (FRESH.y1 >= 9) & (FRESH.y3 >= 10)
    assert ((rows.chance == 0) == (FRESH.y1 < 9)).all()
    assert set(rows.likeliest_miss[FRESH.y1 < 9]) == {"y1"}
    assert ((rows.chance - met) ** 2).mean() < 0.7 * ((plain.frame.chance - met) ** 2).mean()
    assert met[rows.shortlisted].mean() > 0.85
    assert rows.shortlisted.sum() > plain.frame.shortlisted.sum()
    assert plain.predict(FRESH.drop(columns="y2")).frame.chance.equals(met * 1.0)
    assert "differ in which targets" in str(plain.predict(BLANKED.assign(a=BLANKED.a + 0.01)))


def test_a_row_that_is_known_to_pass_makes_no_shortlist_unasked(tmp_path):
    quickly(BLANKED, goal={"y1": (9, None)}).to_html(tmp_path / "r.html")
    assert "Shortlist" not in (tmp_path / "r.html").read_text(encoding="utf-8")


def test_a_profile_takes_a_target_as_known():
    result = quickly(TABLE)
    plain, known = (result.profile(row, ["c"]) for row in ({"c": 0}, {"c": 0, "y1": 11}))
    bands = [[np.ptp(t.y[:: len(t.y) - 1]) for t in f.data if t.fill] for f in (plain, known)]
    assert (len(bands[0]), len(bands[1])) == (3, 2)
    assert bands[1][-1] < 0.75 * bands[0][-1]


def test_your_own_predictions_and_a_forecasts_first_steps_narrow_too():
    def with_predictions(rows):
        return rows.assign(**{f"y{j}_prediction": 10 + j * rows[x] for j, x in enumerate("abc", 1)})

    plain = joint_intervals(with_predictions(TABLE), TARGETS, new=with_predictions(NOTHING_KNOWN))
    rows = plain.predict(with_predictions(FIRST_KNOWN)).frame
    assert width(rows) < 0.75 * width(plain.frame)
    assert covered(rows, FRESH) > 0.85
    table = forecasts(120)
    first = table.index[table.y.isna()][0]
    table.loc[first, "y"] = table.Weekly[first]
    step = joint_intervals(table).frame.loc[first]
    assert step.y_lower == step.y_upper == table.y[first]


@pytest.mark.parametrize("partial", [True, False])
@pytest.mark.parametrize("in_the_table", [True, False])
def test_noisier_incomplete_rows_are_not_called_sound(partial, in_the_table):
    rng = np.random.default_rng(0)
    table, noisy = lab(rng, 600), lab(rng, 300, noise=1.35).iloc[:, :4]
    targets, new = list(table.columns[3:]), noisy
    if in_the_table:
        table, new = pd.concat([table, noisy], ignore_index=True), lab(rng, 50).iloc[:, :3]
    verdict = quickly(table, new, targets, partial=partial, split="random").verdict
    assert verdict.word != "sound"
    said = verdict.findings["Partly measured rows"]
    assert "larger errors where they are known" in said
    assert 'a large error in "y1"' in said


def test_a_slip_in_a_known_value_is_flagged():
    new = FIRST_KNOWN[:50].copy()
    new.loc[7, "y1"] += 6
    warnings = quickly(TABLE, new).frame.warning
    assert warnings[warnings.str.contains("far from its prediction")].index.tolist() == [7]


def test_scattered_blanks_are_questioned_and_unused_ones_offered():
    assert "blank for a reason" in quickly(BLANKED).verdict.findings["Blank targets"]
    at_the_end = pd.concat([TABLE, FIRST_KNOWN[:100]], ignore_index=True)
    findings = quickly(at_the_end, partial=False).verdict.findings
    assert "Blank targets" not in findings
    assert "(partial=True)" in findings["Known targets"]
    assert not {"Blank targets", "Known targets"} & quickly(at_the_end).verdict.findings.keys()


NEVER_TOGETHER = TABLE.assign(y1=TABLE.y1[::2], y2=TABLE.y2[1::2])


@pytest.mark.parametrize("model", ["least-squares", pytest.param("auto", marks=pytest.mark.slow)])
def test_without_a_complete_row_alpha_is_shared_out(model, tmp_path):
    result = quickly(NEVER_TOGETHER, NOTHING_KNOWN, model=model, total={"both": ["y1", "y2"]})
    rows = result.frame
    assert covered(rows, FRESH) > 0.88
    assert rows.both_upper.to_numpy() == pytest.approx(rows.y1_upper + rows.y2_upper)
    assert "each may miss 3.33" in " ".join(result.notes)
    assert "by adding up each target's misses" in str(result.verdict)
    assert width(result.predict(FRESH.drop(columns="y3")).frame) < width(rows)
    result.to_html(tmp_path / "r.html")
    result.save(tmp_path / "p.tscp")
    assert open_project(tmp_path / "p.tscp").predict(NOTHING_KNOWN).frame.equals(rows)


def test_the_checks_still_see_a_leak_and_drift_without_a_complete_row():
    assert (
        "Targets among the features" in quickly(NEVER_TOGETHER.assign(d=TABLE.y1)).verdict.findings
    )
    days = pd.date_range("2024-01-01", periods=900)
    growing = NEVER_TOGETHER.assign(day=days, y3=TABLE.y3 + np.arange(900) / 50)
    assert "Drift" in quickly(growing, features=list("abc"), split="random").verdict.findings


@pytest.mark.parametrize(
    ("table", "settings", "said"),
    [
        (TABLE.assign(y2=np.nan), {}, '"y2" has a value in only 0 of the 900 rows'),
        (NEVER_TOGETHER, {"partial": False}, "Or turn on `partial`"),
        (NEVER_TOGETHER, {"every_row": True}, "Too few rows have every target for `every_row`"),
        (NEVER_TOGETHER, {"track": True}, "Too few rows have every target for `track`"),
        (NEVER_TOGETHER, {"goal": {"y1": (1, None)}}, "how often goals are met together"),
    ],
)
def test_what_cannot_be_done_is_named(table, settings, said):
    with pytest.raises(InputError, match=said):
        quickly(table, **settings)


def test_beyond_the_commonest_patterns_the_plain_intervals_stand():
    rng = np.random.default_rng(0)
    table, fresh = lab(rng, 600, d=12), lab(rng, 2000, d=12)
    targets = list(table.columns[3:])
    result = quickly(table, hidden(fresh, targets, 0.5, rng), targets)
    assert "keep their plain intervals" in " ".join(result.notes)
    assert covered(result.frame, fresh, targets) > 0.88


def test_only_values_that_taught_the_model_get_their_held_out_predictions():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(size=(700, 6)), columns=[*"abc", *TARGETS])
    table.loc[::2, "y3"] = np.nan
    fitted = fitted_of(table[:600], model="forest")
    taught, fresh = fitted.predict(table[:600:2]), fitted.predict(table[600::2])
    assert np.array_equal(as_if_new(fitted, fresh)[0].point, fresh.bands[0].point)

    plain, held_out = taught.bands[0].point, as_if_new(fitted, taught)[0].point
    assert np.array_equal(held_out[:, 2], plain[:, 2])
    # The targets are pure noise with an SD of 1, which no model predicts but one that saw them.
    assert (taught.truth - plain)[:, :2].std() < 0.8
    assert (taught.truth - held_out)[:, :2].std() > 0.95
