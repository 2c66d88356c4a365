"""Recent values and looking ahead, on the pages."""

import re

import numpy as np
import pytest

from tests.intervals.test_recent import FEW
from tests.pages.visitor import Visitor, csv, intervals
from tscp_core import joint_intervals


def on_shops(table=FEW):
    visitor = Visitor("intervals", seed=0).upload(csv(table), accept=False)
    return visitor.set(asked_targets=["sales"]).press("accept")


def test_an_upload_starts_on_recent_values_as_python_does_and_a_released_link_does_not():
    visitor = on_shops()
    expected = joint_intervals(FEW, "sales").frame
    assert np.allclose(intervals(visitor).sales_upper, expected.sales_upper)
    link = visitor.link
    assert intervals(Visitor("intervals", **link).upload(csv(FEW))).equals(intervals(visitor))
    del link["recent"]
    assert not Visitor("intervals", **link).upload(csv(FEW)).widget("recent").value
    assert "occurs more than once" in visitor.go("data").set(series=[]).errors


def test_looking_ahead_asks_for_the_future_of_an_input():
    visitor = on_shops(FEW.assign(offer=FEW.index % 3)).set(ahead=4)
    assert 'needs the future of "offer"' in visitor.errors
    rows = intervals(visitor.press("offer").set(horizon_total=True))
    expected = joint_intervals(FEW, "sales", ahead=4, total={"Total": ["sales"]}).frame
    assert np.allclose(rows.Total_upper, expected.Total_upper)
    project = visitor.set(intervals="save").downloads["table.tscp"]()
    assert intervals(Visitor("intervals").upload(project, name="p.tscp")).equals(rows)


@pytest.mark.slow
@pytest.mark.parametrize("ahead", [None, 3])
def test_every_view_answers(ahead):
    visitor = on_shops().set(ahead=ahead)
    for page in ("overview", "data", "geometry", "compare", "what_if"):
        assert not visitor.go(page).errors, page
    for view in visitor.go("intervals").widget("intervals").format_func.__self__:
        assert not visitor.set(intervals=view).errors, view
        assert all(make() for make in visitor.downloads.values())


def test_pages_that_differ_in_their_coverage_say_why():
    visitor = Visitor("intervals", source="upload", example="forecasts")
    tracked = re.search(r"([\d.]+%) of \d+ backtested", visitor.text)[1]
    for page in ("overview", "compare"):
        assert f"keeps up with time instead, and so covers {tracked}" in visitor.go(page).text
    assert tracked in visitor.set(compare="trials").tables[0].iloc[0].tolist()
