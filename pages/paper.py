"""Do the published results hold?"""

import pandas as pd
import streamlit as st

from pages.shared import controls, long_work, show
from pages.shared.router import enter
from pages.shared.source_controls import offer_download
from tscp_core.intervals.rows import methods_table
from tscp_core.plots.intervals import methods_figure
from tscp_core.plots.paper import AXES, experiment_figures
from tscp_core.reports.illustration import energy_rows
from tscp_core.reports.sentences import about_trials
from tscp_core.sources import catalogue
from tscp_core.studies import paper

SHOWN_FIRST = [
    *AXES,
    "method",
    "coverage",
    "published_coverage",
    "coverage_difference",
    "log_volume",
    "log_published_volume",
    "volume_difference",
]


def has_data(key: str, place: str) -> bool:
    """Return whether an experiment's data are on this machine, and offer a download if not."""
    if catalogue.needs_download(key):
        show.say(
            f"This needs the {key} data. Use the button, or by hand: {catalogue.how_to_get(key)}"
        )
        offer_download(key, place)
    return not catalogue.needs_download(key)


def ours(key: str, trials: int, with_additions: bool) -> pd.DataFrame | None:
    """Return our results for one of the paper's experiments, or None until it has been run."""
    experiment = paper.EXPERIMENTS[key]
    if not has_data(key, "experiment"):
        return None
    scenarios = paper.protocol(
        key, experiment.methods if with_additions else experiment.own_methods
    )
    finished = long_work.finished_study(
        f"paper {key}", scenarios, trials, lambda: experiment.seconds
    )
    if finished is None:
        return None
    show.aside(*about_trials(scenarios[0].data))
    table = paper.results(key, finished.studies)
    return paper.against_published(table) if experiment.has_table else table


def one_case(table: pd.DataFrame, axis: str) -> pd.DataFrame:
    """Return the rows to draw.

    If an experiment varies a second thing, the visitor picks one value of it.
    """
    for column in ("n", "d"):
        values = [str(value) for value in table[column].unique()]
        if column != axis and len(values) > 1:
            options = controls.names(values)
            value = controls.choice(
                f"paper_{column}", AXES[column], "Which case to draw.", options, form="buttons"
            )
            return table[table[column] == int(value)]
    return table


def illustration() -> None:
    """Draw the paper's methods on two rows of the energy data."""
    rows = energy_rows()
    show.say("The paper's four methods on two test rows of the energy data, from our own run.")
    show.charts("illustration", [methods_figure(row, [0, 1]) for row in rows])
    show.downloadable(pd.concat(map(methods_table, rows)), "illustration", None)
    show.aside("Two rows prove nothing: the guarantee is an average.")


enter()
show.heading("Do the published results hold?")
first, second, third = st.columns([2, 1, 2], vertical_alignment="bottom")
with first:
    labels = {key: experiment.label for key, experiment in paper.EXPERIMENTS.items()}
    key = controls.choice(
        "experiment", "Experiment", "One of the paper's tables or figures.", labels
    )
with second:
    trials = long_work.trial_count("paper_trials", 50)
with third:
    additions = controls.toggle(
        "additions", "Add this project's methods", "They are not in the paper."
    )
experiment, table = paper.EXPERIMENTS[key], ours(key, trials, additions)

if table is not None:
    if experiment.has_table:
        show.say(f"{paper.verdict(table)} Filled marks are ours, and rings are the paper's.")
    else:
        show.say(
            f"The paper has only a figure of this. These are our {table.trials.iloc[0]} trials."
        )
    show.charts("paper", experiment_figures(experiment, one_case(table, experiment.axis)))
    order = [name for name in SHOWN_FIRST if name in table]
    show.downloadable(table[[*order, *table.columns.drop(order)]], key, None)
elif experiment.has_table:
    published = paper.published().query("experiment == @key")
    show.say("These are the paper's published values. Run the trials to set ours beside them.")
    show.charts("published", experiment_figures(experiment, published))
    show.downloadable(published, f"{key}_published", None)
if experiment.remark:
    st.info(experiment.remark)
show.aside(
    "Fan and Sesia (arXiv:2512.15383) average 200 trials at 90%. A gap is ours minus theirs, in "
    "standard errors (SE) of both runs combined; mean volumes are heavy-tailed, so few trials can "
    "show a large one."
)
with controls.folded("Two tables whose captions differ from their numbers", "captions") as is_open:
    for other in paper.EXPERIMENTS.values():
        if is_open and other.remark:
            st.markdown(f"**{other.label}.** {other.remark}")
with controls.folded("Intervals for two rows of the energy data", "illustration") as is_open:
    if is_open and has_data("energy", "illustration"):
        illustration()
