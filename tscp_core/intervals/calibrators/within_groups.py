"""Any calibrator, applied to each group of a column by itself. Each group then has the promise."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.calibrators.calibrator import ALL_ROWS, Calibrated, Calibrator, Terms
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.band import Band
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.splits import FEWEST_CALIBRATION_ROWS
from tscp_core.runs.run import Run
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.feature_columns import require_columns
from tscp_core.wording import listing, quoted

MAX_GROUPS = 1000
_UNBOUNDED = -np.inf, np.inf


@dataclass(frozen=True)
class WithinGroups:
    """Wraps another calibrator. The model is still one for all groups."""

    inner: Calibrator
    column: str

    @property
    def alpha(self) -> float:
        return self.inner.alpha

    def calibrate(self, folds: Sequence[Run]) -> "GroupByGroup":
        """Calibrate each group on its own rows. A group with too few gets no calibration."""
        self._check_column(folds[0])
        calibrating = [_rows_by_group(run.calibration.frame, self.column) for run in folds]
        testing = [_rows_by_group(run.test.frame, self.column) for run in folds]
        names = sorted({name for groups in calibrating for name in groups})
        if len(names) > MAX_GROUPS:
            raise InputError(
                f"{quoted(self.column)} has {len(names):,} groups, and the limit is "
                f"{MAX_GROUPS:,}. Choose a column with fewer."
            )
        # Calibrating all rows first raises any error that is not about one group's size.
        pooled, groups, counts = self.inner.calibrate(folds), {}, {}
        no_rows = np.zeros(0, np.intp)
        for name in names:
            own = [
                run.only(rows.get(name, no_rows), tests.get(name, no_rows))
                for run, rows, tests in zip(folds, calibrating, testing, strict=True)
            ]
            counts[name] = sum(len(run.calibration.truth) for run in own)
            groups[name] = (
                self._calibrated(own) if counts[name] >= FEWEST_CALIBRATION_ROWS else None
            )
        return GroupByGroup(self.column, pooled, groups, counts, self.alpha, folds)

    def _calibrated(self, folds: Sequence[Run]) -> Calibrated | None:
        """Return one group's calibration, or None if the inner calibrator refuses its rows."""
        try:
            return self.inner.calibrate(folds)
        except InputError:
            return None

    def _check_column(self, run: Run) -> None:
        """Refuse a column of groups that is missing, is a target, or also splits the rows."""
        require_columns(run.calibration.frame, [self.column])
        if self.column in run.targets:
            raise InputError(
                f"{quoted(self.column)} is a target, so a new row's group would be unknown. "
                "Calibrate within another column."
            )
        if run.data.holdout.column == self.column:
            raise InputError(
                f"{quoted(self.column)} cannot both split the rows and calibrate them: the groups "
                "to predict would have no calibration rows. Use it for one of the two."
            )


@dataclass(frozen=True, eq=False)
class GroupByGroup:
    """A calibration for each group, or None where a group has too few rows for any.

    Attributes:
        pooled: The calibration of all groups together. It sizes no interval.
        counts: Each group's calibration rows.
    """

    column: str
    pooled: Calibrated
    groups: Mapping[str, Calibrated | None]
    counts: Mapping[str, int]
    alpha: float
    folds: Sequence[Run] = field(default=())

    @cached_property
    def terms(self) -> Terms:
        pooled = self.pooled.terms
        own = {name: group.terms for name, group in self.groups.items() if group}
        sizing_rows = dict(self.counts) | {name: t.sizing_rows[ALL_ROWS] for name, t in own.items()}
        return replace(
            pooled,
            promise=next((terms.promise for terms in own.values()), pooled.promise),
            sizing_rows=sizing_rows,
            group_column=self.column,
            notes=tuple(dict.fromkeys([*pooled.notes, *self._unbounded_groups()])),
            settings={**pooled.settings, "Within groups of": self.column},
        )

    @cached_property
    def box(self) -> Calibration | None:
        pooled = self.pooled.box
        if pooled is None:
            return None
        empty = replace(
            pooled,
            thresholds=np.full(len(pooled.thresholds), np.inf),
            log_volume=None if pooled.signed else np.inf,
            notes=("This group has too few calibration rows.",),
            union_residuals=None,
        )
        boxes = {
            name: (group and group.box) or replace(empty, rows=self.counts[name])
            for name, group in self.groups.items()
        }
        return replace(pooled, group_column=self.column, groups=boxes)

    def ends(self, frame: pd.DataFrame, bands: Sequence[Band]) -> Array:
        """Return each row's ends under its group's calibration, or unbounded ones without any."""
        if self.column not in frame:
            raise InputError(
                f"The calibration is within groups of {quoted(self.column)}, and the file has no "
                "such column. Add it."
            )
        ends = np.tile(_UNBOUNDED, (*bands[0].point.shape, 1))
        for name, rows in _rows_by_group(frame, self.column).items():
            if group := self.groups.get(name):
                ends[rows] = group.ends(frame.iloc[rows], [band.take(rows) for band in bands])
        return ends

    def tested_ends(self) -> Array:
        frame = pd.concat([run.test.frame[[self.column]] for run in self.folds])
        ends = np.tile(_UNBOUNDED, (len(frame), self.folds[0].test.truth.shape[1], 1))
        for name, rows in _rows_by_group(frame, self.column).items():
            if group := self.groups.get(name):
                ends[rows] = group.tested_ends()
        return ends

    def why_unbounded(self) -> tuple[str, Remedy]:
        if not _is_bounded(self.pooled):
            return self.pooled.why_unbounded()
        needed = self.terms.needed_rows
        why = f"a group of {quoted(self.column)} needs {needed} varied calibration rows"
        return why, Remedy("Calibrate without groups", {"group": None})

    def _unbounded_groups(self) -> list[str]:
        """Return a note that names the groups with unbounded intervals, if there are any."""
        names = [quoted(name) for name, group in self.groups.items() if not _is_bounded(group)]
        if not names:
            return []
        terms = self.pooled.terms
        return [
            f"Unbounded in {listing(names)}: at {wording.level(1 - self.alpha)} {terms.label} "
            f"needs at least {terms.needed_rows} calibration rows in a group, not nearly all "
            "equal. Add rows, merge groups or lower the level."
        ]


def unseen_groups(terms: Terms, frame: pd.DataFrame) -> list[str]:
    """Return a note on the groups among some rows that have no calibration row, if any has none."""
    if terms.group_column is None:
        return []
    names = pd.unique(labels(frame[terms.group_column]))
    unseen = [quoted(name) for name in names if name not in terms.sizing_rows]
    return [f"Unbounded in {listing(unseen)}: no calibration row is from there."] if unseen else []


def _is_bounded(calibrated: Calibrated | None) -> bool:
    if calibrated is None or calibrated.terms.rows < calibrated.terms.needed_rows:
        return False
    return calibrated.box is None or bool(np.isfinite(calibrated.box.thresholds).all())


def _rows_by_group(frame: pd.DataFrame, column: str) -> dict[str, Index]:
    """Return the positions of each group's rows, by the group's name."""
    names = labels(frame[column])
    return pd.Series(names).groupby(names).indices
