"""A rough sorting of cells into values and words, enough to tell data rows from other rows."""

import numpy as np
import pyarrow as pa

from tscp_core.sources.reading.cells import filled, matches
from tscp_core.sources.reading.dates import DATE
from tscp_core.sources.reading.marks import is_mark

BLANK, MARK, VALUE, WORD = range(4)

_NUMBER = (
    r"[-+−–(' ]*(?:[A-Z]{0,2}\p{Sc}|USD|EUR|GBP|CHF)?[-+−( ]*[.,]?\p{Nd}[\p{Nd}.,．:'’\p{Zs}]*"
    r"(?:[eEdD][-+]?\d+)?(?:[-)%‰kKMB*#†‡\p{Sc}\p{Zs}]*|\p{Zs}[\pL°/]{1,5})|(?i:[-+]?inf(?:inity)?)"
)


def cell_kinds(cells: pa.Array, missing: tuple[str, ...]) -> np.ndarray:
    """Return each cell's kind: `BLANK`, `MARK` (missing), `VALUE` (number or date) or `WORD`."""
    kinds = np.where(filled(cells), WORD, BLANK).astype(np.int8)
    kinds[matches(cells, f"{_NUMBER}|{DATE}")] = VALUE
    kinds[(kinds == WORD) & is_mark(cells, missing)] = MARK
    return kinds
