"""Intervals: one row under every method, with its inputs open to change."""

from dataclasses import replace
from typing import Any

import pandas as pd
import streamlit as st

from pages.shared import controls, method_controls, show
from pages.shared.literal import literal
from pages.shared.setup import Setup
from pages.views.intervals.request import ask, targets_to_draw
from pages.views.intervals.verdict import banner
from tscp_core.errors import InputError
from tscp_core.intervals.rows import methods_table
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.modeling.encoding import MOST_CATEGORIES, holds_text
from tscp_core.plots.intervals import methods_figure
from tscp_core.reports import sentences
from tscp_core.sources.source import Source

_MOST_EDITED = 8


def draw(setup: Setup) -> None:
    request = ask(setup)
    verdict, job, scope = request.verdict(), request.job, setup.scope
    rows, source = verdict.intervals.frame, job.scenario.source
    banner_place = st.container()
    if verdict.issuer.has_test_rows:
        method_controls.offer_list()
    left, right = st.columns([3, 1], gap="medium")
    with right:
        help = "Its position among the rows to predict."
        position = controls.number("row", "Position", help, 1, 1, len(rows))
        row = rows.iloc[[position - 1]]
        changes = _changes(source, verdict.evidence.tested.frame, row, scope)
    if changes:
        # The recorded outcome belongs to the row as it was.
        row = row.drop(columns=list(source.targets), errors="ignore").copy()
        for name, value in changes.items():
            row[name] = value
    shown, warning = verdict, verdict.warnings[position - 1]
    if changes or warning:
        # What was measured on other rows must not vouch for this one.
        alone = verdict.on_row(row)
        warning = alone.warnings[0] if changes else warning
        shown = alone if alone.grade > verdict.grade else verdict
    with banner_place:
        banner(shown)
    own = EVERY_ROW if job.every_row else job.method
    by_method = {
        own: verdict.issuer.predict(row) if changes else verdict.intervals.take([position - 1])
    }
    refusals = []
    # The other methods come from a split, and may have been fitted to this very row.
    for method in job.scenario.methods if verdict.issuer.has_test_rows else ():
        try:
            with setup.workbench() as workbench:
                by_method.setdefault(
                    method, workbench.issuer(replace(job, method=method), keep=False).predict(row)
                )
        except InputError as error:
            refusals.append(str(error))
    with left:
        picture = st.container()
        targets = targets_to_draw(verdict.intervals.targets, scope)
        with picture:
            show.say(sentences.one_row(by_method[own], targets[0], edited=bool(changes)))
            show.chart(methods_figure(by_method, targets), "row")
        notes = [note for each in by_method.values() for note in each.notes]
        if warning:
            refusals.append(f"This row is flagged: {warning}.")
        show.warn([*refusals, *sentences.beyond_labels(notes)])
    show.downloadable(methods_table(by_method), "row", setup.scenario.settings())


def _changes(source: Source, seen: pd.DataFrame, row: pd.DataFrame, scope: str) -> dict[str, Any]:
    inputs = source.inputs(row)
    chosen = controls.choices(
        "edit",
        "Inputs to change",
        "Change a value below and watch the intervals move. Changes are not in the link.",
        controls.names(list(inputs.columns)),
        list(inputs.columns[:2]),
        most=_MOST_EDITED,
        scope=scope,
        by_position=True,
    )
    changes = {}
    for name in chosen:
        before = None if inputs[name].isna().all() else inputs[name].iloc[0]
        options: dict[str, Any] = {
            "key": f"input {scope}{row.index[0]} {name} {before}",
            "help": "Blank is missing.",
        }
        if holds_text(inputs[name]):
            common = seen[name].value_counts().index[:MOST_CATEGORIES]
            values = list(dict.fromkeys([before, *common]))
            after = st.selectbox(literal(name), values, format_func=_shown, **options)
        elif inputs[name].dtype.kind == "M":
            before = before and before.tz_localize(None).floor("min")
            after = pd.Timestamp(st.datetime_input(literal(name), before, **options))
        else:
            before = None if before is None else float(before)
            after = st.number_input(literal(name), value=before, step=1.0, format="%.7g", **options)
        if after != before and not (pd.isna(after) and before is None):
            changes[name] = after
    return changes


def _shown(value: object) -> str:
    return "(blank)" if value is None else str(value)
