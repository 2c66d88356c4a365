import numpy as np
import pytest

from tests.pages.visitor import FEATURES, Visitor
from tscp_core import calibrate
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario


def residuals(rows=20):
    return prepare(Scenario().with_calibration_rows(rows)).calibration.residuals.copy()


def assert_boxes_are_of(visitor, expected, alpha=0.1):
    traces = {trace["name"]: trace for trace in visitor.figures[0]["data"]}
    for name, method in (("TSCP (LWC)", "tscp"), ("TSCP-GWC", "tscp-gwc")):
        corner = traces[name]["x"][1], traces[name]["y"][1]
        assert corner == pytest.approx(calibrate(expected, alpha, method).thresholds)


@pytest.mark.parametrize("view", ["point", "boxes"])
def test_the_boxes_are_those_of_the_edited_residuals_and_the_link_keeps_them(view):
    visitor, expected = Visitor("geometry", geometry=view), residuals()
    expected[3] = 9.5, 0
    assert_boxes_are_of(visitor.gesture("move", 4, 9.5, -0.02), expected)
    expected = np.vstack([expected[1:], [7, 3]])
    assert_boxes_are_of(visitor.gesture("add", None, 7, 3).gesture("remove", 1), expected)
    assert Visitor("geometry", **visitor.link).text == visitor.text
    assert "moved" not in visitor.gesture("reset").link
    assert_boxes_are_of(visitor, residuals())


def test_scrubbing_sets_the_sidebar_and_keeps_the_edits():
    visitor, expected = Visitor("geometry").gesture("move", 2, 9, 3), residuals(60)
    visitor.gesture("scrub", "rows", "60").gesture("scrub", "coverage", "80%")
    expected[1] = 9, 3
    assert_boxes_are_of(visitor, expected, 0.2)
    visitor.go("overview")
    assert (visitor.widget("rows").value, visitor.widget("coverage").value) == (60, "80")


def test_too_few_rows_can_be_scrubbed_out_of_again():
    visitor = Visitor("geometry").gesture("scrub", "rows", "2")
    assert "no finite box" in visitor.text
    assert "The star" not in visitor.text
    assert "At least 2" in visitor.gesture("remove", 1).warnings
    assert_boxes_are_of(visitor.gesture("scrub", "rows", "20"), residuals())


def test_an_edit_leaves_the_star_where_it_was_and_reset_brings_it_back():
    visitor = Visitor("geometry")
    star = visitor.live.marks[0]
    assert visitor.gesture("add", None, 30, 9).live.marks[0] == star
    assert visitor.gesture("move", 0, 1, 1).live.marks[0] == [1, 1]
    assert visitor.gesture("reset").live.marks[0] == star


def test_a_drag_changes_only_the_targets_in_view():
    visitor = Visitor("geometry", d=3, across=3, up=1).gesture("move", 5, 0.5, 4)
    assert visitor.link["moved"] == "5_4__0.5"


def test_an_uploads_points_never_reach_the_link():
    visitor = Visitor("geometry").upload(FEATURES)
    link, text = visitor.link, visitor.text
    visitor.gesture("move", 0, 0.1, 0.1).gesture("move", 1, 9, 9).gesture("add", None, 8, 8)
    assert visitor.text != text
    assert visitor.link == link


@pytest.mark.parametrize(
    "gesture",
    [
        ("move", 999, 1, 1),
        ("move", 1, float("nan"), 1),
        ("move", 1, "1", None),
        ("remove", 999),
        ("scrub", "rows", "1000000"),
        ("scrub", "seed", "5"),
        ("spin", 1, 1, 1),
    ],
)
def test_a_gesture_that_does_not_fit_changes_nothing(gesture):
    visitor = Visitor("geometry", geometry="boxes")
    before = visitor.figures
    assert visitor.gesture(*gesture).figures == before


def test_a_gesture_that_arrives_twice_counts_once():
    visitor = Visitor("geometry").gesture("add", None, 7, 3)
    again, live = (
        {"kind": "add", "mark": None, "x": 7, "y": 3, "done": True, "turn": 1},
        visitor.live,
    )
    assert visitor.redraw(lambda: live.receive(again)).link["moved"] == "-1_7_3"
