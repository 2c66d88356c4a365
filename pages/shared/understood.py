"""Showing what a table was taken to mean, with a button for each other reading."""

from collections.abc import Callable, Iterable

import streamlit as st

from pages.shared.literal import literal
from tscp_core.settings.remedy import Remedy
from tscp_core.settings.statement import Statement


def draw(statements: Iterable[Statement], take: Callable[[Remedy], None]) -> None:
    """Draw each sentence, or question, beside its buttons. `take` applies the chosen reading."""
    for number, statement in enumerate(statements):
        with st.container(horizontal=True, vertical_alignment="center"):
            if statement.question:
                st.warning(literal(statement.text))
            else:
                st.markdown(literal(statement.text), width="content")
            for place, other in enumerate(statement.alternatives):
                st.button(
                    literal(other.text),
                    f"reading {number} {next(iter(other.changes))} {place}",
                    "Reads the table this way instead. You can change it back on the Data page.",
                    take,
                    (other,),
                )
