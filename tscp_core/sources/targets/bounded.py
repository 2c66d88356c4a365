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


@dataclass(frozen=True)
class Bounded(Number):
    """Numbers with bounds among them. A bound is on record as its limit.

    Attributes:
        below, above: The detection limits, or infinite for a side without bounds. They are the
            table's commonest at first, and after fitting those that the model goes by.
        lowest: The lowest possible value: zero, unless the column has negative numbers.
        uncertain: The highest limit of any cell with <, and the lowest of any with >.
    """

    below: float
    above: float
    lowest: float
    uncertain: tuple[float, float]

    holds = "bounds such as <0.05"
    legend = (
        "An end such as <0.05 is beyond a detection limit, so the range holds every value beyond "
        "that limit too."
    )
    is_exact = False

    @classmethod
    def of(cls, values: Array, signs: Array) -> Self:
        """Return the kind of a column, given each cell's number and its sign."""
        low, high = values[signs < 0], values[signs > 0]
        is_an_amount = np.nanmin(values) >= 0 and low.min(initial=1) > 0
        uncertain = float(low.max(initial=-np.inf)), float(high.min(initial=np.inf))
        limits = _commonest(low, -np.inf), -_commonest(-high, -np.inf)
        return cls(*limits, 0.0 if is_an_amount else -np.inf, uncertain)

    def encode(self, frame: pd.DataFrame, name: str) -> Array:
        values, signs = values_and_signs(frame[name])
        # This refuses any cell that is neither a number nor a bound.
        numeric_column(frame[[name]][(signs == 0) & ~says_not_detected(frame[name])], name)
        return values

    def signs(self, column: pd.Series) -> Array:
        return values_and_signs(column)[1].astype(np.float64)

    def censoring(self, truth: Array, signs: Array) -> Censoring:
        known = truth[~np.isnan(truth)]
        if not known.size:
            return Censoring(self.below, self.above)
        # Held-out rows may have a bound on a side where the training rows have none.
        least = known.min() if np.isfinite(self.below) else -np.inf
        most = known.max() if np.isfinite(self.above) else np.inf
        below, above = _commonest(truth[signs < 0], least), -_commonest(-truth[signs > 0], -most)
        return Censoring(below, above) if below < above else Censoring(least, most)

    def as_fitted(self, bands: Sequence[Band], target: int) -> Self:
        learned = [each for band in bands if isinstance(each := band.special[target], Censoring)]
        below, above = max(each.below for each in learned), min(each.above for each in learned)
        return replace(self, below=below, above=above)

    def finish(self, point: Array, ends: Array, limits: Array) -> tuple[Array, Array]:
        lowest = limits[0] if np.isfinite(limits[0]) else self.lowest
        lower = np.where(ends[:, 0] <= self.below, lowest, ends[:, 0])
        upper = np.where(ends[:, 1] >= self.above, np.inf, ends[:, 1])
        return np.maximum(point, lowest), np.c_[lower, upper]

    def missed(self, truth: Array, signs: Array, ends: Array) -> Mask:
        """Return whether any value that a cell may stand for is outside."""
        lower, upper = ends.T
        too_low = np.where(signs < 0, lower > max(self.below, self.lowest), truth < lower)
        return too_low | np.where(signs > 0, upper < self.above, truth > upper)

    def columns_for_readers(self, point: Array, ends: Array) -> Mapping[str, np.ndarray]:
        columns = {}
        for part, values in self.columns(point, ends).items():
            cells = columns[part] = values.astype(object)
            cells[(values <= self.below) & np.isfinite(self.below)] = as_bound("<", self.below)
            cells[(values >= self.above) & np.isfinite(self.above)] = as_bound(">", self.above)
        return columns

    def actuals_for_readers(self, truth: Array, signs: Array) -> np.ndarray:
        cells = truth.astype(object)
        for row in np.flatnonzero(signs):
            cells[row] = as_bound("<" if signs[row] < 0 else ">", truth[row])
        return cells

    def value_words(self, value: float, width: float, write: Writer = wording.measure) -> str:
        if np.isfinite(self.below) and value <= self.below:
            return as_bound("<", self.below)
        if np.isfinite(self.above) and value >= self.above:
            return as_bound(">", self.above)
        return write(value, width)

    def span_words(self, lower: float, upper: float, write: Writer = wording.measure) -> str:
        width = min(upper, self.above) - max(lower, self.below)
        low, high = (self.value_words(end, width, write) for end in (lower, upper))
        if np.isinf(width):
            return super().span_words(lower, upper, lambda end, _: high if end == upper else low)
        return low if low == high else f"{low} to {high}"

    def meeting(self, name: str, wanted: Ends) -> None:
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
                    f"{limit:.10g}."
                )

    def description(self, name: str) -> str:
        sides = ("<", self.below), (">", self.above)
        bounds = wording.listing(as_bound(*side) for side in sides if np.isfinite(side[1]))
        reach = "holds every value beyond it"
        if self.lowest == 0 and np.isinf(self.above):
            reach = "goes on down to 0"
        return (
            f"In {wording.quoted(name)}, cells such as {bounds} count as what they say. An "
            f"interval that reaches the limit {reach}."
        )


def _commonest(limits: Array, otherwise: float) -> float:
    """Return the commonest limit, and of equally common ones the highest."""
    values, counts = np.unique(limits, return_counts=True)
    return float(values[::-1][counts[::-1].argmax()] if values.size else otherwise)
