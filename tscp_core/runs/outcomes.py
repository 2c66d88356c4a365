"""Every chosen method on the same residuals, judged on the test rows."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from time import perf_counter

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.fixed_shape import log_product
from tscp_core.methods.ranks import Array, Mask
from tscp_core.runs.coverage_law import is_too_low, sizing_rows, wilson_interval
from tscp_core.runs.evenness import coverage_within, hardest_quarter
from tscp_core.runs.run import Run

REFERENCE = "tscp"
PICKING_CAUTION = (
    "Choose the method before you look: picking the smallest box after seeing it is outside the "
    "guarantee."
)


@dataclass(frozen=True, eq=False)
class Outcome:
    """How one box did on the test rows.

    Attributes:
        half_widths: each target's mean over the test rows, in its units.
        log_volume: the log of their product, which the paper calls the volume.
        log_true_volume: the log of the mean volume of a row's region. For a box whose widths are
            the same in every row, that is 2 to the power d times the product.
    """

    box: Calibration
    covered: Mask
    target_coverage: Array
    half_widths: Array
    log_volume: float
    log_true_volume: float
    seconds: float

    @property
    def coverage(self) -> float:
        """The share of the test rows that are covered."""
        return np.count_nonzero(self.covered) / len(self.covered)

    @property
    def bounded(self) -> bool:
        """Whether every interval has finite width."""
        return self.log_volume < math.inf

    @property
    def too_low(self) -> bool:
        """Whether the coverage is lower than luck explains."""
        rows = sizing_rows(self.box.method, self.box.rows)
        return is_too_low(self.coverage, rows, self.box.alpha, len(self.covered))


@dataclass(frozen=True, eq=False)
class Comparison:
    """The outcomes of several methods on one run.

    `outcomes` holds TSCP's too, chosen or not. `refusals` says why a method cannot run.
    """

    run: Run
    methods: tuple[str, ...]
    outcomes: dict[str, Outcome]
    refusals: dict[str, str]

    @property
    def lead(self) -> str:
        """The method to show where there is room for one."""
        return self.methods[0] if self.methods else REFERENCE

    @property
    def reference(self) -> str:
        """The method that widths are compared with: TSCP, unless only another one is bounded."""
        return next((key for key, outcome in self.outcomes.items() if outcome.bounded), REFERENCE)

    @cached_property
    def hardest(self) -> Mask:
        """Which test rows are in the hardest quarter."""
        return hardest_quarter(self.run)

    def table(self) -> pd.DataFrame:
        """Return a table of each method's coverage, width ratio and volume."""
        reference, rows = self.outcomes[self.reference], []
        for method in self.methods or (REFERENCE,):
            outcome = self.outcomes[method]
            low, high = wilson_interval(outcome.coverage, len(outcome.covered))
            ratio = width_ratio(
                outcome.log_volume, outcome.half_widths, reference.log_volume, reference.half_widths
            )
            rows.append(
                {
                    "method": method,
                    "coverage": outcome.coverage,
                    "coverage_low": low,
                    "coverage_high": high,
                    "too_low": outcome.too_low,
                    "width_ratio": ratio,
                    "log_volume": outcome.log_volume,
                    "log_true_volume": outcome.log_true_volume,
                    "hardest_quarter": coverage_within(self.hardest, outcome.covered),
                }
            )
        return pd.DataFrame(rows)

    def target_table(self) -> pd.DataFrame:
        """Return a table of the coverage and half-width for each method and target."""
        rows = []
        for method in self.methods or (REFERENCE,):
            outcome = self.outcomes[method]
            for j, target in enumerate(self.run.targets):
                share = outcome.target_coverage[j]
                interval = wilson_interval(share, len(outcome.covered))
                rows.append((method, target, share, *interval, outcome.half_widths[j]))
        columns = ["method", "target", "coverage", "coverage_low", "coverage_high", "half_width"]
        return pd.DataFrame(rows, columns=columns)


def compare(run: Run, methods: Iterable[str], alpha: float) -> Comparison:
    """Evaluate each method on a run, and record why any of them cannot be used."""
    chosen = tuple(dict.fromkeys(methods))
    outcomes, refusals = {REFERENCE: evaluate(run, REFERENCE, alpha)}, {}
    for method in chosen:
        try:
            outcomes[method] = outcomes.get(method) or evaluate(run, method, alpha)
        except InputError as error:
            refusals[method] = error.message
    return Comparison(run, tuple(key for key in chosen if key in outcomes), outcomes, refusals)


def evaluate(run: Run, method: str, alpha: float) -> Outcome:
    """Calibrate one method on a run, time it, and return how it does on the test rows."""
    run.method_inputs(method)  # the model's work, which must not count as the method's time
    start = perf_counter()
    box = run.calibrate(method, alpha)
    return outcome_of(run, box, perf_counter() - start)


def outcome_of(run: Run, box: Calibration, seconds: float = 0) -> Outcome:
    """Return how a box does on a run's test rows. `seconds` is what it took to calibrate."""
    test = run.test
    inside = test.inside(box.thresholds)
    is_union = box.union_residuals is not None
    if run.kind.one_width and not test.band.special:
        half_widths = box.thresholds
        log_volume = log_product(half_widths)
        excess = 0.0
    else:
        by_row = test.band.half_widths(box.thresholds)
        half_widths = by_row.mean(axis=0)
        log_volume = log_product(half_widths)
        # Rows that are wide in one target tend to be wide in all, which raises the mean volume.
        excess = _log_mean_product(by_row / half_widths) if math.isfinite(log_volume) else 0.0
    if is_union and box.log_volume is not None:
        # The union keeps its share of its bounding box.
        share = box.log_volume - log_product(box.thresholds)
        log_volume = log_volume + share if math.isfinite(share) else box.log_volume
    covered = box.covers(test.residuals) if is_union else np.all(inside, axis=1)
    log_true_volume = log_volume + excess + len(half_widths) * math.log(2)
    shares = inside.sum(axis=0) / len(inside)
    return Outcome(box, covered, shares, half_widths, log_volume, log_true_volume, seconds)


def _log_mean_product(rows: Array) -> float:
    """Return the log of the mean of the rows' products, which may be too large for a float."""
    with np.errstate(divide="ignore"):
        return log_mean(np.log(rows).sum(axis=1))


def log_mean(logs: Array) -> float:
    """Return the log of the mean of some numbers, given their logs."""
    top = float(logs.max())
    return top + math.log(np.exp(logs - top).mean()) if math.isfinite(top) else top


def width_ratio(
    log_volume: float, half_widths: Array, other_log_volume: float, other_half_widths: Array
) -> float:
    """Return how wide one box is relative to another, as the d-th root of their volumes' ratio.

    It is NaN where the other's volume is unbounded or zero.
    """
    if log_volume == math.inf:
        return math.inf
    if math.isfinite(log_volume - other_log_volume):
        return math.exp((log_volume - other_log_volume) / len(half_widths))
    # A target of zero width in both boxes must not wipe out the comparison of the rest.
    either = (half_widths > 0) | (other_half_widths > 0)
    if not either.any():
        return 1.0
    other = log_product(other_half_widths[either])
    if not math.isfinite(other):
        return math.nan
    return math.exp((log_product(half_widths[either]) - other) / len(half_widths))
