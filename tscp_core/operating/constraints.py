"""What the settings of the inputs must obey. `parsing.py` reads these from text."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Mask
from tscp_core.profiler.balance import FixedSum
from tscp_core.profiler.cases import Value
from tscp_core.profiler.dials import values_of

_TOLERANCE = 1e-9


@dataclass(frozen=True)
class Linear:
    """A weighted sum of inputs that must lie from `low` to `high`.

    `scale` is how far that sum varies in the table, by which misses of different sums compare.
    """

    text: str
    weights: Mapping[str, float]
    low: float
    high: float
    scale: float

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(self.weights)

    @property
    def is_an_equation(self) -> bool:
        return self.low == self.high

    def misses(self, rows: pd.DataFrame) -> Array:
        """Return how far each row's sum lies outside its bounds. Within them it is negative."""
        sums = rows[list(self.weights)].to_numpy(np.float64) @ np.array([*self.weights.values()])
        return np.maximum(self.low - sums, sums - self.high)

    def holds(self, rows: pd.DataFrame) -> Mask:
        size = max(abs(end) for end in (self.low, self.high) if math.isfinite(end))
        return self.misses(rows) <= _TOLERANCE * (self.scale + size)


@dataclass(frozen=True)
class Whole:
    """An input that takes whole numbers only."""

    text: str
    name: str

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name,)

    def holds(self, rows: pd.DataFrame) -> Mask:
        values = rows[self.name].to_numpy(np.float64)
        return np.abs(values - values.round()) <= _TOLERANCE


@dataclass(frozen=True)
class Among:
    """An input that takes only these categories or numbers."""

    text: str
    name: str
    options: tuple[Value, ...]

    @property
    def names(self) -> tuple[str, ...]:
        return (self.name,)

    def holds(self, rows: pd.DataFrame) -> Mask:
        return np.array([value in self.options for value in values_of(rows[self.name])], bool)


Constraint = Linear | Whole | Among


def obeyed(constraints: Sequence[Constraint], rows: pd.DataFrame) -> Mask:
    """Return which rows obey all the constraints."""
    allowed = np.ones(len(rows), bool)
    for constraint in constraints:
        allowed &= constraint.holds(rows)
    return allowed


def broken_by(constraints: Sequence[Constraint], row: pd.DataFrame) -> list[str]:
    """Return the texts of the constraints that this one row breaks."""
    return list(dict.fromkeys(each.text for each in constraints if not each.holds(row)[0]))


def fixed_sums(constraints: Sequence[Constraint]) -> list[FixedSum]:
    """Return the equations that tie two or more inputs together."""
    linear = (each for each in constraints if isinstance(each, Linear) and each.is_an_equation)
    return [FixedSum(each.weights, each.low) for each in linear if len(each.weights) > 1]
