"""The choices made for someone who has not made them: on the page, by `--auto`, and in Python."""

from dataclasses import replace
from functools import cached_property
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.choosing.recent import recent_choices
from tscp_core.choosing.settling import completed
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
from tscp_core.sources import predictions
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.forecast_columns import ForecastColumns, recognise
from tscp_core.sources.pairing import last_family
from tscp_core.sources.reading import Table, is_mostly_numeric
from tscp_core.sources.rows_to_come import USES, Clues, Use
from tscp_core.sources.table_source import usual_features

# For one fit, and for those of all folds.
_QUICK_SECONDS, _BEARABLE_SECONDS = 5, 15
_SECONDS_WITH_BLANKS = 40
# A split calibrates on about half of the rows, and a third of those may be set aside to learn from.
_ROWS_FOR_ONE_NEEDED = 3


class Guesses:
    """What a table's names and cells suggest of its columns' roles."""

    def __init__(self, table: Table) -> None:
        self.table, self.columns = table, list(table.frame.columns)

    @cached_property
    def numeric(self) -> list[str]:
        return [
            name for name, column in self.table.own_columns.items() if is_mostly_numeric(column)
        ]

    @cached_property
    def features(self) -> list[str]:
        return usual_features(self.table.own_columns)

    @cached_property
    def predicted(self) -> dict[str, list[str]]:
        """For each residual kind that the column names suggest, the targets that have it."""
        found = {kind: predictions.predicted_targets(kind, self.numeric) for kind in RESIDUAL_KINDS}
        return {kind: targets for kind, targets in found.items() if targets}

    @cached_property
    def forecast(self) -> ForecastColumns | None:
        return recognise(self.table.frame)

    @cached_property
    def time_column(self) -> str | None:
        columns = self.table.frame.items()
        return next((name for name, c in columns if c.dtype.kind == "M" and not c.hasnans), None)

    def targets(self, own_kind: str | None, *, by_family: bool = True) -> list[str]:
        """`own_kind` is the residual kind of the table's own predictions, if it holds any."""
        if own_kind and self.predicted:
            return self.predicted.get(own_kind) or next(iter(self.predicted.values()))
        likely = [name for name in self.numeric if name in self.features] or self.numeric
        if own_kind:
            return likely[-1:]
        if by_family and 2 < len(family := last_family(likely)) <= len(self.columns) / 2:
            return family
        if by_family and 2 < len(unknown := self._with_blanks(likely)) <= len(self.columns) / 2:
            return unknown
        return likely[-2:] if len(self.features) > 2 else likely[-1:]

    def _with_blanks(self, names: list[str]) -> list[str]:
        """The last of these columns, as far as each has blanks."""
        has_blanks = takewhile(lambda name: self.table.frame[name].hasnans, reversed(names))
        return list(has_blanks)[::-1]

    def use(self, settings: Settings, new: pd.DataFrame | None = None) -> Use:
        """The rows to predict are `new`, or else those that lack one of the settings' targets."""
        frame = self.table.frame
        is_blank = frame[[name for name in settings.targets if name in frame]].isna().any(axis=1)
        outcomes = [*settings.targets, *sum(settings.own_columns.values(), ())]
        known = frame[~is_blank] if is_blank.any() else frame
        new = frame[is_blank] if new is None else new
        use = Clues.of(known, new, outcomes, self.table.index).use
        if use.split == "time" and known[use.column].hasnans:
            return Use(
                "random", None, f"{wording.quoted(use.column)} has blanks, and gives no order"
            )
        return use


def choose(
    guesses: Guesses,
    given: Changes,
    new: pd.DataFrame | None = None,
    notes: list[str] | None = None,
) -> dict[str, Any]:
    """Settings to add to the given ones. `notes` gets the reason for the split."""
    series = given.get("series")
    if series and not (guesses.forecast or given.keys() & {"origin", "time", "ahead", "recent"}):
        # A plain table's series mean nothing but recent values.
        return {"recent": True} | choose(guesses, {**given, "recent": True}, new, notes)
    chosen = _roles(guesses, Settings(**given))

    def so_far() -> Settings:
        # A model that is given need not fit the residuals until those are chosen.
        return Settings(**{**chosen, **given, "model": None})

    if len(so_far().targets) > 1 or so_far().ahead or so_far().holds_forecasts:
        chosen["partial"] = True
    chosen |= _split(guesses, so_far(), new, [] if notes is None else notes)
    chosen |= _without_groups(guesses, so_far())
    if so_far().uses_history:
        return {name: value for name, value in chosen.items() if name not in given}
    settings = completed(so_far(), guesses.table, [])
    data = source_of(guesses.table, "", settings)
    chosen |= starting_choices(data, given)
    if not given.keys() & {"model", "residual", "recent"} and given.get("track") is not False:
        rival = replace(settings, model=chosen.get("model"))
        if recent := recent_choices(guesses.table, data, rival, new):
            chosen |= recent | {"model": AUTOMATIC.key, "residual": AUTOMATIC.residual}
    return {name: value for name, value in chosen.items() if name not in given}


def starting_choices(data: DataSet, given: Changes) -> dict[str, Any]:
    """The model, the residuals, and whether to use every row, once the columns have their roles."""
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
    """Nothing where the use is that of a random split, or does not go with what was given."""
    if given.split or given.split_column or given.keeps_up:
        return {}
    use = guesses.use(given, new)
    is_at_odds = given.every_row if use.split == "time" else given.group == use.column
    if use.split == "random" or is_at_odds:
        return {}
    notes.append(
        Message(
            "Tested for {use}, since {reason}. If the rows to come are more like the table's, "
            "set `split` to random.",
            use=USES[use.split].lower(),
            reason=use.reason,
        )
    )
    return {"split": use.split, "split_column": use.column}


def _without_groups(guesses: Guesses, given: Settings) -> dict[str, Any]:
    """A new group's name says nothing about it."""
    is_open = given.split == "group" and given.features is None and not given.own_columns
    others = [n for n in guesses.features if n not in (*given.targets, given.split_column)]
    if is_open and others and given.split_column in guesses.features:
        return {"features": tuple(others)}
    return {}


def seconds_for_automatic(data: DataSet) -> float:
    features, truth = len(data.features), data.recorded_truth
    if not (len(data.partial_rows) or data.lacks_complete_rows):
        return rough_seconds(data.row_count, features, len(data.targets))
    counts = (~np.isnan(truth)).sum(axis=0)
    return sum(rough_seconds(counts[own[0]], features, len(own)) for own in targets_by_rows(truth))


def _fitting(data: DataSet, given: Settings, fits: int) -> dict[str, str]:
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
    must_fit, forecast = bool(given.features or given.model or given.uses_history), guesses.forecast
    if given.holds_forecasts:
        return {}
    if forecast and not must_fit and set(given.targets) <= {forecast.actual}:
        return {"origin": forecast.origin}
    kind = None if must_fit else _own_kind(guesses, given)
    targets = given.targets or tuple(guesses.targets(kind))
    roles: dict[str, Any] = {"targets": targets}
    if kind and not given.own_columns:
        paired = predictions.paired_by_name(kind, targets, guesses.numeric)
        roles |= dict(zip(RESIDUAL_KINDS[kind].roles, map(tuple, paired), strict=True))
    if given.split_kind == "time" and guesses.time_column and not given.time:
        roles["split_column"] = guesses.time_column
    return roles


def _own_kind(guesses: Guesses, given: Settings) -> str | None:
    """The residual kind of the predictions that the table holds for all the targets, if any."""
    if given.own_columns:
        return given.residual_kind
    for kind, targets in guesses.predicted.items():
        if given.residual in (None, kind) and set(given.targets) <= set(targets):
            return kind
    return None
