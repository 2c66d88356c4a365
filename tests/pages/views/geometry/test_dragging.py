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


def as_text(rows):
    return "\n".join("\t".join(map(str, row)) for row in rows)


@pytest.mark.parametrize("count", [12, 30])
def test_a_paste_replaces_all_the_residuals_and_can_be_dragged_linked_and_undone(count):
    errors = np.random.default_rng(0).normal(size=(count, 2)).round(3)
    visitor, expected = Visitor("geometry", geometry="edit"), np.abs(errors)
    visitor.set(pasted_text=f"a\tb\n{as_text(errors)}").press("use_pasted")
    assert_boxes_are_of(visitor, expected)
    assert len(visitor.tables[0]) == count
    expected[0] = 3, 2
    assert_boxes_are_of(visitor.set(geometry="point", seed=3).gesture("move", 1, 3, 2), expected)
    assert Visitor("geometry", **visitor.link).figures == visitor.figures
    for _ in range(3):
        visitor.gesture("undo")
    assert_boxes_are_of(visitor, residuals())


def test_a_paste_with_a_bad_cell_changes_nothing():
    visitor = Visitor("geometry", geometry="edit")
    before = visitor.figures
    assert visitor.gesture("paste", x="1\t2\n3\toops\n5\t6").figures == before
    assert 'Nothing was pasted. Column 2 holds "oops"' in visitor.warnings


def test_the_simulator_takes_as_many_targets_as_were_pasted_and_a_table_does_not():
    text = as_text(np.random.default_rng(0).exponential(size=(15, 3)).round(2))
    visitor = Visitor("geometry", geometry="edit").gesture("paste", x=text)
    assert (visitor.link["d"], len(visitor.tables[0])) == ("3", 15)
    assert (
        "one column for each target" in visitor.upload(FEATURES).gesture("paste", x=text).warnings
    )


def test_undo_takes_back_a_change_of_a_control_too():
    visitor = Visitor("geometry").gesture("move", 3, 8, 2)
    dragged = visitor.link
    assert visitor.gesture("scrub", "coverage", "80%").gesture("undo").link == dragged
    assert "no longer apply" in visitor.set(seed=2).warnings
    assert visitor.gesture("undo").link == dragged
    assert visitor.go("data").go("geometry").live.undo is None


@pytest.mark.parametrize("view", ["point", "boxes"])
def test_a_link_has_the_same_axes_however_the_dots_got_there(view):
    visitor = Visitor("geometry", geometry=view).gesture("move", 1, 30, 9)
    for row in (1, *(1 + residuals().argmax(axis=0)).tolist()):
        visitor.gesture("move", row, 1, 1)
    assert Visitor("geometry", **visitor.link).figures == visitor.figures
