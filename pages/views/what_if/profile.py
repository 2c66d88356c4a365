"""What if: one row's intervals as its inputs move."""

from collections.abc import Sequence
from typing import Any

import pandas as pd
import streamlit as st

from pages.shared import chart, controls, widgets
from pages.shared.gestures import LINE_KEYS, Live, Place, following
from pages.shared.literal import literal
from pages.shared.patience import Waiting, patience
from pages.shared.setup import Setup
from pages.shared.state import remembered
from pages.views.intervals.about import draw_goals
from pages.views.intervals.request import on_tested_rows
from pages.views.what_if import cases, searching
from pages.views.what_if.starting import Start, choose_start
from tscp_core.intervals.job import horizon_of
from tscp_core.plots.profiler import profiler_figure, strips_for
from tscp_core.profiler.cases import Value
from tscp_core.profiler.dials import Categories, Dates, Dial
from tscp_core.profiler.forecast import NOTHING_TO_MOVE, profiler_for
from tscp_core.profiler.profile import NO_INPUTS, USUAL_INPUTS, Profile, Profiler
from tscp_core.reports import goal_words
from tscp_core.settings.goals import Goals

_MOST_INPUTS, _USUAL_TARGETS, _MOST_TARGETS = 8, 4, 10


def draw(setup: Setup) -> None:
    if setup.scenario.data.is_given:
        raise Waiting(f"{NO_INPUTS} Goals and a shortlist work without, on the Intervals page.")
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
    with fourth, controls.popover("Find good settings"), st.container(width=460):
        searching.offer(setup, profiler, start, names)
    dials = [profiler.dial(name, start.values, profiler.completed(start.now)) for name in names]
    picture = st.container()
    _type_values(start, profiler, dials)
    targets = _targets(setup, verdict.intervals.targets, goals)
    with picture:
        _follow(profiler, start, dials, targets, goals, searching.caution(start))
    cases.draw(setup, profiler, start)
    st.caption(
        f"{goal_words.NOT_CAUSES} The intervals hold for rows like the table's, on "
        "average, and not for each setting.",
        help=f"With the figure in focus: {LINE_KEYS}",
    )


def _inputs(setup: Setup, profiler: Profiler, ranked: Sequence[str]) -> list[str]:
    """The link counts them in the table's order, and the figure has them by importance."""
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
    start: Start,
    dials: Sequence[Dial],
    targets: Sequence[int],
    goals: Goals,
    caution: str,
) -> None:
    """The axes are set here, and so hold still until the hand lets go."""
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
            start.change({dials[column].name: dials[column].value_at(place[0])})

    def draw(is_moving: bool) -> None:
        now = current()
        note = literal(caution) if caution and not is_moving else ""
        if now.row.outside[0]:
            note = goal_words.OUTSIDE
        elif now.values == start.values:
            note = "Drag a red line to change that input."
        colour = "gray" if now.values == start.values and not now.row.outside[0] else "orange"
        with st.container(key="steady"):
            sentence = literal(goal_words.change(ghost, now))
            st.markdown(f"{sentence} :{colour}[**{note}**]" if note else sentence)
        middle = sum(strips[0].span) / 2
        marks = {i: (dial.place(now.values[dial.name]), middle) for i, dial in enumerate(dials)}
        live = Live(marks, move, line_steps=[dial.step for dial in dials])
        chart.draw("profile", [profiler_figure(ghost, now, strips, goals)], live=live)

    following(draw)


def _type_values(start: Start, profiler: Profiler, dials: Sequence[Dial]) -> None:
    """Not among the controls: a file's values stay out of the link."""
    values = profiler.completed(start.now)
    for cell, dial in zip(st.columns(len(dials)), dials, strict=True):
        with cell:
            _type_value(start, dial, values[dial.name])


def _type_value(start: Start, dial: Dial, value: Value) -> None:
    label, help = literal(dial.name), "Or drag its line."
    texts = dict(enumerate(dial.ticks.values())) if isinstance(dial, Categories) else {}
    shown: Any = value
    if isinstance(dial, Categories):
        shown = dial.options.index(value)
    elif isinstance(dial, Dates) and value:
        shown = pd.Timestamp(value).to_pydatetime(warn=False)

    def widget(default: Any, **keywords: Any) -> None:
        if isinstance(dial, Categories):
            st.selectbox(label, list(texts), default, texts.__getitem__, help=help, **keywords)
        elif isinstance(dial, Dates):
            first, last = (pd.Timestamp(year, 1, 1) for year in (1700, 2250))
            st.datetime_input(label, default, first, last, help=help, **keywords)
        else:
            step = float(f"{dial.step:.1g}")
            st.number_input(label, value=default, step=step, format="%.10g", help=help, **keywords)

    def propose(entered: Any) -> None:
        if isinstance(dial, Categories):
            entered = dial.value_at(entered)
        elif isinstance(dial, Dates) and entered is not None:
            entered = str(pd.Timestamp(entered))
        start.change({dial.name: entered})

    identity = start.slot, tuple(texts.values())
    widgets.draw(f"value of {dial.name}", shown, widget, propose, identity)
