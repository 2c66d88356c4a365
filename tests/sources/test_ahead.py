"""Where the backtest of a plain history makes its forecasts."""

import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

from tscp_core import joint_intervals
from tscp_core.sources.origins import backtest_origins
from tscp_core.sources.times import as_times


@pytest.mark.parametrize(
    ("frequency", "seasons"),
    [
        ("D", [7]),
        ("B", [5]),
        ("h", [24, 168]),
        ("bh", [8, 40]),
        ("W", [52]),
        ("MS", [12]),
        ("QS", [4]),
        (None, [4, 7, 12, 24, 52]),
    ],
)
@pytest.mark.parametrize("series", [1, 1500])
def test_origins_fall_on_every_position_of_each_season(frequency, seasons, series):
    longest = {"MS": 6000, "QS": 2000}.get(frequency, 9000)
    times = pd.date_range("1750-01-05", periods=longest, freq=frequency) if frequency else None
    ticks = as_times(pd.Series(range(longest) if times is None else times))
    for count in range(300, longest, 97):
        origins = backtest_origins(ticks[:count], bool(frequency), series, steps=1)
        assert len(origins) < 900
        for season in seasons:
            assert len(set(origins % season)) == season, count


@pytest.mark.slow
def test_a_long_history_whose_noise_differs_by_weekday_is_covered_as_the_verdict_says():
    days = pd.date_range("2015-01-01", periods=3400)
    # The last day is the quiet one, and so would be every tested day at a stride of a week.
    noise = np.where(days.day_of_week == days[-1].day_of_week, 1.0, 10.0)
    sales = 500 + noise * np.random.default_rng(0).normal(size=len(days))
    result = joint_intervals(pd.DataFrame({"day": days, "sales": sales}), "sales", ahead=1)
    half = (result.frame.sales_upper - result.frame.sales_lower).item() / 2
    over_a_week = np.mean(2 * norm.cdf(half / noise[:7]) - 1)
    assert over_a_week == pytest.approx(0.9, abs=0.07)
    assert result.verdict.coverage == pytest.approx(0.9, abs=0.03)
