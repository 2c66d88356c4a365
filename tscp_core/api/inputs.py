"""What a caller passes as a table: a frame, a path, an open file or what `read_table` gave."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.intervals.project.file import SUFFIX
from tscp_core.intervals.settings import Settings
from tscp_core.sources.reading import FileConventions, Table, read_like
from tscp_core.sources.reading.frames import as_pandas

_ANY_TABLE = "Pass a pandas or Polars DataFrame, or the path of a file."


@dataclass(frozen=True, eq=False)
class Input:
    """`frame` is the caller's own, with its types and index, and `path` the file that was read."""

    table: Table
    name: str = "the table"
    frame: pd.DataFrame | None = None
    path: Path | None = None

    @classmethod
    def of(cls, rows: Any, settings: Settings, like: Table | None = None) -> "Input":
        conventions = like.conventions if like else FileConventions()
        if isinstance(rows, Table):
            return cls(rows)
        if (frame := as_pandas(rows)) is not None:
            return cls(read_like(conventions, frame, **settings.reading), frame=frame)
        if isinstance(rows, str | os.PathLike):
            path = Path(rows)
            if path.suffix.lower() == SUFFIX:
                raise InputError(f"{path} is a project, not a table. Open it with open_project.")
            return cls(read_like(conventions, rows, **settings.reading), path.name, path=path)
        if callable(getattr(rows, "read", None)):
            return cls(read_like(conventions, rows, **settings.reading))
        remedy = "Call its collect() first." if hasattr(type(rows), "collect") else _ANY_TABLE
        raise InputError(f"A {type(rows).__name__} is no table. {remedy}")
