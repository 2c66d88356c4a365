from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.intervals import situations
from tests.tables import verdict_of
from tscp_core.intervals.fitting import fit, without_tracking
from tscp_core.intervals.job import Job
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import Model, models_for
from tscp_core.modeling.rehearsal import blocks_of
from tscp_core.modeling.splits import Sizes
from tscp_core.runs.backtest import Tracking, interval_by_blocks, usual_delay
from tscp_core.runs.coverage_law import wilson_interval
from tscp_core.runs.scenario import Scenario
from tscp_core.settings.rules import About, Total
from tscp_core.sources.holdout import holdout_of
from tscp_core.sources.table_source import TableSource

TABLE = situations.growing_noise(np.random.default_rng(0), 1500).table


def job_of(table=TABLE, column="day", delay=1, **options):
    source = TableSource(table, "", "", ("u", "v"), tuple("abc"), None, holdout_of("time", column))
    return Job(Scenario(source, sizes=Sizes(200, 1000)), tracking=Tracking(delay), **options)


@pytest.mark.parametrize("kind", RESIDUAL_KINDS)
def test_every_kind_keeps_up_with_totals_and_sides(kind):
    job = job_of(
        method="train-shaped",
        about=(("u", About(side="upper")),),
        totals=(Total("t", (("u", 1), ("v", 1))),),
    )
    job = replace(
        job,
        scenario=replace(job.scenario, model=Model(next(iter(models_for(kind))), residual=kind)),
    )
    verdict = verdict_of(job)
    assert verdict.measured.share == pytest.approx(0.9, abs=0.02)
    assert without_tracking(verdict.fitted).tested.covered.mean() < 0.88
    assert "long run" in verdict.fitted.terms.promise
    # These targets change sign, which errors in percent cannot follow.
    assert list(verdict.problems) == (["Extreme intervals"] if kind == "relative" else [])


def test_rows_of_one_time_share_a_box_whatever_the_order_of_the_file():
    table = TABLE.assign(day=TABLE.day[0] + pd.to_timedelta(np.arange(1500) // 5, "D"))
    before, backwards = (
        fit(job_of(t.reset_index(drop=True), delay=3)).tested for t in (table, table[::-1])
    )
    assert np.allclose(before.ends, backwards.ends[::-1])
    changed = table.assign(u=table.u + 99 * (table.index == 1002))
    after = fit(job_of(changed, delay=3)).tested
    differs = (before.ends != after.ends).any(axis=(1, 2))
    assert before.frame.index[differs][0] == 1015
    assert np.ptp(np.diff(before.ends)[:, 0].reshape(-1, 5), axis=1).max() < 1e-9


@pytest.mark.parametrize("column", ["day", None])
def test_rows_to_predict_get_the_latest_box_and_are_flagged_beyond_the_delay(column):
    table = TABLE.copy()
    table.loc[[700, *range(1495, 1500)], ["u", "v"]] = np.nan
    job = job_of(table, column, delay=3)
    verdict = verdict_of(job, job.scenario.source.rows_to_predict)
    latest = verdict.fitted.calibrated.backtest.shared.path.states[-1]
    assert np.allclose(np.diff(verdict.intervals.ends)[..., 0], 2 * latest)
    assert [text[:9] for text in verdict.warnings] == [
        "not later",
        "",
        "",
        "",
        "further a",
        "further a",
    ]
    assert ("3 days" if column else "3 rows") in verdict.warnings[-1]
    assert verdict.problems["How far ahead"].remedies[0].changes == {"delay": 5}
    assert usual_delay(job.scenario.source) == (5 if column else 1)


def test_a_row_long_after_the_table_is_far_ahead():
    later = TABLE[-1:].drop(columns=["u", "v"]).assign(day=TABLE.day.max() + pd.Timedelta(days=40))
    assert "further ahead" in verdict_of(job_of(delay=7), later).warnings[0]


def test_the_interval_by_blocks_holds_the_share_of_rows_that_miss_in_runs():
    rng, plain, blocked = np.random.default_rng(0), [], []
    blocks = blocks_of(np.arange(2500))
    for _ in range(300):
        covered = np.repeat(rng.random(250) < 0.9, 10)
        for found, (low, high) in (
            (plain, wilson_interval(covered.mean(), 2500)),
            (blocked, interval_by_blocks(covered, 1.0 - covered[:, None], blocks)),
        ):
            found.append(low <= 0.9 <= high)
    assert np.mean(plain) < 0.6 < 0.9 < np.mean(blocked)
