"""Ranking rows by how likely they are to meet the goals, from the training rows alone.

Each held-out training row's vector of signed, scaled errors is put on the new row's band, and the
share that meets every goal is counted. That keeps the dependence among the targets.
"""

from typing import NamedTuple

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.band import Band, bend
from tscp_core.modeling.conformal import OutOfSample
from tscp_core.modeling.probabilities import Probabilities
from tscp_core.settings.goals import Bound, Goals

_MOST_VECTORS, _ROWS_AT_ONCE, _WORD = 1024, 4096, 64
# Looking a count up among this many steps of the margin is several times faster than searching.
_STEPS = 2**15


class Scores(NamedTuple):
    """How likely some rows are to meet the goals, before calibration.

    `values` are log odds, NaN without a prediction. `misses` is (m, goals), to compare goals.
    """

    values: Array
    misses: Array


class Scorer:
    """Scores rows by the share of training error vectors with which they would meet the goals."""

    def __init__(self, seen: OutOfSample, goals: Goals) -> None:
        rows = np.linspace(0, len(seen.truth) - 1, min(len(seen.truth), _MOST_VECTORS)).astype(int)
        band, truth = seen.band.take(rows), seen.truth[rows]
        self._count, self._goal_count = len(rows), len(goals.wanted)
        self._bounds = [
            _Errors(bound, (_OnLabels if bound.codes else _OnNumbers)(bound, band, truth))
            for bound in goals.bounds
        ]

    def scores(self, band: Band) -> Scores:
        """Return each row's log odds of meeting every goal, and how often it would miss each."""
        starts = range(0, max(1, len(band.point)), _ROWS_AT_ONCE)
        parts = [self._some(band.take(slice(start, start + _ROWS_AT_ONCE))) for start in starts]
        return Scores(*map(np.concatenate, zip(*parts, strict=True)))

    def _some(self, band: Band) -> Scores:
        """Score a batch of rows by counting the error vectors with which each meets all goals."""
        count, m = self._count, len(band.point)
        meeting = np.full((m, -(-count // _WORD)), ~np.uint64(0))
        nearest, misses = np.ones(m), np.zeros((m, self._goal_count))
        for errors in self._bounds:
            margin = errors.margin(band)
            within = errors.count_within(margin)
            meeting &= errors.first.take(within, axis=0)
            nearest = np.minimum(nearest, margin)
            # Here and below, the margin is worth less than one vector, and so only breaks ties.
            misses[:, errors.bound.goal] += count - within + (1 - margin) / 4
        met = np.minimum(np.bitwise_count(meeting).sum(axis=1), count)
        return Scores(np.log((met + 0.5) / (count - met + 0.5)) + nearest / count, misses)


class _Errors:
    """The training rows' errors toward one bound, in order.

    `first[k]` has a bit set for each of the k smallest, so rows are counted 64 at a time.
    """

    def __init__(self, bound: Bound, scale: "_OnNumbers | _OnLabels") -> None:
        self.bound, self._scale, errors = bound, scale, scale.errors
        order = np.argsort(errors, kind="stable")
        self._spread = float(errors.std()) or 1.0
        steps = _step_of(_squashed(errors / self._spread))
        self._counts = np.bincount(steps, minlength=_STEPS + 1).cumsum()
        ranks = np.full(-(-len(order) // _WORD) * _WORD, len(order))
        ranks[order] = np.arange(len(order))
        self.first = np.packbits(np.arange(len(order) + 1)[:, None] > ranks, axis=1).view(np.uint64)

    def margin(self, band: Band) -> Array:
        """Return each row's largest error that still meets the bound, squashed to [−1, 1]."""
        if (allowed := self._scale.allowed(band)) is None:
            return np.where(np.isnan(band.point[:, self.bound.target]), np.nan, 1.0)
        return _squashed(allowed / self._spread)

    def count_within(self, margin: Array) -> Index:
        """Return how many of the training errors are within each margin."""
        return self._counts[_step_of(margin)]


class _OnLabels:
    """A row's outcome as an error: a draw that is below its log odds just if it met the goal."""

    def __init__(self, bound: Bound, band: Band, truth: Array) -> None:
        self._bound, chance = bound, _chance_of(bound, band)
        draws = np.random.default_rng([bound.target, 30]).uniform(0.01, 0.99, len(truth))
        is_met = np.isin(truth[:, bound.target].round(), bound.codes)
        self.errors = _log_odds(np.where(is_met, draws * chance, 1 - draws * (1 - chance)))

    def allowed(self, band: Band) -> Array:
        """Return each row's log odds of having a label that meets the goal."""
        return _log_odds(_chance_of(self._bound, band))


def _chance_of(bound: Bound, band: Band) -> Array:
    """Return each row's probability of having one of the labels that meet a bound."""
    probabilities = band.special[bound.target]
    assert isinstance(probabilities, Probabilities)
    return probabilities.values[:, bound.codes].sum(axis=1) / probabilities.values.sum(axis=1)


def _log_odds(chance: Array) -> Array:
    return np.log(chance / (1 - chance))


class _OnNumbers:
    """A row's error toward a bound, in units of its band's reach."""

    def __init__(self, bound: Bound, band: Band, truth: Array) -> None:
        values, own = truth[:, bound.target], band.columns(np.array([bound.target]))
        self.bound, self._end = bound, _between_values(bound, values)
        self._least_reach = float(own.least_reach(self._offsets(band, values)[:, None])[0])
        self.errors = self._scaled(band, values)

    def allowed(self, band: Band) -> Array | None:
        """Return the largest error with which each row meets the bound, or None if any does."""
        return None if self._end is None else self._scaled(band, np.array(self._end))

    def _offsets(self, band: Band, values: Array) -> Array:
        """Return how far the values lie from the middle of each row's band, on the band's scale."""
        j = self.bound.target
        bent = bend(values, None if band.knees is None else band.knees[j])
        return bent - (band.low[:, j] + band.high[:, j]) / 2

    def _scaled(self, band: Band, values: Array) -> Array:
        """Return the values as errors in units of each row's band, positive towards a miss."""
        j, offsets = self.bound.target, self._offsets(band, values)
        reach = self._least_reach * np.where(offsets > 0, band.up[:, j], band.down[:, j])
        return self.bound.sign * offsets / ((band.high[:, j] - band.low[:, j]) / 2 + reach)


def _between_values(bound: Bound, truth: Array) -> float | None:
    """Return a bound's end, moved clear of a value that many rows have.

    A count of at most 2 is then under 2.5. The result is None if such a value is the last that
    there is, as zero is for "at least 0" of a count.
    """
    values, end = bound.sign * truth, bound.sign * bound.end
    meeting, missing = values[values <= end], values[values > end]
    if not meeting.size or (meeting == meeting.max()).sum() < 3:
        return bound.end
    return float(bound.sign * (meeting.max() + missing.min()) / 2) if missing.size else None


def _squashed(values: Array) -> Array:
    """Squash values into (−1, 1). The map is strictly increasing, so it creates no ties."""
    return values / (1 + np.abs(values))


def _step_of(margin: Array) -> Index:
    """Return the bin of each margin, among equal steps from −1 to 1."""
    return (np.fmax(margin + 1, 0) * (_STEPS // 2)).astype(np.intp)
