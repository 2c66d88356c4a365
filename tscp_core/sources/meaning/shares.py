"""Columns that are shares of a whole, such as the sand, silt and clay of a soil."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Mask

_FEWEST_ROWS, _MOST_ROWS, _MOST_COLUMNS = 10, 300, 100
# Rounded shares may miss their whole by this part of it, in nearly all rows.
_ROUNDING, _NEARLY_ALL = 0.0151, 0.95
# Each share must vary this many times as much as the sum does. Columns that hardly vary at all
# would add up to a constant too.
_TIMES_AS_VARIED = 2


@dataclass(frozen=True)
class Shares:
    """Columns that add up to `whole` in every row, give or take `slack` for rounding."""

    columns: tuple[str, ...]
    whole: float
    slack: float

    @classmethod
    def of(cls, values: Array, columns: Sequence[str]) -> "Shares | None":
        """Return these (rows, columns) values as shares, or None if they are none."""
        values = values[np.isfinite(values).all(axis=1)]
        if len(values) < _FEWEST_ROWS or len(columns) < 2 or _is_negative(values).any():
            return None
        sums = values.sum(axis=1)
        whole = float(f"{np.median(sums):.6g}")
        whole = float(f"{whole:.2g}") if abs(float(f"{whole:.2g}") - whole) < sums.std() else whole
        miss = float(np.quantile(np.abs(sums - whole), _NEARLY_ALL))
        is_indicator = whole <= 0 or np.isin(values, [0, whole]).mean() > _NEARLY_ALL
        spreads = np.ptp(values, axis=0)
        if is_indicator or miss > _ROUNDING * whole or spreads.min() <= _TIMES_AS_VARIED * miss:
            return None
        if values.std(axis=0).max() <= 10 * miss:
            return None
        return cls(tuple(columns), whole, max(2 * miss, 0.002 * whole))

    def broken_in(self, rows: pd.DataFrame) -> Mask:
        """Return which rows have all the shares, and do not add up."""
        values = rows[list(self.columns)].to_numpy(np.float64, na_value=np.nan)
        return (np.abs(values.sum(axis=1) - self.whole) > self.slack) | (values < -self.slack).any(
            axis=1
        )


def find_shares(frame: pd.DataFrame) -> list[Shares]:
    """Return the sets of columns that add up to a constant. No column is in two of them."""
    numbers = frame.select_dtypes("number").iloc[:: 1 + len(frame) // _MOST_ROWS]
    is_candidate = (numbers.nunique() > 1) & (numbers.notna().mean() > 0.5)
    is_candidate &= numbers.min() >= -_ROUNDING * numbers.max()
    numbers = numbers.loc[:, is_candidate].iloc[:, -_MOST_COLUMNS:].astype(np.float64)
    numbers = numbers[np.isfinite(numbers).all(axis=1)]
    found: list[Shares] = []
    if len(numbers) < _FEWEST_ROWS:
        return found
    for candidates in (_side_by_side, _with_equal_weights):
        left = numbers.drop(columns=[name for each in found for name in each.columns])
        values = left.to_numpy()
        # With a small column beside them, shares still nearly add up. So the best fit goes first.
        for places in sorted(candidates(values), key=partial(_unevenness, values)):
            is_free = not any(set(left.columns[places]) & set(each.columns) for each in found)
            if is_free and (shares := Shares.of(values[:, places], list(left.columns[places]))):
                found.append(shares)
    return found


def _unevenness(values: Array, places: list[int]) -> tuple[float, int]:
    """Return a sort key for a set of columns: how much their sum varies, then their number."""
    sums = values[:, places].sum(axis=1)
    return round(float(np.median(np.abs(sums / (np.median(sums) or 1) - 1))), 6), len(places)


def _is_negative(values: Array) -> Mask:
    """Return which values are below zero by more than rounding.

    A share that was computed as the rest of the whole can be a little below zero.
    """
    return values < -_ROUNDING * values.max()


def _side_by_side(values: Array) -> Iterator[list[int]]:
    """Yield, for each column, the run from it on whose sum is most nearly constant."""
    for start in range(values.shape[1] - 1):
        sums = np.cumsum(values[:, start:], axis=1)[:, 1:]
        low, middle, high = np.quantile(sums, [0.05, 0.5, 0.95], axis=0)
        misses = (high - low) / np.where(middle > 0, middle, np.nan)
        if (misses <= 2 * _ROUNDING).any():
            yield list(range(start, start + 2 + int(np.nanargmin(misses.round(6)))))


def _with_equal_weights(values: Array) -> Iterator[list[int]]:
    """Yield, for each column, those that fall by one when it rises by one, wherever they stand."""
    if not 2 < values.shape[1] < len(values) / 2:
        return
    covariance = np.cov(values.T)
    # The small ridge lets an exact sum be inverted.
    precision = np.linalg.inv(covariance + 1e-9 * np.diag(np.diag(covariance) + 1e-30))
    for place, weights in enumerate(precision):
        yield np.flatnonzero(np.abs(weights / weights[place] - 1) < 0.1).tolist()
