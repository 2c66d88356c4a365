"""What every change of a table's layout has in common."""

from collections.abc import Collection
from typing import Protocol

import numpy as np
import pandas as pd

from tscp_core.sources.reading import Table

# Looking at this many rows is enough to rule a layout out.
SCREENED_ROWS = 2000


class Step(Protocol):
    """One change, found in a table. It applies in the same way to further rows of that table."""

    @property
    def sentence(self) -> str:
        """What the change does, for the user."""

    @property
    def columns(self) -> Collection[str]:
        """The columns that mean something else afterwards, or are gone."""

    @property
    def totals(self) -> str | None:
        """If it leaves out totals, words that name them. Keeping those would mislead a model."""

    def apply(self, table: Table) -> Table:
        """Return the changed table, or the same one if it lacks the columns in question."""


def some_rows(frame: pd.DataFrame) -> pd.DataFrame:
    """Return rows from the whole length of a frame, in order and the same ones every time."""
    if len(frame) <= SCREENED_ROWS:
        return frame
    # Every k-th row could fall on one month of each year.
    rows = np.random.default_rng(0).integers(len(frame), size=SCREENED_ROWS)
    return frame.iloc[np.unique(rows)]


def unused_name(frame: pd.DataFrame, name: str) -> str:
    """Return the name, with " (added)" after it as often as it takes to be no column's."""
    return name if name not in frame else unused_name(frame, f"{name} (added)")
