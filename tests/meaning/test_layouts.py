"""Columns of periods, totals, transactions and gaps."""

import pickle

import numpy as np
import pandas as pd
import pytest

from tscp_core import InputError, joint_intervals, open_project
from tscp_core.sources.layouts.arranged import Arranged
from tscp_core.sources.reading import FileConventions, read_like

QUICK = {"model": "ridge"}
MONTHS = pd.date_range("2019-01-01", periods=60, freq="MS")


def arranged(frame):
    return Arranged.of(read_like(FileConventions(), frame))


def by_month(headings):
    values = np.random.default_rng(0).poisson([[50], [100], [200]], (3, len(headings)))
    wide = pd.DataFrame(values, columns=list(headings))
    return pd.concat([pd.DataFrame({"product": ["a", "b", "c"]}), wide], axis=1)


@pytest.mark.parametrize(
    "headings",
    [
        MONTHS.strftime("%Y-%m"),
        MONTHS.strftime("%b-%y"),
        MONTHS.strftime("%Y%m"),
        pd.date_range("2020-01-22", periods=60).strftime("%-m/%-d/%y"),
        pd.period_range("2008Q1", periods=60, freq="Q").astype(str),
        [f"{year} [YR{year}]" for year in range(1960, 2020)],
        [str(year) for year in range(1960, 2020)],
    ],
    ids=lambda headings: headings[0],
)
def test_a_column_for_each_period_is_forecast_under_the_next_headings(headings):
    wide = by_month(headings).iloc[:, :-2]
    wide["Total"] = wide.iloc[:, 1:].sum(axis=1)
    frame = joint_intervals(wide, ahead=2, **QUICK).frame
    assert frame["product"].tolist() == list("aabbcc")
    assert frame.period.astype(str).tolist() == list(headings[-2:]) * 3
    assert np.allclose(frame.value_prediction, np.repeat([50, 100, 200], 2), rtol=0.2)


@pytest.mark.parametrize("headings", [range(1100, 2500, 20), range(1900, 2300, 2), range(1, 40)])
def test_wavelengths_and_questions_are_no_periods(headings):
    assert not arranged(by_month(list(map(str, headings)))).steps


def test_a_call_that_names_a_period_as_its_target_keeps_the_columns():
    wide = pd.concat([by_month(MONTHS.strftime("%Y-%m"))] * 30, ignore_index=True)
    assert "2023-12_upper" in joint_intervals(wide, "2023-12", **QUICK).frame


def test_a_row_for_each_year_goes_on_after_its_last_filled_month():
    values = np.random.default_rng(0).normal(10, 1, (12, 12)).round(2)
    wide = pd.DataFrame(values, columns=MONTHS[:12].strftime("%b"))
    wide = wide.assign(Annual=wide.mean(axis=1), DJF=wide.Jan + 0.1)
    wide.insert(0, "Year", range(2012, 2024))
    wide.loc[11, ["Nov", "Dec"]] = np.nan
    frame = joint_intervals(wide, ahead=3, **QUICK).frame
    assert list(zip(frame.Year, frame.month, strict=True)) == [
        (2023, "Nov"),
        (2023, "Dec"),
        (2024, "Jan"),
    ]


def regions(label="World"):
    rng = np.random.default_rng(0)
    wide = pd.DataFrame(rng.poisson(100, (60, 3)), MONTHS, ["north", "south", "west"])
    wide[label] = wide.sum(axis=1)
    long = wide.rename_axis(index="month", columns="region").stack().rename("sales")
    return long.reset_index()


@pytest.mark.parametrize("label", ["Total", "World"])
def test_a_series_that_adds_up_the_others_is_left_out_and_rows_still_join_back(label):
    table = regions(label).set_axis(range(1000, 1240))
    frame = joint_intervals(table, "sales", **QUICK).frame
    assert label not in set(frame.region)
    assert frame[list(table)].equals(table.loc[frame.index])


def test_a_call_that_names_the_series_keeps_the_total_and_is_asked():
    result = joint_intervals(regions(), "sales", series="region", ahead=1, **QUICK)
    assert "World" in set(result.frame.region)
    assert "layout='rearrange'" in result.verdict.findings["Open questions"]
    kept = joint_intervals(regions(), "sales", series="region", ahead=1, layout="keep", **QUICK)
    assert "Open questions" not in kept.verdict.findings


def test_the_largest_series_is_no_total():
    table = regions()
    table.loc[table.region == "World", "sales"] = np.random.default_rng(1).poisson(300, 60)
    assert not arranged(table).steps


@pytest.mark.parametrize(("period", "summary"), [("M13", np.mean), ("Total", np.sum)])
def test_a_row_for_the_whole_year_is_left_out(period, summary):
    rng, rows = np.random.default_rng(0), []
    for year in range(2010, 2020):
        values = rng.normal(100, 10, 12).round(1)
        rows += [(year, f"M{k + 1:02}", value) for k, value in enumerate(values)]
        rows.append((year, period, summary(values).round(1)))
    table = arranged(pd.DataFrame(rows, columns=["year", "period", "value"])).table
    assert table.frame.date.tolist() == list(pd.date_range("2010-01-01", periods=120, freq="MS"))


def order_lines(days=200):
    rng = np.random.default_rng(0)
    minutes = np.sort(rng.integers(days * 1440, size=4 * days))
    lines = pd.DataFrame({"at": pd.Timestamp("2024-01-03") + pd.to_timedelta(minutes, "min")})
    count = len(lines)
    return lines.assign(item=rng.choice(["tea", "cake"], count), units=rng.integers(1, 6, count))


@pytest.mark.parametrize(("per", "rule"), [("day", "D"), ("week", "W-SUN")])
def test_transactions_are_added_up_with_zeros_and_without_unfinished_periods(per, rule):
    lines = order_lines(400)
    result = joint_intervals(lines, "units", per=per, **QUICK)
    starts = lines["at"].dt.to_period(rule).dt.start_time
    sums = lines.groupby([starts, "item"]).units.sum()
    frame = result.frame.set_index(["at", "item"])
    assert frame.units.tolist() == sums.reindex(frame.index, fill_value=0).tolist()
    assert (0 in frame.units.to_numpy()) == (per == "day")
    assert (frame.index[-1][0] == starts.max()) == (per == "day")


def test_later_transactions_lengthen_the_history(tmp_path):
    lines = order_lines()
    earlier, later = lines[lines["at"] < "2024-07-01"], lines[lines["at"] >= "2024-07-01"]
    result = joint_intervals(earlier, "units", per="day", ahead=2, **QUICK)
    frame = result.predict(later).frame
    assert frame["at"].min() == lines["at"].max().normalize() + pd.Timedelta(days=1)
    result.save(tmp_path / "p.tscp")
    for again in (open_project(tmp_path / "p.tscp"), pickle.loads(pickle.dumps(result))):
        assert again.predict(later).frame.units_upper.equals(frame.units_upper)


def with_gaps(values):
    rng = np.random.default_rng(0)
    table = pd.DataFrame({"day": pd.date_range("2023-01-02", periods=300), "y": values(rng)})
    return table[(table.y > 0) & (rng.random(300) > 0.15)]


@pytest.mark.parametrize(
    ("values", "is_zero", "is_asked"),
    [
        (lambda rng: rng.poisson(1.5, 300), True, False),
        (lambda rng: rng.exponential(5, 300).round(1), False, True),
        (lambda rng: rng.integers(1, 6, 300), False, False),
        (lambda rng: rng.normal(20, 2, 300).round(1), False, False),
    ],
    ids=["counts", "amounts near zero", "ratings", "temperatures"],
)
def test_a_day_without_a_row_is_zero_or_unknown_or_asked_about(values, is_zero, is_asked):
    result = joint_intervals(with_gaps(values), "y", ahead=1, **QUICK)
    assert any("taken as zero" in note for note in result.notes) == is_zero
    assert ("Open questions" in result.verdict.findings) == is_asked


def test_a_question_stays_open_in_a_project_until_it_is_answered(tmp_path):
    table = with_gaps(lambda rng: rng.exponential(5, 300).round(1))
    for gaps in (None, "zero", "unknown"):
        joint_intervals(table, "y", ahead=1, gaps=gaps, **QUICK).save(tmp_path / "p.tscp")
        findings = open_project(tmp_path / "p.tscp").verdict.findings
        assert ("Open questions" in findings) == (gaps is None)


def test_rows_of_zeros_get_what_their_series_and_their_day_have_in_common():
    days = pd.date_range("2024-01-01", periods=120).repeat(2)
    table = pd.DataFrame({"day": days, "shop": ["a", "b"] * 120, "weekday": days.day_name()})
    table = table.assign(town=table.shop + "ton", rain=days.day % 5 / 2, y=3)
    table["y"] += np.random.default_rng(0).poisson(2, 240)
    sparse = table.drop(index=range(203, 240, 8))
    frame = joint_intervals(sparse, "y", gaps="zero", series="shop", **QUICK).frame
    zeros = frame[frame.y == 0].drop(columns="y").reset_index(drop=True)
    expected = table.loc[203::8].drop(columns="y").reset_index(drop=True)
    assert zeros[list(expected)].astype(str).equals(expected.astype(str))


def test_filling_that_would_pass_the_limit_on_cells_is_refused():
    rng = np.random.default_rng(0)
    days = pd.Timestamp("2010-01-01") + pd.to_timedelta(rng.integers(4000, size=60_000), "D")
    lines = pd.DataFrame({"day": days, "item": np.arange(60_000) % 20_000, "y": 1.0})
    with pytest.raises(InputError, match="over the limit of 50,000,000 cells"):
        joint_intervals(lines, "y", series="item", per="day", gaps="zero", ahead=1)


def test_a_row_without_a_date_is_left_out_and_time_order_stays():
    table = pd.DataFrame({"day": pd.date_range("2024-01-01", periods=200)})
    table["y"] = np.random.default_rng(0).normal(size=200)
    table.loc[50, "day"] = pd.NaT
    result = joint_intervals(table, "y", **QUICK)
    assert any("data row 51" in note for note in result.notes)
    assert result.frame.index.tolist() == list(range(160, 200))
