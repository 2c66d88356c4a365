"""Partly measured rows, on the pages."""

import numpy as np
import pytest

from tests.intervals.test_partial import BLANKED, NEVER_TOGETHER, TARGETS
from tests.pages.visitor import Visitor, csv, intervals
from tscp_core import joint_intervals

QUICK = {"source": "upload", "ask": 1, "model": "least-squares", "residual": "absolute", "seed": 0}


def test_an_upload_uses_them_as_python_does_and_a_released_link_does_not():
    visitor = Visitor("intervals", **QUICK).upload(csv(BLANKED))
    expected = joint_intervals(BLANKED, TARGETS, model="least-squares", residual="absolute").frame
    assert np.allclose(intervals(visitor).y3_upper, expected.y3_upper)
    assert "known" in set(visitor.tables[-1].Result)
    link = visitor.link
    assert intervals(Visitor("intervals", **link).upload(csv(BLANKED))).equals(intervals(visitor))
    del link["partial"]
    released = Visitor("intervals", **link).upload(csv(BLANKED))
    assert (intervals(released).y3_lower < intervals(released).y3_upper).all()
    assert intervals(released.press("remedy Known targets partial")).equals(intervals(visitor))


def test_data_shows_which_targets_are_measured_together():
    visitor = Visitor("data", **QUICK).upload(csv(BLANKED))
    counts = visitor.figures[-1]["data"][0]["z"]
    assert (counts[0][0], counts[0][2]) == (BLANKED.y1.count(), (BLANKED.y1 + BLANKED.y3).count())
    assert f"{len(BLANKED.dropna())} rows with every target" in visitor.text


@pytest.mark.slow
@pytest.mark.parametrize("table", [BLANKED, NEVER_TOGETHER])
def test_every_view_answers(table):
    visitor = Visitor("data", **QUICK, trials=10, sweep_trials=10).upload(csv(table))
    for page in ("overview", "geometry", "compare", "what_if", "intervals"):
        assert not visitor.go(page).errors
        for view in (
            visitor.widget(page).format_func.__self__ if page in ("what_if", "intervals") else ()
        ):
            assert not visitor.set(**{page: view}).run_studies().errors, view
            assert all(make() for make in visitor.downloads.values())


def test_the_profiler_takes_a_target_as_known():
    visitor = Visitor("what_if", **QUICK).upload(csv(BLANKED)).set(**{"known y1": 12.0})
    assert "With y1 at 12, y2 rises by" in visitor.text
    assert "12 (known)" in visitor.press("keep_case").tables[0].iloc[:, 1].tolist()
    assert "For this row, y1 is" in visitor.set(**{"known y1": None}).text
