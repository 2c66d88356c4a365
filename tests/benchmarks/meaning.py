"""Understanding tables: `python -m tests.benchmarks.meaning [PART ...]`.

The parts are `time`, for what describing a large table costs, and `shifts`, for how often the
verdict is right about rows to predict that differ from their table.
"""

import contextlib
import cProfile
import io
import pstats
import sys
import tempfile

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tests.intervals import more_shifts, shifts
from tscp_core.cli.main import main

ROWS, DRAWS = 1_000_000, 20
# The functions through which a command enters the description of its table.
ENTRIES = {
    ("arranged.py", "of"),
    ("statements.py", "statements"),
    ("understanding.py", "meaning_choices"),
    ("meaning.py", "parted_repeats"),
}


def time():
    rng = np.random.default_rng(0)
    table = pd.DataFrame(rng.normal(0, 100, (ROWS, 8)).round(4)).add_prefix("x")
    table["day"] = pd.date_range("2020-01-01", periods=1000).repeat(ROWS // 1000)
    table["shop"] = np.resize([f"shop {k}" for k in range(1000)], ROWS)
    with tempfile.TemporaryDirectory() as folder:
        table.to_csv(f"{folder}/t.csv", index=False)
        line = f"intervals {folder}/t.csv --target x0 --target x1 --out {folder}/out.csv"
        for name, flags in (
            ("at random", ""),
            ("in time order", " --split time --split-column day"),
        ):
            with cProfile.Profile() as profile, contextlib.redirect_stderr(io.StringIO()):
                assert main((line + flags).split()) == 0
            stats = pstats.Stats(profile)
            spent = sum(
                row[3]
                for (path, _, function), row in stats.stats.items()
                if (path.rpartition("/")[2], function) in ENTRIES
            )
            rest = stats.total_tt - spent
            print(f"{name}: describing adds {spent / rest:.1%} to {rest:.1f} s", flush=True)


def shifted():
    def one(situation, seed):
        outcome = situation.draw(seed)
        return outcome.truth < 0.8, outcome.is_miss, outcome.truth >= 0.85, outcome.is_false_alarm

    for module in (shifts, more_shifts):
        totals = np.zeros(4, int)
        for name, situation in (module.BROKEN | module.SOUND).items():
            counts = np.sum(Parallel(2)(delayed(one)(situation, s) for s in range(DRAWS)), axis=0)
            totals += counts
            print("{1} of {0} missed, {3} of {2} false alarms:".format(*counts), name)
        print("{1} misses in {0} failing draws, {3} false alarms in {2} sound ones".format(*totals))


if __name__ == "__main__":
    parts = {"time": time, "shifts": shifted}
    for part in sys.argv[1:] or parts:
        parts[part]()
