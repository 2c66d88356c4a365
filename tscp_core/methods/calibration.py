"""The result of calibrating: a box in residual space."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods import saved
from tscp_core.methods.checks import as_matrix, in_named_order
from tscp_core.methods.grid import Grid
from tscp_core.methods.problem import Problem
from tscp_core.methods.ranks import Array, Mask
from tscp_core.methods.union import union_covers


@dataclass(frozen=True, eq=False)
class Calibration:
    """The thresholds that a method has found, one for each target.

    Get one from `calibrate` or `from_json`. With absolute residuals, a target's interval is its
    prediction ± its threshold.

    Public:
        thresholds: (d,) largest covered residual of each target; +∞ where unbounded.
        log_volume: log of the product of the thresholds, which the paper calls the volume. It is
            +∞ if unbounded, and None for signed residuals.
        notes: what the reader should know about this result.
        covers, to_json, from_json.

    >>> from tscp_core import calibrate
    >>> box = calibrate([[k, 10 * k] for k in range(1, 20)], method="bonferroni")
    >>> box.thresholds
    array([ 19., 190.])
    >>> Calibration.from_json(box.to_json()).covers([[5, 50], [5, 500]])
    array([ True, False])
    """

    thresholds: Array
    log_volume: float | None
    notes: tuple[str, ...]
    method: str
    alpha: float
    rows: int
    signed: bool
    targets: tuple[str, ...] | None = None
    # The LWC union is no rectangle: membership needs the calibration residuals.
    union_residuals: Array | None = field(default=None, repr=False)
    # What turns the box into intervals. Limits are (2, d): lower, then upper.
    residual_kind: str | None = None
    limits: Array | None = None
    knees: Array | None = None
    group_column: str | None = None
    groups: Mapping[str, "Calibration"] = field(default_factory=dict, repr=False)

    def __post_init__(self) -> None:
        self.thresholds.setflags(write=False)

    def covers(self, residuals: Any) -> Mask:
        """Return, for each row of residuals, whether all its targets are within the thresholds.

        Args:
            residuals: an (m, d) array or a DataFrame, whose columns match by name. A single row may
                be (d,).

        Returns:
            A Boolean array of shape (m,).

        >>> box.covers([5, 50])
        array([ True])
        """
        d = len(self.thresholds)
        matrix = as_matrix(in_named_order(residuals, self.targets, "residuals"), "residuals")
        if np.ndim(residuals) == 1 and len(matrix) == d:
            matrix = matrix.T
        if matrix.shape[1] != d:
            raise InputError(
                f"The residuals have {matrix.shape[1]} column(s), but the box has {d} targets. "
                "Pass one column a target."
            )
        if not self.signed and (matrix < 0).any():
            raise InputError(
                "The residuals hold a negative value, but the box was calibrated on absolute "
                "errors. Pass absolute errors."
            )
        if self.union_residuals is not None:
            return union_covers(self._grid, matrix)
        return np.all(matrix <= self.thresholds, axis=1)

    def to_json(self) -> str:
        """Return this calibration as JSON text, which later releases can read.

        Only the method "tscp-lwc" saves the calibration residuals too.

        >>> text = box.to_json()
        """
        return saved.dump(self)

    @classmethod
    def from_json(cls, text: str | bytes) -> "Calibration":
        """Return the calibration in this JSON `text`, as `to_json` or the dashboard wrote it.

        Raises:
            InputError: if the text is damaged, no calibration, or from a newer release.

        >>> Calibration.from_json(box.to_json()).thresholds
        array([ 19., 190.])
        """
        return saved.load(text, cls)

    @cached_property
    def _grid(self) -> Grid:
        assert self.union_residuals is not None
        return Grid(Problem(self.union_residuals, self.alpha).standardized())
