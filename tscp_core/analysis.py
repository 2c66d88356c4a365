"""The whole job on one table, as the command and the library do it."""

from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from tscp_core.choosing.resolve import Saved, resolve
from tscp_core.errors import InputError
from tscp_core.goals.goal_chances import GoalChances
from tscp_core.intervals.calibrators.each_target import TOO_FEW_COMPLETE
from tscp_core.intervals.fitting import fit
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.job import Job, job_of, source_of
from tscp_core.messages import Message
from tscp_core.methods.ranks import Mask
from tscp_core.modeling.prefit import UNSEEN_BY_PREFIT
from tscp_core.profiler.cases import Case
from tscp_core.project.file import Project, results_of
from tscp_core.settings.conflicts import EACH_NEEDS_NO_METHOD
from tscp_core.settings.settings import FORECAST_ROLES, Changes
from tscp_core.settings.statement import Statement
from tscp_core.sources.forecast_paths import superseded
from tscp_core.sources.forecast_source import ForecastSource
from tscp_core.sources.predictions import UNSEEN_ROWS
from tscp_core.sources.reading import Table
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.verdict import Verdict
from tscp_core.wording import quoted


def _check_obeyed(given: Changes, job: Job) -> None:
    """Refuse a setting that the user named, if the job has no way to obey it."""
    if given.get("track") is False and job.tracking:
        raise InputError(
            Message(
                "The errors of forecasts and of a model of recent values follow from each other, "
                "so one fixed box would have no guarantee. They are always tracked: leave out "
                "`track`."
            )
        )
    if job.by_itself and given.get("method", "marginal") != "marginal":
        raise InputError(EACH_NEEDS_NO_METHOD)
    method = given.get("method", "bonferroni")
    if not job.by_itself and job.scenario.data.lacks_complete_rows and method != "bonferroni":
        raise InputError(
            Message(
                "{too_few} for the `method` {method}, which needs whole rows. Leave it out, and "
                "each target is calibrated on its own rows. Or choose only targets that are "
                "measured together.",
                too_few=TOO_FEW_COMPLETE,
                method=method,
            )
        )


class Analysis:
    """One table with its resolved settings, its fitted model and, on request, its verdict.

    The arguments are those of `resolve`, with the table's name for reports.

    Attributes:
        chosen: the settings that `auto` added.
        notes: what the user should know of how the table and the settings were taken.
    """

    def __init__(
        self,
        table: Table,
        name: str,
        given: Changes,
        project: Project | None = None,
        *,
        auto: bool = False,
        new: Table | None = None,
    ) -> None:
        self.name, self._project = name, project
        saved = Saved(project.settings, project.table, project.questions) if project else None
        resolved = self._resolved = resolve(table, given, saved, auto=auto, new=new)
        self.table, self.chosen, self.notes = resolved.table, resolved.chosen, resolved.notes
        settings = resolved.settings
        source = source_of(self.table, name, settings)
        self.job = job_of(source, settings)
        self.goals = self.job.goals
        _check_obeyed(given, self.job)
        if settings.track and self.job.tracking:
            settings = replace(settings, delay=self.job.tracking.delay)
        self.settings = settings
        if "origin" in self.chosen:
            roles = (*FORECAST_ROLES, "targets", "prediction")
            self.chosen = {name: settings.values[name] for name in roles if name not in given}
        self.notes += [*source.remarks, *source.warnings]
        if settings.every_row and given.keys() & {"method", "calibration_size"}:
            self.notes.append(
                Message("`method` and `calibration_size` have no effect with `every_row`.")
            )
        if settings.group:
            self.notes.append(f"Each group of {quoted(settings.group)} is calibrated by itself.")
        if source.is_given:
            self.notes.append(UNSEEN_ROWS)
        if settings.is_prefit:
            self.notes.append(UNSEEN_BY_PREFIT)

    @property
    def statements(self) -> list[Statement]:
        """What the table was taken to mean. Open questions are left to the verdict."""
        return [each for each in self._resolved.statements if not each.question]

    @property
    def how_it_was_read(self) -> tuple[str, ...]:
        """The notes on the file and on its meaning, for a report."""
        return (*self.table.notes, *self._resolved.sentences)

    @property
    def questions(self) -> tuple[Statement, ...]:
        """What the user has yet to say about the table's meaning."""
        return tuple(each for each in self._resolved.statements if each.question)

    def further(self, new: Table) -> Table:
        """Return further rows in the form that the table's own were given."""
        return self._resolved.further(new)

    @property
    def pins(self) -> list[dict[str, Any]]:
        """The records of the project's pinned scenarios, or none without a project."""
        return self._project.pins if self._project else []

    @property
    def cases(self) -> tuple[Case, ...]:
        """The project's saved settings of the inputs, or none without a project."""
        return self._project.cases if self._project else ()

    @cached_property
    def fitted(self) -> IntervalModel:
        """The model with its calibrated intervals, which is fitted when first asked for."""
        return fit(self.job)

    def goal_chances(self, verdict: Verdict) -> GoalChances | None:
        """Return the chances that a verdict's rows meet the goals, or None without goals."""
        return GoalChances.of(verdict, self.goals, self.job.shortlist)

    def verdict(self, new: Table | None = None, *, advice: bool = True) -> Verdict:
        """Predict rows and return the verdict on their intervals.

        The rows are the new ones, or else those with a blank target, or else the tested ones.
        """
        job, source = self.job, self.job.scenario.source
        new = None if new is None else self.further(new)
        if isinstance(source, ForecastSource):
            if new is not None:
                # A forecast is sized by what was known at its origin, so it joins its table.
                job, new = job_of(source.followed_by(new), self.settings), None
            elif not self._is_as_saved:
                # A project holds no new rows, so it must open without the future that they gave.
                source.check_future()
        rows = job.scenario.data.rows_to_predict if new is None else new.frame
        fitted = self.fitted if job is self.job else fit(job)
        evidence = Evidence.gather(
            fitted, rows if len(rows) else None, file=new, questions=self.questions
        )
        return Verdict(evidence, advice)

    def notes_on(self, verdict: Verdict) -> list[str]:
        """Return the notes, with what is said of our own forecasts as it holds for this verdict."""
        before, after = self.job.scenario.source, verdict.evidence.data
        if not (isinstance(before, ForecastSource) and isinstance(after, ForecastSource)):
            return self.notes
        return [*(n for n in self.notes if n not in before.own_backtest), *after.own_backtest]

    def superseded_by(self, new: Table) -> Mask:
        """Return which of the table's rows the new ones replace.

        That is all of them, unless the table holds forecasts, which new rows join.
        """
        paths = self.job.scenario.data.paths
        if paths is None:
            return np.ones(len(self.table.frame), bool)
        return superseded(self.table, new, paths)

    def difference(self) -> str | None:
        """Return a warning if a project no longer gives its saved results, or else None."""
        if not (self._project and self._is_as_saved):
            return None
        return self._project.difference(self.settings, self.fitted)

    def as_project(self) -> Project:
        """Return this analysis as a project to save, with its table, settings and results."""
        results = results_of(self.fitted)
        methods = tuple(dict.fromkeys([*self.settings.methods, self.settings.method]))
        settings = replace(self.settings, methods=methods)
        table, asked = self._resolved.arranged.original, (str(q.question) for q in self.questions)
        return Project(
            self.name, table, settings, results, self.pins, cases=self.cases, questions=tuple(asked)
        )

    @property
    def _is_as_saved(self) -> bool:
        """Whether the table is a project's own, and no updated one."""
        table = self._resolved.arranged.original
        return self._project is not None and table is self._project.table
