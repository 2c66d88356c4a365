"""Where the marks of the report's map go. It is drawn as plain SVG, which prints anywhere."""

from typing import Any

import numpy as np

from tscp_core import wording
from tscp_core.methods.ranks import Array
from tscp_core.operating.plane import HEIGHT_OF_A_TRIANGLE
from tscp_core.plots.map_drawing import Drawing, Label
from tscp_core.plots.maps import path_of
from tscp_core.profiler.dials import Dial
from tscp_core.reports.sketch import round_ticks, shortened

_LEFT, _TOP, _WIDTH = 84, 22, 390
_HEIGHT = round(_WIDTH * HEIGHT_OF_A_TRIANGLE)
_BAR_HEIGHT = 150


def map_sketch(drawing: Drawing) -> dict[str, Any]:
    """Return a map's shapes in pixels, for `map.html`."""
    plane = drawing.map.plane
    low, high = drawing.bands[0].low, drawing.bands[-1].high

    def on_the_bar(value: float) -> float:
        return round(_TOP + _HEIGHT - _BAR_HEIGHT * (value - low) / (high - low), 1)

    across, up = ([], []) if plane.triangle else (_ticks(plane.across), _ticks(plane.up))
    return {
        "title": shortened(drawing.title, 32),
        "frame": (_LEFT, _TOP, _LEFT + _WIDTH, _TOP + _HEIGHT),
        "layers": [
            (path_of([_in_pixels(path) for path in layer.paths], 1), layer)
            for layer in drawing.layers
        ],
        "rows": {name: _in_pixels(rows).tolist() for name, rows in drawing.rows.items()},
        "setting": _in_pixels(drawing.in_the_picture(plane.place_of(drawing.map.values))).tolist(),
        "labels": [_placed(label) for label in drawing.labels],
        "corners": [_placed(label) for label in drawing.corners],
        "names": [shortened(name, 50) for name in plane.names],
        "across": [(round(_LEFT + part * _WIDTH, 1), text) for part, text in across],
        "up": [(round(_TOP + (1 - part) * _HEIGHT, 1), text) for part, text in up],
        "bands": [(on_the_bar(b.high), on_the_bar(b.low), b.colour) for b in drawing.bands],
        "scale": [(on_the_bar(v), shortened(text, 20)) for v, text in drawing.scale.items()],
    }


def _in_pixels(points: Array) -> Array:
    return (np.array([_LEFT, _TOP + _HEIGHT]) + points * [_WIDTH, -_HEIGHT]).round(1)


def _placed(label: Label) -> tuple[float, float, str, str]:
    """Return a label's place, the end by which it is anchored, and its text."""
    anchor = "start" if label.x < 0.15 else "end" if label.x > 0.85 else "middle"
    across = {"start": 0.01, "end": 0.99}.get(anchor, label.x)
    x, y = _in_pixels(np.array([across, label.y])).tolist()
    return x, y, anchor, shortened(label.text, 32)


def _ticks(dial: Dial) -> list[tuple[float, str]]:
    """Return an axis's texts, by the part of its length at which they stand."""
    low, high = dial.span
    longest = max(4, min(10, 60 // max(1, len(dial.ticks))))
    texts = {place: shortened(text, longest) for place, text in dial.ticks.items()}
    texts = texts or {v: wording.measure(v, high - low) for v in round_ticks(low, high)}
    return [((place - low) / (high - low), text) for place, text in texts.items()]
