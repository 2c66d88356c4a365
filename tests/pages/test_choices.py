"""The pages keep what the visitor chose, by name, and a project replaces it whole."""

import io
import json
import re
from urllib.parse import parse_qsl

import numpy as np
import pandas as pd
import pytest

from pages.shared.stories import STORIES
from tests.intervals.test_partial import BLANKED
from tests.intervals.test_recent import FEW
from tests.pages.visitor import FEATURES, Visitor, csv, intervals
from tests.sources.example_files import forecasts
from tests.tables import shops
from tscp_core import joint_intervals
from tscp_core.project.file import load

THREE = shops(200).assign(visits=shops(200, seed=1).sales)
TARGETS = ["sales", "cost", "visits"]
RIDGE = {"model": "ridge", "residual": "absolute", "method": "tscp", "split": "random"}


@pytest.fixture
def project(tmp_path):
    def saved(table=THREE, targets=TARGETS, **settings):
        joint_intervals(table, targets, **settings).save(tmp_path / "p.tscp")
        return (tmp_path / "p.tscp").read_bytes()

    return saved


def opened(content, page="intervals", **link):
    return Visitor(page, **link).upload(content, name="p.tscp")


def saved_settings(visitor):
    downloads = visitor.go("intervals").set(intervals="save").downloads
    (make,) = (make for name, make in downloads.items() if name.endswith(".tscp"))
    visitor.set(intervals="rows")
    return load(make()).settings


def test_a_widgets_default_is_the_value_that_it_shows(project):
    """So a widget that the browser puts back at its default reports no change."""
    visitor = opened(project(**RIDGE, seed=4, goal={"cost": (None, 1.5)})).set(intervals="goals")
    visitor.set(model="lasso", rows=55)
    menu = visitor.widget("model").proto
    assert menu.options[menu.default] == "Lasso"
    defaults = [visitor.widget(key).proto.default for key in ("seed", "rows", "at_most2")]
    assert defaults == [4, 55, "1.5"]
    assert not any(getattr(widget.proto, "set_value", False) for widget in visitor.widgets())


def test_a_widget_is_replaced_only_when_its_value_changes_from_elsewhere(project):
    visitor = opened(project(**RIDGE, seed=4))
    first = visitor.widget("seed").key
    assert visitor.set(seed=5).widget("seed").key == first
    assert visitor.upload(project(**RIDGE, seed=6), name="p.tscp").widget("seed").key != first


def test_opening_a_project_again_gives_the_saved_state(project):
    content = project(**RIDGE)
    visitor = opened(content)
    saved, link = saved_settings(visitor), visitor.link
    visitor.set(rows=55, group="region", lower_limit1=0.0, add1=["sales", "cost"], coverage="80")
    assert saved_settings(visitor) != saved
    visitor.app.file_uploader(key="file").set_value(None)
    assert "Upload your table" in visitor.redraw().text
    visitor.upload(content, name="p.tscp")
    assert (saved_settings(visitor), visitor.link) == (saved, link)


@pytest.mark.parametrize(
    "link",
    [
        {"source": "upload"},
        {"source": "upload", "model": "lasso", "coverage": 50, "file": "abcdef"},
        {"model": "forest", "seed": 3, "methods": "unscaled"},
    ],
)
def test_no_link_made_for_other_data_changes_a_project(project, link):
    content = project(BLANKED, ["y1", "y2", "y3"], **RIDGE, partial=True)
    settings = saved_settings(opened(content, **link))
    assert settings == load(content).settings


def test_a_link_holds_what_was_changed_in_a_project_even_back_to_a_default(project):
    weighted = {"Net": {"sales": 1, "cost": -0.5}}
    content = project(
        **RIDGE, group="region", confidence_level=0.877, limit={"sales": (0, None)}, total=weighted
    )
    visitor = opened(content)
    assert not opened(content, **visitor.link).warnings.count("cannot be used")
    visitor.set(group="", seed=11, coverage="90", lower_limit1=None, project_totals=False)
    link = visitor.go("overview").link
    assert saved_settings(opened(content, "overview", **link)) == saved_settings(visitor)


def test_a_project_that_looks_ahead_without_features_opens(project):
    table = FEW.assign(offer=FEW.index % 3)
    expected = joint_intervals(table, "sales", ahead=2).frame
    visitor = opened(project(table, "sales", ahead=2))
    assert not visitor.errors
    assert np.allclose(intervals(visitor).sales_upper, expected.sales_upper)


def test_every_page_has_the_projects_model_and_method_even_after_a_story(project):
    visitor = opened(project(**RIDGE | {"method": "unscaled"}, confidence_level=0.8))
    link, story = visitor.link, STORIES["few"]
    visitor.follow(story.page, {"v": "2", **story.link, "compare": "split"}).set(source="upload")
    for page in ("overview", "data", "geometry", "compare", "what_if", "intervals"):
        assert visitor.go(page).widget("model").value == "ridge"
        assert link.items() <= visitor.link.items() | {("predict", link.get("predict"))}
    assert "Intervals from Unscaled Max" in visitor.go("overview").text


def test_goals_and_limits_stay_with_their_targets(project):
    visitor = opened(project(**RIDGE), intervals="goals")
    visitor.set(at_least1=100.0, at_most2=1.0, at_least3=90.0, lower_limit3=0.0, side2="upper")
    visitor.set(targets=["cost", "visits"])
    assert 'The goal for "sales" does not apply' in visitor.warnings
    settings = saved_settings(visitor)
    assert settings.goal == {"cost": (None, 1), "visits": (90, None)}
    assert (settings.limit, settings.only) == ({"visits": (0, None)}, {"cost": "upper"})
    assert saved_settings(visitor.set(targets=["cost", "sales"])).goal["sales"] == (100, None)


def test_a_limit_stays_when_the_targets_become_too_many_to_list():
    visitor = Visitor("intervals", d=8, rows=99).set(side2="upper").set(d=9)
    assert visitor.widget("side2").value == "upper"
    assert Visitor("intervals", **visitor.link).text == visitor.text


def test_a_totals_goal_follows_its_name(project):
    visitor = opened(project(**RIDGE), intervals="goals").set(add1=["sales", "cost"])
    visitor.set(at_least4=100.0).set(total1="Both")
    assert saved_settings(visitor).goal == {"Both": (100, None)}


@pytest.mark.parametrize("weight", [1, 2])
def test_a_total_that_loses_a_part_is_left_out_and_named(project, weight):
    total = {"Both": {"sales": weight, "cost": 1}}
    visitor = opened(project(**RIDGE, total=total, goal={"Both": (100, None)}))
    visitor.upload(csv(THREE.rename(columns={"cost": "costs"})))
    assert 'The total "Both" is left out' in visitor.warnings
    settings = saved_settings(visitor)
    assert (settings.targets, settings.total, settings.goal) == (("sales", "visits"), (), {})


def test_a_choice_that_does_not_fit_waits_and_both_changes_are_told():
    visitor = Visitor(model="ridge", train=50).set(residual="quantile")
    assert '"Model" no longer fitted' in visitor.warnings
    assert "no longer fitted" not in visitor.redraw().warnings
    assert '"Model" is Ridge again' in visitor.set(residual="absolute").warnings


@pytest.mark.parametrize("text", ["1,5", "abc", "1e999"])
def test_a_number_that_cannot_be_read_changes_nothing(text):
    visitor = Visitor("intervals", upper_limit1=900).set(upper_limit1=text)
    assert f'was not changed to "{text}"' in visitor.warnings
    assert visitor.widget("upper_limit1").value == visitor.link["upper_limit1"] == "900"


def story_link(visitor, key):
    links = (dict(parse_qsl(each.proto.query_string)) for each in visitor.app.get("page_link"))
    return next(link for link in links if link.get("story") == key)


def test_each_story_starts_clean():
    visitor = Visitor()
    first = visitor.follow("intervals", story_link(visitor, "drift")).link
    visitor.set(delay=100).follow("intervals", story_link(visitor, "forecast"))
    assert not visitor.link.keys() & {"track", "delay"}
    visitor.set(horizon_total=True).follow("intervals", story_link(visitor, "forecast"))
    assert "horizon_total" not in visitor.link
    assert visitor.follow("intervals", story_link(visitor, "drift")).link == first


def test_a_wrong_header_row_can_be_corrected_where_it_was_set():
    visitor = Visitor("intervals").upload(FEATURES, accept=False).unfold("reading")
    assert "header row" in visitor.set(header=9999).errors
    assert visitor.set(header=None).is_asked


def test_a_backtest_takes_its_next_forecast_as_a_second_file():
    table = forecasts(60)
    past, future = table.dropna(), table[table.y.isna()].drop(columns="y")
    visitor = Visitor("intervals", seed=0).upload(csv(past)).set(predict="file")
    rows = intervals(visitor.upload(csv(future), slot="new"))
    expected = joint_intervals(past, new=future).frame
    assert len(rows) == len(future)
    assert np.allclose(rows.y_upper, expected.y_upper)
    downloads = visitor.set(intervals="save").downloads
    again = opened(downloads["table.tscp"]())
    assert "refit differs" not in again.warnings


def test_time_order_offers_no_sweep():
    visitor = Visitor("what_if", source="upload", example="forecasts")
    assert "Sweep one setting" not in visitor.widget("what_if").options
    assert "Sweep one setting" in visitor.set(example="sales").widget("what_if").options


def test_a_known_target_that_is_cleared_stays_clear():
    link = {"source": "upload", "ask": 1, "model": "ridge", "residual": "absolute"}
    partly_known = int(np.flatnonzero(BLANKED.y1.notna() & BLANKED.y2.isna())[0]) + 1
    visitor = Visitor("what_if", **link).upload(csv(BLANKED)).set(**{"from": str(partly_known)})
    visitor.set(**{"known y1": 12.0}).set(**{"known y1": None}).gesture("move", 0, 0.3, 0)
    assert visitor.go("data").go("what_if").widget("known y1").value == ""


def test_the_answer_on_two_models_is_kept_labelled_and_reported():
    link = {"source": "upload", "example": "sales", "model": "ridge", "residual": "absolute"}
    visitor = Visitor("what_if", **link, sweep="pair", rival="neighbours", sweep_trials=10)
    answer = re.search(r".*over the same 10 splits.*", visitor.run_studies().text)[0]
    rows = pd.read_csv(io.BytesIO(visitor.downloads["sweep.csv"]()))
    assert rows["setting: Model"].equals(rows["value"])
    assert rows["setting: Penalty"].isna().equals(rows["value"] != "Ridge")
    visitor.set(sweep="level").run_studies().go("data").go("what_if")
    assert answer in visitor.set(sweep="pair").text
    assert (
        answer in visitor.go("intervals").set(intervals="save").downloads["report.html"]().decode()
    )
    assert "over the same" not in visitor.set(seed=1).downloads["report.html"]().decode()


def test_an_old_sweep_is_marked_and_never_shown_as_another(monkeypatch):
    monkeypatch.setattr("pages.shared.long_work._CHEAP_SECONDS", 0)
    visitor = Visitor("what_if", sweep_trials=10).run_studies()
    figures = json.dumps(visitor.figures, default=str)
    assert "They were run with Target coverage: 90%." in visitor.set(coverage="80").warnings
    assert json.dumps(visitor.figures, default=str) == figures
    assert not visitor.set(sweep="spread").figures


def test_a_pin_has_the_pages_coverage_or_says_why_not(project):
    visitor = opened(project(**RIDGE | {"method": "tscp-exact"}), what_if="pins")
    coverage = re.search(r"([\d.]+%) of \d+ test rows", visitor.text)[1]
    assert coverage in visitor.go("what_if").tables[-1].iloc[0].tolist()
    assert "differ." not in visitor.text
    visitor.go("intervals").set(group="region").go("what_if")
    assert "The Intervals page calibrates within groups, so its coverage" in visitor.text
