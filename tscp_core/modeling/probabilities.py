"""A label's part of a band: each label's probability, and the set that a threshold picks.

    residual = √(−2 log p(label))
    set      = the likeliest label, and every other whose residual is at most the threshold

Labels go by their codes, from 0 on. The last code stands for any label that the table lacks. A set
of grades is given by its lowest and highest code. Any other set is one number, with a bit for each
code, which stands in the place of both ends.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np

from tscp_core.methods.ranks import Array, Index, Mask

if TYPE_CHECKING:
    from tscp_core.modeling.band import Band

# A float holds 53 bits exactly, and a longer set would be of no use to a reader.
MOST_LABELS = 40
_HIGHEST_FLOOR = 1e-3


def packed(members: Mask) -> Array:
    """Return one number for each set, given whether each code along the last axis is in it."""
    return members @ 2.0 ** np.arange(members.shape[-1])


def unpacked(sets: Array, count: int) -> Mask:
    """Return whether each of so many codes is in each set. An infinite set holds them all."""
    bits = np.where(np.isfinite(sets), sets, -1).astype(np.int64)
    return (bits[..., None] >> np.arange(count)) & 1 == 1


@dataclass(frozen=True, eq=False)
class Probabilities:
    """The (rows, codes) probabilities of one target's labels, NaN for a row that has none."""

    values: Array
    is_ordered: bool

    is_a_number = False

    @classmethod
    def of(
        cls, known: Array, codes: Index, count: int, training_rows: int, *, is_ordered: bool
    ) -> Self:
        """Return them for `count` labels and a new one, given those of the labels with `codes`.

        The others get a floor, which keeps their residuals finite.
        """
        floor = min(_HIGHEST_FLOOR, 0.5 / max(1, training_rows))
        values = np.full((len(known), count + 1), floor / 2)
        values[:, codes] = known.clip(floor, 1)
        values[np.isnan(known).any(axis=1)] = np.nan
        return cls(values, is_ordered)

    @cached_property
    def likeliest(self) -> Array:
        """The code of each row's likeliest label, or NaN for a row without probabilities."""
        return np.where(np.isnan(self.values[:, 0]), np.nan, self.values.argmax(axis=1))

    @cached_property
    def costs(self) -> Array:
        """The residual that each code would have."""
        costs = np.sqrt(2 * np.abs(np.log(self.values)))
        if self.is_ordered:
            # A grade between two others is in the range as soon as both of them are.
            grades = costs[:, :-1]
            upward = np.minimum.accumulate(grades, axis=1)
            downward = np.minimum.accumulate(grades[:, ::-1], axis=1)[:, ::-1]
            costs[:, :-1] = np.maximum(upward, downward)
        return costs

    def take(self, rows: Index | slice) -> Self:
        """Return the probabilities of only these rows."""
        return replace(self, values=self.values[rows])

    def among(self, rows: Index, count: int) -> Self:
        """Return probabilities for `count` rows, with these at the positions `rows`, else NaN."""
        values = np.full((count, self.values.shape[1]), np.nan)
        values[rows] = self.values
        return replace(self, values=values)

    def with_rows(self, rows: Mask, other: Self) -> Self:
        """Return these probabilities with the marked rows taken from `other`."""
        return replace(self, values=np.where(rows[:, None], other.values, self.values))

    def residuals(self, band: "Band", truth: Array) -> Array:
        """Return the residual of each row's true label, or NaN where it is blank."""
        codes = np.nan_to_num(truth).round().clip(0, self.values.shape[1] - 1).astype(np.intp)
        return np.where(np.isnan(truth), np.nan, self.costs[np.arange(len(codes)), codes])

    def half_widths(self, band: "Band", thresholds: Array) -> Array:
        """Return half of each set's size, so that a set's width is its number of labels."""
        sizes = self._members(thresholds).sum(axis=-1)
        return np.where(np.isposinf(thresholds), np.inf, sizes / 2)

    def intervals(self, band: "Band", thresholds: Array) -> Array:
        """Return each row's set as two ends: a range of grades, or the packed labels twice."""
        members = self._members(thresholds)
        if self.is_ordered:
            highest = members.shape[-1] - 1 - members[..., ::-1].argmax(axis=-1)
            ends = np.stack([members.argmax(axis=-1), highest], axis=-1)
        else:
            ends = np.stack([packed(members)] * 2, axis=-1)
        is_open = ~(thresholds < np.inf) | np.isnan(self.likeliest)
        return np.where(is_open[..., None], [-np.inf, np.inf], ends)

    def mean_point(self, others: Sequence[Self], plain: Array) -> Array:
        """Return each row's likeliest label under the mean of several models' probabilities."""
        mean = np.mean([each.values for each in others], axis=0)
        return replace(self, values=mean).likeliest

    def backed_by(self, proposals: Array, count: int, plain: Array) -> Array:
        """Return the sets of labels that at least `count` proposals hold. Grades keep `plain`."""
        if self.is_ordered:
            return plain
        votes = unpacked(proposals[..., 1], self.values.shape[1]).sum(axis=0)
        return np.where(np.isinf(plain), plain, packed(votes >= count)[:, None])

    def _members(self, thresholds: Array) -> Mask:
        """Return whether each code is in each row's set under these thresholds."""
        is_likeliest = np.arange(self.values.shape[1]) == self.likeliest[:, None]
        members = (self.costs <= thresholds[..., None]) | is_likeliest
        # A new grade has no place in the order, so no range holds it.
        return members[..., :-1] if self.is_ordered else members
