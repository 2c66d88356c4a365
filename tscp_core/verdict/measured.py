"""Coverage as measured on some rows, and how likely so little is by chance."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.calibrators.calibrator import ALL_ROWS
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Index, Mask, rows_needed
from tscp_core.modeling.encoding import labels
from tscp_core.runs import coverage_law
from tscp_core.runs.dependence import evidence_in, interval_of


@dataclass(frozen=True, eq=False)
class Measured:
    """The coverage that was measured on some rows, with its uncertainty.

    `chance` is the probability of so few hits from a method with a guarantee, on exchangeable rows.
    """

    rows: str
    count: int
    share: float
    interval: tuple[float, float]
    chance: float
    # For a calibration within groups: each group's rows, share and chance.
    groups: dict[str, tuple[int, float, float]]
    parts: str
    # As how many independent rows they count, and the groups or stretches of time that they span.
    worth: int
    clusters: int | None
    # Whether each target's misses were added up, as if no row missed twice.
    is_added_up: bool = False
    # Whether the share is that of single intervals.
    by_itself: bool = False

    @property
    def clause(self) -> str:
        """The share, the rows and the 95% interval, worded to stand within a sentence."""
        if self.by_itself:
            return (
                f"{wording.percent(self.share)} of the single intervals hold, on {self.count:,} "
                f"{self.rows} ({wording.percent_range(*self.interval)})"
            )
        if self.is_added_up:
            return (
                f"at least {wording.percent(self.share)} of {self.count:,} {self.rows} would have "
                f"all targets inside ({wording.percent_range(*self.interval)}), by adding up each "
                "target's misses"
            )
        return (
            f"{wording.percent(self.share)} of {self.count:,} {self.rows} have all {self.parts} "
            f"inside ({wording.percent_range(*self.interval)})"
        )

    @property
    def sentence(self) -> str:
        return f"{self.clause[0].upper()}{self.clause[1:]}."


def measure(
    intervals: Intervals,
    fitted: IntervalModel,
    chosen: Mask,
    rows: str,
    clusters: Index | None = None,
) -> Measured | None:
    """Return the coverage of the `chosen` rows, which sentences will call by the name `rows`.

    Unbounded rows are left out, as they cannot miss. The result is None if that leaves no row.
    """
    chosen = chosen & ~intervals.unbounded
    if not chosen.any():
        return None
    covered = intervals.covered[chosen]
    alpha, data = fitted.alpha, fitted.known and fitted.known.scenario.data
    in_time, worth = bool(data and data.holdout.in_time_order), len(covered)
    if clusters is not None:
        clusters = clusters[chosen]
        worth = evidence_in(covered, intervals.errors[chosen], clusters, in_time=in_time)
    # Whether a fixed box still fits is a question of exchangeable rows, whatever their order.
    in_law = 1.0 if in_time and not fitted.terms.keeps_up else worth / len(covered)
    parts = {ALL_ROWS: covered}
    if fitted.terms.group_column:
        groups = pd.Series(covered).groupby(
            labels(intervals.frame[fitted.terms.group_column])[chosen]
        )
        parts = {name: hits.to_numpy() for name, hits in groups}
    laws, total, by_group = [], 0.0, {}
    for name, hits in parts.items():
        n, m = fitted.terms.sizing_rows[name], max(1, round(in_law * len(hits)))
        n = max(round(in_law * n), min(n, rows_needed(alpha)))
        laws.append(coverage_law.covered_count_law(n, alpha, m))
        total += hits.mean() * m
        chance = float(laws[-1][: round(hits.mean() * m) + 1].sum())
        by_group[name] = len(hits), float(hits.mean()), chance
    share = float(covered.mean())
    return Measured(
        rows,
        len(covered),
        share,
        interval_of(covered, worth),
        float(coverage_law.law_of_sum(laws)[: round(total) + 1].sum()),
        by_group if fitted.terms.group_column else {},
        "steps" if data and data.paths else "targets",
        worth,
        None if clusters is None else len(set(clusters)),
        by_itself=intervals.by_itself,
    )


def measure_by_target(
    tested: Intervals, fitted: IntervalModel, clusters: Index | None
) -> Measured | None:
    """Return a lower bound on the coverage of rows that each have only some targets.

    Each target's share of misses is measured on the rows that have it, and the shares are added up.
    If each interval is to hold by itself, they are averaged instead.
    """
    d = len(fitted.rules.targets)
    counts = (~np.isnan(tested.truth[:, :d])).sum(axis=0)
    if tested.unbounded.all() or not counts.all():
        return None
    misses = tested.missed[:, :d].sum(axis=0) / counts
    share = max(0.0, 1 - float(misses.mean() if tested.by_itself else misses.sum()))
    worth, rows = d / (1 / counts).sum(), len(tested.frame)
    if clusters is not None:
        in_time = bool(fitted.known and fitted.known.scenario.data.holdout.in_time_order)
        errors = np.nan_to_num(tested.errors)
        worth *= evidence_in(tested.covered, errors, clusters, in_time=in_time) / rows
    worth = max(1, round(worth))
    law = coverage_law.covered_count_law(fitted.terms.rows, fitted.alpha, worth)
    interval, chance = coverage_law.wilson_interval(share, worth), law[: round(share * worth) + 1]
    spanned = None if clusters is None else len(set(clusters))
    found = share, interval, float(chance.sum()), dict[str, tuple[int, float, float]]()
    return Measured(
        fitted.terms.tested_as,
        rows,
        *found,
        "targets",
        worth,
        spanned,
        is_added_up=True,
        by_itself=tested.by_itself,
    )
