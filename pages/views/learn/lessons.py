"""Learn: each lesson's words and controls."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.shared import controls
from pages.shared.gestures import TEST_POINT, Live, Place
from tscp_core.plots import teaching
from tscp_core.plots.outcome_space import errors_figure
from tscp_core.plots.over_time import FIXED, TRACKED, running_figure
from tscp_core.sources.simulator import TRENDS
from tscp_core.teaching import lessons

_ROWS_HELP = "How many rows size the intervals."
_STAGES = {"oracle": "Oracle", "global": "Global", "local": "Local"}


class Played(NamedTuple):
    result: lessons.Lesson[Any]
    figures: list[go.Figure]
    live: Live | None = None


@dataclass(frozen=True)
class LessonPage:
    """`play` draws the controls and runs the lesson. `page` and `view` are where its link leads."""

    name: str
    point: str
    introduction: str
    play: Callable[[], Played]
    page: str
    view: dict[str, str] = field(default_factory=dict)
    follows_a_hand: bool = False


def _rows(key: str, sizes: tuple[int, ...], default: int) -> int:
    options = {str(n): str(n) for n in sizes}
    return int(
        controls.choice(key, "Calibration rows", _ROWS_HELP, options, str(default), form="slider")
    )


def _each_is_not_all() -> Played:
    help = "How many numbers are predicted at once."
    result = lessons.each_is_not_all(
        controls.number("l1_d", "Targets", help, 5, 2, 12, slider=True)
    )
    return Played(result, [teaching.hit_grid(result.evidence)])


def _bonferroni_wastes() -> Played:
    help = "How much the targets' errors move together."
    correlation = controls.number(
        "l2_correlation", "Correlation", help, 0.9, 0, 0.95, 0.05, slider=True
    )
    result = lessons.bonferroni_wastes(correlation, _rows("l2_rows", (30, 50, 75, 100, 500), 75))
    return Played(result, [teaching.coverage_with_widths(result.evidence)])


def _one_noisy_target() -> Played:
    help = "The noise of Y1 as a multiple of the noise of Y2."
    spread = controls.number("l3_spread", "Y1 is noisier by", help, 5, 1, 20, slider=True)
    result = lessons.one_noisy_target(float(spread))
    return Played(
        result, [errors_figure(result.evidence, result.scenario.methods, same_scale=True)]
    )


def _reuse_or_split() -> Played:
    result = lessons.reuse_or_split(_rows("l4_rows", (20, 30, 50, 100, 300), 30))
    return Played(result, [teaching.coverage_with_widths(result.evidence)])


def _joining_in() -> Played:
    help = "What is assumed about the test row."
    stage = controls.choice("l5_stage", "Stage", help, _STAGES, form="buttons")
    help = "Each test row shifts the means and scales its own way."
    row = controls.number("l5_row", "Test row", help, 1, 1, lessons.TEST_POINTS, slider=True)
    scope, keys = f"row {row} ", ("l5_x", "l5_y")
    with controls.drawn(False):
        moved = [
            controls.number(key, "Test row", "", None, 0, 1000, 0.1, blank="As drawn", scope=scope)
            for key in keys
        ]
    result = lessons.joining_in(stage, row, moved_to=None if None in moved else np.array(moved))

    def put(place: Place) -> None:
        controls.assign(**{scope + k: max(at, 0.0) for k, at in zip(keys, place, strict=True)})

    marks = {TEST_POINT: result.evidence.points[row - 1].tolist()}
    live = Live(marks, move=lambda _, place: put(place), tap=put)
    return Played(result, teaching.oracle_figures(result.evidence, stage, row), live)


def _an_average() -> Played:
    rows = _rows("l6_rows", (10, 20, 50, 200, 1000), 20)
    with controls.drawn(False):
        draws = controls.number("l6_draws", "Draws", "", 10, 1, lessons.MOST_DRAWS)
    with st.container(horizontal=True):
        for label, help, count in (
            ("Draw 1", "One more calibration set.", draws + 1),
            ("Draw 50", "Fifty more.", draws + 50),
            ("Reset", "Back to the first.", 1),
        ):
            total = min(count, lessons.MOST_DRAWS)
            st.button(
                label,
                label,
                help,
                controls.assign,
                kwargs={"l6_draws": total},
                disabled=total == draws,
            )
    result = lessons.an_average(rows, draws)
    return Played(result, [teaching.tally_figure(result.evidence, result.scenario.coverage)])


def _what_breaks() -> Played:
    troubles = {key: label for key, label in lessons.TROUBLES.items() if key != "calm"}
    trouble = controls.choice("l7_trouble", "Trouble", "Which one to describe.", troubles)
    help = "At 1: a tenth of rows are outliers, noise grows steeply with x1, or test noise doubles."
    strength = controls.number("l7_strength", "Strength", help, 1.0, 0.25, 1.0, 0.25, slider=True)
    result = lessons.what_breaks(trouble, strength)
    return Played(
        result, [teaching.troubles_figure(result.evidence, trouble, result.scenario.coverage)]
    )


def _keeping_up() -> Played:
    trends = {key: label for key, label in TRENDS.items() if key != "none"}
    trend = controls.choice(
        "l8_trend", "Drift", "How the noise triples along the rows.", trends, form="buttons"
    )
    help, delays = (
        "How many rows pass before a row's true values are known.",
        controls.names(["1", "5", "20", "50", "100"]),
    )
    delay = controls.choice("l8_delay", "Delay", help, delays, form="slider")
    result = lessons.keeping_up(trend, int(delay))
    test = result.evidence
    covered = {FIXED: test.covered(test.fixed), TRACKED: test.covered(test.tracked)}
    rows = pd.Series(range(1, len(test.times) + 1), name="Row")
    return Played(result, [running_figure(rows, covered, result.scenario.coverage, 450)])


LESSONS = {
    "1": LessonPage(
        "Each, all",
        "90% for each target is not 90% for all",
        "Give every target its own 90% interval. Each misses one row in ten, but not the same "
        "rows, so the misses add up.",
        _each_is_not_all,
        "compare",
        {"compare": "split"},
    ),
    "2": LessonPage(
        "Bonferroni",
        "Bonferroni is safe and wasteful",
        "It shares out the allowed 10% of misses: 2% for each of five targets. But correlated "
        "targets miss on the same rows, and few rows cannot pin down a 98% quantile.",
        _bonferroni_wastes,
        "compare",
    ),
    "3": LessonPage(
        "Scales",
        "One noisy target widens everything, unless you standardize",
        "Ranking rows by their largest error gives one width for all targets. Measuring each error "
        "against its own target's scale lets the box fit the cloud.",
        _one_noisy_target,
        "compare",
        {"compare": "targets"},
    ),
    "4": LessonPage(
        "Reuse",
        "Reusing the rows breaks the guarantee; splitting them wastes half",
        "Scales taken from the calibration rows fit those rows better than a new one (Naive "
        "plug-in). Setting half aside for the scales (TSCP-S) is fair, but costs rows.",
        _reuse_or_split,
        "compare",
    ),
    "5": LessonPage(
        "Joining in",
        "Let the test point join in",
        "If the test row helped to set the scales, all rows would be treated alike again. An "
        "oracle could do that: drag the star, and see the others shift. We must allow for the "
        "worst it might be: anywhere, or cell by cell.",
        _joining_in,
        "geometry",
        follows_a_hand=True,
    ),
    "6": LessonPage(
        "On average",
        "The guarantee is an average over calibration sets",
        "One calibration set can be lucky or unlucky, and a small one more so. The promise of 90% "
        "is about the average of all that you might have drawn.",
        _an_average,
        "compare",
    ),
    "7": LessonPage(
        "What breaks",
        "Outliers cost width, uneven noise costs evenness, drift costs the guarantee",
        "The guarantee asks only that new rows be like the calibration rows. Outliers and uneven "
        "noise are in both alike, though either can cost width. Drift is in the new rows alone.",
        _what_breaks,
        "intervals",
        {"intervals": "trust"},
    ),
    "8": LessonPage(
        "Keeping up",
        "Drift breaks the guarantee, and feedback restores the share",
        "Size the box on the latest rows only. Then widen it a little after each miss, and narrow "
        "it a ninth as much after each hit. The two balance when one row in ten misses.",
        _keeping_up,
        "intervals",
        {"intervals": "time", "track": "1"},
    ),
}
