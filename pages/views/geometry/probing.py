"""Geometry: one cell, the search step by step, and one test point."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from pages.shared import controls, show
from pages.shared.state import redraw, visit
from pages.views.geometry.canvas import Canvas, choose_layers
from tscp_core import wording
from tscp_core.plots import plane, style
from tscp_core.plots.plane import Patch
from tscp_core.teaching import walkthrough

_SECONDS_A_STEP = 1.5


def draw_cell(canvas: Canvas) -> None:
    geometry, grid = canvas.geometry, canvas.geometry.grid
    assert grid is not None
    sentence = st.container()
    left, right = st.columns([2, 1])
    # The cell at TSCP's corner is the first to show, as it is the one that is seldom full.
    corner = grid.cell_holding(np.nextafter(canvas.box("tscp").thresholds, 0))
    with right, st.container(horizontal=True):
        numbers = tuple(
            controls.number(
                key,
                label,
                "Cells are counted from zero residual outward. Arrow keys step through them.",
                *(int(corner[j]), 1, geometry.n + 1),
            )
            for key, label, j in zip(
                ("cell_x", "cell_y"), ("Cell across", "Cell up"), geometry.shown, strict=False
            )
        )
    report, scene = geometry.inspect(numbers), canvas.scene(choose_layers())
    patches = [Patch("This cell", report.rectangle[None], style.ACCENT, 0.12)]
    if report.local_set is not None:
        patches.append(Patch("Its local set", report.local_set[None], style.ACCENT, 0.7))
    with sentence:
        show.say(report.sentence)
    with left:
        figure = plane.plane_figure(replace(scene, patches=patches), aim="cell")
        show.chart(figure, "plane", canvas.select_cell)
    if report.details is not None and report.quantile is not None:
        with right:
            st.dataframe(report.details.T.map(wording.number))
            show.say(f"Local quantile: {wording.number(report.quantile)}")
            show.aside(
                "Cells end at the GWC box. If the test residual is in this one, each target's "
                "scale is at least its local scale, so the critical score is at most the local "
                "quantile. The bound is the largest residual that scores no more than that."
            )


def draw_steps(canvas: Canvas) -> None:
    steps, kept = walkthrough.walkthrough(canvas.geometry), visit().kept
    sentence = st.container()
    left, right = st.columns([2, 1])
    with right:
        buttons = st.container(horizontal=True)
        help = "Each step is one move of the real search."
        number = controls.number("step", "Step", help, 1, 1, len(steps), slider=True)
    step, is_last = steps[number - 1], number == len(steps)
    playing = kept["playing"] = kept.get("playing", False) and not is_last

    def go(to: int, *, play: bool = False) -> None:
        controls.assign(step=to)
        visit().kept["playing"] = play

    with buttons:
        st.button("Back", "back", "One step back.", go, (number - 1,), disabled=number == 1)
        st.button(
            "Next", "next", "One step on.", go, (number + 1,), disabled=is_last, type="primary"
        )
        label, start = "Pause" if playing else "Play", 1 if is_last else number
        st.button(label, "play", "Step on by itself.", go, (start,), {"play": not playing})
    with sentence:
        show.say(f"{step.title}. {step.text}")
    geometry = walkthrough.facing(canvas.geometry, step)
    with left:
        scene = canvas.scene(step.layers, geometry)
        patches, marks = plane.probe_marks(geometry, step, scene.frame)
        show.chart(plane.plane_figure(replace(scene, patches=patches, extras=marks)), "steps")
    with right:
        st.markdown(f"**{walkthrough.tally(geometry, step)}**")
    if playing:
        redraw().then = _SECONDS_A_STEP, lambda: controls.assign(step=number + 1)


def draw_point(canvas: Canvas) -> None:
    geometry, grid = canvas.geometry, canvas.geometry.grid
    assert grid is not None
    sentence = st.container()
    left, right = st.columns([2, 1])
    scene = canvas.scene(choose_layers())
    with right, st.container(horizontal=True):
        point = tuple(
            controls.number(
                key,
                label,
                "The test residual. You can also click in the figure.",
                *(float(f"{0.6 * end:.3g}"), 0.0, 1e100, float(f"{end / 25:.1g}")),
            )
            for key, label, end in zip(
                ("point_x", "point_y"),
                ("Point across", "Point up"),
                scene.frame[2 : 2 + len(geometry.shown)].tolist(),
                strict=False,
            )
        )
    verdict, data = geometry.judge(point), grid.data
    with sentence:
        show.say(
            f"With this point added, all {data.n + 1:,} rows are standardized and scored afresh. "
            f"It ranks {verdict.rank:,} from the bottom, and ranks up to {data.k:,} are kept: it "
            f"is {'accepted' if verdict.accepted else 'rejected'}."
        )
    colour = style.HIT if verdict.accepted else style.MISS
    means = geometry.in_plane(np.array([data.mean, verdict.mean]), 0.5)
    extras = [
        plane.mean_shift(means),
        plane.star(geometry, geometry.candidate(point), "Test point", colour),
    ]
    with left:
        figure = plane.plane_figure(replace(scene, extras=extras), aim="point")
        show.chart(figure, "point", _place_point)
    with right:
        scores = plane.scores_figure(verdict.scores, verdict.own_score, data.k, verdict.accepted)
        show.chart(scores, "scores")
        shifts = {
            name: [f"{wording.number(old[j])} → {wording.number(new[j])}" for j in geometry.shown]
            for name, old, new in (
                ("Mean", data.mean, verdict.mean),
                ("Scale", data.sd, verdict.sd),
            )
        }
        st.dataframe(pd.DataFrame(shifts, geometry.names))


def _place_point(x: float, y: float) -> None:
    controls.assign(point_x=float(f"{x:.4g}"), point_y=float(f"{y:.4g}"))
