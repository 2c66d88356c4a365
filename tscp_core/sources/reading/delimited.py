"""Splits CSV, TSV and whitespace-separated text into cells."""

import csv
import io
import re
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core.errors import InputError
from tscp_core.sources.reading import limits
from tscp_core.sources.reading.cells import cleaned
from tscp_core.sources.reading.grid import Block, Grid, blocks_of, grid_of_lines
from tscp_core.sources.reading.limits import check_shape
from tscp_core.sources.reading.options import WHITESPACE
from tscp_core.sources.reading.separators import typical_width
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import places

_BLOCK_BYTES = 2**22
_WIDEST_FOR_ARROW = 1000
_LONGEST_LINE = 2**24
_SPACED_CELL = re.compile(r'"((?:[^"\\]|\\.|"")*)"(?!\S)|(\S+)', re.ASCII)


def split_text(text: bytes, separator: str | None, notes: Notes) -> Grid:
    """Split text into a grid of cells. Without a separator, each line is one cell."""
    _check_size(text, separator)
    # NUL was removed when the text was decoded, so it separates nothing.
    separator = separator or "\0"
    if b'"' not in text:
        grid = _even_grid(text, separator) if len(text) > _BLOCK_BYTES else None
        return grid or grid_of_lines(unquoted_blocks(text, separator))
    if separator == WHITESPACE:
        return grid_of_lines(blocks_of(_spaced_rows(text)))
    return grid_of_lines(blocks_of(_quoted_rows(text, separator, notes)))


def _even_grid(text: bytes, separator: str) -> Grid | None:
    """Split unquoted text with Arrow's reader, or return None if that cannot be used.

    It is several times faster, but takes only lines of one width.
    """
    from pyarrow import csv as arrow_csv

    lines, width = text.count(b"\n"), text.count(separator.encode(), 0, text.find(b"\n")) + 1
    is_plain = len(separator.encode()) == 1 and b"\r" not in text
    if not (is_plain and 1 < width <= _WIDEST_FOR_ARROW and lines * width <= limits.MAX_CELLS):
        return None
    names = list(map(str, range(width)))
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(text),
            arrow_csv.ReadOptions(column_names=names, block_size=_BLOCK_BYTES),
            arrow_csv.ParseOptions(delimiter=separator, quote_char=False, ignore_empty_lines=False),
            arrow_csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string())),
        )
    except pa.ArrowInvalid:
        return None
    rows, parts, columns = len(table), table.columns, []
    del table
    while parts:
        columns.append(cleaned(parts.pop(0).combine_chunks()))
    return Grid(columns, np.arange(1, rows + 1), "line", np.full(rows, width))


def _check_size(text: bytes, separator: str | None) -> None:
    """Refuse text with too many cells or too long a line, before it is split."""
    lines = text.count(b"\n")
    width = typical_width(text, separator)
    if separator not in (None, WHITESPACE) and width > 1:
        # Blank lines and line breaks inside cells are not rows.
        check_shape(min(lines, text.count(str(separator).encode()) // (width - 1)) - 1, width)
    check_shape(lines - 1, width if separator == WHITESPACE else 1)
    for start in range(0, len(text) - _LONGEST_LINE, _LONGEST_LINE):
        if text.find(b"\n", start, start + _LONGEST_LINE) < 0:
            raise InputError(
                f"The file has a line of over {_LONGEST_LINE // 2**20} MB. "
                "Save it with one row on each line."
            )


def unquoted_blocks(text: bytes, separator: str, first_line: int = 1) -> Iterator[Block]:
    """Yield text without quotes as blocks of split rows, each with its line numbers."""
    start = 0
    while start < len(text):
        end = text.find(b"\n", start + _BLOCK_BYTES) + 1 or len(text)
        block = pa.array([text[start:end].removesuffix(b"\n")], pa.binary()).cast(pa.string())
        lines = pc.split_pattern(block, "\n").flatten()
        if separator == WHITESPACE:
            rows = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
        else:
            rows = pc.split_pattern(lines, separator)
        yield rows, first_line + np.arange(len(lines))
        start, first_line = end, first_line + len(lines)


def _spaced_rows(text: bytes) -> Iterator[tuple[int, list[str]]]:
    """Yield each line's number and cells, split at spaces that are outside quotes."""
    for number, line in enumerate(io.BytesIO(text), 1):
        cells = _SPACED_CELL.findall(line.decode())
        yield number, [bare or re.sub(r'["\\]"', '"', inner) for inner, bare in cells]


def _quoted_rows(text: bytes, separator: str, notes: Notes) -> Iterator[tuple[int, list[str]]]:
    """Yield each row's line number and cells, by the rules of CSV.

    A stray quote spoils its own line, not the lines after it.
    """
    stream = io.BytesIO(text)
    reader = csv.reader(
        map(bytes.decode, stream),
        delimiter=separator,
        skipinitialspace=separator != " ",
        strict=True,
    )
    number = 1
    unpaired: list[int] = []
    spanning: list[int] = []
    swallowing: list[int] = []
    while (start := stream.tell()) < len(text):
        lines_before = reader.line_num
        try:
            cells = next(reader)
            line_count = reader.line_num - lines_before
        except csv.Error:
            stream.seek(start)
            line = stream.readline().decode().rstrip("\n")
            cells, line_count = _split_leniently(line, separator), 1
            if line.count('"') % 2:
                unpaired.append(number)
        if line_count > 1:
            hidden = sum(cell.count(separator) for cell in cells if "\n" in cell)
            (swallowing if hidden >= max(1, len(cells) - 1) else spanning).append(number)
        yield number, cells
        number += line_count
    if unpaired:
        notes.add(
            f"A quotation mark is not closed on {places('line', unpaired)}, and was read as an "
            "ordinary character. Check the cells there.",
            doubt=True,
        )
    if spanning:
        notes.add(f"A quoted cell runs over several lines from {places('line', spanning)}.")
    if swallowing:
        notes.add(
            f"A quoted cell runs over several lines from {places('line', swallowing)}, and seems "
            "to hold whole rows. If so, remove the stray quotation marks.",
            doubt=True,
        )


def _split_leniently(line: str, separator: str) -> list[str]:
    """Return the cells of one line, with quotes counting only where they enclose a whole cell."""
    mark = re.escape(separator)
    cell = rf' *"((?:[^"\\]|\\.|"")*)" *{mark}|([^{mark}]*){mark}'
    return [
        bare or re.sub(r'["\\]"', '"', inner) for inner, bare in re.findall(cell, line + separator)
    ]
