"""The entry point: check the input, run a method, describe the result."""

from typing import Any

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods import checks
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.fixed_shape import log_product
from tscp_core.methods.problem import Box, Problem
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import Method, find_method, minimum_rows
from tscp_core.methods.union import check_union_size

NO_GUARANTEE = "has no joint coverage guarantee."


def calibrate(
    residuals: Any,
    alpha: float = 0.1,
    method: str = "tscp",
    *,
    seed: int = 0,
    signed: bool = False,
    training_residuals: Any = None,
    population: Any = None,
) -> Calibration:
    """Find thresholds that a new row's residuals all stay under with probability 1 − alpha.

    Args:
        residuals: (n, d) array or DataFrame, from rows that the model never saw. (n,) is d = 1.
        alpha: the allowed share of rows with any target outside.
        method: a key of `METHODS`.
        seed: for the methods that split the rows at random.
        signed: whether residuals may be negative, as quantile residuals are.
        training_residuals: (n', d) out-of-sample residuals of the training rows (train-shaped).
        population: the residuals' true (mean, sd), each (d,) (oracle).

    Returns:
        A `Calibration`. Too few rows give infinite thresholds, and a note with the rows needed.

    Raises:
        InputError: if the residuals or an option cannot be used.

    >>> calibrate([3, 1, 4, 1, 5, 9, 2, 6, 5], alpha=0.2, method="tscp-exact").thresholds
    array([6.])
    """
    chosen = find_method(method)
    alpha = checks.as_fraction(alpha, "alpha", 0.1)
    signed = bool(signed)
    matrix = checks.as_residuals(residuals, "residuals", signed=signed)
    targets = checks.column_names(residuals)
    n, d = matrix.shape
    check_signed(chosen, signed)
    if chosen.key == "tscp-lwc":
        check_union_size(n, d)

    notes = [] if chosen.guarantee else [f"{chosen.label} {NO_GUARANTEE}"]
    clips = signed and chosen._signed == "clips"
    if clips:
        matrix = np.maximum(matrix, 0.0)
        notes.append(
            f"{chosen.label} clips negative residuals at zero, so it cannot shrink intervals that "
            "are too wide. TSCP-Exact can."
        )
    problem = Problem(
        matrix,
        alpha,
        signed and not clips,
        checks.as_seed(seed),
        _training(chosen, training_residuals, targets, d, signed),
        _population(chosen, population, d),
    )
    box = _solve(chosen, problem)
    is_union = box.union_log_volume is not None
    return Calibration(
        thresholds=np.array(box.thresholds),
        log_volume=(
            None if signed else box.union_log_volume if is_union else log_product(box.thresholds)
        ),
        notes=(*notes, *box.notes),
        method=chosen.key,
        alpha=alpha,
        rows=n,
        signed=signed,
        targets=targets,
        union_residuals=matrix.copy() if is_union else None,
    )


def check_signed(method: Method, signed: bool) -> None:
    if signed and method._signed == "declines":
        raise InputError(
            f"{method.label} cannot take signed (quantile) residuals: clipping them at zero would "
            "leave it a zero scale. Use TSCP-Exact or Train-Shaped, or another kind of residual."
        )


def too_few_rows(method: Method, alpha: float, n: int, d: int) -> str:
    return (
        f"Unbounded: at {100 * (1 - alpha):.10g}% {method.label} needs at least "
        f"{minimum_rows(method.key, alpha, d)} calibration rows, and has {n}. "
        "Add rows or lower the level."
    )


def _solve(method: Method, problem: Problem) -> Box:
    n, d = problem.residuals.shape
    if n < minimum_rows(method.key, problem.alpha, d):
        return Box(np.full(d, np.inf), (too_few_rows(method, problem.alpha, n, d),))
    box = method._compute(problem)
    if np.inf not in box.thresholds.tolist():
        return box
    note = (
        "Unbounded: a target's residuals are (almost) all equal but for a few rows, which leaves "
        "no scale to standardize by. Add rows, or use Unscaled Max or Train-Shaped."
    )
    return Box(box.thresholds, (*box.notes, note), box.union_log_volume)


def _training(
    method: Method, given: Any, targets: tuple[str, ...] | None, d: int, signed: bool
) -> Array | None:
    if method.needs != "training_residuals":
        return None
    if given is None:
        raise InputError(
            f"{method.label} needs out-of-sample residuals of the training rows, and there are "
            "none. Pass training_residuals, or choose another method."
        )
    name = "training residuals"
    matrix = checks.as_residuals(checks.in_named_order(given, targets, name), name, signed=signed)
    if matrix.shape[1] != d:
        raise InputError(
            f"The training residuals have {matrix.shape[1]} column(s) and the residuals {d}. "
            "Pass the same targets in both."
        )
    return matrix


def _population(method: Method, given: Any, d: int) -> tuple[Array, Array] | None:
    if method.needs != "population":
        return None
    if given is None:
        raise InputError(
            f"{method.label} needs the true mean and SD of the residuals, which only a simulator "
            "knows. Pass population=(mean, sd), or choose another method."
        )
    return checks.as_population(given, d)
