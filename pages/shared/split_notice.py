"""What pages other than Intervals say of the split that their figures come from."""

import streamlit as st

from pages.shared import show
from pages.shared.literal import literal
from pages.shared.setup import Setup
from pages.shared.state import visit
from tscp_core.intervals.every_row import SMALL_TABLE, can_use_every_row
from tscp_core.intervals.job import Job
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.wording import listing


def starts_on_every_row(setup: Setup) -> bool:
    source = setup.scenario.source
    return (
        setup.may_start_automatic
        and can_use_every_row(source)
        and (source.row_count or 0) < SMALL_TABLE
    )


def say_split_is_used(setup: Setup) -> None:
    usual = EVERY_ROW if starts_on_every_row(setup) else None
    if (
        can_use_every_row(setup.scenario.source)
        and visit().values.get(setup.method_slot, usual) == EVERY_ROW
    ):
        show.aside("Intervals uses every row. This page needs test rows, so it splits the table.")


def about_the_split(setup: Setup) -> bool:
    """A table's coverage is never shown without the verdict's doubts.

    Returns whether it has any.
    """
    if setup.table is None:
        return False
    say_split_is_used(setup)
    with setup.workbench() as workbench:
        verdict = workbench.verdict(Job(setup.scenario), advice=False)
    if verdict.problems:
        causes = literal(listing(title.lower() for title in verdict.problems))
        word = (
            verdict.word.capitalize() + " with one fixed box" * setup.scenario.source.in_time_order
        )
        st.warning(f"**{word}:** {causes}. The Intervals page has the details and remedies.")
    return bool(verdict.problems)
