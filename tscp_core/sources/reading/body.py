"""Separates the rows of data from repeated headers, units, comments, totals and footnotes."""

import re

import numpy as np
import pyarrow.compute as pc

from tscp_core.sources.reading.cells import as_mask, filled, matches
from tscp_core.sources.reading.grid import Grid
from tscp_core.sources.reading.header import Top
from tscp_core.sources.reading.kinds import BLANK, VALUE, WORD, cell_kinds
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import places, quoted

TOTAL_WORDS = (
    r"(?i:(?:(?:grand|sub)[- ]?)?(?:totals?|totale|totaal|sum|summe|suma|somme|gesamt(?:summe)?"
    r"|insgesamt|итого|всего|razem|合計|合计|总计|總計|합계)(?: général| general| ?\(.*\))?:?)"
)
_SUMMARY = rf"{TOTAL_WORDS}|(?i:(?:average|mean|median|mittelwert|moyenne|min|max|count|std):?)"
_FOOTNOTE = r"(?i:(?:sources?|notes?|quelle)\b.*|[*©(].*|.*: .*|(?:\S+ ){4,}.*|```)"
_RULE = r"[-=_+:| ]{3,}|[-–—]+"
_OF_SUMMARIES = r"(?i)\b(sums|totals|averages|summary|annual|yearly)\b"
_EDGE_ROWS = 30


def filled_counts(grid: Grid) -> np.ndarray:
    """Return the number of cells in each row that are not blank."""
    counts = np.zeros(len(grid), np.int32)
    for column in grid.columns:
        counts += filled(column)
    return counts


def data_rows(grid: Grid, header: list[str], missing: tuple[str, ...], notes: Notes) -> Grid:
    """Return the rows under the header that are data. Every other row is named in a note."""
    value_columns = np.flatnonzero(Top.of(grid, missing).value_columns())
    valueless = _valueless(grid, value_columns, missing)
    repeats = _repeats(grid, header)
    keep = np.ones(len(grid), bool)

    def leave_out(mask: np.ndarray, what: str, *, doubt: bool = False) -> None:
        """Drop the marked rows, and add a note that says which they are and why."""
        rows = np.flatnonzero(mask & keep)
        if rows.size:
            keep[rows] = False
            notes.add(
                f"Left out as {what}: {places(grid.unit, grid.row_numbers[rows].tolist())}, "
                f"beginning {quoted(next(filter(None, grid.row(rows[0]))))}.",
                doubt=doubt,
            )

    if value_columns.size and (second := _second_table(grid, valueless, repeats)):
        leave_out(np.arange(len(grid)) >= second, "a second table", doubt=True)
        grid, valueless, repeats, keep = (
            grid.select(keep),
            valueless[keep],
            repeats[keep],
            keep[keep],
        )
    leave_out(repeats, "a repeat of the header")
    first = grid.columns[0]
    if value_columns.size and not valueless.all():
        leave_out(_comments(grid, valueless, value_columns, missing), "a comment")
        leave_out(_ruled_line(grid), "a ruled line")
        units = _units(grid, valueless, value_columns, missing)
        leave_out(units, "units or a second header", doubt=True)
        lone = valueless & (filled_counts(grid) == 1) & (len(grid.columns) > 1)
        leave_out(lone & np.append(repeats[1:], False), "a title")
        leave_out(_footer(grid, valueless, lone, value_columns, missing), "a footer", doubt=True)
        if grid.widths is not None and np.median(grid.widths) > 2:
            text_lines = lone & (grid.widths == 1)
            text_lines[text_lines] = cell_kinds(first.filter(text_lines), missing) == WORD
            leave_out(text_lines, "text between the rows", doubt=True)
        leave_out(_totals(grid, keep), "a total or summary", doubt=True)
    grid = grid.select(keep)
    totals = grid.row_numbers[matches(grid.columns[0], TOTAL_WORDS)].tolist()
    if totals:
        notes.add(
            f"What looks like a total was kept as data in {places(grid.unit, totals)}. If it sums "
            "other rows, remove it from the file.",
            doubt=True,
        )
    return grid


def _valueless(grid: Grid, value_columns: np.ndarray, missing: tuple[str, ...]) -> np.ndarray:
    """Return which rows have no number or date. Each column is checked only for rows still left."""
    rows = np.arange(len(grid))
    for position in value_columns:
        if rows.size:
            rows = rows[cell_kinds(grid.columns[position].take(rows), missing) != VALUE]
    return _mask(grid, rows)


def _repeats(grid: Grid, header: list[str]) -> np.ndarray:
    """Return which rows repeat the header."""
    # Among numbers, a row of data may equal the header by chance.
    if not any(re.search(r"[^\W\d]", name) for name in header):
        return _mask(grid, [])
    rows = np.arange(len(grid))
    for name, column in zip(header, grid.columns, strict=True):
        if name and rows.size:
            rows = rows[as_mask(pc.equal(pc.utf8_lower(column.take(rows)), name.lower()))]
    return _mask(grid, rows)


def _second_table(grid: Grid, valueless: np.ndarray, repeats: np.ndarray) -> int | None:
    """Return the row at which a second table begins, or None.

    That is where rows of words, set apart by a gap, head rows of another kind.

    The same header over the same kind of rows is a new page, or another region, of one table.
    """
    starts = np.flatnonzero(valueless[1:] & ~valueless[:-1] & (np.diff(grid.row_numbers) > 1)) + 1
    for start in starts[:_EDGE_ROWS].tolist():
        body = start + int(np.argmin(valueless[start:]))
        if body == start or start < 3:
            continue
        heading = [cell for cell in grid.row(body - 1) if cell]
        if not repeats[start:body].any():
            kinds = _kinds(grid, body - 1, ())
            if (
                len(heading) > 1
                and (kinds[kinds != BLANK] == WORD).all()
                and len(heading) >= sum(map(bool, grid.row(body))) - 1
            ):
                return start
            continue
        before, after = (
            _shapes(grid, start - _EDGE_ROWS, start),
            _shapes(grid, body, body + _EDGE_ROWS),
        )
        is_other_key = (
            len(before) == len(after) == 1 and before != after and not _counts_on(grid, start, body)
        )
        if is_other_key or re.search(
            _OF_SUMMARIES, " ".join(grid.row(start)) * (not repeats[start])
        ):
            return start
    return None


def _shapes(grid: Grid, start: int, stop: int) -> set[str]:
    """Return the digit patterns of the first column's numbers in some rows, such as 9999."""
    cells = grid.columns[0][max(0, start) : stop].drop_null().to_pylist()
    return {re.sub(r"\d", "9", cell) for cell in cells if cell[0].isdigit()}


def _counts_on(grid: Grid, start: int, body: int) -> bool:
    """Return whether the first column's count goes on across the gap before `body`."""
    last, following = grid.row(start - 1)[0], grid.row(body)[0]
    return last.isdecimal() and following == str(int(last) + 1)


def _comments(
    grid: Grid, valueless: np.ndarray, value_columns: np.ndarray, missing: tuple[str, ...]
) -> np.ndarray:
    """Return which rows are comments, which begin with #, // or %."""
    first = grid.columns[0]
    signed = matches(first, r"(?:#|//|% ).*")
    signed[signed] = cell_kinds(first.filter(signed), missing) == WORD
    if value_columns[0] == 0:
        return signed
    # Where rows of data begin with the sign too, it is part of a label such as "#12".
    return signed & valueless & (signed <= valueless).all()


def _ruled_line(grid: Grid) -> np.ndarray:
    """Return a mask of the first row if it is a ruled line, as SQL clients print under a header.

    Further down, dashes mean a missing value.
    """
    is_rule = all(re.fullmatch(_RULE, cell) for cell in grid.row(0) if cell)
    return _mask(grid, [0] if is_rule else [])


def _kinds(grid: Grid, row: int, missing: tuple[str, ...]) -> np.ndarray:
    """Return the kind of each cell in one row: blank, missing-value mark, value or word."""
    return Top.of(grid.select(_mask(grid, [row])), missing).kinds[0]


def _units(
    grid: Grid, valueless: np.ndarray, value_columns: np.ndarray, missing: tuple[str, ...]
) -> np.ndarray:
    """Return a mask of up to three rows under the header that have words where numbers belong."""
    rows = []
    for row in range(min(3, int(np.argmin(valueless)))):
        kinds, cells = _kinds(grid, row, missing), grid.row(row)
        words = [cells[position] for position in value_columns if kinds[position] == WORD]
        rest_blank = len(kinds) > 1 and (np.delete(kinds, value_columns) == BLANK).all()
        bracketed = any(re.fullmatch(r"[\[(].*[\])]", word) for word in words)
        if len(set(words)) > 1 or bracketed or (words and rest_blank):
            rows.append(row)
    return _mask(grid, rows)


def _footer(
    grid: Grid,
    valueless: np.ndarray,
    lone: np.ndarray,
    value_columns: np.ndarray,
    missing: tuple[str, ...],
) -> np.ndarray:
    """Return a mask of the closing rows without values that are set apart, or read like prose."""
    end = len(grid) - int(np.argmin(valueless[::-1]))
    prose = matches(grid.columns[0].slice(end), _FOOTNOTE)
    rows, apart = [], False
    for row in range(end, min(len(grid), end + _EDGE_ROWS)):
        kinds = _kinds(grid, row, missing)
        misplaced = int((kinds[value_columns] == WORD).sum())
        ragged = grid.widths is not None and grid.widths[row] != grid.widths[end - 1]
        apart = apart or grid.row_numbers[row] > grid.row_numbers[row - 1] + 1
        remark = (lone[row] or ragged) and (misplaced or prose[row - end])
        if (kinds == WORD).any() and (remark or (apart and (lone[row] or misplaced))):
            rows.append(row)
    return _mask(grid, rows)


def _totals(grid: Grid, keep: np.ndarray) -> np.ndarray:
    """Return a mask of the last rows that a label of their own calls a total or an average."""
    rows, labels = [], []
    for row in np.flatnonzero(keep)[:0:-1][:_EDGE_ROWS]:
        position, label = next(pair for pair in enumerate(grid.row(row)) if pair[1])
        column = grid.columns[position]
        if not re.fullmatch(_SUMMARY, label) or as_mask(pc.equal(column, label)).sum() > 1:
            break
        rows.append(row)
        labels.append(label)
    # Without other summaries beside it, "Max" is as likely a name or a level.
    alone = len(labels) == 1 and labels[0].lower() in ("min", "max", "count", "std")
    return _mask(grid, [] if alone else rows)


def _mask(grid: Grid, rows: np.ndarray | list[int]) -> np.ndarray:
    """Return a mask over the grid's rows that is true at these positions."""
    mask = np.zeros(len(grid), bool)
    mask[rows] = True
    return mask
