"""The whole job beside the bare estimator: `python -m tests.benchmarks.serving`.

It runs on the energy table, and so needs TSCP_TEST_DATA.
"""

import statistics
import time

from sklearn.linear_model import Ridge

from tests.benchmarks import real_tables
from tscp_core import JointConformalRegressor, joint_intervals

TRAINING, CALIBRATION = 460, 614


def report(name, ours, theirs, rounds):
    """Time the two in turn, so that a busy moment slows both."""
    seconds = {ours: [], theirs: []}
    for _ in range(rounds):
        for work, times in seconds.items():
            start = time.perf_counter()
            work()
            times.append(time.perf_counter() - start)
    job, bare = (1000 * statistics.median(times) for times in seconds.values())
    print(f"| {name} | {job:.1f} ms | {bare:.1f} ms | {job / bare:.1f} |")


def main():
    frame, targets = real_tables.table("energy")
    features, truth = frame.drop(columns=list(targets)), frame[list(targets)]

    def estimator():
        model = JointConformalRegressor(Ridge()).fit(features[:TRAINING], truth[:TRAINING])
        model.conformalize(features[TRAINING:CALIBRATION], truth[TRAINING:CALIBRATION])
        model.predict_interval(features[CALIBRATION:])
        return model

    def job():
        return joint_intervals(frame, targets, model=Ridge(), residual="absolute")

    model, result, row = estimator(), job(), features[700:701]
    print("| | `joint_intervals` | The estimator | Ratio |\n|---|---|---|---|")
    report("Fit, calibrate and predict", lambda: job().frame, estimator, 50)
    report(
        "One more row", lambda: result.predict(row).frame, lambda: model.predict_interval(row), 500
    )


if __name__ == "__main__":
    main()
