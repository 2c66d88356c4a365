"""The report: one HTML file that needs no network and no script."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from jinja2 import Environment, PackageLoader, StrictUndefined

from tscp_core import wording
from tscp_core.intervals.finding import Grade
from tscp_core.intervals.forecasts import paths_of
from tscp_core.reports.handout import Handout
from tscp_core.reports.sketch import sketch
from tscp_core.reports.tables import for_readers
from tscp_core.studies import pins

MOST_ROWS = 300
_CHARACTERS_A_LINE = 96
_FIRST_ROWS, _FIRST_FLAGGED, _TARGETS_A_TABLE = 8, 3, 3


def report(handout: Handout) -> bytes:
    intervals, verdict, paths = handout.intervals, handout.verdict, paths_of(handout.verdict)
    count, d = len(intervals.frame), len(intervals.targets)
    # Long numbers, or a third column for the actual values, leave room for fewer targets.
    ends = np.abs(intervals.ends[np.isfinite(intervals.ends)]).max(initial=0)
    digits = len(_number(ends, max(handout.decimals))) * (3 + (not np.isnan(intervals.truth).all()))
    across = min(_TARGETS_A_TABLE, max(1, _CHARACTERS_A_LINE // (digits + 8)))
    chunks = [range(j, min(j + across, d)) for j in range(0, d, across)]
    drawn: Sequence[int] = range(min(count, _FIRST_ROWS))
    if paths:
        latest = paths.rows[verdict.intervals.frame.index[-1]]
        drawn = intervals.frame.index.get_indexer(latest).tolist()
    first, flagged = drawn[:_FIRST_ROWS], np.flatnonzero(handout.warnings != "")
    is_whole = len(first) == count and len(chunks) == 1
    listed = range(count) if count <= MOST_ROWS else drawn[:MOST_ROWS]
    adds_nothing = len(listed) == len(first) and len(chunks) == 1
    shown = flagged[:MOST_ROWS].tolist()
    environment = Environment(
        loader=PackageLoader("tscp_core.reports", "."),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    page = environment.get_template("report.html").render(
        handout=handout,
        verdict=verdict,
        grade=max(verdict.grade, Grade.ADVICE).name.lower(),
        advice=verdict.graded(Grade.ADVICE),
        passed=list(verdict.graded(Grade.FINE)),
        figure=sketch(
            intervals, drawn, range(1 if paths else min(d, _TARGETS_A_TABLE)), handout.names(drawn)
        ),
        has_actuals=not np.isnan(intervals.truth[list(drawn)]).all(),
        is_forecast=paths is not None,
        count=count,
        is_whole=is_whole,
        first=_table(handout, first, chunks[0]),
        left_out=wording.names(intervals.targets[len(chunks[0]) :]) if len(chunks) > 1 else "",
        tables=[] if adds_nothing else [_table(handout, listed, chunk) for chunk in chunks],
        summary=_summary(handout) if count > MOST_ROWS else None,
        flagged=list(zip(handout.names(shown), handout.warnings[shown], strict=True)),
        flagged_count=len(flagged),
        first_flagged=_FIRST_FLAGGED,
        pins=_pins(handout),
    )
    return page.encode(errors="replace")


def _number(value: float, decimals: int) -> str:
    return f"{value:z,.{decimals}f}" if math.isfinite(value) else "–"


def _range(lower: float, upper: float, decimals: int) -> str:
    low, high = _number(lower, decimals), _number(upper, decimals)
    if math.isinf(lower):
        return wording.UNBOUNDED if math.isinf(upper) else f"at most {high}"
    return f"at least {low}" if math.isinf(upper) else f"{low} to {high}"


def _table(handout: Handout, rows: Sequence[int], targets: Sequence[int]) -> dict[str, Any]:
    intervals = handout.intervals

    def cell(row: int, j: int) -> dict[str, Any]:
        decimals = handout.decimals[j]
        return {
            "point": _number(intervals.point[row, j], decimals),
            "range": _range(intervals.ends[row, j, 0], intervals.ends[row, j, 1], decimals),
            "actual": _number(intervals.truth[row, j], decimals),
            "missed": intervals.missed[row, j],
        }

    return {
        "targets": [intervals.targets[j] for j in targets],
        "point_name": intervals.point_name.capitalize(),
        "has_actuals": not np.isnan(intervals.truth[np.ix_(list(rows), list(targets))]).all(),
        "rows": [
            (name, bool(handout.warnings[row]), [cell(row, j) for j in targets])
            for row, name in zip(rows, handout.names(rows), strict=True)
        ],
    }


def _summary(handout: Handout) -> pd.DataFrame:
    intervals, lines = handout.intervals, []
    for j, (target, decimals) in enumerate(zip(intervals.targets, handout.decimals, strict=True)):
        point, lower, upper = (
            pd.Series(part[:, j])
            for part in (intervals.point, intervals.ends[..., 0], intervals.ends[..., 1])
        )
        low, high = (np.sort(part)[len(part) // 2] for part in (lower, upper))
        lines.append(
            (
                target,
                _number(point.median(), decimals),
                _range(low, high, decimals),
                _range(point.min(), point.max(), decimals),
            )
        )
    name = intervals.point_name
    return pd.DataFrame(lines, columns=["Target", f"Median {name}", "Median ends", f"All {name}s"])


def _pins(handout: Handout) -> list[pd.DataFrame]:
    if not handout.pins:
        return []
    widths = pins.width_changes(handout.pins)
    leading = for_readers(widths[widths.method == widths.method.iloc[0]])
    return [table for table in (pins.differences(handout.pins), leading) if len(table)]
