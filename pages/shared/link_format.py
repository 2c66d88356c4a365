"""What an address means. A released key or value keeps its meaning.

docs/reference/formats.md lists them. Controls read and write their own keys, and this file has
what concerns a link as a whole.
"""

import secrets
from collections import deque
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from pages.shared.choices import Slot
from tscp_core.methods.registry import METHODS

LINK_VERSION = "2"
# The key that makes a link on a page differ from every address that the tab has had.
CLICK_KEY = "go"
# The views that a page opened on in version 1.
_FIRST_VIEWS = {"geometry": "boxes", "compare": "split"}
# What if opened on the sweep when links with these keys, and no view, were written.
_OF_A_SWEEP = {"targets", "sweep", "sweep_trials"}
# An upload starts with these on. A link that does not name them is from before they existed.
_AS_RELEASED = {"partial": "0", "recent": "0", "layout": "open", "gaps": "open", "shares": ""}
_MOST_REMEMBERED = 200


@dataclass
class Link:
    """A link that the visitor has followed.

    Attributes:
        given: Its keys and values, in today's spelling.
        pending: Those that no control has taken yet. Only its control can check a value.
        implied: The values that it stands for by leaving their keys out.
        is_newer: Whether a later release wrote it.
        keeps_first_defaults: Whether an upload is to start on the defaults of version 1.
        answers_questions: Whether it stands for the answers to an upload's two questions.
        first_upload: Identifies the first upload that it was applied to.
        is_for_other_file: Whether the file in use is another than it was made for.
        click: The value of `CLICK_KEY` in the links that pages offer while this one is in use.
    """

    given: Mapping[str, str] = field(default_factory=dict)
    pending: dict[str, str] = field(default_factory=dict)
    implied: dict[str, str] = field(default_factory=dict)
    is_newer: bool = False
    keeps_first_defaults: bool = False
    answers_questions: bool = False
    first_upload: str | None = None
    is_for_other_file: bool = False
    click: str = field(default_factory=lambda: secrets.token_hex(3))

    @classmethod
    def of(cls, query: Mapping[str, str], page: str) -> "Link":
        """Read an address's query, as any release may have written it."""
        keys = {key: text for key, text in query.items() if key != CLICK_KEY}
        version = keys.pop("v", "1")
        if version == "1":
            keys = _from_version_1(keys, page)
        if page == "what_if" and (version == "1" or keys.keys() & _OF_A_SWEEP):
            keys.setdefault("what_if", "sweep")
        if page == "learn" and "guess" not in keys:
            keys = _from_eight_lessons(keys)
        if page == "overview":
            keys = _with_leading_method(keys)
        keeps_first_defaults = keys.pop("start", None) == "plain"
        asks_questions = keys.pop("ask", None) == "1"
        answers_questions = keys.get("source") == "upload" and not asks_questions
        return cls(
            given=keys,
            pending=dict(keys),
            implied=dict(_AS_RELEASED) if answers_questions else {},
            is_newer=version not in ("1", LINK_VERSION),
            keeps_first_defaults=keeps_first_defaults,
            answers_questions=answers_questions,
        )


class Address(NamedTuple):
    """A page and a query that the tab has had, with the choices that the query stood for."""

    page: str
    query: Mapping[str, str]
    values: Mapping[Slot, Any]


class LinkHistory:
    """The latest addresses of one tab, and the page that it last showed."""

    def __init__(self) -> None:
        self._page, self.pages_opened = "", 0
        self._addresses: deque[Address] = deque(maxlen=_MOST_REMEMBERED)

    def turn_to(self, page: str) -> bool:
        """Note the page that is being shown, and return whether it is another than before."""
        is_other, self._page = page != self._page, page
        self.pages_opened += is_other
        return is_other

    def add(self, address: Address) -> None:
        if not self._addresses or self._addresses[-1] != address:
            self._addresses.append(address)

    def has(self, query: Mapping[str, str]) -> bool:
        """Return whether the tab has had an address with this query."""
        return any(address.query == query for address in self._addresses)

    def values_at(self, page: str, query: Mapping[str, str]) -> Mapping[Slot, Any]:
        """Return the choices that this address last stood for, or none if it is unknown."""
        for address in reversed(self._addresses):
            if (address.page, address.query) == (page, query):
                return address.values
        return {}


def _from_version_1(link: dict[str, str], page: str) -> dict[str, str]:
    """Return a link of version 1 with that version's defaults spelled out."""
    defaults = {page: _FIRST_VIEWS[page]} if page in _FIRST_VIEWS else {}
    if link.get("geometry") == "point":
        defaults["scores"] = "1"
    if link.get("source") == "upload":
        defaults["start"] = "plain"
    return defaults | link


def _from_eight_lessons(link: dict[str, str]) -> dict[str, str]:
    """Return a link from when there were eight lessons, changed to open on the lesson's answer.

    Lesson 1 was then the default, and lesson 5 had stages.
    """
    lesson, stage = link.get("lesson", "1"), link.pop("l5_stage", None)
    if not lesson.isdigit():
        return link
    lesson = stage if lesson == "5" and stage in ("global", "local") else lesson
    return link | {"lesson": lesson, "guess": "skipped"}


def _with_leading_method(link: dict[str, str]) -> dict[str, str]:
    """Return a link to Overview with `method` filled in, if its first method has no guarantee.

    Without `method`, such a link stands for the first of its `methods`, guarantee or not.
    """
    first = link.get("methods", "").partition(".")[0]
    if first in METHODS and not METHODS[first].guarantee:
        return {"method": first} | link
    return link
