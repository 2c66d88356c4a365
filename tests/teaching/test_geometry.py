from itertools import product

import numpy as np
import pytest

from tscp_core import calibrate
from tscp_core.methods import full_conformal
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.teaching import walkthrough
from tscp_core.teaching.geometry import Geometry


def geometry_of(n, d, alpha, seed, *, tied=False):
    residuals = np.random.default_rng(seed).exponential(size=(n, d)) * np.arange(1, d + 1)
    names = tuple(f"Y{j}" for j in range(d))
    return Geometry(residuals.round() if tied else residuals, alpha, names, (d - 1, 0)[: min(d, 2)])


def test_gwc_and_lwc_visibly_differ_in_the_default_scenario():
    run = prepare(Scenario())
    assert (
        run.calibrate("tscp-gwc", 0.1).thresholds / run.calibrate("tscp", 0.1).thresholds
    ).max() > 1.1


@pytest.mark.parametrize("tied", [False, True])
@pytest.mark.parametrize(("d", "alpha"), list(product([1, 2, 4], [0.1, 0.5, 0.8])))
def test_the_steps_end_at_calibrates_answer(d, alpha, tied):
    for seed in range(10):
        geometry = geometry_of(20, d, alpha, seed, tied=tied)
        last = walkthrough.walkthrough(geometry)[-1]
        assert np.array_equal(last.sides, calibrate(geometry.residuals, alpha).thresholds)
        for target in {probe.target for probe in last.probes}:
            tops = [p.top for p in last.probes if p.target == target and p.occupied]
            assert max(tops) == last.sides[target]


def test_the_search_looks_at_few_cells_and_turns_to_face_each():
    geometry = geometry_of(20, 2, 0.1, 0)
    looked, total = walkthrough.tally(geometry, walkthrough.walkthrough(geometry)[-1]).split(" of ")
    assert 3 <= int(looked) <= 11
    assert total == "441 cells looked at"
    geometry = geometry_of(20, 4, 0.1, 0)
    probing = [step for step in walkthrough.walkthrough(geometry) if step.current]
    assert all(step.current.target in walkthrough.facing(geometry, step).shown for step in probing)


@pytest.mark.parametrize(
    ("n", "d", "alpha"), [(20, 2, 0.1), (300, 2, 0.1), (30, 3, 0.2), (25, 2, 0.5)]
)
def test_the_shading_is_the_union(n, d, alpha):
    geometry = geometry_of(n, d, alpha, 1)
    union = calibrate(geometry.residuals, alpha, "tscp-lwc")
    points = np.random.default_rng(0).uniform(0, 1.1, (3000, 2)) * geometry.in_plane(
        union.thresholds, 1
    )
    rectangles = np.vstack(geometry.local_sets)[:, None]
    layers = (
        ((points >= rectangles[..., :2]) & (points <= rectangles[..., 2:])).all(axis=2).sum(axis=0)
    )
    assert np.array_equal(layers, union.covers([geometry.candidate(tuple(p)) for p in points]))


def test_each_cells_sentence_matches_its_local_set():
    verdicts = [verdicts_of(geometry_of(12, 2, 0.2, seed)) for seed in range(5)]
    assert set.union(*verdicts) == {"wholly kept", "partly kept", "empty"}


def verdicts_of(geometry):
    verdicts, area = set(), 0.0
    for numbers in product(range(1, 14), repeat=2):
        report = geometry.inspect(numbers)
        verdict = report.sentence.split(" is ")[1].split(":")[0]
        verdicts.add(verdict)
        assert (verdict == "empty") == (report.local_set is None)
        if report.local_set is not None:
            area += np.prod(report.local_set[2:] - report.local_set[:2])
            assert (verdict == "wholly kept") == (
                report.details["Own box"] >= report.details.To
            ).all()
            assert (
                geometry.cell_at(tuple((report.local_set[2:] + report.local_set[:2]) / 2))
                == numbers
            )
    assert np.log(area) == pytest.approx(calibrate(geometry.residuals, 0.2, "tscp-lwc").log_volume)
    return verdicts


def test_a_test_point_is_judged_as_by_hand():
    geometry = geometry_of(20, 2, 0.1, 0)
    verdicts = set()
    for point in np.random.default_rng(1).exponential(3, (50, 2)):
        joined = np.vstack([geometry.residuals, geometry.candidate(tuple(point))])
        scores = ((joined - joined.mean(0)) / joined.std(0, ddof=1)).max(axis=1)
        verdict = geometry.judge(tuple(point))
        assert np.allclose([verdict.mean, verdict.sd], [joined.mean(0), joined.std(0, ddof=1)])
        assert np.allclose([*verdict.scores, verdict.own_score], scores)
        assert (
            verdict.accepted
            == (scores[-1] <= np.sort(scores)[18])
            == (joined[-1] <= verdict.oracle_box).all()
        )
        verdicts.add(verdict.accepted)
    assert verdicts == {True, False}


@pytest.mark.parametrize("seed", range(5))
def test_the_outline_is_the_edge_of_the_set_and_exact_touches_it(seed):
    geometry = geometry_of(20, 2, 0.1, seed)
    edge = geometry.full_conformal_outline[1:, ::-1]
    assert full_conformal.accepts(geometry.grid.data, edge).all()
    assert not full_conformal.accepts(geometry.grid.data, edge * 1.001).any()
    exact = calibrate(geometry.residuals, 0.1, "tscp-exact").thresholds
    assert np.allclose(edge.max(axis=0), exact, rtol=0.01)
