"""The stories, ties, undo, and what is said of unbounded intervals."""

import pytest

from pages.shared.stories import STORIES
from tests.pages.visitor import Visitor


@pytest.mark.slow
@pytest.mark.parametrize("key", STORIES)
def test_each_story_tells_itself_and_leads_on(key):
    story = STORIES[key]
    visitor = Visitor(story.page, **story.link, story=key)
    assert visitor.figures
    assert (story.notice in visitor.text, visitor.errors) == (True, "")
    assert "cannot be used" not in visitor.warnings
    assert len(visitor.app.get("page_link")) == 1 + len(STORIES)
    assert story.notice not in visitor.press("close_story").text


def test_a_tie_is_called_one_and_can_be_parted():
    visitor = Visitor("compare").run_studies()
    assert "Bonferroni and TSCP (LWC) tie as the narrowest" in visitor.text
    assert "TSCP (LWC) is the narrowest" not in visitor.text
    assert "Bonferroni and" not in visitor.press("part").run_studies().text


@pytest.mark.parametrize(
    ("page", "view"), [("overview", ""), ("compare", "split"), ("compare", "trials")]
)
def test_unbounded_is_never_printed_as_full_coverage(page, view):
    visitor = Visitor(page, rows=5, compare=view or "split", trials=10).run_studies()
    assert (
        "100.0%"
        not in f"{visitor.text}{[t.to_numpy().tolist() for t in visitor.tables]}{visitor.figures}"
    )


def test_undo_takes_back_one_gesture_at_a_time():
    visitor = Visitor("geometry")
    states = [visitor.link]
    assert visitor.live.undo is None
    for gesture in (("move", 3, 8, 2), ("move", 0, 1, 1), ("remove", 5), ("reset",)):
        states.append(visitor.gesture(*gesture).link)
    for before in reversed(states[:-1]):
        assert visitor.gesture("undo").link == before
    assert visitor.live.undo is None
