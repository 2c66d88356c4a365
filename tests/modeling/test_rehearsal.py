import numpy as np
import pytest
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import GroupKFold, KFold
from sklearn.neighbors import KNeighborsRegressor

from tests.intervals.ordinary_tables import TARGETS, customers
from tscp_core import InputError, JointCrossConformalRegressor
from tscp_core.modeling.rehearsal import Rehearsal, blocks_of

TABLE, FRESH = customers(np.random.default_rng(0))
X, Y = TABLE[list("abcd")], TABLE[TARGETS]


def test_a_group_is_never_on_both_sides_and_every_row_is_held_out_once():
    groups = TABLE.customer_id.to_numpy()
    rehearsal = Rehearsal.of(groups)
    assert all(set(groups[learned]).isdisjoint(groups[held]) for learned, held in rehearsal.folds)
    assert rehearsal.predicted.tolist() == list(range(600))


def test_walking_forward_learns_from_earlier_times_only():
    times = np.random.default_rng(0).integers(50, size=300)
    folds = Rehearsal.of(times, forward=True).folds
    assert len(folds) == 3
    assert all(times[learned].max() < times[held].min() for learned, held in folds)


@pytest.mark.parametrize("forward", [False, True])
def test_one_group_or_one_time_cannot_be_rehearsed(forward):
    assert Rehearsal.of(np.zeros(50), forward=forward) is None


def test_a_gain_that_one_group_brings_is_luck():
    rehearsal, rows = Rehearsal.of(np.arange(100) // 10), np.arange(100)
    before = np.ones(100)
    assert not rehearsal.shows_a_gain(rows, before, np.where(rows < 10, 0.0, 1.0))
    assert rehearsal.shows_a_gain(rows, before, 0.9 + rows / 10_000)


def test_blocks_keep_a_time_together_and_are_no_shorter_than_the_delay():
    times = np.repeat(np.arange(100), 3)
    assert np.bincount(blocks_of(times)).tolist() == [30] * 10
    assert np.bincount(blocks_of(times, 25)).tolist() == [75] * 4


@pytest.mark.parametrize("cv", [10, GroupKFold(5)])
def test_folds_of_whole_groups_cover_new_groups(cv):
    def coverage(model):
        ends, truth = model.predict_interval(FRESH[list(X)])[1], FRESH[TARGETS].to_numpy()
        return ((ends[..., 0] <= truth) & (truth <= ends[..., 1])).all(axis=1).mean()

    mixed = JointCrossConformalRegressor(KNeighborsRegressor()).fit_conformalize(X, Y)
    whole = JointCrossConformalRegressor(KNeighborsRegressor(), cv=cv)
    whole.fit_conformalize(X, Y, groups=TABLE.customer_id)
    assert coverage(mixed) < 0.5
    assert coverage(whole) > 0.85


@pytest.mark.parametrize(
    ("cv", "groups", "message"),
    [
        (GroupKFold(5), None, "needs groups="),
        (KFold(5), TABLE.customer_id, "group"),
        (5, TABLE.customer_id[:10], "Give one a row"),
        (5, TABLE.customer_id.where(TABLE.a > 0), "blanks"),
        (5, np.zeros(600), "groups"),
    ],
)
def test_groups_that_cannot_be_used_are_named(cv, groups, message):
    with pytest.raises(InputError, match=message):
        JointCrossConformalRegressor(LinearRegression(), cv=cv).fit_conformalize(X, Y, groups)
