"""Reading residuals that were pasted as text, with the reader that files go through."""

import io
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array
from tscp_core.modeling.encoding import holds_text
from tscp_core.modeling.splits import FEWEST_CALIBRATION_ROWS
from tscp_core.sources.reading import read_table
from tscp_core.teaching.edits import LARGEST

MOST_PASTED_ROWS = 10_000
_WITH_A_DECIMAL_COMMA = re.compile(r"[-+\N{MINUS SIGN}]?\d+(,\d+)?")
_STARTS_AS_A_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?[.,]?\d")


class Paste(NamedTuple):
    """Pasted residuals, (n, d), and sentences on every guess and change made in reading them."""

    residuals: Array
    notes: tuple[str, ...]


def read_paste(
    text: str, targets: Sequence[str], *, signed: bool, most_targets: int = 0, **reading: Any
) -> Paste:
    """Return the residuals in a text, which has a row for each case and a column for each target.

    Args:
        text: Cells as a spreadsheet copies them, or as any text file holds them.
        targets: The present targets. Columns with these names are matched to them.
        signed: Whether residuals may be negative. If not, negative errors count by their size.
        most_targets: If this is given, any number of columns up to it is accepted.
        **reading: Keywords of `read_table`.

    Raises:
        InputError: If any cell that would be used is not a number. Nothing is used then.
    """
    if not text.strip():
        raise InputError("There is no text. Copy the residuals, with a column for each target.")
    if not reading.get("separator"):
        reading["separator"] = _separator_beside_decimal_commas(text, reading.get("decimal"))
    table = read_table(io.StringIO(text), **reading)
    if reading.get("header_row") is None:
        _check_names(table.frame.columns)
    notes = [note for note in table.notes if not note.startswith(_NOT_WORTH_SAYING)]
    frame = _columns_of_residuals(table.frame, targets, notes)
    _check_shape(frame, len(targets), most_targets)
    residuals = _as_numbers(frame)
    if not signed and (negative := int((residuals < 0).sum())):
        residuals = np.abs(residuals)
        notes.append(
            f"A residual is the size of an error, so {wording.counted(negative, 'minus sign')} "
            f"{'was' if negative == 1 else 'were'} dropped."
        )
    return Paste(residuals, tuple(notes))


# Pasted cells seldom have names, and a spreadsheet always separates them by tabs.
_NOT_WORTH_SAYING = ("No row of column names was found", "The cells are separated by tabs")


def _separator_beside_decimal_commas(text: str, decimal: str | None) -> str | None:
    """Return what divides bare numbers with decimal commas, or None to let the reader guess.

    The reader could take such commas to divide the cells. `decimal` is the mark that the user
    named, if any.
    """
    cells = text.split()
    may_have_decimal_commas = decimal == "," if decimal else "," in text
    if not (may_have_decimal_commas and all(map(_WITH_A_DECIMAL_COMMA.fullmatch, cells))):
        return None
    has_one_cell_a_row = all(len(line.split()) <= 1 for line in text.splitlines())
    if has_one_cell_a_row and not decimal:
        raise InputError(
            Message(
                "A row such as {row} may be one number with a decimal comma, or two whole numbers. "
                "Say which, by setting either `decimal` or `separator` to the comma.",
                row=wording.quoted(next(cell for cell in cells if "," in cell)),
            )
        )
    return "whitespace" if "\t" not in text and " " in text.strip() else "tab"


def _check_names(names: pd.Index) -> None:
    """Refuse a first row that was taken for names, if it may be residuals with a slip in one."""
    if numeric := [name for name in names if _STARTS_AS_A_NUMBER.match(name)]:
        raise InputError(
            Message(
                "The first row holds {cell}, but is not all numbers. If it holds residuals, "
                "correct it. If it holds the columns' names, set `header_row` to 1.",
                cell=wording.quoted(numeric[0]),
            )
        )


def _columns_of_residuals(
    frame: pd.DataFrame, targets: Sequence[str], notes: list[str]
) -> pd.DataFrame:
    """Return the columns that are named as the targets, or else all but the rows' labels."""
    if set(targets) <= set(frame.columns):
        used, reason = list(targets), "not the name of a target"
    elif frame.shape[1] > len(targets) and _labels_the_rows(frame.iloc[:, 0]):
        used, reason = list(frame.columns[1:]), "the rows' labels"
    else:
        return frame
    if unused := [name for name in frame.columns if name not in used]:
        notes.append(f"Not used, as {reason}: {wording.names(unused)}.")
    return frame[used]


def _labels_the_rows(column: pd.Series) -> bool:
    """Return whether a column holds text, dates, or row numbers from 0 or from 1."""
    if column.dtype.kind in "iu":
        return len(column) > 2 and column.iloc[0] in (0, 1) and (column.diff()[1:] == 1).all()
    return column.dtype.kind == "M" or (column.dtype != object and holds_text(column))


def _check_shape(frame: pd.DataFrame, target_count: int, most_targets: int) -> None:
    """Refuse a paste with too few or too many rows, or the wrong number of columns."""
    rows, columns = frame.shape
    if not FEWEST_CALIBRATION_ROWS <= rows <= MOST_PASTED_ROWS:
        raise InputError(
            f"The text has {wording.counted(rows, 'row')}. A paste replaces all the residuals, so "
            f"it needs {FEWEST_CALIBRATION_ROWS} to {MOST_PASTED_ROWS:,} rows. To change one "
            "value, double-click it in the table."
        )
    if most_targets and columns > most_targets:
        raise InputError(f"The text has {columns:,} columns. Paste at most {most_targets}.")
    if not most_targets and columns != target_count:
        raise InputError(
            f"The text has {wording.counted(columns, 'column')}, and the table has "
            f"{wording.counted(target_count, 'target')}. Paste one column for each target, or "
            "choose the simulator, which takes any number."
        )


def _as_numbers(frame: pd.DataFrame) -> Array:
    """Return pasted cells as floats, and refuse the first that is no usable number."""

    def numbers(column: pd.Series) -> pd.Series:
        """Return a column as numbers, with NaN for dates and words."""
        is_date = column.dtype.kind == "M"
        return pd.to_numeric(column.astype(str) if is_date else column, errors="coerce")

    values = frame.apply(numbers).to_numpy(np.float64, na_value=np.nan)
    unusable = np.argwhere(~(np.abs(values) <= LARGEST))
    if len(unusable):
        row, column = unusable[0]
        cell = frame.iloc[row, column]
        holds = "is blank" if pd.isna(cell) else f"holds {wording.quoted(wording.moment(cell))}"
        need = "is too large" if np.isfinite(values[row, column]) else "is not a number"
        raise InputError(
            f"Column {column + 1} {holds} in data row {row + 1}, which {need}. Correct that cell, "
            "or leave its row out."
        )
    return values


def read_cell(text: str, *, signed: bool) -> float:
    """Return one typed residual, read as a file's cell is. Its sign counts only if `signed`."""
    # A second row makes the first one data, and no tab can be typed in a cell.
    frame = read_table(io.StringIO(f"{text}\n0"), separator="tab", header_row=0).frame
    value = pd.to_numeric(frame.iloc[:1, 0].astype(str), errors="coerce").iloc[0]
    if len(frame) != 2 or not abs(value) <= LARGEST:
        raise InputError(f"{wording.quoted(text)} is not a number, or is too large.")
    return float(value if signed else abs(value))
