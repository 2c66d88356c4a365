"""Holding out training rows as the rows to come will be: in whole groups, or the latest.

Leaving out single rows rewards recognising a customer, or bending to the date, which is just what
fails on new groups and later rows. Where rows are more like these, there is no rehearsal.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.progress import tick

FOLDS = 5
# Each fold looks half as far ahead as it has learned, much as the held-out rows will.
_FORWARD_EDGES = (0.3, 0.45, 0.67)
_FEWEST_TO_LEARN_FROM = 3
_SURE = 0.975
_CLEAR_GAIN = 0.1
_BLOCKS_TO_COMPARE = 6


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """A division of the training rows into folds of whole groups, or of stretches of time.

    `units` numbers each row's group from 0 on, or with `forward` its time.
    """

    units: Index
    fold_of: Index
    forward: bool

    @classmethod
    def of(cls, keys: np.ndarray, *, forward: bool = False) -> "Rehearsal | None":
        """Build the folds from each row's group or time, or return None if there are too few."""
        units = np.unique(keys, return_inverse=True)[1]
        if forward:
            fold_of = np.searchsorted(np.quantile(units, _FORWARD_EDGES, method="lower"), units)
        else:
            fold_of = np.random.default_rng(0).permutation(units.max() + 1)[units] % FOLDS
        rehearsal = cls(units, fold_of, forward)
        judged = sum(len(held) for _, held in rehearsal.folds)
        return rehearsal if judged >= _FEWEST_TO_LEARN_FROM else None

    @cached_property
    def folds(self) -> list[tuple[Index, Index]]:
        """For each fold, the rows to learn from and the rows to predict.

        In time order, the earliest rows are never predicted.
        """
        folds = []
        for fold in np.unique(self.fold_of):
            learned = self.fold_of < fold if self.forward else self.fold_of != fold
            if learned.sum() >= _FEWEST_TO_LEARN_FROM:
                folds.append((np.flatnonzero(learned), np.flatnonzero(self.fold_of == fold)))
        return folds

    @cached_property
    def predicted(self) -> Index:
        """The sorted positions of the rows that some fold predicts."""
        return np.sort(np.concatenate([held for _, held in self.folds]))

    def take(self, rows: Index) -> "Rehearsal":
        """Return the same folds for only these rows."""
        return Rehearsal(self.units[rows], self.fold_of[rows], self.forward)

    def among(self, rows: Index) -> "Rehearsal | None":
        """Return new folds of these rows, for learning from their held-out errors.

        Those errors were already made walking forward, so stretches of time now count as groups.
        """
        units = self.units[rows]
        return Rehearsal.of(blocks_of(units) if self.forward else units)

    def held_out(self, predict: Callable[[Index, Index], Array], d: int) -> Array:
        """Return the (rows, d) predictions of `predict` for each fold, and NaN for rows in none."""
        predictions = np.full((len(self.units), d), np.nan)
        for learned, held in self.folds:
            predictions[held] = predict(learned, held)
            tick()
        return predictions

    def shows_a_gain(self, rows: Index, before: Array, after: Array) -> bool:
        """Return whether these rows' losses fall by more than a few lucky groups or times explain.

        In time, they must also fall clearly in every fold: what held for a while may not last.
        """
        from scipy.special import stdtrit

        units = self.units[rows]
        if self.forward:
            by_fold = [np.bincount(self.fold_of[rows], losses) for losses in (before, after)]
            if (by_fold[1] > (1 - _CLEAR_GAIN) * by_fold[0]).any():
                return False
            units = blocks_of(units)
        gains = np.bincount(np.unique(units, return_inverse=True)[1], before - after)
        if len(gains) < 2:
            return False
        luck = stdtrit(len(gains) - 1, _SURE) * gains.std(ddof=1) / np.sqrt(len(gains))
        return bool(gains.mean() > luck)


def blocks_of(times: np.ndarray, shortest: int = 1) -> Index:
    """Cut the times into consecutive blocks, and return each row's block number.

    There are about as many blocks as each has distinct times. Neighbours in time tend to be alike,
    so a block counts as one piece of evidence.
    """
    moments, places = np.unique(times, return_inverse=True)
    count = len(moments) // max(1, int(len(moments) ** 0.5))
    # Where a few times have many rows each, it takes a few more to see whether they differ.
    count = max(count, min(_BLOCKS_TO_COMPARE, int(len(times) ** 0.5)))
    count = max(1, min(count, len(moments) // shortest))
    return places * count // len(moments)
