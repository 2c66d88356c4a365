"""Where methods tie on simulated data, the setting that parts them."""

import pandas as pd
import streamlit as st

from pages.shared.choices import UNSET, Slot
from pages.shared.opening_study import FROM_THE_PAPER, is_untouched
from pages.shared.setup import Setup
from pages.shared.state import choose_in, chosen
from tscp_core.reports.sentences import guaranteed, narrowest_of

# By the method that ties with TSCP.
PARTING: dict[str, tuple[str, dict[str, float]]] = {
    "bonferroni": ("five correlated targets", {"d": 5, "correlation": 0.9, "rows": 75}),
    "unscaled": ("unequal scales", {"spread": 10.0}),
    "tscp-robust": ("some outliers", {"outliers": 0.03, "rows": 100}),
}
ON_FEW_ROWS = "ten targets and 20 rows", {"d": 10, "rows": 20}


def offer_the_tie() -> None:
    """Say that the scenario is the paper's, and offer one in which TSCP gains nothing."""
    with st.container(horizontal=True, vertical_alignment="center"):
        st.caption(
            "This is a simulation from the paper: 50 calibration rows, and ten targets whose noise "
            "falls from 10 to 1."
        )
        help = "Two targets and 20 calibration rows, where Bonferroni is as narrow."
        usual = dict.fromkeys(FROM_THE_PAPER, UNSET)
        st.button("See a case where TSCP gains nothing", "tie", help, choose_in, kwargs=usual)


def offer_to_part(setup: Setup, table: pd.DataFrame) -> None:
    """Offer a simulated scenario in which methods differ, if the narrowest ones tie in this one."""
    tied = narrowest_of(guaranteed(table))
    if setup.table or len(tied) < 2 or is_untouched():
        return
    words, changes = next((PARTING[key] for key in tied if key in PARTING), ON_FEW_ROWS)
    if any(chosen(Slot(key)) != value for key, value in changes.items()):
        help = "Changes the simulator for you."
        st.button(f"Part the tie: try {words}", "part", help, choose_in, kwargs=changes)
