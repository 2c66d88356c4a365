"""Predictions that a table already holds."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array
from tscp_core.modeling.band import Band
from tscp_core.modeling.censoring import Censoring
from tscp_core.modeling.kinds import RESIDUAL_KINDS, ResidualKind
from tscp_core.sources.pairing import Pairing
from tscp_core.sources.reading import numeric_column
from tscp_core.sources.targets.labels import Label
from tscp_core.sources.targets.number import TargetKind
from tscp_core.sources.targets.probability_columns import ProbabilityColumns
from tscp_core.wording import quoted

UNSEEN_ROWS = (
    "It is assumed that the predictions come from a model that never saw these rows. No "
    "check can confirm that."
)


def numeric_columns(frame: pd.DataFrame, names: Sequence[str]) -> Array:
    """Return the named columns as a matrix of floats, with NaN for a blank."""
    return np.column_stack([numeric_column(frame, name) for name in names])


@dataclass(frozen=True)
class PredictionColumns:
    """The columns in which a table holds its own predictions: one for each role and target.

    Attributes:
        of_labels: By position, the probabilities of each target that holds labels or grades.
        limits: By position, the detection limits of each target that has any.
    """

    residual: str
    by_role: tuple[tuple[str, ...], ...]
    of_labels: tuple[tuple[int, ProbabilityColumns], ...] = ()
    limits: tuple[tuple[int, Censoring], ...] = field(default=(), compare=False)

    out_of_sample = fitted = None

    @classmethod
    def checked(
        cls, kind: str, targets: Sequence[str], by_role: Sequence[Sequence[str | None]]
    ) -> "PredictionColumns":
        """Build it from each role's columns, and refuse a column that is missing or is a target."""
        for role, names in zip(RESIDUAL_KINDS[kind].roles, by_role, strict=True):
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

    def for_kinds(
        self, targets: Sequence[str], kinds: Sequence[TargetKind], frame: pd.DataFrame
    ) -> "PredictionColumns":
        """Return these columns with the probabilities and detection limits that kinds need.

        With no rows to train on, the limits are those of the whole table.
        """
        of_labels, limits, none = [], [], np.zeros(0)
        for j, (target, kind) in enumerate(zip(targets, kinds, strict=True)):
            if isinstance(kind, Label):
                named = self.by_role[0][j]
                of_labels.append((j, ProbabilityColumns.beside(named, target, kind, frame)))
            if censoring := kind.censoring(none, none):
                limits.append((j, censoring))
        return replace(self, of_labels=tuple(of_labels), limits=tuple(limits))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of all the columns that hold predictions or probabilities."""
        named = [name for names in self.by_role for name in names]
        more = (name for _, own in self.of_labels for name in own.names if name not in named)
        return (*named, *more)

    @property
    def kind(self) -> ResidualKind:
        return RESIDUAL_KINDS[self.residual]

    def band(self, frame: pd.DataFrame) -> Band:
        """Return the band that the rows' prediction columns give. Scales must be positive."""
        band = self.kind.of_columns(*(numeric_columns(frame, names) for names in self.by_role))
        labels = {j: Band.of_labels(own.probabilities(frame)) for j, own in self.of_labels}
        band = band.with_columns(labels).with_special(dict(self.limits))
        if (band.up <= 0).any():
            row, column = np.argwhere(band.up <= 0)[0]
            raise InputError(
                f"The scale {quoted(self.by_role[-1][column])} is {band.up[row, column]:g} in data "
                f"row {frame.index[row] + 1}. Scales must be above zero: floor them at a small "
                "positive value, or use absolute residuals."
            )
        return band


def paired_by_name(
    kind: str, targets: Sequence[str], columns: Sequence[str]
) -> list[list[str | None]]:
    """Return, for each role and target, the column whose name fits, or None."""
    pairing = Pairing(columns)
    return [
        [pairing.find(target, role) for target in targets] for role in RESIDUAL_KINDS[kind].roles
    ]


def predicted_targets(kind: str, columns: Sequence[str]) -> list[str]:
    """Return the columns that, by name, have a prediction column for each role of the kind."""
    pairing = Pairing(columns)
    return [
        name
        for name in columns
        if all(pairing.find(name, role) for role in RESIDUAL_KINDS[kind].roles)
    ]
