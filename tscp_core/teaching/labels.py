"""The lesson on a target that is a label."""

from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from tscp_core import wording
from tscp_core.methods.ranks import Array, Index, Mask, complement
from tscp_core.teaching.lessons import Lesson, compared, simulated

_ROWS_SHOWN = 12


@dataclass(frozen=True, eq=False)
class Sets:
    """Some new rows' labels. `probabilities` and `in_the_set` are (rows, labels).

    `least` is the probability from which a label is in the set, and `actual` the true labels.
    """

    names: tuple[str, ...]
    probabilities: Array
    in_the_set: Mask
    actual: Index
    least: float


@lru_cache(maxsize=8)
def sets_of_labels(coverage: float) -> Lesson[Sets]:
    """Return the lesson that shows some new rows' sets of labels at this level."""
    scenario = simulated(200, ("tscp",), last_target="label")
    scenario = replace(scenario, alpha=complement(coverage))
    comparison = compared(scenario)
    test, outcome = comparison.run.test, comparison.outcomes["tscp"]
    names = scenario.data.kinds[-1].names
    # Each label's residual is what it would be if that label were the true one.
    as_if = (np.c_[test.truth[:, :-1], np.full(len(test.truth), k)] for k in range(len(names)))
    surprises = np.column_stack([test.band.residuals(truth)[:, -1] for truth in as_if])
    probabilities, limit = np.exp(-(surprises**2) / 2), outcome.box.thresholds[-1]
    in_the_set = (surprises <= limit) | (surprises == surprises.min(axis=1, keepdims=True))
    # From the row that the model is surest of to the one that it is least sure of.
    order = np.argsort(-probabilities.max(axis=1), kind="stable")
    shown = order[np.linspace(0, len(order) - 1, _ROWS_SHOWN).round().astype(int)]
    least, actual = float(np.exp(-(limit**2) / 2)), test.truth[shown, -1].astype(int)
    sentence = (
        f"Labels less likely than {wording.percent(least)} are left out. Of 1,000 new rows, "
        f"{wording.percent(np.mean(in_the_set.sum(axis=1) == 1))} get one label, and the others "
        f"more. The number Y1 is in its interval and the label Y2 in its set, both at once, for "
        f"{wording.percent(outcome.coverage)}."
    )
    sets = Sets(names, probabilities[shown], in_the_set[shown], actual, least)
    return Lesson(scenario, sets, sentence)
