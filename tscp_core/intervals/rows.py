"""Intervals for rows, in the targets' own units."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.intervals.groups_and_limits import check_limits
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.band import Band
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.runs.run import Run
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.reading import FileConventions, numeric_column
from tscp_core.wording import counted, listing, quoted

CSV_PARTS = ("prediction", "lower", "upper")


@dataclass(frozen=True, eq=False)
class Intervals:
    """`ends` is (m, d, 2).

    `truth` is NaN where unknown. A row cut to its limits is still `unbounded`.
    """

    frame: pd.DataFrame
    targets: tuple[str, ...]
    point: Array
    ends: Array
    truth: Array
    unbounded: Mask
    notes: tuple[str, ...]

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

    def row_names(self, rows: Sequence[int] | Index, id_column: str | None) -> pd.DataFrame:
        """Each row's number in its file, and its own name if it has one."""
        names = pd.DataFrame({"Row": self.frame.index[rows] + 1})
        if id_column is not None:
            names["Name"] = labels(self.frame[id_column].iloc[rows])
        return names

    def table(self, rows: Sequence[int], id_column: str | None = None) -> pd.DataFrame:
        """A line for each target of each of these rows."""
        chosen = list(rows)
        results = np.where(np.isnan(self.truth), "–", np.where(self.missed, "miss", "hit"))
        return pd.DataFrame(
            {
                **self.row_names(np.repeat(chosen, len(self.targets)), id_column),
                "target": self.targets * len(chosen),
                "prediction": self.point[chosen].ravel(),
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


def predict_rows(run: Run, box: Calibration, frame: pd.DataFrame) -> Intervals:
    """Columns are matched by name."""
    run.source.inputs(frame)  # names a missing column, or a cell that cannot be used
    return apply_box(box, run.targets, frame, run.fit.predictor.band(frame))


def saved_targets(box: Calibration) -> tuple[str, ...]:
    return box.targets or tuple(f"Y{j + 1}" for j in range(len(box.thresholds)))


def saved_kind(box: Calibration) -> str:
    return box.residual_kind or next(
        key for key, kind in RESIDUAL_KINDS.items() if kind.signed == box.signed
    )


def saved_conventions(box: Calibration | None) -> FileConventions:
    """Groups named by codes such as 01 must not be read as numbers."""
    if box is None or box.group_column is None:
        return FileConventions()
    are_codes = any(re.fullmatch(r"0\d+", name) for name in box.groups)
    return FileConventions(frozenset([box.group_column] if are_codes else []))


def apply_saved(box: Calibration, frame: pd.DataFrame, columns: PredictionColumns) -> Intervals:
    return apply_box(box, saved_targets(box), frame, columns.band(frame))


def apply_box(
    box: Calibration, targets: tuple[str, ...], frame: pd.DataFrame, band: Band
) -> Intervals:
    unknown = np.full(len(frame), np.nan)
    truth = np.column_stack([numeric_column(frame, t) if t in frame else unknown for t in targets])
    thresholds, notes = _thresholds_by_row(box, frame)
    point, ends = band.point, band.intervals(thresholds)
    unbounded = np.any(np.isinf(ends).reshape(len(ends), -1), axis=1)
    if box.limits is not None:
        check_limits(box.limits, truth, targets)
        point = np.clip(point, box.limits[0], box.limits[1])
        ends = np.clip(ends, box.limits[0, :, None], box.limits[1, :, None])
    if lacking := int((~band.complete).sum()):
        notes.append(f"Unbounded in {counted(lacking, 'row')} with a blank prediction or scale.")
    if renamed := renamed_inputs(frame, (f"{t}_{part}" for t in targets for part in CSV_PARTS)):
        notes.append(
            f'In the CSV, the input\'s own {listing(map(quoted, renamed))} get "(input)" added to '
            "their names, to tell them from the results."
        )
    return Intervals(frame, targets, point, ends, truth, unbounded, (*box.notes, *notes))


def _thresholds_by_row(box: Calibration, frame: pd.DataFrame) -> tuple[Array, list[str]]:
    if box.group_column is None:
        return box.thresholds, []
    if box.group_column not in frame:
        raise InputError(
            f"The calibration is within groups of {quoted(box.group_column)}, and the file has no "
            "such column. Add it."
        )
    codes, names = pd.factorize(labels(frame[box.group_column]))
    unbounded = np.full(len(box.thresholds), np.inf)
    by_group = [box.groups[name].thresholds if name in box.groups else unbounded for name in names]
    unseen = [quoted(name) for name in names if name not in box.groups]
    notes = [f"Unbounded in {listing(unseen)}: no calibration row is from there."] if unseen else []
    return np.array(by_group)[codes], notes


def renamed_inputs(frame: pd.DataFrame, added: Iterable[str]) -> dict[str, str]:
    renamed = {}
    for name in added:
        free = name
        while free in frame.columns:
            free += " (input)"
        if free != name:
            renamed[name] = free
    return renamed
