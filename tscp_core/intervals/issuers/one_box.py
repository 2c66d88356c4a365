"""Intervals from one fixed box: that of a split, or a saved one."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.finding import Remedy
from tscp_core.intervals.groups import with_groups
from tscp_core.intervals.issuers.every_row import USE_EVERY_ROW, can_use_every_row
from tscp_core.intervals.issuers.issuer import ALL_ROWS, Issuer, NarrowedModel, Sizer, Witness
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.rows import (
    Intervals,
    apply_box,
    saved_kind,
    saved_targets,
    thresholds_by_row,
)
from tscp_core.intervals.rules import About, Rules
from tscp_core.intervals.slices import MOST_SLICES
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, rows_needed
from tscp_core.methods.registry import METHODS, marked_label, minimum_rows
from tscp_core.modeling.band import Band, bend
from tscp_core.modeling.conformal import OutOfSample
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.splits import spare_rows
from tscp_core.runs.coverage_law import sizing_rows
from tscp_core.runs.run import HeldOutRows, Run
from tscp_core.sources.predictions import PredictionColumns

_ROWS_FOR_A_PATTERN = 3000


class OneBox(Issuer):
    def __init__(self, box: Calibration, rules: Rules, columns: PredictionColumns | None) -> None:
        self.box, self.rules, self.columns = box, rules, columns
        self.alpha, self.rows, self.group_column = box.alpha, box.rows, box.group_column
        self.label = marked_label(box.method)
        self.needed_rows = minimum_rows(box.method, box.alpha, len(box.thresholds))
        boxes = box.groups or {ALL_ROWS: box}
        self.sizing_rows = {name: sizing_rows(box.method, own.rows) for name, own in boxes.items()}
        self.promise = "It promises no joint coverage."
        if METHODS[box.method].guarantee:
            self.promise = (
                "For rows like the calibration rows, all targets are inside together at least "
                f"{wording.level(1 - box.alpha)} of the time, on average."
            )

    def why_unbounded(self) -> tuple[str, Remedy]:
        if self.group_column and np.isfinite(self.box.thresholds).all():
            name = wording.quoted(self.group_column)
            why = f"a group of {name} needs {self.needed_rows} varied calibration rows"
            return why, Remedy("Calibrate without groups", {"group": None})
        if self.rows < self.needed_rows:
            return super().why_unbounded()
        remedy = Remedy("Use Unscaled Max", {"method": "unscaled"})
        return "a target's errors are nearly all equal", remedy


class OneSplit(OneBox):
    """`run` is already shaped by the rules."""

    known: KnownRows
    tested: Intervals
    has_test_rows = True

    def __init__(
        self,
        run: Run,
        method: str,
        alpha: float,
        group_column: str | None = None,
        rules: Rules | None = None,
        known: KnownRows | None = None,
    ) -> None:
        run, rules = run.for_method(method), rules or Rules(run.targets)
        recorded = np.vstack(
            [rules.with_totals(run.source.recorded_truth), run.calibration.truth, run.test.truth]
        )
        rules.check(recorded)
        box = run.calibrate(method, alpha)
        if group_column is not None:
            box = with_groups(box, run, group_column)
        limits = None if np.isinf(rules.limits).all() else rules.limits
        notes = (*box.notes, *run.source.caveats, *rules.notes(recorded))
        super().__init__(replace(box, limits=limits, notes=notes), rules, run.source.predictions)
        self.run, self.known = run, known or KnownRows.of_run(run)
        self.models = [run.fit.predictor.fitted]
        self.tested = apply_box(self.box, rules, run.test_table, run.test.band)

    def predict(self, frame: pd.DataFrame) -> Intervals:
        self.run.source.inputs(frame)  # names a missing column, or a cell that cannot be used
        return apply_box(self.box, self.rules, frame, self.run.fit.predictor.band(frame))

    def held_out_errors(self) -> Array:
        rows = self.run.calibration
        return np.vstack([rows.truth - rows.band.point, self.tested.errors])

    def witnesses(self, *, latest: bool = False) -> list[Witness]:
        rows, seen = self.run.calibration, self.run.fit.predictor.out_of_sample
        if seen is not None:
            return [Witness(seen, rows.band, rows.truth)]
        # A table of predictions has no training rows, so a third of these stand in.
        count = max(1, len(rows.truth) // 3)
        seen = OutOfSample(rows.band.take(slice(count)), rows.truth[:count])
        return [Witness(seen, rows.band.take(slice(count, None)), rows.truth[count:])]

    def held_out_residuals(self) -> Array:
        return np.vstack([self.run.calibration.residuals, self.run.test.residuals])

    def sizer(self, models: Sequence[NarrowedModel]) -> Sizer:
        # Beyond these, more rows gain nothing that is worth their time for each pattern.
        run = self.narrowed_run(models[0], None if self.group_column else _ROWS_FOR_A_PATTERN, 0)
        box = run.calibrate(self.box.method, self.alpha)
        if self.group_column:
            box = with_groups(box, run, self.group_column)
        return lambda frame, bands: bands[0].intervals(thresholds_by_row(box, frame)[0])

    def narrowed_run(self, model: NarrowedModel, most: int | None, tests: int | None) -> Run:
        """With at most so many of the calibration and of the test rows."""

        def narrowed(part: HeldOutRows, rows: slice) -> HeldOutRows:
            band = model.band((part.band.take(rows), part.truth[rows]))
            truth = part.truth[rows][:, model.wanted]
            return HeldOutRows(part.frame.iloc[rows], truth, band, band.residuals(truth))

        run, count = self.run, len(self.witnesses()[0].truth)
        return replace(
            run,
            fit=replace(run.fit, predictor=model),
            calibration=narrowed(run.calibration, slice(-min(count, most or count), None)),
            test=narrowed(run.test, slice(tests)),
        )

    def can_calibrate_within(self, column: str) -> bool:
        """Whether the column has a few groups, each with the rows for a steady box of its own."""
        values = self.run.calibration.frame[column]
        if self.group_column or column == self.run.source.split_column or values.dtype.kind == "M":
            return False
        sizes = values.value_counts(dropna=False)
        return 1 < len(sizes) <= MOST_SLICES and sizes.min() >= 2 * self.needed_rows

    def why_unbounded(self) -> tuple[str, Remedy]:
        why, remedy = super().why_unbounded()
        run, rows = self.run, self.run.source.row_count
        if self.rows >= self.needed_rows:
            return why, remedy
        if can_use_every_row(run.source) and (rows or 0) >= 1.2 * rows_needed(self.alpha):
            return why, USE_EVERY_ROW
        # A third of a table of predictions' calibration rows may be set aside to learn from.
        needed = self.needed_rows * 3 // 2 + 1 if run.notes else self.needed_rows
        held_out = needed + len(run.test.truth)
        if rows is None or held_out <= spare_rows(rows, trains=run.scenario.trains):
            remedy = Remedy(f"Calibrate on {needed:,} rows", {"calibration_size": needed})
        return why, remedy

    def described(self, settings: dict[str, str]) -> dict[str, str]:
        return settings | ({"Within groups of": self.group_column} if self.group_column else {})

    def calibration(self) -> tuple[Calibration, Run]:
        return self.box, self.run


class Saved(OneBox):
    columns: PredictionColumns

    def __init__(self, box: Calibration, columns: PredictionColumns) -> None:
        if reason := why_not_portable(box):
            raise InputError(f"This calibration cannot be applied to predictions: {reason}")
        targets = saved_targets(box)
        limits = [] if box.limits is None else zip(targets, box.limits.T.tolist(), strict=True)
        about = tuple((name, About(*ends)) for name, ends in limits)
        super().__init__(box, Rules(targets, about), columns)

    def predict(self, frame: pd.DataFrame) -> Intervals:
        band, knees = self.columns.band(frame), self.box.knees
        if knees is not None:
            band = Band.around(bend(band.point, knees), knees=knees)
        return apply_box(self.box, self.rules, frame, band)


def why_not_portable(box: Calibration, rules: Rules | None = None) -> str | None:
    """Why thresholds and predictions alone would not give these intervals."""
    if RESIDUAL_KINDS[saved_kind(box)].uneven and box.knees is None:
        return "automatic intervals are shaped by a model of the errors, which it does not hold."
    if rules and (rules.totals or rules.whole.any() or not rules.needed.all()):
        return "it does not hold totals, whole numbers or one-sided intervals."
    return None
