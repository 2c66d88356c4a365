"""Figures for the lessons in which the star joins in. Their axes hold still while it moves."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from tscp_core.methods.ranks import Array, kth_smallest
from tscp_core.plots import dots, plane, style
from tscp_core.plots.boxes import Outline
from tscp_core.plots.standardized import standardized_figure
from tscp_core.plots.style import Spec
from tscp_core.teaching.star import Star


def oracle_figures(star: Star) -> list[go.Figure]:
    scene = _scene(star, ("residuals",), [_oracle(star)])
    return [plane.plane_figure(scene, by_hand=True), standardized_figure(scene, star.point)]


def global_figures(star: Star) -> list[go.Figure]:
    scene = _scene(star, ("residuals",), [_oracle(star), _method(star, "tscp-gwc")])
    rows, places = star.geometry.residuals, star.worst_places
    colour = style.method_look("tscp-gwc")[0]
    worst = style.points(places, "A row's worst star", color=colour, symbol="star-open", size=9)
    figure = plane.plane_figure(replace(scene, extras=[worst, *scene.extras]), by_hand=True)
    path = "".join("M{:.4g},{:.4g}L{:.4g},{:.4g}".format(*ends) for ends in np.c_[rows, places])
    line = {"color": style.see_through(colour, 0.45), "width": 1, "dash": "dot"}
    figure.update_layout(shapes=[{"type": "path", "path": path, "line": line, "layer": "below"}])
    return [figure, _scores_figure(star, colour)]


def local_figures(star: Star) -> list[go.Figure]:
    cell, boxes = star.cell, [_method(star, key) for key in ("tscp-gwc", "tscp")]
    # What is absent is drawn without an area. A legend that changed would shift the axes in a drag.
    nothing = np.zeros(4)
    rectangle = nothing if cell.quantile is None else cell.rectangle
    local_set = nothing if cell.local_set is None else cell.local_set
    patches = [
        plane.Patch("The star's cell", rectangle[None], style.ACCENT, 0.12),
        plane.Patch("Its local set", local_set[None], style.ACCENT, 0.55),
    ]
    scene = replace(_scene(star, ("residuals", "grid", "local"), boxes), patches=patches)
    unlisted = "Residuals", "Cut short", "The star"
    return [plane.plane_figure(scene, by_hand=True, unlisted=unlisted), _scales_figure(star)]


def _scene(star: Star, layers: Sequence[str], outlines: Sequence[Outline]) -> plane.Scene:
    frame = plane.full_frame(star.geometry, [star.box("tscp-gwc"), star.as_drawn])
    colour = style.HIT if star.verdict.accepted else style.MISS
    mark = plane.star(star.geometry, star.point, "The star", colour)
    return plane.Scene(star.geometry, frame, layers, outlines, extras=[mark])


def _from_zero(star: Star, corner: Array) -> Array:
    return star.geometry.rectangle(np.zeros_like(corner), corner)


def _oracle(star: Star) -> Outline:
    line = {"color": style.ACCENT, "width": 2.5}
    return Outline("The oracle's box", _from_zero(star, star.verdict.oracle_box), line, True)


def _method(star: Star, key: str) -> Outline:
    return Outline.of_method(key, _from_zero(star, star.box(key)), open_below=True)


def _scores_figure(star: Star, colour: str) -> go.Figure:
    data, order = star.grid.data, np.argsort(star.worst_scores)
    rows, worst = np.arange(1, data.n + 1), star.worst_scores[order]
    cap = {"symbol": "line-ew", "size": 11, "line": {"color": colour, "width": 2.5}}
    traces = [
        style.points(np.c_[rows, star.verdict.scores[order]], "With this star", color=style.GREY),
        style.points(np.c_[rows, worst], "At its worst", **cap),
    ]
    cutoffs = (
        ("The oracle's cutoff", kth_smallest(star.verdict.scores, data.k), style.ACCENT, "solid"),
        ("GWC's cutoff", data.global_quantile, colour, "dash"),
    )
    for name, cutoff, ink, dash in cutoffs:
        line: Spec = {"x": [0, data.n + 1], "y": [float(cutoff)] * 2, "mode": "lines", "name": name}
        traces.append(line | {"line": {"color": ink, "dash": dash, "width": 1.5}})
    return style.figure(
        traces,
        plane.HEIGHT,
        xaxis=style.title("The 20 rows, by their worst score") | {"range": [0, data.n + 1]},
        yaxis=style.title("Score") | {"range": [-1.2, float(worst.max()) + 0.3]},
        hovermode=False,
    )


def _scales_figure(star: Star) -> go.Figure:
    """How far the star can move each target's scale."""
    anywhere = star.scales(_from_zero(star, star.box("tscp-gwc"))) / star.grid.data.sd[:, None]
    ranges = [("anywhere", anywhere, style.method_look("tscp-gwc")[0])]
    if star.cell.quantile is not None:
        own = star.scales(star.cell.rectangle) / star.grid.data.sd[:, None]
        ranges.append(("in its cell", own, style.ACCENT))
    traces = [
        {"x": ends.tolist(), "y": [2 * j + k] * 2, "mode": "lines+markers"}
        | {"line": {"color": ink, "width": 12}, "marker": {"size": 12, "symbol": "square"}}
        for k, (_, spans, ink) in enumerate(ranges)
        for j, ends in enumerate(100 * (spans - 1))
    ]
    labels = [
        f"{name}, star {at}"
        for name in star.geometry.names
        for at in ("in GWC's box", "in its cell")
    ]
    most = 100 * float(anywhere.max() - 1)
    return style.figure(
        traces,
        plane.HEIGHT,
        title=style.heading(
            "What the star can do to a scale", "The least growth is the worst case"
        ),
        xaxis=style.title("Scale grows by")
        | {"range": [-most / 15, 1.1 * most], "ticksuffix": "%"},
        yaxis=dots.row_axis(labels),
        showlegend=False,
        hovermode=False,
    )
