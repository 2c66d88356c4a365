"""Intervals: the panels for each target's limits, for totals, and for goals."""

import math
from collections.abc import Sequence
from typing import Any

import streamlit as st

from pages.shared import controls, show
from pages.shared.choices import Slot
from pages.shared.setup import Setup
from pages.shared.state import choose
from pages.shared.target_controls import LIMITS_HELP, MOST_TOTALS_IN_THE_MENU, goal_names
from tscp_core import wording
from tscp_core.settings.rules import About, hinted

# By the name of a column's controls, its heading.
_ABOUT = {"lower_limit": "Lowest", "upper_limit": "Highest", "whole": "Whole", "side": "Needed"}
_GOALS = {"at_least": "At least", "at_most": "At most"}


def draw_limits(setup: Setup) -> None:
    """Draw a line for each target, with its limits and the sides that are needed."""
    controls.draw("limited")
    with st.container(width=640):
        targets = list(setup.scenario.data.measures)
        _suggest(setup, _draw_lines("Target", targets, _ABOUT, (3, 3, 3, 2, 4)))
        show.aside(LIMITS_HELP, "Asking for one side only brings that end closer.")


def draw_goals(setup: Setup) -> None:
    """Draw a line for each target and total, with the least and the most that is wanted."""
    controls.draw("aimed")
    names = goal_names(setup)
    _draw_lines("Goal for", names, _GOALS, (3, 4, 4))
    controls.draw(*(f"wanted{position}" for position in range(1, len(names) + 1)))


def draw_totals() -> None:
    """Draw a line for each total, and an empty one for another."""
    controls.draw("project_totals")
    if not controls.is_declared("add1"):
        return
    show.aside("A total gets its own interval, narrower than its parts' ends added up.")
    has_empty_line = False
    for line in range(1, MOST_TOTALS_IN_THE_MENU + 1):
        keys = f"add{line}", f"subtract{line}", f"total{line}"
        is_empty = not any(map(controls.value_of, keys[:2]))
        if not (is_empty and has_empty_line):
            for cell, key in zip(st.container(width=640).columns(3), keys, strict=True):
                with cell:
                    controls.draw(key)
        has_empty_line |= is_empty


def _draw_lines(
    heading: str, names: Sequence[str], columns: dict[str, str], widths: Sequence[int]
) -> list[str]:
    """Draw a table of controls, and return the names that have a line in it."""
    leading = next(iter(columns))
    if not any(controls.is_declared(f"{leading}{j + 1}") for j in range(len(names))):
        return []
    for cell, text in zip(st.columns(widths), (heading, *columns.values()), strict=True):
        with cell:
            show.aside(text)
    listed = []
    for position, name in enumerate(names, 1):
        keys = [f"{column}{position}" for column in columns]
        if controls.is_declared(keys[0]):
            listed.append(name)
            first, *cells = st.columns(widths, vertical_alignment="center")
            with first:
                show.say(name)
            for cell, key in zip(cells, keys, strict=True):
                with cell:
                    controls.draw(key, label_visibility="collapsed")
    return listed


def _suggest(setup: Setup, targets: Sequence[str]) -> None:
    """Offer the limits that the table's own values suggest."""
    source, about = setup.scenario.source, dict(setup.settings.about)
    changes: dict[Slot, Any] = {}
    hints: dict[str, list[str]] = {"never negative": [], "never above 1": [], "always whole": []}
    for target in targets:
        columns = [source.data.targets.index(name) for name in source.data.measures[target]]
        hint, given = hinted(source.data.recorded_truth[:, columns]), about.get(target, About())
        news = (
            (hint.lowest > given.lowest and math.isinf(given.lowest), "lower_limit", hint.lowest),
            (
                hint.highest < given.highest and math.isinf(given.highest),
                "upper_limit",
                hint.highest,
            ),
            (hint.whole and not given.whole, "whole", True),
        )
        for names, (is_new, control, value) in zip(hints.values(), news, strict=True):
            if is_new:
                names.append(target)
                changes[Slot(control, setup.scope, target)] = value
    if changes:
        found = "; ".join(
            f"{what}: {wording.names(names)}" for what, names in hints.items() if names
        )
        show.say(f"In this table, {found}.")
        help = "Fills in the table above. Confirm only what holds for every possible row."
        st.button("That is always so", "accept_hints", help, choose, (changes,))
