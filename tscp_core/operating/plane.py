"""The plane of a map: two inputs across and up, or three shares of a whole as a triangle."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Mask
from tscp_core.operating.constraints import Constraint, fixed_sums
from tscp_core.profiler.balance import FixedSum, changed
from tscp_core.profiler.cases import Value, Values
from tscp_core.profiler.dials import POINTS, Categories, Dial, Numbers, values_of
from tscp_core.profiler.profile import Profiler

HEIGHT_OF_A_TRIANGLE = math.sqrt(3) / 2


@dataclass(frozen=True)
class Triangle:
    """Two shares and the `rest` of their whole, which is one share or several.

    `lows` are the least of the three that is drawn, and `side` is what that leaves of the whole.
    The rest is largest at the left corner, the first share at the right, the second at the top.
    """

    rest: tuple[str, ...]
    lows: tuple[float, float, float]
    side: float


@dataclass(frozen=True)
class Plane:
    """Places on a map. A place is a pair of the two dials' own places, and a spot is where it is
    drawn. The two differ only in a triangle, which is drawn with a side of 1.
    """

    across: Dial
    up: Dial
    sums: Sequence[FixedSum]
    triangle: Triangle | None

    @classmethod
    def of(
        cls,
        profiler: Profiler,
        names: Sequence[str],
        values: Values,
        constraints: Sequence[Constraint],
    ) -> Self:
        if len(names) != 2 or names[0] == names[1]:
            raise InputError("A map needs two different inputs, one across and one up.")
        across, up = (profiler.dial(name, values) for name in names)
        sums, triangle = [*profiler.mixtures, *fixed_sums(constraints)], None
        for each in sums:
            if set(each.weights) == set(names):
                raise InputError(
                    f"{wording.names(names)} have a fixed sum, so one decides the other and a map "
                    "of both would be a line. Choose another input for one axis."
                )
            are_numbers = isinstance(across, Numbers) and isinstance(up, Numbers)
            if set(names) < set(each.weights) and set(each.weights.values()) == {1} and are_numbers:
                triangle = triangle or _triangle(profiler, names, values, each)
        return cls(across, up, sums, triangle)

    @property
    def names(self) -> tuple[str, str]:
        return self.across.name, self.up.name

    @property
    def moving(self) -> set[str]:
        """The map's two inputs, and those that follow them to keep a sum."""
        names = set(self.names)
        for each in self.sums:
            if names & set(each.weights):
                names |= set(each.weights)
        return names

    @property
    def spans(self) -> Array:
        """The lowest and the highest spot, as (2, 2) with a row for each direction."""
        if self.triangle:
            return np.array([(0, 1), (0, HEIGHT_OF_A_TRIANGLE)])
        return np.array([self.across.span, self.up.span])

    @property
    def grids(self) -> tuple[Array, Array]:
        """The places across and up at which the map is computed."""
        if self.triangle is None:
            return self.across.grid, self.up.grid
        steps = self.triangle.side * np.linspace(0, 1, POINTS)
        return self.triangle.lows[0] + steps, self.triangle.lows[1] + steps

    def contains(self, places: Array) -> Mask:
        if self.triangle is None:
            low, high = self.spans.T
            return np.asarray(((places >= low) & (places <= high)).all(axis=-1))
        parts = (places - self.triangle.lows[:2]) / self.triangle.side
        return (parts.min(axis=-1) >= -1e-9) & (parts.sum(axis=-1) <= 1 + 1e-9)

    def spots(self, places: Array) -> Array:
        """Return where places, of shape (..., 2), are drawn."""
        if self.triangle is None:
            return places
        parts = (places - self.triangle.lows[:2]) / self.triangle.side
        return parts @ np.array([(1, 0), (0.5, HEIGHT_OF_A_TRIANGLE)])

    def places(self, spots: Array) -> Array:
        """Return the places that are drawn at these spots."""
        if self.triangle is None:
            return spots
        parts = spots @ np.linalg.inv([(1, 0), (0.5, HEIGHT_OF_A_TRIANGLE)])
        return self.triangle.lows[:2] + parts * self.triangle.side

    def place_of(self, values: Values) -> Array:
        return np.array([dial.place(values[dial.name]) for dial in (self.across, self.up)])

    def places_of(self, rows: pd.DataFrame) -> Array:
        """Return the places of some rows, with NaN for a blank or a category that is not drawn."""

        def place(dial: Dial, cell: Value) -> float:
            is_left_out = cell not in dial.options if isinstance(dial, Categories) else cell is None
            return np.nan if is_left_out else dial.place(cell)

        dials = self.across, self.up
        return np.transpose([[place(d, cell) for cell in values_of(rows[d.name])] for d in dials])

    def changes_at(self, spot: Sequence[float], values: Values) -> Values:
        """Return the changes that move a setting to this spot, or to the nearest on the map."""
        place = self.places(np.array(spot))
        if self.triangle is None:
            x, y = self.across.value_at(place[0]), self.up.value_at(place[1])
        else:
            assert isinstance(self.across, Numbers)
            assert isinstance(self.up, Numbers)
            lows, side = self.triangle.lows, self.triangle.side
            above = (place - lows[:2]).clip(0)
            place = lows[:2] + above / max(1, above.sum() / side)
            most = lows[0] + lows[1] + side
            x = min(round(float(place[0]), self.across.digits), most)
            y = min(round(float(place[1]), self.up.digits), round(most - x, 10))
        return changed(self.sums, values, {self.across.name: x, self.up.name: y})


def _triangle(
    profiler: Profiler, names: Sequence[str], values: Values, mixture: FixedSum
) -> Triangle | None:
    """Return the smallest triangle that holds the table's rows and this setting, with some room."""
    rest = tuple(name for name in mixture.weights if name not in names)
    rows = profiler.sample[list(names)].to_numpy(np.float64, na_value=np.nan)
    rows = np.vstack([rows, np.array([values[name] for name in names], np.float64)])
    rows = np.c_[rows, mixture.whole - rows.sum(axis=1)]
    least = np.nanmin(rows, axis=0).clip(0)
    if (side := mixture.whole - least.sum()) <= 0:
        return None
    unit = 10.0 ** math.floor(math.log10(side / 10))
    first, second, third = (np.floor((least - 0.03 * side).clip(0) / unit) * unit).tolist()
    return Triangle(rest, (first, second, third), mixture.whole - first - second - third)
