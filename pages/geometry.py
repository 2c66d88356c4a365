"""How is the box built?"""

import streamlit as st

from pages.shared import controls, show
from pages.shared.router import enter
from pages.shared.split_notice import say_split_is_used
from pages.views.geometry import dragging, editing, probing, spaces, table, undo
from pages.views.geometry.canvas import Canvas
from tscp_core.reports.sentences import about_labels

VIEWS = {
    "point": ("A new row", dragging.draw_point),
    "boxes": ("Boxes", dragging.draw_boxes),
    "cell": ("A cell", probing.draw_cell),
    "steps": ("Step by step", probing.draw_steps),
    "edit": ("Edit as a table", table.draw),
    "outcome": ("Outcome space", spaces.draw_outcome),
    "cube": ("3-D", spaces.draw_cube),
}
NEED_THE_GRID = ("cell", "steps")
HAVE_THEIR_OWN_RESET = ("point", "boxes")

setup = enter()
show.heading("How the box is built")
say_split_is_used(setup)
run = setup.run()
d = len(run.targets)
labels = {key: label for key, (label, _) in VIEWS.items() if key != "cube" or d >= 3}
shown: tuple[int, ...] = (0,)
with st.container(horizontal=True, vertical_alignment="center"):
    view = controls.choice("geometry", "View", "Ways to look at the box.", labels, form="tabs")
    if d > 1:
        with controls.drawn(d > 2):
            across = spaces.pick_target("across", "Across", run.targets, ())
            shown = (across, spaces.pick_target("up", "Up", run.targets, (across,)))
undo.begin(setup.scope)
edits = editing.edits_in_use(setup.scenario, setup.scope)
canvas = Canvas(setup.scenario, run, edits, shown, setup.scope, setup.shared_scope)
if view in NEED_THE_GRID and canvas.geometry.grid is None:
    view = "boxes"
VIEWS[view][1](canvas)
editing.say_edited(canvas, offers_reset=view not in HAVE_THEIR_OWN_RESET)
undo.note()
show.warn(canvas.cautions())
show.aside(*about_labels(run.data))
if d > 2 and view not in ("outcome", "cube"):
    show.aside(
        "The targets that are not drawn are held at the cell of their mean residual, where the "
        "local sets reach farthest. So the picture is also the projection of all local sets onto "
        "these two targets."
    )
