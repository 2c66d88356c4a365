"""Calibration residuals moved, added or removed by hand, and their spelling in a link."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.splits import FEWEST_CALIBRATION_ROWS

MOST_EDITS = 200
LARGEST = 1e100
# One for each target. None leaves it as it was or, in an added row, at the median.
Values = tuple[float | None, ...]


@dataclass(frozen=True)
class Edits:
    """The model's rows count from 1 and added rows from −1. A row without values is removed."""

    rows: tuple[tuple[int, Values], ...] = ()

    def applied(self, residuals: Array) -> tuple[Index, Array]:
        """Each row's number, and the rows. Edits to rows beyond the last wait for them."""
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
        before = dict(self.rows).get(row) or (None,) * d
        values = tuple(to.get(target, value) for target, value in enumerate(before))
        return Edits(tuple((dict(self.rows) | {row: values}).items()))

    def adding(self, at: Mapping[int, float], d: int) -> "Edits":
        return self.moving(min([0, *dict(self.rows)]) - 1, at, d)

    def removing(self, row: int) -> "Edits":
        others = tuple(edit for edit in self.rows if edit[0] != row)
        return Edits((*others, (row, ())) if row > 0 else others)

    def spelled(self) -> str:
        """Such as 3_6.25_1.5~7~-1_9_: row 3 is moved, 7 removed, and one added."""
        return "~".join(
            "_".join([str(row), *("" if v is None else repr(v).removesuffix(".0") for v in values)])
            for row, values in self.rows
        )

    @classmethod
    def parse(cls, text: str, d: int, lowest: float) -> "Edits":
        """Raises ValueError for anything that the page could not have made."""
        rows: dict[int, Values] = {}
        for entry in filter(None, text.split("~")):
            number, *cells = entry.split("_")
            row, values = int(number), tuple(float(cell) if cell else None for cell in cells)
            is_in_range = all(lowest <= v <= LARGEST for v in values if v is not None)
            is_whole = len(values) == d or (row > 0 and not values)
            if not (0 < abs(row) < 10**9 and is_in_range and is_whole) or len(rows) == MOST_EDITS:
                raise ValueError(entry)
            rows[row] = values
        return cls(tuple(rows.items()))
