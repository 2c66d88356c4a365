"""Each row's chance of meeting the goals, the shortlist, and how both did on the tested rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscp_core.goals.chances import ChanceMap, least_shares, missed_at_least_as_high
from tscp_core.goals.scores import Scorer
from tscp_core.intervals.interval_model import HeldOutErrors, IntervalModel
from tscp_core.intervals.known_targets import by_pattern
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import OutOfSample
from tscp_core.modeling.narrowing import Narrower, Narrowing
from tscp_core.runs.coverage_law import wilson_interval
from tscp_core.settings.goals import Goals
from tscp_core.verdict.verdict import Verdict

_ROWS_A_BIN, _MOST_BINS = 15, 10
# Log odds beyond any estimate.
_CERTAIN = 100


class Chances(NamedTuple):
    """Some rows' scores and chances of meeting the goals.

    Each (m,). `weakest` is the goal most likely to fail, and `p_values` are conformal.
    """

    scores: Array
    chance: Array
    weakest: Index
    p_values: Array


class Assessor:
    """Judges rows by one model's calibration rows, or by those of each fold.

    Rows that miss one of the `settled` goals are never picked, and so do not count against a list.
    """

    def __init__(
        self, folds: Sequence[HeldOutErrors], goals: Goals, settled: Goals | None = None
    ) -> None:
        self._folds, self.goals = folds, goals
        self._scorers = [Scorer(fold.seen, goals) for fold in folds]
        self._own = [s.scores(fold.band) for s, fold in zip(self._scorers, folds, strict=True)]
        self._met = [goals.met(fold.truth) for fold in folds]
        self._out = [~(settled or Goals()).met(fold.truth) for fold in folds]
        self._all = np.concatenate([own.values for own in self._own]), np.concatenate(self._met)
        self.rows, self._map = len(self._all[0]), ChanceMap(*self._all)

    def of(self, intervals: Intervals) -> Chances:
        """Return the chances that the rows of these intervals meet the goals.

        A goal on a known target is met or missed for certain.
        """
        chances = self.of_bands(intervals.bands)
        if not intervals.is_given.any():
            return chances
        for pattern, rows in by_pattern(intervals):
            truth = intervals.truth[rows]
            narrowings = [each.given(pattern.telling) for each in self._narrowers]
            pairs = zip(narrowings, intervals.bands, strict=True)
            bands = [narrow(band.take(rows), truth) for narrow, band in pairs]
            known = np.flatnonzero(intervals.is_given[rows[0]]).tolist()
            found = self._given(narrowings, known).of_bands(bands)
            for whole, part in zip(chances, found, strict=True):
                whole[rows] = part
        return _with_certainties(chances, self.goals, intervals)

    @cached_property
    def _narrowers(self) -> list[Narrower]:
        """For each fold, what learns to narrow its bands by known targets."""
        return [Narrower(fold.seen) for fold in self._folds]

    def _given(self, narrowings: Sequence[Narrowing], known: list[int]) -> "Assessor":
        """Return an assessor for rows whose `known` targets are given, with narrowed bands."""
        folds = [
            HeldOutErrors(
                OutOfSample(narrow(own.seen.band, own.seen.truth), own.seen.truth),
                narrow(own.band, own.truth),
                own.truth,
            )
            for narrow, own in zip(narrowings, self._folds, strict=True)
        ]
        return Assessor(folds, self.goals.on(known, only=False), self.goals.on(known))

    def of_bands(self, bands: Sequence[Band]) -> Chances:
        """Return some rows' chances, given each fold's band for them.

        Under each fold, a row is ranked among that fold's own rows.
        """
        scores, chance, misses, higher = (np.zeros(()) for _ in range(4))
        for scorer, band, own, met, out in zip(
            self._scorers, bands, self._own, self._met, self._out, strict=True
        ):
            new = scorer.scores(band)
            scores, chance = scores + new.values, chance + self._map(new.values)
            misses = misses + new.misses
            higher = higher + missed_at_least_as_high(new.values, own.values, met | out)
        p_values = np.where(np.isnan(scores), 1, (1 + higher) / (1 + self.rows))
        count = len(self._scorers)
        return Chances(scores / count, chance / count, misses.argmax(axis=1), p_values)

    def of_the_folds(self) -> Chances:
        """Return the chances of the folds' own rows, each judged by the other folds.

        They are in the table's order.
        """
        (scores, met), parts = self._all, []
        fold_of = np.repeat(np.arange(len(self._own)), list(map(len, self._met)))
        for fold, own in enumerate(self._own):
            others = scores[fold_of != fold], met[fold_of != fold]
            p_values = (1 + missed_at_least_as_high(own.values, *others)) / (1 + len(others[0]))
            chance = ChanceMap(*others)(own.values)
            parts.append((own.values, chance, own.misses.argmax(axis=1), p_values))
        order = np.argsort(np.concatenate([fold.rows for fold in self._folds]))
        return Chances(*(np.concatenate(part)[order] for part in zip(*parts, strict=True)))


def _with_certainties(chances: Chances, goals: Goals, rows: Intervals) -> Chances:
    """Set the chance to 0 or 1, in place, for rows whose known targets settle it, and return it."""
    is_settled = rows.is_given[:, [bound.target for bound in goals.bounds]].all(axis=1)
    chances.chance[is_settled], chances.p_values[is_settled] = 1, 0
    chances.scores[is_settled] = _CERTAIN
    for bound in goals.bounds:
        missed = rows.is_given[:, bound.target] & ~Goals(bounds=(bound,)).met(rows.truth)
        chances.chance[missed], chances.p_values[missed] = 0, 1
        chances.scores[missed], chances.weakest[missed] = -_CERTAIN, bound.goal
    return chances


@dataclass(frozen=True, eq=False)
class GoalChances:
    """The chances that a result's rows meet the goals, and the shortlist of them.

    `share` is how much of the shortlist may miss a goal, or None for no shortlist.
    """

    verdict: Verdict
    goals: Goals
    share: float | None

    @classmethod
    def of(cls, verdict: Verdict, goals: Goals, share: float | None) -> "GoalChances | None":
        """Compute the chances for a verdict's rows, or return None if there are no goals."""
        if not goals:
            return None
        goal_chances = cls(verdict, goals, share)
        # Now, since this may fit models, and the caller may be showing the progress.
        goal_chances.asked  # noqa: B018
        return goal_chances

    @cached_property
    def assessor(self) -> Assessor:
        """The assessor that judges rows to come."""
        return assessor_of(self.verdict.fitted, self.goals)

    @cached_property
    def tested(self) -> Chances:
        """The chances of the tested rows."""
        fitted = self.verdict.fitted
        assessor = (
            Assessor(fitted.errors_by_fold(), self.goals)
            if fitted.terms.keeps_up
            else self.assessor
        )
        if fitted.terms.has_test_rows:
            return assessor.of(self.verdict.evidence.tested)
        return assessor.of_the_folds()

    @cached_property
    def tested_met(self) -> Mask:
        """Whether each tested row did meet every goal."""
        return self.goals.met(self.verdict.evidence.tested.truth)

    @cached_property
    def asked(self) -> Chances:
        """The chances of the rows to predict, or of the tested rows if there are none."""
        is_new = self.verdict.evidence.has_new_rows
        rows, paths = self.verdict.intervals, self.verdict.evidence.data.paths
        chances = self.assessor.of(rows) if is_new else self.tested
        d = len(rows.targets) - rows.total_count
        if paths is None or all(bound.target < d for bound in self.goals.bounds):
            return chances
        # A shorter forecast's total is not the one that the calibration rows had.
        is_short = paths.absent[rows.frame.index].any(axis=1)
        chance = np.where(is_short, np.nan, chances.chance)
        return chances._replace(chance=chance, p_values=np.where(is_short, 1, chances.p_values))

    @cached_property
    def least_shares(self) -> Array:
        """For each row, the least allowed share of misses at which it is shortlisted.

        A flagged row is unlike those that vouch for the list, and is never on it.
        """
        shares = np.full(len(self.asked.chance), np.inf)
        plain = self.verdict.warnings == ""
        shares[plain] = least_shares(self.asked.p_values[plain])
        return shares

    @cached_property
    def shortlisted(self) -> Mask:
        """Whether each row is on the shortlist."""
        return self.least_shares <= self._allowed

    @cached_property
    def tested_list(self) -> Mask:
        """Whether the shortlist's rule picks each tested row."""
        if not self.verdict.evidence.has_new_rows:
            return self.shortlisted
        return least_shares(self.tested.p_values) <= self._allowed

    @cached_property
    def ranking(self) -> Index:
        """The rows' positions: the shortlist, then the rest, each from the likeliest row."""
        return np.lexsort([-np.nan_to_num(self.asked.scores, nan=-np.inf), ~self.shortlisted])

    @property
    def doubt(self) -> str | None:
        """Why the shortlist's share of misses is no promise, if it is none."""
        fitted, data = self.verdict.fitted, self.verdict.evidence.data
        if self.verdict.problems:
            return f"the verdict is “{self.verdict.word}”"
        if data.holdout.caveats or fitted.terms.keeps_up:
            rows = "rows of new groups" if data.holdout.group_column else "later rows"
            return f"{rows} may differ from those that it was set by"
        given = self.verdict.intervals.is_given
        if (given != given[:1]).any():
            return "the rows differ in which targets are known, which makes it approximate"
        return (
            None if fitted.terms.has_test_rows else "with every row in use it is only approximate"
        )

    def columns(self) -> dict[str, np.ndarray]:
        """Return the columns that exports add: chance, likeliest miss and any shortlist."""
        names = np.array(self.goals.names, dtype=object)[self.asked.weakest]
        names[~(self.asked.chance < 1)] = ""
        added = {"chance": self.asked.chance, "likeliest_miss": names}
        return added if self.share is None else added | {"shortlisted": self.shortlisted}

    def reliability(self) -> pd.DataFrame:
        """Return the tested rows in bins of chance, with the share that met the goals."""
        rows = pd.DataFrame({"chance": self.tested.chance, "met": self.tested_met})
        count = int(np.clip(len(rows) // _ROWS_A_BIN, 2, _MOST_BINS))
        bins = rows.groupby((rows.chance * count).astype(int))
        table = bins.mean().assign(rows=bins.size()).reset_index(drop=True)
        ends = [wilson_interval(row.met, row.rows) for row in table.itertuples()]
        return table.join(pd.DataFrame(ends, columns=["met_low", "met_high"]))

    @property
    def _allowed(self) -> float:
        """The share of misses that the shortlist allows, or −1 so that no row is picked."""
        # A ratio of whole numbers that equals the share is not to be lost to rounding.
        return -1 if self.share is None else self.share * (1 + 1e-12)


def assessor_of(fitted: IntervalModel, goals: Goals) -> Assessor:
    """Return the assessor of rows to come, from a fitted model's latest held-out errors."""
    return Assessor(fitted.errors_by_fold(latest=True), goals)
