"""Finding the largest box of settings in which the chance of meeting the goals stays high.

A box is an array of shape (2, inputs), with the lowest and the highest coordinates. It grows from
a good setting for as long as every probe in it has a chance of at least the level, obeys the
constraints, and lies within the data.
"""

from itertools import compress, product

import numpy as np

from tscp_core.methods.ranks import Array, Mask
from tscp_core.operating.search import Found, apart
from tscp_core.operating.space import Space

_STARTS, _ROUNDS, _MOST_GOOD = 4, 7, 500
_NUDGES, _BOXES_A_NUDGE = 30, 30
# The parts of the way to its limit by which one side tries to move, and then all sides together.
_ALONE = np.array([0.04, 0.1, 0.2, 0.35, 0.55, 0.78, 1.0])
_TOGETHER = np.array([0.12, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.85, 1.0])
# How many corners and other places are probed while a box grows, and in the final check.
_QUICK, THOROUGH = (32, 12), (1024, 1000)
_SHRINKING = (1.0, 0.97, 0.93, 0.88, 0.8, 0.7, 0.55, 0.4, 0.2)
# A side without any width still counts for this much, so that the other sides can be compared.
_LEAST_SIDE = 0.005


class Judge:
    """Says whether boxes are safe throughout, by trying settings at their corners and within."""

    def __init__(self, space: Space, level: float) -> None:
        self.space, self.level = space, level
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
        return chances.reshape(len(boxes), -1).min(axis=1) >= self.level

    def checked(self, box: Array) -> Array | None:
        """Return the box, shrunk about its centre until it passes the final check, if it does."""
        centre = box.mean(axis=0)
        smaller = (self.rounded(centre + part * (box - centre)) for part in _SHRINKING)
        return next((each for each in smaller if self.are_safe([each], THOROUGH)[0]), None)


def largest_box(judge: Judge, found: Found) -> Array:
    """Return the largest safe box that can be found. At the least, it is the best setting alone."""
    boxes = [_grown(judge, np.array([start, start]), 1) for start in _starts(found, judge.level)]
    grown = _grown(judge, max(boxes, key=judge.volume), _ROUNDS)
    checked = [judge.checked(each) for each in (grown, _grown(judge, _nudged(judge, grown), 2))]
    one_setting = np.array([found.best[0]] * 2)
    return max([*(each for each in checked if each is not None), one_setting], key=judge.volume)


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


def _grown(judge: Judge, box: Array, rounds: int) -> Array:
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


def _nudged(judge: Judge, box: Array) -> Array:
    """Return the box after random shifts and trades between its sides, each of which enlarged it.

    Growing alone stops where a corner touches the edge, though a box nearby may be larger.
    """
    rng, space = np.random.default_rng(0), judge.space
    sizes = np.where(np.isin(range(box.shape[1]), judge.sides), space.sizes, 0)
    for _ in range(_NUDGES):
        each_end = rng.normal(0, 0.03, (5 * _BOXES_A_NUDGE, *box.shape))
        both_ends = rng.normal(0, 0.05, (len(each_end), 1, box.shape[1]))
        moves = (each_end + both_ends) * sizes * rng.random((len(each_end), 1, 1))
        near = np.sort((box + moves).clip(space.lows, space.highs), axis=1)
        larger = [each for each in near if judge.volume(each) > judge.volume(box)]
        if larger := [judge.rounded(each) for each in larger[:_BOXES_A_NUDGE]]:
            box = max([box, *compress(larger, judge.are_safe(larger))], key=judge.volume)
    return box


def _moved(judge: Judge, box: Array, face: tuple[int, int], moves: Array) -> Array:
    box = box.copy()
    box[face] += moves[face]
    return judge.rounded(box)
