"""Tracking's coverage, cost in width, and speed: `python -m tests.benchmarks.tracking`.

The real tables need TSCP_TEST_DATA.
"""

import time

import numpy as np

from tests.benchmarks import real_tables
from tests.tables import verdict_of
from tscp_core import calibrate, read_table, track
from tscp_core.intervals.job import Job
from tscp_core.reports.forecast_steps import own_bands
from tscp_core.runs.backtest import Tracking, worst_fifth
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.forecast_columns import recognise
from tscp_core.sources.forecast_source import forecast_source
from tscp_core.sources.holdout import holdout_of
from tscp_core.sources.table_source import TableSource, usual_features


def show(name, source, delay=1):
    job = Job(Scenario(source, sizes=source.usual_sizes()), tracking=Tracking(delay))
    verdict = verdict_of(job)
    result, (low, high) = verdict.fitted.calibrated.backtest, verdict.measured.interval
    fixed, tracked = result.covered(result.fixed), result.covered(result.tracked)
    shares = (
        f"{fixed.mean():.1%} | {tracked.mean():.1%} ({low:.1%} to {high:.1%}) | "
        f"{worst_fifth(tracked):.1%}"
    )
    print(f"| {name} | {len(fixed):,} | {shares} | {verdict.word} | {own_bands(verdict)}")


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    for file in ("bike_backtest.csv", "m5_backtest.csv"):
        table = read_table(real_tables.folder() / "time" / file)
        show(file, forecast_source(table, "", file, recognise(table.frame)))
    frame, targets = real_tables.table("wild/AirQualityUCI.csv")
    features = tuple(usual_features(frame.drop(columns=list(targets))))
    for delay in (1, 24):
        show(
            f"AirQualityUCI.csv, delay {delay}",
            TableSource(frame, "", "", targets, features, None, holdout_of("time")),
            delay,
        )
    by_day = TableSource(frame, "", "", targets, features, None, holdout_of("time", "Date"))
    show("AirQualityUCI.csv, by its Date", by_day)

    rows = np.abs(np.random.default_rng(0).normal(size=(100_000, 10)))
    sampled, windows = range(100, len(rows), 20), []
    each = 20 * seconds(
        lambda: windows.extend(calibrate(rows[t - 100 : t]).thresholds for t in sampled)
    )
    tenth, whole = (seconds(lambda n=n: track(rows[:n], start=100)) for n in (10_000, 100_000))
    width = track(rows, start=100).thresholds.mean() / np.mean(windows)
    print(f"Independent rows: {width:.3f} times as wide as the window alone")
    print(
        f"{whole:.1f} s: {whole / each:.2f} of calibrating each row, {whole / tenth:.1f} times a "
        "tenth"
    )
