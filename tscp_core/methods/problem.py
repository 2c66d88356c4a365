"""What every method receives, and what it returns."""

from dataclasses import dataclass

from tscp_core.methods.ranks import Array, conformal_rank
from tscp_core.methods.standardized import Standardized


@dataclass(frozen=True)
class Problem:
    """Checked input, with enough rows for the method. `residuals` is (n, d) and is not changed."""

    residuals: Array
    alpha: float
    signed: bool = False
    seed: int = 0
    training_residuals: Array | None = None
    population: tuple[Array, Array] | None = None

    @property
    def k(self) -> int:
        """The conformal rank, ⌈(1 − α)(n + 1)⌉."""
        return conformal_rank(len(self.residuals), self.alpha)

    def standardized(self) -> Standardized:
        """Return the residuals in standardized form, as the transductive methods need them."""
        return Standardized(self.residuals, self.k, signed=self.signed)


@dataclass(frozen=True)
class Box:
    """A method's result: a threshold for each target, with any notes for the user."""

    thresholds: Array
    notes: tuple[str, ...] = ()
    # Set when the region is a union of local sets, smaller than its bounding box.
    union_log_volume: float | None = None
