"""From the flags about a file to its scenario."""

from argparse import Namespace
from dataclasses import replace
from pathlib import Path

import pandas as pd

from tscp_core.cli.arguments import alpha_of
from tscp_core.cli.forecasts import forecast_columns
from tscp_core.errors import InputError
from tscp_core.intervals.project.file import SUFFIX
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import Model, models_for
from tscp_core.modeling.splits import spare_rows
from tscp_core.runs.backtest import Tracking, usual_delay
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.forecast_source import forecast_source
from tscp_core.sources.predictions import UNSEEN_ROWS, PredictionColumns
from tscp_core.sources.reading import FileConventions, Table, read_like
from tscp_core.sources.source import Source
from tscp_core.sources.table_source import SPLITS, TableSource, check_enough_rows, usual_features
from tscp_core.wording import listing, names, quoted

_NAMING_COLUMNS = (
    "target",
    "feature",
    "prediction",
    "scale",
    "lower",
    "upper",
    "split_column",
    "group",
)
_MOST_FEATURES_NAMED = 30
READING = ("sheet", "header_row", "separator", "decimal", "encoding", "missing", "day_first")


def read(path: str, arguments: Namespace, notes: list[str], conventions: FileConventions) -> Table:
    if path.lower().endswith(SUFFIX):
        raise InputError(
            f"{path} is a project, not a table. Open it with tscp intervals --project."
        )
    table = read_like(conventions, path, **{name: getattr(arguments, name) for name in READING})
    notes += (f"{Path(path).name}: {note}" for note in table.notes)
    return _under_the_names_in_use(table, arguments)


def _under_the_names_in_use(table: Table, arguments: Namespace) -> Table:
    """A command that knows the columns by one row of a longer header keeps those names."""
    given = (getattr(arguments, flag, None) or [] for flag in _NAMING_COLUMNS)
    used = {name for names_ in given for name in ([names_] if isinstance(names_, str) else names_)}
    if not (used and used <= set(table.former_names)):
        return table
    return replace(table, frame=table.frame.set_axis(list(table.former_names), axis=1))


def table_scenario(
    arguments: Namespace, methods: tuple[str, ...], table: Table, name: str, notes: list[str]
) -> Scenario:
    scenario = Scenario(alpha=alpha_of(arguments), methods=methods, seed=arguments.seed or 0)
    if columns := forecast_columns(arguments, table.frame, notes):
        source: TableSource = forecast_source(
            table,
            name,
            name,
            columns,
            arguments.residual or "absolute",
        )
    else:
        source = _table_source(arguments, table.frame, name, notes)
    if source.trains:
        residual = arguments.residual or "absolute"
        scenario = replace(
            scenario,
            model=Model(arguments.model or next(iter(models_for(residual))), residual=residual),
        )
    notes += [*source.remarks, *source.warnings, *([] if source.trains else [UNSEEN_ROWS])]
    check_enough_rows(source, table)
    spare, sizes = spare_rows(source.row_count, trains=source.trains), source.usual_sizes()
    if arguments.calibration_size:
        left = spare - arguments.calibration_size
        test = min(sizes.test, left) if source.trains else left
        sizes = replace(sizes, calibration=arguments.calibration_size, test=max(1, test))
    return replace(scenario, source=source, sizes=sizes)


def tracking_of(arguments: Namespace, source: Source) -> Tracking:
    if source.paths and arguments.delay:
        raise InputError(
            "A forecast is known at its last step, which sets the delay. Leave out --delay."
        )
    return Tracking(arguments.delay or usual_delay(source), arguments.window)


def _table_source(
    arguments: Namespace, frame: pd.DataFrame, name: str, notes: list[str]
) -> TableSource:
    split = arguments.split or ("time" if arguments.track else "random")
    if arguments.track and split != "time":
        raise InputError(f"--track needs the rows in time order. Leave out --split {split}.")
    if (arguments.delay or arguments.window) and not (
        arguments.track or (arguments.command == "compare" and split == "time")
    ):
        raise InputError("--delay and --window are for tracking. Add --track.")
    if arguments.split_column and split not in ("time", "group"):
        raise InputError("--split-column has no effect at random. Add --split time or group.")
    predictions = _predictions(arguments)
    return TableSource(
        frame,
        name,
        name,
        tuple(arguments.target),
        () if predictions else _features(frame, arguments, notes),
        predictions,
        split if split in SPLITS else "random",
        arguments.split_column,
    )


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
