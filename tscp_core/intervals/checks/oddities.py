"""Cells of the rows to predict that the table has nothing like."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.finding import Remedy
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.encoding import BLANK, holds_text, labels
from tscp_core.sources.times import as_times

# Below this share of the table, a blank or a value seen once is a rarity that sized no interval.
RARE = 0.02
# Of the table's span. The held-out rows of a split in time order reach this far.
_TESTED_AHEAD = 0.4


@dataclass(frozen=True, eq=False)
class Oddity:
    reason: str
    rows: Mask
    remedy: Remedy


def odd_cells(evidence: Evidence) -> list[Oddity]:
    if "odd cells" not in evidence.memo:
        old, new = evidence.table.inputs, evidence.source.inputs(evidence.asked.frame)
        used = [name for name in old if name not in evidence.table.unused]
        found = [odd for name in used for odd in _oddities(evidence, old[name], new[name])]
        evidence.memo["odd cells"] = [odd for odd in found if odd.rows.any()]
    return evidence.memo["odd cells"]


def ordinary_rows(evidence: Evidence) -> Index:
    """The rows to predict that have no odd cell. A batch is judged by these."""
    is_odd = np.zeros(len(evidence.asked.frame), bool)
    for odd in odd_cells(evidence):
        is_odd |= odd.rows
    return np.flatnonzero(~is_odd)


def _oddities(evidence: Evidence, old: pd.Series, new: pd.Series) -> Iterator[Oddity]:
    source, name = evidence.source, wording.quoted(old.name)
    is_split_by = old.name == source.split_column
    if old.isna().sum() < RARE * len(old):
        remedy = Remedy("Fill in the blanks, or leave that column out of the features.")
        yield Oddity(f"{name} is blank", new.isna().to_numpy(), remedy)
    if holds_text(old):
        codes, seen = pd.factorize(old)
        if (np.bincount(codes + 1)[1:] == 1).sum() < RARE * len(old) and not is_split_by:
            unseen = ~pd.Index(labels(new)).isin([BLANK, *labels(pd.Series(seen))])
            remedy = Remedy("Check the spelling, or add rows of that kind to the table.")
            yield Oddity(f"{name} has a value that the table lacks", unseen, remedy)
    elif old.dtype.kind == "M" or is_split_by:
        before, after = as_times(old), as_times(new)
        # Tracking has a check of its own for how far ahead a row lies.
        if np.isfinite(before).any() and not evidence.issuer.keeps_up:
            first, last = np.nanmin(before), np.nanmax(before)
            far = np.maximum(first - after, after - last) > _TESTED_AHEAD * (last - first)
            reason = f"{name} is far outside the table's range"
            yield Oddity(reason, far, leave_out(evidence, str(old.name)))
    elif (before := finite_numbers(old)).size:
        # The longer a tail, the farther beyond its end an ordinary new value can lie. A series
        # that is tracked may set new records as a matter of course.
        least, low, high, most = np.quantile(before, [0, 0.1, 0.9, 1])
        times = 4 if evidence.issuer.keeps_up else 1
        below, above = (
            times * max(tail, (most - least) / 8) for tail in (low - least, most - high)
        )
        after = new.to_numpy(np.float64, na_value=np.nan)
        far = (after < least - below) | (after > most + above)
        remedy = Remedy("Check the units, or add rows of that size to the table.")
        yield Oddity(f"{name} is far outside the table's range", far, remedy)


def leave_out(evidence: Evidence, name: str) -> Remedy:
    rest = tuple(other for other in evidence.source.features if other != name)
    if not rest:
        return Remedy(f"Predict from other columns than {wording.quoted(name)}.")
    return Remedy(f"Leave out {wording.quoted(name)}", {"features": rest})


def finite_numbers(column: pd.Series) -> Array:
    values = column.to_numpy(np.float64, na_value=np.nan)
    return values[np.isfinite(values)]
