"""A verdict beside the true coverage of fresh rows, whose targets it has not seen."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from tests.intervals.ordinary_tables import TARGETS
from tscp_core.analysis import Analysis
from tscp_core.sources.reading import Table
from tscp_core.verdict.verdict import Verdict

AUTO = {"model": "auto", "residual": "auto"}


def by(column, **more):
    return {"split": "group", "split_column": column, **more}


def in_order(column="date", **more):
    return {"split": "time", "split_column": column, **more}


class Outcome(NamedTuple):
    """`truth` is of the rows that are not flagged, and NaN if all are."""

    analysis: Analysis
    verdict: Verdict
    truth: float

    @property
    def is_sound(self):
        return not self.verdict.problems

    @property
    def is_miss(self):
        return self.is_sound and self.truth < 0.8

    @property
    def is_false_alarm(self):
        return not self.is_sound and self.truth >= 0.85

    @property
    def interval_holds(self):
        low, high = self.verdict.measured.interval
        return low <= self.truth <= high


@dataclass(frozen=True)
class Situation:
    """The verdict is asked about the first `asked` fresh rows, or about none."""

    make: object
    settings: dict = field(default_factory=dict)
    asked: int = 10_000
    auto: bool = False
    advice: bool = False

    def draw(self, seed):
        table, fresh = self.make(np.random.default_rng([seed, 3]))
        table, fresh = (part.reset_index(drop=True) for part in (table, fresh))
        new = Table(fresh[: self.asked].drop(columns=TARGETS)) if self.asked else None
        given = {"targets": tuple(TARGETS), "seed": seed, **self.settings}
        analysis = Analysis(Table(table), "", given, auto=self.auto, new=new)
        verdict = analysis.verdict(new, advice=self.advice)
        covered = verdict.fitted.predict(fresh).covered
        if self.asked >= len(fresh):
            covered = np.delete(covered, verdict.flagged)
        return Outcome(analysis, verdict, covered.mean() if covered.size else np.nan)
