from dataclasses import replace

import numpy as np
import pytest

from tscp_core.modeling.band import Band, bend, knees_of


def random_band(rng, shape):
    low, high = np.sort(rng.normal(size=(2, *shape)), axis=0)
    return Band((low + high) / 2, low, high, *rng.lognormal(size=(2, *shape)))


@pytest.mark.parametrize("needed", [None, np.array([[1, 0, 1], [1, 1, 0]], bool)])
@pytest.mark.parametrize("knees", [None, np.array([0.01, np.inf, 3])])
def test_an_interval_holds_a_value_exactly_when_its_residual_is_within_the_threshold(knees, needed):
    rng = np.random.default_rng(0)
    band, truth = random_band(rng, (5000, 3)), rng.normal(size=(5000, 3)) * 2
    band, thresholds = replace(band, knees=knees, needed=needed), np.array([-0.1, 0.5, 2])
    lower, upper = band.intervals(thresholds).transpose(2, 0, 1)
    inside = (lower <= truth) & (truth <= upper)
    assert np.array_equal(inside, band.residuals(truth) <= thresholds)
    assert 0.1 < inside.mean() < 0.9
    assert needed is not None or np.allclose(band.half_widths(thresholds), (upper - lower) / 2)


def test_a_value_on_its_relative_threshold_is_inside_its_interval():
    rng = np.random.default_rng(0)
    truth = rng.lognormal(0, 8, (20_000, 1)) * rng.integers(-1, 2, (20_000, 1))
    knees = knees_of(truth)
    band = Band.around(
        bend(truth, knees)
        + rng.normal(size=truth.shape) * rng.lognormal(-8, 6, truth.shape).clip(max=9),
        knees=knees,
    )
    ends = band.intervals(band.residuals(truth))
    assert ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).all()


def test_crossed_quantiles_are_ordered_and_a_crossed_interval_is_its_midpoint():
    band = Band.between(np.array([[5.0]]), np.array([[1.0]]))
    assert band.residuals(np.array([[2.0]])) == -1
    assert np.allclose(band.intervals(np.array([1.0])), [0, 6])
    assert band.intervals(np.array([-3.0])).tolist() == [[[3, 3]]]


def test_a_value_on_its_threshold_is_inside_its_interval():
    point, scale, truth = np.random.default_rng(0).lognormal(size=(3, 5000, 1))
    band = Band.around(point, scale)
    ends = band.intervals(band.residuals(truth))
    assert ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).all()


def test_rounding_leaves_a_narrow_interval_far_from_zero_narrow():
    point = np.full((5000, 1), 1e9)
    truth = point + np.random.default_rng(0).normal(size=point.shape) * 1e-4
    band = Band.around(point)
    ends = band.intervals(band.residuals(truth))
    assert ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).all()
    assert np.diff(band.intervals(np.array([1e-4]))) == pytest.approx(2e-4, rel=0.01)
