"""Figures in the page. `st.plotly_chart` builds a changed one anew; these are updated in place."""

from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import plotly.graph_objects as go
import streamlit as st
from plotly.io.json import to_json_plotly
from streamlit.components.v1 import declare_component

from pages.shared.gestures import Live
from pages.shared.state import redraw
from tscp_core.plots.style import enlarged

SCRIPT, STYLE = (Path(__file__).with_suffix(end).read_text("utf-8") for end in (".js", ".css"))


def draw(
    key: str, figures: Sequence[go.Figure], weights: Sequence[float] = (), live: Live | None = None
) -> None:
    """Draw figures side by side, or one above the other on a phone.

    The first one takes the gestures of `live`.
    """
    now = redraw()
    data: dict[str, Any] = {
        "plotly": now.plotly_address,
        "image": now.image_format,
        "fills": now.is_presenting,
        "figures": [
            {
                "name": f"{key}_{position + 1}" if len(figures) > 1 else key,
                "spec": _as_json(enlarged(figure) if now.is_presenting else figure),
                "height": figure.layout.height,
                "weight": weights[position] if weights else 1,
            }
            for position, figure in enumerate(figures)
        ],
    }
    slot, callbacks = f"chart_{key}", {}
    if live:
        data["live"] = live.for_the_browser()
        callbacks["on_gesture_change"] = lambda: live.receive(st.session_state[slot]["gesture"])
    mount: Any = st.components.v2.component("chart", js=SCRIPT, isolate_styles=False)
    mount(key=slot, data=data, **callbacks)


def _as_json(figure: go.Figure) -> str:
    """Return a figure as JSON with plain lists, which is quicker than `to_json`."""
    traces = [trace.to_plotly_json() for trace in figure.data]
    return to_json_plotly({"data": traces, "layout": figure.layout.to_plotly_json()})


def serve_plotly() -> str:
    """Serve the plotly package's own script, and return its address. A browser fetches it once."""
    folder = declare_component("plotly", path=str(files("plotly") / "package_data"))
    return f"component/{folder.name}/plotly.min.js"
