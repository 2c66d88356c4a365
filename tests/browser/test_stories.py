"""Every story shows what it says, its "Try:" line can be followed, and it starts clean."""

import inspect
import re

import numpy as np
import pytest

from pages.shared.stories import STORIES

pytestmark = pytest.mark.xdist_group("browser")
KEYS = list(STORIES)


def figure_in(tab, pattern):
    return float(re.search(pattern, tab.text)[1])


def even_out_the_scales(hand):
    def half_widths(method):
        # The figure holds their logarithms.
        return np.exp(hand.tab.trace(method, figure=1)["y"])

    tscp, unscaled = half_widths("TSCP (LWC)"), half_widths("Unscaled Max")
    assert unscaled[0] == unscaled[1] > 10 * tscp[1]
    hand.open_sidebar()
    hand.press("More about the noise")
    hand.slide("Scale spread", 0)
    hand.close_sidebar()
    assert hand.tab.link["spread"] == "1"
    ratios = half_widths("Unscaled Max") / half_widths("TSCP (LWC)")
    assert ((ratios > 1 / 2) & (ratios < 2)).all()


def raise_the_rows(hand):
    tab = hand.tab
    assert "Bonferroni cannot give finite intervals" in tab.text
    assert tab.trace("TSCP (LWC)", figure=1)["y"][0] >= 0.9
    hand.open_sidebar()
    hand.enter("Calibration rows", 99)
    hand.close_sidebar()
    assert "unbounded" not in tab.page.locator(".chart").inner_text()
    assert tab.trace("Bonferroni", figure=1)["y"][0] >= 0.9


def drag_the_outlier_back(hand):
    tab, dots = hand.tab, hand.tab.places("Residuals")
    outlier = dots[dots[:, 0].argmax()]
    tscp, robust = tab.corner("TSCP (LWC)")[0], tab.corner("TSCP-Robust")[0]
    assert outlier[0] == 40
    assert tscp > 1.5 * robust
    hand.drag(outlier, (3, outlier[1]))
    assert tab.places("Residuals")[:, 0].max() < 20
    assert tab.corner("TSCP (LWC)")[0] < tscp / 1.5


def use_absolute_residuals(hand):
    def intervals():
        # A gap follows the two ends of each interval.
        return hand.tab.places("Interval")[:, 1].reshape(-1, 3)[:, :2]

    smallest = hand.tab.places("Prediction")[:, 1].argmin()
    widths = np.ptp(intervals(), axis=1)
    assert widths.argmin() == smallest
    assert intervals().min() >= 0
    hand.open_sidebar()
    hand.pick("Residuals", "Absolute")
    hand.close_sidebar()
    assert np.ptp(intervals(), axis=1) == pytest.approx(np.ptp(intervals()[0]))
    assert np.ptp(intervals()[smallest]) > 5 * widths[smallest]
    assert intervals()[smallest, 0] < 0


def delay_the_true_values(hand):
    tab, kept_up, fixed = hand.tab, r"Keeping up: ([\d.]+)%", r"One fixed box: ([\d.]+)%"
    assert figure_in(tab, fixed) < 60 < 89 < figure_in(tab, kept_up)
    hand.enter("How many rows until true values are known?", 100)
    assert figure_in(tab, fixed) < figure_in(tab, kept_up) < 85


def total_the_horizon(hand):
    tab = hand.tab
    weeks = figure_in(tab, r"own 90% bands hold for ([\d.]+)% of the backtested forecasts")
    assert figure_in(tab, r"([\d.]+)% of single steps") > 2 * weeks
    assert "Total:" not in tab.text
    hand.press("Total over the horizon")
    ends = re.search(r"Total: ([\d,.]+) to ([\d,.]+) \(90% interval\)\.", tab.text).groups()
    low, high = (float(end.replace(",", "")) for end in ends)
    assert low < sum(tab.trace("Forecast")["y"]) < high


def find_good_settings(hand):
    tab = hand.tab
    along_filler = {
        trace["yaxis"]: trace["y"]
        for trace in tab.traces()
        if trace.get("name") == "Prediction" and trace["xaxis"] == "x2"
    }
    strength, stretch = along_filler["y"], along_filler["y2"]
    assert strength[-1] > strength[0]
    assert stretch[-1] < stretch[0]
    hand.unfold("Find good settings")
    hand.press("Search")
    assert "Chance of meeting the goals: over 99%, from 40%." in tab.text
    hand.unfold("Find good settings")
    hand.press("Map")
    drawn = tab.page.locator(".js-plotly-plot").first.text_content()
    assert all(text in drawn for text in ("Chance ≥ 90%", "stretch too low", "cost too high"))
    assert "Chance of meeting the goals: over 99%" in tab.text


def wish_for_a_pass(hand):
    tab = hand.tab
    assert all(text in tab.text for text in ("leak_test", "fail", "pass", "poor", "good"))
    assert any("fail | pass" in trace.get("hovertext", ()) for trace in tab.traces())
    hand.press("Goals")
    hand.pick("test is one of", "pass")
    tab.page.keyboard.press("Escape")
    assert 'The goal is "leak_test" being "pass". About' in tab.text


# Under the very words of each line, so that a new or a reworded one asks for its test.
TRIES = {
    "set Scale spread to 1, under More about the noise.": even_out_the_scales,
    "raise the calibration rows to 99.": raise_the_rows,
    "drag it back among the others.": drag_the_outlier_back,
    "set Residuals to Absolute.": use_absolute_residuals,
    "make the true values arrive 100 rows late.": delay_the_true_values,
    "turn on Total over the horizon.": total_the_horizon,
    "Find good settings, and then Map, to see how far you may stray from them.": find_good_settings,
    "open Goals, and pick pass for leak_test.": wish_for_a_pass,
}


def open_from_the_menu(hand, key):
    hand.unfold("Stories")
    hand.press(STORIES[key].label)
    assert_is_told(hand.tab, key)


def assert_is_told(tab, key):
    assert tab.path == STORIES[key].page
    assert f"Try: {STORIES[key].attempt}" in tab.text


def state(tab):
    return tab.link, tab.traces()


def test_every_try_line_has_a_test():
    assert list(TRIES) == [story.attempt for story in STORIES.values()]


def test_a_story_knows_whether_its_try_line_needs_the_sidebar():
    for story in STORIES.values():
        opens_it = "open_sidebar" in inspect.getsource(TRIES[story.attempt])
        assert story.needs_the_sidebar == opens_it, story.label


@pytest.mark.parametrize("key", KEYS)
@pytest.mark.thorough
def test_trying_a_story_leaves_nothing_in_the_next_or_in_itself(mouse, key):
    tab, following = mouse.tab.open(), KEYS[(KEYS.index(key) + 1) % len(KEYS)]
    open_from_the_menu(mouse, following)
    untouched_next = state(tab)
    open_from_the_menu(mouse, key)
    untouched = state(tab)
    TRIES[STORIES[key].attempt](mouse)
    assert state(tab) != untouched

    mouse.press("Next story")
    assert_is_told(tab, following)
    assert state(tab) == untouched_next
    if key == "drift":
        assert not tab.link.keys() & {"track", "delay"}
    open_from_the_menu(mouse, key)
    assert state(tab) == untouched


@pytest.mark.thorough
def test_a_finger_tries_every_story_and_starts_it_again_from_the_menu(finger):
    tab = finger.tab.open()
    open_from_the_menu(finger, KEYS[0])
    for key, story in STORIES.items():
        assert_is_told(tab, key)
        untouched = state(tab)
        TRIES[story.attempt](finger)
        open_from_the_menu(finger, key)
        assert state(tab) == untouched, key
        finger.press("Next story")
    assert_is_told(tab, KEYS[0])


def test_in_present_a_story_says_when_its_control_is_hidden(mouse):
    tab = mouse.tab.open("?v=2&present=1")
    reminder = "Turn off Present first, which hides the sidebar."
    open_from_the_menu(mouse, "outlier")
    assert reminder not in tab.text
    open_from_the_menu(mouse, "few")
    assert reminder in tab.text
    mouse.press("Present")
    assert reminder not in tab.text
    raise_the_rows(mouse)


def test_closing_a_story_keeps_its_scenario(hand):
    tab = hand.tab.open()
    open_from_the_menu(hand, "outlier")
    traces = tab.traces()
    hand.press("Close")
    assert "Try:" not in tab.text
    assert tab.traces() == traces
