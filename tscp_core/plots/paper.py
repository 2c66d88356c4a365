"""Our run of an experiment beside the paper's."""

import pandas as pd
import plotly.graph_objects as go

from tscp_core.plots import comparison, dots
from tscp_core.plots.scales import COVERAGE, SECONDS, VOLUME
from tscp_core.studies.paper import Experiment

AXES = {"n": "Calibration rows", "d": "Targets", "degrees_of_freedom": "Degrees of freedom"}
_LEVEL = 0.9


def experiment_figures(experiment: Experiment, table: pd.DataFrame) -> list[go.Figure]:
    """Return an experiment's figures of coverage and volume, with published values as rings.

    An experiment on the number of targets also gets a figure of the time taken.
    """
    compared = "published_coverage" in table and table.published_coverage.notna().any()
    coverage, volume = ("published_coverage", "log_published_volume") if compared else (None, None)
    if not experiment.simulators:
        mark = comparison.target_mark(_LEVEL)
        rings = [(column, "Published") if column else None for column in (coverage, volume)]
        return [
            comparison.by_method(table, COVERAGE, mark=mark, hollow=rings[0]),
            comparison.by_method(table, VOLUME, hollow=rings[1]),
        ]
    along = experiment.axis, AXES[experiment.axis]
    figures = [
        dots.lines(table, COVERAGE, *along, aim=_LEVEL, hollow=coverage),
        dots.lines(table, VOLUME, *along, hollow=volume),
    ]
    return [dots.lines(table, SECONDS, *along), *figures] if experiment.axis == "d" else figures
