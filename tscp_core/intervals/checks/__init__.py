"""The checks behind the verdict. Each is a function of the evidence, and a row of `CHECKS`."""

from collections.abc import Callable
from dataclasses import dataclass
from types import UnionType

from tscp_core.intervals.checks import advice, coverage, new_rows, table, time
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.finding import Finding
from tscp_core.intervals.issuers.issuer import Issuer
from tscp_core.intervals.issuers.one_box import OneBox, OneSplit, Saved
from tscp_core.intervals.issuers.tracked import Tracked


@dataclass(frozen=True)
class Check:
    """`of` is the ways of making intervals that it is for. `look` may still give None."""

    title: str
    look: Callable[[Evidence], Finding | None]
    of: type | UnionType = object
    needs_table: bool = True
    is_advice: bool = False
    # Whether its good news stands only while no other check has found a problem.
    presumes_soundness: bool = False

    def applies_to(self, issuer: Issuer) -> bool:
        return isinstance(issuer, self.of) and (issuer.known is not None or not self.needs_table)


# Of equally grave findings the first is shown first, so causes come before their symptoms.
CHECKS = (
    Check("Unbounded intervals", coverage.bounded, needs_table=False),
    Check("Guarantee", coverage.guarantee, OneBox, needs_table=False),
    Check("Saved calibration", coverage.saved_calibration, Saved, needs_table=False),
    Check("Missing-value codes", table.missing_codes),
    Check("Repeated rows", table.repeated_rows),
    Check("Targets among the features", table.contained_targets),
    Check("Time order", time.order_of_split),
    Check("Drift", time.drift),
    Check("The backtest", time.course_of_tracking, Tracked),
    Check("How far ahead", time.rows_ahead, Tracked),
    Check("Rows seen before", new_rows.reused_rows),
    Check("Unusual rows", new_rows.odd_rows),
    Check("A different mix of rows", new_rows.shifted_rows),
    Check("Coverage of the rows to predict", coverage.on_new_rows, needs_table=False),
    Check("Coverage of the test rows", coverage.on_test_rows, presumes_soundness=True),
    Check("Coverage within groups", coverage.within_groups, needs_table=False),
    Check("The file", advice.reading, needs_table=False, is_advice=True),
    Check("Ends below zero", advice.negative_ends, is_advice=True),
    Check("Ends above the highest", advice.high_ends, is_advice=True),
    Check("Narrower intervals", advice.automatic, OneSplit | Tracked, is_advice=True),
    Check("Even coverage", advice.evenness, is_advice=True),
    Check("The model", advice.skill, is_advice=True),
    Check("Outliers", advice.outliers, OneSplit, is_advice=True),
    Check(
        "Calibration rows",
        advice.calibration_rows,
        OneSplit,
        is_advice=True,
        presumes_soundness=True,
    ),
)
