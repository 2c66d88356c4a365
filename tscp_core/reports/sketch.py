"""Where the marks of the report's figure go. It is drawn as plain SVG, which prints anywhere."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tscp_core import wording
from tscp_core.intervals.rows import Intervals
from tscp_core.settings.goals import Goals

WIDTH, LEFT, _RIGHT, _GAP, _ROW, _TOP = 680, 150, 10, 26, 17, 24
_MOST_TICKS = 7


def sketch(
    intervals: Intervals,
    rows: Sequence[int],
    targets: Sequence[int],
    names: Sequence[str],
    goals: Goals,
) -> dict[str, Any]:
    """Return the report's figure in pixels: a panel for each target, with a bar for each row."""
    chosen, panels = list(rows), []
    room = (WIDTH - LEFT - _RIGHT + _GAP) / len(targets) - _GAP
    step = min(_ROW, 12 * _ROW / len(chosen))
    heights = _TOP + step * (np.arange(len(chosen)) + 0.5)
    for position, j in enumerate(targets):
        kind = intervals.kinds[j]
        bars = np.concatenate([kind.bars(each.ends[chosen, j]) for each in intervals.levels])
        values = np.c_[intervals.point[chosen, j], intervals.truth[chosen, j]]
        every = np.r_[bars.ravel(), values.ravel(), goals.ends_of(j), kind.extent]
        finite = every[np.isfinite(every)]
        low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
        margin = 0.06 * (high - low or abs(high) or 1.0)
        low, high, start = low - margin, high + margin, LEFT + position * (room + _GAP)
        bars, values = (
            (start + room * np.clip((part - low) / (high - low), 0, 1)).round(1)
            for part in (bars, values)
        )
        marks = [
            {
                "bars": [ends for ends in bars[:, row].tolist() if not np.isnan(ends[0])],
                "point": None if np.isnan(point) else point,
                "actual": None if np.isnan(actual) else actual,
                "y": round(float(heights[row]), 1),
                "missed": intervals.missed[chosen[row], j],
            }
            for row, (point, actual) in enumerate(values.tolist())
        ]
        named = [(v, name) for v, name in kind.ticks.items() if v < high]
        named = named[:: 1 + len(named) // _MOST_TICKS]
        texts = [(v, shortened(name, max(4, int(room / len(named) / 6)))) for v, name in named]
        texts = texts or [(v, wording.measure(v, high - low)) for v in round_ticks(low, high)]
        ticks = [(round(start + room * (v - low) / (high - low), 1), text) for v, text in texts]
        panels.append(
            {
                "name": shortened(intervals.targets[j], int(room / 7)),
                "x": start,
                "marks": marks,
                "ticks": ticks,
                "goals": [
                    round(start + room * (end - low) / (high - low), 1) for end in goals.ends_of(j)
                ],
            }
        )
    every = 1 + (len(chosen) - 1) // 14
    labels = [
        (round(y, 1), shortened(name, 25)) for y, name in zip(heights.tolist(), names, strict=True)
    ][::every]
    return {
        "width": WIDTH,
        "left": LEFT,
        "top": _TOP,
        "bottom": _TOP + step * len(chosen),
        "bar": 0.62 * step,
        "panels": panels,
        "labels": labels,
    }


def round_ticks(low: float, high: float) -> list[float]:
    """Return a few round values between two ends, for the ticks of an axis."""
    power = 10 ** np.floor(np.log10((high - low) / 3))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= 4)
    return (step * np.arange(np.ceil(low / step), high / step) + 0.0).tolist()


def shortened(text: str, most: int) -> str:
    """Return a text of at most `most` characters, with an ellipsis in its middle if it is cut."""
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"
