"""How large each row's errors are likely to be."""

from typing import Any

import numpy as np

from tscp_core.methods.ranks import Array
from tscp_core.modeling.encoding import encode, encoder_for
from tscp_core.modeling.regressors import fit_to_targets, out_of_bag

# A scale near zero would turn one ordinary error into a huge residual.
_SMALLEST_RELATIVE_SCALE = 0.05
_ROWS_PER_SCALE_TREE = 10_000


class ScaleModel:
    """A forest that predicts the size of each target's error, from out-of-sample errors."""

    def __init__(self, features: Any, errors: Array, seed: int) -> None:
        from sklearn.ensemble import RandomForestRegressor

        self._encoder = encoder_for(features, straightens=False)
        known = np.flatnonzero(np.isfinite(errors).all(axis=1))
        typical = errors[known].mean(axis=0)
        self._typical = np.where(typical > 0, typical, 1.0)
        rows = min(len(known), _ROWS_PER_SCALE_TREE)
        forest = RandomForestRegressor(
            50, min_samples_leaf=max(5, rows // 40), max_samples=rows, random_state=seed % 2**32
        )
        matrix = encode(self._encoder, features)[known]
        self._forest = fit_to_targets(forest, matrix, errors[known] / self._typical)
        relative = np.full_like(errors, np.nan)
        relative[known] = out_of_bag(self._forest, matrix)
        self.held_out = self._floored(relative)

    def predict(self, features: Any) -> Array:
        return self._floored(self._forest.predict(encode(self._encoder, features)))

    def _floored(self, relative: Array) -> Array:
        return np.maximum(relative, _SMALLEST_RELATIVE_SCALE) * self._typical
