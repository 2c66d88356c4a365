"""A plain history: recent values, and looking ahead."""

import html
import re

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from tests.intervals.dated_tables import panel
from tests.pages.visitor import PLAIN, Visitor, csv
from tscp_core import InputError, joint_intervals, open_project
from tscp_core.sources.series import guess_series
from tscp_core.sources.times import next_times

SHOPS = panel(np.random.default_rng(0), 40, 150)
FEW = SHOPS[SHOPS.shop <= 4].reset_index(drop=True)
ENDS = ["sales_prediction", "sales_lower", "sales_upper"]


def covered(rows):
    return rows.sales.between(rows.sales_lower, rows.sales_upper)


def test_recent_values_are_chosen_where_they_win_and_give_each_series_its_level():
    result = joint_intervals(SHOPS, "sales")
    rows = result.frame
    assert "recent=True, series=['shop']" in " ".join(result.notes)
    assert ((rows.sales_upper - rows.sales_lower) / rows.sales).median() < 0.3
    assert covered(rows).mean() == pytest.approx(0.9, abs=0.03)
    assert covered(rows).groupby(rows.shop).mean().min() > 0.7
    rng = np.random.default_rng(1)
    price = rng.normal(size=300)
    sales = 5 * price + rng.normal(size=300)
    idle = pd.DataFrame({"day": pd.date_range("2024", periods=300), "price": price, "sales": sales})
    assert "recent=True" not in " ".join(joint_intervals(idle, "sales").notes)


@pytest.mark.parametrize("delay", [1, 5])
@pytest.mark.parametrize("settings", [{}, {"method": "train-shaped", "total": {"t": ["sales"]}}])
def test_no_interval_depends_on_a_value_that_was_not_yet_known(delay, settings):
    cut = FEW.day.unique()[132]
    changed = FEW.assign(sales=FEW.sales.mask(FEW.day >= cut, -7 * FEW.sales))
    before, after = (
        joint_intervals(t, "sales", delay=delay, track=True, **settings).frame
        for t in (FEW, changed)
    )
    is_early = before.day < cut + pd.Timedelta(days=delay)
    assert before[ENDS][is_early].equals(after[ENDS][is_early])
    first = before.day == cut + pd.Timedelta(days=delay)
    assert (before.sales_prediction != after.sales_prediction)[first].all()


def test_nor_does_a_forecast_of_the_own_backtest():
    cut = FEW.day.unique()[132]
    changed = FEW.assign(sales=FEW.sales.mask(FEW.day >= cut, -7 * FEW.sales))
    before, after = (
        joint_intervals(t, "sales", ahead=3)._judged.fitted.tested for t in (FEW, changed)
    )
    is_early = (before.frame.Origin < cut).to_numpy()
    assert np.array_equal(before.ends[is_early], after.ends[is_early])
    assert not np.array_equal(before.ends[~is_early][0], after.ends[~is_early][0])


def awkward(kind):
    rng, table = np.random.default_rng(2), FEW.copy()
    if kind == "gaps":
        return table.sample(frac=0.85, random_state=0)
    if kind == "late starter":
        return table[(table.shop > 1) | (table.day > "2021-05-10")]
    if kind == "zeros":
        return table.assign(sales=rng.poisson(0.3 * (table.shop - 1)))
    if kind == "negative":
        return table.assign(sales=table.sales - table.sales.groupby(table.shop).transform("median"))
    return table.assign(day=(table.day - table.day.min()).dt.days)


@pytest.mark.parametrize("kind", ["gaps", "late starter", "zeros", "negative", "numbered"])
def test_awkward_histories(kind):
    table = awkward(kind)
    rows = joint_intervals(table, "sales", recent=True).frame
    assert np.isfinite(rows[ENDS]).all().all()
    assert covered(rows).mean() > 0.82
    future = joint_intervals(table, "sales", ahead=2).frame
    assert (len(future), future.day.min() > table.day.max()) == (8, True)
    assert np.isfinite(future[ENDS]).all().all()


def test_the_order_of_the_rows_does_not_matter_much_and_any_model_can_be_used():
    rows = joint_intervals(
        FEW.sample(frac=1, random_state=0), "sales", recent=True, model=Ridge()
    ).frame
    plain = joint_intervals(FEW, "sales", recent=True, model=Ridge()).frame
    assert rows.sales_prediction.sort_index().to_numpy() == pytest.approx(
        plain.sales_prediction, 1e-3
    )


def test_rows_to_predict_set_the_delay_and_a_new_series_is_flagged():
    table, new = FEW[FEW.day < "2021-05-31"], FEW[FEW.day >= "2021-05-31"]
    new = pd.concat([new, new[:1].assign(shop=99)]).drop(columns="sales")
    result = joint_intervals(table, "sales", new=new)
    assert "delay=3" in " ".join(result.notes)
    assert (result.frame.warning != "").tolist() == [False] * 12 + [True]
    assert "no earlier value" in str(result.verdict)


def test_the_series_are_the_fewest_columns_that_name_a_row():
    table = SHOPS.assign(town=SHOPS.shop % 5, item=SHOPS.shop % 8, open=SHOPS.index % 2)
    assert guess_series(table, "day", ["sales"]) == ("shop",)
    assert guess_series(table.drop(columns="shop"), "day", ["sales"]) == ("town", "item")
    assert guess_series(table[:150], "day", ["sales"]) == ()
    assert guess_series(table[["day", "town", "sales"]], "day", ["sales"]) is None


def test_a_series_that_is_covered_far_less_is_named_and_flagged():
    table = SHOPS.assign(shop=SHOPS.shop.map("s{:02}".format))
    table.loc[table.shop == "s40", "sales"] += 3000
    result = joint_intervals(table, "sales", track=True, model="least-squares")
    assert '"s40" (0%)' in result.verdict.findings["Each series"]
    assert (result.frame.warning[result.frame.shop == "s40"] != "").all()


@pytest.mark.thorough
def test_the_next_times_hold_as_whole_paths_with_totals_and_two_targets(tmp_path):
    both = SHOPS.assign(cost=SHOPS.sales / 2 + 1)
    table, later = both[both.day < "2021-05-29"], both[both.day >= "2021-05-29"]
    result = joint_intervals(table, ["sales", "cost"], ahead=5, total={"week": ["sales"]})
    rows = result.frame
    assert (
        rows[["shop", "day"]].astype(str).to_numpy().tolist()
        == later[["shop", "day"]].astype(str).to_numpy().tolist()
    )
    rows = rows.assign(sales=later.sales.to_numpy(), cost=later.cost.to_numpy())
    inside = covered(rows) & rows.cost.between(rows.cost_lower, rows.cost_upper)
    assert inside.groupby(rows.shop).all().mean() > 0.75
    sums = rows.groupby("shop").sales_prediction.transform("sum")
    assert rows.week_prediction.to_numpy() == pytest.approx(sums)
    result.save(tmp_path / "p.tscp")
    assert open_project(tmp_path / "p.tscp").frame.equals(result.frame)
    result.to_html(tmp_path / "r.html")
    result.to_excel(tmp_path / "r.xlsx")
    report = (tmp_path / "r.html").read_text(encoding="utf-8")
    assert f"Keeping up: {result.verdict.coverage:.1%}" in report
    assert "assumed" not in report.replace("errors is assumed", "")


def test_dates_that_are_written_as_numbers_go_on_as_dates():
    assert next_times(pd.Series([20200428, 20200429, 20200430]), 1).tolist() == [20200501]
    assert next_times(pd.Series([202410, 202411, 202412]), 2).tolist() == [202501, 202502]


def test_a_series_without_its_latest_values_is_flagged():
    rows = joint_intervals(FEW[(FEW.shop > 1) | (FEW.day < "2021-05-29")], "sales", ahead=2).frame
    assert (rows.warning != "").tolist() == (rows.shop == 1).tolist()


@pytest.mark.parametrize("closed_from", ["2021-03-01", "2021-01-01"])
def test_a_series_without_a_forecast_is_named_wherever_the_result_goes(closed_from, tmp_path):
    table = FEW.assign(shop=FEW.shop.map("s{}".format))
    table["sales"] = table.sales.mask((table.shop == "s1") & (table.day >= closed_from))
    result = joint_intervals(table, "sales", ahead=2)
    assert set(result.frame.shop) == {"s2", "s3", "s4"}
    result.to_html(tmp_path / "r.html")
    link = {"targets": 1, "split": "time", "time_column": 2, "ahead": 2}
    for shown in (
        str(result.verdict),
        html.unescape((tmp_path / "r.html").read_text(encoding="utf-8")),
        Visitor("intervals", **PLAIN, **link).upload(csv(table)).text,
    ):
        assert re.search(r'no forecast for 1 series .*: "s1"\.', shown)


def test_a_target_that_is_known_in_advance_does_not_make_the_forecast_skip_times():
    table = FEW.assign(price=np.random.default_rng(4).normal(5, 1, len(FEW)))
    days = table.day.unique()[-8:]
    table["sales"] = table.sales.mask(table.day.isin(days))
    result = joint_intervals(table, ahead=8, partial=False)
    assert "price_upper" in result.frame
    assert list(result.frame.day.unique()) == list(days)
    said = result.verdict.findings["Targets that end at different times"]
    assert '"sales" end at 2021-05-25' in said
    assert 'know "price" in advance' in said
    cut_off = joint_intervals(table[~table.day.isin(days)], ["sales", "price"], ahead=8)
    assert result.frame[ENDS].equals(cut_off.frame[ENDS])
    assert "Targets that end at different times" not in cut_off.verdict.findings


@pytest.mark.parametrize(
    ("cost_from", "said"), [("2021-01-11", 'no value of "cost"'), ("2021-01-04", "there are 7")]
)
def test_a_target_that_ends_too_early_is_named_as_the_cause(cost_from, said):
    sales, cost = FEW.sales.where(FEW.day < "2021-01-11"), FEW.sales.where(FEW.day >= cost_from)
    table = FEW.assign(sales=sales, cost=cost)
    with pytest.raises(InputError, match=f'ends with the last value of "sales".*{said}'):
        joint_intervals(table, ["sales", "cost"], ahead=3)


def test_a_constant_series_costs_the_others_nothing():
    alone, beside = (
        joint_intervals(table, "sales", ahead=2).frame
        for table in (FEW, pd.concat([FEW, FEW[:150].assign(shop=9, sales=7.0)]))
    )
    widths = [(rows.sales_upper - rows.sales_lower)[:8].mean() for rows in (alone, beside)]
    assert widths[1] < 1.2 * widths[0]
    assert covered(beside[8:].assign(sales=7)).all()


def test_looking_ahead_asks_for_an_inputs_future_and_uses_it():
    table = FEW.assign(offer=np.random.default_rng(3).integers(2, size=len(FEW)))
    table["sales"] *= 1 + table.offer
    past, future = table[table.day < "2021-05-31"], table[table.day >= "2021-05-31"]
    assert 'future is unknown: "offer"' in " ".join(joint_intervals(past, "sales", ahead=3).notes)
    with pytest.raises(InputError, match='needs the future of "offer"'):
        joint_intervals(past, "sales", features=["offer"], ahead=3)
    rows = joint_intervals(past, "sales", new=future.drop(columns="sales"), ahead=3).frame
    assert "index" not in rows
    assert np.abs(np.log(rows.sales_prediction / future.sales.to_numpy())).mean() < 0.2


@pytest.mark.parametrize(
    "frequency",
    [
        "D",
        "B",
        "h",
        "bh",
        "W-FRI",
        "MS",
        "ME",
        "BME",
        "QS",
        "YE",
        "SMS",
        "2D",
        pd.offsets.CDay(weekmask="Mon Wed Fri"),
    ],
    ids=str,
)
def test_the_next_times_go_on_as_the_calendar_does(frequency):
    times = pd.Series(pd.date_range("1950-01-02 09:00", periods=260, freq=frequency))
    assert next_times(times[:250].drop([7, 100]), 10).tolist() == times[250:].tolist()


@pytest.mark.parametrize(
    ("table", "settings", "said"),
    [
        (FEW.drop(columns="shop"), {"recent": True}, "2021-01-04 occurs more than once"),
        (pd.concat([FEW, FEW[5:6]]), {"ahead": 2, "series": "shop"}, 'more than once for "1"'),
        (FEW.drop(columns="day"), {"recent": True}, "need a column of dates or times"),
        (
            FEW.assign(day=FEW.day + pd.to_timedelta(FEW.shop, "h")),
            {"ahead": 2, "series": "shop"},
            "one calendar",
        ),
        (
            FEW[:150].assign(day=FEW.day[1:]),
            {"ahead": 2, "layout": "keep"},
            "no time in data row 1",
        ),
        (FEW.assign(sales=np.nan), {"ahead": 2, "series": "shop"}, 'no value of "sales"'),
        (FEW, {"ahead": 90}, "Look less far"),
        (FEW[FEW.day < "2021-01-10"], {"recent": True}, "longer history"),
        (FEW, {"recent": True, "split": "random"}, "time order"),
        (FEW, {"ahead": 2, "delay": 2}, "sets the delay"),
        (FEW, {"ahead": 2, "recent": False}, "`recent` cannot be off"),
        (FEW, {"ahead": 2, "model": "ridge", "residual": "quantile"}, "Quantile residuals take"),
        (FEW, {"recent": True, "series": "town"}, '"town"'),
    ],
)
def test_what_cannot_be_done_is_named(table, settings, said):
    with pytest.raises(InputError, match=said):
        joint_intervals(table, "sales", **settings)
