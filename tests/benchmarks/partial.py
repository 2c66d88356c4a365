"""Partly measured rows: `python -m tests.benchmarks.partial [blanks|known|verdict|time]`.

The real tables need TSCP_TEST_DATA.
"""

import sys
import time
import tracemalloc
from dataclasses import replace

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tests.benchmarks import real_tables
from tests.intervals.lab_tables import hidden, lab
from tests.intervals.truth import AUTO
from tscp_core.analysis import Analysis
from tscp_core.intervals.fitting import fit
from tscp_core.intervals.known_targets import predicted
from tscp_core.sources.reading import Table

# The share of blank cells, and how many of the first targets a row to predict has.
TABLES = {
    "energy": (0.4, 1),
    "student": (0.3, 2),
    "bench/jura.arff": (0.3, 2),
    "bench/households.csv": (0.3, 3),
    "bench/air.csv": (0.3, 3),
}
SPLITS = 20


def analysis_of(table, targets, **settings):
    return Analysis(Table(table.reset_index(drop=True)), "", {"targets": tuple(targets)} | settings)


def fitted_of(table, targets, **settings):
    analysis = analysis_of(table, targets, **settings)
    return analysis.fitted


def log_width(intervals, first=0):
    return np.log(np.diff(intervals.ends[:, first:])[..., 0].mean(axis=0)).mean()


def coverage(intervals, truth):
    lower, upper = intervals.ends[..., 0], intervals.ends[..., 1]
    return ((lower <= truth) & (truth <= upper)).all(axis=1).mean()


def parts(name, seed):
    frame, targets = real_tables.table(name)
    frame = frame.dropna(subset=list(targets)).sample(frac=1, random_state=seed)
    return frame[len(frame) // 5 :], frame[: len(frame) // 5], list(targets)


def with_blanks(name, seed):
    """Width over that from complete rows, and coverage of fresh rows and of the table's blanks."""
    table, fresh, targets = parts(name, seed)
    blanked = hidden(table, targets, TABLES[name][0], np.random.default_rng(seed))
    models = [fitted_of(blanked, targets, partial=on, seed=seed, **AUTO) for on in (True, False)]
    ours, today = (fitted.predict(fresh) for fitted in models)
    own = blanked[targets].isna().any(axis=1)
    filled = coverage(predicted(models[0], blanked[own]), table[targets][own].to_numpy())
    return log_width(ours) - log_width(today), ours.covered.mean(), filled


def with_known(name, seed):
    """Width over today's and over leaving the known targets out, and coverage, for two methods."""
    (table, fresh, targets), k, found = parts(name, seed), TABLES[name][1], []
    asked, others = fresh.drop(columns=targets[k:]), table.drop(columns=targets[:k])
    whole = analysis_of(table, targets, partial=True, seed=seed, **AUTO)
    fewer = analysis_of(others, targets[k:], seed=seed, **AUTO)
    for method in ("tscp", "train-shaped"):
        fitted, without = (fit(replace(each.job, method=method)) for each in (whole, fewer))
        ours = predicted(fitted, asked)
        width = log_width(ours, k)
        found += (
            width - log_width(fitted.predict(asked), k),
            width - log_width(without.predict(asked)),
        )
        found.append(coverage(ours, fresh[targets].to_numpy()))
    return found


def report(one_split, is_ratio):
    every = []
    for name in TABLES:
        splits = np.array(Parallel(2)(delayed(one_split)(name, seed) for seed in range(SPLITS)))
        # Too few complete rows leave today's intervals unbounded, which is no width to compare.
        means = np.ma.masked_invalid(splits).mean(axis=0)
        errors = np.ma.masked_invalid(splits).std(axis=0, ddof=1) / np.sqrt(SPLITS)
        cells = [
            f"{np.exp(mean):.2f}" if ratio else f"{100 * mean:.1f} ± {error:.1%}"
            for mean, error, ratio in zip(means, errors, is_ratio, strict=True)
        ]
        print(f"| {name} | {' | '.join(cells)} |", flush=True)
        every.append(means)
    print("All:", np.exp(np.mean(every, axis=0))[list(is_ratio)].round(2))


def verdicts():
    """How often the verdict is sound when partly measured rows are noisier, and their coverage."""

    def one(seed, noise, count, in_table):
        rng = np.random.default_rng([seed, 5])
        table, fresh = lab(rng, 600), lab(rng, count, noise)
        targets = list(table.columns[-6:])
        asked = fresh.assign(**dict.fromkeys(targets[1:], np.nan))
        table = pd.concat([table, asked]) if in_table else table
        verdict = analysis_of(table, targets, partial=True).verdict(
            None if in_table else Table(asked), advice=False
        )
        return not verdict.problems, coverage(verdict.intervals, fresh[targets].to_numpy())

    for noise in (1, 1.15, 1.35):
        for count, in_table in ((30, False), (200, False), (200, True)):
            draws = Parallel(2)(delayed(one)(seed, noise, count, in_table) for seed in range(200))
            sound, covered = np.mean(draws, axis=0)
            where = "in the table" if in_table else "in a second file"
            print(f"| {noise} | {count} {where} | {sound:.1%} | {covered:.1%} |", flush=True)


def cost():
    rng = np.random.default_rng(0)
    for d in (6, 16):
        table, new = lab(rng, 5000, d=d), lab(rng, 100_000, d=d)
        targets = list(table.columns[-d:])
        batches = Table(new.drop(columns=targets)), Table(hidden(new, targets, 0.5, rng))
        seconds, peaks = np.zeros((5, 2)), []
        for round_, k in np.ndindex(seconds.shape):
            start = time.perf_counter()
            analysis_of(table, targets, partial=True).verdict(batches[k], advice=False)
            seconds[round_, k] = time.perf_counter() - start
        for batch in batches:
            tracemalloc.start()
            analysis_of(table, targets, partial=True).verdict(batch, advice=False)
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        patterns = len(batches[1].frame[targets].isna().drop_duplicates())
        print(
            f"{patterns:,} patterns: {np.median(seconds[:, 1] / seconds[:, 0]):.1f} times the time "
            f"and {peaks[1] / peaks[0]:.1f} times the memory of rows with nothing known"
        )


if __name__ == "__main__":
    steps = {
        "blanks": lambda: report(with_blanks, (True, False, False)),
        "known": lambda: report(with_known, (True, True, False) * 2),
        "verdict": verdicts,
        "time": cost,
    }
    for step in sys.argv[1:] or steps:
        steps[step]()
