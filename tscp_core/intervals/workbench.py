"""Carrying out a job, without repeating its slow steps."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import TypeVar

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.goals.outlook import Outlook
from tscp_core.intervals.issuers.each_target import TOO_FEW_COMPLETE, EachTarget
from tscp_core.intervals.issuers.every_row import EveryRow, fit_folds
from tscp_core.intervals.issuers.issuer import Issuer
from tscp_core.intervals.issuers.one_box import OneSplit
from tscp_core.intervals.issuers.tracked import Tracked
from tscp_core.intervals.job import Job
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.shaped import shaped_run
from tscp_core.intervals.verdict import Verdict, judge
from tscp_core.messages import Message, Setting
from tscp_core.runs.cache import RecentCache
from tscp_core.runs.run import Run, prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.reading import Table

CACHE_SIZES = {
    "fits": 3,
    "runs": 2,
    "known": 2,
    "shaped": 2,
    "folds": 1,
    "issuers": 3,
    "verdicts": 3,
    "outlooks": 2,
}

Value = TypeVar("Value")


class Workbench:
    """Keeps each slow step's result until something that it depends on changes."""

    def __init__(self, caches: Mapping[str, RecentCache] | None = None) -> None:
        self._caches = caches or {name: RecentCache(size) for name, size in CACHE_SIZES.items()}

    def run(self, scenario: Scenario) -> Run:
        return self._kept(
            "runs", scenario.sampling, lambda: prepare(scenario, self._caches["fits"])
        )

    def issuer(self, job: Job, *, keep: bool = True) -> Issuer:
        key = _for_intervals(job)
        return self._kept("issuers", key, lambda: self._issuer(job)) if keep else self._issuer(job)

    def verdict(
        self,
        job: Job,
        rows: pd.DataFrame | None = None,
        file: Table | None = None,
        doubts: tuple[str, ...] = (),
        *,
        advice: bool = True,
    ) -> Verdict:
        """On the tested rows, or on `rows`: those of a second `file`, or the table's blank ones."""
        issuer = self.issuer(job)
        key = _for_intervals(job), rows is None, file, doubts, advice
        return self._kept(
            "verdicts",
            key,
            lambda: judge(Evidence.gather(issuer, rows, doubts, file), advice=advice),
        )

    def outlook(self, job: Job, verdict: Verdict) -> Outlook | None:
        """None without goals."""
        key = verdict, job.goals, job.shortlist
        return self._kept("outlooks", key, lambda: Outlook.of(*key))

    def _issuer(self, job: Job) -> Issuer:
        scenario, rules = job.scenario, job.rules
        shape = rules.totals, rules.needed.tobytes()
        if scenario.source.lacks_complete_rows:
            _check_plain(job)
            return EachTarget(self.run(scenario), scenario.alpha, rules)
        if job.every_row:
            key = scenario.source, scenario.model, scenario.seed, shape
            folds = self._kept("folds", key, lambda: fit_folds(scenario, rules))
            return EveryRow(folds, scenario.alpha, rules)
        run = self.run(scenario).for_method(job.method)
        known = self._kept("known", run, lambda: KnownRows.of_run(run))
        shaped = self._kept("shaped", (run, shape), lambda: shaped_run(run, rules))
        fixed = OneSplit(shaped, job.method, scenario.alpha, job.group_column, rules, known)
        return Tracked(fixed, job.tracking) if job.tracking else fixed

    def _kept(self, cache: str, key: Hashable, make: Callable[[], Value]) -> Value:
        return self._caches[cache].get(key, make)


def _for_intervals(job: Job) -> Job:
    """Neither the goals nor the methods that other pages compare change any interval."""
    return replace(job, scenario=replace(job.scenario, methods=()), goal=(), shortlist=None)


def _check_plain(job: Job) -> None:
    """Without complete rows, nothing can be said of one row's targets together."""
    wishes = {"every_row": job.every_row, "track": job.tracking, "group": job.group_column}
    if asked := [name for name, wish in wishes.items() if wish]:
        raise InputError(
            Message(
                "{too_few} for {setting}, which judges whole rows. Leave it out, or choose only "
                "targets that are measured together.",
                too_few=TOO_FEW_COMPLETE,
                setting=Setting(asked[0]),
            )
        )
