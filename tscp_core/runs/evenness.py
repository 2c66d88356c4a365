"""The hardest quarter of a run's test rows, in which coverage shows whether it is even.

The guarantee is an average over all rows. A method can keep it by covering easy rows too often and
hard ones too seldom.
"""

import numpy as np

from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.encoding import Encoder
from tscp_core.runs.run import Run
from tscp_core.sources.simulator import Simulator

FEWEST_TEST_ROWS = 40
_MOST_CLUES, _MOST_ROWS_TO_LEARN_FROM = 12, 2000
# One far outlier must not decide where the hard rows are.
_FARTHEST_IN_SDS = 3


def hardest_quarter(run: Run) -> Mask:
    """Return which test rows are the hardest to cover, or none if there are too few to tell.

    Our simulator knows where its noise is largest. Otherwise each half of the test rows learns
    where residuals are large, and that picks the quarter of the other half. So no row is picked
    for its own error, which would make any method look uneven.
    """
    test, count = run.test, len(run.test.truth)
    hardest = np.zeros(count, bool)
    if count < FEWEST_TEST_ROWS:
        return hardest
    if isinstance(run.source, Simulator):
        return _top_quarter(run.source.noisiness(test.frame))
    clues, sizes = _clues(run), _standardized(test.residuals.T).max(axis=0)
    halves = slice(count // 2), slice(count // 2, None)
    for learning, judged in (halves, halves[::-1]):
        hardest[judged] = _top_quarter(
            _weights(clues[:, learning], sizes[learning]) @ clues[:, judged]
        )
    return hardest


def coverage_within(hardest: Mask, covered: Mask) -> float:
    """Return the share of the hardest rows that are covered, or NaN if there are none."""
    count = np.count_nonzero(hardest)
    return np.count_nonzero(covered & hardest) / count if count else np.nan


def _clues(run: Run) -> Array:
    """Return (clues, rows): each input and prediction, and how far it is from its mean."""
    frame = run.test.frame
    # A simulated frame of numbers needs no encoding, which would cost as much as the trial's fit.
    if not (run.data.is_simulated and (matrix := frame.to_numpy()).dtype.kind == "f"):
        inputs = run.data.inputs(frame)
        matrix = Encoder(inputs).transform(inputs)
    known = _standardized(np.vstack([matrix.T, run.test.band.point.T]))
    return np.vstack([known, np.abs(known)])


def _standardized(lines: Array) -> Array:
    """Return each line in SDs from its mean, with a blank at the mean."""
    if not np.isfinite(lines).all():
        masked = np.ma.masked_invalid(lines)
        lines = (masked - masked.mean(axis=1, keepdims=True)).filled(0)
    centred = np.ascontiguousarray(lines) - lines.mean(axis=1, keepdims=True)
    spreads = np.sqrt(np.einsum("ij,ij->i", centred, centred) / centred.shape[1])[:, None]
    return (centred / np.where(spreads > 0, spreads, 1)).clip(-_FARTHEST_IN_SDS, _FARTHEST_IN_SDS)


def _weights(clues: Array, sizes: Array) -> Array:
    """Return ridge regression's weights for the sizes, on the clues that go with them most."""
    some = slice(None, None, 1 + len(sizes) // _MOST_ROWS_TO_LEARN_FROM)
    centred = clues[:, some] - clues[:, some].mean(axis=1, keepdims=True)
    links = centred @ sizes[some]
    kept = np.argsort(-np.abs(links), kind="stable")[:_MOST_CLUES]
    centred, weights = centred[kept], np.zeros(len(clues))
    weights[kept] = np.linalg.solve(
        centred @ centred.T + len(kept) * np.eye(len(kept)), links[kept]
    )
    return weights


def _top_quarter(values: Array) -> Mask:
    """Return a mask of the largest quarter of the values."""
    top, count = np.zeros(len(values), bool), len(values) // 4
    top[np.argpartition(-values, count)[:count]] = True
    return top
