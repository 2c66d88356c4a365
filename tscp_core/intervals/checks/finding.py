"""What a check reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from typing import Any

from tscp_core.methods.ranks import Index


class Grade(IntEnum):
    """Advice is about width or evenness, and leaves the verdict sound."""

    FINE = 0
    ADVICE = 1
    DOUBTFUL = 2
    UNRELIABLE = 3


@dataclass(frozen=True, eq=False)
class Remedy:
    """With `settings`, the product can apply it: a page offers a button, and the command flags.

    Their keys are split, split_column, group, method, model, residual, rows, features, missing,
    track, delay and floor (the targets to limit at zero).
    """

    text: str
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, eq=False)
class Finding:
    """`flags` gives a reason, and the positions of the rows to predict that it applies to."""

    grade: Grade
    text: str
    remedies: tuple[Remedy, ...] = ()
    flags: Mapping[str, Index] = field(default_factory=dict)
