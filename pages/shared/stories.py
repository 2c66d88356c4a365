"""Scenarios worth seeing. Each is an ordinary link, and a few words on the page that it opens."""

from typing import NamedTuple

import streamlit as st

from pages.shared import controls
from pages.shared.links import link_with
from pages.shared.state import choose_in, redraw


class Story(NamedTuple):
    """A link to a scenario, with sentences on what it is, what to notice and what to try."""

    label: str
    page: str
    link: dict[str, str]
    setting: str
    notice: str
    attempt: str
    needs_the_sidebar: bool = False


_EXAMPLE = {"source": "upload", "partial": "1"}
STORIES = {
    "scales": Story(
        "Unequal scales",
        "compare",
        {"spread": "20", "rows": "50", "methods": "tscp.unscaled", "compare": "targets"},
        "Y1 is twenty times as noisy as Y2.",
        "Unscaled Max gives the quiet Y2 the width of Y1, and TSCP does not.",
        "set Scale spread to 1, under More about the noise.",
        needs_the_sidebar=True,
    ),
    "few": Story(
        "Very few rows",
        "compare",
        {"d": "10", "spread": "10", "rows": "30"},
        "Ten targets, and only 30 calibration rows.",
        "Bonferroni is unbounded, while TSCP keeps its promise.",
        "raise the calibration rows to 99.",
        needs_the_sidebar=True,
    ),
    "outlier": Story(
        "An outlier",
        "geometry",
        {"geometry": "boxes", "rows": "40", "moved": "-1_40_"}
        | {"methods": "tscp.tscp-robust", "layers": "residuals.local.gwc.lwc.others"},
        "One residual was added far to the right, at 40.",
        "That outlier inflates Y1's scale, which stretches TSCP's box far to the right. "
        "TSCP-Robust's box is much narrower in Y1, and pays with some height.",
        "drag it back among the others.",
    ),
    "sales": Story(
        "Skewed sales",
        "intervals",
        _EXAMPLE | {"example": "sales"},
        "Most of these shops sell little, and a few sell a lot.",
        "Automatic gives small shops narrow intervals, which stop at zero.",
        "set Residuals to Absolute.",
        needs_the_sidebar=True,
    ),
    "drift": Story(
        "Drift",
        "intervals",
        {"trend": "sudden", "rows": "200", "track": "1", "intervals": "time"},
        "The noise triples all at once, partway along the rows.",
        "One fixed box then fails for good, and one that keeps up recovers.",
        "make the true values arrive 100 rows late.",
    ),
    "forecast": Story(
        "A whole forecast",
        "intervals",
        _EXAMPLE | {"example": "forecasts"},
        "A backtest of daily forecasts, a week ahead.",
        "The file's own bands hold for single days far more often than for whole weeks.",
        "turn on Total over the horizon.",
    ),
    "recipe": Story(
        "A recipe to specification",
        "what_if",
        _EXAMPLE
        | {"example": "recipes", "targets": "5.6.7", "what_if": "profile"}
        | {"at_least1": "26", "at_least2": "350", "at_most3": "3.7"},
        "A compound must be strong, stretchy and cheap.",
        "Filler adds strength and costs stretch.",
        "Find good settings, and then Map, to see how far you may stray from them.",
    ),
    "labels": Story(
        "Labels and limits",
        "intervals",
        _EXAMPLE | {"example": "labels", "targets": "4.7.8.5"},
        "Each seal has a strength, passes or fails a leak test, gets a grade for its finish, and "
        "has its lead measured, which is often below the limit of 0.05.",
        "All four results share one promise. Where the model is unsure, the set holds both labels.",
        "open Goals, and pick pass for leak_test.",
    ),
}


def offer() -> None:
    """Draw the menu of stories."""
    with st.popover("Stories", help="Scenarios worth seeing, each with something to try."):
        for key, story in STORIES.items():
            _link(key, story.label)


def tell(page: str) -> bool:
    """Draw the words of the story that is open on this page, and return whether there is one."""
    with controls.drawn(False):
        key = controls.choice("story", "Story", "", controls.names(["", *STORIES]))
    if not key or (story := STORIES[key]).page != page:
        return False
    then = [*STORIES, *STORIES][list(STORIES).index(key) + 1]
    with st.container(border=True):
        words, buttons = st.columns([3, 2], vertical_alignment="center")
    text = f"{story.setting} {story.notice} **Try:** {story.attempt}"
    if story.needs_the_sidebar and redraw().is_presenting:
        text += " Turn off Present first, which hides the sidebar."
    words.markdown(text)
    with buttons, st.container(horizontal=True, horizontal_alignment="right", gap="xsmall"):
        _link(then, "Next story")
        offer()
        st.button("Close", "close_story", "The scenario stays.", choose_in, kwargs={"story": ""})
    return True


def _link(key: str, label: str) -> None:
    story = STORIES[key]
    st.page_link(
        f"pages/{story.page}.py",
        label=f":primary[{label} →]",
        query_params=link_with(**story.link, story=key),
    )
