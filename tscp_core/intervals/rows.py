"""Intervals for rows, in the targets' own units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.kinds import ResidualKind
from tscp_core.settings.rules import Rules
from tscp_core.sources.targets.number import NUMBER, TargetKind, Writer, encoded, signs_in
from tscp_core.wording import counted, listing, quoted

PROMISE = "promise"
ONLY_THE_MIDDLE = "This model gives quantiles, so its prediction is only the middle of the two."


@dataclass(frozen=True, eq=False)
class Intervals:
    """The predictions and intervals of m rows for d targets, with any true values.

    `ends` has the shape (m, d, 2).

    `truth` is NaN where unknown. A row cut to its limits is still `unbounded`. `bands` are
    those that the ends came from: one, or one for each fold. `given` marks the known values that
    narrowed their row's other intervals, and stand as their own. Each target's kind says what
    its numbers stand for: labels go by codes, and a set of them stands in the place of both ends.
    `inner` has the same rows at the next lower level. `by_itself` is whether `level` is promised
    for each interval, and not for all together.
    """

    frame: pd.DataFrame
    targets: tuple[str, ...]
    point: Array
    ends: Array
    truth: Array
    unbounded: Mask
    notes: tuple[str, ...]
    point_name: str = "prediction"
    bands: tuple[Band, ...] = ()
    total_count: int = 0
    given: Mask | None = None
    given_kinds: tuple[TargetKind, ...] = ()
    level: float = 0.9
    by_itself: bool = False
    inner: "Intervals | None" = None

    @property
    def levels(self) -> "list[Intervals]":
        """These rows at each of their levels, from the lowest."""
        return [*(self.inner.levels if self.inner else ()), self]

    @property
    def promise(self) -> str:
        """What the levels mean, in a few words."""
        levels = wording.listing((wording.level(each.level) for each in self.levels), most=9)
        return f"{'each by itself' if self.by_itself else 'all together'} at {levels}"

    def around(self, inner: "Intervals") -> "Intervals":
        """Return these intervals with those of a lower level, widened to hold them if need be."""
        ends = np.stack(
            [kind.joined(self.ends[:, j], inner.ends[:, j]) for j, kind in enumerate(self.kinds)], 1
        )
        return replace(self, ends=ends, unbounded=self.unbounded | inner.unbounded, inner=inner)

    @property
    def kinds(self) -> tuple[TargetKind, ...]:
        return self.given_kinds + (NUMBER,) * (len(self.targets) - len(self.given_kinds))

    @property
    def are_numbers(self) -> Mask:
        """A mask of the targets that are numbers, so that differences of values mean something."""
        return np.array([kind.is_a_number for kind in self.kinds])

    @cached_property
    def signs(self) -> Array:
        """For each row and target: −1 if the truth is a bound such as <5, 1 for >5, and else 0."""
        return signs_in(self.frame, self.targets, self.kinds) * ~np.isnan(self.truth)

    @cached_property
    def missed(self) -> Mask:
        """For each row and target, whether a known value is outside its interval."""
        missed = (self.truth < self.ends[..., 0]) | (self.truth > self.ends[..., 1])
        for j, kind in enumerate(self.given_kinds):
            missed[:, j] = kind.missed(self.truth[:, j], self.signs[:, j], self.ends[:, j])
        return missed

    @cached_property
    def known(self) -> Mask:
        """For each row, whether all of its targets are known."""
        return ~np.any(np.isnan(self.truth), axis=1)

    @cached_property
    def covered(self) -> np.ndarray:
        """For each row, how far it is covered.

        That is whether no known value is outside. If each is to hold by itself, it is the share of
        them that are inside.
        """
        if not self.by_itself:
            return ~np.any(self.missed, axis=1)
        judged = (~np.isnan(self.truth) & ~self.is_given).sum(axis=1)
        return 1 - self.missed.sum(axis=1) / np.maximum(judged, 1)

    @property
    def is_given(self) -> Mask:
        return np.zeros(self.truth.shape, bool) if self.given is None else self.given

    @property
    def errors(self) -> Array:
        """For each row and target, the actual value minus the prediction. A wrong label is 1."""
        errors = self.truth - self.point
        return np.where(self.are_numbers, errors, np.abs(np.sign(errors)))

    def columns(self) -> dict[str, np.ndarray]:
        """Return the columns that every export adds to the input's, by their names."""
        return {k: v for j in range(len(self.targets)) for k, v in self.columns_of(j).items()}

    def columns_of(self, j: int, *, for_readers: bool = False) -> dict[str, np.ndarray]:
        """Return one target's prediction, and its ends at each level, by their columns' names."""
        kind, found = self.kinds[j], {}
        make = kind.columns_for_readers if for_readers else kind.columns
        for each in self.levels:
            suffix = f"_{100 * each.level:.10g}" if self.inner else ""
            for part, values in make(self.point[:, j], each.ends[:, j]).items():
                found[f"{self.targets[j]}_{part}{suffix * (part != 'prediction')}"] = values
        return found

    def span_words(self, row: int, target: int, write: Writer = wording.measure) -> str:
        """Return one interval, range of grades or set of labels in words."""
        lower, upper = self.ends[row, target]
        return self.kinds[target].span_words(lower, upper, write)

    def take(self, rows: Sequence[int]) -> "Intervals":
        """Return the intervals of the rows at these positions."""
        arrays = {
            name: getattr(self, name)[rows] for name in ("point", "ends", "truth", "unbounded")
        }
        bands = tuple(band.take(np.asarray(rows, np.intp)) for band in self.bands)
        given = None if self.given is None else self.given[rows]
        frame, inner = self.frame.iloc[rows], self.inner and self.inner.take(rows)
        return replace(self, frame=frame, bands=bands, given=given, inner=inner, **arrays)

    def row_names(self, rows: Sequence[int] | Index, names: np.ndarray | None) -> pd.DataFrame:
        """Return a table of each row's number in its file, and its own name if it has one."""
        numbers = pd.DataFrame({"Row": self.frame.index[rows] + 1})
        return numbers if names is None else numbers.assign(Name=names)

    def table(self, rows: Sequence[int], names: np.ndarray | None = None) -> pd.DataFrame:
        """Return a table with a line for each target of each of these rows."""
        chosen, named = list(rows), self.row_names(list(rows), names)
        results = np.where(np.isnan(self.truth), "–", np.where(self.missed, "miss", "hit"))
        results = np.where(self.is_given, "known", results)
        lines = []
        for j, kind in enumerate(self.kinds):
            parts = dict(kind.columns_for_readers(self.point[chosen, j], self.ends[chosen, j]))
            actual = kind.actuals_for_readers(self.truth[chosen, j], self.signs[chosen, j])
            first = {"target": self.targets[j], self.point_name: parts.pop("prediction")}
            lower_levels = {
                f"At {wording.level(each.level)}": [each.span_words(row, j) for row in chosen]
                for each in self.levels[:-1]
            }
            line = named.assign(
                **first, **parts, **lower_levels, actual=actual, Result=results[chosen, j]
            )
            # As text, a label such as 7 is not taken for a measurement.
            own = [self.point_name, *parts, "actual"] if not kind.is_a_number else []
            lines.append(
                line.astype(dict.fromkeys(own, "string")).astype(dict.fromkeys(own, object))
            )
        table = pd.concat(lines).sort_index(kind="stable").reset_index(drop=True)
        last = [name for name in ("set", "actual", "Result") if name in table]
        return table[[*table.columns.drop(last), *last]]


def methods_table(by_method: Mapping[str, Intervals]) -> pd.DataFrame:
    """Return one table with the first row of each method's intervals."""
    tables = {method: intervals.table([0]) for method, intervals in by_method.items()}
    return pd.concat(tables, names=["method"]).reset_index(level=0).reset_index(drop=True)


def finished(
    rules: Rules,
    kind: ResidualKind,
    frame: pd.DataFrame,
    point: Array,
    ends: Array,
    notes: Sequence[str],
    bands: tuple[Band, ...] = (),
) -> Intervals:
    """Return intervals with the rules applied, and with the frame's own values of the targets.

    If the ends are those of the targets alone, each total gets the sum of its parts' ends.
    """
    notes, kinds = list(notes), rules.kinds
    truth = rules.with_totals(encoded(frame, rules.targets, kinds[: len(rules.targets)]))
    rules.check(truth)
    is_open = np.isinf(ends) & rules.needed.T[: ends.shape[1]]
    unbounded = np.any(is_open.reshape(len(ends), -1), axis=1)
    if ends.shape[1] < len(rules.names):
        lower, upper = ends[..., 0], ends[..., 1]
        totals = np.stack([rules.sums(lower, upper), rules.sums(upper, lower)], axis=-1)
        point, ends = np.hstack([point, rules.sums(point)]), np.hstack([ends, totals])
    if lacking := int(np.isnan(point).any(axis=1).sum()):
        notes.append(f"Unbounded in {counted(lacking, 'row')} with a blank prediction or scale.")
    added = (
        f"{name}_{p}" for name, each in zip(rules.names, kinds, strict=True) for p in each.parts
    )
    if renamed := renamed_inputs(frame, added):
        notes.append(
            f'In the CSV, the input\'s own {listing(map(quoted, renamed))} get "(input)" added to '
            "their names, to tell them from the results."
        )
    if kind.of_quantiles:
        notes.append(ONLY_THE_MIDDLE)
    point_name = "middle" if kind.of_quantiles else "prediction"
    point, ends = rules.finish(point, ends)
    return Intervals(
        frame,
        rules.names,
        point,
        ends,
        truth,
        unbounded,
        tuple(notes),
        point_name,
        bands,
        len(rules.totals),
        given_kinds=rules.given_kinds,
    )


def renamed_inputs(frame: pd.DataFrame, added: Iterable[str]) -> dict[str, str]:
    """Return a new name for each input column whose name is also that of an `added` column."""
    renamed, taken = {}, set(frame.columns.tolist())
    for name in added:
        free = name
        while free in taken:
            free += " (input)"
        if free != name:
            renamed[name] = free
    return renamed
