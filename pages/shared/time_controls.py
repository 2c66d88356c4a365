"""Whether to keep up with time, and with what delay."""

from typing import Any

from pages.shared import controls
from pages.shared.setup import Setup
from tscp_core.runs.backtest import usual_delay
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.times import unit_of

_LONGEST = 1_000_000


def tracking(setup: Setup) -> dict[str, Any]:
    """Return the settings for tracking. Forecasts always keep up, and unordered rows never."""
    data = setup.scenario.data
    if data.paths or setup.settings.recent:
        return pace(setup)
    help = (
        "Sizes the intervals on the latest rows, widens them after misses and narrows them after "
        "hits. Coverage then holds in the long run, however the rows drift."
    )
    if data.holdout.in_time_order and controls.toggle(
        "track", "Keep up with time", help, scope=setup.scope
    ):
        return {"track": True, **pace(setup)}
    return {}


def pace(setup: Setup) -> dict[str, Any]:
    """Declare the controls for tracking's delay and window, and return those settings."""
    data, scope = setup.scenario.data, setup.scope
    # Only a link or a project sets this: the usual window serves nearly everyone.
    with controls.drawn(False):
        window = controls.number(
            "window", "Window", "", None, 2, _LONGEST, blank="Usual", scope=scope
        )
    if data.paths:
        return {"window": window}
    return {"delay": delay(setup, data), "window": window}


def delay(setup: Setup, data: DataSet) -> int:
    """Declare the control for how long true values take to be known, and return that delay."""
    column = (
        setup.table.table.frame[data.holdout.column]
        if setup.table and data.holdout.column
        else None
    )
    label = f"How many {unit_of(column)}s until true values are known?"
    help = (
        "Enter 1 if each true value is known before the next one is predicted. The intervals "
        "never learn from values newer than this delay."
    )
    return controls.number("delay", label, help, usual_delay(data), 1, _LONGEST, scope=setup.scope)
