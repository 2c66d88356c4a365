"""Finds the row of column names, and makes the names usable."""

import re
import unicodedata
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from tscp_core.errors import InputError
from tscp_core.sources.reading.grid import Grid
from tscp_core.sources.reading.kinds import BLANK, MARK, VALUE, WORD, cell_kinds
from tscp_core.sources.reading.options import Options
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import places, quoted

_TOP_ROWS = 400
_COMMENT = re.compile(r"(#+|%+|//)(\s|$)|#[^\W\d]|```")


@dataclass(frozen=True)
class Top:
    """The first rows of a grid, with the kind of each cell."""

    grid: Grid
    kinds: np.ndarray

    @classmethod
    def of(cls, grid: Grid, missing: tuple[str, ...]) -> "Top":
        """Take the first rows of a grid, and find the kind of each cell."""
        top = grid.select(np.arange(len(grid)) < _TOP_ROWS)
        kinds = cell_kinds(pa.concat_arrays(top.columns), missing)
        return cls(top, kinds.reshape(len(top.columns), len(top)).T)

    def full_rows(self) -> np.ndarray:
        """Return which rows have over half as many filled cells as the table's usual row."""
        counts = (self.kinds != BLANK).sum(axis=1)
        usual = np.quantile(counts[len(counts) // 2 :], 0.75, method="higher")
        # The column of row names often has no name.
        return 2 * (counts + (self.kinds[:, 0] == BLANK) * (usual == 2)) > usual

    def value_columns(self) -> np.ndarray:
        """Return which columns hold mostly numbers or dates."""
        body = self.kinds[self.full_rows()]
        body = body[max(1, len(body) // 3) :] if len(body) > 1 else body
        values = (body == VALUE).sum(axis=0)
        return (values > 0) & (values >= (body == WORD).sum(axis=0))


def locate_header(
    grid: Grid, options: Options, notes: Notes, spaced: bool
) -> tuple[int | None, int]:
    """Return the position of the header, or None, and that of the first row under it."""
    if options.header_row == 0:
        return None, 0
    top = Top.of(grid, options.missing)
    if options.header_row is None:
        header, start = _guess(top, notes, spaced)
    else:
        header = _position_of(options.header_row, grid)
        start = header + 1
    above = start if header is None else header
    if above:
        kinds = top.kinds[:above, top.value_columns()]
        like_data = 2 * (kinds == VALUE).sum(axis=1) > kinds.shape[1]
        notes.add(
            f"Left out above the table: {places(grid.unit, grid.row_numbers[:above].tolist())}, "
            f"beginning {quoted(next(filter(None, grid.row(0))))}. If the table starts elsewhere, "
            "set the header row.",
            doubt=options.header_row is None and bool(like_data.any()),
        )
    if header is not None and grid.row_numbers[header] != 1:
        notes.add(f"The column names were taken from {grid.unit} {grid.row_numbers[header]}.")
    return header, start


def _position_of(row_number: int, grid: Grid) -> int:
    """Return the grid position of the header row that the user set, or refuse that row."""
    found = np.flatnonzero(grid.row_numbers == row_number)
    if not found.size:
        raise InputError(
            f"The header row is set to {row_number}, but no row with content starts there; the "
            f"last is {grid.unit} {grid.row_numbers[-1]}. Set another header row, or 0 for none."
        )
    return int(found[0])


def _guess(top: Top, notes: Notes, spaced: bool) -> tuple[int | None, int]:
    """Guess the position of the header, or None, and that of the first row under it."""
    full = top.full_rows()
    kinds = top.kinds[:, top.value_columns()]
    values, words = (kinds == VALUE).sum(axis=1), (kinds == WORD).sum(axis=1)
    starts = top.grid.columns[0].fill_null("").to_pylist()
    comments = np.array([bool(_COMMENT.match(cell)) for cell in starts])
    if not spaced:
        # In a cell of its own, with other cells beside it, the sign is a column's name.
        comments &= ~(full & np.array([cell in ("#", "%") for cell in starts]))
    if not kinds.size:
        first = int(np.argmax(full & ~comments))
        return first, first + 1

    # Details above a table, such as "Exported, 2024-01-01", can pass for one row of data, but
    # seldom for three in a row.
    is_data = full & (values > 0) & (values >= words) & ~comments
    runs = np.flatnonzero(is_data[:-2] & is_data[1:-1] & is_data[2:])
    body = int(runs[0]) if runs.size else len(is_data) - 1 - int(np.argmax(is_data[::-1]))
    candidates = np.flatnonzero(full & (words > values))
    candidates = candidates[candidates < body]
    first = int(np.argmax(is_data))
    if candidates.size and (candidates[0] < first or not _names_with_numbers(top, first)):
        header = _best_header(top, candidates.tolist(), comments, first)
        if header is not None:
            return header, header + 1
    if _names_with_numbers(top, first):
        notes.add(
            f"The column names in {top.grid.unit} {top.grid.row_numbers[first]} include numbers. "
            "If that row is data, set the header row to 0.",
            doubt=True,
        )
        return first, first + 1
    # A header may name only a few of the columns.
    if first and words[first - 1] > 1 and not comments[first - 1] and top.grid.widths is None:
        return first - 1, first
    notes.add(
        "No row of column names was found, so the columns are numbered. If there is one, set "
        "the header row.",
        doubt=True,
    )
    return None, int(np.argmax((values > 0) & (values >= words) & ~comments))


def _best_header(top: Top, candidates: list[int], comments: np.ndarray, data: int) -> int | None:
    """Return which of several rows of words is the header: the one with the most distinct names."""
    grid = top.grid
    plain = [row for row in candidates if not comments[row]]
    if not plain:
        # NumPy writes its header as a comment; other comments seldom fit the columns.
        last = candidates[-1]
        names = names_without_comment_mark(grid.row(last))
        fits = len(list(filter(None, names))) == (top.kinds[data:] != BLANK).sum(axis=1).max()
        return last if fits else None
    if grid.widths is not None:
        # Split at spaces or commas, a title can have more cells than the table has columns.
        width = int(np.median(grid.widths[len(grid) // 2 :]))
        plain = [row for row in plain if grid.widths[row] == width] or plain
    scores = [len(set(grid.row(row)) - {""}) + (top.kinds[row, 0] == BLANK) for row in plain]
    best = [row for row, score in zip(plain, scores, strict=True) if score == max(scores)]
    after_gap = [row for row in best[1:] if grid.row_numbers[row] > grid.row_numbers[row - 1] + 1]
    chosen = after_gap[-1] if after_gap else best[0]
    return next(row for row in best if grid.row(row) == grid.row(chosen))


def _names_with_numbers(top: Top, row: int) -> bool:
    """Return whether a row with numbers is a header, such as "id, 2019, 2020" or "0, 1, 2"."""
    cells, below = top.grid.row(row), top.kinds[row + 1 :]
    names = list(filter(None, cells))
    if not len(below) or len(set(names)) < len(names):
        return False
    only_values = (below == VALUE).any(axis=0) & ((below == WORD).mean(axis=0) < 0.05)
    if (only_values & (top.kinds[row] == WORD)).any():
        return True
    if top.kinds[row, 0] == BLANK and (below[:, 0] > MARK).all() and len(names) == len(cells) - 1:
        return True
    # "0, 1" is data if each of its numbers comes again further down its column.
    columns = zip(cells, top.grid.columns, strict=True)
    if all(cell in column[row + 1 :].to_pylist() for cell, column in columns):
        return False
    return _is_sequence(names) and not _is_sequence(top.grid.row(row + 1))


def _is_sequence(cells: list[str]) -> bool:
    """Return whether a row's cells run like headings do: years in order, months or even steps."""
    numbers = [int(cell) for cell in cells if re.fullmatch(r"[0-9]{1,5}", cell)]
    if len(numbers) < max(2, len(cells) / 2):
        return len(cells) > 2 and all(re.match(r"\d{4}-\d\d", cell) for cell in cells[1:])
    steps = set(np.diff(numbers).tolist())
    if all(1900 <= number <= 2100 for number in numbers):
        return min(steps) > 0 or max(steps) < 0
    return len(steps) == 1 and (numbers[:2] == [0, 1] or len(numbers) > 4)


def names_without_comment_mark(names: list[str]) -> list[str]:
    """Return a header's names without the comment sign, such as #, before the first."""
    return [re.sub(r"^(#+|%+|//)\s*", "", names[0]), *names[1:]]


def unique_names(names: list[str], notes: Notes) -> list[str]:
    """Return stripped and distinct names, numbering blanks by position and repeats by count."""
    names = [re.sub(r"\s*[\r\n]\s*", " ", unicodedata.normalize("NFC", n).strip()) for n in names]
    taken, seen = set(names), Counter[str]()
    unique = []
    for position, name in enumerate(names, 1):
        base = result = name or f"Column {position}"
        seen[base] += 1
        if not name or seen[base] > 1:
            while result in taken:
                seen[base] = max(seen[base], 2)
                result = f"{base} ({seen[base]})"
                seen[base] += result in taken
            if name:
                notes.add("Repeated column names were numbered: {}.", quoted(result))
            elif any(names):
                notes.add("Columns without a name were numbered: {}.", quoted(result))
        taken.add(result)
        unique.append(result)
    return unique
