"""Predicting a dated table's rows from their series' recent values."""

from functools import cached_property, partial

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import OutOfSample
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.models import AUTOMATIC, Model
from tscp_core.modeling.regressors import Regressor
from tscp_core.modeling.training import Rows
from tscp_core.modeling.walking import REFITS, SmallModel
from tscp_core.sources.recent_source import RecentSource
from tscp_core.sources.series import Series
from tscp_core.sources.times import as_times

# Of the training times: the refits that give those rows out-of-sample predictions.
_EARLY_REFITS = (0.4, 0.7)
_MOST_SEEN = 5000


class RecentModel:
    """It has the whole table, and gives each row only what was known `delay` times before it."""

    kind, fitted = RESIDUAL_KINDS["normalized"], None

    def __init__(self, model: Model, source: RecentSource, training: Rows, seed: int) -> None:
        self._model, self._source, self._training, self._seed = model, source, training, seed
        self.unused = {source.time, *source.series}
        settled = float(as_times(training.features[source.time]).max())
        frame, truth = source.frame, source.recorded_truth
        if not source.partial:
            truth = np.where(np.isnan(truth).any(axis=1, keepdims=True), np.nan, truth)
        self._series = Series(
            frame, truth, source.time, source.series, self._inputs(frame), settled
        )
        clock = self._series.clock
        # The last training time may also have calibration rows.
        first = max(0, clock.settled - source.delay)
        early = first * np.array(_EARLY_REFITS)
        later = np.linspace(first, len(clock.ticks) - 1, REFITS + 1)
        self._refits = np.unique(np.r_[early, later].astype(np.intp))
        learn = partial(SmallModel, seed=seed) if model.key == AUTOMATIC.key else self._learn
        self._walks = self._series.walks(source.delay, self._refits, learn)

    def band(self, frame: pd.DataFrame) -> Band:
        places = self._series.places(frame, self._source.delay)
        inputs = self._series.matrix(self._inputs(frame), places.times)
        with self._model.one_thread():
            parts = np.array([walk.predict(places, inputs) for walk in self._walks])
        return Band.around(parts[:, 0].T, parts[:, 1].T)

    @cached_property
    def out_of_sample(self) -> OutOfSample:
        frame, truth = self._training
        known_by = self._series.places(frame, self._source.delay).known_by
        rows = np.flatnonzero((known_by >= self._refits[0]) & ~np.isnan(truth).any(axis=1))
        rows = rows[:: 1 + len(rows) // _MOST_SEEN]
        return OutOfSample.where_complete(self.band(frame.iloc[rows]), truth[rows])

    def _inputs(self, frame: pd.DataFrame) -> pd.DataFrame:
        return self._source.inputs(frame).drop(columns=list(self.unused))

    def _learn(self, inputs: Array, moves: Array) -> Regressor:
        if self._model.own:
            return _OnColumns(self._model.learn(self._seed, pd.DataFrame(inputs), moves, None))
        return self._model.learn(self._seed, inputs, moves, None)


class _OnColumns:
    """A user's own regressor is given frames."""

    def __init__(self, regressor: Regressor) -> None:
        self._regressor = regressor

    def predict(self, inputs: Array) -> Array:
        return self._regressor.predict(pd.DataFrame(inputs))
