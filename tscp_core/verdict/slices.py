"""Coverage within parts of the rows."""

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Index, Mask
from tscp_core.modeling.encoding import BLANK, holds_text, labels
from tscp_core.runs import coverage_law

MOST_SLICES = 12
_DAYS_WITHOUT_HOURS = 20


def is_few_valued(column: pd.Series) -> bool:
    """Return whether a column has few enough distinct values to be treated as categories.

    Numbers count too: a tier coded 1 to 4 is as much a category as one that is spelt out.
    """
    return column.dtype.kind != "M" and 1 < column.nunique() <= MOST_SLICES


def slices(column: pd.Series) -> pd.Categorical:
    """Return a category for each row, by which coverage can be broken down.

    These are the column's own values if they are few, or else its quarters or its commonest values.
    """
    if column.nunique() > MOST_SLICES and not holds_text(column):
        return quarters(column)
    names = pd.Series(labels(column))
    common = names.value_counts().index[:MOST_SLICES]
    return pd.Categorical(names.where(names.isin(common), "(the rest)"))


def quarters(column: pd.Series) -> pd.Categorical:
    """Return the quarter of the column's values in which each row lies, or that it is blank."""
    names = ["Lowest quarter", "Second quarter", "Third quarter", "Highest quarter", BLANK]
    place = np.ceil(4 * column.rank(pct=True).to_numpy(np.float64, na_value=np.nan))
    codes = np.nan_to_num(place, nan=5).astype(int) - 1
    if pd.api.types.is_datetime64_any_dtype(column):
        is_long = column.max() - column.min() > pd.Timedelta(days=_DAYS_WITHOUT_HOURS)
        for code in set(codes) - {4}:
            part = column[codes == code]
            ends = (end.date() if is_long else end for end in (part.min(), part.max()))
            names[code] = " to ".join(map(wording.moment, ends))
    distinct = list(dict.fromkeys(names))
    return pd.Categorical.from_codes(np.array([*map(distinct.index, names)])[codes], distinct)


def coverage_by(
    groups: pd.Categorical,
    covered: Mask,
    own: IntervalModel | None = None,
    level: float = coverage_law.ALARM_LEVEL,
) -> pd.DataFrame:
    """Return a table of the coverage in each slice, and whether it is lower than luck explains.

    `own` is the model, if it was calibrated within these very groups.
    """
    from scipy.special import bdtr

    counts = (
        pd.Series(covered).groupby(groups, observed=True).agg(["sum", "size"]).round().astype(int)
    )
    rows = []
    for name, (hits, m) in counts.iterrows():
        # A group's own box has its own luck; under one shared box, all slices share it.
        if own is not None and name in own.terms.sizing_rows:
            law = coverage_law.covered_count_law(own.terms.sizing_rows[name], own.alpha, m)
            chance = law[: hits + 1].sum()
        else:
            chance = bdtr(hits, m, covered.mean())
        too_low = chance < level / len(counts)
        interval = coverage_law.wilson_interval(hits / m, m)
        rows.append((wording.moment(name), m, hits / m, *interval, too_low))
    columns = ["Group", "rows", "coverage", "coverage_low", "coverage_high", "too_low"]
    return pd.DataFrame(rows, columns=columns)


def by_prediction(intervals: Intervals, rows: Index | Mask, target: int) -> pd.Series:
    """Return some rows cut by a target's prediction: into quarters, or by the likeliest label."""
    kind, point = intervals.kinds[target], intervals.point[rows, target]
    return quarters(pd.Series(point)) if kind.is_a_number else slices(pd.Series(kind.decode(point)))
