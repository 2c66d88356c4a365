"""Goals, as bounds on the targets. A goal is what is wanted, and a limit what is possible."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import OUTWARD, Array, Mask

Ends = tuple[float | None, float | None]


class Bound(NamedTuple):
    """One end of a goal on one target. It is met if sign × (y − end) is zero or less."""

    goal: int
    target: int
    sign: int
    end: float


@dataclass(frozen=True)
class Goals:
    """A forecast's goal has bounds on each of its steps."""

    wanted: tuple[tuple[str, Ends], ...] = ()
    bounds: tuple[Bound, ...] = ()

    @classmethod
    def of(cls, wanted: Mapping[str, Ends], places: Mapping[str, tuple[int, ...]]) -> "Goals":
        """`places` gives, for each name that can have a goal, the targets that it stands for."""
        bounds = []
        for goal, (name, ends) in enumerate(wanted.items()):
            _check(name, ends, places)
            for sign, end in zip((-1, 1), ends, strict=True):
                if end is not None:
                    bounds += [Bound(goal, target, sign, end) for target in places[name]]
        return cls(tuple(wanted.items()), tuple(bounds))

    def __bool__(self) -> bool:
        return bool(self.wanted)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name, _ in self.wanted)

    @property
    def words(self) -> str:
        return wording.listing((_in_words(*pair) for pair in self.wanted), most=len(self.wanted))

    def ends_of(self, target: int) -> list[float]:
        return [bound.end for bound in self.bounds if bound.target == target]

    def on(self, targets: Collection[int], *, only: bool = True) -> "Goals":
        """With the bounds on only these targets, or on all others."""
        kept = tuple(bound for bound in self.bounds if (bound.target in targets) == only)
        return Goals(self.wanted, kept)

    def met(self, truth: Array) -> Mask:
        """(m,) whether a row is known to meet them all. 0.1 + 0.2 is at most 0.3."""
        met = np.ones(len(truth), bool)
        for _, target, sign, end in self.bounds:
            met &= sign * (truth[:, target] - end) <= OUTWARD * abs(end)
        return met


def _check(name: str, ends: Ends, places: Mapping[str, tuple[int, ...]]) -> None:
    subject, (low, high) = wording.quoted(name), ends
    if name not in places:
        raise InputError(
            f"There is a goal for {subject}, which is no target or total. Those are "
            f"{wording.names(places)}."
        )
    given = [end for end in ends if end is not None]
    if not given or not all(map(math.isfinite, given)):
        raise InputError(
            f"The goal for {subject} needs a lowest or a highest value. Give a finite number, and "
            "leave out an end that is open."
        )
    if low is not None and high is not None and low > high:
        raise InputError(
            f"The goal for {subject} is at least {low:.10g} and at most {high:.10g}, which no "
            "value can be. Swap the two, or correct one."
        )


def _in_words(name: str, ends: Ends) -> str:
    low, high = (None if end is None else f"{end:,.10g}" for end in ends)
    if low and high:
        span = f"exactly {low}" if low == high else f"from {low} to {high}"
    else:
        span = f"at least {low}" if low else f"at most {high}"
    return f"{wording.quoted(name)} {span}"
