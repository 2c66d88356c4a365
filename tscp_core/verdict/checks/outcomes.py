"""Checks on targets that are no plain numbers: labels, grades and values with bounds."""

import numpy as np

from tscp_core import wording
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Mask
from tscp_core.settings.remedy import Remedy
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade

_MOSTLY = 0.75
_RARE, _MANY_HIDDEN = 0.2, 0.1


def new_labels(evidence: Evidence) -> Finding | None:
    """Flag the rows to predict whose true label does not occur in the table."""
    asked, flags, found = evidence.asked, {}, []
    for j, (name, kind) in enumerate(zip(asked.targets, asked.kinds, strict=True)):
        if (rows := np.flatnonzero(kind.is_new(asked.truth[:, j]))).size:
            cells = asked.frame[name].iloc[rows].unique()
            found.append(f"{wording.names(cells)} in {wording.quoted(name)}")
            flags[f"{wording.quoted(name)} has a label that the table lacks"] = rows
    if not found:
        return None
    count = len(np.unique(np.concatenate(list(flags.values()))))
    figure = f"{wording.listing(found)}, in {count:,} of {wording.counted(len(asked.frame), 'row')}"
    text = f"The rows to predict have labels that the table lacks: {figure}."
    remedy = Remedy("Check their spelling, or add rows with those labels to the table.")
    grade = Grade.DOUBTFUL if count > evidence.alpha * len(asked.frame) else Grade.ADVICE
    return Finding(grade, text, (remedy,), flags, figure=figure)


def high_limits(evidence: Evidence) -> Finding | None:
    """Report a detection limit that hides many values which were in fact measured.

    A limit that many cells have decides for the whole column what counts as small.
    """
    data, (frame, truth), found = evidence.data, evidence.table.rows, []
    signs = data.signs_in(frame)
    for j, kind in enumerate(evidence.fitted.rules.given_kinds):
        if (share := kind.hides(truth[:, j], signs[:, j])) > _MANY_HIDDEN:
            found.append(f"{share:.0%} of those of {wording.quoted(data.targets[j])}")
    if not found:
        return None
    text = (
        "Some measured values lie beyond a detection limit that other rows have, and so are not "
        f"told apart: {wording.listing(found)}."
    )
    remedy = Remedy(
        "Check that limit. If laboratories or methods differ in their limits, treat each one's "
        "rows as a table of its own."
    )
    return Finding(Grade.ADVICE, text, (remedy,))


def full_sets(evidence: Evidence) -> Finding | None:
    """Report the targets whose sets mostly hold every label, and so say nothing."""
    tested, found = evidence.tested, []
    for j, kind in enumerate(tested.kinds):
        if len(kind.names) > 1 and not tested.unbounded.all():
            share = _holds(tested, j)[:, ~tested.unbounded].all(axis=0).mean()
            if share >= _MOSTLY:
                found.append(f"{wording.quoted(tested.targets[j])} ({share:.0%} of the rows)")
    if not found:
        return None
    text = (
        f"Most results hold every label of {wording.listing(found)}. Such a result is always "
        "right, but tells you nothing."
    )
    remedy = Remedy("Add columns that help to predict it, or lower the target coverage.")
    return Finding(Grade.ADVICE, text, (remedy,))


def rare(evidence: Evidence) -> Finding | None:
    """Report rare labels or rare measured values that the results mostly miss.

    The guarantee is an average over all rows, so it can hold while rare cases are ignored.
    """
    tested, truth, found = evidence.tested, evidence.table.rows.truth, []
    for j, kind in enumerate(tested.kinds):
        target = wording.quoted(tested.targets[j])
        holds = _holds(tested, j)
        for code, name in enumerate(kind.names):
            rows, what = tested.truth[:, j] == code, f"{wording.quoted(name)} in {target}"
            if not 0 < (truth[:, j] == code).mean() <= _RARE:
                continue
            if rows.any():
                found += _if_mostly_missed(what, rows, tested.missed[:, j])
            elif not holds[code].any():
                found.append(f"{what} (no tested row has it, and no result includes it)")
        is_measured = ~np.isnan(tested.truth[:, j]) & (tested.signs[:, j] == 0)
        if is_measured.sum() <= _RARE * (tested.signs[:, j] != 0).sum():
            found += _if_mostly_missed(f"measured {target}", is_measured, tested.missed[:, j])
    if not found:
        return None
    text = (
        f"The promise is an average over all rows, and says little of rare cases: "
        f"{wording.listing(found)}."
    )
    remedy = Remedy("To look for such rows, make that outcome a goal and go by their chances.")
    return Finding(Grade.ADVICE, text, (remedy,))


def _holds(rows: Intervals, j: int) -> Mask:
    """Return, for each label of a target and each row, whether the row's result holds it."""
    kind, count = rows.kinds[j], len(rows.frame)
    held = [
        ~kind.missed(np.full(count, float(code)), np.zeros(count), rows.ends[:, j])
        for code in range(len(kind.names))
    ]
    return np.array(held, bool).reshape(-1, count)


def _if_mostly_missed(what: str, rows: Mask, missed: Mask) -> list[str]:
    """Return a list with one phrase if at least half of these rows are missed, or else []."""
    if not rows.any() or missed[rows].mean() < 0.5:
        return []
    tested = wording.counted(int(rows.sum()), "tested row")
    return [f"{what} (missed in {missed[rows].sum():,} of its {tested})"]
