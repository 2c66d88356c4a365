"""Intervals that keep up with time."""

from dataclasses import replace

import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.issuer import Issuer
from tscp_core.intervals.rows import Intervals, finished
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import METHODS
from tscp_core.modeling.band import Band
from tscp_core.runs.backtest import Tracking, backtest


def by_tracking(fixed: Issuer, settings: Tracking) -> Issuer:
    """`fixed` is the same job with one box."""
    run, box, rules = fixed.run, fixed.box, fixed.rules
    assert run is not None
    assert box is not None
    if box.group_column:
        raise InputError(
            "Tracking follows all rows together, not each group. Choose one of the two."
        )
    result = backtest(run, box.method, box.alpha, settings)
    notes = [*run.notes, *rules.notes(rules.with_totals(run.source.recorded_truth))]

    def intervals(frame: pd.DataFrame, band: Band, thresholds: Array) -> Intervals:
        return finished(rules, run.kind, frame, band.point, band.intervals(thresholds), notes)

    def predict(frame: pd.DataFrame) -> Intervals:
        run.source.inputs(frame)  # names a missing column, or a cell that cannot be used
        return intervals(frame, run.fit.predictor.band(frame), result.thresholds_for(frame))

    row = "forecast" if run.source.paths else "row"
    return replace(
        fixed,
        label=f"{METHODS[box.method].label}, tracked",
        promise=(
            f"In the long run {wording.level(1 - box.alpha)} of {row}s have everything inside, "
            f"however they drift. That is a share, not a probability for each {row}."
        ),
        rows=min(result.window, box.rows + len(run.test.truth)),
        predict=predict,
        tested=intervals(run.test_table, run.test.band, result.tracked),
        tested_as=f"backtested {row}s",
        box=None,
        backtest=result,
        fixed=fixed,
    )
