import numpy as np
import pandas as pd
import pytest

from tests.tables import fitted_of, scenario_of, shops
from tscp_core.runs.run import prepare
from tscp_core.verdict import slices

RUN = prepare(scenario_of(shops(2000)))


@pytest.mark.parametrize(("group_column", "flagged"), [(None, ["south"]), ("region", [])])
def test_an_under_covered_group_is_found_until_it_is_calibrated(group_column, flagged):
    fitted = fitted_of(RUN, "tscp", 0.1, group_column)
    covered = fitted.predict(RUN.test.frame).covered
    table = slices.coverage_by(
        slices.slices(RUN.test.frame.region), covered, fitted if group_column else None
    )
    assert table.Group[table.too_low].tolist() == flagged
    assert table.rows.sum() == len(covered)


def test_dates_are_cut_into_periods_and_written_as_dates():
    days = pd.Series(pd.date_range("2024-01-01", periods=40))
    assert slices.slices(days)[0] == "2024-01-01 to 2024-01-10"
    few = slices.coverage_by(slices.slices(days[:2]), np.array([True, False]), None)
    assert few.Group.tolist() == ["2024-01-01", "2024-01-02"]
