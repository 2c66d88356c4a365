"""The standardized plane, where the test point helps to set the scales and the box is a square."""

import numpy as np
import plotly.graph_objects as go

from tscp_core.methods import full_conformal
from tscp_core.methods.ranks import Array, kth_smallest
from tscp_core.plots import boxes, plane, style

_MOST_TRAILS = 100
_ROOM = 0.1


def standardized_figure(scene: plane.Scene, candidate: Array) -> go.Figure:
    """Return a figure of the residuals as they are standardized together with a candidate.

    The axes depend on the scene alone, so that they hold still while the candidate moves.
    """
    geometry = scene.geometry
    assert geometry.grid is not None
    data, shown = geometry.grid.data, list(geometry.shown)
    rows, own = full_conformal.standardized_with(data, candidate)
    verdict = full_conformal.judge(data, candidate)
    side = float(kth_smallest(verdict.scores, data.k))
    reach = (scene.frame[2 : 2 + len(shown)] - data.mean[shown]) / data.safe_sd[shown]
    # In whole steps, so that they seldom change while a residual moves either.
    low = np.floor(min(-data.height[shown].max(), -0.5) - _ROOM)
    high = np.ceil(max(min(reach.max(), data.top_score), own[shown].max(), side) + _ROOM)
    frame = geometry.rectangle(np.full(data.d, low), np.full(data.d, high))
    drawn = plane.drawn_rows(scene)
    before, after = (geometry.in_plane(units[drawn], 0.5) for units in (data.units.T, rows))
    lowest = min(rows[:, shown].min(), side, low) - 1
    square = geometry.rectangle(np.full(data.d, lowest), np.full(data.d, side))
    look = {"fillcolor": style.see_through(style.ACCENT, 0.1), "layer": "below"}
    shapes = [
        {"type": "path", "path": boxes.rectangles_path(square[None]), **look}
        | {"line": {"color": style.ACCENT, "width": 2}, "name": "Scores up to the cutoff"}
    ]
    if 0 < len(drawn) <= _MOST_TRAILS:
        path = "".join("M{:.4g},{:.4g}L{:.4g},{:.4g}".format(*e) for e in np.c_[before, after])
        line = {"color": style.see_through(style.GREY, 0.7), "width": 1.5}
        trails = {"type": "path", "path": path, "line": line, "layer": "below"}
        shapes.append(trails | {"name": "The star's effect"})
    specks, traces = plane.dots(after, frame)
    colour = style.HIT if verdict.accepted else style.MISS
    traces.append(plane.star(geometry, own, "The star", colour))
    titles = [f"{style.label(name)}, standardized" for name in geometry.names]
    layout = boxes.plane_layout(frame, titles, [], [])
    if len(shown) == 2:
        layout["xaxis"]["constrain"] = "domain"
        layout["yaxis"] |= {"scaleanchor": "x", "constrain": "domain"}
    word = "inside" if verdict.accepted else "outside"
    box = "the square" if len(shown) == 2 else "the limit"
    layout["title"] = style.heading(
        f"Standardized: the star is {word} {box}", "A far star shifts the dots along grey lines"
    )
    height = plane.HEIGHT if len(shown) == 2 else plane.STRIP_HEIGHT
    return style.figure(
        traces, height, shapes=shapes + specks, showlegend=False, meta="unlisted", **layout
    )
