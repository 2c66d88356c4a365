"""The settings that follow from what a table means: its layout, its series and its gaps."""

from dataclasses import replace
from typing import Any

from tscp_core.intervals.series_rows import rows_for
from tscp_core.intervals.target_kinds import are_exact
from tscp_core.modeling.encoding import holds_text
from tscp_core.settings.settings import Changes, Settings
from tscp_core.sources.forecast_columns import recognise
from tscp_core.sources.layouts.arranged import REARRANGE, Arranged
from tscp_core.sources.layouts.gaps import ZERO
from tscp_core.sources.meaning.description import Description
from tscp_core.sources.reading import Table, is_mostly_numeric
from tscp_core.sources.series import FEWEST_TIMES, guess_series, time_column


def describe(table: Table, settings: Settings) -> Description:
    """Return the description of a table whose columns have the roles that the settings give."""
    frame, outcomes = table.frame, (*settings.targets, *sum(settings.own_columns.values(), ()))
    time = settings.split_column if settings.split_kind == "time" else None
    if time is None and (settings.uses_history or settings.remakes_rows):
        time = settings.time or time_column(frame, outcomes)
    inputs = tuple(name for name in settings.features or () if name in frame)
    series = settings.series
    if not {*outcomes, *(series or ()), *filter(None, [time])} <= set(frame):
        # Whatever uses the settings next will name the missing column.
        return Description(table)
    return Description(table, outcomes, inputs, time, series)


def usual_layout(arranged: Arranged, named: Settings, *, auto: bool) -> str | None:
    """Return "rearrange" if the table calls for it and the user's settings allow it, or else None.

    A call that names its columns' roles keeps its meaning. So nothing is rearranged that it names,
    unless that is the column of times which a model of series is to go by.
    """
    if not arranged.steps or named.holds_forecasts or recognise(arranged.original.frame):
        return None
    if arranged.table.value_column in named.targets:
        return REARRANGE
    needs_dates = named.uses_history or named.remakes_rows
    is_open = auto and named.features is None and not named.own_columns
    if not (needs_dates or (is_open and named.split in (None, "time"))):
        return None
    if arranged.table.value_column and named.targets:
        return None
    changed = {name for step in arranged.steps for name in step.columns}
    roles = {*named.targets, *(named.series or ())}
    time = named.split_column or named.time
    if time in changed and time not in arranged.table.frame.select_dtypes("datetime"):
        return None
    return None if roles & changed else REARRANGE


def series_to_add_up(table: Table, time: str, targets: tuple[str, ...]) -> tuple[str, ...]:
    """Return the columns to keep apart when adding up: those of the series, or the only label."""
    frame = table.frame
    series, calendar = guess_series(frame, time, targets), Description(table, time=time).calendar
    # Transactions with the time of day are all distinct too, and are no single series.
    if series or (series is not None and calendar and calendar.is_regular):
        return series
    labels = label_columns(table, (time, *targets))
    return tuple(labels) if len(labels) == 1 else ()


def label_columns(table: Table, taken: tuple[str, ...]) -> list[str]:
    """Return the columns of text whose values have, on average, enough rows to make a series."""
    return [
        name
        for name, column in table.frame.items()
        if name not in (*taken, *table.time_columns)
        and holds_text(column)
        and not is_mostly_numeric(column)
        and 1 < column.nunique() <= len(column) / FEWEST_TIMES
    ]


def usual_gaps(table: Table, settings: Settings) -> str | None:
    """Return "zero" if the times without a row plainly had nothing to count, and else None."""
    if not are_exact(table, settings):
        return None
    if settings.per:
        # Without a transaction nothing was sold. A missing day of a daily table is another matter.
        lines = describe(table, settings)
        if lines.has_transactions or not (lines.calendar and lines.calendar.is_regular):
            return ZERO
    gaps = describe(rows_for(table, replace(settings, gaps=None)), settings).gaps
    return ZERO if gaps and gaps.likely_meaning == ZERO else None


def usual_shares(table: Table, settings: Settings) -> tuple[str, ...]:
    """Return the targets that are shares of one whole, if some are."""
    numbers = tuple(n for n in settings.targets if n not in (*settings.label, *settings.order))
    found = describe(table, settings).shares_among(numbers)
    return found[0].columns if found and not settings.per else ()


def meaning_choices(
    table: Table, settings: Settings, given: Changes, *, auto: bool
) -> dict[str, Any]:
    """Return the settings on gaps and shares to add to some that are otherwise complete."""
    chosen: dict[str, Any] = {}
    if settings.holds_forecasts:
        return chosen
    has_series = any(given.get(name) for name in ("ahead", "recent", "per"))
    if has_series and "gaps" not in given and (gaps := usual_gaps(table, settings)):
        chosen["gaps"] = gaps
    # A call that names its model and residuals keeps its numbers, and is only advised of shares.
    is_open = auto and "shares" not in given and not {"model", "residual"} <= given.keys()
    if is_open and (shares := usual_shares(table, settings)):
        chosen["shares"] = shares
    return chosen
