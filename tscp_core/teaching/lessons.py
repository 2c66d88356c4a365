"""What each lesson computes, and the sentence that it draws from the result.

Lessons use simulators alone, so their results can be cached for all visitors.
"""

from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from tscp_core.methods import full_conformal
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import minimum_rows
from tscp_core.runs.backtest import Backtest, Tracking, backtest, worst_fifth
from tscp_core.runs.coverage_law import Z_95
from tscp_core.runs.outcomes import Comparison, compare, evaluate
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.simulator import Simulator
from tscp_core.studies.study import Study
from tscp_core.studies.trials import run_trials, trial_scenario
from tscp_core.teaching.geometry import Geometry
from tscp_core.wording import number, percent, wider_than

TRIALS = 200
MOST_DRAWS = 300
TEST_POINTS = 40
TROUBLES = {"calm": "Calm data", "outliers": "Outliers", "uneven": "Uneven noise", "drift": "Drift"}

Evidence = TypeVar("Evidence")


@dataclass(frozen=True, eq=False)
class Lesson(Generic[Evidence]):
    scenario: Scenario
    evidence: Evidence
    sentence: str


@dataclass(frozen=True, eq=False)
class Oracles:
    """For each of some test residuals, (m, d), the box of an oracle that knows it, (m, d)."""

    geometry: Geometry
    comparison: Comparison
    points: Array
    boxes: Array


def each_is_not_all(targets: int) -> Lesson[Comparison]:
    scenario = _scenario(500, ("marginal", "tscp"), target_count=targets)
    comparison = _once(scenario)
    marginal, tscp = comparison.outcomes["marginal"], comparison.outcomes["tscp"]
    sentence = (
        f"On 1,000 new rows, each target is inside its own interval "
        f"{percent(marginal.target_coverage.mean())} of the time, and "
        f"all {targets} together {percent(marginal.coverage)}. TSCP's intervals hold together "
        f"{percent(tscp.coverage)} of the time here, and at least 90% on average."
    )
    return Lesson(scenario, comparison, sentence)


def bonferroni_wastes(correlation: float, rows: int) -> Lesson[Study]:
    methods = ("tscp", "bonferroni")
    scenario = _scenario(rows, methods, noise="gaussian", target_count=5, correlation=correlation)
    study = _study(scenario, TRIALS)
    tscp, bonferroni = study.table().itertuples()
    if bonferroni.unbounded_share:
        needed = minimum_rows("bonferroni", scenario.alpha, 5)
        cost = f"only because it is unbounded: it needs {needed} rows"
    else:
        cost = f"with intervals {wider_than(bonferroni.width_ratio, 'those of TSCP')}"
    sentence = (
        f"Over {TRIALS} trials with five targets, Bonferroni covers {percent(bonferroni.coverage)} "
        f"where 90% would do, {cost}. TSCP covers {percent(tscp.coverage)}."
    )
    return Lesson(scenario, study, sentence)


def one_noisy_target(spread: float) -> Lesson[Comparison]:
    scenario = _scenario(200, ("tscp", "unscaled"), spread=spread)
    comparison = _once(scenario)
    tscp, unscaled = (comparison.outcomes[key].half_widths for key in scenario.methods)
    sentence = (
        f"With one width for both, the quiet target Y2 gets ± {number(unscaled[1])}. Standardized, "
        f"it gets ± {number(tscp[1])}, while Y1 goes from ± {number(unscaled[0])} to "
        f"± {number(tscp[0])}."
    )
    return Lesson(scenario, comparison, sentence)


def reuse_or_split(rows: int) -> Lesson[Study]:
    scenario = _scenario(rows, ("tscp", "naive", "tscp-split"), target_count=10)
    study = _study(scenario, TRIALS)
    tscp, naive, split = study.table().itertuples()
    sentence = (
        f"Over {TRIALS} trials with ten targets, using the same rows twice covers "
        f"{percent(naive.coverage)}. Splitting them covers {percent(split.coverage)}, with "
        f"intervals {wider_than(split.width_ratio, 'those of TSCP')}, which cover "
        f"{percent(tscp.coverage)}."
    )
    return Lesson(scenario, study, sentence)


def joining_in(
    stage: str, row: int, seed: int = Scenario.seed, moved_to: Array | None = None
) -> Lesson[Oracles]:
    """`stage` is "oracle", "global" or "local". `row` counts the test rows from 1."""
    scenario = replace(_scenario(20, ("tscp", "tscp-gwc")), seed=seed)
    comparison = _once(scenario)
    run = comparison.run
    geometry = Geometry(run.calibration.residuals, scenario.alpha, run.targets, (0, 1))
    assert geometry.grid is not None
    points = run.test.residuals[:TEST_POINTS].copy()
    if moved_to is not None:
        points[row - 1] = moved_to
    verdicts = [full_conformal.judge(geometry.grid.data, point) for point in points]
    boxes = np.array([verdict.oracle_box for verdict in verdicts])
    tscp, gwc = (comparison.outcomes[key].half_widths for key in scenario.methods)
    held = (boxes <= gwc).all(axis=1).sum()
    sentences = {
        "oracle": f"Knowing test row {row}, the oracle standardizes all 21 rows alike and gets "
        f"{_sides(boxes[row - 1])}. The row is "
        f"{'inside' if verdicts[row - 1].accepted else 'outside'}. Another row gives another box.",
        "global": f"We do not know the test row, so GWC allows for any: {_sides(gwc)}. That holds "
        f"the oracle's box for {held} of {TEST_POINTS} rows (thin lines).",
        "local": f"Each cell needs only its own worst case. TSCP is the box around what the cells "
        f"keep: {_sides(tscp)}. GWC is {geometry.gap(tscp)}.",
    }
    return Lesson(scenario, Oracles(geometry, comparison, points, boxes), sentences[stage])


def an_average(rows: int, draws: int) -> Lesson[Array]:
    scenario = _scenario(rows, ("tscp",))
    coverage = _study(scenario, MOST_DRAWS).series["tscp"].coverage[:draws]
    sentence = (
        f"Draw {draws} covers {percent(coverage[-1])}. So far {(coverage < 0.9).sum()} of {draws} "
        f"fell below 90%, and the average is {percent(coverage.mean())}."
    )
    return Lesson(scenario, coverage, sentence)


@lru_cache(maxsize=32)
def what_breaks(trouble: str, strength: float) -> Lesson[pd.DataFrame]:
    changes: dict[str, dict[str, Any]] = {
        "calm": {},
        "outliers": {"outlier_rate": round(strength / 10, 3)},
        "uneven": {"growth": strength},
        "drift": {"drift": strength},
    }
    scenarios = {key: _scenario(100, ("tscp",), **change) for key, change in changes.items()}
    table = pd.DataFrame([_stress(scenario) for scenario in scenarios.values()], list(scenarios))
    table["width_ratio"] = table.half_width / table.half_width["calm"]
    row = table.loc[trouble]
    sentence = (
        f"{TROUBLES[trouble]}, over {TRIALS} trials: {percent(row.coverage)} of all rows are "
        f"covered, and {percent(row.top_quarter)} of the quarter with the largest x1. The "
        f"intervals are {wider_than(row.width_ratio, 'on calm data')}."
    )
    return Lesson(scenarios[trouble], table, sentence)


@lru_cache(maxsize=32)
def keeping_up(trend: str, delay: int) -> Lesson[Backtest]:
    scenario = _scenario(200, ("tscp",), trend=trend)
    result = backtest(prepare(scenario), "tscp", scenario.alpha, Tracking(delay))
    fixed, tracked = result.covered(result.fixed), result.covered(result.tracked)
    sentence = (
        f"Of {len(fixed):,} rows, one fixed box covers {percent(fixed.mean())}. Keeping up covers "
        f"{percent(tracked.mean())}, and {percent(worst_fifth(tracked))} in its worst fifth: the "
        "promise is a long-run share, not a probability for each row."
    )
    return Lesson(scenario, result, sentence)


@lru_cache(maxsize=32)
def _stress(scenario: Scenario) -> dict[str, float]:
    results = []
    for trial in range(TRIALS):
        run = prepare(trial_scenario(scenario, trial))
        outcome = evaluate(run, "tscp", scenario.alpha)
        x1 = run.test.frame["x1"].to_numpy()
        top = outcome.covered[x1 > np.quantile(x1, 0.75)].mean()
        results.append((outcome.coverage, top, outcome.log_volume / len(run.targets)))
    coverage, top_quarter, log_width = np.array(results).T
    reach = Z_95 * coverage.std(ddof=1) / TRIALS**0.5
    return {
        "coverage": coverage.mean(),
        "coverage_low": coverage.mean() - reach,
        "coverage_high": coverage.mean() + reach,
        "top_quarter": top_quarter.mean(),
        "half_width": np.exp(log_width.mean()),
    }


def _scenario(rows: int, methods: tuple[str, ...], **simulator: Any) -> Scenario:
    return Scenario(Simulator(**simulator), methods=methods).with_calibration_rows(rows)


def _once(scenario: Scenario) -> Comparison:
    return compare(prepare(scenario), scenario.methods, scenario.alpha)


@lru_cache(maxsize=64)
def _study(scenario: Scenario, trials: int) -> Study:
    return run_trials([scenario], trials)[0]


def _sides(box: Array) -> str:
    return " by ".join(map(number, box))
