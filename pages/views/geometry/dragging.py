"""Geometry: the two views in which the residuals, and a test point, move under the hand."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import streamlit as st

from pages.shared import chart, controls, show
from pages.shared.choices import UNSET, Slot
from pages.shared.gestures import EDITING_KEYS, TEST_POINT, Live, Place, Scrub, following
from pages.shared.literal import literal
from pages.shared.sidebar import levels
from pages.shared.state import choose, chosen, is_chosen, visit
from pages.views.geometry import editing, undo
from pages.views.geometry.canvas import Canvas, choose_layers
from tscp_core import wording
from tscp_core.intervals.fitting import split
from tscp_core.methods.ranks import complement
from tscp_core.plots import plane, style
from tscp_core.plots.standardized import standardized_figure
from tscp_core.teaching.edits import LARGEST

_ROW_COUNTS = (*range(2, 50), *range(50, 100, 5), *range(100, 501, 20), *range(600, 1001, 100))
# With more rows the edge is slow to find, and too near TSCP's box to see.
_MOST_ROWS_FOR_THE_EDGE = 100
_IN_THE_CAPTION = ("Residuals", "The star", "Mean's shift", "Partly kept")


def draw_boxes(canvas: Canvas) -> None:
    """Draw the view of the boxes, in which residuals can be moved."""
    picture = st.container()
    _hint(canvas, "Drag one, or click a cell to see why it is shaded.")
    layers = choose_layers()

    def draw(now: Canvas, is_moving: bool) -> None:
        scene = _held_still(now, now.scene(layers), is_moving)
        figures = [plane.plane_figure(scene, by_hand=True, unlisted=["Residuals"])]
        if now.geometry.grid is not None:
            corners = now.box("tscp").thresholds, now.box("tscp-gwc").thresholds
            frame = plane.corner_frame(now.geometry, *corners, scene.frame)
            figures.append(plane.plane_figure(replace(scene, frame=frame), zoomed=True))
        _say(now.summary(), now)
        chart.draw("boxes", figures, (2, 1), replace(_live(now, scene), tap=now.select_cell))

    with picture:
        _follow(canvas, draw)


def draw_point(canvas: Canvas) -> None:
    """Draw the view of a new row, in which the star and the residuals can be moved."""
    picture = st.container()
    text = (
        "The star is a new row's, and the short purple line is how it shifts the mean. Drag "
        "the star or a dot. Blue shows the local sets, more strongly where a cell is only partly "
        "kept. Learn explains these words."
    )
    _hint(canvas, text + " Negative residuals count as zero here." * canvas.run.kind.signed)
    with st.container(horizontal=True, vertical_alignment="center"):
        layers = choose_layers()
        help = "Type the star's place, and see every row's score."
        has_scores = controls.toggle("scores", "Numbers behind the star", help)
    left, right = st.columns([1, 2]) if has_scores else (picture, picture)
    with left, controls.drawn(has_scores):
        # Where it starts depends on the frame, and an edited residual should not move it.
        start = _typed_point(canvas, canvas.before_edits().scene(layers))
    slots = [Slot(key, canvas.scope) for key in editing.POINT_KEYS][: len(start)]

    def draw(now: Canvas, is_moving: bool) -> None:
        point = tuple(chosen(slot, at) for slot, at in zip(slots, start, strict=True))
        geometry, scene = now.geometry, _with_room_for(now.scene(layers), point)
        scene = _held_still(now, scene, is_moving)

        def place_point(place: Sequence[float]) -> None:
            choose({slot: max(at, 0.0) for slot, at in zip(slots, place, strict=False)})

        def move(mark: int, place: Place) -> None:
            if mark == TEST_POINT:
                place_point(place)
            else:
                editing.move(now, mark, _by_target(now, place))

        def reset() -> None:
            editing.reset(now.scope)
            choose(dict.fromkeys(slots, UNSET))

        is_changed = now.edits or is_chosen(slots[0])
        live = replace(
            _live(now, scene), move=move, tap=place_point, reset=reset if is_changed else None
        )
        if geometry.grid is None:
            _say(now.summary(), now)
            chart.draw("point", [plane.plane_figure(scene, by_hand=True)], live=live)
            return
        verdict, candidate = geometry.judge(point), geometry.candidate(point)
        colour = style.HIT if verdict.accepted else style.MISS
        means = geometry.in_plane(np.array([geometry.grid.data.mean, verdict.mean]), 0.5)
        star = plane.star(geometry, candidate, "The star", colour)
        extras = [plane.mean_shift(means), star]
        edge = ["edge"] * (geometry.n <= _MOST_ROWS_FOR_THE_EDGE)
        scene = replace(scene, extras=extras, layers=[*layers, *edge])
        sizes = f"TSCP's box is {now.size('tscp')}, and the simpler GWC {now.size('tscp-gwc')}"
        sizes += " in these two targets." if now.d > 2 else "."
        why = geometry.why_inside(candidate, now.box("tscp").thresholds)
        _say(f"{geometry.ranking(verdict)}{why or f' {sizes}'}", now)
        marks = {TEST_POINT: geometry.in_plane(candidate, 0.5).tolist(), **live.marks}
        plain = plane.plane_figure(scene, by_hand=True, unlisted=_IN_THE_CAPTION)
        figures = [plain, standardized_figure(scene, candidate)]
        chart.draw("point", figures, (3, 2), replace(live, marks=marks))

    with picture:
        _follow(canvas, draw)
    if has_scores and (grid := canvas.geometry.grid):
        verdict, shown = canvas.geometry.judge(start), canvas.geometry.shown
        changes = ("Mean", grid.data.mean, verdict.mean), ("Scale", grid.data.sd, verdict.sd)
        shifts = {
            name: [f"{wording.number(old[j])} → {wording.number(new[j])}" for j in shown]
            for name, old, new in changes
        }
        left.dataframe(pd.DataFrame(shifts, canvas.geometry.names))
        with right:
            ranked = verdict.scores, verdict.own_score, grid.data.k, verdict.accepted
            show.chart(plane.scores_figure(*ranked), "scores")


def _follow(first: Canvas, draw: Callable[[Canvas, bool], None]) -> None:
    """Draw a part of the page that follows gestures, with an up-to-date canvas each time."""
    canvas = first

    def redraw(is_moving: bool) -> None:
        nonlocal canvas
        canvas = _after_gestures(canvas)
        draw(canvas, is_moving)

    following(redraw)


def _after_gestures(canvas: Canvas) -> Canvas:
    """Return the canvas for the level, the rows and the edits that gestures have chosen since.

    It is the same canvas, with all that it has computed, if only the test point has moved.
    """
    scenario = canvas.scenario
    if level := chosen(Slot("coverage", canvas.shared_scope)):
        scenario = replace(scenario, alpha=complement(float(level) / 100))
    if editing.is_simulated(scenario) and (rows := chosen(Slot("rows"))):
        scenario = scenario.with_calibration_rows(rows)
    edits = editing.edits_in_use(scenario, canvas.scope)
    if (scenario, edits) == (canvas.scenario, canvas.edits):
        return canvas
    run = split(scenario, visit().caches)
    return Canvas(scenario, run, edits, canvas.geometry.shown, canvas.scope, canvas.shared_scope)


def _live(canvas: Canvas, scene: plane.Scene) -> Live:
    """Return the gestures that edit the residuals, and the sliders for coverage and rows."""
    geometry, rows = canvas.geometry, plane.drawn_rows(scene)
    places = geometry.in_plane(geometry.residuals[rows], 0.5).tolist()
    percents = {text: level for level, text in levels(canvas.shared_scope).items()}
    slot = Slot("coverage", canvas.shared_scope)
    scrubs = {"coverage": Scrub(slot, "Coverage", percents, chosen(slot, "90"))}
    # In a table, other calibration rows mean other training rows, and a new fit at every step.
    if editing.is_simulated(canvas.scenario) and not canvas.edits.pasted:
        count = canvas.scenario.sizes.calibration
        counts = {f"{n:,}": n for n in sorted({*_ROW_COUNTS, count})}
        scrubs["rows"] = Scrub(Slot("rows"), "Rows", counts, count)
    return Live(
        dict(zip(canvas.numbers[rows].tolist(), places, strict=True)),
        move=lambda row, place: editing.move(canvas, row, _by_target(canvas, place)),
        add=lambda place: editing.add(canvas, _by_target(canvas, place)),
        remove=lambda row: editing.remove(canvas, row),
        reset=partial(editing.reset, canvas.scope) if canvas.edits else None,
        undo=undo.undoing(),
        scrubs=scrubs,
    )


def _by_target(canvas: Canvas, place: Place) -> dict[int, float]:
    return dict(zip(canvas.geometry.shown, place, strict=False))


def _held_still(canvas: Canvas, scene: plane.Scene, is_moving: bool) -> plane.Scene:
    """Return the scene with axes that never change under a moving mark.

    At rest they are those of the unedited residuals, if everything fits in them. So they depend
    on the edits alone, not on the way there, and a link shows the same picture.
    """
    kept = visit().kept
    if not (is_moving and "frame" in kept):
        frame, first = scene.frame, canvas.before_edits().scene(scene.layers).frame
        room = 0.08 * (first[2:] - first[:2])
        fits = (frame[2:] <= first[2:] + room).all() and (frame[:2] >= first[:2] - room).all()
        kept["frame"] = first if fits else frame
    return replace(scene, frame=kept["frame"])


def _with_room_for(scene: plane.Scene, point: tuple[float, ...]) -> plane.Scene:
    """Return the scene with its frame widened to hold this point."""
    frame, top = scene.frame.copy(), slice(2, 2 + len(point))
    frame[top] = np.maximum(frame[top], 1.12 * np.array(point))
    return replace(scene, frame=frame)


def _typed_point(canvas: Canvas, scene: plane.Scene) -> tuple[float, ...]:
    """Declare a field for each coordinate of the star, and return its place."""
    ends = scene.frame[2 : 2 + len(canvas.geometry.shown)].tolist()
    with controls.linked(editing.is_simulated(canvas.scenario)):
        return tuple(
            controls.number(
                key,
                label,
                "The star's residual. You can also drag it, or click in the figure.",
                *(float(f"{0.6 * end:.3g}"), 0.0, LARGEST, float(f"{end / 25:.1g}")),
                scope=canvas.scope,
            )
            for (key, label), end in zip(editing.POINT_KEYS.items(), ends, strict=False)
        )


def _say(sentence: str, canvas: Canvas) -> None:
    """Show a sentence and both boxes' coverage and volume, in a place that keeps its height."""
    with st.container(key="steady"):
        st.markdown("  \n".join([literal(sentence), *canvas.coverage_and_volume()]))


def _hint(canvas: Canvas, text: str) -> None:
    """Show the caption that says what the dots are, and what can be done with them."""
    if canvas.geometry.grid is None:
        text = "Add rows or lower the coverage to get a box."
    dots = "Each dot is a residual: how far a prediction was off."
    st.caption(
        f"{dots} {text} You can also paste residuals, under Edit as a table.",
        help=f"With the figure in focus: {EDITING_KEYS}",
    )
