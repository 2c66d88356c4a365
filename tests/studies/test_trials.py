from dataclasses import replace
from unittest.mock import patch

import numpy as np
import pytest
from scipy import stats

from tests.tables import scenario_of, shops
from tscp_core import METHODS, InputError, calibrate
from tscp_core.modeling.models import Model
from tscp_core.modeling.splits import Sizes
from tscp_core.runs.outcomes import compare
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.holdout import holdout_of
from tscp_core.studies import paper, pins, planner
from tscp_core.studies.paired import Paired
from tscp_core.studies.sweeps import SWEEPS, sweep_table, two_models
from tscp_core.studies.trials import run_trials

FOREST = replace(scenario_of(shops(200)), model=Model("forest", (("trees", 10),)))


def numbers(studies):
    return [study.table().drop(columns="seconds").to_csv() for study in studies]


@pytest.mark.slow
def test_workers_do_not_change_the_numbers():
    scenarios = [Scenario(), FOREST]
    assert numbers(run_trials(scenarios, 6, jobs=2)) == numbers(run_trials(scenarios, 6))


@pytest.mark.slow
def test_a_cluster_gives_the_same_numbers():
    distributed = pytest.importorskip("distributed", reason="the cluster extra is not installed")
    scenarios = [Scenario(), FOREST]
    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(host="127.0.0.1", **options) as cluster:
        there = run_trials(scenarios, 6, scheduler=cluster.scheduler_address)
        assert cluster.scheduler.n_tasks > 0
    assert numbers(there) == numbers(run_trials(scenarios, 6))


def test_progress_is_reported_and_can_cancel():
    seen = []

    def progress(done, total):
        seen.append((done, total))
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        run_trials([Scenario()], 1000, progress=progress)
    assert seen == [(1, 1000), (2, 1000), (3, 1000)]


@pytest.mark.slow
def test_the_summary_matches_the_trials_and_the_theory():
    (study,) = run_trials([Scenario(methods=("tscp", "unscaled", "marginal"))], 400)
    tscp, unscaled, marginal = study.table().itertuples()
    volumes = np.exp(study.series["unscaled"].log_volume)
    found = [
        unscaled.log_volume,
        unscaled.log_volume_sd,
        unscaled.log_median_volume,
        unscaled.log_geometric_mean_volume,
    ]
    assert np.allclose(
        np.exp(found),
        [volumes.mean(), volumes.std(ddof=1), np.median(volumes), stats.gmean(volumes)],
    )
    assert unscaled.width_ratio == pytest.approx(unscaled.half_width / tscp.half_width)
    assert unscaled.coverage == pytest.approx(19 / 21, abs=4 * unscaled.expected_sd / 20)
    assert unscaled.coverage_sd == pytest.approx(unscaled.expected_sd, rel=0.2)
    assert (tscp.too_low, unscaled.too_low, marginal.too_low) == (False, False, True)


def test_unbounded_trials_are_counted_not_dropped():
    (study,) = run_trials([Scenario(methods=("bonferroni",)).with_calibration_rows(10)], 3)
    (row,) = study.table().itertuples()
    assert (row.unbounded_share, row.coverage) == (1, 1)
    assert row.log_volume == row.log_median_volume == row.width_ratio == np.inf


def test_a_time_split_has_no_trials():
    with pytest.raises(InputError, match="only one split"):
        run_trials([scenario_of(shops(), holdout=holdout_of("time"))], 5)


@pytest.mark.parametrize("key", ["rows", "level"])
@pytest.mark.parametrize("scenario", [Scenario(), scenario_of(shops())], ids=["simulator", "table"])
def test_these_sweeps_fit_once_a_trial(scenario, key):
    points = SWEEPS[key].points(scenario)
    with patch.object(Model, "learn", autospec=True, side_effect=Model.learn) as learn:
        table = sweep_table(list(points), run_trials(list(points.values()), 3))
    assert learn.call_count == 3
    assert table.value.nunique() == len(points) > 4


@pytest.mark.parametrize("key", SWEEPS)
def test_each_point_of_a_sweep_differs(key):
    points = SWEEPS[key].points(Scenario())
    assert len(set(points.values())) == len(points) > 4
    assert SWEEPS[key].applies(FOREST) == (key in ("rows", "level", "model"))


def test_pins_show_what_differs_and_what_it_did():
    first, second = Scenario(methods=("tscp",)), Scenario(methods=("tscp",), alpha=0.3)
    results = [compare(prepare(s), s.methods, s.alpha) for s in (first, second)]
    pinned = [pins.pin("A", first, results[0]), pins.pin("B", second, results[1])]
    assert pins.differences(pinned).to_numpy().tolist() == [["Target coverage", "90%", "70%"]]
    before, after = (result.outcomes["tscp"].half_widths for result in results)
    table = pins.with_settings(pinned)
    assert np.allclose(table.width_ratio, [1, 1, *(after / before)])
    assert table["setting: Target coverage"].tolist() == ["90%", "90%", "70%", "70%"]


def test_the_planners_rows_for_a_finite_box_are_just_enough():
    residuals = np.random.default_rng(0).exponential(size=(200, 2))
    extras = {"training_residuals": residuals, "population": ([1, 1], [1, 1])}
    for row in planner.plan(0.05, 2, 0.03).itertuples():
        n = row.rows_for_finite
        assert calibrate(residuals[:n], 0.05, row.method, **extras).log_volume < np.inf
        assert (
            n == 2 or calibrate(residuals[: n - 1], 0.05, row.method, **extras).log_volume == np.inf
        )


@pytest.mark.slow
def test_a_simulated_table_of_the_paper_is_reproduced():
    studies = run_trials(paper.protocol("laplace", paper.PAPER_METHODS), 60)
    table = paper.against_published(paper.results("laplace", studies))
    assert table.coverage_difference.abs().max() < paper.AGREEMENT
    # The same run set against another experiment's table must not pass.
    wrong = paper.against_published(paper.results("gaussian", studies))
    assert paper.agreeing(wrong)[0] < 10 <= 18 <= paper.agreeing(table)[0]


@pytest.mark.slow
@pytest.mark.parametrize("key", [key for key, each in paper.EXPERIMENTS.items() if each.has_table])
def test_protocols_have_the_published_sizes(paper_data, key):
    published = paper.published().query("experiment == @key")
    ours = {(s.sizes.calibration, len(s.source.targets)) for s in paper.protocol(key)}
    assert ours == set(zip(published.n, published.d, strict=True))
    assert set(published.method) == set(paper.PAPER_METHODS) <= set(METHODS)


def test_a_studys_intervals_are_those_of_a_mean():
    (study,) = run_trials([Scenario(methods=("unscaled",))], 50)
    (row,), own, other = study.table().itertuples(), *map(study.series.get, ("unscaled", "tscp"))

    def interval(values):
        return stats.norm.interval(0.95, values.mean(), stats.sem(values))

    ratios = np.exp(interval((own.log_volume - other.log_volume) / 2))
    assert (row.coverage_low, row.coverage_high) == pytest.approx(interval(own.coverage), 1e-5)
    assert (row.width_ratio_low, row.width_ratio_high) == pytest.approx(ratios, 1e-5)


def test_a_paired_answer_tells_a_real_gain_from_a_tie():
    def against(rival):
        return Paired.of(*run_trials(list(two_models(scenario_of(shops(300)), rival).values()), 20))

    clear, tie = against("neighbours"), against("ridge")
    assert clear.interval[0] < clear.ratio < 1
    assert "too close to call" in tie.sentence("A", "B")
    assert tie.ratio == pytest.approx(1, abs=0.02)


def test_the_planner_foresees_what_more_calibration_rows_gain():
    few, twice = (replace(Scenario(), sizes=Sizes(rows, 2000, 500)) for rows in (15, 30))
    studies = run_trials([few, twice], 300)
    logs = [study.series["tscp"].log_volume.mean() / 2 for study in studies]
    doubled, _ = planner.calibration_gains(prepare(few), 0.1)
    assert doubled < 0.95
    assert doubled == pytest.approx(np.exp(logs[1] - logs[0]), abs=0.04)
