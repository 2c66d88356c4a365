"""A model's output for some rows: the one place where residuals and intervals are defined.

    residual = max((low − g(y)) / down, (g(y) − high) / up)
    interval = [g⁻¹(low − W·down), g⁻¹(high + W·up)]

So an interval holds y exactly when the residual is at most W. For each target, g is the identity or
asinh(y / knee), which is a logarithm far from zero and a straight line near it. Below zero it
steps down, so that an interval stops at zero unless the errors call for much more.

A target that is no plain number has a `Special` part, which defines both in its own way.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Protocol, Self

import numpy as np

from tscp_core.methods.ranks import Array, Index, Mask, round_up
from tscp_core.modeling.probabilities import Probabilities

# A wild extrapolation stays a finite number, whose square is finite too.
_LARGEST_BENT = 200.0
_STEP = 2.0
_ROUND_TRIP = 16 * np.finfo(np.float64).eps
_ROW_FIELDS = ("point", "low", "high", "down", "up")


def knees_of(truth: Array) -> Array:
    """Return each target's knee, the size above which the relative scale becomes logarithmic.

    It is half the 5% quantile of the target's non-zero absolute values.
    """
    sizes = (np.abs(column[column != 0]) for column in truth.T)
    return np.array([np.quantile(part, 0.05) / 2 if part.size else 1.0 for part in sizes])


def bend(values: Array, knees: Array | None) -> Array:
    """Return the values on the relative scale g, with one target along the last axis for each knee.

    Without knees, or for an infinite knee, values stay as they are.
    """
    if knees is None:
        return values
    return np.where(np.isinf(knees), values, np.arcsinh(values / knees) - _STEP * (values < 0))


def unbend(values: Array, knees: Array | None) -> Array:
    """Return values of the relative scale in the targets' own units. This inverts `bend`."""
    if knees is None:
        return values
    closed = np.where(values < 0, np.minimum(values + _STEP, 0), values)
    plain = np.sinh(closed.clip(-_LARGEST_BENT, _LARGEST_BENT)) * np.where(
        np.isinf(knees), 1, knees
    )
    return np.where(np.isinf(knees) | np.isinf(values), values, plain)


class Special(Protocol):
    """The rules for the residuals and intervals of a target that is no plain number.

    The `band` that its methods get has that target alone.
    """

    @property
    def is_a_number(self) -> bool:
        """Whether the band's core and reach mean anything for this target."""

    def take(self, rows: Index | slice) -> Self:
        """Return this part for only the given rows."""

    def among(self, rows: Index, count: int) -> Self:
        """Return this part spread out to `count` rows, with its own at the positions `rows`."""

    def with_rows(self, rows: Mask, other: Self) -> Self:
        """Return this part with the marked rows taken from `other`."""

    def residuals(self, band: "Band", truth: Array) -> Array:
        """Return each row's residual, given the target's true values."""

    def half_widths(self, band: "Band", thresholds: Array) -> Array:
        """Return half the width of each row's interval or set under these thresholds."""

    def intervals(self, band: "Band", thresholds: Array) -> Array:
        """Return the two ends of each row's interval or set under these thresholds."""

    def mean_point(self, others: Sequence[Self], plain: Array) -> Array:
        """Return the prediction of several models. `plain` is the mean of theirs."""

    def backed_by(self, proposals: Array, count: int, plain: Array) -> Array:
        """Return ends that hold each value that `count` proposals do. `plain` does for numbers."""


@dataclass(frozen=True, eq=False)
class Band:
    """A model's predictions for m rows, with how far each interval reaches per unit of threshold.

    The arrays are (m, d), and NaN where unknown. An interval extends a core, from `low` to `high`,
    by multiples of `down` and `up`.

    `point` is in the targets' units, and the rest on g's scale. `needed` is (2, d): whether a
    target has a lower and an upper end. `special` is by the targets' positions.
    """

    point: Array
    low: Array
    high: Array
    down: Array
    up: Array
    knees: Array | None = None
    needed: Mask | None = None
    special: Mapping[int, Special] = field(default_factory=dict)

    def __setstate__(self, state: dict[str, Any]) -> None:
        """Restore a pickled band.

        Released pickles of the estimators hold bands without special parts.
        """
        vars(self).update({"special": {}, **state})

    @classmethod
    def of_labels(cls, probabilities: Probabilities) -> "Band":
        """Return the band of one target, whose prediction is the likeliest label's code."""
        return replace(cls.around(probabilities.likeliest[:, None]), special={0: probabilities})

    @classmethod
    def around(cls, core: Array, scale: Array | None = None, knees: Array | None = None) -> "Band":
        """Return a symmetric band around predictions on g's scale, with a reach of `scale` or 1."""
        reach = np.ones_like(core) if scale is None else scale
        return cls(unbend(core, knees), core, core, reach, reach, knees)

    @classmethod
    def between(cls, first: Array, second: Array) -> "Band":
        """Return the band whose core runs between two predicted quantiles.

        Crossed quantiles are put in order.
        """
        low, high, reach = np.minimum(first, second), np.maximum(first, second), np.ones_like(first)
        return cls(low + (high - low) / 2, low, high, reach, reach)

    @classmethod
    def side_by_side(cls, bands: Sequence["Band"]) -> "Band":
        """Join bands of the same rows into one that has all their targets."""
        parts = {name: np.hstack([getattr(band, name) for band in bands]) for name in _ROW_FIELDS}
        knees = np.hstack(
            [np.full(b.low.shape[1], np.inf) if b.knees is None else b.knees for b in bands]
        )
        special, start = dict[int, Special](), 0
        for band in bands:
            special |= {start + j: part for j, part in band.special.items()}
            start += band.low.shape[1]
        return cls(**parts, knees=None if np.isinf(knees).all() else knees, special=special)

    @staticmethod
    def mean_point(bands: Sequence["Band"]) -> Array:
        """Return the (m, d) predictions of several models together."""
        if len(bands) == 1:
            return bands[0].point
        point = np.mean([band.point for band in bands], axis=0)
        for j, part in bands[0].special.items():
            point[:, j] = part.mean_point([band.special[j] for band in bands], point[:, j])
        return point

    @property
    def complete(self) -> Mask:
        """Whether each of the m rows has a prediction for every target."""
        return np.all(np.isfinite(self.point + self.down + self.up), axis=1)

    @property
    def are_numbers(self) -> Mask:
        """Whether each of the d targets has errors that are differences of numbers."""
        count = self.point.shape[1]
        return np.array(
            [j not in self.special or self.special[j].is_a_number for j in range(count)]
        )

    def take(self, rows: Index | slice) -> "Band":
        """Return the band of only these rows."""
        special = {j: part.take(rows) for j, part in self.special.items()}
        parts = {name: getattr(self, name)[rows] for name in _ROW_FIELDS}
        return replace(self, special=special, **parts)

    def columns(self, targets: Index) -> "Band":
        """Return the band of only these targets."""
        parts = (getattr(self, name)[:, targets] for name in _ROW_FIELDS)
        knees = None if self.knees is None else self.knees[targets]
        needed = None if self.needed is None else self.needed[:, targets]
        chosen = enumerate(np.arange(self.point.shape[1])[targets].tolist())
        special = {place: self.special[j] for place, j in chosen if j in self.special}
        return replace(Band(*parts), knees=knees, needed=needed, special=special)

    def with_columns(self, others: Mapping[int, "Band"]) -> "Band":
        """Return this band with the targets at some positions replaced by one-target bands."""
        if not others:
            return self
        targets = range(self.point.shape[1])
        return Band.side_by_side([others.get(j) or self.columns(np.array([j])) for j in targets])

    def with_special(self, special: Mapping[int, Special]) -> "Band":
        """Return this band with special parts added or replaced, by their targets' positions."""
        return replace(self, special={**self.special, **special}) if special else self

    def among(self, rows: Index, count: int) -> "Band":
        """Return a band of `count` rows, with this one's at `rows` and NaN elsewhere."""
        parts = np.full((len(_ROW_FIELDS), count, self.point.shape[1]), np.nan)
        parts[:, rows] = [getattr(self, name) for name in _ROW_FIELDS]
        special = {j: part.among(rows, count) for j, part in self.special.items()}
        return replace(self, special=special, **dict(zip(_ROW_FIELDS, parts, strict=True)))

    def with_cells(self, cells: Mask, other: "Band") -> "Band":
        """Return this band with the marked cells taken from `other`."""
        pairs = {name: (getattr(other, name), getattr(self, name)) for name in _ROW_FIELDS}
        parts: dict[str, Any] = {name: np.where(cells, *pair) for name, pair in pairs.items()}
        cells = np.broadcast_to(cells, self.point.shape)
        special = {
            j: part.with_rows(cells[:, j], other.special.get(j, part))
            for j, part in self.special.items()
        }
        return replace(self, special=special, **parts)

    @property
    def middle(self) -> Array:
        """The midpoint of each core, on g's scale."""
        return (self.low + self.high) / 2

    def least_reach(self, offsets: Array) -> Array:
        """Return, for each target, a tenth of the mean size of these offsets from the middle.

        The unit is the band's whole reach. Blanks are passed over. The result is the floor for
        `scale`.
        """
        sizes = np.ma.masked_invalid(np.abs(offsets) / (self.up + self.down)).mean(axis=0).filled(0)
        return np.where(sizes > 0, sizes, 1.0) / 10

    def scale(self, least_reach: Array) -> Array:
        """Return the (m, d) unit in which signed errors are measured: about half the core's width.

        Some of the reach is added, since a core may have no width.
        """
        return (self.high - self.low + least_reach * (self.up + self.down)) / 2

    def residuals(self, truth: Array) -> Array:
        """Return the (m, d) residuals of these true values."""
        bent = bend(truth, self.knees)
        below, above = (self.low - bent) / self.down, (bent - self.high) / self.up
        if self.needed is not None:
            below, above = below * self.needed[0], above * self.needed[1]
        found = np.maximum(below, above)
        for j, part in self.special.items():
            found[:, j] = part.residuals(self._plain(j), truth[:, j])
        return found

    def half_widths(self, thresholds: Array) -> Array:
        """Return the (m, d) half-widths under these thresholds, as if both ends were needed."""
        lower, upper = self.low - thresholds * self.down, self.high + thresholds * self.up
        if self.knees is None:
            widths = self.high - self.low + thresholds * (self.down + self.up)
        else:
            widths = unbend(upper, self.knees) - unbend(lower, self.knees)
        found = np.maximum(widths / 2, 0.0)
        for j, part in self.special.items():
            found[..., j] = part.half_widths(self._plain(j), thresholds[..., j])
        return found

    def intervals(self, thresholds: Array) -> Array:
        """Return the (m, d, 2) interval ends for (d,) or (m, d) thresholds.

        Without a prediction they are unbounded.
        """
        # The reach is rounded outward, or a value that sits exactly on its threshold could fall
        # outside. Adding the core needs no more: rounding never carries a sum past a float.
        lower = self.low - round_up(thresholds * self.down)
        upper = self.high + round_up(thresholds * self.up)
        if self.knees is not None:
            slack = _ROUND_TRIP * np.isfinite(self.knees) * (np.abs(self.low) + np.abs(self.high))
            lower, upper = unbend(lower - slack, self.knees), unbend(upper + slack, self.knees)
        ends = np.stack([lower, upper], axis=-1)
        ends = np.where((lower > upper)[..., None], self.point[..., None], ends)
        is_open = np.isnan(ends) if self.needed is None else np.isnan(ends) | ~self.needed.T
        ends = np.where(is_open, [-np.inf, np.inf], ends)
        for j, part in self.special.items():
            ends[..., j, :] = part.intervals(self._plain(j), thresholds[..., j])
        return ends

    def _plain(self, target: int) -> "Band":
        """Return one target's band without its special part."""
        return replace(self.columns(np.array([target])), special={})
