"""Whether a dated table's model should see recent values: tried on the training rows alone."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.choosing.settling import completed
from tscp_core.errors import InputError
from tscp_core.intervals.job import source_of
from tscp_core.modeling.models import AUTOMATIC, Model
from tscp_core.modeling.splits import Sizes
from tscp_core.runs.backtest import usual_delay
from tscp_core.runs.run import prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.settings.settings import Settings
from tscp_core.sources.reading import Table
from tscp_core.sources.series import series_names
from tscp_core.sources.table_source import TableSource
from tscp_core.sources.times import as_times, steps_ahead

_FEWEST_TIMES, _MOST_ROWS, _JUDGED = 30, 4000, 1 / 3
# It must gain this much, as tracking's promise is weaker than that of a split.
_WORTH_IT = 0.95


def recent_choices(
    table: Table, source: TableSource, settings: Settings, new: pd.DataFrame | None = None
) -> dict[str, Any]:
    """Return the settings that turn on recent values if those predict better, or else none.

    `source` and `settings` are those without recent values.
    """
    time = source.holdout.column
    if not (source.holdout.in_time_order and time and source.predictions is None):
        return {}
    if settings.group or source.lacks_complete_rows or source.given_kinds:
        return {}
    known, asked = source.usable().features, source.rows_to_predict if new is None else new
    times, delay = as_times(known[time]), settings.delay or usual_delay(source)
    count = len(np.unique(times))
    if count < _FEWEST_TIMES or np.isnan(times).any():
        return {}
    if len(asked) and time in asked and not settings.delay:
        ahead = steps_ahead(as_times(asked[time]), times)
        delay = max(1, int(np.nanmax(np.r_[0, ahead])))
        # Recent values say little of the far future, and nothing new of the past.
        if not settings.track and (delay > count // 10 or np.mean(ahead > 0) < 0.9):
            return {}
        delay = min(delay, count // 10)
    own = replace(settings, recent=True, delay=delay, model=None, residual=None, every_row=False)
    try:
        own = completed(own, table, [])
        source_of(table, "", own)
        wins = _error_ratio(source, settings, own) < _WORTH_IT
    except InputError:
        return {}
    return {"recent": True, "series": own.series, "delay": delay} if wins else {}


def _error_ratio(source: TableSource, plain: Settings, recent: Settings) -> float:
    """Return the model's errors with recent values, divided by its errors without them.

    Both models learn from the earlier training rows, and predict the later ones.
    """
    frame = source.sample(source.usual_sizes(), 0).training().features
    codes = pd.factorize(series_names(frame, recent.series or ()))[0]
    frame = frame[codes <= max(1, codes.max() * _MOST_ROWS // len(frame))]
    # These rows have been added up and filled already.
    plain, recent = (replace(each, per=None, gaps=None) for each in (plain, recent))
    plain = replace(plain, series=None)
    table = Table(frame.sort_values(source.holdout.column)[-_MOST_ROWS:].reset_index(drop=True))
    errors = []
    for settings, key in ((recent, AUTOMATIC.key), (plain, plain.model or Model.key)):
        own = source_of(table, "", settings)
        sizes = Sizes(2, int(_JUDGED * own.row_count))
        test = prepare(Scenario(own, Model(str(key)), sizes, seed=0)).test
        if not len(test.truth):
            # The delay leaves no training row to judge by, so nothing speaks for recent values.
            return 1.0
        errors.append(np.abs(test.truth - test.band.point).mean(axis=0))
    ours, theirs = errors
    ratios = np.divide(ours, theirs, out=np.ones_like(ours), where=ours * theirs > 0)
    return float(np.exp(np.log(ratios).mean()))
