"""Standardized residuals, the link function and the global worst case (GWC).

Everything is computed in units of each column's standard deviation, so that no raw value is
squared and the size of the residuals does not matter. Arrays are (d, n), one target a row.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from tscp_core.methods.ranks import OUTWARD, Array, Index, kth_smallest, round_up

# Slack when rows are set aside as irrelevant. It only ever keeps extra rows.
_SLACK = 1e-9


def standardize(residuals: Array) -> tuple[Array, Array, Array]:
    """Return the means (d,), SDs (d,) and standardized values (d, n) of (n, d) residuals.

    The SDs have the divisor n. A constant column has an SD of exactly 0 and standardized values of
    0.
    """
    n = len(residuals)
    units = residuals.T.copy()
    with np.errstate(all="ignore"):
        mean = units.sum(axis=1) / n
        units -= mean[:, None]
        sd = np.sqrt(np.einsum("ij,ij->i", units, units) / n)
        units /= sd[:, None]
    # The sums above lose their digits on a (nearly) constant column, and can under- or overflow.
    accurate = (sd > 1e-4 * np.abs(mean) + 1e-140) & (sd < 1e140)
    if np.count_nonzero(accurate) < len(sd):
        for j in np.flatnonzero(~accurate):
            mean[j], sd[j], units[j] = _standardize_by_range(residuals[:, j])
    return mean, sd, units


def _standardize_by_range(column: Array) -> tuple[float, float, Array]:
    """Return a column's mean, SD and standardized values, computed after scaling it to [0, 1].

    This stays accurate for values that are huge, tiny or nearly constant.
    """
    lowest, spread = column.min(), np.ptp(column)
    if spread == 0:
        return lowest, 0.0, np.zeros_like(column)
    unit = (column - lowest) / spread
    mean, sd = unit.mean(), unit.std()
    return lowest + spread * mean, max(spread * sd, math.ulp(0)), (unit - mean) / sd


def _smallest(values: Array | float) -> float:
    """Return the least of some values, or +∞ if there are none."""
    return values if isinstance(values, float) else np.minimum.reduce(values, None, initial=np.inf)


class Standardized:
    """Calibration residuals with what the transductive methods share. Needs k ≤ n."""

    def __init__(self, residuals: Array, k: int, *, signed: bool = False) -> None:
        self.residuals = residuals
        self.n, self.d = residuals.shape
        self.k = k
        self.signed = signed
        self.mean, self.sd, self.units = standardize(residuals)
        self.constant = self.sd == 0
        # On a few hundred rows, time goes by the number of NumPy calls. This spares many.
        self.any_constant = np.count_nonzero(self.constant) > 0
        self.safe_sd = self.sd + self.constant
        # How many SDs the mean lies above a residual of zero.
        self.height = self.mean / self.safe_sd
        if self.any_constant:
            self.height[self.constant] = 0.0
        # The score of n equal values beside one lower value, and the highest score there is.
        self.tied_score = 1 / math.sqrt(self.n + 1)
        self.top_score = self.n * self.tied_score
        self.row_max = self.units.max(axis=0)
        self.row_quantile = float(kth_smallest(self.row_max, k))

    def stretch(self, units: Array) -> Array:
        """Return σ(z)/σ, the growth of the SD when a candidate z lies `units` SDs from the mean."""
        return np.hypot(1.0, units * self.tied_score)

    def own_score(self, units: float) -> float:
        """Return the score that a candidate `units` SDs from the mean gives itself."""
        return units * self.n / (self.n + 1) / math.hypot(1.0, units * self.tied_score)

    def reach(self, score: Any) -> Any:
        """Return how many SDs from the mean a candidate lies if it gives itself this score.

        This inverts `own_score`, for a number or an array. It is ±∞ from ±n/√(n + 1) on.
        """
        # The inverse is ill-conditioned near the top score, so its argument is rounded up too.
        ratio = score / self.top_score + 0.1 * OUTWARD
        room = 1 - ratio * ratio
        if _smallest(room) > 0:
            return ratio / (self.tied_score * room**0.5)
        with np.errstate(divide="ignore"):
            return ratio / (self.tied_score * np.sqrt(np.maximum(room, 0.0)))

    def link(self, score: Array | float, target: Index | int | slice = slice(None)) -> Array:
        """Return the link function ω(score): the largest residual whose own score is at most this.

        It is rounded outward. The given targets broadcast against `score`.
        """
        reach, mean = self.reach(score), self.mean[target]
        with np.errstate(over="ignore"):
            bound = mean + self.safe_sd[target] * reach
            if self.signed:
                # The finite floor keeps −∞ + ∞ out of the rounding.
                bound = round_up(np.maximum(bound, -1e300), mean)
            else:
                # `round_up`, for values that are not negative.
                bound = np.maximum(bound, 0.0) * (1 + OUTWARD) + OUTWARD * mean
        if self.any_constant:
            return np.where(self.constant[target] & (reach < np.inf), mean, bound)
        return bound

    @property
    def is_ordinary(self) -> bool:
        """Whether every critical score is surely above that of tied values, as at usual levels."""
        return self.own_score(self.row_quantile) > self.tied_score * (1 + 1e-6)

    def worst_scores(self, units: Array) -> Array:
        """Return G, the highest score that a candidate can give (d, m) standardized values."""
        at_peak = np.hypot(np.maximum(units, 0.0), self.tied_score)
        if self.signed:
            return at_peak
        height = self.height[:, None]
        at_zero = (units + height / (self.n + 1)) / self.stretch(height)
        peak_is_reachable = (height * units >= 1) | self.constant[:, None]
        return np.where(peak_is_reachable, at_peak, np.maximum(at_zero, -self.tied_score))

    def rows_between(self, low: float, high: float) -> tuple[Index, int]:
        """Return the rows whose largest standardized value is in [low, high], and a rank.

        The rank is the place among them of the k-th smallest of all rows.
        """
        low, high = low - _SLACK * (1 + abs(low)), high + _SLACK * (1 + abs(high))
        above_low = self.row_max >= low
        (rows,) = (above_low & (self.row_max <= high)).nonzero()
        return rows, self.k - (self.n - int(np.count_nonzero(above_low)))

    @cached_property
    def contenders(self) -> tuple[Index, int]:
        """The few rows that can set a worst-case quantile, and its rank among them.

        A row whose largest standardized value is u scores between own_score(u) and
        √(u² + 1/(n + 1)), so only rows near the k-th such value can be the k-th score.
        """
        lowest = self.own_score(self.row_quantile)
        highest = math.hypot(max(self.row_quantile, 0.0), self.tied_score)
        low = math.sqrt(lowest**2 - self.tied_score**2) if self.is_ordinary else -math.inf
        return self.rows_between(low, float(self.reach(highest)))

    @cached_property
    def global_quantile(self) -> float:
        """The k-th smallest of the rows' worst-case scores, which sizes the GWC box."""
        rows, rank = self.contenders
        return float(kth_smallest(self.worst_scores(self.units[:, rows]).max(axis=0), rank))

    @cached_property
    def global_box(self) -> Array:
        """The GWC thresholds."""
        return self.link(self.global_quantile)
