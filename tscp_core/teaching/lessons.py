"""What each lesson computes, and the sentence that it draws from the result.

Lessons use simulators alone, so their results can be cached for all visitors.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index, conformal_quantile
from tscp_core.methods.registry import minimum_rows
from tscp_core.runs.backtest import Backtest, Tracking, backtest, worst_fifth
from tscp_core.runs.outcomes import Comparison, compare
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.simulator import Simulator
from tscp_core.studies.study import Study
from tscp_core.studies.trials import run_trials
from tscp_core.wording import number, percent, wider_than

TRIALS = 200
MOST_DRAWS = 300
RANKED_ROWS, _RANKINGS = 20, 21_000
TROUBLES = {
    "calm": "No trouble",
    "outliers": "Outliers",
    "uneven": "Uneven noise",
    "drift": "Drift",
}

Evidence = TypeVar("Evidence")


@dataclass(frozen=True, eq=False)
class Lesson(Generic[Evidence]):
    """A lesson's scenario, the results that its figure shows, and its conclusion in words."""

    scenario: Scenario
    evidence: Evidence
    sentence: str


@dataclass(frozen=True, eq=False)
class Ranking:
    """One sample's sorted errors, and how often a new error had each rank, over many samples."""

    errors: Array
    counts: Index
    k: int


@dataclass(frozen=True, eq=False)
class Shapes:
    """Signed test errors, the box's half-widths, and (m, 2) points along the ellipse."""

    errors: Array
    box: Array
    ellipse: Array


def one_ranking(k: int) -> Lesson[Ranking]:
    """Return the lesson that the kth smallest of n errors covers with chance k/(n + 1)."""
    # With one target, the exact method gives this lesson's interval, and TSCP a little more.
    scenario, n = simulated(RANKED_ROWS, ("tscp", "tscp-exact"), target_count=1), RANKED_ROWS
    errors = np.abs(np.random.default_rng(scenario.seed).laplace(size=(_RANKINGS, n + 1)))
    counts = np.bincount((errors[:, :n] < errors[:, [n]]).sum(axis=1), minlength=n + 1)
    own = np.sort(prepare(scenario).calibration.residuals[:, 0])
    sentence = (
        f"The {k}th smallest residual is {number(own[k - 1])}, so the interval is the prediction ± "
        f"that. A new row is inside if it ranks {k} or lower among the {n + 1}: a chance of "
        f"{k}/{n + 1} = {percent(k / (n + 1))}. In {_RANKINGS:,} tries it was "
        f"{percent(counts[:k].sum() / _RANKINGS)}."
    )
    return Lesson(scenario, Ranking(own, counts, k), sentence)


def why_a_box(correlation: float) -> Lesson[Shapes]:
    """Return the lesson that compares the box with an ellipse, at this correlation.

    Half of the calibration rows shape the ellipse, and the others size it.
    """
    scenario = simulated(4000, ("tscp",), noise="gaussian", spread=1.0, correlation=correlation)
    comparison = compared(scenario)
    run, tscp = comparison.run, comparison.outcomes["tscp"]
    shaping, sizing = np.split(run.calibration.truth - run.calibration.band.point, 2)
    root, errors = np.linalg.cholesky(np.cov(shaping.T)), run.test.truth - run.test.band.point
    own, new = (np.hypot(*np.linalg.solve(root, rows.T)) for rows in (sizing, errors))
    radius, angles = conformal_quantile(own, scenario.alpha), np.linspace(0, 2 * np.pi, 181)
    ellipse = radius * (root @ [np.cos(angles), np.sin(angles)]).T
    area = np.pi * radius**2 * np.linalg.det(root) / np.prod(2 * tscp.half_widths)
    shadow = np.sqrt(np.prod(ellipse.max(axis=0) / tscp.half_widths))
    sentence = (
        f"Of 1,000 new rows the ellipse covers {percent(np.mean(new <= radius))}, and the box "
        f"{percent(tscp.coverage)}. The ellipse has {area:.0%} of the box's area. But an interval "
        f"for one target must span all of it, and is {wider_than(shadow, 'the side of the box')}."
    )
    return Lesson(scenario, Shapes(errors, tscp.half_widths, ellipse), sentence)


def each_is_not_all(targets: int) -> Lesson[Comparison]:
    """Return the lesson that intervals which hold singly do not all hold together."""
    scenario = simulated(500, ("marginal", "tscp"), target_count=targets)
    comparison = compared(scenario)
    marginal, tscp = comparison.outcomes["marginal"], comparison.outcomes["tscp"]
    sentence = (
        f"On 1,000 new rows, each target is inside its own interval "
        f"{percent(marginal.target_coverage.mean())} of the time, and "
        f"all {targets} together {percent(marginal.coverage)}. TSCP's intervals hold together "
        f"{percent(tscp.coverage)} of the time with these calibration rows. Other rows "
        "would give a little more or less, and at least 90% on average."
    )
    return Lesson(scenario, comparison, sentence)


def bonferroni_wastes(correlation: float, rows: int) -> Lesson[Study]:
    """Return the lesson that compares Bonferroni's coverage and width with TSCP's."""
    methods = ("tscp", "bonferroni")
    scenario = simulated(rows, methods, noise="gaussian", target_count=5, correlation=correlation)
    study = _study(scenario, TRIALS)
    tscp, bonferroni = study.table().itertuples()
    if bonferroni.unbounded_share:
        needed = minimum_rows("bonferroni", scenario.alpha, 5)
        found = f"can only give unbounded intervals, without ends: it needs {needed} rows"
    else:
        width = wider_than(bonferroni.width_ratio, "those of TSCP")
        found = f"covers {percent(bonferroni.coverage)} where 90% would do, with intervals {width}"
    sentence = (
        f"Over {TRIALS} trials with five targets, Bonferroni {found}. TSCP covers "
        f"{percent(tscp.coverage)}."
    )
    return Lesson(scenario, study, sentence)


def one_noisy_target(spread: float) -> Lesson[Comparison]:
    """Return the lesson that, without standardizing, one noisy target widens a quiet one."""
    scenario = simulated(200, ("tscp", "unscaled"), spread=spread)
    comparison = compared(scenario)
    tscp, unscaled = (comparison.outcomes[key].half_widths for key in scenario.methods)
    sentence = (
        f"With Unscaled Max, the quiet target Y2 gets ± {number(unscaled[1])}. With TSCP, which "
        f"standardizes, it gets ± {number(tscp[1])}, while Y1 goes from ± {number(unscaled[0])} to "
        f"± {number(tscp[0])}."
    )
    return Lesson(scenario, comparison, sentence)


def reuse_or_split(rows: int) -> Lesson[Study]:
    """Return the lesson that compares TSCP with using the rows twice, and with splitting them."""
    scenario = simulated(rows, ("tscp", "naive", "tscp-split"), target_count=10)
    study = _study(scenario, TRIALS)
    tscp, naive, split = study.table().itertuples()
    sentence = (
        f"Over {TRIALS} trials with ten targets, using the same rows twice covers "
        f"{percent(naive.coverage)}. Splitting them covers {percent(split.coverage)}, with "
        f"intervals {wider_than(split.width_ratio, 'those of TSCP')}, which cover "
        f"{percent(tscp.coverage)}."
    )
    return Lesson(scenario, study, sentence)


def an_average(rows: int, draws: int) -> Lesson[Array]:
    """Return the lesson that coverage varies between calibration sets, and holds on average."""
    scenario = simulated(rows, ("tscp",))
    coverage = _study(scenario, MOST_DRAWS).series["tscp"].coverage[:draws]
    sentence = (
        f"Set {draws} covers {percent(coverage[-1])}. So far {(coverage < 0.9).sum()} of {draws} "
        f"fell below 90%, and the average is {percent(coverage.mean())}."
    )
    return Lesson(scenario, coverage, sentence)


def trouble_settings(strength: float) -> dict[str, dict[str, Any]]:
    """Return the simulator's settings for each key of `TROUBLES`."""
    return {
        "calm": {},
        "outliers": {"outlier_rate": round(strength / 10, 3)},
        "uneven": {"growth": strength},
        "drift": {"drift": strength},
    }


@lru_cache(maxsize=32)
def what_breaks(trouble: str, strength: float) -> Lesson[pd.DataFrame]:
    """Return the lesson on what outliers, uneven noise or drift do to coverage and width."""
    changes = trouble_settings(strength)
    scenarios = {key: simulated(100, ("tscp",), **change) for key, change in changes.items()}
    table = pd.DataFrame([_stress(scenario) for scenario in scenarios.values()], list(scenarios))
    table["width_ratio"] = table.half_width / table.half_width["calm"]
    row = table.loc[trouble]
    sentence = (
        f"{TROUBLES[trouble]}, over {TRIALS} trials: {percent(row.coverage)} of all rows are "
        f"covered, and {percent(row.hardest_quarter)} where the input is largest. The "
        f"intervals are {wider_than(row.width_ratio, 'without any trouble')}."
    )
    return Lesson(scenarios[trouble], table, sentence)


@lru_cache(maxsize=32)
def keeping_up(trend: str, delay: int) -> Lesson[Backtest]:
    """Return the lesson that compares one fixed box with tracking, under a trend over time."""
    scenario = simulated(200, ("tscp",), trend=trend)
    result = backtest(prepare(scenario), "tscp", scenario.alpha, Tracking(delay))
    fixed, tracked = result.covered(result.fixed), result.covered(result.tracked)
    sentence = (
        f"Of {len(fixed):,} rows, one fixed box covers {percent(fixed.mean())}. Keeping up covers "
        f"{percent(tracked.mean())}, and {percent(worst_fifth(tracked))} over the "
        f"worst stretch of {len(fixed) // 5} rows."
    )
    return Lesson(scenario, result, sentence)


def _stress(scenario: Scenario) -> dict[str, float]:
    """Run a scenario's trials, and return its coverage, evenness and half-width."""
    (row,) = _study(scenario, TRIALS).table().to_dict("records")
    wanted = "coverage", "coverage_low", "coverage_high", "hardest_quarter", "half_width"
    return {name: row[name] for name in wanted}


def simulated(rows: int, methods: tuple[str, ...], **simulator: Any) -> Scenario:
    """Return a simulator's scenario with so many calibration rows and these methods."""
    return Scenario(Simulator(**simulator), methods=methods).with_calibration_rows(rows)


def compared(scenario: Scenario) -> Comparison:
    """Run a scenario once, and return how each of its methods did."""
    return compare(prepare(scenario), scenario.methods, scenario.alpha)


@lru_cache(maxsize=64)
def _study(scenario: Scenario, trials: int) -> Study:
    """Return the cached study of so many trials of a scenario."""
    return run_trials([scenario], trials)[0]
