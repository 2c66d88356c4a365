"""Intervals: the verdict, its findings, and buttons for their remedies."""

from typing import Any

import streamlit as st

from pages.shared import controls, show
from pages.shared.literal import literal
from pages.shared.setup import Setup
from pages.shared.state import visit
from pages.views.intervals.about import slots_for
from tscp_core.intervals.checks.finding import Finding, Grade
from tscp_core.intervals.verdict import Verdict
from tscp_core.methods.registry import EVERY_ROW

_MOST_FLAGGED_SHOWN = 200


def banner(verdict: Verdict) -> None:
    boxes = {Grade.DOUBTFUL: st.warning, Grade.UNRELIABLE: st.error}
    boxes.get(verdict.grade, st.success)(
        f"**{verdict.word.capitalize()}.** {literal(verdict.sentence)}"
    )


def findings(found: dict[str, Finding], setup: Setup) -> None:
    for title, finding in found.items():
        by_hand = [f"{r.text.rstrip('.')}." for r in finding.remedies if not r.settings]
        has_buttons = len(by_hand) < len(finding.remedies)
        words, buttons = (
            st.columns([4, 1], vertical_alignment="center") if has_buttons else (st, st.empty())
        )
        words.markdown(f"**{literal(title)}.** {literal(' '.join([finding.text, *by_hand]))}")
        with buttons:
            for remedy in (remedy for remedy in finding.remedies if remedy.settings):
                key = f"remedy {title} {next(iter(remedy.settings))}"
                help = "Changes the settings for you. You can change them back."
                st.button(
                    literal(remedy.text),
                    key,
                    help,
                    _apply,
                    (remedy.settings, setup),
                    width="stretch",
                )


def flagged_rows(verdict: Verdict) -> None:
    if count := len(verdict.flagged):
        st.dataframe(
            verdict.flagged_table(_MOST_FLAGGED_SHOWN),
            hide_index=True,
            height=min(38 + 35 * count, 215),
        )
        if count > _MOST_FLAGGED_SHOWN:
            show.aside(
                f"The first {_MOST_FLAGGED_SHOWN} flagged rows. The download marks them all."
            )


def _apply(settings: dict[str, Any], setup: Setup) -> None:
    """Set the controls that a remedy's settings stand for."""
    scope, scenario, values = setup.scope, setup.scenario, visit().values
    slots: dict[str, Any] = {}
    for key, value in settings.items():
        match key:
            case "split" if value == EVERY_ROW:
                slots[setup.method_slot] = value
            case "split" | "group" | "track" | "delay":
                slots[scope + key] = bool(value) if key == "track" else value or ""
            case "split_column":
                slots[f"{scope}time_column"] = value or ""
            case "features":
                slots[scope + key] = list(value)
            case "rows":
                slots[setup.sizes_scope(trains=scenario.trains) + key] = value
            case "method":
                slots |= {
                    setup.method_slot: value,
                    "methods": list(dict.fromkeys([*scenario.methods, value])),
                }
            case "missing" if setup.upload:
                slots[f"{setup.upload.digest}/missing"] = "; ".join([*setup.missing_marks, *value])
            case "floor":
                slots[f"{scope}limited"] = list(
                    dict.fromkeys([*values.get(f"{scope}limited", ()), *value])
                )
                for target in value:
                    slots |= slots_for(setup, target, lower_limit=0.0)
            case "residual" if not scenario.trains:
                slots[scope + ("forecast_kind" if setup.holds_forecasts else "given")] = value
            case _:
                slots[setup.shared_scope + key] = value
    if "track" in settings:
        slots[f"{scope}group"] = ""
    controls.assign(**slots)
