"""TSCP: the rectangle around the local sets (the paper's Algorithm 2).

Each target's side lies on the row of cells through the mean cell. All d searches advance together.
"""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from tscp_core.methods.grid import Grid
from tscp_core.methods.ranks import Array, Index, Mask

Phase = Literal["start", "binary", "backward"]
# Usually only a cell or two are in doubt, and one look at them all is faster than a search.
_MOST_CELLS_AT_ONCE = 6


@dataclass(frozen=True)
class Probe:
    """One look at one cell of a target's row."""

    target: int
    cell: int
    phase: Phase
    occupied: bool
    top: float


def tscp_box(grid: Grid) -> Array:
    """Return TSCP's thresholds.

    Only the cells that the quantile's bounds leave in doubt are searched.
    """
    data = grid.data
    if grid.mean_cell_is_empty:
        return data.global_box
    bounds = np.array([data.link(grid.lowest_quantile), data.link(grid.highest_quantile)])
    surely, possibly = np.minimum(grid.cell_holding(bounds), grid.last_cell)
    low = np.maximum(surely, grid.mean_cell)
    doubt = max((possibly - low).tolist())
    if 0 <= doubt < _MOST_CELLS_AT_ONCE:
        cells = np.minimum(low + np.arange(doubt + 1)[:, None], grid.last_cell)
        lower, upper, bound = grid.probe_rows(cells, grid.scores_of_others())
        top = np.minimum(upper, bound)
        sides = np.where(top >= lower, top, -1.0).max(axis=0)
        if min(sides.tolist()) >= 0:
            return sides
    return _search(grid, low, possibly, None)


def traced_tscp_box(grid: Grid) -> tuple[Array, list[Probe]]:
    """Return TSCP's thresholds and a record of each cell that the search looked at.

    This searches whole rows of cells, as the paper does. The probes are sorted by target.
    """
    if grid.mean_cell_is_empty:
        return grid.data.global_box, []
    probes: list[Probe] = []
    thresholds = _search(grid, grid.mean_cell, np.full(grid.data.d, grid.data.n + 1), probes)
    return thresholds, sorted(probes, key=lambda probe: probe.target)


def _search(grid: Grid, low: Index, high: Index, trace: list[Probe] | None) -> Array:
    """Return TSCP's thresholds, by searching each target's cells for the last occupied one.

    The search bisects from `low` to `high`, or walks backward if the first cell is empty. Each look
    is appended to `trace`, if one is given.
    """
    scores_of_others = grid.scores_of_others()

    def probe(cells: Index, active: Mask, phase: Phase) -> tuple[Mask, Array]:
        """Return whether one cell along each target is occupied, and its local set's top."""
        lower, upper, bound = grid.probe_rows(cells, scores_of_others)
        top = np.minimum(upper, bound)
        occupied = top >= lower
        if trace is not None:
            trace.extend(
                Probe(int(j), int(cells[j]), phase, bool(occupied[j]), float(top[j]))
                for j in np.flatnonzero(active)
            )
        return occupied, top

    found, sides = probe(low, np.ones(grid.data.d, dtype=bool), "start")

    # Above the mean the local bound falls as the cells rise, so the occupied cells come first.
    while np.count_nonzero(active := found & (low < high)):
        middle = np.where(active, (low + high + 1) // 2, low)
        occupied, top = probe(middle, active, "binary")
        rises = active & occupied
        low, sides = np.where(rises, middle, low), np.where(rises, top, sides)
        high = np.where(occupied, high, middle - 1)

    # Below the mean the bound falls with the cells, so every cell that starts above the last
    # bound is empty and is skipped. Bounds are never negative: cell 1 ends the search.
    while np.count_nonzero(~found):
        low = np.where(found, low, grid.cell_holding(sides))
        occupied, top = probe(low, ~found, "backward")
        sides = np.where(found, sides, top)
        found = found | occupied
    return sides
