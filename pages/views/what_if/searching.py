"""The profiler: finding good settings."""

from collections.abc import Sequence

import streamlit as st

from pages.shared import controls, show
from pages.shared.patience import patience
from pages.shared.setup import Setup
from pages.shared.state import visit
from pages.views.what_if.starting import Start
from tscp_core.errors import InputError
from tscp_core.profiler.profile import Profiler
from tscp_core.profiler.search import Found, best_settings

_MOST_CONTROLLED = 20


def offer(setup: Setup, profiler: Profiler, start: Start, shown: Sequence[str]) -> None:
    controlled = controls.choices(
        "controlled",
        "Inputs that you control",
        "These are searched, within the data. The others stay as they are now.",
        controls.names(profiler.names),
        shown,
        most=_MOST_CONTROLLED,
        scope=setup.scope,
        by_position=True,
    )
    help = "Moves the inputs to where the chance of meeting every goal is best."
    can_search = bool(profiler.assessor and controlled)
    if st.button("Search", "search", help, type="primary", disabled=not can_search):
        try:
            with patience(setup.scenario):
                found = best_settings(profiler, profiler.completed(start.now), controlled)
        except InputError as error:
            show.warn([error.message])
        else:
            visit().kept["found"] = found
            start.change(found.values)
    if profiler.assessor is None:
        show.aside("Set a goal first.")


def caution(start: Start) -> str:
    """While the inputs are where a search has left them."""
    found: Found | None = visit().kept.get("found")
    if found is None or found.values != start.now:
        return ""
    return (
        f"An estimate to confirm by trying it: the best of {found.tries:,} settings tends to look "
        "better than it is."
    )
