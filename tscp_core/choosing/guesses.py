"""What a table's names and cells suggest of its columns' roles."""

import re
from collections.abc import Sequence
from functools import cached_property
from itertools import takewhile

import pandas as pd

from tscp_core import wording
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.probabilities import MOST_LABELS
from tscp_core.settings.settings import Settings
from tscp_core.sources import predictions
from tscp_core.sources.forecast_columns import ForecastColumns, recognise
from tscp_core.sources.layouts.step import some_rows
from tscp_core.sources.meaning.description import Description
from tscp_core.sources.pairing import last_family
from tscp_core.sources.reading import Table, is_mostly_numeric
from tscp_core.sources.rows_to_come import Clues, Use
from tscp_core.sources.table_source import usual_features
from tscp_core.sources.targets.labels import as_label
from tscp_core.sources.targets.probability_columns import probability_column
from tscp_core.sources.targets.recognising import can_be_a_target

_ACTUAL = re.compile(r"(?i)(y[\W_]?)?(actuals?|observed|true|truth|measured|ground[\W_]?truth)")
# A prediction's errors are at most this share of the target's SD.
_CLOSE = 0.7


class Guesses:
    """What a table's names and cells suggest of its columns' roles."""

    def __init__(self, table: Table) -> None:
        self.table, self.columns = table, list(table.frame.columns)

    @cached_property
    def numeric(self) -> list[str]:
        return [
            name for name, column in self.table.own_columns.items() if is_mostly_numeric(column)
        ]

    @cached_property
    def other_targets(self) -> list[str]:
        """The columns of text that can be targets too: labels, grades, or nothing but bounds."""
        others = (name for name in self.table.own_columns if name not in self.numeric)
        return [name for name in others if can_be_a_target(self.table, name)]

    def probability_column(self, target: str) -> str | None:
        """Return a column that is named as the probability of one of a target's labels."""
        if target not in self.table.frame or not self._may_be_probabilities:
            return None
        labels = self.table.frame[target].dropna().unique()
        if len(labels) > MOST_LABELS:
            return None
        return probability_column(target, list(map(as_label, labels)), self._may_be_probabilities)

    @cached_property
    def _may_be_probabilities(self) -> list[str]:
        numbers = some_rows(self.table.frame).select_dtypes("float")
        return list(numbers.columns[(numbers.min() >= 0) & (numbers.max() <= 1)])

    @cached_property
    def features(self) -> list[str]:
        return usual_features(self.table.own_columns)

    @cached_property
    def predicted(self) -> dict[str, list[str]]:
        """For each residual kind that the column names suggest, the targets that have it."""
        found = {kind: predictions.predicted_targets(kind, self.numeric) for kind in RESIDUAL_KINDS}
        if not any(found.values()):
            # Columns that are named after their models say nothing of what they predict.
            actual = [name for name in self.numeric if _ACTUAL.fullmatch(name)]
            found["absolute"] = actual if len(actual) == 1 and self.close_to(actual[0]) else []
        found = {kind: targets for kind, targets in found.items() if targets}
        labels = self.other_targets if self._may_be_probabilities else []
        if labels := [name for name in labels if self.probability_column(name)]:
            return {kind: [*own, *labels] for kind, own in (found or {"absolute": []}).items()}
        return found

    def close_to(self, target: str) -> list[str]:
        """Return the other columns whose values are near a target's, as predictions would be."""
        numbers = some_rows(self.table.frame).select_dtypes("number")
        if target not in numbers:
            return []
        errors = (numbers.sub(numbers[target], axis=0) ** 2).mean() ** 0.5
        return list(errors.index[(errors > 0) & (errors < _CLOSE * numbers[target].std())])

    def paired(self, kind: str, targets: Sequence[str]) -> list[list[str | None]]:
        """Return, for each role of a residual kind, the column that plays it for each target."""
        by_name = predictions.paired_by_name(kind, targets, self.numeric)
        if by_name == [[None]] and _ACTUAL.fullmatch(targets[0]):
            return [[next(iter(self.close_to(targets[0])), None)]]
        return [
            [name or self.probability_column(t) for t, name in zip(targets, row, strict=True)]
            for row in by_name
        ]

    def inputs(self, targets: Sequence[str]) -> list[str]:
        """Return the usual features, without any that is blank wherever a target is known."""
        others = [name for name in self.features if name not in targets]
        unusable = self._never_beside(targets)
        return [name for name in others if name not in unusable]

    def _never_beside(self, targets: Sequence[str]) -> list[str]:
        """Return the columns that have values only in rows where all these targets are blank."""
        frame = self.table.frame
        is_known = frame[[name for name in targets if name in frame]].notna().any(axis=1)
        if is_known.all() or not is_known.any():
            return []
        has_values = frame.notna()
        return list(frame.columns[has_values.any() & ~has_values[is_known].any()])

    @cached_property
    def forecast(self) -> ForecastColumns | None:
        return recognise(self.table.frame)

    @cached_property
    def time_column(self) -> str | None:
        columns = self.table.frame.items()
        return next((name for name, c in columns if c.dtype.kind == "M" and not c.hasnans), None)

    def targets(self, own_kind: str | None, *, by_family: bool = True) -> list[str]:
        """Return the columns that are most likely the targets.

        `own_kind` is the residual kind of the table's own predictions, if it holds any.
        """
        if self.table.value_column:
            return [self.table.value_column]
        if own_kind and self.predicted:
            return self.predicted.get(own_kind) or next(iter(self.predicted.values()))
        likely = [name for name in self.numeric if name in self.features] or self.numeric
        if own_kind or not likely:
            return (likely or self.other_targets)[-1:]
        if by_family and 2 < len(family := last_family(likely)) <= len(self.columns) / 2:
            return family
        if by_family and 2 < len(unknown := self._with_blanks(likely)) <= len(self.columns) / 2:
            return unknown
        last = likely[-2:] if len(self.features) > 2 else likely[-1:]
        return self._with_their_like(last, likely) if by_family else last

    def _with_their_like(self, targets: list[str], numeric: list[str]) -> list[str]:
        """Add the other shares of their whole, and results that are never measured beside them."""
        alike = {*targets, *self._never_beside(targets)}
        for shares in Description(self.table).shares:
            if alike & set(shares.columns):
                alike |= set(shares.columns)
        found = [name for name in numeric if name in alike]
        return found if set(self.features) - alike else targets

    def _with_blanks(self, names: list[str]) -> list[str]:
        """Return the last of these columns, as far as each has blanks."""
        has_blanks = takewhile(lambda name: self.table.frame[name].hasnans, reversed(names))
        return list(has_blanks)[::-1]

    def use(self, settings: Settings, new: pd.DataFrame | None = None) -> Use:
        """Guess how the rows to predict relate to the table's, and so how it should be split.

        The rows to predict are `new`, or else those that lack one of the settings' targets.
        """
        frame = self.table.frame
        is_blank = frame[[name for name in settings.targets if name in frame]].isna().any(axis=1)
        outcomes = [*settings.targets, *sum(settings.own_columns.values(), ())]
        known = frame[~is_blank] if is_blank.any() else frame
        new = frame[is_blank] if new is None else new
        use = Clues.of(known, new, outcomes, self.table.index).use
        if use.split == "random" and not settings.own_columns and set(outcomes) <= set(frame):
            inputs = settings.features or self.inputs(settings.targets)
            rows = Description(self.table, tuple(outcomes), tuple(n for n in inputs if n in frame))
            if rows.has_repeats and not rows.are_more_repeats(new):
                return Use("repeats", None, "many rows have the same inputs as others")
        if use.split == "time" and known[use.column].hasnans:
            return Use(
                "random", None, f"{wording.quoted(use.column)} has blanks, and gives no order"
            )
        return use
