"""A map: the chance of meeting the goals, or one target, over a grid of two inputs."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Mask
from tscp_core.operating.constraints import Constraint, Linear, Whole, obeyed
from tscp_core.operating.plane import Plane
from tscp_core.operating.search import NEEDS_A_GOAL
from tscp_core.profiler.balance import with_followers
from tscp_core.profiler.cases import Value, Values
from tscp_core.profiler.profile import Profiler, Tried
from tscp_core.settings.goals import Goals

CHANCE, _WIDTH_OF = "chance", "width of "
_LEAST_ROOM = 1e-12


class Shown(NamedTuple):
    """What a map's colours stand for: a target's prediction or width, or with None the chance."""

    target: int | None = None
    is_width: bool = False


def what_can_be_shown(profiler: Profiler) -> dict[str, Shown]:
    """Return what a map can show, by the names that users give it. The usual one comes first."""
    intervals = profiler.at_the_typical_row.intervals
    options = {CHANCE: Shown()} if profiler.assessor else {}
    for j, name in enumerate(intervals.targets):
        options.setdefault(name, Shown(j))
        if intervals.are_numbers[j]:
            options.setdefault(_WIDTH_OF + name, Shown(j, is_width=True))
    return options


@dataclass(frozen=True, eq=False)
class Map:
    """What follows at each point of a grid, with the other inputs held at `values`.

    Arrays over the grid have the shape (up, across).

    Attributes:
        on_the_plane: which points were tried. In a triangle, half of the grid is left out.
        allowed: for each point that was tried, whether the constraints allow it.
        room: how far within the constraints each is, or beyond them if negative. It gives the
            edge of what is allowed between the points of the grid.
    """

    profiler: Profiler
    plane: Plane
    values: Values
    on_the_plane: Mask
    tried: Tried
    allowed: Mask
    room: Array

    def on_the_grid(self, each_tried: np.ndarray, otherwise: object = np.nan) -> np.ndarray:
        """Return one value for each point that was tried, laid out over the grid."""
        grid = np.full(self.on_the_plane.shape, otherwise, each_tried.dtype)
        grid[self.on_the_plane] = each_tried
        return grid

    def heights(self, shown: Shown) -> Array:
        """Return what is shown at each point that was tried."""
        intervals, j = self.tried.intervals, shown.target
        if j is None:
            assert self.tried.chances is not None
            return self.tried.chances.chance
        if not shown.is_width:
            return intervals.point[:, j]
        # An interval that is open on one side is as wide as it reaches on the other.
        reaches = np.abs(intervals.ends[:, j] - intervals.point[:, j, None])
        if np.isinf(reaches).all():
            raise InputError(
                f"The intervals of {wording.quoted(intervals.targets[j])} are unbounded, so they "
                "have no width to show. Add rows to the table, or lower the target coverage."
            )
        return np.where(np.isfinite(reaches), reaches, 0).sum(axis=1)

    def safe(self, level: float) -> Mask:
        """Return which points reach this chance, and are allowed and within the data."""
        return (self.heights(Shown()) >= level) & self.allowed & ~self.tried.outside

    @cached_property
    def likeliest_misses(self) -> np.ndarray:
        """For each point that was tried, how it would most likely fail, as "purity too low"."""
        assert self.profiler.assessor is not None
        return miss_words(self.tried, self.profiler.assessor.goals)


def map_of(
    profiler: Profiler, plane: Plane, values: Values, constraints: Sequence[Constraint] = ()
) -> Map:
    """Compute the map on this plane. Inputs in a fixed sum with either of its two follow them."""
    places = np.stack(np.meshgrid(*plane.grids), axis=-1)
    on_the_plane = plane.contains(places) | (plane.triangle is None)
    varied: dict[str, Sequence[Value]] = {}
    for dial, own in zip((plane.across, plane.up), places[on_the_plane].T, strict=True):
        varied[dial.name] = own.tolist() if plane.triangle else list(map(dial.value_at, own))
    varied = with_followers(plane.sums, values, varied)
    frame = profiler.frame(values, varied)
    # Whole numbers, listed numbers and equations on an axis are lines, and no area to rule out.
    areas = [each for each in constraints if not _is_a_line(each, plane)]
    tried = profiler.tried(frame, profiler.is_beyond(frame))
    allowed, room = obeyed(areas, frame), np.ones(len(frame))
    for each in areas:
        if isinstance(each, Linear) and not each.is_an_equation:
            room = np.fmin(room, -each.misses(frame) / each.scale)
    room = np.where(allowed, room.clip(_LEAST_ROOM), -np.abs(room))
    return Map(profiler, plane, values, on_the_plane, tried, allowed, room)


def _is_a_line(constraint: Constraint, plane: Plane) -> bool:
    if not set(constraint.names) & plane.moving:
        return False
    if any(constraint.names == (d.name,) and d.ticks for d in (plane.across, plane.up)):
        return False
    if isinstance(constraint, Linear):
        return constraint.is_an_equation and len(constraint.names) == 1
    return isinstance(constraint, Whole) or not isinstance(constraint.options[0], str)


def shown_by(name: str | None, profiler: Profiler) -> Shown:
    """Return what a user's name stands for. None is the chance, or else the first target."""
    options = what_can_be_shown(profiler)
    if name == CHANCE and name not in options:
        raise InputError(NEEDS_A_GOAL)
    if name is not None and name not in options:
        raise InputError(
            f"A map cannot show {wording.quoted(name)}. It can show {wording.names(options, 12)}."
        )
    return options[name or next(iter(options))]


def miss_words(tried: Tried, goals: Goals) -> np.ndarray:
    """Return, for each setting, its likeliest miss with the side, such as "purity too low"."""
    assert tried.chances is not None
    words = np.full(len(tried.outside), "", object)
    for goal, name in enumerate(goals.names):
        bounds = [bound for bound in goals.bounds if bound.goal == goal]
        texts = [f"{name} too {'high' if bound.sign > 0 else 'low'}" for bound in bounds]
        if bounds[0].codes:
            texts = [f"{name} not as wanted"]
        excess = [b.sign * (tried.intervals.point[:, b.target] - b.end) for b in bounds]
        own = tried.chances.weakest == goal
        words[own] = np.array(texts, object)[np.argmax(excess, axis=0)][own]
    return words
