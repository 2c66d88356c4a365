"""Backtests in the shapes that forecasting libraries give them."""

import numpy as np
import pandas as pd
import pytest

from tests.intervals.dated_tables import and_the_next, backtest_of, noise_backtest
from tscp_core import InputError, joint_intervals

EVEN = backtest_of(100 + 10 * np.random.default_rng(0).normal(size=(2, 60, 3)), 100)
PAST, NEXT = and_the_next(EVEN)
BARE = NEXT.drop(columns=["y", "cutoff"])
ENDS = ["y_prediction", "y_lower", "y_upper"]


def paths_covered(rows, by=("unique_id", "cutoff")):
    inside = rows.y.between(rows.y_lower, rows.y_upper)
    return inside.groupby([rows[name] for name in by]).all()


def as_prophet_writes_it(frequency, horizon, period):
    """Its cutoffs are a fixed time apart, and each forecast has the times within the horizon."""
    days = pd.date_range("2000-01-03", periods=900, freq=frequency).delete([100, 333])
    y = pd.Series(100 + 10 * np.random.default_rng(1).normal(size=len(days)), days)
    cutoffs = pd.date_range(days[50], days[-1] - pd.Timedelta(horizon), freq=period)[:150]
    parts = [
        y[(days > c) & (days <= c + pd.Timedelta(horizon))].to_frame("y").assign(cutoff=c)
        for c in cutoffs
    ]
    return pd.concat(parts).rename_axis("ds").reset_index().assign(yhat=100.0)


@pytest.mark.parametrize(
    "layout",
    [
        ("D", "7D", "84h"),
        ("B", "10D", "15D"),
        ("W", "30D", "15D"),
        ("MS", "365D", "4380h"),
        ("SMS", "50D", "50D"),
        ("bh", "5h", "7h"),
    ],
    ids=str,
)
def test_a_forecast_is_judged_on_the_steps_that_it_has(layout):
    table = as_prophet_writes_it(*layout)
    result = joint_intervals(table, total={"all": ["y"]})
    rows = result.frame
    assert rows.index.equals(table.index[table.cutoff >= rows.cutoff.min()])
    sums = rows.groupby("cutoff")[["y", "yhat"]].transform("sum")
    assert rows.all_prediction.to_numpy() == pytest.approx(sums.yhat)
    whole = sums.y.between(rows.all_lower, rows.all_upper).groupby(rows.cutoff).all()
    shown = (paths_covered(rows, ["cutoff"]) & whole).mean()
    assert result.verdict.coverage - 1e-9 <= shown
    alone = joint_intervals(table)
    assert alone.verdict.coverage == pytest.approx(paths_covered(alone.frame, ["cutoff"]).mean())
    assert alone.verdict.coverage == pytest.approx(0.9, abs=0.08)


@pytest.mark.parametrize(
    "origin",
    [
        lambda rows: rows.cutoff + pd.Timedelta(days=1),
        lambda rows: rows.cutoff.rank(method="dense").astype(int),
        lambda rows: rows.cutoff.rank(method="dense").map("Fold{:.0f}".format),
    ],
    ids=["on the first step", "fold number", "fold name"],
)
def test_other_ways_to_name_the_origin_give_the_same(origin):
    rows = joint_intervals(EVEN.assign(cutoff=origin(EVEN))).frame
    assert rows[ENDS].equals(joint_intervals(EVEN).frame[ENDS])


def test_a_step_on_the_origins_own_date_was_not_known():
    table = EVEN[EVEN.ds - EVEN.cutoff == pd.Timedelta(days=1)].assign(cutoff=lambda rows: rows.ds)
    last = table.ds == table.ds.max()
    before, after = (
        joint_intervals(t).frame for t in (table, table.assign(y=table.y + 500 * last))
    )
    assert before[ENDS].equals(after[ENDS])


def test_capitals_a_counter_of_steps_and_months_by_name():
    expected = joint_intervals(EVEN).frame.y_upper
    assert joint_intervals(EVEN.rename(columns=str.upper)).frame.Y_upper.equals(expected)
    counted = EVEN.assign(horizon=EVEN.index % 3 + 1)[["horizon", *EVEN]]
    assert joint_intervals(counted).frame.y_upper.equals(expected)
    months = {
        name: (pd.Period("2000-01") + (EVEN[name] - EVEN.cutoff.min()).dt.days).map(
            lambda m: m.strftime("%Y %b")
        )
        for name in ("ds", "cutoff")
    }
    assert joint_intervals(EVEN.assign(**months)).frame.y_upper.equals(expected)


def test_new_rows_may_bring_the_past_fewer_steps_or_a_new_series():
    result = joint_intervals(PAST)
    expected = result.predict(BARE).frame[ENDS].to_numpy()
    assert np.array_equal(result.predict(EVEN.drop(columns=["y", "cutoff"])).frame[ENDS], expected)
    first_two = BARE.index % 3 < 2
    assert np.array_equal(result.predict(BARE[first_two]).frame[ENDS], expected[first_two])
    rows = result.predict(pd.concat([BARE, BARE[:3].assign(unique_id="east")])).frame
    assert rows.warning.tolist() == [""] * 6 + ["its series has no backtest"] * 3
    late = result.predict(BARE.assign(ds=BARE.ds + pd.Timedelta(days=30))).frame
    assert set(late.warning) == {"it reaches further than any backtested forecast"}


@pytest.mark.parametrize(
    ("new", "said"),
    [
        (BARE.drop(columns="Model"), 'new rows lack "Model"'),
        (pd.concat([BARE, BARE[1:2]]), r"twice \(data row 7 of the new rows\)"),
        (
            pd.concat([BARE, BARE[2:3].assign(ds=pd.Timestamp("2025"))]),
            "4 steps, and the backtest only 3",
        ),
    ],
)
def test_a_fault_in_the_new_rows_is_named(new, said):
    with pytest.raises(InputError, match=said):
        joint_intervals(PAST, new=new)


@pytest.mark.parametrize("leads", [(1, 2, 3), (1, 7, 28)])
def test_a_forecast_without_its_first_steps_gets_the_band_of_its_own(leads):
    table = EVEN.assign(ds=EVEN.cutoff + pd.to_timedelta(np.tile(leads, 120), "D"))
    past, new = and_the_next(table.assign(y=100 + (table.y - 100) * np.tile(leads, 120)))
    result, is_last = joint_intervals(past), new.index % 3 == 2
    whole, alone = (result.predict(rows.drop(columns="y")).frame for rows in (new, new[is_last]))
    assert alone.y_upper.tolist() == whole.y_upper[is_last].tolist()
    assert result.predict(table.drop(columns="y")).frame.y_upper.tolist() == whole.y_upper.tolist()


def test_first_steps_that_are_in_narrow_the_rest():
    steps = np.random.default_rng(2).normal(size=(40, 21, 3))
    past, new = and_the_next(backtest_of(100 + 10 * steps.cumsum(axis=2), 100))
    result, last = joint_intervals(past), new.index % 3 == 2
    plain, known = (result.predict(new.assign(y=y)).frame[last] for y in (np.nan, new.y.mask(last)))
    assert (known.y_upper - known.y_lower).mean() < 0.7 * (plain.y_upper - plain.y_lower).mean()
    assert new.y[last].between(known.y_lower, known.y_upper).mean() > 0.75


@pytest.mark.slow
@pytest.mark.parametrize("origins", [1, 2, 3, 5])
def test_many_series_with_few_origins_cover_the_next_forecast(origins):
    shares = []
    for seed in range(10):
        table, new = noise_backtest(np.random.default_rng(seed), 300, origins, 3)
        result = joint_intervals(table, new=new.drop(columns="y"))
        shares.append(paths_covered(result.frame.assign(y=new.y)).mean())
        assert origins > 1 or "One origin" in result.verdict.findings
    assert np.mean(shares) == pytest.approx(0.9, abs=0.02)


def test_each_kind_of_series_is_covered_without_the_steady_ones_paying():
    rng, shape = np.random.default_rng(3), (20, 60, 7)
    kinds = {
        "steady": rng.poisson(50, shape),
        "rare": rng.random(shape) < 0.04,
        "never": np.zeros(shape),
    }
    actual = np.vstack(list(kinds.values())).astype(float)
    names = [f"{kind} {k}" for kind in kinds for k in range(20)]
    table = backtest_of(actual, np.repeat([50, 0.04, 0], 20)[:, None, None], names)
    rows = joint_intervals(table).frame
    rows = rows.assign(kind=rows.unique_id.str.split().str[0], width=rows.y_upper - rows.y_lower)
    shares, widths = (
        paths_covered(rows, ["kind", "unique_id", "cutoff"]),
        rows.groupby("kind").width,
    )
    assert shares["steady"].mean() == pytest.approx(0.9, abs=0.03)
    assert shares["rare"].mean() == pytest.approx(0.9, abs=0.04)
    assert widths.mean()["steady"] < 42
    assert widths.mean()["never"] <= widths.mean()["rare"]
