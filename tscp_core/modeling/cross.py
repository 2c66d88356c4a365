"""Joint CV+: every row both trains and calibrates, by way of folds."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Index, conformal_quantile, conformal_rank, round_up
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import Predictor
from tscp_core.modeling.progress import tick
from tscp_core.modeling.training import Rows, take_rows

FOLDS = 10
FEWEST_GROUPS = 3
_PROPOSALS_A_BATCH = 2_000_000
_NO_ROOM = 1e-30


def random_folds(clusters: Index, count: int, seed: int) -> Index:
    """Return a random fold for each row.

    Rows that share a cluster, numbered from 0, share a fold.
    """
    units = int(clusters.max()) + 1
    if units < max(count, 4):
        raise InputError(
            f"{units} distinct rows are too few for {count} folds. Add rows until there are "
            f"{max(count, 4)}."
        )
    return (np.random.default_rng([seed, 11]).permutation(units) % count)[clusters]


def group_folds(groups: Index, most: int, seed: int) -> Index:
    """Return a fold for each row, keeping groups whole. With few groups, each is a fold."""
    count = int(groups.max()) + 1
    if count < FEWEST_GROUPS:
        raise InputError(
            f"Folds of whole groups take at least {FEWEST_GROUPS} groups, and there are {count}. "
            "Add groups."
        )
    return (np.random.default_rng([seed, 11]).permutation(count) % most)[groups]


def proven_coverage(alpha: float, rows: int, folds: int) -> float:
    """Return the coverage that CV+ is proven to reach with so many rows and equal folds.

    The bound is that of Barber, Candès, Ramdas and Tibshirani (2021).
    """
    excess = min(2 * (1 - 1 / folds) / (rows / folds + 1), (1 - folds / rows) / (folds + 1))
    return max(0.0, 1 - 2 * alpha - excess)


@dataclass(frozen=True, eq=False)
class Fold:
    """One fold of CV+: its rows, the model that was fitted without them, and their scores.

    `predictor` and the (d,) `scale` were learned without `rows`, whose `band` they give.

    `scores` has one for each row or, if each target is to hold by itself, is (rows, d).
    """

    predictor: Predictor
    scale: Array
    rows: Index
    band: Band
    scores: Array

    @classmethod
    def of(cls, predictor: Predictor, rows: Index, own: Rows) -> "Fold":
        """Build a fold by predicting and scoring its own rows."""
        return cls.scored(predictor, rows, predictor.band(own.features), own.truth)

    @classmethod
    def by_target(cls, predictor: Predictor, rows: Index, band: Band, truth: Array) -> "Fold":
        """Build a fold in which each target keeps its own residual as a score."""
        return cls(predictor, np.ones(truth.shape[1]), rows, band, band.residuals(truth))

    @classmethod
    def scored(cls, predictor: Predictor, rows: Index, band: Band, truth: Array) -> "Fold":
        """Build a fold in which a row's score is its largest scaled residual.

        A target's scale is the root mean square of its out-of-sample training residuals.
        """
        scale = np.ones(truth.shape[1])
        # One target needs no scale, and is then the CV+ of the literature.
        if len(scale) > 1:
            assert predictor.out_of_sample is not None
            scale = np.sqrt((predictor.out_of_sample.residuals**2).mean(axis=0))
            # A label that never varied, or a value that was always a bound, needs no room.
            scale[list(band.special)] = scale[list(band.special)].clip(_NO_ROOM)
            scale = np.where(scale > 0, scale, scale.max() or 1.0)
        return cls(predictor, scale, rows, band, (band.residuals(truth) / scale).max(axis=1))


@dataclass(frozen=True, eq=False)
class CrossModel:
    """The models and scores of all folds, which together give CV+ intervals."""

    folds: list[Fold]

    @classmethod
    def learn(
        cls, fit: Callable[[Rows, Index], Predictor], rows: Rows, fold_of: Index
    ) -> "CrossModel":
        """Fit a model without each fold, and score the fold by it.

        `fit` gets the other rows, and their positions.
        """

        def take(chosen: Index) -> Rows:
            """Return the features and true values of the rows at these positions."""
            return Rows(take_rows(rows.features, chosen), rows.truth[chosen])

        folds = []
        for fold in np.unique(fold_of):
            own, rest = np.flatnonzero(fold_of == fold), np.flatnonzero(fold_of != fold)
            folds.append(Fold.of(fit(take(rest), rest), own, take(own)))
            tick(len(folds) / (fold_of.max() + 1))
        return cls(folds)

    @property
    def rows(self) -> int:
        """The number of rows in all folds together."""
        return sum(len(fold.rows) for fold in self.folds)

    def bands(self, features: Any) -> tuple[Band, ...]:
        """Return each fold's band for these rows."""
        return tuple(fold.predictor.band(features) for fold in self.folds)

    def intervals(self, bands: tuple[Band, ...], alpha: float) -> tuple[Array, Array]:
        """Return the folds' mean prediction (m, d) and the CV+ interval ends (m, d, 2)."""
        point, n = Band.mean_point(bands), self.rows
        k, ends = conformal_rank(n, alpha), np.tile([-np.inf, np.inf], (*point.shape, 1))
        if k > n:
            return point, ends
        # Only a fold's n − k + 1 widest proposals can be among the n − k + 1 widest of all.
        scores = [np.sort(np.c_[fold.scores], axis=0)[-(n - k + 1) :] for fold in self.folds]
        step = max(1, _PROPOSALS_A_BATCH // (n * point.shape[1]))
        for start in range(0, len(point), step):
            batch = slice(start, start + step)
            proposals = np.concatenate(
                [
                    band.take(batch).intervals(round_up(widest[:, None] * fold.scale))
                    for fold, band, widest in zip(self.folds, bands, scores, strict=True)
                ]
            )
            ends[batch, :, 0] = np.partition(proposals[..., 0], n - k, axis=0)[n - k]
            ends[batch, :, 1] = -np.partition(-proposals[..., 1], n - k, axis=0)[n - k]
            for j, part in bands[0].special.items():
                ends[batch, j] = part.backed_by(proposals[:, :, j], n - k + 1, ends[batch, j])
        return point, np.sort(ends, axis=-1)

    def judged(self, alpha: float) -> tuple[Array, Array]:
        """Return predictions and interval ends for the folds' own rows, to measure coverage.

        Each fold uses its own model, sized by the other folds' scores. The other folds' models have
        seen these rows, so their intervals would cover them too often.
        """
        point = np.empty((self.rows, len(self.folds[0].scale)))
        ends = np.empty((*point.shape, 2))
        for fold in self.folds:
            others = np.concatenate([other.scores for other in self.folds if other is not fold])
            thresholds = round_up(conformal_quantile(others.T, alpha) * fold.scale)
            point[fold.rows], ends[fold.rows] = fold.band.point, fold.band.intervals(thresholds)
        return point, ends
