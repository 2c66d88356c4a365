"""The methods that let the test point join in the standardization."""

import numpy as np

from tscp_core.methods.grid import Grid
from tscp_core.methods.problem import Box, Problem
from tscp_core.methods.ranks import kth_smallest, others, round_up
from tscp_core.methods.search import tscp_box
from tscp_core.methods.union import measure_union


def gwc(problem: Problem) -> Box:
    """Return the global worst-case (GWC) box, which is TSCP's first stage."""
    return Box(problem.standardized().global_box)


def tscp(problem: Problem) -> Box:
    """Return TSCP's box, which is the rectangle around the local worst-case sets."""
    grid = Grid(problem.standardized())
    fallback = "The GWC box does not reach the mean residual, so TSCP falls back to that box."
    return Box(tscp_box(grid), (fallback,) if grid.mean_cell_is_empty else ())


def lwc_union(problem: Problem) -> Box:
    """Return the bounding box of the union of local worst-case sets, with the union's volume."""
    corner, log_volume = measure_union(Grid(problem.standardized()))
    return Box(corner, union_log_volume=log_volume)


def exact(problem: Problem) -> Box:
    """Return the thresholds of the "tscp-exact" method, from its closed form.

    That is W_j = Q(max(E_ij, ω_j(others of G))). docs/explanations/methods.md has the argument.
    """
    data = problem.standardized()
    rows, rank = data.contenders
    through_others = data.link(
        others(data.worst_scores(data.units[:, rows])), np.arange(data.d)[:, None]
    )
    thresholds = kth_smallest(np.maximum(problem.residuals[rows].T, through_others), rank)
    if problem.signed or data.is_ordinary:
        return Box(thresholds)
    # At so low a score no single candidate attains all worst cases, and TSCP can be narrower.
    if ((thresholds <= data.link(data.tied_score)) & ~data.constant).any():
        thresholds = np.minimum(thresholds, tscp_box(Grid(data)))
    return Box(thresholds)


def robust(problem: Problem) -> Box:
    """Return the transductive box that scales each target by an order statistic s_j, not its SD.

    The score is max_j E_j / s_j, for which the box has a closed form.
    """
    values = np.ascontiguousarray(problem.residuals.T)
    r = min(max(problem.k, 2), values.shape[1])
    # Whatever the candidate, the r-th smallest of the n + 1 values lies between these two.
    low, high = np.partition(values, [r - 2, r - 1], axis=1)[:, r - 2 : r].T[:, :, None]
    with np.errstate(all="ignore"):
        level = np.maximum(others(np.where(values > 0, values / low, 0.0)), 0.0)
        reach = np.where(np.isinf(level), np.inf, level * np.where(round_up(level) >= 1, high, low))
        return Box(kth_smallest(np.maximum(values, round_up(reach)), problem.k))
