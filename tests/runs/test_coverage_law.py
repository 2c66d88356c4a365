import numpy as np
import pytest
from scipy import stats

from tscp_core.methods.ranks import conformal_rank
from tscp_core.runs import coverage_law


@pytest.mark.parametrize(("n", "k", "m"), [(9, 9, 1), (20, 19, 1000), (500, 451, 154)])
def test_the_coverage_law_is_the_beta_binomial(n, k, m):
    law = stats.betabinom(m, k, n + 1 - k)
    assert np.allclose(coverage_law.covered_count_law(n, 0.1, m), law.pmf(np.arange(m + 1)))
    assert coverage_law.coverage_sd(n, 0.1, m) == pytest.approx(law.std() / m)
    lowest_fine = law.ppf(0.01)
    assert not coverage_law.is_too_low(lowest_fine / m, n, 0.1, m)
    assert coverage_law.is_too_low((lowest_fine - 1) / m, n, 0.1, m)


def test_wilsons_interval():
    expected = stats.binomtest(45, 50).proportion_ci(method="wilson")
    assert coverage_law.wilson_interval(0.9, 50) == pytest.approx(tuple(expected), abs=1e-4)


@pytest.mark.parametrize(("alpha", "margin"), [(0.1, 0.03), (0.5, 0.1), (0.01, 0.005)])
def test_the_planners_rows_for_a_margin_are_just_enough(alpha, margin):
    def chance(n):
        law = stats.beta(conformal_rank(n, alpha), n + 1 - conformal_rank(n, alpha))
        return law.cdf(1 - alpha + margin) - law.cdf(1 - alpha - margin)

    rows = coverage_law.rows_for_margin(alpha, margin)
    assert chance(rows - 1) < 0.9 <= min(map(chance, range(rows, rows + 120)))
