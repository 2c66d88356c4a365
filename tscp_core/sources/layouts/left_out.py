"""Rows of a dated table that are no observations: totals over series, and undated rows."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core.modeling.encoding import holds_text
from tscp_core.sources.layouts.step import some_rows
from tscp_core.sources.reading import Table
from tscp_core.sources.reading.body import TOTAL_WORDS
from tscp_core.sources.series import FEWEST_TIMES, time_column
from tscp_core.wording import counted, places, quoted

_MOST_LABELS, _MOST_COLUMNS, _MOST_ROWS = 1000, 5, 100_000
# A total may differ from the sum of its rounded parts. One that is named so may differ further.
_TOLERANCE, _TOLERANCE_IF_NAMED, _MOSTLY = 0.002, 0.05, 0.9
_FEW_UNDATED = 0.02


@dataclass(frozen=True)
class TotalRows:
    """Leaves out the rows in which a column has the label of a total."""

    column: str
    label: str

    @property
    def columns(self) -> tuple[str, ...]:
        """The one column that holds the total's label."""
        return (self.column,)

    @property
    def totals(self) -> str:
        """Words that name the rows which are left out."""
        return f"the rows of {quoted(self.label)} in {quoted(self.column)}, which add up the others"

    @property
    def sentence(self) -> str:
        """What the change does, for the user."""
        return f"Left out: {self.totals}."

    def apply(self, table: Table) -> Table:
        """Return the table without the rows of the total."""
        if self.column not in table.frame:
            return table
        return table.without_rows((table.frame[self.column] == self.label).to_numpy(bool))


@dataclass(frozen=True)
class UndatedRows:
    """Leaves out the few rows without a date, so that the others can stay in time order."""

    time: str
    where: str
    columns = ()
    totals = None

    @property
    def sentence(self) -> str:
        """What the change does, for the user."""
        return f"Left out, for lack of a date in {quoted(self.time)}: {self.where}."

    def apply(self, table: Table) -> Table:
        """Return the table without its undated rows.

        Further rows, such as those to predict, stay.
        """
        # Among rows to predict, one without a date must be refused and not dropped.
        return table if table.is_further else table.without_rows(table.frame[self.time].isna())


def find_total_rows(table: Table) -> TotalRows | None:
    """Return a label whose values are the sum of the other labels' at nearly every time."""
    some = some_rows(table.frame)
    labels = [
        name
        for name, column in some.items()
        if holds_text(column) and 3 <= column.nunique() <= min(_MOST_LABELS, len(column) / 3)
    ]
    if not labels or (time := time_column(some, ())) is None:
        return None
    measured = [name for name, dtype in some.dtypes.items() if dtype.kind in "if" and name != time]
    frame = table.frame
    if len(frame) > _MOST_ROWS:
        frame = frame[frame[time].isin(some[time].unique()[: 2 * FEWEST_TIMES])]
    for column in labels[:_MOST_COLUMNS]:
        sums = frame.groupby([time, column])[measured[-_MOST_COLUMNS:]].sum(min_count=1)
        for name in sums:
            if label := _total_among(sums[name].unstack()):
                return TotalRows(column, label)
    return None


def _total_among(sums: pd.DataFrame) -> str | None:
    """Return the label whose values add up all the others' at nearly every time, or None.

    `sums` has a row for each time, and a column for each label.
    """
    sizes = sums.abs().sum()
    if not sizes.any():
        return None
    label = sizes.idxmax()
    sums = sums[sums[label].abs() > 0]
    is_named = re.search(rf"^{TOTAL_WORDS}|(?i:^all\b|\btotal$)", str(label))
    ratio = sums.drop(columns=label).sum(axis=1) / sums[label]
    # Each level of subtotals adds the total once more.
    gap = (ratio - (max(1, np.round(ratio.median())) if is_named else 1)).abs()
    is_sum = (gap <= (_TOLERANCE_IF_NAMED if is_named else _TOLERANCE)).mean() >= _MOSTLY
    is_varied = sums[label].nunique() >= 3 and (sizes > 0).sum() >= 3
    return label if is_sum and is_varied and isinstance(label, str) else None


def find_undated_rows(table: Table) -> UndatedRows | None:
    """Return the rows without a date, if they are few and the others are in the order of theirs."""
    dates = table.frame.select_dtypes("datetime")
    if dates.empty or dates.notna().all().any():
        return None
    time = dates.columns[0]
    is_blank, steps = dates[time].isna().to_numpy(), np.diff(dates[time].dropna().to_numpy())
    steps = steps[steps != np.timedelta64(0)]
    if is_blank.mean() > _FEW_UNDATED or not steps.size:
        return None
    forward = np.mean(steps > np.timedelta64(0))
    if max(forward, 1 - forward) < _MOSTLY:
        return None
    rows = table.rows_in_the_file(np.flatnonzero(is_blank))
    where = (
        places("data row", (rows + 1).tolist()) if rows.min() >= 0 else counted(len(rows), "row")
    )
    return UndatedRows(time, where)
