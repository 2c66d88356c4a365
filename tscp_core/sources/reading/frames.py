"""A pandas or Polars frame as a table, typed as a file's columns would be."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from tscp_core.errors import InputError
from tscp_core.sources.reading.cells import cleaned
from tscp_core.sources.reading.columns import ColumnReader
from tscp_core.sources.reading.labels import as_text, plain_numbers
from tscp_core.sources.reading.marks import MISSING_ANYWHERE
from tscp_core.sources.reading.options import Options
from tscp_core.sources.reading.parquet import typed_column
from tscp_core.sources.reading.table import Notes, Table
from tscp_core.wording import names


def column_name(label: Any) -> str:
    """Return a frame's column label, which may be a number or a tuple, as text."""
    return " ".join(filter(None, map(str, label))) if isinstance(label, tuple) else str(label)


def as_pandas(rows: Any) -> pd.DataFrame | None:
    """Return a pandas copy of a pandas, Polars or Arrow frame, or None for anything else.

    Later changes to the original then reach no result.
    """
    if isinstance(rows, pd.DataFrame):
        return rows.copy()
    if type(rows).__module__.startswith("polars.dataframe"):
        rows = _without_128_bits(rows)
    table = rows.to_arrow() if hasattr(rows, "to_arrow") else rows
    if not isinstance(table, pa.Table):
        return None
    frame = table.to_pandas()
    for name, column in zip(table.column_names, table.columns, strict=True):
        # As floats, long identifiers with a blank among them would lose digits.
        if pa.types.is_integer(column.type) and column.null_count:
            frame[name] = pd.array(column, dtype=pd.ArrowDtype(column.type))
    return frame


def _without_128_bits(rows: Any) -> Any:
    """Return a Polars frame whose 128-bit integers, which Arrow lacks, are shorter ones or text."""
    import polars as pl

    def narrowed(column: Any) -> Any:
        """Return a column as 64-bit integers if all fit, and else as text."""
        fitting = column.cast(pl.Int64, strict=False)
        return fitting if fitting.null_count() == column.null_count() else column.cast(pl.String)

    wide = [name for name, dtype in rows.schema.items() if str(dtype).endswith("Int128")]
    return rows.with_columns(narrowed(rows[name]) for name in wide) if wide else rows


def read_frame(frame: pd.DataFrame, options: Options) -> Table:
    """Return a pandas frame as a table, with its columns typed as a file's would be.

    An index that says more than the rows' order becomes the first columns.
    """
    if frame.empty:
        raise InputError("The frame is empty. Pass one with rows and columns.")
    own = list(map(column_name, frame.columns))
    if repeated := [name for name, count in Counter(own).items() if count > 1]:
        raise InputError(f"Several columns are named {names(repeated)}. Give each its own name.")
    columns, index = {}, {}
    if frame.index.names != [None] or not frame.index.equals(pd.RangeIndex(len(frame))):
        for level, label in enumerate(frame.index.names):
            name = "index" if label is None else column_name(label)
            while name in own or name in columns:
                name += " (index)"
            columns[name] = pd.Series(frame.index.get_level_values(level))
            index[name] = None if label is None else column_name(label)
    columns |= zip(own, (column for _, column in frame.items()), strict=True)
    notes = Notes()
    reader = ColumnReader(np.arange(1, len(frame) + 1), "row", options, notes)
    typed = pd.DataFrame({name: _read(name, c, reader) for name, c in columns.items()}, copy=False)
    return replace(notes.table(typed), index=index)


def _read(name: str, column: pd.Series, reader: ColumnReader) -> pd.Series | np.ndarray:
    """Return one column of a frame as numbers, dates or text."""
    if _holds_plain_numbers(column):
        return reader.finished(name, column.to_numpy())
    if isinstance(column.dtype, pd.PeriodDtype):
        reader.notes.typed[name] = as_text(column)
        column = column.dt.to_timestamp()
    if isinstance(column.dtype, pd.CategoricalDtype) and column.dtype.ordered:
        categories = _as_labels(pd.Series(column.dtype.categories, dtype=column.dtype))
        reader.notes.orders[name] = tuple(categories.drop_null().unique().to_pylist())
    cells = _as_arrow(column)
    if pa.types.is_dictionary(cells.type) or name in reader.options.like.text_columns:
        return reader.text(name, _as_labels(column), MISSING_ANYWHERE)
    # A frame could have held these as numbers, so someone meant them as labels.
    is_text = "string" in str(cells.type) and len(cells) > cells.null_count
    if is_text and plain_numbers(texts := _as_labels(column)) is not None:
        return reader.text(name, texts, MISSING_ANYWHERE)
    return typed_column(name, pa.chunked_array([cells]), reader)


def _holds_plain_numbers(column: pd.Series) -> bool:
    """Return whether a column already holds what the way through Arrow would make of it."""
    if column.dtype == np.int64:
        values = column.to_numpy()
        return bool(values.min() >= -(2**53) and values.max() <= 2**53)
    return column.dtype == np.float64


def _as_labels(column: pd.Series) -> pa.Array:
    """Return a column's values as trimmed text, with null for blanks."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        column = pd.Series(column.astype(object).to_numpy()).infer_objects()
    return cleaned(as_text(column))


def _as_arrow(column: pd.Series) -> pa.Array:
    """Return a column as a flat Arrow array.

    What has no flat type in Arrow, such as lists or numbers among words, is taken as text.
    """
    if isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    try:
        cells = pa.array(column, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):
        return as_text(column)
    kind = getattr(cells.type, "storage_type", cells.type)
    if pa.types.is_nested(kind) or "binary" in str(kind):
        return as_text(column.astype(object))
    return cells.combine_chunks() if isinstance(cells, pa.ChunkedArray) else cells
