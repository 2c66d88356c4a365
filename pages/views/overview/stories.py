"""Overview: scenarios worth seeing, each an ordinary link."""

from typing import NamedTuple

import streamlit as st

from pages.shared.sidebar import link_with


class Story(NamedTuple):
    label: str
    page: str
    link: dict[str, str]


STORIES = (
    Story(
        "Unequal scales",
        "compare",
        {"spread": "20", "rows": "50", "methods": "tscp.unscaled", "compare": "targets"},
    ),
    Story("Very few rows", "compare", {"d": "10", "spread": "10", "rows": "30"}),
    Story(
        "An outlier",
        "geometry",
        {"geometry": "boxes", "rows": "40", "moved": "-1_40_"}
        | {"methods": "tscp.tscp-robust", "layers": "residuals.local.gwc.lwc.others"},
    ),
    Story("Skewed sales", "intervals", {"source": "upload", "example": "sales"}),
    Story(
        "A drifting forecast",
        "intervals",
        {"source": "upload", "example": "forecasts"},
    ),
    Story(
        "A recipe to specification",
        "what_if",
        {"source": "upload", "example": "recipes", "targets": "5.6.7", "what_if": "profile"}
        | {"at_least1": "26", "at_least2": "350", "at_most3": "3.7", "partial": "1"},
    ),
    Story("Your own file", "intervals", {"source": "upload", "ask": "1"}),
)


def offer() -> None:
    with st.container(horizontal=True, vertical_alignment="center", gap="small"):
        st.markdown("**See it with**")
        for story in STORIES:
            st.page_link(
                f"pages/{story.page}.py",
                label=f":primary[{story.label} →]",
                query_params=link_with(**story.link),
            )
