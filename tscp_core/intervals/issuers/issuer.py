"""What checks, reports and pages may ask of any way of making intervals."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.finding import Remedy
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.rows import Intervals
from tscp_core.intervals.rules import Rules
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Index, complement
from tscp_core.modeling.band import Band
from tscp_core.modeling.conformal import FittedModel, OutOfSample
from tscp_core.modeling.kinds import ResidualKind
from tscp_core.modeling.narrowing import Narrowing
from tscp_core.runs.run import Run
from tscp_core.sources.predictions import PredictionColumns

ALL_ROWS = ""


class Witness(NamedTuple):
    """A model's errors on the rows that it learned from, and rows that it never saw.

    `rows` are the latter's places among the tested rows, if they are among them.
    """

    seen: OutOfSample
    band: Band
    truth: Array
    rows: Index = np.zeros(0, np.intp)


class NarrowedModel:
    """A model once some targets are known. Its bands are of the `wanted` targets alone."""

    fitted = None

    def __init__(
        self,
        kind: ResidualKind,
        seen: OutOfSample | None,
        narrowing: Narrowing | None,
        wanted: Index,
    ) -> None:
        self.kind, self._seen, self._narrowing, self.wanted = kind, seen, narrowing, wanted

    def band(self, rows: tuple[Band, Array]) -> Band:
        """From the rows' plain band and their known values."""
        return (self._narrowing(*rows) if self._narrowing else rows[0]).columns(self.wanted)

    @cached_property
    def out_of_sample(self) -> OutOfSample | None:
        if self._seen is None:
            return None
        band, truth = self._seen.band, self._seen.truth
        return OutOfSample(self.band((band, truth)), truth[:, self.wanted])


# From some rows, and their bands under each model, to their (m, d, 2) ends.
Sizer = Callable[[pd.DataFrame, tuple[Band, ...]], Array]


class Issuer(Protocol):
    """A class that names this as its base gets the answers below, unless it has its own.

    Attributes:
        promise: what is guaranteed, in a sentence.
        rows, needed_rows: how many rows size the intervals, and how many finite ones take.
        sizing_rows: the n of the law of the coverage, for `ALL_ROWS` or for each group.
        columns: the predictions that a row must bring along, if no model makes them.
        known: the table behind the intervals, if there is one.
        tested, tested_as: intervals for rows of known outcome, and what to call those rows.
        has_test_rows: whether those rows did nothing but test.
        keeps_up: whether the intervals follow the latest outcomes, so that the promise is a
            share in the long run.
        can_shift: whether rows are there to calibrate one target given another's error.
        delay: after how many times an outcome is learned from, if it keeps up.
        models: what was learned from training rows, once or for each fold.
    """

    label: str
    promise: str
    alpha: float
    rules: Rules
    rows: int
    needed_rows: int
    sizing_rows: Mapping[str, int]
    columns: PredictionColumns | None
    known: KnownRows | None = None
    tested: Intervals | None = None
    tested_as: str = "test rows"
    has_test_rows: bool = False
    keeps_up: bool = False
    can_shift: bool = True
    delay: int = 1
    group_column: str | None = None
    models: Sequence[FittedModel | None] = ()

    def predict(self, frame: pd.DataFrame) -> Intervals: ...

    def held_out_errors(self) -> Array:
        """(rows, d) for the last of the known rows, which no model had seen."""
        assert self.tested is not None
        return self.tested.errors

    def witnesses(self, *, latest: bool = False) -> Sequence[Witness]:
        """One for each of the intervals' bands. With `latest`, test rows may be among them."""
        raise InputError("A saved calibration holds no rows to judge goals by. Use its table.")

    def held_out_residuals(self) -> Array:
        """(rows, d) of rows that no model had seen, as rows to come should have them."""
        return np.zeros((0, len(self.rules.names)))

    def sizer(self, models: Sequence[NarrowedModel]) -> Sizer:
        """Calibrates anew, with the same targets known in the calibration rows."""
        raise InputError("A saved calibration holds no rows to narrow by. Use its table.")

    @cached_property
    def memo(self) -> dict[Hashable, Any]:
        """For slow work that depends on these intervals alone."""
        return {}

    def can_calibrate_within(self, column: str) -> bool:
        return False

    def why_unbounded(self) -> tuple[str, Remedy]:
        level = wording.level(complement(self.alpha))
        why = f"{level} needs {self.needed_rows:,} calibration rows, and has {self.rows:,}"
        return why, Remedy("Add rows, or lower the target coverage.")

    def described(self, settings: dict[str, str]) -> dict[str, str]:
        """The scenario's settings in words, without those that play no part and with its own."""
        return settings

    def courses(self) -> tuple[Intervals | None, Intervals | None]:
        """The tested rows under one fixed box, and while keeping up with time."""
        return self.tested, None

    def calibration(self) -> tuple[Calibration, Run] | None:
        """The one box that gives all intervals, and the split that it came from."""
        return None
