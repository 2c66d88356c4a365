"""Learn: each lesson's controls and figures."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.shared import controls
from pages.shared.choices import LESSON_SCOPE, Slot
from pages.shared.gestures import TEST_POINT, Live, Place
from pages.shared.state import choose, choose_in
from tscp_core.plots import teaching
from tscp_core.plots.outcome_space import errors_figure
from tscp_core.plots.over_time import FIXED, TRACKED, running_figure
from tscp_core.plots.star import global_figures, local_figures, oracle_figures
from tscp_core.sources.simulator import TRENDS
from tscp_core.teaching import labels, lessons, star
from tscp_core.teaching.star import Star

_ROWS_HELP = "How many rows size the intervals."
# A lesson's controls keep their values while the reader follows its link to another page.
_number = partial(controls.number, scope=LESSON_SCOPE)
_choice = partial(controls.choice, scope=LESSON_SCOPE)


class Played(NamedTuple):
    result: lessons.Lesson[Any]
    figures: list[go.Figure]
    live: Live | None = None
    link: dict[str, str] | None = None


@dataclass(frozen=True)
class LessonPage:
    """`play` draws the controls and runs the lesson. `page` and `view` are where its link leads."""

    play: Callable[[], Played]
    page: str
    view: dict[str, str] = field(default_factory=dict)
    is_draggable: bool = False


def _rows(key: str, sizes: tuple[int, ...], default: int) -> int:
    options = {str(n): str(n) for n in sizes}
    return int(_choice(key, "Calibration rows", _ROWS_HELP, options, str(default), form="slider"))


def _each_is_not_all() -> Played:
    help = "How many numbers are predicted at once."
    result = lessons.each_is_not_all(_number("l1_d", "Targets", help, 5, 2, 12, slider=True))
    return Played(result, [teaching.hit_grid(result.evidence)])


def _bonferroni_wastes() -> Played:
    help = "How much the targets tend to be off together."
    correlation = _number("l2_correlation", "Correlation", help, 0.9, 0, 0.95, 0.05, slider=True)
    result = lessons.bonferroni_wastes(correlation, _rows("l2_rows", (30, 50, 75, 100, 500), 75))
    return Played(result, [teaching.coverage_with_widths(result.evidence)])


def _one_noisy_target() -> Played:
    help = "The noise of Y1 as a multiple of the noise of Y2."
    spread = _number("l3_spread", "Y1 is noisier by", help, 5, 1, 20, slider=True)
    result = lessons.one_noisy_target(float(spread))
    return Played(
        result, [errors_figure(result.evidence, result.scenario.methods, same_scale=True)]
    )


def _reuse_or_split() -> Played:
    result = lessons.reuse_or_split(_rows("l4_rows", (20, 30, 50, 100, 300), 30))
    return Played(result, [teaching.coverage_with_widths(result.evidence)])


def _one_ranking() -> Played:
    help = "Counted from the smallest."
    k = _number("rank_k", "Which residual", help, 19, 10, lessons.RANKED_ROWS, slider=True)
    result = lessons.one_ranking(k)
    return Played(result, teaching.ranking_figures(result.evidence))


def _why_a_box() -> Played:
    help, span = "How much the two errors move together.", (0.8, 0, 0.95, 0.05)
    result = lessons.why_a_box(
        _number("ellipse_correlation", "Correlation", help, *span, slider=True)
    )
    return Played(result, [teaching.shapes_figure(result.evidence)])


def _with_a_star(
    lesson: Callable[[Star], lessons.Lesson[Star]], figures: Callable[[Star], list[go.Figure]]
) -> Played:
    """The star stays where it was dragged, from one of these lessons to the next."""
    with controls.drawn(lesson is star.joining_in):
        help = "Each shifts the means and scales its own way."
        row = _number("l5_row", "Try new row number", help, 1, 1, star.TEST_POINTS, slider=True)
    keys = ("l5_x", "l5_y")
    with controls.drawn(False):
        moved = [
            _number(key, "Test row", "", None, 0, 1000, 0.1, blank="As drawn", subject=row)
            for key in keys
        ]
    # Only outer cells give up a part, so that lesson begins in one.
    start = None if lesson is star.worst_in_a_cell and row == 1 else row
    own = Star.of(start, None if None in moved else np.array(moved))

    def put(place: Place) -> None:
        slots = (Slot(key, LESSON_SCOPE, row) for key in keys)
        choose({slot: max(at, 0.0) for slot, at in zip(slots, place, strict=True)})

    live = Live({TEST_POINT: own.point.tolist()}, move=lambda _, place: put(place), tap=put)
    link = {"point_x": f"{own.point[0]:.4g}", "point_y": f"{own.point[1]:.4g}"}
    return Played(lesson(own), figures(own), live, link)


def _an_average() -> Played:
    rows = _rows("l6_rows", (10, 20, 50, 200, 1000), 20)
    with controls.drawn(False):
        draws = _number("l6_draws", "Draws", "", 10, 1, lessons.MOST_DRAWS)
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
                choose_in,
                (LESSON_SCOPE,),
                {"l6_draws": total},
                disabled=total == draws,
            )
    result = lessons.an_average(rows, draws)
    return Played(result, [teaching.tally_figure(result.evidence, result.scenario.coverage)])


def _what_breaks() -> Played:
    troubles = {key: label for key, label in lessons.TROUBLES.items() if key != "calm"}
    trouble = _choice("l7_trouble", "Trouble", "Which one to describe.", troubles)
    help = "At 1, a tenth of rows are outliers, noise is very uneven, or drift doubles it."
    strength = _number("l7_strength", "How severe", help, 1.0, 0.25, 1.0, 0.25, slider=True)
    result = lessons.what_breaks(trouble, strength)
    return Played(
        result, [teaching.troubles_figure(result.evidence, trouble, result.scenario.coverage)]
    )


def _keeping_up() -> Played:
    trends = {key: label for key, label in TRENDS.items() if key != "none"}
    trend = _choice(
        "l8_trend", "Drift", "How the noise triples along the rows.", trends, form="buttons"
    )
    help, delays = (
        "How many rows pass before a row's true values are known.",
        controls.names(["1", "5", "20", "50", "100"]),
    )
    delay = _choice("l8_delay", "Delay, in rows", help, delays, form="slider")
    result = lessons.keeping_up(trend, int(delay))
    test = result.evidence
    covered = {FIXED: test.covered(test.fixed), TRACKED: test.covered(test.tracked)}
    rows = pd.Series(range(1, len(test.times) + 1), name="Row")
    figure = running_figure(rows, covered, result.scenario.coverage, 450)
    return Played(result, [figure], link={"delay": delay})


def _sets_of_labels() -> Played:
    levels = {level: f"{level}%" for level in ("80", "90", "95", "99")}
    help = "The share of new rows that should have the number and the label both inside."
    level = _choice("labels_coverage", "Target coverage", help, levels, "90", form="slider")
    result = labels.sets_of_labels(int(level) / 100)
    return Played(result, [teaching.sets_figure(result.evidence)])


def _about_the_star(*parts: Any) -> LessonPage:
    return LessonPage(partial(_with_a_star, *parts), "geometry", is_draggable=True)


LESSONS = {
    "rank": LessonPage(_one_ranking, "compare", {"compare": "split"}),
    "1": LessonPage(_each_is_not_all, "compare", {"compare": "split"}),
    "2": LessonPage(_bonferroni_wastes, "compare"),
    "3": LessonPage(_one_noisy_target, "compare", {"compare": "targets"}),
    "4": LessonPage(_reuse_or_split, "compare"),
    "5": _about_the_star(star.joining_in, oracle_figures),
    "global": _about_the_star(star.worst_anywhere, global_figures),
    "local": _about_the_star(star.worst_in_a_cell, local_figures),
    "ellipse": LessonPage(_why_a_box, "overview"),
    "6": LessonPage(_an_average, "compare"),
    "7": LessonPage(_what_breaks, "intervals", {"intervals": "trust"}),
    "8": LessonPage(_keeping_up, "intervals", {"intervals": "time", "track": "1"}),
    "labels": LessonPage(_sets_of_labels, "intervals"),
}
