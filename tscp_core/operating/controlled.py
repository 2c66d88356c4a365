"""One input that the user controls, as a coordinate with the values that it may take."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array
from tscp_core.operating.constraints import Among, Constraint, Whole
from tscp_core.profiler.cases import Value
from tscp_core.profiler.dials import Categories, Dates, Dial, Numbers


@dataclass(frozen=True)
class Controlled:
    """An input that may move from `low` to `high`, or else only among its `options`.

    The coordinate of a number is that number. That of a category is its position among the
    options, and that of a date its place on the dial.
    """

    dial: Dial
    low: float
    high: float
    options: tuple[Value, ...] = ()
    must_be_whole: bool = False

    @classmethod
    def of(cls, dial: Dial, constraints: Sequence[Constraint]) -> Self:
        """Return the input with the table's range, or the options that the constraints leave."""
        own = [each for each in constraints if each.names == (dial.name,)]
        lists = [each.options for each in own if isinstance(each, Among)]
        is_whole = any(isinstance(each, Whole) for each in own)
        if isinstance(dial, Numbers) and not lists:
            return cls(dial, *dial.seen, must_be_whole=is_whole)
        listed = lists[0] if lists else dial.options if isinstance(dial, Categories) else ()
        options = [each for each in listed if all(each in other for other in lists)]
        options = [each for each in options if each is not None]
        if not options:
            raise InputError(
                f"The constraints leave {wording.quoted(dial.name)} no value, so no setting "
                "satisfies them. Loosen one."
            )
        places = _places_of(options)
        return cls(dial, places.min(), places.max(), tuple(options), is_whole)

    @property
    def name(self) -> str:
        return self.dial.name

    @property
    def size(self) -> float:
        """The length of its range, by which moves of different inputs compare."""
        return self.high - self.low or 1.0

    @property
    def option_places(self) -> Array:
        return _places_of(self.options)

    def snapped(self, places: Array, *, rounds: bool = True) -> Array:
        """Return the nearest places that it can take. `rounds` also shortens them for reading."""
        if self.options:
            nearest = np.abs(places[:, None] - self.option_places).argmin(axis=1)
            return self.option_places[nearest]
        assert isinstance(self.dial, Numbers)
        if not (rounds or self.must_be_whole):
            return places
        digits = 0 if self.must_be_whole else self.dial.digits
        unit = 10.0**-digits
        first, last = np.ceil(self.low / unit - 1e-9), np.floor(self.high / unit + 1e-9)
        return ((places / unit).round().clip(first, last) * unit).round(digits) + 0.0

    def values(self, places: Array) -> list[Value]:
        if self.options:
            nearest = np.abs(places[:, None] - self.option_places).argmin(axis=1)
            return [self.options[k] for k in nearest]
        if isinstance(self.dial, Dates):
            return list(map(self.dial.value_at, places))
        return list(places.tolist())

    def places(self, cells: Sequence[Value]) -> Array:
        """Return the coordinates of these values, with NaN for a blank or a forbidden category."""
        if self.options and isinstance(self.options[0], str):
            known = dict(zip(self.options, self.option_places, strict=True))
            return np.array([known.get(cell, np.nan) for cell in cells])
        if isinstance(self.dial, Dates):
            return np.array([np.nan if cell is None else self.dial.place(cell) for cell in cells])
        return np.array(cells, np.float64)


def _places_of(options: Sequence[Value]) -> Array:
    return np.array([k if isinstance(o, str) else o for k, o in enumerate(options)], np.float64)
