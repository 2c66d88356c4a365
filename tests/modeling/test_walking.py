"""The cut-off between what a walking model may learn from and what is still the future."""

import numpy as np
import pytest

from tscp_core.modeling.history import Clock, History, Places
from tscp_core.modeling.regressors import LeastSquares
from tscp_core.modeling.walking import Walk

TICKS = np.arange(100)
REFITS = np.array([40, 60])


@pytest.mark.parametrize(("known_by", "latest"), [(39, []), (40, [40]), (59, [40]), (60, [60])])
def test_a_model_learns_up_to_the_latest_refit_that_its_row_knows_of(known_by, latest):
    times, series = TICKS.astype(float), np.zeros(len(TICKS), np.intp)
    values = np.random.default_rng(0).normal(size=len(TICKS))
    history = History(Clock.of(times, False, settled=30), series, times, values)
    learned_up_to = []

    def learn(inputs, moves, is_final):
        # The last input is each row's own time.
        learned_up_to.append(inputs[:, -1].max())
        return LeastSquares(inputs, moves, 1)

    rows = Places(series, times, TICKS - 1)
    walk = Walk(history, rows, TICKS, times[:, None], values, REFITS, learn)
    row = np.array([known_by + 1])
    walk.predict(rows.take(row), times[row, None])
    assert learned_up_to == latest
