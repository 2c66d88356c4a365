"""Adding up transactions, such as order lines, to one row for each series and period."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.sources.layouts.made_times import with_times_like
from tscp_core.sources.predictions import numeric_columns
from tscp_core.sources.reading import Table
from tscp_core.sources.series import check_dated, series_codes
from tscp_core.wording import quoted

# The values of the setting `per`, with pandas' names for them. A week begins on Monday.
PERIODS = {"day": "D", "week": "W-SUN", "month": "M", "quarter": "Q", "year": "Y"}


def added_up(
    table: Table, time: str, series: Sequence[str], targets: Sequence[str], per: str
) -> Table:
    """Return one row for each series and period, dated by the period's first day.

    Targets are added up, and a sum with a blank part is blank. Other numbers are averaged, and a
    label is kept if all the rows share it. A period that the table covers only in part is left out.
    """
    frame = table.frame
    if frame[time].dtype.kind != "M":
        raise InputError(
            Message(
                "`per` adds up the rows of each {per}, and {time} holds no dates. Name a column "
                "of dates with `split_column`.",
                per=per,
                time=quoted(time),
            )
        )
    check_dated(table, time)
    truth = pd.DataFrame(numeric_columns(frame, targets), columns=list(targets))
    starts = frame[time].dt.to_period(PERIODS[per]).dt.start_time.astype(frame[time].dtype)
    keys = pd.DataFrame({"start": starts, "series": series_codes(frame, series)})
    groups = keys.groupby(["start", "series"]).ngroup().to_numpy()
    firsts = np.unique(groups, return_index=True)[1]
    sums = frame.iloc[firsts].reset_index(drop=True)
    typed = {name: cells.take(firsts) for name, cells in table.typed.items() if name in series}
    for name, column in frame.drop(columns=[time, *series, *targets]).items():
        by_group = column.groupby(groups)
        if (varies := by_group.nunique() > 1).any():
            is_number = column.dtype.kind in "iuf"
            sums[name] = by_group.mean() if is_number else by_group.first().mask(varies)
    sums[list(targets)] = truth.groupby(groups).sum().mask(truth.isna().groupby(groups).any())
    sums[time] = starts.iloc[firsts].to_numpy()
    made = replace(table, frame=sums, typed=typed, index={}, file_rows=np.full(len(sums), -1))
    known = frame[time][truth.notna().any(axis=1)]
    is_unfinished = sums[time].isin(unfinished_periods(known, per))
    if table.is_further:
        # A row to predict stays, but a part of its sum is not its true value.
        sums.loc[is_unfinished, list(targets)] = np.nan
        return with_times_like(made, table, time)
    return with_times_like(made, table, time).without_rows(is_unfinished)


def unfinished_periods(dates: pd.Series, per: str) -> list[pd.Timestamp]:
    """Return the first days of the periods, at either end, of which some dates cover only a part.

    Their sums would look like a collapse. A period counts as covered if the gap to its end is no
    longer than the usual gaps between the dates, as with a week that ends on Friday.
    """
    days = pd.DatetimeIndex(dates.dt.normalize().unique()).sort_values()
    if len(days) < 2:
        return []
    gap = pd.Series(days[1:] - days[:-1]).quantile(0.95, interpolation="higher")
    first, last = (day.to_period(PERIODS[per]) for day in (days[0], days[-1]))
    is_cut = days[0] - gap >= first.start_time, days[-1] + gap <= last.end_time
    return [period.start_time for period, cut in zip((first, last), is_cut, strict=True) if cut]
