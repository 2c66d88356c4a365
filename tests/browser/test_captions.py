"""The gestures that captions and help texts name on Geometry and in the profiler."""

import numpy as np
import pytest

from tests.browser.driver import TWO_FRAMES
from tests.browser.hands import centre
from tests.browser.test_gestures import ROWS, moved
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.teaching.geometry import Geometry

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.thorough]
BOXES = "geometry?v=2&geometry=boxes"
PROFILER = "what_if?v=2&source=upload&example=recipes&targets=5.6.7&what_if=profile"
INPUTS = ("rubber", "filler", "oil", "oven")
# The residual that is farthest to the right has no neighbour that a finger could take instead.
LONELY = int(ROWS[:, 0].argmax())
CAMERA = "document.querySelector('.js-plotly-plot')._fullLayout.scene._scene.getCamera().eye"
LINE_ON_SCREEN = """([column, value]) => {
    const chart = document.querySelector('.js-plotly-plot'), box = chart.getBoundingClientRect();
    const axis = chart._fullLayout[`xaxis${column ? column + 1 : ''}`], {yaxis} = chart._fullLayout;
    return [box.left + axis._offset + axis.l2p(value), box.top + yaxis._offset + yaxis._length / 2];
}"""


def assert_near(tab, place, wanted):
    assert tab.on_screen(*place) == pytest.approx(tab.on_screen(*wanted), abs=1.5)


def focus_the_figure(tab):
    tab.page.get_by_role("application").focus()


def inputs(tab):
    fields = {name: tab.page.get_by_role("spinbutton", name=name) for name in INPUTS}
    return {name: float(field.input_value()) for name, field in fields.items()}


def drag_line(hand, name, value):
    hand.look_at_the_figure()
    start, end = (
        hand.page.evaluate(LINE_ON_SCREEN, [INPUTS.index(name), at])
        for at in (inputs(hand.tab)[name], value)
    )
    with hand.tab.redrawing():
        hand.stroke(start, end)


@pytest.mark.parametrize("view", ["point", "boxes"])
def test_a_dot_is_dragged_and_undo_and_reset_take_it_back(hand, view):
    tab = hand.tab.open(f"geometry?v=2&geometry={view}")
    first = tab.corner("TSCP (LWC)")
    hand.drag(ROWS[LONELY], (4, 3))
    assert_near(tab, tab.places("Residuals")[LONELY], (4, 3))
    once = tab.corner("TSCP (LWC)")
    assert (once != first).all()
    hand.drag((4, 3), (7, 1))
    assert_near(tab, tab.places("Residuals")[LONELY], (7, 1))
    for button, corner in (("Undo", once), ("Reset", first), ("Undo", once)):
        hand.press(button)
        assert (tab.corner("TSCP (LWC)") == corner).all(), button


def test_the_star_is_dragged_and_tapped_and_shifts_the_mean(hand):
    tab = hand.tab.open("geometry")
    start = tab.places("The star")[0]
    for gesture, place, word in (
        (lambda place: hand.drag(start, place), (9.8, 3), "rejected"),
        (hand.tap_at, (6, 1.6), "accepted"),
    ):
        gesture(place)
        star = tab.places("The star")[0]
        assert_near(tab, star, place)
        assert f"it is {word}" in tab.text
        means = np.array([ROWS.mean(axis=0), np.vstack([ROWS, star]).mean(axis=0)])
        assert tab.places("Mean's shift") == pytest.approx(means)
    hand.press("Reset")
    assert (tab.places("The star")[0] == start).all()


def test_a_finger_adds_a_dot_and_removes_one(finger):
    tab = finger.tab.open("geometry")
    for tool, place in (("Add a dot", (8, 3)), ("Remove a dot", ROWS[LONELY])):
        finger.unfold(tool)
        finger.tap_at(place)
    assert moved(tab).keys() == {-1, LONELY + 1}
    assert moved(tab)[LONELY + 1] == []
    assert_near(tab, moved(tab)[-1], (8, 3))


def test_a_cell_is_chosen_in_the_figure_and_the_arrows_step_on(hand):
    run = prepare(Scenario())
    geometry, tab = Geometry(ROWS, 0.1, run.targets, (0, 1)), hand.tab.open(BOXES)
    for place in ((7.2, 2.35), (6.5, 1.4)):
        hand.tap_at(place)
        assert geometry.inspect(geometry.cell_at(place)).sentence in tab.text
    across, up = geometry.cell_at(place)
    for label, key, cell in (
        ("Cell across", "ArrowDown", (across - 1, up)),
        ("Cell up", "ArrowUp", (across - 1, up + 1)),
    ):
        tab.page.get_by_role("spinbutton", name=label).focus()
        tab.key(key)
        assert geometry.inspect(cell).sentence in tab.text


def test_every_key_that_the_help_names_edits_the_residuals(tab):
    focus_the_figure(tab.open(BOXES))
    shifts = []
    for keys in (["n", "n", "p", "ArrowRight"], ["ArrowUp"], ["ArrowLeft"], ["Shift+ArrowDown"]):
        before = tab.places("Residuals")
        tab.key(*keys)
        shifts.append((tab.places("Residuals") - before)[1])
        assert moved(tab).keys() == {2}
    assert np.sign(np.round(shifts, 2)).tolist() == [[1, 0], [0, 1], [-1, 0], [0, -1]]
    assert shifts[3][1] == pytest.approx(-5 * shifts[1][1], abs=0.005)
    for key, rows in (("+", 21), ("Delete", 20), ("Control+z", 21), ("Control+z", 20)):
        tab.key(key)
        assert len(tab.places("Residuals")) == rows, key


def test_the_letters_choose_a_mark_as_the_help_spells_them(tab):
    """The help has capitals, which a reader may well type as such."""
    focus_the_figure(tab.open(BOXES))
    tab.key("Shift+N", "Shift+N", "Shift+P", "Delete")
    assert moved(tab) == {2: []}


def test_the_sliders_under_the_figure_change_the_coverage_and_the_rows(hand):
    tab = hand.tab.open(BOXES)
    before = tab.corner("TSCP (LWC)")
    hand.scrub("coverage", 0)
    assert tab.link["coverage"] == "50"
    assert (tab.corner("TSCP (LWC)") < before).all()
    hand.scrub("rows", 0.4)
    assert len(tab.places("Residuals")) == int(tab.link["rows"]) > len(ROWS)


def test_the_sliders_under_the_figure_follow_the_arrows(tab):
    tab.open(BOXES).page.locator(".chart input[name=rows]").focus()
    tab.key("ArrowRight")
    assert len(tab.places("Residuals")) == len(ROWS) + 1


def test_a_drag_turns_the_three_dimensional_view(hand):
    tab = hand.tab.open("geometry?v=2&d=3&geometry=cube")
    assert "Drag to turn it." in tab.text
    x, y = centre(hand.look_at_the_figure())
    before = tab.page.evaluate(CAMERA)
    hand.stroke((x - 60, y), (x + 60, y))
    turn = f"Math.abs(Math.atan2({CAMERA}.y, {CAMERA}.x) - {np.arctan2(before['y'], before['x'])})"
    tab.page.wait_for_function(f"{turn} > 0.2")


def test_each_red_line_changes_its_own_input(hand):
    tab = hand.tab.open(PROFILER)
    assert "Drag a red line to change that input." in tab.text
    for name, value in {"rubber": 70, "filler": 15, "oil": 9, "oven": 180}.items():
        before = inputs(tab)
        drag_line(hand, name, value)
        after, column = inputs(tab), INPUTS.index(name)
        assert [key for key in INPUTS if after[key] != before[key]] == [name]
        reached, wanted = (
            tab.page.evaluate(LINE_ON_SCREEN, [column, at]) for at in (after[name], value)
        )
        assert reached == pytest.approx(wanted, abs=1.5)
    assert "With rubber at" in tab.text


def test_the_map_and_the_profiler_move_each_other(hand):
    tab = hand.tab.open(PROFILER.replace("=profile", "=map") + "&across=1&up=2&at_least1=26")
    assert "Drag the red dot to change both inputs." in tab.text
    before = inputs(tab)
    hand.drag(tab.places("Setting")[0], (65, 20))
    after = inputs(tab)
    assert after == pytest.approx(before | {"rubber": 65, "filler": 20}, abs=0.6)
    marks = next(trace for trace in tab.traces(1) if trace.get("mode") == "markers")
    assert marks["x"][1] == after["rubber"]

    profiler = tab.page.locator(".js-plotly-plot").nth(1)
    hand.bring_into_view(profiler)
    line = profiler.locator(".shapelayer [data-index='1'] path").bounding_box()
    x, y = line["x"] + line["width"] / 2, line["y"] + 30
    with tab.redrawing():
        hand.stroke((x, y), (x - 20, y))
    assert tab.places("Setting")[0].tolist() == [inputs(tab)["rubber"], after["filler"]]
    assert inputs(tab)["rubber"] < 60


def test_a_finger_takes_the_nearer_of_two_lines_that_are_side_by_side(finger):
    tab = finger.tab.open(PROFILER)
    drag_line(finger, "rubber", 84)
    drag_line(finger, "filler", 8)
    before = inputs(tab)
    drag_line(finger, "filler", 30)
    assert inputs(tab)["rubber"] == before["rubber"]
    assert inputs(tab)["filler"] == pytest.approx(30, abs=1)


def test_every_key_that_the_help_names_moves_the_profilers_lines(tab):
    focus_the_figure(tab.open(PROFILER))
    changes = []
    for keys in (
        ["ArrowRight"],
        ["Shift+ArrowLeft"],
        ["ArrowDown", "ArrowDown", "ArrowLeft"],
        ["ArrowUp", "ArrowRight"],
    ):
        before = inputs(tab)
        tab.key(*keys)
        changes.append([value - before[name] for name, value in inputs(tab).items()])
    assert np.sign(changes).tolist() == [[1, 0, 0, 0], [-1, 0, 0, 0], [0, 0, -1, 0], [0, 1, 0, 0]]
    assert -changes[1][0] > 3 * changes[0][0]


def test_a_row_is_handed_to_the_profiler_and_its_inputs_are_dragged(hand):
    tab = hand.tab.open("intervals?v=2&source=upload&example=recipes&targets=5.6.7")
    hand.press("One row")
    hand.press("Change its inputs")
    drag_line(hand, "rubber", 45)
    assert inputs(tab)["rubber"] == pytest.approx(45, abs=1)


def test_a_finger_changes_a_value_in_the_table_after_a_double_tap(finger):
    tab = finger.tab.open("geometry?v=2&geometry=edit")
    table = tab.page.get_by_test_id("stDataFrame")
    table.locator("canvas").first.wait_for()
    box = finger.bring_into_view(table)
    for _ in range(2):
        finger.tap((box["x"] + 60, box["y"] + 50))
    field = tab.page.locator("#portal textarea")
    field.select_text()
    field.press_sequentially("12.5")
    # The table takes over what was typed when it next draws itself.
    tab.page.evaluate(TWO_FRAMES)
    tab.key("Enter")
    assert tab.places("Residuals")[0, 0] == 12.5
