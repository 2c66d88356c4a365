from urllib.parse import parse_qsl

import pytest

from pages.shared import sidebar
from pages.views.learn.glossary import GLOSSARY
from pages.views.learn.lessons import LESSONS
from tests.pages.visitor import Visitor


@pytest.mark.parametrize("key", LESSONS)
def test_each_lesson_links_to_its_own_scenario(key, monkeypatch):
    linked, link_to = [], sidebar.link_to
    monkeypatch.setattr(
        sidebar, "link_to", lambda s, **view: linked.append(s) or link_to(s, **view)
    )
    lesson = Visitor("learn", lesson=key)
    assert len(lesson.figures) == 1
    (link,) = lesson.app.get("page_link")
    explorer = Visitor(LESSONS[key].page, **dict(parse_qsl(link.proto.query_string)), trials=10)
    assert "cannot be used" not in explorer.warnings
    runs = explorer.app.session_state["visit"].caches["runs"]
    assert runs.get(linked[0].sampling, lambda: None) is not None
    assert explorer.link["methods"] == ".".join(linked[0].methods)


def test_the_glossary_has_a_dozen_terms():
    text = Visitor("learn", lesson="glossary").text
    assert sum(f"**{term}.**" in text for term in GLOSSARY) >= 12
