"""Fitting settings to a table: filling in what they leave open, and dropping what it lacks."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from tscp_core.choosing.understanding import series_to_add_up
from tscp_core.errors import InputError
from tscp_core.intervals.job import horizon_of
from tscp_core.messages import Message, Setting
from tscp_core.modeling.models import AUTOMATIC, models_for
from tscp_core.settings.settings import OWN_COLUMNS, Settings
from tscp_core.sources.ahead import with_a_future, with_new_rows
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.forecast_columns import likeliest_model, model_columns, recognise
from tscp_core.sources.reading import Table
from tscp_core.sources.series import guess_series, time_column
from tscp_core.sources.table_source import usual_features
from tscp_core.sources.times import unit_of
from tscp_core.wording import counted, names, quoted

_MOST_NAMED = 30


def completed(
    settings: Settings, table: Table, notes: list[str], new: Table | None = None
) -> Settings:
    """Return the settings with the columns' roles and the model filled in.

    They are named explicitly, so that a project stays as it is if defaults change.

    To look ahead, the `new` rows show which inputs have a known future.
    """
    if table.value_column and not settings.targets:
        settings = replace(settings, targets=(table.value_column,))
    settings = _with_forecast_roles(settings, table, notes)
    settings.check()
    if settings.uses_history or settings.remakes_rows:
        settings = _with_time_and_series(settings, table, notes)
    if settings.uses_history:
        settings = _with_history_roles(settings, table, notes, new)
    _check_delay(settings, table)
    settings = replace(settings.with_about(dict(settings.about)), residual=settings.residual_kind)
    for role, columns in settings.own_columns.items():
        if len(columns) != len(settings.targets):
            raise InputError(
                Message(
                    "There are {targets} targets and {columns} {role} columns. Give {setting} one "
                    "column for each target, in the same order.",
                    targets=len(settings.targets),
                    columns=len(columns),
                    role=role,
                    setting=Setting(role),
                )
            )
    if settings.holds_forecasts:
        return replace(settings, split=None, track=False)
    settings = replace(settings, split=settings.split_kind)
    if settings.own_columns:
        return settings
    if settings.features is None:
        others = table.own_columns.drop(columns=list(settings.targets), errors="ignore")
        features = tuple(usual_features(others))
        settings = replace(settings, features=features)
        notes.append(
            f"No features were named, so the model predicts from {names(features, _MOST_NAMED)}."
        )
        if unused := [name for name in others.columns if name not in features]:
            notes.append(
                Message(
                    "Not used, because they look like row numbers or identifiers: {unused}. See "
                    "`features`.",
                    unused=names(unused),
                )
            )
    return replace(settings, model=settings.model or next(iter(models_for(settings.residual_kind))))


def _check_delay(settings: Settings, table: Table) -> None:
    """Refuse a delay that is at least as long as the table's whole history."""
    if not settings.delay:
        return
    times = table.frame.get(settings.split_column)
    count = len(table.frame) if times is None else times.nunique()
    if settings.delay >= count:
        raise InputError(
            Message(
                "The `delay` is {delay:,}, and the table spans only {span}, so no true value would "
                "ever be known in time to learn from. Shorten the delay, or use a longer history.",
                delay=settings.delay,
                span=counted(count, unit_of(times)),
            )
        )


def usual_model_of_series(kind: str) -> str:
    """Return the model that recent values and forecasts get for a residual kind.

    Automatic fits no quantiles, and linear quantile regression is too slow for so many refits.
    """
    return AUTOMATIC.key if AUTOMATIC.key in models_for(kind) else "boosting"


def _with_time_and_series(settings: Settings, table: Table, notes: list[str]) -> Settings:
    """Return the settings with the columns of the time and the series, guessed if not given."""
    frame, in_time = table.frame, settings.split_kind == "time"
    time = (in_time and settings.split_column) or settings.time
    time = time or time_column(frame, settings.targets)
    if time is None:
        raise InputError(
            Message(
                "{what} need a column of dates or times, and none was found. Name it with "
                "`split_column`.",
                what="Recent values" if settings.uses_history else "Periods and gaps",
            )
        )
    require_columns(frame, [time])
    series = settings.series
    if series is None:
        series = guess_series(frame, time, settings.targets) or ()
        if settings.per:
            series = series_to_add_up(table, time, settings.targets)
        if series:
            notes.append(
                Message(
                    "No series were named, so they are told apart by {found}. See `series`.",
                    found=names(series),
                )
            )
    column = time if in_time else settings.split_column
    return replace(settings, split_column=column, time=None, series=series)


def _with_history_roles(
    settings: Settings, table: Table, notes: list[str], new: Table | None
) -> Settings:
    """Return the settings with the inputs and the model for recent values or a forecast."""
    frame, time, series = table.frame, settings.split_column, settings.series or ()
    if settings.has_a_function:
        settings = replace(settings, features=())
    if settings.ahead and settings.features is None:
        taken = [*settings.targets, time, *series, *(settings.rollup or ()), *table.time_columns]
        others = table.own_columns.drop(columns=taken, errors="ignore")
        require_columns(frame, settings.targets)
        inputs = usual_features(others)
        horizon = horizon_of(replace(settings, features=tuple(inputs)))
        whole = with_new_rows(table, new, horizon) if new else table
        known = with_a_future(whole.frame, horizon)
        settings = replace(settings, features=tuple(known))
        if unknown := [name for name in inputs if name not in known]:
            notes.append(
                f"Not used as inputs, as their future is unknown: {names(unknown)}. To use one, "
                "add the times to come as rows with its values and blank targets."
            )
    kind = settings.residual_kind
    return replace(
        settings,
        track=not settings.ahead,
        recent=not settings.ahead,
        model=settings.model or usual_model_of_series(kind),
        residual=kind,
    )


def _with_forecast_roles(settings: Settings, table: Table, notes: list[str]) -> Settings:
    """Return the settings with the columns' roles in a backtest, if the table is taken as one.

    Naming only the targets means an ordinary table, even one that looks like a backtest.
    """
    usual = recognise(table.frame)
    is_implied = (
        usual
        and not (settings.uses_history or settings.remakes_rows)
        and (not settings.targets or (settings.track and not settings.features))
    )
    if not (settings.holds_forecasts or is_implied):
        if not settings.targets:
            raise InputError(
                Message("No target is given. Name each column to predict with `targets`.")
            )
        if usual:
            notes.append(
                Message("This looks like a backtest. Leave out `targets` to treat whole forecasts.")
            )
        return settings
    if usual:
        settings = replace(
            settings,
            origin=settings.origin or usual.origin,
            time=settings.time or usual.time,
            series=settings.series or ((usual.series,) if usual.series else None),
            targets=settings.targets or (usual.actual,),
        )
    if not (settings.origin and settings.time and settings.targets):
        raise InputError(
            Message("Forecasts need `origin`, `time` and `targets`, the column of actual values.")
        )
    if settings.prediction:
        return settings
    if len(settings.targets) > 1:
        raise InputError(
            Message("With several `targets`, name the forecast of each with `prediction`.")
        )
    models = model_columns(table.own_columns, *settings.columns)
    if not models:
        raise InputError(Message("No column holds a forecast. Name it with `prediction`."))
    require_columns(table.frame, settings.targets)
    model = likeliest_model(table.frame, settings.targets[0], models)
    model = usual.model if usual and usual.model in models else model
    if len(models) > 1:
        notes.append(
            Message(
                "The forecast is {model}. `prediction` chooses among {models}.",
                model=quoted(model),
                models=names(models),
            )
        )
    return replace(settings, prediction=(model,))


def for_updated_table(
    settings: Settings, table: Table, before: Table, notes: list[str]
) -> Settings:
    """Return a project's settings without the columns that its updated table lacks.

    What is lost or new is added to `notes`. If no target is left, the table is refused.
    """
    lost = {name for name in settings.columns if name not in table.frame.columns}
    by_target = zip(settings.targets, *settings.own_columns.values(), strict=True)
    targets = [columns[0] for columns in by_target if lost.isdisjoint(columns)]
    if not targets or (settings.holds_forecasts and lost) or lost & {*(settings.series or ())}:
        raise InputError(
            f"The updated table lacks {names(sorted(lost))}, which leaves nothing to predict. Give "
            "the columns the names that they had."
        )
    fitting = for_targets(settings, targets)
    if settings.features:
        fitting = replace(fitting, features=tuple(n for n in settings.features if n not in lost))
    if settings.split_column in lost:
        split = "random" if settings.split == "group" else settings.split
        fitting = replace(fitting, split=split, split_column=None)
    if settings.group in lost:
        fitting = replace(fitting, group=None)
    gone = "Not in the updated table, so no longer"
    _list(notes, f"{gone} targets", settings.targets, targets)
    _list(notes, f"{gone} features", settings.features or (), fitting.features or ())
    _list(
        notes,
        f"{gone} used to split or group",
        [settings.split_column, settings.group],
        fitting.columns,
    )
    _list(
        notes, "New in the updated table, and not used", table.frame.columns, before.frame.columns
    )
    return fitting


def for_targets(settings: Settings, targets: Sequence[str]) -> Settings:
    """Return the settings for other targets. Those that stay keep their prediction columns."""
    own: dict[str, Any] = {}
    if set(targets) <= set(settings.targets):
        places = [settings.targets.index(target) for target in targets]
        own = {role: tuple(had[j] for j in places) for role, had in settings.own_columns.items()}
    elif not settings.holds_forecasts:
        own = dict.fromkeys(OWN_COLUMNS, ())
    features = settings.features and tuple(n for n in settings.features if n not in targets)
    shares = settings.shares if set(settings.shares) <= set(targets) else ()
    own["label"] = tuple(name for name in settings.label if name in targets)
    for setting in ("order", "detection_limit"):
        own[setting] = {n: each for n, each in getattr(settings, setting).items() if n in targets}
    return replace(settings, targets=tuple(targets), features=features, shares=shares, **own)


def without_orphans(settings: Settings, given: Collection[str], notes: list[str]) -> Settings:
    """Return the settings without a project's totals, limits and goals whose targets are gone.

    Those that the user has just `given` stay, so that they are refused later.
    """
    targets = set(settings.targets)
    totals = tuple(t for t in settings.total if "total" in given or {*dict(t.weights)} <= targets)
    left = targets | {total.name for total in totals}
    about = {name: rules for name, rules in settings.about if name in left}
    goals = {name: ends for name, ends in settings.goal.items() if name in left or "goal" in given}
    share = settings.shortlist if goals else None
    kept = replace(settings.with_about(about), total=totals, goal=goals, shortlist=share)
    _list(notes, "Goals that have lost their target, and are dropped", settings.goal, goals)
    _list(
        notes,
        "Totals that have lost a part, and are dropped",
        [t.name for t in settings.total],
        left,
    )
    return replace(kept, **{name: getattr(settings, name) for name in given})


def _list(notes: list[str], what: str, before: Any, after: Collection[str]) -> None:
    """Add a note that lists the names in `before` that are not in `after`, if there are any."""
    if found := [name for name in before if name and name not in after]:
        notes.append(f"{what}: {names(found, _MOST_NAMED)}.")
