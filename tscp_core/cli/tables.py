"""From the flags about a file to its scenario."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import Model, models_for
from tscp_core.modeling.splits import default_sizes, spare_rows
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.predictions import UNSEEN_ROWS, PredictionColumns
from tscp_core.sources.reading import FileConventions, Table, read_like
from tscp_core.sources.table_source import SPLITS, TableSource, usual_features
from tscp_core.wording import listing, names, quoted

_MOST_FEATURES_NAMED = 30
_READING = ("sheet", "header_row", "separator", "decimal", "encoding", "missing")


def read(path: str, arguments: Namespace, notes: list[str], conventions: FileConventions) -> Table:
    table = read_like(conventions, path, **{name: getattr(arguments, name) for name in _READING})
    notes += (f"{Path(path).name}: {note}" for note in table.notes)
    return table


def table_scenario(
    arguments: Namespace, methods: tuple[str, ...], notes: list[str]
) -> tuple[Scenario, FileConventions]:
    predictions = _predictions(arguments)
    residual = arguments.residual or "absolute"
    model = Model(arguments.model or next(iter(models_for(residual)), ""), residual=residual)
    scenario = Scenario(
        model=Model() if predictions else model,
        alpha=arguments.alpha,
        methods=methods,
        seed=arguments.seed,
    )
    if arguments.split_column and arguments.split not in ("time", "group"):
        raise InputError("--split-column has no effect at random. Add --split time or group.")
    table = read(arguments.file, arguments, notes, FileConventions())
    frame = table.frame
    source = TableSource(
        frame,
        arguments.file,
        Path(arguments.file).name,
        tuple(arguments.target),
        () if predictions else _features(frame, arguments, notes),
        predictions,
        arguments.split if arguments.split in SPLITS else "random",
        arguments.split_column,
    )
    notes += [*source.remarks, *source.warnings, *([UNSEEN_ROWS] if predictions else [])]
    rows = len(source.usable_rows)
    sizes = default_sizes(rows, trains=source.trains)
    if arguments.calibration_size:
        left = spare_rows(rows, trains=source.trains) - arguments.calibration_size
        test = min(sizes.test, left) if source.trains else left
        sizes = replace(sizes, calibration=arguments.calibration_size, test=max(1, test))
    return replace(scenario, source=source, sizes=sizes), table.conventions


def _features(frame: pd.DataFrame, arguments: Namespace, notes: list[str]) -> tuple[str, ...]:
    if arguments.feature:
        return tuple(arguments.feature)
    others = frame.drop(columns=arguments.target, errors="ignore")
    features = usual_features(others)
    notes.append(f"Features, as none were given: {names(features, _MOST_FEATURES_NAMED)}.")
    if left_out := [quoted(name) for name in others.columns if name not in features]:
        notes.append(
            f"Not used, as row numbers or identifiers: {listing(left_out)}. See --feature."
        )
    return tuple(features)


def _predictions(arguments: Namespace) -> PredictionColumns | None:
    roles = dict.fromkeys(role for kind in RESIDUAL_KINDS.values() for role in kind.roles)
    given = {role: getattr(arguments, role) for role in roles if getattr(arguments, role)}
    if not given:
        return None
    fitting = (key for key, kind in RESIDUAL_KINDS.items() if kind.roles == tuple(given))
    kind = next((key for key in fitting if arguments.residual in (None, key)), None)
    if kind is None:
        raise InputError(
            "These flags do not go together. Give --prediction (absolute, relative or auto), "
            "--prediction and --scale (normalized), or --lower and --upper (quantile)."
        )
    if arguments.model or arguments.feature:
        raise InputError("Your own predictions need no fitting. Leave out --model and --feature.")
    for role, columns in given.items():
        if len(columns) != len(arguments.target):
            raise InputError(
                f"There are {len(arguments.target)} --target and {len(columns)} --{role} flags. "
                f"Give one --{role} for each target, in the same order."
            )
    return PredictionColumns.checked(kind, arguments.target, list(given.values()))
