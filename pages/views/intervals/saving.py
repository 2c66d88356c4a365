"""Intervals: taking the calibration away, and bringing one back."""

from functools import partial

import streamlit as st

from pages.shared import controls, roles, show, uploads
from pages.shared.choices import Scope
from pages.shared.patience import Waiting
from pages.shared.setup import Setup
from pages.shared.state import remembered
from pages.views.intervals.rows import present
from tscp_core import wording
from tscp_core.intervals.saved_calibration import (
    from_saved,
    saved_conventions,
    saved_kind,
    saved_targets,
    why_not_portable,
)
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.registry import marked_label
from tscp_core.reports import snippet
from tscp_core.reports.export import spreadsheet_csv
from tscp_core.sources.predictions import UNSEEN_ROWS
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.verdict import Verdict, judge
from tscp_core.wording import listing, quoted


def draw_calibration(verdict: Verdict) -> None:
    """Draw the downloads of the calibration and its residuals, with code that reproduces it."""
    if (box := verdict.fitted.box) is None:
        show.aside(
            "These intervals come from several fits or boxes, so there is no single calibration "
            "to save."
        )
        return
    run = verdict.fitted.run
    show.say(_describe(box))
    reason = why_not_portable(box, verdict.fitted.rules)
    if verdict.fitted.inner or verdict.fitted.terms.by_itself:
        reason = "it holds one level, for all targets together."
    if reason:
        show.aside(f"A calibration file cannot stand for these intervals: {reason}")
    else:
        show.download("Download calibration", box.to_json, "calibration.json")
        show.aside(
            "The file holds the thresholds, limits and group names, but not the model: it applies "
            "to new predictions from the same model."
        )
    holds_rows = ["A saved LWC union holds the calibration residuals themselves."]
    show.warn([*box.notes, *(holds_rows if box.method == "tscp-lwc" else [])])
    st.markdown("##### The thresholds, from the residuals")
    with st.container(horizontal=True):
        for name, frame in snippet.residual_tables(run, box).items():
            show.download(f"Download `{name}`", partial(spreadsheet_csv, frame), name)
    show.code(snippet.snippet(run, box), "python", "thresholds")


def draw_load(setup: Setup) -> None:
    """Draw the view that applies a saved calibration to a file of predictions."""
    left, right = st.columns(2)
    with left:
        saved = uploads.uploader("saved", "Saved calibration", "A calibration.json file.")
    box = Calibration.from_json(saved.content) if saved else None
    with right:
        table = uploads.further_table("predicted", "File of predictions", saved_conventions(box))
    if box:
        show.aside(_describe(box))
    if saved is None or box is None or table is None:
        raise Waiting("Upload a saved calibration, and predictions from the model it was made for.")
    targets, scope = saved_targets(box), Scope(part=f"calibration {saved.digest}")
    with controls.folded("Prediction columns", "pairing"):
        columns = list(table.frame.columns)
        paired = roles.prediction_columns(columns, targets, saved_kind(box), scope, "saved_")

    def judged() -> Verdict:
        return judge(Evidence.gather(from_saved(box, paired), table.frame, file=table))

    present(remembered("verdicts", (saved.digest, table, paired), judged), setup, scope)
    show.aside(UNSEEN_ROWS)


def _describe(box: Calibration) -> str:
    """Return sentences on a calibration's method, level, targets, rows and residuals."""
    groups = f", within groups of {quoted(box.group_column)}" if box.group_column else ""
    return (
        f"{marked_label(box.method)} at {wording.level(1 - box.alpha)} for "
        f"{listing(map(quoted, saved_targets(box)))}, from "
        f"{box.rows:,} rows{groups}. Residuals: {roles.RESIDUAL_LABELS[saved_kind(box)].lower()}."
    )
