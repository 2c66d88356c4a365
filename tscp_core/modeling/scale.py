"""How large each row's errors are likely to be."""

from typing import Any

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.encoding import encode, encoder_for
from tscp_core.modeling.regressors import Regressor, fit_to_targets, out_of_bag
from tscp_core.modeling.rehearsal import Rehearsal

# A scale near zero would turn one ordinary error into a huge residual.
_SMALLEST_RELATIVE_SCALE = 0.05
_TREES, _ROWS_PER_SCALE_TREE = 50, 10_000


class ScaleModel:
    """A forest that predicts the size of each target's error, from out-of-sample errors."""

    def __init__(
        self, features: Any, errors: Array, seed: int, rehearsal: Rehearsal | None = None
    ) -> None:
        self._encoder = encoder_for(features, straightens=False)
        known = np.flatnonzero(np.isfinite(errors).all(axis=1))
        typical = errors[known].mean(axis=0)
        self._typical = np.where(typical > 0, typical, 1.0)
        matrix, sizes = encode(self._encoder, features)[known], errors[known] / self._typical
        self._forest = _forest(matrix, sizes, _TREES, seed)
        relative = np.full_like(errors, np.nan)

        def predict(learned: Index, held: Index) -> Array:
            """Grow a smaller forest on the rows `learned`, and predict the rows `held`."""
            forest = _forest(matrix[learned], sizes[learned], _TREES // 3, seed)
            return forest.predict(matrix[held]).reshape(len(held), -1)

        if among := rehearsal and rehearsal.among(known):
            relative[known] = among.held_out(predict, errors.shape[1])
        else:
            relative[known] = out_of_bag(self._forest, matrix)
        self.held_out = self._floored(relative)

    def predict(self, features: Any) -> Array:
        """Return the expected size of each target's error in these rows."""
        return self._floored(self._forest.predict(encode(self._encoder, features)))

    def _floored(self, relative: Array) -> Array:
        """Return relative error sizes in the targets' units, raised to a floor above zero."""
        return np.maximum(relative, _SMALLEST_RELATIVE_SCALE) * self._typical


def _forest(matrix: Any, sizes: Array, trees: int, seed: int) -> Regressor:
    """Fit a random forest with large leaves to the sizes of errors."""
    from sklearn.ensemble import RandomForestRegressor

    rows = min(len(sizes), _ROWS_PER_SCALE_TREE)
    forest = RandomForestRegressor(
        trees, min_samples_leaf=max(5, rows // 40), max_samples=rows, random_state=seed % 2**32
    )
    return fit_to_targets(forest, matrix, sizes)
