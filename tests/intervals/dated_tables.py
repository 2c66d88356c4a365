"""Histories of many series, and backtests of them."""

import numpy as np
import pandas as pd


def panel(rng, count, times):
    """Daily sales of numbered shops, each with its own wandering level and a weekly pattern."""
    days = pd.date_range("2021-01-04", periods=times)
    levels = rng.lognormal(4, 1, (count, 1)) * np.exp(rng.normal(0, 0.02, (count, times)).cumsum(1))
    week = np.array([1, 0.9, 0.9, 1, 1.2, 1.5, 0.6])[days.day_of_week]
    sales = levels * week * rng.lognormal(0, 0.05, (count, times))
    shops = np.repeat(np.arange(count) + 1, times)
    return pd.DataFrame({"shop": shops, "day": np.tile(days, count), "sales": sales.ravel()})


def backtest_of(actual, forecast, names=None):
    """From (series, origins, steps) values, and a forecast that broadcasts to them."""
    series, origin, step = np.indices(actual.shape).reshape(3, -1)
    cutoff = pd.Timestamp("2024-01-01") + pd.to_timedelta(origin * actual.shape[2], "D")
    return pd.DataFrame(
        {
            "unique_id": np.array(names or [f"s{k}" for k in range(len(actual))])[series],
            "ds": cutoff + pd.to_timedelta(step + 1, "D"),
            "cutoff": cutoff,
            "y": actual.ravel(),
            "Model": np.broadcast_to(forecast, actual.shape).ravel(),
        }
    )


def and_the_next(table):
    """The backtest without its last origin, and that origin's rows."""
    is_last = table.cutoff == table.cutoff.max()
    return table[~is_last].reset_index(drop=True), table[is_last].reset_index(drop=True)


def noise_backtest(rng, count, origins, steps, spread=0):
    """`spread` is the SD of the logarithm of the series' noise."""
    sizes = 10 * rng.lognormal(0, spread, (count, 1, 1))
    return and_the_next(
        backtest_of(100 + sizes * rng.normal(size=(count, origins + 1, steps)), 100)
    )
