"""Cells such as ND, which may mean "below a detection limit" or "not determined"."""

from collections.abc import Collection, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tscp_core.sources.reading import Table
from tscp_core.sources.reading.bounds import as_bound, values_and_signs
from tscp_core.sources.reading.marks import says_not_detected


def not_detected(table: Table, name: str, missing: Collection[str] = ()) -> pd.Series:
    """Return those cells of a column, as they were typed. Any among `missing` are left out."""
    column = table.frame[name]
    if name not in table.typed or column.dtype.kind == "M":
        return pd.Series([], dtype=object)
    rows = np.arange(len(column)) if column.dtype.kind not in "fiu" else column.isna().to_numpy()
    rows = np.arange(len(column))[rows]
    cells = pd.Series(table.typed[name].take(rows).to_numpy(zero_copy_only=False), rows, object)
    return cells[says_not_detected(cells) & ~cells.isin(missing)]


def likely_limit(column: pd.Series) -> float | None:
    """Return the limit that a column's other bounds have, or else its lowest measured value."""
    values, signs = values_and_signs(column)
    if (signs < 0).any():
        return float(pd.Series(values[signs < 0]).mode().max())
    measured = values[np.isfinite(values) & (values > 0)]
    return float(measured.min()) if measured.size else None


def with_detection_limits(
    table: Table, limits: Mapping[str, float], missing: Collection[str] = ()
) -> Table:
    """Return the table with such cells as bounds, in the columns that have a limit."""
    frame = table.frame.copy(deep=False)
    for name in limits.keys() & set(frame):
        if len(rows := not_detected(table, name, missing).index):
            cells = frame[name].to_numpy(object, copy=True)
            cells[rows] = as_bound("<", limits[name])
            frame[name] = pd.Series(cells, frame.index, object)
    return replace(table, frame=frame) if limits else table
