"""Intervals: what the visitor knows and wants of each target, and totals of them."""

import math
from collections.abc import Sequence
from typing import Any

import streamlit as st

from pages.shared import controls, show
from pages.shared.setup import Setup
from pages.shared.slots import BEYOND_THE_MENU, MOST_TOTALS_IN_THE_MENU, about_slots
from pages.shared.state import visit
from tscp_core import wording
from tscp_core.intervals.rules import SIDES, About, Total, hinted

_MOST_LISTED = 8
_WIDTHS = (3, 3, 3, 2, 4)
_FROM_OUTSIDE = (
    "Limits are for what you know from outside the data, such as that sales cannot be negative. "
    "What you want of a target is a goal."
)


def about_targets(setup: Setup) -> tuple[tuple[str, About], ...]:
    source, scope = setup.scenario.source, setup.scope
    targets, is_long = list(source.measures), len(source.measures) > _MOST_LISTED
    with controls.drawn(is_long):
        help, options = "These get a line in the table below.", controls.names(targets)
        chosen = controls.choices(
            "limited", "Targets to describe", help, options, (), scope=scope, by_position=True
        )
    with controls.box(width=640):
        headings(_WIDTHS, ("Target", "Lowest", "Highest", "Whole", "Needed"))
        with controls.in_table():
            about = {
                t: _line(t, targets.index(t) + 1, scope) for t in (chosen if is_long else targets)
            }
        _suggest(setup, about)
        show.aside(_FROM_OUTSIDE, "Asking for one side only brings that end closer.")
    return tuple((target, given) for target, given in about.items() if given != About())


def headings(widths: Sequence[float], texts: Sequence[str]) -> None:
    for cell, text in zip(controls.columns(widths), texts, strict=True):
        with cell:
            show.aside(text)


def _line(target: str, j: int, scope: str) -> About:
    scope = f"{scope}{target}/"
    name, low, high, whole, side = controls.columns(_WIDTHS, vertical_alignment="center")
    with name:
        show.say(target)
    ends = []
    for cell, end, otherwise in ((low, "lower", -math.inf), (high, "upper", math.inf)):
        with cell:
            label, span = f"{end.capitalize()} limit of {target}", (None, -math.inf, math.inf, 1.0)
            value = controls.number(
                f"{end}_limit{j}", label, _FROM_OUTSIDE, *span, blank="None", scope=scope
            )
            ends.append(otherwise if value is None else value)
    with whole:
        is_whole = controls.toggle(
            f"whole{j}", f"{target} is whole", "Rounds its ends inward.", scope=scope
        )
    with side:
        needed = controls.choice(
            f"side{j}", f"Sides of {target}", "The ends you need.", SIDES, scope=scope
        )
    return About(ends[0], ends[1], is_whole, needed)


def _suggest(setup: Setup, about: dict[str, About]) -> None:
    source, slots = setup.scenario.source, dict[str, Any]()
    hints: dict[str, list[str]] = {"never negative": [], "never above 1": [], "always whole": []}
    for target, given in about.items():
        hint = hinted(
            source.recorded_truth[:, [source.targets.index(t) for t in source.measures[target]]]
        )
        news: tuple[tuple[bool, dict[str, Any]], ...] = (
            (hint.lowest > given.lowest and math.isinf(given.lowest), {"lower_limit": hint.lowest}),
            (
                hint.highest < given.highest and math.isinf(given.highest),
                {"upper_limit": hint.highest},
            ),
            (hint.whole and not given.whole, {"whole": True}),
        )
        for names, (is_new, values) in zip(hints.values(), news, strict=True):
            if is_new:
                names.append(target)
                slots |= about_slots(target, list(source.measures).index(target) + 1, **values)
    if slots and controls.are_drawn():
        found = "; ".join(
            f"{what}: {wording.names(names)}" for what, names in hints.items() if names
        )
        show.say(f"In this table, {found}.")
        help = "Fills in the table above. Confirm only what holds for every possible row."
        slots = {setup.scope + slot: value for slot, value in slots.items()}
        st.button("That is always so", "accept_hints", help, controls.assign, kwargs=slots)


def totals(setup: Setup) -> tuple[Total, ...]:
    targets, scope, found = tuple(setup.scenario.source.measures), setup.scope, []
    if len(targets) < 2:
        return ()
    show.aside("A total gets its own interval, narrower than its parts' ends added up.")
    # Each total that is filled in opens a line for another.
    is_open = True
    for k in range(1, MOST_TOTALS_IN_THE_MENU + 1):
        with controls.drawn(False):
            is_used = any(_parts(targets, k, sign, scope) for sign in ("add", "subtract"))
        if is_used or is_open:
            with controls.box(width=640):
                cells = controls.columns((1, 1, 1))
            with cells[0]:
                added = _parts(targets, k, "add", scope)
            with cells[1]:
                subtracted = _parts(targets, k, "subtract", scope)
            weights = {t: float((t in added) - (t in subtracted)) for t in (*added, *subtracted)}
            usual = ("Difference" if subtracted else "Total") + f" {k}" * (k > 1)
            usual += " (sum)" * (usual in targets)
            with cells[2]:
                name = controls.text(
                    f"total{k}", "Name", "What to call it.", usual, scope=scope
                ).strip()
            if is_used:
                found.append(Total(name or usual, tuple(weights.items())))
        is_open = is_open and is_used
    return tuple(found)


def from_the_project(setup: Setup) -> tuple[tuple[tuple[str, About], ...], tuple[Total, ...]]:
    """Weighted totals and rules for totals, which the command can make and the menu cannot."""
    slot = setup.scope + BEYOND_THE_MENU
    about, sums = visit().values.get(slot, ((), ()))
    if sums and controls.are_drawn():
        show.say(f"From the project: {wording.names(total.name for total in sums)}.")
        st.button(
            "Remove them",
            "drop_totals",
            "Drop these totals.",
            controls.assign,
            kwargs={slot: ((), ())},
        )
    measures = set(setup.scenario.source.measures)
    fitting = tuple(total for total in sums if set(dict(total.weights)) <= measures)
    show.warn(
        f"{total.name} has lost a part, and is left out." for total in sums if total not in fitting
    )
    return tuple(pair for pair in about if pair[0] in {total.name for total in fitting}), fitting


def horizon_total(setup: Setup) -> tuple[Total, ...]:
    paths, help = setup.scenario.source.paths, "The sum of all steps, inside the same promise."
    if paths and controls.toggle(
        "horizon_total", "Total over the horizon", help, scope=setup.scope
    ):
        word = "Sum" if "Total" in paths.measures else "Total"
        several = len(paths.measures) > 1
        return tuple(Total(word + f" {name}" * several, ((name, 1.0),)) for name in paths.measures)
    return ()


def _parts(targets: tuple[str, ...], k: int, sign: str, scope: str) -> tuple[str, ...]:
    label, help = "Add up" if sign == "add" else "Subtract", f"The targets to {sign}."
    return controls.choices(
        f"{sign}{k}", label, help, controls.names(targets), (), scope=scope, by_position=True
    )
