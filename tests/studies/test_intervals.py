import csv
import io
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.tables import scenario_of, shops
from tscp_core import METHODS, Calibration, InputError
from tscp_core.modeling.models import Model
from tscp_core.studies import snippet
from tscp_core.studies.deployment import calibrate_for_use
from tscp_core.studies.export import results_csv, spreadsheet_csv
from tscp_core.studies.intervals import apply_saved, predict_rows
from tscp_core.studies.predictions import PredictionColumns, paired_by_name
from tscp_core.studies.run import prepare
from tscp_core.studies.scenario import Scenario

RUN = prepare(scenario_of(shops(3000)))
BOX = calibrate_for_use(RUN, "tscp", 0.1)
NEW = shops(4000, seed=1)


def cells(content):
    return list(csv.reader(io.StringIO(content.decode("utf-8-sig"))))


def test_columns_match_by_name_and_a_missing_one_is_named():
    shuffled = NEW[["size", "region"]].assign(extra=1)
    assert np.array_equal(predict_rows(RUN, BOX, shuffled).ends, predict_rows(RUN, BOX, NEW).ends)
    with pytest.raises(InputError, match='no column "size"'):
        predict_rows(RUN, BOX, NEW.drop(columns="size"))
    with pytest.raises(InputError, match='"size" holds text here'):
        predict_rows(RUN, BOX, NEW.assign(size=pd.array(["big"] * len(NEW), "string")))


def test_groups_get_their_own_guarantee():
    south = NEW[NEW.region == "south"]
    grouped = calibrate_for_use(RUN, "tscp", 0.1, "region")
    assert predict_rows(RUN, BOX, south).covered.mean() < 0.7
    assert predict_rows(RUN, grouped, south).covered.mean() == pytest.approx(0.9, abs=0.08)


def test_small_and_unseen_groups_are_named_and_unbounded():
    frame = shops()
    held = prepare(scenario_of(frame)).calibration.frame.index
    frame.loc[held[:3], "region"], frame.loc[held[3], "region"] = "few", "one"
    run = prepare(scenario_of(frame))
    box = Calibration.from_json(calibrate_for_use(run, "tscp", 0.1, "region").to_json())
    rows = pd.DataFrame({"region": ["north", "few", "one", "new"], "size": 1.0})
    intervals = predict_rows(run, box, rows)
    assert np.isinf(intervals.ends).all(axis=(1, 2)).tolist() == [False, True, True, True]
    assert '"few" and "one"' in intervals.notes[0]
    assert '"new"' in intervals.notes[1]
    assert cells(intervals.to_csv())[2][3:5] == ["unbounded", "unbounded"]


def test_splitting_and_calibrating_by_one_column_is_refused():
    frame = shops().assign(town=np.arange(600) % 10)
    run = prepare(scenario_of(frame, split_kind="group", split_column="town"))
    with pytest.raises(InputError, match="cannot both split"):
        calibrate_for_use(run, "tscp", 0.1, "town")


def test_limits_cut_the_intervals_and_lose_no_hit():
    box = calibrate_for_use(RUN, "tscp", 0.1, limits={"sales": (0, np.inf)})
    far = pd.DataFrame({"region": "north", "size": [-33.0, 5.0]})
    free, cut = (predict_rows(RUN, each, far).ends for each in (BOX, box))
    assert free[0, 0, 0] < 0
    assert np.array_equal(cut[:, 0], np.maximum(free[:, 0], 0))
    assert np.array_equal(cut[:, 1], free[:, 1])
    assert box.notes == ()


def test_limits_that_the_data_contradict_or_supplied():
    highest = RUN.source.frame.sales.max()
    assert (
        "most extreme value"
        in calibrate_for_use(RUN, "tscp", 0.1, limits={"sales": (0, highest)}).notes[0]
    )
    with pytest.raises(InputError, match='contradict the lower limit 0 of "cost"'):
        calibrate_for_use(RUN, "tscp", 0.1, limits={"cost": (0, np.inf)})
    with pytest.raises(InputError, match="not below"):
        calibrate_for_use(RUN, "tscp", 0.1, limits={"cost": (5, 5)})


@pytest.mark.parametrize(
    ("kind", "needed"),
    [
        ("absolute", "cost_prediction"),
        ("normalized", "cost_scale"),
        ("quantile", "sales_upper"),
        ("absolute", "region"),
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
    box = calibrate_for_use(run, "tscp-exact", 0.2, "region", {"sales": (0, np.inf)})
    loaded = Calibration.from_json(box.to_json())
    backwards = new[new.columns[::-1]]
    assert np.array_equal(
        apply_saved(loaded, backwards, paired(backwards)).ends, predict_rows(run, box, new).ends
    )
    lacking = new.drop(columns=needed)
    with pytest.raises(InputError, match=needed):
        apply_saved(loaded, lacking, paired(lacking))


def test_the_csv_keeps_every_row_and_column_and_no_formula():
    rows = pd.DataFrame(
        {
            "region": ["=1+1", "-größe", "@x", "+1", "north"],
            "size": [-1.5, np.nan, 2, 3, 4],
            "=total": [1, 2, 3, np.nan, -5],
            "cost_lower": list("abcde"),
        }
    )
    content = predict_rows(RUN, BOX, rows).to_csv()
    header, *body = cells(content)
    assert content.startswith(b"\xef\xbb\xbf")
    added = [f"{t}_{part}" for t in ("sales", "cost") for part in ("prediction", "lower", "upper")]
    assert header == ["region", "size", "'=total", "cost_lower (input)", *added]
    assert [line[:3] for line in body] == [
        ["'=1+1", "-1.5", "1"],
        ["'-größe", "", "2"],
        ["'@x", "2.0", "3"],
        ["'+1", "3.0", ""],
        ["north", "4.0", "-5"],
    ]
    assert float(body[4][-2]) == predict_rows(RUN, BOX, rows).ends[4, 1, 0] < 0


def test_a_volume_beyond_floats_is_written_out():
    table = pd.DataFrame({"log_volume": [1000 * np.log(10) + np.log(2), np.inf]})
    assert cells(results_csv(table, {"Seed": "1"})) == [
        ["volume", "setting: Seed"],
        ["2.000000000e+1000", "1"],
        ["inf", "1"],
    ]


def run_snippet(run, box, folder, monkeypatch):
    for name, table in snippet.residual_tables(run, box).items():
        (folder / name).write_bytes(spreadsheet_csv(table))
    monkeypatch.chdir(folder)
    printed = []
    exec(snippet.snippet(run, box), {"print": lambda *values: printed.append(values)})
    return printed


@pytest.mark.parametrize("method", METHODS)
def test_the_snippet_reproduces_the_box(method, tmp_path, monkeypatch):
    run = prepare(Scenario())
    box = calibrate_for_use(run, method, 0.15)
    ((thresholds,),) = run_snippet(run, box, tmp_path, monkeypatch)
    assert np.allclose(thresholds, box.thresholds, rtol=1e-13)


def test_the_snippet_reproduces_signed_boxes_within_groups(tmp_path, monkeypatch):
    frame = shops().replace({"north": "NA"})
    run = prepare(replace(scenario_of(frame), model=Model("linear-quantile", residual="quantile")))
    box = calibrate_for_use(run, "train-shaped", 0.1, "region")
    printed = dict(run_snippet(run, box, tmp_path, monkeypatch))
    assert printed.keys() == {"NA", "south"}
    for name, group in box.groups.items():
        assert np.allclose(printed[name], group.thresholds, rtol=1e-13)
