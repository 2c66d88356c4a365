"""The automatic model: for each target, a blend of simple learners, weighed on held-out rows."""

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.learners import Ridge, SmoothCurves, Trees, TreesForEach
from tscp_core.modeling.rehearsal import Rehearsal
from tscp_core.modeling.surfaces import GaussianProcess, QuadraticSurface

MOST_JUDGED_ROWS = 5000
# Up to so many training rows and features, a table is taken for a small experiment.
SMALL_ROWS, _SMALL_FEATURES = 100, 15
_TREES_IF_SMALL = 16
# A Gaussian process has tuned its kernel on the rows that it leaves out, so it errs too little.
_OPTIMISM = 1.1
_STEEPNESS = 2
_FARTHEST = 1e6
_TREES, _LEAF = 100, 2
# Each target also gets trees of its own, from a fixed budget, if that leaves it enough.
_OWN_TREES, _TARGETS_WITH_OWN, _ROWS_FOR_OWN = 150, range(2, 9), 150

Part = Ridge | Trees | SmoothCurves | TreesForEach | GaussianProcess | QuadraticSurface


def judged_rows(count: int, rng: np.random.Generator) -> Index:
    """Return the sorted positions of a random sample of rows, on which models are compared."""
    return np.sort(rng.permutation(count)[:MOST_JUDGED_ROWS])


class Standardizer:
    """Centres and scales columns by the means and SDs of the values that it was made from."""

    def __init__(self, values: Array) -> None:
        self._mean, sd = values.mean(axis=0), values.std(axis=0)
        self._sd = np.where((np.ptp(values, axis=0) > 0) & (sd > 0), sd, np.inf)

    def apply(self, values: Array) -> Array:
        """Return the values in SDs from the mean. A constant column becomes 0."""
        return np.clip((values - self._mean) / self._sd, -_FARTHEST, _FARTHEST)

    def undo(self, values: Array) -> Array:
        """Return standardized values in their original units."""
        return values * np.where(np.isinf(self._sd), 0, self._sd) + self._mean


class InStandardUnits:
    """A model for small experiments, which is fitted to standardized features and targets."""

    def __init__(
        self,
        kind: type[GaussianProcess | QuadraticSurface],
        features: Array,
        truth: Array,
        rehearsal: Rehearsal | None,
    ) -> None:
        self._features, self._targets = Standardizer(features), Standardizer(truth)
        self._model = kind(self._features.apply(features), self._targets.apply(truth), rehearsal)

    def predict(self, features: Array) -> Array:
        return self._targets.undo(self._model.predict(self._features.apply(features)))


class Blend:
    """The automatic model, which predicts each target by a weighted sum of simple learners.

    `held_out` predicts the training rows out of sample, and `plain` does so by ridge alone.

    In a large table they are NaN for all but a sample. `weights` is (parts, d), and `names` says
    what each part is.
    """

    def __init__(
        self, features: Array, truth: Array, seed: int, rehearsal: Rehearsal | None = None
    ) -> None:
        rng = np.random.default_rng([seed, 12])
        self._features, self._targets = Standardizer(features), Standardizer(truth)
        x, y = self._features.apply(features), self._targets.apply(truth)
        rows = rehearsal.predicted if rehearsal else np.arange(len(truth))
        judged = rows[judged_rows(len(rows), rng)]
        ridge = Ridge(x, y, judged, rehearsal)
        is_in_time = rehearsal is not None and rehearsal.forward
        self.is_small = len(x) <= SMALL_ROWS and x.shape[1] <= _SMALL_FEATURES and not is_in_time
        parts: list[tuple[str, Part]] = [("straight lines", ridge)]
        parts += (_for_few_rows if self.is_small else _for_many_rows)(x, y, judged, rng, rehearsal)
        self.names, self._parts = [name for name, _ in parts], [part for _, part in parts]
        guesses = np.array([_guesses_of(part, y, judged) for part in self._parts])
        self.weights = (_by_their_errors if self.is_small else _by_least_squares)(
            guesses, y[judged]
        )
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
        """Return the weighted sum of the learners' predictions, in the targets' units."""
        x = self._features.apply(features)
        total = np.zeros((len(x), self.weights.shape[1]))
        for part, weights in zip(self._parts, self.weights, strict=True):
            total += part.predict(x) * weights
        return self._targets.undo(total)


def _for_many_rows(
    x: Array, y: Array, judged: Index, rng: np.random.Generator, rehearsal: Rehearsal | None
) -> list[tuple[str, Part]]:
    """Fit the blend's named learners besides ridge for a larger table: trees and smooth curves."""
    forest = Trees(x, y, judged, _TREES, _LEAF, rng, rehearsal)
    curves = SmoothCurves(x, y, judged, np.sqrt(forest.importances.clip(0)), rng, rehearsal)
    parts: list[tuple[str, Part]] = [("trees", forest), ("smooth curves", curves)]
    if y.shape[1] in _TARGETS_WITH_OWN and len(y) >= _ROWS_FOR_OWN:
        count = _OWN_TREES // y.shape[1]
        parts.append(("trees", TreesForEach(x, y, judged, count, _LEAF, rng, rehearsal)))
    return parts


def _for_few_rows(
    x: Array, y: Array, judged: Index, rng: np.random.Generator, rehearsal: Rehearsal | None
) -> list[tuple[str, Part]]:
    """Fit the blend's named learners besides ridge for a small table."""
    forest = Trees(x, y, judged, _TREES_IF_SMALL, _LEAF, rng, rehearsal)
    return [
        ("trees", forest),
        ("Gaussian process", GaussianProcess(x, y, rehearsal)),
        ("quadratic surface", QuadraticSurface(x, y, rehearsal)),
    ]


def _guesses_of(part: Part, y: Array, judged: Index) -> Array:
    """Return what a part predicts for the judged rows, as if it had not seen them."""
    if isinstance(part, GaussianProcess):
        return (y + _OPTIMISM * (part.held_out - y))[judged]
    return part.held_out[judged] if isinstance(part, QuadraticSurface) else part.held_out


def _by_least_squares(guesses: Array, truth: Array) -> Array:
    """Return the non-negative weights, (parts, d), whose blend has the least squared error."""
    from scipy.optimize import nnls

    return np.array([nnls(guesses[..., j].T, column)[0] for j, column in enumerate(truth.T)]).T


def _by_their_errors(guesses: Array, truth: Array) -> Array:
    """Return weights, (parts, d), that fall steeply with each part's own squared error.

    On a few rows, least squares would fit the weights to noise.
    """
    errors = ((guesses - truth) ** 2).mean(axis=1) + 1e-12
    merits = (errors.min(axis=0) / errors) ** _STEEPNESS
    return merits / merits.sum(axis=0)


def rough_seconds(rows: int, features: int, targets: int) -> float:
    """Estimate the seconds that it takes to fit Automatic and predict a table, on one core.

    It is a formula and no timing, so that a table starts on the same model on any machine.
    """
    trees = 2 * (_TREES + _OWN_TREES * (targets in _TARGETS_WITH_OWN)) + 100
    return 0.4 + trees * (
        min(0.6 * rows, 10_000) * (1.5 * features + 2 * targets + 8) * 6e-8 + rows * 5e-8
    )
