"""The part of a band for a target with detection limits, beyond which values are not told apart.

Values and predictions beyond a limit count as that limit. A cell that stands for a range of values,
such as <0.5 where the limit is 0.1, gets the largest residual in its range.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.band import Band, bend


@dataclass(frozen=True, eq=False)
class Censoring:
    """One target's lower and upper detection limit. Either may be infinite.

    Attributes:
        signs: For held-out rows, −1 where the true value is only known to be below the one on
            record, 1 where above, and else 0.
    """

    below: float
    above: float
    signs: Array | None = None

    is_a_number = True

    def to_learn_from(self, truth: Array, signs: Array) -> Array:
        """Return values within the limits, with the middle of its range for a wider bound."""
        return (truth.clip(self.below, self.above) + self._far_ends(truth, signs)) / 2

    def take(self, rows: Index | slice) -> Self:
        """Return these limits with the signs of only the given rows."""
        return self if self.signs is None else replace(self, signs=self.signs[rows])

    def among(self, rows: Index, count: int) -> Self:
        """Return these limits without signs, so that they apply to any number of rows."""
        return replace(self, signs=None)

    def with_rows(self, rows: Mask, other: Self) -> Self:
        """Return these limits unchanged, since they are the same for every row."""
        return self

    def residuals(self, band: Band, truth: Array) -> Array:
        """Return each row's largest residual over the range of values that its cell stands for."""
        band = self._within_limits(band)
        ends = truth.clip(self.below, self.above), self._far_ends(truth, self.signs)
        return np.maximum(*(band.residuals(values[:, None])[:, 0] for values in ends))

    def half_widths(self, band: Band, thresholds: Array) -> Array:
        """Return half of the stretch within the limits, or of the whole where that is nothing."""
        band = replace(self._within_limits(band), needed=None)
        stretch = np.diff(self.intervals(band, thresholds), axis=-1)[..., 0]
        return np.where(stretch > 0, stretch / 2, band.half_widths(thresholds[..., None])[..., 0])

    def intervals(self, band: Band, thresholds: Array) -> Array:
        """Return ends that stop at the limits. One that is at a limit stands for all beyond it."""
        ends = self._within_limits(band).intervals(thresholds[..., None])[..., 0, :]
        return np.where(np.isinf(ends), ends, ends.clip(self.below, self.above))

    def mean_point(self, others: Sequence[Self], plain: Array) -> Array:
        """Return `plain`, the mean of the models' predictions, as for any number."""
        return plain

    def backed_by(self, proposals: Array, count: int, plain: Array) -> Array:
        """Return `plain`, the ends that the proposals give for any number."""
        return plain

    def _far_ends(self, truth: Array, signs: Array | None) -> Array:
        """Return the values within the limits, with each bound moved to the limit on its side."""
        if signs is not None:
            truth = np.select([signs < 0, signs > 0], [-np.inf, np.inf], truth)
        return truth.clip(self.below, self.above)

    def _within_limits(self, band: Band) -> Band:
        """Return the band with its core clipped to the detection limits."""
        limits = np.array([[self.below], [self.above]])
        with np.errstate(invalid="ignore"):
            lowest, highest = bend(limits, band.knees)
        cores = np.clip([band.low, band.high], lowest, highest)
        # A model that predicts the limit itself may be off by a rounding error.
        for limit in (lowest, highest):
            cores = np.where(np.isclose(cores, limit, rtol=1e-9, atol=0), limit, cores)
        return replace(band, low=cores[0], high=cores[1])


def with_signs(band: Band, signs: Array) -> Band:
    """Return the band of some held-out rows, told which of their (rows, d) cells are bounds."""
    limits = {j: part for j, part in band.special.items() if isinstance(part, Censoring)}
    return band.with_special({j: replace(part, signs=signs[:, j]) for j, part in limits.items()})
