"""A model's features by name and type: all that it needs to know of the table it came from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from pandas.api import types

from tscp_core.errors import InputError
from tscp_core.sources.reading import is_mostly_numeric
from tscp_core.sources.reading.bounds import stand_in_values, values_and_signs
from tscp_core.wording import listing, quoted


@dataclass(frozen=True, eq=False)
class FeatureColumns:
    """The names and types of a model's features.

    `holds` says for each name whether it holds numbers, dates or text.
    """

    holds: dict[str, str]

    @classmethod
    def of(cls, frame: pd.DataFrame, names: Sequence[str]) -> "FeatureColumns":
        """Record the type of each named column of a frame."""
        columns = ((name, frame[name]) for name in names)
        return cls(
            {name: "numbers" if is_mostly_numeric(c) else _kind(c.dtype) for name, c in columns}
        )

    def select(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the feature columns of any rows, in the order and with the types that they had."""
        names, inputs = list(self.holds), frame
        if (present := frame.columns.tolist()) != names:
            # By position, since looking up names costs pandas more than predicting a row does.
            places = {name: place for place, name in enumerate(present)}
            require_columns(frame, [name for name in names if name not in places])
            inputs = frame.take([places[name] for name in names], axis=1)
        for (name, kind), dtype in zip(self.holds.items(), inputs.dtypes.tolist(), strict=True):
            if kind not in ("text", _kind(dtype)):
                inputs = inputs.copy(deep=False)
                inputs[name] = _retyped(frame[name], kind)
        return inputs


def require_columns(frame: pd.DataFrame, names: Sequence[str]) -> None:
    """Refuse a frame that lacks any of the named columns."""
    if missing := [quoted(name) for name in names if name not in frame.columns]:
        raise InputError(
            f"The file has no column {listing(missing)}. Its columns are "
            f"{listing(map(quoted, frame.columns))}: check the spelling, or add what is missing."
        )


def _kind(dtype: np.dtype) -> str:
    """Return "numbers", "dates" or "text" for a column's type."""
    if types.is_numeric_dtype(dtype):
        return "numbers"
    return "dates" if types.is_datetime64_any_dtype(dtype) else "text"


def _retyped(column: pd.Series, kind: str) -> pd.Series:
    """Convert a column to the numbers or dates that it held in training, or refuse it.

    Stray words among numbers become missing, as the reader's note on them says.
    """
    has_bounds = kind == "numbers" and values_and_signs(column)[1].any()
    if column.dtype != object and column.notna().any() and not has_bounds:
        raise InputError(
            f"{quoted(column.name)} holds {_kind(column.dtype)} here, but {kind} in the table that "
            "the model was fitted on. Correct the column."
        )
    if kind == "dates":
        return pd.to_datetime(column, errors="coerce", format="ISO8601")
    return stand_in_values(column)
