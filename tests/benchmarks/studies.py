"""`compare` beside a bare loop that draws, fits and calibrates.

Run `python -m tests.benchmarks.studies`.
"""

import time
from functools import partial

import numpy as np
from sklearn.linear_model import LinearRegression
from threadpoolctl import threadpool_limits

from tscp_core import Simulator, calibrate, compare

TRIALS, ROWS = 200, 100
FEW, USUAL = ["tscp", "bonferroni"], ["tscp", "tscp-gwc", "unscaled", "bonferroni", "point-chr"]


def draw(rng, n, d=3):
    features = rng.normal(size=(n, 10))
    return features, features @ rng.normal(size=(10, d)) + rng.laplace(size=(n, d))


def bare_loop(methods):
    for trial in range(TRIALS):
        features, truth = draw(np.random.default_rng(trial), 2000 + ROWS)
        model = LinearRegression().fit(features[:1000], truth[:1000])
        residuals = np.abs(truth[1000:] - model.predict(features[1000:]))
        for method in methods:
            calibrate(residuals[:ROWS], 0.1, method).covers(residuals[ROWS:]).mean()


def seconds(work):
    start = time.process_time()
    work()
    return time.process_time() - start


def main():
    for methods in (FEW, USUAL):
        for name, data in (("A function", draw), ("Simulator", Simulator(target_count=3))):
            ours = partial(compare, data, methods, TRIALS, calibration_size=ROWS)
            with threadpool_limits(1):
                pairs = [(seconds(ours), seconds(partial(bare_loop, methods))) for _ in range(5)]
            ratio = np.divide(*np.min(pairs, axis=0))
            print(f"{name}, {len(methods)} methods: {ratio:.2f} times the bare loop")


if __name__ == "__main__":
    main()
