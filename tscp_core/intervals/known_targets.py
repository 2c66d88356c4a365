"""Rows to predict whose first results are in: those stand as known, and narrow the rest."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.issuers.issuer import Issuer, NarrowedModel, Sizer
from tscp_core.intervals.rows import Intervals
from tscp_core.intervals.rules import Rules
from tscp_core.methods.ranks import Index, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.blanks import FittedWithBlanks
from tscp_core.modeling.conformal import OutOfSample
from tscp_core.modeling.copies import row_keys
from tscp_core.modeling.narrowing import Narrower, Narrowing
from tscp_core.modeling.progress import tick
from tscp_core.runs.cache import RecentCache
from tscp_core.sources.blank_targets import partly_known

MOST_PATTERNS = 256


class Pattern(NamedTuple):
    """The targets that are known, and whether their errors are too."""

    known: tuple[int, ...]
    has_errors: bool

    @property
    def telling(self) -> Index:
        return np.array(self.known if self.has_errors else (), np.intp)


def predicted(issuer: Issuer, frame: pd.DataFrame) -> Intervals:
    """Intervals for these rows, using their known targets if the job asks for that."""
    plain = issuer.predict(frame)
    return (
        narrowed(issuer, plain) if issuer.known and issuer.known.scenario.source.partial else plain
    )


def narrowed(issuer: Issuer, plain: Intervals) -> Intervals:
    rules, d = issuer.rules, len(issuer.rules.targets)
    is_partial = partly_known(plain.truth[:, :d])
    if not is_partial.any():
        return plain
    given = ~np.isnan(plain.truth) & is_partial[:, None]
    rows = replace(plain, bands=as_if_new(issuer, plain), given=given)
    point, ends, unbounded = plain.point.copy(), plain.ends.copy(), plain.unbounded.copy()
    reached = 0
    for pattern, own in by_pattern(rows):
        if (calibrated := _calibrated(issuer, pattern)) is None:
            continue
        (models, sizer), truth = calibrated, plain.truth[own]
        pairs = zip(models, rows.bands, strict=True)
        bands = tuple(model.band((band.take(own), truth)) for model, band in pairs)
        needs_frame = issuer.group_column or issuer.keeps_up
        found = sizer(plain.frame.iloc[own] if needs_frame else plain.frame, bands)
        wanted = models[0].wanted
        is_open = (np.isinf(found) & rules.needed.T[wanted]).any(axis=(1, 2))
        # Fewer rows may calibrate a pattern. The plain intervals hold for it too.
        if is_open.all() and not plain.unbounded[own].all():
            continue
        ends[own], unbounded[own] = (-np.inf, np.inf), is_open
        ends[np.ix_(own, wanted)] = found
        point[np.ix_(own, wanted)] = np.mean([band.point for band in bands], axis=0)
        reached += len(own)
        tick()
    point[given], ends[given] = plain.truth[given], plain.truth[given][:, None]
    point, ends = rules.finish(point, ends)
    notes = (*plain.notes, *_notes(issuer, int(is_partial.sum()), reached))
    return replace(rows, point=point, ends=ends, unbounded=unbounded, notes=notes)


def as_if_new(issuer: Issuer, rows: Intervals) -> tuple[Band, ...]:
    """The rows' bands. A known value that taught the model would look better than it is."""
    if not any(isinstance(model, FittedWithBlanks) for model in issuer.models):
        return rows.bands
    assert issuer.known is not None
    truth = rows.truth[:, : len(issuer.rules.targets)]
    keys = row_keys(issuer.known.scenario.source.inputs(rows.frame), truth)
    known = ~np.isnan(truth) & partly_known(truth)[:, None]
    with issuer.known.scenario.model.one_thread():
        return tuple(
            model.bands.as_if_new(band, keys, known)
            if isinstance(model, FittedWithBlanks)
            else band
            for model, band in zip(issuer.models, rows.bands, strict=True)
        )


def by_pattern(rows: Intervals) -> Iterator[tuple[Pattern, Index]]:
    """The commonest patterns of given targets, each with its rows."""
    d = len(rows.targets) - rows.total_count
    known = rows.is_given[:, :d]
    partial = np.flatnonzero(known.any(axis=1))
    lacks_band = np.any([np.isnan(band.low[:, :d] + band.up[:, :d]) for band in rows.bands], axis=0)
    marks: Mask = np.c_[known, ~(known & lacks_band).any(axis=1)][partial]
    bits = pd.DataFrame(np.packbits(marks, axis=1))
    groups = bits.groupby(list(bits)).indices.values() if partial.size else []
    for own in sorted(groups, key=len, reverse=True)[:MOST_PATTERNS]:
        *has, has_errors = marks[own[0]].tolist()
        yield Pattern(tuple(np.flatnonzero(has).tolist()), has_errors), partial[own]


def _calibrated(issuer: Issuer, pattern: Pattern) -> tuple[Sequence[NarrowedModel], Sizer] | None:
    def calibrate() -> tuple[Sequence[NarrowedModel], Sizer] | None:
        assert issuer.known is not None
        kind, wanted = issuer.known.scenario.kind, _wanted(issuer, pattern)
        models = [NarrowedModel(kind, *pair, wanted) for pair in _narrowings(issuer, pattern)]
        # Tracking refuses if too few rows are left to start from.
        with suppress(InputError):
            return models, issuer.sizer(models)
        return None

    return issuer.memo.setdefault("patterns", RecentCache(MOST_PATTERNS)).get(pattern, calibrate)


def _narrowings(
    issuer: Issuer, pattern: Pattern
) -> list[tuple[OutOfSample | None, Narrowing | None]]:
    if not issuer.can_shift:
        return [(None, None)]
    if "narrowers" not in issuer.memo:
        issuer.memo["narrowers"] = [Narrower(witness.seen) for witness in issuer.witnesses()]
    return [(each.seen, each.given(pattern.telling)) for each in issuer.memo["narrowers"]]


def _wanted(issuer: Issuer, pattern: Pattern) -> Index:
    """What to calibrate. A total with one unknown part follows from that part's interval."""
    rules: Rules = issuer.rules
    unknown = [j for j in range(len(rules.targets)) if j not in pattern.known]
    names, totals = {rules.targets[j]: j for j in unknown}, []
    for k, total in enumerate(rules.totals if issuer.can_shift else (), len(rules.targets)):
        parts = [names[name] for name, _ in total.weights if name in names]
        if len(parts) > 1 or not rules.needed[:, parts].all():
            totals.append(k)
    return np.array([*unknown, *totals], np.intp)


def _notes(issuer: Issuer, count: int, reached: int) -> Iterator[str]:
    assert issuer.known is not None
    row, part = ("forecast", "steps") if issuer.known.scenario.source.paths else ("row", "targets")
    how = f"use them, and are calibrated with the same {part} known"
    yield (
        f"In {wording.counted(count, row)} some {part} are known, and are shown as they are. The "
        f"others' intervals {how if issuer.can_shift else 'share the misses among themselves'}."
    )
    if reached < count:
        yield (
            f"{count - reached:,} of those keep their plain intervals, which hold too: their "
            f"pattern of blanks is not among the {MOST_PATTERNS} commonest, or too few rows "
            "calibrate it."
        )
