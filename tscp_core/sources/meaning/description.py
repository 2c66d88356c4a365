"""One description of a table, which the guesses, the checks and the notes all read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Index
from tscp_core.sources.calendars import Calendar, calendar_of
from tscp_core.sources.layouts.gaps import Gaps
from tscp_core.sources.layouts.made_times import spelling_of
from tscp_core.sources.layouts.step import some_rows
from tscp_core.sources.meaning.other_results import OtherResults, find_other_results
from tscp_core.sources.meaning.repeats import (
    are_more_repeats,
    find_counter,
    has_repeats,
    settings_of,
)
from tscp_core.sources.meaning.shares import Shares, find_shares
from tscp_core.sources.reading import Table, is_mostly_numeric
from tscp_core.sources.reading.bounds import is_bound
from tscp_core.sources.series import FEW_REPEATS, guess_series, repeated_times

# Repeats stand together in a table, so its first rows show whether it has any.
_FIRST_ROWS, _MOST_INPUTS = 5000, 200
# More distinct values than a year has days are no part of a date.
_MOST_VALUES_OF_A_PART, _MOST_PARTS_TRIED = 366, 30


@dataclass(frozen=True, eq=False)
class Description:
    """What a table's rows and columns are. Each part is worked out when it is first asked for.

    Attributes:
        outcomes: The targets, and any columns that hold their predictions.
        inputs: The columns to predict from.
        time: The column that puts the rows in time order, if they are taken so.
        named_series: The columns that tell series apart, if they have been settled.
    """

    table: Table
    outcomes: tuple[str, ...] = ()
    inputs: tuple[str, ...] = ()
    time: str | None = None
    named_series: tuple[str, ...] | None = None

    @cached_property
    def series(self) -> tuple[str, ...] | None:
        """The columns that name a row together with its time, or None if no columns do."""
        if self.time is None or self.named_series is not None:
            return self.named_series
        return guess_series(self.table.frame, self.time, self.outcomes)

    @cached_property
    def repeated_rows(self) -> Index:
        """The positions of the rows that have the series and the time of an earlier row."""
        if self.time is None:
            return np.zeros(0, np.intp)
        return np.flatnonzero(repeated_times(self.table.frame, self.time, self.series or ()))

    @property
    def has_transactions(self) -> bool:
        """Whether a series often has several rows at one time, as order lines do."""
        return len(self.repeated_rows) > FEW_REPEATS * len(self.table.frame)

    @property
    def has_only_series(self) -> bool:
        """Whether the inputs only say which series and time a row is of."""
        return set(self.inputs) <= {self.time, *(self.series or ()), *self.parts_of_the_date}

    @cached_property
    def calendar(self) -> Calendar | None:
        """The rule by which the dates follow each other, if the times are dates."""
        times = self.table.frame.get(self.time)
        is_dated = times is not None and times.dtype.kind == "M" and times.min() < times.max()
        return calendar_of(times) if is_dated else None

    @cached_property
    def gaps(self) -> Gaps | None:
        """The times at which a series has no row, if each row is one series at one time."""
        if self.time is None or self.series is None or self.has_transactions:
            return None
        return Gaps(self.table, self.time, self.series, self.outcomes)

    @cached_property
    def has_repeats(self) -> bool:
        """Whether many rows repeat one setting of the inputs by design."""
        first = self._known_inputs[:_FIRST_ROWS]
        return len(self.inputs) <= _MOST_INPUTS and has_repeats(self.without_counter(first))

    @cached_property
    def counter(self) -> str | None:
        """The input that only numbers the repeats of each setting, if there is one."""
        if len(self.inputs) > _MOST_INPUTS:
            return None
        return find_counter(self._known_inputs[:_FIRST_ROWS])

    def without_counter(self, inputs: pd.DataFrame) -> pd.DataFrame:
        """Return those inputs of some rows that make up their setting."""
        return inputs.drop(columns=self.counter) if self.counter else inputs

    @cached_property
    def setting_count(self) -> int:
        """The number of distinct settings of the inputs among the rows with an outcome."""
        return len(np.unique(settings_of(self.without_counter(self._known_inputs))))

    def are_more_repeats(self, new: pd.DataFrame) -> bool:
        """Return whether some rows to predict mostly repeat settings that the table has."""
        if not set(self.inputs) <= set(new):
            return False
        known, asked = map(self.without_counter, (self._known_inputs, new[list(self.inputs)]))
        return are_more_repeats(known, asked)

    @cached_property
    def shares(self) -> list[Shares]:
        """The sets of columns that add up to a constant, whatever their roles."""
        return find_shares(self._some)

    def shares_among(self, columns: tuple[str, ...]) -> list[Shares]:
        """Return the sets of shares that lie wholly within these columns."""
        return [shares for shares in self.shares if set(shares.columns) <= set(columns)]

    @cached_property
    def with_bounds(self) -> list[str]:
        """The inputs that have cells such as <0.3 among their numbers."""
        mixed = (name for name in self.inputs if self._some[name].dtype == object)
        return [
            name
            for name in mixed
            if is_mostly_numeric(self._some[name]) and self._some[name].map(is_bound).any()
        ]

    @cached_property
    def parts_of_the_date(self) -> list[str]:
        """The inputs that only restate a date, such as its year or the name of its weekday."""
        some, found = self._some, []
        dates = [name for name, dtype in some.dtypes.items() if dtype.kind == "M"]
        time = self.time if self.time in dates else next(iter(dates), None)
        if time is None:
            return []
        for name in (name for name in self.inputs if name not in dates):
            column = some[name].dropna()
            is_whole = column.dtype.kind != "f" or not (column % 1).any()
            if is_whole and 1 < column.nunique() <= _MOST_VALUES_OF_A_PART:
                found.append(name)
        return [name for name in found[:_MOST_PARTS_TRIED] if spelling_of(self.table, name, time)]

    @cached_property
    def other_results(self) -> OtherResults | None:
        """Inputs that look like further results, if the intervals' width rests on them."""
        inputs = [name for name in self.inputs if name not in self.parts_of_the_date]
        return None if self.time else find_other_results(self._some, inputs, self.outcomes)

    @cached_property
    def _some(self) -> pd.DataFrame:
        """A sample of rows from the whole length of the table."""
        return some_rows(self.table.frame)

    @property
    def _known_inputs(self) -> pd.DataFrame:
        """The inputs of the rows that have any outcome."""
        frame = self.table.frame
        is_known = frame[list(self.outcomes)].notna().any(axis=1)
        return frame[list(self.inputs)] if is_known.all() else frame[list(self.inputs)][is_known]
