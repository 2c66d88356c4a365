"""What a caller passes as a table: a frame, a path, an open file or what `read_table` gave."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path
from typing import Any

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.modeling.encoding import labels
from tscp_core.project.file import SUFFIX
from tscp_core.settings.settings import Settings
from tscp_core.sources.reading import FileConventions, Table, read_like
from tscp_core.sources.reading.frames import as_pandas
from tscp_core.sources.reading.labels import as_typed
from tscp_core.verdict.verdict import Verdict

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
        raise InputError(f"An object of type {type(rows).__name__} is no table. {remedy}")

    def as_in(self, table: Table | None) -> "Input":
        """Return this input with the rows of its rearranged table. Made rows are in no frame."""
        if table is None or table.file_rows is None:
            return self
        has_all = self.frame is not None and table.file_rows.min(initial=0) >= 0
        frame = self.frame.iloc[table.file_rows] if self.frame is not None and has_all else None
        return replace(self, table=table, frame=frame)

    def own_column(self, name: str) -> pd.Series | None:
        """Return a column of the table as the caller's frame holds it, or None if none does."""
        if self.frame is None or name not in self.table.frame:
            return None
        # The levels of a frame's index come first among its table's columns.
        position, levels = self.table.frame.columns.get_loc(name), len(self.table.index)
        if position < levels:
            return pd.Series(self.frame.index.get_level_values(position))
        return self.frame.iloc[:, position - levels]


def with_own_times(rows: pd.DataFrame, time: str, verdict: Verdict, given: Input) -> pd.DataFrame:
    """Return forecasts with their times in the type that the caller's frame has them in."""
    own, file = given.own_column(time), verdict.evidence.file
    if own is None or file is None or file.frame[time].dtype.kind != "M":
        return rows
    dates, cells = file.frame[time][rows.index], as_typed(file, time, rows.index).to_pandas()
    example = own.dropna().iloc[0]
    if isinstance(own.dtype, pd.DatetimeTZDtype):
        times = pd.to_datetime(cells, utc=True, format="ISO8601").astype(own.dtype)
    elif isinstance(own.dtype, pd.PeriodDtype):
        times = dates.dt.to_period(own.dtype.freq)
    elif isinstance(example, str):
        times = cells.astype(object if own.dtype == "category" else own.dtype)
    elif type(example) is date:
        times = dates.dt.date
    else:
        return rows
    return rows.assign(**{time: times.array})


def with_own_labels(
    rows: pd.DataFrame, names: Sequence[str], inputs: Sequence[Input | None]
) -> pd.DataFrame:
    """Return rows of our making, with the caller's own values and types in these columns.

    Reading turns categories into text, for example, and the rows are to merge with the input.
    """
    rows = rows.copy(deep=False)
    for name in names:
        parts = []
        for given in filter(None, inputs):
            if (column := given.own_column(name)) is not None:
                parts.append(column.set_axis(labels(given.table.frame[name])))
            # A later input may have other types, and is needed only for series of its own.
            own, wanted = pd.concat(parts) if parts else pd.Series(), labels(rows[name])
            if pd.Index(wanted).isin(own.index).all():
                rows[name] = own[~own.index.duplicated()].loc[wanted].array
                break
    return rows
