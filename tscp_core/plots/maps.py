"""A map of two inputs as a Plotly figure."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import plotly.graph_objects as go

from tscp_core.methods.ranks import Array
from tscp_core.plots import style
from tscp_core.plots.map_drawing import Drawing, Label, Layer
from tscp_core.plots.style import Spec
from tscp_core.profiler.cases import Values
from tscp_core.profiler.dials import POINTS, Dial

_HEIGHT = 430
_PICTURE = {"xref": "x domain", "yref": "y domain"}
_ROW_MARKS: dict[str, Spec] = {
    "Row": {"color": style.GREY, "size": 4},
    "Row that met all": {"color": style.BLUE, "size": 4},
    "Row that missed": {"symbol": "x-thin", "size": 4, "line": {"color": style.GREY, "width": 1}},
}


class MapFigure:
    """Makes the figure for each position of the setting. All else in it is worked out once."""

    def __init__(self, drawing: Drawing) -> None:
        self.drawing, self._plane = drawing, drawing.map.plane

    def spot_of(self, values: Values) -> list[float]:
        """Return where a setting is drawn, in the units of the axes."""
        return list(self._plane.spots(self._plane.place_of(values)).tolist())

    def at(self, values: Values) -> go.Figure:
        """Return the map with the red dot at this setting."""
        x, y = self.spot_of(values)
        look = {"color": style.MISS, "size": 14, "line": {"color": "white", "width": 2}}
        mark = {"x": [x], "y": [y], "mode": "markers", "name": "Setting", "marker": look}
        traces = [*self._traces, mark | {"hoverinfo": "skip", "cliponaxis": False}]
        return style.figure(traces, _HEIGHT, **self._layout)

    @cached_property
    def _traces(self) -> list[Spec]:
        low, high = self._plane.spans.T
        traces = [self._values()]
        for name, rows in self.drawing.rows.items():
            x, y = (low + rows * (high - low)).T.tolist()
            dots = {"x": x, "y": y, "mode": "markers", "name": name, "hoverinfo": "skip"}
            traces.append(dots | {"marker": _ROW_MARKS[name]})
        return traces

    def _values(self) -> Spec:
        """Return an unseen heat map, which has the numbers for hovering and the colour bar."""
        drawing, plane = self.drawing, self._plane
        (x, y), z = plane.grids, drawing.heights
        if plane.triangle:
            x, y = (np.linspace(low, high, POINTS) for low, high in plane.spans)
            z = drawing.at_spots(x, y)
        low, high = drawing.bands[0].low, drawing.bands[-1].high
        colours = [
            [(end - low) / (high - low), band.colour]
            for band in drawing.bands
            for end in (band.low, band.high)
        ]
        bar = {
            "title": {"text": style.label(drawing.title, 50), "side": "right"},
            "tickvals": list(drawing.scale),
            "ticktext": [style.label(text, 12) for text in drawing.scale.values()],
            "thickness": 12,
            "outlinewidth": 0,
            "xpad": 2,
        }
        number = "%{z:.0%}" if drawing.shown.target is None else "%{z:.4~g}"
        decimals = 3 - int(np.floor(np.log10(high - low)))
        return {
            "type": "heatmap",
            "name": style.label(drawing.title, 50),
            "x": x.tolist(),
            "y": y.tolist(),
            "z": np.where(np.isnan(z), None, z.round(decimals)).tolist(),  # type: ignore[call-overload]
            "zmin": low,
            "zmax": high,
            "colorscale": colours,
            "colorbar": bar,
            "opacity": 0,
            "hoverongaps": False,
            "hovertemplate": f"{style.label(drawing.title, 50)}: {number}<extra></extra>",
        }

    @cached_property
    def _layout(self) -> Spec:
        drawing, plane = self.drawing, self._plane
        axes = {"xaxis": _axis(plane.across), "yaxis": _axis(plane.up)}
        margin = {"l": 60, "t": 48, "b": 48, "r": 80}
        if plane.triangle:
            hidden = {"visible": False, "fixedrange": True, "constrain": "domain"}
            axes = {
                name: hidden | {"range": s}
                for name, s in zip(axes, plane.spans.tolist(), strict=True)
            }
            axes["yaxis"] |= {"scaleanchor": "x"}
            margin |= {"l": 14, "t": 70}
        legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "top", "yref": "container"}
        legend |= {"itemclick": False, "itemdoubleclick": False, "font": {"size": 11}}
        return axes | {
            "shapes": [_shape(layer) for layer in drawing.layers if layer.paths],
            "annotations": [*map(_miss, drawing.labels), *map(_corner, drawing.corners)],
            "margin": margin,
            "legend": legend,
            "showlegend": True,
            "dragmode": False,
        }


def path_of(paths: Sequence[Array], decimals: int) -> str:
    """Return lines through these points, in the notation that SVG and Plotly share."""
    lines = ("L".join(f"{x:.{decimals}f},{y:.{decimals}f}" for x, y in p.tolist()) for p in paths)
    return "".join(f"M{line}" for line in lines)


def _shape(layer: Layer) -> Spec:
    """Return a layer of the map as a Plotly shape."""
    line: Spec = {"width": layer.width, "dash": "dash" if layer.is_dashed else "solid"}
    shape: Spec = {"type": "path", "path": path_of(layer.paths, 3), "layer": "below", **_PICTURE}
    shape["line"] = line | ({"color": layer.line} if layer.line else {})
    if layer.fill:
        shape["fillcolor"] = layer.fill
    return shape | ({"name": layer.name, "showlegend": True} if layer.name else {})


def _miss(label: Label) -> Spec:
    """Return the annotation that names the goal which is likeliest to fail in a region."""
    anchor = "left" if label.x < 0.15 else "right" if label.x > 0.85 else "center"
    place = {"x": {"left": 0.01, "right": 0.99}.get(anchor, label.x), "y": label.y}
    look = {"bgcolor": "rgba(255,255,255,0.85)", "font": {"color": "#1c1f24", "size": 12}}
    text = {"text": style.label(label.text), "showarrow": False, "xanchor": anchor}
    return text | place | look | _PICTURE


def _corner(label: Label) -> Spec:
    """Return the annotation for one corner of a triangular map."""
    anchors = {
        "xanchor": {0.0: "left", 1.0: "right"}.get(label.x, "center"),
        "yanchor": "bottom" if label.y else "top",
    }
    text = {"text": f"<b>{style.label(label.text, 26)}</b>", "showarrow": False}
    return text | {"x": label.x, "y": label.y} | anchors | _PICTURE


def _axis(dial: Dial) -> Spec:
    axis: Spec = {"range": dial.span, "fixedrange": True, "showgrid": False, "type": "linear"}
    title = {"text": f"<b>{style.label(dial.name, 44)}</b>", "standoff": 6}
    return axis | {"title": title} | style.ticks(dial.ticks)
