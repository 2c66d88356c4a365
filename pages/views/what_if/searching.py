"""The inputs that the visitor controls, their constraints, and the search for good settings."""

from collections.abc import Sequence

import streamlit as st

from pages.shared import controls, show
from pages.shared.literal import literal
from pages.shared.patience import patience
from pages.shared.setup import Setup
from pages.shared.state import visit
from pages.views.what_if.starting import Start
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.operating.constraints import Constraint
from tscp_core.operating.parsing import parse_constraints
from tscp_core.operating.search import Found, best_settings
from tscp_core.operating.space import MOST_CONTROLLED, Space
from tscp_core.profiler.profile import Profiler
from tscp_core.reports.region_words import search_caution


def controlled_inputs(setup: Setup, profiler: Profiler, shown: Sequence[str]) -> tuple[str, ...]:
    """Declare the choice of the inputs that a search may move, and return them."""
    return controls.choices(
        "controlled",
        "Inputs that you control",
        "The search and the operating window move these, within the data. The others stay as "
        "they are now.",
        controls.names(profiler.names),
        shown,
        most=MOST_CONTROLLED,
        scope=setup.scope,
        by_position=True,
    )


def constraint_texts(setup: Setup, profiler: Profiler) -> tuple[str, ...]:
    """Return the constraints as typed. They name a file's columns, so no link holds them."""
    numbers = [*profiler.sample.select_dtypes("number").columns, "A", "B"]
    with controls.linked(False):
        text = controls.text(
            "constraints",
            "Constraints",
            "One on each line, such as `A + 2*B <= 100`, `10 <= A <= 20`, `A + B + C = 100`, "
            "`A is whole` or `Kind in (red, blue)`. They go in the project and the report, but "
            "not in the link.",
            f"One on each line, such as\n{numbers[0]} + 2*{numbers[1]} <= 100",
            has_lines=True,
            scope=setup.scope,
        )
    return tuple(line.strip() for line in text.splitlines() if line.strip())


def read_constraints(texts: Sequence[str], profiler: Profiler) -> tuple[Constraint, ...] | None:
    """Return the constraints, or None after saying which of them cannot be read."""
    try:
        return parse_constraints(texts, profiler.sample)
    except InputError as error:
        st.error(literal(error))
        return None


def offer(
    setup: Setup,
    profiler: Profiler,
    start: Start,
    controlled: Sequence[str],
    constraints: Sequence[Constraint] | None,
) -> None:
    """Draw the button that searches. With `constraints` that cannot be read, it is disabled."""
    help = "Moves the inputs to where the chance of meeting every goal is best."
    can_search = bool(profiler.assessor and controlled) and constraints is not None
    if st.button("Search", "search", help, type="primary", disabled=not can_search):
        try:
            with patience(setup.scenario):
                values = profiler.completed(start.now)
                found = best_settings(Space(profiler, values, controlled, constraints or ()))
        except InputError as error:
            show.warn([error.message])
        else:
            visit().kept["found"] = found
            start.change(found.values)
    if profiler.assessor is None:
        show.aside("Set a goal first.")
    elif controlled:
        show.aside(f"It moves {wording.names(controlled)}.")


def caution(profiler: Profiler, start: Start) -> str:
    """Return what to know about a search's result, while the inputs are where it has left them."""
    found: Found | None = visit().kept.get("found")
    if found is None or found.space.profiler is not profiler or found.values != start.now:
        return ""
    return search_caution(found)
