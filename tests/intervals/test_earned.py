"""The verdict against the true coverage of fresh rows. The benchmark has more draws."""

from dataclasses import replace

import numpy as np
import pytest

from tests.intervals import ordinary_tables as tables
from tests.intervals.truth import AUTO, Situation, by, in_order
from tests.intervals.uses import MISLEADING, SOUND
from tscp_core.verdict.finding import Grade

pytestmark = pytest.mark.slow


def draws(situation, count):
    return [situation.draw(seed) for seed in range(count)]


def remedied(situation, title, seed=0):
    before = situation.draw(seed)
    remedy = next(each for each in before.verdict.findings[title].remedies if each.changes)
    settings = remedy.applied_to(before.analysis.settings).values
    return before, replace(situation, settings=settings).draw(seed)


@pytest.mark.parametrize("name", MISLEADING)
def test_intervals_that_fail_are_not_called_sound(name):
    situation = MISLEADING[name]
    assert not any(
        each.is_miss for each in draws(situation, 1 if situation.settings.get("model") else 4)
    )


@pytest.mark.thorough
def test_intervals_that_hold_are_seldom_doubted():
    outcomes = [each for situation in SOUND.values() for each in draws(situation, 10)]
    assert np.mean([each.is_false_alarm for each in outcomes]) <= 0.08


def test_a_few_sites_show_little_and_the_interval_says_so():
    outcomes = draws(MISLEADING["5 sites, by site"], 50)
    assert not any(each.is_sound for each in outcomes)
    assert np.mean([each.interval_holds for each in outcomes]) >= 0.88
    assert all(each.verdict.sentence.startswith(each.verdict.reason) for each in outcomes)
    assert "Too few groups were tested" in {each.verdict.reason.split(":")[0] for each in outcomes}


@pytest.mark.thorough
def test_the_split_by_customer_is_offered_and_not_punished():
    before, after = remedied(Situation(tables.customers, {"model": "forest"}), "New groups")
    assert before.truth < 0.7
    assert after.truth > 0.85
    assert (after.is_sound, after.verdict.flagged.size < 10) == (True, True)


@pytest.mark.parametrize("settings", [{}, in_order()])
def test_an_idle_date_is_flagged_and_leaving_it_out_mends_it(settings):
    before, after = remedied(Situation(tables.idle_date, settings), "Unusual rows")
    assert len(before.verdict.flagged) == 1000
    assert "date" not in after.analysis.settings.features
    assert (after.is_sound, after.truth > 0.85) == (True, True)


def test_a_running_number_is_offered_time_order():
    before, after = remedied(Situation(tables.running_number), "Drift")
    assert not before.is_sound
    assert (after.analysis.settings.split, after.analysis.settings.split_column) == (
        "time",
        "order_id",
    )


def test_rows_just_beyond_the_range_are_the_flagged_ones():
    assert Situation(tables.just_beyond).draw(0).verdict.flagged.tolist() == [17, 18, 19]


def test_a_subgroup_coded_as_a_number_is_examined():
    verdict = Situation(tables.coded_subgroup, advice=True).draw(0).verdict
    assert '"tier"' in verdict.graded(Grade.ADVICE)["Even coverage"].text


def test_errors_in_percent_are_not_advised_where_they_run_away_and_are_flagged_there():
    advised = Situation(tables.proportional, advice=True).draw(0).verdict
    remedies = [each for found in advised.findings.values() for each in found.remedies]
    assert {"residual": "relative"} not in [each.changes for each in remedies]
    for outcome in draws(Situation(tables.proportional, {"residual": "relative"}), 5):
        ends = np.delete(outcome.verdict.intervals.ends, outcome.verdict.flagged, axis=0)
        assert ends.max() < 12 * outcome.analysis.table.frame.v.max()


@pytest.mark.parametrize("features", [None, ("a", "b", "c", "d", "basket")])
def test_automatic_is_no_wider_than_least_squares_on_new_customers(features):
    widths = [
        np.diff(outcome.verdict.intervals.ends).mean()
        for model in (AUTO, {})
        for outcome in draws(
            Situation(tables.customers, by("customer_id", features=features) | model), 3
        )
    ]
    assert np.mean(widths[:3]) < 1.1 * np.mean(widths[3:])


def test_automatic_leaves_out_a_date_that_does_not_help_and_follows_one_that_does():
    idle = Situation(tables.idle_date, in_order(**AUTO)).draw(0)
    assert (idle.truth > 0.85, len(idle.verdict.flagged) < 10) == (True, True)
    given = in_order("order_id", features=("a", "b", "c", "order_id"), **AUTO)
    assert Situation(tables.running_number, given).draw(0).truth > 0.8
