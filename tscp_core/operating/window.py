"""The operating window: a range for each controlled input, within which the chance stays high.

A box is an array of shape (2, inputs), with the lowest and the highest coordinates. It grows from
a good setting, side by side, for as long as every probe in it has a chance of at least the level,
obeys the constraints, and lies within the data.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Mask
from tscp_core.operating.search import Found, apart, best_settings
from tscp_core.operating.space import Space
from tscp_core.profiler.cases import Value, Values

_STARTS, _ROUNDS, _MOST_GOOD, _MOST_COMBINATIONS = 4, 7, 500, 32
# The parts of the way to its limit by which one side tries to move, and then all sides together.
_ALONE = np.array([0.04, 0.1, 0.2, 0.35, 0.55, 0.78, 1.0])
_TOGETHER = np.array([0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.0])
# How many corners and other places are probed while a box grows, and in the final check.
_QUICK, _THOROUGH = (32, 12), (1024, 1000)
_SHRINKING = (1.0, 0.97, 0.93, 0.88, 0.8, 0.7, 0.55, 0.4, 0.2)
# A side without any width still counts for this much, so that the other sides can be compared.
_LEAST_SIDE = 0.005


@dataclass(frozen=True, eq=False)
class Range:
    """What one input may be in a window: from `low` to `high`, or else one of its `options`.

    An input that `follows` is not set freely. It takes what a fixed sum leaves over.
    """

    name: str
    low: Value = None
    high: Value = None
    options: tuple[Value, ...] = ()
    follows: bool = False


@dataclass(frozen=True, eq=False)
class Window:
    """An operating window. It has no `ranges` if no setting reaches the level.

    Attributes:
        found: the search that it began with, whose best setting is otherwise the nearest miss.
        middle: every input's value at the window's centre.
        lowest_chance: the lowest chance among the probes of the final check.
        corners: the points at its corners, or a sample of them.
        rows: how many of the table's rows have their controlled inputs in these ranges.
        judged, met: of those, how many have a result for every goal, and how many met them all.
    """

    found: Found
    level: float
    ranges: tuple[Range, ...] = ()
    middle: Values | None = None
    lowest_chance: float = np.nan
    rows: int = 0
    judged: int = 0
    met: int = 0
    corners: Array | None = None

    def left_by(self, values: Values, ignoring: Collection[str] = ()) -> list[str]:
        """Return the controlled inputs whose values in this setting lie outside the window."""
        outside = []
        for own, each in zip(self.ranges, self.found.space.inputs, strict=True):
            low, place, high = each.places([own.low, values[own.name], own.high])
            is_inside = values[own.name] in own.options if own.options else low <= place <= high
            if not (is_inside or own.follows or own.name in ignoring):
                outside.append(own.name)
        return outside

    def corners_in(self, names: Sequence[str]) -> pd.DataFrame | None:
        """Return the settings at its corners, if these inputs alone can be set freely within it."""
        space = self.found.space
        if self.corners is None or not set(names) <= set(space.names):
            return None
        free = {own.name for own in self.ranges if not own.follows}
        tied = {name for each in space.tied for name in each}
        # In a fixed sum with more free inputs, the map moves those too, and the window does not.
        is_flat = set(names) & tied and len(free & tied | set(names) - tied) != len(names)
        return None if is_flat else space.frame(self.corners)


def widest_window(space: Space, level: float) -> Window:
    """Return the window of the largest volume that can be found. Its chances are estimates."""
    found = best_settings(space, from_here=False)
    if found.chance < level:
        return Window(found, level)
    judge = _Judge(space, level)
    boxes = [_grown(judge, np.array([start, start]), 1) for start in _starts(found, level)]
    box = judge.checked(_grown(judge, max(boxes, key=judge.volume), _ROUNDS))
    if box is None:
        box = np.array([found.best[0]] * 2)
    choices = _with_other_options(judge, box)
    boxes = _each_choice(box, choices)
    points = np.vstack([judge.probes(each, _THOROUGH) for each in boxes])
    ranges = tuple(_range(space, k, box, choices, points) for k in range(len(space.inputs)))
    middle = space.setting(judge.settable(box.mean(axis=0)[None], box)[0])
    lowest = float(judge.chances(points).min())
    corners = np.vstack([judge.probes(each, (_THOROUGH[0], 1)) for each in boxes])
    return Window(found, level, ranges, middle, lowest, *_table_rows(space, ranges), corners)


class _Judge:
    """Says whether boxes are safe throughout, by trying settings at their corners and within."""

    def __init__(self, space: Space, level: float) -> None:
        self.space, self._level = space, level
        movable = (k for k, each in enumerate(space.inputs) if not each.options)
        # The positions of the inputs in which a box has a width.
        self.sides = [k for k in movable if k not in space.dependent]

    def volume(self, box: Array) -> float:
        widths = (box[1] - box[0]) / self.space.sizes
        return float(np.prod(widths[self.sides] + _LEAST_SIDE))

    def rounded(self, box: Array) -> Array:
        """Return the box with ends that read well. A side without any width stays as it is."""
        box = box.copy()
        for k in self.sides:
            if box[0, k] < box[1, k]:
                box[:, k] = self.space.inputs[k].snapped(box[:, k])
        return box

    def settable(self, points: Array, box: Array) -> Array:
        """Return the points, rounded within the box, with the dependent inputs solved for."""
        return self.space.completed(self.space.completed(points).clip(*box), rounds=False)

    def probes(self, box: Array, effort: tuple[int, int]) -> Array:
        parts = np.zeros((sum(effort), box.shape[1]))
        own = _unit_probes(len(self.sides), *effort)
        parts[: len(own), self.sides] = own
        return self.settable(box[0] + parts[: len(own)] * (box[1] - box[0]), box)

    def chances(self, points: Array) -> Array:
        """Return the chance at each point, or 0 where it is forbidden or outside the data."""
        distinct, places = np.unique(points, axis=0, return_inverse=True)
        chances, allowed = np.zeros(len(distinct)), self.space.allows(distinct)
        if allowed.any():
            tried = self.space.tried(distinct[allowed])
            assert tried.chances is not None
            chances[allowed] = np.where(tried.outside, 0, tried.chances.chance)
        return chances[places.ravel()]

    def are_safe(self, boxes: list[Array], effort: tuple[int, int] = _QUICK) -> Mask:
        chances = self.chances(np.vstack([self.probes(box, effort) for box in boxes]))
        return chances.reshape(len(boxes), -1).min(axis=1) >= self._level

    def checked(self, box: Array) -> Array | None:
        """Return the box, shrunk about its centre until it passes the final check, if it does."""
        centre = box.mean(axis=0)
        smaller = (self.rounded(centre + part * (box - centre)) for part in _SHRINKING)
        return next((each for each in smaller if self.are_safe([each], _THOROUGH)[0]), None)


def _unit_probes(sides: int, corners: int, others: int) -> Array:
    """Return places in the unit cube: corners, the centre, and others, some of them on faces."""
    rng = np.random.default_rng(0)
    ends = rng.integers(2, size=(corners, sides))
    if 2**sides <= corners:
        ends = np.array(list(product((0, 1), repeat=sides)))
    inner = rng.random((others, sides))
    inner[1::2] = (2 * inner[1::2] - 0.5).clip(0, 1)
    inner[0] = 0.5
    return np.vstack([ends, inner])


def _starts(found: Found, level: float) -> Array:
    """Return the best setting, and the good ones that are farthest from any poor one or limit."""
    from scipy.spatial import KDTree

    space, is_good = found.space, found.chances >= level
    good = found.points[is_good][:: 1 + is_good.sum() // _MOST_GOOD]
    free = [k for k, each in enumerate(space.inputs) if not each.options and each.low < each.high]
    margins = np.minimum(good - space.lows, space.highs - good) / space.sizes
    depths = margins[:, free].min(axis=1, initial=1)
    if not is_good.all():
        poor = KDTree(found.points[~is_good] / space.sizes)
        depths = np.minimum(depths, poor.query(good / space.sizes, p=np.inf)[0])
    deepest = apart(good[np.argsort(-depths, kind="stable")], space.sizes, _STARTS - 1)
    return np.vstack([deepest, found.best[:1]])


def _grown(judge: _Judge, box: Array, rounds: int) -> Array:
    """Return the box after each round has found how far each side can go, and moved them."""
    limits = np.array([judge.space.lows, judge.space.highs])
    reach = limits - box
    for _ in range(rounds):
        faces = [(end, k) for end in (0, 1) for k in judge.sides if reach[end, k]]
        if not faces:
            break
        singly = [_moved(judge, box, face, part * reach) for face in faces for part in _ALONE]
        passed = judge.are_safe(singly).reshape(len(faces), -1).cumprod(axis=1).sum(axis=1)
        room, safe = np.zeros_like(box), [box]
        for position, (face, count) in enumerate(zip(faces, passed, strict=True)):
            if count:
                safe.append(singly[position * len(_ALONE) + count - 1])
                room[face] = safe[-1][face] - box[face]
            # The next round need look no farther than the first move that failed.
            limits[face] = box[face] + _ALONE[min(count, len(_ALONE) - 1)] * reach[face]
        together = [judge.rounded(box + part * room) for part in _TOGETHER]
        safe += together[: judge.are_safe(together).cumprod().sum()]
        box = max(safe, key=judge.volume)
        reach = np.array([np.minimum(limits[0] - box[0], 0), np.maximum(limits[1] - box[1], 0)])
    return box


def _moved(judge: _Judge, box: Array, face: tuple[int, int], moves: Array) -> Array:
    box = box.copy()
    box[face] += moves[face]
    return judge.rounded(box)


def _each_choice(box: Array, choices: dict[int, list[float]]) -> list[Array]:
    """Return the box at every combination of these options, which are given by input."""
    boxes = []
    for combination in product(*choices.values()):
        boxes.append(box.copy())
        boxes[-1][:, list(choices)] = combination
    return boxes


def _with_other_options(judge: _Judge, box: Array) -> dict[int, list[float]]:
    """Return, for each input that has options, all those at which the box is safe."""
    inputs = judge.space.inputs
    choices = {k: [float(box[0, k])] for k, each in enumerate(inputs) if each.options}
    for k in choices:
        for place in inputs[k].option_places.tolist():
            boxes = _each_choice(box, choices | {k: [place]})
            # Each option multiplies the combinations, and every one of them must be checked.
            is_new = place not in choices[k] and len(boxes) * len(choices[k]) < _MOST_COMBINATIONS
            if is_new and all(judge.are_safe([each], _THOROUGH)[0] for each in boxes):
                choices[k] = sorted([*choices[k], place])
    return choices


def _range(
    space: Space, k: int, box: Array, choices: dict[int, list[float]], probes: Array
) -> Range:
    own = space.inputs[k]
    if k in choices:
        return Range(own.name, options=tuple(own.values(np.array(choices[k]))))
    if k in space.dependent:
        low, high = own.values(np.array([probes[:, k].min(), probes[:, k].max()]))
        return Range(own.name, low, high, follows=low != high)
    low, high = own.values(box[:, k])
    return Range(own.name, low, high)


def _table_rows(space: Space, ranges: Sequence[Range]) -> tuple[int, int, int]:
    """Return how many rows lie in the window, have every goal's result, and met every goal."""
    rows = space.profiler.table_rows
    points, inside = space.points_of(rows.inputs), np.ones(len(rows.inputs), bool)
    for own, each, places in zip(ranges, space.inputs, points.T, strict=True):
        if own.options:
            inside &= np.isin(places, each.places(own.options))
        else:
            low, high = each.places([own.low, own.high])
            inside &= (places >= low) & (places <= high)
    return int(inside.sum()), int(rows.is_judged[inside].sum()), int(rows.met[inside].sum())
