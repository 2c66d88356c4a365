"""Intervals: the method, rows, groups and limits that all its views share."""

from contextlib import nullcontext
from dataclasses import dataclass, replace

import pandas as pd
import streamlit as st

from pages.shared import controls, method_controls, show, slots, time_controls, uploads
from pages.shared.patience import Offer, Waiting
from pages.shared.setup import Setup
from pages.views.intervals.about import about_targets, from_the_project, horizon_total, totals
from pages.views.intervals.wanted import set_goals
from tscp_core.errors import InputError
from tscp_core.intervals.goals.outlook import Outlook
from tscp_core.intervals.issuers.each_target import EachTarget
from tscp_core.intervals.issuers.every_row import can_use_every_row
from tscp_core.intervals.job import Job, job_of
from tscp_core.intervals.rules import ContradictedLimit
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

    def verdict(self, *, advice: bool = True) -> Verdict:
        try:
            with self.setup.workbench() as workbench:
                doubts = self.setup.warnings
                verdict = workbench.verdict(self.job, self.rows, self.file, doubts, advice=advice)
        except ContradictedLimit as error:
            raise self._with_an_offer(error) from None
        project = self.setup.upload.project if self.setup.upload else None
        if project:
            show.warn(filter(None, [project.difference(self.setup.settings, verdict.issuer)]))
        return verdict

    def outlook(self, verdict: Verdict) -> Outlook | None:
        with self.setup.workbench() as workbench:
            return workbench.outlook(self.job, verdict)

    def _with_an_offer(self, error: ContradictedLimit) -> InputError:
        """A limit that rows break is most often a specification."""
        settings, measures = self.setup.settings, self.job.scenario.source.measures
        name = next((n for n, own in measures.items() if error.target in own), error.target)
        limit, goal = list(settings.limit[name]), list(settings.goal.get(name, (None, None)))
        goal[error.side], limit[error.side] = limit[error.side], None
        after = replace(
            settings,
            limit={**settings.limit, name: (limit[0], limit[1])},
            goal={**settings.goal, name: (goal[0], goal[1])},
            shortlist=settings.shortlist if settings.goal else slots.USUAL_SHORTLIST / 100,
        )

        def accept() -> None:
            slots.change(self.setup, settings, after)
            controls.assign(intervals="goals")

        return Offer(str(error).replace("`goal`", "goal"), "Make it a goal", accept)


def ask(setup: Setup) -> Request:
    """While controls are not drawn, it is of the tested rows."""
    scenario, scope = setup.scenario, setup.scope
    first, second, third, fourth = controls.columns([3, 3, 2, 2], vertical_alignment="bottom")
    with first:
        if scenario.source.lacks_complete_rows and controls.are_drawn():
            show.aside(f"Method: {EachTarget.label.lower()}.")
        with controls.drawn(not scenario.source.lacks_complete_rows):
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
        with third, controls.popover("About each target"):
            about = about_targets(setup)
        with fourth, controls.popover("Totals and groups"):
            more, sums = from_the_project(setup)
            about, sums = about + more, sums + totals(setup)
            setup.set(group=_group_column(setup))
        with (
            controls.box(horizontal=True, vertical_alignment="bottom", width=560)
            if scenario.source.in_time_order
            else nullcontext()
        ):
            setup.set(**time_controls.tracking(setup))
            sums += horizon_total(setup)
        setup.settings = replace(setup.settings.with_about(dict(about)), total=sums)
        with controls.drawn(False):
            set_goals(setup)
    which = which if controls.are_drawn() else "test"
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
    if (
        setup.table is None
        or setup.scenario.source.paths
        or setup.settings.recent
        or setup.settings.every_row
    ):
        show.aside(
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
