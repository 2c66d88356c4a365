"""Intervals from every row of a small table, by joint CV+."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.issuer import Issuer
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.rows import Intervals, finished
from tscp_core.intervals.rules import Rules
from tscp_core.intervals.shaped import Shaped
from tscp_core.methods.ranks import rows_needed
from tscp_core.methods.registry import EVERY_ROW, marked_label
from tscp_core.modeling.copies import copy_clusters
from tscp_core.modeling.cross import FOLDS, CrossModel, proven_coverage, random_folds
from tscp_core.modeling.training import Rows
from tscp_core.runs.scenario import Scenario
from tscp_core.runs.table_model import fit_predictor
from tscp_core.sources.source import Source

SMALL_TABLE = 150
# Each new row weighs a proposal from every row, and a split wastes little long before this.
MOST_ROWS = 10_000


def can_use_every_row(source: Source) -> bool:
    is_small = not source.caveats and FOLDS <= (source.row_count or 0) <= MOST_ROWS
    return is_small and (source.distinct_count or 0) >= FOLDS


@dataclass(frozen=True, eq=False)
class Folds:
    """What no level changes."""

    known: KnownRows
    model: CrossModel


def fit_folds(scenario: Scenario, rules: Rules) -> Folds:
    source, d = scenario.source, len(rules.targets)
    if not can_use_every_row(source):
        raise InputError(
            f"Using every row takes a table of {FOLDS} to {MOST_ROWS:,} distinct rows, not split "
            "by "
            "time "
            f"or group, and this has {source.distinct_count or 0:,}. Use an ordinary split."
        )
    rows = source.usable()
    known = KnownRows(scenario, lambda: rows, 0, len(rows.truth))

    def fit(part: Rows) -> Shaped:
        return Shaped(
            fit_predictor(scenario, Rows(part.features, part.truth[:, :d])), rules, scenario
        )

    folds = random_folds(copy_clusters(known.cells), FOLDS, scenario.seed)
    return Folds(
        known, CrossModel.learn(fit, Rows(rows.features, rules.with_totals(rows.truth)), folds)
    )


def by_every_row(folds: Folds, alpha: float, rules: Rules) -> Issuer:
    known, model, scenario = folds.known, folds.model, folds.known.scenario
    recorded = rules.with_totals(scenario.source.recorded_truth)
    rules.check(recorded)
    notes = rules.notes(recorded)

    def predict(frame: pd.DataFrame) -> Intervals:
        scenario.source.inputs(frame)  # names a missing column, or a cell that cannot be used
        return finished(rules, scenario.kind, frame, *model.intervals(frame, alpha), notes)

    proven = (
        np.floor(100 * proven_coverage(alpha, scenario.source.distinct_count or model.rows, FOLDS))
        / 100
    )
    return Issuer(
        marked_label(EVERY_ROW),
        f"For rows like these, coverage is usually about {wording.level(1 - alpha)}, and is proven "
        f"to be at least {wording.level(proven)}.",
        alpha,
        rules,
        model.rows,
        rows_needed(alpha),
        predict,
        finished(rules, scenario.kind, known.rows.features, *model.judged(alpha), notes),
        "rows (an estimate: each fold judged by the others)",
        known,
        columns=scenario.source.predictions,
    )
