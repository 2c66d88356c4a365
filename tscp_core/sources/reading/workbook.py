"""Reads one sheet of an Excel or OpenDocument workbook."""

import io
import zipfile
import zlib
from itertools import islice
from typing import TYPE_CHECKING, Any
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np
import pyarrow as pa

from tscp_core.errors import InputError
from tscp_core.sources.reading.cells import cleaned
from tscp_core.sources.reading.grid import Grid
from tscp_core.sources.reading.limits import check_shape
from tscp_core.sources.reading.opening import ZIP_SIGNATURE
from tscp_core.sources.reading.table import Notes
from tscp_core.sources.reading.workbook_archive import inspect_sheet, open_archive
from tscp_core.wording import listing, quoted

if TYPE_CHECKING:
    from python_calamine import CalamineSheet, CalamineWorkbook

_SUMMARY_ROWS = 30
_BLOCK_CELLS = 200_000
_DAMAGED = (
    "The workbook is damaged, protected by a password or not a workbook at all. Open it in a "
    "spreadsheet program and save it again as .xlsx or CSV."
)
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, expat.ExpatError, ElementTree.ParseError)


def read_sheet(data: bytes, wanted: str | int | None, notes: Notes) -> tuple[Grid, tuple[str, ...]]:
    """Return the cells of a workbook's chosen sheet, and the names of all its sheets."""
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        archive = open_archive(data) if data.startswith(ZIP_SIGNATURE) else None
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        names = tuple(book.sheet_names)
        name = _default(book, archive) if wanted is None else _named(wanted, names)
        if len(names) > 1 and wanted is None:
            others = listing(quoted(other) for other in names if other != name)
            notes.add(f"The sheet {quoted(name)} was read. To read {others}, set the sheet.")
        if archive:
            inspect_sheet(archive, name, notes)
        return _grid(book.get_sheet_by_name(name), notes), names
    except InputError:
        raise
    except (CalamineError, *_ARCHIVE_ERRORS, OSError, EOFError, KeyError, ValueError, RuntimeError):
        raise InputError(_DAMAGED) from None
    except BaseException as error:
        # A Rust panic is not an Exception, and its class cannot be imported.
        if type(error).__name__ == "PanicException":
            raise InputError(_DAMAGED) from None
        raise


def _named(wanted: str | int, names: tuple[str, ...]) -> str:
    """Return the name of the sheet that a name or a number from 1 asks for, or refuse it."""
    if isinstance(wanted, str):
        if wanted in names:
            return wanted
        for name in names:
            if name.strip().casefold() == wanted.strip().casefold():
                return name
    for number, name in enumerate(names, 1):
        if str(wanted).strip() == str(number):
            return name
    raise InputError(
        f"There is no sheet {quoted(wanted)}. Choose among {listing(map(quoted, names))}, by name "
        f"or by number from 1 to {len(names)}."
    )


def _default(book: "CalamineWorkbook", archive: zipfile.ZipFile | None) -> str:
    """Return the name of the sheet to read if none was chosen.

    It is the first visible one with rows of numbers, unless that is short beside a later one.
    """
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    names = [sheet.name for sheet in sheets if sheet.visible == SheetVisibleEnum.Visible]
    names = names or [sheet.name for sheet in sheets]
    if len(names) == 1:
        return names[0]
    sizes = {}
    for name in names:
        if archive:
            inspect_sheet(archive, name, Notes())
        rows = book.get_sheet_by_name(name).to_python(nrows=5 * _SUMMARY_ROWS)
        numeric = sum(any(type(cell) in (int, float) for cell in row) for row in rows)
        sizes[name] = numeric if numeric > 1 else 0, len(rows)
        if numeric > _SUMMARY_ROWS:
            break
    most, length = max(sizes.values(), default=(0, 0))
    if not length:
        raise InputError("Every sheet of the workbook is empty. Check that it was saved whole.")
    return next(
        name for name, size in sizes.items() if size == (most, length) or 5 * size[0] > most > 0
    )


def _grid(sheet: "CalamineSheet", notes: Notes) -> Grid:
    """Return a sheet's cells as a grid of text, marking those that were stored as numbers."""
    if sheet.start is None or sheet.end is None:
        raise InputError(f"The sheet {quoted(sheet.name)} is empty. Choose another sheet.")
    check_shape(sheet.end[0], sheet.width)
    if sheet.merged_cell_ranges and any(
        bottom > top > sheet.start[0] + 1 for (top, _), (bottom, _) in sheet.merged_cell_ranges
    ):
        notes.add(
            "Cells merged over several rows give their value to the first row only. To use it in "
            "every row, unmerge and fill them.",
            doubt=True,
        )
    rows = sheet.iter_rows()
    blocks = []
    while block := list(islice(rows, max(100, _BLOCK_CELLS // sheet.width))):
        blocks.append([_as_text(cells) for cells in zip(*block, strict=True)])
    pieces = list(zip(*blocks, strict=True))
    columns = [pa.concat_arrays([text for text, _ in piece]) for piece in pieces]
    stored = [np.concatenate([mask for _, mask in piece]) for piece in pieces]
    row_numbers = np.arange(len(columns[0])) + sheet.end[0] + 2 - len(columns[0])
    return Grid(columns, row_numbers, "row", stored=stored)


def _as_text(cells: tuple[Any, ...]) -> tuple[pa.Array, np.ndarray]:
    """Return cells as text that reads back exactly, and which of them were numbers."""
    if set(map(type, cells)) == {float}:
        return pa.array(cells, pa.float64()).cast(pa.string()), np.ones(len(cells), bool)
    stored = np.array([type(cell) in (int, float) for cell in cells])
    texts = [str(cell).removesuffix(".0") if type(cell) is float else str(cell) for cell in cells]
    return cleaned(pa.array(texts, pa.string())), stored
