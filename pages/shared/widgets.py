"""Streamlit widgets that show a value and propose changes to it, but hold nothing themselves.

A browser can report a widget's default though nobody touched it: when the widget leaves the page
and comes back, or when the message that set it was dropped with an interrupted run. Two rules make
that harmless. A widget's default is always the value that it shows. And when that value changes
in any other way than through the widget, a new widget with a new key takes its place.
"""

import math
import secrets
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.shared.state import notify, visit
from tscp_core.wording import quoted


@dataclass
class Shown:
    """A widget as the browser has it, and the function that takes a value entered in it."""

    key: str
    identity: Hashable
    value: Any
    propose: Callable[[Any], None]


def draw(
    name: str,
    value: Any,
    widget: Callable[..., Any],
    propose: Callable[[Any], None],
    identity: Hashable = None,
) -> None:
    """Draw a widget that shows `value`, and pass any other that is entered to `propose`.

    Args:
        name: Unique on the page. The widget's key ends in it.
        value: What the widget shows.
        widget: Takes the value, to be the widget's default, and Streamlit's keywords.
        propose: Takes the value that the visitor entered.
        identity: What the widget stands for, with its options. If this changes, it is replaced.
    """
    widgets = visit().widgets
    shown = widgets.get(name)
    if shown is None or shown.identity != identity or shown.value != value:
        # Not a counter, since a tab keeps its widgets when the server is restarted.
        shown = widgets[name] = Shown(f"{secrets.token_hex(4)}/{name}", identity, value, propose)
    shown.propose = propose
    widget(value, key=shown.key)


def take_proposals() -> None:
    """Pass on whatever the visitor has entered since the last redraw. Every redraw begins so.

    Streamlit's own callbacks would not do. It skips one for good if the next click comes first.
    """
    for shown in list(visit().widgets.values()):
        reported = st.session_state.get(shown.key, shown.value)
        if reported != shown.value:
            shown.propose(reported)
            shown.value = reported


def spell(value: object) -> str:
    """Return a value as a link or a text field holds it. None is the empty text."""
    text = "" if value is None else str(value)
    return text.removesuffix(".0") if isinstance(value, float) else text


@dataclass(frozen=True)
class NumberRange:
    """The numbers that a field accepts: whole ones or any, between two ends."""

    kind: type = float
    low: float = -math.inf
    high: float = math.inf

    def parse(self, text: str) -> Any:
        """Return the number in a text. Raise ValueError if there is none, or it is out of range."""
        value = self.kind(text)
        if not (self.low <= value <= self.high and math.isfinite(value)):
            raise ValueError(text)
        return value

    def __str__(self) -> str:
        what = "a whole number" if self.kind is int else "a number, with a point for decimals"
        if math.isinf(self.low):
            return what
        return f"{what}, from {spell(self.low)} to {spell(self.high)}"


def optional_number(
    name: str,
    value: Any,
    field: Callable[..., Any],
    propose: Callable[[Any], None],
    label: str,
    numbers: NumberRange,
    identity: Hashable = None,
) -> None:
    """Draw a number that may be left empty. `field` draws a text input, as `draw`'s widget does.

    Streamlit's number input can be emptied only if its default is empty, and a widget that came
    back at that default would then erase the visitor's number.
    """

    def read(text: str) -> None:
        try:
            number = numbers.parse(text) if text.strip() else None
        except (ValueError, OverflowError):
            notify(f"{quoted(label)} was not changed to {quoted(text)}. Enter {numbers}.")
        else:
            propose(number)

    draw(name, spell(value), field, read, identity)
