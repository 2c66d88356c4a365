"""Reads a version 2 project as version 3, such that it keeps its meaning."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from tscp_core.sources.reading import Table
from tscp_core.sources.reading.bounds import is_bound
from tscp_core.sources.reading.labels import as_typed


def upgraded(document: dict[str, Any]) -> dict[str, Any]:
    """Return a version 2 project's JSON as version 3, with no zones, orders or open questions."""
    if not isinstance(document.get("table"), dict):
        raise ValueError("not as version 2 was written")
    return document | {"table": document["table"] | {"zones": {}, "orders": {}}, "questions": []}


def without_bounds(table: Table, features: Sequence[str]) -> Table:
    """Return a version 2 table with features' cells such as <0.3 blank, as they counted then."""
    frame, typed = table.frame.copy(deep=False), dict(table.typed)
    for name in features:
        if name in frame and frame[name].dtype == object:
            typed[name] = as_typed(table, name, frame.index)
            frame[name] = frame[name].mask(frame[name].map(is_bound))
    return replace(table, frame=frame, typed=typed)
