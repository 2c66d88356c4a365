"""A study against drawing and fitting alone: `python -m tests.benchmarks.study`."""

import time

import numpy as np
from sklearn.linear_model import LinearRegression
from threadpoolctl import threadpool_limits

from tscp_core.modeling.regressors import LeastSquares
from tscp_core.studies import paper
from tscp_core.studies.trials import run_trials

TRIALS, REPEATS = 200, 15
(SCENARIO,) = (
    s for s in paper.protocol("gaussian", paper.PAPER_METHODS) if s.sizes.calibration == 100
)


def draw_and_fit(fit):
    source, sizes = SCENARIO.source, SCENARIO.sizes
    with threadpool_limits(1):
        for seed in range(TRIALS):
            features, truth = source.draw(sizes.training, seed, "training")
            source.draw(sizes.calibration, seed, "calibration")
            source.draw(sizes.test, seed, "test")
            fit(features.to_numpy(), truth)


def seconds(work):
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


if __name__ == "__main__":
    works = (
        lambda: run_trials([SCENARIO], TRIALS)[0].table(),
        lambda: draw_and_fit(lambda features, truth: LeastSquares(features, truth, 1)),
        lambda: draw_and_fit(LinearRegression().fit),
    )
    # Each round's own ratio, since a machine's speed drifts between rounds.
    study, *alone = np.array([[seconds(work) for work in works] for _ in range(REPEATS)]).T
    print(f"The study takes {np.median(study):.2f} s. Median ratio (range) to drawing and fitting:")
    for name, ratios in zip(("our least squares", "scikit-learn's"), study / alone, strict=True):
        print(f"with {name}: {np.median(ratios):.2f} ({ratios.min():.2f} to {ratios.max():.2f})")
