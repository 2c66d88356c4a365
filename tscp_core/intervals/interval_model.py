"""A fitted model together with its calibration: what gives any row its intervals."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.intervals.calibrators.calibrator import Calibrated, Calibrator, Terms
from tscp_core.intervals.calibrators.each_target import TOO_FEW_COMPLETE
from tscp_core.intervals.calibrators.within_groups import unseen_groups
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.rows import Intervals, finished
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Index, complement
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import FittedModel, OutOfSample, Predictor
from tscp_core.runs.run import Run
from tscp_core.settings.rules import Rules
from tscp_core.sources.predictions import PredictionColumns


class HeldOutErrors(NamedTuple):
    """One model's errors on the rows that it learned from, and some rows that it never saw.

    `rows` are the latter's positions in their table.
    """

    seen: OutOfSample
    band: Band
    truth: Array
    rows: Index = np.zeros(0, np.intp)


@dataclass(frozen=True, eq=False)
class IntervalModel:
    """Predicts intervals without fitting anything more. It can be pickled.

    Attributes:
        predictors: What gives rows their bands: one model, or one for each fold.
        calibrator: The way in which they were calibrated, which can calibrate them again.
        calibrated: What turns their bands into intervals.
        rules: The targets, with their limits and totals.
        columns: The predictions that a row must bring along, if no model makes them.
        folds, known: The held-out rows and the whole table. A saved calibration has neither.
        inner: The same model at the next lower level, whose intervals lie within its own.
    """

    predictors: tuple[Predictor, ...]
    calibrator: Calibrator
    calibrated: Calibrated
    rules: Rules
    columns: PredictionColumns | None
    folds: tuple[Run, ...] = ()
    known: KnownRows | None = None
    inner: "IntervalModel | None" = None

    @classmethod
    def of(
        cls, folds: Sequence[Run], calibrator: Calibrator, rules: Rules, known: KnownRows
    ) -> "IntervalModel":
        """Calibrate some folds, whose bands are already shaped by the rules."""
        rules.check(_recorded_truth(folds, rules))
        bands = [run.calibration.band for run in folds]
        kinds = tuple(kind.as_fitted(bands, j) for j, kind in enumerate(rules.given_kinds))
        rules = replace(rules, given_kinds=kinds)
        predictors = tuple(run.fit.predictor for run in folds)
        calibrated, columns = calibrator.calibrate(folds), folds[0].data.predictions
        return cls(predictors, calibrator, calibrated, rules, columns, tuple(folds), known)

    def under(self, calibrator: Calibrator) -> "IntervalModel":
        """Return the same fitted model under another calibration, at that one level."""
        calibrated = calibrator.calibrate(self.folds)
        return replace(self, calibrator=calibrator, calibrated=calibrated, inner=None)

    @property
    def alpha(self) -> float:
        return self.calibrator.alpha

    @property
    def terms(self) -> Terms:
        return self.calibrated.terms

    @property
    def run(self) -> Run:
        """The first fold. With an ordinary split it is the only one."""
        return self.folds[0]

    @property
    def models(self) -> list[FittedModel | None]:
        """What was learned from training rows, once or for each fold."""
        return [predictor.fitted for predictor in self.predictors]

    @property
    def has_whole_rows(self) -> bool:
        """Whether the calibration rows have every target, and so show how errors go together."""
        return not (self.folds and self.run.data.lacks_complete_rows)

    @cached_property
    def box(self) -> Calibration | None:
        """The thresholds as a calibration file holds them, if one box gives all the intervals."""
        if (box := self.calibrated.box) is None:
            return None
        limits = None if np.isinf(self.rules.limits).all() else self.rules.limits
        return replace(box, limits=limits, notes=self._notes)

    def predict(self, frame: pd.DataFrame) -> Intervals:
        """Return intervals for some rows, without using any targets that they already have."""
        if self.folds and self.columns:
            self.run.data.inputs(frame)  # This names a missing column, or an unusable cell.
        bands = tuple(predictor.band(frame) for predictor in self.predictors)
        return self.of_bands(frame, Band.mean_point(bands), bands)

    def of_bands(self, frame: pd.DataFrame, point: Array, bands: tuple[Band, ...]) -> Intervals:
        """Return the intervals, at every level, of rows that have been predicted already."""
        own = self._finished(frame, point, self.calibrated.ends(frame, bands), bands)
        return own.around(self.inner.of_bands(frame, point, bands)) if self.inner else own

    @cached_property
    def tested(self) -> Intervals | None:
        """Intervals for the rows of known outcome on which the coverage is measured."""
        if not self.folds:
            return None
        ends, tests = self.calibrated.tested_ends(), [run.test for run in self.folds]
        if len(tests) == 1:
            own = self._finished(self.run.test_table, tests[0].band.point, ends, (tests[0].band,))
        else:
            frame = pd.concat([rows.frame for rows in tests])
            point, order = np.vstack([rows.band.point for rows in tests]), frame.index.argsort()
            own = self._finished(frame.iloc[order], point[order], ends[order])
        inner = self.inner and self.inner.tested
        return own.around(inner) if inner else own

    @cached_property
    def time_order(self) -> Index:
        """The positions of the test rows, from the earliest to the latest."""
        frame = self.run.test.frame
        times = self.run.data.timeline(frame).times
        return np.arange(len(frame)) if times is None else np.argsort(times, kind="stable")

    def held_out_errors(self) -> Array:
        """Return the (rows, d) errors of the last of the known rows, which no model had seen."""
        assert self.known is not None
        assert self.tested is not None
        if self.terms.keeps_up or not self.terms.has_test_rows:
            return self.tested.errors
        rows = self.run.calibration
        if self.has_whole_rows:
            return np.vstack([rows.truth - rows.band.point, self.tested.errors])
        points = np.vstack([rows.band.point, self.run.test.band.point])
        return self.known.rows.truth[-len(points) :] - points

    def held_out_residuals(self) -> Array:
        """Return the (rows, d) residuals of unseen rows, as the rows to come should have them."""
        if self.terms.keeps_up:
            return self.run.test.residuals[self.time_order[-self.terms.rows :]]
        parts = [run.calibration for run in self.folds]
        parts += [run.test for run in self.folds if self.terms.has_test_rows]
        return np.vstack([np.zeros((0, self._calibrated_count)), *(p.residuals for p in parts)])

    def errors_by_fold(self, *, latest: bool = False) -> list[HeldOutErrors]:
        """Return each fold's errors. With `latest`, tracking gives those of its latest rows."""
        if not self.has_whole_rows:
            raise InputError(
                f"{TOO_FEW_COMPLETE} to tell how often goals are met together. Choose only targets "
                "that are measured together, or remove the goals."
            )
        found = [_errors_of(run) for run in self.folds]
        if not (latest and self.terms.keeps_up):
            return found
        rows, test = self.time_order[-max(self.terms.rows, len(found[0].truth)) :], self.run.test
        return [HeldOutErrors(found[0].seen, test.band.take(rows), test.truth[rows])]

    def described(self, settings: dict[str, str]) -> dict[str, str]:
        """Return a scenario's settings in words, with the calibrator's own and no idle one."""
        merged = {**settings, **self.terms.settings}
        return {name: words for name, words in merged.items() if words is not None}

    @cached_property
    def memo(self) -> dict[Hashable, Any]:
        """The results of slow work that depends on this model alone. A pickle leaves them out."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "memo"}

    @property
    def _calibrated_count(self) -> int:
        return len(self.rules.names if self.has_whole_rows else self.rules.targets)

    @cached_property
    def _notes(self) -> tuple[str, ...]:
        on_limits = self.rules.notes(_recorded_truth(self.folds, self.rules)) if self.folds else ()
        return (*self.terms.notes, *on_limits)

    def _finished(
        self, frame: pd.DataFrame, point: Array, ends: Array, bands: tuple[Band, ...] = ()
    ) -> Intervals:
        """Return `Intervals` for these ends, with the limits, the totals and the notes applied."""
        if self.folds and (paths := self.run.data.paths):
            # A step that repeats another then misses only if that one does.
            own = paths.stand_ins[frame.index]
            ends[:, : own.shape[1]] = np.take_along_axis(ends, own[..., None], axis=1)
        notes = (*self._notes, *unseen_groups(self.terms, frame))
        found = finished(self.rules, self.predictors[0].kind, frame, point, ends, notes, bands)
        return replace(found, level=complement(self.alpha), by_itself=self.terms.by_itself)


def _recorded_truth(folds: Sequence[Run], rules: Rules) -> Array:
    """Return every known value of the targets and totals. For a simulator, the held-out ones."""
    run, d = folds[0], len(rules.targets)
    truth = run.data.recorded_truth
    if not len(truth):
        truth = np.vstack([run.calibration.truth[:, :d], run.test.truth[:, :d]])
    return rules.with_totals(truth)


def _errors_of(run: Run) -> HeldOutErrors:
    """Return a fold's errors on its training rows, with its calibration rows."""
    rows, seen = run.calibration, run.fit.predictor.out_of_sample
    if seen is not None:
        return HeldOutErrors(seen, rows.band, rows.truth, rows.frame.index.to_numpy())
    # A table of predictions has no training rows, so a third of these stand in.
    count = max(1, len(rows.truth) // 3)
    seen = OutOfSample(rows.band.take(slice(count)), rows.truth[:count])
    return HeldOutErrors(seen, rows.band.take(slice(count, None)), rows.truth[count:])
