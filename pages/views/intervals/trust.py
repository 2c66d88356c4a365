"""Intervals: can I trust this?"""

import pandas as pd
import streamlit as st

from pages.shared import controls, show
from pages.shared.literal import literal
from pages.shared.setup import Setup
from pages.views.intervals.request import ask
from tscp_core.intervals import diagnostics
from tscp_core.intervals.rows import predict_rows
from tscp_core.modeling.encoding import holds_text
from tscp_core.plots.intervals import slices_figure
from tscp_core.wording import listing, quoted

_BY_GROUP = (
    "Calibrate within its groups (Limits and groups), or use normalized or quantile residuals."
)
_MEND_FILE = "Settle this on the Data page."
_IN_GROUP = "Its test rows may be unlike its calibration rows. Check how the rows were split."
_BY_SIZE = (
    "Use normalized or quantile residuals, which widen the intervals where errors are larger."
)


def draw(setup: Setup) -> None:
    request = ask(setup)
    run, box = request.run, request.box()
    scope = setup.scope
    tested, asked = (predict_rows(run, box, rows) for rows in (run.test_table, request.rows))
    frame, sentence = run.test.frame, st.container()
    left, right = st.columns(2)
    with left:
        columns = [name for name in frame.columns if name not in run.targets]
        likely = (
            n
            for n in columns
            if holds_text(frame[n]) and frame[n].nunique() <= diagnostics.MOST_SLICES
        )
        column = controls.choice(
            "slice",
            "Coverage by",
            "A column with many values is cut into quarters. Row counts are in brackets.",
            controls.names(columns),
            box.group_column or next(likely, None),
            scope=scope,
            by_position=True,
        )
        own = box if column == box.group_column else None
        by_group = diagnostics.coverage_by(diagnostics.slices(frame[column]), tested.covered, own)
        show.chart(slices_figure(by_group, setup.scenario.coverage), "by_group")
    with right:
        target = controls.choice(
            "size_of",
            "Coverage by the size of the prediction of",
            "Test rows are cut into quarters by this target's prediction.",
            controls.names(run.targets),
            scope=scope,
            by_position=True,
        )
        sizes = diagnostics.quarters(pd.Series(tested.point[:, run.targets.index(target)]))
        by_size = diagnostics.coverage_by(sizes, tested.covered, None)
        show.chart(slices_figure(by_size, setup.scenario.coverage), "by_size")
    findings = [
        diagnostics.overall_coverage(run, tested.covered, box),
        diagnostics.enough_rows(box),
        diagnostics.evenness(by_group, quoted(column), _IN_GROUP if own else _BY_GROUP),
        diagnostics.evenness(by_size, "size of prediction", _BY_SIZE),
        diagnostics.outliers(run.calibration.residuals, run.targets),
        diagnostics.unlike_rows(run, asked.frame),
    ]
    if setup.warnings:
        findings.append(diagnostics.Finding("The file", " ".join(setup.warnings), _MEND_FILE))
    flagged = [finding for finding in findings if finding.advice]
    with sentence:
        verdict = f"Needs a look, below: {listing(finding.title for finding in flagged)}."
        show.say(f"{findings[0].text} {verdict if flagged else 'No check found a problem.'}")
    for finding in flagged:
        st.warning(f"{_written(finding)}  \nTry: {literal(finding.advice)}")
    for finding in findings:
        if not finding.advice:
            st.markdown(f"✓ {_written(finding)}")
    show.warn(asked.notes)
    show.aside(
        "No check can prove that new rows are exchangeable with the calibration rows. If yours "
        "come later in time or from other groups, split that way on the Data page and look again."
    )
    with controls.folded("Table and download", "slices") as is_open:
        if is_open:
            parts = {column: by_group, f"Prediction of {target}": by_size}
            table = pd.concat(parts, names=["By"]).reset_index(level=0)
            show.downloadable(table, "coverage_by_group", setup.scenario.settings())


def _written(finding: diagnostics.Finding) -> str:
    return f"**{literal(finding.title)}.** {literal(finding.text)}"
