"""Keeping a sum of inputs at its value while some of them move, as with the shares of a mixture."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tscp_core.methods.ranks import Array
from tscp_core.profiler.cases import Value, Values

# Enough for any measurement, and few enough to hide the rounding of floating-point sums.
_DECIMALS = 10


@dataclass(frozen=True)
class FixedSum:
    """Inputs whose weighted sum is always `whole`."""

    weights: Mapping[str, float]
    whole: float

    def proportions(self, values: Values, moved: Collection[str]) -> dict[str, float]:
        """Return how much each input that is not moved gets of one unit that is left over."""
        others = {name: float(values[name] or 0) for name in self.weights if name not in moved}
        total = sum(self.weights[name] * value for name, value in others.items())
        if total == 0:
            return {name: 1 / (len(others) * self.weights[name]) for name in others}
        return {name: value / total for name, value in others.items()}

    def followers(self, values: Values, moved: Mapping[str, Array]) -> dict[str, Array]:
        """Return the other inputs, rescaled in their present proportions so that the sum holds."""
        taken = [weight * moved[name] for name, weight in self.weights.items() if name in moved]
        if not taken:
            return {}
        left = self.whole - np.sum(taken, axis=0)
        proportions = self.proportions(values, moved)
        return {name: (part * left).round(_DECIMALS) for name, part in proportions.items()}


def with_followers(
    sums: Sequence[FixedSum], values: Values, varied: Mapping[str, Sequence[Value]]
) -> dict[str, Sequence[Value]]:
    """Return the columns that vary, and those that must follow them to keep these sums."""
    columns = dict(varied)
    for each in sums:
        moved = {n: np.array(columns[n], np.float64) for n in each.weights if n in columns}
        if any(np.isnan(cells).any() for cells in moved.values()):
            continue
        columns |= {name: cells.tolist() for name, cells in each.followers(values, moved).items()}
    return columns


def changed(sums: Sequence[FixedSum], values: Values, changes: Values) -> Values:
    """Return these changes to a row, with those that must follow to keep the sums."""
    columns = with_followers(sums, values, {name: [value] for name, value in changes.items()})
    return {name: cells[0] for name, cells in columns.items()}
