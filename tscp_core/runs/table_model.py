"""One of the offered models, fitted to a source's training rows."""

from functools import partial

import pandas as pd

from tscp_core.methods.ranks import Array
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import FittedModel
from tscp_core.modeling.encoding import Encoder
from tscp_core.modeling.models import Model
from tscp_core.modeling.training import Rows, Training
from tscp_core.sources.feature_columns import FeatureColumns


class TableModel:
    """Predicts any frame that has the feature columns."""

    def __init__(self, model: Model, columns: FeatureColumns, rows: Rows, seed: int) -> None:
        self.kind, self._model, self._columns = model.kind, model, columns
        inputs = columns.select(rows.features)
        self._encoder = Encoder(inputs)
        encoded = Rows(self._encoder.transform(inputs), rows.truth)
        training = Training(partial(model.learn, seed), encoded, seed, model.quantiles)
        with model.one_thread():
            self._fitted = FittedModel.learn(model.kind, training)

    def band(self, frame: pd.DataFrame) -> Band:
        with self._model.one_thread():
            return self._fitted.band(self._encoder.transform(self._columns.select(frame)))

    @property
    def training_residuals(self) -> Array:
        with self._model.one_thread():
            return self._fitted.training_residuals
