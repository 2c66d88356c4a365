"""A backtest as a source: each forecast is a row, and its steps are the targets."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.splits import Sizes, Split
from tscp_core.sources.forecast_columns import ForecastColumns
from tscp_core.sources.forecast_paths import Paths, find_paths
from tscp_core.sources.forecast_scales import kinds_of, scales_of
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.reading import Table
from tscp_core.sources.source import Timeline
from tscp_core.sources.table_source import TableSource
from tscp_core.wording import counted

FORECAST_KINDS = [key for key, kind in RESIDUAL_KINDS.items() if kind.roles == ("prediction",)]
_USUAL_CALIBRATION_ORIGINS = 100
# Forecasts that must have come true for a finite band at the usual level, and for a steady one.
_FEWEST_KNOWN, _ENOUGH_KNOWN = 9, 20


@dataclass(frozen=True)
class ForecastSource(TableSource):
    paths: Paths = field(kw_only=True, compare=False, repr=False)
    # If the backtest is of our own making, what to say of it.
    own_backtest: tuple[str, ...] = ()
    # The series whose latest value is older than in nearly all of that backtest.
    stale: tuple[str, ...] = ()
    # The series of that history which get no forecast, since they ended long ago or never began.
    left_out: tuple[str, ...] = ()
    # The targets with values after another target's last one, where that history was cut off.
    known_later: tuple[str, ...] = ()

    @property
    def measures(self) -> dict[str, tuple[str, ...]]:
        count, names = self.paths.rows.shape[1], enumerate(self.paths.measures)
        return {name: self.targets[k * count : (k + 1) * count] for k, name in names}

    @property
    def lacks_complete_rows(self) -> bool:
        return False

    @property
    def is_given(self) -> bool:
        return not self.own_backtest

    @cached_property
    def has_one_window(self) -> bool:
        return has_one_window(self.paths)

    @property
    def remarks(self) -> tuple[str, ...]:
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
        return {
            "Forecasts": self.row_count,
            "Steps": self.paths.rows.shape[1],
            "Forecast": "From recent values" if self.own_backtest else self.paths.columns.model,
        }

    def check_enough_origins(self) -> None:
        origins, ends = (part[self.usable_rows] for part in self._clock)
        if (known := int((ends <= origins.max(initial=-np.inf)).sum())) < 2:
            raise InputError(_too_few_origins(known))

    def usual_sizes(self) -> Sizes:
        origins, ends = (part[self.usable_rows] for part in self._clock)
        distinct = np.unique(origins)
        first = min(_USUAL_CALIBRATION_ORIGINS, max(1, len(distinct) // 3), len(distinct) - 1)
        known = np.searchsorted(np.sort(ends), distinct, "right")
        if known[first] < _FEWEST_KNOWN:
            enough = _ENOUGH_KNOWN if known[-1] >= 2 * _ENOUGH_KNOWN else _FEWEST_KNOWN
            first = min(int(np.searchsorted(known, enough)), len(distinct) - 1)
        calibration = max(2, int((origins < distinct[first]).sum()))
        return Sizes(calibration, self.row_count - calibration)

    def timeline(self, frame: pd.DataFrame) -> Timeline:
        rows, (made, ends) = frame.index.to_numpy(), self._clock
        absent = np.tile(self.paths.absent[rows], len(self.paths.measures))
        return Timeline(made[rows], ends[rows], self.paths.series[rows], self._kinds[rows], absent)

    def split(self, sizes: Sizes, seed: int) -> Split:
        (origins, ends), rows = self._clock, self.usable_rows
        rows = rows[np.argsort(origins[rows], kind="stable")]
        first = origins[rows[-min(sizes.test, len(rows))]]
        known: Index = rows[ends[rows] <= first][-sizes.calibration :]
        if len(known) < 2:
            raise InputError(_too_few_origins(len(known)))
        return Split(rows[:0], known, rows[origins[rows] >= first])

    @cached_property
    def _kinds(self) -> np.ndarray:
        is_one = self.has_one_window or len(set(self.paths.series)) == 1
        return np.full(len(self.frame), "", object) if is_one else kinds_of(self.paths)

    @cached_property
    def _clock(self) -> tuple[Array, Array]:
        """Origins and ends. Within one window, half of the series count as coming first."""
        if not self.has_one_window:
            return self.paths.made, self.paths.ends
        turns = np.full(len(self.frame), 2.0)
        turns[self.usable_rows] = pd.factorize(self.paths.series)[0][self.usable_rows] % 2
        return turns, turns + 0.5


def _too_few_origins(known: int) -> str:
    return (
        f"There are too few origins: only {counted(known, 'forecast')} had come true when the "
        "first tested one was made. Backtest from more origins, or test on fewer."
    )


def has_one_window(paths: Paths) -> bool:
    """Whether many series were backtested, but none had come true before another was forecast."""
    known = np.isfinite(paths.values(paths.columns.actual)).all(axis=1)
    is_wide = len(set(paths.series[known])) >= _ENOUGH_KNOWN
    return bool(is_wide and paths.ends[known].min() > paths.made[known].max())


def forecast_source(
    table: Table,
    identity: str,
    name: str,
    columns: ForecastColumns,
    kind: str = "absolute",
    *,
    partial: bool = False,
) -> ForecastSource:
    if kind not in FORECAST_KINDS:
        raise InputError(
            f"A forecast is one number a step, so it has no {kind} residuals. Choose one of: "
            f"{', '.join(FORECAST_KINDS)}."
        )
    paths, scales = find_paths(table, columns, skips_gaps=partial), None
    if kind == "absolute" and len(set(paths.series)) > 1:
        sizes = scales_of(paths, by_size_alone=has_one_window(paths))
        kind, scales = "normalized", np.repeat(sizes[:, None], paths.rows.shape[1], axis=1)
    return source_of_paths(
        paths, table, f"{identity}{columns}", name, kind, scales, partial=partial
    )


def source_of_paths(
    paths: Paths,
    table: Table,
    identity: str,
    name: str,
    kind: str,
    scales: Array | None,
    *,
    partial: bool,
    notes: tuple[str, ...] = (),
) -> ForecastSource:
    numbers = range(1, paths.rows.shape[1] + 1)
    steps = [f"Step {number}" for number in numbers]
    if len(paths.measures) > 1:
        steps = [f"{measure}, step {number}" for measure in paths.measures for number in numbers]
    parts = {"": [*map(paths.values, paths.measures)]}
    parts[" forecast"] = [*map(paths.values, paths.measures.values())]
    if scales is not None:
        parts[" size of errors"] = [scales]
    names = [tuple(step + suffix for step in steps) for suffix in parts]
    wide = [
        pd.DataFrame(np.hstack(p), columns=n) for p, n in zip(parts.values(), names, strict=True)
    ]
    about = pd.DataFrame(
        {"Forecast": paths.names.astype("string"), "Series": paths.series, "Origin": paths.origins}
    )
    source = ForecastSource(
        pd.concat([about, *wide], axis=1),
        identity,
        name,
        names[0],
        predictions=PredictionColumns(kind, tuple(names[1:])),
        split_kind="time",
        split_column="Origin",
        paths=paths,
        file=table,
        partial=partial,
        own_backtest=notes,
    )
    source.check_enough_origins()
    return source
