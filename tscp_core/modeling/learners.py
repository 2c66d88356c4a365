"""Quick regressors that also predict some of their training rows as if they had not seen them.

They take standardized features and targets. `judged` lists the rows to predict so, in `held_out`.
"""

from typing import Any

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.progress import tick

_RELATIVE_PENALTIES = np.logspace(-7, 1.5, 18)
_ROWS_PER_TREE = 10_000
_LANDMARKS = 400
# Two typical rows, at a squared distance of 2, then count as 60% alike.
_SHARPNESS = 0.25
_KERNEL_ROWS = 5000
_BATCH = 20_000


class Ridge:
    """Each target has the penalty with the least leave-one-out error, which has a closed form."""

    def __init__(self, features: Array, truth: Array, judged: Index) -> None:
        n, self._centre, self._mean = len(truth), features.mean(axis=0), truth.mean(axis=0)
        centred, errors = features - self._centre, truth - self._mean
        power, axes = np.linalg.eigh(centred.T @ centred)
        power, along = power.clip(0), axes.T @ (centred.T @ errors)
        rows = centred[judged] @ axes
        squares, least = rows**2, np.full(truth.shape[1], np.inf)
        weights, self.held_out = np.zeros_like(along), np.zeros_like(truth[judged])
        for penalty in _RELATIVE_PENALTIES * (power.max(initial=0) or 1.0):
            shrunk = along / (power + penalty)[:, None]
            freedom = 1 - 1 / n - squares @ (1 / (power + penalty))
            left_out = (errors[judged] - rows @ shrunk) / np.maximum(freedom, 1e-9)[:, None]
            loss = (left_out**2).mean(axis=0)
            better, least = loss < least, np.minimum(loss, least)
            weights[:, better] = shrunk[:, better]
            self.held_out[:, better] = (truth[judged] - left_out)[:, better]
        self._weights = axes @ weights

    def predict(self, features: Array) -> Array:
        return (features - self._centre) @ self._weights + self._mean


class SmoothCurves:
    """Ridge on a Gaussian kernel's distances to some rows. `stretch` weighs the features."""

    def __init__(
        self, features: Array, truth: Array, judged: Index, stretch: Array, rng: np.random.Generator
    ) -> None:
        self._stretch = stretch / (np.linalg.norm(stretch) or 1.0)
        self._landmarks = features[rng.permutation(len(truth))[:_LANDMARKS]] * self._stretch
        power, axes = np.linalg.eigh(self._kernel(self._landmarks))
        kept = power > 1e-8 * power.max()
        self._whitening = axes[:, kept] / np.sqrt(power[kept])
        rows = np.union1d(judged, rng.permutation(len(truth))[:_KERNEL_ROWS])
        self._ridge = Ridge(
            self._expand(features[rows]), truth[rows], np.searchsorted(rows, judged)
        )
        self.held_out = self._ridge.held_out

    def predict(self, features: Array) -> Array:
        batches = np.array_split(features, 1 + len(features) // _BATCH)
        return np.vstack([self._ridge.predict(self._expand(batch)) for batch in batches])

    def _expand(self, features: Array) -> Array:
        return self._kernel(features * self._stretch) @ self._whitening

    def _kernel(self, rows: Array) -> Array:
        from scipy.spatial.distance import cdist

        return np.exp(-_SHARPNESS * cdist(rows, self._landmarks, "sqeuclidean"))


class Trees:
    """Bagged extremely randomized trees, grown one by one so that the work can be cancelled."""

    def __init__(
        self,
        features: Array,
        truth: Array,
        judged: Index,
        count: int,
        leaf: int,
        rng: np.random.Generator,
    ) -> None:
        from sklearn import config_context
        from sklearn.tree import ExtraTreeRegressor

        n, self._trees = len(truth), []
        total, votes = np.zeros_like(truth[judged]), np.zeros((len(judged), 1))
        state, matrix = np.random.RandomState(rng.integers(2**32)), features.astype(np.float32)
        with config_context(skip_parameter_validation=True):
            for _ in range(count):
                rows, weights = np.unique(
                    rng.integers(n, size=min(n, _ROWS_PER_TREE)), return_counts=True
                )
                tree = ExtraTreeRegressor(min_samples_leaf=leaf, random_state=state)
                tree.fit(matrix[rows], truth[rows], weights.astype(np.float64), check_input=False)
                self._trees.append(tree.tree_)
                unseen = ~np.isin(judged, rows, assume_unique=True, kind="table")
                total[unseen] += self._leaves(tree.tree_, matrix[judged[unseen]])
                votes[unseen] += 1
                tick()
        self.held_out = np.where(votes > 0, total / np.maximum(votes, 1), truth.mean(axis=0))

    @property
    def importances(self) -> Array:
        return np.mean([tree.compute_feature_importances() for tree in self._trees], axis=0)

    def predict(self, features: Array) -> Array:
        matrix, total = np.ascontiguousarray(features, np.float32), np.zeros(())
        for tree in self._trees:
            total = total + self._leaves(tree, matrix)
            tick()
        return total / len(self._trees)

    @staticmethod
    def _leaves(tree: Any, matrix: np.ndarray) -> Array:
        return tree.value[tree.apply(matrix), :, 0]


class TreesForEach:
    """Trees that all targets share split on the wrong features where the targets are unrelated."""

    def __init__(
        self,
        features: Array,
        truth: Array,
        judged: Index,
        count: int,
        leaf: int,
        rng: np.random.Generator,
    ) -> None:
        self._forests = [
            Trees(features, column[:, None], judged, count, leaf, rng) for column in truth.T
        ]
        self.held_out = np.hstack([forest.held_out for forest in self._forests])

    def predict(self, features: Array) -> Array:
        return np.hstack([forest.predict(features) for forest in self._forests])
