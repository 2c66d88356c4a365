"""What a visitor has chosen, and the link that holds it.

Widgets forget their values when they are not drawn, so the values live here. Links are a promise:
a key or a value in one keeps its meaning, and docs/formats.md lists them.
"""

import re
from collections import deque
from collections.abc import Callable, Hashable
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, TypeVar

import streamlit as st

from tscp_core.intervals.workbench import CACHE_SIZES
from tscp_core.runs.cache import RecentCache

LINK_VERSION = "2"
# The views that a page opened on in version 1.
_FIRST_VIEWS = {"geometry": "boxes", "compare": "split"}
# What if opened on the sweep when links with these keys, and no view, were written.
_OF_A_SWEEP = {"targets", "sweep", "sweep_trials"}
# An upload starts with these on. A link that does not name them is from before they existed.
_AS_RELEASED = {"partial": "0", "recent": "0"}
# These outlast a link to another page, so that one can come back to the lesson.
_OF_A_LESSON = re.compile(r"lesson|l\d_|row \d+ |rank_|ellipse_")
# A later release may guess better, so a table's link holds these even at their defaults.
GUESSED = ("mode", "targets", "features", "model", "residual", "method")
_FILE_MARK_LENGTH = 6
_CACHE_SIZES = {
    "tables": 3,
    "opened": 2,
    "sources": 3,
    "series": 2,
    "recent": 2,
    "choices": 2,
    "comparisons": 1,
    "backtests": 1,
    "profilers": 1,
    "row names": 1,
    "gains": 1,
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
    # Whether a version 1 link asks for the upload, and so for the defaults of its day.
    keeps_first_defaults: bool = False
    # Whether a link asks for an upload, and stands for the answers to its questions.
    link_answers: bool = False
    # By an upload's digest, who answered its questions: the "visitor", a "link" or the "file".
    answered: dict[str, str] = field(default_factory=dict)
    control_used: bool = False
    # The number of the last gesture on a figure, and its kind if it has not ended.
    last_gesture: int = 0
    gesture_under_way: str | None = None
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
    is_presenting: bool = False
    image_format: str = "svg"
    plotly_address: str = ""
    drawing: bool = True
    linking: bool = True
    in_table: bool = False
    is_out_of_sight: bool = False
    # A link of the visitor's own that they have come back to.
    revisited: dict[str, str] | None = None
    methods_place: Any = None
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


def read_link(page: str) -> None:
    """Take over the scenario in the address, if the visitor has gone to another."""
    query, current = st.query_params.to_dict(), visit()
    # A redraw that a control asks for carries the address as it was, perhaps several changes ago.
    asked_by_control, current.control_used = current.control_used, False
    is_own = query in current.written
    if not query or (is_own and (asked_by_control or query == current.written[-1])):
        return
    if is_own:
        redraw().revisited = query
    else:
        # A link describes a whole scenario. What was set for a table stays with that table.
        current.values = {
            slot: value
            for slot, value in current.values.items()
            if is_of_a_table(slot) or (page != "learn" and _OF_A_LESSON.match(slot))
        }
    current.written.append(query)
    current.pending, current.is_for_other_file = dict(query), False
    version = current.pending.pop("v", "1")
    if version == "1":
        current.pending = _from_version_1(current.pending, page)
    elif version != LINK_VERSION:
        notify(
            "This link is from a newer release, so some of it may not apply. Upgrade to be sure."
        )
    if page == "what_if" and (version == "1" or current.pending.keys() & _OF_A_SWEEP):
        current.pending.setdefault("what_if", "sweep")
    if page == "learn" and "guess" not in current.pending:
        current.pending = _from_eight_lessons(current.pending)
    current.keeps_first_defaults = current.pending.pop("start", None) == "plain"
    asks = current.pending.pop("ask", None) == "1"
    current.link_answers = current.pending.get("source") == "upload" and not asks
    if current.link_answers:
        current.pending = _AS_RELEASED | current.pending


def _from_version_1(link: dict[str, str], page: str) -> dict[str, str]:
    defaults = {page: _FIRST_VIEWS[page]} if page in _FIRST_VIEWS else {}
    if link.get("geometry") == "point":
        defaults["scores"] = "1"
    if link.get("source") == "upload":
        defaults["start"] = "plain"
    return defaults | link


def _from_eight_lessons(link: dict[str, str]) -> dict[str, str]:
    """Such a link opens on the answer. Lesson 1 was the first, and lesson 5 had three stages."""
    lesson, stage = link.get("lesson", "1"), link.pop("l5_stage", None)
    if not lesson.isdigit():
        return link
    lesson = stage if lesson == "5" and stage in ("global", "local") else lesson
    return link | {"lesson": lesson, "guess": "skipped"}


def linked_value(key: str, slot: str) -> str | None:
    """What the link asks of a control, once. In a revisited link, silence asks for the default."""
    now = redraw()
    if now.revisited is not None and now.linking and key not in now.revisited:
        is_about_a_table = not now.revisited.keys().isdisjoint(("mode", "targets"))
        if is_about_a_table or not is_of_a_table(slot):
            now.visit.values.pop(slot, None)
    return now.visit.pending.pop(key, None)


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
    waiting = {key: text for key, text in waiting.items() if _AS_RELEASED.get(key) != text}
    link = redraw().link | {
        key: value
        for key, value in (current.lasting.get(scope, {}) | waiting).items()
        if key not in redraw().link
    }
    if not current.written or link != current.written[-1]:
        current.written.append(link)
    if link != st.query_params.to_dict():
        st.query_params.from_dict(link)
