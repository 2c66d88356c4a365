"""Intervals: can I trust this?"""

from functools import partial

import pandas as pd
import streamlit as st

from pages.shared import controls, show
from pages.shared.setup import Setup
from pages.views.intervals.request import ask
from pages.views.intervals.verdict import banner, findings, flagged_rows
from tscp_core.modeling.encoding import holds_text
from tscp_core.plots.intervals import slices_figure
from tscp_core.verdict import slices
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Grade


def draw(setup: Setup) -> None:
    """Draw the view with every finding of the verdict, and the coverage by slices."""
    verdict = ask(setup).verdict()
    evidence = verdict.evidence
    banner(verdict)
    findings(verdict.problems, setup)
    if evidence.on_test_rows and not evidence.on_test_rows.is_added_up:
        _slices(evidence, setup)
    flagged_rows(verdict)
    if advice := verdict.graded(Grade.ADVICE):
        st.markdown("##### Advice")
        findings(advice, setup)
    if passed := verdict.graded(Grade.FINE):
        st.markdown("##### Checks that found nothing")
        findings(passed, setup)
    show.aside(
        *verdict.intervals.notes,
        "No check can prove that rows to come will be like these. If yours come later in time or "
        "from other groups, the split on the Data page must say so. Trying settings until "
        "the numbers look best is outside the guarantee.",
    )


def _slices(evidence: Evidence, setup: Setup) -> None:
    """Draw the coverage by a column's values, and by the size of a target's prediction."""
    fitted, tested, scope = evidence.fitted, evidence.tested, setup.scope
    bounded = ~tested.unbounded
    frame, covered = tested.frame[bounded], tested.covered[bounded]
    figure = partial(slices_figure, coverage=setup.scenario.coverage, by_itself=tested.by_itself)
    left, right = st.columns(2)
    with left:
        columns = [name for name in frame.columns if name not in tested.targets]
        likely = (
            n for n in columns if holds_text(frame[n]) and frame[n].nunique() <= slices.MOST_SLICES
        )
        column = controls.choice(
            "slice",
            "Coverage by",
            "A column with many values is cut into quarters. Row counts are in brackets.",
            controls.names(columns),
            fitted.terms.group_column or next(likely, None),
            scope=scope,
            by_position=True,
        )
        own = fitted if column == fitted.terms.group_column else None
        by_group = slices.coverage_by(slices.slices(frame[column]), covered, own)
        show.chart(figure(by_group), "by_group")
    with right:
        target = controls.choice(
            "size_of",
            "Coverage by the size of the prediction of",
            "Test rows are cut into quarters by this target's prediction, or by label.",
            controls.names(tested.targets),
            scope=scope,
            by_position=True,
        )
        sizes = slices.by_prediction(tested, bounded, tested.targets.index(target))
        by_size = slices.coverage_by(sizes, covered)
        show.chart(figure(by_size), "by_size")
    with controls.folded("Table and download", "slices") as is_open:
        if is_open:
            parts = {column: by_group, f"Prediction of {target}": by_size}
            table = pd.concat(parts, names=["By"]).reset_index(level=0)
            show.downloadable(table, "coverage_by_group", setup.scenario.settings())
