"""Moving and narrowing the bands of unknown targets, by the errors of those that are known.

It is all learned from the training rows, so calibrating the result keeps every guarantee.
"""

from dataclasses import dataclass

import numpy as np

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.automatic import level_of_each
from tscp_core.modeling.band import Band, bend, unbend
from tscp_core.modeling.conformal import OutOfSample

_MOST_ROWS, _ROWS_FOR_A_WIDTH = 2000, 400
# Errors are clipped to this many SDs, so that a few wild ones do not decide the weights.
_FARTHEST = 4
# `_PENALTY` is the ridge penalty for each known target. A band is narrowed only if that gains more
# than the share `_CHARGE` / √rows of its width.
_PENALTY, _CHARGE = 1.0, 0.3
# A band in percent is cheaper downward. A lean of −0.2 reaches 0.8 up and 1.2 down.
_LEANS_IN_PERCENT = (-0.15, -0.3, -0.45)


@dataclass(frozen=True, eq=False)
class Narrowing:
    """A learned rule that adjusts unknown targets' bands by the known targets' errors.

    A core moves by offset + errors·weights of its scale. Its band then shrinks, and leans.

    `weights` is (known, d) and the rest (d,). Only the targets that `moves` marks change.
    """

    least_reach: Array
    known: Index
    moves: Mask
    weights: Array
    offset: Array
    shrinkage: Array
    lean: Array

    def __call__(self, band: Band, truth: Array) -> Band:
        """Return the band with its unknown targets moved and narrowed, given the known values."""
        if not self.moves.any():
            return band
        scale, middle = band.scale(self.least_reach), band.middle
        errors = ((bend(truth, band.knees) - middle) / scale)[:, self.known]
        core = middle + scale * (self.offset + errors @ self.weights)
        half, reach = (self.shrinkage * x / 2 for x in (band.high - band.low, band.up + band.down))
        moved = Band(
            unbend(core, band.knees),
            core - half,
            core + half,
            (1 - self.lean) * reach,
            (1 + self.lean) * reach,
        )
        return band.with_cells(self.moves, moved)


class Narrower:
    """Learns a narrowing for any pattern of known targets."""

    def __init__(self, seen: OutOfSample) -> None:
        rows = slice(None, None, 1 + len(seen.truth) // _MOST_ROWS)
        band = seen.band.take(rows)
        self.seen, self._middle = OutOfSample(band, seen.truth[rows]), band.middle
        offsets = bend(self.seen.truth, band.knees) - self._middle
        self._least_reach = band.least_reach(offsets)
        self._scale = band.scale(self._least_reach)
        # The difference between two labels' codes means nothing, so it tells and learns nothing.
        self._errors = offsets / self._scale * band.are_numbers
        self._mean, sd = self._errors.mean(axis=0), self._errors.std(axis=0)
        self._sd = np.where(sd > 0, sd, 1)
        self._standard = (self._errors - self._mean) / self._sd
        self._tamed = self._standard.clip(-_FARTHEST, _FARTHEST)
        self._products = self._tamed.T @ self._tamed
        own = np.median((band.up - band.down) / (band.up + band.down), axis=0)
        leans = [own, 0 * own] if own.any() else [own]
        if band.knees is not None:
            leans += [np.where(np.isinf(band.knees), own, lean) for lean in _LEANS_IN_PERCENT]
        self._leans = np.array(leans)

    def given(self, known: Index) -> Narrowing:
        """Learn the narrowing for rows in which the targets at these positions are known."""
        n, d = self._errors.shape
        penalized = self._products[np.ix_(known, known)] + _PENALTY * len(known) * np.eye(
            len(known)
        )
        inverse, inputs = np.linalg.inv(penalized), self._tamed[:, known]
        standard = inverse @ self._products[known]
        # Leaving out one row has a closed form.
        freedom = 1 - 1 / n - ((inputs @ inverse) * inputs).sum(axis=1, keepdims=True)
        left = self._sd * (self._standard - self._standard[:, known] @ standard)
        left /= np.maximum(freedom, 1e-9)
        level = level_of_each(d - len(known))
        reaches, widths = np.array(
            [self._sized(left, lean, level) for lean in self._leans]
        ).swapaxes(0, 1)
        best, (reach, width) = (
            widths.argmin(axis=0),
            self._sized(self._errors, self._leans[0], level),
        )
        chosen = best, np.arange(d)
        moves = (widths[chosen] * (1 + _CHARGE / np.sqrt(n)) < width) & bool(known.size)
        moves[known] = False
        moves &= self.seen.band.are_numbers
        shrinkage = np.divide(
            reaches[chosen], reach, out=np.ones(d), where=reach * reaches[chosen] > 0
        )
        weights = standard * self._sd / self._sd[known, None]
        offset = self._mean - self._mean[known] @ weights
        return Narrowing(
            self._least_reach, known, moves, weights, offset, shrinkage, self._leans[chosen]
        )

    def _sized(self, left: Array, lean: Array, level: float) -> tuple[Array, Array]:
        """Return each target's reach that covers `left` at about `level`, and its width."""
        sizes = np.sort(np.abs(left) / (1 + lean * np.sign(left)), axis=0)
        misses = len(left) * (1 - level)
        reach = sizes[-int(2 * misses) - 2 : len(left) - int(misses / 3)].mean(axis=0)
        rows, knees = slice(None, None, 1 + len(left) // _ROWS_FOR_A_WIDTH), self.seen.band.knees
        scale = self._scale[rows]
        core = self._middle[rows] + scale * (self._errors[rows] - left[rows])
        upper, lower = (unbend(core + scale * reach * (lean + side), knees) for side in (1, -1))
        return reach, (upper - lower).mean(axis=0)
