"""`result.profile`: from what a caller names as a row, to the figure."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tscp_core.analysis import Analysis
from tscp_core.api.inputs import Input
from tscp_core.errors import InputError
from tscp_core.plots.profiler import profiler_figure, strips_for
from tscp_core.plots.style import heading
from tscp_core.profiler.cases import Values
from tscp_core.profiler.profile import USUAL_INPUTS, Profiler
from tscp_core.profiler.starts import place_by_name
from tscp_core.reports.goal_words import OUTSIDE
from tscp_core.settings.goals import Goals
from tscp_core.sources.reading.frames import as_pandas, column_name

_MOST_TARGETS = 10


def start_and_now(
    profiler: Profiler, row: Any, analysis: Analysis, inputs: Sequence[Input]
) -> tuple[Values, Values]:
    """Return the inputs' values to start from, and those of the row that a caller named.

    Some inputs' values change the typical row. A label is looked up in `inputs`, in order.
    """
    if row is None:
        return profiler.typical, profiler.typical
    if isinstance(row, Mapping | pd.Series):
        given = {column_name(name): value for name, value in row.items()}
        if isinstance(row, Mapping):
            for name in given.keys() - analysis.table.frame.columns:
                profiler.dial(name)  # names the inputs that there are
        row = pd.DataFrame({name: [value] for name, value in given.items()})
    elif isinstance(row, Hashable) and as_pandas(row) is None:
        values = profiler.values_of(_labelled(row, inputs, analysis))
        return values, values
    frame = Input.of(row, analysis.settings, analysis.table).table.frame
    if len(frame) != 1:
        raise InputError(f"A profile is of one row, and this has {len(frame):,}. Choose one.")
    return profiler.start_and_now(frame)


def figure(
    profiler: Profiler, rows: tuple[Values, Values], names: Sequence[str], goals: Goals, word: str
) -> go.Figure:
    """Return the profiler's figure for these inputs, under the verdict's `word`."""
    moved = [name for name in profiler.ranked if rows[0][name] != rows[1][name]]
    names = (
        names or list(dict.fromkeys([*moved, *profiler.ranked]))[: max(USUAL_INPUTS, len(moved))]
    )
    dials = [profiler.dial(name, *rows) for name in names]
    start, now = (profiler.profile(values, dials) for values in rows)
    targets = np.flatnonzero(~now.row.intervals.is_given[0])[:_MOST_TARGETS].tolist()
    strips = strips_for(start, now, targets, profiler.usual_targets, goals)
    drawn = go.Figure(profiler_figure(start, now, strips, goals))
    title = heading(OUTSIDE if now.row.outside[0] else f"Verdict: {word}") | {"y": 0.98}
    return drawn.update_layout(
        template="plotly_white", title=title, margin_t=70, height=drawn.layout.height + 36
    )


def _labelled(label: Any, inputs: Sequence[Input], analysis: Analysis) -> pd.DataFrame:
    """Return the one row with this label in an index, or with this name in a column."""
    for given in inputs:
        rows = given.table.under_names(analysis.settings.columns).frame
        index = rows.index if given.frame is None else given.frame.index
        if label in index:
            places = np.atleast_1d(np.arange(len(index))[index.get_loc(label)])
            if len(places) > 1:
                raise InputError(f"{len(places)} rows have the label {label!r}. Pass one of them.")
            return rows.iloc[places]
        if (place := place_by_name(given.table, str(label), analysis.settings.columns)) is not None:
            return rows.iloc[[place]]
    raise InputError(
        f"No row has the label or name {label!r}. Give a label of the index, a row, or a dict of "
        "inputs."
    )
