"""Rows to predict whose first results are in: those stand as known, and narrow the rest."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.calibrators.calibrator import Calibrated
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.blanks import FittedWithBlanks
from tscp_core.modeling.conformal import OutOfSample
from tscp_core.modeling.copies import row_keys
from tscp_core.modeling.kinds import ResidualKind
from tscp_core.modeling.narrowing import Narrower, Narrowing
from tscp_core.modeling.progress import tick
from tscp_core.runs.cache import RecentCache
from tscp_core.runs.run import HeldOutRows, Run
from tscp_core.settings.rules import Rules
from tscp_core.sources.blank_targets import partly_known

MOST_PATTERNS = 256
# For one box, more calibration rows than these are not worth their time for each pattern.
_ROWS_FOR_A_PATTERN = 3000


class Pattern(NamedTuple):
    """The targets that are known, and whether their errors are too."""

    known: tuple[int, ...]
    has_errors: bool

    @property
    def telling(self) -> Index:
        """The known targets whose errors can be used to narrow the others."""
        return np.array(self.known if self.has_errors else (), np.intp)


@dataclass(frozen=True, eq=False)
class NarrowedModel:
    """A model once some targets are known. Its bands are those of the `wanted` targets alone."""

    kind: ResidualKind
    seen: OutOfSample | None
    narrowing: Narrowing | None
    wanted: Index

    fitted = None

    def band(self, rows: tuple[Band, Array]) -> Band:
        """Return the narrowed band of some rows, given their plain band and their known values."""
        return (self.narrowing(*rows) if self.narrowing else rows[0]).columns(self.wanted)

    @cached_property
    def out_of_sample(self) -> OutOfSample | None:
        if self.seen is None:
            return None
        band, truth = self.seen.band, self.seen.truth
        return OutOfSample(self.band((band, truth)), truth[:, self.wanted])


def predicted(fitted: IntervalModel, frame: pd.DataFrame) -> Intervals:
    """Return intervals for these rows, using their known targets if the job asks for that."""
    plain = fitted.predict(frame)
    return narrowed(fitted, plain) if fitted.known and fitted.known.scenario.data.partial else plain


def narrowed(fitted: IntervalModel, plain: Intervals) -> Intervals:
    """Return the intervals with known targets fixed at their values, and the others narrowed."""
    rules, d = fitted.rules, len(fitted.rules.targets)
    is_partial = partly_known(plain.truth[:, :d])
    if not is_partial.any():
        return plain
    given = ~np.isnan(plain.truth) & is_partial[:, None]
    # A label that the table lacks has no code of its own, so it cannot stand as its own result.
    given &= ~np.column_stack(
        [kind.is_new(plain.truth[:, j]) for j, kind in enumerate(plain.kinds)]
    )
    rows = replace(plain, bands=as_if_new(fitted, plain), given=given)
    point, ends, unbounded = plain.point.copy(), plain.ends.copy(), plain.unbounded.copy()
    reached = 0
    for pattern, own in by_pattern(rows):
        if (calibrated := _calibrated(fitted, pattern)) is None:
            continue
        (models, sizes), truth = calibrated, plain.truth[own]
        pairs = zip(models, rows.bands, strict=True)
        bands = tuple(model.band((band.take(own), truth)) for model, band in pairs)
        found = sizes.ends(plain.frame.iloc[own], bands)
        wanted = models[0].wanted
        is_open = (np.isinf(found) & rules.needed.T[wanted]).any(axis=(1, 2))
        # Fewer rows may calibrate a pattern. The plain intervals hold for it too.
        if is_open.all() and not plain.unbounded[own].all():
            continue
        ends[own], unbounded[own] = (-np.inf, np.inf), is_open
        ends[np.ix_(own, wanted)] = found
        point[np.ix_(own, wanted)] = Band.mean_point(bands)
        reached += len(own)
        tick()
    point[given] = plain.truth[given]
    for j, kind in enumerate(plain.kinds):
        cells = given[:, j], j
        ends[cells] = kind.exactly(plain.truth[cells], plain.signs[cells])
    point, ends = rules.finish(point, ends)
    notes = (*plain.notes, *_notes(fitted, int(is_partial.sum()), reached))
    own_level = replace(rows, point=point, ends=ends, unbounded=unbounded, notes=notes)
    if not (fitted.inner and plain.inner):
        return own_level
    return own_level.around(narrowed(fitted.inner, replace(plain.inner, truth=plain.truth)))


def as_if_new(fitted: IntervalModel, rows: Intervals) -> tuple[Band, ...]:
    """Return the rows' bands as they would be had the model not learned from their known values.

    A known value that trained the model would otherwise look better predicted than it is.
    """
    if not any(isinstance(model, FittedWithBlanks) for model in fitted.models):
        return rows.bands
    assert fitted.known is not None
    truth = rows.truth[:, : len(fitted.rules.targets)]
    keys = row_keys(fitted.known.scenario.data.inputs(rows.frame), truth)
    known = ~np.isnan(truth) & partly_known(truth)[:, None]
    with fitted.known.scenario.model.one_thread():
        return tuple(
            model.bands.as_if_new(band, keys, known)
            if isinstance(model, FittedWithBlanks)
            else band
            for model, band in zip(fitted.models, rows.bands, strict=True)
        )


def by_pattern(rows: Intervals) -> Iterator[tuple[Pattern, Index]]:
    """Yield the commonest patterns of known targets, each with the positions of its rows."""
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


def _calibrated(
    fitted: IntervalModel, pattern: Pattern
) -> tuple[Sequence[NarrowedModel], Calibrated] | None:
    """Apply the model's own calibrator to its folds, with the same targets known in them."""

    def calibrate() -> tuple[Sequence[NarrowedModel], Calibrated] | None:
        kind, wanted = fitted.run.scenario.kind, _wanted(fitted, pattern)
        models = [NarrowedModel(kind, *pair, wanted) for pair in _narrowings(fitted, pattern)]
        counts = [len(run.calibration.truth) for run in fitted.folds]
        if fitted.has_whole_rows:
            # Rows that stood in for training rows taught the narrowing, so cannot calibrate it.
            counts = [len(errors.truth) for errors in fitted.errors_by_fold()]
        if fitted.box and not fitted.box.groups:
            counts = [min(counts[0], _ROWS_FOR_A_PATTERN)]
        tests = None if fitted.terms.keeps_up else 0
        folds = [
            _narrowed_run(run, model, count, tests)
            for run, model, count in zip(fitted.folds, models, counts, strict=True)
        ]
        # Tracking refuses if too few rows are left to start from.
        with suppress(InputError):
            return models, fitted.calibrator.calibrate(folds)
        return None

    return fitted.memo.setdefault("patterns", RecentCache(MOST_PATTERNS)).get(pattern, calibrate)


def _narrowed_run(run: Run, model: NarrowedModel, calibrating: int, tests: int | None) -> Run:
    """Return a fold under a narrowed model, with its last calibration and first test rows."""

    def narrowed(part: HeldOutRows, rows: slice) -> HeldOutRows:
        band = model.band((part.band.take(rows), part.truth[rows]))
        truth = part.truth[rows][:, model.wanted]
        return HeldOutRows(part.frame.iloc[rows], truth, band, band.residuals(truth))

    return replace(
        run,
        fit=replace(run.fit, predictor=model),
        calibration=narrowed(run.calibration, slice(-calibrating, None)),
        test=narrowed(run.test, slice(tests)),
        is_narrowed=True,
    )


def _narrowings(
    fitted: IntervalModel, pattern: Pattern
) -> list[tuple[OutOfSample | None, Narrowing | None]]:
    """Return each fold's out-of-sample errors, and its narrowing for this pattern."""
    if not fitted.has_whole_rows:
        return [(None, None)]
    if "narrowers" not in fitted.memo:
        fitted.memo["narrowers"] = [Narrower(errors.seen) for errors in fitted.errors_by_fold()]
    return [(each.seen, each.given(pattern.telling)) for each in fitted.memo["narrowers"]]


def _wanted(fitted: IntervalModel, pattern: Pattern) -> Index:
    """Return the positions of the targets and totals to calibrate for this pattern.

    A total with one unknown part is left out, since it follows from that part's interval.
    """
    rules: Rules = fitted.rules
    unknown = [j for j in range(len(rules.targets)) if j not in pattern.known]
    names, totals = {rules.targets[j]: j for j in unknown}, []
    for k, total in enumerate(rules.totals if fitted.has_whole_rows else (), len(rules.targets)):
        parts = [names[name] for name, _ in total.weights if name in names]
        if len(parts) > 1 or (parts and rules.by_itself) or not rules.needed[:, parts].all():
            totals.append(k)
    return np.array([*unknown, *totals], np.intp)


def _notes(fitted: IntervalModel, count: int, reached: int) -> Iterator[str]:
    """Yield notes on how many rows have known targets, and how many were not narrowed."""
    assert fitted.known is not None
    row, part = ("forecast", "steps") if fitted.known.scenario.data.paths else ("row", "targets")
    how = f"use them, and are calibrated with the same {part} known"
    if not fitted.has_whole_rows:
        how = "share the allowed misses among themselves"
    yield (
        f"In {wording.counted(count, row)} some {part} are known, and are shown as they are. The "
        f"others' intervals {how}."
    )
    if reached < count:
        yield (
            f"{count - reached:,} of those keep their plain intervals, which hold too: their "
            f"pattern of blanks is not among the {MOST_PATTERNS} commonest, or too few rows "
            "calibrate it."
        )
