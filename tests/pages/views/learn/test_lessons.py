from urllib.parse import parse_qsl

import pytest

from pages.shared import sidebar
from pages.views.learn.glossary import GLOSSARY
from pages.views.learn.lessons import LESSONS
from tests.pages.visitor import Visitor


@pytest.mark.slow
@pytest.mark.parametrize("key", LESSONS)
def test_each_lesson_links_to_its_own_scenario(key, monkeypatch):
    linked, link_to = [], sidebar.link_to
    monkeypatch.setattr(
        sidebar, "link_to", lambda s, **view: linked.append(s) or link_to(s, **view)
    )
    lesson = Visitor("learn", lesson=key)
    assert len(lesson.figures) == 1 + LESSONS[key].follows_a_hand
    (link,) = lesson.app.get("page_link")
    explorer = Visitor(LESSONS[key].page, **dict(parse_qsl(link.proto.query_string)), trials=10)
    assert "cannot be used" not in explorer.warnings
    runs = explorer.app.session_state["visit"].caches["runs"]
    assert runs.get(linked[0].sampling, lambda: None) is not None
    assert explorer.link["methods"] == ".".join(linked[0].methods)


def test_lesson_5s_star_can_be_moved_out_of_the_square():
    visitor = Visitor("learn", lesson=5)
    assert "The row is inside" in visitor.text
    assert "The row is outside" in visitor.gesture("move", 0, 10.5, 3).text
    assert "outside the square" in str(visitor.figures[1])
    assert Visitor("learn", **visitor.link).figures == visitor.figures
    assert visitor.set(l5_row=2).figures == Visitor("learn", lesson=5, l5_row=2).figures


def test_the_glossary_has_a_dozen_terms():
    text = Visitor("learn", lesson="glossary").text
    assert sum(f"**{term}.**" in text for term in GLOSSARY) >= 12
