"""What a table's column looks like on an axis.

Logarithmic measures are drawn as their logarithms, because a volume can overflow a float.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.methods.ranks import Array, Mask
from tscp_core.plots.style import Spec, title

_LN10 = math.log(10)


@dataclass(frozen=True)
class Measure:
    """A column of results, and how it is drawn on an axis.

    `write` and `tick` turn a position on the axis into text.
    """

    column: str
    title: str
    write: Callable[[float], str]
    tick: Callable[[float], str]
    logarithmic: bool = True

    def positions(self, table: pd.DataFrame, column: str | None = None) -> Array:
        """Return a column's values as positions on the axis: logarithms, if it is logarithmic."""
        name = column or self.column
        values = table[name].to_numpy(np.float64)
        if not self.logarithmic or name.startswith("log_"):
            return values
        with np.errstate(divide="ignore"):
            return np.log(values)

    def texts(self, table: pd.DataFrame) -> list[str]:
        """Return each row's value as text.

        An unbounded interval cannot miss, so its coverage is not written as a success.
        """
        has_none = is_unbounded(table) & (self.column == "coverage")
        values = zip(self.positions(table), has_none, strict=True)
        return [wording.UNBOUNDED if is_open else self.write(value) for value, is_open in values]

    def interval(self, table: pd.DataFrame) -> tuple[Array, Array]:
        """Return the ends of each value's uncertainty, or the value twice if there is none."""
        low, high = (f"{self.column}_{end}" for end in ("low", "high"))
        if low not in table:
            low = high = self.column
        return self.positions(table, low), self.positions(table, high)

    def axis(self, *positions: Array | list[float]) -> Spec:
        """Return an axis that holds these positions, with room to spare at both ends.

        It has more room where zero or unbounded must be shown.
        """
        every = np.concatenate(positions)
        finite = every[np.isfinite(every)]
        low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
        # Values that (nearly) agree still get an axis on which ticks differ.
        slack = max(0.0, (0.1 if self.logarithmic else 0.04) - (high - low)) / 2
        low, high = low - slack, high + slack
        span = high - low
        below = 0.2 if (every == -np.inf).any() else 0.08
        above = 0.25 if (every == np.inf).any() else 0.08
        ends = [low - below * span, high + above * span]
        if self.logarithmic:
            ticks = log_ticks(ends[0], high + 0.08 * span) if finite.size else np.empty(0)
        else:
            ticks = even_ticks(max(ends[0], 0), min(ends[1], 1))
        labels = [self.tick(tick) for tick in ticks]
        return {"range": ends, "tickvals": ticks.tolist(), "ticktext": labels, **title(self.title)}


def is_unbounded(table: pd.DataFrame) -> Mask:
    """Return a mask of the rows of a table of results whose intervals are always unbounded."""
    if "unbounded_share" in table:
        return (table.unbounded_share == 1).to_numpy()
    sizes = table[table.columns.intersection(["log_volume", "half_width"])]
    return (sizes == math.inf).any(axis=1).to_numpy()


def pinned(positions: Array, axis: Spec) -> Array:
    """Return the positions with infinite ones moved to the axis's ends, to be marked there."""
    low, high = axis["range"]
    inset = 0.04 * (high - low)
    return np.nan_to_num(positions, nan=np.nan, posinf=high - inset, neginf=low + inset)


def even_ticks(low: float, high: float) -> Array:
    """Return about five round values, evenly spaced between two ends."""
    rough = (high - low) / 5
    power = 10 ** math.floor(math.log10(rough))
    step = next(power * factor for factor in (1, 2, 5, 10) if power * factor >= rough)
    return step * np.arange(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)


def log_ticks(low: float, high: float) -> Array:
    """Return round values between two natural logarithms, as logarithms."""
    first, last = math.floor(low / _LN10), math.ceil(high / _LN10)
    if high - low < math.log(6):
        base = first * _LN10
        return base + np.log(even_ticks(math.exp(low - base), math.exp(high - base)))
    factors = (1, 2, 5) if high - low < math.log(150) else (1,)
    decades = np.arange(
        first, last + 1, max(1, round((last - first) / 4)) if factors == (1,) else 1
    )
    ticks = (decades[:, None] * _LN10 + np.log(factors)).ravel()
    return ticks[(ticks >= low) & (ticks <= high)]


def round_value(logarithm: float) -> str:
    """Return the number with this natural logarithm as a short text for a tick."""
    if abs(logarithm) < math.log(9999):
        return f"{math.exp(logarithm):,.4g}"
    return wording.volume(logarithm).replace("0e", "e").replace(".0e", "e")


def _ratio_tick(logarithm: float) -> str:
    if abs(logarithm) < 1e-9:
        return "same"
    return f"{math.expm1(logarithm):+.0%}" if logarithm < 1 else f"×{round_value(logarithm)}"


COVERAGE = Measure(
    "coverage", "Rows with all targets inside", wording.percent, wording.level, False
)
HARDEST = Measure(
    "hardest_quarter", "Coverage in the hardest quarter", wording.percent, wording.level, False
)
WIDTH = Measure("width_ratio", "Width", lambda x: wording.width_change(math.exp(x)), _ratio_tick)
HALF_WIDTH = Measure("half_width", "Half-width (log scale)", wording.volume, round_value)
VOLUME = Measure("log_volume", "Product of half-widths (log scale)", wording.volume, round_value)
SECONDS = Measure("seconds", "Seconds per call (log scale)", wording.volume, round_value)
