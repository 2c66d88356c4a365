"""Predictions that a table already holds."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array
from tscp_core.modeling.forecast import Forecast
from tscp_core.sources.pairing import Pairing
from tscp_core.sources.reading import numeric_column
from tscp_core.sources.reading.table import quoted

ROLES = {
    "absolute": ("prediction",),
    "normalized": ("prediction", "scale"),
    "quantile": ("lower", "upper"),
}
UNSEEN_ROWS = "The predictions must come from a model that never saw these rows."


def numeric_columns(frame: pd.DataFrame, names: Sequence[str]) -> Array:
    return np.column_stack([numeric_column(frame, name) for name in names])


@dataclass(frozen=True)
class PredictionColumns:
    """For each of the residual kind's `ROLES`, one column a target."""

    kind: str
    by_role: tuple[tuple[str, ...], ...]

    @classmethod
    def checked(
        cls, kind: str, targets: Sequence[str], by_role: Sequence[Sequence[str | None]]
    ) -> "PredictionColumns":
        for role, names in zip(ROLES[kind], by_role, strict=True):
            for target, name in zip(targets, names, strict=True):
                if name is None:
                    raise InputError(
                        f"No {role} column was found for {quoted(target)}. Choose one, or name it "
                        f"{quoted(f'{target}_{role}')}."
                    )
                if name in targets:
                    raise InputError(
                        f"{quoted(name)} is both a target and a {role} column. Choose the column "
                        "of actual values as the target."
                    )
        return cls(kind, tuple(tuple(map(str, names)) for names in by_role))

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for names in self.by_role for name in names)

    def forecast(self, frame: pd.DataFrame) -> Forecast:
        first, *rest = (numeric_columns(frame, names) for names in self.by_role)
        if self.kind == "quantile":
            return Forecast.of_quantiles(first, *rest)
        if rest and (rest[0] <= 0).any():
            row, column = np.argwhere(rest[0] <= 0)[0]
            raise InputError(
                f"The scale {quoted(self.by_role[1][column])} is {rest[0][row, column]:g} in data "
                f"row {frame.index[row] + 1}. Scales must be above zero: floor them at a small "
                "positive value, or use absolute residuals."
            )
        return Forecast.of_points(first, *rest)


def paired_by_name(
    kind: str, targets: Sequence[str], columns: Sequence[str]
) -> list[list[str | None]]:
    pairing = Pairing(columns)
    return [[pairing.find(target, role) for target in targets] for role in ROLES[kind]]


def predicted_targets(kind: str, columns: Sequence[str]) -> list[str]:
    """The columns for which every role has a column of its own."""
    pairing = Pairing(columns)
    return [name for name in columns if all(pairing.find(name, role) for role in ROLES[kind])]
