"""What predicts a source's rows: one of the offered models, or the table's own predictions."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import FittedModel, OutOfSample, Predictor
from tscp_core.modeling.encoding import Encoder
from tscp_core.modeling.models import Model
from tscp_core.modeling.training import Rows, Training
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.feature_columns import FeatureColumns
from tscp_core.sources.predictions import PredictionColumns


class TableModel:
    """Predicts any frame that has the feature columns."""

    def __init__(self, model: Model, columns: FeatureColumns, rows: Rows, seed: int) -> None:
        self.kind, self._model, self._columns = model.kind, model, columns
        self._encoder = None if model.own else Encoder(columns.select(rows.features))
        encoded = Rows(self._features(rows.features), rows.truth)
        training = Training(partial(model.learn, seed), encoded, seed, model.quantiles)
        with model.one_thread():
            self.fitted = FittedModel.learn(model.kind, training)

    def band(self, frame: pd.DataFrame) -> Band:
        with self._model.one_thread():
            return self.fitted.band(self._features(frame))

    @property
    def out_of_sample(self) -> OutOfSample:
        with self._model.one_thread():
            return self.fitted.out_of_sample

    def _features(self, frame: pd.DataFrame) -> Array | pd.DataFrame:
        inputs = self._columns.select(frame)
        return self._encoder.transform(inputs) if self._encoder else inputs


class AroundPredictions:
    """A table's own predictions, with what can be learned about their errors from some rows."""

    def __init__(self, columns: PredictionColumns, rows: Rows, seed: int) -> None:
        self.kind, self._columns, band = columns.kind, columns, columns.band(rows.features)
        self.fitted: FittedModel | None = None
        self.out_of_sample = OutOfSample(band, rows.truth)
        if self.kind.uneven:
            training = Training.of_predictions(Rows(band.point, rows.truth), seed)
            self.fitted = FittedModel.learn(self.kind, training)
            self.out_of_sample = self.fitted.out_of_sample

    def band(self, frame: pd.DataFrame) -> Band:
        given = self._columns.band(frame)
        return band_where_known(self.fitted, given.point) if self.fitted else given


def band_where_known(model: FittedModel, features: Array) -> Band:
    """A row with a blank among its features gets no prediction."""
    blank = np.where(np.isfinite(features).all(axis=1, keepdims=True), 0, np.nan)
    band = model.band(np.nan_to_num(features))
    return replace(band, point=band.point + blank, low=band.low + blank, high=band.high + blank)


def fit_predictor(scenario: Scenario, rows: Rows) -> Predictor:
    source = scenario.source
    if source.predictions:
        return AroundPredictions(source.predictions, rows, scenario.seed)
    return TableModel(scenario.model, source.feature_columns, rows, scenario.seed)
