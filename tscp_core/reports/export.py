"""Tables as CSV that a spreadsheet opens as it was meant."""

import math
from collections.abc import Mapping
from decimal import Decimal

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.rows import CSV_PARTS, Intervals, renamed_inputs

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def spreadsheet_csv(frame: pd.DataFrame) -> bytes:
    """UTF-8 with the byte-order mark that Excel needs. Text that looks like a formula gets a '."""
    columns = [_safe_column(frame.iloc[:, position]) for position in range(frame.shape[1])]
    safe = pd.concat(columns, axis=1).set_axis([_safe(name) for name in frame.columns], axis=1)
    text = safe.to_csv(index=False, lineterminator="\r\n")
    # A mark is needed only beyond ASCII, and some programs take it for part of the first name.
    return text.encode("ascii" if text.isascii() else "utf-8-sig", errors="replace")


def results_csv(table: pd.DataFrame, settings: Mapping[str, str] | None = None) -> bytes:
    """A table of results: logarithms are undone, and the settings follow as further columns."""
    columns = {
        name.removeprefix("log_"): column.map(_exponential) if name.startswith("log_") else column
        for name, column in table.items()
    }
    described = {f"setting: {name}": value for name, value in (settings or {}).items()}
    return spreadsheet_csv(pd.DataFrame(columns | described))


def intervals_csv(intervals: Intervals, warnings: np.ndarray | None = None) -> bytes:
    """The input's columns, then each target's prediction, lower and upper end."""
    added = {}
    for j, target in enumerate(intervals.targets):
        for part, values in zip(
            CSV_PARTS, (intervals.point[:, j], *intervals.ends[:, j].T), strict=True
        ):
            column = pd.Series(values, index=intervals.frame.index)
            # A spreadsheet would take -inf for a formula.
            if np.isinf(values).any():
                column = column.astype(object).mask(np.isinf(values), wording.UNBOUNDED)
            added[f"{target}_{part}"] = column
    if warnings is not None:
        added["warning"] = pd.Series(warnings, index=intervals.frame.index)
    kept = intervals.frame.rename(columns=renamed_inputs(intervals.frame, added))
    return spreadsheet_csv(pd.concat([kept, pd.DataFrame(added)], axis=1))


def _exponential(logarithm: float) -> float | str:
    """As text where a float cannot hold it."""
    if math.isfinite(logarithm) and abs(logarithm) > 700:
        return f"{Decimal(logarithm).exp():.9e}"
    return math.exp(logarithm)


def _safe_column(column: pd.Series) -> pd.Series:
    if column.dtype.kind == "f":
        # Whole numbers with blanks among them are held as floats, but were written 7, not 7.0.
        whole = column.dropna()
        return (
            column.astype("Int64") if ((whole.abs() < 2**53) & (whole % 1 == 0)).all() else column
        )
    return column if column.dtype.kind in "iubMm" else column.astype(object).map(_safe)


def _safe(cell: object) -> object:
    if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{cell}"
    return cell
