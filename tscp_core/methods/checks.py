"""Validation of what callers pass in."""

from numbers import Integral, Real
from typing import Any

import numpy as np

from tscp_core.errors import InputError
from tscp_core.messages import Message, Setting
from tscp_core.methods.ranks import Array


def as_matrix(values: Any, name: str, *, blanks: bool = False) -> Array:
    """Return the values as an (n, d) float matrix, and refuse any that are not finite numbers.

    Shape (n,) means d = 1. With `blanks`, NaN is allowed. No copy is made where possible.
    """
    try:
        given = np.ma.filled(values.astype(float), np.nan) if np.ma.isMA(values) else values
        raw = np.asarray(given)
        if raw.dtype.kind not in "fiubO":
            raise TypeError
        if blanks and hasattr(given, "isna") and raw.dtype.kind == "O":
            raw = np.where(given.isna(), np.nan, raw)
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
    if (unusable := np.isinf(matrix) if blanks else ~np.isfinite(matrix)).any():
        row, column = np.argwhere(unusable)[0]
        raise InputError(
            f"The {name} hold {matrix[row, column]} in row {row + 1}, column {column + 1}. "
            "Leave out rows with missing or infinite values."
        )
    return matrix


def as_residuals(values: Any, name: str, *, signed: bool) -> Array:
    """Return the values as a residual matrix of at least 2 rows, non-negative unless `signed`."""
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


def as_fraction(value: Any, name: str | Setting, example: float) -> float:
    """Return the value as a float, and refuse it unless it is strictly between 0 and 1."""
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(
            Message(
                "{name} is {value}. It must be a number strictly between 0 and 1, such as "
                "{example}.",
                name=name,
                value=repr(value),
                example=example,
            )
        )
    return float(value)


def as_seed(value: Any) -> int:
    """Return the value as a seed, and refuse it unless it is a whole number, 0 or more."""
    if not isinstance(value, Integral) or int(value) < 0:
        raise InputError(f"The seed is {value!r}. It must be a whole number, 0 or more.")
    return int(value)


def as_population(population: Any, d: int) -> tuple[Array, Array]:
    """Check a (mean, sd) pair of true residual moments, and return it as two (d,) arrays."""
    remedy = f"Pass population=(mean, sd), each with {d} value(s) and no negative SD."
    try:
        mean, sd = (np.asarray(part, dtype=np.float64).reshape(d) for part in population)
    except (TypeError, ValueError):
        raise InputError(f"The population does not match the residuals. {remedy}") from None
    if not np.isfinite([mean, sd]).all() or sd.min() < 0:
        raise InputError(f"The population holds a value that cannot be used. {remedy}")
    return mean, sd


class _Label(str):
    """The text of a column label that is no string, such as 7 or a two-level name."""


def column_labels(values: Any) -> tuple[str, ...] | None:
    """Return a DataFrame's column labels as text, if they can identify its columns."""
    given = getattr(values, "columns", ())
    labels = tuple(label if isinstance(label, str) else _Label(label) for label in given)
    return labels if labels and len(set(labels)) == len(labels) else None


def column_names(values: Any) -> tuple[str, ...] | None:
    """Return a DataFrame's column labels, or None if they are just pandas' default 0, 1, …."""
    labels = column_labels(values)
    return None if labels and list(values.columns) == [*range(len(labels))] else labels


def by_name(values: Any, names: tuple[str, ...] | None) -> Any:
    """Return a DataFrame's columns of these names, in this order.

    Anything else is returned as it is.
    """
    given = column_labels(values)
    if names is None or given is None or given == names or not set(names) <= set(given):
        return values
    own = dict(zip(given, values.columns, strict=True))
    return values[[own[name] for name in names]]


def in_named_order(values: Any, names: tuple[str, ...] | None, what: str) -> Any:
    """Return a DataFrame's columns in the order of `names`, and refuse it if one is missing.

    Unrelated labels, such as 0 and 1, go by position.
    """
    given = column_labels(values)
    if names is None or given is None:
        return values
    missing = [name for name in names if name not in given]
    is_unnamed = column_names(values) is None or names == tuple(map(str, range(len(names))))
    is_unrelated = len(missing) == len(names) and any(isinstance(n, _Label) for n in names + given)
    if missing and not (is_unnamed or is_unrelated):
        raise InputError(
            f"The {what} lack the column {missing[0]!r}. Name the columns {', '.join(names)}, "
            "or pass an array in that order."
        )
    return by_name(values, names)


def features_by_name(values: Any, names: tuple[str, ...] | None) -> Any:
    """Return the features with their columns in the order of `names`, where they have them all.

    A missing column is refused only if others have changed place: a model that picks columns by
    name may do without some, but one that goes by position would be misled.
    """
    given = column_labels(values)
    is_shifted = (
        names
        and given
        and len(names) == len(given)
        and any(a != b and a in given for a, b in zip(names, given, strict=True))
    )
    return in_named_order(values, names, "features") if is_shifted else by_name(values, names)
