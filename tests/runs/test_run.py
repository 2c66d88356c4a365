import pickle
from dataclasses import replace

import numpy as np
import pytest

from tests.tables import scenario_of, shops
from tscp_core import METHODS
from tscp_core.modeling.models import Model
from tscp_core.runs.cache import RecentCache
from tscp_core.runs.outcomes import compare, width_ratio
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.predictions import PredictionColumns


def test_held_out_rows_do_not_touch_the_fit():
    frame = shops()
    frame.loc[::7, "size"] = np.nan
    first = prepare(scenario_of(frame))
    changed = frame.copy()
    changed.loc[first.calibration.frame.index, ["size", "sales", "region"]] = 1e6, 1e6, "west"
    second = prepare(scenario_of(changed))
    assert np.array_equal(first.test.band.point, second.test.band.point)


def test_a_fit_is_reused_until_its_rows_or_settings_change():
    fits, usual = RecentCache(3), Scenario()
    fit = prepare(usual, fits).fit
    assert prepare(replace(usual, alpha=0.3).with_calibration_rows(99), fits).fit is fit
    for changed in (replace(usual, seed=1), replace(usual, model=Model(settings=(("degree", 2),)))):
        assert prepare(changed, fits).fit is not fit


def test_the_cache_keeps_only_the_latest():
    recent, made = RecentCache(2), []
    for key in "abacab":
        recent.get(key, lambda key=key: made.append(key))
    assert made == list("abcb")


def test_methods_that_cannot_run_say_why_and_the_rest_run():
    frame = shops().assign(low=0.0, high=1.0)
    columns = PredictionColumns("quantile", (("low", "low"), ("high", "high")))
    result = compare(prepare(scenario_of(frame, (), predictions=columns)), METHODS, 0.1)
    assert set(result.refusals) == {"oracle", "point-chr", "tscp-robust"}
    assert len(result.table()) == len(METHODS) - 3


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


def test_a_fitted_model_predicts_without_its_table():
    frame = shops().assign(secret="never a feature")
    run = prepare(scenario_of(frame))
    saved = pickle.dumps(run.fit.predictor)
    assert b"never a feature" not in saved
    assert np.array_equal(pickle.loads(saved).band(run.test.frame).point, run.test.band.point)
