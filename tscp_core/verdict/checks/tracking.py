"""Checks on intervals that keep up with time."""

import numpy as np

from tscp_core import wording
from tscp_core.runs.backtest import worst_fifth
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.times import steps_ahead, unit_of
from tscp_core.verdict.checks.coverage import MOST_MEASURED
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade

_LATEST_ROWS = 200


def course(evidence: Evidence) -> Finding:
    """Report whether the current intervals are too narrow, or else the backtest's worst fifth."""
    fitted, tested, alpha = evidence.fitted, evidence.tested, evidence.alpha
    order = fitted.time_order
    # After a run of hits the intervals narrow, and the next rows get them as they are now.
    if not evidence.data.paths:
        latest = order[-min(fitted.terms.rows, _LATEST_ROWS) :]
        share = fitted.predict(tested.frame.iloc[latest]).covered.mean()
        if 1 - share > MOST_MEASURED * alpha and len(latest) * alpha >= 2:
            figure = f"would cover only {wording.percent(share)} of the latest {len(latest):,} rows"
            text = (
                f"The intervals as they are now {figure}. They widen again after the next misses."
            )
            remedy = Remedy("Raise the target coverage, if the next rows matter.")
            return Finding(
                Grade.DOUBTFUL,
                text,
                (remedy,),
                figure=f"they {figure}",
                overall="With the intervals that each row had at its time",
            )
    worst = worst_fifth(tested.covered[order])
    text = f"In the worst fifth of the tested time, the backtest covers {wording.percent(worst)}."
    return Finding(Grade.ADVICE if worst < evidence.level - alpha else Grade.FINE, text)


def rows_ahead(evidence: Evidence) -> Finding | None:
    """Flag the rows to predict that lie further ahead than the backtest looked, or in the past.

    A forecast needs no such check, as its steps are those of the backtest.
    """
    data, frame = evidence.data, evidence.asked.frame
    if not evidence.has_new_rows or data.paths:
        return None
    times, delay = data.timeline(frame).times, evidence.fitted.terms.delay
    known = data.timeline(evidence.table.rows.features).times
    if times is not None and known is not None:
        ahead = steps_ahead(times, known)
    elif frame.equals(data.rows_to_predict):
        ahead = frame.index.to_numpy() - evidence.tested.frame.index.max()
    else:
        ahead = np.arange(1.0, len(frame) + 1)
    unit = unit_of(None if times is None else evidence.table.rows.features[data.holdout.column])
    looked = wording.counted(delay, unit)
    flags = {
        f"further ahead than the {looked} that the backtest looked": np.flatnonzero(ahead > delay),
        "not later than the known rows, but given the latest intervals": np.flatnonzero(
            ~(ahead > 0)
        ),
    }
    flags = {reason: rows for reason, rows in flags.items() if rows.size}
    if not flags:
        return Finding(Grade.FINE, "No row lies further ahead than the backtest looked.")
    farthest = int(np.nanmax(np.r_[0, ahead]))
    if farthest <= delay:
        remedy = Remedy("Leave out the earlier rows.")
    elif farthest <= len(np.unique(evidence.times)) // 4:
        remedy = Remedy(f"Look {wording.counted(farthest, unit)} ahead", {"delay": farthest})
    else:
        remedy = Remedy("Predict only as far ahead as you must.")
    text = " ".join(
        f"{wording.counted(rows.size, 'row')} to predict: {reason}."
        for reason, rows in flags.items()
    )
    untried = sum(rows.size for rows in flags.values())
    grade = Grade.DOUBTFUL if untried > 0.1 * len(frame) else Grade.ADVICE
    figure = f"{untried:,} of the {wording.counted(len(frame), 'row')} to predict"
    return Finding(grade, text, (remedy,), flags, figure=figure)
