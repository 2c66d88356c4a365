import numpy as np
import pandas as pd
import pytest

from tests.tables import scenario_of, shops
from tscp_core import InputError
from tscp_core.modeling.splits import Sizes
from tscp_core.runs.run import prepare
from tscp_core.sources.holdout import holdout_of
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.table_source import TableSource


def test_rows_with_a_blank_target_are_left_out_and_counted():
    frame = shops(100)
    frame.loc[:4, "sales"] = frame.loc[3:9, "cost"] = np.nan
    scenario = scenario_of(frame)
    split = scenario.source.split(scenario.sizes, 0)
    assert sorted(np.r_[split.training, split.calibration, split.test]) == list(range(10, 100))
    assert "10 rows with a blank target" in scenario.source.remarks[0]


def test_a_time_split_tests_on_the_latest_rows():
    days = np.random.default_rng(0).permutation(100)
    frame = shops(100).assign(day=pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D"))
    run = prepare(scenario_of(frame, holdout=holdout_of("time", "day")))
    assert set(days[run.calibration.frame.index]) == set(range(60, 80))
    assert set(days[run.test.frame.index]) == set(range(80, 100))
    assert "exchangeable" in run.source.holdout.caveats[0]


@pytest.mark.parametrize(
    ("targets", "features", "message"),
    [
        ((), ("size",), "0 targets"),
        (tuple(map(str, range(501))), ("size",), "from 1 to 500"),
        (("sales",), (), "No feature"),
        (("sales",), ("sales",), "chosen twice"),
        (("profit",), ("size",), 'no column "profit"'),
    ],
)
def test_impossible_roles(targets, features, message):
    with pytest.raises(InputError, match=message):
        TableSource(shops(), "", "", targets, features)


def test_a_scale_of_zero_in_a_file_is_refused_by_its_cell():
    frame = shops().assign(guess=0.0, scale=1.0)
    frame.loc[41, "scale"] = 0
    columns = PredictionColumns("normalized", (("guess", "guess"), ("scale", "scale")))
    with pytest.raises(InputError, match='"scale" is 0 in data row 42'):
        scenario_of(frame, (), predictions=columns)


def parts_of(sizes, seed, **options):
    frame = shops(300).assign(town=np.arange(300) % 20, street=np.arange(300) // 10)
    split = scenario_of(frame, **options).source.split(sizes, seed)
    return [frame.iloc[rows] for rows in (split.training, split.calibration, split.test)]


def test_a_random_split_gives_every_row_the_same_chance_of_each_part():
    counts = np.zeros((3, 300))
    for seed in range(200):
        for part, rows in enumerate(parts_of(Sizes(60, 90), seed)):
            counts[part, rows.index] += 1
    assert (counts.sum(axis=0) == 200).all()
    assert np.abs(counts / 200 - [[0.5], [0.2], [0.3]]).max() < 0.16  # 4.5 standard errors


@pytest.mark.parametrize("training", [None, 40, 179, 180])
@pytest.mark.parametrize("column", ["town", "street"])
def test_a_group_split_keeps_the_chosen_columns_groups_apart(column, training):
    tested = set()
    for seed in range(10):
        parts = parts_of(Sizes(68, 52, training), seed, holdout=holdout_of("group", column))
        groups = [set(part[column]) for part in parts]
        assert sum(map(len, groups)) == len(set.union(*groups))
        assert np.abs([len(p) for p in parts] - np.array([training or 180, 68, 52])).max() <= 7
        tested.add(frozenset(groups[2]))
    assert len(tested) == 10


def test_a_training_size_takes_rows_from_no_other_part():
    few, all_left = (parts_of(Sizes(60, 60, training), 0) for training in (50, None))
    assert few[0].equals(all_left[0][:50])
    assert few[1].equals(all_left[1])
    assert few[2].equals(all_left[2])


def test_rows_of_one_time_keep_the_order_of_the_file():
    frame = shops(300).assign(day=np.arange(300) % 2)
    source = scenario_of(frame, holdout=holdout_of("time", "day")).source
    assert source.split(Sizes(60, 60), 0).test.tolist() == list(range(181, 300, 2))


def test_rows_with_a_blank_prediction_are_left_out_and_counted():
    frame = shops(100).assign(guess=np.r_[np.nan, np.nan, np.zeros(98)])
    source = scenario_of(
        frame, (), predictions=PredictionColumns("absolute", (("guess",) * 2,))
    ).source
    assert source.usable_rows.tolist() == list(range(2, 100))
    assert "2 rows with a blank prediction" in source.remarks[0]


def test_groups_that_are_kept_whole_count_once():
    frame = shops(100).assign(site=np.arange(100) // 20)
    assert scenario_of(frame, holdout=holdout_of("group", "site")).data.distinct_count == 5
