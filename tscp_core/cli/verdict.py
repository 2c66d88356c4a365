"""The verdict as lines for a terminal, with its remedies as flags."""

import shlex

from tscp_core.intervals.finding import Finding, Grade, Remedy
from tscp_core.intervals.settings import USUAL, Settings
from tscp_core.intervals.verdict import Verdict
from tscp_core.reports.command import flag_of, flag_words
from tscp_core.wording import quoted

_MOST_ROWS_NAMED = 5


def verdict_lines(verdict: Verdict, settings: Settings) -> list[str]:
    lines = [f"Verdict: {verdict.word}. {verdict.sentence}"]
    lines += (f"  {_line(*item, settings)}" for item in verdict.problems.items())
    for row in verdict.flagged_table(_MOST_ROWS_NAMED).to_dict("records"):
        name = f" ({quoted(row['Name'])})" if "Name" in row else ""
        lines.append(f"  Row {row['Row']}{name}: {row['Warning']}.")
    if len(verdict.flagged) > _MOST_ROWS_NAMED:
        lines.append("  --warnings marks every flagged row in the result.")
    return lines + [
        f"Advice. {_line(*item, settings)}" for item in verdict.graded(Grade.ADVICE).items()
    ]


def _line(title: str, finding: Finding, settings: Settings) -> str:
    remedies = (_remedy(remedy, settings) for remedy in finding.remedies)
    return " ".join([f"{title}: {finding.text}", *remedies])


def _remedy(remedy: Remedy, settings: Settings) -> str:
    """With the flags to add, and those to leave out."""
    if not remedy.changes:
        return f"{remedy.text.rstrip('.')}."
    after = remedy.applied_to(settings).unlike(settings)
    added = {name for name, value in remedy.changes.items() if value is not None}
    dropped = [
        f"no {flag_of(name)}"
        for name in after
        if after[name] == USUAL.values[name] and name not in added
    ]
    how = filter(None, [shlex.join(flag_words(remedy.changes)), *dropped])
    return f"{remedy.text} ({', '.join(how)})."
