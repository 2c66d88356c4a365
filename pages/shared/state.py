"""What a visitor has chosen, and the link that holds it.

Widgets forget their values when they are not drawn, so the values live here. Links are a promise:
a key or a value in one keeps its meaning, and docs/formats.md lists them.
"""

from collections import deque
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from tscp_core.intervals.job import CACHE_SIZES
from tscp_core.runs.cache import RecentCache

LINK_VERSION = "1"
_FILE_MARK_LENGTH = 6
_CACHE_SIZES = {
    "tables": 3,
    "opened": 2,
    "sources": 2,
    "comparisons": 1,
    "backtests": 1,
} | CACHE_SIZES
# Controls that all uploads share. Unlike one table's own, they follow any link.
UPLOADS = "uploads/"

Value = TypeVar("Value")


@dataclass
class Visit:
    """Lasts as long as the browser tab. Nothing in it is shared with another visitor."""

    values: dict[str, Any] = field(default_factory=dict)
    # Values from a link, which wait for the control that can check them.
    pending: dict[str, str] = field(default_factory=dict)
    is_for_other_file: bool = False
    # Whether a link from before Automatic asks for the upload, and so for the defaults of its day.
    keeps_first_defaults: bool = False
    control_used: bool = False
    # By table: link values of one page that the other pages carry along.
    lasting: dict[str, dict[str, str]] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    kept: dict[str, Any] = field(default_factory=dict)
    caches: dict[str, RecentCache] = field(
        default_factory=lambda: {name: RecentCache(size) for name, size in _CACHE_SIZES.items()}
    )
    written: deque[dict[str, str]] = field(default_factory=lambda: deque(maxlen=100))


@dataclass
class Redraw:
    """Lasts for one run of the script. An interrupted run may overlap with the next."""

    visit: Visit
    link: dict[str, str] = field(default_factory=lambda: {"v": LINK_VERSION})
    drawing: bool = True
    in_table: bool = False
    is_brief: bool = False
    notice_place: Any = None
    # Seconds to wait once the page is drawn, and what to change before drawing it again.
    then: tuple[float, Callable[[], None]] | None = None


REDRAW: ContextVar[Redraw] = ContextVar("redraw")


def visit() -> Visit:
    if "visit" not in st.session_state:
        st.session_state["visit"] = Visit()
    return st.session_state["visit"]


def redraw() -> Redraw:
    return REDRAW.get()


def remembered(cache: str, key: Hashable, make: Callable[[], Value]) -> Value:
    return redraw().visit.caches[cache].get(key, make)


def notify(text: str) -> None:
    if text not in visit().notices:
        visit().notices.append(text)


def is_of_a_table(slot: str) -> bool:
    return "/" in slot and not slot.startswith(UPLOADS)


def read_link() -> None:
    """Take over the scenario in the address, if the visitor has gone to another."""
    query, current = st.query_params.to_dict(), visit()
    # A redraw that a control asks for carries the address as it was, perhaps several changes ago.
    asked_by_control, current.control_used = current.control_used, False
    is_own = query in current.written
    if not query or (is_own and (asked_by_control or query == current.written[-1])):
        return
    if not is_own:
        # A link describes a whole scenario. What was set for a table stays with that table.
        current.values = {
            slot: value for slot, value in current.values.items() if is_of_a_table(slot)
        }
        current.keeps_first_defaults = (
            query.get("source") == "upload" and "v" in query and "start" not in query
        )
    current.pending, current.is_for_other_file = dict(query), False
    current.pending.pop("start", None)
    current.written.append(query)
    if current.pending.pop("v", LINK_VERSION) != LINK_VERSION:
        notify(
            "This link is from a newer release, so some of it may not apply. Upgrade to be sure."
        )


def claim_link(digest: str) -> None:
    """Tie the link to the uploaded file: its columns' positions mean nothing in another."""
    current, mark = visit(), digest[:_FILE_MARK_LENGTH]
    redraw().link["file"] = mark
    if current.pending.pop("file", mark) != mark:
        current.is_for_other_file = True
        notify("The link was made with another file, so its settings for that file do not apply.")


def write_link(scope: str) -> None:
    """Values that no control has taken yet stay in it, as do those that last from another page."""
    current = visit()
    waiting = {} if current.is_for_other_file else current.pending
    link = redraw().link | {
        key: value
        for key, value in (current.lasting.get(scope, {}) | waiting).items()
        if key not in redraw().link
    }
    if not current.written or link != current.written[-1]:
        current.written.append(link)
    if link != st.query_params.to_dict():
        st.query_params.from_dict(link)
