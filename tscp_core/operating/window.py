"""The operating window: a range for each controlled input, within which the chance stays high."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array
from tscp_core.operating.boxes import THOROUGH, Judge, largest_box
from tscp_core.operating.plane import Plane
from tscp_core.operating.search import Found, best_settings
from tscp_core.operating.space import Space
from tscp_core.profiler.cases import Value, Values

_MOST_COMBINATIONS = 32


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

    def corners_in(self, plane: Plane) -> pd.DataFrame | None:
        """Return the settings at its corners, if a map on this plane is a slice of the window."""
        space, names = self.found.space, plane.names
        if self.corners is None or not plane.moving <= set(space.names):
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
    judge = Judge(space, level)
    box = largest_box(judge, found)
    choices = _with_other_options(judge, box)
    boxes = _each_choice(box, choices)
    points = np.vstack([judge.probes(each, THOROUGH) for each in boxes])
    ranges = tuple(_range(space, k, box, choices, points) for k in range(len(space.inputs)))
    middle = space.setting(judge.settable(box.mean(axis=0)[None], box)[0])
    lowest = float(judge.chances(points).min())
    corners = np.vstack([judge.probes(each, (THOROUGH[0], 1)) for each in boxes])
    return Window(found, level, ranges, middle, lowest, *_table_rows(space, ranges), corners)


def _each_choice(box: Array, choices: dict[int, list[float]]) -> list[Array]:
    """Return the box at every combination of these options, which are given by input."""
    boxes = []
    for combination in product(*choices.values()):
        boxes.append(box.copy())
        boxes[-1][:, list(choices)] = combination
    return boxes


def _with_other_options(judge: Judge, box: Array) -> dict[int, list[float]]:
    """Return, for each input that has options, all those at which the box is safe."""
    inputs = judge.space.inputs
    choices = {k: [float(box[0, k])] for k, each in enumerate(inputs) if each.options}
    for k in choices:
        for place in inputs[k].option_places.tolist():
            boxes = _each_choice(box, choices | {k: [place]})
            # Each option multiplies the combinations, and every one of them must be checked.
            is_new = place not in choices[k] and len(boxes) * len(choices[k]) < _MOST_COMBINATIONS
            if is_new and all(judge.are_safe([each], THOROUGH)[0] for each in boxes):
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
