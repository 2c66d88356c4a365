from unittest.mock import patch

import numpy as np
import pytest

from pages.shared.router import PAGES
from pages.shared.stories import STORIES
from tests.pages.visitor import FEATURES, PREDICTIONS, Visitor
from tests.pages.walk import walk
from tscp_core import METHODS
from tscp_core.modeling.models import Model

FEW = {"trials": 10, "sweep_trials": 10, "paper_trials": 10}
VIEWS = [
    ("overview", {}),
    ("data", {}),
    *(
        ("geometry", {"geometry": v})
        for v in ("boxes", "cell", "steps", "point", "edit", "outcome")
    ),
    *(("compare", {"compare": view}) for view in ("split", "targets", "trials")),
    *(("what_if", {"what_if": view}) for view in ("sweep", "pins", "planner")),
    *(("intervals", {"intervals": view}) for view in ("rows", "row", "trust")),
]
EVERY_LAYER = "residuals.grid.local.mean.gwc.lwc.full.others.test"
CASES = {
    "default": {},
    "unbounded": {"rows": 5},
    "one target": {"d": 1},
    "every method": {"d": 3, "rows": 40, "methods": ".".join(METHODS)},
    "automatic": {"model": "ridge", "residual": "auto", "train": 60, "methods": "tscp.tscp-lwc"},
    "quantiles": {"residual": "quantile", "train": 40, "coverage": 50},
}


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_every_view_draws(case):
    visitor = Visitor(layers=EVERY_LAYER, **FEW, **CASES[case])
    for page, view in VIEWS:
        visitor.go(page).set(**view).run_studies()
        has_no_coverage = case == "unbounded" and (
            view.get("intervals") == "trust" or view.get("compare") in ("split", "trials")
        )
        assert bool(visitor.figures) != has_no_coverage, (page, view)
        assert not visitor.errors
        assert all(widget.help for widget in visitor.widgets())
        if case == "unbounded" and page != "data" and view.get("what_if") != "planner":
            assert "unbounded" in (visitor.text + str(visitor.figures)).lower(), (page, view)


@pytest.mark.parametrize("page", PAGES)
def test_every_page_opens_cold_and_in_presentation(page):
    visitor = Visitor(page, present=1, **FEW).run_studies()
    assert visitor.figures[0]["layout"]["font"]["size"] > 16


def test_the_level_the_methods_and_the_page_refit_nothing():
    visitor = Visitor(model="ridge", compare="split")
    with patch.object(Model, "learn", autospec=True, side_effect=Model.learn) as learn:
        before = visitor.text
        assert visitor.set(coverage="80", method="unscaled").text != before
        for page in ("geometry", "compare", "data", "intervals"):
            visitor.go(page)
        assert learn.call_count == 0
        visitor.set(seed=5)
        assert learn.call_count == 1


def test_a_method_that_cannot_run_says_why_and_the_others_show():
    visitor = Visitor("compare", compare="split", d=10, methods="tscp-lwc.unscaled")
    assert "limit is 2 million" in visitor.warnings
    assert visitor.figures[0]["layout"]["yaxis"]["ticktext"] == ["Unscaled Max"]


def test_an_expensive_study_waits_survives_a_page_switch_and_goes_out_of_date():
    with patch("pages.shared.long_work._CHEAP_SECONDS", 0):
        visitor = Visitor("compare", compare="trials", trials=10)
        assert "On this split" in visitor.text
        assert "Run 10 trials (about " in visitor.widget("run_study").label
        figures = visitor.press("run_study").figures
        assert visitor.go("data").go("compare").figures == figures != []
        assert not visitor.warnings
        assert "Out of date" in visitor.set(coverage="80").warnings
        assert visitor.figures == figures


def test_a_data_set_that_is_not_here_waits_for_a_click():
    with patch("urllib.request.urlopen", side_effect=OSError("offline")) as fetch:
        visitor = Visitor(source="catalogue", data_set="energy")
        assert "TSCP_DATA_DIR" in visitor.text
        assert not fetch.called
        assert "could not be downloaded (offline)" in visitor.press("download_sidebar").warnings


@pytest.mark.slow
@pytest.mark.parametrize("experiment", ["gamma", "heavy-tail", "variants", "runtime", "stock"])
def test_the_paper_page_runs_an_experiment(paper_data, experiment):
    visitor = Visitor("paper", experiment=experiment, additions=1, **FEW).run_studies()
    has_table = experiment in ("gamma", "stock")
    assert ("published rows agree" in visitor.text) == has_table
    assert ("Published" in [trace["name"] for trace in visitor.figures[0]["data"]]) == has_table


@pytest.mark.slow
def test_the_paper_page_illustrates_two_rows(paper_data):
    visitor = Visitor("paper", experiment="rf2").unfold("illustration")
    assert "the paper's published values" in visitor.text
    table = visitor.tables[-1]
    assert (table.Row.nunique(), table.Method.nunique(), table.Target.nunique()) == (2, 4, 2)
    assert np.all(table.Lower.astype(float) < table.Upper.astype(float))


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 1])
@pytest.mark.thorough
def test_a_short_random_walk(seed):
    assert len(walk(seed, 40)) == 40


@pytest.mark.parametrize(
    ("link", "holds"),
    [
        ({"methods": "tscp"}, True),
        ({"methods": "tscp", "drift": 0.5}, False),
        *(({"methods": key}, False) for key in ("marginal", "naive", "copula", "bonferroni")),
    ],
)
def test_the_law_of_coverage_is_quoted_only_where_it_holds(link, holds):
    visitor = Visitor(rows=50, compare="split", **FEW, **link)
    assert ("would usually be" in visitor.text) == holds
    assert ("in theory" in str(visitor.go("compare").figures)) == holds
    visitor.set(compare="trials").run_studies()
    assert ("in theory" in str(visitor.figures)) == holds
    assert (visitor.tables[-1]["SD in theory"][0] != "–") == holds
    assert "splitting alone" not in visitor.text


@pytest.mark.parametrize("page", ["compare", "what_if"])
def test_trials_of_one_table_say_what_they_measure(page):
    assert (
        "splitting alone"
        in Visitor(page, source="catalogue", compare="trials", **FEW).run_studies().text
    )


@pytest.mark.parametrize(
    ("page", "link", "shown"),
    [
        ("overview", {}, {"method"}),
        ("data", {}, set()),
        ("geometry", {}, set()),
        ("geometry", {"layers": "others"}, {"methods"}),
        ("compare", {}, {"methods"}),
        ("what_if", {"what_if": "planner"}, set()),
        ("intervals", {}, {"method"}),
    ],
)
def test_methods_are_offered_only_as_a_page_uses_them(page, link, shown):
    keys = {w.key.rpartition("/")[2] for w in Visitor(page, **link, **FEW).widgets()}
    assert keys & {"method", "methods"} == shown


@pytest.mark.parametrize("story", STORIES.values(), ids=STORIES)
def test_each_story_opens_without_a_notice(story):
    visitor = Visitor(story.page, **story.link, **FEW).run_studies()
    assert not visitor.errors + visitor.warnings
    assert bool(visitor.figures) != ("Upload your table" in visitor.text)


def test_an_example_in_a_link_goes_before_an_upload_until_the_next():
    visitor = Visitor("data").upload(FEATURES, name="mine.csv")
    visitor.app.query_params.clear()
    visitor.app.query_params.update(v="2", source="upload", example="sales")
    assert "example_sales.csv: 2 targets" in visitor.redraw().text
    assert "other.csv: 2 targets" in visitor.upload(PREDICTIONS, name="other.csv").text
