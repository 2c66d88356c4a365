"""Residual space: the grid, the local sets and the boxes."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.plots import boxes, style
from tscp_core.plots.boxes import Outline
from tscp_core.plots.style import Spec
from tscp_core.teaching.geometry import MOST_ROWS_DRAWN, Geometry
from tscp_core.teaching.walkthrough import Step, probed_cell

_MOST_RESIDUALS = 1000
_MOST_MARKERS = 100
_MOST_TEST_POINTS = 200
_MOST_CELLS_TO_SEE = 30
HEIGHT, STRIP_HEIGHT = 450, 290
_MEAN = "#d9a900"


@dataclass(frozen=True, eq=False)
class Patch:
    """Rectangles (m, 4) to pick out in a colour."""

    name: str
    rectangles: Array
    colour: str
    opacity: float = 0.35


@dataclass(frozen=True, eq=False)
class Scene:
    """Everything that one picture of residual space shows.

    `layers` may hold "residuals", "grid", "local", "mean", and "full" or only its "edge".
    """

    geometry: Geometry
    frame: Array
    layers: Collection[str]
    outlines: Sequence[Outline] = ()
    test: tuple[Array, Mask, Array] | None = None  # residuals, covered, the box that judged them
    patches: Sequence[Patch] = ()
    extras: Sequence[Spec] = ()


def full_frame(geometry: Geometry, sides: Sequence[Array]) -> Array:
    """Return the frame (x0, y0, x1, y1) around the finite sides and the residuals.

    Of many residuals, the largest 1% may lie outside it.
    """
    residuals = geometry.residuals
    known = np.vstack([np.quantile(residuals, 1 if geometry.n <= 100 else 0.99, axis=0), *sides])
    top = np.where(np.isfinite(known), known, 0).max(axis=0)
    bottom = np.minimum(residuals.min(axis=0), 0)
    top = np.where(top > bottom, top, 1.0)
    frame = geometry.rectangle(bottom - 0.01 * (top - bottom), top + 0.12 * (top - bottom))
    return frame if len(geometry.shown) == 2 else frame + np.array([0, -0.15, 0, 0.3])


def corner_frame(geometry: Geometry, inner: Array, outer: Array, whole: Array) -> Array:
    """Return a frame around the corners of two boxes.

    An unbounded side is shown where the frame `whole` ends.
    """
    low, high = (np.minimum(geometry.in_plane(box, 1.0), whole[2:]) for box in (inner, outer))
    size = whole[2:] - whole[:2]
    reach = max(float(((high - low) / size).max()), 0.004) * size
    frame = np.r_[np.maximum(low - 1.2 * reach, whole[:2]), high + 0.6 * reach]
    return frame if len(geometry.shown) == 2 else np.array([frame[0], whole[1], frame[2], whole[3]])


def plane_figure(
    scene: Scene, *, zoomed: bool = False, by_hand: bool = False, unlisted: Collection[str] = ()
) -> go.Figure:
    """Return the figure of a scene in residual space.

    `by_hand` leaves the pointer to the page: no zooming until it is asked for, and no labels.

    What is `unlisted` is explained in words, and so stays out of the legend.
    """
    geometry, frame, grid = scene.geometry, scene.frame, scene.geometry.grid
    shapes, traces, notes = [], [], []
    if grid is not None and geometry.n <= MOST_ROWS_DRAWN:
        shapes += _construction(scene)
    elif grid is not None and {"grid", "local"} & set(scene.layers):
        notes.append(f"Grid and local sets are drawn up to {MOST_ROWS_DRAWN:,} rows")
    if grid is not None and "mean" in scene.layers:
        cell = geometry.cell_rectangle(grid.mean_cell)
        shapes.append(_area(Patch("Mean cell", cell[None], _MEAN, 0.8), frame, 1.5))
        if geometry.n > _MOST_CELLS_TO_SEE:  # too small to find without a ring
            centre = geometry.in_plane(grid.data.mean[None], 0.5)
            ring = {"symbol": "square-open", "size": 14, "color": _MEAN, "line": {"width": 2}}
            traces.append(style.points(centre, "Mean cell", **ring) | {"showlegend": False})
    shapes += [_area(patch, frame, 1.5) for patch in scene.patches if len(patch.rectangles)]
    has_edge = grid and not {"full", "edge"}.isdisjoint(scene.layers)
    edge = geometry.full_conformal_outline if has_edge else None
    if edge is not None:
        look = {"fill": "toself", "fillcolor": style.see_through(style.ACCENT, 0.12)}
        look |= {"name": "Full-conformal set"}
        look = {"mode": "lines"} | (look if "full" in scene.layers else {"name": "Accepted"})
        line = {"color": style.ACCENT, "width": 1.5}
        traces.append({"x": edge[:, 0].copy(), "y": edge[:, 1].copy(), "line": line} | look)
    elif grid is not None and "full" in scene.layers:
        notes.append("The full-conformal set is drawn only inside a finite GWC box")
    for more_shapes, more_traces in (_test_points(scene, notes), _residuals(scene, notes)):
        shapes += more_shapes
        traces += more_traces
    traces += [*(boxes.outline_trace(outline, frame) for outline in scene.outlines), *scene.extras]
    shapes = [s | {"showlegend": False} if s.get("name") in unlisted else s for s in shapes]
    # A saved copy has no captions, so the page's script lists these there.
    hidden = {"showlegend": False, "meta": "unlisted"}
    traces = [t | hidden if t.get("name") in unlisted else t for t in traces]
    titles = [f"Residual of {style.label(name)}" for name in geometry.names]
    layout = boxes.plane_layout(frame, titles, [] if zoomed else notes, scene.outlines)
    layout |= {"shapes": shapes, "showlegend": not zoomed}
    if zoomed:
        layout |= {"title": style.heading("The corner, enlarged"), "meta": "unlisted"}
    if by_hand:
        layout |= {"dragmode": False, "hovermode": False, "uirevision": "plane"}
        # The legend leaves the toolbar no room above.
        layout |= {"modebar": {"orientation": "v"}, "margin": {"r": 30}}
    height = HEIGHT if len(titles) == 2 else STRIP_HEIGHT
    return style.figure(traces, height, **layout)


def star(geometry: Geometry, residual: Array, name: str, colour: str) -> Spec:
    """Return the trace that marks a new row's residual with a star."""
    place = geometry.in_plane(residual[None], 0.5)
    return style.points(place, name, symbol="star", size=19, color=colour) | {"cliponaxis": False}


def mean_shift(means: Array) -> Spec:
    """Return a line from the mean residual to where a test point moves it."""
    arrow = style.points(means, "Mean's shift", color=style.ACCENT, size=10)
    arrow["marker"]["symbol"] = ["circle-open", "circle"]
    return arrow | {"mode": "lines+markers", "line": {"color": style.ACCENT}}


def probe_marks(geometry: Geometry, step: Step, frame: Array) -> tuple[list[Patch], list[Spec]]:
    """Return patches and markers for the cells that the search has looked at so far.

    Cells can be slivers, which is why each has a marker too.
    """
    patches, marks = [], []
    in_view = [probe for probe in step.probes if probe.target in geometry.shown]
    current = [step.current] if step.current else []
    for name, probes, colour, symbol, size in (
        ("Has a local set", [p for p in in_view if p.occupied], style.HIT, "circle", 9),
        ("Empty", [p for p in in_view if not p.occupied], style.MISS, "x", 9),
        ("This step", current, style.ACCENT, "circle-open", 22),
    ):
        if probes:
            cells = np.array([geometry.cell_rectangle(probed_cell(geometry, p)) for p in probes])
            corners = np.minimum(cells.reshape(-1, 2, 2), frame[2:])
            look = {
                "color": colour,
                "symbol": symbol,
                "size": size,
            }
            line = {"color": colour, "width": size // 8}
            marks.append(style.points(corners.mean(axis=1), name, line=line, **look))
            patches.append(Patch("", cells, colour, 0.25))
    return patches, marks


def scores_figure(scores: Array, own: float, k: int, accepted: bool) -> go.Figure:
    """Return a figure of all n + 1 scores in order, with the test point's among them."""
    place = int((scores < own - 1e-12).sum())
    ordered = np.insert(np.sort(scores), place, own)
    ranked = np.c_[np.arange(1, len(ordered) + 1), ordered]
    rest = np.delete(ranked, place, axis=0)[:: 1 + len(scores) // _MOST_RESIDUALS]
    colour = style.HIT if accepted else style.MISS
    traces = [
        style.points(rest, "Calibration rows", color=style.GREY, size=6),
        style.points(ranked[[place]], "The star", symbol="star", size=15, color=colour),
    ]
    kept = {"type": "rect", "x0": 0, "x1": k + 0.5, "y0": 0, "y1": 1, "yref": "paper"}
    kept |= {"fillcolor": style.see_through(style.HIT, 0.12), "line": {"width": 0}}
    across = style.title(f"Rank (accepted up to {k:,})")
    return style.figure(
        traces, 200, xaxis=across, yaxis=style.title("Score"), shapes=[kept], showlegend=False
    )


def _construction(scene: Scene) -> list[Spec]:
    """Return the shapes of the local sets and of the grid, if the scene has those layers."""
    geometry, frame, shapes = scene.geometry, scene.frame, []
    if "local" in scene.layers:
        full, cut = geometry.local_sets
        shapes.append(_area(Patch("Local sets", full, style.BLUE, 0.2), frame, 0))
        shapes.append(_area(Patch("Partly kept", cut, style.BLUE, 0.48), frame, 0))
    if "grid" in scene.layers:
        x0, y0, x1, y1 = (f"{end:.7g}" for end in (*np.maximum(frame[:2], 0), *frame[2:]))
        xs, *ys = _visible_edges(scene)
        path = "".join(f"M{x:.7g},{y0}V{y1 if ys else 1}" for x in xs.tolist())
        path += "".join(f"M{x0},{y:.7g}H{x1}" for edges in ys for y in edges.tolist())
        opacity = min(0.45, 3 / len(xs) ** 0.6) if len(xs) else 0.45
        line = {"color": style.see_through(style.GREY, round(opacity, 2)), "width": 1}
        shapes.append({"type": "path", "path": path, "line": line, "layer": "below"})
    return [shape for shape in shapes if shape["path"]]


def _visible_edges(scene: Scene) -> list[Array]:
    """Return the grid's edges within the frame, for each target that is drawn."""
    assert scene.geometry.grid is not None
    edges = (np.unique(scene.geometry.grid.edges[j]) for j in scene.geometry.shown)
    return [e[(e >= scene.frame[a]) & (e <= scene.frame[a + 2])] for a, e in enumerate(edges)]


def _area(patch: Patch, frame: Array, border: float) -> Spec:
    """Return a patch as one shape, cut to the frame."""
    low, high = np.tile(frame[:2], 2), np.tile(frame[2:], 2)
    rectangles = patch.rectangles
    in_view = (rectangles[:, :2] <= frame[2:]) & (rectangles[:, 2:] >= frame[:2])
    path = boxes.rectangles_path(np.clip(rectangles[in_view.all(axis=1)], low, high))
    look = {"fillcolor": style.see_through(patch.colour, patch.opacity), "layer": "below"}
    line = {"color": patch.colour, "width": border}
    legend = {"name": patch.name, "showlegend": bool(patch.name)}
    return {"type": "path", "path": path, "line": line} | legend | look


def _residuals(scene: Scene, notes: list[str]) -> tuple[list[Spec], list[Spec]]:
    """Return the shapes and traces of the residuals, and add to `notes` if some are left out."""
    if "residuals" not in scene.layers:
        return [], []
    geometry, frame = scene.geometry, scene.frame
    in_view = len(_rows_in_view(scene))
    if in_view < geometry.n:
        notes.append(f"Beyond the axes: {geometry.n - in_view:,} of {geometry.n:,} residuals")
    if in_view > _MOST_RESIDUALS:
        notes.append(f"Only {_MOST_RESIDUALS:,} residuals are drawn")
    return dots(geometry.in_plane(geometry.residuals[drawn_rows(scene)], 0.5), frame)


def drawn_rows(scene: Scene) -> Index:
    """Return the positions of the calibration rows that are drawn."""
    rows = _rows_in_view(scene) if "residuals" in scene.layers else np.arange(0)
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), _MOST_RESIDUALS)).round().astype(int)]


def _rows_in_view(scene: Scene) -> Index:
    places = scene.geometry.in_plane(scene.geometry.residuals, 0.5)
    return np.flatnonzero(((places >= scene.frame[:2]) & (places <= scene.frame[2:])).all(axis=1))


def dots(places: Array, frame: Array) -> tuple[list[Spec], list[Spec]]:
    """Return the shapes and traces that draw calibration rows at these places."""
    name, colour = "Residuals", "#7b8494"
    if len(places) <= _MOST_MARKERS:
        return [], [style.points(places, name, color=colour, size=8)]
    shape, entry = boxes.specks(places, frame, name, colour)
    return [shape], [entry]


def _test_points(scene: Scene, notes: list[str]) -> tuple[list[Spec], list[Spec]]:
    """Return the shapes and traces of the test rows, and add to `notes` if some are left out."""
    if scene.test is None:
        return [], []
    residuals, covered, box = scene.test
    if len(residuals) > _MOST_TEST_POINTS:
        notes.append(f"Test rows drawn: {_MOST_TEST_POINTS} of {len(residuals):,}")
    places = scene.geometry.in_plane(residuals[:_MOST_TEST_POINTS], 0.25)
    in_view = np.all(places <= scene.geometry.in_plane(box, 1.0), axis=1)
    return boxes.hits_and_misses(places, covered[:_MOST_TEST_POINTS], in_view, scene.frame)
