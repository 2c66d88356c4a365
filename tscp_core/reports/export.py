"""Tables as CSV that a spreadsheet opens as it was meant."""

import codecs
import io
import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core import wording
from tscp_core.intervals.rows import renamed_inputs
from tscp_core.reports.handout import Handout
from tscp_core.reports.input_cells import as_text_cells
from tscp_core.sources.reading.cells import matches
from tscp_core.sources.reading.labels import as_text, plain_numbers

_FORMULA = r"(?s) *[-=+@\t\r].*"
_NEGATIVE = r"-\d+(?:\.\d+)?"
# In a column of numbers or dates: a number as people write it, or dashes for a missing one.
_NUMERAL = r"[-+]?[\p{Sc}\d.,'’\p{Zs}]+(?:[eE][-+]?\d+)?[%‰\pL\p{Sc}]*|-+"
_ROWS_AT_ONCE = 5_000


def spreadsheet_csv(frame: pd.DataFrame) -> bytes:
    """Return a table as CSV in UTF-8, with a byte-order mark if Excel needs one.

    Text that looks like a formula gets an apostrophe in front.
    """
    columns = [_field(as_text(column), column) for _, column in frame.items()]
    return _csv(list(frame.columns), columns)


def results_csv(table: pd.DataFrame, settings: Mapping[str, Any] | None = None) -> bytes:
    """Return `results_frame` as CSV."""
    return spreadsheet_csv(results_frame(table, settings))


def results_frame(table: pd.DataFrame, settings: Mapping[str, Any] | None = None) -> pd.DataFrame:
    """Return a table of results with logarithms undone, and the settings as more columns.

    A setting has one value, or a list with a value for each row.
    """
    columns = {
        name.removeprefix("log_"): column.map(_exponential) if name.startswith("log_") else column
        for name, column in table.items()
    }
    described = {f"setting: {name}": value for name, value in (settings or {}).items()}
    return pd.DataFrame(columns | described)


def intervals_csv(handout: Handout, *, with_warnings: bool = False) -> bytes:
    """Return a CSV of the input's columns, then each target's prediction, lower and upper end.

    The rows' numbers come last, so that no other column has to move for them.
    """
    frame, added = handout.intervals.frame, {}
    for name, values in handout.intervals.columns().items():
        if values.dtype == object:
            added[name] = _text_field(as_text(pd.Series(values, dtype=object)))
            continue
        # A spreadsheet would take -inf for a formula.
        is_open = np.isinf(values)
        numbers = as_text(pd.Series(np.where(is_open, np.nan, values)))
        added[name] = pc.if_else(is_open, wording.UNBOUNDED, numbers) if is_open.any() else numbers
    for name, values in handout.goal_columns.items():
        if values.dtype.kind == "f":
            added[name] = as_text(pd.Series(values))
        else:
            added[name] = _text_field(pa.array(values.astype(str), pa.string()))
    for name, text in handout.promise_column.items():
        added[name] = _text_field(pa.array([text] * len(frame), pa.string()))
    if with_warnings:
        added["warning"] = _text_field(pa.array(handout.warnings, pa.string()))
    for name, numbers in handout.row_number_column.items():
        added[name] = as_text(pd.Series(numbers))
    cells = zip(as_text_cells(handout.verdict, frame), frame.items(), strict=True)
    kept = [_field(texts, column) for texts, (_, column) in cells]
    renamed = renamed_inputs(frame, added)
    return _csv([*(renamed.get(name, name) for name in frame), *added], [*kept, *added.values()])


def _exponential(logarithm: float) -> float | str:
    """Return e to this power, as text if a float cannot hold it."""
    if math.isfinite(logarithm) and abs(logarithm) > 700:
        return f"{Decimal(logarithm).exp():.9e}"
    return math.exp(logarithm)


def _field(cells: pa.Array, column: pd.Series) -> pa.Array:
    """Return a column's cells, escaped for a CSV. `column` is what the cells were read as."""
    if column.dtype.kind in "fiu" and plain_numbers(cells) is not None:
        return cells
    return _text_field(cells, _NEGATIVE if isinstance(column.dtype, pd.StringDtype) else _NUMERAL)


def _text_field(cells: pa.Array, harmless: str = _NEGATIVE) -> pa.Array:
    """Return cells quoted for a CSV, with an apostrophe before any that looks like a formula."""
    is_formula = matches(cells, _FORMULA) & ~matches(cells, harmless)
    if is_formula.any():
        cells = pc.binary_join_element_wise(pc.if_else(is_formula, "'", ""), cells, "")
    needs_quotes = matches(cells, r'(?s).*[",\r\n].*')
    if needs_quotes.any():
        quote = pc.if_else(needs_quotes, '"', "")
        cells = pc.binary_join_element_wise(
            quote, pc.replace_substring(cells, '"', '""'), quote, ""
        )
    return cells


def _csv(names: Sequence[str], columns: Sequence[pa.Array]) -> bytes:
    """Join a header and columns of escaped cells into the bytes of a CSV.

    This uses Arrow's kernels: pandas takes ten times as long, and Arrow's writer quotes all text.
    """
    header = _text_field(as_text(pd.Series(names, dtype=object))).to_pylist()
    text = io.BytesIO()
    text.write(",".join(header).encode() + b"\r\n")
    for start in range(0, len(columns[0]), _ROWS_AT_ONCE):
        cells = (column.slice(start, _ROWS_AT_ONCE) for column in columns)
        lines = pc.binary_join_element_wise(*cells, ",", null_handling="replace")
        block = pc.binary_join(pa.ListArray.from_arrays([0, len(lines)], lines), "\r\n")
        text.writelines([block[0].as_buffer(), b"\r\n"])
    # A mark is needed only beyond ASCII, and some programs take it for part of the first name.
    written = text.getvalue()
    return written if written.isascii() else codecs.BOM_UTF8 + written
