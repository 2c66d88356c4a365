import numpy as np
import pandas as pd
import pytest

from tscp_core import InputError
from tscp_core.modeling.encoding import MOST_CATEGORIES, Encoder, labels
from tscp_core.modeling.splits import Sizes, default_sizes, split_by_group, split_in_order


def parts(split):
    return split.training, split.calibration, split.test


def test_the_default_splits():
    order = np.arange(100)
    for trains, expected in ((True, [60, 20, 20]), (False, [0, 50, 50])):
        split = split_in_order(order, default_sizes(100, trains=trains), trains=trains)
        assert [len(part) for part in parts(split)] == expected
        assert np.array_equal(np.concatenate(parts(split)), order)


@pytest.mark.parametrize("sizes", [Sizes(90, 10), Sizes(1, 10), Sizes(20, 20, 61)])
def test_sizes_that_do_not_fit_are_refused(sizes):
    with pytest.raises(InputError, match=r"do not fit|are left"):
        split_in_order(np.arange(100), sizes, trains=True)


@pytest.mark.parametrize("trains", [True, False])
@pytest.mark.parametrize("seed", range(10))
def test_no_group_is_in_two_parts(seed, trains):
    rng = np.random.default_rng(seed)
    groups = pd.factorize(rng.integers(0, 3 + seed, 200))[0]
    split = split_by_group(groups, default_sizes(200, trains=trains), rng, trains=trains)
    assert sum(len(set(groups[part])) for part in parts(split)) == 3 + seed
    assert sorted(np.concatenate(parts(split))) == list(range(200))
    assert min(len(split.calibration), len(split.test)) > 0


def test_two_groups_cannot_make_three_parts():
    with pytest.raises(InputError, match="2 group"):
        split_by_group(np.arange(40) % 2, Sizes(8, 8), np.random.default_rng(0), trains=True)


def test_new_rows_are_encoded_by_the_training_rows_alone():
    encoder = Encoder(pd.DataFrame({"x": [1, 2, 9, np.nan], "shop": ["a", "b", "b", None]}))
    new = pd.DataFrame({"x": [np.nan, 1000, np.inf], "shop": ["unseen", "b", None]})
    assert encoder.transform(new).tolist() == [[2, 0, 0, 0], [1000, 1, 0, 0], [2, 0, 0, 1]]


def test_thousands_of_texts_stay_a_few_columns():
    frame = pd.DataFrame({"name": [f"customer {i}" for i in range(5000)]})
    assert Encoder(frame).transform(frame).shape == (5000, MOST_CATEGORIES)


def test_dates_become_time_month_weekday_and_hour():
    frame = pd.DataFrame({"when": pd.to_datetime(["2000-02-01 12:00", None], utc=True)})
    assert Encoder(frame).transform(frame).tolist() == [[31.5, 2, 1, 12]] * 2


def test_labels_agree_across_types():
    columns = [pd.Series([7, 8]), pd.Series([7.0, 8.0]), pd.Series(["7", "8"])]
    assert [labels(column).tolist() for column in columns] == [["7", "8"]] * 3


@pytest.mark.parametrize("seed", range(10))
def test_a_training_size_that_whole_groups_leave_no_room_for_overlaps_nothing(seed):
    groups = np.arange(200) // 25
    split = split_by_group(groups, Sizes(40, 25, 135), np.random.default_rng(seed), trains=True)
    assert [len(part) for part in parts(split)] == [125, 50, 25]
    assert sorted(np.concatenate(parts(split))) == list(range(200))


def test_calibration_rows_come_just_before_the_test_rows():
    split = split_in_order(np.arange(100), Sizes(20, 10, 30), trains=True)
    assert [part.tolist() for part in parts(split)] == [
        [*range(30)],
        [*range(70, 90)],
        [*range(90, 100)],
    ]


def test_every_group_takes_its_turn_as_test_rows():
    groups, rng = np.arange(100) // 10, np.random.default_rng(0)
    tests = [split_by_group(groups, Sizes(20, 20), rng, trains=True).test for _ in range(50)]
    assert set(groups[np.concatenate(tests)]) == set(range(10))
