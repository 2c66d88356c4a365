"""Two plain forms that most comparisons take: a row for each thing, or a line for each."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tscp_core import wording
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import METHODS, marked_label
from tscp_core.plots import style
from tscp_core.plots.scales import Measure, pinned
from tscp_core.plots.style import Spec

Look = tuple[str, str, str]
_MOST_LABELLED = 6


def row_axis(labels: Sequence[str]) -> Spec:
    """Return a vertical axis with one labelled row for each label, from the top."""
    ticks = {"tickvals": list(range(len(labels))), "ticktext": list(labels)}
    return {"range": [len(labels) - 0.5, -0.75], "showgrid": False, "fixedrange": True, **ticks}


def row_height(rows: int) -> int:
    """Return the height in pixels of a figure with this many rows."""
    return 130 + rows * (48 if rows < 8 else 34)


def method_labels(methods: Sequence[str]) -> list[str]:
    return [marked_label(key).replace(" (no g", "<br>(no g") for key in methods]


def guide(position: float, axis: str, name: str | None = None) -> Spec:
    """Return a dotted line across the figure, at a position on the x or y axis."""
    other = "y" if axis == "x" else "x"
    ends = {f"{axis}0": position, f"{axis}1": position, f"{other}0": 0, f"{other}1": 1}
    line = {"color": style.GREY, "width": 1.5, "dash": "dot"}
    legend = {"name": name, "showlegend": True} if name else {}
    return {"type": "line", f"{other}ref": "paper", "line": line, "layer": "below"} | ends | legend


def dot_rows(
    table: pd.DataFrame,
    measure: Measure,
    labels: Sequence[str],
    looks: Sequence[Look],
    *,
    mark: tuple[float, str | None] | None = None,
    bands: tuple[Array, str] | None = None,
    hollow: tuple[str, str] | None = None,
    texts: Sequence[str] | None = None,
) -> tuple[list[Spec], Spec]:
    """Return traces and layout for a dot with its uncertainty in each row.

    Args:
        mark: a position to draw a line at, and its name.
        bands: (rows, 2) ranges to shade behind the dots, and their name.
        hollow: a second column to draw as rings, and its name.
        texts: what to write above each dot in place of its value.
    """
    values, (low, high) = measure.positions(table), measure.interval(table)
    rings = measure.positions(table, hollow[0]) if hollow else np.empty(0)
    shaded = bands[0].ravel() if bands else np.empty(0)
    axis = measure.axis(values, low, high, rings, shaded, [mark[0]] if mark else [])
    rows, x = np.arange(len(table)), pinned(values, axis)
    traces = []
    if bands and np.isfinite(shaded).any():
        start, end = bands[0].T
        bar = {"type": "bar", "orientation": "h", "base": start, "x": end - start, "y": rows}
        look = {"width": 0.3, "marker": {"color": style.FAINT}, "hoverinfo": "skip"}
        traces.append(bar | look | {"name": bands[1]})
    if hollow:
        ring = {"symbol": "circle-open", "size": 16, "color": style.GREY, "line": {"width": 2}}
        known = ~np.isnan(rings)
        hover = {"hovertext": list(map(measure.write, rings[known])), "hoverinfo": "text+name"}
        places = np.c_[pinned(rings, axis), rows][known]
        traces.append(style.points(places, hollow[1], **ring) | hover)
    x = np.nan_to_num(x, nan=axis["range"][0])
    # Text is kept clear of the figure's two edges, and then of the line.
    share = (x - axis["range"][0]) / np.ptp(axis["range"])
    rightward = (share < 0.25) | ((share < 0.75) & (x >= (mark[0] if mark else -np.inf)))
    sides = np.where(rightward, "top right", "top left")
    markers = {"color": [look[0] for look in looks], "size": 11}
    markers["symbol"] = _symbols(values, [look[2] for look in looks], "right", "left")
    dots = style.points(np.c_[x, rows], "", **markers)
    dots |= {"mode": "markers+text", "text": list(texts or measure.texts(table))}
    dots |= {"textposition": sides.tolist(), "hoverinfo": "text", "showlegend": False}
    traces.append(dots | {"error_x": _error_bars(values, low, high, style.GREY)})
    shapes = [guide(mark[0], "x", mark[1])] if mark else []
    layout = {"xaxis": axis | {"showgrid": True}, "yaxis": row_axis(labels), "shapes": shapes}
    longest = max(len(line) for text in labels for line in text.split("<br>"))
    layout["margin"] = {"l": 16 + round(6.3 * min(longest, 30))}
    return traces, layout | {"showlegend": True, "height": row_height(len(table))}


def lines(
    table: pd.DataFrame,
    measure: Measure,
    along: str,
    along_title: str,
    *,
    joined: bool = True,
    aim: str | float | None = None,
    hollow: str | None = None,
    series: str = "method",
) -> go.Figure:
    """Return a figure with a series for each method, across the values of the column `along`.

    Args:
        joined: lines with bands; otherwise dots with error bars, side by side.
        aim: the target, as a number or a column.
        hollow: a column of published values, drawn as rings.
    """
    codes, places = pd.factorize(table[along])
    values, (low, high) = measure.positions(table), measure.interval(table)
    rings = measure.positions(table, hollow) if hollow else np.empty(0)
    aims = table[aim].to_numpy() if isinstance(aim, str) else np.full(len(table), aim, np.float64)
    axis = measure.axis(values, low, high, rings, aims)
    names, traces = table[series].unique(), []
    if aim is not None:
        first = np.unique(codes, return_index=True)[1]
        x = np.r_[-0.3, codes[first], codes.max() + 0.3]
        line = {"color": style.GREY, "dash": "dot", "width": 1.5}
        target = {"x": x, "y": np.pad(aims[first], 1, "edge"), "mode": "lines", "line": line}
        traces.append(target | {"name": "Aim", "hoverinfo": "skip"})
    for position, name in enumerate(names):
        own = (table[series] == name).to_numpy()
        is_method = series == "method" and name in METHODS
        colour, dash, symbol = (
            style.method_look(name) if is_method else style.distinct_look(position)
        )
        spread = 0.15 if joined else 0.6
        x = codes[own] + spread * ((position + 0.5) / len(names) - 0.5)
        y, finite = values[own], np.isfinite(values[own])
        text = marked_label(name) if is_method else style.label(name)
        shared = {"legendgroup": text, "name": text}
        if joined and (high[own] > low[own]).any():
            edge = np.r_[low[own][finite], high[own][finite][::-1]]
            band = {"x": np.r_[x[finite], x[finite][::-1]], "y": edge, "mode": "none"}
            fill = {"fill": "toself", "fillcolor": style.see_through(colour, 0.15)}
            traces.append(band | fill | shared | {"showlegend": False, "hoverinfo": "skip"})
        if joined:
            path = {"x": x, "y": np.where(finite, y, np.nan), "mode": "lines", "hoverinfo": "skip"}
            look = {"line": {"color": colour, "dash": dash, "width": 2}, "showlegend": False}
            traces.append(path | look | shared)
        # The legend copies the first marker, so bounded points come first.
        order = np.argsort(~finite, kind="stable")
        x, y, own = x[order], y[order], np.flatnonzero(own)[order]
        symbols = _symbols(y, [symbol] * len(y), "up", "down")
        dots = style.points(np.c_[x, pinned(y, axis)], text, color=colour, symbol=symbols, size=9)
        dots |= shared | {"hovertext": measure.texts(table.iloc[own]), "hoverinfo": "text+name"}
        if not joined:
            dots["error_y"] = _error_bars(y, low[own], high[own], colour)
            if len(table) <= _MOST_LABELLED:
                dots |= {"mode": "markers+text", "text": dots["hovertext"]}
                dots["textposition"] = "middle right" if np.any(high > low) else "top center"
        traces.append(dots)
        if hollow and not np.isnan(rings[own]).all():
            ring = {"symbol": "circle-open", "size": 17, "color": colour, "line": {"width": 1.5}}
            theirs = style.points(np.c_[x, pinned(rings[own], axis)], "Published", **ring)
            hover = {"hovertext": list(map(measure.write, rings[own])), "hoverinfo": "text+name"}
            traces.append(theirs | hover | {"legendgroup": text, "showlegend": False})
    if hollow:
        key = np.full((1, 2), np.nan)
        traces.append(style.points(key, "Published", symbol="circle-open", color=style.GREY))
    for end, word in ((np.inf, wording.UNBOUNDED), (-np.inf, "zero")):
        if (values == end).any():
            axis["tickvals"].append(float(pinned(np.array([end]), axis)[0]))
            axis["ticktext"].append(word)
    step = 1 + len(places) // 25
    ticks = {"tickvals": list(range(0, len(places), step)), "ticktext": _texts(places[::step])}
    across = {"range": [-0.45, len(places) - 0.55], "showgrid": False, **ticks}
    if any(len(text) > 6 for text in _texts(places)):
        # Slanted this way, the last name has room and is not dropped.
        across |= {"tickangle": -35, "ticklabeloverflow": "allow"}
    legend = {"orientation": "h", "x": 0, "y": 1.01, "yanchor": "bottom", "tracegroupgap": 0}
    return style.figure(
        traces,
        420,
        xaxis=across | style.title(along_title),
        yaxis=axis,
        legend=legend,
        showlegend=True,
    )


def _texts(places: pd.Index) -> list[str]:
    return [style.label(f"{p:g}" if isinstance(p, float) else p) for p in places]


def _symbols(values: Array, usual: list[str], upward: str, downward: str) -> list[str]:
    """Return a marker for each value: the usual one, or a triangle if it is off the axis."""
    ends = [f"triangle-{upward}", f"triangle-{downward}"]
    return np.select([values == np.inf, values == -np.inf], ends, np.array(usual)).tolist()


def _error_bars(values: Array, low: Array, high: Array, colour: str) -> Spec:
    with np.errstate(invalid="ignore"):
        above, below = np.nan_to_num([high - values, values - low], posinf=0, neginf=0)
    return {"array": above, "arrayminus": below, "color": colour, "thickness": 1.5, "width": 0}
