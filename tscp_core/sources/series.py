"""A dated table as series: which columns tell them apart, and each row's place among them."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cached_property, reduce
from itertools import combinations

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array
from tscp_core.modeling.encoding import Encoder, holds_text, labels
from tscp_core.modeling.history import Clock, History, Places
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.reading.checks import looks_like_time
from tscp_core.sources.times import as_times, steps_ahead

FEWEST_TIMES = 12
_MOST_CANDIDATES, _MOST_COLUMNS, _SHORTEST = 8, 3, 3


def time_column(frame: pd.DataFrame, taken: Collection[str]) -> str | None:
    """The first of dates, or else of numbers that are named as times. Blanks count against one."""
    full = [name for name, column in frame.items() if name not in taken and not column.hasnans]
    dates = (name for name in full if frame[name].dtype.kind == "M")
    numbers = (n for n in full if frame[n].dtype.kind in "if" and looks_like_time(frame[n]))
    with_blanks = (name for name, dtype in frame.dtypes.items() if dtype.kind == "M")
    return next(dates, None) or next(numbers, None) or next(with_blanks, None)


def guess_series(frame: pd.DataFrame, time: str, taken: Collection[str]) -> tuple[str, ...] | None:
    """The fewest columns that name a row, together with its time. None if no few do."""
    times = pd.factorize(frame[time])[0]
    if pd.Index(times).is_unique:
        return ()
    codes = pd.DataFrame(
        {
            name: pd.factorize(column, use_na_sentinel=False)[0]
            for name, column in frame.items()
            if name != time and name not in taken and _can_name(column)
        }
    )
    counts = {name: own.max() + 1 for name, own in codes.items()}
    likely = [name for name in codes if 1 < counts[name] <= len(frame) / _SHORTEST]
    likely = sorted(likely, key=lambda name: not holds_text(frame[name]))[:_MOST_CANDIDATES]
    for size in range(1, _MOST_COLUMNS + 1):
        found = {}
        for names in combinations(likely, size):
            series = codes.groupby(list(names)).ngroup().to_numpy()
            is_long = series.max() + 1 <= len(frame) / _SHORTEST
            if is_long and pd.Index(series * len(frame) + times).is_unique:
                found[names] = series.max()
        if found:
            return min(found, key=found.__getitem__)
    return None


def series_names(frame: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    require_columns(frame, columns)
    parts = [labels(frame[name]) for name in columns]
    return reduce(lambda a, b: a + ", " + b, parts) if parts else np.full(len(frame), "", object)


def check_times(frame: pd.DataFrame, time: str, series: Sequence[str]) -> None:
    times = as_times(frame[time])
    if np.isnan(times).any():
        raise InputError(
            f"{wording.quoted(time)} has no time in data row {np.isnan(times).argmax() + 1}, and "
            "recent values need one for every row. Fill it in, or remove the row."
        )
    names = series_names(frame, series)
    if (again := pd.MultiIndex.from_arrays([names, times]).duplicated()).any():
        row = int(again.argmax())
        which = f" for {wording.quoted(names[row])}" if series else ""
        raise InputError(
            Message(
                "The time {time} occurs more than once{which} (data row {row}), so it has no one "
                "recent value. Name the columns that tell series apart with `series`, or add such "
                "rows up.",
                time=wording.moment(str(frame[time].iloc[row])),
                which=which,
                row=row + 1,
            )
        )


class Series:
    """The known values of a table, and how to describe any row by them.

    The calendar, the encoding of inputs and each target's habits come from the rows up to the
    time `settled`. With `like` they are those of another history, so that models which were
    fitted to that one can predict from this one.
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        truth: Array,
        time: str,
        columns: Sequence[str],
        inputs: pd.DataFrame,
        settled: float,
        like: "Series | None" = None,
    ) -> None:
        self._time, self._columns, known = time, columns, ~np.isnan(truth).all(axis=1)
        self.truth, self.times = truth[known], as_times(frame[time])[known]
        self.codes, self.names = pd.factorize(series_names(frame, columns)[known])
        ticks, self.known_at = np.unique(self.times, return_inverse=True)
        if len(ticks) < FEWEST_TIMES:
            raise InputError(
                f"{wording.quoted(time)} has {len(ticks)} different times with a known value, and "
                f"recent values take {FEWEST_TIMES}. Use a longer history."
            )
        last = int(np.searchsorted(ticks, settled, "right")) - 1
        self._inputs = inputs[known]
        self.clock: Clock
        self.encoder: Encoder | None
        if like:
            self.clock = replace(like.clock, ticks=ticks, settled=last)
            self.encoder = like.encoder
        else:
            self.clock = Clock.of(ticks, frame[time].dtype.kind == "M", last)
            early = self._inputs[self.known_at <= last]
            self.encoder = Encoder(early) if inputs.shape[1] else None
        self.histories: list[History] = []
        for j, values in enumerate(self.truth.T):
            habits = like.histories[j].habits if like else None
            self.histories.append(History(self.clock, self.codes, self.times, values, habits))

    def places(self, frame: pd.DataFrame, delay: int) -> Places:
        times, ticks = as_times(frame[self._time]), self.clock.ticks
        beyond = np.nan_to_num(steps_ahead(times, ticks)).astype(np.intp)
        own = np.where(beyond > 0, len(ticks) - 1 + beyond, np.searchsorted(ticks, times))
        codes = pd.Index(self.names).get_indexer(series_names(frame, self._columns))
        codes[np.isnan(times)] = -1
        return Places(codes, np.nan_to_num(times), np.minimum(own - delay, len(ticks) - 1))

    def matrix(self, inputs: pd.DataFrame, times: Array) -> Array:
        calendar = self.clock.calendar(times)
        return np.hstack([calendar, self.encoder.transform(inputs)]) if self.encoder else calendar

    @cached_property
    def known_inputs(self) -> Array:
        return self.matrix(self._inputs, self.times)


def _can_name(column: pd.Series) -> bool:
    if holds_text(column):
        return True
    return column.dtype.kind in "iufb" and not (column.dropna().astype(np.float64) % 1).any()
