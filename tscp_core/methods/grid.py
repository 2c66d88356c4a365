"""The order-statistic grid that partitions the GWC box, and each cell's local worst case.

Cells are numbered as in the paper: along a target, cell h (1 to n + 1) runs from the (h − 1)-th
to the h-th smallest residual, cut off at the GWC box. Unlike the paper's, cells and local sets
are closed. A zero-width cell between tied values is then as full as its value allows, so a
search cannot mistake it for the end of the set.
"""

import sys
from dataclasses import dataclass

import numpy as np

from tscp_core.methods.ranks import Array, Index, Mask, kth_smallest, others
from tscp_core.methods.standardized import Standardized


@dataclass(frozen=True)
class LocalSets:
    """The local sets of m cells. Arrays are (d, m) but for `quantile`."""

    lower: Array
    upper: Array
    scale: Array
    quantile: Array
    bound: Array

    @property
    def top(self) -> Array:
        """The upper corner of each local set."""
        return np.minimum(self.upper, self.bound)

    @property
    def occupied(self) -> Mask:
        """Whether each local set holds any point."""
        return np.all(self.top >= self.lower, axis=0)


class Grid:
    """The cells into which the sorted calibration residuals cut the GWC box."""

    def __init__(self, data: Standardized) -> None:
        self.data = data
        self.targets = np.arange(data.d)
        self.edges = np.empty((data.d, data.n + 2))
        self.edges[:, 0], self.edges[:, -1] = 0.0, np.inf
        self.edges[:, 1:-1] = data.residuals.T
        self.edges[:, 1:-1].sort(axis=1)
        self.mean_cell, self.last_cell = self.cell_holding(np.array([data.mean, data.global_box]))
        self.mean_cell_is_empty = np.count_nonzero(self.mean_cell > self.last_cell) > 0
        self._offset = self._smallest_mean_over_sd()
        self.lowest_quantile, self.highest_quantile, rows, self._rank = self._contenders()
        self._values = data.units[:, rows] + data.height[:, None]

    @property
    def held_cell(self) -> Index:
        """The cell at which a figure holds the targets that it does not show.

        It is the mean cell, or the nearest to it within the GWC box.
        """
        return np.minimum(self.mean_cell, self.last_cell)

    @property
    def contender_count(self) -> int:
        """The number of calibration rows that can set some cell's quantile."""
        return self._values.shape[1]

    def cell_holding(self, point: Array) -> Index:
        """Return, for each target, the last cell starting at or below a (d,) or (m, d) point."""
        return (self.edges > np.minimum(point, sys.float_info.max)[..., None]).argmax(axis=-1)

    def extent(self, cells: Index) -> tuple[Array, Array, Array]:
        """Return the lower edges, upper edges and least σ(z)/σ of (d,) or (m, d) cell numbers."""
        data = self.data
        lower = self.edges[self.targets, cells - 1]
        upper = np.minimum(self.edges[self.targets, cells], data.global_box)
        nearest = np.minimum(np.maximum(data.mean, lower), upper)
        return lower, upper, data.stretch((nearest - data.mean) / data.safe_sd)

    def local_sets(self, cells: Index) -> LocalSets:
        """Return the local sets of (d, m) cell numbers. Costs m × d × `contender_count`."""
        lower, upper, stretch = (part.T for part in self.extent(cells.T))
        scores = self._values[0] / stretch[0, :, None] - self._offset[0]
        for j in range(1, self.data.d):
            np.maximum(scores, self._values[j] / stretch[j, :, None] - self._offset[j], out=scores)
        quantile = kth_smallest(scores, self._rank)
        bound = self.data.link(quantile, self.targets[:, None])
        return LocalSets(lower, upper, stretch * self.data.sd[:, None], quantile, bound)

    def cell_scores(self, cell: Index) -> Array:
        """Return (n,) bounds on the rows' scores while the test point is in this (d,) cell."""
        values = self.data.units + self.data.height[:, None]
        return (values / self.extent(cell)[2][:, None] - self._offset[:, None]).max(axis=0)

    def scores_of_others(self) -> Array:
        """Return, for each target, the contending rows' largest scores over the other targets.

        Those others are held at the mean cell.
        """
        return others(self._scores(self.extent(self.mean_cell)[2]))

    def probe_rows(self, cells: Index, scores_of_others: Array) -> tuple[Array, Array, Array]:
        """Return the lower edge, upper edge and local bound of one cell along each target.

        The other targets are held at the mean cell. `cells` is (d,), or (m, d) for m looks at once.
        """
        lower, upper, stretch = self.extent(cells)
        quantile = kth_smallest(np.maximum(self._scores(stretch), scores_of_others), self._rank)
        return lower, upper, self.data.link(quantile)

    def _scores(self, stretch: Array) -> Array:
        """Return the contending rows' worst-case scores by target, given each least σ(z)/σ."""
        return self._values / stretch[..., None] - self._offset[:, None]

    def _smallest_mean_over_sd(self) -> Array:
        """Return each target's infimum of μ(z)/σ(z) over the GWC box.

        The ratio has one peak, so an end attains it.
        """
        data = self.data
        at_zero = data.height * (data.n / (data.n + 1)) / data.stretch(data.height)
        reach = np.maximum(data.reach(data.global_quantile), -data.height)
        if reach[0] == np.inf:
            at_top = np.full(data.d, data.tied_score)
        else:
            at_top = (data.height + reach / (data.n + 1)) / data.stretch(reach)
        least = np.minimum(at_zero, at_top)
        return np.where(data.constant, -data.tied_score, least) if data.any_constant else least

    def _contenders(self) -> tuple[float, float, Index, int]:
        """Return bounds on all cells' quantiles, the rows that can set one, and its rank."""
        data = self.data
        top = np.minimum(self.edges[:, -2], data.global_box)
        farthest = np.maximum(np.abs(top - data.mean), data.mean - self.edges[:, 1])
        widest = data.stretch(farthest / data.safe_sd)
        # Python's max and min are the faster ones on so few values.
        surplus = max((data.height - self._offset).tolist())
        lowest = min(((data.row_quantile + data.height) / widest - self._offset).tolist())
        highest = data.row_quantile + surplus
        # A column far from zero makes these differences cancel: allow for the digits lost.
        blur = 1e-14 * (1 + max(data.height.tolist()))
        high = max(((highest + self._offset) * widest - data.height).tolist())
        rows, rank = data.rows_between(lowest - surplus - blur, high + blur)
        return lowest - blur, highest + blur, rows, rank
