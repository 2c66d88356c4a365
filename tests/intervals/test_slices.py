import pytest

from tests.tables import scenario_of, shops
from tscp_core.intervals import slices
from tscp_core.intervals.groups_and_limits import calibrate_for_use
from tscp_core.intervals.rows import predict_rows
from tscp_core.runs.run import prepare

RUN = prepare(scenario_of(shops(2000)))


@pytest.mark.parametrize(("group_column", "flagged"), [(None, ["south"]), ("region", [])])
def test_an_under_covered_group_is_found_until_it_is_calibrated(group_column, flagged):
    box = calibrate_for_use(RUN, "tscp", 0.1, group_column)
    covered = predict_rows(RUN, box, RUN.test.frame).covered
    table = slices.coverage_by(slices.slices(RUN.test.frame.region), covered, box)
    assert table.Group[table.too_low].tolist() == flagged
    assert table.rows.sum() == len(covered)
