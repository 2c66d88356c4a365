"""Rows that come after a table, and years that begin in another month."""

import numpy as np
import pandas as pd
import pytest

from tscp_core import InputError, joint_intervals

QUICK = {"model": "ridge"}


def sales(days):
    rng = np.random.default_rng(0)
    dates = pd.date_range("2023-01-02", periods=days).repeat(20)
    return pd.DataFrame({"day": dates, "amount": rng.poisson(5, len(dates))})


@pytest.mark.parametrize(("known", "all_days"), [(490, 492), (493, 497), (493, 500)])
def test_new_transactions_give_the_week_and_the_size_that_they_would_in_the_table(known, all_days):
    lines, settings = sales(all_days), {"per": "week", "ahead": 1, **QUICK}
    fitted = joint_intervals(lines[: 20 * known], "amount", **settings)
    later = fitted.predict(lines[20 * known :]).frame
    whole = joint_intervals(lines, "amount", **settings).frame
    assert later.day.tolist() == whole.day.tolist()
    ends = ["amount_lower", "amount_upper"]
    assert np.allclose(later[ends], whole[ends], rtol=0.03)


def test_new_transactions_for_a_finished_period_are_refused():
    lines = sales(200)
    fitted = joint_intervals(lines[:-5], "amount", per="day", ahead=1, **QUICK)
    with pytest.raises(InputError, match="Add the new rows to the table"):
        fitted.predict(lines[-5:])


def test_a_mistyped_year_does_not_become_a_year_of_zeros():
    days = pd.date_range("2024-01-01", periods=200)
    sold = pd.DataFrame({"day": days, "loaves": np.random.default_rng(0).poisson(1.2, 200)})
    fitted = joint_intervals(sold[sold.loaves > 0], "loaves", ahead=1, **QUICK)
    with pytest.raises(InputError, match="2025-07-20, long after 2024-07"):
        fitted.predict(pd.DataFrame({"day": [pd.Timestamp("2025-07-20")], "loaves": [2]}))
    soon = fitted.predict(pd.DataFrame({"day": [pd.Timestamp("2024-07-22")], "loaves": [2]}))
    assert soon.frame.day.tolist() == [pd.Timestamp("2024-07-23")]


@pytest.mark.parametrize("order", [1, -1])
def test_a_fiscal_year_goes_on_to_march_and_then_to_the_next_years_april(order):
    months = pd.date_range("2016-04-01", "2024-02-01", freq="MS")
    table = pd.DataFrame({"Fiscal year": months.year - (months.month < 4)})
    table["Month"], table["y"] = months.strftime("%b"), np.arange(len(months)) + months.month % 3
    frame = joint_intervals(table[::order], "y", ahead=2, **QUICK).frame
    assert frame[["Fiscal year", "Month"]].to_numpy().tolist() == [[2023, "Mar"], [2024, "Apr"]]


def test_october_is_not_january_where_codes_are_stored_as_numbers():
    months = pd.date_range("2015-01-01", "2022-08-01", freq="MS")
    table = pd.DataFrame({"period": months.strftime("%Y.%m").astype(float)})
    table["y"] = np.random.default_rng(0).normal(50, 3, len(months))
    frame = joint_intervals(table, "y", ahead=2, **QUICK).frame
    assert frame.period.astype(float).tolist() == [2022.09, 2022.10]


def test_a_row_to_predict_may_have_nothing_but_a_bound():
    rng = np.random.default_rng(0)
    lead = rng.lognormal(-0.7, 1, 200)
    table = pd.DataFrame({"Pb": [f"{x:.2f}" if x > 0.3 else "<0.3" for x in lead]})
    fitted = joint_intervals(table.assign(y=3 * lead + rng.normal(0, 0.3, 200)), "y", **QUICK)
    bound, half = (fitted.predict(pd.DataFrame({"Pb": [cell]})).frame for cell in ("< 0,3", 0.15))
    assert bound.y_upper[0] == half.y_upper[0]


@pytest.mark.parametrize("numbers", [[1, 2, 3], ["A", "B", "C"], ["run 1", "run 2", "run 3"]])
def test_a_column_that_numbers_the_repeats_does_not_hide_them(numbers):
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.uniform(0, 10, (160, 4)).round(1).repeat(3, axis=0), columns=[*"abcd"])
    table["rep"] = numbers * 160
    table["y"] = table.a + rng.normal(0, 3, 160).repeat(3) + rng.normal(0, 0.3, 480)
    notes = " ".join(joint_intervals(table, "y", **QUICK).notes)
    assert "repeats of 160 settings" in notes
    assert '"rep" is taken to number the repeats' in notes


def test_a_total_is_found_beside_subtotals():
    parts = pd.DataFrame(np.random.default_rng(0).poisson(100, (60, 4)), columns=[*"ABCD"])
    parts = parts.assign(North=parts.A + parts.B, South=parts.C + parts.D, Total=parts.sum(axis=1))
    parts["month"] = pd.date_range("2019-01-01", periods=60, freq="MS")
    frame = joint_intervals(parts.melt("month", var_name="region"), "value", ahead=1, **QUICK).frame
    assert frame.region.tolist() == [*"ABCD", "North", "South"]
