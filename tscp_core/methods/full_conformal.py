"""The full-conformal set itself, by appending a candidate and ranking it. For teaching."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tscp_core.methods.ranks import Array, Mask, kth_smallest
from tscp_core.methods.standardized import Standardized

_SCORES_PER_BATCH = 1_000_000


@dataclass(frozen=True)
class Ranking:
    """What happens when one candidate joins the calibration residuals."""

    mean: Array
    sd: Array
    scores: Array
    own_score: float
    rank: int
    accepted: bool
    # The box of an oracle that knows this candidate to be the test residual.
    oracle_box: Array


def judge(data: Standardized, candidate: Array) -> Ranking:
    """Add one candidate residual vector to the calibration rows, and return how it ranks."""
    scores, own = _scores(data, candidate[None, :])
    rank = int(_ranks(scores, own)[0])
    shift = candidate - data.mean
    sd = np.hypot(data.sd, shift * data.tied_score)
    mean = data.mean + shift / (data.n + 1)
    oracle_box = data.link(kth_smallest(scores[0], data.k))
    return Ranking(mean, sd, scores[0], float(own[0]), rank, rank <= data.k, oracle_box)


def accepts(data: Standardized, candidates: Array) -> Mask:
    """Return whether each of (m, d) candidates is in the full-conformal set."""
    batches = np.array_split(candidates, 1 + len(candidates) * data.n // _SCORES_PER_BATCH)
    return np.concatenate([_ranks(*_scores(data, batch)) <= data.k for batch in batches])


def outline(data: Standardized, pair: tuple[int, int], rays: int = 240) -> Array:
    """Return (rays, 2) points on the full-conformal set's edge, in the plane of two targets.

    The other targets are held at their means. The points are found by bisection along rays from the
    origin, which assumes that each ray leaves the set once, as it does at ordinary levels. The GWC
    box must be finite.
    """
    corner = data.global_box[list(pair)]
    steps = np.linspace(0, 1, rays // 2)
    ones = np.ones_like(steps)
    ends = corner * np.column_stack([np.r_[ones, steps[::-1]], np.r_[steps, ones]])
    candidates = np.tile(data.mean, (len(ends), 1))
    inside, outside = np.zeros(len(ends)), np.ones(len(ends))
    for _ in range(14):
        middle = (inside + outside) / 2
        candidates[:, list(pair)] = ends * middle[:, None]
        accepted = accepts(data, candidates)
        inside, outside = np.where(accepted, middle, inside), np.where(accepted, outside, middle)
    return ends * inside[:, None]


def standardized_with(data: Standardized, candidate: Array) -> tuple[Array, Array]:
    """Return the calibration rows (n, d) and the candidate (d,), standardized by all n + 1."""
    columns, own = zip(*_standardized(data, candidate[None, :]), strict=True)
    rows = [np.broadcast_to(column[0], data.n) for column in columns]
    return np.column_stack(rows), np.concatenate(own)


def _standardized(data: Standardized, candidates: Array) -> Iterator[tuple[Array, Array]]:
    """Yield each target's standardized values once a candidate has joined the rows.

    Each pair holds the rows' values, (m, n) or (m, 1) if all are equal, and the candidates' (m,).
    """
    for j, values in enumerate(candidates.T):
        shift = (values - data.mean[j]) / data.safe_sd[j]
        if data.constant[j]:
            yield -np.sign(shift)[:, None] * data.tied_score, np.sign(shift) * data.top_score
        else:
            centre, stretch = shift / (data.n + 1), data.stretch(shift)
            yield (data.units[j] - centre[:, None]) / stretch[:, None], (shift - centre) / stretch


def _scores(data: Standardized, candidates: Array) -> tuple[Array, Array]:
    """Return, for m candidates, each calibration row's score (m, n) and their own scores (m,)."""
    scores = np.full((len(candidates), data.n), -np.inf)
    own = np.full(len(candidates), -np.inf)
    for column, candidate in _standardized(data, candidates):
        np.maximum(scores, column, out=scores)
        np.maximum(own, candidate, out=own)
    return scores, own


def _ranks(scores: Array, own: Array) -> Array:
    """Return each candidate's rank from below among the n + 1 scores. Ties count in its favour."""
    return 1 + (scores < own[:, None] - 1e-12).sum(axis=1)
