"""Cells as they were typed, so that a result can be joined back to its input."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core.modeling.encoding import BLANK
from tscp_core.sources.reading.cells import as_floats, matches
from tscp_core.sources.reading.table import Table

# As numbers, these lose a leading zero or a plus, their last digits, or a letter.
_CODE = r"0\d+|\+\d+|-?\d{16,}|\d+[A-Za-z]\d*"


def as_text(column: pd.Series) -> pa.Array:
    """Return a column's values as plain text, with null where they are missing."""
    if column.dtype.kind == "f":
        values = column.to_numpy(np.float64, na_value=np.nan)
        numbers, known = pa.array(values, from_pandas=True), values[~np.isnan(values)]
        # Whole numbers with blanks among them are held as floats, but were written 7, not 7.0.
        is_whole = (np.abs(known) <= 2**53).all() and (known % 1 == 0).all()
        return (numbers.cast(pa.int64()) if is_whole else numbers).cast(pa.string())
    if column.dtype.kind in "iu":
        return pa.array(column).cast(pa.string())
    if column.dtype == object:
        # Text from a file's name or from Python may hold what UTF-8 cannot.
        column = column.map(
            lambda cell: str(cell).encode(errors="replace").decode(), na_action="ignore"
        )
    texts = pa.array(column.astype(str).mask(column.isna()), pa.string(), from_pandas=True)
    return texts.combine_chunks() if isinstance(texts, pa.ChunkedArray) else texts


def as_typed(table: Table, name: str, rows: pd.Index) -> pa.Array:
    """Return some rows of a column as they were typed, or as plain text where that is unknown."""
    if name not in table.typed:
        return as_text(table.frame[name].iloc[rows])
    cells = table.typed[name].take(np.asarray(rows, np.intp))
    if not cells.null_count:
        return cells
    return pc.coalesce(cells, as_text(table.frame[name].iloc[rows]))


def typed_labels(table: Table | None, column: pd.Series) -> np.ndarray:
    """Return some rows of one of the table's columns as typed, for use as the rows' names."""
    cells = as_typed(table, column.name, column.index) if table else as_text(column)
    return cells.fill_null(BLANK).to_numpy(zero_copy_only=False)


def plain_numbers(cells: pa.Array) -> np.ndarray | None:
    """Return the cells as floats if all are bare numbers that any program reads, and else None."""
    try:
        return as_floats(cells)
    except pa.ArrowInvalid:
        return None


def holds_codes(table: Table, name: str) -> bool:
    """Return whether a column that was read as numbers spells labels, such as 01 or 412B."""
    column, cells = table.frame[name], table.typed.get(name)
    if cells is None or column.dtype.kind == "M":
        return False
    cells = cells.filter(column.notna().to_numpy())
    return bool(matches(cells, _CODE).any() and not matches(cells, r".*[.,].*").any())


def holds_sections(table: Table, name: str) -> bool:
    """Return whether a column has labels such as 1.1 and 1.10, which are one number."""
    cells = table.typed.get(name, pa.array([], pa.string()))
    sections = cells.filter(matches(cells, r"\d+\.\d+")).unique()
    return len(np.unique(as_floats(sections))) < len(sections)
