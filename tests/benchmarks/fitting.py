"""Automatic, errors in percent and every row, against the plain default.

`python -m tests.benchmarks.fitting [automatic|others|skewed|every-row|speed]`, with TSCP_TEST_DATA.
"""

import sys
import time
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed
from scipy.stats import gmean, sem

from tests.benchmarks import real_tables
from tests.tables import FILES
from tscp_core import JointConformalRegressor
from tscp_core.intervals.fitting import fit
from tscp_core.intervals.job import Job
from tscp_core.modeling.models import AUTOMATIC, Model
from tscp_core.modeling.splits import Sizes, default_sizes
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.table_source import TableSource, usual_features

SMALL = ("diabetes", "energy", "student", "bench/jura.arff")
EIGHT = (*SMALL[:3], "stock", SMALL[3], "bench/scpf.arff", "bench/households.csv", "bench/air.csv")
OTHERS = (
    *("wild/Concrete_Data.xls", "wild/Residential-Building-Data-Set.xlsx", "wild/auto-mpg.data"),
    *("wild/airquality_R.csv", "wild/Algerian_forest_fires.csv"),
)


def fitted(frame, targets, model, method, seed):
    source = TableSource(
        frame, "", "", targets, tuple(usual_features(frame.drop(columns=list(targets))))
    )
    sizes = default_sizes(source.row_count, trains=True)
    return fit(Job(Scenario(source, model, sizes, seed=seed), method, every_row=method == "cross"))


def width(intervals):
    return gmean(np.diff(intervals.ends).mean(axis=0).ravel())


def repeated(one, count):
    return np.array(Parallel(2)(delayed(one)(seed) for seed in range(count))).T


def table_of(names, one, count):
    overall = []
    for name in names:
        frame, targets = real_tables.table(name)
        ratios, coverage = repeated(lambda seed, f=frame, t=targets: one(f, t, seed), count)
        overall.append(gmean(ratios))
        print(
            f"| {name} | {overall[-1]:.2f} | {coverage.mean():.1%} ± {sem(coverage):.1%} |",
            flush=True,
        )
    print(f"| all | {gmean(overall):.3f} | |")


def automatic(frame, targets, seed):
    ours = fitted(frame, targets, AUTOMATIC, "tscp", seed).tested
    return width(ours) / width(
        fitted(frame, targets, Model(), "tscp", seed).tested
    ), ours.covered.mean()


def every_row(frame, targets, seed):
    shuffled = frame.sample(frac=1, random_state=seed).reset_index(drop=True)
    ours, split = (
        fitted(shuffled[:60], targets, Model("ridge"), method, seed).predict(shuffled[60:])
        for method in ("cross", "tscp")
    )
    return width(ours) / width(split), ours.covered.mean()


def skewed():
    frame, targets = pd.read_csv(FILES / "skewed-sales.csv"), ("sales_A", "sales_B", "sales_C")

    def one(seed, model):
        ours, plain = (
            fitted(frame, targets, each, "tscp", seed).tested for each in (model, Model())
        )
        quarters = [
            ours.covered[rows].mean()
            for point in ours.point.T
            for rows in np.array_split(np.argsort(point), 4)
        ]
        return width(ours) / width(plain), (ours.ends[..., 0] < 0).mean(), *quarters

    for model in (Model(), Model(residual="relative"), AUTOMATIC):
        ratios, negative, *quarters = repeated(lambda seed, model=model: one(seed, model), 30)
        print(
            f"| {model.residual} | {gmean(ratios):.2f} | {negative.mean():.1%} | "
            f"{np.mean(quarters, axis=1).min():.1%} |"
        )


def simulated(rows, features, targets):
    rng = np.random.default_rng(0)
    X = rng.normal(size=(rows, features))
    return X, np.exp(
        X @ rng.normal(size=(features, targets)) / 4 + rng.normal(size=(rows, targets)) / 3
    )


def speed():
    frame = pd.DataFrame(np.hstack(simulated(1020, 20, 6))).add_prefix("c")
    source = TableSource(frame, "", "", tuple(frame.columns[20:]), tuple(frame.columns[:20]))
    scenario = Scenario(source, sizes=Sizes(10, 10))
    models = AUTOMATIC, Model("forest", residual="normalized")
    ours, forest = np.array(
        [[prepare(replace(scenario, model=m)).fit.seconds for m in models] for _ in range(5)]
    ).T
    print(f"1,000 rows: {np.median(ours):.1f} s, {np.median(ours / forest):.2f} times the forest")
    costs = []
    for rows in (100_000, 1_000_000):
        X, Y = simulated(rows, 20, 6)
        tracemalloc.start()
        start = time.perf_counter()
        JointConformalRegressor("auto", residual="auto").fit(X, Y)
        costs.append((time.perf_counter() - start, tracemalloc.get_traced_memory()[1]))
        tracemalloc.stop()
    (seconds, memory), growth = costs[1], np.divide(costs[1], costs[0])
    print(f"1,000,000 rows: {seconds:.0f} s and {memory / 1e6:.0f} MB; growth {growth.round(1)}")


if __name__ == "__main__":
    parts = {
        "automatic": lambda: table_of(EIGHT, automatic, 20),
        "others": lambda: table_of(OTHERS, automatic, 20),
        "skewed": skewed,
        "every-row": lambda: table_of(SMALL, every_row, 40),
        "speed": speed,
    }
    for part in sys.argv[1:] or parts:
        parts[part]()
