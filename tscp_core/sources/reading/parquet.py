"""Reads Parquet files."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core.errors import InputError
from tscp_core.sources.reading.cells import cleaned
from tscp_core.sources.reading.columns import ColumnReader
from tscp_core.sources.reading.header import unique_names
from tscp_core.sources.reading.layout import NO_ROWS
from tscp_core.sources.reading.limits import MAX_UNPACKED_BYTES, check_shape, check_unpacked_size
from tscp_core.sources.reading.options import Options
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import quoted


def read_parquet(data: bytes, options: Options, notes: Notes) -> pd.DataFrame:
    """Return a Parquet file as a frame of numbers, dates and text."""
    try:
        table = load_within_limits(data, notes)
        reader = ColumnReader(np.arange(1, len(table) + 1), "row", options, notes)
        # pandas stores an unnamed index under this name.
        names = ["" if name.startswith("__index_level_") else name for name in table.column_names]
        fields = zip(unique_names(names, notes), table.columns, strict=True)
        columns = {name: typed_column(name, column, reader) for name, column in fields}
    except (pa.ArrowException, OSError, UnicodeError):
        raise InputError(
            "The Parquet file is damaged, cut short or encrypted. Get a fresh copy, or save the "
            "table as CSV."
        ) from None
    return pd.DataFrame(columns, copy=False)


def load_within_limits(data: bytes, notes: Notes) -> pa.Table:
    """Load a Parquet file's flat columns as an Arrow table, and refuse one that is too large."""
    import pyarrow.parquet as pq

    file = pq.ParquetFile(pa.BufferReader(data))
    metadata = file.metadata
    check_shape(metadata.num_rows, metadata.num_columns)
    groups = map(metadata.row_group, range(metadata.num_row_groups))
    check_unpacked_size(sum(group.total_byte_size for group in groups))
    names, ordered = [], [f.name for f in file.schema_arrow if getattr(f.type, "ordered", False)]
    for field in file.schema_arrow:
        kind = getattr(field.type, "storage_type", field.type)
        if pa.types.is_nested(kind) or "binary" in str(kind):
            notes.add(
                "Left out, as lists, records or raw bytes: {}.", quoted(field.name), doubt=True
            )
        else:
            names.append(field.name)
        if "pandas.period" in f"{field.type} {field.metadata}":
            notes.add("Periods were read as counts from 1970 in {}.", quoted(field.name))
    if not names or not metadata.num_rows:
        raise InputError(NO_ROWS)
    # A long text stored once and used in every row is small until it is spelled out. So it is read
    # as a dictionary or, where Arrow cannot do that, a few rows at a time.
    chunks = [
        metadata.row_group(i).column(j)
        for i in range(metadata.num_row_groups)
        for j in range(metadata.num_columns)
    ]
    by_deltas = {
        c.path_in_schema for c in chunks if any(e.startswith("DELTA") for e in c.encodings)
    }
    shared = [c.total_uncompressed_size for c in chunks if "DELTA_BYTE_ARRAY" in c.encodings]
    file = pq.ParquetFile(
        pa.BufferReader(data),
        read_dictionary=[name for name in names if name not in by_deltas],
        # In nanoseconds, years beyond 2262 would wrap around.
        coerce_int96_timestamp_unit="us",
    )
    parts, size, columns = [], 0, list(dict.fromkeys(names))
    step = max(1, MAX_UNPACKED_BYTES // max(shared, default=1))
    batches = (pa.table(b) for b in file.iter_batches(min(step, 65_536), columns=columns))
    for part in batches if shared else [file.read(columns=columns)]:
        size += sum(_text_bytes(chunk) for column in part for chunk in column.chunks)
        check_unpacked_size(size)
        parts.append(part)
    table = pa.concat_tables(parts)
    for name, column in zip(table.column_names, table.columns, strict=True):
        if name in ordered and len(column) and pa.types.is_dictionary(column.type):
            categories = cleaned(column.unify_dictionaries().chunk(0).dictionary.cast(pa.string()))
            notes.orders[name] = tuple(categories.drop_null().unique().to_pylist())
    return table


def _text_bytes(chunk: pa.Array) -> int:
    """Return how many bytes a chunk takes once any dictionary of texts is expanded."""
    if not pa.types.is_dictionary(chunk.type) or "string" not in str(chunk.type.value_type):
        return chunk.nbytes
    return pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0


def typed_column(name: str, column: pa.ChunkedArray, reader: ColumnReader) -> pd.Series:
    """Return an Arrow column as a pandas column of numbers, dates or text."""
    if pa.types.is_dictionary(column.type):
        column = column.cast(column.type.value_type)
    array, kind = column.combine_chunks(), column.type
    if isinstance(array, pa.ExtensionArray):
        array, kind = array.storage, kind.storage_type
    if pa.types.is_timestamp(kind) or pa.types.is_date(kind):
        if getattr(kind, "tz", None):
            reader.notes.zoned[name], reader.notes.zones[name] = 1.0, kind.tz
            reader.notes.typed[name] = pa.array(array.to_pandas().astype("string"), pa.string())
            reader.notes.add("Times with a time zone were converted to UTC in {}.", quoted(name))
        return array.cast(pa.timestamp(getattr(kind, "unit", "us"))).to_pandas()
    if pa.types.is_duration(kind):
        reader.notes.add("Durations were read as seconds in {}.", quoted(name))
        return array.to_pandas().dt.total_seconds()
    if pa.types.is_boolean(kind):
        return reader.text(name, pc.if_else(array, "True", "False"))
    if pa.types.is_floating(kind) or (pa.types.is_integer(kind) and _is_exact(array)):
        whole = pa.types.is_integer(kind) and not array.null_count
        values = array.to_numpy(zero_copy_only=False).astype(np.int64 if whole else np.float64)
        return pd.Series(reader.finished(name, values))
    stored = np.ones(len(array), bool) if pa.types.is_decimal(kind) else None
    series = reader.read(name, cleaned(array.cast(pa.string())), stored)
    if "string" in str(kind) and series.dtype.kind in "if":
        reader.notes.add("Numbers stored as text were read as numbers in {}.", quoted(name))
    return series


def _is_exact(integers: pa.Array) -> bool:
    """Return whether a float can hold each of these integers."""
    return all(abs(end or 0) <= 2**53 for end in pc.min_max(integers).as_py().values())
