from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.tables import scenario_of, shops
from tscp_core import calibrate
from tscp_core.intervals import diagnostics
from tscp_core.intervals.groups_and_limits import calibrate_for_use
from tscp_core.intervals.rows import predict_rows
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario

RUN = prepare(scenario_of(shops(2000)))


@pytest.mark.parametrize(("group_column", "flagged"), [(None, ["south"]), ("region", [])])
def test_an_under_covered_group_is_found_until_it_is_calibrated(group_column, flagged):
    box = calibrate_for_use(RUN, "tscp", 0.1, group_column)
    covered = predict_rows(RUN, box, RUN.test.frame).covered
    table = diagnostics.coverage_by(diagnostics.slices(RUN.test.frame.region), covered, box)
    assert table.Group[table.too_low].tolist() == flagged
    assert table.rows.sum() == len(covered)
    assert bool(diagnostics.evenness(table, "region", "advice").advice) == bool(flagged)


def test_sound_scenarios_seldom_raise_an_alarm():
    alarms = []
    for seed in range(60):
        run = prepare(replace(Scenario(), seed=seed))
        box = calibrate_for_use(run, "tscp", 0.1)
        covered = box.covers(run.test.residuals)
        by_x1 = diagnostics.coverage_by(diagnostics.slices(run.test.frame.x1), covered, None)
        findings = (
            diagnostics.overall_coverage(run, covered, box),
            diagnostics.evenness(by_x1, "x1", "advice"),
            diagnostics.outliers(run.calibration.residuals, run.targets),
            diagnostics.unlike_rows(run, run.test.frame),
        )
        alarms.append([bool(finding.advice) for finding in findings])
    assert np.mean(alarms, axis=0).max() <= 0.1


def test_drift_is_caught():
    run = prepare(Scenario().with_source(drift=1.0).with_calibration_rows(200))
    box = run.calibrate("tscp", 0.1)
    assert (
        "lower than exchangeable rows"
        in diagnostics.overall_coverage(run, box.covers(run.test.residuals), box).text
    )


def test_an_outlier_names_its_target():
    residuals = np.random.default_rng(0).exponential(size=(100, 2))
    residuals[0, 1] = 200
    finding = diagnostics.outliers(residuals, ("a", "b"))
    assert '"b"' in finding.text
    assert '"a"' not in finding.text
    assert "TSCP-Robust" in finding.advice


@pytest.mark.parametrize(
    ("new", "column"),
    [
        (shops(300, 1).eval("size = size + 4"), "size"),
        (pd.DataFrame({"region": ["north"], "size": [5000.0]}), "size"),
        (pd.DataFrame({"region": ["North"], "size": [5.0]}), "region"),
    ],
)
def test_unlike_rows_name_the_column(new, column):
    assert f'in "{column}".' in diagnostics.unlike_rows(RUN, new).text


@pytest.mark.parametrize(("rows", "advice"), [(5, "at least 9"), (20, "About 9"), (400, "")])
def test_too_few_rows_say_how_many_are_needed(rows, advice):
    found = diagnostics.enough_rows(calibrate(np.arange(rows))).advice
    assert advice in found
    assert bool(found) == bool(advice)


def test_rows_that_the_model_has_seen_are_pointed_out():
    assert "1,600 of them also trained" in diagnostics.unlike_rows(RUN, RUN.source.frame).text
    assert not diagnostics.unlike_rows(RUN, shops(500, seed=1)).advice
