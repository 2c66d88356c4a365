"""The checks behind the verdict. Each is a function of the evidence, and a row of `CHECKS`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from types import UnionType

from tscp_core.intervals.checks import (
    advice,
    blanks,
    coverage,
    distance,
    mix,
    new_rows,
    order,
    series,
    table,
    tracking,
)
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.finding import Finding
from tscp_core.intervals.issuers.issuer import Issuer
from tscp_core.intervals.issuers.one_box import OneBox, OneSplit, Saved
from tscp_core.intervals.issuers.tracked import Tracked


@dataclass(frozen=True)
class Check:
    """`of` is the ways of making intervals that it is for. `look` may still give None.

    `reason` follows the verdict's word, if this check's finding is the gravest.
    """

    title: str
    look: Callable[[Evidence], Finding | None]
    reason: str = ""
    of: type | UnionType = object
    needs_table: bool = True
    # Whether its good news stands only while no other check has found a problem.
    presumes_soundness: bool = False

    @property
    def is_advice(self) -> bool:
        return not self.reason

    def finding(self, evidence: Evidence) -> Finding | None:
        found = self.look(evidence)
        return found and replace(found, reason=found.reason or self.reason)

    def applies_to(self, issuer: Issuer) -> bool:
        return isinstance(issuer, self.of) and (issuer.known is not None or not self.needs_table)


# Of equally grave findings the first is shown first, so causes come before their symptoms.
CHECKS = (
    Check("Unbounded intervals", coverage.bounded, "Intervals are unbounded.", needs_table=False),
    Check("Guarantee", coverage.guarantee, "No guarantee applies.", OneBox, needs_table=False),
    Check(
        "Saved calibration",
        coverage.saved_calibration,
        "The calibration may not be for these predictions.",
        Saved,
        needs_table=False,
    ),
    Check("Missing-value codes", table.missing_codes, "A code for a missing value counts as real."),
    Check("Repeated rows", table.repeated_rows, "Copies of training rows flatter the test."),
    Check("Targets among the features", table.contained_targets, "A feature gives a target away."),
    Check(
        "New groups",
        new_rows.new_groups,
        "The rows to predict are from new groups, and the test rows are not.",
    ),
    Check("Time order", order.order_of_split, "The test rows are not the latest."),
    Check("Drift", order.drift, "The rows drift, and the test does not look ahead."),
    Check("The backtest", tracking.course, "The intervals are narrow just now.", Tracked),
    Check(
        "How far ahead",
        tracking.rows_ahead,
        "The backtest did not try rows at these times.",
        Tracked,
    ),
    Check("One origin", series.one_window, "Only one stretch of time was tested."),
    Check("Untried forecasts", series.untried, "The backtest has no forecasts like these."),
    Check("Rows seen before", new_rows.reused_rows, "The model has already seen these rows."),
    Check("Unusual rows", new_rows.odd_rows, "The rows to predict lie outside the table."),
    Check("A different mix of rows", mix.shifted_rows, "The rows to predict are a different mix."),
    Check(
        "Distance from the table",
        distance.of_new_rows,
        "The test rows are closer to the training rows than the rows to predict are.",
    ),
    Check("Near copies", distance.near_copies, "Near copies of training rows flatter the test."),
    Check(
        "Partly measured rows",
        blanks.known_errors,
        "Partly measured rows are harder to predict than complete ones.",
    ),
    Check(
        "Unusual known values", blanks.wild_values, "Known targets are far from their predictions."
    ),
    Check("Extreme intervals", new_rows.extreme_intervals, "The intervals are out of all scale."),
    Check(
        "Coverage of the rows to predict",
        coverage.on_new_rows,
        "Too few of the rows to predict are covered.",
        needs_table=False,
    ),
    Check(
        "Coverage of the test rows",
        coverage.on_test_rows,
        "Too few test rows are covered.",
        presumes_soundness=True,
    ),
    Check(
        "Coverage with targets known",
        blanks.narrowed_test_rows,
        "With these targets known, too few test rows are covered.",
        OneSplit,
        presumes_soundness=True,
    ),
    Check("The latest times", order.latest_times, "The latest times are covered far too little."),
    Check("Each series", series.neglected, "Some series are covered far too little."),
    Check(
        "Coverage within groups",
        coverage.within_groups,
        "A group is covered too little.",
        needs_table=False,
    ),
    Check(
        "Enough evidence",
        coverage.enough_evidence,
        "There is too little evidence.",
        presumes_soundness=True,
    ),
    Check("The file", advice.reading, needs_table=False),
    Check("Blank targets", blanks.scattered),
    Check("Known targets", blanks.unused),
    Check("Ends below zero", advice.negative_ends),
    Check("Ends above the highest", advice.high_ends),
    Check("Narrower intervals", advice.automatic, of=OneSplit | Tracked),
    Check("Even coverage", advice.evenness),
    Check("The model", advice.skill),
    Check("Outliers", advice.outliers, of=OneSplit),
    Check("Calibration rows", advice.calibration_rows, of=OneSplit, presumes_soundness=True),
)
