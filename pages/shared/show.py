"""Putting sentences, figures and tables on a page. Every sentence is shown literally."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from pages.shared.literal import literal
from pages.shared.state import redraw
from tscp_core.plots.style import enlarged
from tscp_core.reports.export import results_csv
from tscp_core.reports.tables import for_readers

_MIME_TYPES = {"json": "application/json", "csv": "text/csv", "html": "text/html"}
_PREVIEW_ROWS = 100
_PREVIEW_COLUMNS = 60


def heading(text: str) -> None:
    """The page's title. Notices about corrected settings go under it."""
    st.subheader(text, anchor=False)
    redraw().notice_place = st.empty()


def say(text: str) -> None:
    st.markdown(literal(text))


def aside(*sentences: str) -> None:
    if sentences:
        st.caption(literal(" ".join(sentences)))


def warn(sentences: Iterable[str]) -> None:
    if unique := list(dict.fromkeys(sentences)):
        st.warning("  \n".join(map(literal, unique)))


def chart(
    figure: go.Figure, key: str, on_click: Callable[[float, float], None] | None = None
) -> None:
    view = redraw().link
    config = {
        "displaylogo": False,
        "modeBarButtonsToRemove": ["select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d"],
        "toImageButtonOptions": {"format": view["image"], "filename": key, "scale": 2},
    }
    clicks: dict[str, Any] = {}
    if on_click:
        clicks = {
            "on_select": partial(_clicked, f"chart_{key}", on_click),
            "selection_mode": "points",
        }
    shown = enlarged(figure) if view["present"] == "1" else figure
    st.plotly_chart(shown, key=f"chart_{key}", config=config, **clicks)


def charts(key: str, figures: Iterable[go.Figure]) -> None:
    """Two to a row, and one above the other on a phone."""
    for position, figure in enumerate(figures):
        if position % 2 == 0:
            columns = st.columns(2)
        with columns[position % 2]:
            chart(figure, f"{key}_{position + 1}")


def table(results: pd.DataFrame) -> None:
    st.dataframe(for_readers(results), hide_index=True)


def downloadable(results: pd.DataFrame, name: str, settings: Mapping[str, str] | None) -> None:
    table(results)
    download("Download as CSV", partial(results_csv, results, settings), f"{name}.csv")


def download(label: str, make: Callable[[], bytes | str], name: str, **options: Any) -> None:
    """`make` runs on the click, and cannot see the visitor's state."""
    mime = _MIME_TYPES.get(name.rpartition(".")[2], "application/octet-stream")
    st.download_button(label, make, name, mime, key=name, on_click="ignore", **options)


def preview(frame: pd.DataFrame) -> None:
    corner = frame.iloc[:_PREVIEW_ROWS, :_PREVIEW_COLUMNS]
    # A column of numbers and stray words cannot be sent to the browser as it is.
    mixed = {name: "string" for name, dtype in corner.dtypes.items() if dtype.kind == "O"}
    st.dataframe(corner.astype(mixed).set_axis(corner.index + 1), height=250, placeholder="")
    if corner.shape != frame.shape:
        aside(
            f"The first {len(corner):,} of {len(frame):,} rows, and {corner.shape[1]:,} of "
            f"{frame.shape[1]:,} columns."
        )


def _clicked(key: str, handle: Callable[[float, float], None]) -> None:
    if points := st.session_state[key]["selection"]["points"]:
        handle(float(points[-1]["x"]), float(points[-1]["y"]))
