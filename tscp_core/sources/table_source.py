"""A table together with the roles of its columns."""

from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.blanks import check_measured
from tscp_core.modeling.copies import cell_hashes, copy_clusters, without_labels
from tscp_core.modeling.encoding import MOST_CATEGORIES, holds_text, labels
from tscp_core.modeling.rehearsal import Rehearsal
from tscp_core.modeling.splits import (
    Sizes,
    Split,
    default_sizes,
    spare_rows,
    split_by_group,
    split_in_order,
)
from tscp_core.modeling.training import Rows
from tscp_core.sources import blank_targets
from tscp_core.sources.feature_columns import FeatureColumns, require_columns
from tscp_core.sources.forecast_paths import Paths
from tscp_core.sources.predictions import PredictionColumns, numeric_columns
from tscp_core.sources.reading import (
    Table,
    column_warnings,
    looks_like_identifier,
    numeric_column,
)
from tscp_core.sources.source import Sample, Timeline
from tscp_core.sources.times import as_times
from tscp_core.wording import counted, listing, quoted

MAX_TARGETS = 500
SPLITS = {
    "random": "At random",
    "time": "In time order",
    "group": "By group",
    "copies": "Copies together",
}
_NOT_EXCHANGEABLE = (
    "The guarantee needs calibration and new rows to be exchangeable. Later rows or other groups "
    "may not be, so with this split coverage is something to check, not a promise. Rows that "
    "resemble each other also make it less certain than the figures shown."
)


@dataclass(frozen=True)
class TableSource:
    """`identity` stands for the frame in comparisons, so it differs whenever the frame does.

    A time split without a column follows the order of the rows.
    """

    frame: pd.DataFrame = field(compare=False, repr=False)
    identity: str
    name: str
    targets: tuple[str, ...]
    features: tuple[str, ...] = ()
    predictions: PredictionColumns | None = None
    split_kind: str = "random"
    split_column: str | None = None
    paths: Paths | None = field(default=None, compare=False, repr=False)
    file: Table | None = field(default=None, compare=False, repr=False)
    partial: bool = False
    series: tuple[str, ...] | None = None

    def __post_init__(self) -> None:
        if not 1 <= len(self.targets) <= MAX_TARGETS:
            raise InputError(
                f"{len(self.targets)} targets are chosen. Choose from 1 to {MAX_TARGETS} columns "
                "of numbers to predict."
            )
        chosen = [*self.targets, *self.features]
        require_columns(self.frame, [*chosen, *filter(None, [self.split_column])])
        if len(set(chosen)) < len(chosen):
            repeated = next(name for name in chosen if chosen.count(name) > 1)
            raise InputError(f"{quoted(repeated)} is chosen twice. Give each column one role.")
        if self.trains and not self.features:
            raise InputError("No feature is chosen. Choose at least one column to predict from.")
        if self.split_kind == "group" and self.split_column is None:
            raise InputError("No column is chosen to split by. Choose the column of groups.")

    @property
    def trains(self) -> bool:
        return self.predictions is None

    @property
    def is_given(self) -> bool:
        return not self.trains

    @property
    def caveats(self) -> tuple[str, ...]:
        return () if self.split_kind in ("random", "copies") else (_NOT_EXCHANGEABLE,)

    @cached_property
    def recorded_truth(self) -> Array:
        """(rows, d), NaN where blank."""
        return numeric_columns(self.frame, self.targets)

    @cached_property
    def blank_rows(self) -> Index:
        return np.flatnonzero(np.isnan(self.recorded_truth).any(axis=1))

    @cached_property
    def usable_rows(self) -> Index:
        known = ~np.isnan(self.recorded_truth)
        usable = known.any(axis=1) if self.lacks_complete_rows else known.all(axis=1)
        if self.predictions:
            usable &= self.predictions.band(self.frame).complete
        return np.flatnonzero(usable)

    @cached_property
    def lacks_complete_rows(self) -> bool:
        return self.partial and blank_targets.too_few_complete(self.recorded_truth)

    @cached_property
    def partial_rows(self) -> Index:
        is_partial = blank_targets.partly_known(self.recorded_truth)
        if not (self.partial and self.trains and is_partial.any()) or self.lacks_complete_rows:
            return np.zeros(0, np.intp)
        is_copy = blank_targets.completed_later(self.inputs(self.frame), self.recorded_truth)
        return np.flatnonzero(is_partial & ~is_copy)

    @property
    def remarks(self) -> tuple[str, ...]:
        return self._remarks

    @cached_property
    def _remarks(self) -> tuple[str, ...]:
        """What the user should know about the rows and columns chosen."""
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
        return tuple(column_warnings(self.frame, self.targets, self.features))

    @cached_property
    def feature_columns(self) -> FeatureColumns:
        return FeatureColumns.of(self.frame, self.features)

    @property
    def row_count(self) -> int:
        return len(self.usable_rows)

    @cached_property
    def distinct_count(self) -> int:
        frame, truth = self.usable()
        if self.split_kind == "group":
            return len(set(labels(frame[self.split_column])))
        cells = without_labels(cell_hashes(self.inputs(frame), truth), len(self.targets))
        return int(copy_clusters(cells).max(initial=-1)) + 1

    @property
    def rows_to_predict(self) -> pd.DataFrame:
        return self.frame.iloc[self.blank_rows]

    @property
    def dials(self) -> dict[str, float]:
        return {}

    def settings(self) -> dict[str, object]:
        by = f" ({self.split_column})" if self.split_column else ""
        return {
            "Usable rows": self.row_count,
            **({"Partly measured rows": len(self.partial_rows)} if len(self.partial_rows) else {}),
            "Targets": ", ".join(self.targets),
            "Inputs": ", ".join(self._inputs),
            "Split": SPLITS[self.split_kind] + by,
        }

    @property
    def measures(self) -> dict[str, tuple[str, ...]]:
        return {target: (target,) for target in self.targets}

    @property
    def in_time_order(self) -> bool:
        return self.split_kind == "time"

    def usual_sizes(self) -> Sizes:
        if self.lacks_complete_rows and self.trains:
            return Sizes(max(2, round(0.3 * self.row_count)), max(1, round(0.2 * self.row_count)))
        # Later rows and other groups cannot train, so holding out more of those costs too much.
        if len(self.partial_rows) and not self.caveats:
            return blank_targets.sizes_with_blanks(self.row_count, len(self.partial_rows))
        return default_sizes(self.row_count, trains=self.trains)

    def timeline(self, frame: pd.DataFrame) -> Timeline:
        has_times = self.in_time_order and self.split_column in frame
        return Timeline(as_times(frame[self.split_column]) if has_times else None)

    def sample(self, sizes: Sizes, seed: int) -> Sample:
        split = self.split(sizes, seed)
        held_out = self._take(split.calibration), self._take(split.test)
        rows = split.training
        if len(self.partial_rows):
            apart = pd.concat([part.features for part in held_out])
            rows = np.r_[rows, self._partial_rows_beside(apart)]
        return Sample(len(rows), partial(self._take, rows), *held_out)

    def with_partial_rows(self, training: Rows, held_out: pd.DataFrame) -> Rows:
        if not len(self.partial_rows):
            return training
        frame, truth = self._take(self._partial_rows_beside(held_out))
        return Rows(pd.concat([training.features, frame]), np.vstack([training.truth, truth]))

    def usable(self) -> Rows:
        return self._take(self.usable_rows)

    def with_targets(self, rows: Rows) -> pd.DataFrame:
        return rows.features

    def population(self, seed: int) -> Rows:
        raise InputError(
            "Population oracle needs the true mean and SD of the residuals, which only a simulator "
            "knows. Choose a simulator to see it."
        )

    def check_repeatable(self) -> None:
        if self.split_kind == "time":
            raise InputError(
                "Time order allows only one split, so every trial would be the same. Split at "
                "random or by group to repeat trials, or see Compare for a backtest."
            )

    def inputs(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self.predictions is None:
            return self.feature_columns.select(frame)
        names = list(dict.fromkeys(self.predictions.names))
        require_columns(frame, names)
        return pd.DataFrame(numeric_columns(frame, names), frame.index, names)

    @property
    def has_clusters(self) -> bool:
        return self.split_kind in ("group", "copies")

    def clusters(self, frame: pd.DataFrame) -> Index | None:
        if self.split_kind == "copies":
            cells = cell_hashes(self.inputs(frame), numeric_columns(frame, self.targets))
            return pd.factorize(without_labels(cells, len(self.targets)).sum(axis=0))[0]
        return pd.factorize(labels(frame[self.split_column]))[0] if self.has_clusters else None

    def rehearsal(self, frame: pd.DataFrame) -> Rehearsal | None:
        if self.in_time_order:
            times = self.timeline(frame).times
            return Rehearsal.of(frame.index.to_numpy() if times is None else times, forward=True)
        groups = self.clusters(frame)
        return None if groups is None or groups.max() + 1 == len(groups) else Rehearsal.of(groups)

    def split(self, sizes: Sizes, seed: int) -> Split:
        rows, rng = self.usable_rows, np.random.default_rng([seed, 9])
        groups = self.clusters(self.frame.iloc[rows]) if self.has_clusters else None
        if groups is not None:
            split = split_by_group(groups, sizes, rng, trains=self.trains)
        else:
            order = self._time_order() if self.split_kind == "time" else rng.permutation(len(rows))
            split = split_in_order(order, sizes, trains=self.trains)
        return Split(rows[split.training], rows[split.calibration], np.sort(rows[split.test]))

    @property
    def _inputs(self) -> tuple[str, ...]:
        return self.predictions.names if self.predictions else self.features

    def _take(self, rows: Index) -> Rows:
        return Rows(self.frame.iloc[rows], self.recorded_truth[rows])

    def _partial_rows_beside(self, held_out: pd.DataFrame) -> Index:
        rows, column = self.partial_rows, self.split_column
        frame = self.frame.iloc[rows]
        if self.split_kind == "group":
            return rows[~pd.Index(labels(frame[column])).isin(labels(held_out[column]))]
        if self.in_time_order and column:
            return rows[as_times(frame[column]) < as_times(held_out[column]).min()]
        return rows[frame.index < held_out.index.min()] if self.in_time_order else rows

    def _time_order(self) -> Index:
        if self.split_column is None:
            return np.arange(len(self.usable_rows))
        column = self.frame[self.split_column].iloc[self.usable_rows]
        if holds_text(column):
            column = pd.Series(numeric_column(column.to_frame(), self.split_column))
        if column.isna().any():
            raise InputError(
                f"{quoted(self.split_column)} is blank in {counted(column.isna().sum(), 'row')}, "
                "which cannot be put in time order. Fill them, or use the order of the file."
            )
        return np.argsort(column.to_numpy(), kind="stable")


def check_enough_rows(source: TableSource, table: Table) -> None:
    """Also names a target's cell that is no number."""
    rows, truth = source.row_count, source.recorded_truth
    if source.lacks_complete_rows:
        check_measured(truth, source.targets, "rows")
    try:
        spare_rows(rows, trains=source.trains)
    except InputError as error:
        if not source.partial and blank_targets.partly_known(truth).any():
            raise InputError(
                Message(
                    "{error} Or turn on `partial`, to use the rows with only some targets.",
                    error=error.message,
                )
            ) from None
        if len(table.sheets) < 2:
            raise
        raise InputError(
            Message(
                "{error} Or set `sheet`: the workbook has {sheets}.",
                error=error.message,
                sheets=listing(map(quoted, table.sheets)),
            )
        ) from None


def usual_features(frame: pd.DataFrame) -> list[str]:
    """Every column but row numbers and identifiers."""
    return [name for name in frame.columns if not looks_like_identifier(frame[name])]
