"""Which steps of our own forecasts err more than their series usually does, and by how much.

A series' usual move gives one scale for all its steps. But errors are larger at a holiday, after a
peak, or where the forecast itself is high. Without a scale that says so, those steps would size
the band for all others. The factor is learned from the backtest's own errors, and each forecast
gets one that rests only on errors which were known at its origin.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.history import Described, Places
from tscp_core.sources.ahead import PlainHistory

_REFITS, _MOST_STEPS = 40, 20_000
# In usual moves. An error near zero says no more than a small one, but its logarithm is huge.
_LEAST_ERROR = 0.1
# A move of up to this many usual moves is ordinary.
_ORDINARY = 2.0
# The weights before any error is known, for the columns of `_track_record` and of `_warning_signs`.
_RECORD_WEIGHTS, _SIGN_WEIGHTS = np.array([0.6, 0.8]), np.array([0.2, 0.5, 1.0, 0.1, 0.5, 0.0])
# What is assumed counts for as much as the errors of this many times.
_PRIOR_TIMES, _PRIOR_TIMES_FOR_INPUTS = 10, 20
# Half-lives, in multiples of the number of values that make a series' level.
_LATELY, _OWN_PAST, _LONG_AGO = 0.5, 4, 12
_LARGEST_FACTOR = 12.0


@dataclass(frozen=True, eq=False)
class ErrorSizes:
    """One target's ridge regressions of the log of an error's size, refitted as time goes on.

    Attributes:
        ticks: for each regression, the last tick whose errors it has seen.
        weights: (regressions, 1 + columns), the intercept first.
        record: (ticks, series, 2), as `_track_record` returns it.
    """

    target: int
    ticks: Index
    weights: Array
    record: Array

    @classmethod
    def learn(cls, history: PlainHistory, target: int, points: Array) -> "ErrorSizes":
        """Learn from the `points` that were predicted for all of the history's steps."""
        steps, places = history.steps, history.steps.places
        described = history.series.histories[target].describe(places)
        truth = steps.rows[history.horizon.targets[target]].to_numpy(np.float64, na_value=np.nan)
        sizes = np.log(np.abs(truth - points) / described.scale + _LEAST_ERROR)
        known_at = places.known_by + steps.leads
        known_at[~np.isfinite(sizes)] = history.last_tick + 1

        signs, inputs = (
            _warning_signs(history, target, described, points),
            _inputs(history, steps.rows),
        )
        record = _track_record(history, target, sizes - signs @ _SIGN_WEIGHTS, known_at)
        columns = np.c_[record[places.known_by, places.series], signs, inputs]
        prior = np.r_[_RECORD_WEIGHTS, _SIGN_WEIGHTS, np.zeros(inputs.shape[1])]
        unexplained = sizes - columns @ prior

        evenly = np.linspace(history.origins[0], history.last_tick, _REFITS)
        ticks, weights = np.unique(evenly.astype(np.intp)), []
        for tick in ticks:
            known = np.flatnonzero(known_at <= tick)
            known = known[:: 1 + len(known) // _MOST_STEPS]
            times = len(np.unique(known_at[known]))
            found = prior + _ridge(columns[known], unexplained[known], steps.leads[known], times)
            # The factor is to be about 1 on average, or a refit would move all residuals at once.
            made = np.flatnonzero(places.known_by <= min(tick, history.origins[-1]))
            usual = columns[made[:: 1 + len(made) // _MOST_STEPS]].mean(axis=0)
            usual[: len(_RECORD_WEIGHTS)] = 0
            weights.append(np.r_[-usual @ found, found])
        return cls(target, ticks, np.array(weights), record)

    def factors(
        self, history: PlainHistory, places: Places, rows: pd.DataFrame, points: Array
    ) -> Array:
        """Return the number by which to multiply the scale of each of these steps."""
        described = history.series.histories[self.target].describe(places)
        columns = np.c_[
            np.ones(len(points)),
            self.record[places.known_by, places.series],
            _warning_signs(history, self.target, described, points),
            _inputs(history, rows),
        ]
        turns = np.searchsorted(self.ticks, places.known_by, "right") - 1
        logs = (columns * self.weights[turns]).sum(axis=1)
        return np.exp(logs.clip(-np.log(_LARGEST_FACTOR), np.log(_LARGEST_FACTOR)))


def _warning_signs(
    history: PlainHistory, target: int, described: Described, points: Array
) -> Array:
    """Return, for each step, six logarithms of ratios that may foretell a large error."""
    centre, scale, latest = described.centre, described.scale, described.latest

    def beyond_ordinary(move: Array) -> Array:
        """Return the log of how many times a move exceeds an ordinary one, or 0 if it does not."""
        return np.log(np.maximum(np.abs(move) / (_ORDINARY * scale), 1))

    height = np.log((np.abs(points) + scale) / (np.abs(centre) + scale))
    is_signed = history.series.histories[target].habits.is_signed
    signs = [
        beyond_ordinary(points - latest),
        beyond_ordinary(described.seasonal_guess - points),
        # Slight disagreements are mostly noise, and must not talk down the weight of a stark one.
        beyond_ordinary((described.seasonal_guess - points) / 1.5),
        beyond_ordinary(latest - centre),
        height * (not is_signed),
        np.log(described.unit / scale),
    ]
    return np.nan_to_num(np.column_stack(signs))


def _inputs(history: PlainHistory, rows: pd.DataFrame) -> Array:
    """Return the steps' known inputs, such as a holiday column, as numbers."""
    encoder = history.series.encoder
    return encoder.transform(history.inputs.select(rows)) if encoder else np.empty((len(rows), 0))


def _track_record(history: PlainHistory, target: int, sizes: Array, known_at: Index) -> Array:
    """Return a (ticks, series, 2) array of how the errors known at each tick have run.

    The first number is how much more all series have erred lately than over a long time. The
    second is how much more this series has erred than the others.
    """
    from scipy.signal import lfilter

    shape = history.last_tick + 1, len(history.series.names)
    is_known = known_at <= history.last_tick
    cells = np.ravel_multi_index((known_at[is_known], history.steps.places.series[is_known]), shape)
    counts = np.bincount(cells, minlength=np.prod(shape)).reshape(shape)
    sums = np.bincount(cells, sizes[is_known], minlength=np.prod(shape)).reshape(shape)
    # All forecasts of one value count once together, since they share its luck.
    own = np.stack([sums / np.maximum(counts, 1), counts > 0])
    pooled, window = own.sum(axis=2, keepdims=True), history.series.histories[target].habits.window

    def fading(values: Array, half_life: float) -> Array:
        """Return running sums over time in which older values fade with this half-life."""
        return lfilter([1], [1, -(0.5 ** (1 / (half_life * window)))], values, axis=1)

    def excess(values: Array, half_life: float, usual_half_life: float) -> Array:
        """Return the recent mean error size less that usual for all series, shrunk towards 0."""
        total, weight = fading(values, half_life)
        usual_total, usual_weight = fading(pooled, usual_half_life)
        usual = usual_total / np.maximum(usual_weight, 1e-9)
        return np.broadcast_to((total - weight * usual) / (weight + _PRIOR_TIMES), shape)

    return np.stack([excess(pooled, _LATELY, _LONG_AGO), excess(own, _OWN_PAST, _OWN_PAST)], -1)


def _ridge(columns: Array, sizes: Array, leads: Index, times: int) -> Array:
    """Return the columns' weights. The steps count for as much as their number of `times`."""
    if not times:
        return np.zeros(columns.shape[1])
    # The lead is allowed for here, but its own effect is left to the calibration.
    design = np.c_[np.ones(len(leads)), np.log(leads), columns - columns.mean(axis=0)]
    signs = len(_RECORD_WEIGHTS) + len(_SIGN_WEIGHTS)
    # An input comes in any unit, so its penalty goes by its variance.
    inputs = columns[:, signs:]
    variances = np.where(np.ptp(inputs, axis=0) > 0, inputs.var(axis=0), 1)
    penalties = np.r_[0, 1e-6, np.full(signs, _PRIOR_TIMES), _PRIOR_TIMES_FOR_INPUTS * variances]
    share = times / len(leads)
    gram = share * design.T @ design + np.diag(penalties)
    return np.linalg.solve(gram, share * design.T @ sizes)[2:]
