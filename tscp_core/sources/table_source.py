"""A table as a source: its rows are split into training, calibration and test rows."""

from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.modeling.blanks import check_measured
from tscp_core.modeling.splits import Sizes, Split, default_sizes, spare_rows
from tscp_core.modeling.training import Rows
from tscp_core.sources import blank_targets
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.reading import Table, looks_like_identifier
from tscp_core.sources.source import Sample
from tscp_core.wording import listing, quoted


@dataclass(frozen=True)
class TableSource(DataSet):
    """A data set that meets the `Source` protocol by splitting its own rows."""

    @property
    def data(self) -> DataSet:
        """This source itself, which is a data set."""
        return self

    @property
    def dials(self) -> dict[str, float]:
        """The fields that a sweep may change, of which a table has none."""
        return {}

    def settings(self) -> dict[str, object]:
        """Return the table's size, columns and split in words, for a reader."""
        by = f" ({self.holdout.column})" if self.holdout.column else ""
        return {
            "Usable rows": self.row_count,
            **({"Partly measured rows": len(self.partial_rows)} if len(self.partial_rows) else {}),
            "Targets": ", ".join(self.targets),
            "Inputs": ", ".join(self.predictions.names if self.predictions else self.features),
            "Split": self.holdout.label + by,
        }

    def usual_sizes(self, alpha: float = 0.1) -> Sizes:
        """Return the default split sizes, allowing for rows that have only some targets."""
        if self.lacks_complete_rows and self.trains:
            return Sizes(max(2, round(0.3 * self.row_count)), max(1, round(0.2 * self.row_count)))
        # Later rows and other groups cannot train, so holding out more of those costs too much.
        if len(self.partial_rows) and not self.holdout.caveats:
            return blank_targets.sizes_with_blanks(self.row_count, len(self.partial_rows))
        return default_sizes(self.row_count, trains=self.trains)

    def sample(self, sizes: Sizes, seed: int) -> Sample:
        """Return one split's rows. Partly measured rows join the training rows where they may."""
        split = self.split(sizes, seed)
        held_out = self.take(split.calibration), self.take(split.test)
        rows = split.training
        if len(self.partial_rows):
            apart = pd.concat([part.features for part in held_out])
            rows = np.r_[rows, self.partial_rows_beside(apart)]
        return Sample(len(rows), partial(self.take, rows), *held_out)

    def population(self, seed: int) -> Rows:
        """Raise an `InputError`, since a table gives no true moments of residuals."""
        raise InputError(
            "Population oracle needs the true mean and SD of the residuals, which only a simulator "
            "knows. Choose a simulator to see it."
        )

    def split(self, sizes: Sizes, seed: int) -> Split:
        """Return the positions in the frame of the training, calibration and test rows."""
        rows = self.usable_rows
        split = self.holdout.split(self, rows, self.frame, sizes, seed)
        return Split(rows[split.training], rows[split.calibration], np.sort(rows[split.test]))


def check_enough_rows(source: TableSource, table: Table) -> None:
    """Refuse a table with too few usable rows, or with a target's cell that is no number."""
    rows, truth = source.row_count, source.recorded_truth
    if source.lacks_complete_rows:
        check_measured(truth, source.targets, "rows")
    try:
        spare_rows(rows, trains=source.trains)
    except InputError as error:
        if not source.partial and blank_targets.partly_known(truth).any():
            raise InputError(
                Message(
                    "{error} Or turn on `partial`, to use the rows with only some targets.",
                    error=error.message,
                )
            ) from None
        if len(table.sheets) < 2:
            raise
        raise InputError(
            Message(
                "{error} Or set `sheet`: the workbook has {sheets}.",
                error=error.message,
                sheets=listing(map(quoted, table.sheets)),
            )
        ) from None


def usual_features(frame: pd.DataFrame) -> list[str]:
    """Return every column but row numbers and identifiers."""
    return [name for name in frame.columns if not looks_like_identifier(frame[name])]
