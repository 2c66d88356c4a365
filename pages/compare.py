"""Which method covers, and which is tightest?"""

from collections.abc import Callable, Iterable
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.shared import controls, long_work, method_controls, opening_study, show, time_controls
from pages.shared.patience import patience
from pages.shared.router import enter
from pages.shared.setup import Setup
from pages.shared.split_notice import about_the_split
from pages.shared.state import remembered
from pages.shared.ties import offer_the_tie, offer_to_part
from tscp_core.intervals.job import tracking_of
from tscp_core.methods.registry import METHODS, is_addition
from tscp_core.plots import comparison as plots
from tscp_core.plots.scales import COVERAGE, is_unbounded
from tscp_core.reports import evenness_words, sentences
from tscp_core.reports.study_code import compare_call
from tscp_core.runs.backtest import Tracking, compare_in_time
from tscp_core.runs.outcomes import PICKING_CAUTION
from tscp_core.studies.trials import seconds_per_trial

VIEWS = {"trials": "Many trials", "split": "This split", "targets": "Each target"}


def rings(table: pd.DataFrame) -> plots.Rings:
    """Return what the coverage figure is to add for evenness, if the visitor wants that."""
    is_wanted = controls.value_of("evenness")
    return plots.HARDEST_RINGS if is_wanted and table.hardest_quarter.notna().any() else None


def charts(key: str, table: pd.DataFrame, figures: Callable[[], Iterable[go.Figure]]) -> None:
    """Draw a comparison's figures, unless no method has any interval to draw."""
    if is_unbounded(table).all():
        st.info(
            "Every chosen method is unbounded here. Add calibration rows, or lower the coverage."
        )
    else:
        show.charts(key, figures())


def as_python(setup: Setup, trials: int | None) -> None:
    """Draw a folded section with the Python that repeats this comparison."""
    settings, upload = setup.settings, setup.upload
    is_a_file = upload is not None and not (upload.project or settings.ahead)
    with controls.folded("The same study in Python", "python") as is_open:
        if is_open and (is_a_file or setup.table is None):
            name = upload.name if upload else ""
            show.code(compare_call(setup.scenario, settings, trials, name), "python", "study")
            show.aside(
                "You can also pass a function of your own as one of the methods, or in place of "
                "the data."
            )
        elif is_open:
            show.aside(
                "Upload the table itself, without a forecast of the next times, to get code."
            )


def this_split(setup: Setup) -> None:
    """Draw the comparison of the methods on the present split."""
    comparison = setup.comparison()
    table = comparison.table()
    show.say(sentences.one_split(comparison, table))
    charts(
        "compare",
        table,
        lambda: [
            plots.coverage_figure(comparison, table, rings(table)),
            plots.width_figure(comparison, table),
        ],
    )
    offer_to_part(setup, table)
    show.warn(sentences.cautions(comparison, comparison.methods))
    show.aside(
        "Lines are 95% intervals. One split can be lucky or unlucky, so see Many trials too.",
        PICKING_CAUTION,
    )
    with controls.folded("Table and download", "table") as is_open:
        if is_open:
            show.downloadable(table, "comparison", setup.scenario.settings())


def each_target(setup: Setup) -> None:
    """Draw each target's coverage and half-width under each method."""
    comparison = setup.comparison()
    show.say(sentences.each_target(comparison))
    show.charts("targets", plots.target_figures(comparison))
    show.warn(sentences.cautions(comparison, comparison.methods))
    show.downloadable(comparison.target_table(), "targets", setup.scenario.settings())


def many_trials(setup: Setup, trials: int) -> None:
    """Draw the comparison over many trials, or that on one split until those have been run."""

    def seconds() -> float:
        return sum(seconds_per_trial(setup.scenario, setup.comparison()))

    finished = long_work.finished_study("study", [setup.scenario], trials, seconds)
    if finished is None:
        this_split(setup)
        return
    (study,) = finished.studies
    table = study.table()
    show.say(
        f"{sentences.many_trials(study, table)} {evenness_words.unevenness(table, study.scenario)}"
    )
    charts(
        "trials",
        table,
        lambda: [
            plots.spread_figure(study, table, rings(table)),
            plots.trade_off_figure(study, table),
        ],
    )
    offer_to_part(setup, table)
    show.warn([*study.scenario.data.holdout.caveats, *study.refusals.values()])
    about_the_figures = (
        "Left: each method's mean coverage, with a histogram of the trials. All methods see the "
        "same residuals in a trial, so widths are compared trial by trial, where both are bounded.",
        "The camera in a figure's toolbar saves it, with its legend.",
    )
    show.aside(
        *(() if is_unbounded(table).all() else about_the_figures),
        *sentences.about_trials(study.scenario.data),
        PICKING_CAUTION,
    )
    show.downloadable(table, "study", study.scenario.settings())
    as_python(setup, trials)


def in_time_order(setup: Setup, tracking: Tracking) -> None:
    """Draw the comparison of the methods in a backtest, with each one keeping up with time."""
    scenario, run = setup.scenario, setup.run()
    with patience(scenario):
        make = partial(compare_in_time, run, scenario.methods, scenario.alpha, tracking)
        table, refusals = remembered("backtests", (scenario, tracking), make)
    show.say(sentences.in_time(table, scenario.coverage))
    mark = plots.target_mark(scenario.coverage)
    coverage = plots.by_method(table, COVERAGE, mark=mark, hollow=rings(table))
    show.charts("backtest", [coverage, plots.tracked_widths(table)])
    show.warn(refusals)
    show.aside(sentences.ABOUT_BACKTESTS, PICKING_CAUTION)
    show.downloadable(table, "backtest", scenario.settings() | {"Delay": str(tracking.delay)})
    if setup.table:
        as_python(setup, None)


def descriptions() -> pd.DataFrame:
    """Return a table of every method, with where it is from and what it does."""
    rows = [
        (m.key, "This project" if is_addition(m.key) else "The paper", m.description)
        for m in METHODS.values()
    ]
    return pd.DataFrame(rows, columns=["method", "From", "What it does"])


setup = enter()
show.heading("Which method covers, and which is tightest?")
method_controls.offer("methods")
about_the_split(setup)
if opening_study.is_untouched():
    offer_the_tie()
left, middle, right = st.columns([7, 3, 4], vertical_alignment="bottom")
has_one_split = not setup.scenario.data.holdout.is_repeatable
with left:
    labels = VIEWS | ({"trials": "Keeping up with time"} if has_one_split else {})
    # One split of a simulator is mostly luck, and many are cheap.
    usual = "split" if setup.table else "trials"
    view = controls.choice("compare", "View", "What to compare.", labels, usual, form="tabs")
with middle, controls.drawn(view != "targets"):
    about_evenness = evenness_words.about_evenness(setup.scenario)
    controls.toggle("evenness", "Evenness", about_evenness)
if controls.value_of("evenness") and view != "targets":
    show.aside(about_evenness)
if view == "trials" and has_one_split:
    with right:
        setup.set(**time_controls.pace(setup))
    in_time_order(setup, tracking_of(setup.scenario.source, setup.settings))
elif view == "trials":
    with right:
        count = long_work.trial_count("trials", 200)
    many_trials(setup, count)
else:
    (this_split if view == "split" else each_target)(setup)
show.aside(*sentences.about_labels(setup.scenario.data))
with controls.folded("What the methods are", "methods") as is_open:
    if is_open:
        show.table(descriptions())
