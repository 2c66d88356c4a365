"""A dated table whose model sees each series' recent values."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.modeling.splits import Sizes, Split
from tscp_core.sources.reading import Table
from tscp_core.sources.series import FEW_REPEATS, check_times, series_names
from tscp_core.sources.table_source import TableSource
from tscp_core.sources.times import as_times


@dataclass(frozen=True)
class RecentSource(TableSource):
    """A dated table whose model also sees each series' recent values.

    The time and the series are among the features, as every row to predict must have them.
    """

    series: tuple[str, ...] = ()
    delay: int = 1

    def __post_init__(self) -> None:
        """Also refuse rows without a time, and more than a few that repeat one."""
        super().__post_init__()
        check_times(self.file or Table(self.frame), self.time, self.series, FEW_REPEATS)

    @property
    def time(self) -> str:
        """The name of the column of times."""
        return str(self.holdout.column)

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        """Sentences that tell the user about the series and the chosen columns."""
        told = "The model sees the recent values, and is refitted as time goes on."
        if self.series:
            told += f" By {wording.names(self.series)} there are {len(set(self._names)):,} series."
        return (told, *(text for text in super().remarks if "told apart" not in text))

    def settings(self) -> dict[str, object]:
        """Return the table's settings for a reader, with the columns that tell series apart."""
        return super().settings() | {"Recent values of": ", ".join(self.series) or "one series"}

    def split(self, sizes: Sizes, seed: int) -> Split:
        """Return the split in time order, without held-out rows that have no past.

        A series' first rows have nothing to be predicted from, so they are not held out.
        """
        split = super().split(sizes, seed)
        calibration, test = (
            rows[self._has_a_past[rows]] for rows in (split.calibration, split.test)
        )
        return replace(split, calibration=calibration, test=test)

    @cached_property
    def _names(self) -> np.ndarray:
        """The name of each row's series."""
        return series_names(self.frame, self.series)

    @cached_property
    def _has_a_past(self) -> np.ndarray:
        """Whether each row's series has a value of every target at least `delay` times earlier."""
        times, known = as_times(self.frame[self.time]), ~np.isnan(self.recorded_truth)
        ticks = np.searchsorted(np.unique(times[known.any(axis=1)]), times)
        own = pd.DataFrame(np.where(known, ticks[:, None], np.inf))
        return (
            own.groupby(self._names).transform("min").to_numpy().max(axis=1) <= ticks - self.delay
        )
