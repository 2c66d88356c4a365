"""The paper's illustration of its methods on single rows."""

from functools import cache

from tscp_core.intervals.fitting import with_a_box
from tscp_core.intervals.rows import Intervals
from tscp_core.runs.run import prepare
from tscp_core.studies.paper import PAPER_METHODS, protocol


@cache
def energy_rows() -> list[dict[str, Intervals]]:
    """Return each method's intervals for two test rows of one split of the energy data."""
    (scenario,) = protocol("energy")
    run = prepare(scenario)
    models = {key: with_a_box(run, key, scenario.alpha) for key in PAPER_METHODS}
    # Far apart, because neighbouring rows of this table are nearly the same building.
    rows = (run.test.frame.iloc[[len(run.test.frame) * third // 3]] for third in (1, 2))
    return [{key: fitted.predict(row) for key, fitted in models.items()} for row in rows]
