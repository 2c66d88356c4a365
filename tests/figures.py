"""What every figure must satisfy."""

import base64
import json
import re

import numpy as np
import plotly.graph_objects as go

NOT_A_NUMBER = re.compile(r"\b(nan|NaN|inf)\b")


def values(data):
    """A trace's coordinates, which Plotly may have packed."""
    if isinstance(data, dict):
        return np.frombuffer(base64.b64decode(data["bdata"]), data["dtype"]).astype(float)
    if len(data) and isinstance(data[0], str):
        data = np.array(data, dtype="M8[s]")
    return np.array(data, dtype=float)


def texts(node):
    if isinstance(node, dict):
        return [
            text
            for key, part in node.items()
            if key not in ("bdata", "template")
            for text in texts(part)
        ]
    if isinstance(node, list):
        return [text for part in node for text in texts(part)]
    return [node] if isinstance(node, str) else []


def check_figure(figure):
    """Valid for Plotly, with finite axes, something to see, and no NaN in its text."""
    spec = json.loads(figure if isinstance(figure, str) else figure.to_json())
    spec["layout"].pop("template", None)
    go.Figure(spec)
    for name, axis in spec["layout"].items():
        if name.startswith(("xaxis", "yaxis")) and "range" in axis:
            low, high = np.array(axis["range"], dtype=float)
            assert np.isfinite([low, high]).all(), name
            assert low != high, name
    marks = [trace for trace in spec["data"] if trace.get("type") != "heatmap"] or spec["data"]
    drawn = (values(trace["x"]) + values(trace["y"]) for trace in marks)
    assert any(np.isfinite(places).any() for places in drawn), "blank chart"
    assert not [text for text in texts(spec) if NOT_A_NUMBER.search(text)]
    return spec
