"""What if: how many calibration rows are needed."""

import streamlit as st

from pages.shared import controls, show
from pages.shared.patience import patience
from pages.shared.setup import Setup
from pages.shared.state import remembered
from tscp_core import wording
from tscp_core.methods.registry import minimum_rows
from tscp_core.plots.teaching import funnel_figure
from tscp_core.reports import sentences
from tscp_core.runs import coverage_law
from tscp_core.studies import planner
from tscp_core.wording import counted


def draw(setup: Setup) -> None:
    """Draw the view of how many calibration rows are needed."""
    scenario = setup.scenario
    alpha, d = scenario.alpha, len(scenario.data.targets)
    left, right = st.columns([3, 1], gap="medium")
    with right:
        help = "How many percentage points the actual coverage may differ from the target coverage."
        points = controls.number(
            "margin", "Margin, in points", help, 3.0, 0.5, 10.0, 0.5, slider=True
        )
        show.aside(
            "Coverage depends on which rows happen to calibrate. The band is exact for methods "
            "that rank one fixed score, and approximate for TSCP, which covers a little more. Ties "
            "among residuals also raise coverage, and a finite test set adds noise of its own."
        )
    margin = points / 100
    with left:
        show.say(
            f"At {wording.level(scenario.coverage)}, TSCP needs {minimum_rows('tscp', alpha, d):,} "
            f"calibration rows for a finite box. With about "
            f"{coverage_law.rows_for_margin(alpha, margin):,}, nine calibration sets in ten are "
            f"within ± {points:g} points of the target. You have {scenario.sizes.calibration:,}."
        )
        gains_place = st.container()
        show.chart(funnel_figure(alpha, margin, scenario.sizes.calibration), "planner")
    show.warn(scenario.data.holdout.caveats)
    show.aside(f"For {counted(d, 'target')}:")
    level = wording.level(scenario.coverage)
    settings = {"Target coverage": level, "Targets": str(d), "Margin": wording.level(margin)}
    show.downloadable(planner.plan(alpha, d, margin), "plan", settings)
    with gains_place:
        run = setup.run()
    with gains_place, patience(scenario):
        gains = remembered(
            "gains",
            (run, alpha),
            lambda: (planner.calibration_gains(run, alpha), planner.training_gain(run, alpha)),
        )
        show.say(sentences.more_rows(*gains))
