"""What gives rows their intervals: a split, every row, tracking, or a saved calibration."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.groups import with_groups
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.rows import Intervals, apply_box, saved_kind, saved_targets
from tscp_core.intervals.rules import About, Rules
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.registry import METHODS, marked_label, minimum_rows
from tscp_core.modeling.band import Band, bend
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.runs.backtest import Backtest
from tscp_core.runs.run import Run
from tscp_core.sources.predictions import PredictionColumns


@dataclass(frozen=True, eq=False)
class Issuer:
    """Pages, checks and exports need not know how the intervals come about.

    Attributes:
        promise: what is guaranteed, in a sentence.
        rows, needed_rows: how many rows size the intervals, and how many finite ones take.
        tested, tested_as: intervals for rows of known outcome, and what to call those rows.
        known: the table behind it. A saved calibration has none.
        box, run: the thresholds and the split, if there is just one of each.
        backtest, fixed: under tracking, its course, and the same job without it.
    """

    label: str
    promise: str
    alpha: float
    rules: Rules
    rows: int
    needed_rows: int
    predict: Callable[[pd.DataFrame], Intervals]
    tested: Intervals | None = None
    tested_as: str = "test rows"
    known: KnownRows | None = None
    box: Calibration | None = None
    run: Run | None = None
    columns: PredictionColumns | None = None
    backtest: Backtest | None = None
    fixed: "Issuer | None" = None

    @property
    def group_column(self) -> str | None:
        return self.box.group_column if self.box else None


def by_split(
    run: Run,
    method: str,
    alpha: float,
    group_column: str | None = None,
    rules: Rules | None = None,
    known: KnownRows | None = None,
) -> Issuer:
    """`run` is already shaped by the rules."""
    run, rules = run.for_method(method), rules or Rules(run.targets)
    recorded = np.vstack(
        [rules.with_totals(run.source.recorded_truth), run.calibration.truth, run.test.truth]
    )
    rules.check(recorded)
    box = run.calibrate(method, alpha)
    if group_column is not None:
        box = with_groups(box, run, group_column)
    limits = None if np.isinf(rules.limits).all() else rules.limits
    box = replace(
        box, limits=limits, notes=(*box.notes, *run.source.caveats, *rules.notes(recorded))
    )

    def predict(frame: pd.DataFrame) -> Intervals:
        run.source.inputs(frame)  # names a missing column, or a cell that cannot be used
        return apply_box(box, rules, frame, run.fit.predictor.band(frame))

    return replace(
        _of_box(box, rules, predict),
        tested=apply_box(box, rules, run.test_table, run.test.band),
        known=known or KnownRows.of_run(run),
        run=run,
        columns=run.source.predictions,
    )


def from_saved(box: Calibration, columns: PredictionColumns) -> Issuer:
    if reason := why_not_portable(box):
        raise InputError(f"This calibration cannot be applied to predictions: {reason}")
    targets = saved_targets(box)
    limits = [] if box.limits is None else zip(targets, box.limits.T.tolist(), strict=True)
    rules = Rules(targets, tuple((name, About(*ends)) for name, ends in limits))

    def predict(frame: pd.DataFrame) -> Intervals:
        band = columns.band(frame)
        if box.knees is not None:
            band = Band.around(bend(band.point, box.knees), knees=box.knees)
        return apply_box(box, rules, frame, band)

    return replace(_of_box(box, rules, predict), columns=columns)


def why_not_portable(box: Calibration, rules: Rules | None = None) -> str | None:
    """Why thresholds and predictions alone would not give these intervals."""
    if RESIDUAL_KINDS[saved_kind(box)].uneven and box.knees is None:
        return "automatic intervals are shaped by a model of the errors, which it does not hold."
    if rules and (rules.totals or rules.whole.any() or not rules.needed.all()):
        return "it does not hold totals, whole numbers or one-sided intervals."
    return None


def _of_box(box: Calibration, rules: Rules, predict: Callable[[pd.DataFrame], Intervals]) -> Issuer:
    promise = (
        "For rows like the calibration rows, all targets are inside together at least "
        f"{wording.level(1 - box.alpha)} of the time, on average."
    )
    return Issuer(
        marked_label(box.method),
        promise if METHODS[box.method].guarantee else "It promises no joint coverage.",
        box.alpha,
        rules,
        box.rows,
        minimum_rows(box.method, box.alpha, len(box.thresholds)),
        predict,
        box=box,
    )
