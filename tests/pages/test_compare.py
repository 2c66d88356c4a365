"""Compare as a bench: its opening scenario, evenness, and the Python for its study."""

import io

import pandas as pd
import pytest

from tests.pages.visitor import PLAIN, Visitor, csv
from tests.tables import shops


def newcomer():
    """Return a visitor who has followed no link."""
    visitor = Visitor.__new__(Visitor)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Visitor, "redraw", lambda self: self)
        visitor.__init__("overview")
    visitor.app.query_params.clear()
    return visitor.redraw()


def test_a_new_visit_opens_on_the_papers_scenario_which_does_not_follow_to_other_pages():
    visitor = newcomer().go("compare")
    assert (visitor.link["d"], visitor.link["rows"]) == ("10", "50")
    assert "a simulation from the paper" in visitor.text
    assert visitor.go("geometry").widget("d").value == 2
    assert visitor.go("compare").press("tie").widget("d").value == 2


def test_a_changed_scenario_does_follow_and_a_link_keeps_its_own():
    visitor = newcomer().go("compare").set(rows=60)
    assert visitor.go("geometry").widget("d").value == 10
    assert Visitor("compare", compare="split").widget("d").value == 2


def test_uneven_coverage_is_said_and_drawn():
    visitor = Visitor("compare", growth=0.6, rows=100, trials=20, evenness=1).run_studies()
    assert "Coverage is uneven" in visitor.text
    assert "In the hardest quarter of rows" in [t.get("name") for t in visitor.figures[0]["data"]]
    assert "uneven" not in visitor.set(evenness=False, seed=3).follow("compare", {"v": "2"}).text


@pytest.mark.parametrize("has_a_file", [False, True])
def test_the_python_on_the_page_gives_the_pages_numbers(has_a_file, tmp_path, monkeypatch):
    link = {"compare": "trials", "trials": 10, "coverage": 80, "methods": "tscp.naive"}
    if has_a_file:
        visitor = Visitor("compare", **PLAIN, **link).upload(csv(shops()))
    else:
        visitor = Visitor("compare", noise="t", df=5, d=3, test=200, model="lasso", **link)
    visitor.unfold("python").run_studies()
    monkeypatch.chdir(tmp_path)
    shops().to_csv("table.csv", index=False)
    exec(visitor.app.code[0].value, names := {})
    shown = pd.read_csv(io.BytesIO(visitor.downloads["study.csv"]()))
    for column in ("coverage", "volume", "hardest_quarter"):
        assert names["study"].frame[column].tolist() == pytest.approx(shown[column].tolist())
    assert b"Naive plug-in" in visitor.downloads["study.tex"]()


def test_geometry_gives_both_boxes_coverage_and_volume_as_a_dot_moves():
    visitor = Visitor("geometry", geometry="boxes")
    assert "**TSCP (LWC)** covers **90.4%** of 1,000 test rows" in visitor.text
    assert "**GWC** covers **91.7%**" in visitor.text
    assert "volume of **104** (product of half-widths: 26.1)" in visitor.text
    assert "**104**" not in visitor.gesture("move", 1, 15.0, 1.0).text
