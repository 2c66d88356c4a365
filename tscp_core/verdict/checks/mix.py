"""Whether the rows to predict are the same mix as the table's, one input at a time."""

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.methods.ranks import Index
from tscp_core.modeling.encoding import holds_text, labels
from tscp_core.runs.dependence import likeness, worth_in_rows
from tscp_core.settings.remedy import Remedy
from tscp_core.verdict.checks.coverage import unless_measured
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.checks.oddities import RARE, finite_numbers, ordinary_rows
from tscp_core.verdict.finding import Finding, Grade
from tscp_core.verdict.slices import MOST_SLICES

_UNLIKELY = 0.003
# With many rows any shift is significant. This much of a distribution must have moved as well.
_NOTABLE_SHIFT = 0.1
_NOTABLE_BLANKS = 0.05
# An input that was rounded, or filled with a default, has this many times fewer values.
_COARSER, _FEWEST_VALUES = 3, 20
_MOST_COMPARED = 20_000
_MOST_IN_THE_BANNER = 2
LIKE_THESE = Remedy("Use a table of rows like these, with known targets.")


def shifted_rows(evidence: Evidence) -> Finding | None:
    # The next few rows of a series are never a fair sample of it, and tracking does not ask that.
    if not evidence.has_new_rows or evidence.fitted.terms.keeps_up:
        return None
    data, table = evidence.data, evidence.table
    asked = evidence.asked.frame.iloc[ordinary_rows(evidence)]
    if not len(asked):
        return None
    # In time order or by group, only the calibration rows say what the intervals were sized for.
    rows = slice(table.training_end, table.test_start) if data.holdout.caveats else slice(None)
    old, new = table.inputs.iloc[rows], data.inputs(asked)
    if data.predictions:
        # The model's own inputs are not here, but a category may stand for them.
        seen = table.rows.features.iloc[rows]
        kinds = [
            n
            for n in seen
            if n in asked
            and n not in old
            and holds_text(seen[n])
            and seen[n].nunique() <= MOST_SLICES
        ]
        old, new = pd.concat([old, seen[kinds]], axis=1), pd.concat([new, asked[kinds]], axis=1)
    clusters = (
        evidence.clusters(table.rows.features.iloc[rows]),
        evidence.clusters(asked),
    )
    skipped = {data.holdout.column, *table.unused}
    names = [name for name in old if old[name].dtype.kind != "M" and name not in skipped]
    shifts = {
        name: _shift(*_independent_rows(old[name], new[name], clusters), _UNLIKELY / len(names))
        for name in names
    }
    found = [f"{wording.quoted(name)} ({how})" for name, how in shifts.items() if how]
    if not found:
        return Finding(Grade.FINE, "No input is clearly distributed otherwise than in the table.")
    remedies = [LIKE_THESE]
    for name in filter(shifts.get, names):
        are_known = set(labels(new[name])) <= set(labels(old[name]))
        if are_known and evidence.can_calibrate_within(name):
            remedies = [Remedy(f"Calibrate within {wording.quoted(name)}", {"group": name})]
    is_grouped = [name for name in names if shifts[name]] == [evidence.fitted.terms.group_column]
    if is_grouped:
        return Finding(
            Grade.FINE, "Only the mix of groups differs, and each has its own intervals."
        )
    return Finding(
        unless_measured(evidence, Grade.DOUBTFUL),
        f"The rows to predict differ from the table's in {wording.listing(found)}.",
        tuple(remedies),
        figure=f"they differ in {wording.listing(found, most=_MOST_IN_THE_BANNER)}",
    )


def _independent_rows(
    old: pd.Series, new: pd.Series, clusters: tuple[Index | None, Index | None]
) -> tuple[pd.Series, pd.Series]:
    """As many of each as they are worth: the rows of a group, or of a week, share their values."""
    alike = 0.0
    if clusters[0] is not None:
        codes = pd.factorize(old, sort=not holds_text(old))[0]
        alike = float(likeness(codes[:, None], clusters[0])[0][0])
    return _sample(old, clusters[0], alike), _sample(new, clusters[1], alike)


def _sample(column: pd.Series, clusters: Index | None, alike: float) -> pd.Series:
    if clusters is None:
        return column.sample(min(len(column), _MOST_COMPARED), random_state=0)
    count = min(round(worth_in_rows(clusters, alike)), _MOST_COMPARED)
    spread_out = np.linspace(0, len(column) - 1, count).astype(int)
    return column.iloc[np.argsort(clusters, kind="stable")[spread_out]]


def _shift(old: pd.Series, new: pd.Series, level: float) -> str:
    """How the column differs, or nothing."""
    from scipy.stats import ks_2samp

    before, after = old.isna().sum(), new.isna().sum()
    is_more_blank = after / len(new) > before / len(old) + _NOTABLE_BLANKS
    if (
        is_more_blank
        and before >= RARE * len(old)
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
    values = finite_numbers(old), finite_numbers(new)
    if min(map(len, values)) < 2:
        return ""
    test = ks_2samp(*values, method="asymp" if min(map(len, values)) > 50 else "auto")
    if test.pvalue < level and test.statistic > _NOTABLE_SHIFT:
        return "more high values" if test.statistic_sign > 0 else "more low values"
    count = min(map(len, values))
    had, has = (len(np.unique(part[:count])) for part in values)
    if had >= max(_FEWEST_VALUES, _COARSER * has):
        distinct = wording.counted(len(np.unique(values[1])), "value")
        return f"only {distinct}, as if rounded or filled in"
    return ""


def _chance(count: int, rows: int, usual: int, old_rows: int) -> float:
    """That so many of all such rows fall among the new ones."""
    from scipy.stats import hypergeom

    return float(hypergeom.sf(count - 1, rows + old_rows, count + usual, rows))
