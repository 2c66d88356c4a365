import io
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.intervals.dated_tables import panel
from tests.sources.example_files import forecasts

ONE = (("North", 40),)


@pytest.fixture
def issue(tscp):
    def run(table, flags=""):
        table.to_csv("long.csv", index=False)
        code, out, err = tscp(f"intervals long.csv {flags}")
        assert code == 0, err
        return pd.read_csv(io.StringIO(out)), err

    return run


def whole(written):
    inside = written.y.between(written.y_lower, written.y_upper)
    return inside.groupby([written.cutoff, written.unique_id]).all()


def test_a_backtest_is_recognised_and_comes_back_in_its_own_shape(issue):
    table = forecasts().sample(frac=1, random_state=0)
    written, notes = issue(table, "--total Week=y --limit y=0: --warnings")
    added = [
        f"{name}_{part}" for name in ("y", "Week") for part in ("prediction", "lower", "upper")
    ]
    assert list(written.columns) == [*table.columns, *added, "warning"]
    asked = table[table.y.isna()]
    assert written.ds.tolist() == asked.ds.astype(str).tolist()
    assert np.allclose(written.y_prediction, asked.Weekly)
    sums = written.groupby("unique_id").transform("sum", numeric_only=True)
    assert np.allclose(written.Week_prediction, sums.y_prediction)
    assert (written.Week_upper - written.Week_lower < 0.6 * (sums.y_upper - sums.y_lower)).all()
    assert "Verdict: sound" in notes
    assert "own 90% bands hold for" in notes


@pytest.mark.parametrize(
    "flags",
    ["", "--calibration-size 30", "--residual relative", "--residual auto --method train-shaped"],
)
def test_series_of_any_size_are_covered_alike(issue, flags):
    written, _ = issue(
        forecasts(300, (("tiny", 0.01), ("small", 40), ("huge", 1e6))).dropna(), flags
    )
    assert np.abs(whole(written).groupby("unique_id").mean() - 0.9).max() < 0.06


def test_a_series_with_the_rows_is_tracked_on_its_own(issue):
    table = forecasts(300).dropna()
    changed = table.assign(y=table.y * np.where(table.unique_id == "South", 1.3, 1))
    first, second = (
        issue(each)[0].query("unique_id == 'North'").y_upper for each in (table, changed)
    )
    assert np.allclose(first, second, rtol=0.02)


@pytest.mark.parametrize("series", [ONE, (("North", 40), ("South", 900))])
@pytest.mark.parametrize("blank", [False, True])
def test_overlapping_forecasts_learn_only_from_what_was_known_at_their_origin(issue, series, blank):
    table, day = forecasts(150, series, every=1), pd.Timestamp("2023-04-20")
    table.loc[blank & (table.ds == day - pd.Timedelta(days=1)), "y"] = np.nan
    table = (
        table if blank else table[table.groupby("cutoff").y.transform("count") == 7 * len(series)]
    )
    before, after = (
        issue(t)[0] for t in (table, table.assign(y=table.y + 500 * (table.ds >= day)))
    )
    differs = before.y_upper != after.y_upper
    assert (pd.to_datetime(before.cutoff) < day).any()
    assert pd.to_datetime(before.cutoff[differs]).min() >= day


def test_prophets_layout_other_names_and_a_choice_of_models(issue):
    table = forecasts(60, ONE)
    expected = issue(table)[0].y_upper
    prophet = table.drop(columns="unique_id").set_axis(
        ["ds", "cutoff", "y", "yhat", "yhat_lower", "yhat_upper"], axis=1
    )
    written, notes = issue(prophet)
    assert written.y_upper.equals(expected)
    assert "own bands hold" in notes
    other = table.rename(columns={"ds": "day", "cutoff": "made", "y": "sales"}).assign(Mean=40)
    flags = "--origin made --time day --target sales"
    assert issue(other, flags)[0].sales_upper.equals(expected)
    assert set(issue(other, f"{flags} --prediction Mean")[0].sales_prediction) == {40}
    numbered = table.assign(
        **{name: (table[name] - table.cutoff[0]).dt.days for name in ("ds", "cutoff")}
    )
    assert issue(numbered)[0].y_upper.equals(expected)


def test_the_forecast_to_be_made_may_come_in_a_second_file_without_an_origin(issue):
    table = forecasts(60)
    table[table.y.isna()].drop(columns=["y", "cutoff"]).to_csv("new.csv", index=False)
    assert issue(table.dropna(), "--new new.csv")[0].y_upper.equals(issue(table)[0].y_upper)


@pytest.mark.parametrize("frequency", ["ME", "B"])
def test_months_and_working_days_are_regular(issue, frequency):
    table = forecasts(60, ONE, steps=3, every=1)
    days = pd.date_range("2010-01-01", periods=99, freq=frequency)
    spread = {name: days[(table[name] - table.cutoff[0]).dt.days] for name in ("ds", "cutoff")}
    assert len(issue(table.assign(**spread))[0]) == 9


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda t: pd.concat([t, t[9:10]]), "twice (data row 841)"),
        (lambda t: t.drop(columns="unique_id"), "name the column of series"),
        (lambda t: t.assign(ds=t.ds.dt.tz_localize("Asia/Tokyo")), "time zone"),
        (
            lambda t: t.assign(ds=t.ds.astype(str) + np.where(t.index % 2, " 00:00Z", " 00:00")),
            "time zone",
        ),
        (lambda t: t.assign(cutoff=t.cutoff.mask(t.index == 3)), "blank in data row 4"),
        (lambda t: t.assign(cutoff=t.cutoff.mask(t.index == 3, t.ds.max())), "after its origin"),
        (lambda t: t.assign(ds=t.index), "both hold dates"),
        (lambda t: forecasts(1, [(f"s{i}", 9) for i in range(5)]).assign(y=1), "too few origins"),
        (lambda t: forecasts(4), "9 forecasts must have come true"),
    ],
)
def test_a_table_that_is_no_clean_backtest_is_refused(tscp, spoil, message):
    spoil(forecasts(60)).to_csv("long.csv", index=False)
    code, _, err = tscp("intervals long.csv")
    assert code == 2
    assert message in err


def test_a_target_alone_still_means_an_ordinary_table(issue):
    written, notes = issue(forecasts(60).dropna(), "--target y")
    assert len(written) == 165
    assert "looks like a backtest" in notes


def test_compare_replays_time_order(tscp):
    forecasts().to_csv("long.csv", index=False)
    code, out, err = tscp("compare long.csv --method tscp unscaled oracle --out o.csv")
    table = pd.read_csv("o.csv")
    assert (code, table.method.tolist()) == (0, ["tscp", "unscaled"])
    assert np.abs(table.coverage - 0.9).max() < 0.04
    assert "With one fixed box" in out
    assert "cannot be tracked" in err


def test_whole_days_of_bike_rentals(tscp, shared_data):
    code, out, err = tscp(f"intervals {shared_data / 'time' / 'bike_backtest.csv'}")
    covered = whole(pd.read_csv(io.StringIO(out))).to_numpy()
    assert (code, len(covered)) == (0, 265)
    assert 0.88 <= covered.mean() <= 0.92
    assert min(part.mean() for part in np.array_split(covered, 5)) >= 0.8
    assert "Verdict: sound" in err


def test_thirty_forecasts_show_little(tscp, shared_data):
    code, _, err = tscp(
        f"intervals {shared_data / 'time' / 'm5_backtest.csv'} --strict --out o.csv"
    )
    assert code == 3
    assert "20 tested forecasts fall into 2 blocks of time" in err


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["--delay 1", "--delay 24"])
def test_air_quality_keeps_up(tscp, shared_data, flags):
    Path("air.csv").write_bytes((shared_data / "wild" / "AirQualityUCI.csv").read_bytes())
    targets = "--target CO(GT) --target NOx(GT) --target NO2(GT)"
    err = tscp(f"intervals air.csv {targets} --missing -200 --track {flags} --out o.csv")[2]
    assert 88 <= float(re.search(r"([\d.]+)% of [\d,]+ backtested rows", err)[1]) <= 92


@pytest.mark.parametrize(
    "line", ["t.csv --series town item", "--series town --series item t.csv", "t.csv"]
)
def test_a_plain_history_looks_ahead_with_its_labels_as_typed(tscp, line):
    table = panel(np.random.default_rng(0), 4, 60)
    names = {"town": (table.shop % 2).map("{:03}".format), "item": table.shop > 2}
    table.drop(columns="shop").assign(**names).to_csv("t.csv", index=False)
    code, out, _ = tscp(f"intervals {line} --target sales --ahead 2")
    rows = pd.read_csv(io.StringIO(out), dtype=str)
    assert (code, set(rows.town), set(rows.day)) == (
        0,
        {"000", "001"},
        {"2021-03-05", "2021-03-06"},
    )
    assert len(rows) == 8


def test_the_command_looks_ahead_with_a_named_model_and_saves_no_new_rows(tscp):
    table = panel(np.random.default_rng(0), 4, 60)
    is_new = table.day > "2021-03-01"
    table[~is_new].to_csv("t.csv", index=False)
    table[is_new].to_csv("new.csv", index=False)
    named = "--target sales --ahead 2 --model ridge --residual absolute"
    code, out, _ = tscp(f"intervals t.csv {named} --new new.csv --save p.tscp")
    rows = pd.read_csv(io.StringIO(out))
    assert (code, rows.day.min()) == (0, "2021-03-05")
    assert np.ptp((rows.sales_upper - rows.sales_lower)[::2]) < 1e-9
    assert tscp("intervals --project p.tscp --new new.csv")[1] == out
    assert pd.read_csv(io.StringIO(tscp("intervals --project p.tscp")[1])).day.min() == "2021-03-02"
