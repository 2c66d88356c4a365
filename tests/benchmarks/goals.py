"""Shortlists and chances on real tables: `python -m tests.benchmarks.goals [real|odd|time]`.

The real tables need TSCP_TEST_DATA.
"""

import sys
import time
import tracemalloc

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tests.benchmarks import real_tables
from tests.intervals.ordinary_tables import plain
from tests.intervals.truth import AUTO
from tscp_core.analysis import Analysis
from tscp_core.goals.goal_chances import GoalChances, assessor_of
from tscp_core.settings.goals import Goals
from tscp_core.sources.reading import Table

TABLES = ("energy", "student", "bench/jura.arff", "bench/households.csv", "bench/air.csv")
SPLITS = 50


def goals_for(frame, targets):
    """On up to three targets, which the best 50, 70 or 85% of each meet, from either side."""
    places = {name: (j,) for j, name in enumerate(targets)}
    for share in (0.5, 0.7, 0.85):
        yield Goals.of({n: (frame[n].quantile(1 - share), None) for n in targets[:3]}, places)
        yield Goals.of({n: (None, frame[n].quantile(share)) for n in targets[:3]}, places)


def one_split(frame, targets, seed, model):
    given = {"targets": targets, "seed": seed, **model}
    verdict = Analysis(Table(frame.dropna(subset=list(targets))), "", given).verdict(advice=False)
    lists, rows = [], []
    for number, goals in enumerate(goals_for(frame, targets)):
        goal_chances = GoalChances(verdict, goals, 0.1)
        picked, met = goal_chances.tested_list, goal_chances.tested_met
        lists.append(
            [(picked & met).sum() / max(1, met.sum()), (picked & ~met).sum() / max(1, picked.sum())]
        )
        rows.append(
            pd.DataFrame({"goals": number, "chance": goal_chances.tested.chance, "met": met})
        )
    return np.mean(lists, axis=0), pd.concat(rows)


def report(name, frame, targets, model=AUTO):
    """The gap is between chance and share met, in ten bins of equal width or of equal size."""
    splits = Parallel(2)(delayed(one_split)(frame, targets, s, model) for s in range(SPLITS))
    found, failed = np.array([shares for shares, _ in splits]).T
    rows = pd.concat([rows for _, rows in splits], ignore_index=True)
    gaps = []
    for bins in ((10 * rows.chance).astype(int), pd.qcut(rows.chance.rank(method="first"), 10)):
        means = rows.groupby(bins, observed=True)[["chance", "met"]].mean()
        gaps.append((means.chance - means.met).abs().mean())
    error = failed.std(ddof=1) / np.sqrt(SPLITS)
    print(
        f"| {name} | {found.mean():.1%} | {100 * failed.mean():.1f} ± {error:.1%} | "
        f"{100 * gaps[0]:.1f} | {100 * gaps[1]:.1f} |",
        flush=True,
    )


def real():
    for name in TABLES:
        report(name, *real_tables.table(name))


def odd():
    """Targets that are mostly zero, or whole numbers."""
    report("scpf", *real_tables.table("bench/scpf.arff"))
    rng = np.random.default_rng(0)
    table = plain(rng, 1500)
    table["u"] = rng.poisson(np.exp(table.a - 1))
    table["v"] = rng.lognormal(table.c) * (rng.random(1500) < 0.3 / (1 + np.exp(2 * table.b)))
    report("Counts and zeros", table, ("u", "v"))
    report("The same by least squares", table, ("u", "v"), {})


def cost():
    rng = np.random.default_rng(0)
    table, new = plain(rng, 5000), plain(rng, 100_000).drop(columns=["u", "v"])
    for name, model in (("least squares", {}), ("Automatic", AUTO)):
        goal = {"u": (18, 25), "v": (None, 11)}
        analysis = Analysis(Table(table), "", {"targets": ("u", "v"), "goal": goal, **model})
        fitted, times = analysis.verdict(advice=False).fitted, []
        assessor = assessor_of(fitted, analysis.goals)
        for _ in range(7):
            start = time.perf_counter()
            intervals = fitted.predict(new)
            middle = time.perf_counter()
            assessor.of(intervals)
            times.append((time.perf_counter() - middle) / (middle - start))
        tracemalloc.start()
        assessor.of(intervals)
        peak = tracemalloc.get_traced_memory()[1] / intervals.ends.nbytes
        tracemalloc.stop()
        print(
            f"{name}: chances take {np.median(times):.2f} of the intervals' time, and {peak:.1f} "
            "times the memory of their ends"
        )


if __name__ == "__main__":
    parts = {"real": real, "odd": odd, "time": cost}
    for part in sys.argv[1:] or parts:
        parts[part]()
