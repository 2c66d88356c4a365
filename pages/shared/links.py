"""Following the link in the browser's address, and writing the visitor's choices back to it."""

from typing import Any

import streamlit as st

from pages.shared.choices import GENERAL, UNSET, Slot
from pages.shared.link_format import CLICK_KEY, LINK_VERSION, Address, Link
from pages.shared.state import choose, chosen, notify, redraw, visit

# An example's `Scope.file` begins with this.
EXAMPLE = "example "
_FILE_MARK_LENGTH = 6


def read_link(page: str) -> None:
    """Take over the scenario in the address, if the visitor has gone to another."""
    query, current = st.query_params.to_dict(), visit()
    history = current.history
    is_other_page = history.turn_to(page)
    if not query:
        return
    if history.has(query):
        # Every redraw brings the address along as the browser last knew it, perhaps several
        # changes ago. The browser keeps one entry for each page, so only a change of page is Back.
        if is_other_page:
            choose(history.values_at(page, query))
        return
    current.choices = current.choices.only(_outlasts_a_link)
    current.link, current.last_scope = Link.of(query, page), GENERAL
    current.has_followed_a_link = True
    current.told.clear()
    history.add(Address("", query, {}))
    if current.link.is_newer:
        notify(
            "This link is from a newer release, so some of it may not apply. Upgrade to be sure."
        )


def _outlasts_a_link(slot: Slot) -> bool:
    """Return whether a choice is kept when the visitor follows a link.

    A link describes a whole scenario, but leaves other tables and the lessons as they were.
    """
    return slot.scope != GENERAL and not slot.scope.file.startswith(EXAMPLE)


def take(key: str, slot: Slot) -> str | None:
    """Return the link's text for a control, the first time that it is asked for."""
    link = visit().link
    text = link.pending.pop(key, link.implied.pop(key, None))
    return text if _applies(link, slot) else None


def peek(slot: Slot, default: Any = None) -> Any:
    """Return the link's text for a control that has yet to take it, or else the choice."""
    link = visit().link
    waiting = link.implied | link.pending if _applies(link, slot) else {}
    return waiting.get(slot.name, chosen(slot, default))


def _applies(link: Link, slot: Slot) -> bool:
    """Return whether a link may set this slot. It may not if the slot is another file's."""
    depends_on_the_file = slot.scope.file and slot.scope.part
    return not (depends_on_the_file and link.is_for_other_file)


def mark_of(digest: str) -> str:
    """Return the few digits by which a link recognises its file."""
    return digest[:_FILE_MARK_LENGTH]


def tie_to_file(digest: str, upload_id: str) -> None:
    """Tie the link to an upload, since its columns' positions mean nothing in another."""
    link, mark = visit().link, mark_of(digest)
    redraw().link["file"] = mark
    if link.first_upload is None:
        link.first_upload = upload_id
        link.is_for_other_file = link.pending.pop("file", mark) != mark
        if link.is_for_other_file:
            notify(
                "The link was made with another file, so its settings for that file do not apply."
            )
    elif link.first_upload != upload_id:
        link.is_for_other_file = True


def link_with(**keys: str) -> dict[str, str]:
    """Return the query of a link that a page offers. It keeps Present on if that is on."""
    query = {"v": LINK_VERSION, **keys, CLICK_KEY: visit().link.click}
    return query | ({"present": "1"} if redraw().is_presenting else {})


def write_link() -> None:
    """Put this redraw's link in the address, with any values that no control has taken yet."""
    current, now = visit(), redraw()
    waiting = {} if current.link.is_for_other_file else current.link.pending
    query = {"v": LINK_VERSION} | now.link
    query |= {key: text for key, text in waiting.items() if key not in query}
    values = {slot: current.choices.values.get(slot, UNSET) for slot in now.linked_slots}
    current.history.add(Address(now.page, query, values))
    # Streamlit has the address as the browser knew it when it asked for this redraw. Another
    # redraw may have changed it since, so it can look right here and be wrong there.
    if query != st.query_params.to_dict() or query != current.kept.get("link written", query):
        st.query_params.from_dict(query)
    current.kept["link written"] = query
