"""The times at which a series has no row: finding them, judging them, and filling in zeros."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Index, Mask
from tscp_core.sources.layouts.made_times import spelling_of, with_times_like
from tscp_core.sources.reading import MAX_CELLS, Table
from tscp_core.sources.reading.bounds import stand_in_values
from tscp_core.sources.series import series_codes
from tscp_core.sources.times import all_times
from tscp_core.wording import moment, quoted

# The values of the setting `gaps`.
ZERO, UNKNOWN = GAPS = "zero", "unknown"
# Shares of a series' times: fewer gaps change nothing, and so many are hardly an accident.
_NOTABLE, _WORTH_A_QUESTION, _MANY = 0.02, 0.05, 0.2
# Counts that often are 1 would also be 0. A scale from 1 to 5 differs: it is often at its top.
_OFTEN, _HIGHEST_SCALE = 0.03, 10
_NEAR_ZERO = 0.2
# A silence is long if it is this many times the longest so far, and a tenth of the whole history.
_LONG_SILENCE, _PARTS_OF_THE_HISTORY = 3, 10


@dataclass(frozen=True, eq=False)
class Gaps:
    """Where a table's series lack a row, from each one's first time to the table's last."""

    table: Table
    time: str
    series: tuple[str, ...]
    targets: tuple[str, ...]

    @cached_property
    def _is_known(self) -> Mask:
        """Which rows have a time and at least one target."""
        frame = self.table.frame
        return (frame[list(self.targets)].notna().any(axis=1) & frame[self.time].notna()).to_numpy()

    @cached_property
    def _times(self) -> np.ndarray | None:
        """Every time that the calendar has, or None if the times follow no calendar."""
        return all_times(self.table.frame[self.time][self._is_known])

    @cached_property
    def _rows(self) -> pd.DataFrame:
        """The known rows' positions in the table, their series and their places among the times."""
        frame, rows = self.table.frame, np.flatnonzero(self._is_known)
        assert self._times is not None
        places = np.searchsorted(self._times, frame[self.time].to_numpy()[rows])
        series = pd.factorize(series_codes(frame, self.series)[rows])[0]
        return pd.DataFrame({"row": rows, "series": series, "place": places})

    @cached_property
    def _spans(self) -> pd.DataFrame:
        """For each series, its first and last place among the times, its count and its length."""
        spans = self._rows.groupby("series").place.agg(["min", "max", "nunique"])
        return spans.assign(length=spans["max"] - spans["min"] + 1)

    @property
    def share(self) -> float:
        """The share of the times between each series' first and last row that have no row."""
        if self._times is None:
            return 0.0
        times = self.table.frame[self.time]
        # A row with a blank target is there, and says that its value is unknown.
        blank = (~self._is_known & times.between(self._times[0], self._times[-1])).sum()
        return max(
            0.0, 1 - float((self._spans["nunique"].sum() + blank) / self._spans.length.sum())
        )

    @cached_property
    def likely_meaning(self) -> str | None:
        """What the gaps most likely mean: "zero", "unknown", or None if the values do not show."""
        if self.share < _NOTABLE:
            return UNKNOWN
        cells = self.table.frame[list(self.targets)].iloc[self._rows.row]
        values = cells.apply(stand_in_values).reset_index(drop=True)
        # A table that records a zero has no reason to leave others out.
        if (values <= 0).all(axis=1).any() or (values < 0).any(axis=None):
            return UNKNOWN
        has_gaps = (self._spans["nunique"] < (1 - _NOTABLE) * self._spans.length).to_numpy()
        own = has_gaps[self._rows.series]
        values, series = values[own], self._rows.series[own]
        are_counts = (values.fillna(0) % 1 == 0).all()
        is_scale = (values.max() <= _HIGHEST_SCALE) & ((values == values.max()).mean() > 2 * _OFTEN)
        if (are_counts & ~is_scale & ((values == 1).mean() > _OFTEN)).any():
            return ZERO
        is_near_zero = (values < _NEAR_ZERO * values.groupby(series).transform("median")).any()
        is_likely = is_near_zero.any() or (are_counts.any() and self.share >= _MANY)
        return None if is_likely and self.share >= _WORTH_A_QUESTION else UNKNOWN

    def filled(self) -> Table:
        """Return the table with a row of zeros for each gap, in time order."""
        table, time = self.table, self.time
        series, places = self._missing()
        if not places.size:
            return table
        assert self._times is not None
        frame, like = table.frame, self._rows.groupby("series").row.first().to_numpy()[series]
        zeros = frame[list(self.series)].iloc[like].reset_index(drop=True)
        zeros[time], restating = self._times[places], []
        for name in frame.columns.difference([time, *self.series, *self.targets], sort=False):
            if frame[time].dtype.kind == "M" and spelling_of(table, name, time):
                restating.append(name)
            else:
                zeros[name] = self._shared_values(name, like, zeros[time])
        zeros[list(self.targets)] = 0
        typed = {
            name: cells.take(like) for name, cells in table.typed.items() if name in self.series
        }
        added = with_times_like(Table(zeros, typed=typed), table, time, tuple(restating))
        joined = table.followed_by(added)
        origins = np.r_[table.rows_in_the_file(np.arange(len(frame))), np.full(len(zeros), -1)]
        joined = replace(joined, file_rows=origins, joined_at=None)
        return joined.take(np.argsort(joined.frame[time].to_numpy(), kind="stable"))

    def _missing(self) -> tuple[Index, Index]:
        """Return the series and the place among the times of each gap."""
        frame = self.table.frame
        if self._times is None:
            raise InputError(
                Message(
                    "The times in {time} follow no calendar, so there is no telling which are "
                    "missing. Add the rows up by day or week with `per`, or leave out `gaps`.",
                    time=quoted(self.time),
                )
            )
        firsts = self._spans["min"].to_numpy()
        lengths = len(self._times) - firsts
        if lengths.sum() * frame.shape[1] > MAX_CELLS:
            raise InputError(
                Message(
                    "A row for every series and time would make {rows:,} rows, over the limit of "
                    "{limit:,} cells. Choose a longer period with `per`, keep fewer series, or "
                    "set `gaps` to unknown.",
                    rows=int(lengths.sum()),
                    limit=MAX_CELLS,
                )
            )
        series = np.repeat(np.arange(len(firsts)), lengths)
        places = np.arange(len(series)) - np.repeat(np.cumsum(lengths) - lengths - firsts, lengths)
        # A row with a blank target is no gap: it says that the value is unknown.
        codes = series_codes(frame, self.series)
        own = codes[self._rows.groupby("series").row.first().to_numpy()][series]
        present = pd.MultiIndex.from_arrays([codes, frame[self.time]])
        is_gap = ~pd.MultiIndex.from_arrays([own, self._times[places]]).isin(present)
        return series[is_gap], places[is_gap]

    def _shared_values(self, name: str, like: Index, times: pd.Series) -> pd.Series:
        """Return a column's values in the gaps, if each series or each time has just one."""
        frame = self.table.frame
        by_series = frame[name].groupby(series_codes(frame, self.series))
        if by_series.nunique().max() <= 1:
            return by_series.transform("first").iloc[like].reset_index(drop=True)
        by_time = frame[name].groupby(frame[self.time])
        is_shared = len(self._spans) > 1 and by_time.nunique().max() <= 1
        shared = by_time.first() if is_shared else by_time.first()[:0]
        return shared.reindex(times).reset_index(drop=True)


def check_no_long_silence(new: Table, table: Table, time: str, targets: Sequence[str]) -> None:
    """Refuse later rows that would add far more zeros in a row than the table has anywhere."""
    if (
        not set(targets) <= set(new.frame)
        or new.frame[time].dtype.kind != table.frame[time].dtype.kind
    ):
        return
    own, later = (
        frame[time][frame[list(targets)].notna().any(axis=1)]
        .dropna()
        .drop_duplicates()
        .sort_values()
        for frame in (table.frame, new.frame)
    )
    times = pd.concat([own[-1:], later[later > own.max()]], ignore_index=True)
    longest = max(_LONG_SILENCE * own.diff().max(), (own.max() - own.min()) / _PARTS_OF_THE_HISTORY)
    if (is_far := (times.diff() > longest).to_numpy()).any():
        before, after = (moment(str(times[is_far.argmax() + step])) for step in (-1, 0))
        raise InputError(
            f"The new rows go on at {after}, long after {before}, and every time in between would "
            "count as zero. Correct the time. If nothing did happen for so long, add the new rows "
            "to the table instead, and fit again."
        )


def with_zeros_before(
    new: Table, table: Table, time: str, series: Sequence[str], targets: Sequence[str]
) -> Table:
    """Return later rows of a filled table, with zeros for the gaps up to their last value."""
    if not set(targets) <= set(new.frame) or new.frame[list(targets)].isna().all(axis=None):
        return new
    both = table.followed_by(new.like(table))
    is_new = np.arange(len(both.frame)) >= len(table.frame)
    # The row numbers only mark the table's own rows, with 0.
    both = replace(both, file_rows=is_new.astype(np.intp))
    filled = Gaps(both, time, tuple(series), tuple(targets)).filled()
    later = filled.without_rows(filled.rows_in_the_file(np.arange(len(filled.frame))) == 0)
    return replace(later, file_rows=np.full(len(later.frame), -1))
