"""The paper's illustration of its methods on single rows."""

from functools import cache

from tscp_core.intervals.issuers.one_box import OneSplit
from tscp_core.intervals.rows import Intervals
from tscp_core.runs.run import prepare
from tscp_core.studies.paper import PAPER_METHODS, protocol


@cache
def energy_rows() -> list[dict[str, Intervals]]:
    """For two test rows of one split of the energy data, each method's intervals."""
    (scenario,) = protocol("energy")
    run = prepare(scenario)
    issuers = {key: OneSplit(run, key, scenario.alpha) for key in PAPER_METHODS}
    # Far apart, because neighbouring rows of this table are nearly the same building.
    rows = (run.test.frame.iloc[[len(run.test.frame) * third // 3]] for third in (1, 2))
    return [{key: issuer.predict(row) for key, issuer in issuers.items()} for row in rows]
