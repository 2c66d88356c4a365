from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from tests.tables import scenario_of, shops
from tscp_core import InputError
from tscp_core.intervals.fitting import fit
from tscp_core.intervals.job import Job
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import Model, models_for
from tscp_core.runs.scenario import Scenario
from tscp_core.settings.rules import About, Rules, Total
from tscp_core.sources.predictions import PredictionColumns

NET = Total("net", (("sales", 1.0), ("cost", -2.0)))
AT_MOST = (("sales", About(side="upper")),)


def issue(scenario, method="tscp", **rules):
    return fit(Job(scenario, method, every_row=method == "cross", **rules))


def with_predictions(frame):
    frame = frame.eval("p = 100 + 3 * size").eval("q = -size")
    return frame.assign(s=np.where(frame.region == "south", 5, 1), p2=frame.p + 2, q2=frame.q + 2)


def test_a_total_of_ten_independent_targets_is_far_narrower_than_their_ends_added():
    scenario = (
        Scenario()
        .with_source(noise="gaussian", target_count=10, spread=1)
        .with_calibration_rows(1000)
    )
    total = Total("all", tuple((name, 1.0) for name in scenario.source.targets))
    result, plain = issue(scenario, totals=(total,)).tested, issue(scenario).tested
    widths, before = (
        np.diff(result.ends).mean(axis=0).ravel(),
        np.diff(plain.ends).mean(axis=0).sum(),
    )
    assert widths[-1] < 0.4 * before
    assert widths[:-1].sum() < 1.03 * before
    assert np.allclose(result.point[:, -1], plain.point.sum(axis=1))
    assert result.covered.mean() == pytest.approx(0.9, abs=0.04)


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tscp-exact", "train-shaped", "cross"])
@pytest.mark.parametrize("own_predictions", [False, True])
@pytest.mark.parametrize("kind", RESIDUAL_KINDS)
def test_totals_and_single_sides_are_inside_the_guarantee(kind, own_predictions, method):
    frame, new = (
        with_predictions(shops(count, seed))
        for seed, count in enumerate((200 if method == "cross" else 1000, 2000))
    )
    if own_predictions:
        roles = {
            "prediction": ("p", "q"),
            "scale": ("s", "s"),
            "lower": ("p", "q"),
            "upper": ("p2", "q2"),
        }
        columns = PredictionColumns(kind, tuple(roles[role] for role in RESIDUAL_KINDS[kind].roles))
        scenario = scenario_of(frame, (), predictions=columns)
    else:
        scenario = replace(
            scenario_of(frame), model=Model(next(iter(models_for(kind))), residual=kind)
        )
    result = issue(scenario, method, about=AT_MOST, totals=(NET,)).predict(new)
    assert np.allclose(result.truth[:, 2], new.sales - 2 * new.cost)
    assert result.covered.mean() == pytest.approx(0.9, abs=0.07)  # 3 SDs, with 200 rows
    assert np.isinf(result.ends).all(axis=0).tolist() == [
        [True, False],
        [False, False],
        [False, False],
    ]
    assert not result.unbounded.any()


def test_one_side_brings_that_end_closer():
    scenario = Scenario().with_source(target_count=1).with_calibration_rows(1000)
    one, both = issue(scenario, about=(("Y1", About(side="lower")),)).tested, issue(scenario).tested
    assert (one.ends[:, 0, 0] > both.ends[:, 0, 0] + 0.5).all()


def test_whole_numbers_round_inward_or_to_the_nearest():
    rules = Rules(("a",), (("a", About(lowest=-0.5, whole=True)),))
    ends = np.array([[0.2, 3.9], [2.6, 2.9], [-7, 1], [-9, -8], [1, np.inf]])[:, None]
    assert rules.finish(np.zeros((5, 1)), ends)[1][:, 0].tolist() == [
        [1, 3],
        [3, 3],
        [0, 1],
        [0, 0],
        [1, np.inf],
    ]


def test_a_total_is_cut_to_what_its_parts_allow():
    about = tuple((name, About(whole=True)) for name in ("sales", "cost"))
    ends = np.array([[[10, 20], [1, 3], [-50, 12.5]]])
    assert Rules(("sales", "cost"), about, (NET,)).finish(np.zeros((1, 3)), ends)[1][
        0, 2
    ].tolist() == [4, 12]


def test_whole_numbers_lose_no_hit():
    scenario = scenario_of(shops().round())
    whole, plain = issue(scenario, about=(("cost", About(whole=True)),)), issue(scenario)
    assert np.array_equal(whole.tested.covered, plain.tested.covered)
    with pytest.raises(InputError, match=r"has the value 0\.5"):
        whole.predict(pd.DataFrame({"region": ["north"], "size": 1, "cost": 0.5}))
