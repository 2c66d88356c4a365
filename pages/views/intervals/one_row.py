"""Intervals: one row under every method."""

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from pages.shared import controls, method_controls, show
from pages.shared.patience import patience
from pages.shared.setup import Setup
from pages.shared.state import visit
from pages.views.intervals.request import ask, targets_to_draw
from pages.views.intervals.verdict import banner
from pages.views.what_if.starting import hand_over
from tscp_core.errors import InputError
from tscp_core.intervals.fitting import fit
from tscp_core.intervals.known_targets import predicted
from tscp_core.intervals.rows import methods_table
from tscp_core.plots.intervals import methods_figure
from tscp_core.reports import sentences


def draw(setup: Setup) -> None:
    """Draw the view of one row's intervals under every method."""
    request = ask(setup)
    verdict, job, scope = request.verdict(), request.job, setup.scope
    rows = verdict.intervals.frame
    banner_place = st.container()
    # The other methods need a split of complete rows.
    compares = verdict.fitted.terms.has_test_rows and verdict.fitted.has_whole_rows
    compares = compares and not job.by_itself
    if compares:
        method_controls.offer("methods")
    left, right = st.columns([3, 1], gap="medium")
    with right:
        help = "Its position among the rows to predict."
        position = controls.number("row", "Position", help, 1, 1, len(rows))
        row = rows.iloc[[position - 1]]
        if job.scenario.trains:
            _offer_profiler(setup, row, verdict.names([position - 1]))
    shown, warning = verdict, verdict.warnings[position - 1]
    if warning:
        # What was measured on other rows must not vouch for this one.
        alone = verdict.on_row(row)
        shown = alone if alone.grade > verdict.grade else verdict
    with banner_place:
        banner(shown)
    own = verdict.fitted.terms.method
    by_method = {own: verdict.intervals.take([position - 1])}
    refusals = []
    for method in job.scenario.methods if compares else ():
        try:
            with patience(setup.scenario):
                fitted = fit(replace(job, method=method), visit().caches)
                by_method.setdefault(method, predicted(fitted, row))
        except InputError as error:
            refusals.append(error.message)
    with left:
        picture = st.container()
        targets = targets_to_draw(verdict.intervals.targets, scope)
        unknown = [j for j in targets if not by_method[own].is_given[0, j]]
        with picture:
            show.say(sentences.one_row(by_method[own], unknown[0] if unknown else targets[0]))
            show.chart(methods_figure(by_method, targets), "row")
        notes = [note for each in by_method.values() for note in each.notes]
        if warning:
            refusals.append(f"This row is flagged: {warning}.")
        show.warn([*refusals, *sentences.beyond_labels(notes)])
    show.downloadable(methods_table(by_method), "row", setup.scenario.settings())


def _offer_profiler(setup: Setup, row: pd.DataFrame, names: np.ndarray | None) -> None:
    """Draw the button that opens this row on What if."""
    help = "Opens this row on What if, where you can drag its inputs."
    if st.button("Change its inputs", "to_profiler", help, width="stretch"):
        name = f"Row {row.index[0] + 1:,}" if names is None else str(names[0])
        hand_over(setup, name, row)
        st.switch_page("pages/what_if.py")
