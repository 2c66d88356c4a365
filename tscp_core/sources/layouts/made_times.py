"""Giving rows that we made, such as those of a forecast, their times as the table writes them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pyarrow as pa

from tscp_core.sources.layouts.local_clock import ZONE_AT_THE_END, offsets_of, zone_of
from tscp_core.sources.layouts.step import some_rows
from tscp_core.sources.reading import Table
from tscp_core.sources.reading.columns import TEXT
from tscp_core.sources.reading.labels import as_typed
from tscp_core.sources.spelling import Spelling


def spelling_of(table: Table, name: str, time: str) -> Spelling | None:
    """Return how a column spells the dates in `time`, or None if it does not restate them."""
    dates = some_rows(table.frame[[time]])[time]
    return Spelling.learn(as_typed(table, name, dates.index).to_pandas(), dates)


def with_times_like(rows: Table, table: Table, time: str, also: tuple[str, ...] = ()) -> Table:
    """Return `rows` with their dates spelled as in `table`, and in its other columns of the time.

    `also` names further columns that restate the date, such as a weekday's name.
    """
    if rows.frame[time].dtype.kind != "M":
        return rows
    frame, typed, dates = rows.frame.copy(deep=False), dict(rows.typed), rows.frame[time]
    parts = [name for name in (*table.time_columns, *also) if name != time]
    for name in dict.fromkeys(parts):
        if spelling := spelling_of(table, name, time):
            cells = pd.Series(spelling.write(dates), frame.index, dtype=TEXT)
            is_number = table.frame[name].dtype.kind in "iuf"
            if name not in frame:
                frame.insert(frame.columns.get_loc(time), name, cells)
            frame[name], typed[name] = pd.to_numeric(cells) if is_number else cells, _text(cells)
    typed.pop(time, None)
    if time in table.zoned and time in table.typed:
        typed[time] = _text(_with_zones(table, time, dates))
    elif time in table.typed and (spelling := spelling_of(table, time, time)):
        typed[time] = _text(pd.Series(spelling.write(dates)))
    rows = replace(rows, zoned=table.zoned, zones=table.zones, time_columns=table.time_columns)
    return replace(rows, frame=frame, typed=typed)


def _with_zones(table: Table, time: str, dates: pd.Series) -> pd.Series:
    """Return the dates on the local clock, each with the offset that holds at that moment."""
    zone, known = zone_of(table, time), table.frame[time]
    if time in table.time_columns:
        # Of an hour that occurs twice the first is taken, and one that is skipped moves on.
        first = np.ones(len(dates), bool)
        moments = dates.dt.tz_localize(zone, ambiguous=first, nonexistent="shift_forward")
    else:
        moments = dates.dt.tz_localize("UTC").dt.tz_convert(zone)
        known = known + offsets_of(table, time)
    rows = some_rows(known.to_frame()).index
    cells = table.typed[time].take(np.asarray(rows)).to_pandas()
    spelling = Spelling.learn(cells.str.replace(ZONE_AT_THE_END, "", regex=True), known[rows])
    example = re.search(ZONE_AT_THE_END, cells.dropna().iloc[-1])
    if spelling is None or example is None:
        return moments.astype(str)
    clock = pd.Series(spelling.write(moments.dt.tz_localize(None)), dates.index)
    endings = {offset: _ending(offset, example[0]) for offset in moments.dt.strftime("%z").unique()}
    return clock + moments.dt.strftime("%z").map(endings)


def _ending(offset: str, example: str) -> str:
    """Return an offset such as +0200 in the style of an example, such as +01:00 or Z."""
    if offset == "+0000" and example.strip().isalpha():
        return example
    space, hours, minutes = " " * example.startswith(" "), offset[:3], offset[3:]
    if len(example.strip()) == 3 and minutes == "00" and not example.strip().isalpha():
        return space + hours
    return space + hours + (":" if len(example.strip()) != 5 else "") + minutes


def _text(cells: pd.Series) -> pa.Array:
    """Return the cells as an Arrow array of text."""
    return pa.array(cells.to_numpy(object), pa.string(), from_pandas=True)
