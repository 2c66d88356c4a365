"""Calibration residuals pasted, moved, added or removed by hand, and their spelling in a link."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.splits import FEWEST_CALIBRATION_ROWS

MOST_EDITS = 200
LARGEST = 1e100
# More would make an address that browsers and servers refuse.
_LONGEST_PASTE_IN_A_LINK = 6000
# One for each target. None leaves it as it was or, in an added row, at the median.
Values = tuple[float | None, ...]


@dataclass(frozen=True)
class Edits:
    """Changes to a model's residuals. It is false if there are none.

    Attributes:
        rows: Each changed row's number and values. Rows count from 1, and added rows from −1. A
            row without values is removed.
        pasted: Rows that take the place of all the model's, before those changes.
    """

    rows: tuple[tuple[int, Values], ...] = ()
    pasted: tuple[tuple[float, ...], ...] = ()

    @classmethod
    def of_paste(cls, residuals: Array) -> "Edits":
        """Return edits that replace all the residuals by these."""
        return cls(pasted=tuple(map(tuple, residuals.tolist())))

    def __bool__(self) -> bool:
        """Return whether there is any edit."""
        return bool(self.rows or self.pasted)

    def applied(self, residuals: Array) -> tuple[Index, Array]:
        """Return the rows' numbers and residuals after the edits.

        An edit to a row beyond the last is kept, but has no effect.
        """
        if self.pasted:
            residuals = np.array(self.pasted)
        changes = {row: values for row, values in self.rows if row <= len(residuals)}
        added = [row for row in changes if row < 0]
        numbers = np.r_[1 : len(residuals) + 1, added].astype(np.intp)
        if not changes:
            return numbers, residuals
        edited = np.vstack([residuals, *[np.median(residuals, axis=0)] * len(added)])
        for row, values in changes.items():
            for target, value in enumerate(values):
                if value is not None:
                    edited[numbers == row, target] = value
        removed = [row for row, values in changes.items() if not values]
        kept = ~np.isin(numbers, removed[: len(numbers) - FEWEST_CALIBRATION_ROWS])
        return numbers[kept], edited[kept]

    def moving(self, row: int, to: Mapping[int, float], d: int) -> "Edits":
        """Return these edits with one row moved to new values, given by the targets' positions."""
        before = dict(self.rows).get(row) or (None,) * d
        values = tuple(to.get(target, value) for target, value in enumerate(before))
        return replace(self, rows=tuple((dict(self.rows) | {row: values}).items()))

    def adding(self, at: Mapping[int, float], d: int) -> "Edits":
        """Return these edits with a new row at these values. Its other targets get the median."""
        return self.moving(min([0, *dict(self.rows)]) - 1, at, d)

    def removing(self, row: int) -> "Edits":
        """Return these edits with one row removed."""
        others = tuple(edit for edit in self.rows if edit[0] != row)
        return replace(self, rows=(*others, (row, ())) if row > 0 else others)

    def link_keys(self) -> dict[str, str]:
        """Return the keys `moved` and `pasted` of a link, or none if the paste is too long for one.

        In `moved`, 3_6.25_1.5~7~-1_9_ says that row 3 is moved, 7 removed, and one added.
        """
        keys = {
            "pasted": "~".join(map(_spelled, self.pasted)),
            "moved": "~".join(_spelled((row, *values)) for row, values in self.rows),
        }
        if len(keys["pasted"]) > _LONGEST_PASTE_IN_A_LINK:
            return {}
        return {key: text for key, text in keys.items() if text}

    @classmethod
    def parse(cls, moved: str, pasted: str, d: int, lowest: float) -> "Edits":
        """Read a link's keys. Raise ValueError for anything that the page could not have made."""
        rows: dict[int, Values] = {}
        for entry in filter(None, moved.split("~")):
            number, *cells = entry.split("_")
            row, values = int(number), tuple(float(cell) if cell else None for cell in cells)
            is_in_range = all(lowest <= v <= LARGEST for v in values if v is not None)
            is_whole = len(values) == d or (row > 0 and not values)
            if not (0 < abs(row) < 10**9 and is_in_range and is_whole) or len(rows) == MOST_EDITS:
                raise ValueError(entry)
            rows[row] = values
        return cls(tuple(rows.items()), _parse_pasted(pasted, d, lowest) if pasted else ())


def _spelled(values: Values) -> str:
    """Return values as a link writes them: joined by underscores, with nothing for None."""
    return "_".join("" if value is None else repr(value).removesuffix(".0") for value in values)


def _parse_pasted(text: str, d: int, lowest: float) -> tuple[tuple[float, ...], ...]:
    """Return the pasted rows in a link, and raise ValueError if they cannot be used."""
    rows = tuple(tuple(map(float, entry.split("_"))) for entry in text.split("~"))
    are_whole = all(len(row) == d and all(lowest <= v <= LARGEST for v in row) for row in rows)
    if not are_whole or len(rows) < FEWEST_CALIBRATION_ROWS or len(text) > _LONGEST_PASTE_IN_A_LINK:
        raise ValueError(text)
    return rows
