"""Intervals: the controls that all its views share, and the rows that they ask about."""

import math
from dataclasses import dataclass, replace
from uuid import uuid4

import pandas as pd
import streamlit as st

from pages.shared import controls, show, uploads
from pages.shared.choices import Scope
from pages.shared.from_settings import change_settings
from pages.shared.patience import Offer, Waiting, patience
from pages.shared.setup import Setup
from pages.shared.state import choose_in, remembered, visit
from pages.shared.target_controls import USUAL_SHORTLIST
from pages.views.intervals.about import draw_limits, draw_totals
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.goals.goal_chances import GoalChances
from tscp_core.intervals.calibrators.each_target import LABEL
from tscp_core.intervals.fitting import fit, width_ratio_of
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.job import Job, job_of
from tscp_core.plots.intervals import MOST_PANELS
from tscp_core.settings.rules import ContradictedLimit
from tscp_core.sources.forecast_source import ForecastSource
from tscp_core.sources.reading import FileConventions, Table
from tscp_core.verdict.verdict import Verdict

_MOST_ROWS_TO_PRICE = 20_000


@dataclass(frozen=True, eq=False)
class RowsToPredict:
    """A job, and the rows that it is to give intervals for.

    `rows` is None for the tested rows. `file` is the second file, if they are from one. A second
    file of forecasts joins the job's own table instead, and then `is_joined` is true.
    """

    setup: Setup
    job: Job
    rows: pd.DataFrame | None = None
    file: Table | None = None
    is_joined: bool = False

    def verdict(self, *, advice: bool = True) -> Verdict:
        """Return the verdict on these rows, and warn if an open project's results have changed."""
        try:
            doubts = self.setup.warnings
            verdict = self.setup.verdict(self.job, self.rows, self.file, doubts, advice=advice)
        except ContradictedLimit as error:
            raise self._with_an_offer(error) from None
        project = self.setup.upload.project if self.setup.upload else None
        if project and not self.is_joined:
            show.warn(filter(None, [project.difference(self.setup.settings, verdict.fitted)]))
        return verdict

    def without_second_file(self) -> IntervalModel:
        """Return the intervals of the table alone, without any second file."""
        return self.setup.fitted(on_tested_rows(self.setup).job)

    def price_of_holding_together(self) -> list[str]:
        """Return a sentence on how much wider the joint promise makes the intervals, if it does."""
        job = replace(self.job, inner_alphas=(), goal=(), shortlist=None)
        if len(job.rules.names) < 2 or job.scenario.data.row_count > _MOST_ROWS_TO_PRICE:
            return []

        def ratio() -> float:
            own, method = self.setup.fitted(self.job), "tscp" if job.by_itself else "marginal"
            try:
                other = fit(
                    replace(job, by_itself=not job.by_itself, method=method), visit().caches
                )
            except InputError:
                return math.nan
            return width_ratio_of(*((other, own) if job.by_itself else (own, other)))

        with patience(self.setup.scenario):
            found = remembered("price", job, ratio)
        if not 1 < found < math.inf:
            return []
        change = wording.wider_than(found, "intervals that each hold by themselves")
        return [f"Intervals that all hold together are {change}. The sidebar has that choice."]

    def goal_chances(self, verdict: Verdict) -> GoalChances | None:
        """Return the rows' chances of meeting the goals, or None if there are no goals."""
        key = verdict, self.job.goals, self.job.shortlist
        with patience(self.setup.scenario):
            return remembered("goal_chances", key, lambda: GoalChances.of(*key))

    def _with_an_offer(self, error: ContradictedLimit) -> InputError:
        """Return the error with a button that turns the broken limit into a goal.

        A limit that rows break is most often a specification.
        """
        settings, measures = self.setup.settings, self.job.scenario.data.measures
        name = next((n for n, own in measures.items() if error.target in own), error.target)
        limit, goal = list(settings.limit[name]), list(settings.goal.get(name, (None, None)))
        goal[error.side], limit[error.side] = limit[error.side], None
        after = replace(
            settings,
            limit={**settings.limit, name: (limit[0], limit[1])},
            goal={**settings.goal, name: (goal[0], goal[1])},
            shortlist=settings.shortlist if settings.goal else USUAL_SHORTLIST / 100,
        )

        def accept() -> None:
            change_settings(self.setup, after)
            choose_in(intervals="goals")

        return Offer(error.message, "Make it a goal", accept)


def on_tested_rows(setup: Setup) -> RowsToPredict:
    """Return the request for the tested rows, without drawing any control."""
    return RowsToPredict(setup, job_of(setup.scenario.source, setup.settings))


def ask(setup: Setup) -> RowsToPredict:
    """Draw the controls above every view, and return what they ask for."""
    source = setup.scenario.source
    first, second, third, fourth = st.columns([3, 3, 2, 2], vertical_alignment="bottom")
    with first:
        if source.data.lacks_complete_rows:
            show.aside(f"Method: {LABEL.lower()}.")
        else:
            controls.draw("method")
    with second:
        help = "A second file needs the same input columns, in any order."
        which = controls.choice("predict", "Rows to predict", help, _sets(setup), scope=setup.scope)
    with third, controls.popover("About each target"):
        draw_limits(setup)
    with fourth, controls.popover("Totals and groups"):
        draw_totals()
        controls.draw("group")
        if not controls.is_declared("group"):
            show.aside(
                "With a table of rows, you can also calibrate within each group of a column."
            )
    if source.data.holdout.in_time_order:
        with st.container(horizontal=True, vertical_alignment="bottom", width=560):
            controls.draw("track")
            if not source.data.paths:
                controls.draw("delay")
            controls.draw("horizon_total", "stock_level")
    if which == "file":
        return _on_second_file(setup)
    return replace(
        on_tested_rows(setup), rows=source.data.rows_to_predict if which == "blank" else None
    )


def _sets(setup: Setup) -> dict[str, str]:
    """Return the labels of the sets of rows that can be predicted."""
    source = setup.scenario.source
    blank = f"Rows with a blank target ({len(source.data.rows_to_predict):,})"
    tested = "The table's own rows" if setup.settings.every_row else "Test rows"
    if source.data.paths:
        blank, tested = "Forecasts still to come true", "Backtested forecasts"
    sets = {"blank": blank} if len(source.data.rows_to_predict) else {}
    return sets | {"test": tested, "file": "A second file"}


def _on_second_file(setup: Setup) -> RowsToPredict:
    """Draw the uploader for the rows to predict, and return the request for that file."""
    opened, settings, source = setup.table, setup.settings, setup.scenario.source
    with st.container():
        conventions = opened.table.conventions if opened else FileConventions()
        new = uploads.further_table("new", "Rows to predict", conventions, settings.missing)
    if new is None:
        raise Waiting("Upload the rows to predict. Their columns are matched by name.")
    named = new
    if opened:
        resolved = setup.resolved
        named = remembered("further", (resolved, new), lambda: resolved.further(new))
    if not isinstance(source, ForecastSource):
        return replace(on_tested_rows(setup), rows=named.frame, file=named)

    def joined_job() -> Job:
        # A random identity, since the caches must not take this table for the one without them.
        return job_of(source.followed_by(named, uuid4().hex), settings)

    with patience(setup.scenario):
        job = remembered("joined", (source, new, repr(settings)), joined_job)
    rows = job.scenario.data.rows_to_predict
    return RowsToPredict(setup, job, rows if len(rows) else None, is_joined=True)


def targets_to_draw(targets: tuple[str, ...], scope: Scope) -> list[int]:
    """Return the positions of the targets to draw. Among many, the visitor picks them."""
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
