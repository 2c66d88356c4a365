"""The two questions that a new upload is asked before it gets any result."""

from contextlib import suppress
from dataclasses import replace

import streamlit as st

from pages.shared import controls, meaning_controls, roles, show, understood, uploads
from pages.shared.choices import Slot
from pages.shared.from_settings import apply_remedy
from pages.shared.opening import answered
from pages.shared.roles import OpenTable
from pages.shared.setup import Setup
from pages.shared.state import choose
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.settings.remedy import Remedy
from tscp_core.settings.settings import Settings
from tscp_core.sources.data_set import MAX_TARGETS
from tscp_core.sources.rows_to_come import USES

_HELD_OUT = {
    "random": "The intervals will be tested on rows drawn at random.",
    "time": "The intervals will be tested on the latest rows.",
    "group": "The intervals will be tested on groups that the model has never seen.",
    "repeats": "The intervals will be tested on settings that the model has never seen.",
}
# These are changed by the two questions themselves.
_ASKED = {"split", "prediction"}


def draw(setup: Setup) -> None:
    """Draw the two questions, with a preview of the table and a button to go on."""
    opened, upload = setup.table, setup.upload
    assert opened is not None
    assert upload is not None
    show.heading("Two questions first")
    left, right = st.columns([3, 2], gap="large")
    kind = setup.settings.residual
    with controls.linked(False):
        with left:
            st.markdown("**1. What do you want to predict?**")
            targets = _targets(opened, kind)
        with right:
            st.markdown("**2. What will the new rows be?**")
            split, column = _use(opened, targets)
        with left:
            groups = column if split == "group" else None
            inputs = () if kind else _inputs(opened, targets, groups)
    _meaning(setup, opened, targets, inputs, split, column)
    answers = {"targets": list(targets), "split": split}
    if not kind:
        answers["features"] = list(inputs)
    if split in ("time", "group"):
        answers[f"{split}_column"] = column or ""
    changes = {Slot(name, opened.scope): value for name, value in answers.items()}
    lacking = _lacking(bool(targets), bool(inputs or kind), split != "group" or bool(column))
    with st.container(horizontal=True, vertical_alignment="center"):
        st.button(
            "Continue",
            "accept",
            "You can change every answer later, in the sidebar and on the Data page.",
            choose,
            (changes | {answered(upload): "visitor"},),
            type="primary",
            disabled=bool(lacking),
        )
        show.aside(lacking or _HELD_OUT[split])
    parts = dict.fromkeys(opened.columns, "" if kind else "ignored")
    parts |= dict.fromkeys(inputs, "input") | dict.fromkeys(targets, "target")
    if column and column not in inputs:
        parts[column] = "groups" if split == "group" else "order"
    show.preview(opened.table.frame, parts)
    show.warn(opened.table.doubts)
    with controls.folded("Was the file read wrongly?", "reading"):
        uploads.reading_options(upload)
        show.aside(*(note for note in opened.table.notes if note not in opened.table.doubts))


def _meaning(
    setup: Setup,
    opened: OpenTable,
    targets: tuple[str, ...],
    inputs: tuple[str, ...],
    split: str,
    column: str | None,
) -> None:
    """Say what the table means under the answers so far, and ask what it leaves open."""
    if not targets:
        return
    setup.set(targets=targets, features=inputs, split=split, split_column=column)

    def take(other: Remedy) -> None:
        apply_remedy(setup, other)
        if "features" in other.changes:
            choose({Slot("asked_inputs", opened.scope): list(other.changes["features"])})

    with st.container(border=True), suppress(InputError):
        with controls.drawn(False):
            meaning_controls.declare(setup, opened)
        statements = (
            replace(
                each,
                alternatives=tuple(r for r in each.alternatives if not _ASKED & r.changes.keys()),
            )
            for each in setup.resolved.statements
        )
        understood.draw(statements, take)


def _targets(opened: OpenTable, kind: str | None) -> tuple[str, ...]:
    """Ask which columns to predict, and return them."""
    guess = opened.guesses.targets(kind)
    chosen = controls.choices(
        "asked_targets",
        "Targets: what to predict",
        "A number gets an interval, and a label a set of labels. All of them hold together.",
        controls.names([*opened.guesses.numeric, *opened.guesses.other_targets]),
        guess,
        most=MAX_TARGETS,
        scope=opened.scope,
        subject=kind or "",
    )
    if list(chosen) == guess and kind and opened.guesses.predicted:
        show.aside("Guessed, since the file has their predictions too.")
    elif list(chosen) == guess:
        show.aside("Only a guess, since they come last among the numbers. Please check.")
    return chosen


def _inputs(opened: OpenTable, targets: tuple[str, ...], groups: str | None) -> tuple[str, ...]:
    """Ask which columns will be known for a new row, and return them.

    A new group's name says nothing about it, so the column of groups is never offered.
    """
    options = [name for name in opened.columns if name not in (*targets, groups)]
    chosen = controls.choices(
        "asked_inputs",
        "Inputs: what you will know of a new row",
        "Remove any column that would be unknown when you predict. It would make the intervals "
        "look narrower than they can be.",
        controls.names(options),
        opened.guesses.inputs(targets),
        scope=opened.scope,
        quiet=True,
    )
    if former := [name for name in opened.guesses.targets(None) if name in chosen]:
        show.aside(f"Now among the inputs: {wording.names(former)}. Remove what you will not know.")
    if ignored := [name for name in options if name not in chosen]:
        are_labels = not set(ignored) & set(opened.usual_features)
        why = ", as they only name the rows" if are_labels else ""
        show.aside(f"Ignored{why}: {wording.names(ignored)}.")
    return chosen


def _use(opened: OpenTable, targets: tuple[str, ...]) -> tuple[str, str | None]:
    """Ask what the new rows will be, and return the kind of split and its column."""
    guess = opened.guesses.use(Settings(targets=targets))
    split = controls.choice(
        "asked_use",
        "The rows that you will predict are",
        "Intervals that hold for more of the same can fail on later rows or on new customers. So "
        "they are fitted and tested in the way that you will use them.",
        {key: use for key, use in USES.items() if key != "repeats" or key == guess.split},
        guess.split,
        form="list",
        scope=opened.scope,
    )
    usual = guess.column if split == guess.split else None
    column = roles.split_column(opened, targets, split, usual, "asked_")
    if (split, column) == (guess.split, guess.column):
        show.aside(f"Guessed, since {guess.reason}.")
    return split, column


def _lacking(has_targets: bool, has_inputs: bool, has_groups: bool) -> str:
    """Return what must still be chosen before going on, or an empty text."""
    if not has_targets:
        return "Choose at least one target."
    if not has_inputs:
        return "Choose at least one input."
    return "" if has_groups else "Choose the column that names the customers, sites or batches."
