"""What the sidebar hands to a page, and the cached results that follow from it."""

from contextlib import nullcontext
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
import streamlit as st

from pages.shared.choices import GENERAL, Scope, Slot
from pages.shared.patience import Waiting, patience
from pages.shared.roles import OpenTable
from pages.shared.state import choose, chosen, redraw, remembered
from pages.shared.uploads import Upload
from tscp_core.choosing.resolve import Resolved
from tscp_core.errors import InputError
from tscp_core.intervals.calibrators.each_target import TOO_FEW_COMPLETE
from tscp_core.intervals.fitting import fit, split
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.job import Job
from tscp_core.profiler.cases import Case
from tscp_core.runs.outcomes import Comparison, compare
from tscp_core.runs.run import Run
from tscp_core.runs.scenario import Scenario
from tscp_core.settings.settings import FORECAST_ROLES, OWN_COLUMNS, USUAL, Settings
from tscp_core.settings.statement import Statement
from tscp_core.sources.reading import Table
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.verdict import Verdict, judge

_RESIDUALS_IN_A_BLINK = 10_000
_OF_THE_TABLE = (
    *("layout", "per", "gaps", "shares", "targets", "features", *OWN_COLUMNS, *FORECAST_ROLES),
    *("split", "split_column", "group", "recent", "ahead"),
    *("label", "order", "detection_limit", "missing"),
)
# For each setting that counts rows: the name, label and help of its control.
SIZE_CONTROLS = {
    "calibration_size": (
        "rows",
        "Calibration rows",
        "Rows held back from fitting. Their errors set the widths.",
    ),
    "test_size": ("test", "Test rows", "Rows used only to check the intervals."),
    "training_size": ("train", "Training rows", "Rows that the model is fitted to."),
}


def residual_control(settings: Settings) -> str:
    """Return the name of the control for the residual kind of a fitted model.

    Models of series have their own. Links of release 1.2 can hold a `residual` beside recent
    values, which had no effect there and must not have one now.
    """
    return "series_residual" if settings.uses_history else "residual"


@dataclass
class Setup:
    """The data and the settings that follow from the visitor's choices. It is the same on any page.

    After an error it is filled in as far as possible, so that the Data page can mend the cause.
    """

    outcome: Scenario | InputError
    settings: Settings = USUAL
    upload: Upload | None = None
    table: OpenTable | None = None
    # What the table holds: features, predictions or forecasts.
    mode: str = "features"
    # What the controls for the model and the method start from.
    chosen: Settings = USUAL
    # The scope of the choices that name no columns, such as the coverage and the model.
    shared_scope: Scope = GENERAL
    # The questions about the table's meaning that the visitor has answered, by their settings.
    answered: frozenset[str] = frozenset()

    @property
    def scenario(self) -> Scenario:
        """The scenario, or else this raises the error that prevented one."""
        if isinstance(self.outcome, InputError):
            raise self.outcome
        return self.outcome

    @property
    def scope(self) -> Scope:
        """The scope of the choices that name this table's columns or targets."""
        return self.table.scope if self.table else GENERAL

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may be wrong with the file or the choice of its columns."""
        doubts = self.table.table.doubts if self.table else ()
        source = self.outcome.source if isinstance(self.outcome, Scenario) else None
        return (*doubts, *(source.data.warnings if source else ()))

    @property
    def resolved(self) -> Resolved:
        """The table under the settings that decide what it means. There must be a table."""
        assert self.table is not None
        arranged = self.table.arranged
        # The level, the model and the goals change often, and the table's meaning does not.
        own = Settings(**{name: getattr(self.settings, name) for name in _OF_THE_TABLE})
        key = self.table.identity, repr(own), self.answered
        return remembered("resolved", key, lambda: Resolved(arranged, own, {}, [], self.answered))

    @property
    def questions(self) -> tuple[Statement, ...]:
        """What the visitor has yet to say about the table's meaning."""
        return tuple(q for q in self.resolved.statements if q.question) if self.table else ()

    @property
    def may_start_automatic(self) -> bool:
        return self.upload is not None and not redraw().visit.link.keeps_first_defaults

    @property
    def cases(self) -> tuple[Case, ...]:
        """The settings of the inputs that were kept on the profiler."""
        return chosen(Slot("cases", self.scope), ())

    @property
    def region(self) -> dict[str, Any]:
        """The settings for the map, the window and the constraints, as What if last had them."""
        return dict(chosen(Slot("region", self.scope), {}))

    def keep_region(self, settings: dict[str, Any]) -> None:
        """Store the settings of the map and the window, for the report and the project."""
        named = {name: value for name, value in settings.items() if value != USUAL.values[name]}
        if named != self.region:
            choose({Slot("region", self.scope): named})

    def set(self, **values: Any) -> None:
        """Change some of the settings."""
        self.settings = replace(self.settings, **values)

    def fitted(self, job: Job) -> IntervalModel:
        """Return a job's calibrated model. A slow fit shows its progress, and can be cancelled."""
        # Neither the goals nor the methods that other pages compare change any interval.
        key = replace(job, scenario=replace(job.scenario, methods=()), goal=(), shortlist=None)
        with patience(self.scenario):
            return remembered("fitted", key, lambda: fit(job, redraw().visit.caches))

    def verdict(
        self,
        job: Job,
        rows: pd.DataFrame | None = None,
        file: Table | None = None,
        doubts: tuple[str, ...] = (),
        *,
        advice: bool = True,
    ) -> Verdict:
        """Judge the tested rows, or else `rows`: those of a second `file`, or the blank ones."""
        fitted, questions = self.fitted(job), self.questions
        with patience(self.scenario):
            return remembered(
                "verdicts",
                (fitted, rows is None, file, doubts, advice, questions),
                lambda: judge(
                    Evidence.gather(fitted, rows, doubts, file, questions), advice=advice
                ),
            )

    def any_run(self) -> Run:
        """Return the model and the held-out rows of the split, whether or not rows are complete."""
        with patience(self.scenario):
            return split(self.scenario, redraw().visit.caches)

    def run(self) -> Run:
        """Return the split's model and held-out rows, for a page that needs complete rows."""
        if self.scenario.data.lacks_complete_rows:
            raise Waiting(
                f"{TOO_FEW_COMPLETE}, and this page compares whole rows. Intervals calibrates each "
                "target on its own rows, and Data shows which are measured together."
            )
        return self.any_run()

    def comparison(self, *leading: str) -> Comparison:
        """Compare the chosen methods on this split, with any `leading` ones before them."""
        methods = tuple(dict.fromkeys([*leading, *self.scenario.methods]))
        scenario, run = replace(self.scenario, methods=methods), self.run()
        is_quick = run.calibration.residuals.size < _RESIDUALS_IN_A_BLINK
        with nullcontext() if is_quick else st.spinner("Calibrating"):
            return remembered(
                "comparisons", scenario, lambda: compare(run, scenario.methods, scenario.alpha)
            )
