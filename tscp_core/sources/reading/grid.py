"""A file's cells as text, before anything is known about headers or types."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core.sources.reading.cells import cleaned
from tscp_core.sources.reading.limits import check_shape

_BLOCK_CELLS = 500_000

Block = tuple[pa.ListArray, np.ndarray]
"""Some rows as lists of cells, and each row's number in the file."""


@dataclass(frozen=True)
class Grid:
    """Columns of equal length, with blank cells null.

    Attributes:
        row_numbers: Each row's place in the file, from 1.
        unit: What the file calls a row: "line" or "row".
        widths: How many cells each line had; `None` for a sheet, whose rows cannot be ragged.
        stored: For a sheet, which cells of each column were stored as numbers. Their text has
            a decimal point, whatever mark the typed cells use.
    """

    columns: list[pa.Array]
    row_numbers: np.ndarray
    unit: str
    widths: np.ndarray | None = None
    stored: list[np.ndarray] | None = None

    def __len__(self) -> int:
        return len(self.row_numbers)

    def row(self, position: int) -> list[str]:
        """Return one row's cells, with an empty text for each blank."""
        return [column[position].as_py() or "" for column in self.columns]

    def select(self, keep: np.ndarray) -> "Grid":
        """Return the rows where `keep` is true. An unbroken stretch shares this grid's memory."""
        rows = np.flatnonzero(keep)
        if rows.size and rows[-1] - rows[0] + 1 == rows.size:
            columns = [column.slice(rows[0], rows.size) for column in self.columns]
        else:
            indices = pa.array(rows)
            columns = [column.take(indices) for column in self.columns]
        return replace(
            self,
            columns=columns,
            row_numbers=self.row_numbers[keep],
            widths=None if self.widths is None else self.widths[keep],
            stored=None if self.stored is None else [mask[keep] for mask in self.stored],
        )


def blocks_of(rows: Iterable[tuple[int, list[str]]]) -> Iterator[Block]:
    """Yield numbered rows as Arrow blocks, so that few are held as Python objects at a time."""
    remaining = iter(rows)
    size = 30
    while batch := list(islice(remaining, size)):
        numbers, cells = zip(*batch, strict=True)
        yield pa.array(cells, pa.list_(pa.string())), np.array(numbers)
        size = min(4 * size, max(30, _BLOCK_CELLS // max(1, *map(len, cells))))


def grid_of_lines(blocks: Iterable[Block]) -> Grid:
    """Join blocks of split lines into one grid.

    Short rows are filled with blanks up to the longest.
    """
    pieces: list[list[pa.Array]] = []
    numbers, widths = [np.empty(0, int)], [np.empty(0, int)]
    height = 0
    for rows, row_numbers in blocks:
        lengths = pc.list_value_length(rows).to_numpy()
        width = max(len(pieces), int(lengths.max(initial=0)))
        check_shape(height + len(rows) - 1, width)
        pieces += [[pa.nulls(height, pa.string())] for _ in range(width - len(pieces))]
        cells = cleaned(rows.flatten())
        starts = np.cumsum(lengths) - lengths
        for position, column in enumerate(pieces):
            column.append(cells.take(pa.array(starts + position, mask=lengths <= position)))
        numbers.append(row_numbers)
        widths.append(lengths)
        height += len(rows)
    columns = []
    while pieces:
        columns.append(pa.concat_arrays(pieces.pop(0)))
    return Grid(columns, np.concatenate(numbers), "line", np.concatenate(widths))
