"""Cross-validation: several runs, in which each row of a table is held out once."""

from functools import partial

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Index
from tscp_core.modeling.copies import cell_hashes, copy_clusters, without_labels
from tscp_core.modeling.cross import FEWEST_GROUPS, FOLDS, group_folds, random_folds
from tscp_core.modeling.progress import tick
from tscp_core.modeling.training import Rows
from tscp_core.runs.run import Run, run_on
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.source import Sample

SMALL_TABLE = 150
# Each new row weighs a proposal from every row, and a split wastes little long before this.
MOST_ROWS = 10_000


def can_use_every_row(data: DataSet) -> bool:
    """Return whether a source's rows can be cut into folds."""
    if data.holdout.in_time_order or data.lacks_complete_rows:
        return False
    is_small = FOLDS <= data.row_count <= MOST_ROWS
    return is_small and data.distinct_count >= (FEWEST_GROUPS if data.holdout.caveats else FOLDS)


def cross_validated(scenario: Scenario) -> tuple[Run, ...]:
    """Return a run for each fold. Its held-out rows serve both to calibrate and to test."""
    data = scenario.data
    if not can_use_every_row(data):
        has = f"{data.distinct_count:,}"
        if data.holdout.group_column:
            has = f"{data.row_count:,} in {has} groups, of which it takes {FEWEST_GROUPS}"
        raise InputError(
            f"Using every row takes a table of {FOLDS} to {MOST_ROWS:,} distinct rows, not in time "
            f"order, and this has {has}. Use an ordinary split."
        )
    rows, runs = data.usable(), []
    fold_of = _fold_of_each_row(scenario, rows)
    for fold in np.unique(fold_of):
        held_out, rest = (
            Rows(rows.features[chosen], rows.truth[chosen])
            for chosen in (fold_of == fold, fold_of != fold)
        )
        training = _with_partial_rows(data, rest, held_out)
        sample = Sample(len(training.truth), partial(Rows, *training), held_out, held_out)
        runs.append(run_on(scenario, sample))
        tick(len(runs) / (fold_of.max() + 1))
    return tuple(runs)


def _with_partial_rows(data: DataSet, training: Rows, held_out: Rows) -> Rows:
    """Return the training rows plus the rows with blank targets that may be trained on too."""
    if not len(data.partial_rows):
        return training
    frame, truth = data.take(data.partial_rows_beside(held_out.features))
    return Rows(pd.concat([training.features, frame]), np.vstack([training.truth, truth]))


def _fold_of_each_row(scenario: Scenario, rows: Rows) -> Index:
    """Return fold numbers that keep each group together, or else each row with its copies."""
    data = scenario.data
    if (
        data.holdout.folds_by_cluster
        and (groups := data.holdout.clusters(data, rows.features)) is not None
    ):
        return group_folds(groups, FOLDS, scenario.seed)
    cells = cell_hashes(data.inputs(rows.features), rows.truth)
    copies = copy_clusters(without_labels(cells, rows.truth.shape[1]))
    return random_folds(copies, FOLDS, scenario.seed)
