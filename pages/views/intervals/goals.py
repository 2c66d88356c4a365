"""Intervals: which rows will meet my goals?"""

from functools import partial

import streamlit as st

from pages.shared import controls, show
from pages.shared.literal import literal
from pages.shared.setup import Setup
from pages.views.intervals.about import draw_goals
from pages.views.intervals.request import ask
from pages.views.intervals.rows import download_csv
from pages.views.intervals.sharing import handout_of
from pages.views.intervals.verdict import banner
from tscp_core.plots.intervals import reliability_figure
from tscp_core.reports import goal_words
from tscp_core.reports.html import report

_ROWS_SHOWN = 200


def draw(setup: Setup) -> None:
    """Draw the Goals view: the goals, each row's chance and the shortlist."""
    request = ask(setup)
    top = st.container()
    left, right = st.columns([3, 2], gap="large")
    with left:
        draw_goals(setup)
        if request.job.goals:
            controls.draw("shortlist")
    if not request.job.goals:
        top.info(
            "Say what you want of a target, such as a strength of at least 30. Each row then gets "
            "its chance of meeting every goal, and the likeliest make a shortlist."
        )
        return
    verdict = request.verdict()
    goal_chances = request.goal_chances(verdict)
    assert goal_chances is not None
    with top:
        if verdict.problems:
            banner(verdict)
        answer = f"{goal_words.chances(goal_chances)} {goal_words.shortlist(goal_chances)}"
        is_promised = goal_chances.shortlisted.any() and goal_chances.doubt is None
        (st.success if is_promised else st.info)(literal(answer))
    with left, st.container(horizontal=True):
        download_csv(verdict, goal_chances)
        make = partial(report, handout_of(request, verdict))
        show.download("Download report", make, "report.html")
    with right:
        show.chart(reliability_figure(goal_chances.reliability()), "reliability")
        show.aside(
            goal_words.on_the_tested(goal_chances),
            "If the estimated chances are accurate, the dots lie along the dotted line.",
        )
    st.dataframe(goal_words.ranked_table(goal_chances, _ROWS_SHOWN), hide_index=True)
    is_cut = len(verdict.intervals.frame) > _ROWS_SHOWN
    show.aside(
        *([f"The likeliest {_ROWS_SHOWN} rows. The download has all."] if is_cut else []),
        goal_words.AN_ESTIMATE,
        "The shortlist's promise is for the list as a whole, and for goals that were set before "
        "seeing it.",
    )
