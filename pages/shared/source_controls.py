"""The sidebar's choice of data."""

from functools import partial

import streamlit as st

from pages.shared import (
    controls,
    forecast_roles,
    history_controls,
    meaning_controls,
    opening,
    roles,
    show,
    uploads,
)
from pages.shared.choices import Scope
from pages.shared.patience import Unanswered, Waiting
from pages.shared.roles import OpenTable
from pages.shared.setup import Setup
from pages.shared.state import chosen, notify, redraw, remembered, visit
from tscp_core.choosing.choosing import starting_choices
from tscp_core.errors import InputError
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.settings.settings import USUAL, Settings
from tscp_core.sources import catalogue
from tscp_core.sources.layouts.arranged import Arranged
from tscp_core.sources.simulator import LAST_TARGETS, NOISES, OUTLIER_FACTOR, TRENDS, Simulator
from tscp_core.sources.source import Source
from tscp_core.sources.table_source import TableSource

MOST_SIMULATED_TARGETS = 50
_SOURCES = {"simulator": "Simulator", "catalogue": "Data set", "upload": "Your file"}
_AT_RANDOM = "split", "random"
# Link key: the field, its label and help, and its lowest value, highest value and step.
SIMULATOR_SLIDERS = {
    "spread": (
        "spread",
        "Scale spread",
        "The first target's noise is this many times the last's. 1 gives equal scales.",
        (1.0, 50.0, 0.5),
    ),
    "correlation": (
        "correlation",
        "Correlation",
        "How much the targets' errors move together.",
        (0.0, 0.99, 0.01),
    ),
    "outliers": (
        "outlier_rate",
        "Outlier rate",
        f"The share of rows in which one target's noise is {OUTLIER_FACTOR} times larger.",
        (0.0, 0.2, 0.005),
    ),
    "growth": (
        "growth",
        "Noise growth",
        "Makes the noise grow with the feature x1. At 0 it is even.",
        (0.0, 1.0, 0.05),
    ),
    "drift": (
        "drift",
        "Drift",
        "The test rows' noise is larger by this share. Any drift voids the guarantee.",
        (0.0, 1.0, 0.05),
    ),
}


def choose_kind() -> str:
    """Draw the choice among the simulator, a data set and a file, and return its key."""
    return controls.choice(
        "source",
        "Data",
        "Simulated rows, a public data set, or a file of your own.",
        _SOURCES,
        form="buttons",
    )


def choose_source(setup: Setup, kind: str) -> Source:
    """Draw the controls for this kind of data, and return the source of rows that they give."""
    if kind == "simulator":
        simulator = _simulator()
        setup.set(targets=simulator.targets)
        return simulator
    opened = setup.table = _data_set() if kind == "catalogue" else _upload(setup)
    return _table_source(setup, opened)


def offer_download(key: str, place: str) -> None:
    help = "Fetches it from its publisher into this machine's cache folder."
    st.button("Download the data set", f"download_{place}", help, _download, (key,))


def _simulator() -> Simulator:
    """Draw the simulator's controls, and return the simulator that they describe."""
    usual = Simulator()
    left, right = st.columns([3, 2])
    with left:
        noise = controls.choice("noise", "Noise", "The shape of the errors.", NOISES, usual.noise)
    with right:
        help = "How many numbers the model predicts at once."
        count = controls.number("d", "Targets", help, usual.target_count, 1, MOST_SIMULATED_TARGETS)
    with controls.folded("More about the noise", "noise"):
        help = "A label or a grade says in which of three ranges a hidden noisy number falls."
        last = controls.choice("last", "The last target is", help, LAST_TARGETS, form="buttons")
        fields = {
            field: controls.number(key, label, help, getattr(usual, field), *span, slider=True)
            for key, (field, label, help, span) in SIMULATOR_SLIDERS.items()
        }
        help = "The test rows' noise triples, at one stroke or little by little."
        trend = controls.choice("trend", "Drift along the rows", help, TRENDS, form="buttons")
        if noise == "t":
            fields["degrees_of_freedom"] = controls.number(
                "df",
                "Degrees of freedom",
                "Fewer give heavier tails. At 2 or below the variance is infinite.",
                *(usual.degrees_of_freedom, 1.5, 30.0, 0.5),
                slider=True,
            )
    return Simulator(noise, count, trend=trend, last_target=last, **fields)


def _data_set() -> OpenTable:
    """Draw the choice of a public data set, and return its table once it is downloaded."""
    help = "The diabetes data come with the app. The rest are the paper's, and need a download."
    key = controls.choice("data_set", "Data set", help, catalogue.DATA_SETS)
    if catalogue.needs_download(key):
        offer_download(key, "sidebar")
        raise Waiting(
            f"This data set is not on this machine yet. Use the button in the sidebar, or by hand: "
            f"{catalogue.how_to_get(key)}"
        )
    with st.spinner("Reading the data set"):
        data = catalogue.load(key)
    name = catalogue.DATA_SETS[key]
    scope, as_it_is = Scope(part=f"data set {key}"), Arranged(data.table, (), data.table)
    return remembered("opened", key, lambda: OpenTable(name, key, scope, as_it_is, data_set=data))


def _upload(setup: Setup) -> OpenTable:
    """Draw the uploader, and return the table of the file or the example that is in use."""
    link = visit().link
    if link.keeps_first_defaults:
        redraw().link["start"] = "plain"
    upload = uploads.uploader(
        "file", "Your table or project", f"{uploads.TABLE_HELP} Or a .tscp project."
    )
    example = uploads.example(offer=upload is None)
    upload = setup.upload = example or upload
    if upload is None:
        setup.shared_scope = visit().last_scope
        if not link.answers_questions or link.first_upload:
            redraw().link["ask"] = "1"
        if "file" in link.pending:
            raise Waiting(
                "This scenario needs a file: upload it in the sidebar. A link never holds uploaded "
                "data."
            )
        raise Waiting(
            "Upload your table in the sidebar, or try an example there. It needs a row for each "
            "case, with the results to predict and anything that may help to predict them."
        )
    opening.open_upload(upload)
    setup.shared_scope = upload.scope
    with controls.drawn(False):
        options = uploads.reading_options(upload)
    identity, scope = f"{upload.digest}{options}", upload.table_scope(options["sheet"])
    name = upload.project.name if upload.project else upload.name
    arranged = remembered("arranged", identity, lambda: Arranged.of(upload.read(**options)))
    with controls.drawn(False):
        layout = meaning_controls.layout(arranged, scope, may_guess=setup.may_start_automatic)
    identity += layout or ""
    opened = remembered(
        "opened", (identity, scope), lambda: OpenTable(name, identity, scope, arranged, layout)
    )
    setup.set(layout=layout, **uploads.portable(upload, options))
    opening.remember(upload, opened, setup.settings.reading)
    return opened


def _table_source(setup: Setup, opened: OpenTable) -> TableSource:
    """Put the columns' roles and the table's meaning into the settings, and return its source."""
    if not (opened.guesses.numeric or opened.guesses.other_targets):
        raise InputError(
            "No column holds numbers or a few labels, so there is nothing to predict. On the Data "
            "page, check the separator, the decimal mark and the header row."
        )
    setup.mode = roles.mode(opened, may_guess_forecasts=setup.may_start_automatic)
    answerer = chosen(opening.answered(setup.upload)) if setup.upload else "file"
    # A backtest's layout leaves nothing to ask: its rows to come are later ones.
    if answerer is None and setup.mode != "forecasts":
        redraw().link["ask"] = "1"
        setup.set(residual=roles.given_kind(opened) if setup.mode == "predictions" else None)
        raise Unanswered("Answer the two questions first.")
    with controls.drawn(False):
        is_partial = roles.partial(opened, setup.may_start_automatic)
    (_forecast_roles if setup.mode == "forecasts" else _roles)(setup, opened)
    setup.set(partial=is_partial and (len(setup.settings.targets) > 1 or setup.mode == "forecasts"))
    with controls.drawn(False):
        meaning_controls.declare(setup, opened)
    settings, key = setup.settings, (opened.identity, repr(setup.settings))
    source = history_controls.source_for(opened, history_controls.without_history(settings, opened))
    if setup.may_start_automatic:
        # Rows at random are where the control starts, and no wish for a split.
        given = {name: v for name, v in settings.unlike(USUAL).items() if (name, v) != _AT_RANDOM}
        if answerer == "link" and source.holdout.caveats:
            # Links from before whole groups could use every row keep their split.
            given["every_row"] = False
        choices = partial(starting_choices, source, given)
        setup.chosen = Settings(**remembered("choices", (key, answerer), choices))
    if setup.mode == "features" and source.holdout.in_time_order and source.holdout.column:
        source = history_controls.with_history(setup, opened, source)
    if setup.settings.ahead:
        # Even with one target, a forecast has several steps, of which some may be known.
        setup.set(partial=is_partial)
    return source


def _roles(setup: Setup, opened: OpenTable) -> None:
    """Put the targets, the split, and the features or prediction columns into the settings."""
    kind = roles.given_kind(opened) if setup.mode == "predictions" else None
    targets = roles.targets(opened, kind, by_family=setup.may_start_automatic)
    setup.set(targets=targets, residual=kind)
    show.aside(f"The Data page sets the {'prediction columns' if kind else 'features'}.")
    with controls.drawn(False):
        split, column = roles.splitting(opened, targets)
        setup.set(split=split, split_column=column)
        if kind:
            given = roles.prediction_columns(
                opened.guesses.numeric, targets, kind, opened.scope, guesses=opened.guesses
            )
            setup.set(**dict(zip(RESIDUAL_KINDS[kind].roles, given.by_role, strict=True)))
        else:
            setup.set(features=roles.features(opened, targets))


def _forecast_roles(setup: Setup, opened: OpenTable) -> None:
    """Put the roles of a backtest's columns into the settings."""
    with controls.drawn(False):
        layout = forecast_roles.layout(opened)
    model, kind = forecast_roles.model(opened, layout), forecast_roles.kind(opened)
    with controls.drawn(False):
        measures = {layout["actual"]: model} | forecast_roles.more_measures(opened, layout, model)
    del layout["actual"]
    setup.set(targets=tuple(measures), prediction=tuple(measures.values()), residual=kind)
    series = layout.pop("series")
    setup.set(series=(series,) if series else None, **layout)
    show.aside("The Data page sets the other columns.")


def _download(key: str) -> None:
    try:
        catalogue.download(key)
    except InputError as error:
        notify(error.message)
