"""TSCP's construction, in the plane of two targets or along one."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.methods import full_conformal
from tscp_core.methods.grid import Grid
from tscp_core.methods.problem import Problem
from tscp_core.methods.ranks import Array, Index
from tscp_core.methods.union import full_block, sets_outside
from tscp_core.wording import listing

MOST_ROWS_DRAWN = 1000
# Rectangles are rows of (x0, y0, x1, y1). With one target, y runs from 0 to 1.
Rectangles = Array


@dataclass(frozen=True, eq=False)
class CellReport:
    """What TSCP does with one cell, in words and as rectangles to draw.

    `details` has a row for each target shown, or is None beyond the GWC box.
    """

    sentence: str
    rectangle: Array
    local_set: Array | None = None
    quantile: float | None = None
    details: pd.DataFrame | None = None


@dataclass(frozen=True, eq=False)
class Geometry:
    """TSCP's construction on some residuals, as seen in a plane.

    `shown` holds one or two targets' positions. The others stay at the mean cell.
    """

    residuals: Array
    alpha: float
    targets: tuple[str, ...]
    shown: tuple[int, ...]

    @property
    def n(self) -> int:
        """The number of calibration rows."""
        return len(self.residuals)

    @property
    def names(self) -> list[str]:
        """The names of the targets that are shown."""
        return [self.targets[j] for j in self.shown]

    @cached_property
    def grid(self) -> Grid | None:
        """TSCP's grid of cells, or None if the rows are too few for a finite box.

        Negative residuals are clipped at 0.
        """
        problem = Problem(np.maximum(self.residuals, 0.0), self.alpha)
        return Grid(problem.standardized()) if problem.k <= self.n else None

    def in_plane(self, values: Array, fill: float) -> Array:
        """Return the two shown coordinates of (…, d) values.

        With one target, `fill` is the second.
        """
        chosen = values[..., list(self.shown)]
        if len(self.shown) == 2:
            return chosen
        return np.concatenate([chosen, np.full_like(chosen, fill)], axis=-1)

    def rectangle(self, lower: Array, upper: Array) -> Array:
        """Return (x0, y0, x1, y1) in the plane for boxes with these lower and upper corners."""
        return np.concatenate([self.in_plane(lower, 0.0), self.in_plane(upper, 1.0)], axis=-1)

    def cell_rectangle(self, cell: Index) -> Array:
        """Return a (d,) cell's rectangle in the plane.

        It ends at the GWC box, unless wholly beyond.
        """
        grid = self._grid
        lower, upper = grid.edges[grid.targets, cell - 1], grid.edges[grid.targets, cell]
        is_beyond = (cell > grid.last_cell)[list(self.shown)].any()
        return self.rectangle(lower, upper if is_beyond else grid.extent(cell)[1])

    def cell_at(self, point: tuple[float, float]) -> tuple[int, ...]:
        """Return the numbers, along the shown targets, of the cell that holds a point."""
        cell = self._grid.cell_holding(np.maximum(self.candidate(point), 0.0))
        return tuple(int(cell[j]) for j in self.shown)

    def candidate(self, point: tuple[float, ...]) -> Array:
        """Return a test residual at a point of the plane, with the other targets at their means."""
        candidate = self._grid.data.mean.copy()
        candidate[list(self.shown)] = point[: len(self.shown)]
        return candidate

    def judge(self, point: tuple[float, ...]) -> full_conformal.Ranking:
        """Return how a new residual at this point of the plane ranks among the calibration rows."""
        return full_conformal.judge(self._grid.data, self.candidate(point))

    def ranking(self, verdict: full_conformal.Ranking) -> str:
        """Return sentences that tell the new row's rank, and whether it is accepted."""
        return (
            f"With the star added, all {self.n + 1:,} rows are standardized and scored afresh. It "
            f"ranks {verdict.rank:,} from the bottom, and ranks up to {self._grid.data.k:,} "
            f"pass: it is {'accepted' if verdict.accepted else 'rejected'}."
        )

    def why_inside(self, candidate: Array, tscp: Array) -> str:
        """Return a remark if a rejected candidate is in TSCP's box anyway, or an empty text."""
        if (
            not (candidate <= tscp).all()
            or full_conformal.judge(self._grid.data, candidate).accepted
        ):
            return ""
        return (
            " The oracle would not accept this star, but TSCP covers it anyway. Its one box must "
            "hold every star that would be accepted, and so has room to spare in the corner."
        )

    @cached_property
    def local_sets(self) -> tuple[Rectangles, Rectangles]:
        """The cells that are wholly in the union, merged, and the local sets that are cut short."""
        grid, along = self._grid, np.array(self.shown)
        block = full_block(grid)
        # The block's cells are full in this slice only if the held cell is inside it too.
        if (np.delete(grid.held_cell - 1 - block, along) > 0).any():
            block = np.zeros_like(block)
        corner = grid.edges[grid.targets, block]
        full, cut = [self.rectangle(np.zeros_like(corner), corner)[None]], [np.empty((0, 4))]
        for sets in sets_outside(grid, block, along):
            rectangles = self.rectangle(sets.lower.T, sets.top.T)
            whole = np.all(sets.top[along] == sets.upper[along], axis=0)
            full.append(rectangles[sets.occupied & whole])
            cut.append(rectangles[sets.occupied & ~whole])
        return _merged(np.vstack(full)), _merged(np.vstack(cut))

    @cached_property
    def full_conformal_outline(self) -> Array | None:
        """The (m, 2) corners of the full-conformal set, or None if the GWC box is infinite."""
        data = self._grid.data
        if np.isinf(data.global_box).any():
            return None
        if len(self.shown) == 2:
            edge = full_conformal.outline(data, (self.shown[0], self.shown[1]))
            return np.vstack([[0, 0], edge])
        end = np.partition(data.residuals[:, 0], data.k - 1)[data.k - 1]
        return np.array([[0, 0], [end, 0], [end, 1], [0, 1]])

    def inspect(self, numbers: tuple[int, ...]) -> CellReport:
        """Return a report on one cell: whether it is empty, partly kept or wholly kept, and why."""
        grid, shown = self._grid, list(self.shown)
        cell = grid.held_cell
        cell[shown] = numbers
        name, rectangle = f"Cell ({', '.join(map(str, numbers))})", self.cell_rectangle(cell)
        if beyond := self._named(cell > grid.last_cell):
            why = f"it starts beyond the GWC box in {beyond}, where no star is accepted"
            return CellReport(f"{name} is empty: {why}.", rectangle)
        sets = grid.local_sets(cell[:, None])
        lower, upper, bound = sets.lower[:, 0], sets.upper[:, 0], sets.bound[:, 0]
        is_shown = np.isin(grid.targets, shown)
        if short := self._named(bound < lower):
            verdict = f"is empty: its own box ends in {short} before the cell starts"
        elif inside := self._named((bound < upper) & is_shown):
            verdict = f"is partly kept: its own box ends within it in {inside}"
        else:
            verdict = "is wholly kept: its own box reaches its far edge"
            if (upper < grid.edges[grid.targets, cell])[shown].any():
                verdict += ", which is the GWC box's"
        details = {"From": lower, "To": upper, "Least scale": sets.scale[:, 0], "Own box": bound}
        table = pd.DataFrame({key: values[shown] for key, values in details.items()}, self.names)
        local_set = self.rectangle(lower, sets.top[:, 0]) if sets.occupied[0] else None
        return CellReport(f"{name} {verdict}.", rectangle, local_set, sets.quantile[0], table)

    def gap(self, tscp: Array) -> str:
        """Return how much wider GWC is than TSCP, in words."""
        gwc, parts = self._grid.data.global_box, []
        for j in self.shown:
            ratio = gwc[j] / tscp[j] if 0 < tscp[j] < np.inf else 1 if gwc[j] == tscp[j] else np.inf
            parts.append(f"{wording.width_change(ratio)} in {self.targets[j]}")
        return " and ".join(parts)

    @property
    def _grid(self) -> Grid:
        """The grid of cells, for callers that know that there is one."""
        assert self.grid is not None
        return self.grid

    def _named(self, which: np.ndarray) -> str:
        """Return the names of the marked targets, as a list in words."""
        return listing(self.targets[j] for j in np.flatnonzero(which))


def _merged(rectangles: Rectangles) -> Rectangles:
    """Return the rectangles with neighbours that share a whole side joined.

    A browser draws few rectangles much faster.
    """
    rectangles = rectangles[(rectangles[:, 2:] > rectangles[:, :2]).all(axis=1)]
    for _ in range(2 if len(rectangles) else 0):
        x0, y0, x1, y1 = rectangles[np.lexsort(rectangles.T[[1, 2, 0]])].T
        joins = (x0[1:] == x0[:-1]) & (x1[1:] == x1[:-1]) & (y0[1:] == y1[:-1])
        first, last = np.r_[True, ~joins], np.r_[~joins, True]
        # The axes swap places, so that the second pass joins along the other one.
        rectangles = np.column_stack([y0[first], x0[first], y1[last], x1[first]])
    return rectangles
