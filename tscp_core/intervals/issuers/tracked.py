"""Intervals that keep up with time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.finding import Remedy
from tscp_core.intervals.issuers.issuer import ALL_ROWS, Issuer, NarrowedModel, Sizer, Witness
from tscp_core.intervals.issuers.one_box import OneSplit
from tscp_core.intervals.rows import Intervals, finished
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import METHODS
from tscp_core.modeling.band import Band
from tscp_core.runs.backtest import Tracking, backtest

# Feedback takes the luck of the calibration rows away, as if there were no end to them.
_ENDLESS = 10**7


class Tracked(Issuer):
    """`fixed` is the same job with one box."""

    has_test_rows = keeps_up = True

    def __init__(self, fixed: OneSplit, settings: Tracking) -> None:
        run, method, rules = fixed.run, fixed.box.method, fixed.rules
        self.fixed, self.run, self.rules, self.alpha = fixed, run, rules, fixed.alpha
        self.known, self.columns, self.models = fixed.known, fixed.columns, fixed.models
        self.backtest, self.delay = backtest(run, method, self.alpha, settings), settings.delay
        self.rows = min(self.backtest.window, fixed.rows + len(run.test.truth))
        self.needed_rows, self.sizing_rows = fixed.needed_rows, {ALL_ROWS: _ENDLESS}
        row = "forecast" if run.source.paths else "row"
        self.label, self.tested_as = f"{METHODS[method].label}, tracked", f"backtested {row}s"
        self.promise = (
            f"In the long run {wording.level(1 - self.alpha)} of {row}s have everything inside, "
            f"however they drift. That is a share, not a probability for each {row}."
        )
        self._notes = [*run.notes, *rules.notes(rules.with_totals(run.source.recorded_truth))]
        self.tested = self._intervals(run.test_table, run.test.band, self.backtest.tracked)

    def predict(self, frame: pd.DataFrame) -> Intervals:
        self.run.source.inputs(frame)  # names a missing column, or a cell that cannot be used
        band = self.run.fit.predictor.band(frame)
        return self._intervals(frame, band, self.backtest.thresholds_for(frame))

    def witnesses(self, *, latest: bool = False) -> list[Witness]:
        (witness,), test = self.fixed.witnesses(), self.run.test
        if not latest:
            return [witness]
        rows = self.backtest.order[-max(self.rows, len(witness.truth)) :]
        return [Witness(witness.seen, test.band.take(rows), test.truth[rows])]

    def held_out_residuals(self) -> Array:
        return self.run.test.residuals[self.backtest.order[-self.rows :]]

    def sizer(self, models: Sequence[NarrowedModel]) -> Sizer:
        run = self.fixed.narrowed_run(models[0], None, None)
        course = backtest(
            run, self.fixed.box.method, self.alpha, self.backtest.settings, is_narrowed=True
        )
        return lambda frame, bands: bands[0].intervals(course.thresholds_for(frame))

    def why_unbounded(self) -> tuple[str, Remedy]:
        return "too little was known at the time", Remedy("Leave out those early rows.")

    def described(self, settings: dict[str, str]) -> dict[str, str]:
        if self.run.source.paths:
            return settings
        delay, window = self.backtest.settings.delay, self.backtest.window
        return settings | {"Delay": str(delay), "Window": f"{window:,} rows"}

    def courses(self) -> tuple[Intervals | None, Intervals | None]:
        return self.fixed.tested, self.tested

    def _intervals(self, frame: pd.DataFrame, band: Band, thresholds: Array) -> Intervals:
        ends = band.intervals(thresholds)
        if paths := self.run.source.paths:
            # A step that repeats another then misses only if that one does.
            own = paths.stand_ins[frame.index]
            ends[:, : own.shape[1]] = np.take_along_axis(ends, own[..., None], axis=1)
        return finished(self.rules, self.run.kind, frame, band.point, ends, self._notes, (band,))
