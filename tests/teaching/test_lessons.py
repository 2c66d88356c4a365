"""Each lesson's claim, by simulation through the lesson's own code."""

from dataclasses import replace

import numpy as np
import pytest

from tscp_core import wording
from tscp_core.plots.star import local_figures
from tscp_core.teaching import lessons
from tscp_core.teaching.labels import sets_of_labels
from tscp_core.teaching.star import Star, worst_in_a_cell


def rows(lesson):
    return {row.method: row for row in lesson.evidence.table().itertuples()}


@pytest.mark.parametrize("d", [2, 5, 12])
def test_1_each_is_not_all(d):
    lesson = lessons.each_is_not_all(d)
    marginal, tscp = (lesson.evidence.outcomes[key] for key in ("marginal", "tscp"))
    assert marginal.target_coverage.mean() == pytest.approx(0.9, abs=0.035)
    assert marginal.coverage == pytest.approx(0.9**d, abs=0.07)
    assert marginal.too_low
    assert not tscp.too_low
    assert wording.percent(marginal.coverage) in lesson.sentence


@pytest.mark.slow
def test_2_bonferroni_is_safe_and_wasteful():
    independent, correlated, few, too_few = (
        rows(lessons.bonferroni_wastes(*case))["bonferroni"]
        for case in ((0.0, 500), (0.9, 500), (0.0, 75), (0.0, 30))
    )
    for wasteful in (correlated, few):
        assert wasteful.coverage_low > independent.coverage_high > 0.9
        assert wasteful.width_ratio_low > independent.width_ratio_high
    assert too_few.unbounded_share == 1


def test_3_one_noisy_target_widens_the_quiet_one_unless_standardized():
    equal, noisy = (lessons.one_noisy_target(spread).evidence.outcomes for spread in (1.0, 10.0))
    assert noisy["unscaled"].half_widths[1] > 5 * equal["unscaled"].half_widths[1]
    assert noisy["tscp"].half_widths[1] == pytest.approx(equal["tscp"].half_widths[1])


def test_4_reuse_under_covers_and_splitting_widens():
    result = rows(lessons.reuse_or_split(30))
    assert [row.too_low for row in result.values()] == [False, True, False]
    assert result["tscp-split"].width_ratio_low > 1


def test_a_new_error_is_as_likely_to_have_any_rank():
    lesson = lessons.one_ranking(19)
    assert lesson.evidence.counts == pytest.approx(1000, abs=120)
    assert "19/21 = 90.5%" in lesson.sentence


def test_the_worst_cases_hold_whatever_the_oracle_accepts():
    accepted = []
    for seed in range(30):
        first = Star.of(1, seed=seed)
        for point in first.comparison.run.test.residuals[:60]:
            star = replace(first, point=point)
            assert (star.verdict.scores <= star.worst_scores + 1e-9).all()
            assert (star.verdict.oracle_box <= star.box("tscp-gwc") * (1 + 1e-9)).all()
            if star.verdict.accepted:
                assert (point <= star.cell.local_set[2:]).all()
                assert (star.cell.rectangle[2:] <= star.box("tscp-gwc")).all()
            accepted.append(star.verdict.accepted)
    assert np.mean(accepted) == pytest.approx(19 / 21, abs=0.035)


@pytest.mark.parametrize("beyond", [(0.1, 1.01), (1.01, 0.1), (3, 3)])
def test_a_star_beyond_gwcs_box_has_no_cell_and_the_legend_stays(beyond):
    inside = Star.of(None)
    outside = replace(inside, point=inside.box("tscp-gwc") * beyond)
    assert worst_in_a_cell(outside).sentence.startswith("The star is outside GWC's box")
    legends = [
        [shape.name for shape in local_figures(star)[0].layout.shapes] for star in (inside, outside)
    ]
    assert legends[0] == legends[1]


def test_lesson_8s_reasons_are_true_of_its_rows():
    corner = Star.of(None)
    tscp, gwc, data = corner.box("tscp"), corner.box("tscp-gwc"), corner.grid.data
    assert (tscp[0], tscp[1] < gwc[1]) == (pytest.approx(gwc[0]), True)
    # The ringed dot's score comes from Y2.
    assert data.units[:, corner.deciding_row].argmax() == 1
    for point in np.random.default_rng(0).uniform(0, gwc, (200, 2)):
        star = replace(corner, point=point)
        assert (star.verdict.scores <= star.cell_scores + 1e-9).all()
        assert np.sort(star.cell_scores)[18] == pytest.approx(star.cell_cutoff)
        # Only the star's place in Y2 decides the cutoff.
        assert replace(corner, point=point * [0.1, 1]).cell_cutoff == star.cell_cutoff
        is_whole = (star.cell.rectangle[2:] <= star.cell_box + 1e-9).all()
        assert is_whole == ("all of it is kept" in worst_in_a_cell(star).sentence)
        assert is_whole or (star.cell.rectangle[2:] > 0.85 * gwc).any()
    assert "TSCP covers it anyway" in worst_in_a_cell(corner).sentence


def test_a_labels_set_grows_where_the_model_is_unsure_and_with_the_level():
    usual, high = (sets_of_labels(level).evidence for level in (0.9, 0.99))
    assert usual.in_the_set.sum(axis=1)[[0, -1]].tolist() == [1, 2]
    assert (usual.in_the_set == (usual.probabilities >= usual.least)).all()
    assert usual.probabilities.sum(axis=1) == pytest.approx(1, abs=0.01)
    assert high.in_the_set.sum() > usual.in_the_set.sum()


@pytest.mark.parametrize("correlation", [0, 0.5, 0.95])
def test_the_ellipse_is_smaller_and_its_intervals_wider(correlation):
    shapes = lessons.why_a_box(correlation).evidence
    x, y = shapes.ellipse.T
    assert abs(x[:-1] @ y[1:] - x[1:] @ y[:-1]) / 2 < np.prod(2 * shapes.box)
    assert (shapes.ellipse.max(axis=0) > shapes.box).all()


def test_6_draws_vary_and_their_average_holds():
    few, many = (lessons.an_average(n, lessons.MOST_DRAWS).evidence for n in (20, 200))
    for coverage in (few, many):
        assert 0.2 < (coverage < 0.9).mean() < 0.6
        assert coverage.mean() > 0.9 - 3 * coverage.std() / lessons.MOST_DRAWS**0.5
    assert few.std() > 2 * many.std()
    assert np.array_equal(lessons.an_average(20, 7).evidence, few[:7])


@pytest.mark.slow
def test_7_only_drift_costs_the_guarantee():
    table = lessons.what_breaks("drift", 1.0).evidence
    holds = table.coverage > 0.89
    even = (table.coverage - table.hardest_quarter).abs() < 0.02
    assert holds.to_dict() == {"calm": True, "outliers": True, "uneven": True, "drift": False}
    assert even.to_dict() == {"calm": True, "outliers": True, "uneven": False, "drift": True}
    assert table.width_ratio["outliers"] > 1.3


@pytest.mark.parametrize("trend", ["sudden", "gradual"])
def test_feedback_restores_the_share_that_drift_breaks(trend):
    result = lessons.keeping_up(trend, 1).evidence
    assert result.covered(result.fixed).mean() < 0.7
    assert result.covered(result.tracked).mean() == pytest.approx(0.9, abs=0.015)
