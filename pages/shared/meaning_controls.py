"""The controls for what a table means: its layout, periods, gaps and shares."""

from dataclasses import replace

from pages.shared import controls, history_controls, kind_controls
from pages.shared.choices import Scope, Slot
from pages.shared.links import peek
from pages.shared.roles import OpenTable
from pages.shared.setup import Setup
from pages.shared.state import remembered
from tscp_core.choosing.understanding import describe, usual_gaps, usual_layout, usual_shares
from tscp_core.settings.settings import USUAL
from tscp_core.settings.statement import QUESTIONS
from tscp_core.sources.layouts.arranged import KEEP, REARRANGE, Arranged
from tscp_core.sources.layouts.gaps import UNKNOWN, ZERO
from tscp_core.sources.layouts.periods import PERIODS

# The option that leaves a setting at None.
NOT_SAID = "open"


def layout(arranged: Arranged, scope: Scope, *, may_guess: bool) -> str | None:
    """Declare the choice of layout, if the table has more than one."""
    if not arranged.steps:
        return None
    usual = usual_layout(arranged, USUAL, auto=may_guess)
    key = controls.choice(
        "layout",
        "Layout",
        "Rearranging reads codes such as 202401 as dates, turns a column for each period into "
        "rows, and leaves out totals.",
        {REARRANGE: "Rearranged", KEEP: "As it is", NOT_SAID: "Not said"},
        usual or NOT_SAID,
        scope=scope,
        always_linked=True,
    )
    return None if key == NOT_SAID else key


def declare(setup: Setup, opened: OpenTable) -> None:
    """Put the kinds, periods, gaps and shares into settings whose columns have their roles."""
    if setup.mode != "forecasts":
        kind_controls.declare(setup, opened)
    if setup.mode == "features" and setup.settings.split == "time" and setup.settings.split_column:
        _periods_and_gaps(setup, opened)
    if len(setup.settings.targets) > 1 and setup.mode != "forecasts":
        _shares(setup, opened)
    # A data set comes with its roles, so there is nothing to ask about it.
    usual = QUESTIONS if opened.data_set else ()
    setup.answered = frozenset(
        controls.choices(
            "settled", "Answered", "", controls.names(QUESTIONS), usual, scope=opened.scope
        )
    )


def _periods_and_gaps(setup: Setup, opened: OpenTable) -> None:
    """Put the period to add rows up by, and the meaning of a missing time, into the settings."""
    scope, per = opened.scope, NOT_SAID
    if opened.table.frame[setup.settings.split_column].dtype.kind == "M":
        per = controls.choice(
            "per",
            "Add the rows up by",
            "For transactions, such as order lines: gives one row for each series and period.",
            {NOT_SAID: "Do not add up"} | {key: key.capitalize() for key in PERIODS},
            scope=scope,
        )
    setup.set(per=None if per == NOT_SAID else per)
    own = replace(setup.settings, series=history_controls.series(opened, setup.settings))
    wishes = (peek(Slot(name, scope)) for name in ("ahead", "recent"))
    has_history = any(wish and wish != "0" for wish in wishes)

    def guess() -> tuple[bool, str | None]:
        rows = describe(opened.table, own)
        has_gaps = bool(own.per or (rows.gaps and rows.gaps.share))
        may_fill = own.per or has_history or rows.has_only_series
        return has_gaps, usual_gaps(opened.table, own) if has_gaps and may_fill else None

    has_gaps, usual = remembered("gaps", (opened.identity, repr(own), has_history), guess)
    gaps = controls.choice(
        "gaps",
        "A time without a row is",
        "Zero, if rows are only written when something happens, such as a sale.",
        {NOT_SAID: "Not said", ZERO: "Zero", UNKNOWN: "Unknown"},
        usual if setup.may_start_automatic else None,
        scope=scope,
        always_linked=has_gaps,
    )
    setup.set(gaps=None if gaps == NOT_SAID else gaps)
    if setup.settings.remakes_rows:
        setup.set(series=own.series)


def _shares(setup: Setup, opened: OpenTable) -> None:
    """Put the targets that are shares of a whole into the settings."""
    settings = setup.settings
    key = opened.identity, settings.targets, settings.per, settings.label, tuple(settings.order)
    usual = remembered("shares", key, lambda: usual_shares(opened.table, settings))
    if usual or peek(Slot("shares", opened.scope)):
        shares = controls.choices(
            "shares",
            "Shares of a whole",
            "Targets that always add up to the same whole. Their predictions then do so too.",
            controls.names(settings.targets),
            usual if setup.may_start_automatic else (),
            scope=opened.scope,
            by_position=True,
            always_linked=True,
            quiet=True,
        )
        setup.set(shares=shares if len(shares) > 1 else ())
