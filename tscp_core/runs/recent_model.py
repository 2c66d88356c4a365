"""Predicting a dated table's rows from their series' recent values."""

from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array
from tscp_core.modeling.band import Band, bend, knees_of
from tscp_core.modeling.conformal import OutOfSample
from tscp_core.modeling.models import Model
from tscp_core.modeling.training import Rows
from tscp_core.modeling.walking import REFITS
from tscp_core.runs.series_models import columns_by_role, kind_for_series, walks_of
from tscp_core.sources.recent_source import RecentSource
from tscp_core.sources.series import Series
from tscp_core.sources.times import as_times

# Of the training times: the refits that give those rows out-of-sample predictions.
_EARLY_REFITS = (0.4, 0.7)
_MOST_SEEN = 5000


class RecentModel:
    """A model that predicts each row from what was known `delay` times before it.

    It holds the whole table, since later rows are the recent values of still later ones.
    """

    fitted = None

    def __init__(self, model: Model, source: RecentSource, training: Rows, seed: int) -> None:
        self._model, self._source, self._training = model, source, training
        self.kind = kind_for_series(model)
        self._knees = _knees(training.truth) if self.kind.uneven else None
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
        self._walks = walks_of(
            self._series, source.targets, source.delay, self._refits, model, seed
        )

    def band(self, frame: pd.DataFrame) -> Band:
        """Return the band of these rows, each predicted from what was known before it."""
        places = self._series.places(frame, self._source.delay)
        inputs = self._series.matrix(self._inputs(frame), places.times)
        with self._model.one_thread():
            found = [[walk.predict(places, inputs) for walk in own] for own in self._walks]
        columns = columns_by_role(self.kind, np.array(found))
        if self._knees is None:
            return self.kind.of_columns(*columns)
        return Band.around(bend(columns[0], self._knees), knees=self._knees)

    @cached_property
    def out_of_sample(self) -> OutOfSample:
        """A sample of training rows, each predicted by a model fitted to earlier times."""
        frame, truth = self._training
        known_by = self._series.places(frame, self._source.delay).known_by
        rows = np.flatnonzero((known_by >= self._refits[0]) & ~np.isnan(truth).any(axis=1))
        rows = rows[:: 1 + len(rows) // _MOST_SEEN]
        return OutOfSample.where_complete(self.band(frame.iloc[rows]), truth[rows])

    def _inputs(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the rows' inputs without the time and series columns."""
        return self._source.inputs(frame).drop(columns=list(self.unused))


def _knees(truth: Array) -> Array:
    """Return where each target's scale turns logarithmic, from training rows that may be blank."""
    return knees_of(np.nan_to_num(truth))
