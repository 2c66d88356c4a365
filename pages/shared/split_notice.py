"""What pages other than Intervals say of the split that their figures come from."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from pages.shared import controls, show
from pages.shared.literal import literal
from pages.shared.setup import Setup
from pages.shared.state import visit
from pages.views.intervals.request import ask
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.issuers.every_row import can_use_every_row
from tscp_core.intervals.job import job_of
from tscp_core.intervals.verdict import Verdict
from tscp_core.methods.registry import EVERY_ROW


def say_split_is_used(setup: Setup) -> None:
    usual = EVERY_ROW if setup.chosen.every_row else None
    method = visit().values.get(f"{setup.shared_scope}method", usual)
    if method == EVERY_ROW and can_use_every_row(setup.scenario.source):
        show.aside("Intervals uses every row. This page needs test rows, so it splits the table.")


def about_the_split(setup: Setup) -> bool:
    """A table's coverage is never shown without the verdict's doubts.

    Returns whether it has any.
    """
    if setup.table is None:
        return False
    say_split_is_used(setup)
    with setup.workbench() as workbench:
        job = replace(job_of(setup.scenario.source, setup.settings), tracking=None)
        verdict = workbench.verdict(job, advice=False)
    tracked = _while_keeping_up(setup)
    if tracked and tracked.measured and verdict.measured:
        show.aside(
            f"One fixed box covers {wording.percent(verdict.measured.share)} of the test rows. "
            "Intervals keeps up with time instead, and so covers "
            f"{wording.percent(tracked.measured.share)}."
        )
    if verdict.problems:
        word = verdict.word.capitalize()
        if setup.scenario.source.in_time_order:
            word += " with one fixed box"
        reason = literal(verdict.reason)
        st.warning(f"**{word}.** {reason} The Intervals page has the details and remedies.")
    return bool(verdict.problems)


def _while_keeping_up(setup: Setup) -> Verdict | None:
    """The verdict of the Intervals page, if that tracks."""
    if not setup.scenario.source.in_time_order:
        return None
    # That page names the cause of any error.
    with suppress(InputError), controls.drawn(False):
        request = ask(replace(setup))
        return request.verdict(advice=False) if request.job.tracking else None
    return None
