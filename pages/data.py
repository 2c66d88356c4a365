"""What data and model am I using, and were they read rightly?"""

from contextlib import suppress
from functools import partial

import numpy as np
import streamlit as st

from pages.shared import controls, forecast_roles, kind_controls, roles, show, understood, uploads
from pages.shared.from_settings import apply_remedy
from pages.shared.router import enter, report
from pages.shared.setup import Setup
from pages.shared.split_notice import say_split_is_used
from tscp_core.errors import InputError
from tscp_core.intervals.rows import ONLY_THE_MIDDLE
from tscp_core.locations import DATA_FOLDER
from tscp_core.modeling.explanation import explain
from tscp_core.plots.intervals import errors_by_target, together_figure
from tscp_core.runs.run import target_errors
from tscp_core.settings.settings import OWN_COLUMNS
from tscp_core.sources.blank_targets import measured_together, partly_known
from tscp_core.sources.predictions import UNSEEN_ROWS
from tscp_core.wording import counted


def summary(setup: Setup) -> None:
    """Draw how the rows were divided, the model's errors, and what Automatic chose."""
    scenario, data = setup.scenario, setup.scenario.data
    run = setup.any_run()
    fitted = (
        f"{scenario.model.family.label} is fitted to {run.fit.rows:,} rows with "
        f"{counted(len(data.features), 'feature')}."
    )
    if data.series is not None:
        fitted = (
            f"The model is first fitted to {run.fit.rows:,} rows, and refitted as time goes on."
        )
    elif not scenario.trains:
        fitted = "Each row is a forecast of our own backtest."
    show.say(
        f"{data.name}: {counted(len(run.targets), 'target')}. "
        f"{UNSEEN_ROWS if data.is_given else fitted} {len(run.calibration.truth):,} rows "
        f"calibrate the intervals and {len(run.test.truth):,} test them."
        f"{' No row has two jobs.' * (not setup.settings.uses_history)}"
    )
    errors = target_errors(run)
    left, right = st.columns([2, 3])
    with left:
        show.chart(errors_by_target(errors), "errors")
    with right:
        show.downloadable(errors, "errors", scenario.settings())
    if (choices := explain([run.fit.predictor.fitted], run.targets)) is not None:
        st.markdown("##### What Automatic chose")
        st.dataframe(choices, hide_index=True)
        show.aside("Chosen and compared on the training rows alone, so the guarantee is untouched.")
    if not run.test.band.are_numbers.all():
        show.aside("For labels and grades, the error is the share whose likeliest label is wrong.")
    show.aside(*run.notes, *([ONLY_THE_MIDDLE] if run.kind.of_quantiles else []))
    say_split_is_used(setup)
    show.warn([*setup.warnings, *data.remarks, *data.holdout.caveats])


def meaning(setup: Setup) -> None:
    """Draw what the table was taken to mean.

    This is drawn even after an error, since another reading of the table may mend it.
    """
    with suppress(InputError):
        if setup.settings.targets and (statements := setup.resolved.statements):
            st.markdown("##### What the table means")
            understood.draw(statements, partial(apply_remedy, setup))


def blank_targets(setup: Setup, opened: roles.OpenTable) -> None:
    """Draw which targets are measured together, if some rows have only a part of them.

    This is drawn even after an error, since the blanks may be its cause.
    """
    targets, frame = setup.settings.targets, opened.table.frame
    if setup.mode == "forecasts" or len(targets) < 2:
        return
    truth = np.where(frame[list(targets)].isna(), np.nan, 0.0)
    if not (count := int(partly_known(truth).sum())):
        return
    st.markdown("##### Which targets are measured together")
    complete = int((~np.isnan(truth)).all(axis=1).sum())
    show.say(f"{counted(complete, 'row')} with every target, and {count:,} with only some.")
    show.chart(together_figure(measured_together(truth, targets)), "together")
    show.aside("Rows that have both targets. The diagonal has each target's own rows.")


def column_roles(setup: Setup) -> None:
    """Draw the controls that give the table's columns their roles."""
    st.markdown("##### Roles")
    if setup.mode == "forecasts":
        controls.draw(*forecast_roles.LAYOUT_KEYS, "forecast_more")
        more = range(1, len(setup.table.columns) if setup.table else 0)
        controls.draw(*(f"prediction{j}" for j in more), "partial")
        return
    positions = range(1, len(setup.settings.targets) + 1)
    controls.draw(*(f"{role}{j}" for role in OWN_COLUMNS for j in positions))
    controls.draw("features", "split", "time_column", "group_column")
    if len(positions) > 1 or setup.settings.ahead:
        controls.draw("partial")
    if setup.settings.uses_history or setup.settings.remakes_rows:
        controls.draw("series")
    controls.draw("per", "gaps", "shares", "layout")
    kind_controls.draw(setup)
    show.aside("The targets and the three row counts are in the sidebar.")


setup = enter()
show.heading("The data and the model")
with st.container():
    try:
        summary(setup)
    except InputError as error:
        report(error)
        show.warn(setup.warnings)

opened = setup.table
if opened:
    meaning(setup)
    blank_targets(setup, opened)
left, right = st.columns([3, 2], gap="medium") if setup.upload else (st.container(), None)
if opened and (opened.guesses.numeric or opened.guesses.other_targets):
    with left:
        column_roles(setup)
if setup.upload and right:
    with right:
        st.markdown("##### Reading")
        with suppress(InputError):  # a damaged project, which the summary above reports
            uploads.reading_options(setup.upload)
if opened:
    st.markdown("##### As it was read")
    show.preview(opened.table.frame)
    show.aside(*(note for note in opened.table.notes if note not in opened.table.doubts))
    if opened.data_set:
        show.aside(opened.data_set.description, f"Source: {opened.data_set.credit}")
elif not isinstance(setup.outcome, InputError):
    st.markdown("##### Test rows")
    show.aside("Each target is a weighted sum of the features x1 to x10, plus noise.")
    show.preview(setup.run().test_table)

with st.container(horizontal=True):
    for kind in uploads.EXAMPLES:
        name, label = f"example_{kind}.csv", f"Example with {kind}"
        help = "A small simulated table. Upload it under Your file in the sidebar."
        show.download(label, (DATA_FOLDER / name).read_bytes, name, help=help)
