"""Learning target by target: each from the rows that have it, and labels apart from numbers."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.band import Band, bend, unbend
from tscp_core.modeling.conformal import FittedModel, OutOfSample
from tscp_core.modeling.copies import Hashes
from tscp_core.modeling.progress import tick
from tscp_core.modeling.splits import FEWEST_TRAINING_ROWS
from tscp_core.modeling.training import take_rows

_MOST_ROWS = 5000
# Correlations between targets' errors are shrunk towards 0, by a prior worth `_DOUBT` rows.
_DOUBT, _LEAST_VARIANCE = 2, 0.01


class Part(NamedTuple):
    """A model of the targets that these training rows have, and no others do."""

    targets: Index
    rows: Index
    model: FittedModel


def targets_by_rows(truth: Array, alone: Collection[int] = ()) -> list[Index]:
    """Group the targets that are blank in just the same rows, and return each group's positions.

    A target in `alone` gets a group to itself.
    """
    blanks = [j if j in alone else column.tobytes() for j, column in enumerate(np.isnan(truth).T)]
    first = pd.factorize(np.array(blanks, object))[0]
    return [np.flatnonzero(first == group) for group in range(first.max() + 1)]


def check_measured(truth: Array, names: Sequence[str] | None, rows: str) -> None:
    """Refuse targets if one of them has too few values to learn from."""
    counts = (~np.isnan(truth)).sum(axis=0)
    if counts.min() < FEWEST_TRAINING_ROWS:
        j = int(counts.argmin())
        name = wording.quoted(names[j]) if names else f"Target {j + 1}"
        raise InputError(
            f"{name} has a value in only {counts[j]} of the {len(truth):,} {rows}, and it takes "
            f"{FEWEST_TRAINING_ROWS} to learn from. Measure it more often, or leave it out."
        )


@dataclass(frozen=True, eq=False)
class ByTarget:
    """A band model made of separate models, one for each group of targets.

    `keys` tell the training rows apart, if they may come back as rows to predict.
    """

    parts: list[Part]
    row_count: int
    keys: Hashes | None = None

    @classmethod
    def learn(
        cls,
        truth: Array,
        fit: Callable[[Index, Index], FittedModel],
        keys: Hashes | None = None,
        alone: Collection[int] = (),
    ) -> "ByTarget":
        """Fit a model to each group of targets, on the rows that have them.

        `fit` gets the positions of some rows, and of the targets that they all have.
        """
        parts = []
        for targets in targets_by_rows(truth, alone):
            rows = np.flatnonzero(~np.isnan(truth[:, targets[0]]))
            parts.append(Part(targets, rows, fit(rows, targets)))
            tick()
        return cls(parts, len(truth), keys)

    def band(self, features: Any) -> Band:
        """Return the band of all targets for these rows."""
        return self._in_order([part.model.band(features) for part in self.parts])

    def held_out(self) -> Band:
        """Return each training row's out-of-sample band, with NaN for a target it lacks."""
        return self._held_out

    def as_if_new(self, band: Band, keys: Hashes, known: Mask) -> Band:
        """Return the band with out-of-sample values for any training rows' known targets.

        Training rows are recognised by their `keys`.
        """
        if self.keys is None:
            return band
        distinct, first = np.unique(self.keys, return_index=True)
        places = pd.Index(distinct).get_indexer(keys)
        held = self._held_out.take(first[places])
        if totals := band.point.shape[1] - known.shape[1]:
            held = Band.side_by_side([held, band.columns(np.arange(-totals, 0))])
        return band.with_cells(np.pad(known, [(0, 0), (0, totals)]) & (places >= 0)[:, None], held)

    @cached_property
    def _held_out(self) -> Band:
        """The parts' out-of-sample bands, joined over all training rows."""
        bands = [p.model.bands.held_out().among(p.rows, self.row_count) for p in self.parts]
        return self._in_order(bands)

    def _in_order(self, bands: Sequence[Band]) -> Band:
        """Join the parts' bands, with the targets in their original order."""
        targets = np.concatenate([part.targets for part in self.parts])
        return Band.side_by_side(bands).columns(np.argsort(targets))


@dataclass(frozen=True, eq=False)
class FittedWithBlanks(FittedModel):
    """A model that was fitted target by target, because of blanks or labels."""

    bands: ByTarget

    @property
    def parts(self) -> list[tuple[Index, FittedModel]]:
        """The models that were fitted one by one, each with its targets."""
        return [(part.targets, part.model) for part in self.bands.parts]

    @cached_property
    def out_of_sample(self) -> OutOfSample:
        """The training rows' out-of-sample bands and true values, with blanks filled in.

        A blank gets an error that is drawn to suit the row's other errors. Such draws only shape
        the intervals, which real errors then size, and they are never shown.
        """
        (features, truth), held = self.training.rows, self.bands.held_out()
        if not np.isnan(truth).any():
            return OutOfSample.where_complete(held, truth, self.training.rehearsal)
        rng = np.random.default_rng([self.training.seed, 14])
        is_judged = np.isfinite(held.point + held.up + held.down)
        rows = np.sort(rng.permutation(np.flatnonzero(is_judged.any(axis=1)))[:_MOST_ROWS])
        is_judged, truth = is_judged[rows], truth[rows]
        band = self.band(take_rows(features, rows)).with_cells(is_judged, held.take(rows))
        offsets = np.where(is_judged, bend(truth, band.knees) - band.middle, np.nan)
        scale = band.scale(band.least_reach(offsets))
        drawn = unbend(band.middle + scale * _completed(offsets / scale, rng), band.knees)
        rehearsal = self.training.rehearsal and self.training.rehearsal.among(rows)
        return OutOfSample(band, np.where(is_judged, truth, drawn), rehearsal)


def _completed(errors: Array, rng: np.random.Generator) -> Array:
    """Return the errors with each blank filled by a random draw that suits the row's others.

    Draws come from the column's own values, under a Gaussian copula.
    """
    from scipy.special import ndtr, ndtri

    table = pd.DataFrame(errors)
    normal = ndtri(table.rank() / (table.count() + 1))
    is_known, scores = table.notna().to_numpy(), normal.to_numpy(copy=True)
    together = is_known.T.astype(np.float64) @ is_known
    pairs = normal.corr(min_periods=3).fillna(0).to_numpy() * together / (together + _DOUBT)
    np.fill_diagonal(pairs, 1)
    power, axes = np.linalg.eigh(pairs)
    power = power.clip(_LEAST_VARIANCE)
    precision = (axes / power) @ axes.T
    # A draw of the whole row, corrected for what is known, is a draw given what is known.
    draws = (rng.normal(size=errors.shape) * np.sqrt(power)) @ axes.T
    patterns, places = np.unique(is_known, axis=0, return_inverse=True)
    for number, known in enumerate(patterns):
        # NumPy 2.0.0 gives the places as a column.
        rows, blank = places.ravel() == number, ~known
        weights = -np.linalg.solve(precision[blank][:, blank], precision[blank][:, known])
        surprise = (scores[rows] - draws[rows])[:, known]
        scores[np.ix_(rows, blank)] = draws[rows][:, blank] + surprise @ weights.T
    drawn = [
        np.quantile(column[known], ndtr(own)) if known.any() else own
        for column, known, own in zip(errors.T, is_known.T, scores.T, strict=True)
    ]
    return np.where(is_known, errors, np.column_stack(drawn))
