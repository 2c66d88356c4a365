"""Scoring intervals once their true values are in."""

import numpy as np
import pandas as pd
import pytest

from tests.pages.visitor import Visitor, csv
from tests.planning.tables import AHEAD, weekly_sales
from tests.targets.tables import FEATURES, PLAIN, inside, mixed
from tscp_core import InputError, joint_intervals
from tscp_core.cli.main import main

TABLE = mixed(1500)
LATER = mixed(1500, 1).assign(part=lambda t: [f"P{row:04d}" for row in t.index])
ASKED, TARGETS = LATER[["part", *FEATURES]], ["strength", "wear"]


@pytest.fixture(scope="module")
def result():
    return joint_intervals(TABLE, TARGETS, new=ASKED, **PLAIN)


@pytest.fixture
def tscp(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    return lambda line: (main(line.split()), *capsys.readouterr())


def test_the_figures_are_those_of_their_definitions(result):
    score = result.score(LATER.sample(frac=1, random_state=0)[["part", *TARGETS]])
    frame = result.frame.assign(**LATER[TARGETS])
    lower, upper, wear = frame.wear_lower, frame.wear_upper, frame.wear
    winkler = upper - lower + 20 * ((lower - wear).clip(0) + (wear - upper).clip(0))
    (line,) = score.frame[score.frame.group == "wear"].itertuples()
    assert line.interval_score == pytest.approx(winkler.mean())
    assert (line.values, line.coverage) == (1500, inside(frame, "wear").mean())
    assert score.coverage == (inside(frame, "wear") & inside(frame, "strength")).mean()
    assert (score.word, len(score.unmatched)) == ("sound", 0)


def test_rows_without_a_partner_are_listed(result):
    actual = LATER.replace({"P0002": "P2"}).assign(heat=0.5)[:1000]
    score = result.score(actual)
    assert score.unmatched["only among"].value_counts().to_dict() == {
        "intervals": 501,
        "true values": 1,
    }
    assert score.unmatched.part.iloc[[0, -1]].tolist() == ["P0002", "P2"]
    assert 'Rows are matched by "part".' in score.notes


def test_a_fall_in_the_latest_rows_is_not_pooled_away(result):
    actual = LATER.assign(wear=LATER.wear + 0.9 * (LATER.index >= 1425))
    score = result.score(actual)
    assert score.coverage > 0.84
    assert score.word != "sound"
    assert "Over the last" in str(score)
    assert "The latest rows to predict" in result.predict(actual).verdict.findings


def test_sound_intervals_are_seldom_doubted_and_narrow_ones_always():
    words = {1.0: [], 1.5: []}
    for seed in range(20):
        later = mixed(400, 100 + seed)
        result = joint_intervals(mixed(600, seed), TARGETS, new=later[FEATURES], **PLAIN)
        for factor, found in words.items():
            middle = result.frame.wear_prediction
            found.append(
                result.score(later.assign(wear=middle + factor * (later.wear - middle))).word
            )
    assert words[1.0].count("sound") >= 17
    assert words[1.5].count("sound") <= 3


def test_rows_of_the_table_itself_are_matched_by_their_numbers():
    table = TABLE.assign(**TABLE[TARGETS].mask(TABLE.index.to_series() >= 1200))
    score = joint_intervals(table, TARGETS, **PLAIN).score(TABLE[TARGETS][1300:])
    assert (score.frame["values"][0], len(score.unmatched)) == (400, 100)
    assert score.coverage > 0.8


def test_a_plan_is_scored_by_step_and_series_as_its_weeks_come_in(tscp):
    history, future = weekly_sales()
    options = {"level": [50, 80], "cover": "each", "total": {"month": ["sales"]}}
    result = joint_intervals(history, "sales", **AHEAD, **options)
    whole, first = result.score(future), result.score(future[:12])
    assert whole.frame.groupby("by").group.nunique().to_dict() == {
        "all": 1,
        "target": 2,
        "step": 4,
        "series": 12,
        "time": 4,
    }
    assert whole.frame[whole.frame.group == "month"]["values"].tolist() == [12, 12]
    assert (first.frame["values"][0], len(first.unmatched)) == (12, 36)
    assert len(whole.plot().data) == 2

    history.to_csv("history.csv", index=False, date_format="%d.%m.%Y")
    future.to_csv("future.csv", index=False, date_format="%d.%m.%Y")
    flags = "--target sales --ahead 4 --series shop --model ridge --level 50 80 --cover each"
    assert tscp(f"intervals history.csv {flags} --out plan.csv")[0] == 0
    code, printed, notes = tscp("score plan.csv future.csv --forecasts --out score.csv")
    assert (code, "Step 4" in printed, "of the single values" in notes) == (0, True, True)
    ours = whole.frame[whole.frame.group == "sales"].interval_score
    assert np.allclose(pd.read_csv("score.csv").query("by == 'all'").interval_score, ours)

    future.assign(sales=future.sales * 1.5).to_csv("future.csv", index=False)
    assert tscp("score plan.csv future.csv")[0] == 0
    assert tscp("score plan.csv future.csv --strict")[0] == 3
    assert "says what its intervals promise" in tscp("score plan.csv future.csv --level 90")[2]
    assert "no columns such as" in tscp("score future.csv plan.csv")[2]


def test_a_total_over_the_horizon_counts_once_and_belongs_to_no_step(tscp):
    history, future = weekly_sales()
    history.to_csv("history.csv", index=False)
    future.to_csv("future.csv", index=False)
    flags = "--target sales --ahead 4 --series shop --model ridge --total month=sales"
    assert tscp(f"intervals history.csv {flags} --out plan.csv")[0] == 0
    assert "give --total" in tscp("score plan.csv future.csv")[2]
    assert tscp("score plan.csv future.csv --total month=sales --out score.csv")[0] == 0
    counts = pd.read_csv("score.csv").set_index(["by", "group"])["values"]
    assert (counts["target", "month"], counts["step"].tolist()) == (12, [12] * 4)


def test_a_file_with_labels_grades_and_bounds_scores_as_its_result_does(tscp):
    targets, awkward = ["fault", "finish", "lead", "wear"], {"burn": "=a | b", "sag": "-"}
    TABLE.replace(awkward).to_csv("table.csv", index=False)
    LATER.replace(awkward).to_csv("later.csv", index=False)
    ASKED.to_csv("new.csv", index=False)
    flags = " ".join(f"--target {name}" for name in targets) + " --feature heat --feature load"
    tscp(f"intervals table.csv {flags} --only wear=upper --new new.csv --level 80 --out issued.csv")
    assert "90% is assumed" in tscp("score issued.csv later.csv")[2]
    assert tscp("score issued.csv later.csv --level 80 --strict --out score.csv")[0] == 0
    result = joint_intervals(
        "table.csv", targets, new="new.csv", level=80, only={"wear": "upper"}, **PLAIN
    )
    ours = result.score("later.csv").frame
    assert np.allclose(pd.read_csv("score.csv").coverage, ours.coverage)
    assert ours.all_inside[0] == result.predict("later.csv").verdict.coverage


def test_the_page_scores_its_own_intervals_or_earlier_ones():
    visitor = Visitor("intervals", seed=0).upload(csv(TABLE[[*FEATURES, *TARGETS]]))
    visitor.set(model="ridge", residual="absolute", predict="file").upload(csv(ASKED), "new")
    issued = visitor.downloads["intervals.csv"]()
    visitor.set(intervals="score").upload(csv(LATER[:1400]), "actuals")
    assert "of 1,400 rows had every value inside" in visitor.text
    assert "100 rows of the intervals" in visitor.text
    own = visitor.downloads["score.csv"]()
    assert visitor.set(predict="test").upload(issued, "issued").downloads["score.csv"]() == own


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda rows: rows.drop(columns=TARGETS), "no column"),
        (lambda rows: rows[["part", *TARGETS]].assign(part=rows.part.str.lower()), "written alike"),
        (lambda rows: rows[["part", *TARGETS]].assign(part="P0001"), "as an earlier row"),
        (lambda rows: rows[TARGETS][:10], "no column tells"),
    ],
)
def test_true_values_that_cannot_be_matched_are_refused(result, change, words):
    with pytest.raises(InputError, match=words):
        result.score(change(LATER))


@pytest.mark.parametrize("lacking", ["shop", "week"])
def test_one_true_value_does_not_stand_for_several_intervals(lacking):
    history, future = (table.drop(columns="region") for table in weekly_sales())
    actual = future.drop_duplicates("week" if lacking == "shop" else "shop").drop(columns=lacking)
    with pytest.raises(InputError, match=f'Add "{lacking}" to the true values'):
        joint_intervals(history, "sales", **AHEAD).score(actual)


def test_the_command_adds_order_lines_up(tscp):
    history, future = weekly_sales()
    halves = [future.assign(week=future.week + pd.Timedelta(days=k)) for k in (0, 3)]
    pd.concat(halves).eval("sales = sales / 2").to_csv("lines.csv", index=False)
    history.to_csv("history.csv", index=False)
    future.to_csv("weeks.csv", index=False)
    tscp("intervals history.csv --target sales --ahead 4 --series shop --model ridge --out p.csv")
    assert tscp("score p.csv lines.csv --per week")[1] == tscp("score p.csv weeks.csv")[1]


def test_months_as_codes_come_back_as_codes_with_totals_too_and_can_be_scored(tscp):
    history, future = weekly_sales(60, 4)
    both = pd.concat([history, future], ignore_index=True)
    months = pd.period_range("2019-01", periods=64, freq="M").strftime("%Y%m").repeat(4)
    both = both[["shop", "sales"]].assign(month=months)
    both[:240].to_csv("history.csv", index=False)
    both[240:].to_csv("later.csv", index=False)
    tscp("intervals history.csv --target sales --ahead 4 --model ridge --rollup --out p.csv")
    assert set(pd.read_csv("p.csv").month) == {202401, 202402, 202403, 202404}
    code, printed, notes = tscp("score p.csv later.csv --forecasts")
    assert (code, "Series All" in printed, "Left out" in notes) == (0, True, False)


def test_rows_with_the_same_inputs_are_matched_by_their_order():
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"dose": rng.integers(5, size=400)})
    table["y"] = table.dose + rng.normal(size=400)
    later = table[300:].reset_index(drop=True)
    result = joint_intervals(table[:300], "y", new=later[["dose"]], model="ridge")
    inside = later.y.between(result.frame.y_lower, result.frame.y_upper)
    assert result.score(later).coverage == inside.mean()
