"""Rows drawn by a user's own function `(rng, n) -> (X, Y)`."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array
from tscp_core.modeling.splits import Sizes
from tscp_core.modeling.training import Rows
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.reading.frames import as_pandas
from tscp_core.sources.simulator import Simulator
from tscp_core.sources.source import Sample

_WANTED = "It must return (X, Y): the features and the targets of n rows, as arrays or frames."


@dataclass(frozen=True)
class OwnSimulator:
    """A source that calls the function once for each split, and asks for `rows` rows.

    One call gives all three parts, because the function may draw its coefficients from `rng` too.
    The training rows come first, then the calibration rows, and the test rows are the last.
    `keywords` are further arguments of the function, as a sweep gives them.
    """

    function: Callable[..., Any]
    rows: int
    keywords: tuple[tuple[str, Any], ...] = field(default=(), hash=False)

    @cached_property
    def data(self) -> DataSet:
        """The columns that the function returns, found by calling it once. It holds no rows."""
        features, truth, targets = self._draw(0)
        frame = features[:0].assign(**dict(zip(targets, truth[:0].T, strict=True)))
        name = getattr(self.function, "__name__", "your function")
        return DataSet(frame, "", name, targets, tuple(features), is_simulated=True)

    @property
    def dials(self) -> dict[str, float]:
        """The fields that a sweep may change, of which this source lists none."""
        return {}

    def settings(self) -> dict[str, object]:
        """Return the number of targets and the function's keywords, for a reader."""
        return {"Targets": len(self.data.targets), **dict(self.keywords)}

    def usual_sizes(self, alpha: float = 0.1) -> Sizes:
        """Return the same default split sizes as our own simulator has."""
        return Simulator().usual_sizes(alpha)

    def sample(self, sizes: Sizes, seed: int) -> Sample:
        """Call the function with this seed, and cut its rows into the three parts of a split."""
        features, truth, targets = self._draw(seed)
        if (tuple(features.columns.tolist()), targets) != (self.data.features, self.data.targets):
            raise InputError("Your data function returned other columns than on its first call.")
        training = sizes.training or 0

        def part(start: int, count: int) -> Rows:
            """Return `count` of the drawn rows, from `start` on."""
            return Rows(features.iloc[start : start + count], truth[start : start + count])

        held_out = part(training, sizes.calibration), part(self.rows - sizes.test, sizes.test)
        return Sample(training, partial(part, 0, training), *held_out)

    def population(self, seed: int) -> Rows:
        """Raise an `InputError`, since a user's function gives no true moments of residuals."""
        raise InputError(
            "The population oracle needs the true mean and SD of the residuals, which only our own "
            "Simulator can give. Leave it out, or write it as a function of your own."
        )

    def _draw(self, seed: int) -> tuple[pd.DataFrame, Array, tuple[str, ...]]:
        """Return the features, the targets' values and their names."""
        try:
            drawn = self.function(np.random.default_rng(seed), self.rows, **dict(self.keywords))
        except Exception as error:
            more = "".join(f", {name}={value!r}" for name, value in self.keywords)
            raise InputError(
                f"Your data function raised {type(error).__name__}: {error}. It was called as "
                f"function(rng, {self.rows:d}{more}), with a NumPy Generator."
            ) from error
        if not isinstance(drawn, tuple | list) or len(drawn) != 2:
            raise InputError(f"Your data function returned {type(drawn).__name__}. {_WANTED}")
        features, truth = self._table(drawn[0], "X"), self._table(drawn[1], "Y")
        if isinstance(features, np.ndarray):
            features = pd.DataFrame(features, columns=_names("x", features.shape[1]), copy=False)
        targets = _names("Y", truth.shape[1])
        if isinstance(truth, pd.DataFrame):
            is_distinct = features.columns.intersection(truth.columns).empty
            truth, targets = truth.to_numpy(), truth.columns if is_distinct else targets
        if truth.dtype.kind not in "fiu" or not np.isfinite(truth).all():
            raise InputError("Your data function must return finite numbers as its targets, Y.")
        return features, truth.astype(np.float64, copy=False), tuple(targets.tolist())

    def _table(self, values: Any, name: str) -> pd.DataFrame | np.ndarray:
        """Return what the function gave for X or Y as a frame, or else as a matrix."""
        frame = None if isinstance(values, np.ndarray) else as_pandas(values)
        shape = np.shape(values) if frame is None else frame.shape
        if len(shape) not in (1, 2) or shape[0] != self.rows:
            raise InputError(
                f"Asked for {self.rows:,} rows, your data function returned {name} with the shape "
                f"{shape}. {_WANTED}"
            )
        if frame is None:
            return np.reshape(values, (self.rows, -1))
        return frame.reset_index(drop=True).rename(columns=str)


@lru_cache(maxsize=16)
def _names(prefix: str, count: int) -> pd.Index:
    """Return numbered names. They are kept, since making an index costs more than a trial's fit."""
    return pd.Index([f"{prefix}{k}" for k in range(1, count + 1)])
