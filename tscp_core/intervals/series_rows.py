"""The rows that a job works on: the table's own, or one for each series and period."""

from dataclasses import replace

from tscp_core.errors import InputError
from tscp_core.intervals.target_kinds import with_limits
from tscp_core.settings.settings import Settings
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.layouts.gaps import ZERO, Gaps, check_no_long_silence, with_zeros_before
from tscp_core.sources.layouts.periods import added_up
from tscp_core.sources.reading import Table
from tscp_core.sources.series import time_column


def rows_for(table: Table, settings: Settings) -> Table:
    """Return the table with its transactions added up and its gaps filled, as the settings ask."""
    table = with_limits(table, settings)
    if not settings.remakes_rows:
        return table
    roles = _roles(table, settings)
    require_columns(table.frame, [roles[0], *roles[1], *roles[2]])
    if settings.per:
        table = added_up(table, *roles, settings.per)
    return Gaps(table, *roles).filled() if settings.gaps == ZERO else table


def further_rows_for(new: Table, table: Table, settings: Settings) -> Table:
    """Return further rows of a table in the form that `rows_for` gives to the table's own."""
    new = with_limits(new, settings)
    if not settings.remakes_rows:
        return new
    time, series, targets = _roles(table, settings)
    # Only a forecast goes on from the new rows' values. Otherwise they are just rows to predict.
    goes_on = bool(settings.ahead) and {time, *series} <= set(new.frame)
    if goes_on and settings.gaps == ZERO:
        check_no_long_silence(new, table, time, targets)
    if settings.per:
        require_columns(new.frame, [time, *series])
        if goes_on and set(targets) <= set(new.frame):
            return _later_periods(new, table, settings)
        given = [name for name in targets if name in new.frame]
        return added_up(replace(new, is_further=True), time, series, given, settings.per)
    if goes_on:
        return with_zeros_before(new, rows_for(table, settings), time, series, targets)
    return new


def _later_periods(new: Table, table: Table, settings: Settings) -> Table:
    """Return the sums for the periods after the table's own, to which its last rows may belong."""
    time, _, targets = _roles(table, settings)
    own = rows_for(table, settings).frame
    last = own[time][own[list(targets)].notna().all(axis=1)].max()
    new = new.like(table)
    first = added_up(replace(new, is_further=True), time, (), targets, str(settings.per)).frame[
        time
    ]
    if first.min() <= last:
        raise InputError(
            f"Some new rows belong to the {settings.per} from {first.min():%Y-%m-%d}, whose sum "
            "is already in the model. Add the new rows to the table instead, and fit again."
        )
    sums = rows_for(table.followed_by(new), settings)
    return replace(sums.without_rows(sums.frame[time] <= last), joined_at=None)


def _roles(table: Table, settings: Settings) -> tuple[str, tuple[str, ...], tuple[str, ...]]:
    """Return the columns of the time, of the series and of the targets."""
    named = settings.split_column if settings.split_kind == "time" else None
    time = named or time_column(table.frame, settings.targets)
    return str(time), settings.series or (), settings.targets
