"""Checks on the order of the rows: by date, by running number, or as in the file."""

from functools import partial

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.fitting import with_a_box
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.rehearsal import blocks_of
from tscp_core.modeling.training import Rows
from tscp_core.runs.dependence import likeness, worth_in_rows
from tscp_core.runs.run import Run, run_on
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.series import time_column
from tscp_core.sources.source import Sample
from tscp_core.sources.times import as_times, unit_of
from tscp_core.verdict.checks.coverage import (
    KEEP_UP,
    MOST_MEASURED,
    grade_of,
    is_too_low,
    unless_measured,
)
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade
from tscp_core.verdict.measured import measure

_UNLIKELY, _SELDOM = 0.004, 0.03
# With many rows any pattern is significant. It must also be this strong.
_NOTABLE_TREND, _NOTABLE_LIKENESS = 0.15, 0.1
_LARGEST_ERRORS = 0.1
_BACKTEST_ROWS = range(45, 3001)
_MOST_COMPARED, _MOST_TARGETS = 20_000, 20
_TIMES_MIXED = "With earlier and later rows mixed"


def failing_end(
    covered: Mask, times: Array, alpha: float, level: float
) -> tuple[int, float] | None:
    """Return how many of the latest times are covered far too little, and their coverage.

    The result is None if no such stretch is significant at `level`.
    """
    from scipy.special import bdtr

    moments, places = np.unique(times, return_inverse=True)
    # The rows of one time may miss together in the best of runs.
    alike = float(likeness(covered[:, None], places)[0][0])
    spans = [2**k for k in range(len(moments).bit_length()) if 2**k <= max(1, len(moments) / 3)]
    for span in reversed(spans):
        is_late = places >= len(moments) - span
        share, rows = float(covered[is_late].mean()), round(worth_in_rows(places[is_late], alike))
        if 1 - share > MOST_MEASURED * alpha and bdtr(round(share * rows), rows, 1 - alpha) < level:
            return span, share
    return None


def latest_times(evidence: Evidence) -> Finding | None:
    """Report a fall in coverage at the end of a test in time order.

    A test in time order can hold while its end fails, and the rows to come follow the end.
    """
    tested, fitted = evidence.tested, evidence.fitted
    bounded = ~tested.unbounded
    if not (evidence.data.holdout.in_time_order and bounded.any()):
        return None
    # A fixed box that is a little too small throughout has not begun to fail.
    alpha = (
        evidence.alpha if fitted.terms.keeps_up else max(evidence.alpha, 1 - tested.covered.mean())
    )
    end = failing_end(tested.covered[bounded], evidence.times[bounded], alpha, _UNLIKELY)
    if end is None:
        return Finding(Grade.FINE, "No clear fall in coverage was found at the end of the test.")
    unit = unit_of(tested.frame.get(evidence.data.holdout.column))
    latest = wording.counted(end[0], "origin" if evidence.data.paths else unit)
    text = f"Over the last {latest}, only {wording.percent(end[1])} are covered."
    wait = Remedy("Find out what changed, or wait until the intervals have caught up.")
    return Finding(
        Grade.DOUBTFUL,
        text,
        (wait if fitted.terms.keeps_up else KEEP_UP,),
        figure=f"only {wording.percent(end[1])} over the last {latest}",
        overall="Over all tested times together",
    )


def latest_new_rows(evidence: Evidence) -> Finding | None:
    """Report a fall in coverage among the latest rows to predict whose targets are known."""
    asked = evidence.asked
    rows = np.flatnonzero(asked.known & ~asked.unbounded)
    if not (evidence.has_new_rows and rows.size) or evidence.data.paths:
        return None
    column = time_column(asked.frame.select_dtypes("datetime"), ())
    times = evidence.data.timeline(asked.frame).times
    if times is None:
        times = as_times(asked.frame[column] if column else pd.Series(range(len(asked.frame))))
    rows = rows[~np.isnan(times[rows])]
    covered = asked.covered[rows]
    alpha = max(evidence.alpha, 1 - covered.mean()) if rows.size else 0
    if not rows.size or (end := failing_end(covered, times[rows], alpha, _UNLIKELY)) is None:
        return None
    latest = wording.counted(end[0], unit_of(asked.frame.get(column)))
    figure = f"only {wording.percent(end[1])} over the last {latest}"
    remedy = Remedy("Find out what changed, and fit again with the latest rows in the table.")
    text = f"Of the rows to predict, {figure} are covered."
    return Finding(Grade.DOUBTFUL, text, (remedy,), figure=figure)


def order_of_split(evidence: Evidence) -> Finding | None:
    """Report a split in the file's order whose test rows are not the latest by date."""
    table, data = evidence.table, evidence.data
    if data.holdout.is_repeatable or data.holdout.column or not table.dates:
        return None
    for days in table.dates.values():
        earlier, tested = (part[~np.isnan(part)] for part in np.split(days, [table.test_start]))
        if not (earlier.size and tested.size) or np.median(tested) >= np.quantile(earlier, 0.9):
            return None
    name = next(iter(table.dates))
    text = (
        f"The file is not in the order of {wording.quoted(name)}, so the test rows are not the "
        "latest."
    )
    return Finding(Grade.DOUBTFUL, text, (_in_time_order(name),))


def drift(evidence: Evidence) -> Finding | None:
    """Report errors that change over time, if the split is not in time order.

    A split that mixes the times covers their average, whatever becomes of the latest.
    """
    table, data = evidence.table, evidence.data
    if data.holdout.in_time_order or data.is_simulated:
        return None
    orders, later = dict(table.dates), evidence.clues.later_by
    if later:
        orders = {later: as_times(table.rows.features[later])} | orders
    for name, times in orders.items():
        subject = f"by {wording.quoted(name)}"
        text = _errors_follow(evidence, times, subject, len(orders))
        figure = "" if text else _backtest(evidence, name, times, len(orders))
        if figure:
            text = (
                f"When they are fitted to the earlier rows {subject}, intervals like these cover "
                f"{figure}."
            )
        if text and _lies_within(evidence, name, times):
            return Finding(
                Grade.ADVICE,
                f"{text} The rows to predict span the table's own dates, so the drift alone does "
                "not count against them. For later rows, split in time order and keep up with "
                "time.",
            )
        if text:
            text += (
                " The rows drift over time. This split hides that, since it mixes earlier and "
                "later rows."
            )
            grade = unless_measured(evidence, Grade.DOUBTFUL)
            return Finding(
                grade,
                text,
                (_look_ahead(evidence, name, times),),
                figure=figure and f"intervals from earlier rows cover {figure}",
                overall=_TIMES_MIXED,
            )
        if name == later and name in table.dates and table.memo["backtest", name] is None:
            text = (
                f"The rows to predict come after the table's {subject}, and it is too short to "
                "show whether they drift."
            )
            remedy = Remedy(f"Use {_BACKTEST_ROWS[0]} dated rows or more.")
            return Finding(Grade.DOUBTFUL, text, (remedy,), reason="Later rows were not tested.")
    if orders:
        text = f"The errors do not change with {wording.names(orders)}."
        return Finding(Grade.FINE, text)
    return None if data.holdout.caveats else _order_of_the_file(evidence)


def _order_of_the_file(evidence: Evidence) -> Finding:
    """Report errors that change along the file, for a table without dates.

    Many tables are sorted by something other than time, so this is only a question unless the rows
    to predict plainly come later.
    """
    places = evidence.table.rows.features.index.to_numpy(np.float64)
    text = _errors_follow(evidence, places, "in the order of the file", 1)
    if text is None:
        return Finding(Grade.FINE, "The errors do not change along the file.")
    remedy = _look_ahead(evidence, None, places)
    blank, asked = evidence.data.rows_to_predict.index, evidence.asked.frame.index
    are_last = evidence.file is evidence.data.file and asked.equals(blank)
    if evidence.clues.continues_the_labels or (are_last and blank.min() > places.max()):
        text += " The rows to predict come after them, and this split hides that."
        return Finding(
            unless_measured(evidence, Grade.DOUBTFUL), text, (remedy,), overall=_TIMES_MIXED
        )
    text += " Is the file in time order, and do the rows to predict come later? Then test that way."
    return Finding(Grade.ADVICE, text, (remedy,))


def _in_time_order(name: str | None) -> Remedy:
    """Return the remedy of splitting in the order of a column, or of the file for None."""
    order = wording.quoted(name) if name else "the file"
    return Remedy(f"Split in the order of {order}", {"split": "time", "split_column": name})


def _look_ahead(evidence: Evidence, name: str | None, times: Array) -> Remedy:
    """Return the remedy for drift: a split in time order, with tracking if there are many rows."""
    if np.isnan(times).any():
        return Remedy(f"Fill the blanks in {wording.quoted(name)}, and split in time order.")
    if len(times) < 10 * evidence.fitted.terms.needed_rows:
        return _in_time_order(name)
    return Remedy(KEEP_UP.text, {**_in_time_order(name).changes, **KEEP_UP.changes})


def _errors_follow(evidence: Evidence, times: Array, subject: str, tries: int) -> str | None:
    """Return a sentence on how the held-out errors change with time, or None if they do not.

    They or their sizes may trend, come in runs, or gather at the end.
    """
    from scipy.special import ndtr

    errors = evidence.fitted.held_out_errors()[:, :_MOST_TARGETS]
    frame, times = evidence.table.rows.features.iloc[-len(errors) :], times[-len(errors) :]
    rows = np.flatnonzero(~np.isnan(times))[:: 1 + len(times) // _MOST_COMPARED]
    if len(np.unique(times[rows])) < 2:
        return None
    values, times = np.c_[errors[rows], np.abs(errors[rows])], times[rows]
    level, worth = _UNLIKELY / 2 / tries / values.shape[1], float(len(rows))
    groups = evidence.data.holdout.clusters(evidence.data, frame.iloc[rows])
    if groups is not None:
        worth = worth_in_rows(groups, likeness(values, groups)[0].max())
    ranks = pd.DataFrame(np.c_[times, values]).rank()
    trend = np.abs(ranks.corr().fillna(0).to_numpy()[0, 1:])
    if trend.max() > _NOTABLE_TREND and 2 * ndtr(-trend.max() * np.sqrt(worth)) < level:
        what = "errors" if trend.argmax() < errors.shape[1] else "sizes of the errors"
        return f"The {what} rise or fall {subject}."
    alike, chance = likeness(values, blocks_of(times))
    if groups is None and ((alike > _NOTABLE_LIKENESS) & (chance < level)).any():
        return f"The errors come in runs {subject}: neighbouring rows have similar errors."
    sizes = values[:, errors.shape[1] :]
    worst = (sizes / np.maximum(sizes.mean(axis=0), 1e-300)).max(axis=1)
    is_usual = worst <= np.quantile(worst, 1 - _LARGEST_ERRORS)
    if groups is None and failing_end(is_usual, times, _LARGEST_ERRORS, _UNLIKELY / 4 / tries):
        return f"The largest errors gather in the latest rows {subject}."
    return None


def _backtest(evidence: Evidence, name: str, times: Array, tries: int) -> str:
    """Return how few of the latest rows a fit to earlier ones covers, or "" if it covers enough.

    A model can follow a trend between its dates and still be lost beyond them.
    """
    table, alpha = evidence.table, evidence.alpha
    if ("backtest", name) not in table.memo:
        table.memo["backtest", name] = _fit_to_earliest(table, times)
    if table.memo["backtest", name] is None:
        return ""
    fitted = with_a_box(table.memo["backtest", name], "tscp-exact", alpha)
    tested = fitted.tested
    assert tested is not None
    measured = measure(
        tested,
        fitted,
        tested.known,
        "rows",
        evidence.data.holdout.clusters(evidence.data, tested.frame),
    )
    if measured is None:
        return ""
    # For rows that plainly come later, this is the only test that looks as far ahead.
    is_short = name == evidence.clues.later_by and is_too_low(measured, alpha)
    if not (
        grade_of(measured, alpha, _UNLIKELY / tries) or (is_short and measured.chance < _SELDOM)
    ):
        return ""
    return f"only {wording.percent(measured.share)} of the latest fifth"


def _fit_to_earliest(table: KnownRows, days: Array) -> Run | None:
    """Return a run that trains, calibrates and tests in time order, or None with too few rows."""
    scenario, (frame, truth) = table.scenario, table.rows
    # Shuffled, so that rows of one date are not in the order of the split.
    dated = np.random.default_rng(0).permutation(np.flatnonzero(~np.isnan(days)))[
        : _BACKTEST_ROWS[-1]
    ]
    if len(dated) not in _BACKTEST_ROWS:
        return None
    parts = np.split(
        dated[np.argsort(days[dated], kind="stable")], [len(dated) * 3 // 5, len(dated) * 4 // 5]
    )
    training, calibration, test = (Rows(frame.iloc[part], truth[part]) for part in parts)
    return run_on(
        scenario, Sample(len(training.truth), partial(Rows, *training), calibration, test)
    )


def _lies_within(evidence: Evidence, name: str, times: Array) -> bool:
    """Return whether the rows to predict are spread over the table's times, not only the latest."""
    frame = evidence.asked.frame
    if not evidence.has_new_rows or name not in frame or np.isnan(times).all():
        return False
    return bool(np.mean(~(as_times(frame[name]) <= np.nanquantile(times, 0.8))) < 0.3)
