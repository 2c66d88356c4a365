"""Geometry: one cell, and the search step by step."""

from dataclasses import replace

import numpy as np
import streamlit as st

from pages.shared import chart, controls, show
from pages.shared.gestures import Live
from pages.shared.state import choose_in, redraw, visit
from pages.views.geometry.canvas import Canvas, choose_layers
from tscp_core import wording
from tscp_core.plots import plane, style
from tscp_core.plots.plane import Patch
from tscp_core.teaching import walkthrough

_SECONDS_A_STEP = 1.5


def draw_cell(canvas: Canvas) -> None:
    """Draw the view of one cell, with its local set and the numbers behind it."""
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
        figure = plane.plane_figure(replace(scene, patches=patches), by_hand=True)
        chart.draw("cell", [figure], live=Live(tap=canvas.select_cell))
    if report.details is not None and report.quantile is not None:
        with right:
            st.dataframe(report.details.T.map(wording.number))
            show.say(f"This cell's cutoff: {wording.number(report.quantile)}")
            show.aside(
                "Cells end at the GWC box. A star in this cell leaves each target at least the "
                "scale above, which limits the dots' scores and so the cutoff. The cell's own box "
                "is every residual that scores up to that cutoff."
            )


def draw_steps(canvas: Canvas) -> None:
    """Draw the view that goes through TSCP's search one step at a time."""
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
        choose_in(step=to)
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
        redraw().then = _SECONDS_A_STEP, lambda: choose_in(step=number + 1)
