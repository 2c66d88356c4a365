"""Cells of the rows to predict that the table has nothing like."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.encoding import BLANK, holds_text, labels
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.blank_targets import partly_known
from tscp_core.sources.times import as_times
from tscp_core.verdict.checks.evidence import Evidence

# Below this share of the table, a blank or a value seen once is a rarity that sized no interval.
RARE = 0.02
# Of the table's span. The held-out rows of a split in time order reach this far.
_TESTED_AHEAD = 0.4


@dataclass(frozen=True, eq=False)
class Oddity:
    """One way in which some rows to predict are unlike the table, with its remedy."""

    reason: str
    rows: Mask
    remedy: Remedy


class _Test(NamedTuple):
    """What is odd in one column, as learned from the table."""

    reason: str
    finds: Callable[[pd.Series], Mask]
    remedy: Remedy


def odd_cells(evidence: Evidence) -> list[Oddity]:
    """Return each way in which cells of the rows to predict are unlike the table's."""
    table, key = evidence.table, ("tests of cells", evidence.fitted.terms.keeps_up)
    if key not in table.memo:
        used = [name for name in table.inputs if name not in table.unused]
        # The year beside a date moves on as the date does, and is judged with it.
        used = [name for name in used if name not in evidence.data.description.parts_of_the_date]
        table.memo[key] = {name: list(_tests(evidence, table.inputs[name])) for name in used}
    if "odd cells" not in evidence.memo:
        found = [
            Oddity(test.reason, test.finds(column), test.remedy)
            for name, column in evidence.inputs.items()
            for test in table.memo[key].get(name, ())
        ]
        for shares in evidence.data.description.shares_among(tuple(table.inputs)):
            reason = f"{wording.names(shares.columns)} do not add up to {shares.whole:g}"
            remedy = Remedy("Correct those rows: in the table these columns always do.")
            found.append(Oddity(reason, shares.broken_in(evidence.inputs), remedy))
        evidence.memo["odd cells"] = [odd for odd in found if odd.rows.any()]
    return evidence.memo["odd cells"]


def ordinary_rows(evidence: Evidence) -> Index:
    """Return the positions of the rows to predict that have no odd cell.

    Checks on the batch as a whole use only these.
    """
    is_odd = np.zeros(len(evidence.asked.frame), bool)
    for odd in odd_cells(evidence):
        is_odd |= odd.rows
    return np.flatnonzero(~is_odd)


def _tests(evidence: Evidence, old: pd.Series) -> Iterator[_Test]:
    """Yield the tests for odd cells in one input, given its values in the table."""
    name, is_split_by = wording.quoted(old.name), old.name == evidence.data.holdout.column
    outside = f"{name} is far outside the table's range"
    if old.isna().sum() < RARE * len(old):
        remedy = Remedy("Fill in the blanks, or leave that column out of the features.")
        yield _Test(f"{name} is blank", lambda new: pd.isna(new.array), remedy)
    if holds_text(old):
        codes, seen = pd.factorize(old)
        if (np.bincount(codes + 1)[1:] == 1).sum() < RARE * len(old) and not is_split_by:
            known = [BLANK, *labels(pd.Series(seen))]
            remedy = Remedy("Check the spelling, or add rows of that kind to the table.")
            reason = f"{name} has a value that the table lacks"
            yield _Test(reason, lambda new: ~pd.Index(labels(new)).isin(known), remedy)
    elif old.dtype.kind == "M" or is_split_by:
        before = as_times(old)
        # Tracking has a check of its own for how far ahead a row lies.
        if np.isfinite(before).any() and not evidence.fitted.terms.keeps_up:
            first, last = np.nanmin(before), np.nanmax(before)
            room = _TESTED_AHEAD * (last - first)
            remedy = leave_out(evidence, str(old.name))
            yield _Test(outside, partial(_is_outside, first - room, last + room), remedy)
    elif (before := finite_numbers(old)).size:
        # The longer a tail, the farther beyond its end an ordinary new value can lie. A series
        # that is tracked may set new records as a matter of course.
        least, low, high, most = np.quantile(before, [0, 0.1, 0.9, 1])
        times = 4 if evidence.fitted.terms.keeps_up else 1
        below, above = (
            times * max(tail, (most - least) / 8) for tail in (low - least, most - high)
        )
        remedy = Remedy("Check the units, or add rows of that size to the table.")
        low, high = least - below, most + above
        if test := _where_unmeasured(evidence, str(old.name), low, high):
            yield test
            everywhere = as_times(evidence.data.frame[old.name])
            low, high = min(low, np.nanmin(everywhere)), max(high, np.nanmax(everywhere))
        yield _Test(outside, partial(_is_outside, low, high), remedy)


def _where_unmeasured(evidence: Evidence, name: str, low: float, high: float) -> _Test | None:
    """Return a test for values that the table has, but only in rows that lack some target."""
    data = evidence.data
    is_partial = partly_known(data.recorded_truth)
    if data.paths or not is_partial.any():
        return None
    values = as_times(data.frame[name])
    is_beyond = is_partial & ((values < low) | (values > high))
    if not is_beyond.any():
        return None
    lacking = np.isnan(data.recorded_truth[is_beyond]).mean(axis=0)
    targets = wording.names(np.array(data.targets)[lacking == lacking.max()])
    measured = values[data.usable_rows]
    span = wording.span(np.nanmin(measured), np.nanmax(measured))
    reason = f"{targets} was only measured where {wording.quoted(name)} is {span}"
    remedy = Remedy(f"Measure {targets} in some such rows too.")
    ends = low, high, float(np.nanmin(values)), float(np.nanmax(values))
    return _Test(reason, partial(_is_between_ranges, *ends), remedy)


def _is_between_ranges(
    low: float, high: float, least: float, most: float, column: pd.Series
) -> Mask:
    """Return a mask of the values outside `low` to `high`, but within `least` to `most`."""
    return _is_outside(low, high, column) & ~_is_outside(least, most, column)


def _is_outside(low: float, high: float, column: pd.Series) -> Mask:
    values = column.to_numpy() if column.dtype == np.float64 else as_times(column)
    return (values < low) | (values > high)


def leave_out(evidence: Evidence, name: str) -> Remedy:
    """Return the remedy of dropping one feature, or plain advice if it is the only one."""
    rest = tuple(other for other in evidence.data.features if other != name)
    if not rest:
        return Remedy(f"Predict from other columns than {wording.quoted(name)}.")
    return Remedy(f"Leave out {wording.quoted(name)}", {"features": rest})


def finite_numbers(column: pd.Series) -> Array:
    values = column.to_numpy(np.float64, na_value=np.nan)
    return values[np.isfinite(values)]
