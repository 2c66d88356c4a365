"""From a path or an open file to a table."""

import pandas as pd
import pyarrow as pa

from tscp_core.errors import InputError
from tscp_core.sources.reading import opening, separators
from tscp_core.sources.reading import options as checks
from tscp_core.sources.reading.arff import is_arff, read_arff
from tscp_core.sources.reading.decoding import as_utf8
from tscp_core.sources.reading.delimited import split_text
from tscp_core.sources.reading.frames import read_frame
from tscp_core.sources.reading.layout import frame_from_grid
from tscp_core.sources.reading.options import Marks, Options
from tscp_core.sources.reading.parquet import read_parquet
from tscp_core.sources.reading.table import FileConventions, Notes, Table
from tscp_core.sources.reading.workbook import read_sheet


def read_table(
    source: opening.Source,
    *,
    sheet: str | int | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Marks = (),
    day_first: bool | None = None,
) -> Table:
    """Read delimited text, a workbook, Parquet or ARFF, gzipped or not.

    The format is told from the content. What is not given is guessed, and each guess is in the
    result's `notes`.

    Args:
        source: A path, or an open binary or text file, which is read from its start.
        sheet: A workbook's sheet, by name or by number from 1.
        header_row: The file's row of column names, from 1; 0 if it has none.
        separator: One character, "tab" or "whitespace".
        decimal: "." or ",".
        encoding: A text encoding such as "cp1252".
        missing: Further marks for a missing value: words or numbers, one or several.
        day_first: Whether 01/02/2024 is 1 February, where the dates leave that open.

    Returns:
        A table with `frame`, a DataFrame of numbers, dates and text, and `notes`.

    Raises:
        InputError: If an option or the file cannot be used.

    >>> from io import StringIO
    >>> table = read_table(StringIO("shop;sales\\nElm;1.234,5\\nOak;-200\\n"), missing=-200)
    >>> table.frame.sales.tolist()
    [1234.5, nan]
    >>> table.notes[0]
    'The cells are separated by semicolons.'
    """
    return read_like(
        FileConventions(),
        source,
        sheet,
        header_row,
        separator,
        decimal,
        encoding,
        missing,
        day_first,
    )


def read_like(
    conventions: FileConventions,
    source: opening.Source | pd.DataFrame,
    sheet: str | int | None = None,
    header_row: int | None = None,
    separator: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    missing: Marks = (),
    day_first: bool | None = None,
) -> Table:
    """Read a file or frame as `read_table` does, following another table's conventions."""
    options = Options(
        checks.checked_sheet(sheet),
        checks.checked_header_row(header_row),
        checks.checked_separator(separator),
        checks.checked_decimal(decimal),
        checks.checked_encoding(encoding),
        checks.checked_marks(missing),
        conventions,
        checks.checked_day_first(day_first),
    )
    if isinstance(source, pd.DataFrame):
        return read_frame(source, options)
    notes = Notes()
    sheets: tuple[str, ...] = ()
    data, is_utf8 = opening.read_bytes(source)
    data = opening.unpacked(data, notes)
    if opening.is_workbook(data):
        _note_unused(options, notes, "a workbook", "separator", "encoding")
        grid, sheets = read_sheet(data, options.sheet, notes)
        frame = frame_from_grid(grid, options, notes)
    elif opening.is_parquet(data):
        _note_unused(options, notes, "Parquet", "sheet", "header_row", "separator", "encoding")
        frame = read_parquet(data, options, notes)
    else:
        opening.refuse_foreign_format(data)
        data = as_utf8(data, "utf-8" if is_utf8 else options.encoding, notes)
        frame = _read_text(data, options, notes)
    # Arrow would keep the memory of its drafts, which nothing after reading needs.
    pa.default_memory_pool().release_unused()
    return notes.table(frame, sheets)


def _read_text(text: bytes, options: Options, notes: Notes) -> pd.DataFrame:
    """Return UTF-8 text as a frame, reading it as ARFF or as delimited text."""
    if not text or text.isspace():
        raise InputError("The file is empty. Check that it was saved whole.")
    opening.refuse_markup(text)
    if is_arff(text):
        _note_unused(options, notes, "ARFF", "sheet", "header_row", "separator", "decimal")
        return read_arff(text, options, notes)
    _note_unused(options, notes, "a text file", "sheet")
    declared, text = separators.declared_separator(text)
    if options.decimal != ",":
        text = separators.without_line_quotes(text, notes)
    separator = (
        options.separator or declared or separators.guess_separator(text, options.decimal, notes)
    )
    if separator and not options.separator:
        notes.add(f"The cells are separated by {separators.describe(separator)}.")
    frame = frame_from_grid(split_text(text, separator, notes), options, notes, separator)
    if frame.shape[1] == 1 and isinstance(frame.dtypes.iloc[0], pd.StringDtype):
        notes.add(
            "The file was read as a single column of text. If it has more, set the separator.",
            doubt=True,
        )
    return frame


def _note_unused(options: Options, notes: Notes, kind: str, *names: str) -> None:
    """Note each of the named options that was set, but does not apply to this kind of file."""
    for name in names:
        if getattr(options, name) is not None:
            notes.add(f"The {name.replace('_', ' ')} setting does not apply to {kind}.")
