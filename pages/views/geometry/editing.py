"""Geometry: the visitor's changes to the calibration residuals, and their place in the link."""

from collections.abc import Hashable, Mapping

import streamlit as st

from pages.shared import links, show
from pages.shared.choices import UNSET, Scope, Slot
from pages.shared.state import choose, chosen, notify, redraw
from pages.views.geometry import undo
from pages.views.geometry.canvas import Canvas
from tscp_core.modeling.splits import FEWEST_CALIBRATION_ROWS
from tscp_core.runs.scenario import Scenario
from tscp_core.teaching.edits import LARGEST, MOST_EDITS, Edits

POINT_KEYS = {"point_x": "Point across", "point_y": "Point up"}


def is_simulated(scenario: Scenario) -> bool:
    return scenario.data.is_simulated


def slot_of(scope: Scope) -> Slot:
    """Return the slot that holds the edits, after whatever they were made to."""
    return Slot("edits", scope)


def edits_in_use(scenario: Scenario, scope: Scope) -> Edits:
    """Return the edits. They belong to the residuals that they were made to, and go with those."""
    slot, now = slot_of(scope), redraw()
    if is_simulated(scenario):
        _take_from_the_link(scenario, slot)
        now.linked_slots.add(slot)
    owner, edits = chosen(slot, (None, Edits()))
    if edits and owner != owner_of(scenario, edits):
        notify("The scenario has changed, so your edits to the residuals no longer apply.")
        reset(scope)
        return Edits()
    if is_simulated(scenario):
        now.link |= edits.link_keys()
    return edits


def _take_from_the_link(scenario: Scenario, slot: Slot) -> None:
    """Choose the edits that a link holds, if it holds any."""
    moved, pasted = links.take("moved", slot), links.take("pasted", slot)
    if moved is None and pasted is None:
        return
    try:
        edits = Edits.parse(
            moved or "", pasted or "", len(scenario.data.targets), _lowest(scenario)
        )
    except ValueError:
        notify("The link's moved points cannot be used, so the default applies.")
    else:
        choose({slot: (owner_of(scenario, edits), edits)})


def owner_of(scenario: Scenario, edits: Edits) -> Hashable:
    """Return what must stay the same for these edits to apply."""
    if edits.pasted:
        return len(scenario.data.targets), scenario.kind.signed
    if is_simulated(scenario):
        # More simulated rows leave the earlier ones as they were.
        return scenario.sampling.with_calibration_rows(FEWEST_CALIBRATION_ROWS)
    return scenario.sampling


def say_edited(canvas: Canvas, *, offers_reset: bool) -> None:
    """Say how the residuals differ from the model's own, with buttons to take that back."""
    edits, take_back = canvas.edits, undo.undoing()
    with st.container(horizontal=True, vertical_alignment="center"):
        if offers_reset and (edits or take_back):
            st.button(
                "Undo", "undo", "Take back the last change.", take_back, disabled=not take_back
            )
            help = "Restore the model's own residuals."
            st.button("Reset", "reset", help, reset, (canvas.scope,), disabled=not edits)
        if not edits:
            return
        is_linked = is_simulated(canvas.scenario) and edits.link_keys()
        what = "These residuals are edited. Edits"
        if edits.pasted:
            what = (
                f"Your {len(edits.pasted):,} pasted rows replace the calibration rows. Any test "
                "rows and predictions are still the scenario's. Pasted rows"
            )
        show.aside(
            f"{what} change this page only, and are {'' if is_linked else 'not '}in the link."
        )


def move(canvas: Canvas, row: int, to: Mapping[int, float]) -> None:
    """Move one residual to new values, which `to` gives by the target's position."""
    if row in canvas.numbers:
        change(canvas, canvas.edits.moving(row, _possible(canvas, to), canvas.d))


def add(canvas: Canvas, at: Mapping[int, float]) -> None:
    """Add a residual with the values that `at` gives by the target's position."""
    change(canvas, canvas.edits.adding(_possible(canvas, at), canvas.d))


def remove(canvas: Canvas, row: int) -> None:
    """Remove one residual, unless too few would be left."""
    if canvas.geometry.n > FEWEST_CALIBRATION_ROWS:
        change(canvas, canvas.edits.removing(row))
    else:
        notify(f"At least {FEWEST_CALIBRATION_ROWS} residuals must stay.")


def change(canvas: Canvas, edits: Edits) -> None:
    """Store these edits as the visitor's choice, unless they are too many."""
    if len(edits.rows) > MOST_EDITS:
        notify(f"Up to {MOST_EDITS} residuals can be edited. Press Reset to start again.")
    else:
        choose({slot_of(canvas.scope): (owner_of(canvas.scenario, edits), edits)})


def reset(scope: Scope) -> None:
    """Discard all edits to the residuals."""
    choose({slot_of(scope): UNSET})


def _lowest(scenario: Scenario) -> float:
    return -LARGEST if scenario.kind.signed else 0.0


def _possible(canvas: Canvas, values: Mapping[int, float]) -> dict[int, float]:
    """Return the values clipped to the range that a residual can have."""
    return {j: min(max(v, _lowest(canvas.scenario)), LARGEST) for j, v in values.items()}
