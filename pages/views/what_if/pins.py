"""What if: pinned scenarios side by side."""

from dataclasses import replace
from functools import partial

import streamlit as st

from pages.shared import controls, show
from pages.shared.setup import Setup
from pages.shared.split_notice import left_out_of_comparisons
from pages.shared.state import visit
from tscp_core.methods.registry import marked_label
from tscp_core.plots.comparison import by_target
from tscp_core.plots.scales import HALF_WIDTH
from tscp_core.reports import sentences
from tscp_core.reports.export import results_csv
from tscp_core.studies import pins

_NAMES = [f"Pin {letter}" for letter in "ABCDEF"]


def _keep(pinned: tuple[pins.Pin, ...]) -> None:
    """Store these pins among the visitor's choices."""
    visit().choices = replace(visit().choices, pins=pinned)


def draw(setup: Setup) -> None:
    """Draw the view that pins scenarios and compares them."""
    scenario, method = setup.scenario, setup.settings.method
    # The method in use is among those pinned, so that a pin can show what the other pages do.
    is_compared = method in scenario.methods or setup.settings.every_row
    comparison = setup.comparison() if is_compared else setup.comparison(method)
    pinned = visit().choices.pins
    now = pins.pin("Now", scenario, comparison)
    is_pinned = any(
        pin.settings == now.settings and pin.widths.equals(now.widths) for pin in pinned
    )
    shown = pinned if is_pinned else (*pinned, now)
    table = pins.width_changes(shown)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        is_full = len(pinned) == len(_NAMES)
        st.button(
            "Pin this scenario",
            "pin",
            f"Keep its results to compare with. There is room for {len(_NAMES)}.",
            lambda: _keep((*pinned, replace(now, name=_NAMES[len(pinned)]))),
            disabled=is_pinned or is_full,
            type="primary",
        )
        st.button("Clear pins", "unpin", "Forget all pins.", _keep, ((),), disabled=not pinned)
        methods = {key: marked_label(key) for key in table.method.unique()}
        method = controls.choice("pin_method", "Method", "Whose widths to draw.", methods, method)
    own = table[table.method == method]
    show.say(sentences.pinned(own))
    if difference := left_out_of_comparisons(setup):
        show.aside(difference)
    left, right = st.columns([3, 2])
    with left:
        show.chart(by_target(own, HALF_WIDTH, "Scenario"), "pins")
    with right:
        if len(shown) > 1:
            st.markdown("**What differs**")
            st.dataframe(pins.differences(shown), hide_index=True)
    show.warn(f"{pin.name}: {caveat}" for pin in shown for caveat in pin.caveats)
    show.table(own.drop(columns="method"))
    show.download("Download as CSV", partial(results_csv, pins.with_settings(shown)), "pins.csv")
    show.aside(
        "Each pin is one split, so small differences may be luck. Pins are kept in a project, but "
        "not in the link."
    )
