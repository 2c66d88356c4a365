"""The table of methods. Pages, the command line and the docs' table all read it."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Literal

from tscp_core.errors import InputError
from tscp_core.methods import columnwise, fixed_shape, transductive
from tscp_core.methods.problem import Box, Problem
from tscp_core.methods.ranks import rows_needed


@dataclass(frozen=True)
class Method:
    """A value of `METHODS`.

    Public:
        key: what `calibrate`, `track`, the estimator and `--method` take.
        label, description: its name, and what it does in a sentence.
        guarantee: whether it promises that all targets hold together.
        needs: None, or the further argument of `calibrate` that it takes.

    >>> METHODS["tscp"].label, METHODS["marginal"].guarantee, METHODS["train-shaped"].needs
    ('TSCP (LWC)', False, 'training_residuals')
    """

    key: str
    label: str
    guarantee: bool
    description: str
    _compute: Callable[[Problem], Box]
    _gist: str
    needs: Literal["training_residuals", "population"] | None = None
    _signed: Literal["takes", "clips", "declines"] = "takes"
    _rows: Callable[[float, int], int] = lambda alpha, d: rows_needed(alpha)
    _addition: bool = False
    # How realized coverage follows the Beta law, and whether only half the rows count in it.
    _beta_law: Literal["exact", "approximate", "none"] = "approximate"
    _halves: bool = False


# A method's position gives it its colour, so new ones go last.
_ROWS = (
    Method(
        "tscp",
        "TSCP (LWC)",
        True,
        "The paper's method. It sizes each target's interval by that target's own errors, and "
        "takes the rectangle around the local worst-case sets.",
        transductive.tscp,
        "the paper's method",
        _signed="clips",
    ),
    Method(
        "tscp-gwc",
        "TSCP-GWC",
        True,
        "TSCP's first stage, which allows for the worst value that a new row could have. It is "
        "simpler than TSCP, and a little wider.",
        transductive.gwc,
        "simpler, a little wider",
        _signed="clips",
    ),
    Method(
        "tscp-lwc",
        "LWC union",
        True,
        "The union of TSCP's local sets, which is not a rectangle. It is limited to 2 million "
        "cells.",
        transductive.lwc_union,
        "not a rectangle",
        _signed="clips",
    ),
    Method(
        "tscp-split",
        "TSCP-S",
        True,
        "Finds each target's scale on a random half of the calibration rows, and calibrates on "
        "the other half.",
        fixed_shape.split,
        "scales from half the rows",
        _rows=lambda alpha, d: max(4, 2 * rows_needed(alpha) - 1),
        _beta_law="exact",
        _halves=True,
    ),
    Method(
        "naive",
        "Naive plug-in",
        False,
        "Finds the scales and calibrates on the same rows. With few rows, its coverage is too low.",
        fixed_shape.naive,
        "reuses rows",
        _beta_law="none",
    ),
    Method(
        "oracle",
        "Population oracle",
        True,
        "Standardizes by the true mean and SD of the residuals. Simulators only.",
        fixed_shape.oracle,
        "uses the true scales",
        needs="population",
        _beta_law="exact",
    ),
    Method(
        "unscaled",
        "Unscaled Max",
        True,
        "Gives every target the same width, which the noisiest target decides.",
        fixed_shape.unscaled,
        "one width for all",
        _beta_law="exact",
    ),
    Method(
        "bonferroni",
        "Bonferroni",
        True,
        "Divides the allowed share of misses equally among the targets, and calibrates each "
        "alone. It needs many rows.",
        columnwise.bonferroni,
        "shares out the misses",
        _rows=lambda alpha, d: rows_needed(alpha / d),
        _beta_law="none",
    ),
    Method(
        "point-chr",
        "Point CHR",
        True,
        "Sets the box's proportions from quantiles on a random half of the calibration rows, and "
        "its size on the other half.",
        fixed_shape.point_chr,
        "splits the rows in two",
        _signed="declines",
        _rows=lambda alpha, d: max(4, 2 * rows_needed(alpha)),
        _beta_law="exact",
        _halves=True,
    ),
    Method(
        "copula",
        "Empirical copula",
        False,
        "Takes the residual of the same rank in every target. The rank is chosen and checked on "
        "the same rows, so coverage can be too low.",
        columnwise.copula,
        "same rank in each target",
        _rows=lambda alpha, d: 2,
        _beta_law="none",
    ),
    Method(
        "marginal",
        "Per-target",
        False,
        "Calibrates each target alone at the level. All targets then hold together less often "
        "than that, which is a common mistake.",
        columnwise.marginal,
        "alone",
        _beta_law="none",
    ),
    Method(
        "tscp-exact",
        "TSCP-Exact",
        True,
        "The tightest box around the full-conformal set. It is never wider than TSCP, unless "
        "residuals can be negative.",
        transductive.exact,
        "the tightest box",
        _addition=True,
    ),
    Method(
        "tscp-robust",
        "TSCP-Robust",
        True,
        "Takes a high quantile as each target's scale, so that a few outliers do not distort the "
        "box's proportions.",
        transductive.robust,
        "resists outliers",
        _signed="declines",
        _addition=True,
    ),
    Method(
        "train-shaped",
        "Train-Shaped",
        True,
        "Sets the box's proportions from out-of-sample errors on the training rows. The "
        "calibration rows set only its size.",
        fixed_shape.train_shaped,
        "scales from training rows",
        needs="training_residuals",
        _beta_law="exact",
        _addition=True,
    ),
)

METHODS: Mapping[str, Method] = MappingProxyType({method.key: method for method in _ROWS})
# Offered beside the methods, but no method: it needs the model, and not only its residuals.
EVERY_ROW = "cross"


def find_method(key: object) -> Method:
    if not isinstance(key, str) or key not in METHODS:
        raise InputError(f"There is no method {key!r}. Choose one of: {', '.join(METHODS)}.")
    return METHODS[key]


def marked_label(key: str) -> str:
    """The label as it is shown anywhere: a method without a guarantee says so."""
    if key == EVERY_ROW:
        return "Every row (CV+)"
    method = METHODS[key]
    return method.label if method.guarantee else f"{method.label} (no guarantee)"


def described_label(key: str) -> str:
    """For a menu, where the name alone would mean nothing."""
    gist = "for small tables" if key == EVERY_ROW else METHODS[key]._gist
    return f"{marked_label(key)}: {gist}"


def is_addition(key: str) -> bool:
    """Whether the method is this project's, and not in the paper."""
    return METHODS[key]._addition


def sizes_on_half(key: str) -> bool:
    return METHODS[key]._halves


def beta_law(key: str) -> str:
    return METHODS[key]._beta_law


def minimum_rows(key: str, alpha: float, d: int) -> int:
    """The fewest calibration rows with which the method can give a finite box."""
    return max(2, METHODS[key]._rows(alpha, d))
