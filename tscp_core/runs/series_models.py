"""What the two models of series share: how they are fitted, and which columns they predict."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.history import Places
from tscp_core.modeling.kinds import RESIDUAL_KINDS, ResidualKind
from tscp_core.modeling.models import AUTOMATIC, Model
from tscp_core.modeling.regressors import Regressor
from tscp_core.modeling.walking import TREES, SmallModel, Walk
from tscp_core.sources.series import Series


def kind_for_series(model: Model) -> ResidualKind:
    """Return the model's residual kind. Automatic stands for normalized, as series differ."""
    return RESIDUAL_KINDS["normalized"] if model.residual == AUTOMATIC.residual else model.kind


def walks_of(
    series: Series,
    targets: Sequence[str],
    delays: int | Index,
    refits: Index,
    model: Model,
    seed: int,
    earlier_trees: int = TREES,
) -> list[list[Walk]]:
    """Return, for each target, a walk for its mean or one for each of its two quantiles.

    They learn to predict `delays` times ahead, which is one number or one for each known row.
    The automatic model has `earlier_trees` in all refits but the last.
    """
    rows = Places(series.codes, series.times, series.known_at - delays)
    levels = model.quantiles if model.kind.of_quantiles else (None,)
    walks = []
    for name, history, values in zip(targets, series.histories, series.truth.T, strict=True):
        own = model.for_targets(targets, [name])
        learners = [_Learner(own, seed, level, earlier_trees) for level in levels]
        known = (history, rows, series.known_at, series.known_inputs, values, refits)
        walks.append([Walk(*known, learner) for learner in learners])
    return walks


def columns_by_role(kind: ResidualKind, found: Array) -> list[Array]:
    """Return a (rows, targets) array for each of the kind's roles.

    `found` is (targets, walks, 2, rows): what each walk predicted, and the scale of its errors.
    """
    first, last, scale = found[:, 0, 0].T, found[:, -1, 0].T, found[:, 0, 1].T
    columns = {"prediction": first, "scale": scale, "lower": first, "upper": last}
    return [columns[role] for role in kind.roles]


@dataclass(frozen=True)
class _Learner:
    """Fits the chosen model to the moves of all series: their mean, or the quantile at `level`."""

    model: Model
    seed: int
    level: float | None
    earlier_trees: int

    def __call__(self, inputs: Array, moves: Array, is_last: bool) -> Regressor:
        """Fit the model to some moves. `is_last` says whether this is the final refit."""
        if self.model.key == AUTOMATIC.key:
            return SmallModel(inputs, moves, self.seed, TREES if is_last else self.earlier_trees)
        if self.model.own:
            return _OnFrames(self.model.learn(self.seed, pd.DataFrame(inputs), moves, self.level))
        return self.model.learn(self.seed, inputs, moves, self.level)


@dataclass(frozen=True, eq=False)
class _OnFrames:
    """A user's own regressor, which is given frames in place of arrays."""

    regressor: Regressor

    def predict(self, inputs: Array) -> Array:
        return self.regressor.predict(pd.DataFrame(inputs))
