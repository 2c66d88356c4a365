"""A data set: rows whose columns have their roles as targets, inputs, times and groups."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.censoring import Censoring
from tscp_core.modeling.copies import cell_hashes, copy_clusters, without_labels
from tscp_core.modeling.encoding import MOST_CATEGORIES
from tscp_core.modeling.training import Rows
from tscp_core.sources import blank_targets
from tscp_core.sources.feature_columns import FeatureColumns, require_columns
from tscp_core.sources.forecast_paths import Paths
from tscp_core.sources.holdout import Holdout
from tscp_core.sources.meaning.description import Description
from tscp_core.sources.predictions import PredictionColumns, numeric_columns
from tscp_core.sources.reading import Table, column_warnings
from tscp_core.sources.targets.number import NUMBER, TargetKind, encoded, signs_in
from tscp_core.sources.times import as_times
from tscp_core.wording import counted, listing, quoted

MAX_TARGETS = 500


class Timeline(NamedTuple):
    """When some rows happen. `times` is None if no column tells.

    A forecast also has an end, a series and that series' kind, and some of its steps may be absent.
    """

    times: Array | None = None
    ends: Array | None = None
    series: np.ndarray | None = None
    kinds: np.ndarray | None = None
    absent: Mask | None = None


@dataclass(frozen=True)
class DataSet:
    """Rows and the roles of their columns. It is a plain value, and fits nothing.

    Attributes:
        identity: Stands for the frame in comparisons, so it differs whenever the frame does.
        predictions: The columns of predictions, if the table brings its own.
        holdout: The way in which rows are held out.
        paths: The long table behind the rows, if each of them is a whole forecast.
        file: The table as it was read, which knows how its cells were typed.
        partial: Whether rows with only some targets teach the model, and narrow their others.
        series: The columns that tell series apart, if the model sees their recent values.
        is_simulated: Whether rows are drawn on demand. The frame then has columns, but no rows.
        given_kinds: Each target's kind, or none if all are plain numbers.
    """

    frame: pd.DataFrame = field(compare=False, repr=False)
    identity: str
    name: str
    targets: tuple[str, ...]
    features: tuple[str, ...] = ()
    predictions: PredictionColumns | None = None
    holdout: Holdout = field(default_factory=Holdout)
    paths: Paths | None = field(default=None, compare=False, repr=False)
    file: Table | None = field(default=None, compare=False, repr=False)
    partial: bool = False
    series: tuple[str, ...] | None = None
    is_simulated: bool = False
    given_kinds: tuple[TargetKind, ...] = field(default=(), kw_only=True)

    def __post_init__(self) -> None:
        """Refuse a choice of columns that is empty, too large, unknown or repeated."""
        if not 1 <= len(self.targets) <= MAX_TARGETS:
            raise InputError(
                f"{len(self.targets)} targets are chosen. Choose from 1 to {MAX_TARGETS} columns "
                "to predict."
            )
        chosen = [*self.targets, *self.features]
        require_columns(self.frame, [*chosen, *filter(None, [self.holdout.column])])
        if len(set(chosen)) < len(chosen):
            repeated = next(name for name in chosen if chosen.count(name) > 1)
            raise InputError(f"{quoted(repeated)} is chosen twice. Give each column one role.")
        if self.trains and not self.features:
            raise InputError("No feature is chosen. Choose at least one column to predict from.")

    @property
    def trains(self) -> bool:
        """Whether a model is to be fitted to these rows."""
        return self.predictions is None

    @property
    def is_given(self) -> bool:
        """Whether the predictions are the user's, so that only they know what the model saw."""
        return not self.trains

    @property
    def measures(self) -> dict[str, tuple[str, ...]]:
        """Maps each name that a limit or a total may use to the targets that it stands for."""
        return {target: (target,) for target in self.targets}

    @cached_property
    def feature_columns(self) -> FeatureColumns:
        """The features' names and types, by which other rows are read in the same way."""
        return FeatureColumns.of(self.frame, self.features)

    @cached_property
    def recorded_truth(self) -> Array:
        """The (rows, targets) values on record, with NaN for a blank."""
        return self.truth_in(self.frame)

    @property
    def kinds(self) -> tuple[TargetKind, ...]:
        """Each target's kind, which is plain numbers unless kinds were given."""
        return self.given_kinds or (NUMBER,) * len(self.targets)

    def truth_in(self, frame: pd.DataFrame) -> Array:
        """Return the targets of any rows as numbers. A label is its code, and a bound its limit."""
        return encoded(frame, self.targets, self.kinds)

    def signs_in(self, frame: pd.DataFrame) -> Array:
        """Return, for any rows and each target, −1 for a cell such as <5, 1 for >5, and else 0."""
        return signs_in(frame, self.targets, self.kinds)

    def to_learn_from(self, rows: Rows) -> tuple[Array, dict[int, Censoring]]:
        """Return the values that a model is to predict, and the detection limits of these rows."""
        if not self.given_kinds:
            return rows.truth, {}
        truth, signs, limits = rows.truth.copy(), self.signs_in(rows.features), {}
        for j, kind in enumerate(self.kinds):
            if censoring := kind.censoring(truth[:, j], signs[:, j]):
                limits[j] = censoring
                truth[:, j] = censoring.to_learn_from(truth[:, j], signs[:, j])
        return truth, limits

    @cached_property
    def blank_rows(self) -> Index:
        """The positions of the rows that lack a target."""
        return np.flatnonzero(np.isnan(self.recorded_truth).any(axis=1))

    @property
    def rows_to_predict(self) -> pd.DataFrame:
        """The table's own rows that lack a target."""
        return self.frame.iloc[self.blank_rows]

    @cached_property
    def usable_rows(self) -> Index:
        """The positions of the rows that may be held out."""
        known = ~np.isnan(self.recorded_truth)
        usable = known.any(axis=1) if self.lacks_complete_rows else known.all(axis=1)
        if self.predictions:
            usable &= self.predictions.band(self.frame).complete
        return np.flatnonzero(usable)

    @property
    def row_count(self) -> int:
        """The number of usable rows."""
        return len(self.usable_rows)

    @cached_property
    def distinct_count(self) -> int:
        """The number of groups that are kept whole, or else of rows with copies counted once."""
        frame, truth = self.usable()
        if self.holdout.folds_by_cluster:
            return len(np.unique(np.asarray(self.holdout.clusters(self, frame))))
        cells = without_labels(cell_hashes(self.inputs(frame), truth), len(self.targets))
        return int(copy_clusters(cells).max(initial=-1)) + 1

    @cached_property
    def lacks_complete_rows(self) -> bool:
        """Whether so few rows have every target that each row with any target counts as usable."""
        return self.partial and blank_targets.too_few_complete(self.recorded_truth)

    @cached_property
    def partial_rows(self) -> Index:
        """The positions of the partly measured rows that may train beside the usable ones."""
        is_partial = blank_targets.partly_known(self.recorded_truth)
        if not (self.partial and self.trains and is_partial.any()) or self.lacks_complete_rows:
            return np.zeros(0, np.intp)
        is_copy = blank_targets.completed_later(self.inputs(self.frame), self.recorded_truth)
        return np.flatnonzero(is_partial & ~is_copy)

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        """What the user should know about the rows and columns that were chosen."""
        is_blank = np.isnan(self.recorded_truth)
        blank = (
            int(is_blank.all(axis=1).sum()) if self.lacks_complete_rows else len(self.blank_rows)
        )
        unpredicted = len(self.frame) - blank - len(self.usable_rows)
        blank -= len(self.partial_rows)
        remarks = [
            f"Left out of fitting and calibration: {counted(count, 'row')} with a blank {what}."
            for count, what in ((blank, "target"), (unpredicted, "prediction"))
            if count
        ]
        if len(self.partial_rows):
            remarks.append(
                f"Each target also learns from the {counted(len(self.partial_rows), 'row')} with "
                f"only some targets. The {self.row_count:,} complete rows supply those that "
                "calibrate and test, so the guarantee needs blanks to be unrelated to the values."
            )
        varied = [
            quoted(name)
            for name, kind in self.feature_columns.holds.items()
            if kind == "text" and self.frame[name].nunique() > MOST_CATEGORIES
        ]
        if varied:
            remarks.append(
                f"In {listing(varied)} only the {MOST_CATEGORIES} commonest values are told apart."
            )
        return tuple(remarks)

    @cached_property
    def warnings(self) -> tuple[str, ...]:
        """What may be wrong with the chosen columns."""
        if self.is_simulated:
            return ()
        return tuple(column_warnings(self.frame, self.targets, self.features))

    @cached_property
    def description(self) -> Description:
        """What the rows and columns mean, as far as the table itself shows."""
        own = self.predictions.names if self.predictions else ()
        table = self.file if self.file and not self.paths else Table(self.frame)
        time = self.holdout.column if self.holdout.in_time_order else None
        return Description(table, (*self.targets, *own), self.features, time, self.series)

    def take(self, rows: Index) -> Rows:
        """Return the rows at these positions, with their true values."""
        return Rows(self.frame.iloc[rows], self.recorded_truth[rows])

    def usable(self) -> Rows:
        """Return all the rows that may be held out, with their true values."""
        return self.take(self.usable_rows)

    def partial_rows_beside(self, held_out: pd.DataFrame) -> Index:
        """Return the partly measured rows that may train without giving a held-out row away."""
        rows = self.partial_rows
        if not rows.size:
            return rows
        return rows[self.holdout.may_train(self, self.frame.iloc[rows], held_out)]

    def inputs(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return what any rows' intervals are computed from: their features or predictions."""
        if self.predictions is None:
            return self.feature_columns.select(frame)
        names = list(dict.fromkeys(self.predictions.names))
        require_columns(frame, names)
        return pd.DataFrame(numeric_columns(frame, names), frame.index, names)

    def timeline(self, frame: pd.DataFrame) -> Timeline:
        """Return when any rows happen."""
        has_times = self.holdout.in_time_order and self.holdout.column in frame
        return Timeline(as_times(frame[self.holdout.column]) if has_times else None)
