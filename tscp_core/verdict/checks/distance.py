"""Checks on how far rows lie from their nearest training row.

If the rows to predict and the held-out rows are exchangeable, so are those distances.
"""

from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.blend import Standardizer
from tscp_core.modeling.encoding import Encoder, holds_text, labels
from tscp_core.runs.coverage_law import wilson_interval
from tscp_core.runs.dependence import likeness, worth_in_rows
from tscp_core.settings.remedy import Remedy
from tscp_core.verdict.checks.coverage import is_shown, unless_measured
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.checks.mix import LIKE_THESE, is_harmless_shift
from tscp_core.verdict.checks.oddities import ordinary_rows
from tscp_core.verdict.checks.table import WITH_COPIES, copies_figure
from tscp_core.verdict.finding import Finding, Grade

_UNLIKELY = 0.002
# The chance that a new row is farther than a held-out one, which is a half if all is well.
_NOTABLY_FARTHER = 0.6
# Where values are few, every held-out row may equal a training row.
_ALWAYS_NEAR = 0.5
_MOST_ROWS, _FEWEST_ROWS, _PAIRS_AT_ONCE = 2000, 10, 2_000_000
# A near copy is this many times closer to one training row than to the tenth nearest.
_NEIGHBOURS, _TIMES_CLOSER, _NOTABLE_COPIES = 10, 10, 0.25


class Neighbourhood:
    """Samples of the training and the held-out rows, by their standardized inputs."""

    def __init__(self, table: KnownRows, names: list[str]) -> None:
        self._names, rng = names, np.random.default_rng(0)
        self.training, self.held_out = (
            np.sort(rng.permutation(np.flatnonzero(part))[:_MOST_ROWS])
            for part in (table.learned_from, ~table.learned_from)
        )
        self._inputs, training = table.inputs, table.inputs.iloc[self.training][names]
        self._encoder = Encoder(training)
        # A rare category's indicator has a tiny SD, and would outweigh every other input.
        texts = [name for name in names if holds_text(training[name])]
        self._is_text = np.isin(self._encoder.origins, texts)
        self._standardizer = Standardizer(self._encoder.transform(training))
        self.places = self.placed(training)

    def placed(self, inputs: pd.DataFrame) -> Array:
        """Return these rows' coordinates, with numbers standardized as for the training rows."""
        if inputs.columns.tolist() != self._names:
            inputs = inputs[self._names]
        matrix = self._encoder.transform(inputs)
        return np.where(self._is_text, matrix, self._standardizer.apply(matrix))

    def distances(self, inputs: pd.DataFrame) -> Array:
        """Return each row's distance to its nearest training row."""
        return _nearest(self.placed(inputs), self.places, 1)[:, 0]

    @cached_property
    def usual(self) -> Array:
        """The held-out rows' distances to their nearest training rows."""
        return self.distances(self._inputs.iloc[self.held_out])

    @cached_property
    def edge(self) -> float:
        """The distance that only one held-out row in a hundred exceeds."""
        return max(float(np.quantile(self.usual, 0.99, method="higher")), _ALWAYS_NEAR)


def far_rows(evidence: Evidence) -> Mask:
    """Return a mask of the rows to predict that lie well beyond the farthest held-out row."""
    if (found := _distances(evidence)) is None:
        return np.zeros(len(evidence.asked.frame), dtype=bool)
    near, new = found
    high, most = np.quantile(near.usual, [0.9, 1])
    return new > max(most + (most - high), 1.5 * most, _ALWAYS_NEAR)


def of_new_rows(evidence: Evidence) -> Finding | None:
    """Report whether rows to predict lie farther from the training rows than held-out rows do."""
    from scipy.special import ndtr

    if (found := _distances(evidence)) is None or is_harmless_shift(evidence):
        return None
    near, new = found
    rows = ordinary_rows(evidence)[:: 1 + len(new) // _MOST_ROWS]
    if not rows.size:
        return None
    held_out = evidence.table.rows.features.iloc[near.held_out]
    kinds = np.zeros(len(held_out)), np.zeros(len(rows))
    if column := evidence.fitted.terms.group_column:
        # Each group has its own intervals, so a row is compared with those of its own.
        kinds = labels(held_out[column]), labels(evidence.asked.frame[column])[rows]
    farther, *counts = _share_farther(near.usual, new[rows], *kinds)
    if not counts[1]:
        return None
    clusters = evidence.clusters(held_out)
    if clusters is not None:
        alike = float(likeness(near.usual[:, None], clusters)[0][0])
        counts[0] *= worth_in_rows(clusters, alike) / len(clusters)
        if (own := evidence.clusters(evidence.asked.frame)) is not None:
            counts[1] *= worth_in_rows(own[rows], alike) / len(rows)
    chance = ndtr((0.5 - farther) / np.sqrt((1 / counts[0] + 1 / counts[1]) / 12))
    if chance >= _UNLIKELY or farther < _NOTABLY_FARTHER:
        return Finding(
            Grade.FINE, "The rows to predict are as near the table as the test rows are."
        )
    text = (
        f"Take a row to predict and a held-out row at random: {farther:.0%} of the time, the row "
        "to predict lies farther from the training rows. If they were alike, that would happen "
        "half of the time. So the test was easier than the real use, and coverage may be lower "
        "than measured."
    )
    together = Remedy("If rows belong together, split by the column that says so.")
    remedies = (LIKE_THESE,) if evidence.data.holdout.caveats else (together, LIKE_THESE)
    figure = (
        f"a row to predict is farther away than a test row {farther:.0%} of the time, instead of "
        "half"
    )
    return Finding(unless_measured(evidence, Grade.DOUBTFUL), text, remedies, figure=figure)


def _share_farther(
    old: Array, new: Array, old_kinds: np.ndarray, new_kinds: np.ndarray
) -> tuple[float, float, float]:
    """Return the share of (old, new) pairs of one kind in which the new distance is larger.

    The effective numbers of old and of new rows behind that share follow it.
    """
    shares, weights = [], []
    for kind in set(old_kinds) & set(new_kinds):
        usual, own = np.sort(old[old_kinds == kind]), new[new_kinds == kind]
        nearer = np.searchsorted(usual, own, "left") + np.searchsorted(usual, own, "right")
        shares.append(nearer / 2 / len(usual))
        weights.append(len(own) ** 2 / len(usual))
    if not shares:
        return 0.5, 0, 0
    every = np.concatenate(shares)
    return float(every.mean()), len(every) ** 2 / sum(weights), len(every)


def near_copies(evidence: Evidence) -> Finding | None:
    """Report test rows that are nearly copies of training rows.

    This is skipped if there are enough rows to predict, whose own distances show whether copies
    matter.
    """
    table, tested = evidence.table, evidence.tested
    # Later rows may resemble earlier ones, as in any smooth series. The rows to come will too.
    if evidence.data.holdout.in_time_order:
        return None
    is_small_batch = not evidence.has_new_rows or len(evidence.asked.frame) < _FEWEST_ROWS
    if not (is_small_batch and evidence.scenario.trains and (near := neighbourhood(table))):
        return None
    # Where the inputs take few values, many rows have the same ones and are close by chance.
    if _NEIGHBOURS * len(np.unique(near.places, axis=0)) <= len(table.rows.truth):
        return None
    first = len(table.rows.truth) - len(tested.frame)
    rows: Index = near.held_out[near.held_out >= first]
    if len(rows) < _FEWEST_ROWS:
        return None
    targets = Standardizer(table.rows.truth[near.training])
    training = np.c_[near.places, targets.apply(table.rows.truth[near.training])]
    own = np.c_[near.placed(table.inputs.iloc[rows]), targets.apply(table.rows.truth[rows])]
    nearest = _nearest(own, training, _NEIGHBOURS)
    is_copy = (nearest[:, 0] > 0) & (_TIMES_CLOSER * nearest[:, 0] < nearest[:, -1])
    if is_copy.mean() < _NOTABLE_COPIES:
        return None
    others = tested.covered[rows[~is_copy] - first]
    text = f"{wording.percent(is_copy.mean())} of the test rows are near copies of a training row."
    if others.size:
        text += (
            f" Of the {others.size:,} that are not, {wording.percent(others.mean())} are covered."
        )
    holds = others.size and is_shown(wilson_interval(others.mean(), others.size)[0], evidence.alpha)
    remedy = Remedy("Merge them, or split by a column that says which belong together.")
    return Finding(
        Grade.ADVICE if holds else Grade.DOUBTFUL,
        text,
        (remedy,),
        figure=copies_figure(is_copy.mean(), "test rows", others, evidence.level),
        overall=WITH_COPIES,
    )


def neighbourhood(table: KnownRows) -> Neighbourhood | None:
    """Return the table's cached `Neighbourhood`, or None if it has too few rows or no inputs.

    Times and groups are left out, since the rows to come are meant to be new in those.
    """
    if "neighbourhood" not in table.memo:
        data = table.scenario.data
        skipped = {data.holdout.column, *table.unused, *data.description.parts_of_the_date}
        names = [
            n for n, kind in table.inputs.dtypes.items() if kind.kind != "M" and n not in skipped
        ]
        fewest = min(table.learned_from.sum(), (~table.learned_from).sum())
        is_usable = names and fewest >= _FEWEST_ROWS
        table.memo["neighbourhood"] = Neighbourhood(table, names) if is_usable else None
    return table.memo["neighbourhood"]


def _distances(evidence: Evidence) -> tuple[Neighbourhood, Array] | None:
    """Return the neighbourhood and the distances of the rows to predict, if those are judged."""
    # The next few rows of a series are never a fair sample of it, and tracking does not ask that.
    if not evidence.has_new_rows or evidence.fitted.terms.keeps_up:
        return None
    if (near := neighbourhood(evidence.table)) is None:
        return None
    if "distances" not in evidence.memo:
        evidence.memo["distances"] = near.distances(evidence.inputs)
    return near, evidence.memo["distances"]


def _nearest(rows: Array, training: Array, count: int) -> Array:
    """Return each row's distances to its `count` nearest training rows.

    They are rounded, so that equal ones tie.
    """
    squares, found = (training**2).sum(axis=1), []
    for batch in np.array_split(rows, 1 + len(rows) * len(training) // _PAIRS_AT_ONCE):
        pairs = (-2 * batch) @ training.T
        pairs += squares
        least = pairs.min(axis=1, keepdims=True) if count == 1 else np.sort(pairs)[:, :count]
        found.append(least + (batch**2).sum(axis=1, keepdims=True))
    return np.sqrt(np.vstack(found).round(9).clip(0))
