"""A user's own function from residuals to thresholds, which a study can put beside our methods."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from tscp_core.errors import InputError
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array


@dataclass(frozen=True)
class OwnMethod:
    """A function `(residuals, alpha) -> thresholds`, under the name that its user gave it."""

    name: str
    function: Callable[[Array, float], Any]

    @property
    def key(self) -> str:
        """Its key in a study, which is never that of one of our methods."""
        return f"own: {self.name}"

    def calibrate(self, residuals: Array, alpha: float, *, signed: bool) -> Calibration:
        """Return the function's box. If it has none, the InputError says what it did instead."""
        rows, d = residuals.shape
        try:
            # A copy, since a function that sorts in place would change what the others see.
            given = self.function(np.array(residuals, order="C"), alpha)
        except Exception as error:
            raise InputError(f"it raised {type(error).__name__}: {error}") from error
        wanted = f"Return one threshold for each target: an array of shape ({d},)."
        try:
            thresholds = np.array(given.thresholds if isinstance(given, Calibration) else given)
            thresholds = thresholds.astype(np.float64, casting="same_kind")
        except (TypeError, ValueError):
            raise InputError(f"it returned {given!r:.80}, and no numbers. {wanted}") from None
        if thresholds.shape != (d,) and (thresholds.shape, d) != ((), 1):
            raise InputError(f"it returned the shape {thresholds.shape}. {wanted}")
        if np.isnan(thresholds).any():
            raise InputError("it returned NaN. For an interval without ends, return infinity.")
        if not signed and (thresholds < 0).any():
            raise InputError("it returned a negative threshold, which no absolute error is under.")
        return Calibration(thresholds.reshape(d), None, (), self.key, alpha, rows, signed)
