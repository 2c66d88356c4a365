from unittest.mock import patch

import numpy as np
import pytest

from tests.pages.visitor import PLAIN, Visitor, csv, intervals
from tests.tables import shops


def test_an_upload_starts_on_automatic_and_data_says_what_it_chose():
    visitor = Visitor("data", v=1, model="least-squares").upload(csv(shops()))
    assert (visitor.link["model"], visitor.link["residual"]) == ("auto", "auto")
    (choices,) = (table for table in visitor.tables if "Predicted by" in table)
    assert choices.Target.tolist() == ["sales", "cost"]
    assert "narrower" in choices["Width compared with a linear model"][0]
    assert visitor.set(source="simulator").widget("model").value == "least-squares"
    assert visitor.set(source="catalogue").widget("model").value == "least-squares"


def test_a_link_made_before_the_upload_keeps_its_days_defaults():
    today = Visitor().set(source="upload").link
    assert Visitor(**today).upload(csv(shops(200))).link["model"] == "auto"
    old = Visitor("intervals", **PLAIN).upload(csv(shops(60))).link
    assert (old["model"], old["residual"], old["method"]) == ("least-squares", "absolute", "tscp")


def test_a_large_upload_is_offered_automatic():
    with patch("tscp_core.choosing.choosing._QUICK_SECONDS", 0):
        visitor = Visitor().upload(csv(shops()))
        assert visitor.link["model"] == "least-squares"
        assert visitor.press("try_automatic").link["residual"] == "auto"


@pytest.mark.slow
def test_a_small_upload_uses_every_row_and_other_pages_say_that_they_split():
    visitor = Visitor("intervals", model="ridge", source="upload").upload(csv(shops(60)))
    assert visitor.link["method"] == "cross"
    assert "usually about 90%, and is proven to be at least 72%" in visitor.text
    assert "60 rows (an estimate" in visitor.text
    for view in ("row", "trust"):
        assert visitor.set(intervals=view).figures
    assert "several fits" in visitor.set(intervals="save").text
    for page in ("overview", "data", "geometry", "compare"):
        assert "so it splits the table" in visitor.go(page).text
    assert "splits the table" not in visitor.go("intervals").set(method="tscp").go("data").text


def test_hints_wait_to_be_confirmed_and_the_link_keeps_the_rules():
    table = csv(shops().round())
    visitor = Visitor("intervals", **PLAIN).upload(table)
    assert 'never negative: "sales"; always whole: "sales" and "cost"' in visitor.text
    assert (intervals(visitor).cost_upper % 1 > 0).all()
    visitor.press("accept_hints").set(
        side2="upper", add1=["sales"], subtract1=["cost"], total1="net"
    )
    written = intervals(visitor.set(add2=["sales", "cost"]))
    assert (written.net_upper % 1 == 0).all()
    assert set(written.cost_lower) == {"unbounded"}
    assert np.allclose(
        written["Total 2_prediction"], written.sales_prediction + written.cost_prediction
    )
    assert intervals(Visitor("intervals", **visitor.go("data").link).upload(table)).equals(written)
    assert "cannot stand for" in visitor.go("intervals").set(intervals="save").text


@pytest.mark.parametrize(
    ("residual", "words"), [("relative", "below to"), ("quantile", "middle ±")]
)
def test_a_middle_is_not_called_a_prediction(residual, words):
    visitor = Visitor(residual=residual, train=100)
    assert words in visitor.text
    assert "actual − middle" in str(visitor.figures)
    assert ("Middle" in visitor.go("intervals").tables[-1]) == (residual == "quantile")
