"""Reads Weka's ARFF format, dense or sparse."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.sources.reading.body import filled_counts
from tscp_core.sources.reading.columns import ColumnReader
from tscp_core.sources.reading.dates import as_declared
from tscp_core.sources.reading.delimited import unquoted_blocks
from tscp_core.sources.reading.grid import Grid, blocks_of, grid_of_lines
from tscp_core.sources.reading.header import unique_names
from tscp_core.sources.reading.layout import NO_ROWS
from tscp_core.sources.reading.limits import check_shape
from tscp_core.sources.reading.options import Options
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import counted, quoted

_QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*\""""
_ATTRIBUTE = re.compile(rf"(?i)@attribute\s+({_QUOTED}|[^\s{{]+)\s*(\S.*)")
_TOKEN = re.compile(rf"{_QUOTED}|%.*|[{{}},]|[^\s,{{}}%]+")
_ESCAPES = {"n": "\n", "t": "\t", "r": "\r"}


@dataclass(frozen=True)
class _Attribute:
    """One column, as an ARFF header declares it."""

    name: str
    is_text: bool
    omitted_value: str
    """What a sparse row means by leaving the attribute out."""
    date_pattern: str


def is_arff(text: bytes) -> bool:
    """Return whether the first line that is no comment begins an ARFF header."""
    for line in io.BytesIO(text[: 2**20]):
        if line.strip() and not line.lstrip().startswith(b"%"):
            return bool(re.match(rb"(?i)\s*@(relation|attribute)\s", line))
    return False


def read_arff(text: bytes, options: Options, notes: Notes) -> pd.DataFrame:
    """Return the contents of an ARFF file as a frame of typed columns."""
    divider = re.search(rb"(?im)^[ \t]*@data\b.*\n?", text)
    if not divider:
        raise InputError("The ARFF file has no @data line. Check that it was saved whole.")
    attributes = _attributes(text[: divider.start()].decode())
    grid = _rows(text[divider.end() :], text.count(b"\n", 0, divider.end()) + 1, attributes)
    reader = ColumnReader(grid.row_numbers, grid.unit, replace(options, decimal="."), notes)
    names = unique_names([attribute.name for attribute in attributes], notes)
    return pd.DataFrame(
        {
            name: reader.text(name, cells, ("?",))
            if attribute.is_text
            else reader.read(
                name,
                as_declared(cells, attribute.date_pattern) if attribute.date_pattern else cells,
            )
            for name, attribute, cells in zip(names, attributes, grid.columns, strict=True)
        },
        copy=False,
    )


def _attributes(header: str) -> list[_Attribute]:
    """Return the columns that an ARFF header declares, and refuse an unsupported type."""
    attributes = []
    for number, line in enumerate(header.split("\n"), 1):
        if not line.strip().lower().startswith("@attribute"):
            continue
        found = _ATTRIBUTE.match(line.strip())
        kind = found[2].lower() if found else ""
        if not found or not kind.startswith(("{", "numeric", "real", "integer", "string", "date")):
            raise InputError(
                f"Line {number} of the ARFF file, {quoted(line)}, is not a numeric, nominal, "
                "string or date attribute. Correct it, or save the table as CSV."
            )
        omitted = "" if kind.startswith(("string", "date")) else "0"
        if kind.startswith("{"):
            omitted = "".join(_cells(_TOKEN.findall(found[2])[1:])[:1])
        pattern = _TOKEN.findall(found[2])[1:2] if kind.startswith("date") else []
        is_text = kind.startswith(("{", "s"))
        attributes.append(
            _Attribute(_unquoted(found[1]), is_text, omitted, "".join(map(_unquoted, pattern)))
        )
    if not attributes:
        raise InputError("The ARFF file has no @attribute lines. Check that it was saved whole.")
    return attributes


def _rows(data: bytes, first_line: int, attributes: list[_Attribute]) -> Grid:
    """Return an ARFF file's data lines as a grid, and refuse a line of the wrong width."""
    check_shape(data.count(b"\n"), len(attributes))
    if b"," in data and not any(sign in data for sign in (b"'", b'"', b"{", b"%")):
        grid = grid_of_lines(unquoted_blocks(data, ",", first_line))
    else:
        grid = grid_of_lines(blocks_of(_tokenised_rows(data, first_line, attributes)))
    grid = grid.select(filled_counts(grid) > 0)
    if not len(grid) or grid.widths is None:
        raise InputError(NO_ROWS)
    wrong = grid.widths != len(attributes)
    if wrong.any():
        raise InputError(
            f"Line {grid.row_numbers[wrong][0]} of the ARFF file has "
            f"{counted(grid.widths[wrong][0], 'value')} for "
            f"{counted(len(attributes), 'attribute')}. Correct that line."
        )
    return grid


def _tokenised_rows(
    data: bytes, first_line: int, attributes: list[_Attribute]
) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and cells of each ARFF data line, whether dense or sparse."""
    omitted = [attribute.omitted_value for attribute in attributes]
    for number, line in enumerate(io.BytesIO(data), first_line):
        tokens = [token for token in _TOKEN.findall(line.decode()) if token[0] != "%"]
        if not tokens:
            continue
        if tokens[0] == "{":
            yield number, _sparse_row(tokens[1:], omitted, number)
        elif "," in tokens or len(attributes) == 1:
            yield number, _cells(tokens)
        else:
            yield number, [_unquoted(token) for token in tokens]


def _cells(tokens: list[str]) -> list[str]:
    """Return the values between commas, up to a brace. What follows one is the row's weight."""
    cells = [""]
    for token in tokens:
        if token in ("{", "}"):
            return cells[:-1] if token == "{" and not cells[-1] else cells
        if token == ",":
            cells.append("")
        else:
            cells[-1] = f"{cells[-1]} {_unquoted(token)}".lstrip(" ")
    return cells


def _sparse_row(tokens: list[str], omitted: list[str], number: int) -> list[str]:
    """Return all the cells of a sparse ARFF row, with `omitted` for those that it leaves out."""
    cells = omitted.copy()
    for entry in filter(None, _cells(tokens)):
        index, _, value = entry.partition(" ")
        if not re.fullmatch(r"[0-9]{1,9}", index) or int(index) >= len(cells):
            raise InputError(
                f"Line {number} of the ARFF file has the entry {quoted(entry)}, which does not "
                f"begin with an attribute number below {len(cells)}. Correct that line."
            )
        cells[int(index)] = value
    return cells


def _unquoted(token: str) -> str:
    """Return an ARFF token without its quotation marks, and with its escapes resolved."""
    if len(token) < 2 or token[0] not in "'\"" or token[-1] != token[0]:
        return token
    return re.sub(r"\\(.)", lambda escape: _ESCAPES.get(escape[1], escape[1]), token[1:-1])
