"""Targets down and inputs across: the prediction and its joint band along each input."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import plotly.graph_objects as go

from tscp_core.methods.ranks import Array, Mask
from tscp_core.plots import style
from tscp_core.plots.style import Spec
from tscp_core.profiler.dials import Categories, Dial
from tscp_core.profiler.profile import Profile, Tried
from tscp_core.settings.goals import Goals
from tscp_core.sources.targets.number import NUMBER, TargetKind

_GAP_ACROSS, _GAP_DOWN, _MARGINS = 0.02, 14, {"l": 84, "t": 34, "b": 54}
_HALF_A_BAR = 0.4
_LONGEST_TICK = 10


@dataclass(frozen=True)
class Strip:
    """A row of panels, for a target or, with None, for the chance of meeting the goals."""

    target: int | None
    name: str
    span: tuple[float, float]
    kind: TargetKind = NUMBER

    def point(self, tried: Tried) -> Array:
        """Return the values of this strip's curve: predictions, or chances in percent."""
        if self.target is not None:
            return tried.intervals.point[:, self.target]
        assert tried.chances is not None
        return 100 * tried.chances.chance


def strips_for(
    start: Profile, now: Profile, targets: Sequence[int], usual: Array, goals: Goals
) -> list[Strip]:
    """Return a strip for each target, and one for the chance if there are goals.

    A strip's range changes with a moved input only if the interval would not fit otherwise.
    """
    strips = []
    for j in targets:
        kind = start.row.intervals.kinds[j]
        ends = [curve.intervals.ends[~curve.outside, j] for curve in start.curves]
        bars = kind.bars(np.vstack([start.row.intervals.ends[:, j], *ends]))
        every = np.r_[usual[:, j], goals.ends_of(j), bars.ravel(), kind.extent]
        low, high = every[np.isfinite(every)].min(), every[np.isfinite(every)].max()
        room = 0.08 * (high - low or abs(high) or 1.0)
        own = np.r_[kind.bars(now.row.intervals.ends[:, j]).ravel(), now.row.intervals.point[0, j]]
        own = own[np.isfinite(own)]
        bottom = np.r_[low - room, own[own < low - room] - room].min()
        top = np.r_[high + room, own[own > high + room] + room].max()
        strips.append(Strip(j, start.row.intervals.targets[j], (float(bottom), float(top)), kind))
    return [*strips, Strip(None, "Chance, %", (-6, 106))] if goals else strips


def profiler_figure(
    start: Profile, now: Profile, strips: Sequence[Strip], goals: Goals, *, is_narrow: bool = False
) -> go.Figure:
    """Return the profiler's figure, with a panel for each strip and each input.

    As an input moves only coordinates change, so the page can shift what is drawn.
    """
    columns, tall = len(now.dials), int(np.clip(340 / len(strips), 82, 260))
    traces, shapes, layout = list[Spec](), list[Spec](), dict[str, Spec]()
    for column, dial in enumerate(now.dials):
        xref, place = style.axis("x", column), dial.place(now.values[dial.name])
        domain = [column / columns + _GAP_ACROSS / 2, (column + 1) / columns - _GAP_ACROSS / 2]
        layout[style.axis("xaxis", column)] = _across(dial, columns * (1 + is_narrow)) | {
            "domain": domain,
            "anchor": style.axis("y", len(strips) - 1),
        }
        whole = {"type": "path", "xref": xref, "yref": "paper"}
        shade = {"fillcolor": style.see_through(style.AMBER, 0.17), "line": {"width": 0}}
        shade |= {"path": _shaded(dial, now.curves[column].outside), "layer": "below"}
        line = {
            "path": f"M{place:.15f},0L{place:.15f},1",
            "line": {"color": style.MISS, "width": 2},
        }
        shapes += [whole | shade, whole | line]
        for row, strip in enumerate(strips):
            axes = {"xaxis": xref, "yaxis": style.axis("y", row), "showlegend": row == column == 0}
            traces += [axes | trace for trace in _panel(start, now, column, strip)]
    for row, strip in enumerate(strips):
        top, gap = 1 - row / len(strips), _GAP_DOWN / tall / len(strips)
        name = style.label(strip.name, tall // 7)
        layout[style.axis("yaxis", row)] = {
            "domain": [max(0.0, top - 1 / len(strips) + gap * (row < len(strips) - 1)), top],
            "range": strip.span,
            "nticks": 5,
            "fixedrange": True,
            "title": {"text": f"<b>{name}</b>", "font": {"size": 12}},
        } | style.ticks(strip.kind.ticks)
        ends = [] if strip.target is None else goals.ends_of(strip.target)
        shapes += [style.goal_line(end, style.axis("y", row)) for end in ends]
    shapes[0] |= {"name": "Outside the data", "showlegend": True}
    if goal := next((shape for shape in shapes if shape["type"] == "line"), None):
        goal |= {"name": "Goal", "showlegend": True}
    # In half of a page's width, the legend takes a second line.
    margins = _MARGINS | {"t": _MARGINS["t"] + 22 * is_narrow}
    height = tall * len(strips) + margins["t"] + margins["b"]
    legend = {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"}
    legend |= {"itemclick": False, "itemdoubleclick": False, "traceorder": "normal"}
    return style.figure(
        traces, height, shapes=shapes, margin=margins, legend=legend, dragmode=False, **layout
    )


def _panel(start: Profile, now: Profile, column: int, strip: Strip) -> list[Spec]:
    """Return the traces of one panel: one strip's band and curves along one input."""
    dial, curve, traces = now.dials[column], now.curves[column], []
    x, repeats = dial.grid, 1
    if isinstance(dial, Categories):
        x, repeats = np.ravel(dial.grid[:, None] + [-_HALF_A_BAR, _HALF_A_BAR]), 2
    # Far enough beyond the panel for an unbounded end, and near enough for a browser to draw.
    reach = 3 * (strip.span[1] - strip.span[0])

    def drawn(values: Array) -> list[float]:
        clipped = np.clip(values, strip.span[0] - reach, strip.span[1] + reach)
        return np.repeat(clipped, repeats).tolist()

    line = {"x": x.tolist(), "mode": "lines", "hoverinfo": "skip"}
    if strip.target is not None:
        for layer, bars in enumerate(strip.kind.bars(curve.intervals.ends[:, strip.target])):
            # Where a label is not in the set, its stripe has no height.
            lower, upper = map(drawn, np.where(np.isnan(bars), layer, bars).T)
            band = {"x": [*line["x"], *line["x"][::-1]], "y": [*lower, *upper[::-1]]}
            look: Spec = {"fill": "toself", "fillcolor": style.see_through(style.BLUE, 0.25)}
            look |= {"line": {"width": 0}, "name": "Interval"}
            traces.append(line | band | look | ({"showlegend": False} if layer else {}))
    ghost = {"y": drawn(strip.point(start.curves[column])), "name": "At the start"}
    traces.append(line | ghost | {"line": {"color": style.GREY, "width": 1.5, "dash": "dot"}})
    own = {"y": drawn(strip.point(curve)), "name": "Prediction", "hoverinfo": "y"}
    traces.append(line | own | {"line": {"color": style.BLUE, "width": 2}})
    both = start, now
    look = {"color": [style.GREY, style.MISS], "symbol": ["circle-open", "circle"], "size": 8}
    marks: Spec = {
        "x": [dial.place(each.values[dial.name]) for each in both],
        "y": [drawn(strip.point(each.row))[0] for each in both],
        "marker": look,
    }
    return [*traces, marks | {"mode": "markers", "showlegend": False, "hoverinfo": "y"}]


def _across(dial: Dial, columns: int) -> Spec:
    """Return the horizontal axis for one input, in a figure with this many columns."""
    axis: Spec = {"range": dial.span, "fixedrange": True, "nticks": 5, "type": "linear"}
    axis["title"] = {"text": f"<b>{style.label(dial.name, 110 // columns)}</b>", "standoff": 6}
    if dial.ticks:
        texts = [style.label(text, _LONGEST_TICK) for text in dial.ticks.values()]
        axis |= {"tickvals": list(dial.ticks), "ticktext": texts, "tickfont": {"size": 11}}
    return axis


def _shaded(dial: Dial, outside: Mask) -> str:
    """Return an SVG path around each run of places that lie outside the data."""
    edges = np.r_[dial.span[0], (dial.grid[1:] + dial.grid[:-1]) / 2, dial.span[1]]
    turns = edges[np.flatnonzero(np.diff(np.r_[False, outside, False]))].reshape(-1, 2)
    runs = turns.tolist() or [[dial.span[0], dial.span[0]]]
    return "".join(f"M{a:.15f},0L{a:.15f},1L{b:.15f},1L{b:.15f},0Z" for a, b in runs)
