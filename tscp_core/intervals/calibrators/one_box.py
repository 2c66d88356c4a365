"""Split conformal calibration: one threshold for each target, the same for every row to come."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.calibrators.calibrator import (
    ALL_ROWS,
    EACH_BY_ITSELF,
    NOT_TOGETHER,
    Terms,
    too_few_rows,
)
from tscp_core.intervals.calibrators.cross_validation import USE_EVERY_ROW
from tscp_core.methods.calibrate import NO_GUARANTEE
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, rows_needed
from tscp_core.methods.registry import METHODS, marked_label, minimum_rows
from tscp_core.modeling.band import Band
from tscp_core.modeling.splits import spare_rows
from tscp_core.runs.coverage_law import sizing_rows
from tscp_core.runs.folds import can_use_every_row
from tscp_core.runs.run import Run
from tscp_core.settings.remedy import Remedy


@dataclass(frozen=True)
class OneBox:
    """Calibrates one fold with a method from the registry."""

    method: str
    alpha: float
    by_itself: bool = False

    def calibrate(self, folds: Sequence[Run]) -> "FixedBox":
        (run,) = folds
        return FixedBox(run.calibrate(self.method, self.alpha), run, self.by_itself)


@dataclass(frozen=True, eq=False)
class FixedBox:
    """A box, and the fold that it was calibrated on. One that was loaded from a file has none."""

    box: Calibration
    run: Run | None = None
    by_itself: bool = False

    @cached_property
    def terms(self) -> Terms:
        box, promise = (
            self.box,
            "This method does not promise that all targets are inside together.",
        )
        if METHODS[box.method].guarantee:
            promise = (
                "For rows like the calibration rows, all targets are inside together at least "
                f"{wording.level(1 - box.alpha)} of the time, on average."
            )
        label, notes = marked_label(box.method), box.notes
        if self.by_itself:
            label, notes = EACH_BY_ITSELF, tuple(n for n in notes if not n.endswith(NO_GUARANTEE))
            promise = (
                "For rows like the calibration rows, each interval by itself holds at least "
                f"{wording.level(1 - box.alpha)} of the time, on average. {NOT_TOGETHER}"
            )
        return Terms(
            box.method,
            label,
            promise,
            box.rows,
            minimum_rows(box.method, box.alpha, len(box.thresholds)),
            {ALL_ROWS: sizing_rows(box.method, box.rows)},
            has_test_rows=self.run is not None,
            by_itself=self.by_itself,
            notes=(*notes, *(self.run.data.holdout.caveats if self.run else ())),
        )

    def ends(self, frame: pd.DataFrame, bands: Sequence[Band]) -> Array:
        return bands[0].intervals(self.box.thresholds)

    def tested_ends(self) -> Array:
        if self.run is None:
            return np.zeros((0, len(self.box.thresholds), 2))
        return self.run.test.band.intervals(self.box.thresholds)

    def why_unbounded(self) -> tuple[str, Remedy]:
        if self.terms.rows >= self.terms.needed_rows:
            remedy = Remedy("Use Unscaled Max", {"method": "unscaled"})
            return "a target's errors are nearly all equal", remedy
        why, remedy = too_few_rows(self.terms, self.box.alpha)
        return why, (self.run and self._more_rows(self.run)) or remedy

    def _more_rows(self, run: Run) -> Remedy | None:
        """Return a change of settings that gives enough calibration rows, if there is one."""
        rows, needed = run.data.row_count, self.terms.needed_rows
        if can_use_every_row(run.data) and rows >= 1.2 * rows_needed(self.box.alpha):
            return USE_EVERY_ROW
        if run.notes:
            # A third of a table of predictions' calibration rows are set aside to learn from.
            needed = needed * 3 // 2 + 1
        held_out = needed + len(run.test.truth)
        if run.data.is_simulated or held_out <= spare_rows(rows, trains=run.scenario.trains):
            return Remedy(f"Calibrate on {needed:,} rows", {"calibration_size": needed})
        return None
