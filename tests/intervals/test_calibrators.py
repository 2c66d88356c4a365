"""Every calibrator works within groups, and each group then gets what it would get alone."""

import numpy as np
import pandas as pd
import pytest

from tscp_core import joint_intervals
from tscp_core.analysis import Analysis
from tscp_core.intervals.fitting import CACHE_SIZES, fit
from tscp_core.runs.cache import RecentCache
from tscp_core.sources.reading import Table

TARGETS = ["a", "b"]
NOISE = {"calm": 1.0, "wild": 5.0}
WAYS = {
    "one box": {"split": "random"},
    "every row": {"every_row": True},
    "tracked": {"track": True},
}


def table(rows, seed):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame({"x": rng.normal(size=rows), "kind": rng.choice(list(NOISE), rows)})
    noise = rng.normal(size=(rows, 2)) * frame.kind.map(NOISE).to_numpy()[:, None]
    return frame.assign(a=frame.x + noise[:, 0], b=noise[:, 1] - frame.x)


def within_groups(frame, **settings):
    plain = {"features": "x", "model": "least-squares", "residual": "absolute", "group": "kind"}
    return joint_intervals(frame, TARGETS, **plain, **settings)


def coverage_by_kind(rows, truth):
    inside = [truth[t].between(rows[f"{t}_lower"], rows[f"{t}_upper"]) for t in TARGETS]
    return pd.Series(np.all(inside, axis=0), rows.index).groupby(rows.kind).mean()


@pytest.mark.parametrize("way", WAYS)
def test_each_group_is_covered_by_itself_on_tested_rows_and_on_new_ones(way):
    result, fresh = within_groups(table(8000, 0), **WAYS[way]), table(4000, 1)
    tested, new = result.frame, result.predict(fresh.drop(columns=TARGETS)).frame
    # One box for both would cover all calm rows, and 80% of the wild ones. Here a group has 800
    # rows that calibrate and 800 that test, which give its coverage an SD of 1.5 points.
    assert coverage_by_kind(tested, tested).to_numpy() == pytest.approx(0.9, abs=0.045)
    widths = (new.a_upper - new.a_lower).groupby(new.kind).mean()
    assert 3.5 < widths["wild"] / widths["calm"] < 7


@pytest.mark.parametrize("way", WAYS)
def test_a_group_without_calibration_rows_gets_unbounded_intervals(way):
    result = within_groups(table(400, 0), **WAYS[way])
    rows = result.predict(pd.DataFrame({"x": 0.0, "kind": ["calm", "unseen"]})).frame
    assert np.isfinite(rows.a_upper).tolist() == [True, False]


def test_every_row_within_groups_claims_no_proof():
    whole = joint_intervals(table(100, 0), TARGETS, model="ridge", every_row=True)
    assert "proven to be at least" in " ".join(whole.notes)
    assert "measured, not proven" in " ".join(within_groups(table(100, 0), every_row=True).notes)


def test_without_complete_rows_the_targets_share_the_misses_within_each_group():
    known, fresh = table(16000, 0), table(8000, 1)
    known.loc[::2, "a"], known.loc[1::2, "b"] = np.nan, np.nan
    rows = within_groups(known, split="random", new=fresh.drop(columns=TARGETS)).frame
    # Two independent targets at 95% each hold together 90.25% of the time, with an SD of 1 point.
    assert coverage_by_kind(rows, fresh).to_numpy() == pytest.approx(0.9025, abs=0.03)


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize(
    "change", [{"seed": 1}, {"alpha": 0.2}, {"model": "neighbours"}, {"only": {"a": "upper"}}]
)
def test_caches_never_serve_what_other_settings_gave(way, change):
    rows = Table(table(150, 0).drop(columns="kind"))
    first, second = (
        Analysis(rows, "", {"targets": tuple(TARGETS)} | WAYS[way] | each).job
        for each in ({}, change)
    )
    caches = {name: RecentCache(size) for name, size in CACHE_SIZES.items()}
    fit(first, caches)
    assert np.array_equal(fit(second, caches).tested.ends, fit(second).tested.ends)
