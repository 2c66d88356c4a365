"""Intervals for whole forecasts, back in the long shape of their table."""

from dataclasses import replace

import numpy as np

from tscp_core import wording
from tscp_core.intervals.rows import Intervals
from tscp_core.intervals.verdict import Verdict
from tscp_core.methods.ranks import Index
from tscp_core.sources.forecast_paths import Paths


def paths_of(verdict: Verdict) -> Paths | None:
    return verdict.evidence.source.paths if verdict.issuer.known else None


def as_in_the_file(verdict: Verdict) -> tuple[Intervals, Index | slice]:
    """The intervals by the input's own rows, and which of the verdict's rows each belongs to.

    A forecast's totals go on each of its rows.
    """
    wide, paths = verdict.intervals, paths_of(verdict)
    if paths is None:
        return wide, slice(None)
    rows = paths.rows[wide.frame.index]
    order = np.argsort(rows.ravel())
    forecast, step = np.divmod(order, rows.shape[1])
    totals = np.broadcast_to(
        np.arange(rows.shape[1], len(wide.targets)), (len(order), len(wide.targets) - rows.shape[1])
    )
    cells = forecast[:, None], np.c_[step, totals]
    long = replace(
        wide,
        frame=paths.long.iloc[rows.ravel()[order]],
        targets=(paths.columns.actual, *wide.targets[rows.shape[1] :]),
        point=wide.point[cells],
        ends=wide.ends[cells],
        truth=wide.truth[cells],
        unbounded=wide.unbounded[forecast],
        bands=(),
        given=wide.is_given[cells],
    )
    return long, forecast


def own_bands(verdict: Verdict) -> str | None:
    """How often the file's own bands hold for a whole forecast, on the same tested ones."""
    paths, evidence = paths_of(verdict), verdict.evidence
    found = paths and paths.columns.own_bands(paths.long, evidence.level)
    if not (paths and found):
        return None
    names = *found[:2], paths.columns.actual
    lower, upper, actual = (paths.values(name)[evidence.tested.frame.index] for name in names)
    inside = ((lower <= actual) & (actual <= upper))[np.isfinite(lower + upper).all(axis=1)]
    if not inside.size:
        return None
    return (
        f"The file's own {found[2]} hold for {wording.percent(inside.all(axis=1).mean())} of the "
        f"backtested forecasts as a whole, and for {wording.percent(inside.mean())} of single "
        "steps."
    )
