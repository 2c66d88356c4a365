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

from tscp_core.studies.recent import Recent

LINK_VERSION = "1"
_CACHE_SIZES = {"tables": 3, "opened": 2, "sources": 2, "fits": 3, "runs": 2, "comparisons": 1}

Value = TypeVar("Value")


@dataclass
class Visit:
    """Lasts as long as the browser tab. Nothing in it is shared with another visitor."""

    values: dict[str, Any] = field(default_factory=dict)
    # Values from a link, which wait for the control that can check them.
    pending: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
    kept: dict[str, Any] = field(default_factory=dict)
    caches: dict[str, Recent] = field(
        default_factory=lambda: {name: Recent(size) for name, size in _CACHE_SIZES.items()}
    )
    written: deque[dict[str, str]] = field(default_factory=lambda: deque(maxlen=8))


@dataclass
class Redraw:
    """Lasts for one run of the script. An interrupted run may overlap with the next."""

    visit: Visit
    link: dict[str, str] = field(default_factory=lambda: {"v": LINK_VERSION})
    drawing: bool = True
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


def read_link() -> None:
    """Take over the address's scenario, unless it is only an echo of what was written there."""
    query, current = st.query_params.to_dict(), visit()
    if not query or query in current.written:
        return
    current.values.clear()
    current.pending = dict(query)
    current.written.append(query)
    if current.pending.pop("v", LINK_VERSION) != LINK_VERSION:
        notify(
            "This link is from a newer release, so some of it may not apply. Upgrade to be sure."
        )


def write_link(*, keep_pending: bool) -> None:
    current = visit()
    link = (current.pending if keep_pending else {}) | redraw().link
    if link != st.query_params.to_dict():
        current.written.append(link)
        st.query_params.from_dict(link)
