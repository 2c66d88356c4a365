"""Cells that give a bound in place of a value, such as <0.3 for "below the detection limit"."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core.sources.reading.cells import matches

_NUMBER = r"-?[.,]?\d[\d.,' ]*(?:[eE][-+]?\d+)?"
_UNIT = r"(?: ?[^\s\d<>=.,'+-]\S*)?"
# A laboratory may put its word for "not detected" before the sign.
_WRITTEN = rf"(?i:n\.?d\.?|bdl|lod|loq)? ?(?P<sign>[<>≤≥])=? ?(?P<number>{_NUMBER}{_UNIT})"
_IN_A_FRAME = re.compile(r"([<>])(-?\d[\d.]*(?:e[-+]?\d+)?)")


def without_signs(cells: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """Return the cells with each bound as a bare number, and each cell's sign: <, > or nothing."""
    is_bound, signs = matches(cells, _WRITTEN), np.full(len(cells), "", "U1")
    if not is_bound.any():
        return cells, signs
    sign, number = pc.extract_regex(cells.filter(is_bound), f"^{_WRITTEN}$").flatten()
    signs[is_bound] = np.where(matches(sign, "[<≤]"), "<", ">")
    return pc.replace_with_mask(cells, is_bound, number), signs


def as_bound(sign: str, limit: float) -> str:
    """Return a bound as a table's frame holds it, whichever way it was written."""
    return f"{sign}{limit:.15g}"


def is_bound(cell: object) -> bool:
    """Return whether a frame's cell is a bound, such as <0.3."""
    return isinstance(cell, str) and _IN_A_FRAME.fullmatch(cell) is not None


def values_and_signs(column: pd.Series) -> tuple[np.ndarray, np.ndarray]:
    """Return each cell's number or limit, and −1 for "below", 1 for "above" or else 0.

    A word gives NaN. A column in which every cell is a bound was read as text, and is still
    written as in its file.
    """
    values = pd.to_numeric(column.astype(object), errors="coerce").to_numpy(np.float64, copy=True)
    signs, others = np.zeros(len(values), np.int8), np.flatnonzero(np.isnan(values))
    codes, cells = pd.factorize(column.iloc[others])
    found = np.array([*map(_limit_and_sign, cells), (np.nan, 0)])
    values[others], signs[others] = found[codes].T
    return values, signs


def _limit_and_sign(cell: object) -> tuple[float, int]:
    """Return a bound's limit and its sign, −1 or 1, or (NaN, 0) for any other cell."""
    if found := _IN_A_FRAME.fullmatch(str(cell)) or re.fullmatch(_WRITTEN, str(cell)):
        sign, number = found.groups()
        with suppress(ValueError):
            return float(number.replace(",", ".")), -1 if sign in "<≤" else 1
    return np.nan, 0


def stand_in_values(column: pd.Series) -> pd.Series:
    """Return a column of numbers, bounds and stray words as numbers that a model can learn from.

    A value below a positive limit counts as half of that limit, as laboratories usually take it.
    Any other bound counts as its limit, and a word as missing.
    """
    values, signs = values_and_signs(column)
    values[(signs < 0) & (values > 0)] /= 2
    return pd.Series(values, column.index, name=column.name)
