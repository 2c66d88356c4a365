"""The columns in which a user's own classifier gives the probability of each label."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.modeling.probabilities import Probabilities
from tscp_core.sources.reading import is_mostly_numeric, numeric_column
from tscp_core.sources.targets.labels import Label

_WORDS = {"p", "pr", "prob", "proba", "probability", "pred", "prediction", "predicted", "chance"}
_YES = ("1", "True", "TRUE", "true")
_ROUNDING, _MOST_IN_ALL = 1e-6, 1.1


@dataclass(frozen=True)
class ProbabilityColumns:
    """A column for each of a target's labels. One may be None, and gets what the others leave."""

    kind: Label
    columns: tuple[str | None, ...]

    @classmethod
    def beside(cls, named: str, target: str, kind: Label, frame: pd.DataFrame) -> Self:
        """Return the named column, with those whose names differ from it only in the label."""
        has_numbers = named in frame and is_mostly_numeric(frame[named])
        readings = _readings(named, kind.names, list(frame)) if has_numbers else []
        if has_numbers and not readings and len(kind.keys) == 2 and kind.keys[1] in _YES:
            readings = [(None, named)]
        best = min(readings, key=lambda columns: columns.count(None), default=None)
        if best is None or best.count(None) > 1:
            example = wording.names([f"{target}_p_{label}" for label in kind.names[:3]])
            raise InputError(
                f"{wording.quoted(target)} holds {kind.holds}, so it needs each one's probability, "
                f"and {wording.quoted(named)} does not lead to those. Give them as columns with "
                f"the label in their names, such as {example}, and name any one of those."
            )
        return cls(kind, best)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the columns that hold probabilities."""
        return tuple(filter(None, self.columns))

    def probabilities(self, frame: pd.DataFrame) -> Probabilities:
        """Return each row's label probabilities, and refuse values that cannot be probabilities."""
        given = np.column_stack([numeric_column(frame, name) for name in self.names])
        if (is_wrong := (given < -_ROUNDING) | (given > 1 + _ROUNDING)).any():
            row, place = np.argwhere(is_wrong)[0]
            raise InputError(
                f"The probability {wording.quoted(self.names[place])} is {given[row, place]:g} in "
                f"data row {frame.index[row] + 1}. Give probabilities from 0 to 1."
            )
        sums = given.sum(axis=1)
        if (sums > _MOST_IN_ALL).any():
            row = np.nanargmax(sums)
            raise InputError(
                f"The probabilities {wording.names(self.names)} add up to {sums[row]:.3g} in data "
                f"row {frame.index[row] + 1}. Give each label its own, such that they add up to 1."
            )
        if None in self.columns:
            given = np.insert(given, self.columns.index(None), 1 - given.sum(axis=1), axis=1)
        count = len(self.columns)
        return Probabilities.of(given, np.arange(count), count, 0, is_ordered=self.kind.is_ordered)


def probability_column(target: str, labels: Sequence[str], columns: Sequence[str]) -> str | None:
    """Return a column whose name says that it is the probability of one of a target's labels."""
    own, found = set(_words(target)), []
    for name in columns:
        words = set(_words(name))
        for label in map(set, map(_words, labels)):
            rest = words - label - own
            if label and label <= words and rest and rest <= _WORDS and name != target:
                found.append(name)
    # Two targets may have the same labels, so a name that has the target's goes first.
    return max(found, key=lambda name: own <= set(_words(name)), default=None)


def _readings(
    named: str, labels: Sequence[str], columns: Sequence[str]
) -> list[tuple[str | None, ...]]:
    """Return each label's column, for every place in a name at which some label stands."""
    by_folded, readings = {name.casefold(): name for name in columns}, []
    # The longest first, since "not ok" has "ok" in it.
    for label in sorted(labels, key=len, reverse=True):
        pattern = rf"(?<![^\W_]){re.escape(label)}(?![^\W_])"
        for place in list(re.finditer(pattern, named, re.IGNORECASE))[::-1]:
            names = (named[: place.start()] + each + named[place.end() :] for each in labels)
            readings.append(
                tuple(name if name in columns else by_folded.get(name.casefold()) for name in names)
            )
    return readings


def _words(name: str) -> list[str]:
    """Return the words and numbers in a name, in lower case."""
    return re.findall(r"[^\W_]+", name.casefold())
