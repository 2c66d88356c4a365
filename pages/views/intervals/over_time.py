"""Intervals: their course over time, and a forecast as a fan."""

import numpy as np
import pandas as pd
import streamlit as st

from pages.shared import controls, show
from pages.shared.setup import Setup
from pages.views.intervals.request import ask
from pages.views.intervals.verdict import banner, findings
from tscp_core import wording
from tscp_core.intervals.forecasts import own_bands
from tscp_core.intervals.verdict import Verdict
from tscp_core.plots.over_time import FIXED, TRACKED, band_figure, fan_figure, running_figure
from tscp_core.sources.forecast_paths import Paths

_MOST_FORECASTS_LISTED = 2000


def draw(setup: Setup) -> None:
    verdict = ask(setup).verdict()
    evidence, issuer = verdict.evidence, verdict.issuer
    banner(verdict)
    findings(verdict.problems, setup)
    tested, order, column = (
        evidence.tested,
        np.argsort(evidence.times, kind="stable"),
        evidence.source.split_column,
    )
    x = (tested.frame[column] if column else pd.Series(tested.frame.index + 1, name="Row")).iloc[
        order
    ]
    fixed, tracked = issuer.courses()
    covered = {
        name: each.covered[order]
        for name, each in ((TRACKED, tracked), (FIXED, fixed))
        if each and not each.unbounded.any()
    }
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
        show.aside(issuer.promise, *tested.notes)
        if (paths := evidence.source.paths) and len(set(paths.series)) > 1:
            show.aside("Each series is scaled by its recent errors, so even the fixed box adapts.")


def draw_fan(verdict: Verdict, paths: Paths, scope: str) -> range:
    """Returns the position of the forecast that is drawn."""
    intervals = verdict.intervals
    left, right = st.columns([3, 1], gap="medium")
    with right:
        names = intervals.frame.Forecast.tolist()
        options = controls.names(names[::-1][:_MOST_FORECASTS_LISTED])
        help = "The latest comes first. The download has them all."
        row = names.index(
            controls.choice(
                "fan",
                "Forecast made at",
                help,
                options,
                scope=f"{scope}{len(names)}/",
                by_position=True,
            )
        )
        for j in range(paths.rows.shape[1], len(intervals.targets)):
            show.say(f"{intervals.targets[j]}: {wording.span(*intervals.ends[row, j])}.")
        if sentence := own_bands(verdict):
            show.say(sentence)
    with left:
        x = paths.long[paths.columns.time].iloc[paths.rows[intervals.frame.index[row]]]
        show.chart(fan_figure(x, intervals, row, paths.columns.actual), "fan")
    return range(row, row + 1)
