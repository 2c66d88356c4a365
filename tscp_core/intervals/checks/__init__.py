"""The checks behind the verdict. Each is a function of the evidence, and a row of `CHECKS`."""

from collections.abc import Callable
from dataclasses import dataclass

from tscp_core.intervals.checks import advice, coverage, new_rows, table, time
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.checks.finding import Finding


@dataclass(frozen=True)
class Check:
    """`look` gives None where the check does not apply."""

    title: str
    look: Callable[[Evidence], Finding | None]
    needs_table: bool = True
    is_advice: bool = False
    # Whether its good news stands only while no other check has found a problem.
    presumes_soundness: bool = False


# Of equally grave findings the first is shown first, so causes come before their symptoms.
CHECKS = (
    Check("Unbounded intervals", coverage.bounded, needs_table=False),
    Check("Guarantee", coverage.guarantee, needs_table=False),
    Check("Saved calibration", coverage.saved_calibration, needs_table=False),
    Check("Missing-value codes", table.missing_codes),
    Check("Repeated rows", table.repeated_rows),
    Check("Targets among the features", table.contained_targets),
    Check("Time order", time.order_of_split),
    Check("Drift", time.drift),
    Check("The backtest", time.course_of_tracking),
    Check("How far ahead", time.rows_ahead),
    Check("Rows seen before", new_rows.reused_rows),
    Check("Unusual rows", new_rows.odd_rows),
    Check("A different mix of rows", new_rows.shifted_rows),
    Check("Coverage of the rows to predict", coverage.on_new_rows, needs_table=False),
    Check("Coverage of the test rows", coverage.on_test_rows, presumes_soundness=True),
    Check("Coverage within groups", coverage.within_groups, needs_table=False),
    Check("The file", advice.reading, needs_table=False, is_advice=True),
    Check("Ends below zero", advice.negative_ends, is_advice=True),
    Check("Ends above the highest", advice.high_ends, is_advice=True),
    Check("Narrower intervals", advice.automatic, is_advice=True),
    Check("Even coverage", advice.evenness, is_advice=True),
    Check("The model", advice.skill, is_advice=True),
    Check("Outliers", advice.outliers, is_advice=True),
    Check("Calibration rows", advice.calibration_rows, is_advice=True, presumes_soundness=True),
)
