"""The times from which a backtest of a plain history makes its forecasts."""

import math

import numpy as np

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.history import season_lengths

# The share of the history that lies before the backtest.
FIRST_ORIGIN = 0.35
_MOST_ORIGINS, _FEWEST_ORIGINS, _MOST_ROWS, _FEWEST_FORECASTS = 400, 12, 300_000, 12


def backtest_origins(
    ticks: Array, are_dates: bool, series: int, steps: int, most_forecasts: int | None = None
) -> Index:
    """Return the positions, among the distinct times, from which the backtest makes forecasts."""
    # Some forecasts must have come true before the last ones are made.
    times, apart = len(ticks), math.ceil(_FEWEST_FORECASTS / series)
    first, last = int(FIRST_ORIGIN * times), times - 1 - steps
    if last - first < steps + apart:
        needed = int((2 * steps + apart + 2) / (1 - FIRST_ORIGIN))
        raise InputError(
            Message(
                "To backtest {steps} ahead, it takes about {needed:,} known times, and there are "
                "{times:,}. Look less far, with a smaller number for `ahead`, or use a longer "
                "history.",
                steps=wording.counted(steps, "step"),
                needed=needed,
                times=times,
            )
        )
    most = int(np.clip(_MOST_ROWS // (series * steps), _FEWEST_ORIGINS, _MOST_ORIGINS))
    if most_forecasts:
        most = int(
            np.clip(most_forecasts // series, 2 * _FEWEST_ORIGINS, min(most, _MOST_ORIGINS // 3))
        )
    stride = _stride(last - first, most, season_lengths(ticks, are_dates))
    return np.arange(last, first - 1, -stride)[::-1]


def _stride(span: int, most: int, seasons: set[int]) -> int:
    """Return a distance between origins that gives about `most` of them, all over each season.

    A stride that shares a factor with a season's length visits only some of its positions: with
    a stride of 7 days, every forecast is made on the same weekday.
    """
    # The 2 is for values that alternate, which they can do at any step.
    cycle = math.lcm(2, *seasons)
    stride = 1 + span // most
    while math.gcd(stride, cycle) > 1:
        stride += 1
    # A longer stride leaves fewer origins, which must still go once round the longest season.
    fewest = max((length for length in seasons if length <= most), default=1)
    while stride > 1 and (span // stride + 1 < fewest or math.gcd(stride, cycle) > 1):
        stride -= 1
    return stride
