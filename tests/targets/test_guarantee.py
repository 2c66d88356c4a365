"""Joint coverage with labels, grades and bounds: exactly by leaving one out, and by simulation."""

import numpy as np
import pandas as pd
import pytest

from tests.targets.tables import PLAIN, concentrations, inside, mixed
from tscp_core import calibrate, joint_intervals
from tscp_core.analysis import Analysis
from tscp_core.modeling.band import Band
from tscp_core.modeling.cross import CrossModel, Fold
from tscp_core.modeling.probabilities import Probabilities, unpacked
from tscp_core.sources.reading import read_table

ALL = ("strength", "test", "finish", "fault", "lead")


def fitted_to(frame, targets, **settings):
    given = {"targets": tuple(targets), "calibration_size": 30, **settings}
    return Analysis(read_table(frame), "", given).fitted


def left_out_hits(fitted, method, alpha):
    """Each calibration row's intervals, from a box that was calibrated on all the others."""
    rows, ends = fitted.run.calibration, []
    for row in range(len(rows.truth)):
        box = calibrate(
            np.delete(rows.residuals, row, axis=0), alpha, method, signed=fitted.box.signed
        )
        ends.append(rows.band.take(np.array([row])).intervals(box.thresholds)[0])
    return fitted._finished(rows.frame, rows.band.point, np.array(ends))


@pytest.mark.parametrize("method", ["tscp", "tscp-gwc", "unscaled"])
@pytest.mark.parametrize("model", ["least-squares", "neighbours"])
@pytest.mark.parametrize("seed", range(3))
def test_leaving_one_out_covers_at_least_the_level(method, model, seed):
    # Neighbours give few distinct probabilities, so the residuals are full of ties.
    fitted = fitted_to(mixed(150, seed), ALL, features=("heat", "load"), model=model)
    for alpha in (0.1, 0.3):
        assert left_out_hits(fitted, method, alpha).covered.mean() >= 1 - alpha


@pytest.mark.parametrize("residual", ["absolute", "relative", "normalized", "quantile"])
@pytest.mark.parametrize("limits", [(0.05,), (0.05, 0.05, 0.02, 0.2), (0.3,)])
def test_leaving_one_out_covers_the_hidden_values(residual, limits):
    table, truth = concentrations(150, 1, limits)
    rows = left_out_hits(fitted_to(table, truth, residual=residual), "tscp", 0.2)
    hidden = truth.to_numpy()[rows.frame.index]
    is_inside = (rows.ends[..., 0] <= hidden) & (hidden <= rows.ends[..., 1])
    assert is_inside.all(axis=1).mean() >= 0.8
    # What is counted as a hit is one for certain.
    assert is_inside[~rows.missed].all()


def test_a_result_holds_a_value_exactly_if_its_residual_is_within_the_box():
    table = mixed(600).assign(lead=concentrations(600, 0, (0.05, 0.05, 0.2))[0].lead)
    fitted = fitted_to(table, ALL, features=("heat", "load"))
    assert fitted.tested.missed.any()
    assert (fitted.run.test.inside(fitted.box.thresholds) == ~fitted.tested.missed).all()


@pytest.mark.slow
@pytest.mark.parametrize(("settings", "draws"), [({}, 40), ({"every_row": True}, 10)])
def test_fresh_rows_are_covered_as_promised(settings, draws):
    shares = []
    for seed in range(draws):
        result = joint_intervals(
            mixed(250, seed), ALL, new=mixed(300, 99 + seed), **PLAIN, **settings
        )
        hits = np.all([inside(result.frame, name) for name in ALL], axis=0)
        assert hits.mean() == result._judged.intervals.covered.mean()
        shares.append(hits.mean())
    # Three standard errors, and room above for TSCP's slack and for the likeliest label.
    error = 3 * np.std(shares) / np.sqrt(draws)
    assert 0.9 - error <= np.mean(shares) <= 0.92 + error


def test_cross_validation_keeps_each_label_that_enough_rows_vouch_for():
    rng, count, alpha = np.random.default_rng(0), 4, 0.2

    def band(rows):
        shares = rng.dirichlet(np.ones(count), rows)
        return Band.of_labels(
            Probabilities.of(shares, np.arange(count), count, 50, is_ordered=False)
        )

    folds, new = [], tuple(band(40) for _ in range(3))
    for start in (0, 10, 20):
        own = band(10)
        folds.append(Fold(None, np.ones(1), np.arange(10) + start, own, rng.uniform(0.5, 1.9, 10)))
    _, ends = CrossModel(folds).intervals(new, alpha)
    votes = sum(
        (each.special[0].costs <= score) | (np.arange(count + 1) == each.point)
        for fold, each in zip(folds, new, strict=True)
        for score in fold.scores
    )
    wanted = votes >= 30 + 1 - np.ceil((1 - alpha) * 31)
    assert 0.2 < wanted.mean() < 0.8
    assert (unpacked(ends[:, 0, 1], count + 1) == wanted).all()


def test_held_out_rows_shape_neither_the_limit_nor_the_probabilities():
    table = mixed(200)
    before = fitted_to(table, ALL, features=("heat", "load"))
    held_out = pd.concat([before.run.calibration.frame, before.run.test.frame]).index
    table.loc[held_out, ["lead", "fault"]] = ["<0.5", "a new fault"]
    after = fitted_to(table, ALL, features=("heat", "load"))
    assert after.rules.kinds[4].below == before.rules.kinds[4].below == 0.05
    old, new = (each.run.test.band.special[3].values for each in (before, after))
    assert np.array_equal(new[:, 1:], old)
