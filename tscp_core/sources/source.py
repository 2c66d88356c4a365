"""What runs, studies and pages may ask of any source of rows."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.splits import Sizes
from tscp_core.modeling.training import Rows
from tscp_core.sources.feature_columns import FeatureColumns
from tscp_core.sources.forecast_paths import Paths
from tscp_core.sources.holdout import Holdout
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.reading import Table


class Sample(NamedTuple):
    """The training rows are the first of an order that the seed fixes, and are made on demand."""

    training_count: int
    training: Callable[[], Rows]
    calibration: Rows
    test: Rows


class Timeline(NamedTuple):
    """For some rows: their times, if a column gives any.

    A forecast also has an end, a series and that series' kind, and may lack some steps.
    """

    times: Array | None = None
    ends: Array | None = None
    series: np.ndarray | None = None
    kinds: np.ndarray | None = None
    absent: Mask | None = None


class Source(Protocol):
    """Hashable, and equal to another only if it gives the same rows."""

    @property
    def name(self) -> str: ...
    @property
    def targets(self) -> tuple[str, ...]: ...
    @property
    def features(self) -> tuple[str, ...]: ...
    @property
    def measures(self) -> dict[str, tuple[str, ...]]:
        """What users name in a limit or a total, and the targets that each stands for."""

    @property
    def paths(self) -> Paths | None:
        """The long table behind the rows, if they are forecasts."""

    @property
    def file(self) -> Table | None:
        """The table as it was read, which knows how its cells were typed."""

    @property
    def holdout(self) -> Holdout: ...
    @property
    def feature_columns(self) -> FeatureColumns: ...
    @property
    def predictions(self) -> PredictionColumns | None: ...
    @property
    def is_given(self) -> bool:
        """Whether the predictions are the user's, so that only they know what the model saw."""

    @property
    def row_count(self) -> int | None:
        """The usable rows. None if there are as many as are asked for."""

    @property
    def distinct_count(self) -> int | None:
        """The groups that are kept whole, or else the usable rows with copies counted once."""

    @property
    def recorded_truth(self) -> Array:
        """(rows, d) every target value on record, NaN where blank."""

    @property
    def series(self) -> tuple[str, ...] | None:
        """The columns that tell series apart, if the model sees their recent values."""

    @property
    def partial(self) -> bool:
        """Whether rows with only some targets teach the model, and narrow their others."""

    @property
    def partial_rows(self) -> Index:
        """The positions of such rows, if they may train beside the usable ones."""

    @property
    def lacks_complete_rows(self) -> bool:
        """Whether so few rows have every target that the usable rows are all that have any."""

    @property
    def rows_to_predict(self) -> pd.DataFrame: ...
    @property
    def dials(self) -> dict[str, float]:
        """The fields that a sweep may change."""

    @property
    def remarks(self) -> tuple[str, ...]: ...
    @property
    def warnings(self) -> tuple[str, ...]: ...

    def __hash__(self) -> int: ...
    def settings(self) -> dict[str, object]: ...
    def usual_sizes(self) -> Sizes: ...
    def timeline(self, frame: pd.DataFrame) -> Timeline: ...
    def sample(self, sizes: Sizes, seed: int) -> Sample: ...
    def usable(self) -> Rows:
        """Every usable row. An `InputError` if there is no end to them."""

    def with_partial_rows(self, training: Rows, held_out: pd.DataFrame) -> Rows:
        """These training rows, and the partly measured ones that give no held-out row away."""

    def with_targets(self, rows: Rows) -> pd.DataFrame: ...
    def inputs(self, frame: pd.DataFrame) -> pd.DataFrame:
        """What the intervals of these rows are computed from: features, or prediction columns."""

    def population(self, seed: int) -> Rows:
        """Enough rows to stand for all. An `InputError` if there is no such thing."""
