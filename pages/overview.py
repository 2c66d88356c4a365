"""What does this do?"""

import streamlit as st

from pages.shared import method_controls, show, stories
from pages.shared.links import link_with
from pages.shared.literal import literal
from pages.shared.router import enter
from pages.shared.split_notice import about_the_split
from tscp_core import wording
from tscp_core.methods.registry import marked_label
from tscp_core.plots.outcome_space import errors_figure
from tscp_core.reports import sentences

MOST_TARGETS_LISTED = 4
WAYS = {
    "learn": ("Learn", "Twelve short lessons, from one ranking to TSCP."),
    "geometry": ("Explore", "Drag the data, and see how the box is built."),
    "intervals": ("Bring a file", "Intervals for your own table, with a verdict on them."),
}


def ways_in(has_table: bool) -> None:
    """Draw the links from Overview to the lessons, the geometry and the intervals."""
    *cells, last = st.columns([3, 3, 3, 1.4], vertical_alignment="center")
    for cell, (page, (label, text)) in zip(cells, WAYS.items(), strict=True):
        link = link_with(source="upload", ask="1") if page == "intervals" else None
        if link and has_table:
            label, link = "Get the intervals", None
        with cell, st.container(border=True, gap=None, height="stretch"):
            st.page_link(f"pages/{page}.py", label=f"**:primary[{label} →]**", query_params=link)
            st.caption(text)
    with last:
        stories.offer()


setup = enter()
show.heading("Prediction intervals that all hold together")
scenario = setup.scenario
method_controls.offer("method")
# Every row has no box to draw, and the page then says that it splits the table instead.
comparison = (
    setup.comparison() if setup.settings.every_row else setup.comparison(setup.settings.method)
)
lead, targets = comparison.outcomes[comparison.lead], comparison.run.targets
show.say(sentences.overview(comparison))
is_doubted = about_the_split(setup)

left, right = st.columns([5, 2], gap="medium")
with left:
    show.chart(errors_figure(comparison, [comparison.lead]), "overview")
with right:
    help = "The share of test rows with every target inside its interval."
    st.metric(
        "All targets inside",
        wording.percent(lead.coverage) if lead.bounded else "Unbounded",
        help=help,
    )
    show.aside(sentences.uncertainty(lead, scenario.data, is_doubted=is_doubted))
    average = "" if scenario.kind.one_width else ", on average"
    lines = [f"**Intervals from {literal(marked_label(comparison.lead))}{average}**"]
    lines += map(literal, sentences.typical_intervals(comparison.run, lead)[:MOST_TARGETS_LISTED])
    if len(targets) > MOST_TARGETS_LISTED:
        lines.append(f"and {len(targets) - MOST_TARGETS_LISTED} more")
    st.markdown("  \n".join(lines))
    show.aside(
        "Each mark is a new row, placed by how far the predictions were off. The box is the "
        "intervals: a row is a hit only if every target is inside.",
        *sentences.about_labels(scenario.data),
        *(["The picture shows the first two targets."] if len(targets) > 2 else []),
    )
ways_in(setup.table is not None)
show.warn(sentences.cautions(comparison, [comparison.lead]))
show.aside(
    "The rows that size the box are the calibration rows. The guarantee is an average over them, "
    "and holds when new rows are like them. TSCP is Fan and Sesia's method (arXiv:2512.15383), and "
    "LWC, local worst case, is how it builds the box. The other methods appear on Compare."
)
