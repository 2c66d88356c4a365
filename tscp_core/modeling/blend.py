"""The automatic model: for each target, a blend of simple learners, weighed on held-out rows."""

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.learners import Ridge, SmoothCurves, Trees, TreesForEach
from tscp_core.modeling.rehearsal import Rehearsal

MOST_JUDGED_ROWS = 5000
PARTS = ("straight lines", "trees", "smooth curves", "trees")
_FARTHEST = 1e6
_TREES, _LEAF = 100, 2
# Each target also gets trees of its own, from a fixed budget, if that leaves it enough.
_OWN_TREES, _TARGETS_WITH_OWN, _ROWS_FOR_OWN = 150, range(2, 9), 150


def judged_rows(count: int, rng: np.random.Generator) -> Index:
    return np.sort(rng.permutation(count)[:MOST_JUDGED_ROWS])


class Standardizer:
    def __init__(self, values: Array) -> None:
        self._mean, sd = values.mean(axis=0), values.std(axis=0)
        self._sd = np.where((np.ptp(values, axis=0) > 0) & (sd > 0), sd, np.inf)

    def apply(self, values: Array) -> Array:
        return np.clip((values - self._mean) / self._sd, -_FARTHEST, _FARTHEST)

    def undo(self, values: Array) -> Array:
        return values * np.where(np.isinf(self._sd), 0, self._sd) + self._mean


class Blend:
    """`held_out` predicts the training rows out of sample, and `plain` does so by ridge alone.

    In a large table they are NaN for all but a sample. `weights` is (parts, d).
    """

    def __init__(
        self, features: Array, truth: Array, seed: int, rehearsal: Rehearsal | None = None
    ) -> None:
        from scipy.optimize import nnls

        rng = np.random.default_rng([seed, 12])
        self._features, self._targets = Standardizer(features), Standardizer(truth)
        x, y = self._features.apply(features), self._targets.apply(truth)
        rows = rehearsal.predicted if rehearsal else np.arange(len(truth))
        judged = rows[judged_rows(len(rows), rng)]
        ridge = Ridge(x, y, judged, rehearsal)
        forest = Trees(x, y, judged, _TREES, _LEAF, rng, rehearsal)
        curves = SmoothCurves(x, y, judged, np.sqrt(forest.importances.clip(0)), rng, rehearsal)
        self._parts: list[Ridge | Trees | SmoothCurves | TreesForEach] = [ridge, forest, curves]
        if y.shape[1] in _TARGETS_WITH_OWN and len(y) >= _ROWS_FOR_OWN:
            self._parts.append(
                TreesForEach(x, y, judged, _OWN_TREES // y.shape[1], _LEAF, rng, rehearsal)
            )
        guesses = np.array([part.held_out for part in self._parts])
        self.weights = np.array(
            [nnls(guesses[..., j].T, column)[0] for j, column in enumerate(y[judged].T)]
        ).T
        if rehearsal:
            # The weights were fitted to few groups or years, so they must show their worth.
            blended = (guesses * self.weights[:, None]).sum(axis=0)
            before, after = (np.abs(y[judged] - guess) for guess in (ridge.held_out, blended))
            for j in range(y.shape[1]):
                if not rehearsal.shows_a_gain(judged, before[:, j], after[:, j]):
                    self.weights[:, j] = np.eye(len(guesses))[0]
        self.held_out, self.plain = np.full((2, *truth.shape), np.nan)
        self.held_out[judged] = self._targets.undo((guesses * self.weights[:, None]).sum(axis=0))
        self.plain[judged] = self._targets.undo(ridge.held_out)

    def predict(self, features: Array) -> Array:
        x = self._features.apply(features)
        total = np.zeros((len(x), self.weights.shape[1]))
        for part, weights in zip(self._parts, self.weights, strict=True):
            total += part.predict(x) * weights
        return self._targets.undo(total)


def rough_seconds(rows: int, features: int, targets: int) -> float:
    """To fit Automatic and predict a table, on one core.

    It is a formula and no timing, so that a table starts on the same model on any machine.
    """
    trees = 2 * (_TREES + _OWN_TREES * (targets in _TARGETS_WITH_OWN)) + 100
    return 0.4 + trees * (
        min(0.6 * rows, 10_000) * (1.5 * features + 2 * targets + 8) * 6e-8 + rows * 5e-8
    )
