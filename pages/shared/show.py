"""Putting sentences, figures and tables on a page. Every sentence is shown literally."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.shared.chart import draw
from pages.shared.literal import literal
from pages.shared.state import redraw
from tscp_core.messages import joined
from tscp_core.reports.export import results_csv
from tscp_core.reports.latex import results_latex
from tscp_core.reports.tables import ABOUT_VOLUMES, main_and_detail

_MIME_TYPES = {"json": "application/json", "csv": "text/csv", "html": "text/html"}
_PREVIEW_ROWS = 100
_PREVIEW_COLUMNS = 60


def heading(text: str) -> None:
    """Draw the page's title. Notices about corrected settings go under it."""
    st.subheader(text, anchor=False)
    redraw().notice_place = st.empty()


def say(text: str) -> None:
    """Show a text as a paragraph, with no Markdown read in it."""
    st.markdown(literal(text))


def aside(*sentences: str) -> None:
    """Show some sentences as one small grey caption, if there are any."""
    if sentences:
        st.caption(literal(joined(sentences)))


def warn(sentences: Iterable[str]) -> None:
    """Show the distinct sentences in one warning box, if there are any."""
    if unique := list(dict.fromkeys(sentences)):
        st.warning("  \n".join(map(literal, unique)))


def chart(figure: go.Figure, key: str) -> None:
    draw(key, [figure])


def charts(key: str, figures: Iterable[go.Figure]) -> None:
    """Draw figures, two to a row."""
    every = list(figures)
    for start in range(0, len(every), 2):
        draw(f"{key}_{start // 2 + 1}" if start else key, every[start : start + 2])


def table(results: pd.DataFrame) -> None:
    """Show a table of results for readers, with any details folded away."""
    main, detail = main_and_detail(results)
    st.dataframe(main, hide_index=True)
    if detail is not None:
        st.expander("More columns").dataframe(detail, hide_index=True)


def downloadable(results: pd.DataFrame, name: str, settings: Mapping[str, Any] | None) -> None:
    """Show a table of results, with buttons that download it as CSV and as LaTeX."""
    table(results)
    with st.container(horizontal=True):
        download("Download as CSV", partial(results_csv, results, settings), f"{name}.csv")
        download("Download as LaTeX", partial(results_latex, results), f"{name}.tex")
    if "log_volume" in results:
        aside(ABOUT_VOLUMES)


def download(label: str, make: Callable[[], bytes | str], name: str, **options: Any) -> None:
    """Draw a button that downloads what `make` returns, as the file `name`.

    `make` runs only on the click, and cannot see the visitor's state.
    """
    mime = _MIME_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    st.download_button(label, make, name, mime, key=name, on_click="ignore", **options)


def code(text: str, language: str, key: str) -> None:
    """Show code with a button that copies it, since turning off data export hides Streamlit's."""
    with st.container(key=f"code_{key}", gap="xxsmall", horizontal_alignment="right"):
        st.code(text, language, wrap_lines=True)
        st.button("Copy", f"copy_{key}", "Puts the code on the clipboard.", type="tertiary")


def preview(frame: pd.DataFrame, roles: Mapping[str, str] | None = None) -> None:
    """Show a table's first rows and columns. A column's role, if it has one, follows its name."""
    corner = frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    # A column of numbers and stray words cannot be sent to the browser as it is.
    mixed = {name: "string" for name, dtype in corner.dtypes.items() if dtype.kind == "O"}
    days = {
        name: column.dt.date
        for name, column in corner.select_dtypes("datetime").items()
        if column.dt.normalize().equals(column)
    }
    shown = pd.DataFrame(dict(corner.astype(mixed).items()) | days)
    if roles:
        shown.columns = [f"{name} · {roles[name]}" if roles[name] else name for name in shown]
    st.dataframe(shown.set_axis(corner.index + 1), height=250, placeholder="")
    if corner.shape != frame.shape:
        aside(
            f"The first {len(corner):,} of {len(frame):,} rows, and {corner.shape[1]:,} of "
            f"{frame.shape[1]:,} columns."
        )
