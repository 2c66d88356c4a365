"""The picture on which each lesson opens. It shows what the question is about, but no answer."""

from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go

from tscp_core.methods.ranks import Array
from tscp_core.plots import boxes, style
from tscp_core.plots.boxes import Outline
from tscp_core.runs.run import Run

HEIGHT = 380
_MOST_ROWS = 300


def residual_cloud(run: Run, *, same_scale: bool = False) -> go.Figure:
    """Return the calibration rows by their first two residuals."""
    places = run.calibration.residuals[:_MOST_ROWS, :2]
    frame = np.r_[0, 0, 1.08 * (np.full(2, places.max()) if same_scale else places.max(axis=0))]
    layout = boxes.plane_layout(frame, [f"Residual of {t}" for t in run.targets[:2]], [], [])
    dots = style.points(places, "A calibration row", color=style.GREY, size=7)
    return style.figure([dots], HEIGHT, showlegend=True, **layout)


def means_and_scales(run: Run) -> go.Figure:
    """Return each target's calibration residuals, with the mean and the scale that they give."""
    residuals = run.calibration.residuals
    rows, d = residuals.shape
    beside = np.c_[np.tile(np.arange(d), rows), residuals.ravel()]
    means = np.c_[np.arange(d) + 0.22, residuals.mean(axis=0)]
    bars = {"error_y": {"array": residuals.std(axis=0), "color": style.BLUE, "width": 4}}
    traces = [
        style.points(beside, f"The {rows} calibration rows", color=style.GREY, size=5),
        style.points(means, "Their mean ± their scale", color=style.BLUE, size=9) | bars,
    ]
    across = style.title("Target") | style.ticks(dict(enumerate(run.targets)))
    return style.figure(traces, HEIGHT, xaxis=across, yaxis=style.title("Residual"))


def boxes_of_several_sets(run: Run, corners: Sequence[Array]) -> go.Figure:
    """Return some boxes over one run's new rows."""
    frame = np.r_[0, 0, 1.25 * np.max(corners, axis=0)]
    specks, entry = boxes.specks(run.test.residuals[:_MOST_ROWS], frame, "New rows", style.GREY)
    lines = ({"color": style.look(k)[0], "dash": style.look(k)[1]} for k in (0, 1, 6, 9))
    outlines = [
        Outline(f"Box from set {k}", np.r_[0, 0, corner], line, open_below=True)
        for k, (corner, line) in enumerate(zip(corners, lines, strict=False), 1)
    ]
    layout = boxes.plane_layout(frame, [f"Residual of {t}" for t in run.targets], [], [])
    traces = [entry, *(boxes.outline_trace(outline, frame) for outline in outlines)]
    return style.figure(traces, HEIGHT, shapes=[specks], **layout)


def trouble_figure(name: str, run: Run) -> go.Figure:
    """Return the first target's residuals against an input, for calibration rows and new rows."""
    count, traces = len(run.calibration.truth), []
    for label, rows, colour, symbol in (
        ("Calibration rows", run.calibration, style.GREY, "circle"),
        ("New rows", run.test, style.BLUE, "x"),
    ):
        places = np.c_[rows.frame.iloc[:count, 0], rows.residuals[:count, 0]]
        traces.append(style.points(places, label, color=colour, symbol=symbol, size=5))
    return style.figure(
        traces,
        HEIGHT,
        title=style.heading(name) | {"y": 0.99},
        xaxis=style.title("An input"),
        yaxis=style.title("Residual of Y1") | {"rangemode": "tozero"},
    )


def residuals_in_order(run: Run) -> go.Figure:
    """Return the first target's residuals along the new rows."""
    residuals = run.test.residuals[:, 0]
    places = np.c_[np.arange(1, len(residuals) + 1), residuals]
    frame = np.r_[0, 0, len(places), 1.05 * residuals.max()]
    specks, entry = boxes.specks(places, frame, "New rows", style.GREY)
    layout = boxes.plane_layout(
        frame, ["New rows, in the order they arrive", "Residual of Y1"], [], []
    )
    return style.figure([entry], HEIGHT, shapes=[specks], **layout)
