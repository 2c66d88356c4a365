"""Each lesson's claim, by simulation through the lesson's own code."""

from dataclasses import replace

import numpy as np
import pytest

from tscp_core import wording
from tscp_core.plots.star import local_figures
from tscp_core.teaching import lessons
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


def test_a_rows_worst_star_gives_it_its_worst_score_and_a_cell_bounds_the_scales():
    star = Star.of(None)
    for row in np.flatnonzero(star.worst_scores > 0):
        moved = replace(star, point=star.worst_places[row])
        assert moved.verdict.scores[row] == pytest.approx(star.worst_scores[row])
    least, most = star.scales(star.cell.rectangle).T
    assert (
        (star.grid.data.sd < least) & (least <= star.verdict.sd) & (star.verdict.sd <= most)
    ).all()
    assert star.cell.quantile < star.grid.data.global_quantile
    assert "rejected, yet inside" in worst_in_a_cell(star).sentence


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
    even = (table.coverage - table.top_quarter).abs() < 0.02
    assert holds.to_dict() == {"calm": True, "outliers": True, "uneven": True, "drift": False}
    assert even.to_dict() == {"calm": True, "outliers": True, "uneven": False, "drift": True}
    assert table.width_ratio["outliers"] > 1.3


@pytest.mark.parametrize("trend", ["sudden", "gradual"])
def test_feedback_restores_the_share_that_drift_breaks(trend):
    result = lessons.keeping_up(trend, 1).evidence
    assert result.covered(result.fixed).mean() < 0.7
    assert result.covered(result.tracked).mean() == pytest.approx(0.9, abs=0.015)
