"""Where the marks of the report's figure go. It is drawn as plain SVG, which prints anywhere."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from tscp_core import wording
from tscp_core.intervals.rows import Intervals
from tscp_core.settings.goals import Goals

WIDTH, LEFT, _RIGHT, _GAP, _ROW, _TOP = 680, 150, 10, 26, 17, 24


def sketch(
    intervals: Intervals,
    rows: Sequence[int],
    targets: Sequence[int],
    names: Sequence[str],
    goals: Goals,
) -> dict[str, Any]:
    """A panel for each target, with a bar for each row."""
    chosen, panels = list(rows), []
    room = (WIDTH - LEFT - _RIGHT + _GAP) / len(targets) - _GAP
    step = min(_ROW, 12 * _ROW / len(chosen))
    heights = _TOP + step * (np.arange(len(chosen)) + 0.5)
    for position, j in enumerate(targets):
        values = np.c_[
            intervals.ends[chosen, j], intervals.point[chosen, j], intervals.truth[chosen, j]
        ]
        finite = np.r_[values[np.isfinite(values)], goals.ends_of(j)]
        low, high = (finite.min(), finite.max()) if finite.size else (0.0, 1.0)
        margin = 0.06 * (high - low or abs(high) or 1.0)
        low, high, start = low - margin, high + margin, LEFT + position * (room + _GAP)
        places = start + room * np.clip((values - low) / (high - low), 0, 1)
        marks = [
            dict(
                zip(
                    ("lower", "upper", "point", "actual"),
                    (None if np.isnan(x) else round(x, 1) for x in row),
                    strict=True,
                )
            )
            | {"y": round(y, 1), "missed": missed}
            for row, y, missed in zip(
                places.tolist(), heights.tolist(), intervals.missed[chosen, j], strict=True
            )
        ]
        ticks = [
            (round(start + room * (v - low) / (high - low), 1), wording.measure(v, high - low))
            for v in _ticks(low, high)
        ]
        panels.append(
            {
                "name": _short(intervals.targets[j], int(room / 7)),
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
        (round(y, 1), _short(name, 25)) for y, name in zip(heights.tolist(), names, strict=True)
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


def _ticks(low: float, high: float) -> list[float]:
    power = 10 ** np.floor(np.log10((high - low) / 3))
    step = next(power * factor for factor in (1, 2, 5, 10) if (high - low) / (power * factor) <= 4)
    return (step * np.arange(np.ceil(low / step), high / step) + 0.0).tolist()


def _short(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[: most // 2 - 1]}…{text[-(most // 2) :]}"
