"""Whether the rows to predict differ from the table's, and whether that does any harm.

A difference is harmless if the new rows are simply a part of what the table holds, and that part is
covered. It is also harmless if it lies only in inputs on which the intervals hardly depend.
"""

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.encoding import holds_text, labels
from tscp_core.settings.remedy import Remedy
from tscp_core.verdict.checks.coverage import unless_measured
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.checks.oddities import ordinary_rows
from tscp_core.verdict.finding import Finding, Grade
from tscp_core.verdict.slices import MOST_SLICES
from tscp_core.verdict.two_samples import Aspect, TwoSamples

_UNLIKELY, _STILL_UNLIKELY = 0.01, 0.05
_FEWEST_NEW, _MOST_ROWS, _MOST_INPUTS = 5, 1500, 100
# A part of the table vouches for the new rows if it has so many held-out rows, unless those miss
# more than so many α, and that by more standard errors than luck would explain.
_ROWS_TO_VOUCH, _MOST_MISSES, _BEYOND_LUCK = 10, 1.7, 1.65
# Nor may their errors rank this far above the middle of all errors.
_NOTABLE_RANK = 0.1
# An input is idle if other values of it move the intervals by less than this share of their width.
_IDLE = 0.05
_MOST_IN_THE_BANNER = 2
LIKE_THESE = Remedy("Fit on a table of rows like these, with known targets.")


def shifted_rows(evidence: Evidence) -> Finding | None:
    """Report whether the rows to predict differ from the table's, and whether that does harm."""
    if "shift" not in evidence.memo:
        evidence.memo["shift"] = _finding(evidence)
    return evidence.memo["shift"]


def is_harmless_shift(evidence: Evidence) -> bool:
    """Return whether the rows to predict differ from the table's in a way that does no harm."""
    return shifted_rows(evidence) is not None and evidence.memo.get("harmless shift", False)


def _finding(evidence: Evidence) -> Finding | None:
    """Compute the finding that `shifted_rows` caches."""
    # The next few rows of a series are never a fair sample of it, and tracking does not ask that.
    if not evidence.has_new_rows or evidence.fitted.terms.keeps_up:
        return None
    if (found := _samples(evidence)) is None:
        return None
    samples, rows = found
    if samples.chance >= _UNLIKELY:
        return Finding(
            Grade.FINE,
            "A model that was trained to tell the rows to predict from the table's found no "
            "difference.",
        )
    differences = samples.differences()
    aspects = [aspect for aspect, _ in differences]
    named = [f"{wording.quoted(aspect.name)} ({how})" for aspect, how in differences]
    named = named or ["the way in which their inputs combine"]
    text = f"The rows to predict differ from the table's in {wording.listing(named)}."
    if [each.name for each in aspects] == [evidence.fitted.terms.group_column]:
        return Finding(
            Grade.FINE, "Only the mix of groups differs, and each has its own intervals."
        )
    held_out = _held_out(evidence, rows)
    if why := _as_idle(evidence, samples, aspects, held_out):
        evidence.memo["harmless shift"] = True
        return Finding(Grade.FINE, f"{text} {why}")
    if why := _as_a_part(evidence, samples, aspects, held_out):
        evidence.memo["harmless shift"] = True
        # Rows of one town, and rows whose town was overwritten with that one, look just the same.
        check = Remedy("Make sure that these values are real, and not a default or a mix-up.")
        return Finding(Grade.ADVICE, f"{text} {why}", (check,))
    remedy = LIKE_THESE
    for name in (aspect.name for aspect in aspects):
        are_known = set(labels(samples.new[name])) <= set(labels(samples.old[name]))
        if are_known and evidence.can_calibrate_within(name):
            remedy = Remedy(f"Calibrate within {wording.quoted(name)}", {"group": name})
    figure = f"they differ in {wording.listing(named, most=_MOST_IN_THE_BANNER)}"
    return Finding(unless_measured(evidence, Grade.DOUBTFUL), text, (remedy,), figure=figure)


def _samples(evidence: Evidence) -> tuple[TwoSamples, Index] | None:
    """Return the two sets of rows to compare, and where the old ones stand among the known rows."""
    data, table, rng = evidence.data, evidence.table, np.random.default_rng(0)
    asked = evidence.asked.frame.iloc[
        np.sort(rng.permutation(ordinary_rows(evidence))[:_MOST_ROWS])
    ]
    rows = np.arange(len(table.inputs))
    # In time order, only the calibration rows say what the intervals were sized for.
    rows = rows[table.training_end : table.test_start] if data.holdout.in_time_order else rows
    rows = np.sort(rng.permutation(rows)[:_MOST_ROWS])
    seen, old, new = table.rows.features.iloc[rows], table.inputs.iloc[rows], data.inputs(asked)
    if data.predictions:
        # The model's own inputs are not here, but a category may stand for them.
        others = (name for name in seen if name in asked and name not in old)
        kinds = [n for n in others if holds_text(seen[n]) and seen[n].nunique() <= MOST_SLICES]
        old, new = pd.concat([old, seen[kinds]], axis=1), pd.concat([new, asked[kinds]], axis=1)
    skipped = {data.holdout.column, *table.unused, *data.description.parts_of_the_date}
    names = [name for name in old if old[name].dtype.kind != "M" and name not in skipped]
    old, new = old[names[:_MOST_INPUTS]], new[names[:_MOST_INPUTS]]
    if not names or len(new) < _FEWEST_NEW:
        return None
    # Asking for one row several times says nothing about the others.
    once = ~new.duplicated().to_numpy() | (old.duplicated().mean() > 0.05)
    before, after = (evidence.clusters(part) for part in (seen, asked[once]))
    # A tree that has learned from a row would recognise its copies.
    before = pd.factorize(table.copies[rows])[0] if before is None else before
    after = np.arange(once.sum()) if after is None else after
    return TwoSamples(old, new[once], np.r_[before, before.max() + 1 + after]), rows


def _held_out(evidence: Evidence, rows: Index) -> pd.DataFrame:
    """Return, for some known rows, whether each is `covered`, and the rank of its `error`.

    Both run from 0 to 1, and are NaN for a row that the model learned from.
    """
    table = evidence.table
    frame = table.rows.features.iloc[rows]
    parts = [evidence.tested]
    calibrated = ~frame.index.isin(evidence.tested.frame.index) & (rows >= table.training_end)
    if calibrated.any():
        parts.append(evidence.fitted.predict(frame[calibrated]))
    found = pd.concat(
        pd.DataFrame({"covered": 1.0 * part.covered, "error": _error_sizes(part)}, part.frame.index)
        for part in parts
    )
    found = found[~found.index.duplicated()].reindex(frame.index)
    return found.assign(error=found.error.rank(pct=True))


def _error_sizes(rows: Intervals) -> Array:
    """Return each row's largest error, as a share of its interval's width."""
    widths = np.diff(rows.ends, axis=-1)[..., 0]
    sizes = np.divide(np.abs(rows.errors), widths, out=1.0 * rows.missed, where=widths > 0)
    return np.nan_to_num(np.where(rows.are_numbers, sizes, rows.errors / 2)).max(axis=1)


def _vouches(evidence: Evidence, held_out: pd.DataFrame, weights: Array) -> float | None:
    """Return the weighted coverage of held-out rows, if they are many and it is high enough."""
    weights = weights * held_out.covered.notna().to_numpy()
    count = weights.sum() ** 2 / (weights**2).sum() if weights.any() else 0
    if count < _ROWS_TO_VOUCH:
        return None
    share, rank = np.average(held_out[["covered", "error"]].fillna(0), axis=0, weights=weights)
    # A few rows may all be covered by luck. The sizes of their errors say more.
    if rank - 0.5 > max(_NOTABLE_RANK, _BEYOND_LUCK / np.sqrt(12 * count)):
        return None
    alpha = evidence.alpha
    luck = _BEYOND_LUCK * np.sqrt(alpha * (1 - alpha) / count)
    return float(share) if 1 - share <= max(_MOST_MISSES * alpha, alpha + luck) else None


def _as_a_part(
    evidence: Evidence, samples: TwoSamples, aspects: list[Aspect], held_out: pd.DataFrame
) -> str | None:
    """Return why the new rows are only a part of the table, if they are and that part is covered.

    The table is cut down to the ranges and the mix of categories that the new rows have. If the
    forest can still tell the two apart, the new rows are something else.
    """
    weights = np.ones(len(samples.old))
    for name in (aspect.name for aspect in aspects):
        old, new = samples.old[name], samples.new[name]
        if holds_text(old) or old.nunique() <= MOST_SLICES:
            wanted = pd.Series(labels(new)).value_counts(normalize=True)
            has = pd.Series(weights).groupby(labels(old)).sum()
            weights *= (wanted / has).reindex(labels(old)).fillna(0).replace(np.inf, 0).to_numpy()
        else:
            weights *= (old.between(new.min(), new.max()) | (old.isna() & new.hasnans)).to_numpy()
    if not aspects or (share := _vouches(evidence, held_out, weights)) is None:
        return None
    is_drawn = np.random.default_rng(0).random(len(weights)) < weights / weights.max()
    part = samples.only(np.flatnonzero(is_drawn), list(samples.old))
    if part.chance < _STILL_UNLIKELY:
        return None
    return (
        f"But the table has {is_drawn.sum():,} rows like them, and {wording.percent(share)} of the "
        "held-out ones are covered."
    )


def _as_idle(
    evidence: Evidence, samples: TwoSamples, aspects: list[Aspect], held_out: pd.DataFrame
) -> str | None:
    """Return why the inputs that differ do not matter, if they do not."""
    names = [aspect.name for aspect in aspects if aspect.kind != "relation"]
    if not names or not evidence.scenario.trains:
        return None
    rng, asked = np.random.default_rng(0), evidence.asked
    rows = ordinary_rows(evidence)[:_MOST_ROWS]
    usual = samples.old[names].iloc[rng.integers(len(samples.old), size=len(rows))]
    frame = asked.frame.iloc[rows].assign(**{name: usual[name].array for name in names})
    plain, moved = (evidence.fitted.predict(each) for each in (asked.frame.iloc[rows], frame))
    if plain.unbounded.any():
        return None
    sides = np.abs(plain.ends - plain.point[..., None])
    reach = np.where(plain.are_numbers, sides.min(axis=-1).mean(axis=0), 0.5)
    if not (np.abs(moved.point - plain.point).mean(axis=0) < 2 * _IDLE * reach).all():
        return None
    # The noise may still depend on them, which the table's rows that resemble the new ones show.
    scores = samples.scores[: len(samples.old)].clip(0.02, 0.95)
    rest = samples.only(np.arange(len(scores)), [n for n in samples.old if n not in names])
    if _vouches(evidence, held_out, scores / (1 - scores)) is None or rest.chance < _STILL_UNLIKELY:
        return None
    return "But the intervals hardly depend on that, and held-out rows like them are covered."
