"""Intervals along time: a target's band, the running coverage, and a forecast's fan."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tscp_core import wording
from tscp_core.intervals.fitting import without_tracking
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.plots import comparison, dots, style
from tscp_core.plots.scales import COVERAGE
from tscp_core.plots.style import Spec
from tscp_core.scoring.score import Scored
from tscp_core.sources.forecast_paths import Paths
from tscp_core.verdict.verdict import Verdict

_MOST_POINTS, _FEW_POINTS = 1500, 20
FIXED, TRACKED = "One fixed box", "Keeping up"


def courses_of(verdict: Verdict) -> tuple[pd.Series, Index, dict[str, Mask]]:
    """Return the tested rows' times and order, and their hits with tracking and with one box."""
    evidence, fitted = verdict.evidence, verdict.fitted
    frame, column = evidence.tested.frame, evidence.data.holdout.column
    order = np.argsort(evidence.times, kind="stable")
    x = frame[column] if column else pd.Series(frame.index + 1, name="Row")
    both = [(FIXED, fitted.tested)]
    if fitted.terms.keeps_up:
        both = [(TRACKED, fitted.tested), (FIXED, without_tracking(fitted).tested)]
    hits = {name: each.covered[order] for name, each in both if each and not each.unbounded.any()}
    return x.iloc[order], order, hits


def running(hits: Mask) -> tuple[int, Index, Array]:
    """Return a moving average of the hits: its window, the rows at which it ends, its values."""
    span = min(len(hits), max(20, len(hits) // 8))
    rows = np.unique(np.linspace(span - 1, len(hits) - 1, 400).astype(int))
    return span, rows, pd.Series(hits).rolling(span).mean().to_numpy()[rows]


def running_figure(
    x: pd.Series, covered: Mapping[str, Mask], level: float, height: int = 380
) -> go.Figure:
    """Return a figure of the moving coverage for each set of hits, which are in time order."""
    traces: list[Spec] = []
    for name, hits in covered.items():
        span, rows, shares = running(hits)
        line = (
            {"color": style.BLUE, "width": 2.5}
            if name == TRACKED
            else {"color": style.MISS, "dash": "dash"}
        )
        mode = "lines" if len(rows) > 1 else "markers"
        traces.append(
            {
                "x": _axis_values(x.iloc[rows]),
                "y": shares,
                "mode": mode,
                "line": line,
                "name": f"{name}: {wording.percent(hits.mean())}",
            }
        )
    upward = COVERAGE.axis(*(trace["y"] for trace in traces), [level]) | style.title(
        f"Coverage over the last {span:,} rows"
    )
    shapes = [dots.guide(level, "y", comparison.target_mark(level)[1])]
    return style.figure(
        traces,
        height,
        xaxis=style.title(style.label(x.name)),
        yaxis=upward,
        shapes=shapes,
        showlegend=True,
    )


def score_figure(scored: Scored) -> go.Figure:
    """Return a figure of each level's moving coverage, beside what was promised."""
    traces, shapes, levels = list[Spec](), list[Spec](), sorted(scored.values.level.unique())
    for place, level in enumerate(levels):
        course = scored.course(level)
        span, rows, shares = running(course.covered.to_numpy())
        # Rows of one time have no order, so only the last of them is drawn.
        is_last = ~course.when.iloc[rows].duplicated(keep="last").to_numpy()
        line = {
            "color": style.see_through(style.BLUE, (place + 2) / (len(levels) + 1)),
            "width": 2.5,
        }
        trace = {"x": _axis_values(course.moment.iloc[rows[is_last]]), "y": shares[is_last]}
        mode = "lines" if is_last.sum() > _FEW_POINTS else "lines+markers"
        traces.append(trace | {"mode": mode, "line": line, "name": f"At {wording.level(level)}"})
        shapes.append(dots.guide(level, "y", comparison.target_mark(level)[1]))
    upward = COVERAGE.axis(*(trace["y"] for trace in traces), levels)
    upward |= style.title(f"Coverage over the last {span:,} rows")
    across = style.title(style.label(scored.issued.time or "Row"))
    return style.figure(traces, 320, xaxis=across, yaxis=upward, shapes=shapes, showlegend=True)


def band_figure(x: pd.Series, intervals: Intervals, order: Index, target: int) -> go.Figure:
    """Return a figure of one target's intervals and true values over time.

    Numbers are drawn relative to the prediction, so that the width shows. A long table is thinned
    evenly.
    """
    shown = np.arange(0, len(order), 1 + len(order) // _MOST_POINTS)
    rows = order[shown]
    kind, title = intervals.kinds[target], style.label(intervals.targets[target])
    ends, truth = intervals.ends[rows, target], intervals.truth[rows, target]
    if kind.is_a_number:
        point = np.nan_to_num(intervals.point[rows, target])
        ends, truth = ends - point[:, None], truth - point
        title += f": actual − {intervals.point_name}"
    notes = [style.corner_note(f"{len(shown):,} of {len(order):,} rows")] * (
        len(shown) < len(order)
    )
    missed = intervals.missed[rows, target]
    traces, span = _band(x.iloc[shown], kind.bars(ends), truth, missed, 4, kind.extent)
    axes = {
        "xaxis": style.title(style.label(x.name)),
        "yaxis": style.title(title) | {"range": span} | style.ticks(kind.ticks),
    }
    return style.figure(traces, 380, annotations=notes, **axes)


def fan_figure(paths: Paths, intervals: Intervals, row: int, measure: int = 0) -> go.Figure:
    """Return a figure of one forecast of one measure, with a band for each level."""
    (x, own), name = (
        paths.course(intervals.frame.index[row], measure),
        list(paths.measures)[measure],
    )
    steps = row, own
    point, ends = intervals.point[steps], intervals.ends[steps]
    truth, missed = intervals.truth[steps], intervals.missed[steps]
    traces, span = _band(x, ends[None], truth, missed, 7, point)
    path = {
        "x": _axis_values(x),
        "y": point,
        "mode": "lines+markers",
        "name": "Forecast",
        "line": {"color": style.BLUE},
        "marker": {"size": 4},
    }
    inner = [
        _band(x, each.ends[steps][None], truth, missed, 7)[0][0]
        for each in intervals.levels[-2::-1]
    ]
    if inner:
        for band, each in zip([traces[0], *inner], intervals.levels[::-1], strict=True):
            band["name"] = wording.level(each.level)
    traces[1:1] = [*inner, path]
    axes = {
        "xaxis": style.title(style.label(x.name)),
        "yaxis": style.title(style.label(name)) | {"range": span},
    }
    return style.figure(traces, 380, showlegend=True, **axes)


def _band(
    x: pd.Series, layers: Array, truth: Array, missed: Mask, size: int, *more: Array
) -> tuple[list[Spec], list[float]]:
    """Return the traces of a band with its hits and misses, and the range for its axis."""
    every = np.concatenate([layers.ravel(), truth, *more])
    finite = every[np.isfinite(every)]
    low, high = (float(finite.min()), float(finite.max())) if finite.size else (0.0, 1.0)
    room = 0.06 * (high - low or 1.0)
    span, across = [low - room, high + room], _axis_values(x)
    colour, traces = style.see_through(style.BLUE, 0.25), list[Spec]()
    for layer, ends in enumerate(layers):
        if np.isnan(ends).all():
            continue
        # Where a label is not in the set, its stripe has no height.
        lower, upper = np.where(np.isnan(ends), layer, ends).clip(span[0], span[1]).T
        traces.append(
            {
                "x": across + across[::-1],
                "y": np.r_[upper, lower[::-1]],
                "fill": "toself",
                "fillcolor": colour,
                "mode": "lines",
                "line": {"color": colour, "width": int(len(layers) == 1) if len(x) > 1 else 12},
                "name": "Unbounded" if np.isinf(ends).all() else "Interval",
                "hoverinfo": "skip",
                "showlegend": not traces,
            }
        )
    kinds = (
        ("Actual: hit", np.isfinite(truth) & ~missed, style.HIT, "circle"),
        ("Actual: miss", missed, style.MISS, "x"),
    )
    for label, rows, ink, symbol in kinds:
        if rows.any():
            marker = {"color": ink, "symbol": symbol, "size": size + 2 * (symbol == "x")}
            traces.append(
                {
                    "x": _axis_values(x[rows]),
                    "y": truth[rows],
                    "mode": "markers",
                    "name": label,
                    "marker": marker,
                }
            )
    return traces, span


def _axis_values(x: pd.Series) -> list[Any]:
    return (x.astype(str) if x.dtype.kind == "M" else x).tolist()
