"""Geometry: the boxes around one row's prediction, and in three dimensions."""

import numpy as np
import streamlit as st

from pages.shared import controls, method_controls, show
from pages.views.geometry.canvas import Canvas
from tscp_core import wording
from tscp_core.plots import outcome_space
from tscp_core.wording import listing

_BOXES = ("gwc", "lwc", "others")


def pick_target(key: str, label: str, targets: tuple[str, ...], taken: tuple[int, ...]) -> int:
    """Draw the choice of a target for one axis, and return its position."""
    options = {str(j + 1): f"{label}: {name}" for j, name in enumerate(targets) if j not in taken}
    return int(controls.choice(key, label, "The target on this axis.", options, form="bare")) - 1


def draw_outcome(canvas: Canvas) -> None:
    """Draw the view of the boxes around one test row's prediction."""
    run, geometry = canvas.run, canvas.geometry
    sentence = st.container()
    left, right = st.columns([2, 1])
    with right:
        help = "Which test row to predict."
        row = controls.number("test_row", "Test row", help, 1, 1, len(run.test.truth)) - 1
        others = _wants_others()
        show.aside(
            "A residual is a distance, so its box opens to both sides, if not always evenly."
        )
    tscp = canvas.box("tscp")
    ends = run.test.band.take(np.array([row])).intervals(tscp.thresholds)[0]
    spans = [f"{run.targets[j]}: {run.data.kinds[j].span_words(*ends[j])}" for j in geometry.shown]
    inside = run.test.take(np.array([row])).inside(tscp.thresholds).all()
    with sentence:
        show.say(
            f"For this row TSCP gives {listing(spans)}. The actual outcome is "
            f"{'inside in every target: a hit' if inside else 'outside in some target: a miss'}."
        )
    with left:
        sides = canvas.sides(_BOXES if others else _BOXES[:2])
        show.chart(outcome_space.row_figure(run, geometry, sides, row), "outcome")


def draw_cube(canvas: Canvas) -> None:
    """Draw the view of the residuals and the boxes in three dimensions."""
    geometry, sentence = canvas.geometry, st.container()
    left, right = st.columns([3, 1])
    with right:
        three = [*geometry.shown, pick_target("deep", "Height", geometry.targets, geometry.shown)]
        others = _wants_others()
    names = [geometry.targets[j] for j in three]
    with sentence:
        size = " by ".join(map(wording.number, canvas.box("tscp").thresholds[three]))
        show.say(f"In the residuals of {listing(names)}, TSCP's box is {size}. Drag to turn it.")
    with left:
        sides = {k: v[three] for k, v in canvas.sides(_BOXES if others else _BOXES[:2]).items()}
        show.chart(outcome_space.cube_figure(geometry.residuals[:, three], names, sides), "cube")


def _wants_others() -> bool:
    """Draw the switch for the other methods' boxes, and return whether it is on."""
    wanted = controls.toggle("all_boxes", "Other methods", "Add those that the sidebar then lists.")
    if wanted:
        method_controls.offer("methods")
    return wanted
