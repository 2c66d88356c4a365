"""Boxes and the points that they catch, in any plane."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tscp_core import wording
from tscp_core.methods.ranks import Array, Mask
from tscp_core.methods.registry import marked_label
from tscp_core.plots import style
from tscp_core.plots.style import Spec


@dataclass(frozen=True, eq=False)
class Outline:
    """A rectangle (x0, y0, x1, y1), any side of which may be infinite. No name, no legend."""

    name: str
    rectangle: Array
    line: Spec
    open_below: bool = False

    @classmethod
    def of_method(cls, method: str, rectangle: Array, *, open_below: bool = False) -> "Outline":
        return cls(marked_label(method), rectangle, style.method_line(method), open_below)

    @property
    def unbounded(self) -> bool:
        return bool(np.isinf(self.rectangle[2:]).any())


def outline_trace(outline: Outline, frame: Array) -> Spec:
    """Return the trace that draws a box.

    An unbounded side runs out of the picture, and the area is tinted instead.
    """
    size = np.tile(frame[2:] - frame[:2], 2)
    low, high = np.tile(frame[:2], 2) - size, np.tile(frame[2:], 2) + size
    x0, y0, x1, y1 = np.clip(outline.rectangle, low, high).tolist()
    x, y = [x0, x1, x1, x0, x0], [y1, y1, y0, y0, y1]
    count = 3 if outline.open_below and not outline.unbounded else 5
    name = outline.name + (f": {wording.UNBOUNDED}" if outline.unbounded else "")
    trace = {"x": x[:count], "y": y[:count], "mode": "lines", "line": outline.line, "name": name}
    if outline.unbounded and outline.name:
        trace |= {"fill": "toself", "fillcolor": style.see_through(outline.line["color"], 0.07)}
    return trace | {"showlegend": bool(outline.name)}


def specks(places: Array, frame: Array, name: str, colour: str) -> tuple[Spec, Spec]:
    """Return many small dots as one shape, and a trace for their entry in the legend.

    A marker costs the browser 0.2 ms. The outline of a tiny square is a dot that costs nothing.
    """
    corners = np.c_[places, places + (frame[2:] - frame[:2]) / 3000]
    line = {"color": colour, "width": 3.5}
    shape = {"type": "path", "path": rectangles_path(corners), "line": line, "legendgroup": name}
    entry = style.points(places[:1], name, color=colour, size=4, symbol="square")
    return shape, entry | {"legendgroup": name}


def rectangles_path(rectangles: Array) -> str:
    """Return one SVG path for (m, 4) rectangles. A shape for each would take seconds to draw."""
    return "".join(
        f"M{a:.7g},{b:.7g}H{c:.7g}V{d:.7g}H{a:.7g}Z" for a, b, c, d in rectangles.tolist()
    )


def hits_and_misses(
    places: Array, covered: Mask, inside_picture: Mask, frame: Array
) -> tuple[list[Spec], list[Spec]]:
    """Return the shapes and the traces that mark points as hits or misses.

    `inside_picture` marks the points within the drawn box, which can only miss in another target.
    """
    misses = (
        ("Miss", ~covered & ~inside_picture, "x"),
        ("Miss in another target", ~covered & inside_picture, "circle-open"),
    )
    traces = [
        style.points(places[rows], name, color=style.MISS, symbol=symbol, size=7)
        for name, rows, symbol in misses
        if rows.any()
    ]
    if not covered.any():
        return [], traces
    shape, entry = specks(places[covered], frame, "Hit", style.HIT)
    return [shape], [entry, *traces]


def plane_layout(
    frame: Array, titles: Sequence[str], notes: Sequence[str], outlines: Sequence[Outline]
) -> Spec:
    """Return the axes and notes of a plane. With one title, the second axis is hidden."""
    across = {"range": frame[[0, 2]].tolist(), "showgrid": False, **style.title(titles[0])}
    upward = {"range": frame[[1, 3]].tolist(), "showgrid": False}
    upward |= style.title(titles[1]) if len(titles) == 2 else {"visible": False}
    annotations = [style.corner_note("<br>".join(notes))] if notes else []
    if outlines and all(outline.unbounded for outline in outlines):
        middle = {"x": 0.5, "y": 0.95, "xanchor": "center", "font": {"size": 22}}
        annotations.append(style.corner_note("Unbounded") | middle)
    return {"xaxis": across, "yaxis": upward, "annotations": annotations}


def frame_around(places: Array, outlines: Sequence[Outline]) -> Array:
    """Return the frame (x0, y0, x1, y1), with room around the places and every finite side."""
    corners = np.vstack([places, *(outline.rectangle.reshape(2, 2) for outline in outlines)])
    corners = np.where(np.isfinite(corners), corners, places[0])
    low, high = corners.min(axis=0), corners.max(axis=0)
    room = 0.12 * np.where(high > low, high - low, np.maximum(np.abs(high), 1))
    return np.r_[low - room, high + room]
