"""Checks on the intervals themselves: do they hold, and do they say anything?"""

import math
from itertools import count

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.calibrators.cross_validation import USE_EVERY_ROW
from tscp_core.methods.ranks import rows_needed
from tscp_core.methods.registry import METHODS
from tscp_core.runs.coverage_law import covered_count_law, wilson_interval
from tscp_core.runs.folds import can_use_every_row
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.targets.number import NUMBER
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade
from tscp_core.verdict.measured import Measured, measure

_UNLIKELY, _VERY_UNLIKELY = 0.01, 0.001
# In multiples of α, the most misses that "sound" stands beside: as measured, at the near end of
# their interval, and where no guarantee applies at its far end.
MOST_MEASURED, _MOST_AT_BEST, _MOST_AT_WORST = 2, 1.5, 2.5
_FEWEST_TO_JUDGE = 20
KEEP_UP = Remedy("Keep up with time", {"track": True})
_RECALIBRATE = Remedy("Fit again, with these rows or equally recent ones as the table.")


def grade_of(measured: Measured, alpha: float, unlikely: float = _UNLIKELY) -> Grade:
    """Return how grave a measured shortfall in coverage is, by its size and its significance.

    With many rows a tiny shortfall is significant, so it must also be large enough to matter.
    """
    excess = (1 - measured.share) / alpha
    if measured.chance < min(unlikely, _VERY_UNLIKELY) and excess >= 1.5:
        return Grade.UNRELIABLE
    return Grade.DOUBTFUL if measured.chance < unlikely and excess >= 1.1 else Grade.FINE


def is_too_low(measured: Measured, alpha: float) -> bool:
    """Return whether the measured coverage is too low to accept, even if luck may explain it."""
    misses, fewest = 1 - measured.share, 1 - measured.interval[1]
    return misses > MOST_MEASURED * alpha + 1e-9 or fewest > _MOST_AT_BEST * alpha


def is_shown(lowest: float, alpha: float) -> bool:
    """Return whether a lower bound on the coverage is high enough to do without a guarantee."""
    return lowest >= 1 - _MOST_AT_WORST * alpha


def on_test_rows(evidence: Evidence) -> Finding | None:
    """Judge the coverage on the test rows, unless the rows to predict are better evidence."""
    measured, new = evidence.on_test_rows, evidence.on_new_rows
    if measured is None or (new is evidence.measured and new and new.count >= measured.count):
        return None
    fitted, data = evidence.fitted, evidence.data
    if not (fitted.terms.has_test_rows or is_too_low(measured, evidence.alpha)):
        return None
    if data.holdout.in_time_order and not fitted.terms.keeps_up:
        remedy = KEEP_UP
    elif fitted.terms.has_test_rows and can_use_every_row(data):
        remedy = USE_EVERY_ROW
    elif data.holdout.caveats:
        remedy = Remedy("Raise the target coverage until the test rows reach what you need.")
    else:
        remedy = Remedy("Use more calibration rows, which leaves less to luck.")
    return _judged(measured, evidence, remedy)


def enough_evidence(evidence: Evidence) -> Finding | None:
    """Report whether enough was tested to show the coverage, where no guarantee applies.

    In that case it is not enough to have found nothing wrong.
    """
    data, fitted, measured = evidence.data, evidence.fitted, evidence.on_test_rows
    if not (measured and (data.holdout.caveats or fitted.terms.keeps_up)):
        return None
    alpha = evidence.alpha
    lowest = max(each.interval[0] for each in (measured, evidence.on_new_rows) if each)
    spanned = f"come from {wording.counted(measured.clusters or 0, 'group')}"
    if data.holdout.in_time_order:
        spanned = f"fall into {wording.counted(measured.clusters or 0, 'block')} of time"
    noun = "forecast" if data.paths else "row"
    text = f"The {measured.count:,} tested {noun}s {spanned}"
    if measured.worth < measured.count:
        text += (
            ". Since those that belong together tend to miss together, they count as about "
            f"{wording.counted(measured.worth, f'independent {noun}')}"
        )
    if is_shown(lowest, alpha):
        text += f". That shows a coverage of at least {wording.percent(lowest)}."
        return Finding(Grade.FINE, text)
    if is_too_low(measured, alpha) and measured.interval[1] < evidence.level:
        return None
    next_ones = f"later {noun}s" if data.holdout.in_time_order else "new groups"
    text += (
        f". The guarantee does not apply to {next_ones}, so this test is the only evidence, and "
        f"the coverage may be as low as {wording.percent(lowest)}."
    )
    needed = next(n for n in count(1) if is_shown(wilson_interval(evidence.level, n)[0], alpha))
    # The share that is measured next may be a little low, hence half as much again.
    factor = max(2, math.ceil(1.5 * needed / measured.worth))
    more = "as much history" if data.holdout.in_time_order else "as many groups"
    remedy = Remedy(f"To confirm the coverage, you would need about {factor} times {more}.")
    if fitted.terms.has_test_rows and can_use_every_row(data):
        remedy = Remedy("Test on every group", USE_EVERY_ROW.changes)
    reason = (
        "Too little time was tested."
        if data.holdout.in_time_order
        else "Too few groups were tested."
    )
    figure = f"the true coverage may be as low as {wording.percent(lowest)}"
    overall = "In this small test"
    return Finding(Grade.DOUBTFUL, text, (remedy,), reason=reason, figure=figure, overall=overall)


def on_new_rows(evidence: Evidence) -> Finding | None:
    """Judge the coverage on those rows to predict whose true values are known."""
    asked, measured = evidence.asked, evidence.on_new_rows
    if asked is evidence.fitted.tested:
        return None
    # A row that is known in part can only look better than it is, so a shortfall there is real.
    partly = ~np.isnan(asked.truth).all(axis=1) & ~evidence.reused
    if evidence.fitted.known is None and (partly & ~asked.known).any():
        some = measure(asked, evidence.fitted, partly, "rows")
        if some and (grade := grade_of(some, evidence.alpha, _UNLIKELY / 2)):
            text = (
                f"Of {some.count:,} rows to predict with a known target, "
                f"{wording.percent(1 - some.share)} already have one outside its interval."
            )
            figure = (
                f"{wording.percent(1 - some.share)} of the {some.count:,} with a known target "
                "already have one outside its interval"
            )
            return Finding(grade, text, (_RECALIBRATE,), figure=figure)
    if measured is None or measured is not evidence.measured:
        return None
    return _judged(measured, evidence, _RECALIBRATE)


def _judged(measured: Measured, evidence: Evidence, remedy: Remedy) -> Finding:
    """Return a finding that compares a measured coverage with the level."""
    alpha, level = evidence.alpha, wording.level(evidence.level)
    start = f"{wording.percent(measured.share)} on the {measured.rows} is"
    if grade := grade_of(measured, alpha):
        text = f"{start} further below {level} than chance explains."
        if measured.interval[1] >= evidence.level:
            text = (
                f"{start} further below {level} than chance explains for independent rows. These "
                "rows tend to miss together, so the range for their coverage is wider."
            )
        return Finding(grade, text, (remedy,), figure=measured.clause)
    if is_too_low(measured, alpha):
        text = f"{start} too low. Luck may explain it, but these are the intervals that you get."
        return Finding(Grade.DOUBTFUL, text, (remedy,), figure=measured.clause)
    if measured.interval[1] < evidence.level - alpha / 10 and not evidence.fitted.terms.keeps_up:
        text = f"{start} low, though so few rows cannot rule out chance."
        return Finding(Grade.ADVICE, text, (remedy,))
    return Finding(Grade.FINE, f"{start} consistent with {level}.")


def lower_levels(evidence: Evidence) -> Finding | None:
    """Judge the coverage at each lower level. The other checks look at the highest."""
    lower = [(each, each.measured) for each in evidence.levels[:-1]]
    for each, measured in ((each, measured) for each, measured in lower if measured):
        if grade_of(measured, each.alpha, _UNLIKELY / len(lower)):
            figure = f"at {wording.level(each.level)}, {measured.clause}"
            text = f"Coverage is lower than chance explains: {figure}."
            return Finding(Grade.DOUBTFUL, text, (_RECALIBRATE,), figure=figure)
    return Finding(Grade.FINE, "The lower levels cover as they should.") if lower else None


def each_target(evidence: Evidence) -> Finding | None:
    """Report a target that is covered too seldom, if each interval is to hold by itself."""
    measured = evidence.measured
    if not (measured and evidence.fitted.terms.by_itself):
        return None
    rows = evidence.asked if measured is evidence.on_new_rows else evidence.tested
    is_judged = ~np.isnan(rows.truth) & ~rows.is_given & ~rows.unbounded[:, None]
    counts = is_judged.sum(axis=0)
    shares = 1 - (rows.missed & is_judged).sum(axis=0) / np.maximum(counts, 1)
    j, sizing = int(shares.argmin()), min(evidence.fitted.terms.sizing_rows.values())
    worth = max(1, round(counts[j] * measured.worth / measured.count))
    law = covered_count_law(max(sizing, rows_needed(evidence.alpha)), evidence.alpha, worth)
    chance = law[: round(shares[j] * worth) + 1].sum() * len(shares)
    if chance >= _UNLIKELY or 1 - shares[j] < 1.1 * evidence.alpha:
        return Finding(Grade.FINE, "No single interval holds less often than chance explains.")
    figure = f"{evidence.target_words([rows.targets[j]])} is inside in {wording.percent(shares[j])}"
    text = f"Of the {measured.rows}, {figure}, which is less than chance explains."
    overall = "Over all intervals"
    return Finding(Grade.DOUBTFUL, text, (_RECALIBRATE,), figure=figure, overall=overall)


def within_groups(evidence: Evidence) -> Finding | None:
    """Report the groups that are covered too little, under calibration within groups."""
    measured = evidence.measured
    if measured is None or not measured.groups:
        return None
    low = [
        f"{wording.quoted(name)} ({wording.percent(share)} of {rows:,})"
        for name, (rows, share, chance) in measured.groups.items()
        if chance < _UNLIKELY / 2 / len(measured.groups) and 1 - share > 1.1 * evidence.alpha
    ]
    if not low:
        return Finding(
            Grade.FINE, "No group's coverage is lower than chance explains for its size."
        )
    text = f"Too few {measured.rows} are covered in {wording.listing(low)}."
    remedy = Remedy("Calibrate on more recent rows of these groups.")
    figure, overall = wording.listing(low), "Over all groups together"
    return Finding(Grade.DOUBTFUL, text, (remedy,), figure=figure, overall=overall)


def unless_measured(evidence: Evidence, grade: Grade) -> Grade:
    """Return `grade`, or mere advice if the rows to predict are known to be covered well.

    A difference is only a reason to suspect the coverage, which known targets can settle.
    """
    measured = evidence.on_new_rows
    is_whole = measured and measured.count >= 0.9 * len(evidence.asked.frame)
    if measured and is_whole and measured.interval[0] >= evidence.level - evidence.alpha / 2:
        return Grade.ADVICE
    return grade


def bounded(evidence: Evidence) -> Finding:
    """Flag the rows whose intervals are unbounded, and say why they are."""
    asked = evidence.asked
    rows = np.flatnonzero(asked.unbounded)
    if not rows.size:
        return Finding(Grade.FINE, "Every row has bounded intervals.")
    if np.isnan(asked.point[rows]).any(axis=1).all():
        why, remedy = "a prediction is blank", Remedy("Fill in the blank predictions.")
        if evidence.fitted.known and evidence.data.series is not None:
            why, remedy = "its series has no earlier value", Remedy("Add that series' history.")
    else:
        why, remedy = evidence.fitted.calibrated.why_unbounded()
    return Finding(
        Grade.UNRELIABLE if 2 * rows.size > len(asked.frame) else Grade.DOUBTFUL,
        f"{rows.size:,} of {wording.counted(len(asked.frame), 'row')} got unbounded intervals, "
        f"which have no ends and so say nothing: {why}.",
        (remedy,),
        {"unbounded": rows},
        figure=f"those of {rows.size:,} of {wording.counted(len(asked.frame), 'row')}",
        overall="Leaving out unbounded rows",
    )


def guarantee(evidence: Evidence) -> Finding | None:
    """Report a method without a guarantee, or a simulated drift that voids it."""
    method = METHODS[evidence.box.method]
    if not (method.guarantee or evidence.fitted.terms.by_itself):
        text = f"{method.label} does not promise that all targets hold together."
        return Finding(Grade.DOUBTFUL, text, (Remedy("Use TSCP", {"method": "tscp"}),))
    if evidence.fitted.known and evidence.data.is_simulated and evidence.data.holdout.caveats:
        text = "The simulator's test rows drift away from its calibration rows."
        return Finding(Grade.DOUBTFUL, text, (KEEP_UP,))
    return None


def saved_calibration(evidence: Evidence) -> Finding | None:
    """Report that a saved calibration may not belong to these predictions."""
    asked, columns = evidence.asked, evidence.fitted.columns
    assert columns is not None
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
    """Return whether the lower and upper columns are intervals that this program exported.

    An export has three columns for each target in a fixed order, the first midway between the ends.
    """
    asked = evidence.asked
    ours = [f"{target}_{part}" for target in asked.targets for part in NUMBER.parts]
    found = [name for name in asked.frame.columns if name in ours]
    if found != ours or list(lower_columns) != ours[1::3]:
        return False
    values = asked.frame[ours].apply(pd.to_numeric, errors="coerce").to_numpy(np.float64)
    middle, lower, upper = (values[:, part::3] for part in range(3))
    is_midway = np.abs(lower + upper - 2 * middle) <= 1e-3 * (upper - lower)
    return any(f"{name} (input)" in asked.frame for name in ours) or bool(is_midway.mean() > 0.5)
