"""What `joint_intervals` and `open_project` return."""

import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from tscp_core import wording
from tscp_core.analysis import Analysis
from tscp_core.api import operating, pickling, profiling
from tscp_core.api.inputs import Input, with_own_labels, with_own_times
from tscp_core.api.score import Score
from tscp_core.api.verdict import Verdict, as_keywords
from tscp_core.atomic import write_whole
from tscp_core.errors import InputError
from tscp_core.intervals.rows import renamed_inputs
from tscp_core.operating.region import Region, region_of
from tscp_core.operating.search import best_settings
from tscp_core.operating.window import widest_window
from tscp_core.plots.intervals import rows_figure
from tscp_core.plots.over_time import fan_figure
from tscp_core.plots.style import heading
from tscp_core.profiler.cases import Values
from tscp_core.profiler.forecast import profiler_for
from tscp_core.profiler.profile import Profiler
from tscp_core.project import file
from tscp_core.reports import goal_words, region_words
from tscp_core.reports.destination import check_project, check_result
from tscp_core.reports.forecast_steps import own_bands, paths_of
from tscp_core.reports.handout import Handout
from tscp_core.reports.html import for_a_notebook, report
from tscp_core.reports.input_cells import with_types
from tscp_core.reports.workbook import workbook
from tscp_core.scoring.score import Scored
from tscp_core.settings.keywords import given_settings
from tscp_core.settings.settings import Settings
from tscp_core.studies.pins import Pin

PathName = str | os.PathLike[str]
_ROWS_DRAWN, _TARGETS_DRAWN = 25, 10


class Result:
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

    >>> from sklearn.datasets import load_diabetes
    >>> from tscp_core import joint_intervals
    >>> patients = load_diabetes(scaled=False, as_frame=True).data
    >>> result = joint_intervals(patients, "bp", features=["age", "bmi"], model="ridge")
    >>> list(result.predict(patients[["age", "bmi"]][:3]).frame)
    ['age', 'bmi', 'bp_prediction', 'bp_lower', 'bp_upper', 'warning']
    >>> figure = result.plot()
    >>> older = result.profile({"age": 70})
    >>> result.to_html("report.html")
    >>> result.to_excel("intervals.xlsx")
    >>> result.save("pressure.tscp")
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
        return Verdict(self._judged, self._analysis.settings)

    @cached_property
    def frame(self) -> pd.DataFrame:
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
        analysis, terms = self._analysis, self._judged.fitted.terms
        notes = list(analysis.table.notes)
        if self._new:
            notes += (f"In the new rows: {note}" for note in self._new.table.notes)
        notes += (each.described(analysis.settings, as_keywords) for each in analysis.statements)
        if analysis.chosen:
            notes.append(f"Chosen as the dashboard would: {as_keywords(analysis.chosen)}.")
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
        """Intervals for other rows, with a verdict of their own. Nothing is fitted again.

        Args:
            rows: a frame or a path, with the input columns in any order. If they hold the targets
                too, the verdict measures the coverage on them. New forecasts join those that
                their table has still open.
        """
        analysis = self._analysis
        return Result(analysis, self._source, Input.of(rows, analysis.settings, analysis.table))

    def plot(self) -> go.Figure:
        """A Plotly figure of the first 25 rows and 10 targets, or of the latest forecast."""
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

    def profile(self, row: Any = None, inputs: Any = None) -> go.Figure:
        """A Plotly figure of one row's intervals along each input, with the others held.

        It shows what goes together in the table, not what causes what. Shading marks where the
        row would leave the data.

        Args:
            row: a label in the index of the rows to predict or of the table, or a row's name, or
                the row itself. A dict of some inputs' values changes a typical row, which is also
                the default. Some targets among them count as known.
            inputs: the inputs to draw. Default: the four that matter most.
        """
        rows, goals = self._start_and_now(row), self._analysis.goals
        names = given_settings({"features": inputs}).get("features", ())
        return profiling.figure(self._profiler, rows, names, goals, self.verdict.word)

    def map(
        self,
        x: Any,
        y: Any,
        row: Any = None,
        *,
        constraints: Any = (),
        chance: float | None = None,
        shows: str | None = None,
    ) -> go.Figure:
        """A Plotly figure of the chance of meeting the goals over two inputs, with the others held.

        It outlines where the chance is high enough, names the goal that fails on each side, draws
        the table's rows, and hatches what lies outside the data. Two shares of a whole make a
        triangle, in which the other shares take the rest.

        Args:
            x, y: the inputs that go across and up.
            row: where the other inputs are held, given as for `profile`.
            constraints: texts such as "A + 2*B <= 100". What they rule out is grey.
            chance: the chance that is outlined. Default: 0.9.
            shows: "chance", a target's name for its prediction, or "width of " and its name.
                Default: the chance, or without goals the first target.
        """
        region = self._region(row, constraints, map=[x, y], map_shows=shows, chance=chance)
        return operating.map_figure(region, self.verdict.word)

    def search(self, inputs: Any, constraints: Any = (), row: Any = None) -> pd.DataFrame:
        """The settings of some inputs with the best chance of meeting the goals, within the data.

        Args:
            inputs: the inputs that may move. In a mixture, one share alone rescales the others.
            constraints: texts such as "A + 2*B <= 100", "A is whole" or "Kind in (red, blue)".
                If nothing satisfies them, an InputError gives the nearest miss.
            row: where the other inputs are held, given as for `profile`.

        Returns:
            A frame of up to five different settings, the best first. It has every input, each
            target's interval, `chance` and `likeliest_miss`. `warning` says if none is likely to
            meet the goals.
        """
        space = self._region(row, constraints, control=inputs).needed_space
        return operating.search_frame(best_settings(space), self._doubts)

    def window(
        self, inputs: Any, constraints: Any = (), row: Any = None, *, chance: float | None = None
    ) -> operating.Window:
        """A range for each of some inputs, within which the chance of meeting the goals stays high.

        The arguments are those of `search`. `chance` is the least that is allowed, by default 0.9.
        A chance is an estimate, so confirm a window with runs at its corners.

        Returns:
            A window with `frame`, `lowest_chance`, `rows` and `notes`. Print it to read them all.
        """
        region = self._region(row, constraints, control=inputs, chance=chance)
        return operating.Window(widest_window(region.needed_space, region.level), self._doubts)

    def score(self, rows: Any) -> Score:
        """How these intervals did, now that their true values are in.

        Args:
            rows: a frame or a path with the targets, and with the rows' identifiers or times. Rows
                may come in any order, and those that match none are listed.

        Returns:
            A score with `word`, `coverage`, `frame`, `unmatched`, `notes` and `plot`.
        """
        analysis = self._analysis
        actual = analysis.further(Input.of(rows, analysis.settings, analysis.table).table)
        return Score(Scored(self._handout.issued(analysis.settings), actual.frame))

    def to_html(self, path: PathName) -> None:
        """Write the report: one file, without scripts, that opens offline and prints."""
        self._write(path, report)

    def to_excel(self, path: PathName) -> None:
        """Write a workbook (.xlsx) with every row, and a sheet that explains them."""
        if not str(path).lower().endswith(".xlsx"):
            raise InputError(f"Excel would not open a workbook named {path}. End it in .xlsx.")
        self._write(path, workbook)

    def save(self, path: PathName) -> None:
        """Write a project (.tscp): the table and every setting, but no model and no new rows.

        It contains your data. `open_project`, the command and the dashboard all open it.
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

    @cached_property
    def _profiler(self) -> Profiler:
        assessor = self._goal_chances.assessor if self._goal_chances else None
        return profiler_for(self._judged.fitted, assessor)

    @property
    def _doubts(self) -> list[str]:
        word = self.verdict.word
        return [f"The verdict is “{word}”. See result.verdict."] if self._judged.problems else []

    def _start_and_now(self, row: Any) -> tuple[Values, Values]:
        tables = [self._new, self._source] if self._new else [self._source]
        return profiling.start_and_now(self._profiler, row, self._analysis, tables)

    def _region(self, row: Any, constraints: Any, **keywords: Any) -> Region:
        """Return the region for one call. The result's own constraints hold beside the call's."""
        own, given = self._analysis.settings, given_settings(keywords | {"constraint": constraints})
        given["constraint"] = (*own.constraint, *given.get("constraint", ()))
        settings = replace(Settings(hold=own.hold, chance=own.chance), **given)
        values = None if row is None else self._start_and_now(row)[1]
        return Region.of(self._profiler, settings, values)

    def _write(self, path: PathName, make: Callable[[Handout], bytes]) -> None:
        inputs = self._source.path, self._new.path if self._new else None
        write_whole(check_result("The path", path, *inputs), make(self._handout))

    def _rows(self) -> pd.DataFrame:
        """The caller's own rows where there are any, and else the file's as they were read."""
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
        """`positions` are where those rows to predict stand in that input."""
        if asked.empty:
            return asked
        if given.frame is not None:
            return given.frame.iloc[positions]
        rows, index = with_types(self._judged, asked).set_axis(positions), given.table.index
        return rows.set_index(list(index)).rename_axis(list(index.values())) if index else rows
