"""How large each row's errors are likely to be."""

from typing import Any

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.checks import column_labels, in_named_order
from tscp_core.methods.ranks import Array
from tscp_core.modeling.encoding import Encoder
from tscp_core.modeling.regressors import fit_to_targets, out_of_bag

# A scale near zero would turn one ordinary error into a huge residual.
_SMALLEST_RELATIVE_SCALE = 0.05
_ROWS_PER_SCALE_TREE = 10_000


class ScaleModel:
    """A forest that predicts the size of each target's error, from out-of-sample errors."""

    def __init__(self, features: Any, errors: Array, seed: int) -> None:
        from sklearn.ensemble import RandomForestRegressor

        self._encoder = None if hasattr(features, "tocsr") else Encoder(_as_frame(features))
        known = np.flatnonzero(np.isfinite(errors).all(axis=1))
        typical = errors[known].mean(axis=0)
        self._typical = np.where(typical > 0, typical, 1.0)
        rows = min(len(known), _ROWS_PER_SCALE_TREE)
        forest = RandomForestRegressor(
            50, min_samples_leaf=max(5, rows // 40), max_samples=rows, random_state=seed % 2**32
        )
        matrix = self._encode(features)[known]
        self._forest = fit_to_targets(forest, matrix, errors[known] / self._typical)
        relative = np.full_like(errors, np.nan)
        relative[known] = out_of_bag(self._forest, matrix)
        self.held_out = self._floored(relative)

    def predict(self, features: Any) -> Array:
        return self._floored(self._forest.predict(self._encode(features)))

    def _floored(self, relative: Array) -> Array:
        return np.maximum(relative, _SMALLEST_RELATIVE_SCALE) * self._typical

    def _encode(self, features: Any) -> Any:
        if self._encoder is None:
            return features.tocsr()
        columns = self._encoder.columns
        frame = _as_frame(in_named_order(features, column_labels(columns), "features"))
        if frame.shape[1] != columns.shape[1]:
            raise InputError(
                f"X has {frame.shape[1]} column(s), and had {columns.shape[1]} in fit. Pass the "
                "same columns."
            )
        return self._encoder.transform(frame)


def _as_frame(features: Any) -> pd.DataFrame:
    return pd.DataFrame(features).infer_objects()
