"""Widgets whose values survive a page switch, travel in the link, and are kept valid.

A control that is not being drawn still returns its value. `scope` keeps one table's values apart
from another's under the same link key.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

import streamlit as st

from pages.shared.literal import literal
from pages.shared.state import GUESSED, is_of_a_table, linked_value, notify, redraw, visit

_LONGEST_TEXT = 200


@contextmanager
def drawn(wanted: bool) -> Iterator[None]:
    before = redraw().drawing
    redraw().drawing = before and wanted
    try:
        yield
    finally:
        redraw().drawing = before


def are_drawn() -> bool:
    return redraw().drawing


def columns(widths: Sequence[float], **options: Any) -> Sequence[Any]:
    """Places for controls, which take no room while those are not drawn."""
    return st.columns(widths, **options) if are_drawn() else [nullcontext()] * len(widths)


@contextmanager
def popover(label: str) -> Iterator[None]:
    if not are_drawn():
        yield
        return
    key = f"popover_{label.lower().replace(' ', '_')}"
    place = st.popover(label, width="stretch", key=key, on_change=assign)
    redraw().is_out_of_sight = not place.open
    try:
        with place:
            yield
    finally:
        redraw().is_out_of_sight = False


def box(**options: Any) -> Any:
    return st.container(**options) if are_drawn() else nullcontext()


@contextmanager
def linked(wanted: bool) -> Iterator[None]:
    """If not, a link can still set these controls, but they are never written to one."""
    redraw().linking = wanted
    try:
        yield
    finally:
        redraw().linking = True


@contextmanager
def folded(label: str, key: str) -> Iterator[bool]:
    """An expander whose content is made only while it is open, which keeps redraws short."""
    expander = st.expander(label, key=f"fold_{key}", on_change="rerun")
    with expander, drawn(bool(expander.open)):
        yield bool(expander.open)


@contextmanager
def lasting(scope: str) -> Iterator[None]:
    """These controls stay in the link on other pages, so that a reload there does not lose them."""
    link, before = redraw().link, set(redraw().link)
    yield
    visit().lasting[scope] = {key: text for key, text in link.items() if key not in before}


@contextmanager
def in_table() -> Iterator[None]:
    """These controls have a column's heading in place of their labels."""
    redraw().in_table = True
    yield
    redraw().in_table = False


def assign(**values: Any) -> None:
    """Set controls from a callback."""
    visit().values.update(values)
    visit().control_used = True


def number(
    key: str,
    label: str,
    help: str,
    default: Any,
    low: float,
    high: float,
    step: float = 1,
    *,
    slider: bool = False,
    blank: str | None = None,
    scope: str = "",
) -> Any:
    """Whole if `step` is. With `blank` it may be left empty, which reads so and gives None."""
    kind = type(step)

    def fit(value: Any) -> Any:
        return None if value is None else kind(min(max(value, low), high))

    def parse(text: str) -> Any:
        value = None if blank and not text else kind(text)
        if value is not None and not (low <= value <= high and math.isfinite(value)):
            raise ValueError
        return value

    bounds = {"min_value": kind(low), "max_value": kind(high), "step": step}
    if slider and low < high:
        widget = partial(st.slider, format="%g", **bounds)
    else:
        bounds = {name: value for name, value in bounds.items() if math.isfinite(value)}
        empty = {"value": None, "placeholder": blank} if blank else {}
        widget = partial(
            st.number_input, format="%d" if kind is int else "%.10g", **bounds, **empty
        )
    return _control(key, label, help, fit(default), widget, parse, fit, scope=scope)


def choice(
    key: str,
    label: str,
    help: str,
    options: Mapping[str, str],
    default: str | None = None,
    *,
    form: str = "menu",
    scope: str = "",
    by_position: bool = False,
) -> str:
    """`form` is menu, bare (menu), list, buttons, tabs or slider. Users' text needs a menu."""
    keys = list(options)
    fallback = default if default in options else keys[0]
    buttons = partial(st.segmented_control, required=True, wrap=True)
    widgets: dict[str, Callable[..., Any]] = {
        "menu": st.selectbox,
        "bare": partial(st.selectbox, label_visibility="collapsed"),
        "list": st.radio,
        "buttons": buttons,
        "tabs": partial(buttons, label_visibility="collapsed"),
        "slider": st.select_slider,
    }
    spellings = _spellings(keys, by_position)
    return _control(
        key,
        label,
        help,
        fallback,
        partial(widgets[form], options=keys, format_func=dict(options).__getitem__),
        {text: option for option, text in spellings.items()}.__getitem__,
        lambda value: value if value in options else fallback,
        spellings.__getitem__,
        scope,
        options.__getitem__,
    )


def choices(
    key: str,
    label: str,
    help: str,
    options: Mapping[str, str],
    default: Sequence[str],
    *,
    pills: bool = False,
    most: int | None = None,
    scope: str = "",
    by_position: bool = False,
) -> tuple[str, ...]:
    keys, spellings = list(options), _spellings(list(options), by_position)
    meanings = {text: option for option, text in spellings.items()}
    fallback = [option for option in default if option in options][:most]

    def parse(text: str) -> list[str]:
        value = list(dict.fromkeys(meanings[part] for part in text.split(".") if part))
        if len(value) > (most or len(value)):
            raise ValueError
        return value

    def fit(value: list[str]) -> list[str]:
        return [option for option in value if option in options] or (fallback if value else [])

    if pills:
        widget = partial(st.pills, selection_mode="multi", wrap=True)
    else:
        widget = partial(st.multiselect, max_selections=most, wrap=True)
    value = _control(
        key,
        label,
        help,
        fallback,
        partial(widget, options=keys, format_func=dict(options).__getitem__),
        parse,
        fit,
        lambda value: ".".join(spellings[option] for option in value),
        scope,
        lambda value: f"{len(value)} of them",
    )
    return tuple(value)


def toggle(key: str, label: str, help: str, default: bool = False, *, scope: str = "") -> bool:
    parse = {"0": False, "1": True}.__getitem__
    return _control(
        key, label, help, default, st.toggle, parse, bool, lambda on: str(int(on)), scope
    )


def text(key: str, label: str, help: str, placeholder: str, *, scope: str = "") -> str:
    def parse(value: str) -> str:
        if len(value) > _LONGEST_TEXT:
            raise ValueError
        return value

    widget = partial(st.text_input, placeholder=placeholder, max_chars=_LONGEST_TEXT)
    return _control(key, label, help, "", widget, parse, str, scope=scope)


def names(columns: Sequence[str]) -> dict[str, str]:
    """Options that are their own labels. Pass `by_position`: a link holds none of a file's text."""
    return {name: name for name in columns}


def spell(value: object) -> str:
    text = "" if value is None else str(value)
    return text.removesuffix(".0") if isinstance(value, float) else text


def _spellings(keys: Sequence[str], by_position: bool) -> dict[str, str]:
    return {key: str(i) if by_position else key for i, key in enumerate(keys, 1)}


def _control(
    key: str,
    label: str,
    help: str,
    default: Any,
    widget: Callable[..., Any],
    parse: Callable[[str], Any],
    fit: Callable[[Any], Any],
    write: Callable[[Any], str] = spell,
    scope: str = "",
    describe: Callable[[Any], str] = spell,
) -> Any:
    current, slot = redraw(), f"{scope}{key}"
    values = current.visit.values
    given = linked_value(key, slot)
    if given is not None and not (is_of_a_table(scope) and current.visit.is_for_other_file):
        try:
            values[slot] = parse(given)
        except (KeyError, ValueError, OverflowError):
            notify(f'The link\'s value for "{label}" cannot be used, so the default applies.')
    value = fit(values.get(slot, default))
    if value != values.get(slot, value):
        values[slot] = value
        notify(f'"{label}" no longer fitted the other settings, and is now {describe(value)}.')
    # A list of hundreds of columns is left out of the link until someone changes it.
    is_long = slot not in values and scope and isinstance(value, list) and len(value) > 20
    if current.linking and not is_long and (value != default or (scope and key in GUESSED)):
        current.link[key] = write(value)
    if current.drawing:
        is_stale = slot not in st.session_state or st.session_state[slot] != value
        # A closed popover's widgets are not yet in the page, and would open without their values.
        if is_stale or current.is_out_of_sight:
            st.session_state[slot] = value
        bare = {"label_visibility": "collapsed"} if current.in_table else {}
        widget(literal(label), key=slot, help=help, on_change=_keep, args=(slot, value), **bare)
    return value


def _keep(slot: str, shown: Any) -> None:
    # When a file is replaced, Streamlit reports the controls that vanished, though none changed.
    if slot in visit().values or st.session_state[slot] != shown:
        assign(**{slot: st.session_state[slot]})
