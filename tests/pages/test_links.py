from urllib.parse import parse_qsl

import pytest

from tests.pages.visitor import FEATURES, Visitor
from tscp_core.runs.scenario import Scenario

# Shared from the first release. It must give these numbers in every later one.
VERSION_1 = (
    "v=1&source=simulator&noise=t&d=3&spread=5&correlation=0.4&outliers=0.02&growth=0.25&drift=0"
    "&df=4&coverage=80&seed=7&methods=tscp.unscaled&residual=absolute&model=least-squares&degree=2"
    "&rows=35&test=500&train=300&geometry=boxes&across=3&up=1&layers=residuals.lwc"
)


def test_a_link_from_the_first_release_gives_the_same_numbers():
    visitor = Visitor("geometry", **dict(parse_qsl(VERSION_1)))
    assert not visitor.warnings
    assert "TSCP, 8.24 by 11.4," in visitor.text
    assert Visitor("geometry", **visitor.link).figures == visitor.figures


def test_a_link_from_the_second_release_gives_the_same_numbers():
    """It leaves the defaults out, so this also holds them still."""
    visitor = Visitor("geometry", **dict(parse_qsl("v=2&moved=4_10.83_1")))
    assert "TSCP's box is 11.0 by 3.16" in visitor.text
    assert "Unscaled Max is 29% wider" in Visitor("compare").run_studies().text


@pytest.mark.parametrize(("page", "view"), [("compare", "split"), ("geometry", "boxes")])
def test_a_version_1_link_keeps_the_view_of_its_day(page, view):
    assert Visitor(page, v=1).link == {"v": "2", page: view}
    assert Visitor(page).widget(page).value != view


def test_a_link_holds_only_what_was_changed():
    visitor = Visitor()
    assert visitor.link == {"v": "2"}
    assert visitor.set(rows=33, seed=2).set(seed=11).link == {"v": "2", "rows": "33"}


def test_going_back_to_a_link_restores_the_defaults_that_it_leaves_out():
    visitor = Visitor(rows=33)
    before, link = visitor.text, visitor.link
    visitor.go("data").set(seed=2, d=3).follow("overview", link)
    assert (visitor.text, visitor.link) == (before, link)


def test_an_address_that_the_browser_has_not_yet_updated_takes_no_choice_back():
    visitor = Visitor(rows=33)
    link = visitor.link
    assert visitor.set(seed=2).follow("overview", link).link == link | {"seed": "2"}


def test_the_sidebars_defaults_are_the_default_scenario():
    comparisons = Visitor().app.session_state["visit"].caches["comparisons"]
    assert comparisons.get(Scenario(), lambda: None) is not None


def test_the_link_holds_the_scenario_and_the_view():
    first = Visitor("geometry").unfold("noise", "model")
    first.set(d=4, noise="gamma", correlation=0.5, model="ridge", ridge_penalty=30.0, seed=2)
    first.gesture("scrub", "rows", "33")
    first.set(across="4", layers=["grid", "lwc", "test"], geometry="cell", cell_x=3)
    second = Visitor("geometry", **first.link)
    assert (second.text, second.figures) == (first.text, first.figures)


@pytest.mark.slow
@pytest.mark.parametrize(
    "bad",
    [
        {"rows": "1000000"},
        {"rows": "2.5"},
        {"d": "51"},
        {"seed": "-1"},
        {"coverage": "100"},
        {"spread": "nan"},
        {"noise": "<b>loud</b>"},
        {"methods": "tscp.best"},
        {"train": "9" * 5000},
        {"up": "1"},
        {"layers": "everything"},
        {"geometry": "cube"},
        {"present": "yes"},
        *({"moved": text} for text in ("3_1", "3_nan_1", "3_-1_1", "0_1_1", "-1", "x", "3_1e999_")),
    ],
    ids=lambda bad: next(iter(bad)),
)
def test_a_bad_value_falls_back_with_a_notice(bad):
    visitor = Visitor("geometry", **bad)
    assert "cannot be used, so the default applies" in visitor.warnings
    assert visitor.link == Visitor("geometry").link
    assert not visitor.redraw().warnings


def test_a_newer_link_says_so():
    assert "newer release" in Visitor(v="3").warnings


def test_a_link_holds_no_upload_and_works_once_the_file_is_back():
    first = Visitor().upload(FEATURES, name="secret.csv").set(targets=["x3", "Y2"], rows=38)
    assert not any(word in str(first.link) for word in ("secret", "x3", "Y2", "region"))
    second = Visitor(**first.link)
    assert "A link never holds uploaded data" in second.text
    assert second.upload(FEATURES, name="secret.csv").text == first.text


def test_a_links_columns_are_not_applied_to_another_file():
    link = Visitor().upload(FEATURES).set(targets=["x3"], rows=38, coverage="80").link
    other = Visitor(**link).upload(FEATURES.replace(b"North", b"Nord"), accept=False)
    assert "made with another file" in other.warnings
    other.press("accept")
    assert (other.widget("targets").value, other.widget("rows").value) == (["Y1", "Y2"], 78)
    assert other.link["coverage"] == "80"


def test_groups_survive_a_reload_on_another_page():
    link = Visitor("intervals").upload(FEATURES).set(group="region").go("overview").link
    assert Visitor(**link).upload(FEATURES).go("intervals").widget("group").value == "region"


def test_a_lessons_link_leaves_a_tables_settings_alone():
    visitor = Visitor().upload(FEATURES).set(targets=["x3"]).go("learn").press("next_lesson")
    (link,) = visitor.app.get("page_link")
    visitor.app.query_params.clear()
    visitor.app.query_params.update(parse_qsl(link.proto.query_string))
    visitor.redraw().set(source="upload").go("intervals")
    assert visitor.widget("targets").value == ["x3"]
    assert visitor.widget("method").value == "tscp"
