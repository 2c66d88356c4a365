"""Where the rows of a split come from: a table, or a simulator that draws as many as are wanted."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from tscp_core.modeling.splits import Sizes
from tscp_core.modeling.training import Rows
from tscp_core.sources.data_set import DataSet


class Sample(NamedTuple):
    """The three parts of a split. The training rows are only made when they are asked for."""

    training_count: int
    training: Callable[[], Rows]
    calibration: Rows
    test: Rows


class Source(Protocol):
    """Gives training, calibration and test rows. It fits nothing.

    A source is hashable, and equals another only if it gives the same rows.
    """

    @property
    def data(self) -> DataSet:
        """The columns with their roles, and the rows on record. A simulator has no such rows."""

    @property
    def dials(self) -> dict[str, float]:
        """The fields that a sweep may change, with their present values."""

    def settings(self) -> dict[str, object]:
        """Return what defines the source, in words for a reader."""

    def usual_sizes(self, alpha: float = 0.1) -> Sizes:
        """Return how many rows each part of a split gets, unless the user says otherwise."""

    def sample(self, sizes: Sizes, seed: int) -> Sample:
        """Return one split. Another seed gives another, unless the rows are in time order."""

    def population(self, seed: int) -> Rows:
        """Return enough rows to stand for all that could be drawn, or raise an `InputError`."""

    def __hash__(self) -> int: ...
