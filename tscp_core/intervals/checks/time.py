"""Checks for tables that have dates."""

import numpy as np

from tscp_core import wording
from tscp_core.intervals.checks.coverage import KEEP_UP, grade_of
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.finding import Finding, Grade, Remedy
from tscp_core.intervals.issuers.one_box import OneSplit
from tscp_core.intervals.issuers.tracked import Tracked
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.intervals.measured import measure
from tscp_core.modeling.training import Rows
from tscp_core.runs.backtest import worst_fifth
from tscp_core.runs.run import Run, run_on
from tscp_core.sources.source import Sample
from tscp_core.sources.times import as_times, steps_ahead, unit_of

_UNLIKELY = 0.004
_LATEST_SHARES = (0.5, 0.2, 0.1)
_FEWEST_UPDATES = 30
_BACKTEST_ROWS = range(45, 3001)


def order_of_split(evidence: Evidence) -> Finding | None:
    table, source = evidence.table, evidence.source
    if source.split_kind != "time" or source.split_column or not table.dates:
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
    """A split that mixes the dates covers their average, whatever becomes of the latest."""
    table = evidence.table
    if evidence.source.split_kind == "time" or not table.dates:
        return None
    for name in table.dates:
        text = _latest_rows(evidence, name) or _backtest(evidence, name)
        if text and _lies_within(evidence, name):
            return Finding(
                Grade.ADVICE,
                f"{text} The rows to predict span the table's own dates, so the drift alone does "
                "not count against them. For later rows, split in time order and keep up.",
            )
        if text:
            text += " The rows drift, and a random split hides that."
            can_track = (
                len(table.rows.truth) >= 10 * evidence.issuer.needed_rows
                and not np.isnan(table.dates[name]).any()
            )
            keep_up = Remedy(KEEP_UP.text, {**_in_time_order(name).changes, **KEEP_UP.changes})
            return Finding(Grade.DOUBTFUL, text, (keep_up if can_track else _in_time_order(name),))
        if table.memo["backtest", name] is None and _lies_beyond(evidence, name):
            text = (
                f"The rows to predict come after the table's by {wording.quoted(name)}, and it is "
                "too short to show whether they drift."
            )
            return Finding(
                Grade.DOUBTFUL, text, (Remedy(f"Use {_BACKTEST_ROWS[0]} dated rows or more."),)
            )
    return Finding(
        Grade.FINE, f"The latest rows by {wording.names(table.dates)} are covered like the rest."
    )


def course_of_tracking(evidence: Evidence[Tracked]) -> Finding | None:
    result = evidence.issuer.backtest
    if result.updates < _FEWEST_UPDATES:
        text = (
            "The backtest spans only "
            f"{wording.counted(result.updates, 'origin' if evidence.source.paths else 'time')}. "
            "That can expose a gross failure, but is far too short to show a long-run share."
        )
        return Finding(Grade.DOUBTFUL, text, (Remedy(f"Backtest over {_FEWEST_UPDATES} or more."),))
    worst = worst_fifth(evidence.tested.covered[result.order])
    text = f"In its worst fifth, the backtest covers {wording.percent(worst)}."
    return Finding(Grade.ADVICE if worst < evidence.level - evidence.alpha else Grade.FINE, text)


def rows_ahead(evidence: Evidence[Tracked]) -> Finding | None:
    """A forecast needs no such check, as its steps are those of the backtest."""
    result, source, frame = evidence.issuer.backtest, evidence.source, evidence.asked.frame
    if not evidence.has_new_rows or source.paths:
        return None
    times, delay = source.timeline(frame).times, result.settings.delay
    known = source.timeline(evidence.table.rows.features).times
    if times is not None and known is not None:
        ahead = steps_ahead(times, known)
    elif frame.equals(source.rows_to_predict):
        ahead = frame.index.to_numpy() - evidence.tested.frame.index.max()
    else:
        ahead = np.arange(1.0, len(frame) + 1)
    unit = unit_of(None if times is None else evidence.table.rows.features[source.split_column])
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
    elif farthest <= result.updates // 4:
        remedy = Remedy(f"Look {wording.counted(farthest, unit)} ahead", {"delay": farthest})
    else:
        remedy = Remedy("Predict only as far ahead as you must.")
    text = " ".join(
        f"{wording.counted(rows.size, 'row')} to predict: {reason}."
        for reason, rows in flags.items()
    )
    is_many = sum(rows.size for rows in flags.values()) > 0.1 * len(frame)
    return Finding(Grade.DOUBTFUL if is_many else Grade.ADVICE, text, (remedy,), flags)


def _in_time_order(name: str) -> Remedy:
    return Remedy(
        f"Split in the order of {wording.quoted(name)}", {"split": "time", "split_column": name}
    )


def _latest_rows(evidence: Evidence, name: str) -> str | None:
    from scipy.stats import hypergeom

    table, covered = evidence.table, evidence.issuer.held_out_hits()
    days = table.dates[name][-len(covered) :]
    covered, days = covered[~np.isnan(days)], days[~np.isnan(days)]
    for share in _LATEST_SHARES if days.size else ():
        latest = covered[days >= np.quantile(days, 1 - share)]
        chance = hypergeom.cdf(latest.sum(), len(covered), covered.sum(), len(latest))
        is_short = 1 - latest.mean() > 1.2 * evidence.alpha
        if is_short and chance < _UNLIKELY / len(_LATEST_SHARES) / len(table.dates):
            return (
                f"Only {wording.percent(latest.mean())} of the latest {len(latest):,} held-out "
                f"rows by {wording.quoted(name)} are covered."
            )
    return None


def _backtest(evidence: Evidence, name: str) -> str | None:
    """A model can follow a trend between its dates and still be lost beyond them."""
    table, alpha = evidence.table, evidence.alpha
    if ("backtest", name) not in table.memo:
        table.memo["backtest", name] = _fit_to_earliest(table, name)
    if table.memo["backtest", name] is None:
        return None
    issuer = OneSplit(table.memo["backtest", name], "tscp-exact", alpha)
    measured = measure(issuer.tested, issuer, issuer.tested.known, "rows")
    if not (measured and grade_of(measured, alpha, _UNLIKELY / len(table.dates))):
        return None
    return (
        f"Learned from earlier rows by {wording.quoted(name)}, intervals like these cover only "
        f"{wording.percent(measured.share)} of the latest fifth."
    )


def _fit_to_earliest(table: KnownRows, name: str) -> Run | None:
    days, scenario, (frame, truth) = table.dates[name], table.scenario, table.rows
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
    return run_on(scenario, Sample(len(training.truth), lambda: training, calibration, test))


def _lies_within(evidence: Evidence, name: str) -> bool:
    return bool(_share_later(evidence, name, 0.8) < 0.3)


def _lies_beyond(evidence: Evidence, name: str) -> bool:
    return bool(_share_later(evidence, name, 1.0) > 0.5)


def _share_later(evidence: Evidence, name: str, quantile: float) -> float:
    """Of the rows to predict, than this quantile of the table's dates. NaN if they have none."""
    frame, days = evidence.asked.frame, evidence.table.dates[name]
    if (
        not evidence.has_new_rows
        or name not in frame
        or frame[name].dtype.kind != "M"
        or np.isnan(days).all()
    ):
        return np.nan
    return float(np.mean(~(as_times(frame[name]) <= np.nanquantile(days, quantile))))
