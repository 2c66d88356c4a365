"""Slow, literal versions of the definitions, sharing no code with the product."""

import itertools
import math
from fractions import Fraction

import numpy as np


def rank(n, alpha):
    return math.ceil((1 - Fraction(str(alpha))) * (n + 1))


def in_full_conformal_set(E, z, alpha):
    rows = np.vstack([E, z])
    rows = rows[:, np.ptp(rows, axis=0) > 0]
    scores = ((rows - rows.mean(axis=0)) / rows.std(axis=0)).max(axis=1, initial=-np.inf)
    return np.sum(scores[:-1] < scores[-1]) < rank(len(E), alpha)


def in_robust_set(E, z, alpha):
    rows, k = np.vstack([E, z]), rank(len(E), alpha)
    scale = np.sort(rows, axis=0)[min(max(k, 2), len(E)) - 1]
    scores = (rows / np.where(scale > 0, scale, 1e-100)).max(axis=1)
    return np.sum(scores[:-1] < scores[-1]) < k


def link(E, c):
    n = len(E)
    if abs(c) >= n / math.sqrt(n + 1) * (1 - 1e-13):
        return np.full(E.shape[1], np.inf if c > 0 else 0.0)
    return np.maximum(0, E.mean(0) + E.std(0) * c * (n + 1) / math.sqrt(n * n - (n + 1) * c * c))


def moments_with(E, z):
    rows = np.vstack([E, z])
    return rows.mean(axis=0), rows.std(axis=0, ddof=1)


def worst_scores(E):
    """Lemma 'gwc-rescaling': the supremum is at z = 0, at the stationary point or at infinity."""
    G = np.empty_like(E)
    for i, row in enumerate(E):
        gap = row - E.mean(0)
        stationary = np.maximum(0, E.mean(0) - E.var(0) / np.where(abs(gap) > 1e-9, gap, 1e-9))
        at = [(row - m) / s for m, s in (moments_with(E, z) for z in (0 * row, stationary))]
        G[i] = np.maximum(np.maximum(*at), -1 / math.sqrt(len(E) + 1))
    return G


def gwc(E, alpha):
    return link(E, np.sort(worst_scores(E).max(axis=1))[rank(len(E), alpha) - 1])


def local_sets(E, alpha):
    """(lower corner, upper corner) of the local set in every cell of the GWC box."""
    n, d = E.shape
    W = gwc(E, alpha)
    ratio = [np.divide(*moments_with(E, np.zeros(d)))]
    ratio.append(np.divide(*moments_with(E, W)) if W[0] < np.inf else np.full(d, (n + 1) ** -0.5))
    edges = np.vstack([np.zeros(d), np.sort(E, axis=0), np.full(d, np.inf)])
    for h in itertools.product(range(n + 1), repeat=d):
        lower = edges[h, range(d)]
        upper = np.minimum(edges[np.add(h, 1), range(d)], W)
        if (lower <= upper).all():
            scale = moments_with(E, np.clip(E.mean(0), lower, upper))[1]
            scores = (E / scale - np.minimum(*ratio)).max(axis=1)
            yield lower, np.minimum(upper, link(E, np.sort(scores)[rank(n, alpha) - 1]))


def mean_cell_is_empty(E, alpha):
    return (np.where(E.mean(0) >= E, E, 0).max(axis=0) > gwc(E, alpha) + 1e-9).any()


def tscp(E, alpha):
    if mean_cell_is_empty(E, alpha):
        return gwc(E, alpha)
    sets = local_sets(E, alpha)
    return np.max([np.where(top >= lower - 1e-11, top, 0) for lower, top in sets], axis=0)


def awkward_matrix(rng, n, d):
    """Columns that are continuous, heavy-tailed, tied, mostly zero, far from zero or constant."""
    kinds = [
        lambda: rng.exponential(size=n),
        lambda: np.abs(rng.standard_t(1.2, size=n)),
        lambda: np.round(rng.exponential(2, size=n)) * 0.1,
        lambda: rng.exponential(size=n) * (rng.random(n) < 0.2),
        lambda: 50 + rng.random(n),
        lambda: np.full(n, rng.choice([0.0, 0.1, 7.0])),
    ]
    return np.column_stack([kinds[i]() for i in rng.integers(len(kinds), size=d)])
