"""Where the lines of the report's chart over time go."""

from typing import Any

import numpy as np

from tscp_core import wording
from tscp_core.plots.over_time import TRACKED, courses_of, running
from tscp_core.verdict.verdict import Verdict

_LEFT, _RIGHT, _TOP, _BOTTOM = 46, 670, 30, 170


def course(verdict: Verdict) -> dict[str, Any] | None:
    """Return the lines and ticks of the report's chart of coverage over time, in pixels.

    The result is None unless rows in time order were tested.
    """
    if not verdict.evidence.data.holdout.in_time_order:
        return None
    x, _, covered = courses_of(verdict)
    shares = {name: running(hits) for name, hits in covered.items()}
    if not shares or len(next(iter(shares.values()))[1]) < 2:
        return None
    level = verdict.evidence.level
    lowest = np.floor(10 * min(level - 0.1, *(s.min() for *_, s in shares.values()))) / 10

    def height(share: Any) -> Any:
        return np.round(_BOTTOM - (share - lowest) / (1 - lowest) * (_BOTTOM - _TOP), 1)

    lines = []
    for name, (_, _, own) in shares.items():
        points = zip(np.linspace(_LEFT, _RIGHT, len(own)).round(1), height(own), strict=True)
        label = f"{name}: {wording.percent(covered[name].mean())}"
        lines.append((label, name == TRACKED, " ".join(f"{a},{b}" for a, b in points)))
    span, rows, _ = next(iter(shares.values()))
    return {
        "edges": (_LEFT, _RIGHT, _BOTTOM),
        "lines": lines,
        "aim": height(level),
        "ticks": [(height(share), f"{share:.0%}") for share in (lowest, (lowest + 1) / 2, 1)],
        "ends": [wording.moment(str(x.iloc[row])) for row in rows[[0, -1]]],
        "span": span,
    }
