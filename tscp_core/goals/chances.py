"""From a score to a chance, and to a shortlist, by what became of the calibration rows."""

import numpy as np

from tscp_core.methods.ranks import Array, Index, Mask

# As how many rows the score's own odds count, for the curve and for each step.
_TRUST_IN_THE_CURVE, _TRUST_IN_A_STEP = 2.0, 1.0


class ChanceMap:
    """Turns a row's score into its chance of meeting the goals.

    It is the mean of a logistic curve, which is steady, and isotonic steps, which fit any shape.
    """

    def __init__(self, scores: Array, met: Mask) -> None:
        from scipy.optimize import isotonic_regression

        self._least = 1 / (len(met) + 2)
        self._curve = _logistic_fit(scores, met)
        values, places, sizes = np.unique(scores, return_inverse=True, return_counts=True)
        hits = np.bincount(places, met)
        starts = isotonic_regression(hits / sizes, weights=sizes).blocks[:-1]
        rows = np.add.reduceat(sizes, starts)
        self._centres = np.add.reduceat(values * sizes, starts) / rows
        # Isotonic steps are too sure at both ends, where a few rows all agree.
        prior = _TRUST_IN_A_STEP * self._on_the_curve(self._centres)
        steps = (np.add.reduceat(hits, starts) + prior) / (rows + _TRUST_IN_A_STEP)
        self._steps = isotonic_regression(steps, weights=rows).x

    def __call__(self, scores: Array) -> Array:
        """Return the chance for each score, which is never quite 0 or 1."""
        both = self._on_the_curve(scores) + np.interp(scores, self._centres, self._steps)
        return np.clip(both / 2, self._least, 1 - self._least)

    def _on_the_curve(self, scores: Array) -> Array:
        """Return the logistic curve's chance at each score."""
        from scipy.special import expit

        return expit(self._curve[0] + self._curve[1] * scores)


def missed_at_least_as_high(scores: Array, known: Array, met: Mask) -> Index:
    """Return, for each score, how many known rows scored at least as high but missed a goal."""
    missed = np.sort(known[~met])
    return len(missed) - np.searchsorted(missed, scores, side="left")


def least_shares(p_values: Array) -> Array:
    """Return the Benjamini-Hochberg adjusted p-values.

    Each is the least share of misses that must be allowed for its row to be picked.
    """
    from scipy.stats import false_discovery_control

    return np.atleast_1d(false_discovery_control(p_values)) if p_values.size else p_values


def _logistic_fit(scores: Array, met: Mask) -> Array:
    """Fit a logistic curve of meeting the goals on the score, and return its intercept and slope.

    They are drawn towards 0 and 1, since the score is a log odds already.
    """
    from scipy.optimize import minimize
    from scipy.special import expit

    design, usual = np.c_[np.ones(len(scores)), scores], np.array([0.0, 1.0])

    def loss(weights: Array) -> tuple[float, Array]:
        """Return the penalized negative log-likelihood, and its gradient."""
        odds, away = design @ weights, weights - usual
        value = (np.logaddexp(0, odds) - met * odds).sum() + _TRUST_IN_THE_CURVE * away @ away / 2
        return value, design.T @ (expit(odds) - met) + _TRUST_IN_THE_CURVE * away

    return minimize(loss, usual, jac=True, bounds=[(None, None), (0, None)]).x
