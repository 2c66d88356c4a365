import numpy as np
import pandas as pd
import pytest

from tests.tables import csv_of, fitted_of, scenario_of, shops
from tscp_core import Calibration, InputError
from tscp_core.intervals.rows import Intervals
from tscp_core.intervals.saved_calibration import from_saved
from tscp_core.runs.run import prepare
from tscp_core.sources.holdout import holdout_of
from tscp_core.sources.predictions import PredictionColumns, paired_by_name

RUN = prepare(scenario_of(shops(3000)))
FITTED = fitted_of(RUN, "tscp", 0.1)
NEW = shops(4000, seed=1)


def test_columns_match_by_name_and_a_missing_one_is_named():
    shuffled = NEW[["size", "region"]].assign(extra=1)
    assert np.array_equal(FITTED.predict(shuffled).ends, FITTED.predict(NEW).ends)
    with pytest.raises(InputError, match='no column "size"'):
        FITTED.predict(NEW.drop(columns="size"))
    with pytest.raises(InputError, match='"size" holds text here'):
        FITTED.predict(NEW.assign(size=pd.array(["big"] * len(NEW), "string")))


def test_groups_get_their_own_guarantee():
    south = NEW[NEW.region == "south"]
    grouped = fitted_of(RUN, "tscp", 0.1, "region")
    assert FITTED.predict(south).covered.mean() < 0.7
    assert grouped.predict(south).covered.mean() == pytest.approx(0.9, abs=0.08)


def test_small_and_unseen_groups_are_named_and_unbounded():
    frame = shops()
    held = prepare(scenario_of(frame)).calibration.frame.index
    frame.loc[held[:3], "region"], frame.loc[held[3], "region"] = "few", "one"
    run = prepare(scenario_of(frame))
    fitted = fitted_of(run, "tscp", 0.1, "region")
    rows = pd.DataFrame({"region": ["north", "few", "one", "new"], "size": 1.0})
    intervals = fitted.predict(rows)
    assert np.isinf(intervals.ends).all(axis=(1, 2)).tolist() == [False, True, True, True]
    assert '"few" and "one"' in intervals.notes[0]
    assert '"new"' in intervals.notes[1]
    assert csv_of(fitted, rows).splitlines()[2].split(b",")[3:5] == [b"unbounded"] * 2


def test_splitting_and_calibrating_by_one_column_is_refused():
    frame = shops().assign(town=np.arange(600) % 10)
    run = prepare(scenario_of(frame, holdout=holdout_of("group", "town")))
    with pytest.raises(InputError, match="cannot both split"):
        fitted_of(run, "tscp", 0.1, "town")


def test_limits_cut_the_intervals_and_lose_no_hit():
    fitted = fitted_of(RUN, "tscp", 0.1, sales=(0, np.inf))
    far = pd.DataFrame({"region": "north", "size": [-33.0, 5.0]})
    free, cut = (each.predict(far).ends for each in (FITTED, fitted))
    assert free[0, 0, 0] < 0
    assert np.array_equal(cut[:, 0], np.maximum(free[:, 0], 0))
    assert np.array_equal(cut[:, 1], free[:, 1])
    assert fitted.box.notes == ()


def test_limits_that_the_data_contradict_or_supplied():
    highest = RUN.source.frame.sales.max()
    assert "most extreme value" in fitted_of(RUN, "tscp", 0.1, sales=(0, highest)).box.notes[0]
    with pytest.raises(InputError, match='contradict the lower limit 0 of "cost"'):
        fitted_of(RUN, "tscp", 0.1, cost=(0, np.inf))
    with pytest.raises(InputError, match="not below"):
        fitted_of(RUN, "tscp", 0.1, cost=(5, 5))


@pytest.mark.parametrize(
    ("kind", "needed"),
    [
        ("absolute", "cost_prediction"),
        ("normalized", "cost_scale"),
        ("quantile", "sales_upper"),
        ("absolute", "region"),
        ("relative", "sales_prediction"),
    ],
)
def test_a_saved_calibration_gives_the_same_intervals_and_needs_its_columns(kind, needed):
    def predicted(frame):
        point = {"sales": 100 + 3 * frame["size"], "cost": -frame["size"]}
        roles = {"prediction": 0, "lower": -1, "upper": 2}
        columns = {f"{t}_{role}": point[t] + shift for t in point for role, shift in roles.items()}
        return frame.assign(**columns, sales_scale=1 + frame["size"], cost_scale=2.0)

    def paired(frame):
        targets = ("sales", "cost")
        return PredictionColumns.checked(kind, targets, paired_by_name(kind, targets, list(frame)))

    frame, new = predicted(shops()), predicted(NEW[:50])
    run = prepare(scenario_of(frame, (), predictions=paired(frame)))
    fitted = fitted_of(run, "tscp-exact", 0.2, "region", sales=(0, np.inf))
    loaded = Calibration.from_json(fitted.box.to_json())
    backwards = new[new.columns[::-1]]
    assert np.allclose(
        from_saved(loaded, paired(backwards)).predict(backwards).ends, fitted.predict(new).ends
    )
    lacking = new.drop(columns=needed)
    with pytest.raises(InputError, match=needed):
        from_saved(loaded, paired(lacking)).predict(lacking)


def test_ends_count_as_inside_and_rows_keep_their_numbers():
    truth = np.array([[0, 1], [0, np.nan], [-1, 0], [np.nan, 2]])
    ends = np.broadcast_to([0.0, 1.0], (4, 2, 2))
    result = Intervals(
        pd.DataFrame(index=[4, 9, 2, 0]),
        ("a", "b"),
        ends.mean(2),
        ends,
        truth,
        np.zeros(4, bool),
        (),
    )
    assert result.known.tolist() == [True, False, True, False]
    assert result.covered.tolist() == [True, True, False, False]
    table = result.table([1, 2])
    assert table.Row.tolist() == [10, 10, 3, 3]
    assert table.Result.tolist() == ["hit", "–", "miss", "hit"]


def test_limits_hold_for_the_predictions_and_the_values_of_new_rows():
    fitted = fitted_of(RUN, "tscp", 0.1, sales=(0, np.inf))
    far = pd.DataFrame({"region": ["north"], "size": [-50.0]})
    assert fitted.predict(far).point[0, 0] == 0
    with pytest.raises(InputError, match="contradict"):
        fitted.predict(far.assign(sales=-1))
