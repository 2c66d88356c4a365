"""Recent values and looking ahead, on the pages."""

import re

import numpy as np
import pytest

from tests.intervals.test_ahead import before_and_after, forbid_fitting, two_quantities, with_offers
from tests.intervals.test_recent import FEW
from tests.pages.visitor import Visitor, csv, intervals
from tscp_core import joint_intervals, open_project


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


@pytest.mark.slow
@pytest.mark.parametrize("history", [{"ahead": 2}, {"recent": True}], ids=str)
def test_a_model_of_series_follows_the_sidebar_and_its_project(history, tmp_path):
    visitor = on_shops().set(**history).set(model="ridge", series_residual="absolute", seed=3)
    expected = joint_intervals(FEW, "sales", model="ridge", residual="absolute", seed=3, **history)
    assert np.allclose(intervals(visitor).sales_upper, expected.frame.sales_upper)
    visitor = Visitor("intervals", **visitor.link, ridge_penalty=500).upload(csv(FEW))
    rows = intervals(visitor)
    assert not np.allclose(rows.sales_prediction, expected.frame.sales_prediction)
    project = visitor.set(intervals="save").downloads["table.tscp"]()
    assert intervals(Visitor("intervals").upload(project, name="p.tscp")).equals(rows)
    (tmp_path / "p.tscp").write_bytes(project)
    assert np.allclose(open_project(tmp_path / "p.tscp").frame.sales_upper, rows.sales_upper)


@pytest.mark.slow
def test_the_residuals_of_a_released_link_to_recent_values_still_have_no_effect():
    visitor = on_shops()
    link = visitor.link | {"residual": "absolute"}
    del link["series_residual"]
    assert intervals(Visitor("intervals", **link).upload(csv(FEW))).equals(intervals(visitor))


@pytest.mark.slow
def test_a_second_file_gives_a_project_its_future_and_nothing_is_fitted(tmp_path, monkeypatch):
    past, later = before_and_after(with_offers(FEW), 4)
    new = later.assign(sales=later.sales.where(later.day < later.day.unique()[2]))
    result = joint_intervals(past, "sales", ahead=2, new=new, model="ridge")
    result.save(tmp_path / "p.tscp")
    visitor = Visitor("intervals").upload((tmp_path / "p.tscp").read_bytes(), name="p.tscp")
    forbid_fitting(monkeypatch)
    visitor.set(predict="file").upload(csv(new), "new")
    assert np.allclose(intervals(visitor).sales_upper, result.frame.sales_upper)


@pytest.mark.slow
def test_a_backtest_of_two_quantities_can_be_set_up_and_saved():
    table = two_quantities(3, 40)[0]
    visitor = Visitor("data", seed=0).upload(csv(table), accept=False)
    visitor.set(forecast_more=["z"]).set(prediction1="Other").go("intervals")
    roles = {"origin": "cutoff", "prediction": ["Model", "Other"]}
    rows = intervals(visitor)
    assert np.allclose(rows.z_upper, joint_intervals(table, ["y", "z"], **roles).frame.z_upper)
    project = visitor.set(intervals="save").downloads["table.tscp"]()
    assert intervals(Visitor("intervals").upload(project, name="p.tscp")).equals(rows)


@pytest.mark.slow
def test_what_if_moves_the_inputs_of_a_forecast_and_the_report_keeps_them():
    table = with_offers(FEW).assign(price=np.random.default_rng(0).normal(5, 1, len(FEW)))
    table["sales"] = table.sales.mask(table.day >= table.day.unique()[-2])
    visitor = on_shops(table).set(ahead=2).set(model="ridge").go("what_if").set(what_if="profile")
    assert not visitor.errors
    visitor.set(**{"from": "200"}).press("keep_case")
    assert "price, step 2" in visitor.tables[0].to_csv()
    report = visitor.go("intervals").set(intervals="save").downloads["report.html"]()
    assert b"price, step 2" in report
