"""Forecasts by a user's own function, which gets a list of histories and a number of steps."""

from collections.abc import Sequence
from hashlib import sha256

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.history import Places
from tscp_core.modeling.models import Model
from tscp_core.modeling.progress import tick
from tscp_core.runs.series_models import columns_by_role, kind_for_series
from tscp_core.sources.ahead import PlainHistory

# A function may fit a model to each history, so its backtest has about so many at most.
MOST_FORECASTS = 600
_HISTORIES_A_CALL, _FEWEST_VALUES = 256, 8


class FunctionForecaster:
    """Calls the function once for each series and origin, and remembers what it gave."""

    def __init__(self, model: Model) -> None:
        assert model.own is not None
        self.model, self.kind, self._function = model, kind_for_series(model), model.own.estimator
        self._made: dict[bytes, Array] = {}

    def predict(
        self, history: PlainHistory, places: Places, leads: Index, rows: pd.DataFrame
    ) -> list[Array]:
        """Return a (steps, targets) array for each role of the residual kind."""
        series, steps = history.series, history.horizon.steps
        # A total's forecast is the sum of its parts'.
        is_wanted = ~history.are_totals(rows)
        pairs, owners = np.unique(
            np.c_[places.series, places.known_by][is_wanted], axis=0, return_inverse=True
        )
        found = np.full((len(series.histories), 1, 2, len(leads)), np.nan)
        for j, own in enumerate(series.histories):
            values = np.full((len(series.names), len(series.clock.ticks)), np.nan)
            values[series.codes, series.known_at] = series.truth[:, j]
            pasts = [_without_gaps(values[code, : origin + 1]) for code, origin in pairs]
            paths = self._forecasts(pasts, steps)
            found[j, 0, 0, is_wanted] = paths[owners.ravel(), leads[is_wanted] - 1]
            found[j, 0, 1] = own.describe(places).scale
        return columns_by_role(self.kind, found)

    def _forecasts(self, pasts: Sequence[Array], steps: int) -> Array:
        """Return the next `steps` values of each history, reusing earlier forecasts.

        A history that is too short repeats its last value.
        """
        keys = [sha256(past.tobytes()).digest() for past in pasts]
        pairs = zip(keys, pasts, strict=True)
        new = [
            (k, past) for k, past in pairs if k not in self._made and len(past) >= _FEWEST_VALUES
        ]
        for start in range(0, len(new), _HISTORIES_A_CALL):
            batch = dict(new[start : start + _HISTORIES_A_CALL])
            self._made.update(zip(batch, self._called(list(batch.values()), steps), strict=True))
            tick(start / len(new))
        # Many models refuse a very short history, so such a series stays at its last value.
        lasts = (np.full(steps, past[-1] if len(past) else np.nan) for past in pasts)
        return np.array([self._made.get(key, last) for key, last in zip(keys, lasts, strict=True)])

    def _called(self, pasts: list[Array], steps: int) -> Array:
        """Call the user's function on some histories, and return its checked forecasts."""
        try:
            paths = [np.asarray(path, np.float64) for path in self._function(pasts, steps)]
        except Exception as refusal:
            raise InputError(
                f"Your forecasting function failed on histories of {min(map(len, pasts)):,} to "
                f"{max(map(len, pasts)):,} values: {type(refusal).__name__}: {refusal}"
            ) from refusal
        shapes = {path.shape for path in paths}
        if len(shapes) > 1:
            fault = "forecasts of different lengths"
        elif (shape := np.shape(paths)) != (len(pasts), steps):
            fault = f"the shape {shape}"
        elif not np.isfinite(paths).all():
            fault = "blank or infinite values"
        else:
            return np.array(paths)
        raise InputError(
            f"Your forecasting function returned {fault}. It must return "
            f"{wording.counted(steps, 'number')} for each of the {len(pasts):,} histories that it "
            "is given."
        )


def _without_gaps(values: Array) -> Array:
    """Return a series from its first value on, with gaps bridged by the values up to its end."""
    known = np.flatnonzero(~np.isnan(values))
    return (
        np.interp(np.arange(known[0], len(values)), known, values[known])
        if known.size
        else values[:0]
    )
