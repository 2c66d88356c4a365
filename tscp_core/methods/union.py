"""The union of the local sets: its volume, its bounding box and membership."""

import math
from collections.abc import Iterator

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.grid import Grid, LocalSets
from tscp_core.methods.ranks import Array, Index, Mask

MAX_CELLS = 2_000_000
_SCORES_PER_BATCH = 1_000_000


def check_union_size(n: int, d: int) -> None:
    """Refuse n rows of d targets if the union would have too many cells to enumerate."""
    if (n + 1) ** d > MAX_CELLS:
        raise InputError(
            f"The LWC union would need {n + 1:,}^{d} cells for {n:,} rows and {d} targets, and its "
            "limit is 2 million. Use fewer rows or targets, or TSCP, the rectangle around it."
        )


def measure_union(grid: Grid) -> tuple[Array, float]:
    """Return the bounding box of the union of local sets, and the logarithm of its volume."""
    data = grid.data
    full = full_block(grid)
    block = grid.edges[grid.targets, full]
    # Widths are taken relative to the largest residual, or their product could overflow.
    unit = np.where(grid.edges[:, -2] > 0, grid.edges[:, -2], 1.0)
    corner = block if full.all() else np.zeros(data.d)
    volume = float(np.prod(corner / unit))
    for sets in sets_outside(grid, full, grid.targets):
        top, lower = sets.top[:, sets.occupied], sets.lower[:, sets.occupied]
        corner = np.maximum(corner, top.max(axis=1, initial=0.0))
        if np.isfinite(corner).all():
            volume += float(np.prod((top - lower) / unit[:, None], axis=0).sum())
    if np.isinf(corner).any():
        return corner, math.inf
    return corner, math.log(volume) + float(np.log(unit).sum()) if volume > 0 else -math.inf


def union_covers(grid: Grid, residuals: Array) -> Mask:
    """Return whether each row of (m, d) residuals lies in a closed local set."""
    points = np.maximum(residuals.T, 0.0)
    cells = np.empty(points.shape, dtype=np.intp)
    for j, values in enumerate(points):
        # A point on an edge belongs to several cells. The one nearest the mean is the fullest.
        first = np.searchsorted(grid.edges[j, 1:], values, side="left") + 1
        last = np.searchsorted(grid.edges[j, :-1], values, side="right")
        cells[j] = np.clip(grid.mean_cell[j], first, last)
    covered = np.empty(len(residuals), dtype=bool)
    for batch in _batches(grid, len(residuals)):
        covered[batch] = np.all(points[:, batch] <= grid.local_sets(cells[:, batch]).top, axis=0)
    return covered


def full_block(grid: Grid) -> Index:
    """Return, along each target, how many cells end below the lowest possible bound.

    Those cells lie wholly within the union.
    """
    data = grid.data
    return grid.cell_holding(np.minimum(data.link(grid.lowest_quantile), data.global_box)) - 1


def sets_outside(grid: Grid, full: Index, along: Index) -> Iterator[LocalSets]:
    """Yield, in batches, the local set of each cell outside the block of full cells.

    Targets that are not in `along` are held at the mean cell.
    """
    order = np.arange(len(along))
    # Slab i holds the cells that first leave the block along the i-th of these targets.
    for i in order:
        first = np.where(order == i, full[along] + 1, 1)
        shape = np.where(order < i, full[along], grid.last_cell[along]) - first + 1
        for batch in _batches(grid, int(shape.prod())):
            cells = np.repeat(grid.held_cell[:, None], len(batch), axis=1)
            cells[along] = np.stack(np.unravel_index(batch, shape)) + first[:, None]
            yield grid.local_sets(cells)


def _batches(grid: Grid, count: int) -> Iterator[Index]:
    """Yield the positions 0 to `count` − 1 in batches whose scores fit in memory."""
    size = max(1, _SCORES_PER_BATCH // (grid.contender_count + grid.data.d))
    return (np.arange(start, min(start + size, count)) for start in range(0, count, size))
