"""Ways to hold rows out: at random, with copies or repeats together, by group, or in time order.

Held-out rows stand for the rows to come. So they must differ from the training rows in the way
that those will: by being later, or by coming from other groups.
"""

from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Index, Mask
from tscp_core.modeling.copies import cell_hashes, without_labels
from tscp_core.modeling.encoding import holds_text, labels
from tscp_core.modeling.rehearsal import Rehearsal
from tscp_core.modeling.splits import Sizes, Split, split_by_group, split_in_order
from tscp_core.sources.meaning.repeats import settings_of
from tscp_core.sources.reading import numeric_column
from tscp_core.sources.times import as_times
from tscp_core.wording import counted, quoted

if TYPE_CHECKING:
    from tscp_core.sources.data_set import DataSet

_NOT_EXCHANGEABLE = (
    "The guarantee needs calibration and new rows to be exchangeable. Later rows or other groups "
    "may not be, so with this split coverage is something to check, not a promise. Rows that "
    "resemble each other also make it less certain than the figures shown."
)
_REPEATS_ARE_ALIKE = (
    "The guarantee counts rows, and the repeats of one setting tell less than as many separate "
    "rows. So with this split coverage is something to check, not a promise."
)


@dataclass(frozen=True)
class Holdout:
    """Holds out single rows at random. The other ways change what they must.

    Attributes:
        column: The column of times or groups that it goes by.
        label: Its name for readers.
        caveats: Why the guarantee may not hold.
        in_time_order: Whether the test rows come after the others.
        has_clusters: Whether it keeps rows together that may be alike.
        folds_by_cluster: Whether cross-validation does so too. Copies stay together in any case.
        is_repeatable: Whether another seed gives another split.
    """

    column: str | None = None

    label: ClassVar[str] = "At random"
    caveats: ClassVar[tuple[str, ...]] = ()
    in_time_order: ClassVar[bool] = False
    has_clusters: ClassVar[bool] = False
    folds_by_cluster: ClassVar[bool] = False
    is_repeatable: ClassVar[bool] = True

    @property
    def group_column(self) -> str | None:
        """The column whose groups are held out whole, if there is one."""
        return None

    def clusters(self, data: "DataSet", frame: pd.DataFrame) -> Index | None:
        """Return a number for each row, which the rows that must stay together share."""
        return None

    def split(
        self, data: "DataSet", rows: Index, frame: pd.DataFrame, sizes: Sizes, seed: int
    ) -> Split:
        """Return the parts of a split, as positions among the `rows` of a source's frame."""
        rng, trains = np.random.default_rng([seed, 9]), data.predictions is None
        if self.has_clusters and (groups := self.clusters(data, frame.iloc[rows])) is not None:
            return split_by_group(groups, sizes, rng, trains=trains)
        return split_in_order(rng.permutation(len(rows)), sizes, trains=trains)

    def rehearsal(self, data: "DataSet", training: pd.DataFrame) -> Rehearsal | None:
        """Return how to hold out some training rows in turn, or None for singly and at random."""
        groups = self.clusters(data, training)
        return None if groups is None or groups.max() + 1 == len(groups) else Rehearsal.of(groups)

    def may_train(self, data: "DataSet", frame: pd.DataFrame, held_out: pd.DataFrame) -> Mask:
        """Return which further rows a model may learn from, without giving held-out ones away."""
        return np.ones(len(frame), bool)

    def check_repeatable(self) -> None:
        """Refuse to repeat trials if each would have the same split."""
        if not self.is_repeatable:
            raise InputError(
                "Time order allows only one split, so every trial would be the same. Split at "
                "random or by group to repeat trials, or see Compare for a backtest."
            )


class CopiesTogether(Holdout):
    """Holds out rows at random, but each together with its exact copies."""

    label = "Copies together"
    has_clusters = True

    def clusters(self, data: "DataSet", frame: pd.DataFrame) -> Index:
        """Return a number for each row that only rows with the same inputs and targets share."""
        cells = cell_hashes(data.inputs(frame), data.truth_in(frame))
        return pd.factorize(without_labels(cells, len(data.targets)).sum(axis=0))[0]


class RepeatsTogether(Holdout):
    """Holds out settings of the inputs at random, each with all the rows that repeat it."""

    label = "Repeats together"
    caveats = (_REPEATS_ARE_ALIKE,)
    has_clusters = True
    folds_by_cluster = True

    def clusters(self, data: "DataSet", frame: pd.DataFrame) -> Index:
        """Return a number for each row that rows with the same setting of the inputs share."""
        return pd.factorize(self._settings(data, frame))[0]

    def may_train(self, data: "DataSet", frame: pd.DataFrame, held_out: pd.DataFrame) -> Mask:
        """Return which rows have a setting that no held-out row has."""
        return ~np.isin(self._settings(data, frame), self._settings(data, held_out))

    def _settings(self, data: "DataSet", frame: pd.DataFrame) -> np.ndarray:
        """Return a key for each row's setting of the inputs, ignoring a counter of repeats."""
        return settings_of(data.description.without_counter(data.inputs(frame)))


class ByGroup(Holdout):
    """Holds out whole groups, such as customers or sites."""

    label = "By group"
    caveats = (_NOT_EXCHANGEABLE,)
    has_clusters = True
    folds_by_cluster = True

    @property
    def group_column(self) -> str | None:
        """The column whose groups are held out whole."""
        return self.column

    def clusters(self, data: "DataSet", frame: pd.DataFrame) -> Index:
        """Return the number of each row's group."""
        return pd.factorize(labels(frame[self.column]))[0]

    def may_train(self, data: "DataSet", frame: pd.DataFrame, held_out: pd.DataFrame) -> Mask:
        """Return which rows are in a group that no held-out row is in."""
        return ~pd.Index(labels(frame[self.column])).isin(labels(held_out[self.column]))


class InTimeOrder(Holdout):
    """Holds out the latest rows. Without a column, those are the last of the table."""

    label = "In time order"
    caveats = (_NOT_EXCHANGEABLE,)
    in_time_order = True
    is_repeatable = False

    def split(
        self, data: "DataSet", rows: Index, frame: pd.DataFrame, sizes: Sizes, seed: int
    ) -> Split:
        """Split the rows by time: the earliest train, the next calibrate, and the last test."""
        return split_in_order(self._order(frame, rows), sizes, trains=data.predictions is None)

    def rehearsal(self, data: "DataSet", training: pd.DataFrame) -> Rehearsal | None:
        """Return folds of the training rows that walk forward in time, or None if too few."""
        times = data.timeline(training).times
        return Rehearsal.of(training.index.to_numpy() if times is None else times, forward=True)

    def may_train(self, data: "DataSet", frame: pd.DataFrame, held_out: pd.DataFrame) -> Mask:
        """Return which rows are earlier than every held-out row."""
        if self.column is None:
            return frame.index < held_out.index.min()
        return as_times(frame[self.column]) < as_times(held_out[self.column]).min()

    def _order(self, frame: pd.DataFrame, rows: Index) -> Index:
        """Return the order that sorts these rows by time, and refuse a blank time."""
        if self.column is None:
            return np.arange(len(rows))
        times = frame[self.column].iloc[rows]
        if holds_text(times):
            times = pd.Series(numeric_column(times.to_frame(), self.column))
        if times.isna().any():
            raise InputError(
                f"{quoted(self.column)} is blank in {counted(times.isna().sum(), 'row')}, "
                "which cannot be put in time order. Fill them, or use the order of the file."
            )
        return np.argsort(times.to_numpy(), kind="stable")


class Drifting(Holdout):
    """Stands for a simulator's test rows when their noise differs from the earlier rows'."""

    caveats = ("With drift, test rows are unlike calibration rows, so no guarantee holds.",)
    in_time_order = True


# The way to hold rows out, for each value of the setting `split`.
HOLDOUTS: dict[str, type[Holdout]] = {
    "random": Holdout,
    "time": InTimeOrder,
    "group": ByGroup,
    "copies": CopiesTogether,
    "repeats": RepeatsTogether,
}


def holdout_of(split: str, column: str | None = None) -> Holdout:
    """Return the holdout that the settings `split` and `split_column` ask for."""
    if split == "group" and column is None:
        raise InputError("No column is chosen to split by. Choose the column of groups.")
    return HOLDOUTS[split](column)
