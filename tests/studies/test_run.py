from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.tables import scenario_of, shops
from tscp_core import METHODS, InputError
from tscp_core.modeling.models import Model
from tscp_core.studies import coverage_law
from tscp_core.studies.outcomes import compare, width_ratio
from tscp_core.studies.predictions import PredictionColumns
from tscp_core.studies.recent import Recent
from tscp_core.studies.run import prepare
from tscp_core.studies.scenario import Scenario
from tscp_core.studies.table_source import TableSource


def test_rows_with_a_blank_target_are_left_out_and_counted():
    frame = shops(100)
    frame.loc[:4, "sales"] = frame.loc[3:9, "cost"] = np.nan
    scenario = scenario_of(frame)
    split = scenario.source.split(scenario.sizes, 0)
    assert sorted(np.r_[split.training, split.calibration, split.test]) == list(range(10, 100))
    assert "10 rows with a blank target" in scenario.source.remarks[0]


def test_held_out_rows_do_not_touch_the_fit():
    frame = shops()
    frame.loc[::7, "size"] = np.nan
    first = prepare(scenario_of(frame))
    changed = frame.copy()
    changed.loc[first.calibration.frame.index, ["size", "sales", "region"]] = 1e6, 1e6, "west"
    second = prepare(scenario_of(changed))
    assert np.array_equal(first.test.forecast.point, second.test.forecast.point)


def test_a_time_split_tests_on_the_latest_rows():
    days = np.random.default_rng(0).permutation(100)
    frame = shops(100).assign(day=pd.Timestamp("2024-01-01") + pd.to_timedelta(days, "D"))
    run = prepare(scenario_of(frame, split_kind="time", split_column="day"))
    assert set(days[run.calibration.frame.index]) == set(range(60, 80))
    assert set(days[run.test.frame.index]) == set(range(80, 100))
    assert "exchangeable" in run.source.caveats[0]


def test_a_fit_is_reused_until_its_rows_or_settings_change():
    fits, usual = Recent(3), Scenario()
    fit = prepare(usual, fits).fit
    assert prepare(replace(usual, alpha=0.3).with_calibration_rows(99), fits).fit is fit
    for changed in (replace(usual, seed=1), replace(usual, model=Model(settings=(("degree", 2),)))):
        assert prepare(changed, fits).fit is not fit


def test_the_cache_keeps_only_the_latest():
    recent, made = Recent(2), []
    for key in "abacab":
        recent.get(key, lambda key=key: made.append(key))
    assert made == list("abcb")


def test_methods_that_cannot_run_say_why_and_the_rest_run():
    frame = shops().assign(low=0.0, high=1.0)
    columns = PredictionColumns("quantile", (("low", "low"), ("high", "high")))
    result = compare(prepare(scenario_of(frame, (), predictions=columns)), METHODS, 0.1)
    assert set(result.refusals) == {"oracle", "train-shaped", "point-chr", "tscp-robust"}
    assert len(result.table()) == len(METHODS) - 4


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


@pytest.mark.parametrize(
    ("own", "other", "ratio"),
    [
        ([2, 8], [1, 1], 4),
        ([0, 9], [0, 1], 3),
        ([np.inf, 1], [1, 1], np.inf),
        ([1, 1], [np.inf, 1], np.nan),
    ],
)
def test_width_ratio(own, other, ratio):
    own, other = np.array(own, float), np.array(other, float)
    with np.errstate(divide="ignore"):
        found = width_ratio(float(np.log(own).sum()), own, float(np.log(other).sum()), other)
    assert found == pytest.approx(ratio, nan_ok=True)


@pytest.mark.parametrize(("n", "k", "m"), [(9, 9, 1), (20, 19, 1000), (500, 451, 154)])
def test_the_coverage_law_is_the_beta_binomial(n, k, m):
    law = stats.betabinom(m, k, n + 1 - k)
    assert np.allclose(coverage_law.covered_count_law(n, 0.1, m), law.pmf(np.arange(m + 1)))
    assert coverage_law.coverage_sd(n, 0.1, m) == pytest.approx(law.std() / m)
    lowest_fine = law.ppf(0.01)
    assert not coverage_law.is_too_low(lowest_fine / m, n, 0.1, m)
    assert coverage_law.is_too_low((lowest_fine - 1) / m, n, 0.1, m)


def test_wilsons_interval():
    expected = stats.binomtest(45, 50).proportion_ci(method="wilson")
    assert coverage_law.wilson_interval(0.9, 50) == pytest.approx(tuple(expected), abs=1e-4)
