"""Geometry: the residuals as a table, in which values can be typed and others pasted."""

from functools import partial
from typing import Any

import pandas as pd
import streamlit as st

from pages.shared import chart, controls, show, uploads
from pages.shared.choices import UNSET, Slot
from pages.shared.gestures import Live
from pages.shared.source_controls import MOST_SIMULATED_TARGETS
from pages.shared.state import choose, notify, visit
from pages.views.geometry import editing
from pages.views.geometry.canvas import Canvas, choose_layers
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import joined
from tscp_core.plots import plane
from tscp_core.teaching.edits import Edits
from tscp_core.teaching.pasting import read_cell, read_paste

_PASTED_TEXT = "pasted_text"


def draw(canvas: Canvas) -> None:
    """Draw the view in which residuals are typed or pasted."""
    show.say(canvas.summary())
    left, middle, right = st.columns([5, 2, 2])
    scene = canvas.scene(choose_layers())
    with middle:
        _table(canvas)
    with right:
        reading = _paste_box(canvas)
    with left:
        live = Live(paste=partial(_paste, canvas, reading))
        chart.draw("edited", [plane.plane_figure(scene)], live=live)


def _table(canvas: Canvas) -> None:
    """Draw the editable table of residuals, and the button that adds an outlier."""
    geometry = canvas.geometry
    across = geometry.shown[0]
    outlier = {across: float(f"{3 * abs(geometry.residuals[:, across]).max() or 1:.4g}")}
    help = "Add a row three times as far out as the farthest."
    st.button("Add an outlier", "outlier", help, editing.add, (canvas, outlier))
    # Each edit starts a fresh editor, so that none is applied twice.
    key = f"editor_{visit().kept.get('edits', 0)}"
    # As text, since the editor's own numbers would read 1,5 as 15.
    cells = {str(j): [f"{v:.4g}" for v in geometry.residuals[:, j]] for j in geometry.shown}
    st.data_editor(
        pd.DataFrame(cells),
        key=key,
        height=340,
        hide_index=True,
        column_config={
            str(j): st.column_config.TextColumn(geometry.targets[j], alignment="right")
            for j in geometry.shown
        },
        on_change=_apply_typed,
        args=(canvas, key),
    )
    show.aside("Double-click a value to change it.")


def _apply_typed(canvas: Canvas, key: str) -> None:
    """Apply the cells that were changed in the table, or say why one cannot be read."""
    visit().kept["edits"] = visit().kept.get("edits", 0) + 1
    edits, signed = canvas.edits, canvas.scenario.kind.signed
    try:
        for position, cells in st.session_state[key]["edited_rows"].items():
            to = {int(j): read_cell(text or "", signed=signed) for j, text in cells.items()}
            edits = edits.moving(int(canvas.numbers[int(position)]), to, canvas.d)
    except InputError as error:
        notify(joined(["Nothing was changed.", error.message]))
    else:
        editing.change(canvas, edits)


def _paste_box(canvas: Canvas) -> dict[str, Any]:
    """Draw a field for residuals, and return the options with which they are read."""
    st.text_area(
        "Your own residuals",
        key=_PASTED_TEXT,
        height=220,
        placeholder="Paste here, or on the table:\n1.2   -0.4\n0.3    2.1",
        help="A row for each case and a column for each target, with or without names. Signed "
        "errors will do. They replace all the residuals.",
    )
    place = st.container()
    with controls.folded("How to read them", "paste"), controls.linked(False):
        reading = uploads.layout_options("paste_", canvas.scope)
    place.button(
        "Use these residuals",
        "use_pasted",
        "Replaces the residuals with those in the field above.",
        lambda: _paste(canvas, reading, st.session_state[_PASTED_TEXT]),
    )
    return reading


def _paste(canvas: Canvas, reading: dict[str, Any], text: str) -> None:
    """Replace the residuals with all of those in a text, or with none."""
    scenario, targets = canvas.scenario, canvas.run.targets
    # The field then shows what was pasted on the table, so that it can be corrected there.
    st.session_state[_PASTED_TEXT] = text
    most = MOST_SIMULATED_TARGETS if editing.is_simulated(scenario) else 0
    try:
        paste = read_paste(text, targets, signed=scenario.kind.signed, most_targets=most, **reading)
    except InputError as error:
        notify(joined(["Nothing was pasted.", error.message]))
        return
    edits, count = Edits.of_paste(paste.residuals), paste.residuals.shape[1]
    notify(f"The {len(edits.pasted):,} pasted rows are now the residuals. Undo takes that back.")
    if count != len(targets):
        scenario = scenario.with_source(target_count=count)
        choose({Slot("d"): count, Slot("across"): UNSET, Slot("up"): UNSET, Slot("deep"): UNSET})
        notify(f"The simulator now has {wording.counted(count, 'target')}, one for each column.")
    choose({editing.slot_of(canvas.scope): (editing.owner_of(scenario, edits), edits)})
    for note in paste.notes:
        notify(note)
