"""Reads users' files into tables, and checks the columns chosen from them."""

from tscp_core.sources.reading.checks import (
    column_warnings,
    is_mostly_numeric,
    looks_like_identifier,
    numeric_column,
)
from tscp_core.sources.reading.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_UNPACKED_BYTES
from tscp_core.sources.reading.reader import read_like, read_table
from tscp_core.sources.reading.table import FileConventions, Table

__all__ = [
    "MAX_CELLS",
    "MAX_FILE_BYTES",
    "MAX_UNPACKED_BYTES",
    "FileConventions",
    "Table",
    "column_warnings",
    "is_mostly_numeric",
    "looks_like_identifier",
    "numeric_column",
    "read_like",
    "read_table",
]
