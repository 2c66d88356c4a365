"""Intervals from a calibration file, for predictions that the user brings."""

import re
from dataclasses import dataclass

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.intervals.calibrators.calibrator import Calibrated
from tscp_core.intervals.calibrators.one_box import FixedBox, OneBox
from tscp_core.intervals.calibrators.within_groups import GroupByGroup
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array
from tscp_core.modeling.band import Band, bend
from tscp_core.modeling.kinds import RESIDUAL_KINDS, ResidualKind
from tscp_core.settings.rules import About, Rules
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.reading import FileConventions


def from_saved(box: Calibration, columns: PredictionColumns) -> IntervalModel:
    """Return a model that puts a saved box around the predictions in these columns."""
    if reason := why_not_portable(box):
        raise InputError(f"This calibration cannot be applied to predictions: {reason}")
    targets = saved_targets(box)
    limits = [] if box.limits is None else zip(targets, box.limits.T.tolist(), strict=True)
    rules = Rules(targets, tuple((name, About(*ends)) for name, ends in limits))
    calibrated: Calibrated = FixedBox(box)
    if box.group_column is not None:
        groups = {name: FixedBox(own) for name, own in box.groups.items()}
        counts = {name: own.rows for name, own in box.groups.items()}
        calibrated = GroupByGroup(box.group_column, calibrated, groups, counts, box.alpha)
    predictor = _GivenPredictions(columns, RESIDUAL_KINDS[saved_kind(box)], box.knees)
    return IntervalModel((predictor,), OneBox(box.method, box.alpha), calibrated, rules, columns)


@dataclass(frozen=True, eq=False)
class _GivenPredictions:
    """A file's predictions, on the scale on which the saved box was calibrated."""

    columns: PredictionColumns
    kind: ResidualKind
    knees: Array | None

    out_of_sample = fitted = None

    def band(self, frame: pd.DataFrame) -> Band:
        band = self.columns.band(frame)
        if self.knees is None:
            return band
        return Band.around(bend(band.point, self.knees), knees=self.knees)


def why_not_portable(box: Calibration, rules: Rules | None = None) -> str | None:
    """Return why thresholds and predictions alone would not give these intervals, if so."""
    if RESIDUAL_KINDS[saved_kind(box)].uneven and box.knees is None:
        return "automatic intervals are shaped by a model of the errors, which it does not hold."
    if rules and rules.given_kinds:
        return "it does not hold labels, grades or detection limits."
    if rules and (rules.totals or rules.whole.any() or not rules.needed.all()):
        return "it does not hold totals, whole numbers or one-sided intervals."
    return None


def saved_targets(box: Calibration) -> tuple[str, ...]:
    """Return the names of a box's targets. Unnamed ones are Y1, Y2 and so on."""
    return box.targets or tuple(f"Y{j + 1}" for j in range(len(box.thresholds)))


def saved_kind(box: Calibration) -> str:
    """Return a box's residual kind, or the likeliest one if it names none."""
    return box.residual_kind or next(
        key for key, kind in RESIDUAL_KINDS.items() if kind.signed == box.signed
    )


def saved_conventions(box: Calibration | None) -> FileConventions:
    """Return how to read a file for this box. Groups named by codes such as 01 must stay text."""
    if box is None or box.group_column is None:
        return FileConventions()
    are_codes = any(re.fullmatch(r"0\d+", name) for name in box.groups)
    return FileConventions(frozenset([box.group_column] if are_codes else []))
