"""Automatic against least squares on new groups and later rows. Needs TSCP_TEST_DATA.

`python -m tests.benchmarks.rehearsal`
"""

import os
from pathlib import Path

import numpy as np

from tests.intervals import ordinary_tables as tables
from tests.intervals.truth import AUTO, Situation, by, in_order
from tscp_core import read_table
from tscp_core.analysis import Analysis

# A table's time column, its targets and its delay.
DATED = {
    "web_visits": ("date", ("users",), 7),
    "fuel": ("Fecha", ("GLPs", "Gasolinas", "Querosenos", "Gasoleos", "Fueloleos"), 1),
    "city_bikes": ("date", ("users",), 7),
    "stores": ("Date", ("Weekly_Sales",), 1),
}
GROUPED = {
    "customers": (tables.customers, "customer_id"),
    "customers, curved": (tables.curved_customers, "customer_id"),
    "10 sites": (tables.sites, "site"),
    "30 sites": (tables.thirty_sites, "site"),
}


def width_and_score(intervals, alpha=0.1):
    """Each a geometric mean over the targets. The score adds 2/a times the distance outside."""
    lower, upper = intervals.ends[..., 0], intervals.ends[..., 1]
    outside = np.maximum(0, np.maximum(lower - intervals.truth, intervals.truth - upper))
    scores = upper - lower + 2 * outside * lower.shape[1] ** 0.75 / alpha
    return np.exp(np.log([(upper - lower).mean(axis=0), scores.mean(axis=0)]).mean(axis=1))


def by_group():
    for name, (make, column) in GROUPED.items():
        ratios = []
        for seed in range(10):
            fresh = list(make(np.random.default_rng([seed, 3])))[1]
            automatic, plain = (
                Situation(make, by(column, **model), asked=0).draw(seed).verdict.fitted
                for model in (AUTO, {})
            )
            ours, theirs = (width_and_score(each.predict(fresh)) for each in (automatic, plain))
            ratios.append(ours / theirs)
        width, score = np.exp(np.log(ratios).mean(axis=0))
        print(f"| {name} | {width:.2f} | {score:.2f} |", flush=True)


def in_time_order():
    folder = Path(os.environ["TSCP_TEST_DATA"]) / "time"
    for name, (column, targets, delay) in DATED.items():
        table = read_table(folder / f"{name}.csv")
        for tracking in ({"track": True, "delay": delay}, {}):
            given = in_order(column, targets=targets, **tracking)
            automatic, plain = (
                Analysis(table, name, given | model).verdict(advice=False).fitted.tested
                for model in (AUTO, {})
            )
            width, score = width_and_score(automatic) / width_and_score(plain)
            covered = f"{automatic.covered.mean():.0%} and {plain.covered.mean():.0%}"
            how = "tracked" if tracking else "one box"
            print(f"| {name}, {how} | {width:.2f} | {score:.2f} | {covered} |", flush=True)


if __name__ == "__main__":
    by_group()
    in_time_order()
