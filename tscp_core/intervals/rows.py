"""Intervals for rows, in the targets' own units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.kinds import ResidualKind
from tscp_core.settings.rules import Rules
from tscp_core.sources.reading import numeric_column
from tscp_core.wording import counted, listing, quoted

CSV_PARTS = ("prediction", "lower", "upper")
ONLY_THE_MIDDLE = "This model gives quantiles, so its prediction is only the middle of the two."


@dataclass(frozen=True, eq=False)
class Intervals:
    """`ends` is (m, d, 2).

    `truth` is NaN where unknown. A row cut to its limits is still `unbounded`. `bands` are
    those that the ends came from: one, or one for each fold. `given` marks the known values that
    narrowed their row's other intervals, and stand as their own.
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

    @cached_property
    def missed(self) -> Mask:
        """(m, d) whether a known value is outside its interval."""
        return (self.truth < self.ends[..., 0]) | (self.truth > self.ends[..., 1])

    @cached_property
    def known(self) -> Mask:
        """(m,) whether all of a row's targets are known."""
        return ~np.any(np.isnan(self.truth), axis=1)

    @cached_property
    def covered(self) -> Mask:
        """(m,) whether no known value of a row is outside."""
        return ~np.any(self.missed, axis=1)

    @property
    def is_given(self) -> Mask:
        return np.zeros(self.truth.shape, bool) if self.given is None else self.given

    @property
    def errors(self) -> Array:
        return self.truth - self.point

    def columns(self) -> dict[str, Array]:
        """What every export adds to the input's columns."""
        parts = self.point, self.ends[..., 0], self.ends[..., 1]
        return {
            f"{target}_{name}": part[:, j]
            for j, target in enumerate(self.targets)
            for name, part in zip(CSV_PARTS, parts, strict=True)
        }

    def take(self, rows: Sequence[int]) -> "Intervals":
        arrays = {
            name: getattr(self, name)[rows] for name in ("point", "ends", "truth", "unbounded")
        }
        bands = tuple(band.take(np.asarray(rows, np.intp)) for band in self.bands)
        given = None if self.given is None else self.given[rows]
        return replace(self, frame=self.frame.iloc[rows], bands=bands, given=given, **arrays)

    def row_names(self, rows: Sequence[int] | Index, names: np.ndarray | None) -> pd.DataFrame:
        """Each row's number in its file, and its own name if it has one."""
        numbers = pd.DataFrame({"Row": self.frame.index[rows] + 1})
        return numbers if names is None else numbers.assign(Name=names)

    def table(self, rows: Sequence[int], names: np.ndarray | None = None) -> pd.DataFrame:
        """A line for each target of each of these rows."""
        chosen, named = list(rows), self.row_names(list(rows), names)
        results = np.where(np.isnan(self.truth), "–", np.where(self.missed, "miss", "hit"))
        results = np.where(self.is_given, "known", results)
        return pd.DataFrame(
            {
                **named.loc[named.index.repeat(len(self.targets))].reset_index(drop=True),
                "target": self.targets * len(chosen),
                self.point_name: self.point[chosen].ravel(),
                "lower": self.ends[chosen, :, 0].ravel(),
                "upper": self.ends[chosen, :, 1].ravel(),
                "actual": self.truth[chosen].ravel(),
                "Result": results[chosen].ravel(),
            }
        )


def methods_table(by_method: Mapping[str, Intervals]) -> pd.DataFrame:
    """The first row of each method's intervals."""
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
    unknown, notes = np.full(len(frame), np.nan), list(notes)
    columns = [numeric_column(frame, name) if name in frame else unknown for name in rules.targets]
    truth = rules.with_totals(np.column_stack(columns))
    rules.check(truth)
    is_open = np.isinf(ends) & rules.needed.T[: ends.shape[1]]
    unbounded = np.any(is_open.reshape(len(ends), -1), axis=1)
    if ends.shape[1] < len(rules.names):
        lower, upper = ends[..., 0], ends[..., 1]
        totals = np.stack([rules.sums(lower, upper), rules.sums(upper, lower)], axis=-1)
        point, ends = np.hstack([point, rules.sums(point)]), np.hstack([ends, totals])
    if lacking := int(np.isnan(point).any(axis=1).sum()):
        notes.append(f"Unbounded in {counted(lacking, 'row')} with a blank prediction or scale.")
    if renamed := renamed_inputs(frame, (f"{t}_{part}" for t in rules.names for part in CSV_PARTS)):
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
    )


def renamed_inputs(frame: pd.DataFrame, added: Iterable[str]) -> dict[str, str]:
    renamed, taken = {}, set(frame.columns.tolist())
    for name in added:
        free = name
        while free in taken:
            free += " (input)"
        if free != name:
            renamed[name] = free
    return renamed
