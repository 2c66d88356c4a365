"""`compare`: a study of methods from Python."""

import os
from collections.abc import Callable, Sequence
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from tqdm import tqdm

from tscp_core.api.study_plan import Methods, Point, points_of, swept
from tscp_core.atomic import write_whole
from tscp_core.errors import InputError
from tscp_core.intervals.job import tracking_of
from tscp_core.plots.study import study_figure
from tscp_core.reports import evenness_words, sentences
from tscp_core.reports.export import results_frame, spreadsheet_csv
from tscp_core.reports.latex import results_latex
from tscp_core.reports.tables import ABOUT_VOLUMES, main_and_detail
from tscp_core.runs.backtest import compare_in_time
from tscp_core.runs.outcomes import PICKING_CAUTION, REFERENCE
from tscp_core.runs.run import prepare
from tscp_core.studies.trials import run_trials

PathName = str | os.PathLike[str]


class Compared:
    """The outcome of `compare`. Printing it shows its main columns and its notes.

    Attributes:
        frame: a pandas DataFrame with a row for each method, and in a sweep for each value. It has
            the columns of `tscp compare`, such as `coverage`, `hardest_quarter`, `width_ratio`,
            `volume` and `true_volume`. A sweep's setting is the first column.
        notes: how to read the figures, and why any of our methods could not run.

    >>> from tscp_core import Simulator, compare
    >>> study = compare(Simulator(), ["tscp", "unscaled"], trials=5)
    >>> study.frame.method.tolist()
    ['tscp', 'unscaled']
    """

    def __init__(
        self, table: pd.DataFrame, points: Sequence[Point], swept: str | None, notes: Sequence[str]
    ) -> None:
        self._table, self._points, self._swept = table, points, swept
        self.notes: tuple[str, ...] = tuple(dict.fromkeys(map(str, notes)))

    @cached_property
    def frame(self) -> pd.DataFrame:
        """Every figure of the study, as a pandas DataFrame."""
        settings = pd.DataFrame([point.scenario.settings() for point in self._points])
        by_row = settings.iloc[self._table.index].to_dict("list")
        return results_frame(self._table.reset_index(drop=True), by_row)

    def plot(self) -> go.Figure:
        """Return a Plotly figure of each method's coverage, its evenness and its width.

        >>> figure = study.plot()
        """
        levels = [self._points[k].scenario.coverage for k in self._table.index]
        return study_figure(self._table.assign(target_coverage=levels), self._swept)

    def to_csv(self, path: PathName) -> None:
        """Write `frame` as CSV to the file `path`.

        >>> study.to_csv("study.csv")
        """
        write_whole(Path(path), spreadsheet_csv(self.frame))

    def to_latex(self, path: PathName) -> None:
        """Write the main columns to the file `path`, as a LaTeX table that needs booktabs.

        >>> study.to_latex("study.tex")
        """
        write_whole(Path(path), results_latex(self._table))

    def __repr__(self) -> str:
        return "\n".join([main_and_detail(self._table)[0].to_string(index=False), *self.notes])


def compare(
    data: Any,
    methods: Any = None,
    trials: int = 200,
    *,
    sweep: Any = None,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: bool | Callable[[int, int], None] | None = None,
    **settings: Any,
) -> Compared:
    """Compare ways to size joint intervals, over many trials in which all see the same residuals.

    Each trial draws or splits the rows afresh, fits the model, lets every method calibrate, and
    measures on the test rows. The numbers are those of the Compare page and of `tscp compare`.

    Args:
        data: a table (a frame or a path, with `targets`), a `Simulator`, or your own function
            `(rng, n) -> (X, Y)`. That is called once a trial, for all the trial's rows.
        methods: a dict from names to keys of `METHODS`, or to your own functions
            `(residuals, alpha) -> thresholds`, from shape (n, d) to (d,). A list will do too.
        trials: how often to repeat. A table in time order has one backtest instead.
        sweep: one setting and its values, such as {"calibration_size": [20, 50, 100]}. It may be
            a keyword below, a field of the `Simulator`, or a further argument of your function.
        jobs: the number of processes. The results do not depend on it.
        scheduler: the address of a Dask scheduler to run the trials on.
        progress: True or False for a bar, or a function of the trials done and their total.
            By default a terminal shows a bar.
        **settings: as for `joint_intervals`: targets, features, model, residual, confidence_level,
            calibration_size, split, seed and so on. Also training_size, test_size, model_settings
            and quantiles. Nothing is chosen for you: the default is least squares with absolute
            residuals. Simulated data have 1,000 training, 20 calibration and 1,000 test rows.

    Returns:
        A result with `frame`, `notes`, `plot`, `to_csv` and `to_latex`.

    Raises:
        InputError: if a setting cannot be used, or one of your functions fails. For a method it
            gives the name and the trial. Your function's own error is its cause.

    >>> from tscp_core import Simulator
    >>> def largest(residuals, alpha):
    ...     return residuals.max(axis=0)
    >>> study = compare(Simulator(), {"TSCP": "tscp", "Mine": largest}, 50, calibration_size=100)
    >>> study.frame.set_index("method").coverage.round(1).to_dict()
    {'TSCP': 0.9, 'Mine': 1.0}
    """
    for name, count, least in (("trials", trials, 2), ("jobs", jobs, 1)):
        if isinstance(count, bool) or not isinstance(count, Integral) or count < least:
            raise InputError(
                f"{name} cannot be {count!r:.40}. Give a whole number, {least} or more."
            )
    chosen, (setting, values) = Methods.of(methods), swept(sweep)
    points = points_of(data, chosen, settings, setting, values)
    if points[0].scenario.data.holdout.in_time_order and not points[0].scenario.data.is_simulated:
        tables, notes = _backtests(points, chosen)
    else:
        tables, notes = _trials(points, int(trials), int(jobs), scheduler, progress)
    rows = []
    for position, (table, value) in enumerate(zip(tables, values, strict=True)):
        by_key = table.set_index("method")
        if not (named := {name: key for name, key in chosen.keys.items() if key in by_key.index}):
            raise InputError(notes[0])
        own = by_key.loc[list(named.values())].set_axis([position] * len(named))
        own.insert(0, "method", list(named))
        if setting is not None:
            own.insert(
                0, setting, [value if isinstance(value, str | Real) else str(value)] * len(own)
            )
        rows.append(own)
    return Compared(pd.concat(rows), points, setting, [*notes, *points[0].notes, PICKING_CAUTION])


def _trials(
    points: Sequence[Point], trials: int, jobs: int, scheduler: str | None, progress: Any
) -> tuple[list[pd.DataFrame], list[str]]:
    """Return each point's table, and the notes on them."""
    is_hidden = True if callable(progress) else None if progress is None else not progress
    with tqdm(total=trials, unit="trial", disable=is_hidden, leave=False) as bar:
        studies = run_trials(
            [point.scenario for point in points],
            trials,
            jobs=jobs,
            scheduler=scheduler,
            progress=progress if callable(progress) else lambda done, total: bar.update(),
        )
    data, references = points[0].scenario.data, {study.reference for study in studies}
    against = "Widths are set against TSCP's, trial by trial"
    against += "." if references == {REFERENCE} else ", or where that is unbounded the next method."
    notes = [why for study in studies for why in study.refusals.values()]
    widths = studies[0].series[REFERENCE].half_widths
    if data.is_simulated and np.isfinite(widths).all() and (widths == widths[0]).all():
        notes.append(
            "Every trial gave the same result, so the 95% intervals mean nothing. A function for "
            "the data must draw from the rng that it is given."
        )
    notes += [*data.holdout.caveats, against, evenness_words.about_evenness(points[0].scenario)]
    return [study.table() for study in studies], [
        *notes,
        ABOUT_VOLUMES,
        *sentences.about_trials(data),
    ]


def _backtests(points: Sequence[Point], methods: Methods) -> tuple[list[pd.DataFrame], list[str]]:
    """Return each point's table for rows in time order, and the notes on them."""
    if methods.own:
        raise InputError(
            "Rows in time order are compared by tracking, which only our own methods can do. To "
            'compare your function on this table, pass split="random", which hides any drift.'
        )
    tables, notes = [], []
    for point in points:
        scenario, tracking = point.scenario, tracking_of(point.scenario.source, point.settings)
        table, refusals = compare_in_time(
            prepare(scenario), scenario.methods, scenario.alpha, tracking
        )
        tables.append(table)
        notes += refusals
    once = "Time order allows one backtest, so there are no trials."
    return tables, [*notes, once, sentences.ABOUT_BACKTESTS]
