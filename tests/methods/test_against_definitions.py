"""Brute force, enumeration and the thresholds of the paper authors' implementation."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from tests.methods import by_hand
from tscp_core import calibrate
from tscp_core.methods import full_conformal
from tscp_core.methods.grid import Grid
from tscp_core.methods.problem import Problem
from tscp_core.methods.search import traced_tscp_box

AUTHORS = json.loads((Path(__file__).parent / "authors_thresholds.json").read_text())


def sides(E, alpha, method, **options):
    return calibrate(E, alpha, method, **options).thresholds


def candidates(rng, E, count):
    """Random points, many of them on the grid's lines."""
    loose = rng.random((count, E.shape[1])) * (E.max(axis=0) * 1.6 + 0.1)
    on_lines = np.column_stack([rng.choice(column, count) for column in E.T])
    return np.where(rng.random(loose.shape) < 0.5, loose, on_lines)


def varied_cases(count):
    rng = np.random.default_rng(0)
    while count:
        d = rng.integers(1, 4)
        E = by_hand.awkward_matrix(rng, rng.integers(9, 12 if d == 3 else 22), d)
        if np.ptp(E, axis=0).all():
            count -= 1
            yield E, rng.choice([0.1, 0.2, 0.5, 0.7, 0.8, 0.9])


@pytest.mark.parametrize("case", AUTHORS)
def test_authors_thresholds(case):
    for method, expected in case["thresholds"].items():
        expected = [np.inf if value is None else value for value in expected]
        assert_allclose(sides(case["residuals"], case["alpha"], method), expected, rtol=1e-5)


@pytest.mark.slow
def test_tscp_is_the_maximum_over_all_cells_on_every_branch():
    branches = set()
    for E, alpha in varied_cases(200):
        assert_allclose(sides(E, alpha, "tscp-gwc"), by_hand.gwc(E, alpha), 1e-7, 1e-9)
        expected = by_hand.tscp(E, alpha)
        assert_allclose(sides(E, alpha, "tscp"), expected, 1e-7, 1e-9)
        traced, probes = traced_tscp_box(Grid(Problem(E, alpha).standardized()))
        assert np.array_equal(traced, sides(E, alpha, "tscp"))
        branches |= {probe.phase for probe in probes} or {"fallback"}
    assert branches == {"start", "binary", "backward", "fallback"}


@pytest.mark.slow
def test_union_has_the_volume_and_corner_of_its_local_sets():
    for E, alpha in varied_cases(60):
        sets = [(lo, top) for lo, top in by_hand.local_sets(E, alpha) if (top >= lo - 1e-11).all()]
        union = calibrate(E, alpha, "tscp-lwc")
        assert_allclose(union.thresholds, np.max([top for _, top in sets], axis=0), 1e-7, 1e-9)
        if np.isfinite(union.thresholds).all():
            volume = sum(np.prod(top - lo) for lo, top in sets)
            assert_allclose(np.exp(union.log_volume), volume, 1e-6, 1e-7)
            points = np.random.default_rng(0).random((40, E.shape[1])) * union.thresholds * 1.1
            points += 1e-6
            inside = [any(((lo <= z) & (z <= top)).all() for lo, top in sets) for z in points]
            assert union.covers(points).tolist() == inside


@pytest.mark.slow
def test_setting_rows_aside_changes_nothing_on_many_rows():
    rng = np.random.default_rng(2)
    for alpha in (0.02, 0.1, 0.6, 0.9):
        E = np.abs(rng.laplace(size=(110, 2))) * [1, 30]
        assert_allclose(sides(E, alpha, "tscp"), by_hand.tscp(E, alpha), 1e-8)
        G = by_hand.worst_scores(E)
        through = [[by_hand.link(E, c)[j] for c in G[:, 1 - j]] for j in (0, 1)]
        closed = np.sort(np.maximum(E.T, through))[:, by_hand.rank(110, alpha) - 1]
        expected = np.minimum(closed, by_hand.tscp(E, alpha))
        assert_allclose(sides(E, alpha, "tscp-exact"), expected, 1e-8)


def test_the_sets_are_nested():
    rng = np.random.default_rng(3)
    accepted = 0
    for _ in range(150):
        E = by_hand.awkward_matrix(rng, rng.integers(9, 25), rng.integers(1, 4))
        alpha, points = rng.choice([0.1, 0.2, 0.5, 0.8]), candidates(rng, E, 80)
        full = np.array([by_hand.in_full_conformal_set(E, z, alpha) for z in points])
        keys = ["tscp-lwc", "tscp", "tscp-gwc", "tscp-exact"]
        union, tscp, gwc, exact = (calibrate(E, alpha, key).covers(points) for key in keys)
        for inner, outer in [(full, union), (union, tscp), (tscp, gwc), (full, exact)]:
            assert not (inner & ~outer).any()
        accepted += full.sum()
    assert 1000 < accepted < 11000


def test_the_teaching_view_of_the_full_conformal_set_is_the_definition():
    rng = np.random.default_rng(4)
    E = rng.exponential(size=(20, 2))
    data, points = Problem(E, 0.1).standardized(), rng.random((300, 2)) * 6
    expected = [by_hand.in_full_conformal_set(E, z, 0.1) for z in points]
    assert full_conformal.accepts(data, points).tolist() == expected
    verdict = full_conformal.judge(data, points[0])
    assert_allclose([verdict.mean, verdict.sd], by_hand.moments_with(E, points[0]))
    edge = full_conformal.outline(data, (0, 1))
    assert all(by_hand.in_full_conformal_set(E, z, 0.1) for z in edge)
    assert not any(by_hand.in_full_conformal_set(E, z * 1.001, 0.1) for z in edge)
    assert_allclose(edge.max(axis=0), sides(E, 0.1, "tscp-exact"), rtol=1e-3)


def test_exact_is_never_wider_than_tscp():
    rng = np.random.default_rng(5)
    for _ in range(2000):
        E = by_hand.awkward_matrix(rng, rng.integers(3, 40), rng.integers(1, 6))
        alpha = rng.uniform(0.1, 0.9)
        assert (sides(E, alpha, "tscp-exact") <= sides(E, alpha, "tscp") * (1 + 1e-9)).all()


def test_each_side_of_exact_touches_the_full_conformal_set():
    rng = np.random.default_rng(6)
    for _ in range(100):
        n, d, alpha = rng.integers(15, 60), rng.integers(2, 5), rng.choice([0.1, 0.2])
        E = np.abs(rng.laplace(size=(n, d))) * rng.uniform(1, 10, d)
        for j, side in enumerate(sides(E, alpha, "tscp-exact")):
            mean, sd = by_hand.moments_with(E, np.full(d, side))
            c = (side - mean[j]) / sd[j]
            witness = np.maximum(0, E.mean(0) - E.std(0) / np.sqrt(c * c - 1 / (n + 1)))
            witness[j] = side * (1 - 1e-7)
            assert by_hand.in_full_conformal_set(E, witness, alpha)
            beyond = np.vstack([witness, candidates(rng, E, 10)])
            beyond[:, j] = side * (1 + 1e-7)
            assert not any(by_hand.in_full_conformal_set(E, z, alpha) for z in beyond)


@pytest.mark.parametrize("method", ["tscp-exact", "tscp-robust"])
@pytest.mark.parametrize("alpha", [0.1, 0.5, 0.9])
def test_one_target_is_split_conformal(method, alpha):
    E = np.random.default_rng(7).exponential(size=39)
    assert sides(E, alpha, method)[0] == np.sort(E)[by_hand.rank(39, alpha) - 1]


def test_robust_contains_its_full_conformal_set():
    rng = np.random.default_rng(8)
    for _ in range(200):
        E = by_hand.awkward_matrix(rng, rng.integers(9, 30), rng.integers(1, 4))
        alpha, points = rng.choice([0.1, 0.2, 0.5, 0.9]), candidates(rng, E, 50)
        inside = [by_hand.in_robust_set(E, z, alpha) for z in points]
        assert calibrate(E, alpha, "tscp-robust").covers(points[inside]).all()


def test_each_side_of_robust_touches_its_set():
    rng = np.random.default_rng(9)
    for _ in range(50):
        E = rng.exponential(size=(30, 3))
        for edge in np.diag(sides(E, 0.1, "tscp-robust")):
            assert by_hand.in_robust_set(E, edge * (1 - 1e-9), 0.1)
            assert not by_hand.in_robust_set(E, edge * (1 + 1e-9), 0.1)


def test_splitting_methods_and_the_oracle_follow_their_formulas():
    E = np.random.default_rng(10).exponential(size=(41, 3))
    order = np.random.default_rng(5).permutation(41)
    first, second = E[order[:20]], E[order[20:]]
    mean, sd, b = first.mean(0), first.std(0, ddof=1), np.sort(first, 0)[18]
    expected = mean + sd * np.sort(((second - mean) / sd).max(1))[19]
    assert_allclose(sides(E, 0.1, "tscp-split", seed=5), expected)
    assert_allclose(sides(E, 0.1, "point-chr", seed=5), b * np.sort((second / b).max(1))[19])
    expected = mean + sd * np.sort(((E - mean) / sd).max(1))[37]
    assert_allclose(sides(E, 0.1, "oracle", population=(mean, sd)), expected)


def test_train_shaped_takes_the_smallest_training_box():
    rng = np.random.default_rng(11)
    chosen = set()
    for _ in range(40):
        T, E = np.split(np.abs(rng.standard_t(3, (230, 4))) * rng.uniform(1, 1.5, 4), [200])
        shapes = [(0, np.ones(4)), (T.mean(0), T.std(0)), (0, np.sqrt((T**2).mean(0)))]
        shapes += [(0, np.quantile(T, level, axis=0)) for level in (0.9, 0.95)]
        volumes = [np.prod(m + s * np.sort(((T - m) / s).max(1))[180]) for m, s in shapes]
        m, s = shapes[np.argmin(volumes)]
        expected = m + s * np.sort(((E - m) / s).max(1))[27]
        assert_allclose(sides(E, 0.1, "train-shaped", training_residuals=T), expected)
        chosen.add(np.argmin(volumes))
    assert len(chosen) >= 4
