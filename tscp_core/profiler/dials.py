"""An input as an axis: between its values, and places along that axis."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Protocol, Self

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.encoding import BLANK, holds_text, labels
from tscp_core.profiler.cases import Value
from tscp_core.sources.times import as_times
from tscp_core.verdict.slices import MOST_SLICES

POINTS = 41
_ROOM_BEYOND = 0.15
# What `as_times` counts from.
_FIRST_DAY = pd.Timestamp("2000-01-01")


class Dial(Protocol):
    """One input as an axis, which converts between its values and places on that axis.

    `step` is how far a key moves it, and `grid` where the curves are computed.
    """

    @property
    def name(self) -> str:
        """The name of the input."""

    @property
    def span(self) -> tuple[float, float]:
        """The places at which the axis begins and ends."""

    @property
    def step(self) -> float:
        """How far a key press moves the value."""

    @property
    def grid(self) -> Array:
        """The places at which the curves are computed."""

    @property
    def ticks(self) -> dict[float, str]:
        """The text at each marked place, or none where the places are the values themselves."""

    def including(self, value: Value) -> Self:
        """Return this dial, extended if need be to show a value."""

    def place(self, value: Value) -> float:
        """Return where a value lies on the axis."""

    def value_at(self, place: float) -> Value:
        """Return the value nearest to a place on the axis."""

    def is_beyond(self, places: Array) -> Mask:
        """Return whether each place lies outside the table's values."""

    def text(self, value: Value) -> str:
        """Return a value as it is shown to the user."""


@dataclass(frozen=True)
class Categories:
    """The dial of an input with a few distinct values, which lie at the places 0, 1, 2, etc."""

    name: str
    options: tuple[Value, ...]
    step = 1.0

    @property
    def span(self) -> tuple[float, float]:
        """The places at which the axis begins and ends."""
        return -0.5, len(self.options) - 0.5

    @property
    def grid(self) -> Array:
        """The place of each category."""
        return np.arange(len(self.options), dtype=np.float64)

    @property
    def ticks(self) -> dict[float, str]:
        """The name of the category at each place."""
        return {float(place): self.text(option) for place, option in enumerate(self.options)}

    def including(self, value: Value) -> Self:
        """Return this dial with a value added as a category, if it is new."""
        return self if value in self.options else replace(self, options=(*self.options, value))

    def place(self, value: Value) -> float:
        """Return where a category lies on the axis."""
        return float(self.options.index(value))

    def value_at(self, place: float) -> Value:
        """Return the category nearest to a place on the axis."""
        return self.options[int(np.clip(round(place), 0, len(self.options) - 1))]

    def is_beyond(self, places: Array) -> Mask:
        """Return false for every place, since categories have no range to leave."""
        return np.zeros(len(places), bool)

    def text(self, value: Value) -> str:
        """Return a category as it is shown to the user."""
        return f"{value:,.10g}" if isinstance(value, float) else BLANK if value is None else value


@dataclass(frozen=True)
class Numbers:
    """The dial of a numeric input.

    `seen` are the table's lowest and highest values. A blank is drawn at the `middle`.
    """

    name: str
    span: tuple[float, float]
    seen: tuple[float, float]
    middle: float
    is_whole: bool

    @classmethod
    def of(cls, name: str, known: Array) -> Self:
        """Return a dial that spans most of these values, with some room on each side."""
        # A long tail would squeeze nearly all rows against one end.
        least, low, middle, high, most = np.quantile(known, [0, 0.01, 0.5, 0.99, 1]).tolist()
        low, high = (low, high) if low < high else (least, most)
        room = _ROOM_BEYOND * (high - low)
        start = max(0.0, low - room) if least >= 0 else low - room
        # A designed experiment codes its levels as -1, 0 and 1, and anything between can be set.
        is_whole = not (known % 1).any() and (least, most) != (-1, 1)
        return cls(name, (start, high + room), (least, most), middle, is_whole)

    @property
    def digits(self) -> int:
        """The decimals that give a value to about a pixel, so that it reads well."""
        return 0 if self.is_whole else 2 - math.floor(math.log10(self.span[1] - self.span[0]))

    @property
    def step(self) -> float:
        """How far a key press moves the value: 2% of the span, and at least 1 if whole."""
        return max((self.span[1] - self.span[0]) / 50, float(self.is_whole))

    @cached_property
    def grid(self) -> Array:
        """The places at which curves are computed, spread evenly over the span."""
        places = np.linspace(*self.span, POINTS).tolist()
        return np.unique([self.place(self.value_at(place)) for place in places])

    @property
    def ticks(self) -> dict[float, str]:
        """No texts, since the places are the values themselves."""
        return {}

    def including(self, value: Value) -> Self:
        """Return this dial with its span widened, if need be, to show a value."""
        (low, high), place = self.span, self.place(value)
        if low <= place <= high:
            return self
        room = _ROOM_BEYOND * (high - low)
        return replace(self, span=(min(low, place - room), max(high, place + room)))

    def place(self, value: Value) -> float:
        """Return where a value lies on the axis, which is the middle for a blank."""
        return self.middle if value is None else float(value)

    def value_at(self, place: float) -> Value:
        """Return the rounded value at a place, kept within the span."""
        return round(min(max(float(place), self.span[0]), self.span[1]), self.digits) + 0.0

    def is_beyond(self, places: Array) -> Mask:
        """Return whether each place lies outside the table's values."""
        return (places < self.seen[0]) | (places > self.seen[1])

    def text(self, value: Value) -> str:
        """Return a number as it is shown to the user."""
        return BLANK if value is None else wording.measure(float(value), self.step)


class Dates(Numbers):
    """The dial of an input of dates, whose places are days since 2000."""

    @property
    def ticks(self) -> dict[float, str]:
        """Two places on the axis, with their dates as text."""
        places = np.linspace(*self.span, 5)[1::2].tolist()
        return {place: self.text(self.value_at(place)) for place in places}

    def place(self, value: Value) -> float:
        """Return a date as days since 2000, or the middle for a blank."""
        if value is None:
            return self.middle
        return float((pd.Timestamp(value) - _FIRST_DAY) / pd.Timedelta(days=1))

    def value_at(self, place: float) -> Value:
        """Return the date at a place as text, rounded to a day or a minute."""
        moment = _FIRST_DAY + pd.Timedelta(days=float(np.clip(place, *self.span)))
        return str(moment.round("D" if self.is_whole else "min"))

    def text(self, value: Value) -> str:
        """Return a date as it is shown to the user."""
        return BLANK if value is None else wording.moment(value)


def dial_of(column: pd.Series, *, as_categories: bool = False) -> Dial:
    """Return the dial for a column: categories, dates or numbers.

    Numbers with only one or two values, such as a switch, count as categories.
    """
    name = str(column.name)
    if as_categories or holds_text(column) or _count_finite(column) <= 2:
        common = column.value_counts(dropna=False).index[:MOST_SLICES]
        options = values_of(pd.Series(common, dtype=column.dtype))
        return Categories(name, tuple(sorted(options, key=lambda each: (each is None, each))))
    known = as_times(column)
    return (Dates if column.dtype.kind == "M" else Numbers).of(name, known[np.isfinite(known)])


def values_of(column: pd.Series) -> list[Value]:
    """Return a column's cells as floats, or as text for words and dates. A blank is None."""
    cells: Sequence[Value]
    if holds_text(column):
        cells, is_blank = labels(column).tolist(), column.isna().to_numpy()
    elif column.dtype.kind == "M":
        cells, is_blank = list(map(str, column.dt.tz_localize(None))), column.isna().to_numpy()
    else:
        numbers = column.to_numpy(np.float64, na_value=np.nan)
        cells, is_blank = numbers.tolist(), ~np.isfinite(numbers)
    return [None if blank else cell for cell, blank in zip(cells, is_blank, strict=True)]


def read_value(column: pd.Series, given: Value) -> Value:
    """Return what a user gave for this input, as a value of the input's own type."""
    if given is None or given == "":
        return None
    name = wording.quoted(column.name)
    if holds_text(column):
        known = [value for value in dict.fromkeys(values_of(column)) if value is not None]
        text = given if isinstance(given, str) else value_text(given)
        if text not in known:
            raise InputError(
                f"{name} has no category {wording.quoted(text)}. Choose among "
                f"{wording.names(known)}."
            )
        return text
    if column.dtype.kind == "M":
        moment = pd.to_datetime(str(given), format="ISO8601", errors="coerce")
        if pd.isna(moment):
            raise InputError(
                f"{name} cannot be {wording.quoted(given)}. Give a date as 2030-01-31."
            )
        return str(moment.tz_localize(None))
    number = pd.to_numeric({"true": 1, "false": 0}.get(str(given).lower(), given), errors="coerce")
    if not np.isfinite(number):
        raise InputError(f"{name} cannot be {wording.quoted(given)}. Give a number.")
    return float(number)


def value_text(value: Value) -> str:
    """Return an input's value as it is written in a sentence or a table."""
    if value is None:
        return "blank"
    return f"{value:.10g}" if isinstance(value, float | int) else wording.moment(value)


def _count_finite(column: pd.Series) -> int:
    """Return the number of distinct finite values in a column of numbers or dates."""
    places = as_times(column)
    return len(pd.unique(places[np.isfinite(places)]))
