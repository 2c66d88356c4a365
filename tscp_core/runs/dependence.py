"""How much evidence rows hold where those of one group, or of one stretch of time, are alike."""

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.runs.coverage_law import Z_95, wilson_interval

_PLAIN_TO_SEE = 0.01
_FEWEST_TO_TELL = 5
# Normal errors that correlate by r miss a 90% box together about as if by this much of r².
_MISSES_TOGETHER = 0.7


def likeness(values: np.ndarray, clusters: Index) -> tuple[Array, Array]:
    """Return each column's correlation of two rows' ranks within a cluster, and its p-value."""
    from scipy.special import fdtrc

    codes, ranks = pd.factorize(clusters)[0], pd.DataFrame(values).rank()
    sizes, n = np.bincount(codes), len(codes)
    count = len(sizes)
    if not 1 < count < n:
        return np.zeros(ranks.shape[1]), np.ones(ranks.shape[1])
    means = ranks.groupby(codes).transform("mean").to_numpy()
    between = ((means - (n + 1) / 2) ** 2).sum(axis=0) / (count - 1)
    within = ((ranks.to_numpy() - means) ** 2).sum(axis=0) / (n - count) + 1e-12
    usual_size = (n - sizes @ sizes / n) / (count - 1)
    correlation = (between - within) / (between + (usual_size - 1) * within + 1e-12)
    return correlation.clip(0, 1), fdtrc(count - 1, n - count, between / within)


def worth_in_rows(clusters: Index, correlation: float) -> float:
    """Return the effective sample size of rows that have this correlation within a cluster."""
    sizes = np.bincount(pd.factorize(clusters)[0])
    return float(sizes.sum() / (1 + correlation * (sizes @ sizes / sizes.sum() - 1)))


def evidence_in(covered: Mask, errors: Array, clusters: Index, *, in_time: bool) -> int:
    """Return the number of independent rows that these are worth, for measuring coverage.

    A few clusters may all be covered by luck, but their signed `errors` still show how alike their
    rows are. That is an estimate too, so it is discounted by Student's t, as Korn and Graubard
    (1998) do for surveys. Stretches of time are our own cut, and count only if they differ.
    """
    from scipy.special import stdtrit

    codes = pd.factorize(clusters)[0]
    count, n = int(codes.max()) + 1, len(codes)
    if count in (1, n):
        return count
    correlation, chance = likeness(np.c_[covered, errors, np.abs(errors)], codes)
    if in_time and count >= _FEWEST_TO_TELL and chance.min() > _PLAIN_TO_SEE / len(chance):
        return n
    shortfalls = covered - covered.mean()
    sums = np.bincount(codes, shortfalls)
    by_hits = n * (shortfalls @ shortfalls) / (sums @ sums) * (1 - 1 / count) if sums.any() else n
    by_errors = worth_in_rows(codes, _MISSES_TOGETHER * correlation[1:].max() ** 2)
    discount = (Z_95 / stdtrit(count - 1, 0.975)) ** 2
    return max(count, round(min(by_hits, by_errors) * discount))


def interval_of(covered: Mask, worth: int) -> tuple[float, float]:
    """Return the 95% interval for the coverage of rows that are worth so many independent ones."""
    share = float(covered.mean())
    low, high = wilson_interval(share, worth)
    if worth < len(covered) and share < 1:
        from scipy.special import betaincinv

        # On a handful of groups Wilson's upper end falls short, and Clopper and Pearson's does not.
        high = max(high, float(betaincinv(share * worth + 1, (1 - share) * worth, 0.975)))
    return low, high
