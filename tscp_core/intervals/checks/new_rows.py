"""Checks that the rows to predict are like the rows that the intervals were learned from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.finding import Finding, Grade, Remedy
from tscp_core.intervals.slices import MOST_SLICES
from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.encoding import BLANK, holds_text, labels

_UNLIKELY = 0.003
# With many rows any shift is significant. This much of a distribution must have moved as well.
_NOTABLE_SHIFT = 0.15
_NOTABLE_BLANKS = 0.05
# Below this share of the table, a blank or a value seen once is a rarity that sized no interval.
_RARE = 0.02
_MOST_COMPARED = 20_000
_LIKE_THESE = Remedy("Use a table of rows like these, with known targets.")


@dataclass(frozen=True, eq=False)
class _Oddity:
    """Rows with something that `usual` rows of the table have. Any `share` above this matters."""

    reason: str
    rows: Mask
    usual: int
    share: float
    remedy: str


def reused_rows(evidence: Evidence) -> Finding | None:
    rows = np.flatnonzero(evidence.reused)
    if not rows.size:
        return None
    return Finding(
        Grade.DOUBTFUL if rows.size > 0.1 * len(evidence.reused) else Grade.ADVICE,
        f"{rows.size:,} of the rows to predict also trained or calibrated the model. The guarantee "
        "does not apply to those, and they are left out of the measured coverage.",
        (Remedy("Predict only new rows."),),
        {"trained or calibrated the model": rows},
    )


def odd_rows(evidence: Evidence) -> Finding | None:
    if not evidence.has_new_rows:
        return None
    old, new = evidence.table.inputs, evidence.source.inputs(evidence.asked.frame)
    found = [odd for name in old for odd in _oddities(old[name], new[name]) if odd.rows.any()]
    if not found:
        return Finding(Grade.FINE, "No row has an unusual blank, category or value.")
    flagged, level = np.any([odd.rows for odd in found], axis=0), _UNLIKELY / old.shape[1]
    is_many = flagged.mean() > max(odd.share for odd in found) or any(
        odd.rows.mean() > odd.share
        or (
            odd.rows.mean() >= _RARE
            and _chance(odd.rows.sum(), len(new), odd.usual, len(old)) < level
        )
        for odd in found
    )
    worst = Grade.UNRELIABLE if flagged.mean() > 0.5 else Grade.DOUBTFUL
    return Finding(
        _unless_measured(evidence, worst) if is_many else Grade.ADVICE,
        f"The guarantee does not cover {flagged.sum():,} of the {wording.counted(len(new), 'row')} "
        f"to predict: {wording.listing(odd.reason for odd in found)}.",
        tuple(map(Remedy, dict.fromkeys(odd.remedy for odd in found))),
        {odd.reason: np.flatnonzero(odd.rows) for odd in found},
    )


def shifted_rows(evidence: Evidence) -> Finding | None:
    # The next few rows of a series are never a fair sample of it, and tracking does not ask that.
    if not evidence.has_new_rows or evidence.issuer.keeps_up:
        return None
    source, table = evidence.source, evidence.table
    # In time order or by group, only the calibration rows say what the intervals were sized for.
    rows = slice(table.training_end, table.test_start) if source.caveats else slice(None)
    old, new = table.inputs.iloc[rows], source.inputs(evidence.asked.frame)
    if source.predictions:
        # The model's own inputs are not here, but a category may stand for them.
        seen, asked = table.rows.features.iloc[rows], evidence.asked.frame
        kinds = [
            n
            for n in seen
            if n in asked
            and n not in old
            and holds_text(seen[n])
            and seen[n].nunique() <= MOST_SLICES
        ]
        old, new = pd.concat([old, seen[kinds]], axis=1), pd.concat([new, asked[kinds]], axis=1)
    old, new = (part.sample(min(len(part), _MOST_COMPARED), random_state=0) for part in (old, new))
    names = [name for name in old if old[name].dtype.kind != "M"]
    shifts = {name: _shift(old[name], new[name], _UNLIKELY / len(names)) for name in names}
    found = [f"{wording.quoted(name)} ({how})" for name, how in shifts.items() if how]
    if not found:
        return Finding(Grade.FINE, "No input is clearly distributed otherwise than in the table.")
    remedies = [_LIKE_THESE]
    for name in filter(shifts.get, names):
        are_known = set(labels(new[name])) <= set(labels(old[name]))
        if are_known and evidence.issuer.can_calibrate_within(name):
            remedies = [Remedy(f"Calibrate within {wording.quoted(name)}", {"group": name})]
    is_grouped = [name for name in names if shifts[name]] == [evidence.issuer.group_column]
    if is_grouped:
        return Finding(
            Grade.FINE, "Only the mix of groups differs, and each has its own intervals."
        )
    return Finding(
        _unless_measured(evidence, Grade.DOUBTFUL),
        f"The rows to predict differ from the table's in {wording.listing(found)}.",
        tuple(remedies),
    )


def _unless_measured(evidence: Evidence, grade: Grade) -> Grade:
    """A difference is only a reason to suspect coverage, which known targets can settle."""
    measured = evidence.on_new_rows
    is_whole = measured and measured.count >= 0.9 * len(evidence.asked.frame)
    if measured and is_whole and measured.interval[0] >= evidence.level - evidence.alpha / 2:
        return Grade.ADVICE
    return grade


def _oddities(old: pd.Series, new: pd.Series) -> Iterator[_Oddity]:
    name, blanks = wording.quoted(old.name), int(old.isna().sum())
    if blanks < _RARE * len(old):
        remedy = "Fill in the blanks, or leave that column out of the features."
        yield _Oddity(f"{name} is blank", new.isna().to_numpy(), blanks, 0.1, remedy)
    if holds_text(old):
        codes, seen = pd.factorize(old)
        once = int((np.bincount(codes + 1)[1:] == 1).sum())
        if once < _RARE * len(old):
            unseen = ~pd.Index(labels(new)).isin([BLANK, *labels(pd.Series(seen))])
            remedy = "Check the spelling, or add rows of that kind to the table."
            yield _Oddity(f"{name} has a value that the table lacks", unseen, once, 0.1, remedy)
    elif old.dtype.kind != "M" and (before := _numbers(old)).size:
        # The longer a tail, the farther beyond its end an ordinary new value can lie.
        least, low, high, most = np.quantile(before, [0, 0.1, 0.9, 1])
        room = (most - least) / 2
        after = new.to_numpy(np.float64, na_value=np.nan)
        far = (after < least - max(room, 4 * (low - least))) | (
            after > most + max(room, 4 * (most - high))
        )
        remedy = "Check the units, or add rows of that size to the table."
        yield _Oddity(f"{name} is far outside the table's range", far, 0, 0.2, remedy)


def _shift(old: pd.Series, new: pd.Series, level: float) -> str:
    """How the column differs, or nothing."""
    from scipy.stats import ks_2samp

    before, after = old.isna().sum(), new.isna().sum()
    is_more_blank = after / len(new) > before / len(old) + _NOTABLE_BLANKS
    if (
        is_more_blank
        and before >= _RARE * len(old)
        and _chance(after, len(new), before, len(old)) < level / 2
    ):
        return f"blank in {after / len(new):.0%} of rows, against {before / len(old):.0%}"
    if holds_text(old):
        was, now = (pd.Series(labels(column)).value_counts() for column in (old, new))
        was = was.reindex(now.index, fill_value=0)
        value = (now / len(new) - was / len(old)).idxmax()
        shares = now[value] / len(new), was[value] / len(old)
        chance = _chance(now[value], len(new), was[value], len(old)) * min(
            len(now), 1 / _NOTABLE_SHIFT
        )
        if shares[0] > shares[1] + _NOTABLE_SHIFT and was[value] and chance < level:
            return f"{wording.quoted(value)} in {shares[0]:.0%} of rows, against {shares[1]:.0%}"
        return ""
    values = _numbers(old), _numbers(new)
    if min(map(len, values)) < 2:
        return ""
    test = ks_2samp(*values, method="asymp" if min(map(len, values)) > 50 else "auto")
    if test.pvalue < level and test.statistic > _NOTABLE_SHIFT:
        return "more high values" if test.statistic_sign > 0 else "more low values"
    return ""


def _chance(count: int, rows: int, usual: int, old_rows: int) -> float:
    """That so many of all such rows fall among the new ones."""
    from scipy.stats import hypergeom

    return float(hypergeom.sf(count - 1, rows + old_rows, count + usual, rows))


def _numbers(column: pd.Series) -> Array:
    values = column.to_numpy(np.float64, na_value=np.nan)
    return values[np.isfinite(values)]
