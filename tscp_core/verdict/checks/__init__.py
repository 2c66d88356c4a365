"""The checks behind the verdict. Each is a function of the evidence, and a row of `CHECKS`."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.settings.remedy import Remedy
from tscp_core.verdict.checks import (
    advice,
    blanks,
    coverage,
    distance,
    meaning,
    mix,
    new_rows,
    order,
    outcomes,
    series,
    table,
    tracking,
)
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade


@dataclass(frozen=True)
class Check:
    """One thing that the verdict looks at.

    Attributes:
        title: the key of its finding in `verdict.findings`, which programs rely on.
        look: returns the finding, or None if there is nothing to say.
        reason: follows the verdict's word, if this check's finding is the gravest.
        only_if: says whether it applies to a model's way of making intervals.
        flags_rows: whether it may flag single rows. Only such checks run for a row's warning.
        if_found: the heading of a problem or of advice, where the title would say the opposite.
        if_fine: the heading when nothing was found, where the title would say the opposite.
    """

    title: str
    look: Callable[[Evidence], Finding | None]
    reason: str = ""
    only_if: Callable[[IntervalModel], bool] = lambda fitted: True
    needs_table: bool = True
    # Whether its good news stands only while no other check has found a problem.
    presumes_soundness: bool = False
    flags_rows: bool = False
    if_found: str = ""
    if_fine: str = ""

    @property
    def is_advice(self) -> bool:
        return not self.reason

    def finding(self, evidence: Evidence) -> Finding | None:
        """Return what `look` finds, with its heading and its whole reason filled in."""
        has_table = evidence.fitted.known is not None
        applies = self.only_if(evidence.fitted) and (has_table or not self.needs_table)
        if not applies or (found := self.look(evidence)) is None:
            return None
        assert self.flags_rows or not found.flags
        if not has_table:
            # Without a table there are no settings for a remedy to change.
            found = replace(found, remedies=tuple(Remedy(each.text) for each in found.remedies))
        reason = found.reason or self.reason
        if found.figure:
            reason = f"{reason.removesuffix('.')}: {found.figure}."
        heading = self.if_fine if found.grade == Grade.FINE else self.if_found
        return replace(found, reason=reason, heading=heading or self.title)


def _has_one_box(fitted: IntervalModel) -> bool:
    return fitted.box is not None


def _is_from_a_file(fitted: IntervalModel) -> bool:
    return fitted.known is None


def _keeps_up(fitted: IntervalModel) -> bool:
    return fitted.terms.keeps_up


def _has_whole_test_rows(fitted: IntervalModel) -> bool:
    return fitted.terms.has_test_rows and fitted.has_whole_rows


# Of equally grave findings the first is shown first, so causes come before their symptoms.
CHECKS = (
    Check(
        "Unbounded intervals",
        coverage.bounded,
        "Intervals are unbounded.",
        needs_table=False,
        if_fine="Bounded intervals",
        flags_rows=True,
    ),
    Check(
        "Guarantee",
        coverage.guarantee,
        "No guarantee applies.",
        _has_one_box,
        needs_table=False,
        if_found="No guarantee",
    ),
    Check(
        "Saved calibration",
        coverage.saved_calibration,
        "The calibration may not be for these predictions.",
        _is_from_a_file,
        needs_table=False,
    ),
    Check(
        "Missing-value codes",
        table.missing_codes,
        "A code for a missing value is read as a real value.",
    ),
    Check(
        "Repeated rows",
        table.repeated_rows,
        "Copies of training rows make the test too easy.",
        if_fine="Few or no repeated rows",
    ),
    Check(
        "Repeats of a setting",
        meaning.parted_repeats,
        "The test rows repeat settings that the model has learned from.",
    ),
    Check(
        "Targets among the features",
        table.contained_targets,
        "A feature gives a target away.",
        if_fine="No target among the features",
    ),
    Check(
        "Open questions",
        meaning.open_questions,
        "The table can be read in two ways.",
        if_found="A question about the table",
    ),
    Check(
        "New groups",
        new_rows.new_groups,
        "The rows to predict are from new groups, and the test rows are not.",
        if_fine="Groups of rows",
    ),
    Check(
        "Time order",
        order.order_of_split,
        "The test rows are not the latest.",
        if_found="Not in time order",
    ),
    Check(
        "Drift",
        order.drift,
        "The rows drift, and the test rows are not the latest.",
        if_fine="No drift found",
    ),
    Check("The backtest", tracking.course, "The current intervals are too narrow.", _keeps_up),
    Check(
        "How far ahead",
        tracking.rows_ahead,
        "The backtest did not try rows at these times.",
        _keeps_up,
        flags_rows=True,
    ),
    Check("One origin", series.one_window, "Only one stretch of time was tested."),
    Check(
        "Untried forecasts",
        series.untried,
        "Some forecasts are unlike any in the backtest.",
        flags_rows=True,
    ),
    Check(
        "Rows seen before",
        new_rows.reused_rows,
        "The model has already seen rows to predict.",
        flags_rows=True,
    ),
    Check(
        "New labels",
        outcomes.new_labels,
        "Rows to predict have labels that the table lacks.",
        flags_rows=True,
    ),
    Check(
        "Unusual rows",
        new_rows.odd_rows,
        "Rows to predict lie outside the table.",
        if_fine="No unusual rows",
        flags_rows=True,
    ),
    Check(
        "A different mix of rows",
        mix.shifted_rows,
        "The rows to predict are a different mix.",
        if_fine="The mix of rows",
    ),
    Check(
        "Distance from the table",
        distance.of_new_rows,
        "The test rows are closer to the training rows than the rows to predict are.",
    ),
    Check(
        "Near copies", distance.near_copies, "Near copies of training rows make the test too easy."
    ),
    Check(
        "Partly measured rows",
        blanks.known_errors,
        "Partly measured rows are harder to predict than complete ones.",
    ),
    Check(
        "Unusual known values",
        blanks.wild_values,
        "Known targets are far from their predictions.",
        flags_rows=True,
    ),
    Check(
        "Extreme intervals",
        new_rows.extreme_intervals,
        "Intervals reach far beyond the table's values.",
        flags_rows=True,
    ),
    Check(
        "The latest rows to predict",
        order.latest_new_rows,
        "The latest rows to predict are covered far too little.",
    ),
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
    Check("Coverage of each target", coverage.each_target, "One interval holds too seldom."),
    Check("Lower levels", coverage.lower_levels, "A lower level is covered too little."),
    Check(
        "Coverage with targets known",
        blanks.narrowed_test_rows,
        "Coverage is too low when some targets are known, as in the rows to predict.",
        _has_one_box,
        presumes_soundness=True,
    ),
    Check(
        "The latest times",
        order.latest_times,
        "The latest times are covered far too little.",
        presumes_soundness=True,
    ),
    Check(
        "Each series", series.neglected, "Some series are covered far too little.", flags_rows=True
    ),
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
        if_found="Too little evidence",
        presumes_soundness=True,
    ),
    Check("The file", advice.reading, needs_table=False),
    Check("Series without a forecast", series.left_out),
    Check("Times without a forecast", series.beyond_the_horizon),
    Check("Targets that end at different times", series.uneven_ends),
    Check("Blank targets", blanks.scattered),
    Check("Known targets", blanks.unused, if_found="Known targets go unused"),
    Check("Ends below zero", advice.negative_ends),
    Check("Ends above the highest", advice.high_ends),
    Check(
        "Narrower intervals",
        advice.automatic,
        only_if=_has_whole_test_rows,
        if_found="Intervals could be narrower",
    ),
    Check("Even coverage", advice.evenness, if_found="Uneven coverage"),
    Check("The model", advice.skill),
    Check("Detection limits", outcomes.high_limits, if_found="A limit hides measured values"),
    Check("Sets of labels", outcomes.full_sets, if_found="Sets that hold every label"),
    Check("Rare outcomes", outcomes.rare, if_found="Rare outcomes are often missed"),
    Check("Outliers", advice.outliers, only_if=_has_one_box, if_fine="No harmful outliers"),
    Check(
        "Calibration rows", advice.calibration_rows, only_if=_has_one_box, presumes_soundness=True
    ),
)
