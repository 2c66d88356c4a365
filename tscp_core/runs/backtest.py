"""A run's held-out rows replayed in time order, under one fixed box and under tracking."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods import tracking
from tscp_core.methods.fixed_shape import log_product
from tscp_core.methods.ranks import Array, Index, Mask, rows_needed
from tscp_core.methods.registry import minimum_rows
from tscp_core.modeling.progress import tick
from tscp_core.modeling.rehearsal import blocks_of
from tscp_core.runs.dependence import evidence_in, interval_of
from tscp_core.runs.evenness import coverage_within, hardest_quarter
from tscp_core.runs.leads import Leads
from tscp_core.runs.outcomes import REFERENCE, width_ratio
from tscp_core.runs.run import Run
from tscp_core.sources.data_set import DataSet, Timeline
from tscp_core.sources.origins import FIRST_ORIGIN
from tscp_core.sources.times import steps_ahead

_FORECASTS_FOR_OWN, _FORECASTS_FOR_A_KIND = 50, 20


@dataclass(frozen=True)
class Tracking:
    """The settings for tracking: how late true values come, and how many recent rows count.

    `delay` counts distinct times, or rows if there are none. A forecast's own end overrides it.
    """

    delay: int = 1
    window: int | None = None


@dataclass(frozen=True, eq=False)
class _Tracker:
    """The thresholds that tracking gave to one set of rows over time.

    `known_at` is when each batch is known, and `rows` are those that the path covers.
    """

    path: tracking.Path
    known_at: Array
    rows: Index


@dataclass(frozen=True, eq=False)
class Backtest:
    """The thresholds that a run's test rows get from one fixed box, and from tracking.

    Arrays follow the run's test rows, and `order` puts those in time order.
    """

    run: Run
    settings: Tracking
    times: Array
    fixed: Array
    tracked: Array
    shared: _Tracker | None
    own: dict[str, _Tracker]
    by_kind: dict[str, _Tracker]

    @cached_property
    def order(self) -> Index:
        """The positions that sort the test rows by time."""
        return np.argsort(self.times, kind="stable")

    @property
    def window(self) -> int:
        """The number of recent rows from which tracking computes its box."""
        return (self.shared or next(iter(self.own.values()))).path.window

    def covered(self, thresholds: Array) -> Mask:
        """Return, in time order, whether each test row is covered under these thresholds."""
        test = self.run.test
        absent = _absent(self.run.data.timeline(test.frame), test.residuals)
        return np.all(test.inside(thresholds) | absent, axis=1)[self.order]

    def thresholds_for(self, frame: pd.DataFrame) -> Array:
        """Return new rows' thresholds: the latest, or those known at a forecast's origin."""
        line = self.run.data.timeline(frame)
        thresholds = np.full((len(frame), len(self.fixed)), np.inf)
        if line.series is None or line.times is None:
            assert self.shared is not None
            return np.broadcast_to(self.shared.path.states[-1], thresholds.shape)
        assert line.kinds is not None
        for row, (series, kind, origin) in enumerate(
            zip(line.series, line.kinds, line.times, strict=True)
        ):
            for tracker in filter(
                None, [self.shared, self.by_kind.get(kind), self.own.get(series)]
            ):
                state = tracker.path.states[np.searchsorted(tracker.known_at, origin, "right")]
                if np.isfinite(state).all():
                    thresholds[row] = state
        return thresholds


def usual_delay(data: DataSet) -> int:
    """Return the default delay, which is how many times ahead the rows to predict lie.

    It is 1 where there are no times to tell by, and at most a tenth of the distinct times.
    """
    blank = data.timeline(data.rows_to_predict)
    if blank.times is None or blank.ends is not None or not blank.times.size:
        return 1
    known = data.timeline(data.usable().features).times
    assert known is not None
    farthest = int(np.nanmax(np.r_[1, steps_ahead(blank.times, known)]))
    # A longer one would leave too few rows to start from. Rows beyond it are flagged.
    return min(farthest, max(1, len(np.unique(known)) // 10))


def backtest(
    run: Run, method: str, alpha: float, settings: Tracking, *, by_itself: bool = False
) -> Backtest:
    """Replay a run's held-out rows in time order, and return their fixed and tracked boxes.

    A narrowed run is judged on all the steps that it has.
    """
    tracking.check_trackable(method, signed=run.kind.signed)
    run = run.for_method(method)
    if not run.data.holdout.in_time_order:
        raise InputError("Tracking needs rows in time order. Split them that way.")
    residuals, first = (
        np.vstack([run.calibration.residuals, run.test.residuals]),
        len(run.calibration.truth),
    )
    line = run.data.timeline(pd.concat([run.calibration.frame, run.test.frame]))
    times = np.arange(len(residuals), dtype=np.float64) if line.times is None else line.times

    needed, absent = minimum_rows(method, alpha, residuals.shape[1]), _absent(line, residuals)
    leads = _leads_of(run, by_itself)
    if line.ends is not None:
        _check_enough_forecasts(run.data, alpha, needed)

    def follow(rows: Index, waits_for: int = 0) -> _Tracker:
        """Track these rows in time order, starting once at least `waits_for` of them are known."""
        rows = rows[np.argsort(times[rows], kind="stable")]
        moments, starts = np.unique(times[rows], return_index=True)
        known: Index
        edges, count = np.r_[starts, len(rows)], np.arange(len(moments) + 1)
        if line.ends is None:
            known_at, known = moments, np.maximum(count - settings.delay + 1, 0)
        else:
            known_at = np.maximum.accumulate(np.maximum.reduceat(line.ends[rows], starts))
            known = np.asarray(np.searchsorted(known_at, np.r_[moments, np.inf], side="right"))
        start = int(np.searchsorted(moments, times[first:].min(initial=np.inf)))
        start = max(start, int(np.searchsorted(edges[known], waits_for)))
        path = tracking.follow(
            residuals[rows],
            edges,
            known,
            start,
            alpha,
            partial(_box, run, method, alpha, by_itself),
            needed,
            settings.window,
            signed=run.kind.signed,
            unjudged=None if run.is_narrowed else absent[rows],
            by_itself=by_itself,
            sharing=leads.sharing(residuals.shape[1]) if leads else None,
            progress=tick,
        )
        return _Tracker(path, known_at, rows[edges[start] :])

    series, rich = _series_with_own_rows(line, first, needed)
    own = {name: follow(np.flatnonzero(series == name)) for name in rich}
    is_shared = not run.data.paths or not set(run.data.paths.series) <= set(own)
    shared = follow(np.arange(len(residuals))) if is_shared else None
    enough, by_kind = max(_FORECASTS_FOR_A_KIND, 2 * needed), {}
    if is_shared and line.kinds is not None:
        for kind, rows in pd.Series(line.kinds).groupby(line.kinds).indices.items():
            if kind and len(rows) >= enough:
                by_kind[kind] = follow(rows, enough)
    tracked = np.empty_like(residuals)
    for tracker in filter(None, [shared, *by_kind.values(), *own.values()]):
        tracked[tracker.rows] = tracker.path.thresholds
    fixed = run.calibrate(method, alpha).thresholds
    return Backtest(run, settings, times[first:], fixed, tracked[first:], shared, own, by_kind)


def _check_enough_forecasts(data: DataSet, alpha: float, needed: int) -> None:
    """Refuse a backtest that is too short for a level, and say what would do."""
    line = data.timeline(data.usable().features)
    assert line.times is not None
    assert line.ends is not None
    known = int((line.ends <= line.times.max()).sum())
    if known >= needed:
        return
    origins = math.ceil((needed - known) / np.sum(line.times == line.times.max()))
    longer = f"Backtest from {wording.counted(origins, 'more origin')}"
    if not data.is_given:
        times = math.ceil(origins / (1 - FIRST_ORIGIN)) + 1
        longer = f"Use a history that is about {wording.counted(times, 'time')} longer"
    lower = f", or ask for at most {100 * known // (known + 1)}%" * (needed == rows_needed(alpha))
    raise InputError(
        f"At {wording.level(1 - alpha)}, {needed:,} forecasts must have come true before one can "
        f"be tested, and only {known:,} have. {longer}{lower}."
    )


def _leads_of(run: Run, by_itself: bool) -> Leads | None:
    """Return the steps of our own forecasts, if their thresholds are to change gradually."""
    data = run.data
    if not data.paths or data.is_given or run.is_narrowed or run.kind.signed:
        return None
    if not (by_itself or data.paths.has_learned_scales):
        return None
    return Leads(data.paths.rows.shape[1], len(data.paths.measures))


def _box(run: Run, method: str, alpha: float, by_itself: bool, recent: Array) -> Array:
    """Return the thresholds that some recent rows give, before any feedback."""
    thresholds = run.calibrate(method, alpha, recent).thresholds
    if (leads := _leads_of(run, by_itself)) is None:
        return thresholds
    if by_itself:
        return leads.each_by_itself(thresholds, recent, alpha)
    return leads.smoothed(thresholds)


def _absent(line: Timeline, residuals: Array) -> Mask:
    """Return which cells of the residuals have no true value, with columns for the totals too."""
    absent = np.zeros(residuals.shape, bool)
    if line.absent is not None and line.absent.shape[1] <= residuals.shape[1]:
        absent[:, : line.absent.shape[1]] = line.absent
    return absent


def _series_with_own_rows(line: Timeline, first: int, needed: int) -> tuple[np.ndarray, list[str]]:
    """Return each row's series, and the series with enough calibration rows to be tracked alone."""
    if line.series is None:
        return np.empty(0), []
    counts = pd.Series(line.series[:first]).value_counts()
    return line.series, list(counts.index[counts >= max(_FORECASTS_FOR_OWN, needed)])


def interval_by_blocks(covered: Mask, errors: Array, blocks: Index) -> tuple[float, float]:
    """Return the 95% interval for coverage, allowing for rows in a block of time being alike."""
    return interval_of(covered, evidence_in(covered, errors, blocks, in_time=True))


def worst_fifth(covered: Mask) -> float:
    """Return the lowest coverage among five consecutive parts of the rows."""
    return min(float(part.mean()) for part in np.array_split(covered, min(5, len(covered))))


def compare_in_time(
    run: Run, methods: Sequence[str], alpha: float, settings: Tracking
) -> tuple[pd.DataFrame, list[str]]:
    """Return a table with a row for each method under tracking, and why any others cannot be."""
    results, refusals = {}, []
    for method in dict.fromkeys([REFERENCE, *methods]):
        try:
            results[method] = backtest(run, method, alpha, settings)
        except InputError as error:
            refusals.append(error.message)
    chosen = [method for method in dict.fromkeys(methods or [REFERENCE]) if method in results]
    if REFERENCE not in results or not chosen:
        raise InputError(refusals[0])
    widths = {
        key: b.run.test.band.half_widths(b.tracked).mean(axis=0) for key, b in results.items()
    }
    rows, hardest = [], hardest_quarter(run)
    for method in chosen:
        result, own, other = results[method], widths[method], widths[REFERENCE]
        covered = result.covered(result.tracked)
        errors = (result.run.test.truth - result.run.test.band.point)[result.order]
        blocks = blocks_of(result.times[result.order], settings.delay)
        low, high = interval_by_blocks(covered, errors, blocks)
        is_bounded = np.isfinite(result.fixed).all()
        rows.append(
            {
                "method": method,
                "coverage": covered.mean(),
                "coverage_low": low,
                "coverage_high": high,
                "worst_fifth": worst_fifth(covered),
                "fixed_coverage": result.covered(result.fixed).mean() if is_bounded else np.nan,
                "width_ratio": width_ratio(log_product(own), own, log_product(other), other),
                "hardest_quarter": coverage_within(hardest[result.order], covered),
            }
        )
    return pd.DataFrame(rows), refusals
