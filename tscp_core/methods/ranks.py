"""Conformal ranks and quantiles, and the rounding that protects them."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]
Index = NDArray[np.intp]

# (1 - 0.44) * 25 is 14.000000000000002: without a tolerance the rank would be one too high.
_RANK_TOLERANCE = 1e-13
# One ulp is too little: location + scale * score passes through several roundings.
OUTWARD = 1e-12


def complement(share: float) -> float:
    """Return 1 − share, as one would write it: 0.1 for 0.9, not 0.09999999999999998."""
    return round(1 - float(share), 15)


def level_rank(count: int, alpha: float) -> int:
    """Return the rank ⌈(1 − α) · count⌉."""
    return max(1, math.ceil((1 - alpha - _RANK_TOLERANCE) * count))


def conformal_rank(n: int, alpha: float) -> int:
    """Return k = ⌈(1 − α)(n + 1)⌉. It exceeds n when n rows are too few for a finite box."""
    return level_rank(n + 1, alpha)


@lru_cache(maxsize=256)
def rows_needed(alpha: float) -> int:
    """Return the fewest rows whose conformal quantile is finite."""
    n = max(1, math.floor(1 / (alpha + _RANK_TOLERANCE)) - 2)
    while conformal_rank(n, alpha) > n:
        n += 1
    return n


def kth_smallest(values: Array, k: int) -> Array:
    """Return the k-th smallest value along the last axis, or +∞ where there are fewer than k."""
    if k > values.shape[-1]:
        return np.full(values.shape[:-1], np.inf)
    ordered = values.copy()
    ordered.partition(k - 1)
    return ordered[..., k - 1]


def conformal_quantile(scores: Array, alpha: float) -> Array:
    """Return the ⌈(1 − α)(n + 1)⌉-th smallest of the n scores along the last axis, or +∞."""
    return kth_smallest(scores, conformal_rank(scores.shape[-1], alpha))


def round_up(values: Array, location: Array | float = 0.0) -> Array:
    """Return the values raised by a tiny relative margin.

    A threshold then never lands just below the residual that it came from.
    """
    return values + OUTWARD * (np.abs(location) + np.abs(values))


def others(scores: Array) -> Array:
    """Return, for each entry of (d, n) scores, the largest other entry in its column.

    That is −∞ when d = 1.
    """
    best = scores.argmax(axis=0), np.arange(scores.shape[1])
    result = scores.copy()
    result[best] = -np.inf
    runner_up = result.max(axis=0)
    result[:] = scores[best]
    result[best] = runner_up
    return result
