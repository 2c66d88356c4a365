"""One verdict on a set of intervals, for the pages, the command and every export."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.checks import CHECKS
from tscp_core.intervals.checks.evidence import Evidence
from tscp_core.intervals.checks.finding import Finding, Grade
from tscp_core.intervals.measured import Measured
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.ranks import Index
from tscp_core.modeling.encoding import holds_text
from tscp_core.sources.reading.checks import names_rows

_ROWS_FOR_AN_ID = 2000
_WORDS = {Grade.DOUBTFUL: "doubtful", Grade.UNRELIABLE: "not to be relied on"}


@dataclass(frozen=True, eq=False)
class Verdict:
    """`findings` are by their check's title, the gravest first."""

    intervals: Intervals
    measured: Measured | None
    findings: dict[str, Finding]
    id_column: str | None

    @property
    def grade(self) -> Grade:
        return max(finding.grade for finding in self.findings.values())

    @property
    def word(self) -> str:
        return _WORDS.get(self.grade, "sound")

    def graded(self, *grades: Grade) -> dict[str, Finding]:
        return {title: found for title, found in self.findings.items() if found.grade in grades}

    @property
    def problems(self) -> dict[str, Finding]:
        return self.graded(*_WORDS)

    @property
    def sentence(self) -> str:
        """What follows the word."""
        parts = [self.measured.sentence if self.measured else "Coverage cannot be measured here."]
        if flagged := len(self.flagged):
            parts.append(
                f"{wording.counted(flagged, 'row')} {'is' if flagged == 1 else 'are'} flagged."
            )
        return " ".join(parts)

    @cached_property
    def warnings(self) -> np.ndarray:
        """(m,) why each row is flagged, or an empty text."""
        texts = np.full(len(self.intervals.frame), "", dtype=object)
        for finding in self.findings.values():
            for reason, rows in finding.flags.items():
                texts[rows] += np.where(texts[rows] == "", reason, f"; {reason}").astype(object)
        return texts

    @cached_property
    def flagged(self) -> Index:
        return np.flatnonzero(self.warnings != "")

    def flagged_table(self, most: int) -> pd.DataFrame:
        rows = self.flagged[:most]
        return self.intervals.row_names(rows, self.id_column).assign(Warning=self.warnings[rows])


def judge(evidence: Evidence) -> Verdict:
    looked = {c.title: c.look(evidence) for c in CHECKS if evidence.known or not c.needs_table}
    findings = {title: finding for title, finding in looked.items() if finding}
    if max(finding.grade for finding in findings.values()) > Grade.ADVICE:
        findings.pop("Calibration rows", None)  # it quotes a law that any of the problems voids
    return Verdict(
        evidence.asked,
        evidence.on_new_rows or evidence.on_test_rows,
        dict(sorted(findings.items(), key=lambda item: -item[1].grade)),
        _id_column(evidence),
    )


def _id_column(evidence: Evidence) -> str | None:
    """The column that names the rows: no input, and an identifier here or in the table."""
    frame = evidence.asked.frame.iloc[:_ROWS_FOR_AN_ID]
    table = evidence.run.test.frame.iloc[:_ROWS_FOR_AN_ID] if evidence.known else frame
    used = {
        *evidence.asked.targets,
        *(evidence.columns.names if evidence.columns else evidence.run.source.features),
    }
    for name in (name for name in frame if name not in used):
        is_own_label = name not in table and holds_text(frame[name]) and frame[name].is_unique
        if is_own_label or names_rows(table.get(name, frame[name])):
            return name
    return None
