"""Which of the input's cells go out as they were typed, and which as they were read.

Labels must join back to the input. What the model read is a value, which other programs need with a
decimal point and without its unit.
"""

import numpy as np
import pandas as pd
import pyarrow as pa

from tscp_core.reports.forecast_steps import paths_of
from tscp_core.sources.reading.cells import blanked
from tscp_core.sources.reading.columns import TEXT
from tscp_core.sources.reading.labels import (
    as_text,
    as_typed,
    holds_codes,
    holds_sections,
    plain_numbers,
)
from tscp_core.verdict.verdict import Verdict


def as_text_cells(verdict: Verdict, frame: pd.DataFrame) -> list[pa.Array]:
    """Return each column of these rows of the file as text, for a CSV."""
    file, features, measured = verdict.evidence.file, _features(verdict), _measured(verdict)
    cells = []
    for name, column in frame.items():
        if file is None or name not in file.typed:
            cells.append(as_text(column))
            continue
        typed = as_typed(file, name, frame.index)
        is_a_time = name in file.zoned or name in file.time_columns
        if name in features | measured and column.dtype != TEXT and not is_a_time:
            typed = blanked(typed, column.isna().to_numpy())
            if not (_spells(typed, column) or (name in features and holds_codes(file, name))):
                typed = as_text(column)
        cells.append(typed)
    return cells


def with_types(verdict: Verdict, frame: pd.DataFrame) -> pd.DataFrame:
    """Return these rows of the file for a workbook or a frame.

    Numbers and dates stay numbers and dates, unless that would change a label.
    """
    file, features, measured = verdict.evidence.file, _features(verdict), list(_measured(verdict))
    if file is None:
        return frame
    typed = frame.copy(deep=False)
    for name, column in frame.drop(columns=measured, errors="ignore").items():
        is_label = column.dtype == TEXT or name in file.zoned or holds_codes(file, name)
        is_label = is_label or (name not in features and holds_sections(file, name))
        if name in file.time_columns and column.dtype.kind == "M" and name not in file.zoned:
            # Codes such as 202401 were numbers, and others text.
            numbers = plain_numbers(as_typed(file, name, frame.index))
            is_label = numbers is None or bool((numbers % 1).any())
            typed[name] = column if is_label else np.asarray(numbers).astype(np.int64)
        if is_label:
            typed[name] = pd.array(as_typed(file, name, frame.index), dtype=TEXT)
    return typed


def _measured(verdict: Verdict) -> set[str]:
    """Return the names of the targets, and of their predictions if the file has any."""
    if paths := paths_of(verdict):
        return {*paths.measures, *paths.measures.values()}
    own = verdict.fitted.columns
    return {*verdict.fitted.rules.targets, *(own.names if own else ())}


def _features(verdict: Verdict) -> set[str]:
    """Return the names of the features, without one that also orders or groups the rows."""
    if verdict.fitted.known is None:
        return set()
    data = verdict.evidence.data
    return set(data.features) - {data.holdout.column, verdict.fitted.terms.group_column}


def _spells(cells: pa.Array, column: pd.Series) -> bool:
    """Return whether any program would read the cells as these very numbers."""
    numbers = plain_numbers(cells) if column.dtype.kind in "if" else None
    return numbers is not None and np.array_equal(numbers, column, equal_nan=True)
