"""From the flags about a file to its scenario."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.modeling.models import Model, models_for
from tscp_core.modeling.splits import default_sizes, spare_rows
from tscp_core.sources.reading import Habits, Table, read_like
from tscp_core.sources.reading.table import listing, quoted
from tscp_core.studies.predictions import ROLES, UNSEEN_ROWS, PredictionColumns
from tscp_core.studies.scenario import Scenario
from tscp_core.studies.table_source import TableSource, usual_features

_READING = ("sheet", "header_row", "separator", "decimal", "encoding", "missing")


def read(path: str, arguments: Namespace, notes: list[str], habits: Habits) -> Table:
    table = read_like(habits, path, **{name: getattr(arguments, name) for name in _READING})
    notes += (f"{Path(path).name}: {note}" for note in table.notes)
    return table


def table_scenario(arguments: Namespace, methods: tuple[str, ...], notes: list[str]) -> Scenario:
    predictions = _predictions(arguments)
    residual = arguments.residual or "absolute"
    model = Model(arguments.model or next(iter(models_for(residual)), ""), residual=residual)
    scenario = Scenario(model=model, alpha=arguments.alpha, methods=methods, seed=arguments.seed)
    if arguments.split_column and arguments.split == "random":
        raise InputError("--split-column has no effect at random. Add --split time or group.")
    table = read(arguments.file, arguments, notes, Habits())
    frame = table.frame
    source = TableSource(
        frame,
        arguments.file,
        Path(arguments.file).name,
        tuple(arguments.target),
        () if predictions else _features(frame, arguments, notes),
        predictions,
        arguments.split,
        arguments.split_column,
        table.habits,
    )
    notes += [*source.remarks, *source.warnings, *([UNSEEN_ROWS] if predictions else [])]
    rows = len(source.usable_rows)
    sizes = default_sizes(rows, trains=source.trains)
    if arguments.calibration_size:
        left = spare_rows(rows, trains=source.trains) - arguments.calibration_size
        test = min(sizes.test, left) if source.trains else left
        sizes = replace(sizes, calibration=arguments.calibration_size, test=max(1, test))
    return replace(scenario, source=source, sizes=sizes)


def _features(frame: pd.DataFrame, arguments: Namespace, notes: list[str]) -> tuple[str, ...]:
    if arguments.feature:
        return tuple(arguments.feature)
    others = frame.drop(columns=arguments.target, errors="ignore")
    features = usual_features(others)
    if left_out := [quoted(name) for name in others.columns if name not in features]:
        notes.append(
            f"Not used, as row numbers or identifiers: {listing(left_out)}. See --feature."
        )
    return tuple(features)


def _predictions(arguments: Namespace) -> PredictionColumns | None:
    roles = dict.fromkeys(role for roles in ROLES.values() for role in roles)
    given = {role: getattr(arguments, role) for role in roles if getattr(arguments, role)}
    if not given:
        return None
    kind = next((kind for kind, roles in ROLES.items() if roles == tuple(given)), None)
    if kind is None or arguments.residual not in (None, kind):
        raise InputError(
            "These flags do not go together. Give --prediction (absolute residuals), --prediction "
            "and --scale (normalized), or --lower and --upper (quantile)."
        )
    if arguments.model or arguments.feature:
        raise InputError("Your own predictions need no fitting. Leave out --model and --feature.")
    for role, names in given.items():
        if len(names) != len(arguments.target):
            raise InputError(
                f"There are {len(arguments.target)} --target and {len(names)} --{role} flags. "
                f"Give one --{role} for each target, in the same order."
            )
    return PredictionColumns.checked(kind, arguments.target, list(given.values()))
