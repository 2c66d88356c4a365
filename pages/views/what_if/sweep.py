"""What if: one setting swept."""

from collections.abc import Sequence
from functools import partial

import pandas as pd
import streamlit as st

from pages.shared import controls, long_work, show
from pages.shared.setup import Setup
from pages.shared.state import visit
from tscp_core.modeling.models import models_for
from tscp_core.plots import dots
from tscp_core.plots.scales import COVERAGE, HALF_WIDTH, HARDEST
from tscp_core.reports import evenness_words, sentences
from tscp_core.runs.scenario import Scenario
from tscp_core.studies.paired import Paired
from tscp_core.studies.study import Study
from tscp_core.studies.sweeps import (
    SWEEPS,
    Points,
    seconds_per_sweep_trial,
    sweep_table,
    two_models,
)

_PAIR = "pair"


def draw(setup: Setup) -> None:
    """Draw the view that repeats trials for each value of one setting."""
    scenario = setup.scenario
    left, right, rest = st.columns([2, 1, 2])
    with left:
        labels = {key: sweep.label for key, sweep in SWEEPS.items() if sweep.applies(scenario)}
        if scenario.trains:
            labels[_PAIR] = "Model: is this one better than another?"
        key = controls.choice("sweep", "Vary", "All else stays as in the sidebar.", labels)
    with right:
        trials = long_work.trial_count("sweep_trials", 50)
    with rest:
        points = _two_models(scenario) if key == _PAIR else SWEEPS[key].points(scenario)
    seconds = partial(seconds_per_sweep_trial, list(points.values()), scenario, setup.comparison())
    # Each sweep keeps its own results, so looking at another does not lose them.
    finished = long_work.finished_study(
        f"sweep_{key}", list(points.values()), trials, seconds, list(points)
    )
    if finished is None:
        return
    values = finished.about
    joined = key not in ("model", _PAIR)
    table, label = sweep_table(values, finished.studies), SWEEPS[key].label if joined else "Model"
    paired = Paired.of(*finished.studies) if key == _PAIR else None
    show.say(paired.sentence(*values) if paired else sentences.sweep(table, ordered=joined))
    figures = (
        dots.lines(table, COVERAGE, "value", label, joined=joined, aim="target_coverage"),
        dots.lines(table, HALF_WIDTH, "value", label, joined=joined),
    )
    show.charts("sweep", figures)
    about_evenness = evenness_words.about_evenness(scenario)
    if controls.toggle("evenness", "Evenness", about_evenness):
        if table.hardest_quarter.notna().any():
            figure = dots.lines(
                table, HARDEST, "value", label, joined=joined, aim="target_coverage"
            )
            show.chart(figure, "sweep_evenness")
        show.aside(about_evenness)
    if paired:
        show.aside("This answer can go in the report, under Report and save on the Intervals page.")
    first = finished.studies[0].scenario
    refusals = [why for study in finished.studies for why in study.refusals.values()]
    show.warn([*first.data.holdout.caveats, *refusals])
    show.aside(
        "Bands and bars are 95% intervals for the mean. Half-width is the geometric mean over "
        "targets and over the trials that are bounded; the table gives the share that are not.",
        *sentences.about_trials(first.data),
    )
    settings = _settings_by_row(table, values, finished.studies) | {"Varied": label}
    show.downloadable(table, "sweep", settings)


def _settings_by_row(
    table: pd.DataFrame, values: Sequence[str], studies: Sequence[Study]
) -> dict[str, list[str]]:
    """Return each setting's value in every row of a sweep's table, blank where it has none."""
    each = [{"Training rows": "none"} | study.scenario.settings() for study in studies]
    by_row = pd.DataFrame(each, index=values).fillna("").loc[table["value"]]
    names = dict.fromkeys(name for study in studies for name in study.scenario.settings())
    return {name: by_row[name].tolist() for name in (*names, "Training rows")}


def model_comparison(scenario: Scenario) -> str | None:
    """Return the answer to whether this scenario's model is better than another, if it was run."""
    finished: long_work.Finished | None = visit().kept.get(f"sweep_{_PAIR}")
    if finished is None or finished.studies[0].scenario != scenario:
        return None
    paired = Paired.of(*finished.studies)
    return paired.sentence(*finished.about) if paired else None


def _two_models(scenario: Scenario) -> Points:
    """Draw the choice of another model, and return the two scenarios to compare."""
    model = scenario.model
    others = {key: f.label for key, f in models_for(model.residual).items() if key != model.key}
    help = "Both models get the same splits, so the luck of a split cancels."
    return two_models(scenario, controls.choice("rival", "Against", help, others, "forest"))
