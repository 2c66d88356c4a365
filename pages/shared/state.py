"""What the server holds for one visitor: their choices, their link, and their caches."""

from collections.abc import Callable, Hashable, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, TypeVar

import streamlit as st

from pages.shared.choices import GENERAL, Choices, Scope, Slot
from pages.shared.link_format import Link, LinkHistory
from tscp_core.intervals.fitting import CACHE_SIZES
from tscp_core.runs.cache import RecentCache

if TYPE_CHECKING:
    from pages.shared.controls import Control
    from pages.shared.widgets import Shown

_CACHE_SIZES = {
    "tables": 3,
    "arranged": 2,
    "opened": 2,
    "resolved": 2,
    "further": 1,
    "gaps": 2,
    "labels": 2,
    "price": 4,
    "shares": 2,
    "sources": 3,
    "series": 2,
    "recent": 2,
    "choices": 2,
    "comparisons": 1,
    "maps": 2,
    "map figures": 2,
    "windows": 3,
    "backtests": 1,
    "profilers": 1,
    "row names": 1,
    "gains": 1,
    "joined": 1,
    "fitted": 3,
    "verdicts": 3,
    "goal_chances": 2,
} | CACHE_SIZES

Value = TypeVar("Value")


@dataclass
class Visit:
    """The state of one browser tab. Nothing in it is shared with another visitor."""

    choices: Choices = field(default_factory=Choices)
    # The link that the visitor last followed, and the addresses that the tab has had.
    link: Link = field(default_factory=Link)
    history: LinkHistory = field(default_factory=LinkHistory)
    # Where the coverage, the seed and the model were last taken from. A new file starts from these.
    last_scope: Scope = GENERAL
    widgets: dict[str, "Shown"] = field(default_factory=dict)
    # The number of the last gesture on a figure, and its kind if it has not ended.
    last_gesture: int = 0
    gesture_under_way: str | None = None
    has_followed_a_link: bool = False
    notices: list[str] = field(default_factory=list)
    # For each choice that cannot be obeyed just now, the notice that said so.
    told: dict[Slot, str] = field(default_factory=dict)
    # Uploaded files, finished studies and other things that are no choices.
    kept: dict[str, Any] = field(default_factory=dict)
    caches: dict[str, RecentCache] = field(
        default_factory=lambda: {name: RecentCache(size) for name, size in _CACHE_SIZES.items()}
    )


@dataclass
class Redraw:
    """The state of one run of the script. An interrupted run may overlap with the next."""

    visit: Visit
    page: str
    # The controls that apply to the present choices, by their keys in the link.
    controls: dict[str, "Control"] = field(default_factory=dict)
    # The link that this run will write, and the slots that it describes.
    link: dict[str, str] = field(default_factory=dict)
    linked_slots: set[Slot] = field(default_factory=set)
    # The choices in the project that is open, if there is one.
    saved: Mapping[Slot, Any] = field(default_factory=dict)
    is_presenting: bool = False
    image_format: str = "svg"
    plotly_address: str = ""
    drawing: bool = True
    linking: bool = True
    methods_place: Any = None
    notice_place: Any = None
    # Seconds to wait once the page is drawn, and what to change before drawing it again.
    then: tuple[float, Callable[[], None]] | None = None


REDRAW: ContextVar[Redraw] = ContextVar("redraw")


def visit() -> Visit:
    """Return this visitor's state.

    Streamlit stops an interrupted run when it reads the session's state. So a run that changes
    the choices through this function cannot overwrite those of the run that replaced it.
    """
    if "visit" not in st.session_state:
        st.session_state["visit"] = Visit()
    return st.session_state["visit"]


def redraw() -> Redraw:
    """Return the state of the present run."""
    return REDRAW.get()


def chosen(slot: Slot, default: Any = None) -> Any:
    """Return what the visitor has chosen for a slot, or the default if they have not."""
    return visit().choices.values.get(slot, default)


def is_chosen(slot: Slot) -> bool:
    """Return whether the visitor, a link or a project has set this slot."""
    return slot in visit().choices.values


def choose(changes: Mapping[Slot, Any]) -> None:
    """Change the visitor's choices."""
    current = visit()
    current.choices = current.choices.changed(changes)
    current.told = {slot: text for slot, text in current.told.items() if slot not in changes}


def choose_in(scope: Scope = GENERAL, /, **values: Any) -> None:
    """Change some choices of one scope, by their names."""
    choose({Slot(name, scope): value for name, value in values.items()})


def remembered(cache: str, key: Hashable, make: Callable[[], Value]) -> Value:
    """Return the value that one of this visitor's caches holds, and make it if there is none."""
    return redraw().visit.caches[cache].get(key, make)


def notify(text: str) -> None:
    """Show a notice under the page's title, until the next redraw."""
    if text not in visit().notices:
        visit().notices.append(text)


def notify_once(slot: Slot, text: str) -> None:
    """Say why a choice cannot be obeyed, unless the visitor has been told just that already."""
    if visit().told.get(slot) != text:
        visit().told[slot] = text
        notify(text)
