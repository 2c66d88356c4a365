"""Totals across series, and forecasts by a function of the user's own."""

import pickle

import numpy as np
import pandas as pd
import pytest

from tests.pages.visitor import Visitor, csv, intervals
from tests.planning.tables import AHEAD, STEPS, weekly_sales
from tscp_core import InputError, joint_intervals, open_project
from tscp_core.cli.main import main

HISTORY, FUTURE = weekly_sales()
EACH = {"level": 80, "cover": "each"}


def last_value(histories, steps):
    return [np.full(steps, history[-1]) for history in histories]


def assert_adds_up(frame):
    parts, totals = frame[frame.shop != "All"], frame[frame.shop == "All"]
    for region, own in totals.groupby("region"):
        sums = (
            parts[(parts.region == region) | (region == "All")]
            .groupby("week")
            .sales_prediction.sum()
        )
        assert np.allclose(own.sales_prediction, sums)


@pytest.mark.parametrize("model", ["ridge", last_value])
def test_totals_add_up_and_have_intervals_from_their_own_errors(model):
    result = joint_intervals(
        HISTORY, "sales", **AHEAD | {"model": model}, **EACH, rollup=["region"]
    )
    frame = result.frame.assign(width=lambda t: t.sales_upper - t.sales_lower)
    assert sorted(frame.region[frame.shop == "All"].unique()) == ["All", "north", "south"]
    assert_adds_up(frame)
    # Twelve independent shops' errors add up to about a third of the sum of their sizes.
    assert frame.width[frame.region == "All"].sum() < 0.6 * frame.width[frame.shop != "All"].sum()
    tested = result._judged.evidence.tested
    assert tested.covered[tested.frame.Series.str.endswith("All")].mean() == pytest.approx(
        0.8, abs=0.08
    )

    score = result.score(FUTURE.drop(columns="region"))
    assert (score.frame["values"][0], len(score.unmatched)) == (15 * STEPS, 0)
    later = result.predict(FUTURE).frame
    assert later.week.min() > FUTURE.week.max()
    assert_adds_up(later)


def test_a_total_is_unknown_where_a_part_is_and_goes_on_after_a_shop_has_closed():
    week = HISTORY.week.unique()
    is_gone = ((HISTORY.shop == "S01") & (HISTORY.week == week[80])) | (
        (HISTORY.shop == "S02") & (HISTORY.week > week[60])
    )
    result = joint_intervals(HISTORY[~is_gone], "sales", **AHEAD, rollup=True, gaps="unknown")
    table = result._judged.evidence.data.history.table.frame
    totals = table[table.shop == "All"].set_index("week").sales
    assert list(totals.index[totals.isna()]) == [week[80]]
    assert np.allclose(
        totals.dropna(), HISTORY[~is_gone].groupby("week").sales.sum().drop(week[80])
    )


def test_totals_through_the_command_a_project_and_the_page(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    for name, table in (("history", HISTORY), ("future", FUTURE)):
        table.assign(shop=table.shop.str[1:].astype(int)).to_csv(f"{name}.csv", index=False)
    flags = (
        "--target sales --ahead 4 --series shop --model ridge --rollup region --total month=sales"
    )
    assert main(f"intervals history.csv {flags} --out plan.csv --save plan.tscp".split()) == 0
    plan = pd.read_csv("plan.csv", dtype={"shop": str})
    assert_adds_up(plan)
    assert np.allclose(
        plan.month_prediction, plan.groupby(["region", "shop"]).sales_prediction.transform("sum")
    )
    assert np.allclose(open_project("plan.tscp").frame.sales_upper, plan.sales_upper)
    assert main(["score", "plan.csv", "future.csv", "--forecasts", "--total", "month=sales"]) == 0
    printed = capsys.readouterr().out
    assert "Series All, All" in printed
    assert "Target month" in printed
    saved = Visitor("intervals", source="upload").upload(
        (tmp_path / "plan.tscp").read_bytes(), name="plan.tscp"
    )
    assert np.allclose(intervals(saved).sales_upper, plan.sales_upper)
    visitor = Visitor("intervals", ahead=4, model="ridge", source="upload", ask=1).upload(
        csv(HISTORY.drop(columns="region"))
    )
    assert "All" in set(intervals(visitor.set(rollup=True)).shop)


def test_a_function_sees_only_the_past_and_is_not_asked_twice():
    seen = []

    def noting(histories, steps):
        seen.extend(histories)
        return last_value(histories, steps)

    table = HISTORY.assign(sales=HISTORY.sales.mask(HISTORY.index == 12 * 20))
    result = joint_intervals(table, "sales", **AHEAD | {"model": noting})
    wide = table.pivot(index="week", columns="shop", values="sales").interpolate()
    assert all(any(np.allclose(each, wide[shop][: len(each)]) for shop in wide) for each in seen)
    assert np.allclose(result.frame.groupby("shop").sales_prediction.last(), wide.iloc[-1])
    backtest = result._judged.evidence.data.paths.long
    at_origin = wide.stack()[pd.MultiIndex.from_frame(backtest[["Made at", "shop"]])]
    assert np.allclose(backtest["sales forecast"], at_origin)
    count = len(seen)
    result.predict(FUTURE[:12])
    assert 12 <= len(seen) - count <= 24


@pytest.mark.slow
def test_a_model_of_statsforecast_is_backtested():
    from statsforecast.models import SimpleExponentialSmoothingOptimized as Smoothing

    def smoothed(histories, steps):
        return [Smoothing().forecast(y=history, h=steps)["mean"] for history in histories]

    result = joint_intervals(HISTORY, "sales", **AHEAD | {"model": smoothed}, **EACH)
    own = smoothed([HISTORY.sales[HISTORY.shop == "S00"].to_numpy()], STEPS)[0]
    assert np.allclose(result.frame.sales_prediction[:STEPS], own)
    assert result.verdict.coverage == pytest.approx(0.8, abs=0.04)


def test_a_result_with_a_function_can_be_pickled():
    result = joint_intervals(HISTORY, "sales", **AHEAD | {"model": last_value})
    assert (
        pickle.loads(pickle.dumps(result))
        .predict(FUTURE)
        .frame.equals(result.predict(FUTURE).frame)
    )


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        (
            {"model": lambda histories, steps: histories[999]},
            "failed on histories of .* IndexError",
        ),
        ({"model": lambda histories, steps: np.zeros((steps, len(histories)))}, "the shape"),
        ({"model": lambda histories, steps: np.full((len(histories), steps), np.nan)}, "blank or"),
        ({"model": lambda histories, steps: histories}, "different lengths"),
        ({"model": last_value, "features": ["region"]}, "nothing but histories"),
        ({"model": last_value, "ahead": None, "series": None}, "nothing but histories"),
        ({"rollup": ["district"]}, 'no column "district"'),
    ],
)
def test_what_cannot_work_is_refused(settings, words):
    with pytest.raises(InputError, match=words):
        joint_intervals(HISTORY, "sales", **AHEAD | settings)


def test_a_new_shop_is_in_the_total_and_a_silent_one_flags_it():
    weeks, options = HISTORY.week.unique(), AHEAD | {"model": last_value, "rollup": True}
    opened = HISTORY[(HISTORY.shop != "S01") | (HISTORY.week > weeks[-4])]
    frame = joint_intervals(opened, "sales", **options).frame
    assert np.allclose(frame.sales_prediction[frame.shop == "All"], HISTORY.sales[-12:].sum())
    assert (frame.shop == "All").sum() == STEPS
    silent = HISTORY[(HISTORY.shop != "S01") | (HISTORY.week < weeks[-7])]
    frame = joint_intervals(silent, "sales", **options, gaps="unknown").frame
    assert set(frame.shop[frame.warning != ""]) == {"S01", "All"}
