"""A model's output for some rows: the one place where residuals and intervals are defined."""

from dataclasses import dataclass

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.ranks import OUTWARD, Array, Index, Mask

RESIDUAL_KINDS = {"absolute": "Absolute", "normalized": "Normalized", "quantile": "Quantile (CQR)"}


def check_residual_kind(kind: object) -> None:
    if not isinstance(kind, str) or kind not in RESIDUAL_KINDS:
        raise InputError(
            f"There is no residual kind {kind!r}. Choose one of: {', '.join(RESIDUAL_KINDS)}."
        )


@dataclass(frozen=True, eq=False)
class Forecast:
    """(m, d) arrays. For point predictions `low` and `high` are equal; NaN means no prediction."""

    low: Array
    high: Array
    scale: Array

    @classmethod
    def of_points(cls, point: Array, scale: Array | None = None) -> "Forecast":
        return cls(point, point, np.ones_like(point) if scale is None else scale)

    @classmethod
    def of_quantiles(cls, low: Array, high: Array) -> "Forecast":
        """Crossed quantiles are put in order."""
        return cls(np.minimum(low, high), np.maximum(low, high), np.ones_like(low))

    @property
    def point(self) -> Array:
        return self.low + (self.high - self.low) / 2

    @property
    def complete(self) -> Mask:
        """(m,) whether a row has a prediction for every target."""
        return np.all(np.isfinite(self.low + self.high + self.scale), axis=1)

    def take(self, rows: Index) -> "Forecast":
        return Forecast(self.low[rows], self.high[rows], self.scale[rows])

    def residuals(self, truth: Array) -> Array:
        return np.maximum(self.low - truth, truth - self.high) / self.scale

    def half_widths(self, thresholds: Array) -> Array:
        return np.maximum((self.high - self.low) / 2 + thresholds * self.scale, 0.0)

    def intervals(self, thresholds: Array) -> Array:
        """(m, d, 2) for (d,) or (m, d) thresholds. Without a prediction they are unbounded."""
        reach = thresholds * self.scale
        # Rounded outward, or a value that sits exactly on its threshold could fall outside.
        lower = self.low - reach - OUTWARD * (np.abs(self.low) + np.abs(reach))
        upper = self.high + reach + OUTWARD * (np.abs(self.high) + np.abs(reach))
        ends = np.stack([lower, upper], axis=-1)
        ends = np.where((lower > upper)[..., None], self.point[..., None], ends)
        return np.where(np.isnan(ends), [-np.inf, np.inf], ends)
