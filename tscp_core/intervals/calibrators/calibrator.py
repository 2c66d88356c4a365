"""The question that every calibrator answers: how far must a model's bands be widened?

A calibrator gets folds. Each is a `Run`: a fitted model with the rows that were held out from it.
It does not ask which model that is, nor how the rows were chosen. So calibration within groups, or
given some known targets, is any calibrator applied to a part of the same folds.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Protocol

import pandas as pd

from tscp_core import wording
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, complement
from tscp_core.modeling.band import Band
from tscp_core.runs.run import Run
from tscp_core.settings.remedy import Remedy

ALL_ROWS = ""
EACH_BY_ITSELF = "Each interval by itself"
NOT_TOGETHER = "All of a row's intervals hold together less often than that."


@dataclass(frozen=True)
class Terms:
    """What a calibration promises, and what it rests on. Checks and reports go by this.

    Attributes:
        method: The method's key in the registry, if it has one there.
        label: The method's name for readers.
        promise: What is guaranteed, in a sentence.
        rows: How many rows size the intervals.
        needed_rows: How many rows it takes for the intervals to be finite.
        sizing_rows: The n in the law of the coverage, under `ALL_ROWS` or for each group.
        tested_as: What to call the rows on which the coverage is measured.
        unit: What one row of the intervals is called: a row, or a forecast.
        has_test_rows: Whether those rows did nothing but test.
        keeps_up: Whether the intervals follow the latest outcomes. The promise is then a share
            in the long run.
        by_itself: Whether the level is promised for each interval, and not for all together.
        delay: After how many times an outcome is learned from, if they do.
        group_column: The column within whose groups the promise holds.
        notes: What a reader of the intervals should know.
        settings: The calibrator's own settings in words. None marks one that plays no part.
    """

    method: str
    label: str
    promise: str
    rows: int
    needed_rows: int
    sizing_rows: Mapping[str, int]
    tested_as: str = "test rows"
    unit: str = "row"
    has_test_rows: bool = True
    keeps_up: bool = False
    by_itself: bool = False
    delay: int = 1
    group_column: str | None = None
    notes: tuple[str, ...] = ()
    settings: Mapping[str, str | None] = field(default_factory=dict)


class Calibrated(Protocol):
    """A finished calibration, which turns bands into intervals."""

    @property
    def terms(self) -> Terms:
        """What it promises."""

    @property
    def box(self) -> Calibration | None:
        """The thresholds, if they are the same at all times and can therefore be saved."""

    def ends(self, frame: pd.DataFrame, bands: Sequence[Band]) -> Array:
        """Return the (m, d, 2) ends for some rows, given their band under each fold's model."""

    def tested_ends(self) -> Array:
        """Return the ends for the folds' test rows, one fold after another."""

    def why_unbounded(self) -> tuple[str, Remedy]:
        """Return the likely reason for an infinite end, and what to do about it."""


class Calibrator(Protocol):
    """A way to calibrate, with its settings. It is a hashable value."""

    @property
    def alpha(self) -> float:
        """The share of rows that may have a target outside its interval."""

    def calibrate(self, folds: Sequence[Run]) -> Calibrated:
        """Size the intervals by the folds' calibration rows."""


def too_few_rows(terms: Terms, alpha: float) -> tuple[str, Remedy]:
    """Return the usual reason for unbounded intervals, and its remedy."""
    level = wording.level(complement(alpha))
    why = f"a level of {level} needs {terms.needed_rows:,} calibration rows, and has {terms.rows:,}"
    return why, Remedy("Add rows, or lower the target coverage.")
