"""Everything that decides a set of intervals, and carrying it out."""

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, replace
from typing import TypeVar

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.every_row import by_every_row, fit_folds
from tscp_core.intervals.issuer import Issuer, by_split
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.rules import About, Rules, Total
from tscp_core.intervals.shaped import shaped_run
from tscp_core.intervals.tracked import by_tracking
from tscp_core.intervals.verdict import Verdict, judge
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.runs.backtest import Tracking
from tscp_core.runs.cache import RecentCache
from tscp_core.runs.run import Run, prepare
from tscp_core.runs.scenario import Scenario

CACHE_SIZES = {
    "fits": 3,
    "runs": 2,
    "known": 2,
    "shaped": 2,
    "folds": 1,
    "issuers": 2,
    "verdicts": 2,
}

Value = TypeVar("Value")


@dataclass(frozen=True)
class Job:
    """`method` is a key of `METHODS`, or `EVERY_ROW`. Rules name the source's measures."""

    scenario: Scenario
    method: str = "tscp"
    group_column: str | None = None
    about: tuple[tuple[str, About], ...] = ()
    totals: tuple[Total, ...] = ()
    tracking: Tracking | None = None

    @property
    def rules(self) -> Rules:
        source = self.scenario.source

        def spread(pairs: tuple[tuple[str, Value], ...]) -> tuple[tuple[str, Value], ...]:
            return tuple(
                (t, value) for name, value in pairs for t in source.measures.get(name, (name,))
            )

        totals = tuple(Total(total.name, spread(total.weights)) for total in self.totals)
        return Rules(source.targets, spread(self.about), totals)


class Workbench:
    """Keeps each slow step's result until something that it depends on changes."""

    def __init__(self, caches: Mapping[str, RecentCache] | None = None) -> None:
        self._caches = caches or {name: RecentCache(size) for name, size in CACHE_SIZES.items()}

    def run(self, scenario: Scenario) -> Run:
        return self._kept(
            "runs", scenario.sampling, lambda: prepare(scenario, self._caches["fits"])
        )

    def issuer(self, job: Job, *, keep: bool = True) -> Issuer:
        key = replace(job, scenario=replace(job.scenario, methods=()))
        return self._kept("issuers", key, lambda: self._issuer(job)) if keep else self._issuer(job)

    def verdict(
        self,
        job: Job,
        rows: pd.DataFrame | None = None,
        rows_key: Hashable = None,
        doubts: tuple[str, ...] = (),
        *,
        advice: bool = True,
    ) -> Verdict:
        """On `rows`, for which `rows_key` stands in the cache, or else on the tested rows."""
        issuer = self.issuer(job)
        key = issuer, rows_key, doubts, advice
        return self._kept(
            "verdicts", key, lambda: judge(Evidence.gather(issuer, rows, doubts), advice=advice)
        )

    def _issuer(self, job: Job) -> Issuer:
        scenario, rules = job.scenario, job.rules
        shape = rules.totals, rules.needed.tobytes()
        if job.method == EVERY_ROW:
            if job.group_column:
                raise InputError(
                    "Using every row gives no guarantee within groups. Choose one of the two."
                )
            key = scenario.source, scenario.model, scenario.seed, shape
            return by_every_row(
                self._kept("folds", key, lambda: fit_folds(scenario, rules)), scenario.alpha, rules
            )
        run = self.run(scenario).for_method(job.method)
        known = self._kept("known", run, lambda: KnownRows.of_run(run))
        shaped = self._kept("shaped", (run, shape), lambda: shaped_run(run, rules))
        fixed = by_split(shaped, job.method, scenario.alpha, job.group_column, rules, known)
        return by_tracking(fixed, job.tracking) if job.tracking else fixed

    def _kept(self, cache: str, key: Hashable, make: Callable[[], Value]) -> Value:
        return self._caches[cache].get(key, make)
