"""What each way of holding rows out keeps from the model."""

import numpy as np
import pandas as pd
import pytest

from tests.tables import scenario_of, shops
from tscp_core import InputError
from tscp_core.runs.folds import cross_validated
from tscp_core.sources.holdout import holdout_of
from tscp_core.sources.table_source import TableSource

ROWS = pd.DataFrame({"site": list("aabbcc"), "day": [3, 1, 2, 3, 4, 2], "y": range(6)})


@pytest.mark.parametrize(
    ("split", "column", "allowed"),
    [
        ("random", None, [0, 1, 2, 4, 5]),
        ("group", "site", [0, 1, 4, 5]),
        ("time", "day", [1, 2, 5]),
        ("time", None, [0, 1, 2]),
    ],
)
def test_no_row_trains_that_shares_a_held_out_group_or_time(split, column, allowed):
    others = ROWS.drop(index=3)
    assert (
        others.index[holdout_of(split, column).may_train(None, others, ROWS.loc[[3]])].tolist()
        == allowed
    )


def test_in_time_order_the_training_rows_are_rehearsed_from_earlier_ones_only():
    frame = pd.DataFrame({"day": range(60, 0, -1), "y": range(60)})
    source = TableSource(frame, "", "", ("y",), ("day",), holdout=holdout_of("time", "day"))
    folds = source.holdout.rehearsal(source, frame).folds
    assert len(folds) == 3
    assert all(frame.day[learned].max() < frame.day[held].min() for learned, held in folds)


def test_a_split_by_group_needs_its_column():
    with pytest.raises(InputError, match="Choose the column of groups"):
        holdout_of("group")


def test_no_fold_learns_from_a_partly_measured_row_of_its_own_groups():
    frame = shops(200).assign(site=np.arange(200) // 20)
    frame.loc[::3, "cost"] = np.nan
    scenario = scenario_of(frame, holdout=holdout_of("group", "site"), partial=True)
    for run in cross_validated(scenario):
        training = run.training().features
        assert training.cost.hasnans
        assert set(training.site).isdisjoint(run.test.frame.site)
