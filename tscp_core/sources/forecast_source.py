"""A backtest as a source: each forecast is a row, and its steps are the targets."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.methods.ranks import Index
from tscp_core.modeling.kinds import RESIDUAL_KINDS
from tscp_core.modeling.splits import Sizes, Split
from tscp_core.sources.forecast_columns import ForecastColumns
from tscp_core.sources.forecast_paths import Paths, find_paths
from tscp_core.sources.predictions import PredictionColumns
from tscp_core.sources.reading import Table
from tscp_core.sources.source import Timeline
from tscp_core.sources.table_source import TableSource
from tscp_core.sources.times import as_times
from tscp_core.wording import counted

FORECAST_KINDS = [key for key, kind in RESIDUAL_KINDS.items() if kind.roles == ("prediction",)]
_USUAL_CALIBRATION_ORIGINS = 100


@dataclass(frozen=True)
class ForecastSource(TableSource):
    paths: Paths = field(kw_only=True, compare=False, repr=False)

    @property
    def measures(self) -> dict[str, tuple[str, ...]]:
        return {self.paths.columns.actual: self.targets}

    @property
    def remarks(self) -> tuple[str, ...]:
        paths, series = self.paths, len(set(self.paths.series))
        remarks = [
            f"Read as {counted(len(paths.rows), 'forecast')} of "
            f"{counted(len(self.targets), 'step')}, in {series:,} series."
        ]
        origins = np.unique(as_times(paths.origins))
        if (
            np.searchsorted(origins, paths.ends)
            > np.searchsorted(origins, as_times(paths.origins)) + 1
        ).any():
            remarks.append(
                "Forecasts still under way at the first tested origin neither calibrate nor test."
            )
        return (*remarks, *super().remarks)

    def settings(self) -> dict[str, object]:
        return {
            "Forecasts": self.row_count,
            "Steps": len(self.targets),
            "Forecast": self.paths.columns.model,
        }

    def usual_sizes(self) -> Sizes:
        origins = self.timeline(self.frame.iloc[self.usable_rows]).times
        assert origins is not None
        distinct = np.unique(origins)
        first = distinct[
            min(_USUAL_CALIBRATION_ORIGINS, max(1, len(distinct) // 3), len(distinct) - 1)
        ]
        calibration = max(2, int((origins < first).sum()))
        return Sizes(calibration, self.row_count - calibration)

    def timeline(self, frame: pd.DataFrame) -> Timeline:
        rows = frame.index.to_numpy()
        return Timeline(
            as_times(self.paths.origins)[rows], self.paths.ends[rows], self.paths.series[rows]
        )

    def split(self, sizes: Sizes, seed: int) -> Split:
        rows, origins = self.usable_rows, as_times(self.paths.origins)
        first = origins[rows[-min(sizes.test, len(rows))]]
        known: Index = rows[self.paths.ends[rows] <= first][-sizes.calibration :]
        if len(known) < 2:
            raise InputError(
                f"There are too few origins: only {counted(len(known), 'forecast')} had come true "
                "when the first tested one was made. Backtest from more origins, or test on fewer."
            )
        return Split(rows[:0], known, rows[origins[rows] >= first])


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
    paths = find_paths(table, columns)
    steps = [f"Step {number}" for number in range(1, paths.rows.shape[1] + 1)]
    roles = [tuple(f"{step} forecast" for step in steps)]
    wide = pd.DataFrame(
        np.hstack([paths.values(columns.actual), paths.values(columns.model)]),
        columns=[*steps, *roles[0]],
    )
    about = pd.DataFrame(
        {"Forecast": paths.names.astype("string"), "Series": paths.series, "Origin": paths.origins}
    )
    if kind == "absolute" and len(set(paths.series)) > 1:
        kind, about["Size of errors"] = "normalized", paths.scales()
        roles.append(("Size of errors",) * len(steps))
    frame, predictions = pd.concat([about, wide], axis=1), PredictionColumns(kind, tuple(roles))
    return ForecastSource(
        frame,
        f"{identity}{columns}",
        name,
        tuple(steps),
        (),
        predictions,
        "time",
        "Origin",
        paths=paths,
        file=table,
        partial=partial,
    )
