"""Intervals: the verdict, its findings, and buttons for their remedies."""

import streamlit as st

from pages.shared import show
from pages.shared.from_settings import apply_remedy
from pages.shared.literal import literal
from pages.shared.setup import Setup
from tscp_core.messages import joined
from tscp_core.verdict.finding import Finding, Grade
from tscp_core.verdict.verdict import Verdict

_MOST_FLAGGED_SHOWN = 200


def banner(verdict: Verdict) -> None:
    """Draw the verdict's word and sentence, in the colour of its grade."""
    boxes = {Grade.DOUBTFUL: st.warning, Grade.UNRELIABLE: st.error}
    boxes.get(verdict.grade, st.success)(
        f"**{verdict.word.capitalize()}.** {literal(verdict.sentence)}"
    )


def findings(found: dict[str, Finding], setup: Setup) -> None:
    """Draw each finding, with a button for each remedy that is a change of settings."""
    for title, finding in found.items():
        by_hand = [remedy.sentence for remedy in finding.remedies if not remedy.changes]
        has_buttons = len(by_hand) < len(finding.remedies)
        words, buttons = (
            st.columns([4, 1], vertical_alignment="center") if has_buttons else (st, st.empty())
        )
        words.markdown(
            f"**{literal(finding.heading)}.** {literal(joined([finding.text, *by_hand]))}"
        )
        with buttons:
            changed: list[str] = []
            for remedy in (remedy for remedy in finding.remedies if remedy.changes):
                setting = next(iter(remedy.changes))
                # Two remedies may change the same setting, and each button needs its own key.
                key = f"remedy {title} {setting}{changed.count(setting) or ''}"
                changed.append(setting)
                help = "Changes the settings for you. You can change them back."
                st.button(
                    literal(remedy.text),
                    key,
                    help,
                    apply_remedy,
                    (setup, remedy),
                    width="stretch",
                )


def flagged_rows(verdict: Verdict) -> None:
    """Draw a table of the flagged rows and their warnings, if there are any."""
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
