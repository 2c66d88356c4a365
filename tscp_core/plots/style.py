"""One palette and one frame for every figure.

Colours are of middle lightness, so that they read on white and on black. Fourteen cannot all be
told apart by hue, so each method also has its own dash and marker.
"""

import html
from collections.abc import Mapping
from typing import Any

import numpy as np
import plotly.graph_objects as go

from tscp_core.methods.registry import METHODS

Spec = dict[str, Any]

GREY = "#8a8f98"
FAINT = "rgba(138,143,152,0.2)"
HIT = "#2a9d8f"
MISS = "#e4572e"
ACCENT = "#c45bd6"
BLUE = "#2186d9"
AMBER = "#e08a00"
_LOOKS = (
    (BLUE, "solid", "circle"),
    ("#e08a00", "dash", "square"),
    ("#4fb0e5", "dot", "hexagon"),
    ("#cc79a7", "dashdot", "diamond-tall"),
    ("#d9541e", "longdash", "x"),
    ("#8c8c8c", "longdashdot", "star"),
    ("#009e73", "dashdot", "diamond"),
    ("#9467d6", "longdash", "pentagon"),
    ("#b39b00", "longdashdot", "hourglass"),
    ("#e0607e", "dash", "bowtie"),
    ("#b5704d", "dot", "cross"),
    ("#00a5b5", "dot", "star-diamond"),
    ("#7aa620", "longdash", "star-square"),
    ("#c44fc4", "dash", "diamond-wide"),
)
_DISTINCT_FIRST = (0, 1, 6, 7, 4, 5, 8, 3, 11, 10, 12, 13, 9, 2)
_LONGEST_LABEL = 32


def look(position: int) -> tuple[str, str, str]:
    """Return the colour, dash and marker of the series in that position."""
    return _LOOKS[position % len(_LOOKS)]


def distinct_look(position: int) -> tuple[str, str, str]:
    """Return a look for a series that is no method of ours. Neighbours differ clearly in hue."""
    return look(_DISTINCT_FIRST[position % len(_LOOKS)])


def method_look(method: str) -> tuple[str, str, str]:
    return look(list(METHODS).index(method)) if method in METHODS else (GREY, "solid", "circle")


def method_line(method: str) -> Spec:
    colour, dash, _ = method_look(method)
    return {"color": colour, "dash": dash, "width": 2.5}


def see_through(colour: str, opacity: float) -> str:
    """Return a colour such as #2186d9 with this opacity, in CSS notation."""
    red, green, blue = bytes.fromhex(colour[1:])
    return f"rgba({red},{green},{blue},{opacity})"


def label(text: object, longest: int = _LONGEST_LABEL) -> str:
    """Return a user's text, shortened and escaped so that Plotly reads no markup in it."""
    line = " ".join(str(text).split())
    if len(line) > longest:
        tail = longest // 4
        line = f"{line[: longest - tail - 1]}…{line[-tail:]}"
    return html.escape(line, quote=False).replace("%", "&#37;").replace("$", "&#36;")


def points(xy: np.ndarray, name: str, **marker: Any) -> Spec:
    """Return a trace of markers at these (m, 2) places."""
    x, y = np.ascontiguousarray(xy.T)
    return {"x": x, "y": y, "mode": "markers", "name": name, "marker": marker}


def axis(name: str, position: int) -> str:
    """Return plotly's name for the axis in that position, from 0."""
    return f"{name}{position + 1}" if position else name


def goal_line(end: float, yref: str) -> Spec:
    """Return a dashed horizontal line at a goal's value, on the axis `yref`."""
    line = {"color": ACCENT, "dash": "dash", "width": 1.5}
    across = {"xref": "paper", "x0": 0, "x1": 1}
    return {"type": "line", **across, "yref": yref, "y0": end, "y1": end, "line": line}


def title(text: str) -> Spec:
    return {"title": {"text": text}}


def heading(text: str, below: str = "") -> Spec:
    """Return the settings for a figure's title, placed where another would have its legend."""
    lines = f"<b>{text}</b>" + f"<br>{below}" * bool(below)
    return {"text": lines, "font": {"size": 13}, "x": 0.5, "y": 0.94, "yanchor": "top"}


def corner_note(text: str) -> Spec:
    """Return a remark inside the figure, so that it stays with a saved copy."""
    place = {"xref": "paper", "yref": "paper", "x": 1, "y": 1, "xanchor": "right", "yanchor": "top"}
    return {"text": text, "showarrow": False, "align": "right", "font": {"color": GREY}, **place}


def figure(traces: list[Spec], height: int, **layout: Any) -> go.Figure:
    """Return a Plotly figure with the margins, the legend and the axes that all ours share."""
    frame = {
        "height": height,
        # Margins grow to fit, but each time that they must, Plotly draws the whole figure again.
        "margin": {"l": 66, "r": 10, "t": 62, "b": 58} | layout.pop("margin", {}),
        "legend": {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom"},
        "hovermode": "closest",
        # The page adds the theme's colours. Plotly's own template would be copied every time.
        "template": {},
    }
    for name, axis in layout.items():
        if name.startswith(("xaxis", "yaxis")):
            layout[name] = {"automargin": True, "zeroline": False} | axis
    # Validating takes longer than all the rest of a redraw. The tests validate every figure.
    data = [{"type": "scatter"} | trace for trace in traces]
    return go.Figure({"data": data, "layout": frame | layout}, _validate=False)


def enlarged(original: go.Figure) -> go.Figure:
    """Return a copy of a figure with larger text, for a projector."""
    font = {"size": 19}
    large = go.Figure(original).update_layout(font=font, legend_font=font)
    large.update_xaxes(tickfont=font, title_font=font).update_yaxes(tickfont=font, title_font=font)
    # Labels among the marks have no room to grow as much.
    return large.update_traces(textfont_size=14, selector={"type": "scatter"})


def ticks(texts: Mapping[float, str]) -> Spec:
    """Return the settings for an axis with these texts at their places, or none without any."""
    if not texts:
        return {}
    shown = [label(text, 16) for text in texts.values()]
    return {"tickvals": list(texts), "ticktext": shown, "zeroline": False, "automargin": True}
