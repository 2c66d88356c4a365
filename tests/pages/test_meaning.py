"""The page says what a table means, and each statement can be changed there."""

import numpy as np
import pandas as pd
import pytest

from tests.meaning.test_layouts import order_lines, with_gaps
from tests.meaning.test_tables import FILES
from tests.pages.visitor import Visitor, csv, intervals
from tests.tables import shops
from tscp_core import joint_intervals, open_project


def uploaded(name, **link):
    return Visitor("intervals", seed=0, **link).upload((FILES / name).read_bytes(), accept=False)


def button(visitor, label):
    return next(each.key for each in visitor.app.button if each.label == label)


def test_a_clean_table_gets_one_sentence_and_no_question():
    visitor = Visitor("intervals").upload(csv(shops()), accept=False)
    assert "The rows are treated as independent cases" in visitor.text
    assert not [each for each in visitor.app.button if each.key.startswith("reading")]


def test_the_layout_is_said_and_can_be_changed_before_the_answers():
    visitor = uploaded("month-columns.csv")
    assert 'Each row is one "product" in one month.' in visitor.text
    assert "value · target" in visitor.tables[0]
    visitor.press(button(visitor, "Take the table as it is"))
    assert "2021-01 · input" in visitor.tables[0]


@pytest.mark.parametrize(("answer", "count"), [("Yes, keep them", 5), ("No, leave them out", 3)])
def test_a_question_stands_in_the_way_of_sound_until_it_is_answered(answer, count):
    visitor = uploaded("other-results.csv").press("accept").set(model="ridge")
    assert "The table can be read in two ways" in visitor.text
    visitor.press(button(visitor, answer))
    assert "Sound" in visitor.text
    assert len(visitor.go("data").widget("features").value) == count


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["absent-zeros", "mixture-targets", "year-and-month", "replicates"]
)
def test_one_click_gives_what_python_gives_and_the_project_does_too(name, tmp_path):
    visitor = uploaded(f"{name}.csv").press("accept")
    shown = intervals(visitor).filter(like="_upper").to_numpy()
    assert np.allclose(shown, joint_intervals(FILES / f"{name}.csv").frame.filter(like="_upper"))
    (tmp_path / "p.tscp").write_bytes(visitor.set(intervals="save").downloads["table.tscp"]())
    assert np.allclose(shown, open_project(tmp_path / "p.tscp").frame.filter(like="_upper"))
    again = Visitor("intervals").upload((tmp_path / "p.tscp").read_bytes(), name="p.tscp")
    assert np.allclose(shown, intervals(again).filter(like="_upper"))


def test_order_lines_are_added_up_by_the_button_beside_their_sentence():
    lines = order_lines()
    lines["at"] = lines["at"].dt.date
    visitor = Visitor("intervals").upload(csv(lines), accept=False)
    visitor.press(button(visitor, "Add the rows up by day"))
    assert 'added up, to one for each "item" and day' in visitor.text
    shown = intervals(visitor.press("accept").set(ahead="2"))
    assert pd.to_datetime(shown["at"]).min().date() > lines["at"].max()
    assert len(shown) == 4


def test_a_released_link_keeps_gaps_unknown_and_is_asked():
    content = csv(with_gaps(lambda rng: rng.poisson(1.5, 300)))
    link = {"v": 2, "source": "upload", "split": "time", "ahead": 1, "features": ""}
    visitor = Visitor("intervals", **link).upload(content)
    before = intervals(visitor).y_prediction[0]
    visitor.press(button(visitor, "Take those days as zero"))
    assert intervals(visitor).y_prediction[0] < 0.85 * before
