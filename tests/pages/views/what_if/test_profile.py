"""The profiler and the goals, on the pages."""

import re

import pytest

from pages.shared.stories import STORIES
from tests.pages.visitor import PLAIN, PREDICTIONS, Visitor, csv, intervals
from tests.tables import shops
from tscp_core.reports.goal_words import NOT_CAUSES, OUTSIDE

RECIPE = STORIES["recipe"].link


def on_shops(**link):
    return Visitor("what_if", **PLAIN, what_if="profile", **link).upload(csv(shops()))


def axes(visitor):
    layout = visitor.figures[0]["layout"]
    return [layout[name]["range"] for name in layout if "axis" in name]


def type_in(visitor, name, value):
    return visitor.set(**{f"value of {name}": value})


def test_a_table_opens_on_the_profiler_and_released_links_on_the_sweep():
    assert Visitor("what_if").upload(csv(shops(200))).widget("what_if").value == "profile"
    assert Visitor("what_if").widget("what_if").value == "sweep"
    released = Visitor("what_if", source="upload", example="sales", targets="4.5")
    assert released.widget("what_if").value == "sweep"


def test_a_drag_moves_the_targets_and_not_the_axes():
    visitor = on_shops()
    before, size = axes(visitor), visitor.widget("value of size").value
    visitor.gesture("move", 0, 8.0)
    rise = float(re.search(r"With size at 8, sales rises by ([\d.]+)", visitor.text)[1])
    assert rise == pytest.approx(3 * (8 - size), abs=1)
    assert axes(visitor) == before
    assert visitor.text.count(NOT_CAUSES) == 1
    assert "For this row" in visitor.press("unmove").text


def test_nothing_vouches_for_a_row_far_from_the_table():
    visitor = on_shops()
    assert OUTSIDE not in visitor.text
    assert OUTSIDE in type_in(visitor, "size", 5e6).text
    assert not visitor.app.success


def test_any_row_can_be_the_start_also_from_one_row():
    visitor = on_shops().set(**{"from": "5"})
    assert visitor.widget("value of size").value == pytest.approx(shops()["size"][4])
    first = intervals(visitor.go("intervals")).iloc[0]
    visitor.set(intervals="row").press("to_profiler")
    assert visitor.widget("value of size").value == pytest.approx(first["size"])


def test_kept_settings_outlast_the_page_and_go_in_the_project_and_the_report():
    visitor = type_in(on_shops(), "size", 2.0).set(case_name="<i>small</i>").press("keep_case")
    kept = type_in(visitor, "size", 9.0).press("keep_case").tables[0]
    assert kept.iloc[0].to_dict() == {" ": "size", "<i>small</i>": "2", "Setting 1": "9"}
    files = visitor.go("intervals").set(intervals="save").downloads
    report = files["report.html"]().decode()
    assert "&lt;i&gt;small" in report
    assert all(cell in report for cell in kept.iloc[1])
    assert kept.iloc[-1].tolist() == ["region", "north", "north"]
    assert "<td>region</td><td>north</td><td>north</td>" in report
    assert visitor.go("what_if").tables[0].equals(kept)
    other = Visitor("what_if").upload(files["table.tscp"](), name="p.tscp")
    assert other.tables[0].iloc[:, :3].equals(kept)


def test_a_table_of_predictions_says_that_it_has_no_inputs():
    assert "no inputs to move" in Visitor("what_if").upload(PREDICTIONS).text


def test_a_limit_that_rows_break_offers_to_become_a_goal():
    visitor = Visitor("intervals", **PLAIN).upload(csv(shops())).set(lower_limit1=115.0)
    (offer,) = (button for button in visitor.app.button if button.label == "Make it a goal")
    visitor.press(offer.key)
    assert 'The goal is "sales" at least 115' in visitor.text
    rows = intervals(visitor)
    assert (rows.sales[rows.shortlisted] >= 115).mean() > 0.8
    assert f"of these {rows.shortlisted.sum()} rows, on average at most 10%" in visitor.text


@pytest.mark.slow
def test_the_recipe_story_from_a_search_to_the_shortlist_in_the_report():
    visitor = Visitor("what_if", **RECIPE).press("search")
    after, before = re.search(
        r"goals: (?:over )?(\d+)%, from (?:under )?(\d+)", visitor.text
    ).groups()
    assert int(after) > max(80, int(before))
    assert "An estimate to confirm" in visitor.text
    visitor.go("intervals").set(intervals="goals")
    promise = re.search(r"of these \d+ rows, on average at most 10% will miss", visitor.text)[0]
    assert promise in visitor.downloads["report.html"]().decode()


def test_two_models_get_a_paired_answer():
    link = {"sweep": "pair", "rival": "neighbours", "sweep_trials": 20}
    visitor = Visitor("what_if", **link).run_studies()
    assert "Least squares is better: over the same 20 splits" in visitor.text
