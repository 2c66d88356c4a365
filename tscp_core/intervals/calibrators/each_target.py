"""Calibration for a table with hardly a complete row: each target on the rows that have it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.calibrators.calibrator import ALL_ROWS, NOT_TOGETHER, Terms
from tscp_core.methods.ranks import Array, Index, conformal_quantile, rows_needed
from tscp_core.modeling.band import Band
from tscp_core.runs.run import Run
from tscp_core.settings.remedy import Remedy

TOO_FEW_COMPLETE = "Too few rows have every target"
LABEL = "Each target on its own rows"


@dataclass(frozen=True)
class EachTarget:
    """Bonferroni's method: α is shared out evenly, so no row needs more than one target."""

    alpha: float
    by_itself: bool = False

    def calibrate(self, folds: Sequence[Run]) -> "TargetByTarget":
        (run,) = folds
        columns = [column[~np.isnan(column)] for column in run.calibration.residuals.T]
        share = self.alpha / (1 if self.by_itself else len(columns))
        thresholds = [conformal_quantile(own, share) if own.size else math.inf for own in columns]
        counts = np.array([own.size for own in columns])
        return TargetByTarget(np.array(thresholds), counts, self.alpha, run, self.by_itself)


@dataclass(frozen=True, eq=False)
class TargetByTarget:
    """Each target's threshold, and the number of rows that it was calibrated on."""

    thresholds: Array
    counts: Index
    alpha: float
    run: Run
    by_itself: bool

    box = None

    @cached_property
    def terms(self) -> Terms:
        share, rows = (
            self.alpha / (1 if self.by_itself else len(self.counts)),
            int(self.counts.min()),
        )
        level = wording.level(1 - self.alpha)
        promise = (
            f"{TOO_FEW_COMPLETE}, so each may miss {100 * share:.3g}% of the time. All are then "
            f"inside together at least {level} of the time, if blanks are unrelated to the values."
        )
        if self.by_itself:
            promise = (
                f"Each interval by itself holds at least {level} of the time, if blanks are "
                f"unrelated to the values. {NOT_TOGETHER}"
            )
        return Terms(
            "bonferroni",
            LABEL,
            promise,
            rows,
            rows_needed(share),
            {ALL_ROWS: rows},
            by_itself=self.by_itself,
            notes=self.run.data.holdout.caveats,
        )

    def ends(self, frame: pd.DataFrame, bands: Sequence[Band]) -> Array:
        return bands[0].intervals(self.thresholds)

    def tested_ends(self) -> Array:
        return self.run.test.band.intervals(self.thresholds)

    def why_unbounded(self) -> tuple[str, Remedy]:
        rarest = self.run.targets[int(self.counts.argmin())]
        why = (
            f"each target needs {self.terms.needed_rows:,} calibration rows of its own, and "
            f"{wording.quoted(rarest)} has {self.terms.rows:,}"
        )
        return why, Remedy("Add rows, choose fewer targets, or lower the target coverage.")
