"""Intervals for a table with hardly a complete row: each target is calibrated on its own rows."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.finding import Remedy
from tscp_core.intervals.issuers.issuer import ALL_ROWS, Issuer, NarrowedModel, Sizer, Witness
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.rows import Intervals, finished
from tscp_core.intervals.rules import Rules
from tscp_core.methods.ranks import Array, Index, conformal_quantile, rows_needed
from tscp_core.modeling.band import Band
from tscp_core.modeling.copies import row_keys
from tscp_core.modeling.training import Rows
from tscp_core.runs.run import Run

TOO_FEW_COMPLETE = "Too few rows have every target"


class EachTarget(Issuer):
    """α is shared out evenly. A total gets the sum of its parts' ends, which costs none of it."""

    tested: Intervals
    known: KnownRows
    has_test_rows, can_shift = True, False
    label = "Each target on its own rows"

    def __init__(self, run: Run, alpha: float, rules: Rules) -> None:
        source, d = run.source, len(rules.targets)
        if not run.scenario.trains and run.kind.uneven:
            raise InputError(
                f"{TOO_FEW_COMPLETE} to learn the intervals' shape from. Use absolute residuals."
            )
        recorded = rules.with_totals(source.recorded_truth)
        rules.check(recorded)
        self.run, self.alpha, self.rules, self.columns = run, alpha, rules, source.predictions
        residuals = self._with_sides(run.calibration.band).residuals(run.calibration.truth)
        self._own = [column[~np.isnan(column)] for column in residuals.T]
        self.rows, self.needed_rows = min(map(len, self._own)), rows_needed(alpha / d)
        self.sizing_rows, self.models = {ALL_ROWS: self.rows}, [run.fit.predictor.fitted]
        self.promise = (
            f"{TOO_FEW_COMPLETE}, so each may miss {100 * alpha / d:.3g}% of the time. All are "
            f"then inside together at least {wording.level(1 - alpha)} of the time, if blanks are "
            "unrelated to the values."
        )
        self._notes = [*source.caveats, *rules.notes(recorded)]
        self.tested = self._intervals(run.test_table, run.test.band)
        self.known = _with_stand_ins(run)

    def predict(self, frame: pd.DataFrame) -> Intervals:
        self.run.source.inputs(frame)  # names a missing column, or a cell that cannot be used
        return self._intervals(frame, self.run.fit.predictor.band(frame))

    def held_out_errors(self) -> Array:
        points = np.vstack([self.run.calibration.band.point, self.run.test.band.point])
        return self.known.rows.truth[-len(points) :] - points

    def held_out_residuals(self) -> Array:
        parts = self.run.calibration, self.run.test
        return np.vstack([self._with_sides(each.band).residuals(each.truth) for each in parts])

    def witnesses(self, *, latest: bool = False) -> Sequence[Witness]:
        raise InputError(
            f"{TOO_FEW_COMPLETE} to tell how often goals are met together. Choose only targets "
            "that are measured together, or remove the goals."
        )

    def sizer(self, models: Sequence[NarrowedModel]) -> Sizer:
        thresholds = self._thresholds(models[0].wanted)
        return lambda frame, bands: bands[0].intervals(thresholds)

    def why_unbounded(self) -> tuple[str, Remedy]:
        rarest = self.rules.targets[int(np.argmin(list(map(len, self._own))))]
        why = (
            f"each target needs {self.needed_rows:,} calibration rows of its own, and "
            f"{wording.quoted(rarest)} has {self.rows:,}"
        )
        return why, Remedy("Add rows, choose fewer targets, or lower the target coverage.")

    def _with_sides(self, band: Band) -> Band:
        needed = self.rules.needed[:, : len(self.rules.targets)]
        return band if needed.all() else replace(band, needed=needed)

    def _thresholds(self, wanted: Index) -> Array:
        share = self.alpha / len(wanted)
        own = (self._own[j] for j in wanted)
        return np.array([conformal_quantile(r, share) if r.size else math.inf for r in own])

    def _intervals(self, frame: pd.DataFrame, band: Band) -> Intervals:
        rules, band = self.rules, self._with_sides(band)
        ends = band.intervals(self._thresholds(np.arange(len(rules.targets))))
        lower, upper = ends[..., 0], ends[..., 1]
        totals = np.stack([rules.sums(lower, upper), rules.sums(upper, lower)], axis=-1)
        point, ends = np.hstack([band.point, rules.sums(band.point)]), np.hstack([ends, totals])
        found = finished(rules, self.run.kind, frame, point, ends, self._notes, (band,))
        # A total is open wherever a part's side is, which no more rows would mend.
        d = len(rules.targets)
        return replace(
            found,
            unbounded=np.any(
                (np.isinf(ends) & rules.needed.T)[:, :d].reshape(len(ends), -1), axis=1
            ),
        )


def _with_stand_ins(run: Run) -> KnownRows:
    """The checks take whole rows. For them alone, a blank is its prediction plus a real error."""
    known = KnownRows.of_run(run)

    def gather() -> Rows:
        frame, truth = known.rows
        point = run.fit.predictor.band(frame).point
        # The draw follows from the row itself, so that copies stay copies.
        keys, drawn = row_keys(run.source.inputs(frame), truth), point.copy()
        for j, errors in enumerate((truth - point)[known.training_end :].T):
            if (real := errors[~np.isnan(errors)]).size:
                drawn[:, j] += real[(keys >> np.uint64(j % 32)) % np.uint64(len(real))]
        drawn = drawn.clip(np.nanmin(truth, axis=0), np.nanmax(truth, axis=0))
        return Rows(frame, np.where(np.isnan(truth), drawn, truth))

    return replace(known, gather=gather)
