"""How much coverage varies by chance, for a method that is working as it should.

With continuous scores, the coverage of one calibration set is Beta(k, n + 1 − k), and the number
covered among m test rows is BetaBinomial(m, k, n + 1 − k).
"""

import numpy as np

from tscp_core.methods.ranks import Array, conformal_rank
from tscp_core.methods.registry import METHODS

ALARM_LEVEL = 0.01
ALARM_STANDARD_ERRORS = 2.326  # the same 1%, for a mean over trials
Z_95 = 1.96


def sizing_rows(method: str, n: int) -> int:
    """How many of n calibration rows set the box's size."""
    return n - n // 2 if METHODS[method]._halves else n


def covered_count_law(n: int, alpha: float, m: int) -> Array:
    """(m + 1,) the chance that 0, 1, … m test rows are covered."""
    k = conformal_rank(n, alpha)
    if k > n:
        return np.r_[np.zeros(m), 1.0]
    count = np.arange(m)
    # The ratio of neighbouring terms needs no special function, and so no slow import.
    steps = np.log((m - count) / (count + 1) * (count + k) / (m - count + n - k))
    logs = np.r_[0.0, np.cumsum(steps)]
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def coverage_quantiles(n: int, alpha: float, m: int, *levels: float) -> Array:
    return np.searchsorted(np.cumsum(covered_count_law(n, alpha, m)), levels) / m


def coverage_sd(n: int, alpha: float, m: int) -> float:
    mean = min(conformal_rank(n, alpha) / (n + 1), 1.0)
    return float(np.sqrt(mean * (1 - mean) * (m + n + 1) / (m * (n + 2))))


def is_too_low(coverage: float, n: int, alpha: float, m: int) -> bool:
    """Whether one split's coverage is lower than luck explains."""
    return coverage < min(1 - alpha, float(coverage_quantiles(n, alpha, m, ALARM_LEVEL)[0]))


def wilson_interval(share: float, m: int) -> tuple[float, float]:
    """The 95% interval for the coverage of one fixed box, measured on m rows."""
    pull = Z_95**2 / m
    reach = (pull * share * (1 - share) + pull**2 / 4) ** 0.5
    centre = share + pull / 2
    return max(0.0, (centre - reach) / (1 + pull)), min(1.0, (centre + reach) / (1 + pull))
