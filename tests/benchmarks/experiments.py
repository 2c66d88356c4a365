"""Automatic on samples of 30 rows, with and without its models for small experiments.

Run `python -m tests.benchmarks.experiments [ROWS]`. It needs TSCP_TEST_DATA. Widths and coverage
are measured on 300 other rows of each table.
"""

import sys
import time
from unittest import mock

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tests.benchmarks import real_tables
from tests.operating.processes import reactor
from tests.sources.example_files import recipes
from tscp_core import joint_intervals
from tscp_core.modeling import blend

DRAWS = 6
REAL = ("energy", "stock", "bench/jura.arff", "wild/Concrete_Data.xls", "wild/auto-mpg.data")


def tables():
    yield "simulated reactor", reactor(np.random.default_rng(0), 1000), ["yield", "purity"]
    yield (
        "example recipes",
        recipes().dropna().drop(columns="recipe"),
        ["strength", "stretch", "cost"],
    )
    for name in REAL:
        frame, targets = real_tables.table(name)
        if name == "stock":
            frame = frame.iloc[:, 2:14]
        yield name, frame.select_dtypes("number").dropna(), list(targets)


def measure(known, later, targets):
    start = time.perf_counter()
    frame = joint_intervals(
        known, targets, new=later.drop(columns=targets), split="random", every_row=True
    ).frame
    seconds = time.perf_counter() - start
    lower, upper = (frame[[f"{t}_{end}" for t in targets]].to_numpy() for end in ("lower", "upper"))
    inside = ((lower <= later[targets]) & (later[targets] <= upper)).all(axis=1).mean()
    return np.log((upper - lower).mean(axis=0)).mean(), inside, seconds


def one_draw(name, frame, targets, rows, draw):
    shuffled = frame.sample(frac=1, random_state=draw).reset_index(drop=True)
    parts = shuffled[:rows], shuffled[rows : rows + 300], targets
    # The first call imports, which is not to be timed.
    joint_intervals(parts[0], targets, every_row=False)
    with mock.patch.object(blend, "SMALL_ROWS", 0):
        before = measure(*parts)
    after = measure(*parts)
    return name, after[0] - before[0], before[1], after[1], np.log(after[2] / before[2])


def main(rows=30):
    jobs = (delayed(one_draw)(*table, rows, draw) for table in tables() for draw in range(DRAWS))
    columns = ["table", "width", "coverage without", "coverage with", "time"]
    found = pd.DataFrame(Parallel(-1)(jobs), columns=columns).groupby("table", sort=False).mean()
    found.loc["All"] = found.mean()
    print(found.assign(width=np.exp(found.width), time=np.exp(found.time)).round(3).to_string())


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
