"""Intervals in the targets' own units."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tscp_core import wording
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Array, Mask
from tscp_core.plots import comparison, dots, style
from tscp_core.plots.scales import COVERAGE
from tscp_core.plots.style import Spec
from tscp_core.settings.goals import Goals
from tscp_core.sources.targets.number import NUMBER, TargetKind

MOST_PANELS = 4
_MOST_BARS = 12


def rows_figure(
    intervals: Intervals,
    rows: Sequence[int],
    targets: Sequence[int],
    *,
    centred: bool = False,
    names: Sequence[str] = (),
    goals: Goals | None = None,
) -> go.Figure:
    """Return a figure with a panel for each target, and a bar for each row's interval.

    `centred` subtracts the predictions.
    """
    chosen, traces = list(rows), []
    layout: Spec = {"annotations": [], "shapes": []}
    x = np.arange(len(chosen), dtype=np.float64)
    for panel, j in enumerate(targets):
        ends = intervals.ends[chosen, j]
        point, truth = intervals.point[chosen, j], intervals.truth[chosen, j]
        kind = intervals.kinds[j]
        hover, is_centred = (
            [intervals.span_words(row, j) for row in chosen],
            centred and kind.is_a_number,
        )
        centre = np.nan_to_num(point) * is_centred
        if is_centred:
            ends, point, truth = ends - centre[:, None], point - centre, truth - centre
            hover, kind = [wording.span(*pair) for pair in ends], NUMBER
        wanted, bars = goals.ends_of(j) if goals and not is_centred else [], kind.bars(ends)
        span = _span(bars, point, truth, np.array(wanted), kind.extent)
        for end in wanted:
            named = {"name": "Goal", "showlegend": not layout["shapes"]}
            layout["shapes"].append(style.goal_line(end, style.axis("y", panel)) | named)
        missed, known = intervals.missed[chosen, j], intervals.is_given[chosen, j]
        parts = [
            *_bars(x[~known], bars[:, ~known], np.array(hover)[~known], span, style.BLUE),
            *(
                bar | {"name": f"At {wording.level(each.level)}", "hoverinfo": "skip"}
                for each in intervals.levels[-2::-1]
                for bar in _bars(
                    x[~known],
                    kind.bars(each.ends[chosen, j] - centre[:, None])[:, ~known],
                    np.array(hover)[~known],
                    span,
                    style.BLUE,
                )
            ),
            *_marks(x, point, truth, ends, missed, known, intervals.point_name, kind),
        ]
        traces += [part | {"yaxis": style.axis("y", panel)} for part in parts]
        domain = [1 - (panel + 0.92) / len(targets), 1 - panel / len(targets)]
        name = style.label(intervals.targets[j]) + f" − {intervals.point_name}" * is_centred
        layout[style.axis("yaxis", panel)] = {"domain": domain, "range": span} | style.ticks(
            kind.ticks
        )
        corner = {"x": 0, "y": domain[1], "xanchor": "left", "font": {}}
        layout["annotations"].append(style.corner_note(f"<b>{name}</b>") | corner)
    step = 1 + len(chosen) // 16
    numbers = [f"{label + 1:,}" for label in intervals.frame.index[chosen[::step]]]
    if names:
        numbers = list(map(style.label, names[::step]))
    layout["xaxis"] = {"tickvals": x[::step].tolist(), "ticktext": numbers, **style.title("Row")}
    layout["xaxis"] |= {"anchor": style.axis("y", len(targets) - 1), "range": [-1, len(chosen)]}
    return style.figure(_one_legend(traces), max(430, 60 + 120 * len(targets)), **layout)


def methods_figure(by_method: Mapping[str, Intervals], targets: Sequence[int]) -> go.Figure:
    """Return a figure of one row, with a panel for each target and a bar for each method."""
    first, traces = next(iter(by_method.values())), []
    layout = {"yaxis": dots.row_axis(dots.method_labels(list(by_method)))}
    y = np.arange(len(by_method), dtype=np.float64)
    for panel, j in enumerate(targets):
        ends = np.array([intervals.ends[0, j] for intervals in by_method.values()])
        point, truth = (np.full(len(y), values[0, j]) for values in (first.point, first.truth))
        kind = first.kinds[j]
        bars, hover = kind.bars(ends), np.array([kind.span_words(*pair) for pair in ends])
        span = _span(bars, point, truth, kind.extent)
        parts = [
            bar | {"showlegend": bar["name"] != "Interval"}
            for row, colour in enumerate(style.method_look(method)[0] for method in by_method)
            for bar in _bars(y[[row]], bars[:, [row]], hover[[row]], span, colour)
        ]
        missed = np.array([intervals.missed[0, j] for intervals in by_method.values()])
        known = np.full(len(y), first.is_given[0, j])
        parts += _marks(y, point, truth, ends, missed, known, first.point_name, kind)
        traces += [p | {"x": p["y"], "y": p["x"], "xaxis": style.axis("x", panel)} for p in parts]
        domain = [panel / len(targets), (panel + 0.92) / len(targets)]
        name = style.title(style.label(first.targets[j]))
        layout[style.axis("xaxis", panel)] = {
            "domain": domain,
            "range": span,
            "showgrid": True,
            **name,
            **style.ticks(kind.ticks),
        }
    return style.figure(_one_legend(traces), dots.row_height(len(y)) - 30, **layout)


def slices_figure(table: pd.DataFrame, coverage: float, *, by_itself: bool = False) -> go.Figure:
    """Return a figure of the coverage in each slice of the rows, with low ones marked."""
    labels = [f"{style.label(row.Group)} ({row.rows:,})" for row in table.itertuples()]
    looks = [(style.MISS, "", "x") if low else (style.BLUE, "", "circle") for low in table.too_low]
    mark = comparison.target_mark(coverage)
    traces, layout = dots.dot_rows(table, COVERAGE, labels, looks, mark=mark)
    if by_itself:
        layout["xaxis"] |= style.title("Single intervals that hold")
    return style.figure(traces, **layout | {"height": 130 + 32 * len(table)})


def reliability_figure(table: pd.DataFrame) -> go.Figure:
    """Return a figure of estimated chances against how often the goals were met.

    Accurate chances lie along the diagonal.
    """
    shares = 100 * table[["chance", "met", "met_low", "met_high"]]
    bars = {"array": shares.met_high - shares.met, "arrayminus": shares.met - shares.met_low}
    bins = style.points(
        shares[["chance", "met"]].to_numpy(), "Tested rows", color=style.BLUE, size=9
    )
    bins["error_y"] = {name: part.clip(0).tolist() for name, part in bars.items()}
    bins["error_y"] |= {"color": style.see_through(style.BLUE, 0.5), "width": 0}
    bins["hovertext"] = [
        f"{row.met:.0%} of {wording.counted(row.rows, 'row')}, at a chance of {row.chance:.0%}"
        for row in table.itertuples()
    ]
    even = {"x": [0, 100], "y": [0, 100], "mode": "lines", "hoverinfo": "skip"}
    percents = {"range": [-4, 104], "ticksuffix": "%", "dtick": 25}
    return style.figure(
        [even | {"line": {"color": style.GREY, "dash": "dot"}}, bins | {"hoverinfo": "text"}],
        270,
        margin={"t": 26, "b": 50},
        showlegend=False,
        xaxis=percents | style.title("Estimated chance"),
        yaxis=percents | style.title("Met every goal"),
    )


def together_figure(counts: pd.DataFrame) -> go.Figure:
    """Return a heat map of how many rows have both of two targets.

    The diagonal has each target's own count.
    """
    shown = counts.iloc[:_MOST_BARS, :_MOST_BARS]
    names, places = [style.label(name, 14) for name in shown], list(range(len(shown)))
    cells = {"type": "heatmap", "x": places, "y": places, "z": shown.to_numpy().tolist(), "zmin": 0}
    cells |= {
        "texttemplate": "%{z:,}",
        "hoverinfo": "skip",
        "showscale": False,
        "xgap": 2,
        "ygap": 2,
    }
    colours = [[0, "#eef4fa"], [1, "#8fc1ec"]]
    # Its own colours, so that the counts read the same in light and dark.
    cells["textfont"] = {"color": "#1c1f24"}
    return style.figure(
        [cells | {"colorscale": colours, "zmax": max(1, int(shown.max().max()))}],
        90 + 30 * len(shown),
        margin={"t": 10},
        xaxis={"tickvals": places, "ticktext": names, "showgrid": False, "zeroline": False},
        yaxis=dots.row_axis(names),
    )


def errors_by_target(table: pd.DataFrame) -> go.Figure:
    """Return a bar chart of each target's mean absolute error."""
    shown = table[:_MOST_BARS]
    errors = shown.mean_absolute_error.to_numpy()
    bars = {
        "type": "bar",
        "orientation": "h",
        "x": errors,
        "y": np.arange(len(shown)),
        "width": 0.6,
    }
    text: Spec = {"text": list(map(wording.number, errors)), "hoverinfo": "text"}
    text |= {"textposition": "outside", "constraintext": "none", "cliponaxis": False}
    which = "" if len(shown) == len(table) else f" (first {len(shown)} targets)"
    return style.figure(
        [bars | text | {"marker": {"color": style.BLUE}}],
        90 + 30 * len(shown),
        margin={"t": 10, "r": 50},
        xaxis=style.title(f"Mean absolute error on the test rows{which}") | {"rangemode": "tozero"},
        yaxis=dots.row_axis([style.label(name) for name in shown.target]),
    )


def _span(*values: Array) -> list[float]:
    """Return an axis range that holds all finite values, with some room."""
    every = np.concatenate([part.ravel() for part in values])
    finite = every[np.isfinite(every)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    room = 0.15 * (high - low or max(abs(high), 1.0))
    return [low - room / 2, high + room]


def _bars(
    places: Array, layers: Array, words: np.ndarray, span: list[float], colour: str
) -> list[Spec]:
    """Return the traces for a kind's (layers, rows, 2) bars, with each row's words on hover."""
    layer, owner = np.nonzero(~np.isnan(layers[..., 0]))
    ends, places, words = layers[layer, owner], places[owner], words[owner]
    bars, endless = [], np.isinf(ends).all(axis=1)
    kinds = ("Interval", ~endless, "solid", 11), ("Unbounded", endless, "dot", 3)
    for name, rows, dash, width in kinds:
        if rows.any():
            y = np.c_[np.clip(ends[rows], span[0], span[1]), np.full(rows.sum(), np.nan)].ravel()
            line = {"color": style.see_through(colour, 0.45), "dash": dash, "width": width}
            hover = [style.label(text, 200) for text in words[rows] for _ in range(3)]
            bar = {"x": np.repeat(places[rows], 3), "y": y, "mode": "lines", "line": line}
            bars.append(bar | {"name": name, "hovertext": hover, "hoverinfo": "text"})
    return bars


def _marks(
    places: Array,
    point: Array,
    truth: Array,
    ends: Array,
    missed: Mask,
    known: Mask,
    point_name: str,
    kind: TargetKind,
) -> list[Spec]:
    """Return the traces that mark the predictions, the known values, the hits and the misses."""
    widths = ends[:, 1] - ends[:, 0]
    kinds = (
        (point_name.capitalize(), point, np.isfinite(point) & ~known, style.BLUE, "diamond"),
        ("Actual: hit", truth, np.isfinite(truth) & ~missed & ~known, style.HIT, "circle"),
        ("Known", truth, known, style.GREY, "square"),
        ("Actual: miss", truth, missed, style.MISS, "x"),
    )
    return [
        style.points(np.c_[places, values][rows], name, color=colour, symbol=symbol, size=7)
        | {
            "hovertext": [
                style.label(kind.value_words(*pair), 80)
                for pair in zip(values[rows], widths[rows], strict=True)
            ],
            "hoverinfo": "text+name",
        }
        for name, values, rows, colour, symbol in kinds
        if rows.any()
    ]


def _one_legend(traces: list[Spec]) -> list[Spec]:
    """Group the traces by name, so that each name is in the legend once, and return them."""
    named: set[str] = set()
    for trace in traces:
        trace["showlegend"] = trace.get("showlegend", True) and trace["name"] not in named
        trace["legendgroup"] = trace["name"]
        named.add(trace["name"])
    return traces
