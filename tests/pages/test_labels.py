"""Labels, grades and bounds on the pages."""

import pandas as pd
import pytest

from tests.pages.test_meaning import button
from tests.pages.visitor import Visitor, csv, intervals
from tests.targets.tables import PLAIN, mixed
from tscp_core import joint_intervals, open_project

TABLE = mixed().drop(columns="line")
TARGETS = ["strength", "test", "finish", "lead"]
VIEWS = {
    "data": "",
    "intervals": "row goals time trust save",
    "compare": "split targets",
    "geometry": "boxes outcome",
    "what_if": "pins planner",
}


def opened(table, targets=TARGETS):
    visitor = Visitor("intervals", seed=0).upload(csv(table), accept=False)
    visitor.set(asked_targets=targets).set(asked_inputs=["heat", "load"])
    return visitor.press("accept").set(model="least-squares", residual="absolute")


def test_the_page_gives_what_python_gives():
    visitor = opened(TABLE)
    wanted = joint_intervals(TABLE, TARGETS, **PLAIN).frame
    for name in ("test_set", "finish_lower", "lead_lower"):
        assert intervals(visitor)[name].tolist() == pytest.approx(wanted[name].tolist())
    assert {"fail | pass", "<0.05"} <= set(visitor.tables[-1].to_numpy().ravel())


def test_the_question_about_nd_is_answered_with_a_button():
    visitor = opened(TABLE.replace("<0.05", "ND"))
    assert "The table can be read in two ways" in visitor.text
    key = next(each.key for each in visitor.app.button if each.label.startswith("It is below"))
    assert "Sound" in visitor.press(key).text
    visitor.go("data").set(detection_limit4="0.05").go("intervals")
    assert intervals(visitor).lead_upper.equals(intervals(opened(TABLE)).lead_upper)


def test_numbers_become_labels_and_then_grades_on_data():
    visitor = opened(TABLE.assign(test=1 * (TABLE.test == "pass")), ["strength", "test"]).go("data")
    visitor.press(button(visitor, "Take them as labels"))
    assert "test_set" in intervals(visitor.go("intervals"))
    assert "once it has every label" in visitor.go("data").set(order2=["1"]).text
    assert 'from the lowest, "1" and "0"' in visitor.set(order2=["1", "0"]).text
    assert "test_lower" in intervals(visitor.go("intervals"))


def test_goals_on_labels_come_from_a_project_and_go_back_into_one(tmp_path):
    goals = {"test": "pass", "finish": ("medium", None), "lead": (None, 0.2)}
    result = joint_intervals(TABLE, TARGETS, goal=goals, **PLAIN)
    result.save(tmp_path / "p.tscp")
    visitor = Visitor("intervals", source="upload", intervals="goals")
    visitor.upload((tmp_path / "p.tscp").read_bytes(), name="p.tscp")
    assert visitor.widget("wanted3").value == ["medium", "high"]
    assert intervals(visitor).chance.tolist() == pytest.approx(result.frame.chance.tolist())
    visitor.set(wanted3=["high"])
    chances = intervals(visitor).chance
    assert chances.sum() < 0.7 * result.frame.chance.sum()
    visitor.set(intervals="save")
    name = next(name for name in visitor.downloads if name.endswith(".tscp"))
    (tmp_path / name).write_bytes(visitor.downloads[name]())
    again = open_project(tmp_path / name)
    assert again.frame.chance.tolist() == pytest.approx(chances.tolist())


@pytest.mark.slow
@pytest.mark.parametrize(
    "link",
    [
        {"last": "label"},
        {"last": "grade", "d": "1"},
        {"last": "label", "d": "3", "trend": "sudden", "track": "1", "rows": "100"},
        {"source": "upload", "example": "labels", "targets": "7.8.4.5", "wanted1": "2"},
    ],
    ids=str,
)
def test_every_view_draws(link):
    visitor = Visitor("overview", model="ridge", residual="absolute", **link)
    assert "surprise" in visitor.text
    for page, views in VIEWS.items():
        assert not visitor.go(page).errors
        for view in views.split():
            visitor.follow(page, visitor.link | {page: view})
            assert not visitor.errors, (page, view)


def test_a_table_of_nothing_but_labels_has_something_to_predict():
    table = pd.DataFrame({"fault": TABLE.fault, "finish": TABLE.finish, "test": TABLE.test})
    assert "test_set" in intervals(Visitor("intervals").upload(csv(table)))
