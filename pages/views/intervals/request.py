"""Intervals: the method, rows, groups and limits that all its views share."""

import math
from collections.abc import Hashable
from dataclasses import dataclass

import pandas as pd
import streamlit as st

from pages.shared import controls, uploads
from pages.shared.setup import Setup, Waiting
from pages.shared.state import remembered
from tscp_core.intervals.checks.evidence import Evidence, KnownRows
from tscp_core.intervals.groups_and_limits import Limits, calibrate_for_use
from tscp_core.intervals.verdict import Verdict, judge
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.registry import METHODS, marked_label
from tscp_core.plots.intervals import MOST_PANELS
from tscp_core.runs.run import Run
from tscp_core.sources.reading import FileConventions

_NO_GROUPS = ""


@dataclass(frozen=True, eq=False)
class Request:
    run: Run
    alpha: float
    method: str
    group_column: str | None
    limits: Limits
    rows: pd.DataFrame
    is_test: bool
    setup: Setup
    # Stands for the rows to predict in a cache.
    rows_key: Hashable

    def box(self, method: str | None = None) -> Calibration:
        chosen = method or self.method
        return calibrate_for_use(self.run, chosen, self.alpha, self.group_column, self.limits)

    def evidence(self) -> tuple[Evidence, Verdict]:
        def make() -> tuple[Evidence, Verdict]:
            known = remembered("known", self.run, lambda: KnownRows(self.run))
            rows = None if self.is_test else self.rows
            evidence = Evidence.gather(known, self.box(), rows, self.setup.warnings)
            return evidence, judge(evidence)

        choices = self.alpha, self.method, self.group_column, tuple(self.limits.items())
        with st.spinner("Checking the intervals"):
            return remembered("verdicts", (self.run, choices, self.rows_key), make)


def ask(setup: Setup) -> Request:
    scenario, run = setup.scenario, setup.run()
    scope = setup.scope
    blank = run.source.rows_to_predict
    sets = {"blank": f"Rows with a blank target ({len(blank):,})"} if len(blank) else {}
    sets |= {"test": f"Test rows ({len(run.test.truth):,})", "file": "A second file"}
    first, second, third = st.columns(3, vertical_alignment="bottom")
    with first:
        methods = {key: marked_label(key) for key in scenario.methods or ("tscp",)}
        sound = next((key for key in methods if METHODS[key].guarantee), None)
        method = controls.choice("method", "Method", "One of those in the sidebar.", methods, sound)
    with second:
        help = "A second file needs the same input columns, in any order."
        which = controls.choice("predict", "Rows to predict", help, sets, scope=scope)
    with third, st.popover("Limits and groups", width="stretch"), controls.lasting(scope):
        limits = _limits(run.targets, scope)
        group_column = _group_column(setup, run)
    rows = blank if which == "blank" else run.test_table
    rows_key: Hashable = which
    if which == "file":
        with st.container():
            conventions = setup.table.table.conventions if setup.table else FileConventions()
            table = uploads.further_table(
                "new", "Rows to predict", conventions, setup.missing_marks
            )
        if table is None:
            raise Waiting("Upload the rows to predict. Their columns are matched by name.")
        rows, rows_key = table.frame, table
    return Request(
        run, scenario.alpha, method, group_column, limits, rows, which == "test", setup, rows_key
    )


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


def _limits(targets: tuple[str, ...], scope: str) -> Limits:
    help = (
        "For what you know from outside the data, such as that sales cannot be negative. Limits "
        "read off the data void the guarantee."
    )
    options = controls.names(targets)
    limited = controls.choices(
        "limited", "Targets with limits", help, options, (), scope=scope, by_position=True
    )

    def limit(target: str, side: str, otherwise: float) -> float:
        value = controls.number(
            f"{side}_limit{targets.index(target) + 1}",
            f"{side.capitalize()} limit of {target}",
            help,
            *(None, -math.inf, math.inf, 1.0),
            blank="None",
            scope=f"{scope}{target}/",
        )
        return otherwise if value is None else value

    return {t: (limit(t, "lower", -math.inf), limit(t, "upper", math.inf)) for t in limited}


def _group_column(setup: Setup, run: Run) -> str | None:
    if setup.table is None:
        st.caption("With a table, you can also calibrate within each group of a column.")
        return None
    columns = [name for name in setup.table.columns if name not in run.targets]
    column = controls.choice(
        "group",
        "Calibrate within groups of",
        "Each group gets its own box and its own guarantee, and needs enough rows for it.",
        {_NO_GROUPS: "No groups"} | controls.names(columns),
        scope=setup.table.scope,
        by_position=True,
    )
    return column or None
