"""Figures for the lessons in which the star joins in. Their axes hold still while it moves."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np
import plotly.graph_objects as go

from tscp_core.methods.ranks import Array, kth_smallest
from tscp_core.plots import openings, plane, style
from tscp_core.plots.boxes import Outline
from tscp_core.plots.standardized import standardized_figure
from tscp_core.plots.style import Spec
from tscp_core.teaching.star import Star

_DOTTED = {"color": style.ACCENT, "width": 2, "dash": "dot"}


def oracle_figures(star: Star) -> list[go.Figure]:
    """Return figures of the oracle's box, among the residuals and in the standardized plane."""
    scene = _scene(star, ("residuals",), [_oracle(star)])
    return [plane.plane_figure(scene, by_hand=True), standardized_figure(scene, star.point)]


def opening_figure(star: Star, parts: Collection[str]) -> go.Figure:
    """Return the dots, with those of "star", "gwc" and "grid" that a lesson's question is about."""
    outlines = [_method(star, "tscp-gwc")] if "gwc" in parts else []
    mark = plane.star(star.geometry, star.point, "The star", style.AMBER)
    scene = _scene(star, ("residuals", *parts), outlines)
    figure = plane.plane_figure(
        replace(scene, extras=[scene.extras[0], *[mark] * ("star" in parts)])
    )
    return figure.update_layout(height=openings.HEIGHT)


def global_figures(star: Star) -> list[go.Figure]:
    """Return a figure of GWC's box beside the oracle's, and one of the scores behind them."""
    scene = _scene(star, ("residuals",), [_oracle(star), _method(star, "tscp-gwc")])
    cutoff = float(kth_smallest(star.verdict.scores, star.grid.data.k))
    scores = _scores_figure(
        star, ("With this star", star.verdict.scores), ("The oracle's cutoff", cutoff)
    )
    return [plane.plane_figure(scene, by_hand=True), scores]


def local_figures(star: Star) -> list[go.Figure]:
    """Return a figure of the star's cell and what it keeps, and one of that cell's scores."""
    cell, boxes = star.cell, [_method(star, key) for key in ("tscp-gwc", "tscp")]
    # What is absent is drawn without an area. A legend that changed would shift the axes in a drag.
    nothing = np.zeros(4)
    rectangle = nothing if cell.quantile is None else cell.rectangle
    local_set = nothing if cell.local_set is None else cell.local_set
    patches = [
        plane.Patch("The star's cell", rectangle[None], style.ACCENT, 0.12),
        plane.Patch("What that cell keeps", local_set[None], style.ACCENT, 0.55),
    ]
    own_box = Outline("The cell's own box", _from_zero(star, star.cell_box), _DOTTED, True)
    scene = _scene(star, ("residuals", "grid", "local"), [*boxes, own_box])
    look = {"symbol": "circle-open", "size": 20, "color": style.MISS, "line": {"width": 2}}
    ring = style.points(star.geometry.residuals[[star.deciding_row]], "Sets the cutoff", **look)
    scene = replace(scene, patches=patches, extras=[ring, *scene.extras])
    scores = _scores_figure(
        star, ("Worst in this cell", star.cell_scores), ("The cell's cutoff", star.cell_cutoff)
    )
    return [plane.plane_figure(scene, by_hand=True, unlisted=("Residuals", "Partly kept")), scores]


def _scene(star: Star, layers: Sequence[str], outlines: Sequence[Outline]) -> plane.Scene:
    """Return a scene with these layers and boxes, and with the star and the mean marked."""
    frame = plane.full_frame(star.geometry, [star.box("tscp-gwc"), star.as_drawn])
    colour = style.HIT if star.verdict.accepted else style.MISS
    mark = plane.star(star.geometry, star.point, "The star", colour)
    look = {"symbol": "cross-thin", "size": 11, "line": {"color": style.AMBER, "width": 2.5}}
    mean = style.points(star.grid.data.mean[None], "The mean", **look)
    return plane.Scene(star.geometry, frame, layers, outlines, extras=[mean, mark])


def _from_zero(star: Star, corner: Array) -> Array:
    """Return the rectangle from the origin to this corner."""
    return star.geometry.rectangle(np.zeros_like(corner), corner)


def _oracle(star: Star) -> Outline:
    line = {"color": style.ACCENT, "width": 2.5}
    return Outline("The oracle's box", _from_zero(star, star.verdict.oracle_box), line, True)


def _method(star: Star, key: str) -> Outline:
    name = "TSCP's box" if key == "tscp" else "GWC's box"
    return Outline(name, _from_zero(star, star.box(key)), style.method_line(key), open_below=True)


def _scores_figure(star: Star, scores: tuple[str, Array], cutoff: tuple[str, float]) -> go.Figure:
    """Return some scores of the dots and their cutoff, each with its name, beside GWC's."""
    data, order, colour = (
        star.grid.data,
        np.argsort(star.worst_scores),
        style.method_look("tscp-gwc")[0],
    )
    rows, worst = np.arange(1, data.n + 1), star.worst_scores[order]
    cap = {"symbol": "line-ew", "size": 11, "line": {"color": colour, "width": 2.5}}
    traces = [
        style.points(np.c_[rows, scores[1][order]], scores[0], color=style.GREY),
        style.points(np.c_[rows, worst], "Worst anywhere", **cap),
    ]
    cutoffs = (
        (*cutoff, style.ACCENT, "solid"),
        ("GWC's cutoff", data.global_quantile, colour, "dash"),
    )
    for name, value, ink, dash in cutoffs:
        line: Spec = {"x": [0, data.n + 1], "y": [float(value)] * 2, "mode": "lines", "name": name}
        traces.append(line | {"line": {"color": ink, "dash": dash, "width": 1.5}})
    return style.figure(
        traces,
        plane.HEIGHT,
        xaxis=style.title("The 20 dots, by their worst score") | {"range": [0, data.n + 1]},
        yaxis=style.title("Score") | {"range": [-1.2, float(worst.max()) + 0.3]},
        hovermode=False,
    )
