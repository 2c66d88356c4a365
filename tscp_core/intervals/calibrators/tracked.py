"""Tracking: thresholds that follow the latest rows, widen after misses and narrow after hits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import pandas as pd

from tscp_core import wording
from tscp_core.intervals.calibrators.calibrator import ALL_ROWS, EACH_BY_ITSELF, NOT_TOGETHER, Terms
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import METHODS, minimum_rows
from tscp_core.modeling.band import Band
from tscp_core.runs.backtest import Backtest, Tracking, backtest
from tscp_core.runs.run import Run
from tscp_core.settings.remedy import Remedy

# Feedback takes the luck of the calibration rows away, as if there were no end to them.
_ENDLESS = 10**7


@dataclass(frozen=True)
class Tracker:
    """Replays one fold's held-out rows in time order, and calibrates anew as each becomes known."""

    method: str
    alpha: float
    tracking: Tracking
    by_itself: bool = False

    def calibrate(self, folds: Sequence[Run]) -> "Tracked":
        (run,) = folds
        return Tracked(
            backtest(run, self.method, self.alpha, self.tracking, by_itself=self.by_itself), self
        )


@dataclass(frozen=True, eq=False)
class Tracked:
    """The thresholds that each tested row was given at its time, and those for the rows to come."""

    backtest: Backtest
    tracker: Tracker

    box = None

    @cached_property
    def terms(self) -> Terms:
        run, window = self.backtest.run, self.backtest.window
        method, alpha, delay = self.tracker.method, self.tracker.alpha, self.tracker.tracking.delay
        row, settings = "row", {"Delay": str(delay), "Window": f"{window:,} rows"}
        if run.data.paths:
            row, settings = "forecast", {}
        level, label = wording.level(1 - alpha), METHODS[method].label
        promise = (
            f"In the long run {level} of {row}s have every value inside its interval, however "
            f"they drift. That is a share over time, and not a probability for each {row}."
        )
        if self.tracker.by_itself:
            label, part = EACH_BY_ITSELF, "step" if run.data.paths else "target"
            promise = (
                f"In the long run each {part}'s interval by itself holds for {level} of {row}s, "
                f"however they drift. {NOT_TOGETHER}"
            )
        return Terms(
            method,
            f"{label}, tracked",
            promise,
            min(window, len(run.calibration.truth) + len(run.test.truth)),
            minimum_rows(method, alpha, len(self.backtest.fixed)),
            {ALL_ROWS: _ENDLESS},
            tested_as=f"backtested {row}s",
            unit=row,
            keeps_up=True,
            by_itself=self.tracker.by_itself,
            delay=delay,
            notes=run.notes,
            settings=settings,
        )

    def ends(self, frame: pd.DataFrame, bands: Sequence[Band]) -> Array:
        return bands[0].intervals(self.backtest.thresholds_for(frame))

    def tested_ends(self) -> Array:
        return self.backtest.run.test.band.intervals(self.backtest.tracked)

    def why_unbounded(self) -> tuple[str, Remedy]:
        return "too little was known at the time", Remedy("Leave out those early rows.")
