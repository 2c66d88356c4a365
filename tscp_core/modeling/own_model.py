"""A user's own regressor, fitted to a table's columns."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array
from tscp_core.modeling.encoding import Encoder
from tscp_core.modeling.regressors import Regressor, fit_to_targets


@dataclass(frozen=True, eq=False)
class OwnModel:
    """Estimators differ in what equality and truth mean for them, so settings hold this."""

    estimator: Any

    def learn(self, features: pd.DataFrame, truth: Array, level: float | None) -> Regressor:
        from tscp_core.modeling.quantile_models import at_quantile

        estimator = self.estimator if level is None else at_quantile(self.estimator, level)
        return _OnAnyColumns(estimator, features, truth)


class _OnAnyColumns:
    """A pipeline may want the columns by name, and a bare regressor only numbers without blanks.

    Nothing that an estimator declares says which, and each library refuses in a way of its own.
    So it is given the columns as they are and, if it refuses those, as our own models get them.
    """

    def __init__(self, estimator: Any, features: pd.DataFrame, truth: Array) -> None:
        self._training, self._encoder = features, None
        try:
            self._fitted = fit_to_targets(estimator, features, truth)
        except Exception as refusal:
            self._encoder = Encoder(features)
            try:
                self._fitted = fit_to_targets(estimator, self._encoder.transform(features), truth)
            except Exception:
                raise InputError(
                    f"Your model cannot be fitted to these features: {refusal}"
                ) from refusal

    def predict(self, features: pd.DataFrame) -> Array:
        if self._encoder:
            return self._fitted.predict(self._encoder.transform(features))
        try:
            return self._fitted.predict(features)
        except Exception as refusal:
            # The training rows may have had no blank to show that the model takes none.
            filled = features.fillna(self._training.median(numeric_only=True))
            if filled.equals(features):
                raise InputError(f"Your model cannot predict these rows: {refusal}") from refusal
            return self.predict(filled)
