"""Intervals from every row of a small table, by joint CV+."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.finding import Remedy
from tscp_core.intervals.issuers.issuer import ALL_ROWS, Issuer, NarrowedModel, Sizer, Witness
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.rows import Intervals, finished
from tscp_core.intervals.rules import Rules
from tscp_core.intervals.shaped import Shaped
from tscp_core.methods.ranks import Array, Index, rows_needed
from tscp_core.methods.registry import EVERY_ROW, marked_label
from tscp_core.modeling.cross import (
    FEWEST_GROUPS,
    FOLDS,
    CrossModel,
    Fold,
    group_folds,
    proven_coverage,
    random_folds,
)
from tscp_core.modeling.models import AUTOMATIC
from tscp_core.modeling.training import Rows
from tscp_core.runs.scenario import Scenario
from tscp_core.runs.table_model import fit_predictor
from tscp_core.sources.source import Source

SMALL_TABLE = 150
# Each new row weighs a proposal from every row, and a split wastes little long before this.
MOST_ROWS = 10_000
USE_EVERY_ROW = Remedy("Use every row", {"every_row": True})


def can_use_every_row(source: Source) -> bool:
    if source.in_time_order or source.lacks_complete_rows:
        return False
    is_small = FOLDS <= (source.row_count or 0) <= MOST_ROWS
    return is_small and (source.distinct_count or 0) >= (FEWEST_GROUPS if source.caveats else FOLDS)


@dataclass(frozen=True, eq=False)
class Folds:
    """The fitted folds, reused across coverage levels."""

    known: KnownRows
    model: CrossModel


def fit_folds(scenario: Scenario, rules: Rules) -> Folds:
    source, d = scenario.source, len(rules.targets)
    if not can_use_every_row(source):
        has = f"{source.distinct_count or 0:,}"
        if source.split_kind == "group":
            has = f"{source.row_count:,} in {has} groups, of which it takes {FEWEST_GROUPS}"
        raise InputError(
            f"Using every row takes a table of {FOLDS} to {MOST_ROWS:,} distinct rows, not in time "
            f"order, and this has {has}. Use an ordinary split."
        )
    rows = source.usable()
    unused = {source.split_column or ""} if scenario.model.key == AUTOMATIC.key else set()
    known = KnownRows(scenario, lambda: rows, 0, len(rows.truth), unused)

    def fit(part: Rows, positions: Index) -> Shaped:
        held_out = rows.features.iloc[np.setdiff1d(np.arange(len(rows.truth)), positions)]
        training = source.with_partial_rows(Rows(part.features, part.truth[:, :d]), held_out)
        return Shaped(fit_predictor(scenario, training), rules, scenario)

    if source.split_kind == "group" and (groups := source.clusters(rows.features)) is not None:
        folds = group_folds(groups, FOLDS, scenario.seed)
    else:
        folds = random_folds(known.copies, FOLDS, scenario.seed)
    model = CrossModel.learn(fit, Rows(rows.features, rules.with_totals(rows.truth)), folds)
    return Folds(known, model)


class EveryRow(Issuer):
    tested: Intervals
    label = marked_label(EVERY_ROW)
    tested_as = "rows (an estimate: each fold judged by the others)"

    def __init__(self, folds: Folds, alpha: float, rules: Rules) -> None:
        self._model, self._scenario = folds.model, folds.known.scenario
        source = self._scenario.source
        recorded = rules.with_totals(source.recorded_truth)
        rules.check(recorded)
        self.known, self.columns = folds.known, source.predictions
        self.alpha, self.rules, self._notes = alpha, rules, rules.notes(recorded)
        self.rows, self.needed_rows = self._model.rows, rows_needed(alpha)
        self.sizing_rows = {ALL_ROWS: self.rows}
        self.models = [fold.predictor.fitted for fold in self._model.folds]
        proven = proven_coverage(alpha, source.distinct_count or self.rows, FOLDS)
        self.promise = (
            f"For rows like these, coverage is usually about {wording.level(1 - alpha)}, and is "
            f"proven to be at least {math.floor(100 * proven)}%."
        )
        if source.caveats:
            self.promise = (
                f"For new groups like these {source.distinct_count:,}, coverage is usually about "
                f"{wording.level(1 - alpha)}. That is measured, not proven."
            )
        frame, judged = folds.known.rows.features, self._model.judged(alpha)
        self.tested = finished(rules, self._scenario.kind, frame, *judged, self._notes)

    def predict(self, frame: pd.DataFrame) -> Intervals:
        self._scenario.source.inputs(frame)  # names a missing column, or an unusable cell
        bands = self._model.bands(frame)
        point, ends = self._model.intervals(bands, self.alpha)
        return finished(self.rules, self._scenario.kind, frame, point, ends, self._notes, bands)

    def witnesses(self, *, latest: bool = False) -> list[Witness]:
        truth, found = self.tested.truth, []
        for fold in self._model.folds:
            assert fold.predictor.out_of_sample is not None
            own = fold.band, truth[fold.rows], fold.rows
            found.append(Witness(fold.predictor.out_of_sample, *own))
        return found

    def held_out_residuals(self) -> Array:
        truth = self.tested.truth
        return np.vstack([fold.band.residuals(truth[fold.rows]) for fold in self._model.folds])

    def sizer(self, models: Sequence[NarrowedModel]) -> Sizer:
        folds = []
        for fold, model in zip(self._model.folds, models, strict=True):
            truth = self.tested.truth[fold.rows]
            band = model.band((fold.band, truth))
            folds.append(Fold.scored(model, fold.rows, band, truth[:, model.wanted]))
        return lambda frame, bands: CrossModel(folds).intervals(bands, self.alpha)[1]

    def described(self, settings: dict[str, str]) -> dict[str, str]:
        of_a_split = ["Training rows", "Calibration rows", "Test rows"]
        if not self._scenario.source.caveats:
            of_a_split.append("Split")
        return {name: words for name, words in settings.items() if name not in of_a_split}
