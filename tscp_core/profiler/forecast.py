"""The intervals of one series' next forecast, as the inputs of its steps move."""

from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.goals.goal_chances import Assessor
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.rows import Intervals
from tscp_core.messages import Message
from tscp_core.methods.ranks import Mask
from tscp_core.profiler.cases import Values
from tscp_core.profiler.dials import values_of
from tscp_core.profiler.profile import Profiler
from tscp_core.runs.forecaster import OwnForecasts
from tscp_core.sources.data_set import DataSet
from tscp_core.sources.feature_columns import FeatureColumns
from tscp_core.sources.series import series_names

NOTHING_TO_MOVE = Message(
    "This forecast comes from recent values alone, so it has no inputs to move. Add a column whose "
    "future you know, such as a planned price, to `features`."
)


def has_inputs(data: DataSet) -> bool:
    """Return whether the source's predictions come from inputs that a profiler can move."""
    if isinstance(data, OwnForecasts):
        return bool(data.history.horizon.inputs) and not data.history.lacking
    return not data.is_given


def profiler_for(fitted: IntervalModel, assessor: Assessor | None = None) -> Profiler:
    """Return the profiler that suits a fitted model. `assessor` gives the chances of goals."""
    data = fitted.known.scenario.data if fitted.known else None
    if isinstance(data, OwnForecasts):
        return ForecastProfiler(data, fitted, assessor)
    return Profiler(fitted, assessor)


class ForecastProfiler(Profiler):
    """A profiler whose row is the next forecast of one series.

    Each input can be moved for each step, as "price, step 2". If there are several series, the
    series is one more input. Its recent values, and the times of the steps, are held.
    """

    def __init__(
        self, data: OwnForecasts, fitted: IntervalModel, assessor: Assessor | None
    ) -> None:
        horizon = data.history.horizon
        if not horizon.inputs:
            raise InputError(NOTHING_TO_MOVE)
        data.check_future()
        self._forecasts, self._series = data, ", ".join(horizon.series)
        suffixes = [f", step {k + 1}" for k in range(horizon.steps)] if horizon.steps > 1 else [""]
        self._by_step = {name: [name + suffix for suffix in suffixes] for name in horizon.inputs}
        # The position of each series' next forecast among the source's rows, by the series' name.
        self._next = pd.Series(data.blank_rows, data.paths.series[data.blank_rows])
        super().__init__(fitted, assessor)
        if self._series:
            self.sample = self.sample[self.sample[self._series].isin(self._next.index)]

    @property
    def ranked(self) -> list[str]:
        """The inputs' names, from the one that matters most, with the series last."""
        return sorted(super().ranked, key=lambda name: name == self._series)

    @property
    def knowable(self) -> tuple[str, ...]:
        """The targets that can be typed in as known, of which a forecast has none.

        The values that the table has for a step stand as known.
        """
        return ()

    @cached_property
    def typical(self) -> Values:
        """The inputs of the first series' next forecast."""
        return self._planned(self._next.iloc[0])

    def values_of(self, row: pd.DataFrame) -> Values:
        """Return the inputs of the next forecast of the series that this row belongs to."""
        paths, columns = self._forecasts.paths, self._forecasts.history.horizon.series
        # The row is matched by its values, since a forecast's name is as typed, such as 01 for 1.
        running = series_names(paths.long.iloc[paths.rows[self._next, 0]], columns)
        name = series_names(row, columns)[0]
        if name not in running:
            raise InputError(f"{wording.quoted(name)} has no forecast. Choose another series.")
        return self._planned(self._next[running == name].iloc[0])

    def start_and_now(self, row: pd.DataFrame) -> tuple[Values, Values]:
        """Return the planned inputs of the row's series, and those with the row's changes.

        An input that is named without a step is set for all steps.
        """
        history = self._forecasts.history
        names_a_series = any(name in row for name in history.horizon.series)
        start = self.values_of(row) if names_a_series else self.typical
        changes = {}
        for name, steps in self._by_step.items():
            for step in steps:
                if (given := step if step in row else name) in row:
                    cell = FeatureColumns({given: history.inputs.holds[name]}).select(row)
                    changes[step] = values_of(cell[given])[0]
        if not (names_a_series or changes):
            raise InputError(f"The row has none of the inputs, {wording.names(self.names)}.")
        return start, start | changes

    def _planned(self, position: int) -> Values:
        """Return the inputs that the table gives for the forecast at this position."""
        return super().values_of(self._forecasts.frame.iloc[[position]])

    @property
    def _known_inputs(self) -> pd.DataFrame:
        """The inputs, by step, of all forecasts that the intervals were learned and tested on."""
        return self._inputs_of(self._table.rows.features)

    def _inputs_of(self, rows: pd.DataFrame) -> pd.DataFrame:
        """Return some forecasts' series and inputs, with a column for each input at each step."""
        paths = self._forecasts.paths
        given, steps = self._forecasts.history.inputs.select(paths.long), paths.rows[rows.index]
        columns = {self._series: paths.series[rows.index]} if self._series else {}
        for name, step_names in self._by_step.items():
            for step, step_name in enumerate(step_names):
                columns[step_name] = given[name].array[steps[:, step]]
        return pd.DataFrame(columns, rows.index)

    def _to_predict(self, frame: pd.DataFrame) -> pd.DataFrame:
        """Return each row's series' next forecast, made again with that row's inputs."""
        names = frame[self._series] if self._series else [""] * len(frame)
        inputs = {name: frame[steps].to_numpy().ravel() for name, steps in self._by_step.items()}
        return self._forecasts.with_inputs(self._next[names].to_numpy(), pd.DataFrame(inputs))

    def _leaves_the_data(self, intervals: Intervals) -> Mask:
        """Return false for every row.

        A forecast is outside only if an input is beyond its past values.
        """
        return np.zeros(len(intervals.frame), bool)
