"""The intervals along each input of one row, with the others held."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.goals.goal_chances import Assessor, Chances
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.known_targets import predicted
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.encoding import holds_text
from tscp_core.modeling.models import without_blas_threads
from tscp_core.profiler.balance import FixedSum, changed, with_followers
from tscp_core.profiler.cases import Case, Value, Values
from tscp_core.profiler.dials import Dial, dial_of, read_value, values_of
from tscp_core.settings.goals import Goals
from tscp_core.sources.times import as_times
from tscp_core.verdict.checks.distance import neighbourhood
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.checks.oddities import odd_cells

NO_INPUTS = (
    "This table holds finished predictions, so it has no inputs to move. Use a table with the "
    "features, and let a model be fitted to it here."
)
USUAL_INPUTS = 4
_ALIKE = 0.99
_SAMPLE, _ROWS_TO_RANK_BY, _FEWEST_FOR_EACH = 20_000, 3000, 20


@dataclass(frozen=True, eq=False)
class Tried:
    """Some settings of the inputs, and what follows. `outside` is whether they leave the data."""

    intervals: Intervals
    outside: Mask
    chances: Chances | None

    def take(self, rows: range) -> "Tried":
        """Return the results for only these rows."""
        chances = self.chances and Chances._make(part[rows] for part in self.chances)
        return Tried(self.intervals.take(rows), self.outside[rows], chances)


@dataclass(frozen=True, eq=False)
class Profile:
    """One row's intervals, with curves of how they change along each input.

    `row` is the one row with these values, and `curves` follow each dial's grid.
    """

    values: Values
    dials: Sequence[Dial]
    row: Tried
    curves: Sequence[Tried]


class TableRows(NamedTuple):
    """The table's inputs, which rows have a result for every goal, and which met them all."""

    inputs: pd.DataFrame
    is_judged: Mask
    met: Mask


class Profiler:
    """Computes one row's intervals as its inputs move.

    `assessor` gives the chances, if there are goals.
    """

    def __init__(self, fitted: IntervalModel, assessor: Assessor | None = None) -> None:
        table = fitted.known
        if table is None or table.scenario.data.is_given:
            raise InputError(NO_INPUTS)
        self.fitted, self.assessor, self._table = fitted, assessor, table
        self._data = table.scenario.data
        self._rows = np.arange(0, len(table.inputs), 1 + len(table.inputs) // _SAMPLE)
        self.sample = self._inputs_of(table.rows.features.iloc[self._rows])

    @property
    def names(self) -> list[str]:
        """The inputs, and the column within whose groups the intervals are calibrated."""
        return list(self.sample.columns)

    @property
    def ranked(self) -> list[str]:
        """The inputs' names, from the one that moves the predictions most."""
        if "ranked inputs" not in self._table.memo:
            self._table.memo["ranked inputs"] = self._by_importance()
        ranked = [name for name in self._table.memo["ranked inputs"] if name in self.sample]
        return list(dict.fromkeys([*ranked, *self.names]))

    @property
    def knowable(self) -> tuple[str, ...]:
        """The targets that a row's values may hold as known."""
        data = self._data
        numbers = (t for t, kind in zip(data.targets, data.kinds, strict=True) if kind.is_a_number)
        return tuple(numbers) if data.partial and len(data.targets) > 1 else ()

    @cached_property
    def typical(self) -> Values:
        """The inputs of a real row near the middle of the table.

        The medians of all inputs may make a row like no other.
        """
        rows = self.sample
        if self._data.holdout.in_time_order:
            rows = rows.iloc[-max(1, len(rows) // 10) :]
        distances = np.zeros(len(rows))
        for _, column in rows.items():
            if holds_text(column):
                distances += 0.25 * (1 - column.map(column.value_counts(normalize=True)).fillna(0))
            else:
                distances += ((column.rank(pct=True) - 0.5) ** 2).fillna(1)
        return self.values_of(rows.iloc[[int(np.argmin(distances))]])

    @cached_property
    def at_the_typical_row(self) -> Tried:
        """The intervals and chances at the typical row."""
        return self.tried(self.frame(self.typical, {}))

    @cached_property
    def mixtures(self) -> list[FixedSum]:
        """The inputs that are shares of a whole. When one of them moves, the others follow."""
        found = self._data.description.shares_among(tuple(self.names))
        return [FixedSum(dict.fromkeys(each.columns, 1.0), each.whole) for each in found]

    @cached_property
    def tangled(self) -> list[str]:
        """The inputs whose curvature the table cannot tell apart, since their squares go together.

        A two-level design with centre points is such a table: it shows that there is a bend, but
        not which input causes it.
        """
        numbers = self.sample.select_dtypes("number").dropna()
        numbers = numbers.loc[:, numbers.nunique() == 3]
        away = (numbers - (numbers.max() + numbers.min()) / 2).abs()
        alike = (away.corr() > _ALIKE).sum() > 1
        return [str(name) for name in alike.index[alike]]

    @cached_property
    def table_rows(self) -> TableRows:
        """The table's inputs, with which rows can be judged on the goals and which met them."""
        rows = self._table.rows
        truth, goals = self.fitted.rules.with_totals(rows.truth), Goals()
        if self.assessor:
            goals = self.assessor.goals
        blanks = np.isnan(truth[:, [bound.target for bound in goals.bounds]]).sum(axis=1)
        is_judged = (blanks == 0) & bool(goals)
        return TableRows(self._inputs_of(rows.features), is_judged, goals.met(truth))

    @cached_property
    def usual_targets(self) -> Array:
        """The 5% and 95% quantiles of each target and total in the table, as (2, d)."""
        truth = self.fitted.rules.with_totals(self._table.rows.truth[self._rows])
        return np.quantile(truth, [0.05, 0.95], axis=0)

    def values_of(self, row: pd.DataFrame) -> Values:
        """Return a one-row frame's inputs as plain values, by name."""
        return {name: values_of(column)[0] for name, column in self._inputs_of(row).items()}

    def start_and_now(self, row: pd.DataFrame) -> tuple[Values, Values]:
        """Return the values to start from, and those of a row that may have only some inputs.

        A typical row supplies the other inputs, and is then also the start.
        """
        whole, own = self.frame(self.typical, {}), [name for name in self.names if name in row]
        truth = self._data.truth_in(row)[0] if self.knowable else ()
        given = dict(zip(self._data.targets, truth, strict=False))
        known = {name: float(value) for name, value in given.items() if not np.isnan(value)}
        # As in a row to predict, a full set of targets is what came true, and leaves none unknown.
        is_partial = len(known) < len(given)
        known = {name: known[name] for name in self.knowable if is_partial and name in known}
        if not (own or known):
            raise InputError(f"The row has none of the inputs, {wording.names(self.names)}.")
        values = self.values_of(pd.concat([whole.drop(columns=own), row[own]], axis=1))
        values |= changed(self.mixtures, values, {name: values[name] for name in own})
        return values if len(own) == len(self.names) else self.typical, values | known

    def with_values(self, given: Mapping[str, Value]) -> Values:
        """Return a typical row with these values, which may be text, in place of its own."""
        read: Values = {}
        for name, value in given.items():
            column = self.sample[name] if name in self.sample else pd.Series([0.0], name=name)
            read[name] = read_value(column, value)
        values = self.typical | changed(self.mixtures, self.typical, read)
        return {name: v for name, v in values.items() if v is not None or name in self.sample}

    def completed(self, values: Mapping[str, Any]) -> Values:
        """Return these values, with a typical row's for inputs that are missing or mistyped."""

        def fits(name: str) -> bool:
            """Return whether the values have this input, as a blank or in its own type."""
            if name not in values or values[name] is None:
                return name in values
            column = self.sample[name]
            if column.dtype.kind == "M":
                return isinstance(values[name], str) and _is_a_date(values[name])
            return isinstance(values[name], str) == holds_text(column)

        inputs = {name: values[name] if fits(name) else v for name, v in self.typical.items()}
        return inputs | {n: values[n] for n in self.knowable if isinstance(values.get(n), float)}

    def dial(self, name: str, *rows: Values) -> Dial:
        """Return the dial of the named input, extended to show these rows' values."""
        if name not in self.sample:
            raise InputError(
                f"{wording.quoted(name)} is no input. The inputs are {wording.names(self.names)}."
            )
        dial = dial_of(self.sample[name], as_categories=name == self.fitted.terms.group_column)
        for values in rows:
            dial = dial.including(values[name])
        return dial

    def profile(self, values: Values, dials: Sequence[Dial]) -> Profile:
        """Return the intervals at these values, and along each dial with the other inputs held."""
        edges = np.cumsum([1, *(len(dial.grid) for dial in dials)]).tolist()
        columns: dict[str, list[Value]] = {}
        beyond = np.zeros(edges[-1], bool)
        for dial, (start, end) in zip(dials, pairwise(edges), strict=True):
            along = {dial.name: list(map(dial.value_at, dial.grid))}
            for name, cells in with_followers(self.mixtures, values, along).items():
                columns.setdefault(name, [values[name]] * edges[-1])[start:end] = cells
        for dial in dials:
            beyond |= dial.is_beyond(np.array([dial.place(v) for v in columns[dial.name]]))
        with without_blas_threads():
            every = self.tried(self.frame(values, columns), beyond)
        curves = [every.take(range(*pair)) for pair in pairwise(edges)]
        return Profile(values, dials, every.take(range(1)), curves)

    def frame(self, values: Values, varied: Mapping[str, Sequence[Value]]) -> pd.DataFrame:
        """Return a frame in which the `varied` columns vary, and all others hold these values."""
        count, columns = max(map(len, varied.values()), default=1), {}
        for name, dtype in self.sample.dtypes.items():
            cells = varied.get(name, [values[name]] * count)
            if dtype.kind == "M":
                columns[name] = pd.to_datetime(cells, format="ISO8601")
            else:
                columns[name] = np.array(cells, np.float64 if dtype.kind in "fiub" else object)
        for name in self.knowable:
            columns[name] = np.array(varied.get(name, [values.get(name)] * count), np.float64)
        return pd.DataFrame(columns)

    def tried(self, frame: pd.DataFrame, beyond: Mask | None = None) -> Tried:
        """Return the intervals and chances for these settings of the inputs.

        `beyond` marks those that are already known to lie outside the data.
        """
        intervals = predicted(self.fitted, self._to_predict(frame))
        outside = self._leaves_the_data(intervals)
        if beyond is not None:
            outside |= beyond
        return Tried(intervals, outside, self.assessor.of(intervals) if self.assessor else None)

    def of_cases(self, cases: Sequence[Case]) -> Tried:
        """Return the intervals and chances for saved cases, with a row for each."""
        rows = [self.completed(case.values) for case in cases]
        columns = {n: [values.get(n) for values in rows] for n in (*self.names, *self.knowable)}
        frame = self.frame(rows[0], columns)
        return self.tried(frame, self.is_beyond(frame))

    def is_beyond(self, frame: pd.DataFrame) -> Mask:
        """Return which settings have a number outside the range that the table has for it."""
        beyond = np.zeros(len(frame), bool)
        for name, (least, most) in self._ranges.items():
            places = as_times(frame[name])
            beyond |= (places < least) | (places > most)
        return beyond

    @cached_property
    def _ranges(self) -> dict[str, tuple[float, float]]:
        """The lowest and highest value of each numeric input in the table."""
        numbers = self._known_inputs.select_dtypes("number")
        return {str(name): (column.min(), column.max()) for name, column in numbers.items()}

    @property
    def _known_inputs(self) -> pd.DataFrame:
        """The inputs of all rows that the intervals were learned and tested on."""
        return self._table.inputs

    def _to_predict(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return the rows to give the fitted model for these settings of the inputs."""
        return frame

    def _leaves_the_data(self, intervals: Intervals) -> Mask:
        """Return which rows the verdict would flag, or are further out than most held-out rows."""
        outside = np.zeros(len(intervals.frame), bool)
        for odd in odd_cells(Evidence(self.fitted, intervals)):
            outside |= odd.rows
        if near := neighbourhood(self._table):
            outside |= near.distances(intervals.frame) > near.edge
        return outside

    def _inputs_of(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return the columns that can be moved, for some of the source's rows."""
        inputs, group = self._data.inputs(rows), self.fitted.terms.group_column
        if group and group not in rows:
            raise InputError(f"The row lacks {wording.quoted(group)}, its group. Add that column.")
        return inputs if group is None or group in inputs else inputs.assign(**{group: rows[group]})

    def _by_importance(self) -> list[str]:
        """Return the inputs' names, ordered by how far shuffling each one moves the predictions.

        Moves are measured in each target's SDs.
        """
        names, rng = self.names, np.random.default_rng(0)
        count = max(_FEWEST_FOR_EACH, _ROWS_TO_RANK_BY // len(names))
        own, others = (self.sample.iloc[rng.integers(len(self.sample), size=count)] for _ in "ab")
        frame = pd.concat([own] * (len(names) + 1), ignore_index=True)
        for block, name in enumerate(names, 1):
            frame.iloc[block * count : (block + 1) * count, block - 1] = others[name].array
        d = len(self._data.targets)
        points = self.fitted.predict(self._to_predict(frame)).point[:, :d]
        points = points.reshape(len(names) + 1, count, d)
        spread = self._table.rows.truth[self._rows].std(axis=0)
        moves = np.abs(points[1:] - points[0]).mean(axis=1) / np.where(spread > 0, spread, 1)
        return [names[i] for i in np.argsort(-moves.sum(axis=1), kind="stable")]


def _is_a_date(text: str) -> bool:
    return not pd.isna(pd.to_datetime(text, format="ISO8601", errors="coerce"))
