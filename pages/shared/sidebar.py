"""From the visitor's choices to the settings, with the controls that every page has."""

import re
from contextlib import suppress
from operator import itemgetter
from typing import Any

import streamlit as st

from pages.shared import controls, history_controls, method_controls, target_controls, time_controls
from pages.shared.choices import Scope, Slot
from pages.shared.links import link_with, peek
from pages.shared.patience import Unanswered, Waiting
from pages.shared.roles import RESIDUAL_HELP, RESIDUAL_LABELS
from pages.shared.setup import SIZE_CONTROLS, Setup, residual_control
from pages.shared.source_controls import SIMULATOR_SLIDERS, choose_kind, choose_source
from pages.shared.state import choose_in, is_chosen, redraw, visit
from pages.shared.widgets import NumberRange, spell
from tscp_core.choosing.choosing import seconds_for_automatic
from tscp_core.choosing.settling import usual_model_of_series
from tscp_core.errors import InputError
from tscp_core.intervals.job import scenario_of, usual_test_size
from tscp_core.methods.ranks import complement
from tscp_core.modeling import splits
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import AUTOMATIC, MODELS, QUANTILE_TAILS, Model, models_for
from tscp_core.modeling.splits import FEWEST_CALIBRATION_ROWS, FEWEST_TRAINING_ROWS
from tscp_core.runs.scenario import Scenario
from tscp_core.settings.levels import COVERS, MOST_LEVELS
from tscp_core.sources.simulator import Simulator
from tscp_core.sources.source import Source
from tscp_core.wording import counted, duration

_USUAL = Scenario()
_LEVELS = {f"{p:g}": f"{p:g}%" for p in sorted([*range(50, 100), 97.5, 99.5, 99.9])}
_QUANTILES = {str(p): f"{p}% and {100 - p}%" for p in QUANTILE_TAILS}
_LOWER_LEVELS, _LEVEL_KEY = ("50", "80", "90", "95"), re.compile(r"[1-9][0-9]?(_[0-9]{0,9}[1-9])?")
_MOST_SIMULATED_ROWS = 10_000
_ANY_LEVEL = NumberRange(float, 50, 99.901)


def draw(page: str) -> Setup:
    """Draw the sidebar for a page, and return the setup that its controls give."""
    setup = Setup(Waiting())
    kind = choose_kind()
    # A newcomer's first two pages need none of this. With a table, the sidebar is the way in.
    is_folded = page in ("overview", "geometry") and kind == "simulator"
    with st.expander("Change the scenario") if is_folded else st.container():
        _scenario(setup, kind, page)
    return setup


def _has_its_own_sliders(page: str) -> bool:
    view = peek(Slot("geometry"), "point")
    return page == "geometry" and view in ("point", "boxes")


def _scenario(setup: Setup, kind: str, page: str) -> None:
    """Draw the controls for the data, the level, the model and the rows, and fill in `setup`."""
    source: Source | None = None
    with st.container():
        try:
            source = choose_source(setup, kind)
        except InputError as error:
            setup.outcome = error
        progress_place, warning_place = st.container(), st.empty()
    scope = visit().last_scope = setup.shared_scope
    help = "The share of new rows that should have all their targets inside their intervals."
    has_sliders = _has_its_own_sliders(page)
    with controls.drawn(page != "data" and not has_sliders):
        level = controls.choice(
            "coverage", "Target coverage", help, levels(scope), "90", form="slider", scope=scope
        )
    with controls.drawn(page == "intervals"):
        _promise(setup, float(level))
    shows_rows = not (has_sliders and kind == "simulator")
    rows_place, seed_place = st.columns([3, 2]) if shows_rows else (st.empty(), st.container())
    with seed_place:
        help = "Another seed draws other rows, or splits a table another way."
        seed = controls.number("seed", "Seed", help, _USUAL.seed, 0, 999_999, scope=scope)
    setup.set(
        alpha=complement(float(level) / 100), seed=seed, methods=method_controls.compared(scope)
    )
    with st.container():
        if source and source.data.trains:
            _model(setup, source)
    with controls.folded("Rows and figures", "sizes") as is_open:
        more_place = st.container()
        help = "The format of the camera button in each figure's toolbar."
        redraw().image_format = controls.choice(
            "image", "Save figures as", help, {"svg": "SVG", "png": "PNG"}, form="buttons"
        )
    if source is not None:
        try:
            if setup.table and setup.settings.ahead:
                with progress_place:
                    source = history_controls.forecasts(setup, setup.table)
            _sizes(source, setup, (rows_place, shows_rows), (more_place, is_open))
            setup.outcome = scenario_of(source, setup.settings)
            _declare_the_rest(setup)
        except InputError as error:
            setup.outcome = error
    if setup.warnings and not isinstance(setup.outcome, Unanswered):
        warning_place.warning(f"The Data page has {counted(len(setup.warnings), 'warning')}.")


def _promise(setup: Setup, highest: float) -> None:
    """Declare what the level is to mean for a row's intervals, and any lower levels to add."""
    scope = setup.shared_scope
    help = (
        "All together: that share of rows has every value inside at once, which suits a "
        "specification or a whole path. Each by itself: every single interval holds that often, "
        "which suits planning for one week at a time, and is narrower."
    )
    cover = controls.choice("cover", "Intervals hold", help, COVERS, form="buttons", scope=scope)
    own = peek(Slot("levels", scope)) or ""
    offered = {*_LOWER_LEVELS, *(own.split(".") if isinstance(own, str) else own)}
    # In a link, dots join the levels, so a level's own point is written as an underscore.
    values = {key: float(key.replace("_", ".")) for key in offered if _LEVEL_KEY.fullmatch(key)}
    options = {
        k: f"{v:g}%" for k, v in sorted(values.items(), key=itemgetter(1)) if 1 < v < highest
    }
    help = (
        "Narrower intervals within the others, from the same fit. Figures then show them as "
        "nested bands."
    )
    lower = (
        controls.choices(
            "levels", "Also show", help, options, (), pills=True, most=MOST_LEVELS - 1, scope=scope
        )
        if options
        else ()
    )
    setup.set(cover=cover, level=(*sorted(values[key] for key in lower), highest) if lower else ())


def _declare_the_rest(setup: Setup) -> None:
    """Complete the settings with those that only some pages draw, so that all pages agree."""
    with controls.drawn(False):
        method_controls.declare(setup)
        setup.set(**time_controls.tracking(setup))
        target_controls.declare(setup)


def levels(scope: Scope) -> dict[str, str]:
    """Return the coverages on offer. A project, and its link, may have one between the usual."""
    own = peek(Slot("coverage", scope), "90")
    with suppress(ValueError):
        if own not in _LEVELS and spell(_ANY_LEVEL.parse(own)) == own:
            return {level: f"{level}%" for level in sorted([*_LEVELS, own], key=float)}
    return _LEVELS


def link_to(scenario: Scenario, **view: str) -> dict[str, str]:
    """Return the link to a simulated scenario with the usual model."""
    usual = _keys(_USUAL)
    return link_with(**{k: text for k, text in _keys(scenario).items() if text != usual[k]} | view)


def _keys(scenario: Scenario) -> dict[str, str]:
    """Return the link's keys and values that describe a simulated scenario."""
    source = scenario.source
    assert isinstance(source, Simulator)
    values = {
        "noise": source.noise,
        "trend": source.trend,
        "last": source.last_target,
        "d": source.target_count,
        **{key: getattr(source, slider[0]) for key, slider in SIMULATOR_SLIDERS.items()},
        "coverage": f"{100 * scenario.coverage:g}",
        "rows": scenario.sizes.calibration,
        "methods": ".".join(scenario.methods),
        "seed": scenario.seed,
    }
    return {key: spell(value) for key, value in values.items()}


def _model(setup: Setup, source: Source) -> None:
    """Draw the controls for the model and the residuals, and put them into the settings."""
    scope, usual = setup.shared_scope, setup.chosen
    guessed = controls.Options(scope=scope, always_linked=setup.upload is not None)
    model_place, kind_place = st.container(), st.container()
    with kind_place:
        name = residual_control(setup.settings)
        kind = controls.choice(
            name, "Residuals", RESIDUAL_HELP, RESIDUAL_LABELS, usual.residual_kind, **guessed
        )
    with model_place:
        labels = {key: family.label for key, family in models_for(kind).items()}
        help = (
            "What makes the predictions. Automatic blends several models, judged on the training "
            "rows."
        )
        start = usual_model_of_series(kind) if setup.settings.uses_history else str(usual.model)
        key = controls.choice("model", "Model", help, labels, start, **guessed)
    is_slow = setup.may_start_automatic and usual.model != AUTOMATIC.key
    if is_slow and not is_chosen(Slot("model", scope)):
        st.button(
            f"Try Automatic (about {duration(seconds_for_automatic(source.data))})",
            "try_automatic",
            "Chooses the model and the intervals' shape for you. They are often much narrower.",
            choose_in,
            (scope,),
            {"model": AUTOMATIC.key, "residual": AUTOMATIC.residual},
        )
    with controls.folded("Model settings", "model"):
        values = {
            s: controls.number(
                s.key, s.label, s.help, s.default, s.low, s.high, s.step, scope=scope
            )
            for s in MODELS[key].settings
        }
        settings = {s.key: value for s, value in values.items() if value != s.default}
        tail = Model.quantiles[0]
        if RESIDUAL_KINDS[kind].of_quantiles:
            help = "The two quantiles that the model predicts. Calibration then corrects them."
            percent = controls.choice("quantiles", "Quantiles", help, _QUANTILES, "5", scope=scope)
            tail = float(percent) / 100
    setup.set(model=key, model_settings=settings, residual=kind, quantiles=(tail, complement(tail)))


def _sizes(source: Source, setup: Setup, first: tuple[Any, bool], more: tuple[Any, bool]) -> None:
    """Put the numbers of calibration, test and training rows into the settings.

    `first` and `more` are each a place for controls, and whether they are drawn there.
    """

    def size(name: str, default: int | None, low: int, high: int, **options: Any) -> Any:
        key, label, help = SIZE_CONTROLS[name]
        place, is_drawn = first if key == "rows" else more
        with place, controls.drawn(is_drawn):
            # A table of predictions has no training rows, so its counts are others.
            options |= {"scope": setup.scope, "subject": setup.mode if setup.table else ""}
            value = controls.number(key, label, help, default, low, high, **options)
        # A count that is as usual goes on following the table's size.
        setup.set(**{name: None if value == default else value})
        return value

    usual = source.usual_sizes(setup.settings.alpha)
    rows, trains = source.data.row_count, source.data.trains
    if source.data.is_simulated:
        size("calibration_size", usual.calibration, FEWEST_CALIBRATION_ROWS, _MOST_SIMULATED_ROWS)
        size("test_size", usual.test, 10, _MOST_SIMULATED_ROWS)
        size("training_size", usual.training, 20, _MOST_SIMULATED_ROWS)
        return
    spare = splits.spare_rows(rows, trains=trains)
    calibration = size("calibration_size", usual.calibration, FEWEST_CALIBRATION_ROWS, spare - 1)
    test = size("test_size", usual_test_size(source, calibration), 1, spare - calibration)
    if trains:
        left = rows - calibration - test
        size("training_size", None, FEWEST_TRAINING_ROWS, left, blank="All the rest")
