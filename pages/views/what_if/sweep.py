"""What if: one setting swept."""

from functools import partial

import streamlit as st

from pages.shared import controls, long_work, show
from pages.shared.setup import Setup
from tscp_core.modeling.models import models_for
from tscp_core.plots import dots
from tscp_core.plots.scales import COVERAGE, HALF_WIDTH
from tscp_core.reports import sentences
from tscp_core.runs.scenario import Scenario
from tscp_core.studies.paired import Paired
from tscp_core.studies.sweeps import (
    SWEEPS,
    Points,
    seconds_per_sweep_trial,
    sweep_table,
    two_models,
)

_PAIR = "pair"


def draw(setup: Setup) -> None:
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
    about = key, list(points), scenario.settings()
    finished = long_work.finished_study("sweep", list(points.values()), trials, seconds, about)
    if finished is None:
        return
    key, values, settings = finished.about
    joined = key not in ("model", _PAIR)
    table, label = sweep_table(values, finished.studies), SWEEPS[key].label if joined else "Model"
    paired = Paired.of(*finished.studies) if key == _PAIR else None
    show.say(paired.sentence(*values) if paired else sentences.sweep(table, ordered=joined))
    figures = (
        dots.lines(table, COVERAGE, "value", label, joined=joined, aim="target_coverage"),
        dots.lines(table, HALF_WIDTH, "value", label, joined=joined),
    )
    show.charts("sweep", figures)
    first = finished.studies[0].scenario
    refusals = [why for study in finished.studies for why in study.refusals.values()]
    show.warn([*first.source.caveats, *refusals])
    show.aside(
        "Bands and bars are 95% intervals for the mean. Half-width is the geometric mean over "
        "targets and over the trials that are bounded; the table gives the share that are not.",
        *sentences.about_trials(first.source),
    )
    swept = {"Varied": label, "Training rows": first.settings().get("Training rows", "none")}
    show.downloadable(table, "sweep", settings | swept)


def _two_models(scenario: Scenario) -> Points:
    model = scenario.model
    others = {key: f.label for key, f in models_for(model.residual).items() if key != model.key}
    help = "Both models get the same splits, so the luck of a split cancels."
    return two_models(scenario, controls.choice("rival", "Against", help, others, "forest"))
