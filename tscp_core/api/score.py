"""What `result.score` returns."""

import pandas as pd
import plotly.graph_objects as go

from tscp_core.plots.over_time import score_figure
from tscp_core.reports.tables import score_for_readers
from tscp_core.scoring.score import Scored


class Score:
    """How a result's intervals did, now that the true values are in.

    Attributes:
        word: "sound", "doubtful" or "not to be relied on". The latest rows are also judged alone.
        coverage: the share that kept the promise, at the highest level: of whole rows or
            forecasts, or with cover="each" of single values.
        frame: a line for each level, overall and for each target, step, series and stretch of
            time. It has the number of `values`, their `coverage`, the share of rows or forecasts
            with `all_inside`, the mean `width` and the mean `interval_score`. Lower is better.
        unmatched: the rows of either table that found no partner.
        notes: how the rows were matched, and what was left out.

    >>> from sklearn.datasets import load_diabetes
    >>> from tscp_core import joint_intervals
    >>> patients = load_diabetes(scaled=False, as_frame=True).data
    >>> known, later = patients[:300], patients[300:]
    >>> result = joint_intervals(known, "bp", new=later.drop(columns="bp"), model="ridge")
    >>> result.score(later).word
    'sound'
    """

    def __init__(self, scored: Scored) -> None:
        self._scored = scored
        self.word: str = scored.word
        self.coverage: float = float(scored.course(scored.values.level.max()).covered.mean())
        self.frame: pd.DataFrame = scored.table
        self.unmatched: pd.DataFrame = scored.unmatched
        self.notes: tuple[str, ...] = tuple(map(str, scored.notes))

    def plot(self) -> go.Figure:
        """Return a Plotly figure of the coverage over time, at each level.

        >>> figure = result.score(later).plot()
        """
        return go.Figure(score_figure(self._scored)).update_layout(template="plotly_white")

    def __repr__(self) -> str:
        table = score_for_readers(self.frame[self.frame.by.isin(["all", "target"])])
        start = f"{self.word.capitalize()}. {self._scored.sentence}"
        return "\n".join([start, *self.notes, table.to_string(index=False)])
