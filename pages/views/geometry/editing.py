"""Geometry: calibration residuals changed by hand."""

import math

import pandas as pd
import streamlit as st

from pages.shared import show
from pages.shared.setup import Setup
from pages.shared.state import notify, visit
from pages.views.geometry.canvas import Canvas, choose_layers
from tscp_core.methods.ranks import Array
from tscp_core.plots import plane
from tscp_core.teaching.geometry import with_outlier

_LARGEST = 1e100


def residuals_in_use(setup: Setup) -> Array:
    """Edits belong to the residuals that they were made to, and go when those change."""
    sampling, edited = visit().kept.get("edited", (None, None))
    if sampling == setup.scenario.sampling:
        return edited
    if sampling is not None:
        notify("The scenario has changed, so your edits to the residuals no longer apply.")
        _reset()
    return setup.run().calibration.residuals


def offer_reset() -> None:
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button("Reset", "reset", "Restore the model's own residuals.", _reset)
        show.aside("These residuals are edited. Edits stay on this page, and are not in the link.")


def draw(canvas: Canvas) -> None:
    geometry = canvas.geometry
    show.say(canvas.summary())
    left, right = st.columns([2, 1])
    scene = canvas.scene(choose_layers())
    with left:
        show.chart(plane.plane_figure(scene), "edited")
    with right:
        outlier = with_outlier(geometry.residuals, geometry.shown[0])
        help = "Add a row three times as far out as the farthest."
        st.button("Add an outlier", "outlier", help, _keep, (canvas, outlier))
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
        show.aside("Double-click a value to change it.")


def _apply(canvas: Canvas, key: str) -> None:
    residuals = canvas.geometry.residuals.copy()
    lowest = -_LARGEST if canvas.run.kind.signed else 0.0
    for row, cells in st.session_state[key]["edited_rows"].items():
        for column, value in cells.items():
            if lowest <= (math.nan if value is None else value) <= _LARGEST:
                residuals[int(row), int(column)] = value
            else:
                notify(f"That edit was undone. Enter a number from {lowest:g} to {_LARGEST:g}.")
    _keep(canvas, residuals)


def _keep(canvas: Canvas, residuals: Array) -> None:
    kept = visit().kept
    kept["edited"] = canvas.scenario.sampling, residuals.clip(-_LARGEST, _LARGEST)
    kept["edits"] = kept.get("edits", 0) + 1


def _reset() -> None:
    visit().kept.pop("edited", None)
