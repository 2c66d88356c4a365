"""How often the verdict is right: `python -m tests.benchmarks.verdicts [PART ...]`.

The parts are truth, broken, sound, real and time. The real tables need TSCP_TEST_DATA.
"""

import contextlib
import io
import sys
import tempfile
import time
from collections import Counter
from unittest.mock import patch

import numpy as np
import pandas as pd
from joblib import Parallel, delayed

from tests.benchmarks import reading, real_tables
from tests.intervals.situations import BROKEN, SHAPES, Case, sound
from tests.intervals.uses import MISLEADING, SOUND
from tscp_core import analysis
from tscp_core.cli.main import main
from tscp_core.verdict.verdict import judge

DRAWS = {100: 1000, 2000: 400, 100_000: 60}


def problems(make, draws):
    def one(seed):
        return list(make(np.random.default_rng([seed, 1])).verdict(seed).problems)

    return Parallel(2)(delayed(one)(seed) for seed in range(draws))


def commonest(found):
    counts = Counter(title for titles in found for title in titles)
    return ", ".join(f"{title} ({count})" for title, count in counts.most_common(3))


def sound_share(found):
    return np.mean([not titles for titles in found])


def against_the_truth(situations=MISLEADING | SOUND):
    """Sound, misses, false alarms, how often the interval holds, and the mean true coverage."""

    def one(situation, seed):
        outcome = situation.draw(seed)
        scores = outcome.is_sound, outcome.is_miss, outcome.is_false_alarm
        return *scores, outcome.interval_holds, outcome.truth

    for name, situation in situations.items():
        draws = 20 if situation.settings.get("model") else 200
        scores = Parallel(2)(delayed(one)(situation, seed) for seed in range(draws))
        means = pd.DataFrame(scores).astype(float).mean()
        print(f"| {name} | {draws} | {' | '.join(f'{m:.1%}' for m in means)} |", flush=True)


def broken():
    for name, (make, _) in BROKEN.items():
        found = problems(make, 100)
        print(f"| {name} | {1 - sound_share(found):.0%} | {commonest(found)} |", flush=True)


def sound_tables():
    for shape in SHAPES:
        found = [
            problems(lambda rng, n=n, s=shape: sound(rng, n, s), draws)
            for n, draws in DRAWS.items()
        ]
        shares = " | ".join(f"{sound_share(each):.1%}" for each in found)
        print(
            f"| {shape} | {shares} | {commonest(t for each in found for t in each)} |", flush=True
        )


def real():
    for name in real_tables.names():
        frame, targets = real_tables.table(name)

        def halves(rng, frame=frame, targets=targets):
            shuffled = frame.dropna(subset=list(targets)).sample(frac=1, random_state=rng)
            table, new = (shuffled[i::2].reset_index(drop=True) for i in (0, 1))
            return Case(table, new if rng.integers(2) else new.drop(columns=list(targets)), targets)

        found = problems(halves, 100 if frame.size < 200_000 else 20)
        print(f"| {name} | {sound_share(found):.0%} | {commonest(found)} |", flush=True)


def cost():
    """The checks' time over that of the rest of the command, within one run of it."""
    rng, spent = np.random.default_rng(0), []
    table = pd.DataFrame(rng.normal(0, 100, (1_000_000, 8)).round(4)).add_prefix("x")
    table["shop"] = np.resize(reading.table().shop, len(table))
    table["day"] = pd.Timestamp("2020-01-01") + pd.to_timedelta(
        rng.integers(999, size=len(table)), "D"
    )

    def timed(evidence, advice):
        start = time.perf_counter()
        verdict = judge(evidence, advice=advice)
        spent.append(time.perf_counter() - start)
        return verdict

    with tempfile.TemporaryDirectory() as folder, patch.object(analysis, "Verdict", timed):
        table.to_csv(f"{folder}/table.csv", index=False)
        table[::5].drop(columns=["x0", "x1"]).to_csv(f"{folder}/new.csv", index=False)
        line = f"intervals {folder}/table.csv --target x0 --target x1 --out {folder}/out.csv"
        for name, flags in (("test rows", ""), ("200,000 new rows", f" --new {folder}/new.csv")):
            start = time.perf_counter()
            with contextlib.redirect_stderr(io.StringIO()):
                assert main((line + flags).split()) == 0
            rest = time.perf_counter() - start - spent[-1]
            print(f"{name}: the checks add {spent[-1] / rest:.0%} to {rest:.1f} s")


if __name__ == "__main__":
    parts = {"truth": against_the_truth, "broken": broken, "sound": sound_tables}
    parts |= {"real": real, "time": cost}
    for part in sys.argv[1:] or parts:
        parts[part]()
