"""Looking for the allowed settings with the best chance of meeting the goals, within the data."""

from dataclasses import dataclass

import numpy as np

from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array
from tscp_core.operating.space import Space, setting_words
from tscp_core.profiler.cases import Values
from tscp_core.profiler.dials import Numbers, values_of
from tscp_core.profiler.profile import Tried

NEEDS_A_GOAL = Message(
    "There is nothing to aim for yet. Say what you want of a target with `goal`."
)
_TRIES, _KEPT = 400, 5
# How far each later round strays from the best so far, as a part of each input's range.
_STRIDES = (0.25, 0.12, 0.06, 0.03)
# Two settings are alternatives if some input differs by this part of its range.
_APART = 0.1


@dataclass(frozen=True, eq=False)
class Found:
    """The outcome of a search.

    Attributes:
        best: up to five points that differ notably, with the best chance first.
        tried: their intervals and chances.
        points, chances: every point that was tried, and its chance, or 0 outside the data.
    """

    space: Space
    best: Array
    tried: Tried
    points: Array
    chances: Array

    @property
    def values(self) -> Values:
        """Every input's value at the best setting."""
        return self.space.setting(self.best[0])

    @property
    def chance(self) -> float:
        """The chance at the best setting."""
        assert self.tried.chances is not None
        return float(self.tried.chances.chance[0])


def best_settings(space: Space, *, from_here: bool = True) -> Found:
    """Search at random, beginning with the table's own combinations and then around the best.

    With `from_here`, the present setting is tried too, so the search never ends on a worse one.
    """
    profiler, rng = space.profiler, np.random.default_rng(0)
    if profiler.assessor is None:
        raise InputError(NEEDS_A_GOAL)
    real = profiler.sample.iloc[rng.permutation(len(profiler.sample))[:_TRIES]]
    anywhere = rng.uniform(space.lows, space.highs, (2 * _TRIES - len(real), len(space.inputs)))
    tries = space.allowed_near(np.vstack([space.points_of(real), anywhere]))
    here = space.points_of(profiler.frame(space.values, {}))
    if from_here and not np.isnan(here).any() and space.allows(here)[0]:
        tries = np.vstack([here, tries])
    points, scores, chances = tries[:0], np.zeros(0), np.zeros(0)
    for stride in (*_STRIDES, None):
        tried = space.tried(tries)
        assert tried.chances is not None
        points = np.vstack([points, tries])
        scores = np.r_[scores, np.where(tried.outside, -np.inf, tried.chances.scores)]
        chances = np.r_[chances, np.where(tried.outside, 0, tried.chances.chance)]
        if stride:
            tries = space.allowed_near(_around(space, points[scores.argmax()], stride, rng))
    if not np.isfinite(scores).any():
        allowed = "allowed " * bool(space.constraints)
        raise InputError(
            f"With the other inputs as they are, no {allowed}setting of these lies within the "
            f"data.{_what_is_odd(space)} Start from another row, or control more inputs."
        )
    order = np.lexsort([-scores, -chances.round(6)])
    best = apart(points[order[np.isfinite(scores[order])]], space.sizes, _KEPT)
    return Found(space, best, space.tried(best), points, chances)


def _what_is_odd(space: Space) -> str:
    """Return a sentence on any held inputs whose values the table does not have."""
    odd = []
    for name, column in space.profiler.sample.items():
        dial, value = space.profiler.dial(str(name)), space.values[str(name)]
        if isinstance(dial, Numbers):
            is_odd = dial.is_beyond(np.array([dial.place(value)]))[0]
        else:
            is_odd = value not in values_of(column)
        odd += [str(name)] * bool(is_odd and name not in space.names)
    return f" The table has nothing like {setting_words(space.values, odd)}." if odd else ""


def apart(points: Array, sizes: Array, most: int) -> Array:
    """Return the first few points that each differ notably from all those kept before them."""
    kept: list[Array] = []
    while len(points) and len(kept) < most:
        kept.append(points[0])
        points = points[(np.abs(points - points[0]) / sizes).max(axis=1) >= _APART]
    return np.array(kept)


def _around(space: Space, point: Array, stride: float, rng: np.random.Generator) -> Array:
    columns = []
    for each, place in zip(space.inputs, point, strict=True):
        if each.options:
            others = rng.choice(each.option_places, _TRIES)
            columns.append(np.where(rng.random(_TRIES) < stride, others, place))
        else:
            # A long tail must not set the stride, so it goes by the dial where that is shorter.
            reach = stride * min(each.size, each.dial.span[1] - each.dial.span[0])
            columns.append(place + reach * rng.normal(size=_TRIES) * (rng.random(_TRIES) < 0.7))
    return np.column_stack(columns)
