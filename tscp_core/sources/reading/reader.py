"""From a path or an open file to a table."""

import gzip
import io
import re
from pathlib import Path
from typing import Any

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.sources.reading.table import Table


def read_table(
    source: Any,
    *,
    sheet: Any = None,
    header_row: Any = None,
    separator: Any = None,
    decimal: Any = None,
    encoding: Any = None,
    missing: Any = (),
) -> Table:
    """Read CSV or ARFF, gzipped or not."""
    try:
        data = source.read() if hasattr(source, "read") else Path(source).read_bytes()
        data = data.encode() if isinstance(data, str) else data
        data = gzip.decompress(data) if data[:2] == b"\x1f\x8b" else data
        text = data.decode(encoding or "utf-8-sig", errors="replace")
        names = None
        if start := re.search(r"(?im)^@data\s*$", text):
            names = re.findall(r"(?im)^@attribute\s+(\S+)", text[: start.start()])
            text = text[start.end() :].lstrip()
        frame = pd.read_csv(
            io.StringIO(text),
            sep=separator or max(",;\t", key=text.partition("\n")[0].count),
            names=names,
            na_values=["?"],
            skipinitialspace=True,
            float_precision="round_trip",
        )
    except (OSError, ValueError) as error:
        raise InputError(f"The file cannot be read: {error}") from error
    return Table(frame)
