"""From the flags to the roles of a table with one forecast step a row."""

from argparse import Namespace

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.sources.forecast_columns import ForecastColumns, model_columns, recognise
from tscp_core.wording import names, quoted


def forecast_columns(
    arguments: Namespace, frame: pd.DataFrame, notes: list[str]
) -> ForecastColumns | None:
    """None for an ordinary table, which is what --target alone has always meant."""
    usual, is_named = recognise(frame), arguments.origin or arguments.time or arguments.series
    if (
        not is_named
        and arguments.target
        and not (usual and arguments.track and not arguments.feature)
    ):
        if usual:
            notes.append("This looks like a backtest. Leave out --target to treat whole forecasts.")
        return None
    if not (usual or is_named):
        raise InputError("No target is given. Name each column to predict with --target.")
    given = {
        "origin": arguments.origin,
        "time": arguments.time,
        "actual": next(iter(arguments.target), None),
        "series": arguments.series,
    }
    roles = {role: name or getattr(usual, role, None) for role, name in given.items()}
    if not (roles["origin"] and roles["time"] and roles["actual"]):
        raise InputError(
            "Forecasts need --origin, --time and --target, the column of actual values."
        )
    unfit = ("feature", "scale", "lower", "upper", "model", "split_column")
    if (
        len(arguments.target) > 1
        or len(arguments.prediction) > 1
        or arguments.split not in (None, "time")
        or any(getattr(arguments, name) for name in unfit)
    ):
        raise InputError(
            "Forecasts are in time order and need no fitting. Give one --target and one "
            "--prediction at most, and no model, features, quantiles or split."
        )
    models = model_columns(frame, *roles.values())
    model = next(iter(arguments.prediction or ([usual.model] if usual else models)), None)
    if model is None:
        raise InputError("No column holds a forecast. Name it with --prediction.")
    if len(models) > 1 and not arguments.prediction:
        notes.append(
            f"The forecast is {quoted(model)}. --prediction chooses among {names(models)}."
        )
    return ForecastColumns(roles["origin"], roles["time"], roles["actual"], model, roles["series"])
