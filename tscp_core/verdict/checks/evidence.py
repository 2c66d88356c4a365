"""What the checks look at."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.known_targets import predicted
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Index, Mask, complement
from tscp_core.modeling.copies import cell_hashes, reused
from tscp_core.modeling.rehearsal import blocks_of
from tscp_core.runs.scenario import Scenario
from tscp_core.settings.statement import Statement
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.reading import Table
from tscp_core.sources.rows_to_come import Clues
from tscp_core.verdict.measured import Measured, measure, measure_by_target
from tscp_core.verdict.slices import MOST_SLICES

_BEYOND_LUCK = 0.01


@dataclass(frozen=True, eq=False)
class Evidence:
    """Everything that the checks look at: a calibrated model and the intervals asked of it.

    `asked` are the rows to predict, which may be the model's tested rows themselves.

    `file` is the table that they were read from, if any. `questions` are what the user has yet to
    say about the table's meaning.
    """

    fitted: IntervalModel
    asked: Intervals
    doubts: tuple[str, ...] = ()
    file: Table | None = None
    questions: tuple[Statement, ...] = ()

    @classmethod
    def gather(
        cls,
        fitted: IntervalModel,
        rows: pd.DataFrame | None,
        doubts: tuple[str, ...] = (),
        file: Table | None = None,
        questions: tuple[Statement, ...] = (),
    ) -> "Evidence":
        """Predict `rows` and return the evidence on them. With None, the tested rows stand in."""
        asked = fitted.tested if rows is None else predicted(fitted, rows)
        assert asked is not None
        if file is None and fitted.known:
            file = fitted.known.scenario.data.file
        return cls(fitted, asked, doubts, file, questions)

    @cached_property
    def levels(self) -> "list[Evidence]":
        """The same evidence at each level, from the lowest."""
        if not (self.fitted.inner and self.asked.inner):
            return [self]
        return [*replace(self, fitted=self.fitted.inner, asked=self.asked.inner).levels, self]

    @property
    def table(self) -> KnownRows:
        """The rows of the table that the intervals were learned, calibrated and tested on."""
        assert self.fitted.known is not None
        return self.fitted.known

    @property
    def tested(self) -> Intervals:
        assert self.fitted.tested is not None
        return self.fitted.tested

    @property
    def box(self) -> Calibration:
        assert self.fitted.box is not None
        return self.fitted.box

    @property
    def scenario(self) -> Scenario:
        return self.table.scenario

    @property
    def data(self) -> DataSet:
        return self.scenario.data

    @property
    def alpha(self) -> float:
        return self.fitted.alpha

    @property
    def level(self) -> float:
        return complement(self.alpha)

    @property
    def has_new_rows(self) -> bool:
        return self.fitted.known is not None and self.asked is not self.tested

    @property
    def asks_blank_rows(self) -> bool:
        """Whether the rows to predict are the table's own rows with a blank target."""
        is_own = self.has_new_rows and self.file is self.data.file
        return is_own and self.asked.frame.index.equals(self.data.rows_to_predict.index)

    @property
    def times(self) -> Array:
        """The times of the tested rows, or their positions if there is no column of times."""
        times = self.data.timeline(self.tested.frame).times
        return np.arange(len(self.tested.frame), dtype=np.float64) if times is None else times

    @cached_property
    def memo(self) -> dict[str, Any]:
        """A cache for slow work on the rows to predict that several checks share."""
        return {}

    @cached_property
    def inputs(self) -> pd.DataFrame:
        """What the intervals of the rows to predict were computed from."""
        return self.data.inputs(self.asked.frame)

    @cached_property
    def clues(self) -> Clues:
        """What the table suggests about the rows to predict, such as that they come later."""
        data, new = self.data, self.asked.frame if self.has_new_rows else None
        frame = self.table.rows.features
        own = data.predictions.names if data.predictions else ()
        numbered = data.file.index if data.file else ()
        return Clues.of(frame, new, (*data.targets, *own), numbered)

    def target_words(self, targets: Iterable[str]) -> str:
        """Return some targets' names for a sentence, saying so if they are a forecast's steps."""
        are_steps = self.fitted.known is not None and self.data.paths is not None
        return wording.names(targets) + " of the forecasts" * are_steps

    def can_calibrate_within(self, column: str) -> bool:
        """Return whether a column has a few groups, each with the rows for a steady box."""
        fitted = self.fitted
        if fitted.box is None or fitted.terms.group_column or column == self.data.holdout.column:
            return False
        values = fitted.run.calibration.frame[column]
        sizes = values.value_counts(dropna=False)
        is_ample = 1 < len(sizes) <= MOST_SLICES and sizes.min() >= 2 * fitted.terms.needed_rows
        return is_ample and values.dtype.kind != "M"

    def clusters(self, frame: pd.DataFrame) -> Index | None:
        """Return a number for each row, shared by rows that are not independent evidence.

        Those are the rows of one group, or of one block of time. It is None if all rows are
        independent.
        """
        data = self.fitted.known and self.data
        if data and data.holdout.in_time_order:
            times = data.timeline(frame).times
            return blocks_of(
                np.arange(len(frame)) if times is None else times, self.fitted.terms.delay
            )
        if data and data.holdout.folds_by_cluster and data.holdout.column in (None, *frame):
            return data.holdout.clusters(data, frame)
        return None

    @cached_property
    def reused(self) -> Mask:
        """A mask of the rows to predict that also trained or calibrated the model."""
        asked = self.asked
        if not (self.has_new_rows and asked.known.any()):
            return np.zeros(len(asked.frame), dtype=bool)
        new = cell_hashes(self.inputs, asked.truth[:, : len(self.data.targets)]).sum(axis=0)
        return reused(self.table.hashes[: self.table.test_start], new)

    @cached_property
    def on_new_rows(self) -> Measured | None:
        """The coverage on the rows to predict that have known targets and were never seen."""
        if self.asked is self.fitted.tested:
            return None
        asked, fresh = self.asked, self.asked.known & ~self.reused
        return measure(asked, self.fitted, fresh, "rows to predict", self.clusters(asked.frame))

    @cached_property
    def on_test_rows(self) -> Measured | None:
        """The coverage on the tested rows, if there are any."""
        if (tested := self.fitted.tested) is None:
            return None
        data = self.data
        clusters = (
            self.clusters(tested.frame)
            if data.holdout.caveats
            else data.holdout.clusters(data, tested.frame)
        )
        if data.lacks_complete_rows:
            return measure_by_target(tested, self.fitted, clusters)
        return measure(tested, self.fitted, tested.known, self.fitted.terms.tested_as, clusters)

    @property
    def measured(self) -> Measured | None:
        """The coverage that the verdict quotes: that of the rows to predict, or of the test rows.

        The former is used if it has at least 1/α rows, or is lower than luck explains. With fewer
        rows, a single miss would already look like too many.
        """
        new = self.on_new_rows
        if new and (new.count * self.alpha >= 1 - 1e-9 or new.chance < _BEYOND_LUCK):
            return new
        return self.on_test_rows or new
