"""Finding the row to start from, by its name."""

from collections.abc import Collection

import numpy as np

from tscp_core.sources.reading import Table
from tscp_core.sources.reading.checks import names_rows
from tscp_core.sources.reading.labels import typed_labels

_ROWS_TO_TELL = 2000


def row_names(table: Table, used: Collection[str]) -> np.ndarray | None:
    """Return each row's name as typed, from the first unused column that names rows, or None."""
    for name, column in table.frame.items():
        if name not in used and names_rows(column.iloc[:_ROWS_TO_TELL]):
            return typed_labels(table, column)
    return None


def place_by_name(table: Table, name: str, used: Collection[str]) -> int | None:
    """Return the position of the first row with this name, or None."""
    names = row_names(table, used)
    places = [] if names is None else np.flatnonzero(names == name.strip()).tolist()
    return places[0] if places else None
