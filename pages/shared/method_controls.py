"""The sidebar's methods: a list where a page compares them, one where it uses one, or none."""

import streamlit as st

from pages.shared import controls
from pages.shared.state import redraw
from tscp_core.methods.registry import METHODS, described_label
from tscp_core.runs.scenario import USUAL_METHODS

LABELS = {key: described_label(key) for key in METHODS}
_HELP = "Ways to size the intervals. The Compare page describes each."


def reserve() -> tuple[str, ...]:
    """The methods, and a place in which the page may offer them."""
    redraw().methods_place = st.empty()
    with controls.drawn(False):
        return _methods()


def offer_list() -> None:
    with redraw().methods_place:
        _methods()


def offer_one(methods: tuple[str, ...]) -> None:
    """The one chosen goes to the head of the list."""

    def lead() -> None:
        controls.assign(methods=list(dict.fromkeys([st.session_state["lead"], *methods])))

    st.session_state["lead"] = next(iter(methods), None)
    redraw().methods_place.selectbox(
        "Method", LABELS, format_func=LABELS.__getitem__, key="lead", help=_HELP, on_change=lead
    )


def _methods() -> tuple[str, ...]:
    return controls.choices("methods", "Methods to compare", _HELP, LABELS, USUAL_METHODS)
