"""One verdict on a set of intervals, for the pages, the command and every export."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Index
from tscp_core.modeling.encoding import holds_text
from tscp_core.sources.reading.checks import names_rows
from tscp_core.sources.reading.labels import typed_labels
from tscp_core.verdict.checks import CHECKS, Check
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade
from tscp_core.verdict.measured import Measured

_ROWS_FOR_AN_ID = 2000
_WORDS = {Grade.DOUBTFUL: "doubtful", Grade.UNRELIABLE: "not to be relied on"}


@dataclass(frozen=True, eq=False)
class Verdict:
    """What the checks make of some intervals. Each check runs only once its finding is needed."""

    evidence: Evidence
    with_advice: bool = True
    _found: dict[str, Finding | None] = field(default_factory=dict, init=False, repr=False)

    @cached_property
    def findings(self) -> dict[str, Finding]:
        """Every finding, by the title of its check, with the gravest first."""
        found = self._run([c for c in CHECKS if self.with_advice or not c.is_advice])
        if found[0][1].grade > Grade.ADVICE:
            found = [(c, f) for c, f in found if f.grade > Grade.ADVICE or not c.presumes_soundness]
        return {check.title: finding for check, finding in found}

    def _run(self, checks: Sequence[Check]) -> list[tuple[Check, Finding]]:
        """Return what these checks find, with the gravest first."""
        for check in checks:
            if check.title not in self._found:
                self._found[check.title] = check.finding(self.evidence)
        found = [(check, finding) for check in checks if (finding := self._found[check.title])]
        return sorted(found, key=lambda pair: -pair[1].grade)

    @property
    def intervals(self) -> Intervals:
        return self.evidence.asked

    @property
    def fitted(self) -> IntervalModel:
        return self.evidence.fitted

    @property
    def measured(self) -> Measured | None:
        return self.evidence.measured

    @cached_property
    def id_column(self) -> str | None:
        return _id_column(self.evidence)

    @property
    def grade(self) -> Grade:
        return max(finding.grade for finding in self.findings.values())

    @property
    def word(self) -> str:
        return word_for(self.grade)

    def graded(self, *grades: Grade) -> dict[str, Finding]:
        """Return the findings that have one of these grades, by their checks' titles."""
        return {title: found for title, found in self.findings.items() if found.grade in grades}

    @property
    def problems(self) -> dict[str, Finding]:
        """The findings that lower the verdict, with the gravest first."""
        return self.graded(*_WORDS)

    @property
    def reason(self) -> str:
        """Why it is not sound, in one sentence with the figure that failed. Empty if it is."""
        return next((finding.reason for finding in self.problems.values()), "")

    @property
    def sentence(self) -> str:
        """What follows the verdict's word: the reason, the coverage, and the flagged rows."""
        parts = list(filter(None, [self.reason, self._overall_coverage, self._by_level]))
        if flagged := len(self.flagged):
            parts.append(
                f"{wording.counted(flagged, 'row')} {'is' if flagged == 1 else 'are'} flagged."
            )
        return " ".join(parts)

    @property
    def coverages(self) -> dict[float, float]:
        """The measured coverage at each level that has any, from the lowest."""
        levels = ((each.level, each.measured) for each in self.evidence.levels)
        return {level: measured.share for level, measured in levels if measured}

    @property
    def _by_level(self) -> str:
        if not (self.fitted.inner and self.coverages):
            return ""
        parts = (f"{wording.percent(v)} at {wording.level(k)}" for k, v in self.coverages.items())
        return f"By level: {wording.listing(parts, most=len(self.coverages))}."

    @property
    def _overall_coverage(self) -> str:
        """The measured coverage as a sentence, or nothing if the reason has just given it.

        After a problem it says what it counts, since a good figure would seem to deny the problem.
        """
        measured, gravest = self.measured, next(iter(self.problems.values()), None)
        if measured is None:
            return "Coverage cannot be measured here."
        if gravest is None:
            return measured.sentence
        if gravest.figure == measured.clause:
            return ""
        if measured is self.evidence.on_new_rows:
            return f"Counting all whose targets are known, {measured.clause}."
        return f"{gravest.overall}, {measured.clause}."

    @cached_property
    def warnings(self) -> np.ndarray:
        """For each row to predict, why it is flagged, or an empty text."""
        texts = np.full(len(self.intervals.frame), "", dtype=object)
        for _, finding in self._run([check for check in CHECKS if check.flags_rows]):
            for reason, rows in finding.flags.items():
                texts[rows] += np.where(texts[rows] == "", reason, f"; {reason}").astype(object)
        return texts

    @cached_property
    def flagged(self) -> Index:
        """The positions of the flagged rows among the rows to predict."""
        return np.flatnonzero(self.warnings != "")

    def on_row(self, row: pd.DataFrame) -> "Verdict":
        """Return the verdict on the same intervals for one row alone, without advice."""
        return judge(Evidence.gather(self.fitted, row), advice=False)

    def names(self, rows: Sequence[int] | Index) -> np.ndarray | None:
        """Return what the file calls these rows, or None if no column names them."""
        if self.id_column is None:
            return None
        evidence = self.evidence
        # A forecast is several rows of its file, and has a name of our making.
        file = None if self.fitted.known and evidence.data.paths else evidence.file
        return typed_labels(file, self.intervals.frame[self.id_column].iloc[list(rows)])

    def flagged_table(self, most: int) -> pd.DataFrame:
        """Return a table of the first `most` flagged rows, with their warnings."""
        rows = self.flagged[:most]
        return self.intervals.row_names(rows, self.names(rows)).assign(Warning=self.warnings[rows])


def word_for(grade: Grade) -> str:
    """Return the verdict's word for a grade."""
    return _WORDS.get(grade, "sound")


def judge(evidence: Evidence, *, advice: bool = True) -> Verdict:
    """Return the verdict with all its checks already run, for a caller that shows the progress."""
    verdict = Verdict(evidence, advice)
    verdict.findings  # noqa: B018
    return verdict


def _id_column(evidence: Evidence) -> str | None:
    """Return the column that names the rows: no input, and an identifier here or in the table."""
    fitted, frame = evidence.fitted, evidence.asked.frame.iloc[:_ROWS_FOR_AN_ID]
    table = evidence.table.rows.features.iloc[:_ROWS_FOR_AN_ID] if fitted.known else frame
    used = {
        *evidence.asked.targets,
        *(fitted.columns.names if fitted.columns else evidence.data.features),
    }
    for name in (name for name in frame if name not in used):
        is_own_label = name not in table and holds_text(frame[name]) and frame[name].is_unique
        if is_own_label or names_rows(table.get(name, frame[name])):
            return name
    return None
