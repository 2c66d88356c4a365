"""`tscp intervals`."""

import math
from argparse import Namespace

from tscp_core import wording
from tscp_core.cli.output import check_out, write
from tscp_core.cli.tables import read, table_scenario
from tscp_core.cli.verdict import verdict_lines
from tscp_core.errors import InputError
from tscp_core.intervals.checks.evidence import Evidence, KnownRows
from tscp_core.intervals.groups_and_limits import Limits, calibrate_for_use
from tscp_core.intervals.verdict import judge
from tscp_core.methods.registry import marked_label
from tscp_core.reports.export import intervals_csv
from tscp_core.runs.run import prepare
from tscp_core.wording import counted

_NOT_SOUND = 3


def run(arguments: Namespace, notes: list[str]) -> int:
    check_out(arguments.out, arguments.file, arguments.new)
    if len(arguments.method) > 1:
        raise InputError("Intervals come from one method. Give one, or use tscp compare.")
    (method,) = arguments.method or ["tscp"]
    limits = _limits(arguments.limit)
    scenario, conventions = table_scenario(arguments, (method,), notes)
    new = read(arguments.new, arguments, notes, conventions).frame if arguments.new else None
    prepared = prepare(scenario)
    box = calibrate_for_use(prepared, method, scenario.alpha, arguments.group, limits)
    rows = scenario.source.rows_to_predict if new is None else new
    verdict = judge(Evidence.gather(KnownRows(prepared), box, rows if len(rows) else None))
    intervals = verdict.intervals
    write(arguments.out, intervals_csv(intervals, verdict.warnings if arguments.warnings else None))

    which = "row" if len(rows) else "test row"
    notes += (
        f"{marked_label(method)} at {wording.level(scenario.coverage)}, from "
        f"{box.rows:,} calibration rows: intervals for {counted(len(intervals.frame), which)}.",
        *intervals.notes,
        *verdict_lines(verdict),
    )
    return _NOT_SOUND if arguments.strict and verdict.problems else 0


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
