"""Joint CV+: every fold's model proposes intervals, sized by its errors on its held-out rows."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.calibrators.calibrator import ALL_ROWS, NOT_TOGETHER, Terms, too_few_rows
from tscp_core.methods.ranks import Array, rows_needed
from tscp_core.methods.registry import EVERY_ROW, marked_label
from tscp_core.modeling.band import Band
from tscp_core.modeling.cross import FOLDS, CrossModel, Fold, proven_coverage
from tscp_core.runs.run import Run
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.data_set import DataSet

USE_EVERY_ROW = Remedy("Use every row", {"every_row": True})


@dataclass(frozen=True)
class CrossValidation:
    """Calibrates several folds, in which the same rows both calibrate and test."""

    alpha: float
    by_itself: bool = False

    def calibrate(self, folds: Sequence[Run]) -> "CrossValidated":
        scored, start = [], 0
        for run in folds:
            rows, stop = run.calibration, start + len(run.calibration.truth)
            positions = np.arange(start, stop)
            score = Fold.by_target if self.by_itself else Fold.scored
            scored.append(score(run.fit.predictor, positions, rows.band, rows.truth))
            start = stop
        return CrossValidated(CrossModel(scored), self.alpha, folds[0].data, self.by_itself)


@dataclass(frozen=True, eq=False)
class CrossValidated:
    """The folds with their rows' scores."""

    model: CrossModel
    alpha: float
    data: DataSet
    by_itself: bool

    box = None

    @cached_property
    def terms(self) -> Terms:
        rows, data = self.model.rows, self.data
        usually = f"coverage is usually about {wording.level(1 - self.alpha)}"
        if self.by_itself:
            usually = f"each interval's own {usually}"
        unused = ["Training rows", "Calibration rows", "Test rows"]
        if data.holdout.caveats:
            units = "groups" if data.holdout.group_column else "settings of the inputs"
            promise = (
                f"For new {units} like these {data.distinct_count:,}, {usually}. That is "
                "measured, not proven."
            )
        elif rows != data.row_count:
            # The proof needs folds of equal size, and a part of each fold's rows has any size.
            promise = f"For rows like these, {usually}. That is measured, not proven."
        else:
            proven = proven_coverage(self.alpha, data.distinct_count or rows, FOLDS)
            promise = (
                f"For rows like these, {usually}, and is proven to be at least "
                f"{math.floor(100 * proven)}%."
            )
        return Terms(
            EVERY_ROW,
            marked_label(EVERY_ROW),
            f"{promise} {NOT_TOGETHER}" if self.by_itself else promise,
            rows,
            rows_needed(self.alpha),
            {ALL_ROWS: rows},
            tested_as="rows (an estimate: each fold judged by the others)",
            has_test_rows=False,
            by_itself=self.by_itself,
            settings=dict.fromkeys(unused if data.holdout.caveats else [*unused, "Split"]),
        )

    def ends(self, frame: pd.DataFrame, bands: Sequence[Band]) -> Array:
        return self.model.intervals(tuple(bands), self.alpha)[1]

    def tested_ends(self) -> Array:
        return self.model.judged(self.alpha)[1]

    def why_unbounded(self) -> tuple[str, Remedy]:
        return too_few_rows(self.terms, self.alpha)
