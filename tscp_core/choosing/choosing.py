"""The choices made for someone who has not made them: on the page, by `--auto`, and in Python."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.choosing.guesses import Guesses
from tscp_core.choosing.recent import recent_choices
from tscp_core.choosing.settling import completed
from tscp_core.choosing.understanding import describe, usual_gaps
from tscp_core.intervals.job import source_of
from tscp_core.messages import Message
from tscp_core.methods.ranks import rows_needed
from tscp_core.modeling.blanks import targets_by_rows
from tscp_core.modeling.blend import rough_seconds
from tscp_core.modeling.cross import FOLDS
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import AUTOMATIC, MODELS, Model, models_for
from tscp_core.runs.folds import SMALL_TABLE, can_use_every_row
from tscp_core.settings.settings import Changes, Settings
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.rows_to_come import USES

# For one fit, and for those of all folds.
_QUICK_SECONDS, _BEARABLE_SECONDS = 5, 15
_SECONDS_WITH_BLANKS = 40
# A split calibrates on about half of the rows, and a third of those may be set aside to learn from.
_ROWS_FOR_ONE_NEEDED = 3


def choose(
    guesses: Guesses,
    given: Changes,
    new: pd.DataFrame | None = None,
    notes: list[str] | None = None,
) -> dict[str, Any]:
    """Return the settings to add to the given ones. The reason for the split goes in `notes`."""
    series = given.get("series")
    uses_of_series = {"origin", "time", "ahead", "recent"}
    is_for_sums = Settings(**given).remakes_rows
    if series and not (guesses.forecast or is_for_sums or given.keys() & uses_of_series):
        # A plain table's series mean nothing but recent values.
        return {"recent": True} | choose(guesses, {**given, "recent": True}, new, notes)
    chosen = _roles(guesses, Settings(**given))

    def so_far() -> Settings:
        # A model that is given need not fit the residuals until those are chosen.
        return Settings(**{**chosen, **given, "model": None})

    if len(so_far().targets) > 1 or so_far().ahead or so_far().holds_forecasts:
        chosen["partial"] = True
    chosen |= _split(guesses, so_far(), new, [] if notes is None else notes)
    chosen |= _features(guesses, so_far())
    if so_far().uses_history:
        return {name: value for name, value in chosen.items() if name not in given}
    settings = completed(so_far(), guesses.table, [])
    if _has_only_series(guesses, settings, given) and usual_gaps(guesses.table, settings):
        chosen["gaps"] = "zero"
        settings = completed(so_far(), guesses.table, [])
    data = source_of(guesses.table, "", settings)
    chosen |= starting_choices(data, given)
    if not given.keys() & {"model", "residual", "recent"} and given.get("track") is not False:
        rival = replace(settings, model=chosen.get("model"))
        if recent := recent_choices(guesses.table, data, rival, new):
            chosen |= recent | {"model": AUTOMATIC.key, "residual": AUTOMATIC.residual}
    return {name: value for name, value in chosen.items() if name not in given}


def _has_only_series(guesses: Guesses, settings: Settings, given: Changes) -> bool:
    """Return whether rows of zeros could be added without making up any input for them."""
    if settings.split != "time" or not settings.split_column or settings.own_columns:
        return False
    if given.keys() & {"gaps", "features", "model"}:
        return False
    return describe(guesses.table, settings).has_only_series


def starting_choices(data: DataSet, given: Changes) -> dict[str, Any]:
    """Choose the model, the residuals and whether to use every row, once columns have roles."""
    chosen: dict[str, Any] = {}
    asks_for_a_split = given.get("split") == "random" or any(
        given.get(name) for name in ("method", "calibration_size", "group")
    )
    if not asks_for_a_split and can_use_every_row(data) and _gains_by_folds(data, given):
        rows = data.row_count + len(data.partial_rows)
        units = data.distinct_count if data.holdout.caveats else rows
        if (units or 0) < SMALL_TABLE:
            chosen["every_row"] = True
    if data.predictions is None:
        fits = (
            FOLDS if data.holdout.caveats and given.get("every_row", "every_row" in chosen) else 1
        )
        chosen |= _fitting(data, Settings(**given), fits)
    return {name: value for name, value in chosen.items() if name not in given}


def _gains_by_folds(data: DataSet, given: Changes) -> bool:
    """Return whether using every row may be worth its weaker promise.

    Without a model to fit, it is only if a split would be unbounded or would have no guarantee.
    """
    named = Settings(**given)
    if data.holdout.caveats or not (data.is_given or named.is_prefit):
        return True
    return data.row_count < _ROWS_FOR_ONE_NEEDED * rows_needed(named.alpha)


def _split(
    guesses: Guesses, given: Settings, new: pd.DataFrame | None, notes: list[str]
) -> dict[str, Any]:
    """Return the settings for the split that suits the rows to predict.

    There are none if a random split suits them, or if the suitable one conflicts with `given`.
    """
    if given.split or given.split_column or given.keeps_up or given.remakes_rows:
        return {}
    use = guesses.use(given, new)
    is_at_odds = (
        given.every_row if use.split == "time" else use.column and given.group == use.column
    )
    if use.split == "random" or is_at_odds:
        return {}
    if use.split == "repeats":
        return {"split": use.split}
    notes.append(
        Message(
            "The intervals were tested for {use}, since {reason}. If the rows to come are more "
            "like the table's, set `split` to random.",
            use=USES[use.split].lower(),
            reason=use.reason,
        )
    )
    return {"split": use.split, "split_column": use.column}


def _features(guesses: Guesses, given: Settings) -> dict[str, Any]:
    """Return the features, if some of the usual ones could say nothing about a row to predict.

    A new group's name does not, nor a column that is blank wherever a target is known.
    """
    if given.features is not None or given.own_columns or given.holds_forecasts or given.ahead:
        return {}
    usual = [name for name in guesses.features if name not in given.targets]
    groups = given.split_column if given.split == "group" else None
    useful = [name for name in guesses.inputs(given.targets) if name != groups]
    return {"features": tuple(useful)} if useful and useful != usual else {}


def seconds_for_automatic(data: DataSet) -> float:
    """Return a rough estimate of how many seconds Automatic needs to fit these data."""
    features, truth = len(data.features), data.recorded_truth
    if not (len(data.partial_rows) or data.lacks_complete_rows):
        return rough_seconds(data.row_count, features, len(data.targets))
    counts = (~np.isnan(truth)).sum(axis=0)
    return sum(rough_seconds(counts[own[0]], features, len(own)) for own in targets_by_rows(truth))


def _fitting(data: DataSet, given: Settings, fits: int) -> dict[str, str]:
    """Return the model and the residual kind to start on: Automatic, if it is quick enough."""
    # Blanks make it slower, which is not to cost a table the model that its complete rows get.
    plainly = rough_seconds(data.row_count, len(data.features), len(data.targets))
    is_quick = plainly < _QUICK_SECONDS and fits * plainly < _BEARABLE_SECONDS
    is_quick &= fits * seconds_for_automatic(data) < _SECONDS_WITH_BLANKS
    usual = AUTOMATIC if is_quick else Model()
    needs_quantiles = given.model in MODELS and not MODELS[str(given.model)].fits_mean
    residual = given.residual or ("quantile" if needs_quantiles else usual.residual)
    fitting = list(models_for(residual))
    return {"model": usual.key if usual.key in fitting else fitting[0], "residual": residual}


def _roles(guesses: Guesses, given: Settings) -> dict[str, Any]:
    """Return guessed settings for the targets, any prediction columns, and the column of times."""
    must_fit = bool(given.features or given.model or given.uses_history or given.remakes_rows)
    forecast = guesses.forecast
    if given.holds_forecasts:
        return {}
    if forecast and not must_fit and set(given.targets) <= {forecast.actual}:
        return {"origin": forecast.origin}
    kind = None if must_fit else _own_kind(guesses, given)
    targets = given.targets or tuple(guesses.targets(kind))
    roles: dict[str, Any] = {"targets": targets}
    if kind and not given.own_columns:
        paired = guesses.paired(kind, targets)
        roles |= dict(zip(RESIDUAL_KINDS[kind].roles, map(tuple, paired), strict=True))
    if given.split_kind == "time" and guesses.time_column and not given.time:
        roles["split_column"] = guesses.time_column
    return roles


def _own_kind(guesses: Guesses, given: Settings) -> str | None:
    """Return the residual kind of the table's own predictions, if it has them for all targets."""
    if given.own_columns:
        return given.residual_kind
    labels = {name for name in (*given.label, *given.order) if guesses.probability_column(name)}
    for kind, targets in guesses.predicted.items():
        if given.residual in (None, kind) and set(given.targets) <= {*targets, *labels}:
            return kind
    return None
