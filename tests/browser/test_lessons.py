"""Every lesson is guessed at, played with and left, as its page tells the reader to."""

from collections.abc import Callable
from typing import NamedTuple

import pytest

from pages.views.learn.words import WORDS
from tests.browser.hands import Hand

pytestmark = pytest.mark.xdist_group("browser")
KEYS = list(WORDS)
CONTROL_LABELS = """() => [...document.querySelectorAll(
        '[data-testid=stMain] [data-testid=stColumn] :is([data-testid=stWidgetLabel], .stButton)')]
    .map(label => label.innerText.trim())"""


class Use(NamedTuple):
    """A use of the control with this label, and the value that it gives to a key of the link."""

    label: str
    make: Callable[[Hand], None]
    key: str
    value: str


def slide(label, share, key, value):
    return Use(label, lambda hand: hand.slide(label, share), key, value)


def pick(label, option, key, value):
    return Use(label, lambda hand: hand.pick(label, option), key, value)


def press(label, key, value, button=None):
    return Use(label, lambda hand: hand.press(button or label), key, value)


class Play(NamedTuple):
    """What to do in a lesson, what it then says, and the page and link that it then opens."""

    uses: list[Use]
    says: str
    page: str
    link: dict[str, str]


PLAYS = {
    "rank": Play(
        [slide("Which residual", 0, "rank_k", "10")],
        "a chance of 10/21 = 47.6%",
        "compare",
        {"d": "1", "compare": "split"},
    ),
    "1": Play(
        [slide("Targets", 1, "l1_d", "12")],
        "all 12 together",
        "compare",
        {"d": "12", "rows": "500", "methods": "marginal.tscp"},
    ),
    "2": Play(
        [
            slide("Correlation", 1, "l2_correlation", "0.95"),
            slide("Calibration rows", 0, "l2_rows", "30"),
        ],
        "Bonferroni can only give unbounded",
        "compare",
        {"d": "5", "correlation": "0.95", "rows": "30"},
    ),
    "3": Play(
        [slide("Y1 is noisier by", 1, "l3_spread", "20")],
        "With Unscaled Max",
        "compare",
        {"spread": "20", "compare": "targets"},
    ),
    "4": Play(
        [slide("Calibration rows", 0.5, "l4_rows", "50")],
        "using the same rows twice",
        "compare",
        {"d": "10", "rows": "50"},
    ),
    "5": Play([slide("Try new row number", 1, "l5_row", "40")], "score ranks", "geometry", {}),
    # The star is the only control of these two. It has a module of its own.
    "global": Play([], "which no star can exceed", "geometry", {}),
    "local": Play([], "This cell's cutoff", "geometry", {}),
    "ellipse": Play(
        [slide("Correlation", 1, "ellipse_correlation", "0.95")],
        "The ellipse has",
        "",
        {"correlation": "0.95", "rows": "4000"},
    ),
    "6": Play(
        [
            slide("Calibration rows", 0.5, "l6_rows", "50"),
            press("Reset", "l6_draws", "1"),
            press("Draw 1", "l6_draws", "2"),
            press("Draw 50", "l6_draws", "52"),
        ],
        "Set 52 covers",
        "compare",
        {"rows": "50"},
    ),
    "7": Play(
        [
            pick("Trouble", "Drift", "l7_trouble", "drift"),
            slide("How severe", 0, "l7_strength", "0.25"),
        ],
        "Drift, over 200 trials",
        "intervals",
        {"drift": "0.25", "intervals": "trust"},
    ),
    "8": Play(
        [
            press("Drift", "l8_trend", "gradual", button="Gradual"),
            slide("Delay, in rows", 1, "l8_delay", "100"),
        ],
        "Keeping up covers",
        "intervals",
        {"trend": "gradual", "track": "1", "delay": "100", "intervals": "time"},
    ),
    "labels": Play(
        [slide("Target coverage", 1, "labels_coverage", "99")],
        "Labels less likely than",
        "intervals",
        {"last": "label", "coverage": "99"},
    ),
}


def result(tab):
    return tab.page.get_by_test_id("stAlertContentInfo").inner_text()


def first_figure(tab):
    return tab.page.locator(".js-plotly-plot").first.evaluate("chart => chart.spec")


def test_every_lesson_has_something_to_play():
    assert list(PLAYS) == KEYS


@pytest.mark.parametrize("key", KEYS)
def test_a_lesson_is_guessed_played_and_opened_in_the_explorer(hand, key):
    words, play = WORDS[key], PLAYS[key]
    tab = hand.tab.open(f"learn?v=2&lesson={key}&guess=none")
    assert tab.heading == words.topic
    opening = first_figure(tab)

    # Between them, the two hands give a right answer and a wrong one.
    guess, outcome = (words.right - 1, "Not quite") if hand.is_finger else (words.right, "Right")
    with tab.redrawing() as page:
        hand.touch(page.get_by_role("button", name=words.answers[guess], exact=True))
    assert tab.heading == words.point
    assert first_figure(tab) != opening
    assert f"{outcome}. {words.question} {words.answers[words.right]}." in tab.text

    assert set(tab.page.evaluate(CONTROL_LABELS)) == {use.label for use in play.uses}
    for use in play.uses:
        sentence, figure = result(tab), first_figure(tab)
        use.make(hand)
        assert tab.link[use.key] == use.value
        assert result(tab) != sentence, use.label
        assert first_figure(tab) != figure, use.label
    assert play.says in result(tab)

    hand.press("Open this in the explorer")
    assert tab.path == play.page
    assert {name: tab.link.get(name) for name in play.link} == play.link
    assert "cannot be used" not in tab.text


@pytest.mark.thorough
def test_the_buttons_lead_through_every_lesson_and_back(hand):
    tab = hand.tab.open("learn")
    for words in WORDS.values():
        assert tab.heading == words.topic
        hand.press("Just show me")
        assert tab.heading == words.point
        hand.press("Next:")
    assert tab.heading == "Glossary"
    for words in reversed(WORDS.values()):
        hand.press("Back")
        assert tab.heading == words.point


@pytest.mark.parametrize(
    ("on", "back", "present"), [("ArrowRight", "ArrowLeft", 0), ("PageDown", "PageUp", 1)]
)
@pytest.mark.thorough
def test_the_keys_lead_through_every_lesson_and_back(tab, on, back, present):
    """The lecture, among the walks, uses the arrows in Present."""
    tab.open(f"learn?v=2&lesson=rank&guess=none&present={present}")
    for words in WORDS.values():
        assert tab.heading == words.topic
        tab.key(on)
        assert tab.heading == words.point
        tab.key(on)
    assert tab.heading == "Glossary"
    for words in reversed(WORDS.values()):
        tab.key(back)
        assert tab.heading == words.point


def test_a_lesson_is_picked_from_the_list(hand):
    tab = hand.tab.open("learn")
    hand.pick("Lesson", "8. Cells")
    assert tab.heading == WORDS["local"].topic


def test_the_keys_turn_the_lessons_after_one_is_picked_from_the_list(mouse):
    tab = mouse.tab.open("learn")
    for option, key, heading in (
        ("4. Scales", "ArrowRight", WORDS["3"].point),
        ("2. Each, all", "PageDown", WORDS["1"].point),
        ("6. The star", "ArrowLeft", WORDS["4"].topic),
        ("8. Cells", "PageUp", WORDS["global"].topic),
    ):
        mouse.pick("Lesson", option)
        tab.key(key)
        assert tab.heading == heading


def test_the_arrows_move_the_caret_while_a_lesson_is_searched_for(tab):
    field = tab.open("learn?lesson=3").page.get_by_role("combobox", name="Lesson")
    field.click()
    field.fill("Cells")
    tab.page.get_by_role("option", name="8. Cells").wait_for()
    field.press("ArrowLeft")
    assert field.evaluate("field => field.selectionStart") == len("Cell")


def test_a_slider_keeps_the_arrows_and_the_page_keys_still_turn(mouse):
    tab = mouse.tab.open("learn?v=2&lesson=rank&guess=skipped")
    mouse.slide("Which residual", 0)
    tab.key("ArrowRight")
    assert "The 11th smallest residual" in result(tab)
    tab.key("PageDown")
    assert tab.heading == WORDS["1"].topic
