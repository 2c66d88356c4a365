"""The profiler: settings that are kept by name, side by side."""

from functools import partial
from itertools import count

import streamlit as st

from pages.shared import controls, show, widgets
from pages.shared.choices import UNSET, Slot
from pages.shared.literal import literal
from pages.shared.setup import Setup
from pages.shared.state import choose
from pages.views.what_if.starting import Start
from tscp_core.profiler.cases import MOST_CASES, Case
from tscp_core.profiler.profile import Profiler
from tscp_core.reports.goal_words import cases_table

_NOW, _LONGEST_NAME, _MOST_KNOWABLE = "Now", 40, 30


def draw(setup: Setup, profiler: Profiler, start: Start) -> None:
    """Draw the buttons that keep a setting of the inputs, and a table of those that are kept."""
    kept, slot, now = setup.cases, Slot("cases", setup.scope), profiler.completed(start.now)
    names = [case.name for case in kept]
    usual = next(name for k in count(1) if (name := f"Setting {k}") not in names)
    is_kept = any(profiler.completed(case.values) == now for case in kept)

    def keep() -> None:
        name = st.session_state["case_name"].strip() or usual
        st.session_state["case_name"] = ""
        while name in (*names, _NOW):
            name += " again"
        choose({slot: (*kept, Case(name, now))})

    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = "What to call this setting of the inputs."
        st.text_input(
            "Name", "", _LONGEST_NAME, "case_name", help=help, placeholder=usual, width=220
        )
        help = f"To compare with others, here and in the report. There is room for {MOST_CASES}."
        is_full = len(kept) == MOST_CASES
        st.button("Keep this setting", "keep_case", help, keep, disabled=is_kept or is_full)
        help = "Puts every input back to the starting row's."
        st.button(
            "Back to the start",
            "unmove",
            help,
            choose,
            ({start.slot: UNSET},),
            disabled=now == start.values,
        )
        if profiler.knowable:
            with st.container(width=170), controls.popover("Known targets"):
                _known_targets(profiler, start)
        if kept:
            with st.popover("Kept settings"):
                _manage(kept, slot, profiler, start)
    if kept:
        shown = kept if is_kept else (*kept, Case(_NOW, now))
        table = cases_table(shown, profiler)
        st.dataframe(table, hide_index=True, height="content")
        show.aside("Kept settings go in the project and the report, but not in the link.")


def _manage(kept: tuple[Case, ...], slot: Slot, profiler: Profiler, start: Start) -> None:
    """Draw a line for each kept setting, with buttons to show it and to remove it."""
    for k, case in enumerate(kept):
        with st.container(horizontal=True, vertical_alignment="center"):
            values, rest = profiler.completed(case.values), {slot: kept[:k] + kept[k + 1 :]}
            values = dict.fromkeys(profiler.knowable) | values
            st.button("Show", f"show_case{k}", "Moves the inputs there.", start.change, (values,))
            st.button("Remove", f"drop_case{k}", "Forgets it.", choose, (rest,))
            show.say(case.name)


def _known_targets(profiler: Profiler, start: Start) -> None:
    """Draw a field for each target whose value may already be known."""
    show.aside("Enter any target that you have already measured. It narrows the others' intervals.")
    now, help = profiler.completed(start.now), "Leave it empty if it is unknown."
    is_last = sum(name not in now for name in profiler.knowable) == 1

    def keep(name: str, value: float | None) -> None:
        start.change({name: value})

    for name in profiler.knowable[:_MOST_KNOWABLE]:
        is_locked = is_last and name not in now
        field = partial(
            st.text_input, literal(name), help=help, placeholder="Unknown", disabled=is_locked
        )
        widgets.optional_number(
            f"known {name}",
            now.get(name),
            field,
            partial(keep, name),
            name,
            widgets.NumberRange(),
            start.slot,
        )
