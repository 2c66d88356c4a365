"""`tscp intervals`."""

import math
from argparse import Namespace

from tscp_core import wording
from tscp_core.cli.output import check_out, write
from tscp_core.cli.tables import read, table_scenario
from tscp_core.errors import InputError
from tscp_core.intervals import diagnostics
from tscp_core.intervals.groups_and_limits import Limits, calibrate_for_use
from tscp_core.intervals.rows import predict_rows
from tscp_core.methods.registry import marked_label
from tscp_core.reports.export import intervals_csv
from tscp_core.runs.run import prepare
from tscp_core.wording import counted


def run(arguments: Namespace) -> list[str]:
    notes: list[str] = []
    check_out(arguments.out, arguments.file, arguments.new)
    if len(arguments.method) > 1:
        raise InputError("Intervals come from one method. Give one, or use tscp compare.")
    (method,) = arguments.method or ["tscp"]
    limits = _limits(arguments.limit)
    scenario, conventions = table_scenario(arguments, (method,), notes)
    new = read(arguments.new, arguments, notes, conventions).frame if arguments.new else None
    prepared = prepare(scenario)
    box = calibrate_for_use(prepared, method, scenario.alpha, arguments.group, limits)
    tested = predict_rows(prepared, box, prepared.test_table)
    rows = scenario.source.rows_to_predict if new is None else new
    intervals = predict_rows(prepared, box, rows) if len(rows) else tested
    write(arguments.out, intervals_csv(intervals))

    which = "test row" if intervals is tested else "row"
    notes += (
        f"{marked_label(method)} at {wording.level(scenario.coverage)}, from "
        f"{box.rows:,} calibration rows: intervals for {counted(len(intervals.frame), which)}.",
        *intervals.notes,
    )
    overall = diagnostics.overall_coverage(prepared, tested.covered, box)
    for finding in (
        overall,
        diagnostics.enough_rows(box),
        diagnostics.outliers(prepared.calibration.residuals, prepared.targets),
        diagnostics.unlike_rows(prepared, intervals.frame),
    ):
        if finding.advice or finding is overall:
            notes.append(f"{finding.title}: {finding.text} {finding.advice}".strip())
    return notes


def _limits(flags: list[str]) -> Limits:
    limits = {}
    for flag in flags:
        target, _, span = flag.rpartition("=")
        try:
            low, high = span.split(":")
            ends = float(low or -math.inf), float(high or math.inf)
        except ValueError:
            raise InputError(
                f"--limit {flag} cannot be read. Write TARGET=LOW:HIGH, such as Sales=0: or "
                "Share=0:1."
            ) from None
        if target in limits:
            raise InputError(f"--limit is given twice for {target}. Put both ends in one flag.")
        limits[target] = ends
    return limits
