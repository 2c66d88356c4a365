"""The verdict as lines for a terminal, with its remedies as flags."""

from tscp_core.messages import joined
from tscp_core.reports.command import as_flags
from tscp_core.reports.forecast_steps import paths_of
from tscp_core.settings.settings import Settings
from tscp_core.verdict.finding import Finding, Grade
from tscp_core.verdict.verdict import Verdict
from tscp_core.wording import quoted

_MOST_ROWS_NAMED = 5


def verdict_lines(verdict: Verdict, settings: Settings) -> list[str]:
    """Return the verdict, its reasons, the first flagged rows and the advice, as lines."""
    lines = [f"Verdict: {verdict.word}. {verdict.sentence}"]
    lines += (_line("  ", finding, settings) for finding in verdict.problems.values())
    for row in verdict.flagged_table(_MOST_ROWS_NAMED).to_dict("records"):
        name = f" ({quoted(row['Name'])})" if "Name" in row else ""
        # A forecast is several rows of its file, so no one number is its own.
        which = "A forecast" if paths_of(verdict) else f"Row {row['Row']}"
        lines.append(f"  {which}{name}: {row['Warning']}.")
    if len(verdict.flagged) > _MOST_ROWS_NAMED:
        lines.append("  --warnings marks every flagged row in the result.")
    return lines + [
        _line("Advice. ", finding, settings) for finding in verdict.graded(Grade.ADVICE).values()
    ]


def _line(start: str, finding: Finding, settings: Settings) -> str:
    return joined([f"{start}{finding.heading}:", finding.described(settings, as_flags)])
