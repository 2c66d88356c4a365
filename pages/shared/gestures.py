"""What a hand does on a figure, and the part of a page that follows it."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import streamlit as st

from pages.shared.choices import Slot
from pages.shared.literal import literal
from pages.shared.state import REDRAW, choose, redraw, visit
from tscp_core.errors import InputError
from tscp_core.teaching.edits import LARGEST

TEST_POINT = 0
Place = tuple[float, float]
_KEYS = "Arrow keys move the ringed mark, and Shift moves it farther."
EDITING_KEYS = (
    f"{_KEYS} N and P choose the next or previous, + adds a dot, Delete removes one and Ctrl+Z "
    "undoes."
)
LINE_KEYS = "Left and right move the ringed input, farther with Shift. Up and down choose another."
_MODES = {"add": "Add a dot", "remove": "Remove a dot"}


@dataclass(frozen=True)
class Scrub:
    """A slider that reports while it moves. `values` maps its texts to its slot's values."""

    slot: Slot
    label: str
    values: Mapping[str, Any]
    current: Any


@dataclass(frozen=True)
class Live:
    """The gestures that a figure takes, each with the function that handles it.

    `marks` are what can be dragged, by number. `scrubs` are the figure's sliders, by name.

    With `line_steps`, mark i is a vertical line on the ith x axis, which a key moves by that much.
    Places are rounded for the link, unless they are such lines or the figure `is_exact`.
    """

    marks: Mapping[int, Sequence[float]] = field(default_factory=dict)
    move: Callable[[int, Place], None] | None = None
    tap: Callable[[Place], None] | None = None
    add: Callable[[Place], None] | None = None
    remove: Callable[[int], None] | None = None
    reset: Callable[[], None] | None = None
    undo: Callable[[], None] | None = None
    paste: Callable[[str], None] | None = None
    scrubs: Mapping[str, Scrub] = field(default_factory=dict)
    line_steps: Sequence[float] = ()
    is_exact: bool = False

    @property
    def keys(self) -> str:
        """The help text on the keys that work in this figure."""
        if self.line_steps:
            return LINE_KEYS
        return EDITING_KEYS if self.add else _KEYS if self.move else ""

    def for_the_browser(self) -> dict[str, Any]:
        """Return what the chart's script needs to know of the marks, the sliders and the keys."""
        return {
            "turn": visit().last_gesture,
            "marks": [[mark, *place] for mark, place in self.marks.items()],
            "modes": _MODES if self.add else {},
            "can_reset": self.reset is not None,
            "can_undo": self.undo is not None,
            "takes_paste": self.paste is not None,
            "keys": self.keys,
            "steps": list(self.line_steps),
            "scrubs": [
                {
                    "name": name,
                    "label": scrub.label,
                    "texts": list(scrub.values),
                    "position": list(scrub.values.values()).index(scrub.current),
                }
                for name, scrub in self.scrubs.items()
            ],
        }

    def receive(self, gesture: Any) -> None:
        """Pass a gesture from the browser to its handler.

        One that arrives twice, or no longer fits the figure, changes nothing.
        """
        current = visit()
        match gesture:
            case {"turn": int(turn), "done": bool(done)} if turn > current.last_gesture:
                current.last_gesture = turn
                current.gesture_under_way = None if done else gesture.get("kind")
            case _:
                return
        match gesture:
            case {"kind": "scrub", "mark": str(name), "x": str(text)} if name in self.scrubs:
                scrub = self.scrubs[name]
                if text in scrub.values:
                    choose({scrub.slot: scrub.values[text]})
            case {"kind": "paste", "x": str(text)} if self.paste:
                self.paste(text)
            case {"kind": "reset"} if self.reset:
                self.reset()
            case {"kind": "undo"} if self.undo:
                self.undo()
            case {"kind": "remove", "mark": int(mark)} if self.remove and mark in self.marks:
                self.remove(mark)
            case {"kind": kind, "mark": mark, "x": int() | float() as x, "y": int() | float() as y}:
                self._at(kind, mark, x, y)

    def _at(self, kind: str, mark: Any, x: float, y: float) -> None:
        """Handle a move, a tap or an addition at a place in the figure."""
        if not math.hypot(x, y) < LARGEST:
            return
        # Finer than a pixel, and short enough for a link.
        place = (
            (x, y) if self.line_steps or self.is_exact else (float(f"{x:.4g}"), float(f"{y:.4g}"))
        )
        if kind == "move" and self.move and isinstance(mark, int):
            self.move(mark, place)
        elif handle := {"tap": self.tap, "add": self.add}.get(kind):
            handle(place)


def following(draw: Callable[[bool], None]) -> None:
    """Draw a part of the page, and during a gesture redraw that part alone.

    `draw` is told whether a mark is in mid-move. Once the gesture ends the whole page follows,
    and with it the link.
    """
    whole, is_first = redraw(), True

    @st.fragment
    def part() -> None:
        nonlocal is_first
        under_way, whole.visit.gesture_under_way = whole.visit.gesture_under_way, None
        if not (is_first or under_way):
            st.rerun()
        is_first = False
        REDRAW.set(whole)
        try:
            draw(under_way == "move")
        except InputError as error:
            st.error(literal(error))

    part()
    st.button("Redraw", "wake", "Hidden. The chart presses it if a gesture gets no answer.")
