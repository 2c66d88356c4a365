"""What `joint_intervals` and `open_project` return."""

import os
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tscp_core import wording
from tscp_core.analysis import Analysis
from tscp_core.api import pickling
from tscp_core.api.inputs import Input, with_own_labels, with_own_times
from tscp_core.api.score import Score
from tscp_core.api.verdict import Verdict, as_keywords
from tscp_core.api.what_if import WhatIf
from tscp_core.atomic import write_whole
from tscp_core.errors import InputError
from tscp_core.intervals.rows import renamed_inputs
from tscp_core.operating.region import region_of
from tscp_core.plots.intervals import rows_figure
from tscp_core.plots.over_time import fan_figure
from tscp_core.plots.style import heading
from tscp_core.project import file
from tscp_core.reports import goal_words, region_words
from tscp_core.reports.destination import check_project, check_result
from tscp_core.reports.forecast_steps import own_bands, paths_of
from tscp_core.reports.handout import Handout
from tscp_core.reports.html import for_a_notebook, report
from tscp_core.reports.input_cells import with_types
from tscp_core.reports.workbook import workbook
from tscp_core.scoring.score import Scored
from tscp_core.studies.pins import Pin

PathName = str | os.PathLike[str]
_ROWS_DRAWN, _TARGETS_DRAWN = 25, 10


class Result(WhatIf):
    """Intervals for some rows, and the verdict on them.

    Attributes:
        frame: a pandas DataFrame of those rows, under the input's index. For each target and
            total A it adds A_prediction, A_lower and A_upper, infinite where unbounded, and then
            `warning`, which says why a row is flagged. Goals put `chance`, `likeliest_miss` and
            perhaps `shortlisted` before that. A target of labels gets A_prediction and A_set, with
            " | " between the labels. The three columns of a graded target hold grades.
        verdict: has `word`, `coverage` and `findings`. Its checks run when it is first used.
        notes: how the table was read, what was chosen, and what is promised.

    A result can be pickled, with your own model in it. After loading, it predicts without a refit.

    The methods' examples all use this result, with goals for two targets:

    >>> from sklearn.datasets import load_diabetes
    >>> from tscp_core import joint_intervals
    >>> patients = load_diabetes(scaled=False, as_frame=True).data
    >>> goals, inputs = {"bp": (None, 110), "s6": (None, 105)}, ["age", "bmi"]
    >>> result = joint_intervals(patients, ["bp", "s6"], features=inputs, goal=goals, model="ridge")
    >>> result.frame.shape[0], result.verdict.word
    (88, 'sound')
    """

    def __init__(self, analysis: Analysis, source: Input, new: Input | None = None) -> None:
        self._analysis, self._source, self._new = analysis, source, new
        self._judged = analysis.verdict(new.table if new else None)
        pins = list(map(Pin.from_record, analysis.pins))
        self._goal_chances = analysis.goal_chances(self._judged)
        notes = analysis.how_it_was_read
        region = region_of(self._judged.fitted, self._goal_chances, analysis.settings)
        self._handout = Handout(
            self._judged, pins, notes, self._goal_chances, analysis.cases, region=region
        )

    @cached_property
    def verdict(self) -> Verdict:
        """Whether the intervals can be trusted: see its `word`, `coverage` and `findings`."""
        return Verdict(self._judged, self._analysis.settings)

    @cached_property
    def frame(self) -> pd.DataFrame:
        """The rows with their intervals, as a pandas DataFrame."""
        rows = self._rows()
        added = self._handout.intervals.columns() | self._handout.goal_columns
        added["warning"] = self._handout.warnings
        if rows.columns.nlevels > 1:
            rows = rows.set_axis(rows.columns.to_flat_index(), axis=1)
        if renamed := renamed_inputs(rows, added):
            rows = rows.rename(columns=renamed)
        # Both parts have the very same index, so it may repeat its labels.
        return pd.concat([rows, pd.DataFrame(added, rows.index)], axis=1)

    @cached_property
    def notes(self) -> tuple[str, ...]:
        """Sentences on how the table was read, what was chosen, and what is promised."""
        analysis, terms = self._analysis, self._judged.fitted.terms
        notes = list(analysis.table.notes)
        if self._new:
            notes += (f"In the new rows: {note}" for note in self._new.table.notes)
        notes += (each.described(analysis.settings, as_keywords) for each in analysis.statements)
        if analysis.chosen:
            notes.append(f"Settings that were chosen for you: {as_keywords(analysis.chosen)}.")
        notes += (
            *analysis.notes_on(self._judged),
            f"{terms.label}, from {terms.rows:,} calibration rows. {terms.promise}",
            *self._handout.choices_in_words,
            *self._handout.intervals.notes,
            *filter(None, [own_bands(self._judged)]),
            *goal_words.summary(self._goal_chances),
            *region_words.summary(self._handout.region),
        )
        return tuple(map(str, notes))

    def predict(self, rows: Any) -> "Result":
        """Return intervals for other rows, with a verdict of their own. Nothing is fitted again.

        Args:
            rows: a frame or a path, with the input columns in any order. If they hold the targets
                too, the verdict measures the coverage on them. New forecasts join those that
                their table has still open.

        Returns:
            Another result, whose `frame` has these rows.

        >>> list(result.predict(patients[["age", "bmi"]][:3]).frame)[:5]
        ['age', 'bmi', 'bp_prediction', 'bp_lower', 'bp_upper']
        """
        analysis = self._analysis
        return Result(analysis, self._source, Input.of(rows, analysis.settings, analysis.table))

    def plot(self) -> go.Figure:
        """Return a Plotly figure of the first 25 rows and 10 targets, or of the latest forecast.

        >>> figure = result.plot()  # figure.show() opens it
        """
        intervals, paths = self._judged.intervals, paths_of(self._judged)
        count, d = len(intervals.frame), len(intervals.targets)
        if paths:
            figure = fan_figure(paths, intervals, count - 1)
            shown = f"The latest of {wording.counted(count, 'forecast')}"
        else:
            rows, targets = range(min(count, _ROWS_DRAWN)), range(min(d, _TARGETS_DRAWN))
            names, goals = self._handout.names(rows), self._analysis.goals
            figure = rows_figure(intervals, rows, targets, names=names, goals=goals)
            shown = f"{len(rows)} of {wording.counted(count, 'row')}"
            if d > _TARGETS_DRAWN:
                shown += f", and {_TARGETS_DRAWN} of {d} targets"
        title = heading(f"{shown}. Verdict: {self.verdict.word}") | {"y": 0.98}
        return go.Figure(figure).update_layout(template="plotly_white", title=title, margin_t=80)

    def score(self, rows: Any) -> Score:
        """Return how these intervals did, now that their true values are in.

        Args:
            rows: a frame or a path with the targets, and with the rows' identifiers or times. Rows
                may come in any order, and those that match none are listed.

        Returns:
            A score with `word`, `coverage`, `frame`, `unmatched`, `notes` and `plot`.

        >>> later = patients[:50].assign(age=patients.age[:50] + 0.5)
        >>> result.predict(later[["age", "bmi"]]).score(later).coverage > 0.8
        True
        """
        analysis = self._analysis
        actual = analysis.further(Input.of(rows, analysis.settings, analysis.table).table)
        return Score(Scored(self._handout.issued(analysis.settings), actual.frame))

    def to_html(self, path: PathName) -> None:
        """Write the report: one HTML file, without scripts, that opens offline and prints.

        Args:
            path: the file to write. One that exists is replaced, unless it is an input.

        >>> result.to_html("report.html")
        """
        self._write(path, report)

    def to_excel(self, path: PathName) -> None:
        """Write a workbook with every row's intervals, and a sheet that explains them.

        Args:
            path: the file to write, which must end in .xlsx.

        >>> result.to_excel("intervals.xlsx")
        """
        if not str(path).lower().endswith(".xlsx"):
            raise InputError(f"Excel would not open a workbook named {path}. End it in .xlsx.")
        self._write(path, workbook)

    def save(self, path: PathName) -> None:
        """Write a project: the table and every setting, but no model and no new rows.

        It contains your data. `open_project`, the command and the dashboard all open it.

        Args:
            path: the file to write, which must end in .tscp.

        >>> result.save("patients.tscp")
        """
        write_whole(check_project("The path", path), file.dump(self._analysis.as_project()))

    def __reduce__(self) -> tuple[Any, ...]:
        return pickling.restore, (pickling.state_of(self._analysis, self._source, self._new),)

    def __repr__(self) -> str:
        intervals = self._handout.intervals
        rows, targets = wording.counted(len(intervals.frame), "row"), intervals.targets
        start = f"Intervals of {wording.names(targets)} for {rows}."
        return "\n".join([start, str(self.verdict), *goal_words.summary(self._goal_chances)])

    def _repr_html_(self) -> str:
        return for_a_notebook(
            self._judged,
            self.verdict.findings,
            self.notes,
            with_figure=True,
            goal_chances=self._goal_chances,
        )

    def _write(self, path: PathName, make: Callable[[Handout], bytes]) -> None:
        """Write the file that `make` produces, unless that would replace an input."""
        inputs = self._source.path, self._new.path if self._new else None
        write_whole(check_result("The path", path, *inputs), make(self._handout))

    def _rows(self) -> pd.DataFrame:
        """Return the caller's own rows where there are any, and else the file's as read."""
        analysis, asked = self._analysis, self._handout.intervals.frame
        if analysis.settings.ahead:
            rows, settings = with_types(self._judged, asked), analysis.settings
            rows = with_own_times(rows, str(settings.split_column), self._judged, self._source)
            inputs = [self._source, self._new]
            return with_own_labels(rows, settings.series or (), inputs).reset_index(drop=True)
        if paths_of(self._judged):
            source, new = self._source, self._new
        else:
            # A change of layout may have left rows out, or made others.
            source = new = (self._new or self._source).as_in(self._judged.evidence.file)
            new = new if self._new else None
        if new is None:
            return self._from(source, asked, asked.index)
        if paths_of(self._judged) is None:
            return self._from(new, asked, asked.index) if new.frame is None else new.frame
        kept = np.flatnonzero(~self._analysis.superseded_by(new.table))
        is_new = asked.index >= len(kept)
        parts = [
            self._from(source, asked[~is_new], kept[asked.index[~is_new]]),
            self._from(new, asked[is_new], asked.index[is_new] - len(kept)),
        ]
        return pd.concat([part for part in parts if len(part)])

    def _from(self, given: Input, asked: pd.DataFrame, positions: Any) -> pd.DataFrame:
        """Return the rows to predict as that input has them, given their `positions` in it."""
        if asked.empty:
            return asked
        if given.frame is not None:
            return given.frame.iloc[positions]
        rows, index = with_types(self._judged, asked).set_axis(positions), given.table.index
        return rows.set_index(list(index)).rename_axis(list(index.values())) if index else rows
