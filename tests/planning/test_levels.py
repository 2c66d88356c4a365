"""Several levels from one fit, and intervals that each hold by themselves."""

import pickle
import shlex

import numpy as np
import openpyxl
import pandas as pd
import pytest

from tests.pages.visitor import Visitor, csv, intervals
from tests.planning.tables import AHEAD, weekly_sales
from tests.targets.tables import PLAIN, in_batches, inside, mixed
from tscp_core import InputError, joint_intervals, open_project
from tscp_core.cli.main import main
from tscp_core.methods import tracking
from tscp_core.reports.command import command_line

TABLE, NEW = in_batches(mixed(1000)), mixed(2000, 1)
TARGETS, LEVELS = ["strength", "wear", "test"], [0.5, 0.8, 0.95]
RANDOM = PLAIN | {"split": "random"}
WAYS = {
    "a split": RANDOM | {"calibration_size": 400},
    "every row": RANDOM | {"every_row": True},
    "groups": RANDOM | {"group": "line", "calibration_size": 500},
    "tracking": PLAIN | {"track": True, "split_column": "day", "calibration_size": 100},
}


def at_level(frame, level):
    suffix = f"_{100 * level:g}"
    return frame.rename(columns=lambda name: name.removesuffix(suffix))


def test_levels_get_their_own_columns_and_one_level_keeps_the_plain_names():
    frame = joint_intervals(TABLE, ["wear", "test"], confidence_level=[0.975, 0.5], **RANDOM).frame
    assert " ".join(frame.columns[TABLE.shape[1] :]) == (
        "wear_prediction wear_lower_50 wear_upper_50 wear_lower_97.5 wear_upper_97.5 "
        "test_prediction test_set_50 test_set_97.5 warning"
    )
    alone = joint_intervals(TABLE, ["wear", "test"], confidence_level=[0.5], **RANDOM).frame
    assert alone.wear_upper.equals(frame.wear_upper_50)


@pytest.mark.parametrize("cover", ["all", "each"])
@pytest.mark.parametrize("way", WAYS)
def test_each_level_keeps_its_promise_and_lies_within_the_next(way, cover):
    result = joint_intervals(TABLE, TARGETS, confidence_level=LEVELS, cover=cover, **WAYS[way])
    result = result if way == "tracking" else result.predict(NEW)
    frame = result.frame
    for level in LEVELS:
        hits = np.array([inside(at_level(frame, level), name) for name in TARGETS])
        assert result.verdict.coverages[level] == pytest.approx(
            hits.mean() if cover == "each" else hits.all(axis=0).mean()
        )
        # Three SDs for 400 calibration rows. A set always has its likeliest label, so covers more.
        room = 3 * np.sqrt(level * (1 - level) / 300)
        if cover == "each":
            assert hits[:2].mean(axis=1) == pytest.approx([level, level], abs=room)
        assert (
            hits.mean(axis=1).min() if cover == "each" else hits.all(axis=0).mean()
        ) > level - room
    ends = frame[
        [
            f"wear_{end}"
            for end in ("lower_95", "lower_80", "lower_50", "upper_50", "upper_80", "upper_95")
        ]
    ]
    assert (np.diff(ends, axis=1) >= 0).all()
    assert frame.test_set_95[frame.test_set_80 == "fail | pass"].eq("fail | pass").all()
    assert result.verdict.word == "sound"
    assert ("hold together less often than that" in " ".join(result.notes)) == (cover == "each")


def test_tracking_holds_each_target_to_the_level_whatever_the_others_do():
    rng, rows = np.random.default_rng(0), 4000
    residuals = rng.exponential(size=(rows, 3))
    residuals[:, 0] *= np.exp(np.arange(rows) / 300)
    residuals[:, 1] *= np.exp(-np.arange(rows) / 300)
    edges = np.arange(rows + 1)

    def box(recent):
        return np.quantile(recent, 0.8, axis=0)

    path = tracking.follow(
        residuals, edges, edges, 100, 0.2, box, 9, 400, signed=False, by_itself=True
    )
    assert (residuals[100:] <= path.thresholds).mean(axis=0) == pytest.approx([0.8] * 3, abs=0.01)


def test_a_total_holds_by_itself_and_is_not_cut_to_its_parts():
    # Each part is rarely off, and the total is as soon as any of them is.
    rng = np.random.default_rng(0)
    parts = pd.DataFrame(10.0 * (rng.random((3000, 4)) < 0.1), columns=list("abcd"))
    table = parts.join(parts.add_suffix("_prediction") * 0)
    total = {"sum": list("abcd")}
    frame = joint_intervals(
        table, list("abcd"), total=total, cover="each", level=80, split="random"
    ).frame
    assert (frame.a_upper < 1).all()
    assert (frame[list("abcd")].sum(axis=1) <= frame.sum_upper).mean() >= 0.8


def test_known_targets_narrow_every_level():
    result = joint_intervals(TABLE, TARGETS, confidence_level=LEVELS, **RANDOM)
    frame = result.predict(NEW.drop(columns="strength")).frame
    assert frame.wear_lower_50.equals(frame.wear)
    assert (frame.strength_upper_50 < frame.strength_upper_95).all()


def test_a_plan_has_a_fan_and_a_stock_level(tmp_path):
    history, _ = weekly_sales()
    stock = {"total": {"stock": ["sales"]}, "only": {"stock": "upper"}}
    result = joint_intervals(history, "sales", level=[50, 80, 95], cover="each", **AHEAD, **stock)
    frame = result.frame
    assert result.verdict.coverages == pytest.approx({0.5: 0.5, 0.8: 0.8, 0.95: 0.95}, abs=0.04)
    assert {"50%", "80%", "95%"} <= {trace.name for trace in result.plot().data}
    shops = frame.groupby("shop")
    assert (shops.stock_upper_95.first() > shops.sales_prediction.sum()).all()
    assert (shops.stock_upper_95.first() < shops.sales_upper_95.sum()).all()
    together = joint_intervals(history, "sales", level=80, **AHEAD).frame
    assert (together.sales_upper > frame.sales_upper_80).all()

    result.save(tmp_path / "plan.tscp")
    assert open_project(tmp_path / "plan.tscp").frame.iloc[:, -15:].equals(frame.iloc[:, -15:])
    assert pickle.loads(pickle.dumps(result)).frame.equals(frame)
    result.to_html(tmp_path / "plan.html")
    report = (tmp_path / "plan.html").read_text()
    assert "each by itself, 95%" in report
    assert "<br>50%: " in report
    result.to_excel(tmp_path / "plan.xlsx")
    names, first = list(openpyxl.load_workbook(tmp_path / "plan.xlsx").active.values)[:2]
    assert first[names.index("promise")] == "each by itself at 50%, 80% and 95%"


def test_the_page_the_command_and_python_agree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table = TABLE[["heat", "load", "strength", "wear"]]
    table.to_csv("t.csv", index=False)
    result = joint_intervals(
        "t.csv", ["strength", "wear"], level=[50, 62.5, 90], cover="each", **PLAIN
    )
    line = command_line("t.csv", result._analysis.settings)
    assert "--level 50 62.5 90 --cover each" in line
    assert main(shlex.split(line)[1:]) == 0
    result.save("t.tscp")
    saved = Visitor("intervals", source="upload").upload(
        (tmp_path / "t.tscp").read_bytes(), name="t.tscp"
    )
    by_hand = Visitor("intervals", seed=0).upload(csv(table))
    assert "all hold together are" in by_hand.text
    by_hand.set(model="least-squares", residual="absolute", cover="each", levels=["50"])
    assert "of the single intervals hold" in by_hand.text
    for written in (pd.read_csv("intervals.csv"), intervals(saved), intervals(by_hand)):
        assert np.allclose(written.wear_upper_50, result.frame.wear_upper_50)
    assert "wear_lower_62.5" in intervals(saved)
    for view in ("row", "trust", "save"):
        assert not saved.follow("intervals", saved.link | {"intervals": view}).errors


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"level": [0.5, 0.8]}, "percentages"),
        ({"level": 100}, "percentages"),
        ({"level": [50, 80], "alpha": 0.1}, "only one"),
        ({"level": 80, "confidence_level": [0.5, 0.8]}, "only one"),
        ({"confidence_level": [50, 80]}, "between 0 and 1"),
        ({"cover": "both"}, "one of: all, each"),
        ({"cover": "each", "method": "tscp"}, "nothing to share out"),
    ],
)
def test_levels_that_make_no_sense_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        joint_intervals(TABLE, TARGETS, **RANDOM, **settings)
