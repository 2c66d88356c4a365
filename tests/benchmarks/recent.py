"""Recent values against tracking alone: `python -m tests.benchmarks.recent [real|noise|time]`.

The real tables need TSCP_TEST_DATA.
"""

import sys
import time

import numpy as np
from joblib import Parallel, delayed

from tests.benchmarks import real_tables
from tests.benchmarks.rehearsal import DATED, width_and_score
from tests.intervals.dated_tables import noise_backtest, panel
from tscp_core import joint_intervals, read_table
from tscp_core.analysis import Analysis
from tscp_core.sources.reading import Table


def real():
    ratios = []
    for name, (column, targets, delay) in DATED.items():
        table = read_table(real_tables.folder() / "time" / f"{name}.csv")
        if name == "stores":
            table = Table(table.frame.astype({"Store": "string"}))
        given = {"targets": targets, "split_column": column, "track": True, "delay": delay}
        ours, today = (
            Analysis(table, name, given | more).verdict(advice=False).fitted.tested
            for more in ({"recent": True}, {})
        )
        ratios.append(width_and_score(ours)[1] / width_and_score(today)[1])
        covered = f"{ours.covered.mean():.1%} | {today.covered.mean():.1%}"
        print(f"| {name} | {delay} | {ratios[-1]:.2f} | {covered} |", flush=True)
    print(f"All: {np.exp(np.log(ratios).mean()):.3f}")


def noise():
    """The coverage of the next forecast, for 300 series."""

    def one(seed, origins, steps, spread):
        table, new = noise_backtest(np.random.default_rng(seed), 300, origins, steps, spread)
        rows = joint_intervals(table, new=new.drop(columns=["y", "cutoff"])).frame
        return new.y.between(rows.y_lower, rows.y_upper).groupby(new.unique_id).all().mean()

    for steps, spread in ((1, 0), (7, 0), (7, 1)):
        shares = [
            np.mean(Parallel(2)(delayed(one)(seed, origins, steps, spread) for seed in range(20)))
            for origins in (1, 2, 3, 5)
        ]
        print(f"| {steps} | {spread} | {' | '.join(f'{s:.1%}' for s in shares)} |", flush=True)


def cost():
    for settings in ({"recent": True}, {"ahead": 7}):
        seconds = []
        for count in (3, 30, 300):
            table, start = panel(np.random.default_rng(0), count, 1000), time.perf_counter()
            joint_intervals(table, "sales", **settings)
            seconds.append(time.perf_counter() - start)
        print(f"{settings}: {seconds[2]:.0f} s, {seconds[2] / seconds[1]:.1f} times that of 30")


if __name__ == "__main__":
    parts = {"real": real, "noise": noise, "time": cost}
    for part in sys.argv[1:] or parts:
        parts[part]()
