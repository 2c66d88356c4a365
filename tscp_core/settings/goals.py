"""Goals, as bounds on the targets. A goal is what is wanted, and a limit what is possible."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import OUTWARD, Array, Mask
from tscp_core.sources.targets.number import NUMBER, Ends, TargetKind


class Bound(NamedTuple):
    """One end of a goal on one target. It is met if sign × (y − end) is zero or less.

    A goal on labels or grades is one bound, which is met by the labels with these `codes`.
    """

    goal: int
    target: int
    sign: int
    end: float
    codes: tuple[int, ...] = ()


@dataclass(frozen=True)
class Goals:
    """What the user wants of the targets, as bounds on them.

    A forecast's goal has bounds on each of its steps.
    """

    wanted: tuple[tuple[str, Ends], ...] = ()
    bounds: tuple[Bound, ...] = ()
    phrases: tuple[str, ...] = ()

    @classmethod
    def of(
        cls,
        wanted: Mapping[str, Ends],
        places: Mapping[str, tuple[int, ...]],
        kinds: Sequence[TargetKind] = (),
    ) -> "Goals":
        """Check the wanted ranges or labels, and turn them into bounds on targets.

        `places` gives, for each name that can have a goal, the targets that it stands for.
        """
        bounds, phrases = [], []
        for goal, (name, ends) in enumerate(wanted.items()):
            if name not in places:
                raise InputError(
                    f"There is a goal for {wording.quoted(name)}, which is no target or total. "
                    f"Those are {wording.names(places)}."
                )
            kind = kinds[places[name][0]] if kinds else NUMBER
            if codes := kind.meeting(name, ends):
                bounds.append(Bound(goal, places[name][0], 1, 0.0, codes))
                labels = " or ".join(wording.quoted(kind.names[code]) for code in codes)
                phrases.append(f"{wording.quoted(name)} being {labels}")
                continue
            low, high = (None if end is None else float(end) for end in ends)
            _check(name, low, high)
            phrases.append(_in_words(name, low, high))
            for sign, end in ((-1, low), (1, high)):
                if end is not None:
                    bounds += [Bound(goal, target, sign, end) for target in places[name]]
        return cls(tuple(wanted.items()), tuple(bounds), tuple(phrases))

    def __bool__(self) -> bool:
        """Return whether there is any goal."""
        return bool(self.wanted)

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the targets and totals that have a goal."""
        return tuple(name for name, _ in self.wanted)

    @property
    def words(self) -> str:
        """All the goals as one phrase for a sentence."""
        return wording.listing(self.phrases, most=len(self.phrases))

    def ends_of(self, target: int) -> list[float]:
        """Return the places on a target's axis at which its goal begins or ends."""
        ends = []
        for bound in (bound for bound in self.bounds if bound.target == target):
            edges = {code - 0.5 for code in bound.codes} ^ {code + 0.5 for code in bound.codes}
            ends += sorted(edges) or [bound.end]
        return ends

    def on(self, targets: Collection[int], *, only: bool = True) -> "Goals":
        """Return these goals with just the bounds on these targets.

        If `only` is false, the bounds on all other targets are kept instead.
        """
        kept = tuple(bound for bound in self.bounds if (bound.target in targets) == only)
        return replace(self, bounds=kept)

    def met(self, truth: Array) -> Mask:
        """Return whether each row is known to meet every goal.

        Rounding is allowed for, so that 0.1 + 0.2 is at most 0.3.
        """
        met = np.ones(len(truth), bool)
        for _, target, sign, end, codes in self.bounds:
            values = truth[:, target]
            met &= np.isin(values, codes) if codes else sign * (values - end) <= OUTWARD * abs(end)
        return met


def _check(name: str, low: float | None, high: float | None) -> None:
    """Refuse a goal without a finite end, or whose lowest value is above its highest."""
    subject, given = wording.quoted(name), [end for end in (low, high) if end is not None]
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


def _in_words(name: str, *ends: float | None) -> str:
    """Return a goal on numbers in words: the quoted name, then a range such as "at least 26"."""
    low, high = (None if end is None else f"{end:,.10g}" for end in ends)
    if low and high:
        span = f"exactly {low}" if low == high else f"from {low} to {high}"
    else:
        span = f"at least {low}" if low else f"at most {high}"
    return f"{wording.quoted(name)} {span}"
