"""The widths of our own forecasts: steady from step to step, and wide only where errors are."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.planning.tables import weekly_sales
from tscp_core import InputError, joint_intervals


def widths(frame):
    return frame.y_upper - frame.y_lower


def days(values, **inputs):
    return pd.DataFrame(
        {"day": pd.date_range("2022-01-03", periods=len(values)), "y": values, **inputs}
    )


@pytest.mark.parametrize("cover", ["all", "each"])
def test_widths_do_not_jump_from_step_to_step(cover):
    for seed in range(3):
        table = days(100 + np.random.default_rng(seed).normal(0, 5, 400))
        frame = joint_intervals(table, "y", ahead=10, model="ridge", level=80, cover=cover).frame
        assert np.abs(np.diff(np.log(widths(frame)))).max() < 0.15


def test_a_holiday_season_does_not_size_the_band_for_summer():
    rng, weeks = np.random.default_rng(0), pd.date_range("2021-02-01", "2023-05-29", freq="7D")
    table = pd.MultiIndex.from_product([weeks, range(20)], names=["week", "shop"]).to_frame(False)
    table["y"] = 100 + rng.normal(0, 3, len(table))
    table["y"] += (table.week.dt.month == 12) * rng.uniform(30, 90, len(table))
    options = {"ahead": 4, "series": "shop", "model": "ridge", "level": 90}
    scaled, unscaled = (
        widths(joint_intervals(table, "y", **options, residual=residual).frame).mean()
        for residual in ("auto", "normalized")
    )
    assert scaled < 0.8 * unscaled


def test_a_known_holiday_narrows_the_other_days_and_is_wider_itself():
    rng = np.random.default_rng(0)
    holiday = rng.random(707) < 0.12
    holiday[700:] = np.arange(7) == 3
    values = 100 + rng.normal(0, 3, 707) + holiday * rng.normal(50, 15, 707)
    table = days(np.where(np.arange(707) < 700, values, np.nan), holiday=holiday * 1)
    told, blind = (
        widths(
            joint_intervals(table, "y", ahead=7, features=inputs, model="ridge").frame
        ).to_numpy()
        for inputs in (["holiday"], [])
    )
    assert told[~holiday[700:]].max() < 0.4 * blind.min()
    assert told[3] > 2 * told[2]


def test_a_step_is_scaled_only_by_what_was_known_at_its_origin():
    history = weekly_sales()[0]
    cut = history.week.unique()[80]
    changed = history.assign(sales=history.sales.where(history.week <= cut, 3 * history.sales))
    scales = []
    for table in (history, changed):
        result = joint_intervals(table, "sales", ahead=4, series="shop", model="ridge")
        forecasts = result._judged.evidence.data.frame
        scales.append(forecasts[forecasts.Origin <= cut].filter(like="size of errors"))
    assert scales[0].size > 1000
    assert np.allclose(*scales)


def test_a_history_too_short_for_the_level_is_told_what_would_do():
    values = 100 + np.random.default_rng(0).normal(0, 5, 400)

    def plan(length, level):
        return joint_intervals(days(values[:length]), "y", ahead=4, model="ridge", level=level)

    with pytest.raises(InputError) as refusal:
        plan(45, [50, 99])
    more, most = re.search(r"about (\d+) times longer.*at most (\d+)%", str(refusal.value)).groups()
    assert np.isfinite(widths(plan(45, int(most)).frame)).all()
    assert np.isfinite(widths(plan(45 + int(more), 99).frame)).all()
