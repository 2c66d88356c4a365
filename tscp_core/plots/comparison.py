"""Methods side by side, on one split or over many trials."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tscp_core import wording
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import METHODS, marked_label
from tscp_core.plots import dots, scales, style
from tscp_core.plots.scales import COVERAGE, HALF_WIDTH, WIDTH, Measure
from tscp_core.runs.coverage_law import coverage_quantiles, law_holds, sizing_rows
from tscp_core.runs.outcomes import REFERENCE, Comparison
from tscp_core.runs.scenario import Scenario
from tscp_core.studies.study import Study

_MOST_TARGETS = 50
HARDEST_RINGS = "hardest_quarter", "In the hardest quarter of rows"

# A further column to draw as rings, and its name.
Rings = tuple[str, str] | None


def by_method(table: pd.DataFrame, measure: Measure, **options: object) -> go.Figure:
    """Return a figure of one measure, with a dot for each method."""
    labels, looks = _method_rows(table)
    traces, layout = dots.dot_rows(table, measure, labels, looks, **options)  # type: ignore[arg-type]
    return style.figure(traces, **layout)


def target_mark(coverage: float) -> tuple[float, str]:
    """Return the position and the name of the line that marks the target coverage."""
    return coverage, f"Aim: {wording.level(coverage)}"


def coverage_figure(comparison: Comparison, table: pd.DataFrame, rings: Rings = None) -> go.Figure:
    """Return a figure of each method's coverage on one split, over the range that luck explains."""
    box = comparison.outcomes[comparison.lead].box
    luck = _luck(table, comparison.run.scenario, box.alpha)
    texts = [
        text + ", too low" * is_low
        for text, is_low in zip(COVERAGE.texts(table), table.too_low, strict=True)
    ]
    return by_method(
        table, COVERAGE, mark=target_mark(1 - box.alpha), bands=luck, texts=texts, hollow=rings
    )


def width_figure(comparison: Comparison, table: pd.DataFrame) -> go.Figure:
    """Return a figure of each method's width against the reference, with volume on a second axis.

    Volume is the d-th power of width, so on logarithmic axes one set of dots shows both.
    """
    reference = comparison.outcomes[comparison.reference]
    measure = _width_against(comparison.reference)
    texts = [
        "the reference"
        if row.method == comparison.reference and reference.bounded
        else wording.width_change(row.width_ratio)
        for row in table.itertuples()
    ]
    traces, layout = dots.dot_rows(
        table, measure, *_method_rows(table), mark=(0, None), texts=texts
    )
    if math.isfinite(reference.log_volume):
        d = len(reference.half_widths)
        ends = [reference.log_volume + d * end for end in layout["xaxis"]["range"]]
        ticks = scales.log_ticks(*ends)
        marks = {"tickvals": ticks.tolist(), "ticktext": list(map(scales.round_value, ticks))}
        above = {"overlaying": "x", "side": "top", "range": ends, "showgrid": False}
        layout["xaxis2"] = above | marks | style.title("Product of half-widths (log scale)")
        # Plotly draws an axis only if a trace uses it.
        traces.append({"x": [None], "y": [None], "xaxis": "x2", "showlegend": False})
    return style.figure(traces, **layout)


def tracked_widths(table: pd.DataFrame) -> go.Figure:
    """Return a figure of each method's width against the reference, in a backtest."""
    texts = list(map(wording.width_change, table.width_ratio))
    return by_method(table, _width_against(REFERENCE), mark=(0, None), texts=texts)


def target_figures(comparison: Comparison) -> tuple[go.Figure, go.Figure]:
    """Return a figure of each target's own coverage, and one of its half-width."""
    table = comparison.target_table()
    own = replace(COVERAGE, title="Rows with this target inside")
    return by_target(table, own), by_target(table, HALF_WIDTH)


def by_target(table: pd.DataFrame, measure: Measure, series: str = "method") -> go.Figure:
    """Return a figure of one measure for each target, with a dot for each of the `series`."""
    shown = table[table.target.isin(table.target.unique()[:_MOST_TARGETS])]
    axis = "" if len(shown) == len(table) else f"The first {_MOST_TARGETS} targets"
    return dots.lines(shown, measure, "target", axis, joined=False, series=series)


def spread_figure(study: Study, table: pd.DataFrame, rings: Rings = None) -> go.Figure:
    """Return a figure of every trial's coverage, over the range that theory gives it."""
    scenario = study.scenario
    luck = _luck(table, scenario, scenario.alpha)
    mark = target_mark(scenario.coverage)
    traces, layout = dots.dot_rows(
        table, COVERAGE, *_method_rows(table), mark=mark, bands=luck, hollow=rings
    )
    coverages = [study.series[method].coverage for method in table.method]
    ringed = table[rings[0]] if rings else []
    layout["xaxis"] |= COVERAGE.axis(*coverages, luck[0].ravel(), [scenario.coverage, *ringed])
    for row, (method, coverage) in enumerate(zip(table.method, coverages, strict=True)):
        values, counts = _histogram(coverage, scenario.sizes.test, layout["xaxis"]["range"])
        colour = style.see_through(style.method_look(method)[0], 0.55)
        bars = {"type": "bar", "x": values, "y": -0.36 * counts / counts.max(), "base": row + 0.5}
        look = {"marker": {"color": colour}, "showlegend": False, "hoverinfo": "skip"}
        traces.insert(1, bars | look | {"width": np.ptp(layout["xaxis"]["range"]) / 45})
    layout["yaxis"]["range"][0] += 0.1
    return style.figure(traces, barmode="overlay", **layout)


def trade_off_figure(study: Study, table: pd.DataFrame) -> go.Figure:
    """Return a figure of mean coverage against width.

    Good methods sit on the line of the target coverage, and far to the left.
    """
    measure, aim = _width_against(study.reference), study.scenario.coverage
    widths = measure.positions(table)
    across = measure.axis(widths, *measure.interval(table), [0.0])
    traces = []
    for row, width, x in zip(
        table.itertuples(), widths, scales.pinned(widths, across), strict=True
    ):
        colour, _, symbol = style.method_look(row.method)
        name = marked_label(row.method) + (f": {wording.UNBOUNDED}" if width == np.inf else "")
        symbol = "triangle-right" if width == np.inf else symbol
        dot = style.points(
            np.array([[x, row.coverage]]), name, color=colour, symbol=symbol, size=13
        )
        reach = {"array": [row.coverage_high - row.coverage], "color": colour, "width": 0}
        reach["arrayminus"] = [row.coverage - row.coverage_low]
        hover = f"{wording.percent(row.coverage)}, " * (row.unbounded_share < 1) + measure.write(
            width
        )
        traces.append(dot | {"error_y": reach, "hovertext": hover, "hoverinfo": "text+name"})
    upward = COVERAGE.axis(*COVERAGE.interval(table), [aim])
    shapes = [dots.guide(aim, "y", target_mark(aim)[1])]
    return style.figure(traces, 410, xaxis=across, yaxis=upward, shapes=shapes, showlegend=True)


def _method_rows(table: pd.DataFrame) -> tuple[list[str], list[dots.Look]]:
    return dots.method_labels(list(table.method)), [style.method_look(key) for key in table.method]


def _width_against(reference: str) -> Measure:
    return replace(WIDTH, title=f"Interval width against {METHODS[reference].label}")


def _luck(table: pd.DataFrame, scenario: Scenario, alpha: float) -> tuple[Array, str]:
    """Return the range that holds each method's coverage in 9 splits of 10, and its legend.

    It is NaN for a method to which the theory does not apply.
    """
    n, m = scenario.sizes.calibration, scenario.sizes.test
    lawful = (key for key in table.method if law_holds(key, scenario.data))
    sizes = {key: sizing_rows(key, n - scenario.rows_set_aside(key)) for key in lawful}
    ranges = {size: coverage_quantiles(size, alpha, m, 0.05, 0.95) for size in set(sizes.values())}
    ends = [ranges[sizes[key]] if key in sizes else [np.nan] * 2 for key in table.method]
    return np.array(ends), "Where 9 in 10 splits fall, in theory"


def _histogram(coverage: Array, m: int, ends: list[float]) -> tuple[Array, Array]:
    """Return the centres and the counts of a histogram of coverages, each measured on m rows.

    Bins hold equally many of the possible counts, or the bars would alternate in height.
    """
    step = max(1, round(m * (ends[1] - ends[0]) / 40))
    bins, counts = np.unique((m - np.round(coverage * m)) // step, return_counts=True)
    return (m - bins * step - (step - 1) / 2) / m, counts.astype(np.float64)
