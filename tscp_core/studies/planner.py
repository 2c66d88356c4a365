"""How many calibration rows a goal needs."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, conformal_rank, rows_needed
from tscp_core.methods.registry import METHODS, minimum_rows

CONFIDENCE = 0.9


def chance_within(rows: Sequence[int], alpha: float, margin: float) -> Array:
    """The chance that a calibration set of each size has coverage within ± margin of 1 − α."""
    from scipy.special import betainc

    k = np.array([conformal_rank(n, alpha) for n in rows])
    ends = np.clip([[1 - alpha - margin], [1 - alpha + margin]], 0, 1)
    below, above = betainc(k, np.array(rows) + 1 - k, ends)
    return above - below


def coverage_range(rows: Sequence[int], alpha: float) -> Array:
    """(2, len(rows)) the range that holds the coverage of 90% of calibration sets of each size."""
    from scipy.special import betaincinv

    k = np.array([conformal_rank(n, alpha) for n in rows])
    tail = (1 - CONFIDENCE) / 2
    return betaincinv(k, np.array(rows) + 1 - k, [[tail], [1 - tail]])


@lru_cache(maxsize=64)
def rows_for_margin(alpha: float, margin: float) -> int:
    """The size from which on 90% of calibration sets are within the margin.

    The chance is a sawtooth in n, so the first size that reaches it is not always enough.
    """
    fewest = max(2, rows_needed(alpha))
    # Well beyond the normal approximation's answer, which is 2.7 α(1 − α) / margin².
    sizes = range(fewest, 4 * fewest + int(6 * alpha * (1 - alpha) / margin**2 + 4 / margin))
    short = np.flatnonzero(chance_within(sizes, alpha, margin) < CONFIDENCE)
    return sizes[short[-1]] + 1 if short.size else fewest


def plan(alpha: float, d: int, margin: float) -> pd.DataFrame:
    steady, rows = rows_for_margin(alpha, margin), []
    for key, method in METHODS.items():
        finite = minimum_rows(key, alpha, d)
        needed = max(finite, steady * (2 if method._halves else 1))
        if not method.guarantee:
            needed, remark = 0, "None: it does not aim at the joint level"
        elif method._beta_law == "none":
            needed, remark = 0, "None: it can stay above the level however many rows it has"
        elif method._beta_law == "exact":
            remark = "Exact if no two scores tie"
        else:
            remark = "Approximate: it covers a little more on few rows"
        rows.append((key, finite, needed or np.nan, remark))
    return pd.DataFrame(rows, columns=["method", "rows_for_finite", "rows_for_margin", "accuracy"])
