"""What the checks look at."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.intervals.measured import Measured, measure
from tscp_core.intervals.rows import Intervals, apply_box, predict_rows
from tscp_core.intervals.slices import MOST_SLICES
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Mask, complement
from tscp_core.methods.registry import minimum_rows
from tscp_core.modeling.copies import Hashes, cell_hashes, reused
from tscp_core.modeling.training import Rows
from tscp_core.runs.run import Run
from tscp_core.sources.predictions import PredictionColumns

_MOST_DATE_COLUMNS = 3


@dataclass(frozen=True, eq=False)
class KnownRows:
    """A run's training, calibration and test rows, in that order. No level or method changes it."""

    run: Run

    @cached_property
    def rows(self) -> Rows:
        run = self.run
        held_out = [(part.frame, part.truth) for part in (run.calibration, run.test)]
        frames, truths = zip(*[run.training()] * bool(run.fit.rows), *held_out, strict=True)
        return Rows(pd.concat(frames), np.vstack(truths))

    @property
    def test_start(self) -> int:
        return self.run.fit.rows + len(self.run.calibration.truth)

    @cached_property
    def inputs(self) -> pd.DataFrame:
        return self.run.source.inputs(self.rows.features)

    @cached_property
    def cells(self) -> Hashes:
        return cell_hashes(self.inputs, self.rows.truth)

    @cached_property
    def dates(self) -> dict[str, Array]:
        """The first few date columns as numbers, NaN where blank."""
        frame = self.rows.features
        names = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
        return {name: as_days(frame[name]) for name in names[:_MOST_DATE_COLUMNS]}

    @cached_property
    def memo(self) -> dict[str, Any]:
        """For a check's own slow work on these rows."""
        return {}


@dataclass(frozen=True, eq=False)
class Evidence:
    """`asked` are the rows to predict, and may be `tested` itself.

    A saved calibration has no table behind it, so `known` and `tested` are then None.
    """

    box: Calibration
    asked: Intervals
    known: KnownRows | None = None
    tested: Intervals | None = None
    columns: PredictionColumns | None = None
    doubts: tuple[str, ...] = ()

    @classmethod
    def gather(
        cls,
        known: KnownRows,
        box: Calibration,
        rows: pd.DataFrame | None,
        doubts: tuple[str, ...] = (),
    ) -> "Evidence":
        """Without `rows`, the test rows are the ones to predict."""
        run = known.run
        tested = apply_box(box, run.targets, run.test_table, run.test.band)
        asked = tested if rows is None else predict_rows(run, box, rows)
        return cls(box, asked, known, tested, run.source.predictions, doubts)

    @property
    def table(self) -> KnownRows:
        assert self.known is not None
        return self.known

    @property
    def run(self) -> Run:
        return self.table.run

    @property
    def level(self) -> float:
        return complement(self.box.alpha)

    @property
    def has_new_rows(self) -> bool:
        return self.known is not None and self.asked is not self.tested

    def can_group_by(self, name: str) -> bool:
        """Whether the column has a few groups, each with the rows for a steady box of its own."""
        frame, box = self.run.calibration.frame, self.box
        if box.group_column or name not in frame or name == self.run.source.split_column:
            return False
        sizes = frame[name].value_counts(dropna=False)
        needed = 2 * minimum_rows(box.method, box.alpha, len(self.asked.targets))
        return (
            frame[name].dtype.kind != "M"
            and 1 < len(sizes) <= MOST_SLICES
            and sizes.min() >= needed
        )

    @cached_property
    def reused(self) -> Mask:
        """Which rows to predict also trained or calibrated the model."""
        asked = self.asked
        if not (self.has_new_rows and asked.known.any()):
            return np.zeros(len(asked.frame), dtype=bool)
        new = cell_hashes(self.run.source.inputs(asked.frame), asked.truth).sum(axis=0)
        return reused(self.table.cells[:, : self.table.test_start].sum(axis=0), new)

    @cached_property
    def on_new_rows(self) -> Measured | None:
        if self.asked is self.tested:
            return None
        return measure(self.asked, self.box, self.asked.known & ~self.reused, "rows to predict")

    @cached_property
    def on_test_rows(self) -> Measured | None:
        if self.tested is None:
            return None
        clusters = self.run.source.clusters(self.tested.frame)
        return measure(self.tested, self.box, self.tested.known, "test rows", clusters)


def as_days(dates: pd.Series) -> Array:
    days = (dates.dt.tz_localize(None) - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=1)
    return days.to_numpy(np.float64, na_value=np.nan)
