"""Controls: each stands for one slot of the visitor's choices, and for one key of the link.

Calling `number`, `choice`, `choices`, `toggle` or `text` declares a control. It takes the link's
value if there is one, fits the choice to the options, writes it to the new link, and returns it.
Within `drawn(False)` it draws nothing, and a page can draw it later with `draw`.

A choice that does not fit the other settings is kept, and applies again as soon as it does.
"""

import math
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any, TypedDict, Unpack

import streamlit as st

from pages.shared import links, widgets
from pages.shared.choices import GENERAL, UNSET, Scope, Slot
from pages.shared.literal import literal
from pages.shared.state import choose, notify, notify_once, redraw, visit
from pages.shared.widgets import NumberRange, spell
from tscp_core import wording

_LONGEST_TEXT = 200


class Options(TypedDict, total=False):
    """The keywords that every kind of control takes.

    Attributes:
        scope, subject: With the control's name, these make its slot.
        position: Follows the name in the link, which holds no name from a user's file.
        always_linked: Put it in the link even at its default, as that is a guess which may change.
        quiet: Give no notice when the choice does not fit.
        also: Takes a newly chosen value, and returns other changes that go with it.
    """

    scope: Scope
    subject: str | int
    position: int
    always_linked: bool
    quiet: bool
    also: Callable[[Any], Mapping[Slot, Any]]


@dataclass(frozen=True)
class _Kind:
    """How one kind of control draws, checks and spells its values.

    Attributes:
        widget: Takes the label, the value and Streamlit's keywords.
        parse: Reads a link's text, and raises KeyError or ValueError if it cannot be used.
        fit: Returns the nearest value that the control allows.
        write, describe: Spell a value for the link, and for a notice.
        limits: The options or the range.
        blank_or: The range of a number that may also be left empty.
    """

    widget: Callable[..., Any]
    parse: Callable[[str], Any]
    fit: Callable[[Any], Any]
    write: Callable[[Any], str] = spell
    describe: Callable[[Any], str] = spell
    limits: Hashable = None
    blank_or: NumberRange | None = None


@dataclass(frozen=True)
class Control:
    """A declared control, with the value that applies in this redraw."""

    key: str
    slot: Slot
    label: str
    help: str
    value: Any
    kind: _Kind
    also: Callable[[Any], Mapping[Slot, Any]] | None

    def propose(self, value: Any) -> None:
        """Store a value that the visitor entered, with any changes that go with it."""
        choose({self.slot: value, **(self.also(value) if self.also else {})})

    def draw(self, **keywords: Any) -> None:
        widget = partial(self.kind.widget, literal(self.label), help=self.help, **keywords)
        identity = self.slot, self.kind.limits
        if numbers := self.kind.blank_or:
            widgets.optional_number(
                self.key, self.value, widget, self.propose, self.label, numbers, identity
            )
        else:
            widgets.draw(self.key, self.value, widget, self.propose, identity)


def draw(*keys: str, **keywords: Any) -> None:
    """Draw those of these controls that were declared in this redraw."""
    for key in keys:
        if is_declared(key):
            redraw().controls[key].draw(**keywords)


def is_declared(key: str) -> bool:
    """Return whether a control with this key was declared in this redraw."""
    return key in redraw().controls


def value_of(key: str) -> Any:
    """Return the value of a control that was declared in this redraw."""
    return redraw().controls[key].value


@contextmanager
def drawn(wanted: bool) -> Iterator[None]:
    """Draw the controls that are declared within this only if that is wanted."""
    before = redraw().drawing
    redraw().drawing = before and wanted
    try:
        yield
    finally:
        redraw().drawing = before


@contextmanager
def linked(wanted: bool) -> Iterator[None]:
    """Write the controls that are declared within this to the link only if that is wanted.

    A link can set them in either case.
    """
    redraw().linking = wanted
    try:
        yield
    finally:
        redraw().linking = True


@contextmanager
def folded(label: str, key: str) -> Iterator[bool]:
    """Open an expander whose content is made only while it is open, which keeps redraws short."""
    expander = st.expander(label, key=f"fold_{key}", on_change="rerun")
    with expander, drawn(bool(expander.open)):
        yield bool(expander.open)


def popover(label: str) -> Any:
    """Return a button that opens a panel of controls."""
    return st.popover(label, width="stretch", key=f"popover_{label.lower().replace(' ', '_')}")


def number(
    name: str,
    label: str,
    help: str,
    default: Any,
    low: float,
    high: float,
    step: float = 1,
    *,
    slider: bool = False,
    blank: str | None = None,
    **options: Unpack[Options],
) -> Any:
    """Declare a number, whole if `step` is. With the placeholder `blank`, it may be None."""
    numbers = NumberRange(type(step), low, high)
    ends = {"min_value": low, "max_value": high}
    bounds: dict[str, Any] = {end: numbers.kind(v) for end, v in ends.items() if math.isfinite(v)}

    def fit(value: Any) -> Any:
        return None if value is None else numbers.kind(min(max(value, low), high))

    def parse(text: str) -> Any:
        return None if blank and not text else numbers.parse(text)

    def widget(label: str, value: Any, **keywords: Any) -> None:
        if blank:
            st.text_input(label, value, placeholder=blank, **keywords)
        elif slider and low < high:
            st.slider(label, value=value, step=step, format="%g", **bounds, **keywords)
        else:
            digits = "%d" if numbers.kind is int else "%.10g"
            st.number_input(label, value=value, step=step, format=digits, **bounds, **keywords)

    kind = _Kind(widget, parse, fit, limits=numbers, blank_or=numbers if blank else None)
    return _declare(name, label, help, fit(default), kind, options)


def choice(
    name: str,
    label: str,
    help: str,
    labels: Mapping[str, str],
    default: str | None = None,
    *,
    form: str = "menu",
    by_position: bool = False,
    **options: Unpack[Options],
) -> str:
    """Declare a choice of one key of `labels`.

    `form` is menu, bare (a menu without its label), list, buttons, tabs or slider. Only a menu
    shows users' text as it is.
    """
    keys, spellings = list(labels), _spellings(labels, by_position)
    fallback = default if default in labels else keys[0]

    def widget(label: str, value: str, **keywords: Any) -> None:
        keywords["format_func"] = dict(labels).__getitem__
        if form in ("bare", "tabs"):
            keywords["label_visibility"] = "collapsed"
        if form in ("buttons", "tabs"):
            st.segmented_control(label, keys, default=value, required=True, wrap=True, **keywords)
        elif form == "slider":
            st.select_slider(label, keys, value, **keywords)
        elif form == "list":
            st.radio(label, keys, keys.index(value), **keywords)
        else:
            st.selectbox(label, keys, keys.index(value), **keywords)

    kind = _Kind(
        widget,
        parse={text: key for key, text in spellings.items()}.__getitem__,
        fit=lambda value: value if value in labels else fallback,
        write=spellings.__getitem__,
        describe=labels.__getitem__,
        limits=tuple(labels.items()),
    )
    value = _declare(name, label, help, fallback, kind, options)
    if form == "tabs" and Slot(name) in visit().told:
        # A view that came back by itself, once it was offered again, would be a surprise.
        choose({Slot(name): UNSET})
    return value


def choices(
    name: str,
    label: str,
    help: str,
    labels: Mapping[str, str],
    default: Sequence[str],
    *,
    pills: bool = False,
    most: int | None = None,
    by_position: bool = False,
    **options: Unpack[Options],
) -> tuple[str, ...]:
    """Declare a choice of several keys of `labels`, up to `most`."""
    spellings = _spellings(labels, by_position)
    meanings = {text: key for key, text in spellings.items()}
    fallback = [key for key in default if key in labels][:most]

    def parse(text: str) -> list[str]:
        value = list(dict.fromkeys(meanings[part] for part in text.split(".") if part))
        if len(value) > (most or len(value)):
            raise ValueError(text)
        return value

    def fit(value: list[str]) -> list[str]:
        return [key for key in value if key in labels] or (fallback if value else [])

    def widget(label: str, value: list[str], **keywords: Any) -> None:
        keywords |= {"default": value, "format_func": dict(labels).__getitem__, "wrap": True}
        if pills:
            st.pills(label, list(labels), selection_mode="multi", **keywords)
        else:
            st.multiselect(label, list(labels), max_selections=most, **keywords)

    kind = _Kind(
        widget,
        parse,
        fit,
        write=lambda value: ".".join(spellings[key] for key in value),
        describe=lambda value: wording.names(labels[key] for key in value) or "empty",
        limits=tuple(labels.items()),
    )
    return tuple(_declare(name, label, help, fallback, kind, options))


def toggle(
    name: str, label: str, help: str, default: bool = False, **options: Unpack[Options]
) -> bool:
    """Declare a switch."""
    kind = _Kind(st.toggle, {"0": False, "1": True}.__getitem__, bool, lambda on: str(int(on)))
    return _declare(name, label, help, default, kind, options)


def text(
    name: str,
    label: str,
    help: str,
    placeholder: str,
    *,
    has_lines: bool = False,
    **options: Unpack[Options],
) -> str:
    """Declare a short text, or one of several lines."""

    def parse(value: str) -> str:
        if len(value) > _LONGEST_TEXT:
            raise ValueError(value)
        return value

    widget: Callable[..., Any] = partial(
        st.text_input, placeholder=placeholder, max_chars=_LONGEST_TEXT
    )
    if has_lines:
        widget = partial(st.text_area, placeholder=placeholder)
    return _declare(name, label, help, "", _Kind(widget, parse, str), options)


def names(columns: Sequence[str]) -> dict[str, str]:
    """Return options that are their own labels. For a file's text, also pass `by_position`."""
    return {name: name for name in columns}


def _spellings(labels: Mapping[str, str], by_position: bool) -> dict[str, str]:
    """Return how each option is written in a link: as its key, or as its position from 1."""
    return {key: str(i) if by_position else key for i, key in enumerate(labels, 1)}


def _declare(name: str, label: str, help: str, default: Any, kind: _Kind, options: Options) -> Any:
    """Register a control, draw it if controls are being drawn, and return its value.

    The value is the link's, the visitor's or the default, fitted to what the control allows.
    """
    now, key = redraw(), f"{name}{options.get('position', '')}"
    slot = Slot(name, options.get("scope", GENERAL), options.get("subject", ""))
    if (given := links.take(key, slot)) is not None:
        try:
            choose({slot: kind.parse(given)})
        except (KeyError, ValueError, OverflowError):
            notify(f'The link\'s value for "{label}" cannot be used, so the default applies.')
    wish = now.visit.choices.values.get(slot, default)
    value = kind.fit(wish)
    if value != wish and not options.get("quiet"):
        words = kind.describe(value)
        notify_once(slot, f'"{label}" no longer fitted the other settings, and is now {words}.')
    elif value == wish and now.visit.told.pop(slot, None):
        notify(f'"{label}" is {kind.describe(value)} again, as you had chosen.')
    if now.linking:
        now.linked_slots.add(slot)
        # A link that is silent leaves a project's own value, so any other must be spelled out.
        is_implied = value == default and value == now.saved.get(slot, default)
        if options.get("always_linked") or not is_implied:
            now.link[key] = kind.write(value)
    control = now.controls[key] = Control(key, slot, label, help, value, kind, options.get("also"))
    if now.drawing:
        control.draw()
    return value
