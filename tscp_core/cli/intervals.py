"""`tscp intervals`."""

from argparse import Namespace
from dataclasses import replace

import pandas as pd

from tscp_core import wording
from tscp_core.cli.forecasts import forecast_columns
from tscp_core.cli.output import check_out, progress_bar, write
from tscp_core.cli.rules import about_targets, parse_total
from tscp_core.cli.tables import read, table_scenario, tracking_of
from tscp_core.cli.verdict import verdict_lines
from tscp_core.errors import InputError
from tscp_core.intervals.forecasts import as_in_the_file, own_bands
from tscp_core.intervals.issuer import Issuer
from tscp_core.intervals.job import Job, Workbench
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.modeling.explanation import explain
from tscp_core.reports.export import intervals_csv
from tscp_core.sources.reading import FileConventions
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
    table = read(arguments.file, arguments, notes, FileConventions())
    new = read(arguments.new, arguments, notes, table.conventions).frame if arguments.new else None
    if new is not None and forecast_columns(arguments, table.frame, []):
        # A forecast is sized by what was known at its origin, so it joins its table.
        table, new = replace(table, frame=pd.concat([table.frame, new], ignore_index=True)), None
    scenario = table_scenario(arguments, (method,), table, notes)
    source = scenario.source
    job = Job(
        scenario,
        EVERY_ROW if every_row else method,
        arguments.group,
        about_targets(arguments),
        tuple(parse_total(flag, list(source.measures)) for flag in arguments.total),
        tracking_of(arguments, source) if arguments.track or source.paths else None,
    )
    rows = source.rows_to_predict if new is None else new
    with progress_bar():
        verdict = Workbench().verdict(job, rows if len(rows) else None)
    intervals, warnings = as_in_the_file(verdict)
    write(arguments.out, intervals_csv(intervals, warnings if arguments.warnings else None))

    issuer, which = verdict.issuer, "row" if len(rows) or every_row else "test row"
    notes += (
        f"{issuer.label} at {wording.level(scenario.coverage)}, from {issuer.rows:,} calibration "
        f"rows: intervals for {counted(len(intervals.frame), which)}. {issuer.promise}",
        *_choices(issuer),
        *intervals.notes,
        *verdict_lines(verdict),
        *filter(None, [own_bands(verdict)]),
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
