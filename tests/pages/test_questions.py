"""The two questions that an upload is asked first."""

import numpy as np
import pandas as pd
import pytest

from tests.intervals import ordinary_tables as tables
from tests.intervals.ordinary_tables import TARGETS
from tests.pages.visitor import FEATURES, PLAIN, PREDICTIONS, Visitor, csv, intervals
from tests.sources.example_files import forecasts
from tests.tables import shops
from tscp_core import joint_intervals

CUSTOMERS = tables.customers(np.random.default_rng(0))[0][:240]
CUSTOMERS = CUSTOMERS[["customer_id", *"abcd", "basket", *TARGETS]]


def asked(content, page="intervals", **link):
    return Visitor(page, **link).upload(content, accept=False)


@pytest.mark.parametrize("page", ["overview", "data", "intervals"])
def test_nothing_is_claimed_before_the_answers(page):
    visitor = asked(csv(shops()), page)
    assert visitor.is_asked
    assert not visitor.figures
    assert list(visitor.tables[0]) == [
        "region · input",
        "size · input",
        "sales · target",
        "cost · target",
    ]
    assert "no identifier repeats" in visitor.text
    assert visitor.press("accept").figures
    assert not visitor.go("intervals").is_asked


@pytest.mark.slow
def test_one_click_gives_what_python_chooses(tmp_path):
    visitor = asked(csv(CUSTOMERS), seed=0)
    assert '"customer_id" is an identifier that repeats' in visitor.text
    assert "customer_id · groups" in visitor.tables[0]
    shown = intervals(visitor.press("accept"))
    assert visitor.widget("method").value == "cross"
    (tmp_path / "t.csv").write_bytes(csv(CUSTOMERS))
    assert np.allclose(shown.u_upper, joint_intervals(tmp_path / "t.csv").frame.u_upper)


def test_a_guessed_target_that_is_replaced_becomes_an_input():
    visitor = asked(csv(shops()), "data").set(asked_targets=["size"]).press("accept")
    assert visitor.widget("targets").value == ["size"]
    assert visitor.widget("features").value == ["region", "sales", "cost"]


def test_the_answer_and_not_the_guess_holds_out_the_rows():
    dated = shops().assign(day=pd.date_range("2024-01-01", periods=600))
    assert asked(csv(dated), "data").press("accept").widget("split").value == "time"
    visitor = asked(csv(dated), "data").set(asked_use="random").press("accept")
    assert visitor.widget("split").value == "random"


@pytest.mark.parametrize(
    ("answers", "said"),
    [
        ({"asked_targets": []}, "at least one target"),
        ({"asked_inputs": []}, "at least one input"),
        ({"asked_use": "group"}, "Choose the column that names"),
    ],
)
def test_an_answer_that_is_lacking_is_asked_for(answers, said):
    visitor = asked(csv(shops())).set(**answers)
    assert (visitor.widget("accept").disabled, said in visitor.text) == (True, True)


def test_your_own_predictions_need_no_inputs():
    visitor = asked(PREDICTIONS)
    assert "has their predictions too" in visitor.text
    assert "It is assumed" in visitor.press("accept").text


def test_examples_projects_backtests_updates_and_released_links_are_not_asked():
    assert not Visitor("intervals", source="upload", example="sales").is_asked
    assert not asked(FEATURES, **PLAIN).is_asked
    assert not asked(FEATURES, source="upload").is_asked
    assert not asked(csv(forecasts(60))).is_asked
    visitor = Visitor("intervals", intervals="save").upload(csv(shops(200)))
    project = visitor.downloads["table.tscp"]()
    assert not Visitor().upload(project, name="p.tscp", accept=False).is_asked
    assert not visitor.upload(csv(shops(220)), accept=False).is_asked
    assert visitor.upload(FEATURES, accept=False).is_asked


def test_a_link_asks_until_it_holds_the_answers():
    waiting = Visitor().set(source="upload")
    assert asked(FEATURES, **waiting.link).is_asked
    assert asked(FEATURES, **waiting.upload(FEATURES, accept=False).link).is_asked
    assert not asked(FEATURES, **waiting.press("accept").link).is_asked
