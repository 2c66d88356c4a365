"""Leave one out: a valid method covers at least k of any n + 1 rows, with no sampling error."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tests.methods import by_hand
from tscp_core import METHODS, calibrate

SPLITTING = ["tscp-split", "point-chr"]
SYMMETRIC = [key for key, m in METHODS.items() if m.guarantee and key not in SPLITTING]
ALPHAS = st.sampled_from([0.1, 0.2, 0.25, 0.44, 0.5, 0.7, 0.9])


def rows_covered(rows, alpha, method, signed=False):
    d = rows.shape[1]
    training = by_hand.awkward_matrix(np.random.default_rng(d), 40, d)
    extras = {"training_residuals": training, "population": (np.ones(d), np.arange(d) + 0.3)}
    return sum(
        calibrate(np.delete(rows, i, 0), alpha, method, signed=signed, **extras).covers(rows[[i]])[
            0
        ]
        for i in range(len(rows))
    )


def matrices(lowest):
    cell = st.sampled_from([0.0, 0.1, 0.3, 0.1 + 0.2, 1.0, lowest]) | st.floats(lowest, 1e6)
    return arrays(float, st.tuples(st.integers(3, 14), st.integers(1, 3)), elements=cell)


@pytest.mark.slow
@pytest.mark.parametrize("method", SYMMETRIC)
@settings(max_examples=120)
@given(rows=matrices(0.0), alpha=ALPHAS)
def test_any_matrix(method, rows, alpha):
    assert rows_covered(rows, alpha, method) >= by_hand.rank(len(rows) - 1, alpha)


@pytest.mark.parametrize("method", [key for key in SYMMETRIC if key != "tscp-robust"])
@settings(max_examples=50)
@given(rows=matrices(-5.0), alpha=ALPHAS)
def test_any_signed_matrix(method, rows, alpha):
    assert rows_covered(rows, alpha, method, True) >= by_hand.rank(len(rows) - 1, alpha)


@pytest.mark.slow
@pytest.mark.parametrize("method", SYMMETRIC)
def test_tied_mostly_zero_and_constant_columns(method):
    rng = np.random.default_rng(0)
    for _ in range(80):
        n, alpha = rng.integers(9, 30), rng.choice([0.1, 0.2, 0.5, 0.8])
        rows = by_hand.awkward_matrix(rng, n + 1, rng.integers(1, 4))
        assert rows_covered(rows, alpha, method) >= by_hand.rank(n, alpha)


@pytest.mark.parametrize("method", [key for key, m in METHODS.items() if not m.guarantee])
def test_methods_without_a_guarantee_fail_it(method):
    rng = np.random.default_rng(0)
    counts = [rows_covered(rng.exponential(size=(20, 6)), 0.1, method) for _ in range(10)]
    assert min(counts) < 18


@pytest.mark.parametrize("method", SPLITTING)
def test_splitting_methods_cover_their_second_half(method):
    """With the first half fixed, the held-out row and the second half are exchangeable."""
    rng = np.random.default_rng(1)
    second = np.random.default_rng(0).permutation(38)[19:]
    for _ in range(40):
        rows = by_hand.awkward_matrix(rng, 39, 3)
        covered = 0
        for i in [*second, 38]:
            swapped = rows.copy()
            swapped[[i, 38]] = rows[[38, i]]
            covered += calibrate(swapped[:38], 0.1, method, seed=0).covers(swapped[38:])[0]
        assert covered >= 18
