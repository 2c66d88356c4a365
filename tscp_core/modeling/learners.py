"""Quick regressors that also predict some of their training rows as if they had not seen them.

They take standardized features and targets. `judged` lists the rows to predict so, in `held_out`.
They are left out singly, unless there is a rehearsal.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.progress import tick
from tscp_core.modeling.rehearsal import Rehearsal

_RELATIVE_PENALTIES = np.logspace(-7, 1.5, 18)
_ROWS_PER_TREE = 10_000
_LANDMARKS = 400
# Two typical rows, at a squared distance of 2, then count as 60% alike.
_SHARPNESS = 0.25
_KERNEL_ROWS = 5000
_BATCH = 20_000


class _RidgePath:
    """Ridge's weights for every penalty, along the features' principal axes."""

    def __init__(self, features: Array, truth: Array, least_penalty: float = 0) -> None:
        self.centre, self.mean = features.mean(axis=0), truth.mean(axis=0)
        centred = features - self.centre
        power, self.axes = np.linalg.eigh(centred.T @ centred)
        self._power, along = power.clip(0), self.axes.T @ (centred.T @ (truth - self.mean))
        self._penalties = _RELATIVE_PENALTIES.clip(least_penalty) * (
            self._power.max(initial=0) or 1.0
        )
        self.weights = [along / (self._power + penalty)[:, None] for penalty in self._penalties]

    def errors(self, features: Array, truth: Array) -> Array:
        """Return the errors on these rows under each penalty, as (penalties, rows, d)."""
        rows = (features - self.centre) @ self.axes
        return np.array([truth - self.mean - rows @ weights for weights in self.weights])

    def errors_if_left_out(self, features: Array, truth: Array, n: int) -> Iterator[Array]:
        """Yield, for each penalty, the leave-one-out errors of some of the n training rows."""
        squares = ((features - self.centre) @ self.axes) ** 2
        for penalty, errors in zip(self._penalties, self.errors(features, truth), strict=True):
            freedom = 1 - 1 / n - squares @ (1 / (self._power + penalty))
            yield errors / np.maximum(freedom, 1e-9)[:, None]


class Ridge:
    """Ridge regression in which each target has the penalty with the least held-out error.

    `least_penalty` is relative to the largest variance along any direction of the features.
    """

    def __init__(
        self,
        features: Array,
        truth: Array,
        judged: Index,
        rehearsal: Rehearsal | None = None,
        least_penalty: float = 0,
    ) -> None:
        path = _RidgePath(features, truth, least_penalty)
        if rehearsal is None:
            errors = np.array(
                [*path.errors_if_left_out(features[judged], truth[judged], len(truth))]
            )
        else:
            errors = np.tile(truth[judged] - path.mean, (len(path.weights), 1, 1))
            for learned, held in rehearsal.folds:
                own = np.isin(judged, held)
                fold = _RidgePath(features[learned], truth[learned], least_penalty)
                errors[:, own] = fold.errors(features[judged[own]], truth[judged[own]])
        best, targets = (errors**2).mean(axis=1).argmin(axis=0), np.arange(truth.shape[1])
        self._centre, self._mean = path.centre, path.mean
        self._weights = path.axes @ np.array(path.weights)[best, :, targets].T
        self.held_out = truth[judged] - errors[best, :, targets].T

    def predict(self, features: Array) -> Array:
        return (features - self._centre) @ self._weights + self._mean


class SmoothCurves:
    """Ridge on a Gaussian kernel's distances to some rows. `stretch` weighs the features."""

    def __init__(
        self,
        features: Array,
        truth: Array,
        judged: Index,
        stretch: Array,
        rng: np.random.Generator,
        rehearsal: Rehearsal | None = None,
    ) -> None:
        self._stretch = stretch / (np.linalg.norm(stretch) or 1.0)
        self._landmarks = features[rng.permutation(len(truth))[:_LANDMARKS]] * self._stretch
        power, axes = np.linalg.eigh(self._kernel(self._landmarks))
        kept = power > 1e-8 * power.max()
        self._whitening = axes[:, kept] / np.sqrt(power[kept])
        rows = np.union1d(judged, rng.permutation(len(truth))[:_KERNEL_ROWS])
        self._ridge = Ridge(
            self._expand(features[rows]),
            truth[rows],
            np.searchsorted(rows, judged),
            rehearsal and rehearsal.take(rows),
        )
        self.held_out = self._ridge.held_out

    def predict(self, features: Array) -> Array:
        batches = np.array_split(features, 1 + len(features) // _BATCH)
        return np.vstack([self._ridge.predict(self._expand(batch)) for batch in batches])

    def _expand(self, features: Array) -> Array:
        """Return the rows' whitened kernel features, which the ridge regression takes."""
        return self._kernel(features * self._stretch) @ self._whitening

    def _kernel(self, rows: Array) -> Array:
        """Return the Gaussian kernel between each row and each landmark."""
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
        rehearsal: Rehearsal | None = None,
    ) -> None:
        from sklearn import config_context
        from sklearn.tree import ExtraTreeRegressor

        n, self._trees = len(truth), []
        total, votes = np.zeros_like(truth[judged]), np.zeros((len(judged), 1))
        state, matrix = np.random.RandomState(rng.integers(2**32)), features.astype(np.float32)
        groups = rehearsal.units if rehearsal and not rehearsal.forward else None
        with config_context(skip_parameter_validation=True):
            for _ in range(count):
                rows, weights, is_seen = _bag(n, groups, rng)
                tree = ExtraTreeRegressor(min_samples_leaf=leaf, random_state=state)
                tree.fit(matrix[rows], truth[rows], weights.astype(np.float64), check_input=False)
                self._trees.append(tree.tree_)
                unseen = ~is_seen[judged]
                total[unseen] += self._leaves(tree.tree_, matrix[judged[unseen]])
                votes[unseen] += 1
                tick()
        self.held_out = np.where(votes > 0, total / np.maximum(votes, 1), truth.mean(axis=0))
        if rehearsal and rehearsal.forward:

            def predict(learned: Index, held: Index) -> Array:
                """Grow a smaller forest on the rows `learned`, and predict the rows `held`."""
                few = max(1, count // 4)
                forest = Trees(
                    features[learned], truth[learned], np.zeros(1, np.intp), few, leaf, rng
                )
                return forest.predict(features[held])

            self.held_out = rehearsal.held_out(predict, truth.shape[1])[judged]

    @property
    def importances(self) -> Array:
        """Each feature's importance, averaged over the trees."""
        return np.mean([tree.compute_feature_importances() for tree in self._trees], axis=0)

    def predict(self, features: Array) -> Array:
        matrix, total = np.ascontiguousarray(features, np.float32), np.zeros(())
        for tree in self._trees:
            total = total + self._leaves(tree, matrix)
            tick()
        return total / len(self._trees)

    @staticmethod
    def _leaves(tree: Any, matrix: np.ndarray) -> Array:
        """Return one tree's predictions: the values of the leaves that the rows fall in."""
        return tree.value[tree.apply(matrix), :, 0]


class TreesForEach:
    """A separate forest for each target.

    Trees that all targets share split on the wrong features where the targets are unrelated.
    """

    def __init__(
        self,
        features: Array,
        truth: Array,
        judged: Index,
        count: int,
        leaf: int,
        rng: np.random.Generator,
        rehearsal: Rehearsal | None = None,
    ) -> None:
        self._forests = [
            Trees(features, column[:, None], judged, count, leaf, rng, rehearsal)
            for column in truth.T
        ]
        self.held_out = np.hstack([forest.held_out for forest in self._forests])

    def predict(self, features: Array) -> Array:
        return np.hstack([forest.predict(features) for forest in self._forests])


def _bag(n: int, groups: Index | None, rng: np.random.Generator) -> tuple[Index, Index, Mask]:
    """Draw one tree's bootstrap sample, by whole groups if there are any.

    Return its rows, how often each was drawn, and a mask of the rows that the tree counts as having
    seen.
    """
    size = min(n, _ROWS_PER_TREE)
    if groups is None:
        drawn = rng.integers(n, size=size)
        is_seen = np.bincount(drawn, minlength=n) > 0
    else:
        is_seen = np.isin(groups, rng.integers(groups.max() + 1, size=groups.max() + 1))
        drawn = rng.choice(np.flatnonzero(is_seen), size)
    return *np.unique(drawn, return_counts=True), is_seen
