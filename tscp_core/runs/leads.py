"""Thresholds for the steps of our own forecasts, which change gradually from step to step.

Our backtest starts at every point of a season, so its steps differ only in their lead. Any other
difference between neighbouring steps is noise, which would show as widths that jump.
"""

from dataclasses import dataclass

import numpy as np

from tscp_core.methods.ranks import Array, conformal_quantile

# A step this many leads away shares about a third as much of a step's feedback as that step does.
_REACH = 8


@dataclass(frozen=True)
class Leads:
    """Smooths thresholds across the steps of a forecast.

    The residuals' first columns are `steps` for each of `measures`, and totals may follow.
    """

    steps: int
    measures: int

    def smoothed(self, thresholds: Array) -> Array:
        """Return the thresholds with those of the steps growing steadily with the lead."""
        thresholds = thresholds.copy()
        for own in self._blocks:
            if np.isfinite(thresholds[own]).all():
                thresholds[own] = _growing(thresholds[own])
        return thresholds

    def each_by_itself(self, thresholds: Array, residuals: Array, alpha: float) -> Array:
        """Return the thresholds with each step's taken from the errors of all steps."""
        thresholds = thresholds.copy()
        for own in self._blocks:
            sizes = _growing(np.quantile(residuals[:, own], [0.5, 0.65, 0.8], axis=0).mean(axis=0))
            sizes = np.where(sizes > 0, sizes, sizes.max() or 1.0)
            thresholds[own] = sizes * conformal_quantile((residuals[:, own] / sizes).ravel(), alpha)
        return thresholds

    def sharing(self, columns: int) -> Array:
        """Return the matrix by which a step's misses also widen the steps near it.

        It can be inverted, so the feedback stays bounded only if every step misses at its own rate.
        """
        matrix, leads = np.eye(columns), np.arange(self.steps)
        nearness = np.exp(-np.abs(leads[:, None] - leads) / _REACH)
        for own in self._blocks:
            matrix[own, own] = nearness / nearness.sum(axis=1, keepdims=True)
        return matrix

    @property
    def _blocks(self) -> list[slice]:
        """The slice of columns that holds each measure's steps."""
        return [slice(k * self.steps, (k + 1) * self.steps) for k in range(self.measures)]


def _growing(values: Array) -> Array:
    """Return the nearest values that never fall, with the corners rounded off."""
    from scipy.optimize import isotonic_regression

    rising = isotonic_regression(values).x
    # The first step is often far easier than the second, so the ends are not averaged.
    rising[1:-1] = (rising[:-2] + 2 * rising[1:-1] + rising[2:]) / 4
    return rising
