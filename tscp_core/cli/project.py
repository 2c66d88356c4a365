"""--project and --save."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path
from typing import Any

from tscp_core.cli.tables import READING, read
from tscp_core.errors import InputError
from tscp_core.intervals.issuer import Issuer
from tscp_core.intervals.job import Job
from tscp_core.intervals.project import file
from tscp_core.intervals.project.file import Project
from tscp_core.intervals.project.settings import Settings
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.reports.command import flag_values
from tscp_core.sources.reading import Table
from tscp_core.sources.reading.opening import read_bytes

# A flag that is given replaces what the project says of these too.
_REPLACES = {"split": ("split_column", "track", "delay", "window"), "track": ("split",)}


def open_project(arguments: Namespace, notes: list[str]) -> Project:
    """Fills in the flags that were not given. With FILE, that replaces the project's table."""
    project = file.load(read_bytes(arguments.project)[0])
    marks = tuple(dict.fromkeys([*project.reading["missing"], *arguments.missing]))
    _fill(arguments, project.reading)
    arguments.missing = list(marks)
    if arguments.file:
        table = read(arguments.file, arguments, notes, project.table.conventions)
        settings, misfits = project.settings.fitted_to(table.frame, project.table.frame)
        project = replace(project, name=Path(arguments.file).name, table=table, settings=settings)
        notes += misfits
    else:
        project = replace(project, table=project.table_without(marks))
    values = flag_values(project.settings)
    for flag, others in _REPLACES.items():
        if getattr(arguments, flag) not in (None, False, values.get(flag)):
            values = {key: value for key, value in values.items() if key not in others}
    if (arguments.method or arguments.track) and project.settings.method == EVERY_ROW:
        values["split"] = None
    _fill(arguments, values)
    return project


def with_saved_details(job: Job, saved: Settings, arguments: Namespace) -> Job:
    """The settings that have no flag."""
    scenario, model, sizes = job.scenario, job.scenario.model, job.scenario.sizes
    if model.key == saved.model:
        low, high = saved.quantiles
        model = replace(model, settings=tuple(saved.model_settings.items()), quantiles=(low, high))
    sizes = replace(sizes, test=saved.test_rows or sizes.test, training=saved.training_rows)
    methods = tuple(dict.fromkeys([*saved.methods, *arguments.method]))
    return replace(job, scenario=replace(scenario, model=model, sizes=sizes, methods=methods))


def check_save(arguments: Namespace) -> None:
    path = Path(arguments.save)
    if path.suffix.lower() != file.SUFFIX or path.is_dir() or not path.resolve().parent.is_dir():
        raise InputError(f"--save {path} must be a name that ends in .tscp, in an existing folder.")
    if path.resolve() in (
        Path(name).resolve() for name in (arguments.file, arguments.new, arguments.out) if name
    ):
        raise InputError(
            f"--save {path} is also another of this command's files. Choose another name."
        )


def packed(
    arguments: Namespace, table: Table, job: Job, issuer: Issuer, pins: list[dict[str, Any]]
) -> bytes:
    reading = {name: getattr(arguments, name) for name in READING}
    return file.dump(
        Project(
            job.scenario.source.name,
            table,
            reading,
            Settings.of(job),
            file.results_of(issuer),
            pins,
        )
    )


def _fill(arguments: Namespace, values: dict[str, Any]) -> None:
    for name, value in values.items():
        given = getattr(arguments, name)
        if given is None or given == [] or (given is False and name == "track"):
            setattr(arguments, name, value)
