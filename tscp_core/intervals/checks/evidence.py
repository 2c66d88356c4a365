"""What the checks look at."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Generic, TypeVar

import numpy as np
import pandas as pd

from tscp_core.intervals.issuers.issuer import Issuer
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.known_targets import predicted
from tscp_core.intervals.measured import Measured, measure, measure_by_target
from tscp_core.intervals.rows import Intervals
from tscp_core.intervals.use import Clues
from tscp_core.methods.ranks import Array, Index, Mask, complement
from tscp_core.modeling.copies import cell_hashes, reused
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.rehearsal import blocks_of
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.reading import Table
from tscp_core.sources.source import Source

_BEYOND_LUCK = 0.01

Way = TypeVar("Way", bound=Issuer)


@dataclass(frozen=True, eq=False)
class Evidence(Generic[Way]):
    """`asked` are the rows to predict, and may be the issuer's tested rows themselves.

    `file` is the table that they were read from, if any.
    """

    issuer: Way
    asked: Intervals
    doubts: tuple[str, ...] = ()
    file: Table | None = None

    @classmethod
    def gather(
        cls,
        issuer: Way,
        rows: pd.DataFrame | None,
        doubts: tuple[str, ...] = (),
        file: Table | None = None,
    ) -> "Evidence":
        asked = issuer.tested if rows is None else predicted(issuer, rows)
        assert asked is not None
        if file is None and issuer.known:
            file = issuer.known.scenario.source.file
        return cls(issuer, asked, doubts, file)

    @property
    def table(self) -> KnownRows:
        assert self.issuer.known is not None
        return self.issuer.known

    @property
    def tested(self) -> Intervals:
        assert self.issuer.tested is not None
        return self.issuer.tested

    @property
    def scenario(self) -> Scenario:
        return self.table.scenario

    @property
    def source(self) -> Source:
        return self.scenario.source

    @property
    def alpha(self) -> float:
        return self.issuer.alpha

    @property
    def level(self) -> float:
        return complement(self.alpha)

    @property
    def has_new_rows(self) -> bool:
        return self.issuer.known is not None and self.asked is not self.tested

    @property
    def asks_blank_rows(self) -> bool:
        """Whether the rows to predict are the table's own rows with a blank target."""
        is_own = self.has_new_rows and self.file is self.source.file
        return is_own and self.asked.frame.index.equals(self.source.rows_to_predict.index)

    @property
    def times(self) -> Array:
        """Of the tested rows. Without a column of times, they are in order."""
        times = self.source.timeline(self.tested.frame).times
        return np.arange(len(self.tested.frame), dtype=np.float64) if times is None else times

    @cached_property
    def memo(self) -> dict[str, Any]:
        """For slow work on the rows to predict that several checks share."""
        return {}

    @cached_property
    def clues(self) -> Clues:
        """Of what the rows to predict are."""
        source, new = self.source, self.asked.frame if self.has_new_rows else None
        frame = self.table.rows.features
        own = source.predictions.names if source.predictions else ()
        numbered = source.file.index if source.file else ()
        return Clues.of(frame, new, (*source.targets, *own), numbered)

    def clusters(self, frame: pd.DataFrame) -> Index | None:
        """For any rows, what is one piece of evidence, if not a row: a group, or some times."""
        source = self.issuer.known and self.source
        if source and source.in_time_order:
            times = source.timeline(frame).times
            return blocks_of(np.arange(len(frame)) if times is None else times, self.issuer.delay)
        if source and source.split_kind == "group" and source.split_column in frame:
            return pd.factorize(labels(frame[source.split_column]))[0]
        return None

    @cached_property
    def reused(self) -> Mask:
        """Which rows to predict also trained or calibrated the model."""
        asked = self.asked
        if not (self.has_new_rows and asked.known.any()):
            return np.zeros(len(asked.frame), dtype=bool)
        new = cell_hashes(
            self.source.inputs(asked.frame), asked.truth[:, : len(self.source.targets)]
        ).sum(axis=0)
        return reused(self.table.hashes[: self.table.test_start], new)

    @cached_property
    def on_new_rows(self) -> Measured | None:
        if self.asked is self.issuer.tested:
            return None
        asked, fresh = self.asked, self.asked.known & ~self.reused
        return measure(asked, self.issuer, fresh, "rows to predict", self.clusters(asked.frame))

    @cached_property
    def on_test_rows(self) -> Measured | None:
        if (tested := self.issuer.tested) is None:
            return None
        source = self.source
        clusters = self.clusters(tested.frame) if source.caveats else source.clusters(tested.frame)
        if source.lacks_complete_rows:
            return measure_by_target(tested, self.issuer, clusters)
        return measure(tested, self.issuer, tested.known, self.issuer.tested_as, clusters)

    @property
    def measured(self) -> Measured | None:
        """What the verdict quotes. Of fewer than 1/α rows, one miss is already too many."""
        new = self.on_new_rows
        if new and (new.count * self.alpha >= 1 - 1e-9 or new.chance < _BEYOND_LUCK):
            return new
        return self.on_test_rows or new
