"""What the report and the workbook both say, for a reader who is no statistician."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.goals.goal_chances import GoalChances
from tscp_core.intervals.rows import PROMISE, Intervals
from tscp_core.methods.ranks import Index
from tscp_core.modeling.encoding import holds_text
from tscp_core.modeling.explanation import explain
from tscp_core.operating.region import Region
from tscp_core.profiler.cases import Case
from tscp_core.profiler.forecast import has_inputs, profiler_for
from tscp_core.project.file import versions
from tscp_core.reports import goal_words
from tscp_core.reports.forecast_steps import as_in_the_file, own_bands, paths_of
from tscp_core.scoring.issued import Issued
from tscp_core.settings.goals import Goals
from tscp_core.settings.rules import SIDES, About
from tscp_core.settings.settings import Settings
from tscp_core.sources.predictions import UNSEEN_ROWS
from tscp_core.sources.reading.labels import typed_labels
from tscp_core.studies.pins import Pin
from tscp_core.verdict.verdict import Verdict


@dataclass(frozen=True, eq=False)
class Handout:
    """A result with everything that its report, its workbook and its CSV say about it."""

    verdict: Verdict
    pins: Sequence[Pin] = ()
    reading_notes: Sequence[str] = ()
    goal_chances: GoalChances | None = None
    cases: Sequence[Case] = ()
    # The answer to whether this model is better than another, in a sentence.
    model_comparison: str | None = None
    region: Region | None = None

    @cached_property
    def _in_the_file(self) -> tuple[Intervals, Index | slice]:
        return as_in_the_file(self.verdict)

    @property
    def intervals(self) -> Intervals:
        return self._in_the_file[0]

    @cached_property
    def warnings(self) -> np.ndarray:
        return self.verdict.warnings[self._in_the_file[1]]

    @cached_property
    def goal_columns(self) -> dict[str, np.ndarray]:
        """The columns on goals, by the input's own rows. A forecast's chance is on each step."""
        if self.goal_chances is None:
            return {}
        owners = self._in_the_file[1]
        return {name: values[owners] for name, values in self.goal_chances.columns().items()}

    @property
    def row_number_column(self) -> dict[str, Index]:
        """The column, by name, with each row's number in the table that it was picked from.

        It is empty where nothing needs joining back by number: a second file keeps all its rows in
        order, a forecast's steps have their series and time, and
        simulated or added-up rows are in no table.
        """
        evidence = self.verdict.evidence
        if evidence.fitted.known is None or evidence.data.is_simulated:
            return {}
        if evidence.data.paths or (evidence.has_new_rows and not evidence.asks_blank_rows):
            return {}
        frame, name = self.intervals.frame, "data_row"
        rows = frame.index.to_numpy()
        rows = evidence.file.rows_in_the_file(rows) if evidence.file else rows
        if (rows < 0).any():
            return {}
        # The input's own column keeps its name, since programs already read it by that name.
        while name in frame:
            name += " (added)"
        return {name: rows + 1}

    @property
    def goals(self) -> Goals:
        """The goals, tied to this handout's targets. For a forecast those are not its steps."""
        places = {name: (j,) for j, name in enumerate(self.intervals.targets)}
        return (
            Goals.of(dict(self.goal_chances.goals.wanted), places, self.intervals.kinds)
            if self.goal_chances
            else Goals()
        )

    @cached_property
    def cases_table(self) -> pd.DataFrame | None:
        if not (self.cases and has_inputs(self.verdict.evidence.data)):
            return None
        assessor = self.goal_chances.assessor if self.goal_chances else None
        return goal_words.cases_table(self.cases, profiler_for(self.verdict.fitted, assessor))

    @property
    def title(self) -> str:
        return f"Likely ranges for {wording.listing(self.intervals.targets)}"

    @property
    def subject(self) -> str:
        """A sentence on what was predicted, and from which data."""
        evidence, count = self.verdict.evidence, len(self.verdict.intervals.frame)
        noun = "forecast" if paths_of(self.verdict) else "row"
        rows, data = wording.counted(count, noun), evidence.data
        trial = f"This is a trial on {rows} of {data.name} whose actual values are known"
        if evidence.data.is_given:
            start = f"We put ranges around the predictions for {rows}, sized on {data.name}"
            return f"{start if evidence.has_new_rows else trial}. {UNSEEN_ROWS}"
        if evidence.has_new_rows:
            return f"We predicted {rows}, having learned from {data.name}."
        return f"{trial}, and were not used to predict them."

    @property
    def meaning(self) -> str:
        """A sentence on what the level means, in counts of rows."""
        fitted, level = self.verdict.fitted, self.verdict.evidence.level
        noun = "forecasts" if paths_of(self.verdict) else "rows"
        which = "over a long run of" if fitted.terms.keeps_up else "of"
        like = "" if fitted.terms.keeps_up else " like those learned from"
        base = 100 if round(100 * level, 9) % 1 == 0 else 1000
        share = f"{which} {noun}{like}, about {round(base * level):,} in {base:,}"
        text = (
            f"The aim is “all together, {wording.level(level)}”: {share} have every actual value "
            "inside its range, and the others have at least one outside."
        )
        if fitted.terms.by_itself:
            text = (
                f"The aim is “each by itself, {wording.level(level)}”: for any one range, {share} "
                "have the actual value inside. Fewer have all of theirs inside at once."
            )
        if lower := [wording.level(each.level) for each in self.intervals.levels[:-1]]:
            text += f" The narrower ranges within them aim at {wording.listing(lower, most=9)}."
        return text

    @property
    def promise_column(self) -> dict[str, str]:
        """The column that tells a file's reader what its levels mean, unless that is as usual."""
        intervals = self.intervals
        return {PROMISE: intervals.promise} if intervals.by_itself or intervals.inner else {}

    def issued(self, settings: Settings) -> Issued:
        """Return these intervals as they are to be scored."""
        intervals, owners = self._in_the_file
        if (paths := paths_of(self.verdict)) and not isinstance(owners, slice):
            series = tuple(dict.fromkeys([*(settings.rollup or ()), *(settings.series or ())]))
            return Issued(intervals, paths.columns.time, series, owners, settings.total)
        # The true values may have nothing else in common with rows that were picked from a table.
        numbers = self.row_number_column
        if numbers and "index" not in intervals.frame:
            numbers["index"] = next(iter(numbers.values())) - 1
        issued = Issued.guessed(intervals)
        frame = intervals.frame.assign(**numbers)
        return replace(issued, intervals=replace(intervals, frame=frame), totals=settings.total)

    def names(self, rows: Sequence[int]) -> list[str]:
        """Return what to call each of these rows: its own name, or its time, or its number."""
        frame, paths = self.intervals.frame.iloc[list(rows)], paths_of(self.verdict)

        def typed(name: str) -> np.ndarray:
            return typed_labels(self.verdict.evidence.file, frame[name])

        if paths:
            forecasts = self.verdict.intervals.frame.index[self._in_the_file[1]][list(rows)]
            times, series = typed(paths.columns.time), paths.series[forecasts]
            return list(series + ", " + times if len(set(paths.series)) > 1 else times)
        numbers = [f"Row {label + 1:,}" for label in frame.index]
        if column := self.verdict.id_column:
            return [
                name if holds_text(frame[column]) else f"{column} {name}" for name in typed(column)
            ]
        dates = [
            name
            for name, dtype in frame.dtypes.items()
            if dtype.kind == "M" and not frame[name].hasnans
        ]
        if not dates:
            return numbers
        days = pd.Series(typed(dates[0]))
        return (
            list(days)
            if days.is_unique
            else [f"{day} ({row.lower()})" for day, row in zip(days, numbers, strict=True)]
        )

    @cached_property
    def decimals(self) -> list[int]:
        """How many decimals to show for each target.

        They are enough to give all but its narrowest intervals two digits of width.
        """
        intervals, found = self.intervals, []
        for j in range(len(intervals.targets)):
            ends = intervals.ends[:, j] if intervals.are_numbers[j] else np.zeros((1, 2))
            reach = np.abs(ends - intervals.point[:, j, None])
            usable, known = reach[np.isfinite(reach) & (reach > 0)], ends[np.isfinite(ends)]
            size = np.quantile(usable, 0.1) if usable.size else 1.0
            is_whole = known.size and (known % 1 == 0).all()
            found.append(0 if is_whole else min(30, max(0, 1 - math.floor(math.log10(size)))))
        return found

    @property
    def about_kinds(self) -> list[str]:
        """How to read the results of any targets that are no plain numbers."""
        return list(dict.fromkeys(filter(None, (kind.legend for kind in self.intervals.kinds))))

    @property
    def method(self) -> list[str]:
        """The paragraphs that say how the intervals were made."""
        fitted = self.verdict.fitted
        which = "each value by itself" if fitted.terms.by_itself else "all values at once"
        unseen = "is assumed to have" if self.verdict.evidence.data.is_given else "had"
        return [
            f"A model predicts each value. Its errors on rows that it {unseen} not seen then set "
            f"the ranges' widths, for {which} (conformal prediction). No shape of the errors is "
            "assumed.",
            f"{fitted.terms.label}, sized on {fitted.terms.rows:,} rows. {fitted.terms.promise}",
            *filter(None, [own_bands(self.verdict)]),
            *self.intervals.notes,
        ]

    @cached_property
    def choices(self) -> pd.DataFrame | None:
        """A table of what Automatic chose for each target, or None if it was not used."""
        data = self.verdict.evidence.data
        table = explain(self.verdict.fitted.models, data.targets)
        # Around a table's own predictions, what is learned for a label goes unused.
        return None if table is None else table[self.verdict.intervals.are_numbers[table.index]]

    @property
    def choices_in_words(self) -> list[str]:
        if (table := self.choices) is None:
            return []
        _, *headings, comparison = table.columns
        sentences = []
        for target, *choices, gain in table.to_numpy():
            pairs = zip(headings, choices, strict=True)
            chosen = " ".join(f"{name}: {text[0].lower()}{text[1:]}." for name, text in pairs)
            sentences.append(
                f"Automatic for {wording.quoted(target)}. {chosen} {comparison}, measured on the "
                f"training rows: {gain}."
            )
        return sentences

    @property
    def settings(self) -> dict[str, str]:
        """The settings in words, by the labels that a reader sees."""
        fitted, job = self.verdict.fitted, self.verdict.evidence.scenario
        # The scenario behind a cached fit may be of another level.
        settings = job.settings() | {
            "Target coverage": self.intervals.promise.capitalize()
            if self.promise_column
            else wording.level(1 - fitted.alpha),
            "Method": fitted.terms.label,
        }
        settings = fitted.described(settings)
        given = dict(fitted.rules.about)
        for name, targets in (
            job.data.measures | {t.name: (t.name,) for t in fitted.rules.totals}
        ).items():
            if (about := given.get(targets[0], About())) != About():
                settings[f"About {name}"] = _about_words(about)
        for total in fitted.rules.totals:
            terms = " ".join(f"{weight:+g} × {name}" for name, weight in total.weights)
            settings[f"Total {total.name}"] = (
                "All steps added up"
                if job.data.paths and len({w for _, w in total.weights} | {1}) == 1
                else terms
            )
        return settings

    @property
    def how_it_was_read(self) -> str:
        """The notes on how the file was read, without advice on settings that a reader lacks."""
        sentences = (s for note in self.reading_notes for s in re.split(r"(?<=\.) (?=[A-Z])", note))
        return " ".join(each for each in sentences if not re.match("To |If ", each))

    @property
    def made(self) -> str:
        return f"Made on {date.today()} with TSCP Explorer {versions()['tscp-explorer']}."


def _about_words(about: About) -> str:
    """Return a target's limits, whole numbers and sides as a phrase."""
    words = [
        f"never {side} {end:.10g}"
        for side, end in (("below", about.lowest), ("above", about.highest))
        if math.isfinite(end)
    ]
    if about.whole:
        words.append("whole numbers")
    if about.side != "both":
        words.append(f"only “{SIDES[about.side].lower()}”")
    return ", ".join(words)
