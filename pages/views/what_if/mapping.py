"""What if: the map of two inputs, and the operating window."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import streamlit as st

from pages.shared import chart, controls, show
from pages.shared.gestures import Live, Place
from pages.shared.patience import patience
from pages.shared.setup import Setup
from pages.shared.state import remembered
from pages.views.what_if.starting import Start
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.operating.constraints import Constraint, fixed_sums
from tscp_core.operating.maps import CHANCE, Shown, map_of, what_can_be_shown
from tscp_core.operating.plane import Plane
from tscp_core.operating.space import Space
from tscp_core.operating.window import Window, widest_window
from tscp_core.plots.map_drawing import Drawing
from tscp_core.plots.maps import MapFigure
from tscp_core.profiler.cases import Values
from tscp_core.profiler.dials import Categories
from tscp_core.profiler.profile import Profiler
from tscp_core.reports import region_words
from tscp_core.settings.settings import USUAL

_MOST_TO_PAIR, _LONGEST_NAME_BESIDE = 12, 20


@dataclass(frozen=True)
class Asked:
    """What the map's controls say. `shows` is a name from `what_can_be_shown`."""

    names: tuple[str, str]
    shows: str
    level: float

    def as_settings(self) -> dict[str, Any]:
        shows = None if self.shows == CHANCE else self.shows
        return {"map": self.names, "map_shows": shows, "chance": self.level}


def ask(
    setup: Setup, profiler: Profiler, constraints: Sequence[Constraint], cells: Sequence[Any]
) -> Asked:
    """Draw the map's four controls, each in one of these cells."""
    own = controls.Options(scope=setup.scope)
    usual, inputs = _usual_pair(profiler, constraints), controls.names(profiler.names)
    help = "The other inputs are held where they are now."
    with cells[0]:
        x = controls.choice("across", "Across", help, inputs, usual[0], by_position=True, **own)
    with cells[1]:
        usual_up = usual[0] if usual[1] == x else usual[1]
        y = controls.choice("up", "Up", help, inputs, usual_up, by_position=True, **own)
    with cells[2]:
        options = what_can_be_shown(profiler)
        labels = {name: _label(name, shown) for name, shown in options.items()}
        help = "Set a goal to see the chance of meeting it."
        key = "colour" if profiler.assessor else "colour_without_goals"
        shows = controls.choice(key, "Colour shows", help, labels, by_position=True, **own)
    with cells[3], controls.drawn(profiler.assessor is not None):
        help = "The map outlines where the chance of meeting every goal is at least this."
        usual_percent = 100 * USUAL.chance
        percent = controls.number(
            "chance", "Chance needed, %", help, usual_percent, 0.1, 99.9, 1.0, **own
        )
    return Asked((x, y), shows, float(f"{percent / 100:.10g}"))


def wants_a_window(setup: Setup, profiler: Profiler) -> bool:
    """Draw the switch for the operating window, and return whether one is to be found."""
    help = "A range for each input that you control, within which the chance stays that high."
    with controls.drawn(profiler.assessor is not None):
        is_on = controls.toggle("operating_window", "Operating window", help, scope=setup.scope)
    return is_on and profiler.assessor is not None


def draw_window(
    setup: Setup,
    profiler: Profiler,
    start: Start,
    controlled: Sequence[str],
    constraints: Sequence[Constraint],
    level: float,
) -> Window | None:
    """Find the operating window and show it, or say why there is none."""
    values = profiler.completed(start.now)
    held = tuple((name, value) for name, value in values.items() if name not in controlled)
    key = profiler, held, tuple(controlled), repr(constraints), level
    try:
        with patience(setup.scenario), st.spinner("Looking for the widest window"):
            window: Window = remembered(
                "windows",
                key,
                lambda: widest_window(Space(profiler, values, controlled, constraints), level),
            )
    except InputError as error:
        show.warn([error.message])
        return None
    sentences = " ".join(region_words.about_the_window(window))
    if window.middle is None:
        show.warn([sentences])
        return window
    has_long_names = max(len(each.name) for each in window.ranges) > _LONGEST_NAME_BESIDE
    table, words = (st.container(), st.container()) if has_long_names else st.columns([2, 3])
    table.dataframe(region_words.window_table(window), hide_index=True, height="content")
    with words:
        show.say(sentences)
        help = "Moves the inputs that you control to the middle of their ranges."
        st.button("Go to its middle", "window_middle", help, start.change, (window.middle,))
        if outside := window.left_by(values):
            show.aside(f"The present setting is outside it in {wording.names(outside)}.")
    return window


class LiveMap:
    """The map for the present setting. It is computed again only when a held input changes."""

    def __init__(
        self,
        setup: Setup,
        profiler: Profiler,
        start: Start,
        asked: Asked,
        constraints: Sequence[Constraint],
        window: Window | None,
    ) -> None:
        self._profiler, self._start = profiler, start
        values = profiler.completed(start.now)
        plane = self._plane = Plane.of(profiler, asked.names, values, constraints)
        key = profiler, repr(plane), repr(constraints), _what_a_map_depends_on(plane, values)
        with patience(setup.scenario):
            the_map = remembered("maps", key, lambda: map_of(profiler, plane, values, constraints))
        shown = what_can_be_shown(profiler)[asked.shows]
        drawing = Drawing(replace(the_map, values=values), shown, asked.level, window)
        self._figure = remembered(
            "map figures", (the_map, shown, asked.level, window), lambda: MapFigure(drawing)
        )
        self.sentences = region_words.about_the_map(the_map, asked.level)

    def draw(self, values: Values) -> None:
        live = Live({0: self._figure.spot_of(values)}, self._move, self._move_to, is_exact=True)
        chart.draw("map", [self._figure.at(values)], live=live)

    def _move(self, _mark: int, spot: Place) -> None:
        self._move_to(spot)

    def _move_to(self, spot: Place) -> None:
        values = self._profiler.completed(self._start.now)
        self._start.change(self._plane.changes_at(spot, values))


def _what_a_map_depends_on(plane: Plane, values: Values) -> str:
    """Return the held values, and the proportions of the inputs that follow the map's two."""
    held = {name: value for name, value in values.items() if name not in plane.moving}
    proportions = [each.proportions(values, plane.names).values() for each in plane.sums]
    return repr((held, [[f"{part:.6g}" for part in each] for each in proportions]))


def _usual_pair(profiler: Profiler, constraints: Sequence[Constraint]) -> tuple[str, str]:
    """Return the two inputs that matter most, with numbers before categories."""
    ranked = profiler.ranked[:_MOST_TO_PAIR]
    if len(ranked) < 2:
        raise InputError("A map needs two inputs, and there is only one. Use Move the inputs.")
    ranked.sort(key=lambda name: isinstance(profiler.dial(name), Categories))
    tied = [set(each.weights) for each in (*profiler.mixtures, *fixed_sums(constraints))]
    pairs = list(combinations(ranked, 2))
    return next((pair for pair in pairs if set(pair) not in tied), pairs[0])


def _label(name: str, shown: Shown) -> str:
    if shown.target is None:
        return "Chance of the goals"
    return name[0].upper() + name[1:] if shown.is_width else f"Predicted {name}"
