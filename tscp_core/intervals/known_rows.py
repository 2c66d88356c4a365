"""The rows that intervals were learned and tested on, and what the checks derive from them."""

from collections.abc import Collection, Hashable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.copies import Hashes, cell_hashes, copy_clusters, row_keys, without_labels
from tscp_core.modeling.training import Rows
from tscp_core.runs.run import Run
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.times import as_times

_MOST_DATE_COLUMNS = 3


def known_rows(folds: Sequence[Run]) -> "KnownRows":
    """Return the complete rows behind some folds, as the guarantee is for rows like those."""
    run = folds[0]
    unused = getattr(run.fit.predictor, "unused", ())
    if len(folds) > 1:
        return KnownRows(run.scenario, None, 0, sum(len(f.test.truth) for f in folds), unused)
    trained = run.fit.rows
    if len(run.data.partial_rows):
        trained = int((~np.isnan(run.training().truth)).all(axis=1).sum())
    return KnownRows(run.scenario, run, trained, trained + len(run.calibration.truth), unused)


@dataclass(frozen=True, eq=False)
class KnownRows:
    """The rows of known outcome: first the training, then the calibration, then the test rows.

    Attributes:
        run: The split that they come from. Under cross-validation there is none, and all the
            table's rows count as calibration rows.
        training_end, test_start: Where the training rows end, and where the test rows begin.
        unused: The features that the model ignores.
    """

    scenario: Scenario
    run: Run | None
    training_end: int
    test_start: int
    unused: Collection[str] = ()

    @cached_property
    def rows(self) -> Rows:
        run = self.run
        if run is None:
            return self.scenario.data.usable()
        parts = [Rows(part.frame, part.truth) for part in (run.calibration, run.test)]
        if self.training_end:
            frame, truth = run.training()
            parts.insert(0, Rows(frame.iloc[: self.training_end], truth[: self.training_end]))
        frames, truths = zip(*parts, strict=True)
        rows = Rows(pd.concat(frames), np.vstack(truths))
        return self._without_blanks(run, rows) if run.data.lacks_complete_rows else rows

    def _without_blanks(self, run: Run, rows: Rows) -> Rows:
        """Fill each blank with its prediction plus a real error, since checks take whole rows."""
        frame, truth = rows
        point = run.fit.predictor.band(frame).point
        # The draw follows from the row itself, so that copies stay copies.
        keys, drawn = row_keys(run.data.inputs(frame), truth), point.copy()
        for j, errors in enumerate((truth - point)[self.training_end :].T):
            if (real := errors[~np.isnan(errors)]).size:
                drawn[:, j] += real[(keys >> np.uint64(j % 32)) % np.uint64(len(real))]
        drawn = drawn.clip(np.nanmin(truth, axis=0), np.nanmax(truth, axis=0))
        return Rows(frame, np.where(np.isnan(truth), drawn, truth))

    @cached_property
    def inputs(self) -> pd.DataFrame:
        return self.scenario.data.inputs(self.rows.features)

    def cells(self) -> Hashes:
        """Return a hash of each cell of the inputs and targets.

        They are not cached, as they are as large as the table and seldom needed.
        """
        return cell_hashes(self.inputs, self.rows.truth)

    @cached_property
    def hashes(self) -> Hashes:
        """A hash of each row's inputs and targets."""
        return self.cells().sum(axis=0)

    @cached_property
    def copies(self) -> Index:
        """A number for each row, from 0 on, that only its copies share."""
        return copy_clusters(without_labels(self.cells(), self.rows.truth.shape[1]))

    @cached_property
    def dates(self) -> dict[str, Array]:
        """The first few date columns as numbers, NaN where blank."""
        frame = self.rows.features
        names = [name for name, dtype in frame.dtypes.items() if dtype.kind == "M"]
        return {name: as_times(frame[name]) for name in names[:_MOST_DATE_COLUMNS]}

    @cached_property
    def learned_from(self) -> Mask:
        """A mask of the training rows.

        If the split has none, two rows in three stand in for them, with groups kept whole.
        """
        count = len(self.rows.truth)
        if self.training_end:
            return np.arange(count) < self.training_end
        data = self.scenario.data
        if data.holdout.in_time_order:
            return np.arange(count) < 2 * count // 3
        units = data.holdout.clusters(data, self.rows.features)
        units = self.copies if units is None else units
        return np.random.default_rng(0).permutation(units.max() + 1)[units] % 3 > 0

    @cached_property
    def memo(self) -> dict[Hashable, Any]:
        """The results of the checks' slow work on these rows. A pickle leaves them out."""
        return {}

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "memo"}
