"""Settings for forecasts, drawn at random, all work together.

`python -m tests.api.test_forecast_combinations FIRST_SEED COUNT` tries more of them.
"""

import pickle
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge

from tscp_core import InputError, joint_intervals, open_project

SITES, DAYS, STEPS, FUTURES = 16, 90, 2, 200
LEVEL_OF_SITE = 40 + 2.0 * np.arange(SITES)
# The odd sites are in the south, where values vary three times as much.
SD_OF_SITE = np.where(np.arange(SITES) % 2, 3.0, 1.0)

FORECASTERS = [
    {"ahead": STEPS, "model": "ridge"},
    {"ahead": STEPS, "model": "least-squares"},
    {"ahead": STEPS, "model": Ridge(5)},
    {"origin": "made", "time": "day", "prediction": ["pa"]},
]
ANSWERS = {
    "residual": [{"residual": "absolute"}, {"residual": "relative"}],
    "method": [{"method": "tscp"}, {"method": "bonferroni"}, {"method": "unscaled"}],
    "group": [{}, {"group": "region"}],
    "level": [{"confidence_level": 0.9}, {"confidence_level": 0.8}],
    "sides": [{}, {"only": {"a": "upper"}}],
    "total": [{}, {"total": {"both": ["a"]}}],
    "goal": [{}, {"goal": {"a": (50, None)}}],
}


def history(rng):
    days = pd.date_range("2024-01-01", periods=DAYS)
    rows = pd.MultiIndex.from_product([days, range(SITES)], names=["day", "site"])
    rows = rows.to_frame(index=False)
    values = LEVEL_OF_SITE[rows.site] + SD_OF_SITE[rows.site] * rng.normal(size=len(rows))
    return rows.assign(region=np.where(rows.site % 2, "south", "north"), a=values)


def backtest_of(known):
    """Return forecasts from every day, of which those from the last day are still to come."""
    origins = known.drop(columns="a").rename(columns={"day": "made"})
    steps = pd.concat(
        origins.assign(day=origins.made + pd.Timedelta(days=k)) for k in range(1, STEPS + 1)
    )
    steps = steps.merge(known[["day", "site", "a"]], how="left").assign(
        pa=lambda rows: LEVEL_OF_SITE[rows.site]
    )
    return steps[steps.made != known.day.max() - pd.Timedelta(days=1)]


def forecast(known, given):
    table = known if "ahead" in given else backtest_of(known)
    return joint_intervals(table, "a", series="site", **given)


def ends_of(frame):
    return frame.filter(regex="_(lower|upper)$|^chance$").reset_index(drop=True)


def coverage_by_site(rng, frame):
    site = frame.site.to_numpy()
    futures = LEVEL_OF_SITE[site] + SD_OF_SITE[site] * rng.normal(size=(FUTURES, len(frame)))
    inside = (frame.a_lower.to_numpy() <= futures) & (futures <= frame.a_upper.to_numpy())
    return pd.DataFrame(inside.T).groupby(site).all().mean(axis=1)


def check(seed, folder):
    """Return the true coverage of one draw's next forecasts, less its level."""
    rng = np.random.default_rng(seed)
    answers = {question: each[rng.integers(len(each))] for question, each in ANSWERS.items()}
    given = FORECASTERS[rng.integers(len(FORECASTERS))].copy()
    given |= {name: value for answer in answers.values() for name, value in answer.items()}
    known = history(rng)
    result = forecast(known, given)
    frame = result.frame
    assert result.verdict.word
    assert len(frame) == SITES * STEPS
    assert ("both_upper" in frame, "chance" in frame) == ("total" in given, "goal" in given)
    assert np.isinf(frame.a_lower).all() == ("only" in given)

    question = rng.choice(["residual", "method", "group", "level"])
    rival = next(each for each in ANSWERS[question] if each is not answers[question])
    others = {name: value for name, value in given.items() if name not in answers[question]}
    assert not ends_of(forecast(known, others | rival).frame).equals(ends_of(frame)), question

    assert pickle.loads(pickle.dumps(result)).frame.equals(frame)
    if isinstance(given.get("model", ""), str):
        result.save(folder / "p.tscp")
        assert ends_of(open_project(folder / "p.tscp").frame).equals(ends_of(frame))
    return coverage_by_site(rng, frame).mean() - given["confidence_level"]


@pytest.mark.slow
def test_any_settings_for_forecasts_work_together(tmp_path):
    gaps = [check(seed, tmp_path) for seed in range(12)]
    # Tracking promises a long-run share. One origin's band has an SD of about 5 points around it.
    assert np.mean(gaps) > -0.04


@pytest.mark.parametrize("forecaster", [FORECASTERS[0], FORECASTERS[-1]])
def test_each_group_of_forecasts_gets_the_level(forecaster):
    rng = np.random.default_rng(0)
    given = forecaster | {"residual": "relative", "confidence_level": 0.8}
    known = history(rng)
    pooled, within = (
        coverage_by_site(rng, forecast(known, given | more).frame)[1::2].mean()
        for more in ({}, {"group": "region"})
    )
    assert abs(within - 0.8) < 0.1
    assert within > pooled


def test_a_group_that_changes_within_a_forecast_is_refused():
    table = backtest_of(history(np.random.default_rng(0)))
    table["weekday"] = table.day.dt.day_name()
    with pytest.raises(InputError, match="changes from step to step"):
        joint_intervals(table, "a", series="site", group="weekday", **FORECASTERS[-1])


def test_a_group_with_an_unknown_future_is_refused():
    table = history(np.random.default_rng(0))
    table["weekday"] = table.day.dt.day_name()
    with pytest.raises(InputError, match="changes over time"):
        joint_intervals(table, "a", series="site", group="weekday", ahead=1)


def test_an_input_that_describes_a_whole_series_needs_no_future():
    table = history(np.random.default_rng(0))
    frame = joint_intervals(table, "a", series="site", features=["region"], ahead=2).frame
    assert frame.region.tolist() == np.where(frame.site % 2, "south", "north").tolist()


def test_forecasts_with_groups_are_not_taken_for_those_without_in_a_cache():
    given = FORECASTERS[-1] | {"series": "site"}
    source = joint_intervals(backtest_of(history(np.random.default_rng(0))), "a", **given)
    source = source._analysis.job.scenario.source
    assert source.with_groups("region") != source


if __name__ == "__main__":
    start, count = map(int, sys.argv[1:])
    for each in range(start, start + count):
        with tempfile.TemporaryDirectory() as place:
            print(each, check(each, Path(place)), flush=True)
