"""Figures for the lessons and the planner."""

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tscp_core import wording
from tscp_core.methods.ranks import Array, rows_needed
from tscp_core.plots import boxes, comparison, dots, style
from tscp_core.plots.boxes import Outline
from tscp_core.plots.openings import HEIGHT as OPENING
from tscp_core.plots.scales import COVERAGE, log_ticks
from tscp_core.runs import coverage_law
from tscp_core.runs.outcomes import Comparison
from tscp_core.studies.study import Study
from tscp_core.teaching.labels import Sets
from tscp_core.teaching.lessons import TROUBLES, Ranking, Shapes

_ROWS_SHOWN = 25


def hit_grid(result: Comparison, *, answered: bool = True) -> go.Figure:
    """Return a figure that marks each target of some test rows as a hit or a miss.

    Once the lesson's question is `answered`, it also marks each row as a whole.
    """
    run = result.run
    inside = run.test.residuals[:_ROWS_SHOWN] <= result.outcomes[result.lead].box.thresholds
    marks = np.c_[inside, inside.all(axis=1)] if answered else inside
    d = len(run.targets)
    heights = np.r_[np.arange(d), d + 0.6][: marks.shape[1]]
    traces = []
    for name, wanted, colour, symbol in (
        ("Inside its interval", True, style.HIT, "circle"),
        ("Outside", False, style.MISS, "x"),
    ):
        row, column = np.nonzero(marks == wanted)
        sizes = np.where(column == d, 11, 8)
        places = np.c_[row + 1, heights[column]]
        traces.append(
            style.points(places, name, color=colour, symbol=symbol, size=sizes, opacity=1)
        )
    names = [*run.targets, "<b>All</b>"]
    labels = [
        f"{name}: {count} of {len(marks)}" for name, count in zip(names, marks.sum(0), strict=False)
    ]
    upward = dots.row_axis(labels) | {"tickvals": heights.tolist(), "range": [d + 1.4, -0.8]}
    across = style.title("New row") | {"range": [0, len(marks) + 1]}
    return style.figure(traces, 450 if answered else OPENING, xaxis=across, yaxis=upward)


def coverage_with_widths(study: Study) -> go.Figure:
    """Return a figure of each method's coverage, with its width written beside it."""
    table = study.table()
    texts = COVERAGE.texts(table)
    for k, row in enumerate(table.itertuples()):
        if row.method != study.reference and row.unbounded_share < 1:
            texts[k] += f", {wording.width_change(row.width_ratio)}"
    mark = comparison.target_mark(study.scenario.coverage)
    return comparison.by_method(table, COVERAGE, mark=mark, texts=texts).update_layout(height=400)


def sorted_residuals(ranking: Ranking, *, answered: bool = True) -> go.Figure:
    """Return the calibration residuals in order, and once answered the one that is the margin."""
    n, edge = len(ranking.errors), float(ranking.errors[ranking.k - 1])
    places = np.c_[np.arange(1, n + 1), ranking.errors]
    traces = [style.points(places, "A calibration row", color=style.GREY, size=9)]
    if answered:
        line = {
            "x": [0, n + 1],
            "y": [edge] * 2,
            "mode": "lines",
            "name": "The margin, or half-width",
        }
        traces.append(line | {"line": style.method_line("tscp")})
    return style.figure(
        traces,
        420 if answered else OPENING,
        xaxis=style.title(f"The {n} calibration rows, smallest residual first")
        | {"dtick": 1 + answered},
        yaxis=style.title("Residual") | {"rangemode": "tozero"},
        showlegend=True,
    )


def ranking_figures(ranking: Ranking) -> list[go.Figure]:
    """Return figures of the sorted residuals, and of how often a new row takes each rank."""
    k, n = ranking.k, len(ranking.errors)
    ranks = np.arange(1, n + 2)
    shares = 100 * ranking.counts / ranking.counts.sum()
    bars = [
        {"type": "bar", "x": ranks[own], "y": shares[own], "name": name, "marker": {"color": ink}}
        for name, own, ink in (
            ("Inside", ranks <= k, style.HIT),
            ("Outside", ranks > k, style.MISS),
        )
    ]
    return [
        sorted_residuals(ranking),
        style.figure(
            bars,
            420,
            xaxis=style.title(f"A new row's rank among the {n + 1}"),
            yaxis=style.title("How often") | {"ticksuffix": "%"},
        ),
    ]


def shapes_figure(shapes: Shapes, *, answered: bool = True) -> go.Figure:
    """Return a figure of errors within an ellipse, and once answered the boxes to compare."""
    frame, shadow = (
        np.array([-3.6, -3.6, 3.6, 3.6]) * shapes.box.mean() / 1.9,
        shapes.ellipse.max(0),
    )
    dashed = {"color": style.ACCENT, "width": 1.5, "dash": "dot"}
    outlines = [
        Outline.of_method("tscp", np.r_[-shapes.box, shapes.box]),
        Outline("The ellipse's intervals", np.r_[-shadow, shadow], dashed),
    ]
    x, y = shapes.ellipse.T.tolist()
    ellipse = {"x": x, "y": y, "mode": "lines", "name": "Ellipse", "line": {"color": style.ACCENT}}
    specks, entry = boxes.specks(shapes.errors[:400], frame, "New rows", style.GREY)
    layout = boxes.plane_layout(frame, ["Error of Y1", "Error of Y2"], [], [])
    layout["xaxis"] |= {"constrain": "domain"}
    layout["yaxis"] |= {"scaleanchor": "x", "constrain": "domain"}
    traces = [entry, ellipse, *(boxes.outline_trace(each, frame) for each in outlines if answered)]
    return style.figure(
        traces, 450 if answered else OPENING, shapes=[specks | {"layer": "below"}], **layout
    )


def sets_figure(sets: Sets, *, answered: bool = True) -> go.Figure:
    """Return each label's probability in some rows, and once answered the rows' sets."""
    rows, traces = np.arange(1, len(sets.actual) + 1), list[style.Spec]()
    for k, name in enumerate(sets.names):
        strength = np.where(sets.in_the_set[:, k] | (not answered), 1, 0.3)
        look = {"color": style.look((0, 1, 6)[k])[0], "opacity": strength.tolist()}
        bars = {"type": "bar", "x": rows + 0.25 * (k - 1), "y": sets.probabilities[:, k]}
        traces.append(bars | {"name": f"Label {name}", "marker": look, "width": 0.25})
    across, shapes = style.title("New rows, from the surest to the least sure"), []
    if answered:
        heights = sets.probabilities[rows - 1, sets.actual]
        actual = np.c_[rows + 0.25 * (sets.actual - 1), heights + 0.04]
        traces.append(
            style.points(actual, "The true label", symbol="triangle-down", color=style.GREY, size=9)
        )
        texts = [" ".join(np.array(sets.names)[own]) for own in sets.in_the_set]
        across = style.title("Each new row's set") | style.ticks(
            dict(zip(rows.tolist(), texts, strict=True))
        )
        shapes.append(dots.guide(sets.least, "y", "Left out below this") | {"layer": "above"})
    upward = style.title("The model's probability") | {"range": [0, 1.1], "tickformat": ".0%"}
    return style.figure(
        traces,
        450 if answered else OPENING,
        xaxis=across,
        yaxis=upward,
        shapes=shapes,
        barmode="overlay",
    )


def tally_figure(coverage: Array, aim: float) -> go.Figure:
    """Return a figure of each calibration set's coverage, with the average so far."""
    draws = np.arange(1, len(coverage) + 1)
    places, low = np.c_[draws, coverage], coverage < aim
    size = 10 if len(draws) < 60 else 6
    average = {"x": draws, "y": np.cumsum(coverage) / draws, "mode": "lines"}
    traces = [
        style.points(places[~low], "A set that covers 90% or more", color=style.HIT, size=size),
        style.points(
            places[low], "A set that covers less", color=style.MISS, symbol="x", size=size
        ),
        average | {"name": "Average so far", "line": style.method_line("tscp")},
    ]
    return style.figure(
        traces,
        450,
        xaxis=style.title("Calibration set drawn") | {"range": [0, max(20, len(draws)) + 1]},
        yaxis=COVERAGE.axis(coverage, [0.75, 1.0]),
        shapes=[dots.guide(aim, "y", comparison.target_mark(aim)[1])],
        showlegend=True,
    )


def troubles_figure(table: pd.DataFrame, chosen: str, aim: float) -> go.Figure:
    """Return a figure of the coverage under each of the lesson's troubles, with one in bold."""
    labels = [
        (f"<b>{TROUBLES[key]}</b>" if key == chosen else TROUBLES[key])
        + ("" if key == "calm" else f"<br>{wording.width_change(ratio)}")
        for key, ratio in table.width_ratio.items()
    ]
    traces, layout = dots.dot_rows(
        table,
        COVERAGE,
        labels,
        [style.method_look("tscp")] * len(table),
        mark=comparison.target_mark(aim),
        hollow=("hardest_quarter", "Where the input is largest (a quarter of rows)"),
    )
    return style.figure(traces, **layout | {"height": 450})


def funnel_figure(alpha: float, margin: float, rows: int) -> go.Figure:
    """Return a figure of how one calibration set's coverage settles as its rows grow."""
    fewest, needed = max(2, rows_needed(alpha)), coverage_law.rows_for_margin(alpha, margin)
    sizes = np.unique(np.geomspace(fewest, 4 * max(needed, rows), 200).round().astype(int))
    low, high = coverage_law.coverage_range(sizes.tolist(), alpha)
    band = {"x": np.r_[sizes, sizes[::-1]], "y": np.r_[low, high[::-1]], "mode": "none"}
    band |= {"fill": "toself", "fillcolor": style.see_through(style.BLUE, 0.3), "hoverinfo": "skip"}
    ends = [max(0.0, 1 - alpha - margin), min(1.0, 1 - alpha + margin)]
    enough: style.Spec = {"x": [needed] * 2, "y": [min(low.min(), ends[0]), 1], "mode": "lines"}
    enough |= {"name": f"{needed:,} rows", "line": {"color": style.ACCENT}}
    ticks = np.exp(log_ticks(*np.log(sizes[[0, -1]]))).round().tolist()
    return style.figure(
        [band | {"name": "9 calibration sets in 10"}, enough],
        360,
        xaxis=style.title("Calibration rows (log scale)") | {"type": "log", "tickvals": ticks},
        yaxis=COVERAGE.axis(low, high, ends),
        shapes=[dots.guide(ends[0], "y", "The margin"), dots.guide(ends[1], "y")],
    )
