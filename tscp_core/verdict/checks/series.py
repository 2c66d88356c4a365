"""Checks on the series of a dated table or a backtest."""

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.messages import Message
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.data_set import MAX_TARGETS
from tscp_core.sources.forecast_source import ForecastSource
from tscp_core.sources.series import series_names
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade

_UNLIKELY = 0.01
# In multiples of α: the misses of a series that is named, and of one whose rows are flagged.
_FAR_LESS, _FAILING = 3, 5
_FURTHER = 1.5
_MOST_SERIES_NAMED = 20


def neglected(evidence: Evidence) -> Finding | None:
    """Report the series that are covered far less than the rest, and flag the worst ones' rows.

    The promise is for all series together, and one of them can fail within it.
    """
    from scipy.special import bdtr

    data, tested = evidence.data, evidence.tested
    columns = ("Series",) if data.paths else _series_columns(evidence)
    if not columns:
        return None
    bounded = ~tested.unbounded
    hits = pd.Series(tested.covered[bounded]).groupby(series_names(tested.frame, columns)[bounded])
    if hits.ngroups < 2:
        return None
    shares, usual = hits.mean().sort_values(), min(evidence.level, tested.covered.mean())
    # Forecasts that overlap miss together.
    counts = np.maximum(1, hits.size()[shares.index] // _overlap(evidence))
    chances = bdtr(np.ceil(shares * counts - 1e-9), counts, usual)
    low = shares[(chances < _UNLIKELY / len(shares)) & (1 - shares > _FAR_LESS * evidence.alpha)]
    if low.empty:
        return Finding(Grade.FINE, "No series is covered far less than the rest.")
    named = wording.listing(f"{wording.quoted(name)} ({share:.0%})" for name, share in low.items())
    text = f"Covered far less than the other series: {named}."
    remedy = Remedy("Find out how those series differ, or forecast them from a table of their own.")
    if data.series is None and evidence.scenario.trains:
        remedy = Remedy("Give each series its own level", {"recent": True})
    failing, asked = low.index[1 - low > _FAILING * evidence.alpha], evidence.asked.frame
    if failing.empty or not set(columns) <= set(asked):
        return Finding(Grade.ADVICE, text, (remedy,))
    rows = np.flatnonzero(pd.Index(series_names(asked, columns)).isin(failing))
    flags = {"its series is covered far less than the rest": rows}
    grade = Grade.DOUBTFUL if rows.size else Grade.ADVICE
    return Finding(grade, text, (remedy,), flags, figure=named, overall="Over all series together")


def untried(evidence: Evidence) -> Finding | None:
    """Flag forecasts whose series lacks a backtest or recent values, or that reach too far."""
    data = evidence.data
    if not (isinstance(data, ForecastSource) and evidence.has_new_rows):
        return None
    paths, known, asked = data.paths, data.usable_rows, evidence.asked.frame.index
    leads = paths.ends - paths.made
    found = {
        "its series' latest values are missing": pd.Index(paths.series[asked]).isin(data.stale),
        "its series has no backtest": ~pd.Index(paths.series[asked]).isin(paths.series[known]),
        "it reaches further than any backtested forecast": leads[asked]
        > _FURTHER * leads[known].max(),
    }
    flags = {reason: np.flatnonzero(rows) for reason, rows in found.items() if rows.any()}
    if not flags:
        return None
    text = " ".join(f"{wording.counted(r.size, 'forecast')}: {why}." for why, r in flags.items())
    is_untried = np.any(list(found.values()), axis=0)
    grade = Grade.DOUBTFUL if is_untried.mean() > 0.1 else Grade.ADVICE
    figure = f"{is_untried.sum():,} of the {wording.counted(len(asked), 'forecast')} to be made"
    remedy = Remedy("Add the latest values, or backtest such forecasts too.")
    return Finding(grade, text, (remedy,), flags, figure=figure)


def left_out(evidence: Evidence) -> Finding | None:
    """Name the series of a history that get no forecast, such as a store that has closed."""
    data = evidence.data
    if not (isinstance(data, ForecastSource) and data.left_out):
        return None
    text = (
        f"There is no forecast for {len(data.left_out):,} series whose values ended long before "
        f"the others', or are all blank: {wording.names(data.left_out, _MOST_SERIES_NAMED)}."
    )
    return Finding(Grade.ADVICE, text, (Remedy("If one is still running, add its latest values."),))


def uneven_ends(evidence: Evidence) -> Finding | None:
    """Say where the forecast starts, if some targets are known for longer than others."""
    data = evidence.data
    if not (isinstance(data, ForecastSource) and data.known_later):
        return None
    paths, later = data.paths, wording.names(data.known_later)
    earlier = wording.names(name for name in paths.measures if name not in data.known_later)
    fate = "stand as known" if data.partial else "are not used"
    text = (
        f"The values of {earlier} end at {wording.moment(paths.origins.iloc[-1])}, so the forecast "
        f"starts after that. The later values of {later} {fate}."
    )
    remedy = Message(
        "If you know {later} in advance, move that from `targets` to `features`. If you no longer "
        "record {earlier}, take that out of `targets`.",
        later=later,
        earlier=earlier,
    )
    narrow = () if data.partial else (Remedy("Let them narrow the rest", {"partial": True}),)
    return Finding(Grade.ADVICE, text, (Remedy(remedy), *narrow))


def beyond_the_horizon(evidence: Evidence) -> Finding | None:
    """Say so if there are rows for more times to come than are forecast."""
    data = evidence.data
    if not isinstance(data, ForecastSource):
        return None
    given, steps = data.times_given, data.paths.rows.shape[1]
    if given <= steps:
        return None
    text = (
        f"There are rows for {given:,} times to come, and the forecast stops after "
        f"{wording.counted(steps, 'time')}."
    )
    remedy = Remedy(f"Forecast all {given:,} times", {"ahead": given})
    if given * len(data.paths.measures) > MAX_TARGETS:
        remedy = Remedy("Forecast the later ones once more values are in.")
    return Finding(Grade.ADVICE, text, (remedy,))


def one_window(evidence: Evidence) -> Finding | None:
    """Report a backtest whose forecasts all cover the same stretch of time."""
    if not (isinstance(evidence.data, ForecastSource) and evidence.data.has_one_window):
        return None
    text = (
        "All backtested forecasts are of one stretch of time, so the intervals were calibrated "
        "on half of the series and tested on the other half. That cannot show what happens when "
        "all series change at once."
    )
    return Finding(Grade.DOUBTFUL, text, (Remedy("Backtest from more origins."),))


def _series_columns(evidence: Evidence) -> tuple[str, ...] | None:
    return evidence.data.description.series


def _overlap(evidence: Evidence) -> int:
    """Return about how many consecutive forecasts overlap in time, and so miss together."""
    line = evidence.data.timeline(evidence.tested.frame)
    if line.ends is None or line.times is None:
        return evidence.fitted.terms.delay
    origins = np.unique(line.times)
    spans = np.searchsorted(origins, line.ends) - np.searchsorted(origins, line.times)
    return max(1, int(np.median(spans)))
