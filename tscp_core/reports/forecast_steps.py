"""Intervals for whole forecasts, back in the long shape of their table."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.settings.rules import Rules
from tscp_core.sources.forecast_paths import Paths
from tscp_core.verdict.verdict import Verdict


def paths_of(verdict: Verdict) -> Paths | None:
    """Return the layout of the forecasts that a verdict is on, or None for ordinary rows."""
    return verdict.evidence.data.paths if verdict.fitted.known else None


def of_own_steps(verdict: Verdict) -> Intervals:
    """Return the verdict's intervals, with each forecast's totals over its own steps only.

    A forecast that is shorter than the others is padded with repeated steps, which must not count.
    """
    paths, rules = paths_of(verdict), verdict.fitted.rules
    if paths is None or not rules.totals:
        return verdict.intervals
    return _of_own_steps(verdict.intervals, paths, rules)


def _of_own_steps(wide: Intervals, paths: Paths, rules: Rules) -> Intervals:
    """Return these intervals, at every level, with padded steps taken out of the totals."""
    d = len(rules.targets)
    absent = paths.stand_ins[wide.frame.index] != np.arange(d)
    rows = np.flatnonzero(absent.any(axis=1))
    point, ends, truth = wide.point.copy(), wide.ends.copy(), wide.truth.copy()

    def bounds(cells: Mask) -> tuple[Array, Array]:
        lower, upper = (np.where(cells, ends[rows, :d, side], 0) for side in (0, 1))
        return rules.sums(lower, upper), rules.sums(upper, lower)

    for values in (point, truth):
        values[rows, d:] = rules.sums(np.where(absent[rows], 0, values[rows, :d]))
    # The repeated steps hold together with the total, so taking their ends away keeps it valid.
    (least, most), (low, high) = bounds(absent[rows]), bounds(~absent[rows])
    ends[rows, d:, 0] = np.fmax(ends[rows, d:, 0] - most, low)
    ends[rows, d:, 1] = np.fmin(ends[rows, d:, 1] - least, high)
    if rules.by_itself:
        # Without that joint promise, nothing is known of a shorter forecast's total.
        ends[rows, d:] = -np.inf, np.inf
    inner = wide.inner and _of_own_steps(wide.inner, paths, rules)
    return replace(wide, point=point, ends=ends, truth=truth, inner=inner)


def steps_table(verdict: Verdict, paths: Paths, row: int) -> pd.DataFrame:
    """Return one forecast with a line for each of its steps and totals, and the time of each."""
    intervals = of_own_steps(verdict)
    table = intervals.table([row], verdict.names([row]))
    when = dict.fromkeys(range(len(verdict.fitted.rules.targets), len(table)), "All steps")
    for measure in range(len(paths.measures)):
        times, places = paths.course(intervals.frame.index[row], measure)
        when.update(zip(places, map(wording.moment, times), strict=True))
    # A step that the forecast lacks only repeats another. It has no time, and is left out.
    table.insert(table.columns.get_loc("target"), "Forecast for", pd.Series(when))
    return table.dropna(subset="Forecast for")


def as_in_the_file(verdict: Verdict) -> tuple[Intervals, Index | slice]:
    """Return the intervals by the input's own rows, and which of the verdict's rows each is from.

    A forecast's totals go on each of its rows.
    """
    wide, paths = of_own_steps(verdict), paths_of(verdict)
    if paths is None:
        return wide, slice(None)
    rows, d = paths.rows[wide.frame.index], len(verdict.fitted.rules.targets)
    forecast, step = np.nonzero(~paths.absent[wide.frame.index])
    order = np.argsort(rows[forecast, step])
    forecast, step = forecast[order], step[order]
    steps = step[:, None] + np.arange(0, d, rows.shape[1])
    totals = np.tile(np.arange(d, len(wide.targets)), (len(order), 1))
    cells = forecast[:, None], np.c_[steps, totals]
    frame, long = paths.long.iloc[rows[forecast, step]].drop(columns=list(paths.hidden)), None
    for each in wide.levels:
        long = replace(
            each,
            frame=frame,
            targets=(*paths.measures, *wide.targets[d:]),
            point=each.point[cells],
            ends=each.ends[cells],
            truth=each.truth[cells],
            unbounded=each.unbounded[forecast],
            bands=(),
            given=each.is_given[cells],
            inner=long,
        )
    assert long is not None
    return long, forecast


def own_bands(verdict: Verdict) -> str | None:
    """Return a sentence on how often the file's own bands hold, if it has any.

    They are measured on the same backtested forecasts as our intervals.
    """
    paths, evidence = paths_of(verdict), verdict.evidence
    found = paths and paths.columns.own_bands(paths.long, evidence.level)
    # The bands of one quantity say nothing about a forecast of several as a whole.
    if not (paths and found) or len(paths.measures) > 1:
        return None
    names = *found[:2], paths.columns.actual
    lower, upper, actual = (paths.values(name)[evidence.tested.frame.index] for name in names)
    has_bands = np.isfinite(lower + upper).all(axis=1)
    inside = ((lower <= actual) & (actual <= upper))[has_bands]
    steps = inside[~paths.absent[evidence.tested.frame.index][has_bands]]
    if not inside.size:
        return None
    return (
        f"The file's own {found[2]} hold for {wording.percent(inside.all(axis=1).mean())} of the "
        f"backtested forecasts as a whole, and for {wording.percent(steps.mean())} of single "
        "steps."
    )
