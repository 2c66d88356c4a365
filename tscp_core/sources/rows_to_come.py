"""What the rows to come will be: more like these, later ones, or from new groups."""

import re
from collections.abc import Collection
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.modeling.cross import FEWEST_GROUPS
from tscp_core.modeling.encoding import BLANK, MOST_CATEGORIES, holds_text, labels
from tscp_core.sources.reading.checks import (
    has_an_identifiers_name,
    is_mostly_numeric,
    looks_like_identifier,
    looks_like_time,
)
from tscp_core.sources.times import as_times

# By the split that rehearses each.
USES = {
    "random": "More rows like these",
    "time": "Later rows",
    "group": "Rows from new customers, sites or batches",
    "repeats": "New settings of the inputs, not more repeats",
}
_GROUP_NAME = re.compile(
    r"(?i)(?<![a-z])(customer|client|account|user|patient|subject|participant|person|household|"
    r"site|store|shop|branch|plant|factory|farm|field|plot|school|hospital|clinic|lab|station|"
    r"batch|lot|machine|device|sensor|well|company|firm|supplier|vendor)"
    r"([\W_]*(name|code|number|num))?$"
)
_UNLIKELY = 0.01
# Fewer values are a category, such as a region, unless the rows to predict say otherwise.
_FEWEST_NAMED, _FEWEST_UNNAMED_NUMBERS = 5, 20
_MOSTLY_UNSEEN, _NEARLY_ALL_UNSEEN, _MOSTLY_REPEATED = 0.3, 0.7, 0.5
_IN_ORDER, _MOSTLY_IN_STEP = 0.95, 0.8
_SCREENED_ROWS = 2000


@dataclass(frozen=True)
class Use:
    """A guess at what the rows to come will be: the split that suits them, and the reason."""

    split: str
    column: str | None
    reason: str


@dataclass(frozen=True, eq=False)
class Clues:
    """The evidence in a table about how the rows to come will differ from it.

    `new` are the rows to predict, if there are any.
    """

    table: pd.DataFrame
    new: pd.DataFrame | None

    @classmethod
    def of(
        cls,
        table: pd.DataFrame,
        new: pd.DataFrame | None,
        outcomes: Collection[str],
        index: Collection[str],
    ) -> "Clues":
        """Gather the clues from the columns that are no outcomes.

        A frame's `index` is left out if it only numbers the rows.
        """
        names = [
            name
            for name, dtype in table.dtypes.items()
            if name not in outcomes and not (name in index and dtype.kind in "iu")
        ]
        return cls(table[names], new if new is not None and len(new) else None)

    @property
    def use(self) -> Use:
        """The guessed split: by group, in time order or at random, with its reason."""
        # The next visits of the same people have new numbers too, but are no new groups.
        if (name := self.new_groups_of) and not self._counts_within_groups(name):
            why = f"the rows to predict have values of {wording.quoted(name)} that the table lacks"
            return Use("group", name, why)
        if name := self.later_by:
            why = f"by {wording.quoted(name)}, the rows to predict come after the table's"
            return Use("time", name, why)
        if name := self.dated_by:
            return Use("time", name, f"the table is in the order of {wording.quoted(name)}")
        if name := self.repeating_identifier:
            return Use("group", name, f"{wording.quoted(name)} is an identifier that repeats")
        if self.new is None:
            return Use(
                "random", None, "the rows are in no order of dates, and no identifier repeats"
            )
        return Use("random", None, "the rows to predict are not later, nor from new groups")

    @cached_property
    def later_by(self) -> str | None:
        """The column of dates or counts by which most rows to predict are later, or None."""
        for name in sorted(self._shared, key=lambda name: self.table[name].dtype.kind != "M"):
            column = self.table[name]
            if (
                column.dtype.kind in "Mif"
                and self._share_beyond(name) > 0.5
                and (_tells_time(column) or self._counts_within_groups(name))
            ):
                return name
        return None

    @cached_property
    def continues_the_labels(self) -> bool:
        """Whether the rows to predict go on where labels in order, such as INV-0600, end."""
        for name in self._shared:
            assert self.new is not None
            column, new = self.table[name].sort_index(), self.new[name].dropna()
            is_running = holds_text(column) and not column.hasnans and column.is_unique
            if is_running and column.astype(str).is_monotonic_increasing and len(new):
                return bool((new.astype(str) > str(column.iloc[-1])).all())
        return False

    @cached_property
    def dated_by(self) -> str | None:
        """The column of dates that the table is sorted by and that new rows lack, or None.

        The order may be within each series.
        """
        for name, column in self.table.items():
            if column.dtype.kind == "M" and name not in self._shared and not column.hasnans:
                steps = np.diff(as_times(column.sort_index()))
                steps = steps[steps != 0]
                if len(steps) > 1 and max(np.mean(steps > 0), np.mean(steps < 0)) >= _IN_ORDER:
                    return name
        return None

    @cached_property
    def new_groups_of(self) -> str | None:
        """The column in which the rows to predict have far more new groups than chance gives."""
        from scipy.special import bdtrc

        for name, sizes in self._group_sizes.items():
            if name not in self._shared or self.new is None:
                continue
            new = labels(self.new[name])
            unseen = ~pd.Index(new).isin([BLANK, *sizes.index])
            # A row like these has a new value about as often as one of the table has a lone one.
            due = ((sizes == 1).sum() + 1) / (sizes.sum() + 1)
            chance = bdtrc(unseen.sum() - 1, len(new), due)
            # A measurement in whole numbers has many new values too, but seldom nearly all.
            is_label = names_groups(name) or holds_text(self.table[name])
            if (
                unseen.mean() > (_MOSTLY_UNSEEN if is_label else _NEARLY_ALL_UNSEEN)
                and chance < _UNLIKELY
            ):
                return name
        return None

    @cached_property
    def repeating_identifier(self) -> str | None:
        """A column of identifiers that repeat in the table and that no new rows have, or None."""
        for name, sizes in self._group_sizes.items():
            is_varied = holds_text(self.table[name]) and len(sizes) > MOST_CATEGORIES
            is_identifier = (names_groups(name) and len(sizes) >= _FEWEST_NAMED) or is_varied
            if name not in self._shared and is_identifier and sizes.mean() >= 2:
                return name
        return None

    @cached_property
    def _shared(self) -> list[str]:
        """The table's columns for which the rows to predict have values too."""
        if self.new is None:
            return []
        return [name for name in self.table if name in self.new and self.new[name].notna().any()]

    @cached_property
    def _group_sizes(self) -> dict[str, pd.Series]:
        """Maps each column that could hold groups to its groups' sizes.

        Columns that are named as groups come first, then text, and then those with the most groups.
        """
        found = {}
        for name, column in self.table.items():
            fewest = _fewest_groups(column)
            if fewest and column.notna().mean() > _IN_ORDER:
                sizes = pd.Series(labels(column)).value_counts()
                if len(sizes) >= fewest and sizes[sizes > 1].sum() > _MOSTLY_REPEATED * len(column):
                    found[name] = sizes

        def precedence(name: str) -> tuple[bool, bool, int]:
            """Return the sort key by which a column ranks as the likeliest to hold groups."""
            return names_groups(name), holds_text(self.table[name]), len(found[name])

        return {name: found[name] for name in sorted(found, key=precedence, reverse=True)}

    def _counts_within_groups(self, name: str) -> bool:
        """Return whether a column counts 1, 2, 3 within each group, and the new rows go on."""
        column = self.table[name]
        if column.dtype.kind not in "if" or names_groups(name) or self._share_beyond(name) <= 0.5:
            return False
        for other in (other for other in self._group_sizes if other != name):
            rows = self.table[[name, other]].sort_values(name)
            steps = rows[name].groupby(labels(rows[other])).diff()
            if (steps.dropna() == 1).mean() > _MOSTLY_IN_STEP:
                return True
        return False

    def _share_beyond(self, name: str) -> float:
        """Return the share of the rows to predict that exceed the table's maximum of a column."""
        assert self.new is not None
        old, new = self.table[name], self.new[name]
        if (old.dtype.kind == "M") != (new.dtype.kind == "M") or old.isna().all():
            return 0.0
        return float(np.mean(as_times(new) > np.nanmax(as_times(old))))


def names_groups(name: str) -> bool:
    """Return whether a column's name suggests groups, such as "customer" or "site_id"."""
    return bool(_GROUP_NAME.search(name)) or has_an_identifiers_name(name)


def _fewest_groups(column: pd.Series) -> int | None:
    """Return how many distinct values a column needs to count as groups, or None if it cannot.

    A few whole numbers are more likely a dose or a score.
    """
    if holds_text(column) and is_mostly_numeric(column):
        return None
    if column.dtype.kind in "Mb" or not (holds_text(column) or _is_whole(column)):
        return None
    if names_groups(str(column.name)):
        return FEWEST_GROUPS
    if holds_text(column):
        return _FEWEST_NAMED
    return None if looks_like_time(column) else _FEWEST_UNNAMED_NUMBERS


def _is_whole(column: pd.Series) -> bool:
    """Return whether a column's first values are all whole numbers."""
    return bool((column.iloc[:_SCREENED_ROWS].dropna() % 1 == 0).all())


def _tells_time(column: pd.Series) -> bool:
    """Return whether a column holds dates, numbers that look like times, or a running number."""
    if column.dtype.kind == "M" or looks_like_time(column):
        return True
    return _is_whole(column) and looks_like_identifier(column)
