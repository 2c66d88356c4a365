"""Vectorised questions about a column of text cells, in which a blank cell is null."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

_PADDING = " \t\n\r\x0b\x0c\u00a0\u2007\u2009\u202f\u3000\u200b\u200e\u200f\ufeff"


def cleaned(cells: pa.Array) -> pa.Array:
    """Return the cells without surrounding spaces, and null where nothing is left."""
    cells = pc.utf8_trim(cells, _PADDING)
    return blanked(cells, as_mask(pc.equal(pc.binary_length(cells), 0)))


def blanked(cells: pa.Array, mask: np.ndarray) -> pa.Array:
    """Return the cells with null wherever the mask is true."""
    # Not pc.if_else: in pyarrow 17 it garbles the text of a sliced array.
    return cells.take(pa.array(np.arange(len(cells)), mask=mask)) if mask.any() else cells


def as_mask(truth: pa.Array) -> np.ndarray:
    """Return Arrow booleans as a NumPy mask, in which null counts as false."""
    return truth.fill_null(False).to_numpy(zero_copy_only=False, writable=True)


def filled(cells: pa.Array) -> np.ndarray:
    """Return which cells are not blank."""
    return as_mask(cells.is_valid())


def matches(cells: pa.Array, pattern: str) -> np.ndarray:
    """Return which cells match as a whole. Patterns are RE2's, whose time is linear in the text."""
    return as_mask(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def among(cells: pa.Array, words: tuple[str, ...]) -> np.ndarray:
    """Return which cells are one of these words."""
    return as_mask(pc.is_in(cells, pa.array(words, pa.string())))


def as_floats(cells: pa.Array) -> np.ndarray:
    """Return the cells as correctly rounded floats, with NaN for null."""
    return pc.cast(cells, pa.float64()).to_numpy(zero_copy_only=False, writable=True)


def spread_sample(cells: pa.Array, size: int = 300) -> pa.Array:
    """Return up to `size` filled cells, spread evenly over the length of a column."""
    present = cells.drop_null()
    if len(present) <= size:
        return present
    return present.take(np.linspace(0, len(present) - 1, size).astype(int))
