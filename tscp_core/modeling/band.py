"""A model's output for some rows: the one place where residuals and intervals are defined.

    residual = max((low − y) / down, (y − high) / up)
    interval = [low − W·down, high + W·up]

So an interval holds y exactly when the residual is at most W.
"""

from dataclasses import dataclass

import numpy as np

from tscp_core.methods.ranks import Array, Index, Mask, round_up


@dataclass(frozen=True, eq=False)
class Band:
    """(m, d) arrays: a core from `low` to `high`, and a reach to each side. NaN if unknown."""

    point: Array
    low: Array
    high: Array
    down: Array
    up: Array

    @classmethod
    def around(cls, point: Array, scale: Array | None = None) -> "Band":
        reach = np.ones_like(point) if scale is None else scale
        return cls(point, point, point, reach, reach)

    @classmethod
    def between(cls, first: Array, second: Array) -> "Band":
        """Crossed quantiles are put in order."""
        low, high, reach = np.minimum(first, second), np.maximum(first, second), np.ones_like(first)
        return cls(low + (high - low) / 2, low, high, reach, reach)

    @property
    def complete(self) -> Mask:
        """(m,) whether a row has a prediction for every target."""
        return np.all(np.isfinite(self.point + self.down + self.up), axis=1)

    def take(self, rows: Index) -> "Band":
        return Band(*(part[rows] for part in (self.point, self.low, self.high, self.down, self.up)))

    def residuals(self, truth: Array) -> Array:
        return np.maximum((self.low - truth) / self.down, (truth - self.high) / self.up)

    def half_widths(self, thresholds: Array) -> Array:
        return np.maximum((self.high - self.low + thresholds * (self.down + self.up)) / 2, 0.0)

    def intervals(self, thresholds: Array) -> Array:
        """(m, d, 2) for (d,) or (m, d) thresholds. Without a prediction they are unbounded."""
        # The reach is rounded outward, or a value that sits exactly on its threshold could fall
        # outside. Adding the core needs no more: rounding never carries a sum past a float.
        lower = self.low - round_up(thresholds * self.down)
        upper = self.high + round_up(thresholds * self.up)
        ends = np.stack([lower, upper], axis=-1)
        ends = np.where((lower > upper)[..., None], self.point[..., None], ends)
        return np.where(np.isnan(ends), [-np.inf, np.inf], ends)
