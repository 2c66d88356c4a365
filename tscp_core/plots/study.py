"""A study from Python as one figure, whose methods have the names that their user gave them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tscp_core.methods.registry import METHODS, marked_label
from tscp_core.plots import dots, style
from tscp_core.plots.comparison import HARDEST_RINGS, target_mark
from tscp_core.plots.scales import COVERAGE, HALF_WIDTH, HARDEST, WIDTH, is_unbounded


def study_figure(table: pd.DataFrame, swept: str | None) -> go.Figure:
    """Return coverage, evenness and width: by method, or along the column `swept`."""
    names = [marked_label(name) if name in METHODS else name for name in table.method]
    table = table.assign(name=names).reset_index(drop=True)
    has_evenness = table.hardest_quarter.notna().any()
    width = replace(WIDTH, title="Interval width against TSCP")
    if swept is not None:
        # An interval without ends cannot miss, which is no coverage to draw.
        table.loc[is_unbounded(table), table.filter(regex="^(coverage|hardest)").columns] = np.nan
        measures = [COVERAGE, *[HARDEST] * int(has_evenness)]
        along = {
            "along": swept,
            "along_title": style.label(swept.replace("_", " ")),
            "series": "name",
        }
        panels = [dots.lines(table, m, **along, aim="target_coverage") for m in measures]  # type: ignore[arg-type]
        last = dots.lines(table, HALF_WIDTH if "half_width" in table else width, **along)  # type: ignore[arg-type]
        return _side_by_side([*panels, last], share_rows=False)
    labels, looks = list(map(style.label, names)), list(map(style.distinct_look, range(len(names))))
    mark, rings = target_mark(table.target_coverage[0]), HARDEST_RINGS if has_evenness else None
    parts = (
        dots.dot_rows(table, COVERAGE, labels, looks, mark=mark, hollow=rings),
        dots.dot_rows(table, width, labels, looks, mark=(0, None)),
    )
    return _side_by_side(
        [style.figure(traces, **layout) for traces, layout in parts], share_rows=True
    )


def _side_by_side(panels: Sequence[go.Figure], *, share_rows: bool) -> go.Figure:
    """Return the figures as panels of one, under the first one's legend."""
    traces, shapes, layout = list[style.Spec](), list[style.Spec](), dict[str, style.Spec]()
    gap = 0.04 if share_rows else 0.09
    size = (1 + gap) / len(panels)
    for k, panel in enumerate(panels):
        x, y, own = style.axis("x", k), style.axis("y", k), panel.layout.to_plotly_json()
        is_later = {"showlegend": False} if k else {}
        traces += [t.to_plotly_json() | {"xaxis": x, "yaxis": y} | is_later for t in panel.data]
        shapes += [shape | {"xref": x, "opacity": 1} for shape in own.get("shapes", ())]
        domain = [k * size, min(1.0, (k + 1) * size - gap)]
        layout[style.axis("xaxis", k)] = own["xaxis"] | {"domain": domain, "anchor": y}
        has_labels = not (share_rows and k)
        layout[style.axis("yaxis", k)] = own["yaxis"] | {"anchor": x, "showticklabels": has_labels}
    figure = style.figure(traces, panels[0].layout.height, shapes=shapes, showlegend=True, **layout)
    return go.Figure(figure).update_layout(template="plotly_white")
