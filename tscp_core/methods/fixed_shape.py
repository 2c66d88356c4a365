"""Methods that fix the box's shape first, and let one conformal quantile set its size."""

import math

import numpy as np

from tscp_core.methods.problem import Box, Problem
from tscp_core.methods.ranks import Array, conformal_quantile, round_up
from tscp_core.methods.standardized import standardize

Shape = tuple[Array, Array]  # each target's location and scale


def unscaled(problem: Problem) -> Box:
    """Return a cube whose side is the conformal quantile of each row's largest residual."""
    side = conformal_quantile(problem.residuals.max(axis=1), problem.alpha)
    return Box(np.full(problem.residuals.shape[1], side))


def naive(problem: Problem) -> Box:
    """Return the box that is standardized and sized by the same calibration rows.

    Using the rows twice loses the guarantee.
    """
    return Box(_size(_sample_moments(problem.residuals), problem.residuals, problem.alpha))


def oracle(problem: Problem) -> Box:
    """Return the box that is standardized by the residuals' true mean and SD."""
    assert problem.population is not None
    mean, sd = problem.population
    shape = mean, usable_scale(sd, np.hypot(mean, sd))
    return Box(_size(shape, problem.residuals, problem.alpha))


def split(problem: Problem) -> Box:
    """Return the box that is standardized by one half of the rows and sized by the other."""
    first, second = _halves(problem)
    return Box(_size(_sample_moments(first), second, problem.alpha))


def point_chr(problem: Problem) -> Box:
    """Return the Point CHR box: half of the rows give each target's scale, and the rest size it.

    A target's scale is its conformal quantile in the first half.
    """
    first, second = _halves(problem)
    scale = conformal_quantile(first.T, problem.alpha)
    if not scale.all():
        scale = usable_scale(scale, np.hypot(*standardize(first)[:2]))
    return Box(_size((np.zeros_like(scale), scale), second, problem.alpha))


def train_shaped(problem: Problem) -> Box:
    """Return a box whose shape is learned from training residuals and sized by calibration.

    Of several candidate shapes, the one with the least volume on the training residuals is used.
    Signed residuals are always shaped by their mean and SD.
    """
    training, alpha = problem.training_residuals, problem.alpha
    assert training is not None
    mean, sd, _ = standardize(training)
    zero, rms = np.zeros_like(mean), np.hypot(mean, sd)
    if problem.signed:
        return Box(_size((mean, usable_scale(sd, rms)), problem.residuals, alpha))
    levels = [1 - alpha, 1 - alpha / math.sqrt(len(mean))]
    candidates = [(zero, zero + 1), (mean, sd), (zero, rms)]
    candidates += [(zero, quantile) for quantile in np.quantile(training, levels, axis=0)]
    shapes = [(location, usable_scale(scale, rms)) for location, scale in candidates]
    best = min(shapes, key=lambda shape: log_product(_size(shape, training, alpha)))
    return Box(_size(best, problem.residuals, alpha))


def log_product(sides: Array) -> float:
    """Return log ∏ sides: +∞ if any side is infinite, else −∞ if any is zero."""
    values = sides.tolist()
    if math.inf in values:
        return math.inf
    return math.fsum(map(math.log, values)) if min(values) > 0 else -math.inf


def _size(shape: Shape, residuals: Array, alpha: float) -> Array:
    """Return the thresholds of a (location, scale) shape, sized by the conformal quantile."""
    location, scale = shape
    with np.errstate(over="ignore"):
        score = conformal_quantile(((residuals - location) / scale).max(axis=1), alpha)
        return round_up(location + scale * score, location)


def _sample_moments(residuals: Array) -> Shape:
    """Return each column's mean and sample SD, with a positive stand-in for an SD of zero."""
    mean, sd, _ = standardize(residuals)
    n = len(residuals)
    return mean, usable_scale(sd * math.sqrt(n / (n - 1)), np.hypot(mean, sd))


def usable_scale(scale: Array, root_mean_square: Array) -> Array:
    """Return the scales with each zero replaced by a positive number.

    That is the target's root mean square, or else the largest scale, or else 1.
    """
    scale = np.where(scale > 0, scale, root_mean_square)
    return np.where(scale > 0, scale, scale.max() or 1.0)


def _halves(problem: Problem) -> tuple[Array, Array]:
    """Split the residual rows at random into two halves."""
    order = np.random.default_rng(problem.seed).permutation(len(problem.residuals))
    half = len(order) // 2
    return problem.residuals[order[:half]], problem.residuals[order[half:]]
