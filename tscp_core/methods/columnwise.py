"""Methods that take one order statistic of each column."""

import numpy as np

from tscp_core.methods.problem import Box, Problem
from tscp_core.methods.ranks import conformal_quantile, kth_smallest, level_rank


def marginal(problem: Problem) -> Box:
    """Return the box of each target's own conformal quantile, which has no joint guarantee."""
    return Box(conformal_quantile(problem.residuals.T, problem.alpha))


def bonferroni(problem: Problem) -> Box:
    """Return the box of each target's conformal quantile at the level 1 − α/d."""
    return Box(conformal_quantile(problem.residuals.T, problem.alpha / problem.residuals.shape[1]))


def copula(problem: Problem) -> Box:
    """Return the empirical-copula box, which takes the same order statistic of every target.

    Its rank is the smallest at which a share 1 − α of the calibration rows are covered.
    """
    columns = problem.residuals.T
    ordered = np.sort(columns, axis=1)
    # Tied values share their lowest rank, so the order of the rows does not matter.
    ranks = [np.searchsorted(*pair) for pair in zip(ordered, columns, strict=True)]
    rank = kth_smallest(np.max(ranks, axis=0), level_rank(columns.shape[1], problem.alpha))
    return Box(ordered[:, int(rank)])
