"""The method that sizes the intervals, the methods to compare, and calibration within groups."""

import streamlit as st

from pages.shared import controls
from pages.shared.choices import Scope
from pages.shared.setup import Setup
from pages.shared.state import redraw
from tscp_core.intervals.calibrators.calibrator import EACH_BY_ITSELF
from tscp_core.methods.registry import EVERY_ROW, METHODS, described_label
from tscp_core.runs.folds import can_use_every_row
from tscp_core.runs.scenario import USUAL_METHODS
from tscp_core.settings.levels import EACH

_LABELS = {key: described_label(key) for key in METHODS}
_NO_GROUPS = ""


def compared(scope: Scope) -> tuple[str, ...]:
    """Return the methods to compare, and reserve the sidebar's place for a page to offer them."""
    redraw().methods_place = st.empty()
    help = "Ways to size the intervals. The Compare page describes each."
    with controls.drawn(False):
        return controls.choices(
            "methods", "Methods to compare", help, _LABELS, USUAL_METHODS, scope=scope
        )


def offer(key: str) -> None:
    """Draw the control `method` or `methods` in the sidebar."""
    with redraw().methods_place:
        controls.draw(key)


def declare(setup: Setup) -> None:
    """Put the method and the groups that were chosen into the settings."""
    methods, labels = setup.scenario.methods or ("tscp",), dict(_LABELS)
    sound = next((key for key in methods if METHODS[key].guarantee), methods[0])
    if setup.settings.cover == EACH:
        sound, labels = "tscp", {"tscp": EACH_BY_ITSELF}
    if can_use_every_row(setup.scenario.data):
        labels[EVERY_ROW] = described_label(EVERY_ROW)
    key = controls.choice(
        "method",
        "Method",
        "The rule that sets the intervals' widths. “Every row (CV+)” gives a small table "
        "narrower intervals by using each row both to fit and to calibrate.",
        labels,
        EVERY_ROW if setup.chosen.every_row else sound,
        scope=setup.shared_scope,
        quiet=setup.settings.cover == EACH,
        # Without this key, a link to Overview would show the first of the methods to compare.
        always_linked=setup.upload is not None or sound != methods[0],
    )
    if not setup.scenario.data.lacks_complete_rows:
        setup.set(**{"every_row": True} if key == EVERY_ROW else {"method": key})
    setup.set(group=_group_column(setup))


def _group_column(setup: Setup) -> str | None:
    """Declare the choice of the column to calibrate within, and return it or None."""
    settings = setup.settings
    if setup.table is None:
        return None
    columns = [name for name in setup.table.columns if name not in settings.targets]
    column = controls.choice(
        "group",
        "Calibrate within groups of",
        "Each group gets its own box and its own guarantee, and needs enough rows for it.",
        {_NO_GROUPS: "No groups"} | controls.names(columns),
        scope=setup.scope,
        by_position=True,
    )
    return column or None
