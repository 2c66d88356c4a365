"""What if: one row's intervals as its inputs move, alone or beside a map of two of them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import streamlit as st

from pages.shared import chart, controls, show
from pages.shared.gestures import LINE_KEYS, Live, Place, following
from pages.shared.literal import literal
from pages.shared.patience import Waiting, patience
from pages.shared.setup import Setup
from pages.shared.state import remembered
from pages.views.intervals.about import draw_goals
from pages.views.intervals.request import on_tested_rows
from pages.views.what_if import cases, mapping, searching
from pages.views.what_if.starting import Start, choose_start
from pages.views.what_if.typing_in import type_values
from tscp_core import wording
from tscp_core.intervals.job import horizon_of
from tscp_core.operating.constraints import Constraint, broken_by
from tscp_core.plots.profiler import profiler_figure, strips_for
from tscp_core.profiler.dials import Dial
from tscp_core.profiler.forecast import NOTHING_TO_MOVE, profiler_for
from tscp_core.profiler.profile import NO_INPUTS, USUAL_INPUTS, Profile, Profiler
from tscp_core.reports import goal_words
from tscp_core.settings.goals import Goals

_MOST_INPUTS, _USUAL_TARGETS, _MOST_TARGETS = 8, 4, 10
_ABOUT_THE_ROWS = "The small marks are the table's rows, whose other inputs differ from those held."


def draw(setup: Setup, *, with_map: bool = False) -> None:
    """Draw the profiler, and beside it the map if `with_map` is set."""
    if setup.scenario.data.is_given:
        raise Waiting(
            f"{NO_INPUTS} Goals and a shortlist need no inputs, and are on the Intervals page."
        )
    if setup.settings.ahead and not horizon_of(setup.settings).inputs:
        raise Waiting(NOTHING_TO_MOVE)
    request = on_tested_rows(setup)
    first, second, third, fourth = st.columns([3, 6, 2, 3], vertical_alignment="bottom")
    with third, controls.popover("Goals"), st.container(width=460):
        draw_goals(setup)
    # In a place of its own, so that a progress bar or a warning does not displace the chart.
    with st.container():
        verdict, goals = request.verdict(advice=False), request.job.goals
        goal_chances = request.goal_chances(verdict)
        profiler = remembered(
            "profilers",
            (verdict, goals),
            lambda: profiler_for(verdict.fitted, goal_chances.assessor if goal_chances else None),
        )
        with patience(setup.scenario):
            ranked = profiler.ranked
        if verdict.problems:
            more = "The Intervals page has the details and remedies."
            st.warning(f"**{verdict.word.capitalize()}.** {literal(verdict.reason)} {more}")
    with first:
        start = choose_start(setup, profiler)
    with second:
        names = _inputs(setup, profiler, ranked)
    with fourth:
        search = controls.popover("Find good settings").container(width=460)
    # Beside a map, the constraints and the controlled inputs stand where they are seen to act.
    cells = st.columns([3, 3, 4, 3, 3], vertical_alignment="bottom") if with_map else []
    trouble, picture, fields, below = (st.container() for _ in range(4))
    with search, controls.drawn(not with_map):
        controlled = searching.controlled_inputs(setup, profiler, names)
    with cells[4] if with_map else search, _constraints_place(with_map=with_map):
        texts = searching.constraint_texts(setup, profiler)
    with trouble if with_map else search:
        constraints = searching.read_constraints(texts, profiler)
    with search:
        searching.offer(setup, profiler, start, controlled, constraints)
    values = profiler.completed(start.now)
    region = setup.region | {"constraint": texts}
    live_map = None
    if with_map:
        asked = mapping.ask(setup, profiler, constraints or (), cells)
        names = list(dict.fromkeys([*asked.names, *names]))[: max(2, len(names))]
        with below:
            window, is_wanted = None, mapping.wants_a_window(setup, profiler)
            if is_wanted:
                controls.draw("controlled")
            if is_wanted and constraints is not None:
                window = mapping.draw_window(
                    setup, profiler, start, controlled, constraints, asked.level
                )
        region |= asked.as_settings() | {"control": controlled if is_wanted else ()}
        live_map = mapping.LiveMap(setup, profiler, start, asked, constraints or (), window)
    if region.get("map") or region.get("control"):
        region["hold"] = {} if values == profiler.typical else values
    setup.keep_region(region)
    dials = {name: profiler.dial(name, start.values, values) for name in [*names, *controlled]}
    with fields:
        type_values(start, profiler, list(dials.values()))
    targets = _targets(setup, verdict.intervals.targets, goals)
    with picture:
        hand = _Hand(start, searching.caution(profiler, start), constraints or (), live_map)
        _follow(profiler, hand, [dials[name] for name in names], targets, goals)
        if live_map:
            show.aside(*live_map.sentences, _ABOUT_THE_ROWS)
    cases.draw(setup, profiler, start)
    st.caption(
        f"{goal_words.NOT_CAUSES} The intervals hold for rows like the table's, on "
        "average, and not for each setting.",
        help=f"With the figure in focus: {LINE_KEYS}",
    )


@dataclass(frozen=True)
class _Hand:
    """What the visitor moves, and what they must be told about where it is."""

    start: Start
    caution: str
    constraints: Sequence[Constraint]
    live_map: mapping.LiveMap | None

    def note(self, profiler: Profiler, now: Profile, *, is_moving: bool) -> str:
        """Return a warning about this setting, or at the start a hint, as Markdown."""
        broken = self.constraints and broken_by(self.constraints, profiler.frame(now.values, {}))
        warnings = [goal_words.OUTSIDE] if now.row.outside[0] else []
        if broken:
            warnings.append(f"This breaks the constraint {wording.names(broken)}.")
        if self.caution and not is_moving:
            warnings.append(self.caution)
        if warnings:
            return f":orange[**{literal(' '.join(warnings))}**]"
        if now.values != self.start.values:
            return ""
        hint = "Drag a red line to change that input."
        if self.live_map:
            hint = "Drag the red dot to change both inputs."
        return f":gray[**{hint}**]"


def _constraints_place(*, with_map: bool) -> Any:
    return controls.popover("Constraints").container(width=460) if with_map else st.container()


def _inputs(setup: Setup, profiler: Profiler, ranked: Sequence[str]) -> list[str]:
    """Draw the choice of inputs to move, and return them with the most important first.

    The link counts them in the table's order.
    """
    chosen = controls.choices(
        "edit",
        "Inputs to move",
        "Those that matter most come first. The others are held at the row's values.",
        controls.names(profiler.names),
        ranked[:USUAL_INPUTS],
        most=_MOST_INPUTS,
        scope=setup.scope,
        by_position=True,
    )
    return [name for name in ranked if name in chosen] or [ranked[0]]


def _targets(setup: Setup, names: Sequence[str], goals: Goals) -> list[int]:
    """Return the positions of the targets to draw. Among many, the visitor picks them."""
    if len(names) <= _USUAL_TARGETS:
        return list(range(len(names)))
    chosen = controls.choices(
        "strips",
        "Targets to draw",
        f"Up to {_MOST_TARGETS}. The chance is always of all goals.",
        controls.names(names),
        list(dict.fromkeys([*goals.names, *names]))[:_USUAL_TARGETS],
        most=_MOST_TARGETS,
        scope=setup.scope,
        by_position=True,
    )
    return sorted(map(names.index, chosen)) or [0]


def _follow(
    profiler: Profiler,
    hand: _Hand,
    dials: Sequence[Dial],
    targets: Sequence[int],
    goals: Goals,
) -> None:
    """Draw the profiler's figure and any map, and redraw them while an input is dragged.

    The axes are set once, here, so that they hold still until the drag ends.
    """
    start = hand.start
    ghost = profiler.profile(start.values, dials)
    latest = ghost

    def current() -> Profile:
        nonlocal latest
        if (values := profiler.completed(start.now)) != latest.values:
            latest = profiler.profile(values, dials)
        return latest

    unknown = [j for j in targets if not current().row.intervals.is_given[0, j]]
    strips = strips_for(ghost, current(), unknown or targets, profiler.usual_targets, goals)

    def move(column: int, place: Place) -> None:
        if column in range(len(dials)):
            start.move(dials[column].name, dials[column].value_at(place[0]))

    def draw(is_moving: bool) -> None:
        now = current()
        with st.container(key="steady"):
            sentence = literal(goal_words.change(ghost, now))
            st.markdown(f"{sentence} {hand.note(profiler, now, is_moving=is_moving)}".strip())
        place = st.container()
        if hand.live_map:
            left, place = place.columns(2)
            with left:
                hand.live_map.draw(now.values)
        middle = sum(strips[0].span) / 2
        marks = {i: (dial.place(now.values[dial.name]), middle) for i, dial in enumerate(dials)}
        live = Live(marks, move, line_steps=[dial.step for dial in dials])
        with place:
            figure = profiler_figure(ghost, now, strips, goals, is_narrow=bool(hand.live_map))
            chart.draw("profile", [figure], live=live)

    following(draw)
