"""Checks on the intervals themselves: do they hold, and do they say anything?"""

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.finding import Finding, Grade, Remedy
from tscp_core.intervals.issuers.one_box import OneBox, Saved
from tscp_core.intervals.measured import Measured, measure
from tscp_core.intervals.rows import CSV_PARTS
from tscp_core.methods.registry import METHODS

_UNLIKELY, _VERY_UNLIKELY, _UNUSUAL = 0.01, 0.001, 0.025
_FEWEST_TO_JUDGE = 20
KEEP_UP = Remedy("Keep up with time", {"track": True})
_RECALIBRATE = Remedy("Use these rows, or others as recent, as the table.")


def grade_of(measured: Measured, alpha: float, unlikely: float = _UNLIKELY) -> Grade:
    """With many rows a trifle is significant, so the shortfall must also be worth a mention."""
    excess = (1 - measured.share) / alpha
    if measured.chance < min(unlikely, _VERY_UNLIKELY) and excess >= 1.5:
        return Grade.UNRELIABLE
    return Grade.DOUBTFUL if measured.chance < unlikely and excess >= 1.1 else Grade.FINE


def on_test_rows(evidence: Evidence) -> Finding | None:
    measured, new = evidence.on_test_rows, evidence.on_new_rows
    is_outweighed = measured and new and new.count >= measured.count
    if measured is None or is_outweighed or not evidence.issuer.has_test_rows:
        return None
    source = evidence.source
    if source.caveats and measured.count < _FEWEST_TO_JUDGE:
        text = (
            f"With this split only the test rows can vouch for the intervals, and {measured.count} "
            "are too few."
        )
        return Finding(Grade.DOUBTFUL, text, (Remedy(f"Test on {_FEWEST_TO_JUDGE} rows or more."),))
    if source.in_time_order and not evidence.issuer.keeps_up:
        remedy = KEEP_UP
    elif source.caveats:
        remedy = Remedy("Raise the target coverage until the test rows reach what you need.")
    else:
        remedy = Remedy("Use more calibration rows, which leaves less to luck.")
    return _judged(measured, evidence, remedy)


def on_new_rows(evidence: Evidence) -> Finding | None:
    asked, measured = evidence.asked, evidence.on_new_rows
    if asked is evidence.issuer.tested:
        return None
    # A row that is known in part can only look better than it is, so a shortfall there is real.
    partly = ~np.isnan(asked.truth).all(axis=1) & ~evidence.reused
    if (partly & ~asked.known).any():
        some = measure(asked, evidence.issuer, partly, "rows")
        if some and (grade := grade_of(some, evidence.alpha, _UNLIKELY / 2)):
            text = (
                f"Of {some.count:,} rows to predict with a known target, "
                f"{wording.percent(1 - some.share)} already have one outside its interval."
            )
            return Finding(grade, text, (_RECALIBRATE,))
    return _judged(measured, evidence, _RECALIBRATE) if measured else None


def _judged(measured: Measured, evidence: Evidence, remedy: Remedy) -> Finding:
    alpha, level = evidence.alpha, wording.level(evidence.level)
    start = f"{wording.percent(measured.share)} on the {measured.rows} is"
    if grade := grade_of(measured, alpha):
        return Finding(grade, f"{start} further below {level} than chance explains.", (remedy,))
    if measured.interval[1] < evidence.level - alpha / 10 and not evidence.issuer.keeps_up:
        is_far = measured.chance < _UNUSUAL and measured.share <= evidence.level - alpha
        text = f"{start} low, though so few rows cannot rule out chance."
        more = Remedy("Use more calibration rows, which leaves less to luck.")
        return Finding(Grade.DOUBTFUL if is_far else Grade.ADVICE, text, (more,))
    return Finding(Grade.FINE, f"{start} consistent with {level}.")


def within_groups(evidence: Evidence) -> Finding | None:
    measured = evidence.on_new_rows or evidence.on_test_rows
    if measured is None or not measured.groups:
        return None
    low = [
        f"{wording.quoted(name)} ({wording.percent(share)} of {rows:,})"
        for name, (rows, share, chance) in measured.groups.items()
        if chance < _UNLIKELY / 2 / len(measured.groups) and 1 - share > 1.1 * evidence.alpha
    ]
    if not low:
        return Finding(Grade.FINE, "No group is covered less than its own size explains.")
    text = f"Too few {measured.rows} are covered in {wording.listing(low)}."
    return Finding(
        Grade.DOUBTFUL, text, (Remedy("Calibrate on more recent rows of these groups."),)
    )


def bounded(evidence: Evidence) -> Finding:
    asked = evidence.asked
    rows = np.flatnonzero(asked.unbounded)
    if not rows.size:
        return Finding(Grade.FINE, "Every row has bounded intervals.")
    if np.isnan(asked.point[rows]).any(axis=1).all():
        why, remedy = "a prediction is blank", Remedy("Fill in the blank predictions.")
    else:
        why, remedy = evidence.issuer.why_unbounded()
    return Finding(
        Grade.UNRELIABLE if 2 * rows.size > len(asked.frame) else Grade.DOUBTFUL,
        f"{rows.size:,} of {wording.counted(len(asked.frame), 'row')} got unbounded intervals, "
        f"which say nothing: {why}.",
        (remedy,),
        {"unbounded": rows},
    )


def guarantee(evidence: Evidence[OneBox]) -> Finding | None:
    method = METHODS[evidence.issuer.box.method]
    if not method.guarantee:
        text = f"{method.label} does not promise that all targets hold together."
        return Finding(Grade.DOUBTFUL, text, (Remedy("Use TSCP", {"method": "tscp"}),))
    if evidence.issuer.known and evidence.source.row_count is None and evidence.source.caveats:
        text = "The simulator's test rows drift away from its calibration rows."
        return Finding(Grade.DOUBTFUL, text, (KEEP_UP,))
    return None


def saved_calibration(evidence: Evidence[Saved]) -> Finding | None:
    asked, columns = evidence.asked, evidence.issuer.columns
    if columns.kind.of_quantiles and _is_our_export(evidence, columns.by_role[0]):
        text = (
            "This file's lower and upper columns are finished intervals from TSCP Explorer, not "
            "your model's quantiles, so they would be corrected twice."
        )
        return Finding(Grade.UNRELIABLE, text, (Remedy("Upload the model's own quantiles."),))
    if not evidence.on_new_rows or evidence.on_new_rows.count < _FEWEST_TO_JUDGE:
        text = (
            "A calibration holds only for the model that it was made for, and nothing here shows "
            "that these predictions come from it."
        )
        add = (
            f"Add {_FEWEST_TO_JUDGE} or more recent rows with their actual "
            f"{wording.names(asked.targets)}."
        )
        return Finding(Grade.DOUBTFUL, text, (Remedy(add),))
    return None


def _is_our_export(evidence: Evidence, lower_columns: tuple[str, ...]) -> bool:
    """Ours has three columns a target in a fixed order, the first midway between the ends."""
    asked = evidence.asked
    ours = [f"{target}_{part}" for target in asked.targets for part in CSV_PARTS]
    found = [name for name in asked.frame.columns if name in ours]
    if found != ours or list(lower_columns) != ours[1::3]:
        return False
    values = asked.frame[ours].apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
    middle, lower, upper = (values[:, part::3] for part in range(3))
    is_midway = np.abs(lower + upper - 2 * middle) <= 1e-3 * (upper - lower)
    return any(f"{name} (input)" in asked.frame for name in ours) or bool(is_midway.mean() > 0.5)
