"""Intervals: many rows at once."""

from functools import partial

import streamlit as st

from pages.shared import controls, show
from pages.shared.setup import Setup
from pages.views.intervals.request import ask, targets_to_draw
from tscp_core.intervals import diagnostics
from tscp_core.intervals.rows import Intervals, predict_rows
from tscp_core.methods.calibration import Calibration
from tscp_core.plots.intervals import rows_figure
from tscp_core.reports import sentences
from tscp_core.reports.export import intervals_csv
from tscp_core.sources.predictions import UNSEEN_ROWS

_ROWS_DRAWN = 25


def draw(setup: Setup) -> None:
    request = ask(setup)
    box = request.box()
    intervals = predict_rows(request.run, box, request.rows)
    show.warn(setup.warnings)
    if not request.is_test:
        finding = diagnostics.unlike_rows(request.run, request.rows)
        show.warn([f"{finding.title}: {finding.text}"] if finding.advice else [])
    present(intervals, box, setup.scope)
    if not setup.scenario.trains:
        show.aside(UNSEEN_ROWS)


def present(intervals: Intervals, box: Calibration, scope: str) -> None:
    count = len(intervals.frame)
    left, right = st.columns([3, 1], vertical_alignment="center")
    with left:
        show.say(sentences.intervals(intervals, box))
    with right:
        help = f"All {count:,} rows in their order, as CSV."
        show.download(
            "Download intervals",
            partial(intervals_csv, intervals),
            "intervals.csv",
            help=help,
            type="primary",
        )
    picture = st.container()
    show.warn(intervals.notes)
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
        show.chart(rows_figure(intervals, rows, targets, centred=centred), "intervals")
    show.table(intervals.table(rows))
