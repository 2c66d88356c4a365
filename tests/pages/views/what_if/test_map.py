"""The map, the operating window and the constraints, on the pages."""

import numpy as np
import pytest

from tests.operating import processes
from tests.pages.visitor import Visitor, csv

GOALS = {"at_least1": 72, "at_least2": 93}


def on_the_map(table, targets="5.6", **link):
    link = {
        "source": "upload",
        "what_if": "map",
        "model": "quadratic",
        "residual": "absolute",
    } | link
    return Visitor("what_if", targets=targets, **link).upload(csv(table))


@pytest.fixture
def runs():
    return processes.reactor(np.random.default_rng(0), 300)


def value(visitor, name):
    return visitor.widget(f"value of {name}").value


def test_the_map_follows_a_held_input_and_its_dot_the_other_two(runs):
    visitor = on_the_map(runs, **GOALS, across=1, up=2)
    before = visitor.figures[0]["data"][0]["z"]
    visitor.set(**{"value of heat": 170.0})
    assert visitor.figures[0]["data"][-1]["x"] == [170]
    assert visitor.figures[0]["data"][0]["z"] == before
    visitor.set(**{"value of catalyst": 0.7})
    assert visitor.figures[0]["data"][0]["z"] != before
    assert "Held fixed: catalyst at 0.7" in visitor.text


def test_constraints_bind_the_search_and_stay_out_of_the_link(runs):
    visitor = on_the_map(runs, **GOALS).set(constraints="heat >= 190\n\nminutes is whole")
    assert 'This breaks the constraint "heat' in visitor.set(**{"value of heat": 170.0}).text
    assert value(visitor.press("search"), "heat") >= 190
    assert "constraints" not in visitor.link
    assert '"warmth" is no input' in visitor.set(constraints="warmth >= 190").errors
    assert visitor.widget("search").disabled
    assert "left out of these files" in visitor.go("intervals").set(intervals="save").warnings


def test_an_input_that_the_search_may_move_can_be_seen(runs):
    visitor = on_the_map(runs, **GOALS, what_if="profile", edit="1", controlled="1.3")
    minutes = "value of minutes"
    assert not [w for w in visitor.widgets() if w.key.endswith(minutes)]
    before = value(visitor, "catalyst")
    assert value(visitor.press("search"), "catalyst") != before


def test_typing_one_share_rescales_the_others():
    visitor = on_the_map(processes.blend(np.random.default_rng(0), 200), what_if="profile")
    ratio = value(visitor, "heavy") / value(visitor, "ethanol")
    visitor.set(**{"value of light": 70.0})
    assert value(visitor, "heavy") + value(visitor, "ethanol") == pytest.approx(30)
    assert value(visitor, "heavy") / value(visitor, "ethanol") == pytest.approx(ratio)


def test_the_report_and_the_project_have_the_window_that_the_page_showed(runs):
    visitor = on_the_map(runs, **GOALS, across=2, up=1, controlled="1.2", operating_window=1)
    visitor.set(constraints="heat <= 178").set(chance=85.0).set(**{"value of catalyst": 2.0})
    window = visitor.press("window_middle").tables[0]
    assert "Operating window" in [s.get("name") for s in visitor.figures[0]["layout"]["shapes"]]
    files = visitor.go("intervals").set(intervals="save").downloads
    report = files["report.html"]().decode()
    assert all(f"<td>{text}</td>" in report for text in window["Safe range"])
    assert "A map of two inputs" in report
    assert "--constraint 'heat <= 178'" in visitor.app.code[0].value

    other = Visitor("what_if").upload(files["table.tscp"](), name="p.tscp").set(what_if="map")
    assert other.tables[0].equals(window)
    assert other.figures[0]["data"] == visitor.go("what_if").figures[0]["data"]
