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
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.encoding import Encoder, holds_text, labels
from tscp_core.modeling.history import Clock, History, Places
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.reading import Table, is_mostly_numeric
from tscp_core.sources.reading.checks import looks_like_time
from tscp_core.sources.rows_to_come import names_groups
from tscp_core.sources.times import as_times, steps_ahead

FEWEST_TIMES = 12
# Up to this share of rows with a repeated time are exceptions, and no sign of further series.
FEW_REPEATS = 0.02
# The least share of a series' rows that follow its last one at the table's next time.
_IN_STEP = 0.5
# These settle most columns, and spare a look at a million more.
_FIRST_ROWS = 100
_MOST_CANDIDATES, _MOST_COLUMNS, _SHORTEST = 8, 3, 3


def time_column(frame: pd.DataFrame, taken: Collection[str]) -> str | None:
    """Return the name of the likeliest column of times, or None.

    That is the first full column of dates, or else of numbers that look like times, or else one of
    dates with blanks.
    """
    full = [name for name, column in frame.items() if name not in taken and not column.hasnans]
    dates = (name for name in full if frame[name].dtype.kind == "M")
    numbers = (n for n in full if frame[n].dtype.kind in "if" and looks_like_time(frame[n]))
    with_blanks = (name for name, dtype in frame.dtypes.items() if dtype.kind == "M")
    return next(dates, None) or next(numbers, None) or next(with_blanks, None)


def guess_series(frame: pd.DataFrame, time: str, taken: Collection[str]) -> tuple[str, ...] | None:
    """Return the fewest columns that name a row together with its time, or None if no few do.

    A few rows may repeat their series and time all the same, as a day that was sampled twice does.
    """
    times, distinct = pd.factorize(frame[time], frame[time].dtype != object, use_na_sentinel=False)
    repeats = len(times) - len(distinct)
    if not repeats:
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
    nearly: tuple[str, ...] | None = () if repeats <= FEW_REPEATS * len(frame) else None
    for size in range(1, _MOST_COLUMNS + 1):
        found = {}
        for names in combinations(likely, size):
            series = codes.groupby(list(names)).ngroup().to_numpy()
            if series.max() + 1 > len(frame) / _SHORTEST:
                continue
            steps = np.diff(np.sort(series * (len(frame) + 1) + times))
            left = int((steps == 0).sum())
            if left > FEW_REPEATS * len(frame):
                continue
            # A measurement tells a few rows apart by chance. A series has a row time after time.
            are_labels = all(holds_text(frame[name]) or names_groups(name) for name in names)
            if np.mean(steps == 1) >= _IN_STEP or (are_labels and nearly is None):
                found[names] = left, series.max()
        if found:
            best = min(found, key=found.__getitem__)
            if not found[best][0]:
                return best
            nearly = best if nearly is None else nearly
    return nearly


def series_codes(frame: pd.DataFrame, columns: Sequence[str]) -> Index:
    """Return a number for each row, from 0 on, that the rows of one series share."""
    require_columns(frame, columns)
    if not columns:
        return np.zeros(len(frame), np.intp)
    return frame.groupby(list(columns), dropna=False, sort=False).ngroup().to_numpy()


def repeated_times(frame: pd.DataFrame, time: str, series: Sequence[str]) -> Mask:
    """Return which rows have the series and the time of an earlier row."""
    keys = pd.DataFrame({"series": series_codes(frame, series), "time": frame[time].to_numpy()})
    return keys.duplicated().to_numpy()


def series_names(frame: pd.DataFrame, columns: Sequence[str]) -> np.ndarray:
    """Return each row's series name, which is its values in these columns joined by commas."""
    require_columns(frame, columns)
    parts = [labels(frame[name]) for name in columns]
    return reduce(lambda a, b: a + ", " + b, parts) if parts else np.full(len(frame), "", object)


def check_dated(table: Table, time: str) -> None:
    """Refuse a table in which some row's time is blank or cannot be understood."""
    if (is_blank := np.isnan(as_times(table.frame[time]))).any():
        if pd.notna(cell := table.frame[time].iloc[int(is_blank.argmax())]):
            raise InputError(
                f"{wording.quoted(time)} has {wording.quoted(cell)}, which is not understood as a "
                "time. Write the times as dates such as 2024-01-31, or as numbers such as 2024."
            )
        raise InputError(
            f"{wording.quoted(time)} has no time in {table.place(int(is_blank.argmax()))}, and "
            "a series needs one for every row. Fill it in, or remove the row."
        )


def check_times(table: Table, time: str, series: Sequence[str], allowed: float = 0.0) -> None:
    """Refuse a row without a time, and more than an `allowed` share of rows that repeat one."""
    frame = table.frame
    check_dated(table, time)
    names, times = series_names(frame, series), as_times(frame[time])
    again = pd.MultiIndex.from_arrays([names, times]).duplicated()
    if again.mean() <= allowed:
        return
    row = int(again.argmax())
    first = int(((names == names[row]) & (times == times[row])).argmax())
    remedy = Message("If that is a mistake, remove one of the two.")
    if again.mean() > FEW_REPEATS:
        remedy = Message("Name the columns that tell series apart with `series`.")
    raise InputError(
        Message(
            "The time {time} occurs more than once{which}: {row} repeats {first}. {remedy} If "
            "such rows are transactions, like order lines, add them up by setting `per` to day.",
            time=wording.moment(str(frame[time].iloc[row])),
            which=f" for {wording.quoted(names[row])}" if series else "",
            row=table.place(row),
            first=table.place(first),
            remedy=remedy,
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
        """Return each row's series, time, and the last tick that it knows under this delay."""
        times, ticks = as_times(frame[self._time]), self.clock.ticks
        beyond = np.nan_to_num(steps_ahead(times, ticks)).astype(np.intp)
        own = np.where(beyond > 0, len(ticks) - 1 + beyond, np.searchsorted(ticks, times))
        codes = pd.Index(self.names).get_indexer(series_names(frame, self._columns))
        codes[np.isnan(times)] = -1
        return Places(codes, np.nan_to_num(times), np.minimum(own - delay, len(ticks) - 1))

    def matrix(self, inputs: pd.DataFrame, times: Array) -> Array:
        """Return the rows' calendar columns and encoded inputs, as one matrix for a model."""
        calendar = self.clock.calendar(times)
        return np.hstack([calendar, self.encoder.transform(inputs)]) if self.encoder else calendar

    @cached_property
    def known_inputs(self) -> Array:
        """The matrix of calendar columns and inputs for the rows with a known value."""
        return self.matrix(self._inputs, self.times)


def _can_name(column: pd.Series) -> bool:
    """Return whether a column could name series: it holds words, or only whole numbers."""
    if holds_text(column):
        return not is_mostly_numeric(column)
    parts = (part.dropna().astype(np.float64) for part in (column[:_FIRST_ROWS], column))
    return column.dtype.kind in "iufb" and not any((part % 1).any() for part in parts)
