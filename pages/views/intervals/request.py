"""Intervals: the method, rows, groups and limits that all its views share."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from pages.shared import controls, method_controls, show, time_controls, uploads
from pages.shared.patience import Waiting
from pages.shared.setup import Setup
from pages.views.intervals.about import about_targets, from_the_project, horizon_total, totals
from tscp_core.intervals.issuers.every_row import can_use_every_row
from tscp_core.intervals.job import Job, job_of
from tscp_core.intervals.verdict import Verdict
from tscp_core.methods.registry import EVERY_ROW, METHODS, described_label
from tscp_core.plots.intervals import MOST_PANELS
from tscp_core.sources.reading import FileConventions, Table

_NO_GROUPS = ""


@dataclass(frozen=True, eq=False)
class Request:
    """`rows` is None for the tested rows. `file` is the second file, if they are from one."""

    setup: Setup
    job: Job
    rows: pd.DataFrame | None
    file: Table | None

    def verdict(self) -> Verdict:
        with self.setup.workbench() as workbench:
            verdict = workbench.verdict(self.job, self.rows, self.file, self.setup.warnings)
        project = self.setup.upload.project if self.setup.upload else None
        if project:
            show.warn(filter(None, [project.difference(self.setup.settings, verdict.issuer)]))
        return verdict


def ask(setup: Setup) -> Request:
    scenario, scope = setup.scenario, setup.scope
    first, second, third, fourth = st.columns([3, 3, 2, 2], vertical_alignment="bottom")
    with first:
        _method(setup)
    blank = scenario.source.rows_to_predict
    sets = {"blank": f"Rows with a blank target ({len(blank):,})"} if len(blank) else {}
    sets |= {
        "test": "The table's own rows" if setup.settings.every_row else "Test rows",
        "file": "A second file",
    }
    if scenario.source.paths:
        sets = {"blank": "Forecasts still to come true"} if len(blank) else {}
        sets["test"] = "Backtested forecasts"
    with second:
        help = "A second file needs the same input columns, in any order."
        which = controls.choice("predict", "Rows to predict", help, sets, scope=scope)
    with controls.lasting(scope):
        with third, st.popover("About each target", width="stretch"):
            about = about_targets(setup)
        with fourth, st.popover("Totals and groups", width="stretch"):
            more, sums = from_the_project(setup)
            about, sums = about + more, sums + totals(setup)
            setup.set(group=_group_column(setup))
        with (
            st.container(horizontal=True, vertical_alignment="bottom", width=560)
            if scenario.source.in_time_order
            else nullcontext()
        ):
            setup.set(**time_controls.tracking(setup))
            sums += horizon_total(setup)
    rows, table = blank if which == "blank" else None, None
    if which == "file":
        with st.container():
            conventions = setup.table.table.conventions if setup.table else FileConventions()
            table = uploads.further_table(
                "new", "Rows to predict", conventions, setup.settings.missing
            )
        if table is None:
            raise Waiting("Upload the rows to predict. Their columns are matched by name.")
        table = table.under_names(setup.settings.columns)
        rows = table.frame
    setup.settings = replace(setup.settings.with_about(dict(about)), total=sums)
    return Request(setup, job_of(scenario.source, setup.settings), rows, table)


def _method(setup: Setup) -> None:
    compared = setup.scenario.methods or ("tscp",)
    methods = dict(method_controls.LABELS)
    sound = next((key for key in compared if METHODS[key].guarantee), compared[0])
    if can_use_every_row(setup.scenario.source):
        methods[EVERY_ROW] = described_label(EVERY_ROW)
    help = (
        "The way to size the intervals. Every row gives a small table narrower intervals "
        "by using each row both to fit and to calibrate."
    )
    usual = EVERY_ROW if setup.chosen.every_row else sound
    key = controls.choice("method", "Method", help, methods, usual, scope=setup.shared_scope)
    setup.set(**{"every_row": True} if key == EVERY_ROW else {"method": key})


def targets_to_draw(targets: tuple[str, ...], scope: str) -> list[int]:
    if len(targets) <= MOST_PANELS:
        return list(range(len(targets)))
    chosen = controls.choices(
        "panels",
        "Targets to draw",
        f"Up to {MOST_PANELS}. Tables and files hold them all.",
        controls.names(targets),
        targets[:3],
        most=MOST_PANELS,
        scope=scope,
        by_position=True,
    )
    return [targets.index(name) for name in chosen] or [0]


def _group_column(setup: Setup) -> str | None:
    if setup.table is None or setup.settings.holds_forecasts or setup.settings.every_row:
        st.caption(
            "With a table that is split, you can also calibrate within each group of a column."
        )
        return None
    columns = [name for name in setup.table.columns if name not in setup.settings.targets]
    column = controls.choice(
        "group",
        "Calibrate within groups of",
        "Each group gets its own box and its own guarantee, and needs enough rows for it.",
        {_NO_GROUPS: "No groups"} | controls.names(columns),
        scope=setup.table.scope,
        by_position=True,
    )
    return column or None
