"""A backtest as a source: each forecast is a row, and its steps are the targets."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Index, rows_needed
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.splits import Sizes, Split
from tscp_core.sources.data_set import Timeline
from tscp_core.sources.feature_columns import require_columns
from tscp_core.sources.forecast_columns import ForecastColumns
from tscp_core.sources.forecast_paths import Paths, find_paths, superseded
from tscp_core.sources.forecast_scales import kinds_of, scales_of
from tscp_core.sources.holdout import Holdout, InTimeOrder
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.reading import Table
from tscp_core.sources.table_source import TableSource
from tscp_core.wording import counted, quoted

FORECAST_KINDS = [key for key, kind in RESIDUAL_KINDS.items() if kind.roles == ("prediction",)]
_BY_ORIGIN = InTimeOrder("Origin")
_USUAL_CALIBRATION_ORIGINS = 100
# Forecasts that must have come true for a finite band at the usual level, and for a steady one.
_FEWEST_KNOWN, _ENOUGH_KNOWN = 9, 20
# For each role that a residual kind may have, what follows a step's name in its column.
_SUFFIXES = {
    "prediction": " forecast",
    "scale": " size of errors",
    "lower": " lower quantile",
    "upper": " upper quantile",
}


@dataclass(frozen=True)
class ForecastSource(TableSource):
    """A backtest as a source, in which each forecast is a row and its steps are the targets."""

    holdout: Holdout = _BY_ORIGIN
    paths: Paths = field(kw_only=True, compare=False, repr=False)
    file: Table = field(kw_only=True, compare=False, repr=False)
    # If the backtest is of our own making, what to say of it.
    own_backtest: tuple[str, ...] = ()
    # The series whose latest value is older than in nearly all of that backtest.
    stale: tuple[str, ...] = ()
    # The series of that history which get no forecast, since they ended long ago or never began.
    left_out: tuple[str, ...] = ()
    # The targets with values after another target's last one, where that history was cut off.
    known_later: tuple[str, ...] = ()
    # How many times after that history have rows. Those beyond the last step get no forecast.
    times_given: int = 0

    @property
    def measures(self) -> dict[str, tuple[str, ...]]:
        """Maps each measured quantity to the targets that are its steps."""
        count, names = self.paths.rows.shape[1], enumerate(self.paths.measures)
        return {name: self.targets[k * count : (k + 1) * count] for k, name in names}

    @property
    def lacks_complete_rows(self) -> bool:
        """False, since forecasts are never calibrated target by target."""
        return False

    @property
    def is_given(self) -> bool:
        """Whether the forecasts are the user's, and not from a backtest of our own."""
        return not self.own_backtest

    @cached_property
    def has_one_window(self) -> bool:
        """Whether all series were backtested over one window, so that none came true earlier."""
        return has_one_window(self.paths)

    @cached_property
    def remarks(self) -> tuple[str, ...]:
        """Sentences that tell the user how the forecasts were read."""
        paths, series = self.paths, len(set(self.paths.series))
        steps = "up to " * bool(paths.absent.any()) + counted(paths.rows.shape[1], "step")
        read = f"Read as {counted(len(paths.rows), 'forecast')} of {steps}, in {series:,} series."
        remarks = list(self.own_backtest or [read])
        origins = np.unique(paths.made)
        if (np.searchsorted(origins, paths.ends) > np.searchsorted(origins, paths.made) + 1).any():
            remarks.append(
                "Forecasts still under way at the first tested origin neither calibrate nor test."
            )
        if lacking := int(paths.absent.any(axis=1).sum()):
            remarks.append(
                f"Some steps are missing in {counted(lacking, 'forecast')}. Steps count from each "
                "origin, and a forecast is judged on those that it has."
            )
        return (*remarks, *(() if self.own_backtest else super().remarks))

    def settings(self) -> dict[str, object]:
        """Return the number of forecasts and steps, and where they came from, for a reader."""
        return {
            "Forecasts": self.row_count,
            "Steps": self.paths.rows.shape[1],
            "Forecast": "From recent values" if self.own_backtest else self.paths.columns.model,
        }

    def followed_by(self, new: Table, identity: str = "") -> "ForecastSource":
        """Return these forecasts with new ones, which replace those for the same steps.

        A forecast is sized by what was known at its origin, so new rows must join their table.
        Where several tables share a cache, `identity` must tell them apart.
        """
        assert self.predictions is not None
        paths, kind = self.paths, self.predictions.residual
        table = self.file.without_rows(superseded(self.file, new, paths)).followed_by(new)
        # Absolute residuals of several series have become normalized ones, and will again.
        kind = kind if kind in FORECAST_KINDS else "absolute"
        return forecast_source(
            table, identity, self.name, paths.columns, kind, paths.measures, partial=self.partial
        )

    def with_groups(self, column: str) -> "ForecastSource":
        """Return these forecasts with a column of the long table that puts each in one group."""
        groups, blame = self._groups_of_steps(column), quoted(column)
        if (groups != groups[:, :1]).any():
            raise InputError(
                f"{blame} changes from step to step within a forecast, so that forecast would "
                "belong to several groups. Calibrate within a column that describes a whole "
                "series, such as its region."
            )
        if column in self.frame and not np.array_equal(labels(self.frame[column]), groups[:, 0]):
            raise InputError(f"A table of forecasts has a {blame} of its own. Rename that column.")
        frame = self.frame.assign(**{column: groups[:, 0]})
        return replace(self, frame=frame, identity=f"{self.identity} within {column}")

    def _groups_of_steps(self, column: str) -> np.ndarray:
        """Return a column's (forecasts, steps) labels."""
        require_columns(self.paths.long, [column])
        return labels(self.paths.long[column])[self.paths.rows]

    def check_future(self) -> None:
        """Refuse if the next forecasts need inputs that are not there. Finished ones need none."""

    def check_enough_origins(self) -> None:
        """Refuse a backtest in which fewer than two forecasts had come true by its last origin."""
        origins, ends = (part[self.usable_rows] for part in self._clock)
        if (known := int((ends <= origins.max(initial=-np.inf)).sum())) < 2:
            raise InputError(_too_few_origins(known))

    def usual_sizes(self, alpha: float = 0.1) -> Sizes:
        """Return the default split: the early origins calibrate, and all later ones test.

        About a third calibrate, or more if too few of those would have come true.
        """
        origins, ends = (part[self.usable_rows] for part in self._clock)
        distinct = np.unique(origins)
        first = min(_USUAL_CALIBRATION_ORIGINS, max(1, len(distinct) // 3), len(distinct) - 1)
        known = np.searchsorted(np.sort(ends), distinct, "right")
        if known[first] < _FEWEST_KNOWN:
            enough = _ENOUGH_KNOWN if known[-1] >= 2 * _ENOUGH_KNOWN else _FEWEST_KNOWN
            first = min(int(np.searchsorted(known, enough)), len(distinct) - 1)
        if known[first] < rows_needed(alpha):
            first = min(int(np.searchsorted(known, rows_needed(alpha))), len(distinct) - 1)
        calibration = max(2, int((origins < distinct[first]).sum()))
        return Sizes(calibration, self.row_count - calibration)

    def timeline(self, frame: pd.DataFrame) -> Timeline:
        """Return these forecasts' origins, ends, series, kinds and absent steps."""
        rows, (made, ends) = frame.index.to_numpy(), self._clock
        absent = np.tile(self.paths.absent[rows], len(self.paths.measures))
        return Timeline(made[rows], ends[rows], self.paths.series[rows], self._kinds[rows], absent)

    def split(self, sizes: Sizes, seed: int) -> Split:
        """Split the forecasts: the latest test, and those that had ended by then calibrate."""
        (origins, ends), rows = self._clock, self.usable_rows
        rows = rows[np.argsort(origins[rows], kind="stable")]
        first = origins[rows[-min(sizes.test, len(rows))]]
        known: Index = rows[ends[rows] <= first][-sizes.calibration :]
        if len(known) < 2:
            raise InputError(_too_few_origins(len(known)))
        return Split(rows[:0], known, rows[origins[rows] >= first])

    @cached_property
    def _kinds(self) -> np.ndarray:
        """The kind of each forecast's series, or an empty text where kinds are not told apart."""
        is_one = self.has_one_window or len(set(self.paths.series)) == 1
        return np.full(len(self.frame), "", object) if is_one else kinds_of(self.paths)

    @cached_property
    def _clock(self) -> tuple[Array, Array]:
        """Each forecast's origin and end.

        Within one window, half of the series count as earlier.
        """
        if not self.has_one_window:
            return self.paths.made, self.paths.ends
        turns = np.full(len(self.frame), 2.0)
        turns[self.usable_rows] = pd.factorize(self.paths.series)[0][self.usable_rows] % 2
        return turns, turns + 0.5


def _too_few_origins(known: int) -> str:
    """Return the message for a backtest in which too few forecasts had come true."""
    return (
        f"There are too few origins: only {counted(known, 'forecast')} had come true when the "
        "first tested one was made. Backtest from more origins, or test on fewer."
    )


def has_one_window(paths: Paths) -> bool:
    """Return whether many series were backtested, but none came true before the last origin."""
    known = np.isfinite(paths.side_by_side(paths.measures)).all(axis=1)
    is_wide = len(set(paths.series[known])) >= _ENOUGH_KNOWN
    return bool(is_wide and paths.ends[known].min() > paths.made[known].max())


def forecast_source(
    table: Table,
    identity: str,
    name: str,
    columns: ForecastColumns,
    kind: str = "absolute",
    measures: dict[str, str] | None = None,
    *,
    partial: bool = False,
) -> ForecastSource:
    """Return a table with one step a row as a source with one forecast a row.

    If several quantities were forecast, `measures` maps each column of actual values to the column
    of its forecasts. The first pair is the one in `columns`.
    """
    if kind not in FORECAST_KINDS:
        raise InputError(
            f"A forecast is one number a step, so it has no {kind} residuals. Choose one of: "
            f"{', '.join(FORECAST_KINDS)}."
        )
    paths = find_paths(table, columns, measures, skips_gaps=partial)
    by_role = [paths.side_by_side(paths.measures.values())]
    if kind == "absolute" and len(set(paths.series)) > 1:
        by_size_alone = has_one_window(paths)
        sizes = [scales_of(paths, each, by_size_alone=by_size_alone) for each in paths.measures]
        kind = "normalized"
        by_role.append(np.repeat(np.column_stack(sizes), paths.rows.shape[1], axis=1))
    frame, targets, predictions = wide_table(paths, kind, by_role)
    source = ForecastSource(
        frame,
        f"{identity}{columns}{paths.measures}",
        name,
        targets,
        predictions=predictions,
        paths=paths,
        file=table,
        partial=partial,
    )
    source.check_enough_origins()
    return source


def wide_table(
    paths: Paths, kind: str, by_role: Sequence[Array]
) -> tuple[pd.DataFrame, tuple[str, ...], PredictionColumns]:
    """Return a frame with one forecast a row, and which columns are its targets and predictions.

    `by_role` has a (forecasts, targets) array for each role of the residual kind.
    """
    numbers = range(1, paths.rows.shape[1] + 1)
    steps = [f"Step {number}" for number in numbers]
    if len(paths.measures) > 1:
        steps = [f"{measure}, step {number}" for measure in paths.measures for number in numbers]
    about = {
        "Forecast": paths.names.astype("string"),
        "Series": paths.series,
        "Origin": paths.origins,
    }
    parts = [pd.DataFrame(about), pd.DataFrame(paths.side_by_side(paths.measures), columns=steps)]
    for role, values in zip(RESIDUAL_KINDS[kind].roles, by_role, strict=True):
        parts.append(pd.DataFrame(values, columns=[step + _SUFFIXES[role] for step in steps]))
    names = tuple(tuple(part.columns) for part in parts[2:])
    return pd.concat(parts, axis=1), tuple(steps), PredictionColumns(kind, names)
