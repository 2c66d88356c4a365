"""Column names that are spread over several rows."""

import re
from collections import Counter

from tscp_core.sources.reading.grid import Grid
from tscp_core.sources.reading.header import Top
from tscp_core.sources.reading.kinds import VALUE, WORD

_MOST_LEVELS = 3


def joined_header(grid: Grid, position: int, missing: tuple[str, ...]) -> tuple[list[str], int]:
    """Return the column names, joined over several rows if need be, and the first row under them.

    Other rows are drawn on only if the header's own leaves a column without a name of its own.
    """
    names, top = grid.row(position), Top.of(grid, missing)
    repeated = {name for name, count in Counter(names).items() if name and count > 1}
    kinds = top.kinds[:, top.value_columns()]
    is_wordy = (kinds == WORD).any(axis=1) & ~(kinds == VALUE).any(axis=1)
    end = position + 1
    while end < min(position + _MOST_LEVELS, len(top.grid) - 1) and is_wordy[end]:
        end += 1
    below = [
        [re.sub(r"^[\[(].*[\])]$", "", cell) for cell in grid.row(row)]
        for row in range(position + 1, end)
    ]
    if any(
        cell and (not name or name in repeated)
        for row in below
        for name, cell in zip(names, row, strict=True)
    ):
        return _joined([names, *below]), end
    # For one ticker, yfinance has "Price" over "Ticker" over "Date", and no name is repeated.
    is_index_name = len(below) == 2 and below[1][0] and not any(below[1][1:])
    if is_index_name and len(set(below[0][1:])) == 1 and below[1][0] not in names:
        return [below[1][0], *names[1:]], end
    is_adjacent = position and grid.row_numbers[position - 1] + 1 == grid.row_numbers[position]
    if repeated and is_adjacent and sum(map(bool, grid.row(position - 1))) > 1:
        full = _joined([grid.row(position - 1), names, *below])
        if len(below) == 1 and not any(below[0][1:]):
            return full, end
        full = _joined([grid.row(position - 1), names])
        return [
            long if name in repeated else name for name, long in zip(names, full, strict=True)
        ], position + 1
    return names, position + 1


def _joined(levels: list[list[str]]) -> list[str]:
    """Join several header rows into one name for each column."""
    # pandas and yfinance name the first column in a row of its own, under the levels' own names.
    index = levels.pop()[0] if levels[-1][0] and not any(levels[-1][1:]) else None
    lowest = [name for name in levels[-1] if name]
    if len(set(lowest)) < len(lowest):
        # A merged cell holds its text in its first column only.
        for level in levels[:-1]:
            for column in range(1, len(level)):
                level[column] = level[column] or level[column - 1] * bool(levels[-1][column])
    telling = [level for level in levels if len(level) < 3 or len(set(level[1:])) > 1] or levels
    names = [" ".join(filter(None, cells)) for cells in zip(*telling, strict=True)]
    first = index or " ".join(filter(None, (level[0] for level in levels)))
    return [first if index or not names[0] else names[0], *names[1:]]
