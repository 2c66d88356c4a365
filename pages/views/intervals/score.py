"""Intervals: how did they do, now that the true values are in?"""

from functools import partial

import streamlit as st

from pages.shared import controls, show, uploads
from pages.shared.literal import literal
from pages.shared.patience import Waiting
from pages.shared.setup import Setup
from pages.views.intervals.request import ask
from tscp_core.plots.over_time import score_figure
from tscp_core.reports.export import spreadsheet_csv
from tscp_core.reports.handout import Handout
from tscp_core.reports.tables import ABOUT_SCORES, score_for_readers
from tscp_core.scoring.issued import from_file
from tscp_core.scoring.score import Scored
from tscp_core.sources.reading import FileConventions

_BOXES = {"sound": st.success, "doubtful": st.warning}
_MOST_UNMATCHED = 200


def draw(setup: Setup) -> None:
    """Draw the view that scores intervals against a file of true values."""
    request, settings, opened = ask(setup), setup.settings, setup.table
    answer, conventions = st.container(), opened.table.conventions if opened else FileConventions()
    left, right = st.columns(2)
    with left:
        actual = uploads.further_table("actuals", "True values", conventions, settings.missing)
    with right:
        # Our own file has words among its numbers, such as All and unbounded, and rightly so.
        label = "Earlier intervals, if not these"
        earlier = uploads.further_table("issued", label, conventions, warns=False)
    if actual is None:
        raise Waiting(
            "Upload the true values, with the identifiers or times of their rows. They are "
            "compared with the intervals on this page, or with a file that you downloaded earlier."
        )
    if earlier:
        issued = from_file(
            earlier,
            actual,
            order=settings.order,
            are_forecasts=bool(settings.ahead),
            usual_level=1 - settings.alpha,
        )
        names = set(issued.intervals.targets)
        issued = issued.with_totals(
            tuple(t for t in settings.total if {t.name, *dict(t.weights)} <= names)
        )
    else:
        issued = Handout(request.verdict(advice=False)).issued(settings)
        actual = setup.resolved.further(actual) if opened else actual
    scored = Scored(issued, actual.frame)
    with answer:
        text = f"**{scored.word.capitalize()}.** {literal(scored.sentence)}"
        _BOXES.get(scored.word, st.error)(text)
        show.chart(score_figure(scored), "score")
        cuts = {cut: cut.capitalize() for cut in scored.table.by.unique()}
        help = "How to break the figures down."
        cut = controls.choice("score_by", "Figures by", help, cuts, form="buttons", quiet=True)
        st.dataframe(score_for_readers(scored.table[scored.table.by == cut]), hide_index=True)
        show.download("Download as CSV", partial(spreadsheet_csv, scored.table), "score.csv")
        show.aside(ABOUT_SCORES, *scored.notes)
        if len(scored.unmatched):
            st.dataframe(scored.unmatched[:_MOST_UNMATCHED].astype(str), hide_index=True)
