"""Validation of what callers pass in."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array


def as_matrix(values: Any, name: str) -> Array:
    """Finite numbers as (n, d) floats, without a copy where possible. (n,) means d = 1."""
    try:
        given = np.ma.filled(values.astype(float), np.nan) if np.ma.isMA(values) else values
        raw = np.asarray(given)
        if raw.dtype.kind not in "fiubO":
            raise TypeError
        matrix = raw.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            f"The {name} must be real numbers, in rows of equal length with one column a target. "
            "Remove or convert text and missing values."
        ) from None
    if matrix.ndim == 1:
        matrix = matrix[:, None]
    if matrix.ndim != 2 or matrix.shape[1] == 0:
        raise InputError(
            f"The {name} have shape {raw.shape}. Pass shape (rows, targets), with at least "
            "one target."
        )
    if not np.isfinite(matrix).all():
        row, column = np.argwhere(~np.isfinite(matrix))[0]
        raise InputError(
            f"The {name} hold {matrix[row, column]} in row {row + 1}, column {column + 1}. "
            "Leave out rows with missing or infinite values."
        )
    return matrix


def as_residuals(values: Any, name: str, *, signed: bool) -> Array:
    matrix = as_matrix(values, name)
    if len(matrix) < 2:
        raise InputError(f"The {name} have {len(matrix)} row(s). Pass at least 2 rows.")
    if not signed and matrix.min() < 0:
        row, column = np.argwhere(matrix < 0)[0]
        raise InputError(
            f"The {name} are negative in row {row + 1}, column {column + 1}. Pass absolute "
            "errors, or signed=True for quantile residuals."
        )
    return matrix


def as_fraction(value: Any, name: str, example: float) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(
            f"{name} is {value!r}. It must be a number strictly between 0 and 1, such as {example}."
        )
    return float(value)


def as_seed(value: Any) -> int:
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"The seed is {value!r}. It must be a whole number, 0 or more.")
    return int(value)


def as_population(population: Any, d: int) -> tuple[Array, Array]:
    remedy = f"Pass population=(mean, sd), each with {d} value(s) and no negative SD."
    try:
        mean, sd = (np.asarray(part, dtype=np.float64).reshape(d) for part in population)
    except (TypeError, ValueError):
        raise InputError(f"The population does not match the residuals. {remedy}") from None
    if not np.isfinite([mean, sd]).all() or sd.min() < 0:
        raise InputError(f"The population holds a value that cannot be used. {remedy}")
    return mean, sd


def column_names(values: Any) -> tuple[str, ...] | None:
    """A DataFrame's column names, if they can identify its columns."""
    names = tuple(getattr(values, "columns", ()))
    usable = names and all(isinstance(name, str) for name in names)
    return names if usable and len(set(names)) == len(names) else None


def in_target_order(values: Any, targets: tuple[str, ...] | None, name: str) -> Any:
    """A DataFrame's columns reordered to match `targets`. Unnamed columns go by position."""
    given = column_names(values)
    if targets is None or given is None:
        return values
    if missing := [target for target in targets if target not in given]:
        raise InputError(
            f"The {name} lack the column {missing[0]!r}. Name the columns {', '.join(targets)}, "
            "or pass an array in that order."
        )
    return values[list(targets)]
