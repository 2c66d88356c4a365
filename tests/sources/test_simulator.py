from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from tests.sources.example_files import example_files
from tscp_core.locations import DATA_FOLDER
from tscp_core.sources.simulator import NOISES, Simulator

ROWS = 20_000


def noise_of(simulator):
    """A drift of 1 doubles the test rows' noise and changes nothing else."""
    features, truth = simulator.draw(ROWS, 3, "test")
    return features, replace(simulator, drift=1).draw(ROWS, 3, "test")[1] - truth


@pytest.mark.parametrize("correlation", [0, 0.6])
@pytest.mark.parametrize(
    ("noise", "laws"),
    [
        ("gaussian", [stats.norm(0, 5), stats.norm()]),
        ("laplace", [stats.laplace(0, 5), stats.laplace()]),
        ("mixed", [stats.norm(0, 5), stats.laplace()]),
        ("gamma", [stats.gamma(1, scale=5), stats.gamma(2)]),
        ("t", [stats.t(3, scale=5), stats.t(3)]),
    ],
)
def test_noise_has_its_law_and_correlation(noise, laws, correlation):
    _, drawn = noise_of(Simulator(noise, spread=5, correlation=correlation))
    for column, law in zip(drawn.T, laws, strict=True):
        assert stats.kstest(column, law.cdf).pvalue > 1e-4
    normal_scores = stats.norm.ppf(stats.rankdata(drawn, axis=0) / (ROWS + 1))
    assert np.corrcoef(normal_scores.T)[0, 1] == pytest.approx(correlation, abs=4 / ROWS**0.5)


def test_outliers_strike_one_target_of_the_given_share_of_rows():
    factor = noise_of(Simulator(outlier_rate=0.1))[1] / noise_of(Simulator())[1]
    struck = np.isclose(factor, 10)
    assert (struck | np.isclose(factor, 1)).all()
    assert struck.sum(axis=1).max() == 1
    assert struck.sum() / ROWS == pytest.approx(0.1, abs=0.01)


def test_noise_grows_with_the_first_feature():
    features, grown = noise_of(Simulator(growth=0.5))
    assert np.allclose(grown, noise_of(Simulator())[1] * np.exp(0.5 * features[["x1"]].to_numpy()))


@pytest.mark.parametrize("noise", NOISES)
def test_more_rows_keep_the_earlier_ones_and_parts_share_none(noise):
    simulator = Simulator(noise, 3, outlier_rate=0.2)
    few, many = (simulator.draw(rows, 1, "calibration")[1] for rows in (10, 50))
    assert np.allclose(few, many[:10], rtol=1e-12)
    assert not np.isin(many, simulator.draw(50, 1, "test")[1]).any()


def test_drift_touches_only_the_test_rows():
    calm, drifting = (Simulator(drift=drift).draw(5, 1, "calibration")[1] for drift in (0, 1))
    assert np.array_equal(calm, drifting)


def test_the_example_files_are_the_simulators():
    for name, text in example_files().items():
        assert (DATA_FOLDER / name).read_text() == text


@pytest.mark.parametrize("change", [{"drift": 0.5}, {"trend": "sudden"}, {"trend": "gradual"}])
def test_any_drift_voids_the_guarantee(change):
    assert Simulator(**change).data.holdout.caveats
    assert not Simulator().data.holdout.caveats
