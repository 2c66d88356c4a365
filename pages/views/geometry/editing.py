"""Geometry: the visitor's edits to the calibration residuals, and the table for typing them."""

import math
from collections import deque
from collections.abc import Callable, Mapping

import pandas as pd
import streamlit as st

from pages.shared import controls, show
from pages.shared.state import linked_value, notify, redraw, visit
from pages.views.geometry.canvas import Canvas, choose_layers
from tscp_core.modeling.splits import FEWEST_CALIBRATION_ROWS
from tscp_core.plots import plane
from tscp_core.runs.scenario import Scenario
from tscp_core.teaching.edits import LARGEST, MOST_EDITS, Edits

_KEY = "moved"
POINT_KEYS = {"point_x": "Point across", "point_y": "Point up"}
_MOST_UNDONE = 100


def is_simulated(scenario: Scenario) -> bool:
    return scenario.source.row_count is None


def edits_in_use(scenario: Scenario) -> Edits:
    """Edits belong to the residuals that they were made to, and go when those change."""
    current, d = visit(), len(scenario.source.targets)
    with controls.linked(is_simulated(scenario)):
        text = linked_value(_KEY, _KEY)
    if text is not None and is_simulated(scenario):
        try:
            current.values[_KEY] = _owner(scenario), Edits.parse(text, d, _lowest(scenario))
        except ValueError:
            notify("The link's moved points cannot be used, so the default applies.")
    owner, edits = current.values.get(_KEY, (None, Edits()))
    if edits.rows and owner != _owner(scenario):
        notify("The scenario has changed, so your edits to the residuals no longer apply.")
        reset()
        return Edits()
    if edits.rows and is_simulated(scenario):
        redraw().link[_KEY] = edits.spelled()
    return edits


def note_for_undo(scenario: Scenario, scope: str) -> None:
    """On each whole redraw, which is once for each finished gesture."""
    kept, slots = visit().kept, [_KEY, *(scope + key for key in POINT_KEYS)]
    if kept.get("undo of") != _owner(scenario):
        kept["undo of"], kept["undo"] = _owner(scenario), deque(maxlen=_MOST_UNDONE)
    state = {slot: visit().values.get(slot) for slot in slots}
    if not kept["undo"] or kept["undo"][-1] != state:
        kept["undo"].append(state)


def undoing() -> Callable[[], None] | None:
    """None if there is nothing to undo."""
    states, values = visit().kept.get("undo", ()), visit().values

    def undo() -> None:
        states.pop()
        for slot, value in states[-1].items():
            values.pop(slot, None)
            controls.assign(**{} if value is None else {slot: value})

    return undo if len(states) > 1 else None


def say_edited(scenario: Scenario, *, offers_reset: bool) -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        if offers_reset:
            undo = undoing()
            st.button("Undo", "undo", "Take back the last change.", undo, disabled=undo is None)
            st.button("Reset", "reset", "Restore the model's own residuals.", reset)
        where = "are in the link" if is_simulated(scenario) else "are not in the link"
        show.aside(f"These residuals are edited. Edits change this page only, and {where}.")


def move(canvas: Canvas, row: int, to: Mapping[int, float]) -> None:
    if row in canvas.numbers:
        _change(canvas, canvas.edits.moving(row, _possible(canvas, to), canvas.d))


def add(canvas: Canvas, at: Mapping[int, float]) -> None:
    _change(canvas, canvas.edits.adding(_possible(canvas, at), canvas.d))


def remove(canvas: Canvas, row: int) -> None:
    if canvas.geometry.n > FEWEST_CALIBRATION_ROWS:
        _change(canvas, canvas.edits.removing(row))
    else:
        notify(f"At least {FEWEST_CALIBRATION_ROWS} residuals must stay.")


def draw(canvas: Canvas) -> None:
    geometry = canvas.geometry
    show.say(canvas.summary())
    left, right = st.columns([2, 1])
    scene = canvas.scene(choose_layers())
    with left:
        show.chart(plane.plane_figure(scene), "edited")
    with right:
        across = geometry.shown[0]
        outlier = {across: float(f"{3 * abs(geometry.residuals[:, across]).max() or 1:.4g}")}
        help = "Add a row three times as far out as the farthest."
        st.button("Add an outlier", "outlier", help, add, (canvas, outlier))
        # Each edit starts a fresh editor, so that none is applied twice.
        key = f"editor_{visit().kept.get('edits', 0)}"
        st.data_editor(
            pd.DataFrame({str(j): geometry.residuals[:, j] for j in geometry.shown}),
            key=key,
            height=340,
            hide_index=True,
            column_config={
                str(j): st.column_config.NumberColumn(geometry.targets[j], format="%.4g")
                for j in geometry.shown
            },
            on_change=_apply,
            args=(canvas, key),
        )
        show.aside("Double-click a value to change it, or paste residuals from a spreadsheet.")


def _apply(canvas: Canvas, key: str) -> None:
    edits, lowest = canvas.edits, _lowest(canvas.scenario)
    for position, cells in st.session_state[key]["edited_rows"].items():
        for column, value in cells.items():
            if lowest <= (math.nan if value is None else value) <= LARGEST:
                row = int(canvas.numbers[int(position)])
                edits = edits.moving(row, {int(column): float(value)}, canvas.d)
            else:
                notify(f"That edit was undone. Enter a number from {lowest:g} to {LARGEST:g}.")
    _change(canvas, edits)


def _lowest(scenario: Scenario) -> float:
    return -LARGEST if scenario.kind.signed else 0.0


def _possible(canvas: Canvas, values: Mapping[int, float]) -> dict[int, float]:
    return {j: min(max(v, _lowest(canvas.scenario)), LARGEST) for j, v in values.items()}


def _owner(scenario: Scenario) -> Scenario:
    """More simulated rows leave the earlier ones as they were."""
    sampling = scenario.sampling
    return (
        sampling.with_calibration_rows(FEWEST_CALIBRATION_ROWS)
        if is_simulated(scenario)
        else sampling
    )


def _change(canvas: Canvas, edits: Edits) -> None:
    visit().kept["edits"] = visit().kept.get("edits", 0) + 1
    if len(edits.rows) > MOST_EDITS:
        notify(f"Up to {MOST_EDITS} residuals can be edited. Press Reset to start again.")
    else:
        controls.assign(**{_KEY: (_owner(canvas.scenario), edits)})


def reset() -> None:
    visit().values.pop(_KEY, None)
    visit().kept.pop("frame", None)
