"""Boxes in the targets' own units, and in three dimensions."""

from collections.abc import Mapping, Sequence
from itertools import product

import numpy as np
import plotly.graph_objects as go

from tscp_core import wording
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import marked_label
from tscp_core.plots import boxes, style
from tscp_core.plots.boxes import Outline
from tscp_core.runs.outcomes import Comparison
from tscp_core.runs.run import Run
from tscp_core.teaching.geometry import Geometry

_MOST_POINTS = 300


def errors_figure(
    comparison: Comparison, methods: Sequence[str], *, same_scale: bool = False
) -> go.Figure:
    """Return a figure of the test rows' errors in the first two targets, inside the boxes.

    The first method decides which rows are hits.
    """
    run, lead = comparison.run, comparison.outcomes[methods[0]]
    test, flat = run.test, len(run.targets) == 1
    centres, centre = test.band.point, "middle" if run.kind.of_quantiles else "predicted"
    if run.kind.uneven and lead.bounded:
        centres, centre = test.band.intervals(lead.box.thresholds).mean(axis=-1), "middle"
    errors = (test.truth - centres)[:_MOST_POINTS, :2]
    titles = [f"{style.label(name)}: actual − {centre}" for name in run.targets[:2]]
    # A label has no error, so its residual is drawn, and its side of the box begins at zero.
    is_label = np.r_[~test.band.are_numbers, False][:2]
    for j in np.flatnonzero(is_label):
        titles[j] = f"{style.label(run.targets[j])}: surprise at the actual label"
    notes = [f"{len(errors)} of {len(test.truth):,} test rows"] * (len(errors) < len(test.truth))
    if not run.kind.one_width and lead.bounded:
        own = test.band.half_widths(lead.box.thresholds)[:_MOST_POINTS, :2]
        average = lead.half_widths[:2]
        errors = errors * average / np.maximum(own, np.maximum(average / 100, 1e-300))
        notes.append("Widths vary by row: errors are rescaled to the average width")
    if is_label.any():
        errors = np.where(is_label[: errors.shape[1]], test.residuals[:_MOST_POINTS, :2], errors)
    places = np.c_[errors, np.linspace(-0.9, 0.9, len(errors))] if flat else errors

    def rectangle(method: str) -> Array:
        outcome = comparison.outcomes[method]
        sizes = (np.r_[each, 1.0][:2] for each in (outcome.box.thresholds, outcome.half_widths))
        corner = np.where(is_label, *sizes)
        return np.r_[np.where(is_label, 0, -corner), corner]

    outlines = [Outline.of_method(method, rectangle(method)) for method in methods]
    inside = np.all(np.abs(places) <= outlines[0].rectangle[2:], axis=1) & (len(run.targets) > 2)
    frame = boxes.frame_around(np.quantile(places, [0.01, 0.99], axis=0), outlines)
    seen = np.all((places >= frame[:2]) & (places <= frame[2:]), axis=1)
    if not seen.all():
        notes.append(f"{np.count_nonzero(~seen)} beyond the axes")
    covered = lead.covered[:_MOST_POINTS]
    shapes, traces = boxes.hits_and_misses(places[seen], covered[seen], inside[seen], frame)
    traces += [boxes.outline_trace(outline, frame) for outline in outlines]
    layout = boxes.plane_layout(frame, titles, notes, outlines)
    if same_scale:
        layout["yaxis"]["scaleanchor"] = "x"
    return style.figure(traces, 450, shapes=shapes, **layout)


def row_figure(run: Run, geometry: Geometry, sides: Mapping[str, Array], row: int) -> go.Figure:
    """Return a figure of one test row's prediction, its boxes and its true outcome."""
    band = run.test.band.take(np.array([row]))
    point = geometry.in_plane(band.point, 0.5)
    actual = geometry.in_plane(run.test.truth[[row]], 0.5)
    kinds, outlines = run.data.kinds, []
    for method, thresholds in sides.items():
        pairs = zip(kinds, band.intervals(thresholds)[0], strict=True)
        # A set of labels with a gap in it is drawn from its first to its last.
        bars = [kind.bars(ends[None]) for kind, ends in pairs]
        lower, upper = (np.array(list(map(end, bars))) for end in (np.nanmin, np.nanmax))
        outlines.append(Outline.of_method(method, geometry.rectangle(lower, upper)))
    frame = boxes.frame_around(np.vstack([point, actual]), outlines)
    traces = [
        *(boxes.outline_trace(outline, frame) for outline in outlines),
        style.points(
            point,
            "Middle" if run.kind.of_quantiles else "Prediction",
            color=style.GREY,
            symbol="cross",
            size=11,
        ),
        style.points(actual, "Actual", color=style.ACCENT, symbol="star", size=16),
    ]
    titles = [style.label(name) for name in geometry.names]
    layout = boxes.plane_layout(frame, titles, [], outlines)
    for axis, j in zip(("xaxis", "yaxis"), geometry.shown, strict=False):
        layout[axis] |= style.ticks(kinds[j].ticks)
    return style.figure(traces, 450, **layout)


def cube_figure(residuals: Array, names: Sequence[str], sides: Mapping[str, Array]) -> go.Figure:
    """Return a 3-D figure of (n, 3) residuals inside each method's box.

    An unbounded side ends at the frame.
    """
    shown = residuals[: 3 * _MOST_POINTS]
    known = np.vstack([shown, *sides.values()])
    start = np.minimum(shown.min(axis=0), 0)
    edge = 1.15 * np.where(np.isfinite(known), known, 0).max(axis=0)
    corners = np.array(list(product((0, 1), repeat=3)))
    edges = [
        (a, b) for a, b in product(corners, corners) if (b - a).min() == 0 and (b - a).sum() == 1
    ]
    x, y, z = np.ascontiguousarray(shown.T)
    dots = {"mode": "markers", "marker": {"size": 3, "color": style.GREY}}
    count = "" if len(shown) == len(residuals) else f" ({len(shown)} of {len(residuals):,})"
    traces = [{"x": x, "y": y, "z": z, "name": f"Calibration residuals{count}"} | dots]
    for method, thresholds in sides.items():
        size = np.minimum(thresholds, edge) - start
        path = np.vstack([[start + a * size, start + b * size, [np.nan] * 3] for a, b in edges])
        name = marked_label(method) + f": {wording.UNBOUNDED}" * bool(np.isinf(thresholds).any())
        x, y, z = np.ascontiguousarray(path.T)
        line = style.method_line(method) | {"width": 5}
        traces.append({"x": x, "y": y, "z": z, "mode": "lines", "line": line, "name": name})
    scene = {
        f"{a}axis": style.title(style.label(name)) for a, name in zip("xyz", names, strict=True)
    }
    view = {"aspectmode": "cube", "camera": {"eye": {"x": 1.7, "y": 1.3, "z": 0.8}}}
    traces = [trace | {"type": "scatter3d"} for trace in traces]
    return style.figure(traces, 480, scene=scene | view, uirevision="cube")
