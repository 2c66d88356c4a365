"""The settings that can be reached from one row by moving some inputs, under constraints."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NoReturn

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Mask
from tscp_core.operating.constraints import Constraint, Linear, obeyed
from tscp_core.operating.controlled import Controlled
from tscp_core.operating.feasibility import Rows, innermost
from tscp_core.profiler.cases import Value, Values
from tscp_core.profiler.dials import Numbers, value_text, values_of
from tscp_core.profiler.profile import Profiler, Tried

MOST_CONTROLLED = 20
_TOLERANCE, _DECIMALS = 1e-9, 10


class Space:
    """The allowed settings, as points with one coordinate for each of `inputs`.

    Those are the controlled inputs. If just one share of a mixture is controlled, the other shares
    are among them too, since they must follow. All else is held at `values`.

    Attributes:
        dependent: the positions of the inputs that equations decide, once the others are set.
        anchor: a point that obeys every constraint.
    """

    def __init__(
        self,
        profiler: Profiler,
        values: Values,
        controlled: Sequence[str],
        constraints: Sequence[Constraint] = (),
    ) -> None:
        names = list(dict.fromkeys(controlled))
        if not 0 < len(names) <= MOST_CONTROLLED:
            raise InputError(f"Name from 1 to {MOST_CONTROLLED} inputs that you control.")
        self.profiler, self.values, self.constraints = profiler, values, constraints
        ties = self._ties_of_mixtures(names)
        self._controlled = tuple(names)
        names += dict.fromkeys(n for tie in ties for n in tie.names if n not in names)
        self.inputs = [Controlled.of(profiler.dial(name), constraints) for name in names]
        self._check_what_is_held()
        linear = [c for c in constraints if isinstance(c, Linear) and set(c.names) & set(names)]
        self._rows = self._as_rows([*linear, *ties])
        anchor = innermost(self.inputs, self._as_rows(linear), self._as_rows(ties))
        if anchor is None:
            raise InputError(
                "No setting within the table's ranges keeps both the sum of the shares and the "
                "whole numbers or listed values. Loosen a constraint, or control more inputs."
            )
        self.dependent = self._dependent_positions()
        self.anchor = self.completed(anchor[None], rounds=False)[0]
        if not obeyed(constraints, self.frame(self.anchor[None]))[0]:
            self._refuse(anchor)
        self.inputs = [self._within_its_bounds(each) for each in self.inputs]

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.inputs]

    @property
    def lows(self) -> Array:
        return np.array([each.low for each in self.inputs])

    @property
    def highs(self) -> Array:
        return np.array([each.high for each in self.inputs])

    @property
    def sizes(self) -> Array:
        return np.array([each.size for each in self.inputs])

    @property
    def tied(self) -> list[list[str]]:
        """For each equation, the inputs that it ties together."""
        return [[self.names[k] for k in np.flatnonzero(row)] for row in self._rows.equations.matrix]

    def points_of(self, rows: pd.DataFrame) -> Array:
        """Return the coordinates of some rows of inputs."""
        return np.column_stack([each.places(values_of(rows[each.name])) for each in self.inputs])

    def setting(self, point: Array) -> Values:
        """Return the value of every input at one point."""
        return self.values | {name: cells[0] for name, cells in self._columns(point[None]).items()}

    def frame(self, points: Array) -> pd.DataFrame:
        return self.profiler.frame(self.values, self._columns(points))

    def tried(self, points: Array) -> Tried:
        """Return the intervals and chances at these points."""
        frame = self.frame(points)
        return self.profiler.tried(frame, self.profiler.is_beyond(frame))

    def completed(self, points: Array, *, rounds: bool = True) -> Array:
        """Return the nearest points that can be set, with the dependent inputs solved for."""
        pairs = zip(self.inputs, points.T, strict=True)
        points = np.column_stack([each.snapped(places, rounds=rounds) for each, places in pairs])
        if self.dependent:
            matrix, wholes, _ = self._rows.equations
            points[:, self.dependent] = 0
            left = (wholes - points @ matrix.T).T
            decimals = _DECIMALS - np.log10(self.sizes[self.dependent]).clip(max=0).astype(int)
            solved = np.linalg.lstsq(matrix[:, self.dependent], left, rcond=None)[0]
            points[:, self.dependent] = np.transpose(list(map(np.round, solved, decimals))) + 0.0
        return points

    def allows(self, points: Array) -> Mask:
        """Return which points obey the constraints, the mixtures and the inputs' ranges."""
        room, sums = _TOLERANCE * self.sizes, points @ self._rows.matrix.T
        within = ((points >= self.lows - room) & (points <= self.highs + room)).all(axis=1)
        within &= ((sums >= self._rows.low - 1e-6) & (sums <= self._rows.high + 1e-6)).all(axis=1)
        return within & obeyed(self.constraints, self.frame(points))

    def allowed_near(self, points: Array) -> Array:
        """Return distinct allowed points, each near one of these. There is always at least one."""
        points = points[~np.isnan(points).any(axis=1)].clip(self.lows, self.highs)
        matrix, wholes, _ = self._rows.equations
        if len(matrix):
            # The shortest move, in parts of each input's range, that satisfies the equations.
            moves = (wholes - points @ matrix.T) @ np.linalg.pinv(matrix * self.sizes).T
            points = points + moves * self.sizes
        points = np.vstack([self._drawn_in(points), self.anchor])
        are_whole = [
            isinstance(each.dial, Numbers) and each.dial.is_whole and each.name in self._controlled
            for each in self.inputs
        ]
        for rounds in (True, False):
            made = np.unique(self.completed(points, rounds=rounds), axis=0)
            allowed = self.allows(made)
            # What is controlled and always whole in the table stays so, if that is allowed.
            for kept in (allowed & ((made[:, are_whole] % 1).sum(axis=1) == 0), allowed):
                if kept.any():
                    return made[kept]
        return self.anchor[None]

    def _drawn_in(self, points: Array) -> Array:
        """Return each point, moved toward the anchor until it breaks no inequality."""
        within = self._rows.inequalities
        matrix = np.vstack([within.matrix, np.diag(1 / self.sizes)])
        low = np.r_[within.low, self.lows / self.sizes]
        high = np.r_[within.high, self.highs / self.sizes]
        start, moves = matrix @ self.anchor, (points - self.anchor) @ matrix.T
        room = np.where(moves > 0, high - start, start - low).clip(0)
        is_moved = np.abs(moves) > _TOLERANCE
        parts = np.divide(room, np.abs(moves), out=np.ones_like(moves), where=is_moved)
        return self.anchor + parts.min(axis=1, keepdims=True).clip(0, 1) * (points - self.anchor)

    def _columns(self, points: Array) -> dict[str, list[Value]]:
        pairs = zip(self.inputs, points.T, strict=True)
        return {each.name: each.values(places) for each, places in pairs}

    def _ties_of_mixtures(self, controlled: Sequence[str]) -> list[Linear]:
        """Return equations that keep each mixture whole, among the inputs that may move."""
        ties = []
        for mixture in self.profiler.mixtures:
            moved, whole = [name for name in mixture.weights if name in controlled], mixture.whole
            if len(moved) == 1:
                for name, part in mixture.proportions(self.values, moved).items():
                    weights = {name: 1.0, moved[0]: part}
                    ties.append(Linear("", weights, part * whole, part * whole, whole))
            elif moved:
                held = (self.values[name] for name in mixture.weights if name not in moved)
                left = whole - sum(float(value or 0) for value in held)
                ties.append(Linear("", dict.fromkeys(moved, 1.0), left, left, whole))
        return ties

    def _as_rows(self, constraints: Sequence[Linear]) -> Rows:
        """Return the constraints on the inputs that move, with what is held taken off the ends."""
        names, lines = self.names, []
        for each in constraints:
            held = (
                w * float(self.values[n] or 0) for n, w in each.weights.items() if n not in names
            )
            ends = np.array([each.low, each.high]) - sum(held)
            lines.append(np.r_[[each.weights.get(name, 0) for name in names], ends] / each.scale)
        table = np.reshape(lines, (len(lines), len(names) + 2))
        return Rows(table[:, :-2], table[:, -2], table[:, -1])

    def _dependent_positions(self) -> list[int]:
        """Choose an input to solve each equation for: one that may take any number, the last."""
        matrix, chosen = self._rows.equations.matrix * self.sizes, list[int]()
        free = [k for k, each in enumerate(self.inputs) if not each.options]
        for k in sorted(free, key=lambda k: (self.inputs[k].must_be_whole, -k)):
            if len(matrix) and np.linalg.matrix_rank(matrix[:, [*chosen, k]], 1e-9) > len(chosen):
                chosen.append(k)
        return chosen

    def _within_its_bounds(self, own: Controlled) -> Controlled:
        """Return an input whose range is narrowed by the constraints on it alone."""
        low, high = own.low, own.high
        for each in self.constraints:
            if isinstance(each, Linear) and each.names == (own.name,) and not own.options:
                ends = sorted(end / each.weights[own.name] for end in (each.low, each.high))
                low, high = max(low, ends[0]), min(high, ends[1])
        return replace(own, low=low, high=max(low, high))

    def _check_what_is_held(self) -> None:
        row = self.profiler.frame(self.values, {})
        for each in self.constraints:
            held = [name for name in each.names if name not in self.names]
            is_blank = any(self.values[name] is None for name in held)
            if is_blank or (len(held) == len(each.names) and not each.holds(row)[0]):
                raise InputError(
                    f"No setting satisfies {wording.quoted(each.text)}, with "
                    f"{setting_words(self.values, held)} held as it is. Set it to another value, "
                    "or add it to the inputs that you control."
                )

    def _refuse(self, nearest: Array) -> NoReturn:
        pairs = zip(self.inputs, nearest, strict=True)
        point = np.array(
            [float(f"{e.snapped(np.array([p]), rounds=False)[0]:.5g}") for e, p in pairs]
        )
        exact, row, misses, named = (
            self.frame(nearest[None]),
            self.frame(point[None]),
            [],
            list[str](),
        )
        for each in self.constraints:
            if isinstance(each, Linear) and each.misses(exact)[0] > 1e-7 * each.scale:
                misses.append(f"{wording.quoted(each.text)} by {each.misses(row)[0]:.3g}")
                named += each.names
        named = list(dict.fromkeys(named)) or self.names
        ranges = [
            f"{each.name} from {each.dial.text(each.low)} to {each.dial.text(each.high)}"
            for each in self.inputs
            if each.name in named and isinstance(each.dial, Numbers) and not each.options
        ]
        raise InputError(
            "No setting satisfies the constraints"
            + (f" within the table's ranges ({wording.listing(ranges)})." if ranges else ".")
            + f" The nearest has {setting_words(self.setting(point), named)}"
            + (f", and misses {wording.listing(misses)}." if misses else ".")
            + " Loosen a constraint, or control more inputs."
        )


def setting_words(values: Values, names: Sequence[str]) -> str:
    """Return some inputs' values as a phrase, such as "heat at 180 and minutes at 40"."""
    phrases = [f"{name} at {value_text(values[name])}" for name in names]
    return wording.listing(phrases, most=MOST_CONTROLLED)
