"""Intervals: many rows at once."""

from functools import partial
from typing import Any

import streamlit as st

from pages.shared import controls, show
from pages.shared.choices import Scope
from pages.shared.setup import Setup
from pages.views.intervals import over_time
from pages.views.intervals.request import ask, targets_to_draw
from pages.views.intervals.verdict import banner, findings, flagged_rows
from tscp_core.goals.goal_chances import GoalChances
from tscp_core.plots.intervals import rows_figure
from tscp_core.reports import sentences
from tscp_core.reports.export import intervals_csv
from tscp_core.reports.forecast_steps import paths_of
from tscp_core.reports.handout import Handout
from tscp_core.sources.predictions import UNSEEN_ROWS
from tscp_core.verdict.finding import Grade
from tscp_core.verdict.verdict import Verdict

_ROWS_DRAWN = 25


def draw(setup: Setup) -> None:
    """Draw the main view of the intervals."""
    request = ask(setup)
    verdict = request.verdict()
    present(verdict, setup, setup.scope, request.goal_chances(verdict))
    show.aside(*request.price_of_holding_together())
    if setup.scenario.data.is_given:
        show.aside(UNSEEN_ROWS)


def present(
    verdict: Verdict, setup: Setup, scope: Scope, goal_chances: GoalChances | None = None
) -> None:
    """Draw a verdict, its findings, and a figure and a table of its intervals."""
    intervals, count = verdict.intervals, len(verdict.intervals.frame)
    left, right = st.columns([4, 1], vertical_alignment="center")
    with left:
        banner(verdict)
    with right:
        download_csv(verdict, goal_chances, width="stretch")
    findings(verdict.problems, setup)
    picture = st.container()
    show.aside(sentences.intervals(intervals, verdict.fitted.terms), *intervals.notes)
    flagged_rows(verdict)
    if advice := verdict.graded(Grade.ADVICE):
        with st.container(border=True):
            show.aside("Advice, which does not lower the verdict:")
            findings(advice, setup)
    if paths := paths_of(verdict):
        with picture:
            table = over_time.draw_fan(verdict, paths, scope)
        show.table(table)
        return
    with st.container(horizontal=True, vertical_alignment="bottom"):
        help = f"The figure and the table show {_ROWS_DRAWN} rows. The download has all."
        start = (
            controls.number("from_row", "Show from position", help, 1, 1, count, _ROWS_DRAWN) - 1
        )
        targets = targets_to_draw(intervals.targets, scope)
        help = "Draw each row relative to its prediction, to see narrow intervals better."
        centred = controls.toggle("centred", "Centre on the prediction", help)
    rows = range(start, min(start + _ROWS_DRAWN, count))
    with picture:
        goals = goal_chances.goals if goal_chances else None
        show.chart(rows_figure(intervals, rows, targets, centred=centred, goals=goals), "intervals")
    show.table(intervals.table(rows, verdict.names(rows)))


def download_csv(verdict: Verdict, goal_chances: GoalChances | None, **options: Any) -> None:
    """Draw the button that downloads all the intervals as CSV."""
    handout, is_flagged = Handout(verdict, goal_chances=goal_chances), bool(verdict.flagged.size)
    show.download(
        "Download intervals",
        partial(intervals_csv, handout, with_warnings=is_flagged),
        "intervals.csv",
        help=f"All {len(verdict.intervals.frame):,} rows in their order, as CSV.",
        type="secondary" if verdict.problems else "primary",
        **options,
    )
