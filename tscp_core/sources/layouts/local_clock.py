"""Times with a time zone. The reader holds them in UTC, but days and working hours are local."""

from dataclasses import dataclass, replace
from datetime import timedelta, timezone, tzinfo
from zoneinfo import ZoneInfo, ZoneInfoNotFoundError

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from tscp_core.sources.calendars import calendar_of
from tscp_core.sources.layouts.step import some_rows
from tscp_core.sources.reading import Table
from tscp_core.wording import quoted

ZONE_AT_THE_END = r" ?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)$"
_OFFSET = r"(?P<sign>[-+])(?P<hours>\d\d):?(?P<minutes>\d\d)?$"
# A file gives only offsets. Each of these zones stands for all that change their clocks with it.
_ZONES_WITH_SUMMER_TIME = (
    *("Europe/London", "Europe/Berlin", "Europe/Athens", "Atlantic/Azores", "America/St_Johns"),
    *("America/Halifax", "America/New_York", "America/Chicago", "America/Denver"),
    *("America/Los_Angeles", "America/Anchorage", "America/Mexico_City", "America/Santiago"),
    *("America/Sao_Paulo", "Australia/Sydney", "Australia/Adelaide", "Pacific/Auckland"),
    *("Asia/Jerusalem", "Africa/Cairo"),
)


@dataclass(frozen=True)
class LocalClock:
    """Puts a column of times on the clock that they were written by."""

    time: str
    totals = None

    @property
    def columns(self) -> tuple[str, ...]:
        """The columns whose meaning changes, of which there are none."""
        # The times mean what they meant, so no role that a user gave them is at odds with this.
        return ()

    @property
    def sentence(self) -> str:
        """What the change does, for the user."""
        return f"The times in {quoted(self.time)} are then put back on their local clock."

    def apply(self, table: Table) -> Table:
        """Return the table with this column's times moved from UTC to their local clock."""
        if self.time not in table.zoned:
            return table
        local = table.frame[self.time] + offsets_of(table, self.time)
        frame = table.frame.assign(**{self.time: local})
        return replace(table, frame=frame, time_columns=(self.time,))


def find_local_clock(table: Table) -> LocalClock | None:
    """Return the change to local time, unless the times run evenly through a change of clocks."""
    time = next((name for name, share in table.zoned.items() if share == 1), None)
    if time is None or time not in table.typed or table.frame[time].nunique() < 3:
        return None
    universal, offsets = table.frame[time], offsets_of(table, time)
    if not (offsets.any() or table.zones.get(time, "UTC") != "UTC"):
        return None
    local = universal + offsets
    is_round_the_clock = local.dt.hour.nunique() == 24
    if is_round_the_clock or calendar_of(universal).score > calendar_of(local).score:
        return None
    return LocalClock(time)


def offsets_of(table: Table, time: str) -> np.ndarray:
    """Return how far each row's clock was ahead of UTC."""
    zones = pc.extract_regex(table.typed[time], rf":\d\d(?:\.\d+)? ?{_OFFSET}")
    sign, hours, minutes = (part.to_pandas() for part in zones.flatten())
    total = 60 * pd.to_numeric(hours).fillna(0) + pd.to_numeric(minutes).fillna(0)
    return np.where(sign == "-", -total, total).astype("timedelta64[m]")


def zone_of(table: Table, time: str) -> tzinfo:
    """Return the column's own zone, or one that has its offsets, or else its latest offset."""
    universal, offsets = table.frame[time], offsets_of(table, time)
    if time in table.time_columns:
        universal = universal - offsets
    some = some_rows(pd.DataFrame({"at": universal, "offset": offsets}).dropna())
    guesses = _ZONES_WITH_SUMMER_TIME if some.offset.nunique() > 1 else ()
    for name in (*filter(None, [table.zones.get(time)]), *guesses):
        try:
            zone = ZoneInfo(name)
        except (ZoneInfoNotFoundError, ValueError, OSError):
            continue
        local = some["at"].dt.tz_localize("UTC").dt.tz_convert(zone).dt.tz_localize(None)
        if (local - some["at"] == some.offset).all():
            return zone
    return timezone(timedelta(seconds=some.offset[some["at"].idxmax()].total_seconds()))
