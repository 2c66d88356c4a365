"""Intervals for rows, in the targets' own units."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core import formats
from tscp_core.errors import InputError
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.forecast import Forecast
from tscp_core.sources.reading import Habits, numeric_column
from tscp_core.sources.reading.table import counted, listing, quoted
from tscp_core.studies.deployment import check_limits
from tscp_core.studies.export import spreadsheet_csv
from tscp_core.studies.predictions import PredictionColumns, numeric_columns
from tscp_core.studies.run import Run
from tscp_core.studies.table_source import TableSource, require_columns

_PARTS = ("prediction", "lower", "upper")


@dataclass(frozen=True, eq=False)
class Intervals:
    """`ends` is (m, d, 2). `truth` is NaN where it is not known."""

    frame: pd.DataFrame
    targets: tuple[str, ...]
    point: Array
    ends: Array
    truth: Array
    notes: tuple[str, ...]

    @property
    def missed(self) -> Mask:
        """(m, d) whether a known value is outside its interval."""
        return (self.truth < self.ends[..., 0]) | (self.truth > self.ends[..., 1])

    @property
    def known(self) -> Mask:
        """(m,) whether all of a row's targets are known."""
        return ~np.any(np.isnan(self.truth), axis=1)

    @property
    def covered(self) -> Mask:
        """(m,) whether no known value of a row is outside."""
        return ~np.any(self.missed, axis=1)

    def table(self, rows: Sequence[int]) -> pd.DataFrame:
        """A line for each target of each of these rows."""
        chosen = list(rows)
        results = np.where(np.isnan(self.truth), "–", np.where(self.missed, "miss", "hit"))
        return pd.DataFrame(
            {
                "Row": np.repeat(self.frame.index[chosen] + 1, len(self.targets)),
                "target": self.targets * len(chosen),
                "prediction": self.point[chosen].ravel(),
                "lower": self.ends[chosen, :, 0].ravel(),
                "upper": self.ends[chosen, :, 1].ravel(),
                "actual": self.truth[chosen].ravel(),
                "Result": results[chosen].ravel(),
            }
        )

    def to_csv(self) -> bytes:
        """The input's columns, then each target's prediction, lower and upper end."""
        added = {}
        for j, target in enumerate(self.targets):
            for part, values in zip(_PARTS, (self.point[:, j], *self.ends[:, j].T), strict=True):
                column = pd.Series(values, index=self.frame.index)
                # A spreadsheet would take -inf for a formula.
                if np.isinf(values).any():
                    column = column.astype(object).mask(np.isinf(values), formats.UNBOUNDED)
                added[f"{target}_{part}"] = column
        kept = self.frame.rename(columns=_renamed_inputs(self.frame, self.targets))
        return spreadsheet_csv(pd.concat([kept, pd.DataFrame(added)], axis=1))


def methods_table(by_method: Mapping[str, Intervals]) -> pd.DataFrame:
    """The first row of each method's intervals."""
    tables = {method: intervals.table([0]) for method, intervals in by_method.items()}
    return pd.concat(tables, names=["method"]).reset_index(level=0).reset_index(drop=True)


def held_out_rows(run: Run) -> pd.DataFrame:
    """The test rows with their targets."""
    if isinstance(run.source, TableSource):
        return run.test.frame
    return run.test.frame.join(pd.DataFrame(run.test.truth, columns=list(run.targets)))


def blank_rows(run: Run) -> pd.DataFrame:
    """A table's rows that lack a target: the ones to predict."""
    if isinstance(run.source, TableSource):
        return run.source.frame.iloc[run.source.blank_rows]
    return run.test.frame.iloc[:0]


def predict_rows(run: Run, box: Calibration, frame: pd.DataFrame) -> Intervals:
    """Columns are matched by name."""
    if isinstance(run.source, TableSource):
        given = run.source.predictions
        require_columns(frame, given.names if given else run.source.features)
    else:
        require_columns(frame, run.source.features)
        numeric_columns(frame, run.source.features)  # names a cell that is not a number
    return _apply(box, run.targets, frame, run.fit.forecast(frame))


def saved_targets(box: Calibration) -> tuple[str, ...]:
    return box.targets or tuple(f"Y{j + 1}" for j in range(len(box.thresholds)))


def saved_kind(box: Calibration) -> str:
    return box.residual_kind or ("quantile" if box.signed else "absolute")


def saved_habits(box: Calibration | None) -> Habits:
    """Groups named by codes such as 01 must not be read as numbers."""
    if box is None or box.group_column is None:
        return Habits()
    are_codes = any(re.fullmatch(r"0\d+", name) for name in box.groups)
    return Habits(frozenset([box.group_column] if are_codes else []))


def apply_saved(box: Calibration, frame: pd.DataFrame, columns: PredictionColumns) -> Intervals:
    return _apply(box, saved_targets(box), frame, columns.forecast(frame))


def _apply(
    box: Calibration, targets: tuple[str, ...], frame: pd.DataFrame, forecast: Forecast
) -> Intervals:
    unknown = np.full(len(frame), np.nan)
    truth = np.column_stack([numeric_column(frame, t) if t in frame else unknown for t in targets])
    thresholds, notes = _thresholds_by_row(box, frame)
    point, ends = forecast.point, forecast.intervals(thresholds)
    if box.limits is not None:
        check_limits(box.limits, truth, targets)
        point = np.clip(point, box.limits[0], box.limits[1])
        ends = np.clip(ends, box.limits[0, :, None], box.limits[1, :, None])
    if lacking := int((~forecast.complete).sum()):
        notes.append(f"Unbounded in {counted(lacking, 'row')} with a blank prediction or scale.")
    if renamed := _renamed_inputs(frame, targets):
        notes.append(
            f'In the CSV, the input\'s own {listing(map(quoted, renamed))} get "(input)" added to '
            "their names, to tell them from the results."
        )
    return Intervals(frame, targets, point, ends, truth, (*box.notes, *notes))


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


def _renamed_inputs(frame: pd.DataFrame, targets: Sequence[str]) -> dict[str, str]:
    renamed = {}
    for name in (f"{target}_{part}" for target in targets for part in _PARTS):
        free = name
        while free in frame.columns:
            free += " (input)"
        if free != name:
            renamed[name] = free
    return renamed
