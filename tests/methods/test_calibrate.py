"""Invariances, the known traps and bad input."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from tests.methods import by_hand
from tscp_core import METHODS, InputError, calibrate
from tscp_core.methods.ranks import conformal_rank
from tscp_core.methods.registry import minimum_rows

E = np.random.default_rng(0).exponential(size=(40, 3)) * [1, 5, 20]
TRANSDUCTIVE = ["tscp", "tscp-gwc", "tscp-lwc", "tscp-exact", "tscp-robust"]


def run(method, residuals=E, alpha=0.1, scale=1.0, **options):
    extras = {"training_residuals": E * scale, "population": (E.mean(0) * scale, E.std(0) * scale)}
    return calibrate(residuals * scale, alpha, method, **extras, **options)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"tscp-split", "point-chr"}))
def test_row_order_does_not_matter(method):
    tied = np.round(E)
    shuffled = np.random.default_rng(1).permutation(tied)
    assert_allclose(run(method, shuffled).thresholds, run(method, tied).thresholds, rtol=1e-10)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"unscaled"}))
def test_rescaling_a_column_rescales_its_threshold(method):
    scale = np.array([1e-200, 3.0, 1e200])
    scaled, plain = run(method, scale=scale), run(method)
    assert_allclose(scaled.thresholds, plain.thresholds * scale, rtol=1e-9)
    assert_allclose(scaled.log_volume, plain.log_volume + np.log(3), rtol=1e-9)


@pytest.mark.parametrize("method", METHODS)
def test_input_and_global_random_state_are_left_alone(method):
    before = np.random.get_state()[1].copy()  # noqa: NPY002
    for given in (E.copy(), np.asfortranarray(E), E[:, :1].copy()):
        kept = given.copy()
        calibrate(given, 0.1, method, training_residuals=given, population=(kept[0], kept[1]))
        assert np.array_equal(given, kept)
        assert given.flags.writeable
    assert np.array_equal(before, np.random.get_state()[1])  # noqa: NPY002


def test_the_rank_survives_floating_point():
    assert conformal_rank(24, 0.44) == 14
    assert conformal_rank(9, 1 - 0.9) == 9
    for percent in range(1, 100):
        for n in (*range(2, 120), 999_999):
            assert conformal_rank(n, 1 - (100 - percent) / 100) == by_hand.rank(n, percent / 100)


@pytest.mark.parametrize("method", sorted(set(METHODS) - {"copula"}))
def test_the_stated_number_of_rows_is_exactly_enough(method):
    needed = minimum_rows(method, 0.1, 3)
    assert np.isfinite(run(method, E[:needed]).thresholds).all()
    short = run(method, E[: needed - 1])
    assert np.isinf(short.thresholds).all()
    assert short.log_volume == np.inf
    assert short.covers(E * 1e9).all()
    assert f"needs at least {needed}" in short.notes[-1]


def test_48_rows_at_99_percent():
    assert "needs at least 99" in calibrate(np.arange(48), 0.01).notes[0]


@pytest.mark.parametrize("method", TRANSDUCTIVE)
@pytest.mark.parametrize("constant", [0.0, 0.1, 1e9])
def test_a_constant_column_keeps_its_value_and_spares_the_others(method, constant):
    box = calibrate(np.column_stack([E[:, :2], np.full(40, constant)]), 0.1, method)
    assert np.isfinite(box.thresholds).all()
    assert box.thresholds[2] >= constant
    if method != "tscp-robust":
        assert box.thresholds[2] == constant
        assert_allclose(box.thresholds[:2], calibrate(E[:, :2], 0.1, method).thresholds)


@pytest.mark.parametrize("value", [0.1, 1.0, 3.7, 1e5])
def test_a_column_that_is_zero_but_for_one_row_reaches_the_top_score(value):
    spiked = np.column_stack([E[:12, 0], np.r_[value, np.zeros(11)]])
    box = calibrate(spiked, 0.1, "tscp-gwc")
    assert np.isinf(box.thresholds).all()
    assert "Unbounded" in box.notes[0]


@pytest.mark.parametrize("method", ["tscp", "tscp-gwc", "tscp-lwc"])
def test_signed_residuals_are_clipped_with_a_note(method):
    box = calibrate(E - 2, 0.1, method, signed=True)
    assert np.array_equal(box.thresholds, calibrate((E - 2).clip(0), 0.1, method).thresholds)
    assert "clips" in box.notes[0]
    assert box.log_volume is None


def test_exact_shifts_with_signed_residuals():
    shifted, plain = (calibrate(E - by, 0.1, "tscp-exact", signed=True) for by in (500, 0))
    assert_allclose(shifted.thresholds, plain.thresholds - 500)


def test_one_outlier_moves_tscp_but_not_robust():
    wild = E.copy()
    wild[E[:, 0].argmax(), 0] = 1e4
    assert run("tscp", wild).thresholds[0] > 50 * run("tscp").thresholds[0]
    assert (run("tscp-robust", wild).thresholds < 1.3 * run("tscp-robust").thresholds).all()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"residuals": [[1, np.nan], [1, 2]]}, "nan in row 1, column 2"),
        ({"residuals": [[1, 2], [np.inf, 2]]}, "inf in row 2, column 1"),
        ({"residuals": np.ma.masked_equal([1, 2, 3], 2)}, "nan in row 2"),
        ({"residuals": [[1, 2], [1, -2]]}, "negative in row 2, column 2"),
        ({"residuals": np.ones((3, 2, 2))}, "shape"),
        ({"residuals": np.ones((3, 0))}, "shape"),
        ({"residuals": 3.0}, "shape"),
        ({"residuals": [[1, 2], [1]]}, "equal length"),
        ({"residuals": [["a"], ["b"]]}, "real numbers"),
        ({"residuals": [1j, 2j]}, "real numbers"),
        ({"residuals": [[1, 2]]}, "at least 2 rows"),
        *[({"alpha": alpha}, "between 0 and 1") for alpha in (0, 1, -1, 90, np.nan, "0.1", None)],
        ({"method": "best"}, "Choose one of: tscp"),
        ({"seed": -1}, "seed"),
        ({"method": "oracle"}, "population"),
        ({"method": "oracle", "population": ([1], [1])}, "does not match"),
        ({"method": "oracle", "population": ([1, 1, 1], [1, -1, 1])}, "negative SD"),
        ({"method": "train-shaped"}, "training_residuals"),
        ({"method": "train-shaped", "training_residuals": E[:, :2]}, "same targets"),
        ({"method": "tscp-robust", "signed": True}, "zero scale"),
        ({"method": "point-chr", "signed": True}, "zero scale"),
        ({"method": "tscp-lwc", "residuals": np.ones((1414, 2))}, "2 million"),
    ],
)
def test_bad_input_names_its_cause(arguments, message):
    with pytest.raises(InputError, match=message):
        calibrate(**{"residuals": E, **arguments})


def test_covers_matches_named_columns_and_checks_its_input():
    frame = pd.DataFrame(E, columns=["a", "b", "c"])
    box = calibrate(frame)
    assert np.array_equal(box.covers(frame[["c", "a", "b"]]), box.covers(E))
    assert box.covers(E[0]).shape == (1,)
    for bad, message in [(frame[["a", "b"]], "'c'"), (E[:, :2], "3 targets"), (-E, "negative")]:
        with pytest.raises(InputError, match=message):
            box.covers(bad)


def test_calibrate_imports_only_numpy():
    code = "import sys, tscp_core; tscp_core.calibrate([1, 2]); print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"sklearn", "pandas", "scipy", "streamlit"} & set(loaded)
