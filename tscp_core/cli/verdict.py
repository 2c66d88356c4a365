"""The verdict as lines for a terminal, with its remedies as flags."""

import shlex
from typing import Any

from tscp_core.intervals.checks.finding import Finding, Grade, Remedy
from tscp_core.intervals.verdict import Verdict
from tscp_core.reports.command import flag_words
from tscp_core.wording import quoted

_MOST_ROWS_NAMED = 5
_FLAGS = {"rows": "calibration-size", "features": "feature", "split_column": "split-column"}


def verdict_lines(verdict: Verdict) -> list[str]:
    lines = [f"Verdict: {verdict.word}. {verdict.sentence}"]
    lines += (f"  {_line(*item)}" for item in verdict.problems.items())
    for row in verdict.flagged_table(_MOST_ROWS_NAMED).to_dict("records"):
        name = f" ({quoted(row['Name'])})" if "Name" in row else ""
        lines.append(f"  Row {row['Row']}{name}: {row['Warning']}.")
    if len(verdict.flagged) > _MOST_ROWS_NAMED:
        lines.append("  --warnings marks every flagged row in the result.")
    return lines + [f"Advice. {_line(*item)}" for item in verdict.graded(Grade.ADVICE).items()]


def flags(remedy: Remedy) -> list[str]:
    """What to add to the command. A setting of None is a flag to leave out instead."""
    return [word for key, value in remedy.settings.items() for word in _flag(key, value)]


def _flag(key: str, value: Any) -> list[str]:
    if key == "floor":
        key, value = "limit", tuple(f"{target}=0:" for target in value)
    return [] if value is None else flag_words(_FLAGS.get(key, key), value)


def _line(title: str, finding: Finding) -> str:
    return " ".join([f"{title}: {finding.text}", *map(_remedy, finding.remedies)])


def _remedy(remedy: Remedy) -> str:
    dropped = [
        f"no --{_FLAGS.get(key, key)}" for key, value in remedy.settings.items() if value is None
    ]
    how = ", ".join(filter(None, [shlex.join(flags(remedy)), *dropped]))
    return f"{remedy.text} ({how})." if how else f"{remedy.text.rstrip('.')}."
