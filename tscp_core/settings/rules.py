"""What the user knows and wants of each target: limits, whole numbers, sides, and totals."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import OUTWARD, Array, Mask
from tscp_core.sources.targets.number import NUMBER, TargetKind
from tscp_core.wording import quoted

SIDES = {"both": "Both ends", "upper": "At most", "lower": "At least"}


class ContradictedLimit(InputError):
    """The error for a limit that a known value breaks.

    `side` is 0 for the lower limit of the target, and 1 for the upper.
    """

    def __init__(self, message: str, target: str = "", side: int = 0) -> None:
        super().__init__(message)
        self.target, self.side = target, side


@dataclass(frozen=True)
class About:
    """What the user says of one target: its limits, whether it is whole, and the ends wanted."""

    lowest: float = -math.inf
    highest: float = math.inf
    whole: bool = False
    side: str = "both"

    @property
    def limits(self) -> tuple[float | None, float | None]:
        """The lowest and the highest possible value, with None where there is no limit."""
        low, high = self.lowest, self.highest
        return None if low == -math.inf else low, None if high == math.inf else high


@dataclass(frozen=True)
class Total:
    """A fixed weighted sum of targets, which is then a target itself."""

    name: str
    weights: tuple[tuple[str, float], ...]


@dataclass(frozen=True)
class Whole:
    """Targets, by position, that are shares of a whole of this size."""

    parts: tuple[int, ...]
    size: float


@dataclass(frozen=True)
class Rules:
    """The limits, sides, totals and kinds that apply to the targets.

    `targets` are the table's own. `names` has the totals too, and arrays here follow it.
    """

    targets: tuple[str, ...]
    about: tuple[tuple[str, About], ...] = ()
    totals: tuple[Total, ...] = ()
    wholes: tuple[Whole, ...] = ()
    given_kinds: tuple[TargetKind, ...] = ()
    # Whether each interval holds only by itself, so that the parts' ends say nothing of a total.
    by_itself: bool = False

    def __post_init__(self) -> None:
        """Refuse totals and limits that name unknown targets, or make no sense."""
        for total in self.totals:
            if self.names.count(total.name) > 1:
                raise InputError(
                    f"{quoted(total.name)} names two targets or totals. Rename the total."
                )
            if not total.weights or not all(w and math.isfinite(w) for _, w in total.weights):
                raise InputError(
                    f"The total {quoted(total.name)} needs at least one target, and no weight that "
                    "is zero or infinite."
                )
        parts = (name for total in self.totals for name, _ in total.weights)
        unknown = [name for name in parts if name not in self.targets]
        unknown += (name for name, _ in self.about if name not in self.names)
        if unknown:
            raise InputError(
                f"{quoted(unknown[0])} is not a target. The targets are "
                f"{wording.names(self.targets)}."
            )
        for name, about in self.about:
            if not about.lowest < about.highest:
                raise InputError(
                    f"The lower limit of {quoted(name)} is not below its upper limit. Correct one."
                )
        self._check_kinds()

    def _check_kinds(self) -> None:
        """Refuse totals of targets that cannot be added up, and rules for numbers on labels."""
        kinds = dict(zip(self.names, self.kinds, strict=True))
        for total in self.totals:
            for name, _ in total.weights:
                if not kinds[name].is_exact:
                    raise InputError(
                        f"The total {quoted(total.name)} has {quoted(name)} in it, which holds "
                        f"{kinds[name].holds}. Those cannot be added up: leave it out of the total."
                    )
        for name, about in self.about:
            if about != About() and not kinds[name].is_a_number:
                raise InputError(
                    Message(
                        "{name} holds {what}, and `limit`, `only` and `whole` are for numbers. "
                        "Leave those out for it. To say what you want of it, use `goal`.",
                        name=quoted(name),
                        what=kinds[name].holds,
                    )
                )

    @property
    def kinds(self) -> tuple[TargetKind, ...]:
        """The kind of each target and total."""
        return self.given_kinds + (NUMBER,) * (len(self.names) - len(self.given_kinds))

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the targets, followed by those of the totals."""
        return self.targets + tuple(total.name for total in self.totals)

    @cached_property
    def _each(self) -> list[About]:
        """What is said of each target and total, with the defaults where nothing is."""
        given = dict(self.about)
        return [given.get(name, About()) for name in self.names]

    @cached_property
    def limits(self) -> Array:
        """The lowest and the highest possible value of each target and total, as (2, d)."""
        return np.array([(about.lowest, about.highest) for about in self._each]).T

    @cached_property
    def needed(self) -> Mask:
        """Whether the lower and the upper end of each interval is wanted, as (2, d)."""
        return np.array([(about.side != "upper", about.side != "lower") for about in self._each]).T

    @cached_property
    def whole(self) -> Mask:
        """Whether each target or total takes only whole numbers."""
        declared = {name for name, about in self.about if about.whole}
        implied = {
            t.name for t in self.totals if all(n in declared and w % 1 == 0 for n, w in t.weights)
        }
        return np.array([name in declared | implied for name in self.names])

    def without_totals(self) -> "Rules":
        """Return the rules about the table's own targets alone."""
        about = tuple(pair for pair in self.about if pair[0] in self.targets)
        return replace(self, about=about, totals=())

    def sums(self, values: Array, when_subtracted: Array | None = None) -> Array:
        """Return each row's totals, as (m, totals), from its targets' values.

        Terms with a negative weight use `when_subtracted`, if given. They are always added in one
        order, so that rounding is alike.
        """
        others = values if when_subtracted is None else when_subtracted
        sums = np.zeros((len(values), len(self.totals)))
        for k, total in enumerate(self.totals):
            for name, weight in total.weights:
                sums[:, k] += (
                    weight * (values if weight > 0 else others)[:, self.targets.index(name)]
                )
        return sums

    def with_totals(self, truth: Array) -> Array:
        """Return the true values with a column added for each total."""
        if not self.totals:
            return truth
        # 0.1 + 0.2 does not break a limit of 0.3.
        sums, size = self.sums(truth), self.sums(np.abs(truth), -np.abs(truth))
        limited = np.clip(sums, *self.limits[:, len(self.targets) :])
        return np.hstack([truth, np.where(np.abs(limited - sums) <= OUTWARD * size, limited, sums)])

    def check(self, truth: Array) -> None:
        """Refuse a limit, or a claim of whole numbers, that a known value contradicts."""
        for side, broken in enumerate((truth < self.limits[0], truth > self.limits[1])):
            if broken.any():
                row, j = np.argwhere(broken)[0]
                raise ContradictedLimit(
                    Message(
                        "The data contradict the {end} limit {limit:.10g} of {target}: it has the "
                        "value {value:.10g}. Correct the data, or remove the limit. If it is what "
                        "you want, and not what is possible, set it with `goal` instead.",
                        end=("lower", "upper")[side],
                        limit=self.limits[side, j],
                        target=quoted(self.names[j]),
                        value=truth[row, j],
                    ),
                    self.names[j],
                    side,
                )
        for j in np.flatnonzero(self.whole):
            if (fractions := truth[truth[:, j] % 1 > 0, j]).size:
                raise InputError(
                    Message(
                        "{target} is declared to be whole numbers, but has the value {value}. "
                        "Correct the data, or change what you gave in `whole`.",
                        target=quoted(self.names[j]),
                        value=fractions[0],
                    )
                )

    def notes(self, truth: Array) -> list[str]:
        """Return a warning if a nonzero limit equals a value in the data, as if read off it."""
        if np.isinf(self.limits).all():
            return []
        # No value lies beyond a limit, so one that equals a value equals an extreme. Zero is a
        # limit by nature, however often it occurs.
        copied = ((truth[:, None, :] == self.limits) & (self.limits != 0)).any(axis=(0, 1))
        if not copied.any():
            return []
        return [
            f"A limit of {wording.names(np.array(self.names)[copied])} equals the most extreme "
            "value in the data. Keep it only if it is known from outside: limits read off the "
            "data void the guarantee."
        ]

    def finish(self, point: Array, ends: Array) -> tuple[Array, Array]:
        """Return predictions and intervals cut to the limits, with shares and totals agreeing.

        No possible value is lost.
        """
        d = len(self.targets)
        if self.given_kinds:
            point, ends = point.copy(), ends.copy()
        for j, kind in enumerate(self.given_kinds):
            point[:, j], ends[:, j] = kind.finish(point[:, j], ends[:, j], self.limits[:, j])
        point, ends = np.clip(point, *self.limits), self._cut(ends)
        for whole in self.wholes:
            parts = list(whole.parts)
            ends[:, parts] = ends[:, parts].clip(0, whole.size)
            point[:, parts] = _adding_up(point[:, parts], ends[:, parts], whole.size)
        if self.totals:
            # The parts hold together with the total, so their ends bound it too.
            lower, upper = ends[:, :d, 0], ends[:, :d, 1]
            implied = self.sums(lower, upper)[..., None], self.sums(upper, lower)[..., None]
            point[:, d:] = self.sums(point[:, :d])
            if not self.by_itself:
                ends[:, d:] = np.clip(ends[:, d:], *implied)
            point, ends = np.clip(point, *self.limits), self._cut(ends)
        return point, ends

    def _cut(self, ends: Array) -> Array:
        """Return interval ends clipped to the limits, and rounded inward for whole numbers."""
        limits, whole = self.limits.copy(), self.whole
        limits[:, whole] = np.ceil(limits[0, whole]), np.floor(limits[1, whole])
        ends = np.clip(ends, limits[0, :, None], limits[1, :, None])
        given = ends[:, whole]
        inward = np.stack([np.ceil(given[..., 0]), np.floor(given[..., 1])], axis=-1)
        is_empty = inward[..., 0] > inward[..., 1]
        inward[is_empty] = np.round(given[is_empty].mean(axis=-1, keepdims=True))
        ends[:, whole] = inward + 0.0  # not −0
        return ends


def _adding_up(point: Array, ends: Array, size: float) -> Array:
    """Return predictions that add up to `size`, each moved by its share of the room it has."""
    lower, upper = ends[..., 0], ends[..., 1]
    point = point.clip(lower, upper)
    lacking = size - point.sum(axis=1, keepdims=True)
    room = np.where(lacking > 0, upper - point, point - lower)
    total = np.maximum(room.sum(axis=1, keepdims=True), np.abs(lacking))
    return point + room * np.divide(lacking, total, out=np.zeros_like(total), where=total > 0)


def hinted(values: Array) -> About:
    """Return the limits and wholeness that a target's values suggest.

    The user must confirm them.
    """
    known = values[~np.isnan(values)]
    if not known.size:
        return About()
    is_share = known.min() >= 0 and 0.5 < known.max() <= 1
    return About(
        0.0 if known.min() >= 0 else -math.inf,
        1.0 if is_share else math.inf,
        bool((known % 1 == 0).all()),
    )
