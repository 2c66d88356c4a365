"""For a table in time order: recent values, looking ahead, and the series."""

from dataclasses import replace
from functools import partial

from pages.shared import controls, time_controls
from pages.shared.choices import Slot
from pages.shared.links import peek
from pages.shared.patience import Offer, waiting_for
from pages.shared.roles import OpenTable
from pages.shared.setup import Setup
from pages.shared.state import choose_in, remembered
from tscp_core.choosing.recent import recent_choices
from tscp_core.choosing.understanding import series_to_add_up
from tscp_core.intervals.job import source_of
from tscp_core.modeling.models import AUTOMATIC
from tscp_core.settings.settings import USUAL, Settings
from tscp_core.sources.ahead import UnknownFuture
from tscp_core.sources.data_set import MAX_TARGETS
from tscp_core.sources.forecast_source import ForecastSource
from tscp_core.sources.series import guess_series
from tscp_core.sources.table_source import TableSource

_USUAL_SECONDS = 20


def without_history(settings: Settings, opened: OpenTable) -> Settings:
    """Return the settings of the plain table, against which recent values are offered.

    A model of recent values needs no feature. A plain one does, and then gets the time.
    """
    wishes = (peek(Slot(name, opened.scope)) for name in ("ahead", "recent"))
    uses_history = any(wish and wish != "0" for wish in wishes)
    if (
        uses_history
        and settings.split == "time"
        and settings.split_column
        and not settings.features
    ):
        return replace(settings, features=(settings.split_column,))
    return settings


def source_for(opened: OpenTable, settings: Settings) -> TableSource:
    """Return the table's source for these settings, from the visitor's cache if it is there."""
    anew = partial(source_of, opened.table, opened.name, settings, opened.identity)
    return remembered("sources", (opened.identity, repr(settings)), anew)


def with_history(setup: Setup, opened: OpenTable, plain: TableSource) -> TableSource:
    """Draw the controls for recent values and looking ahead, and return the source to go on with.

    `plain` is the source without either. To look ahead it stands in until the model has been
    chosen, and `forecasts` then replaces it.
    """
    scope = opened.scope
    with controls.drawn(False):
        own = replace(setup.settings, series=series(opened, setup.settings))
    help = (
        "How many times ahead to forecast each series. The intervals are calibrated by a "
        "backtest, which replays the past."
    )
    ahead = controls.number(
        "ahead", "Forecast the next … times", help, None, 1, MAX_TARGETS, blank="None", scope=scope
    )
    with controls.drawn(not ahead):
        is_recent = _recent(setup, opened, plain, own)
    if not (ahead or is_recent):
        return plain
    own = replace(own, ahead=ahead, recent=not ahead, track=not ahead)
    if ahead and own.series:
        own = replace(own, rollup=_rollup(opened, own))
    setup.settings, setup.chosen = own, Settings(model=AUTOMATIC.key, residual=AUTOMATIC.residual)
    if ahead:
        return plain
    with controls.drawn(False):
        setup.set(delay=time_controls.delay(setup, plain))
    with waiting_for(repr(setup.settings), lambda: _USUAL_SECONDS):
        return source_for(opened, setup.settings)


def forecasts(setup: Setup, opened: OpenTable) -> TableSource:
    """Return the backtest and the next forecasts, by the chosen model and seed."""
    # The level and the methods change no forecast, and must not cause another fit.
    own = replace(setup.settings, alpha=USUAL.alpha, level=(), cover=USUAL.cover, methods=())
    with waiting_for(repr(own), lambda: _USUAL_SECONDS):
        source = source_for(opened, own)
    assert isinstance(source, ForecastSource)
    # A project holds no second file, so it must open without the future that such a file gave.
    is_project = setup.upload is not None and setup.upload.project is not None
    if is_project or peek(Slot("predict", opened.scope)) == "file":
        return source
    try:
        source.check_future()
    except UnknownFuture as error:
        rest = [name for name in own.features or () if name not in error.inputs]
        raise Offer(
            error.message, "Go on without them", lambda: choose_in(opened.scope, features=rest)
        ) from None
    return source


def series(opened: OpenTable, settings: Settings) -> tuple[str, ...]:
    """Declare the choice of the columns that tell the series apart, and return them."""
    time, targets = str(settings.split_column), settings.targets

    def guessed() -> tuple[str, ...] | None:
        if settings.per:
            return series_to_add_up(opened.table, time, targets)
        return guess_series(opened.table.frame, time, targets)

    guess = remembered(
        "series",
        (opened.identity, time, targets, settings.per),
        guessed,
    )
    return controls.choices(
        "series",
        "Series",
        "The columns that, with the time, name a row. Each series gets its own recent values.",
        controls.names([name for name in opened.columns if name not in (time, *targets)]),
        guess or (),
        scope=opened.scope,
        by_position=True,
    )


def _rollup(opened: OpenTable, settings: Settings) -> tuple[str, ...] | None:
    """Declare the controls for totals of series, and return the columns to group them by.

    The result is None if no total is wanted.
    """
    help = (
        "Also forecasts the sum of all series. The sum's interval comes from its own past errors."
    )
    if not controls.toggle("rollup", "Also their total", help, scope=opened.scope):
        return None
    taken = settings.split_column, *settings.targets
    return controls.choices(
        "rollup_by",
        "And a total for each",
        "Columns that sort the series into groups, such as their region.",
        controls.names([name for name in opened.columns if name not in taken]),
        (),
        scope=opened.scope,
        by_position=True,
    )


def _recent(setup: Setup, opened: OpenTable, plain: TableSource, settings: Settings) -> bool:
    """Declare the switch for recent values, and return whether it is on."""
    is_open = peek(Slot("recent", opened.scope)) is None
    usual = False
    if is_open and setup.may_start_automatic:
        rival = replace(settings, model=setup.chosen.model, series=setup.settings.series)
        key = opened.identity, repr(rival)
        with waiting_for(key, lambda: _USUAL_SECONDS):
            usual = bool(
                remembered("recent", key, lambda: recent_choices(opened.table, plain, rival))
            )
    help = (
        "The model sees each series' latest values, and is refitted as time goes on. This is on "
        "at first if it predicts the training rows better."
    )
    # A link without this key turns it off.
    return controls.toggle(
        "recent", "Use recent values", help, usual, scope=opened.scope, always_linked=usual
    )
