"""Inputs that look like further results of an experiment, and so may be unknown beforehand.

An experiment's table lists its settings first, and those were chosen independently of each other.
The results come after them, and depend on them. Only the user can say whether such a column is
known when a prediction is needed.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array

_FEWEST_ROWS, _MOST_COLUMNS = 40, 30
# In standard errors: a correlation beyond this is no accident.
_RELATED = 3.9
_CLOSELY_RELATED, _COMPUTED = 0.7, 0.99
# How much wider the intervals must be without the columns, for the question to be worth asking.
_MUCH_WIDER = 2.0


class OtherResults(NamedTuple):
    """Some inputs, and how many times as wide a target's interval would be without them."""

    columns: tuple[str, ...]
    target: str
    factor: float


def find_other_results(
    frame: pd.DataFrame, inputs: Sequence[str], targets: Sequence[str]
) -> OtherResults | None:
    """Return the last inputs, if they depend on independent settings and make widths small."""
    numbers = frame.select_dtypes("number")
    names = [name for name in numbers if name in inputs and numbers[name].nunique() > 1]
    targets = [name for name in targets if name in numbers]
    if not (targets and 3 <= len(names) <= _MOST_COLUMNS):
        return None
    rows = numbers[[*names, *targets]].astype(np.float64)
    rows = rows[np.isfinite(rows).all(axis=1)]
    if len(rows) < max(_FEWEST_ROWS, 3 * len(names)):
        return None
    links = np.abs(rows[names].corr().fillna(0).to_numpy()) - np.eye(len(names))
    is_related = links > max(0.15, _RELATED / np.sqrt(len(rows)))
    first = next((j for j in range(len(names)) if is_related[j, :j].any()), len(names))
    while 2 < first < len(names) and links[first - 1, first:].max() > _CLOSELY_RELATED:
        first -= 1
    # In a survey nearly every column goes with some other, and none was set by anyone.
    is_experiment = first >= 2 and 0 < len(names) - first <= first + 1
    if not (is_experiment and is_related[first:].any(axis=1).all()):
        return None
    settings, truth = rows[names[:first]].to_numpy(), rows[targets].to_numpy()
    curved = np.c_[settings, settings**2]
    later = rows[names[first:]].to_numpy()
    # A column that follows from the settings is as well known as they are.
    is_measured = _unexplained(curved, later) > np.sqrt(1 - _COMPUTED) * later.std(axis=0)
    without, with_them = (_unexplained(x, truth) for x in (curved, np.c_[curved, later]))
    factors = without / np.maximum(with_them, 1e-300)
    if not is_measured.all() or factors.max() < _MUCH_WIDER:
        return None
    return OtherResults(tuple(names[first:]), targets[int(factors.argmax())], float(factors.max()))


def _unexplained(inputs: Array, outcomes: Array) -> Array:
    """Return the SD of each outcome's errors under least squares."""
    scaled = (inputs - inputs.mean(axis=0)) / np.where(
        inputs.std(axis=0) > 0, inputs.std(axis=0), 1
    )
    centred = outcomes - outcomes.mean(axis=0)
    errors = centred - scaled @ np.linalg.lstsq(scaled, centred)[0]
    return np.sqrt((errors**2).sum(axis=0) / max(1, len(errors) - inputs.shape[1] - 1))
