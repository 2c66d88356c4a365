"""The three lessons that say "Drag the star", and what they promise of it."""

import re

import numpy as np
import pytest

from pages.views.learn.lessons import LESSONS
from pages.views.learn.words import WORDS

pytestmark = [pytest.mark.xdist_group("browser"), pytest.mark.thorough]
STAR_LESSONS = [key for key, lesson in LESSONS.items() if lesson.is_draggable]
KEPT_RANKS = 19
MIDDLE, FAR_RIGHT, FAR_UP = (2.5, 0.9), (10.4, 0.6), (1.0, 3.4)
# Near the mean, at zero, in a far cell, and beyond the boxes on either side and on both.
PLACES = [MIDDLE, (0.1, 0.05), (7.0, 2.6), FAR_RIGHT, FAR_UP, (10.4, 3.4)]
STARS_FILL = """() => {
    const traces = document.querySelectorAll('.js-plotly-plot:first-child .scatterlayer .trace');
    const star = [...traces].find(trace => trace.__data__[0].trace.name == 'The star');
    return getComputedStyle(star.querySelector('.point')).fill;
}"""


def open_lesson(hand, key):
    return hand.tab.open(f"learn?v=2&lesson={key}&guess=skipped")


def star(tab):
    return tab.places("The star")[0]


def colour(tab):
    red, green, _ = map(int, re.findall(r"\d+", tab.page.evaluate(STARS_FILL)))
    return "green" if green > red else "red"


def oracle_accepts(tab):
    """Work it out from the dots and the star in the figure, as the lesson describes it."""
    rows = np.vstack([tab.places("Residuals"), star(tab)])
    scores = ((rows - rows.mean(axis=0)) / rows.std(axis=0)).max(axis=1)
    return (scores <= scores[-1]).sum() <= KEPT_RANKS


def assert_star_is_at(tab, place):
    assert tab.on_screen(*star(tab)) == pytest.approx(tab.on_screen(*place), abs=1.5)


def visits(hand, places):
    """Drag the star to each place in turn, and then tap them in turn, yielding after each."""
    for place in places:
        hand.drag(star(hand.tab), place)
        assert_star_is_at(hand.tab, place)
        yield place
    for place in (MIDDLE, FAR_RIGHT):
        hand.tap_at(place)
        assert_star_is_at(hand.tab, place)
        yield place


def test_every_lesson_with_a_star_has_its_promise_tested():
    assert STAR_LESSONS == ["5", "global", "local"]


def test_the_star_is_green_where_the_oracle_accepts_it_and_red_where_not(hand):
    tab, seen = open_lesson(hand, "5"), set()
    for place in visits(hand, PLACES):
        is_accepted = oracle_accepts(tab)
        assert colour(tab) == ("green" if is_accepted else "red"), place
        assert f"{'inside' if is_accepted else 'outside'} the oracle's box" in tab.text
        assert (star(tab) <= tab.corner("The oracle's box")).all() == is_accepted
        seen.add(colour(tab))
    assert seen == {"green", "red"}


def test_the_star_changes_colour_before_it_is_let_go(hand):
    tab = open_lesson(hand, "5")
    hand.look_at_the_figure()
    hand.down(tab.on_screen(*star(tab)))
    for place, word, ink in ((FAR_RIGHT, "outside", "red"), (MIDDLE, "inside", "green")):
        hand.move(tab.on_screen(*place))
        tab.page.get_by_text(f"{word} the oracle's box").wait_for()
        hand.wait_for_the_figure()
        assert colour(tab) == ink
    with tab.redrawing():
        hand.up()


def test_a_star_far_to_the_right_shrinks_the_other_rows_scores(hand):
    tab = open_lesson(hand, "5")
    before = tab.places("Residuals", figure=1)[:, 0]
    hand.drag(star(tab), FAR_RIGHT)
    after = tab.places("Residuals", figure=1)[:, 0]
    assert (after[before > 0] < before[before > 0]).all()
    assert np.ptp(after) < np.ptp(before)


def test_no_dot_passes_its_mark_and_no_oracles_box_outgrows_gwcs(hand):
    tab = open_lesson(hand, "global")
    marks, scores = tab.places("Worst anywhere", figure=1), set()
    for place in visits(hand, PLACES):
        dots = tab.places("With this star", figure=1)
        assert (tab.places("Worst anywhere", figure=1) == marks).all()
        assert (dots <= marks).all(), place
        assert (tab.corner("The oracle's box") <= tab.corner("GWC's box")).all(), place
        scores.add(dots.tobytes())
    assert len(scores) >= len(PLACES)


def test_cells_give_up_more_as_the_star_goes_from_the_middle_to_the_corner(hand):
    tab = open_lesson(hand, "local")
    tscp, gwc = tab.corner("TSCP's box"), tab.corner("GWC's box")
    corner = tuple(0.97 * tscp)
    says = {
        MIDDLE: "all of it is kept",
        corner: "only the part inside is kept",
        FAR_RIGHT: "The star is outside GWC's box",
        FAR_UP: "The star is outside GWC's box",
    }
    for place in visits(hand, list(says)):
        assert says[place] in tab.text
        if place == corner:
            cutoffs = re.search(r"cutoff is ([\d.]+), below GWC's ([\d.]+)\.", tab.text)
            assert float(cutoffs[1]) < float(cutoffs[2])
    assert (tab.corner("TSCP's box") == tscp).all()
    assert (tscp <= gwc).all()


@pytest.mark.parametrize("key", STAR_LESSONS)
def test_a_star_dragged_off_the_figure_stops_at_its_edge_and_can_be_fetched(hand, key):
    tab = open_lesson(hand, key)
    for outside in ((11.6, 3.9), (-1.0, -0.3)):
        hand.drag(star(tab), outside)
        assert (star(tab) == 0).all() if outside[0] < 0 else (star(tab) > (10.4, 3.4)).all()
        hand.drag(star(tab), MIDDLE)
        assert_star_is_at(tab, MIDDLE)


@pytest.mark.parametrize("key", STAR_LESSONS)
def test_the_arrows_move_a_star_in_focus_and_the_page_keys_still_turn(mouse, key):
    tab = open_lesson(mouse, key)
    mouse.drag(star(tab), MIDDLE)
    moves = {}
    for arrow in ("ArrowRight", "ArrowUp", "ArrowLeft", "ArrowDown", "Shift+ArrowRight"):
        before = star(tab)
        tab.key(arrow)
        moves[arrow] = star(tab) - before
    directions = [np.sign(move.round(2)).tolist() for move in moves.values()]
    assert directions == [[1, 0], [0, 1], [-1, 0], [0, -1], [1, 0]]
    assert moves["Shift+ArrowRight"][0] == pytest.approx(5 * moves["ArrowRight"][0], abs=0.01)
    assert tab.heading == WORDS[key].point
    tab.key("PageDown")
    assert tab.heading == WORDS[list(WORDS)[list(WORDS).index(key) + 1]].topic


def test_the_star_stays_where_it_was_put_in_the_next_lessons_and_in_the_explorer(hand):
    tab = open_lesson(hand, "5")
    hand.drag(star(tab), FAR_RIGHT)
    place = star(tab)
    for _ in STAR_LESSONS[1:]:
        hand.press("Next:")
        hand.press("Just show me")
        assert (star(tab) == place).all()
    dots = tab.places("Residuals")
    hand.press("Open this in the explorer")
    assert (tab.places("The star")[0] == place).all()
    assert (tab.places("Residuals") == dots).all()
    assert "it is rejected" in tab.text


def test_a_finger_away_from_the_star_scrolls_the_page_and_leaves_the_star(finger):
    tab = open_lesson(finger, "5")
    finger.look_at_the_figure()
    main = "document.querySelector('[data-testid=stMain]')"
    before, place = tab.page.evaluate(f"{main}.scrollTop"), star(tab)
    finger.stroke(tab.on_screen(8, 0.3), tab.on_screen(8, 3))
    tab.page.wait_for_function(f"{main}.scrollTop > {before}")
    finger.wait_for_the_figure()
    assert (star(tab) == place).all()


def test_a_star_that_is_dragged_off_the_figure_stays_in_sight(hand):
    tab = open_lesson(hand, "local")
    box = hand.look_at_the_figure()
    with tab.redrawing():
        hand.stroke(tab.on_screen(*tab.places("The star")[0]), (box["x"] + box["width"], box["y"]))
    figure = tab.page.locator(".js-plotly-plot").first
    assert figure.locator(".scatterlayer .trace").last.locator(".point").is_visible()
    assert "The star is outside GWC's box" in tab.text
