"""Coverage in the hardest quarter of the rows, in sentences."""

import pandas as pd

from tscp_core import wording
from tscp_core.methods.registry import METHODS
from tscp_core.runs.evenness import FEWEST_TEST_ROWS
from tscp_core.runs.scenario import Scenario
from tscp_core.sources.simulator import Simulator

# By how much the hardest quarter must fall short to be worth a remark.
_NOTABLY_UNEVEN = 0.03


def about_evenness(scenario: Scenario) -> str:
    """Return what the hardest quarter of the rows is for this scenario."""
    if scenario.sizes.test < FEWEST_TEST_ROWS:
        return f"Coverage in the hardest quarter of the rows needs {FEWEST_TEST_ROWS} test rows."
    start = "The guarantee is an average over all rows, and need not hold in the hardest quarter:"
    if not isinstance(scenario.source, Simulator):
        return (
            f"{start} the rows whose inputs go with the largest residuals. That pattern is "
            "learned on other test rows than it is applied to, so that luck does not pick them."
        )
    even = "" if scenario.source.growth else " Here the noise is even, so any quarter is as hard."
    return f"{start} the rows whose true noise is largest.{even}"


def unevenness(table: pd.DataFrame, scenario: Scenario) -> str:
    """Return a remark if the first method clearly covers its hardest rows too seldom."""
    row = table.iloc[0]
    if not row.hardest_quarter_high < min(row.coverage, scenario.coverage) - _NOTABLY_UNEVEN:
        return ""
    remedy = " Normalized or quantile residuals let the width follow the noise."
    return (
        f"Coverage is uneven: in the hardest quarter of the rows, {METHODS[row.method].label} "
        f"covers only {wording.percent(row.hardest_quarter)}.{remedy * scenario.kind.one_width}"
    )
