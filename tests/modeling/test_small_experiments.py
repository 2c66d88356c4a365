"""The Gaussian process and the quadratic surface, by name and within Automatic."""

import numpy as np
import pandas as pd
import pytest

from tests.operating.processes import oven, reactor
from tscp_core import InputError, joint_intervals
from tscp_core.modeling.surfaces import GaussianProcess

TARGETS = ["yield", "purity"]


def on_new_runs(process, targets, rows, **keywords):
    rng = np.random.default_rng(0)
    result = joint_intervals(process(rng, rows), targets, new=process(rng, 1000), **keywords)
    widths = [(result.frame[f"{t}_upper"] - result.frame[f"{t}_lower"]).mean() for t in targets]
    return result, np.array(widths)


@pytest.mark.parametrize("model", ["gaussian-process", "quadratic", "auto"])
def test_a_curved_response_gets_narrower_intervals_that_still_hold(model):
    _, straight = on_new_runs(reactor, TARGETS, 50, model="ridge")
    result, curved = on_new_runs(reactor, TARGETS, 50, model=model)
    # The yield has a peak, while the purity bends only a little.
    assert (curved < np.array([0.5, 1]) * straight).all()
    assert result.verdict.coverage > 0.85
    assert (model == "auto") == ("Gaussian process" in " ".join(result.notes))


@pytest.mark.parametrize("model", ["gaussian-process", "quadratic"])
@pytest.mark.parametrize("residual", ["absolute", "normalized", "auto"])
def test_they_take_categories_and_any_residual_around_a_mean(model, residual):
    result, _ = on_new_runs(oven, ["thickness", "flaws"], 90, model=model, residual=residual)
    by_nozzle = result.frame.groupby("nozzle").flaws_prediction.mean()
    assert by_nozzle["worn"] - by_nozzle["fine"] == pytest.approx(3, abs=0.4)


def test_an_input_that_does_not_matter_gets_a_long_length_scale():
    features = np.random.default_rng(0).normal(size=(40, 2))
    (process,) = GaussianProcess(features, np.sin(2 * features[:, :1]))._processes
    matters, idle = process.kernel_.k1.k2.length_scale
    assert idle > 5 * matters


def test_a_table_that_is_too_wide_for_a_surface_is_refused():
    table = pd.DataFrame(np.random.default_rng(0).normal(size=(200, 46))).add_prefix("x")
    with pytest.raises(InputError, match="up to 40 inputs"):
        joint_intervals(table, "x0", model="quadratic")
