"""The verdict, as `result.verdict` gives it."""

from tscp_core.reports.html import for_a_notebook
from tscp_core.settings.keywords import written
from tscp_core.settings.settings import Changes, Settings
from tscp_core.verdict import verdict as verdicts
from tscp_core.verdict.finding import Grade


class Verdict:
    """Whether the intervals can be trusted, as the dashboard and the command say it.

    Attributes:
        word: "sound", "doubtful" or "not to be relied on".
        coverage: the measured share of rows with all targets inside: of the rows to predict if
            their targets are known, and else of the tested rows. None if all are unbounded.
            With cover="each" it is the share of single intervals that hold.
        coverages: the same for each level, such as {0.5: 0.52, 0.8: 0.79}.
        findings: by title, what each check found and what to do about it. Reasons for doubt come
            first, and then advice, which does not lower the verdict. A title names the check, and
            not its outcome: "Enough evidence" is there when there is too little.

    >>> from sklearn.datasets import load_diabetes
    >>> from tscp_core import joint_intervals
    >>> patients = load_diabetes(scaled=False, as_frame=True).data
    >>> verdict = joint_intervals(patients, ["bp", "s6"], model="ridge", method="marginal").verdict
    >>> verdict.findings["Guarantee"]
    "Per-target does not promise that all targets hold together. Use TSCP (method='tscp')."
    """

    def __init__(self, judged: verdicts.Verdict, settings: Settings) -> None:
        self._judged = judged
        self.word: str = judged.word
        self.coverage: float | None = judged.measured.share if judged.measured else None
        self.coverages: dict[float, float] = judged.coverages
        self.findings: dict[str, str] = {
            title: str(finding.described(settings, as_keywords))
            for title, finding in judged.findings.items()
            if finding.grade > Grade.FINE
        }

    def __repr__(self) -> str:
        lines = [f"{self.word.capitalize()}. {self._judged.sentence}"]
        for title, text in self.findings.items():
            kind = "" if title in self._judged.problems else "Advice. "
            lines.append(f"  {kind}{self._judged.findings[title].heading}: {text}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return for_a_notebook(self._judged, self.findings, (), with_figure=False)


def as_keywords(changes: Changes) -> str:
    """Return settings as the keywords that would give them in a call."""
    return ", ".join(written(changes))
