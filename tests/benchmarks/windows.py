"""How often runs inside a 90% operating window really meet the goals.

Run `python -m tests.benchmarks.windows`. Each table is drawn from a simulated process and given to
`joint_intervals` with nothing chosen. The process is then run again within the window.
"""

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tests.operating import processes
from tscp_core import joint_intervals

TABLES, SIZES = 12, (30, 100, 400)
PROCESSES = {
    "reactor": (processes.reactor, processes.REACTOR_GOALS),
    "blend": (processes.blend, processes.BLEND_GOALS),
    "oven": (processes.oven, processes.OVEN_GOALS),
}


def one_table(name, rows, seed):
    process, goals = PROCESSES[name]
    table = process(np.random.default_rng([seed, rows]), rows)
    window = joint_intervals(table, list(goals), goal=goals).window(table.columns.drop(list(goals)))
    rates = [
        processes.true_rate(process, goals, window, {}, at_corners=corners) if window else np.nan
        for corners in (False, True)
    ]
    return name, rows, bool(window), *rates


def main():
    jobs = [(name, rows, seed) for name in PROCESSES for rows in SIZES for seed in range(TABLES)]
    columns = ["process", "rows", "found", "within", "corners"]
    found = pd.DataFrame(Parallel(-1)(delayed(one_table)(*job) for job in jobs), columns=columns)
    summary = {
        "found": ("found", "mean"),
        "within": ("within", "mean"),
        "worst window": ("within", "min"),
        "at corners": ("corners", "mean"),
    }
    for by in (["process", "rows"], "rows", lambda _: "All"):
        print(found.groupby(by, sort=False).agg(**summary).round(3).to_string())


if __name__ == "__main__":
    main()
