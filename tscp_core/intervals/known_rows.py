"""The rows that intervals were learned and tested on, and what the checks derive from them."""

from collections.abc import Callable, Collection, Hashable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.copies import Hashes, cell_hashes, copy_clusters, without_labels
from tscp_core.modeling.training import Rows
from tscp_core.runs.recent_model import RecentModel
from tscp_core.runs.run import Run
from tscp_core.runs.scenario import Scenario
from tscp_core.runs.table_model import TableModel
from tscp_core.sources.times import as_times

_MOST_DATE_COLUMNS = 3


@dataclass(frozen=True, eq=False)
class KnownRows:
    """Rows before `training_end` only trained. Those from `test_start` on only tested.

    `unused` names the features that the model ignores.
    """

    scenario: Scenario
    gather: Callable[[], Rows]
    training_end: int
    test_start: int
    unused: Collection[str] = ()

    @classmethod
    def of_run(cls, run: Run) -> "KnownRows":
        """Its complete rows, as the guarantee is for rows like those."""
        model, trained = run.fit.predictor, run.fit.rows
        if len(run.source.partial_rows):
            trained = int((~np.isnan(run.training().truth)).all(axis=1).sum())

        def gather() -> Rows:
            parts = [Rows(part.frame, part.truth) for part in (run.calibration, run.test)]
            if trained:
                frame, truth = run.training()
                parts.insert(0, Rows(frame.iloc[:trained], truth[:trained]))
            frames, truths = zip(*parts, strict=True)
            return Rows(pd.concat(frames), np.vstack(truths))

        unused = model.unused if isinstance(model, TableModel | RecentModel) else ()
        return cls(run.scenario, gather, trained, trained + len(run.calibration.truth), unused)

    @cached_property
    def rows(self) -> Rows:
        return self.gather()

    @cached_property
    def inputs(self) -> pd.DataFrame:
        return self.scenario.source.inputs(self.rows.features)

    def cells(self) -> Hashes:
        """Made afresh, as they are as large as the table and seldom needed."""
        return cell_hashes(self.inputs, self.rows.truth)

    @cached_property
    def hashes(self) -> Hashes:
        """One for each row."""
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
        """The training rows. Where no rows only train, two in three stand in, with groups whole."""
        count = len(self.rows.truth)
        if self.training_end:
            return np.arange(count) < self.training_end
        source = self.scenario.source
        if source.in_time_order:
            return np.arange(count) < 2 * count // 3
        units = source.clusters(self.rows.features)
        units = self.copies if units is None else units
        return np.random.default_rng(0).permutation(units.max() + 1)[units] % 3 > 0

    @cached_property
    def memo(self) -> dict[Hashable, Any]:
        """For a check's own slow work on these rows."""
        return {}
