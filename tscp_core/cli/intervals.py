"""`tscp intervals`."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tscp_core import wording
from tscp_core.cli import project as projects
from tscp_core.cli.forecasts import forecast_columns
from tscp_core.cli.output import check_out, progress_bar, write
from tscp_core.cli.rules import about_targets, parse_total
from tscp_core.cli.tables import read, table_scenario, tracking_of
from tscp_core.cli.verdict import verdict_lines
from tscp_core.errors import InputError
from tscp_core.intervals.forecasts import own_bands
from tscp_core.intervals.job import Job, Workbench
from tscp_core.intervals.project.file import HOLDS_DATA
from tscp_core.intervals.project.settings import Settings
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.reports.export import intervals_csv
from tscp_core.reports.handout import Handout
from tscp_core.reports.html import report
from tscp_core.reports.workbook import workbook
from tscp_core.sources.reading import FileConventions, Table
from tscp_core.studies.pins import Pin
from tscp_core.wording import counted

_NOT_SOUND = 3


def run(arguments: Namespace, notes: list[str]) -> int:
    check_out(arguments.out, arguments.file, arguments.new, arguments.project, allows=".xlsx")
    if arguments.save:
        projects.check_save(arguments)
    if not (arguments.file or arguments.project):
        raise InputError("No table is given. Name a FILE, or a --project.")
    project = projects.open_project(arguments, notes) if arguments.project else None
    table = project.table if project else read(arguments.file, arguments, notes, FileConventions())
    new = read(arguments.new, arguments, notes, table.conventions).frame if arguments.new else None
    whole = table
    if new is not None and forecast_columns(arguments, table.frame, []):
        # A forecast is sized by what was known at its origin, so it joins its table.
        whole, new = replace(table, frame=pd.concat([table.frame, new], ignore_index=True)), None
    job = _job(arguments, whole, project.name if project else Path(arguments.file).name, notes)
    job = projects.with_saved_details(job, project.settings, arguments) if project else job
    scenario, every_row = job.scenario, job.method == EVERY_ROW
    rows = scenario.source.rows_to_predict if new is None else new
    with progress_bar():
        verdict = Workbench().verdict(job, rows if len(rows) else None)
    if project and not arguments.file and whole is table and Settings.of(job) == project.settings:
        notes += filter(None, [project.difference(verdict.issuer)])

    pins = project.pins if project else []
    handout = Handout(verdict, [Pin.from_record(pin) for pin in pins], table.notes)
    # Both are made before either is written, so that a refusal changes no file.
    result = _result(arguments, handout)
    saved = projects.packed(arguments, whole, job, verdict.issuer, pins) if arguments.save else None
    write(arguments.out, result)
    if saved:
        write(arguments.save, saved)
        notes.append(f"Saved {arguments.save}. {HOLDS_DATA}")

    intervals = handout.intervals
    issuer, which = verdict.issuer, "row" if len(rows) or every_row else "test row"
    notes += (
        f"{issuer.label} at {wording.level(scenario.coverage)}, from {issuer.rows:,} calibration "
        f"rows: intervals for {counted(len(intervals.frame), which)}. {issuer.promise}",
        *_choices(handout.choices),
        *intervals.notes,
        *verdict_lines(verdict),
        *filter(None, [own_bands(verdict)]),
    )
    return _NOT_SOUND if arguments.strict and verdict.problems else 0


def _job(arguments: Namespace, table: Table, name: str, notes: list[str]) -> Job:
    if len(arguments.method) > 1:
        raise InputError("Intervals come from one method. Give one, or use tscp compare.")
    every_row, (method,) = arguments.split == EVERY_ROW, arguments.method or ["tscp"]
    if every_row and (arguments.method or arguments.calibration_size):
        notes.append("--method and --calibration-size have no effect when every row is used.")
    scenario = table_scenario(arguments, (method,), table, name, notes)
    source = scenario.source
    return Job(
        scenario,
        EVERY_ROW if every_row else method,
        arguments.group,
        about_targets(arguments),
        tuple(parse_total(flag, list(source.measures)) for flag in arguments.total),
        tracking_of(arguments, source) if arguments.track or source.paths else None,
    )


def _result(arguments: Namespace, handout: Handout) -> bytes:
    if make := {".xlsx": workbook, ".html": report}.get(Path(arguments.out or "").suffix.lower()):
        return make(handout)
    return intervals_csv(handout.intervals, handout.warnings if arguments.warnings else None)


def _choices(table: pd.DataFrame | None) -> list[str]:
    if table is None:
        return []
    against = table.columns[-1].lower()
    return [
        f"Automatic for {wording.quoted(target)}: {'. '.join(words)} on the training rows, "
        f"{against}."
        for target, *words in table.to_numpy()
    ]
