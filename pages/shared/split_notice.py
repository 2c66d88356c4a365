"""What pages other than Intervals say of the split that their figures come from."""

from contextlib import suppress

import streamlit as st

from pages.shared import show
from pages.shared.literal import literal
from pages.shared.setup import Setup
from pages.views.intervals.request import on_tested_rows
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.job import Job
from tscp_core.verdict.verdict import Verdict


def say_split_is_used(setup: Setup) -> None:
    """Say that this page splits the table, if the Intervals page uses every row."""
    if setup.settings.every_row:
        show.aside(
            "The Intervals page uses every row. This page needs test rows, so it splits the table."
        )


def left_out_of_comparisons(setup: Setup) -> str | None:
    """Return a sentence on the settings that Intervals uses and a comparison of methods lacks."""
    settings = setup.settings
    in_use = {
        "uses every row": settings.every_row,
        "keeps up with time": settings.keeps_up,
        "calibrates within groups": settings.group,
        "covers totals too": settings.total,
        "has limits, whole numbers or single sides": settings.about,
    }
    if not (reasons := [words for words, value in in_use.items() if value]):
        return None
    return (
        "This is one fixed box for the targets alone, tested on one split. The Intervals page "
        f"{wording.listing(reasons)}, so its coverage and widths differ."
    )


def about_the_split(setup: Setup) -> bool:
    """Show the verdict's doubts about a table's split, and return whether there are any.

    Returns whether it has any.
    """
    if setup.table is None:
        return False
    say_split_is_used(setup)
    verdict = setup.verdict(Job(setup.scenario), advice=False)
    tracked = _while_keeping_up(setup)
    if tracked and tracked.measured and verdict.measured:
        show.aside(
            f"One fixed box covers {wording.percent(verdict.measured.share)} of the test rows. "
            "Intervals keeps up with time instead, and so covers "
            f"{wording.percent(tracked.measured.share)}."
        )
    if verdict.problems:
        word = verdict.word.capitalize()
        if setup.scenario.data.holdout.in_time_order:
            word += " with one fixed box"
        reason = literal(verdict.reason)
        st.warning(f"**{word}.** {reason} The Intervals page has the details and remedies.")
    return bool(verdict.problems)


def _while_keeping_up(setup: Setup) -> Verdict | None:
    """Return the verdict of the Intervals page if that keeps up with time, or else None."""
    if not setup.scenario.data.holdout.in_time_order:
        return None
    # That page names the cause of any error.
    with suppress(InputError):
        request = on_tested_rows(setup)
        return request.verdict(advice=False) if request.job.tracking else None
    return None
