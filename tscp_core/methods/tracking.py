"""Keeping up with rows in time order: a recent window's box, corrected by feedback.

    W = B + θ·s,   and θ moves by η·(miss − α) as each outcome becomes known.

After T updates the miss rate is exactly α + θ/(ηT), whatever the sequence.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods import checks
from tscp_core.methods.calibrate import calibrate, check_signed
from tscp_core.methods.fixed_shape import usable_scale
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.methods.registry import find_method, minimum_rows
from tscp_core.methods.standardized import standardize

# The box is renewed when this share of its window is new. In between, θ makes up for it.
_RENEWAL = 0.1


@dataclass(frozen=True, eq=False)
class Path:
    """What tracking gave each row from `start` on, before the row was seen.

    Public:
        thresholds: (T − start, d).
        covered: (T − start,) whether all of a row's residuals were within them.
        upcoming: (d,) the thresholds for the next row.
    """

    thresholds: Array
    covered: Mask
    upcoming: Array
    # By the number of batches known: the thresholds, infinite before the start, and θ.
    states: Array = field(repr=False)
    thetas: Array = field(repr=False)
    window: int = 0


def track(
    residuals: Any,
    alpha: float = 0.1,
    method: str = "tscp",
    *,
    start: int,
    delay: int = 1,
    window: int | None = None,
    signed: bool = False,
) -> Path:
    """Return thresholds for rows in time order, which adjust so that they keep up with drift.

    In the long run, 1 − alpha of the rows have all their residuals within their thresholds.

    Args:
        residuals: (T, d) in time order, from a model that never saw these rows.
        alpha: the allowed long-run share of rows with any target outside.
        method: a key of `METHODS`, which gives the recent window its box.
        start: the first row to get thresholds, from 0. Earlier rows only calibrate.
        delay: row t learns from rows up to t − delay.
        window: how many known rows calibrate. Default: max(100, 4·delay, 5/alpha).
        signed: whether residuals may be negative, as quantile residuals are.

    Returns:
        A path with `thresholds` (T − start, d), `covered` (T − start,) and `upcoming` (d,).

    Raises:
        InputError: if the residuals or an option cannot be used.

    >>> noise = np.random.default_rng(0).exponential(size=(2000, 2))
    >>> path = track(noise * np.linspace(1, 9, 2000)[:, None], start=200)
    >>> path.thresholds.shape, round(float(path.covered.mean()), 1)
    ((1800, 2), 0.9)
    """
    matrix = checks.as_residuals(residuals, "residuals", signed=bool(signed))
    alpha, rows = checks.as_fraction(alpha, "alpha", 0.1), len(matrix)
    for name, value in {
        "start": start,
        "delay": delay,
        "window": 1 if window is None else window,
    }.items():
        if not isinstance(value, Integral) or value < 1:
            raise InputError(f"{name} is {value!r}. It must be a whole number, 1 or more.")
    if start > rows:
        raise InputError(f"start is {start}, but there are only {rows} rows. Start earlier.")
    check_trackable(method, signed=bool(signed))
    if find_method(method).needs:
        raise InputError(
            f"{find_method(method).label} needs more than residuals. Track another method."
        )

    def box(recent: Array) -> Array:
        return calibrate(recent, alpha, method, signed=signed).thresholds

    known = np.maximum(np.arange(rows + 1) - min(delay, rows + 1) + 1, 0)
    needed = minimum_rows(method, alpha, matrix.shape[1])
    return follow(
        matrix, np.arange(rows + 1), known, start, alpha, box, needed, window, signed=bool(signed)
    )


def check_trackable(method: str, *, signed: bool) -> None:
    chosen = find_method(method)
    check_signed(chosen, signed)
    if chosen.key == "tscp-lwc":
        raise InputError("The LWC union is no rectangle, so it cannot be tracked. Use TSCP.")
    if chosen.needs == "population":
        raise InputError(
            f"{chosen.label} assumes that nothing drifts, so it cannot be tracked. Use TSCP."
        )


def follow(
    residuals: Array,
    edges: Index,
    known: Index,
    start: int,
    alpha: float,
    box: Callable[[Array], Array],
    needed: int,
    window: int | None,
    *,
    signed: bool,
    unjudged: Mask | None = None,
    by_itself: bool = False,
    sharing: Array | None = None,
    progress: Callable[[float], None] = lambda share: None,
) -> Path:
    """Track batches of rows that share a time, from batch `start` on.

    Batch b is rows edges[b] to edges[b + 1], and is issued when known[b] batches are known.
    `known` never falls, and has one more entry, for the next batch. Cells that are `unjudged`
    size the box, but cannot miss. With `by_itself`, each target has its own θ, moved by its own
    misses. Where neighbouring targets are alike, the (d, d) matrix `sharing` spreads a target's
    misses to the others, and θ moves the box in proportion.
    """
    batches, first = len(edges) - 1, int(known[start])
    delay = start - first + 1
    if edges[first] < needed:
        raise InputError(
            f"Only {edges[first]:,} rows are known when tracking starts, and at this level it "
            f"needs {needed:,}. Use a longer history or more origins, start later with more "
            "calibration rows, shorten the delay or lower the level."
        )
    if window is None:
        waiting = edges[start] - edges[first] + (edges[start] - edges[start - 1])
        window = max(100, 4 * int(waiting), math.ceil(5 / alpha), 2 * needed)
    if window < needed:
        raise InputError(
            f"The window has {window:,} rows, and at this level it needs {needed:,}. Widen it."
        )
    # Separate θs wander apart, and smaller moves keep the targets' widths in step.
    rate, renewed = (0.1 if by_itself else 0.2) / math.sqrt(delay), -math.inf
    theta = np.zeros(residuals.shape[1] if by_itself else ())
    states, thetas = (
        np.full((batches + 1, residuals.shape[1]), np.inf),
        np.zeros((batches + 1, *theta.shape)),
    )
    covered, ends = np.zeros(len(residuals), dtype=bool), edges.tolist()
    judged = residuals if unjudged is None else np.where(unjudged, -np.inf, residuals)
    for count in range(first, batches + 1):
        end = ends[count]
        if count > start:
            rows = slice(ends[count - 1], end)
            inside = judged[rows] <= states[known[count - 1]]
            hits = covered[rows] = inside.all(axis=1)
            if by_itself:
                counts = (judged[rows] > -np.inf).sum(axis=0)
                excess = ((~inside).sum(axis=0) - alpha * counts) / len(hits)
                theta = theta + rate * (excess if sharing is None else sharing @ excess)
            else:
                theta = theta + rate * (1 - np.count_nonzero(hits) / len(hits) - alpha)
        if end - renewed >= _RENEWAL * min(window, end):
            base, scale = _box_and_scale(residuals[max(0, end - window) : end], box)
            if sharing is not None and (base > 0).all():
                scale = base * (sharing @ (scale / base))
            renewed = end
            progress(count / batches)
        states[count], thetas[count] = base + theta * scale, theta
        if not signed:
            np.maximum(states[count], 0.0, out=states[count])
    thresholds = np.repeat(states[known[start:batches]], np.diff(edges[start:]), axis=0)
    return Path(thresholds, covered[edges[start] :], states[known[batches]], states, thetas, window)


def _box_and_scale(recent: Array, box: Callable[[Array], Array]) -> tuple[Array, Array]:
    base, (mean, sd, _) = box(recent), standardize(recent)
    # The promise rests on the feedback alone, so a method that gives up need not be obeyed.
    return np.where(np.isinf(base), recent.max(axis=0), base), usable_scale(sd, np.hypot(mean, sd))
