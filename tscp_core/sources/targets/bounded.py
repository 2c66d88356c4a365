"""A target whose cells may be bounds, such as <0.05 below a detection limit or >100."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.censoring import Censoring
from tscp_core.sources.reading import numeric_column
from tscp_core.sources.reading.bounds import as_bound, values_and_signs
from tscp_core.sources.reading.marks import says_not_detected
from tscp_core.sources.targets.number import Ends, Number, Writer

_COST_OF_A_MISS = 10


@dataclass(frozen=True)
class Bounded(Number):
    """Numbers with bounds among them. A bound is on record as its limit.

    Attributes:
        below, above: The detection limits, or infinite for a side without bounds. They suit
            the whole table at first, and after fitting are those that the model goes by.
        lowest: The lowest possible value: zero, unless the column has negative numbers.
        uncertain: The highest limit of any cell with <, and the lowest of any with >.
    """

    below: float
    above: float
    lowest: float
    uncertain: tuple[float, float]

    holds = "bounds such as <0.05"
    legend = (
        "An end with < or > is beyond a detection limit, so the range holds every value beyond "
        "that limit too."
    )
    is_exact = False

    @classmethod
    def of(cls, values: Array, signs: Array) -> Self:
        """Return the kind of a column, given each cell's number and its sign."""
        low, high = values[signs < 0], values[signs > 0]
        is_an_amount = np.nanmin(values) >= 0 and low.min(initial=1) > 0
        uncertain = float(low.max(initial=-np.inf)), float(high.min(initial=np.inf))
        limits = _limits(values, signs, bool(low.size), bool(high.size))
        return cls(*limits, 0.0 if is_an_amount else -np.inf, uncertain)

    def encode(self, frame: pd.DataFrame, name: str) -> Array:
        """Return a column as numbers, with each bound as its limit, and refuse other words."""
        values, signs = values_and_signs(frame[name])
        # This refuses any cell that is neither a number nor a bound.
        numeric_column(frame[[name]][(signs == 0) & ~says_not_detected(frame[name])], name)
        return values

    def signs(self, column: pd.Series) -> Array:
        """Return −1 for a cell such as <0.05, 1 for one such as >100, and else 0."""
        return values_and_signs(column)[1].astype(np.float64)

    def censoring(self, truth: Array, signs: Array) -> Censoring:
        """Return the detection limits that suit these values, or its own if there are no values."""
        if np.isnan(truth).all():
            return Censoring(self.below, self.above)
        # Held-out rows may have a bound on a side where the training rows have none.
        return Censoring(*_limits(truth, signs, self.below > -np.inf, self.above < np.inf))

    def as_fitted(self, bands: Sequence[Band], target: int) -> Self:
        """Return this kind with the tightest detection limits that its models have learned."""
        learned = [each for band in bands if isinstance(each := band.special[target], Censoring)]
        below, above = max(each.below for each in learned), min(each.above for each in learned)
        return replace(self, below=below, above=above)

    def finish(self, point: Array, ends: Array, limits: Array) -> tuple[Array, Array]:
        """Return the prediction and ends, with an end at a detection limit extended beyond it."""
        lowest = limits[0] if np.isfinite(limits[0]) else self.lowest
        lower = np.where(ends[:, 0] <= self.below, lowest, ends[:, 0])
        upper = np.where(ends[:, 1] >= self.above, np.inf, ends[:, 1])
        return np.maximum(point.clip(lower, upper), lowest), np.c_[lower, upper]

    def missed(self, truth: Array, signs: Array, ends: Array) -> Mask:
        """Return whether any value that a cell may stand for is outside."""
        lower, upper = ends.T
        too_low = np.where(signs < 0, lower > max(self.below, self.lowest), truth < lower)
        return too_low | np.where(signs > 0, upper < self.above, truth > upper)

    def columns_for_readers(self, point: Array, ends: Array) -> Mapping[str, np.ndarray]:
        """Return the result's columns, with values at or beyond a limit written as bounds."""
        columns = {}
        for part, values in self.columns(point, ends).items():
            cells = columns[part] = values.astype(object)
            cells[(values <= self.below) & np.isfinite(self.below)] = as_bound("<", self.below)
            cells[(values >= self.above) & np.isfinite(self.above)] = as_bound(">", self.above)
        return columns

    def actuals_for_readers(self, truth: Array, signs: Array) -> np.ndarray:
        """Return the true values, with bounds written as text such as <0.05."""
        cells = truth.astype(object)
        for row in np.flatnonzero(signs):
            cells[row] = as_bound("<" if signs[row] < 0 else ">", truth[row])
        return cells

    def value_words(self, value: float, width: float, write: Writer = wording.measure) -> str:
        """Return a value in words, as a bound if it is at or beyond a detection limit."""
        if np.isfinite(self.below) and value <= self.below:
            return as_bound("<", self.below)
        if np.isfinite(self.above) and value >= self.above:
            return as_bound(">", self.above)
        return write(value, width)

    def span_words(self, lower: float, upper: float, write: Writer = wording.measure) -> str:
        """Return an interval in words, such as "<0.05 to 1.2"."""
        width = min(upper, self.above) - max(lower, self.below)
        low, high = (self.value_words(end, width, write) for end in (lower, upper))
        if np.isinf(width):
            return super().span_words(lower, upper, lambda end, _: high if end == upper else low)
        return low if low == high else f"{low} to {high}"

    def meeting(self, name: str, wanted: Ends) -> None:
        """Refuse a goal that cannot be judged on cells that are bounds, or return None."""
        super().meeting(name, wanted)
        low, high = (np.nan if end is None else float(end) for end in wanted)
        # A cell counts as meeting a goal if its limit does. That must not flatter it, and must be
        # true of the usual cells.
        doubts = [
            (low <= self.uncertain[0], "<", self.uncertain[0]),
            (high >= self.uncertain[1], ">", self.uncertain[1]),
            (high < self.below, "<", self.below),
            (low > self.above, ">", self.above),
        ]
        for is_in_doubt, sign, limit in doubts:
            if is_in_doubt:
                raise InputError(
                    f"The goal for {wording.quoted(name)} cannot be judged on cells such as "
                    f"{as_bound(sign, limit)}. Set its ends {'above' if sign == '<' else 'below'} "
                    f"{limit:.10g}, or leave out the rows that were measured with that limit."
                )

    def hides(self, truth: Array, signs: Array) -> float:
        """Return the share of measured values that lie beyond a limit, and are not told apart."""
        measured = truth[(signs == 0) & ~np.isnan(truth)]
        return (
            float(np.mean((measured < self.below) | (measured > self.above)))
            if measured.size
            else 0.0
        )

    def description(self, name: str) -> str:
        """Return a note that tells the user how this column's bounds are treated."""
        sides = zip("<>", self.uncertain, strict=True)
        bounds = wording.listing(as_bound(*side) for side in sides if np.isfinite(side[1]))
        reach = "holds every value beyond it"
        if self.lowest == 0 and np.isinf(self.above):
            reach = "goes on down to 0"
        return (
            f"In {wording.quoted(name)}, cells such as {bounds} count as what they say. An "
            f"interval that reaches the limit {reach}."
        )


def _limits(values: Array, signs: Array, has_lower: bool, has_upper: bool) -> tuple[float, float]:
    """Return the lower and the upper detection limit for some cells, on the sides that have one."""
    is_known = ~np.isnan(values)
    values, signs = values[is_known], signs[is_known]
    below = _lower_limit(values, signs < 0) if has_lower else -np.inf
    above = -_lower_limit(-values, signs > 0) if has_upper else np.inf
    return (below, above) if below < above else (float(values.min()), float(values.max()))


def _lower_limit(values: Array, is_a_bound: Mask) -> float:
    """Return the limit that loses least: one of the bounds' limits, or else the lowest value.

    Values below it are not told apart. A bound above it is likely to count as a miss, which is
    far dearer, so only a few such cells are passed over.
    """
    limits = np.sort(values[is_a_bound])
    candidates = np.unique(np.r_[values.min(), limits])
    flattened = np.searchsorted(np.sort(values), candidates)
    passed_over = len(limits) - np.searchsorted(limits, candidates, "right")
    return float(candidates[(flattened + _COST_OF_A_MISS * passed_over).argmin()])
