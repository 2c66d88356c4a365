"""Finding one setting that obeys linear constraints, or else the setting that comes nearest."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from tscp_core.methods.ranks import Array
from tscp_core.operating.controlled import Controlled

# The most room that is sought around the setting, as a part of each sum's range.
_ENOUGH_ROOM = 0.25
_COST_OF_A_MISSED_EQUATION, _SECONDS = 100, 10


class Rows(NamedTuple):
    """Linear constraints on a point x of controlled inputs: low <= matrix @ x <= high.

    Each row has been divided by its scale. An equation has the same low and high.
    """

    matrix: Array
    low: Array
    high: Array

    @property
    def equations(self) -> "Rows":
        return Rows._make(part[self.low == self.high] for part in self)

    @property
    def inequalities(self) -> "Rows":
        return Rows._make(part[self.low != self.high] for part in self)


def innermost(inputs: Sequence[Controlled], wanted: Rows, exact: Rows) -> Array | None:
    """Return the point that obeys `wanted` with the most room, or that misses it by the least.

    It always obeys the `exact` equations and each input's own range, and is None if nothing does.
    This is a mixed-integer linear program. Beside the inputs, its variables are the room, the
    miss of the equations, and a switch for each option of an input that has only some.
    """
    from scipy.optimize import Bounds, LinearConstraint, milp

    count, switches = len(inputs), sum(len(each.options) for each in inputs)
    room, miss, width = count, count + 1, count + 2 + switches

    # In its own units, an input such as a gap of 2e-9 m would be lost in the solver's tolerances.
    units = np.array([1.0 if each.must_be_whole else each.size for each in inputs])

    def widened(matrix: Array, column: int = room, factor: float = 0) -> Array:
        whole = np.zeros((len(matrix), width))
        whole[:, :count], whole[:, column] = matrix * units, factor
        return whole

    within, equal = wanted.inequalities, wanted.equations
    parts = [
        (widened(within.matrix, room, 1), -np.inf, within.high),
        (widened(within.matrix, room, -1), within.low, np.inf),
        (widened(equal.matrix, miss, -1), -np.inf, equal.high),
        (widened(equal.matrix, miss, 1), equal.low, np.inf),
        (widened(exact.matrix), exact.low, exact.high),
    ]
    start = miss + 1
    for position, each in enumerate(inputs):
        if each.options:
            one_is_on, own = np.zeros((2, width)), slice(start, start + len(each.options))
            one_is_on[0, own], one_is_on[1, position] = 1, -1
            one_is_on[1, own] = each.option_places / units[position]
            parts.append((one_is_on, np.array([1.0, 0.0]), np.array([1.0, 0.0])))
            start = own.stop
    costs = np.zeros(width)
    costs[room], costs[miss] = -1, _COST_OF_A_MISSED_EQUATION
    found = milp(
        costs,
        constraints=[LinearConstraint(*part) for part in parts if len(part[0])],
        integrality=[*(each.must_be_whole for each in inputs), 0, 0, *[1] * switches],
        bounds=Bounds(
            [*(np.array([each.low for each in inputs]) / units), -np.inf, 0, *[0] * switches],
            [
                *(np.array([each.high for each in inputs]) / units),
                _ENOUGH_ROOM,
                np.inf,
                *[1] * switches,
            ],
        ),
        options={"time_limit": _SECONDS},
    )
    return None if found.x is None else found.x[:count] * units
