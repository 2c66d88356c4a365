import numpy as np
import pytest

from tests.browser.driver import Tab, serving
from tscp_core import calibrate
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario

pytestmark = pytest.mark.xdist_group("browser")
ROWS = prepare(Scenario()).calibration.residuals
# Where the marks, the lines and the shapes of the figures are, in pixels.
DRAWN = """() => [...document.querySelectorAll('.chart :is(.scatterlayer, .shapelayer) path')]
    .map(path => path.getBoundingClientRect())
    .map(box => [box.left, box.top, box.right, box.bottom])"""


def moved(tab):
    """The link's edits: each row's new place, or nothing if it was removed."""
    spelled = tab.page.evaluate("new URLSearchParams(location.search).get('moved')")
    entries = (entry.split("_") for entry in spelled.split("~"))
    return {int(row): [float(value) for value in values] for row, *values in entries}


def near(*place):
    return pytest.approx(place, abs=0.05)


def test_the_boxes_follow_in_mid_drag_as_plotly_would_draw_them(tab):
    tab.open("geometry").take(ROWS[3])
    before = tab.page.evaluate(DRAWN)
    for x in (6.0, 6.4, 6.5):
        tab.page.mouse.move(*tab.on_screen(x, 1.5))
        tab.page.wait_for_function("document.querySelector('.chart').ariaBusy == 'false'")
    assert tab.page.evaluate("document.querySelector('.js-plotly-plot').isShifted")
    during = tab.page.evaluate(DRAWN)
    assert "moved" not in tab.page.url
    with tab.redrawing() as page:
        page.mouse.up()
    assert during != before
    assert np.array(during) == pytest.approx(np.array(tab.page.evaluate(DRAWN)), abs=0.5)
    edited = ROWS.copy()
    edited[3] = moved(tab)[4]
    assert f"TSCP's box is {calibrate(edited).thresholds[0]:.3g} by" in tab.text


def test_the_ring_follows_at_once_and_the_last_position_wins_on_a_slow_line(browser, address):
    tab, held = Tab(browser, address), []

    def delay(socket):
        server = socket.connect_to_server()
        socket.on_message(lambda m: held.append((server, m)) if is_slow else server.send(m))

    is_slow = False
    tab.page.route_web_socket("**/stream", delay)
    tab.page.goto(f"{tab.address}/geometry")
    tab.page.wait_for_selector(".chart[aria-busy=false] .main-svg")
    is_slow = True
    tab.take(ROWS[3])
    tab.page.mouse.move(*tab.on_screen(9, 3), steps=40)
    ring = tab.page.locator(".ring").bounding_box()
    centre = ring["x"] + ring["width"] / 2, ring["y"] + ring["height"] / 2
    assert centre == pytest.approx(tab.on_screen(9, 3), abs=1.5)
    tab.page.mouse.up()
    assert len(held) == 1
    is_slow = False
    held[0][0].send(held[0][1])
    tab.page.wait_for_function("location.search.includes('moved')")
    assert moved(tab)[4] == near(9, 3)
    tab.close()


def test_the_star_is_rejected_as_it_crosses_the_edge(tab):
    tab.open("geometry").take((6.5, 2.13))
    for place, words in (((9.8, 3), "it is rejected"), ((2, 1), "it is accepted")):
        tab.page.mouse.move(*tab.on_screen(*place))
        tab.page.get_by_text(words).wait_for()


@pytest.mark.parametrize("lesson", ["5", "global", "local"])
def test_both_figures_of_a_lesson_follow_the_star(tab, lesson):
    tab.open(f"learn?v=2&lesson={lesson}&guess=0")
    _, x, y = tab.page.evaluate("document.querySelector('.chart').parentElement.chart.hand.live")[
        "marks"
    ][0]
    before = tab.page.evaluate(DRAWN)
    tab.take((x, y))
    for share in (0.9, 0.8, 0.799):
        tab.page.mouse.move(*tab.on_screen(share * x, share * y))
        tab.page.wait_for_function("document.querySelector('.chart')?.ariaBusy != 'true'")
    during = tab.page.evaluate(DRAWN)
    with tab.redrawing() as page:
        page.mouse.up()
    assert tab.page.locator(".js-plotly-plot").count() == 2
    assert during != before
    assert np.array(during) == pytest.approx(np.array(tab.page.evaluate(DRAWN)), abs=0.5)


def test_dots_are_added_and_removed_by_pointer(tab):
    tab.open("geometry")
    for tool, place in (("Add a dot", (8, 3)), ("Remove a dot", ROWS[3])):
        tab.page.get_by_role("button", name=tool).click()
        tab.click_in_chart(*place)
    assert moved(tab) == {-1: near(8, 3), 4: []}


def test_the_keyboard_chooses_moves_and_removes(tab):
    tab.open("geometry").page.get_by_role("application").focus()
    for keys in (["n", "Shift+ArrowRight", "Shift+ArrowRight"], ["n", "Delete"]):
        with tab.redrawing() as page:
            for key in keys:
                page.keyboard.press(key)
    assert moved(tab) == {1: near(ROWS[0, 0] + 1.09, ROWS[0, 1]), 2: []}


def test_a_finger_drags_a_dot(browser, address):
    tab = Tab(browser, address, theme="dark", touch=True).open("geometry")
    touch = tab.context.new_cdp_session(tab.page)
    with tab.redrawing():
        for kind, places in (
            ("Start", [ROWS[3]]),
            ("Move", [(5, 2)]),
            ("Move", [(8, 3)]),
            ("End", []),
        ):
            points = [dict(zip("xy", tab.on_screen(*place), strict=True)) for place in places]
            touch.send("Input.dispatchTouchEvent", {"type": f"touch{kind}", "touchPoints": points})
    assert moved(tab) == {4: near(8, 3)}
    tab.close()


def test_a_scrubber_redraws_before_it_is_let_go(tab):
    box = tab.open("geometry").page.locator(".chart input[name=rows]").bounding_box()
    middle = box["y"] + box["height"] / 2
    tab.page.mouse.move(box["x"] + box["width"] / 2, middle)
    tab.page.mouse.down()
    tab.page.mouse.move(box["x"] + box["width"] + 20, middle, steps=4)
    tab.page.get_by_text("all 1,001 rows").wait_for()
    with tab.redrawing() as page:
        page.mouse.up()
    assert "rows=1000" in tab.page.url


def test_a_chart_is_updated_in_place(tab):
    chart = tab.open().page.locator(".js-plotly-plot").element_handle()
    before = chart.evaluate("chart => chart.spec")
    tab.page.get_by_text("Change the scenario").click()
    tab.enter("Seed", 5)
    assert chart.evaluate("chart => chart.isConnected && chart.spec") not in (False, before)


def test_a_dot_added_by_key_is_the_one_that_delete_removes(tab):
    tab.open("geometry?v=2&moved=2").page.get_by_role("application").focus()
    for key, rows in (("+", {2, -1}), ("Delete", {2})):
        with tab.redrawing() as page:
            page.keyboard.press(key)
        assert set(moved(tab)) == rows
    tab.press("Reset")
    assert "moved" not in tab.page.url


def test_zooming_out_returns_to_the_present_axes_and_moves_nothing(tab):
    across = "document.querySelector('.js-plotly-plot')._fullLayout.xaxis.range[1]"
    first = tab.open("geometry").page.evaluate(across)
    tab.drag(ROWS[3], (first, 1))
    whole, link = tab.page.evaluate(across), tab.page.url
    tab.page.get_by_role("button", name="Zoom").first.click()
    tab.take((7, 0.6))
    tab.page.mouse.move(*tab.on_screen(9, 1.8), steps=4)
    tab.page.mouse.up()
    tab.page.wait_for_function(f"{across} < 10")
    tab.page.mouse.dblclick(*tab.on_screen(8, 1.2), delay=30)
    tab.page.wait_for_function(f"{across} == {whole}")
    assert whole > first
    tab.page.wait_for_timeout(1000)
    assert tab.page.url == link


@pytest.mark.thorough
def test_dragging_goes_on_after_the_server_restarts(browser):
    with serving() as (address, _):
        tab = Tab(browser, address).open("geometry")
        tab.drag(ROWS[3], (8, 3))
        before = tab.page.url
    with serving(port=int(address.rpartition(":")[2])):
        tab.page.wait_for_selector("[data-test-connection-state=CONNECTED]")
        tab.drag((8, 3), (4, 2))
        tab.page.wait_for_function("before => location.href != before", arg=before)
        assert moved(tab) == {4: near(4, 2)}
        tab.close()


def test_the_profiler_follows_a_drag_and_the_keys(tab):
    tab.open("what_if?v=2&source=upload&example=recipes&targets=5.6.7&what_if=profile&edit=1")
    field = tab.page.get_by_role("spinbutton", name="rubber")
    start, before = float(field.input_value()), tab.page.evaluate(DRAWN)
    tab.take((start, 25))
    tab.page.mouse.move(*tab.on_screen(70, 25), steps=3)
    tab.page.get_by_text("With rubber at").wait_for()
    assert tab.page.evaluate(DRAWN) != before
    with tab.redrawing() as page:
        page.mouse.up()
    dragged = float(field.input_value())
    assert dragged == pytest.approx(70, abs=0.3)
    with tab.redrawing() as page:
        page.keyboard.press("ArrowLeft")
    assert dragged - 2 < float(field.input_value()) < dragged
