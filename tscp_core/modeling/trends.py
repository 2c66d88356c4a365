"""Whether a time that the rows to come lie beyond is worth following."""

import numpy as np

from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.blend import Standardizer, judged_rows
from tscp_core.modeling.learners import Ridge
from tscp_core.modeling.rehearsal import Rehearsal

_WORTH_FOLLOWING = 0.95


def trends_among(matrix: Array, of_time: Mask, rehearsal: Rehearsal) -> Mask:
    """Return which of the columns marked `of_time` only grow as time goes on.

    In under a year, the month is one of them.
    """
    in_order = matrix[:, of_time][np.argsort(rehearsal.units, kind="stable")]
    trends = of_time.copy()
    trends[of_time] = (np.diff(in_order, axis=0) >= 0).all(axis=0) & (in_order[-1] > in_order[0])
    return trends


def trends_help(matrix: Array, trends: Mask, truth: Array, rehearsal: Rehearsal) -> bool:
    """Return whether the trend columns help ridge regression predict later rows of any target."""
    x, y = (Standardizer(part).apply(part) for part in (matrix, truth))
    judged = rehearsal.predicted[judged_rows(len(rehearsal.predicted), np.random.default_rng(0))]
    without, with_trends = (
        np.abs(y[judged] - Ridge(inputs, y, judged, rehearsal).held_out).mean(axis=0)
        for inputs in (np.where(trends, 0, x), x)
    )
    return bool((with_trends < _WORTH_FOLLOWING * without).any())
