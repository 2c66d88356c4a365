import numpy as np
import pytest

from tscp_core import METHODS, InputError, calibrate, track

ROWS, START = 3000, 200


def noise(seed=0, rows=ROWS):
    return np.random.default_rng(seed).exponential(size=(rows, 3)) * [1, 10, 100]


TIME = np.arange(ROWS)[:, None]
SEQUENCES = {
    "independent": noise(),
    "sudden": noise() * np.where(TIME > 1500, 10, 1),
    "growing": noise() * 1.005**TIME,
    "always the largest yet": (1.0 + TIME) ** 2 * [1, 2, 3],
    "runs of zeros": noise() * (TIME // 500 % 2),
    "one constant target": noise() * [1, 0, 1],
}


@pytest.mark.slow
@pytest.mark.parametrize("delay", [1, 24])
@pytest.mark.parametrize("name", SEQUENCES)
def test_the_miss_rate_is_alpha_and_what_the_feedback_holds(name, delay):
    residuals = SEQUENCES[name]
    path = track(residuals, start=START, delay=delay)
    assert np.array_equal(path.covered, (residuals[START:] <= path.thresholds).all(axis=1))
    assert np.isfinite(path.thresholds).all()
    assert path.thresholds.min() >= 0
    updates, rate = np.arange(1, ROWS - START + 1), 0.2 / np.sqrt(delay)
    assert np.allclose(
        np.cumsum(~path.covered) / updates, 0.1 + path.thetas[START + 1 :] / (rate * updates)
    )
    assert path.covered.mean() > 0.88
    assert name == "runs of zeros" or path.covered.mean() < 0.92


@pytest.mark.slow
@pytest.mark.parametrize("delay", [1, 7, 50])
@pytest.mark.parametrize("name", SEQUENCES)
def test_no_threshold_depends_on_a_value_not_yet_known(name, delay):
    residuals = SEQUENCES[name][:900]
    path = track(residuals, start=START, delay=delay)
    for row in (START - 1, START, 613, 700):
        changed = np.r_[residuals[:row], 1e12 + residuals[row:]]
        other = track(changed, start=START, delay=delay)
        assert np.array_equal(
            other.thresholds[: row + delay - START], path.thresholds[: row + delay - START]
        )
        assert not np.array_equal(other.thresholds, path.thresholds)
    assert np.array_equal(
        track(residuals[:700], start=START, delay=delay).upcoming, path.thresholds[700 - START]
    )


def test_the_thresholds_are_the_windows_box_moved_by_the_feedback():
    residuals = noise()
    path = track(residuals, 0.2, "tscp-exact", start=START, delay=4, window=60)
    recent = residuals[START - 63 : START - 3]
    box = calibrate(recent, 0.2, "tscp-exact").thresholds
    assert np.array_equal(path.thresholds[:4], [box] * 4)
    assert np.allclose(
        path.thresholds[4], box + 0.1 * (1 - path.covered[0] - 0.2) * recent.std(axis=0)
    )


def test_independent_rows_pay_little_for_it():
    residuals = noise(rows=6000)
    alone = np.mean(
        [calibrate(residuals[t - 100 : t]).thresholds for t in range(START, 6000, 5)], axis=0
    )
    assert (track(residuals, start=START).thresholds.mean(axis=0) / alone).max() < 1.03


@pytest.mark.parametrize("signed", [False, True])
@pytest.mark.parametrize("method", METHODS)
def test_every_method_keeps_up_or_says_why_not(method, signed):
    residuals = SEQUENCES["sudden"] - signed
    if method in ("tscp-lwc", "oracle", "train-shaped") or (
        signed and method in ("point-chr", "tscp-robust")
    ):
        with pytest.raises(InputError, match=r"Use TSCP|Track another"):
            track(residuals, method=method, start=START, signed=signed)
    else:
        assert track(
            residuals, method=method, start=START, signed=signed
        ).covered.mean() == pytest.approx(0.9, abs=0.01)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"start": 5}, "needs 9"),
        ({"start": 50, "delay": 45}, "Only 6 rows are known"),
        ({"start": ROWS + 1}, "Start earlier"),
        ({"start": 50.5}, "whole number"),
        ({"start": 50, "delay": 0}, "whole number"),
        ({"start": 50, "window": 8}, "Widen it"),
    ],
)
def test_bad_settings(options, message):
    with pytest.raises(InputError, match=message):
        track(noise(), **options)
