"""One model for all series, refitted as time goes on, on what was known then."""

from collections.abc import Callable

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.blend import Standardizer
from tscp_core.modeling.history import History, Places
from tscp_core.modeling.learners import Ridge, Trees
from tscp_core.modeling.progress import tick
from tscp_core.modeling.regressors import Regressor

REFITS = 8
_FEWEST_ROWS, _MOST_ROWS, _JUDGED_ROWS = 10, 20_000, 2000
TREES, _LEAF = 40, 3
# Straight lines are not to follow a wild value, nor an input that drifts far from what they saw.
_TAIL, _FARTHEST = 0.005, 4
# For the trees, values are clipped this many interquartile ranges beyond the quartiles. That keeps
# a holiday's peak, but not a typing error.
_WILD = 20

# Fits a regressor, given the inputs, the moves to predict, and whether this is the last refit.
Learn = Callable[[Array, Array, bool], Regressor]


class SmallModel:
    """The mean of ridge and extra trees."""

    def __init__(self, inputs: Array, truth: Array, seed: int, trees: int = TREES) -> None:
        rng, self._standardizer = np.random.default_rng([seed, 15]), Standardizer(inputs)
        x, judged = self._placed(inputs), np.sort(rng.permutation(len(truth))[:_JUDGED_ROWS])
        low, first, third, high = np.quantile(
            truth, [_TAIL, 0.25, 0.75, 1 - _TAIL], method="nearest"
        )
        self._ridge = Ridge(x, truth.clip(low, high), judged)
        room = _WILD * (third - first)
        self._trees = Trees(
            x,
            truth.clip(min(low, first - room), max(high, third + room)),
            judged[:1],
            trees,
            _LEAF,
            rng,
        )

    def predict(self, inputs: Array) -> Array:
        x = self._placed(inputs)
        return (self._ridge.predict(x) + self._trees.predict(x)) / 2

    def _placed(self, inputs: Array) -> Array:
        """Return the inputs standardized, and clipped to a few SDs."""
        return self._standardizer.apply(inputs).clip(-_FARTHEST, _FARTHEST)


class Walk:
    """The models of one target, each fitted to what was known at one of several times.

    `rows` are those with a known value, each as it would have been predicted. `known_at` is the
    tick of each row's own time, and `refits` are the ticks after which a model is fitted anew.
    A row is predicted by the latest model that it could have had.
    """

    def __init__(
        self,
        history: History,
        rows: Places,
        known_at: Index,
        inputs: Array,
        values: Array,
        refits: Index,
        learn: Learn,
    ) -> None:
        self._history, self._rows, self._known_at = history, rows, known_at
        self._inputs, self._values, self._refits, self._learn = inputs, values, refits, learn
        self._models: dict[int, Regressor | None] = {}

    def predict(self, places: Places, inputs: Array) -> tuple[Array, Array]:
        """Return what `predict_in_turns` does, and fit only the models that these rows need."""
        return predict_in_turns(self._history, self._refits, self.model, places, inputs)

    def model(self, turn: int) -> Regressor | None:
        """Return the model of the refit with this number, which is fitted when first asked for."""
        if turn not in self._models:
            self._models[turn] = self._fit(self._refits[turn])
            tick(len(self._models) / len(self._refits))
        return self._models[turn]

    def _fit(self, until: int) -> Regressor | None:
        """Return a model of the values up to and including that tick, or None if they are few."""
        rows = np.flatnonzero((self._known_at <= until) & ~np.isnan(self._values))
        rows = np.sort(np.random.default_rng(0).permutation(rows)[:_MOST_ROWS])
        own, centre, unit, _, has_a_level, *_ = self._history.describe(self._rows.take(rows))
        # Against a level from one or two values, the next can seem to be any size.
        usable = np.isfinite(centre) & (has_a_level | (has_a_level.mean() < 0.5))
        if usable.sum() < _FEWEST_ROWS:
            return None
        matrix, moves = np.hstack([own, self._inputs[rows]]), (self._values[rows] - centre) / unit
        return self._learn(matrix[usable], moves[usable, None], until == self._refits[-1])


def predict_in_turns(
    history: History,
    refits: Index,
    model_of: Callable[[int], Regressor | None],
    places: Places,
    inputs: Array,
) -> tuple[Array, Array]:
    """Return each row's prediction and the likely size of its error, or NaN if it has no past.

    A row gets the model of the latest refit that it knows of. Where there is none, the series'
    level alone is the prediction.
    """
    own, centre, unit, scale, *_ = history.describe(places)
    turns = np.searchsorted(refits, places.known_by, "right") - 1
    moves, matrix = np.zeros(len(centre)), np.hstack([own, inputs])
    for turn in np.unique(turns[turns >= 0]).tolist():
        if (model := model_of(turn)) is not None:
            moves[turns == turn] = np.ravel(model.predict(matrix[turns == turn]))
    return centre + unit * moves, scale
