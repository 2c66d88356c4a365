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
        "The paper's method: the rectangle around the local worst-case sets.",
        transductive.tscp,
        "the paper's method",
        _signed="clips",
    ),
    Method(
        "tscp-gwc",
        "TSCP-GWC",
        True,
        "Standardizes for the worst test point anywhere. Simple, and a little wider than TSCP.",
        transductive.gwc,
        "simpler, a little wider",
        _signed="clips",
    ),
    Method(
        "tscp-lwc",
        "LWC union",
        True,
        "The local sets themselves, not a rectangle. Limited to 2 million cells.",
        transductive.lwc_union,
        "not a rectangle",
        _signed="clips",
    ),
    Method(
        "tscp-split",
        "TSCP-S",
        True,
        "Standardizes on a random half of the rows and calibrates on the other.",
        fixed_shape.split,
        "half sets the scales",
        _rows=lambda alpha, d: max(4, 2 * rows_needed(alpha) - 1),
        _beta_law="exact",
        _halves=True,
    ),
    Method(
        "naive",
        "Naive plug-in",
        False,
        "Standardizes and calibrates on the same rows, which covers too little on few rows.",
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
        "knows the scales",
        needs="population",
        _beta_law="exact",
    ),
    Method(
        "unscaled",
        "Unscaled Max",
        True,
        "One width for every target, set by the noisiest.",
        fixed_shape.unscaled,
        "one width for all",
        _beta_law="exact",
    ),
    Method(
        "bonferroni",
        "Bonferroni",
        True,
        "Shares the allowed misses equally among the targets. Needs many rows.",
        columnwise.bonferroni,
        "shares out the misses",
        _rows=lambda alpha, d: rows_needed(alpha / d),
        _beta_law="none",
    ),
    Method(
        "point-chr",
        "Point CHR",
        True,
        "Takes the shape from quantiles on a random half and the size from the other.",
        fixed_shape.point_chr,
        "half sets the shape",
        _signed="declines",
        _rows=lambda alpha, d: max(4, 2 * rows_needed(alpha)),
        _beta_law="exact",
        _halves=True,
    ),
    Method(
        "copula",
        "Empirical copula",
        False,
        "The same rank in every target, chosen on the rows it is judged on.",
        columnwise.copula,
        "by ranks",
        _rows=lambda alpha, d: 2,
        _beta_law="none",
    ),
    Method(
        "marginal",
        "Per-target",
        False,
        "Each target at the level on its own: the common mistake.",
        columnwise.marginal,
        "each target alone",
        _beta_law="none",
    ),
    Method(
        "tscp-exact",
        "TSCP-Exact",
        True,
        "The tightest box around the full-conformal set. Never wider than TSCP, unless signed.",
        transductive.exact,
        "the tightest box",
        _addition=True,
    ),
    Method(
        "tscp-robust",
        "TSCP-Robust",
        True,
        "Scales by a high quantile, so that a few outliers do not distort the shape.",
        transductive.robust,
        "resists outliers",
        _signed="declines",
        _addition=True,
    ),
    Method(
        "train-shaped",
        "Train-Shaped",
        True,
        "Takes the shape from out-of-sample training errors; calibration sets only the size.",
        fixed_shape.train_shaped,
        "shape from training",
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
