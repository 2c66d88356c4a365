"""Turns a grid of cells into a frame: header, rows of data, typed columns."""

import re

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.sources.reading.body import data_rows, filled_counts
from tscp_core.sources.reading.cells import filled, matches
from tscp_core.sources.reading.columns import ColumnReader, decimal_marks_in
from tscp_core.sources.reading.grid import Grid
from tscp_core.sources.reading.header import locate_header, names_without_comment_mark, unique_names
from tscp_core.sources.reading.levels import joined_header
from tscp_core.sources.reading.options import WHITESPACE, Options
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import counted, places

NO_ROWS = "The file has no rows of data. Check that it was saved whole, and the header row."


def frame_from_grid(
    grid: Grid, options: Options, notes: Notes, separator: str | None = None
) -> pd.DataFrame:
    """Return a grid as a frame: find its header, keep its rows of data, and type its columns."""
    occupied = filled_counts(grid) > 0
    if not occupied.any():
        raise InputError(NO_ROWS)
    blank_rows = grid.row_numbers[~occupied]
    grid = grid.select(occupied)
    position, start = locate_header(grid, options, notes, separator == WHITESPACE)
    header = [""] * len(grid.columns) if position is None else grid.row(position)
    one_row = header
    if position is not None and options.header_row is None:
        header, start = joined_header(grid, position, options.missing)
    is_joined = header != one_row
    if is_joined:
        notes.add(
            "The column names were put together from several rows. For one, set the header row."
        )
    header_width = 0 if position is None or grid.widths is None else int(grid.widths[position])
    if start == len(grid):
        raise InputError(NO_ROWS)
    blank_rows = blank_rows[blank_rows > grid.row_numbers[max(0, start - 1)]]
    if blank_rows.size:
        notes.add(f"Left out as empty: {places(grid.unit, blank_rows.tolist())}.")
    grid = data_rows(grid.select(np.arange(len(grid)) >= start), one_row, options.missing, notes)
    if not len(grid):
        raise InputError(NO_ROWS)
    if grid.widths is not None:
        header = _aligned(header, header_width, grid, separator, notes)
        _note_ragged(_named_width(header), header_width, grid, grid.widths, notes)
    frame = _typed(grid, header, options, notes, separator)
    if is_joined:
        notes.former_names = tuple(
            unique_names([one_row[at] for at in _kept(grid, header)], Notes())
        )
    _note_unlabelled_total(frame, grid, notes)
    return frame


def _named_width(header: list[str]) -> int:
    """Return the position, from 1, of the last column that has a name, or 0."""
    return max((position for position, name in enumerate(header, 1) if name), default=0)


def _aligned(
    header: list[str], header_width: int, grid: Grid, separator: str | None, notes: Notes
) -> list[str]:
    """Return the header moved over its columns, where the writer is known to have shifted it."""
    used = max(n for n, column in enumerate(grid.columns, 1) if column.null_count < len(column))
    named = _named_width(header)
    if separator == WHITESPACE and re.fullmatch(r"#+|%+|//", header[0]) and named == used + 1:
        return [*header[1:], ""]
    if re.match(r"# (?!of\b)", header[0]):
        notes.add("The comment sign before the first column name was removed.")
        return names_without_comment_mark(header)
    first, last = grid.columns[0], grid.columns[used - 1]
    every_row_longer = grid.widths is not None and (grid.widths > header_width).all()
    if named and header[0] and used == named + 1 and every_row_longer:
        labels = len(first.unique()) == len(first) and not matches(first, r"-?\d*[.,]\d+").any()
        row_names = labels and 2 * last.null_count < len(last)
        notes.add(
            "The header has one name fewer than the rows have cells, so "
            + ("the first column was taken for row names" if row_names else "the last has none")
            + ". Check that the names stand over the right columns.",
            doubt=True,
        )
        if row_names:
            return ["", *header[:-1]]
    return header


def _note_ragged(
    named: int, header_width: int, grid: Grid, widths: np.ndarray, notes: Notes
) -> None:
    """Add a doubt about rows that have fewer or more cells than there are columns."""
    width = named or int(np.bincount(widths).argmax())
    short = widths < width
    long = np.zeros(len(grid), bool)
    for column in grid.columns[width:]:
        long |= filled(column)
    # A column that most rows fill, under a blank cell of the header, merely lacks a name.
    if long.mean() > 0.5:
        long &= widths > header_width
    for rows, fault in (
        (short, "too few cells in {}, so the last columns are blank there"),
        (long, "more cells than columns in {}, and the extra cells are in unnamed columns"),
    ):
        if rows.any():
            where = places(grid.unit, grid.row_numbers[rows].tolist())
            notes.add(
                f"There are {fault.format(where)}. Values may have shifted to the wrong column: "
                "check the file and the separator.",
                doubt=True,
            )


def _kept(grid: Grid, header: list[str]) -> list[int]:
    """Return the positions of the columns that have a name or any content."""
    # A named column stays even when empty: it may be a target that is yet to be predicted.
    return [
        position
        for position, column in enumerate(grid.columns)
        if header[position] or column.null_count < len(column)
    ]


def _typed(
    grid: Grid, header: list[str], options: Options, notes: Notes, separator: str | None
) -> pd.DataFrame:
    """Return the grid's columns as a frame, each read as numbers, dates or text."""
    kept = _kept(grid, header)
    width = len(header) if grid.widths is None else int(grid.widths.max())
    if width > len(kept):
        notes.add(f"Left out: {counted(width - len(kept), 'empty column')} without a name.")
    inherited = options.like.decimal_marks - {separator}
    notes.decimal_marks = decimal_marks_in(grid) or inherited
    reader = ColumnReader(
        grid.row_numbers, grid.unit, options, notes, separator, notes.decimal_marks
    )
    names = unique_names([header[position] for position in kept], notes)
    return pd.DataFrame(
        {
            name: reader.read(name, grid.columns[at], grid.stored[at] if grid.stored else None)
            for name, at in zip(names, kept, strict=True)
        },
        copy=False,
    )


def _note_unlabelled_total(frame: pd.DataFrame, grid: Grid, notes: Notes) -> None:
    """Add a doubt if the last row is the sum of the others in most numeric columns."""
    if len(frame) < 5:
        return
    columns = [column.to_numpy() for _, column in frame.items() if column.dtype.kind in "if"]
    columns = [values for values in columns if np.isfinite(values[-1]) and values[-1] != 0]
    with np.errstate(all="ignore"):
        sums = sum(
            np.count_nonzero(values) > 3 and np.isclose(np.nansum(values[:-1]), values[-1], 1e-6, 0)
            for values in columns
        )
    if 2 * sums > len(columns):
        notes.add(
            f"The last row ({grid.unit} {grid.row_numbers[-1]}) is the sum of the others, and was "
            "kept as data. If it is a total, remove it from the file.",
            doubt=True,
        )
