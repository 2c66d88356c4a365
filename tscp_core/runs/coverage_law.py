"""How much coverage varies by chance, for a method that is working as it should.

With continuous scores, the coverage of one calibration set is Beta(k, n + 1 − k), and the number
covered among m test rows is BetaBinomial(m, k, n + 1 − k).
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from tscp_core.methods.ranks import Array, conformal_rank, rows_needed
from tscp_core.methods.registry import beta_law, sizes_on_half
from tscp_core.sources.data_set import DataSet

ALARM_LEVEL = 0.01
ALARM_STANDARD_ERRORS = 2.326  # the same 1%, for a mean over trials
Z_95 = 1.96
CONFIDENCE = 0.9


def sizing_rows(method: str, n: int) -> int:
    """Return how many of n calibration rows set the box's size."""
    return n - n // 2 if sizes_on_half(method) else n


def covered_count_law(n: int, alpha: float, m: int) -> Array:
    """Return the probabilities that 0, 1, … m test rows are covered, given n calibration rows."""
    k = conformal_rank(n, alpha)
    if k > n:
        return np.r_[np.zeros(m), 1.0]
    count = np.arange(m)
    # The ratio of neighbouring terms needs no special function, and so no slow import.
    steps = np.log((m - count) / (count + 1) * (count + k) / (m - count + n - k))
    logs = np.r_[0.0, np.cumsum(steps)]
    weights = np.exp(logs - logs.max())
    return weights / weights.sum()


def law_holds(method: str, data: DataSet) -> bool:
    """Return whether the beta law describes this method's coverage of these test rows."""
    return beta_law(method) != "none" and not data.holdout.caveats and not data.holdout.has_clusters


def law_of_sum(laws: list[Array]) -> Array:
    """Return the distribution of a sum of independent counts, given the distribution of each."""
    if len(laws) == 1:
        return laws[0]
    first, second = law_of_sum(laws[::2]), law_of_sum(laws[1::2])
    size = len(first) + len(second) - 1
    return np.fft.irfft(np.fft.rfft(first, size) * np.fft.rfft(second, size), size).clip(0)


def coverage_quantiles(n: int, alpha: float, m: int, *levels: float) -> Array:
    """Return quantiles of the coverage measured on m test rows, given n calibration rows."""
    return np.searchsorted(np.cumsum(covered_count_law(n, alpha, m)), levels) / m


def coverage_sd(n: int, alpha: float, m: int) -> float:
    """Return the SD of the coverage measured on m test rows, given n calibration rows."""
    mean = min(conformal_rank(n, alpha) / (n + 1), 1.0)
    return float(np.sqrt(mean * (1 - mean) * (m + n + 1) / (m * (n + 2))))


def is_too_low(coverage: float, n: int, alpha: float, m: int) -> bool:
    """Return whether one split's coverage is lower than luck explains."""
    return coverage < min(1 - alpha, float(coverage_quantiles(n, alpha, m, ALARM_LEVEL)[0]))


def wilson_interval(share: float, m: int) -> tuple[float, float]:
    """Return the 95% Wilson interval for the coverage of one fixed box, measured on m rows."""
    pull = Z_95**2 / m
    reach = (pull * share * (1 - share) + pull**2 / 4) ** 0.5
    centre = share + pull / 2
    return max(0.0, (centre - reach) / (1 + pull)), min(1.0, (centre + reach) / (1 + pull))


def chance_within(rows: Sequence[int], alpha: float, margin: float) -> Array:
    """Return the chance that a calibration set of each size covers within ± margin of 1 − α."""
    from scipy.special import betainc

    k = np.array([conformal_rank(n, alpha) for n in rows])
    ends = np.clip([[1 - alpha - margin], [1 - alpha + margin]], 0, 1)
    below, above = betainc(k, np.array(rows) + 1 - k, ends)
    return above - below


def coverage_range(rows: Sequence[int], alpha: float) -> Array:
    """Return the range that holds the coverage of 90% of calibration sets of each size.

    The shape is (2, len(rows)).
    """
    from scipy.special import betaincinv

    k = np.array([conformal_rank(n, alpha) for n in rows])
    tail = (1 - CONFIDENCE) / 2
    return betaincinv(k, np.array(rows) + 1 - k, [[tail], [1 - tail]])


@lru_cache(maxsize=64)
def rows_for_margin(alpha: float, margin: float) -> int:
    """Return the number of rows from which on 90% of calibration sets cover within the margin.

    The chance is a sawtooth in n, so the first size that reaches it is not always enough.
    """
    fewest = max(2, rows_needed(alpha))
    # Well beyond the normal approximation's answer, which is 2.7 α(1 − α) / margin².
    sizes = range(fewest, 4 * fewest + int(6 * alpha * (1 - alpha) / margin**2 + 4 / margin))
    short = np.flatnonzero(chance_within(sizes, alpha, margin) < CONFIDENCE)
    return sizes[short[-1]] + 1 if short.size else fewest
