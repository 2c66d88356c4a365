"""`calibrate` in units of `np.sort(E, axis=0)`. Run: python -m tests.benchmarks.calibrate"""

import timeit
import tracemalloc
from functools import partial

import numpy as np

from tscp_core import METHODS, calibrate

SHAPES = [(500, 10), (10_000, 100), (100_000, 10)]
RECTANGULAR = [key for key in METHODS if key != "tscp-lwc"]


def ratio(work, yardstick):
    """Of the best times. They are taken in turn, since a machine's speed drifts."""
    work()
    calls = [
        (call, max(1, int(0.004 / timeit.timeit(call, number=1)))) for call in (work, yardstick)
    ]
    rounds = [[timeit.timeit(call, number=n) / n for call, n in calls] for _ in range(25)]
    return np.divide(*np.min(rounds, axis=0))


def residuals(n, d):
    return np.abs(np.random.default_rng(0).normal(size=(n, d))) * np.arange(d, 0, -1)


def extras(E):
    return {"training_residuals": E, "population": (E[0], E[1])}


def sorts(E, alpha, method):
    return ratio(partial(calibrate, E, alpha, method, **extras(E)), partial(np.sort, E, axis=0))


def peak_memory(E, alpha, method):
    tracemalloc.start()
    calibrate(E, alpha, method, **extras(E))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / E.nbytes


def main():
    matrices, large = [residuals(*shape) for shape in SHAPES], residuals(1_000_000, 10)
    print("| method |", " | ".join(f"{n:,} × {d}" for n, d in SHAPES), "| peak memory |")
    print("|---" * 5 + "|")
    for key, alpha in [*((key, 0.1) for key in RECTANGULAR), ("tscp", 0.9), ("tscp-exact", 0.9)]:
        cells = [f"{sorts(E, alpha, key):.1f}" for E in matrices]
        name = f"`{key}`" + ("" if alpha == 0.1 else f", α = {alpha}")
        print(f"| {name} | {' | '.join(cells)} | {peak_memory(large, alpha, key):.1f} |")
    E = residuals(500, 2)
    calls = ratio(partial(calibrate, E, 0.1, "tscp-lwc"), partial(calibrate, E, 0.1, "tscp"))
    print(f"\nLWC union at 500 × 2: {calls:.1f} TSCP calls")
    seconds = min(timeit.repeat(partial(np.sort, matrices[0], axis=0), number=100)) / 100
    print(f"One sort at 500 × 10: {seconds * 1e6:.0f} µs")


if __name__ == "__main__":
    main()
