from urllib.parse import parse_qsl

import pytest

from pages.shared import sidebar
from pages.views.learn.glossary import GLOSSARY
from pages.views.learn.lessons import LESSONS
from pages.views.learn.words import WORDS
from tests.pages.visitor import Visitor


@pytest.mark.slow
@pytest.mark.parametrize("key", LESSONS)
def test_each_lesson_links_to_its_own_scenario(key, monkeypatch):
    linked, link_to = [], sidebar.link_to
    monkeypatch.setattr(
        sidebar, "link_to", lambda s, **view: linked.append(s) or link_to(s, **view)
    )
    lesson, words = Visitor("learn", lesson=key, guess="none"), WORDS[key]
    opening = lesson.figures
    assert opening
    assert (words.question in lesson.text, words.point in lesson.text) == (True, False)
    assert "Right." in lesson.press(f"guess{words.right}").text
    assert lesson.figures not in ([], opening)
    (link,) = lesson.app.get("page_link")
    explorer = Visitor(LESSONS[key].page, **dict(parse_qsl(link.proto.query_string)), trials=10)
    assert "cannot be used" not in explorer.warnings
    runs = explorer.app.session_state["visit"].caches["runs"]
    assert runs.get(linked[0].sampling, lambda: None) is not None
    assert explorer.link["methods"] == ".".join(linked[0].methods)


def test_lesson_5s_star_can_be_moved_out_of_the_square():
    visitor = Visitor("learn", lesson=5)
    assert "inside the oracle's box" in visitor.text
    assert "outside the oracle's box" in visitor.gesture("move", 0, 10.5, 3).text
    assert "outside the square" in str(visitor.figures[1])
    assert Visitor("learn", **visitor.link).figures == visitor.figures
    assert visitor.set(l5_row=2).figures == Visitor("learn", lesson=5, l5_row=2).figures


def test_the_glossary_has_a_dozen_terms():
    text = Visitor("learn", lesson="glossary").text
    assert sum(f"**{term}.**" in text for term in GLOSSARY) >= 12


def test_released_links_open_the_lesson_that_they_did():
    for link, name in (
        ({}, "Each, all"),
        ({"lesson": 6}, "On average"),
        ({"lesson": 5, "l5_stage": "local"}, "Cells"),
    ):
        visitor = Visitor("learn", **link)
        assert (WORDS[visitor.link["lesson"]].name, bool(visitor.figures)) == (name, True)


def test_next_shows_the_answer_and_then_the_next_lesson():
    visitor, seen = Visitor().go("learn"), []
    for _ in range(2):
        seen.append(visitor.link["lesson"])
        assert visitor.press("next_lesson").figures
        visitor.press("next_lesson")
    assert (seen, list(WORDS)) == (["rank", "1"], list(LESSONS))
    assert visitor.press("last_lesson").figures


def test_the_explorer_gets_the_star_and_the_lesson_waits():
    visitor = Visitor("learn", lesson="global", guess="2").gesture("move", 0, 7.5, 1.25)
    before, (link,) = visitor.figures, visitor.app.get("page_link")
    visitor.app.switch_page("pages/geometry.py")
    visitor.app.query_params.clear()
    visitor.app.query_params.update(parse_qsl(link.proto.query_string))
    assert visitor.redraw().live.marks[0] == [7.5, 1.25]
    assert visitor.go("learn").figures == before
