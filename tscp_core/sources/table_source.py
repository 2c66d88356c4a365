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
from tscp_core.modeling.encoding import MOST_CATEGORIES, labels
from tscp_core.modeling.splits import (
    Sizes,
    Split,
    default_sizes,
    spare_rows,
)
from tscp_core.modeling.training import Rows
from tscp_core.sources import blank_targets
from tscp_core.sources.feature_columns import FeatureColumns, require_columns
from tscp_core.sources.forecast_paths import Paths
from tscp_core.sources.holdout import Holdout
from tscp_core.sources.predictions import PredictionColumns, numeric_columns
from tscp_core.sources.reading import (
    Table,
    column_warnings,
    looks_like_identifier,
)
from tscp_core.sources.source import Sample, Timeline
from tscp_core.sources.times import as_times
from tscp_core.wording import counted, listing, quoted

MAX_TARGETS = 500


@dataclass(frozen=True)
class TableSource:
    """A table's rows as targets and inputs, with the way in which some are held out.

    `identity` stands for the frame in comparisons, so it differs whenever the frame does.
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

    def __post_init__(self) -> None:
        if not 1 <= len(self.targets) <= MAX_TARGETS:
            raise InputError(
                f"{len(self.targets)} targets are chosen. Choose from 1 to {MAX_TARGETS} columns "
                "of numbers to predict."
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
        return self.predictions is None

    @property
    def is_given(self) -> bool:
        return not self.trains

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
        if self.holdout.group_column:
            return len(set(labels(frame[self.holdout.group_column])))
        cells = without_labels(cell_hashes(self.inputs(frame), truth), len(self.targets))
        return int(copy_clusters(cells).max(initial=-1)) + 1

    @property
    def rows_to_predict(self) -> pd.DataFrame:
        return self.frame.iloc[self.blank_rows]

    @property
    def dials(self) -> dict[str, float]:
        return {}

    def settings(self) -> dict[str, object]:
        by = f" ({self.holdout.column})" if self.holdout.column else ""
        return {
            "Usable rows": self.row_count,
            **({"Partly measured rows": len(self.partial_rows)} if len(self.partial_rows) else {}),
            "Targets": ", ".join(self.targets),
            "Inputs": ", ".join(self._inputs),
            "Split": self.holdout.label + by,
        }

    @property
    def measures(self) -> dict[str, tuple[str, ...]]:
        return {target: (target,) for target in self.targets}

    def usual_sizes(self) -> Sizes:
        if self.lacks_complete_rows and self.trains:
            return Sizes(max(2, round(0.3 * self.row_count)), max(1, round(0.2 * self.row_count)))
        # Later rows and other groups cannot train, so holding out more of those costs too much.
        if len(self.partial_rows) and not self.holdout.caveats:
            return blank_targets.sizes_with_blanks(self.row_count, len(self.partial_rows))
        return default_sizes(self.row_count, trains=self.trains)

    def timeline(self, frame: pd.DataFrame) -> Timeline:
        has_times = self.holdout.in_time_order and self.holdout.column in frame
        return Timeline(as_times(frame[self.holdout.column]) if has_times else None)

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

    def inputs(self, frame: pd.DataFrame) -> pd.DataFrame:
        if self.predictions is None:
            return self.feature_columns.select(frame)
        names = list(dict.fromkeys(self.predictions.names))
        require_columns(frame, names)
        return pd.DataFrame(numeric_columns(frame, names), frame.index, names)

    def split(self, sizes: Sizes, seed: int) -> Split:
        """Return the positions in the frame of the training, calibration and test rows."""
        rows = self.usable_rows
        split = self.holdout.split(self, rows, self.frame, sizes, seed)
        return Split(rows[split.training], rows[split.calibration], np.sort(rows[split.test]))

    @property
    def _inputs(self) -> tuple[str, ...]:
        return self.predictions.names if self.predictions else self.features

    def _take(self, rows: Index) -> Rows:
        return Rows(self.frame.iloc[rows], self.recorded_truth[rows])

    def _partial_rows_beside(self, held_out: pd.DataFrame) -> Index:
        rows = self.partial_rows
        return rows[self.holdout.may_train(self.frame.iloc[rows], held_out)]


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
