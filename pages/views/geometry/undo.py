"""Geometry: taking back the latest change, whether a gesture or a control made it."""

from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

from pages.shared.choices import Scope, Slot
from pages.shared.state import visit

_MOST_UNDONE = 100
# These only choose what to look at, so they are not changes to take back.
_VIEWS = ("geometry", "present", "scores", "step", "cell_x", "cell_y", "test_row", "story")

State = Mapping[Slot, Any]


def begin(scope: Scope) -> None:
    """Forget the earlier states if the visitor has come from another page or other data."""
    kept = visit().kept
    stay = visit().history.pages_opened, scope
    if "undo" not in kept or kept["undo"][0] != stay:
        kept["undo"] = stay, deque(maxlen=_MOST_UNDONE)


def note() -> None:
    """Remember the present state. A whole redraw does so, which is once for each gesture."""
    states, now = _states(), _now()
    if not states or states[-1] != now:
        states.append(now)


def undoing() -> Callable[[], None] | None:
    """Return a function that takes back the latest change, or None if there is none."""
    states = _states()

    def undo() -> None:
        while states and states[-1] == _now():
            states.pop()
        if states:
            current = visit()
            current.choices = current.choices.only(_is_a_view).changed(states[-1])

    now = _now()
    return undo if any(state != now for state in states) else None


def _states() -> deque[State]:
    return visit().kept["undo"][1]


def _now() -> State:
    return visit().choices.only(lambda slot: not _is_a_view(slot)).values


def _is_a_view(slot: Slot) -> bool:
    return slot.name in _VIEWS
