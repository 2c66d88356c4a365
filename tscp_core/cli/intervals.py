"""`tscp intervals`."""

from argparse import Namespace

from tscp_core import wording
from tscp_core.cli.output import check_out, progress_bar, write
from tscp_core.cli.rules import about_targets, parse_total
from tscp_core.cli.tables import read, table_scenario
from tscp_core.cli.verdict import verdict_lines
from tscp_core.errors import InputError
from tscp_core.intervals.issuer import Issuer
from tscp_core.intervals.job import Job, Workbench
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.modeling.explanation import explain
from tscp_core.reports.export import intervals_csv
from tscp_core.wording import counted

_NOT_SOUND = 3


def run(arguments: Namespace, notes: list[str]) -> int:
    check_out(arguments.out, arguments.file, arguments.new)
    if len(arguments.method) > 1:
        raise InputError("Intervals come from one method. Give one, or use tscp compare.")
    every_row = arguments.split == EVERY_ROW
    if every_row and (arguments.method or arguments.calibration_size):
        notes.append("--method and --calibration-size have no effect when every row is used.")
    (method,) = arguments.method or ["tscp"]
    about, totals = (
        about_targets(arguments),
        tuple(parse_total(flag, arguments.target) for flag in arguments.total),
    )
    scenario, conventions = table_scenario(arguments, (method,), notes)
    job = Job(scenario, EVERY_ROW if every_row else method, arguments.group, about, totals)
    new = read(arguments.new, arguments, notes, conventions).frame if arguments.new else None
    rows = scenario.source.rows_to_predict if new is None else new
    with progress_bar():
        verdict = Workbench().verdict(job, rows if len(rows) else None)
    intervals = verdict.intervals
    write(arguments.out, intervals_csv(intervals, verdict.warnings if arguments.warnings else None))

    issuer, which = verdict.issuer, "row" if len(rows) or every_row else "test row"
    notes += (
        f"{issuer.label} at {wording.level(scenario.coverage)}, from {issuer.rows:,} calibration "
        f"rows: intervals for {counted(len(intervals.frame), which)}. {issuer.promise}",
        *_choices(issuer),
        *intervals.notes,
        *verdict_lines(verdict),
    )
    return _NOT_SOUND if arguments.strict and verdict.problems else 0


def _choices(issuer: Issuer) -> list[str]:
    table = explain(issuer.run.fit.predictor.fitted, issuer.rules.targets) if issuer.run else None
    if table is None:
        return []
    against = table.columns[-1].lower()
    return [
        f"Automatic for {wording.quoted(target)}: {'. '.join(words)} on the training rows, "
        f"{against}."
        for target, *words in table.to_numpy()
    ]
