"""Intervals: their course over time, and a forecast as a fan."""

import pandas as pd
import streamlit as st

from pages.shared import controls, show
from pages.shared.choices import Scope
from pages.shared.setup import Setup
from pages.views.intervals.request import ask
from pages.views.intervals.verdict import banner, findings
from tscp_core import wording
from tscp_core.plots.over_time import (
    band_figure,
    courses_of,
    fan_figure,
    running_figure,
)
from tscp_core.reports.forecast_steps import of_own_steps, own_bands, steps_table
from tscp_core.sources.forecast_paths import Paths
from tscp_core.verdict.verdict import Verdict

_MOST_FORECASTS_LISTED = 2000


def draw(setup: Setup) -> None:
    """Draw the view of the coverage and one target's intervals over time."""
    verdict = ask(setup).verdict()
    evidence, fitted = verdict.evidence, verdict.fitted
    banner(verdict)
    findings(verdict.problems, setup)
    tested, (x, order, covered) = evidence.tested, courses_of(verdict)
    left, right = st.columns(2)
    with right:
        picture, options = st.container(), controls.names(tested.targets)
        target = controls.choice(
            "over_time",
            "Target",
            "Whose band to draw.",
            options,
            scope=setup.scope,
            by_position=True,
        )
        with picture:
            show.chart(band_figure(x, tested, order, tested.targets.index(target)), "band")
    with left:
        if covered:
            show.chart(running_figure(x, covered, evidence.level), "running")
        show.aside(fitted.terms.promise, *tested.notes)
        if (paths := evidence.data.paths) and len(set(paths.series)) > 1:
            show.aside("Each series is scaled by its recent errors, so even the fixed box adapts.")


def draw_fan(verdict: Verdict, paths: Paths, scope: Scope) -> pd.DataFrame:
    """Draw the choice of a forecast and its figure, and return that forecast's table."""
    intervals, d = of_own_steps(verdict), len(verdict.fitted.rules.targets)
    left, right = st.columns([3, 1], gap="medium")
    with right:
        names = intervals.frame.Forecast.tolist()
        options = controls.names(names[::-1][:_MOST_FORECASTS_LISTED])
        help = "The latest comes first. The download has them all."
        row = names.index(
            controls.choice(
                "fan",
                "Forecast to show",
                help,
                options,
                scope=scope,
                subject=len(names),
                by_position=True,
            )
        )
        measures, help = controls.names(list(paths.measures)), "The one whose forecast is drawn."
        with controls.drawn(len(measures) > 1):
            shown = controls.choice(
                "measure", "Target", help, measures, scope=scope, by_position=True
            )
        for j in range(d, len(intervals.targets)):
            span, level = wording.span(*intervals.ends[row, j]), wording.level(intervals.level)
            show.say(f"{intervals.targets[j]}: {span} ({level} interval).")
        if sentence := own_bands(verdict):
            show.say(sentence)
    with left:
        show.chart(fan_figure(paths, intervals, row, list(measures).index(shown)), "fan")
    return steps_table(verdict, paths, row)
