"""Goals, the shortlist and a profile, in sentences and small tables."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.goals.goal_chances import GoalChances
from tscp_core.intervals.rows import Intervals
from tscp_core.profiler.cases import Case
from tscp_core.profiler.dials import value_text
from tscp_core.profiler.profile import Profile, Profiler

NOT_CAUSES = (
    "The table shows what goes together, not what causes what. Changing an input in the world may "
    "have another effect."
)
AN_ESTIMATE = "A chance is an estimate, for rows like those in the table."
OUTSIDE = "The table has no row like this, so these intervals may not hold."
_SHARED_INPUTS = "Other inputs, the same throughout:"
_MOST_TARGETS = 10


def chance(value: float) -> str:
    """Return a chance in whole percent. It reads 0% or 100% only if it is certain."""
    if value in (0, 1):
        return f"{value:.0%}"
    if math.isnan(value):
        return "–"
    return "under 1%" if value < 0.01 else "over 99%" if value > 0.99 else f"{value:.0%}"


def chances(goal_chances: GoalChances) -> str:
    """Return sentences that name the goals, and say how many rows should meet them."""
    known = goal_chances.asked.chance[~np.isnan(goal_chances.asked.chance)]
    are = " is" if len(goal_chances.goals.wanted) == 1 else "s are"
    goals = f"The goal{are} {goal_chances.goals.words}."
    if not known.size:
        return goals
    rows = wording.counted(len(known), _noun(goal_chances))
    if len(known) == 1:
        return f"{goals} The chance of that is {chance(known[0])}."
    return f"{goals} About {known.sum():,.0f} of the {rows} should meet every goal."


def shortlist(goal_chances: GoalChances) -> str:
    """Return sentences on the shortlist, or an empty text if none was asked for."""
    if goal_chances.share is None:
        return ""
    count, share = int(goal_chances.shortlisted.sum()), wording.level(goal_chances.share)
    if not count:
        return f"The shortlist is empty. {_why_empty(goal_chances, goal_chances.share)}"
    rows = wording.counted(count, _noun(goal_chances))
    if goal_chances.doubt is None:
        which = f"these {rows}" if count > 1 else f"lists picked like this {rows}"
        return f"Shortlist: of {which}, on average at most {share} will miss a goal."
    return (
        f"Shortlist: {rows}, picked so that about {share} at most would miss a goal. That is no "
        f"promise here, since {goal_chances.doubt}."
    )


def on_the_tested(goal_chances: GoalChances) -> str:
    """Return sentences on how many tested rows met the goals, and how their shortlist did."""
    met, picked = goal_chances.tested_met, goal_chances.tested_list
    text = f"Of the {len(met):,} tested {_noun(goal_chances)}s, {met.sum():,} met every goal."
    if goal_chances.share is None:
        return text
    if not picked.any():
        return f"{text} The same rule picked none of them."
    missed = int((picked & ~met).sum())
    return (
        f"{text} The same rule picked {picked.sum():,}, of which {missed:,} "
        f"({wording.percent(missed / picked.sum())}) missed one."
    )


def summary(goal_chances: GoalChances | None) -> list[str]:
    """Return all the sentences on the goals and the shortlist, or none without goals."""
    if goal_chances is None:
        return []
    return list(
        filter(None, [chances(goal_chances), shortlist(goal_chances), on_the_tested(goal_chances)])
    )


def ranked_table(goal_chances: GoalChances, most: int) -> pd.DataFrame:
    """Return a table of the `most` rows that are likeliest to meet the goals."""
    verdict, rows = goal_chances.verdict, goal_chances.ranking[:most]
    intervals, added = verdict.intervals, goal_chances.columns()
    table = intervals.row_names(rows, verdict.names(rows))
    if goal_chances.share is not None:
        table["Shortlist"] = np.where(goal_chances.shortlisted[rows], "yes", "")
    table["Chance"] = list(map(chance, added["chance"][rows]))
    if len(goal_chances.goals.wanted) > 1:
        table["Likeliest miss"] = added["likeliest_miss"][rows]
    for j in list(dict.fromkeys(bound.target for bound in goal_chances.goals.bounds))[
        :_MOST_TARGETS
    ]:
        table[f"{intervals.kinds[j].result.capitalize()} of {intervals.targets[j]}"] = [
            intervals.span_words(row, j, _rough) for row in rows
        ]
    if (known := intervals.known[rows]).any():
        met = np.where(goal_chances.goals.met(intervals.truth[rows]), "met all", "missed")
        table["In fact"] = np.where(known, met, "–")
    if (warnings := verdict.warnings[rows]).any():
        table["Warning"] = warnings
    return table


def change(start: Profile, now: Profile) -> str:
    """Return a sentence on which inputs were moved, and what that does to every target."""
    moved = [name for name, value in now.values.items() if value != start.values.get(name)]
    before, after = start.row.intervals, now.row.intervals
    parts = []
    for j, name in enumerate(after.targets):
        if after.is_given[0, j]:
            continue
        value, (low, high) = after.point[0, j], after.ends[0, j]
        width, shift = (high - low) or math.inf, value - before.point[0, j]
        verb, kind = "is" if not moved else "stays at", after.kinds[j]
        if not kind.is_a_number:
            verb = "is most likely" if shift == 0 else "changes to"
        elif abs(shift) > 1e-4 * (width if math.isfinite(width) else abs(value)):
            size = _rough(abs(shift), width)
            if size.strip("0."):
                verb = f"{'rises' if shift > 0 else 'falls'} by {size}, reaching"
        parts.append(f"{name} {verb} {with_its_span(after, 0, j)}")
    moves = [f"{name} at {value_text(now.values[name])}" for name in moved]
    opening = f"With {wording.listing(moves, most=6)}" if moves else "For this row"
    text = f"{opening}, {wording.listing(parts, most=_MOST_TARGETS)}."
    if now.row.chances and start.row.chances:
        odds, was = chance(now.row.chances.chance[0]), chance(start.row.chances.chance[0])
        text += f" Chance of meeting the goals: {odds}{f', from {was}' * (odds != was)}."
    return text


def with_its_span(intervals: Intervals, row: int, j: int) -> str:
    """Return a prediction, and its interval in brackets."""
    (low, high), kind = intervals.ends[row, j], intervals.kinds[j]
    point = kind.value_words(intervals.point[row, j], high - low, _rough)
    span = intervals.span_words(row, j, _rough)
    return point if span == point and not kind.is_exact else f"{point} ({span})"


def cases_table(cases: Sequence[Case], profiler: Profiler) -> pd.DataFrame:
    """Return a table with a column for each case, and a line for each input and each result.

    The inputs in which the cases differ come first. Those that they share come after the results,
    which a wide table would otherwise push out of sight.
    """
    tried = profiler.of_cases(cases)
    rows, intervals = [profiler.completed(case.values) for case in cases], tried.intervals
    differing = [name for name in profiler.ranked if len({row[name] for row in rows}) > 1]
    leading = differing or profiler.ranked[:_MOST_TARGETS]
    inputs = {name: [name, *(value_text(row[name]) for row in rows)] for name in profiler.ranked}
    lines = [inputs.pop(name) for name in leading]
    for j, name in enumerate(intervals.targets):
        texts = [with_its_span(intervals, row, j) for row in range(len(rows))]
        for k in np.flatnonzero(intervals.is_given[:, j]):
            texts[k] = f"{value_text(float(intervals.truth[k, j]))} (known)"
        lines.append([f"Predicted {name}", *texts])
    if tried.chances:
        lines.append(["Chance of meeting the goals", *map(chance, tried.chances.chance)])
    if tried.outside.any():
        lines.append(["Within the data", *np.where(tried.outside, "no", "yes")])
    if inputs:
        lines.append([_SHARED_INPUTS, *[""] * len(cases)])
        lines += inputs.values()
    return pd.DataFrame(lines, columns=[" ", *(case.name for case in cases)])


def _rough(value: float, width: float) -> str:
    """Return a value with as many decimals as would give the interval's width two digits."""
    if not 0 < width < math.inf or not 1e-9 < width < 1e15:
        return wording.measure(value)
    return f"{value:z,.{max(0, 1 - math.floor(math.log10(width)))}f}"


def _noun(goal_chances: GoalChances) -> str:
    return "forecast" if goal_chances.verdict.evidence.data.paths else "row"


def _why_empty(goal_chances: GoalChances, share: float) -> str:
    """Return why no row is on the shortlist, and what would help."""
    asked, rows = goal_chances.asked, goal_chances.assessor.rows
    usable = np.isfinite(goal_chances.least_shares) & ~np.isnan(asked.chance)
    if not usable.any():
        return (
            "Every row is flagged, and flagged rows are never on it. Fix the problems that the "
            "verdict names."
        )
    least = math.ceil(100 * goal_chances.least_shares.min() - 1e-9)
    allow = f"allow {least}% to miss" if least <= 50 else ""
    best, likely = asked.chance[usable].max(), int((asked.chance[usable] >= 1 - share).sum())
    # With n calibration rows no p-value is under 1/(n + 1), so a list has at least this many.
    fewest = math.ceil(usable.sum() / (share * (rows + 1)) - 1e-9)
    more = "add rows to the table"
    if (
        goal_chances.verdict.fitted.terms.has_test_rows
        and not goal_chances.verdict.fitted.terms.keeps_up
    ):
        more = "calibrate on more rows"
    if fewest > usable.sum():
        why, helps = (
            f"It takes {math.ceil(1 / share - 1)} calibration rows, and has {rows}.",
            [more],
        )
    elif likely:
        why = (
            f"Only {wording.counted(likely, _noun(goal_chances))} of {usable.sum():,} "
            f"look{'s' * (likely == 1)} likely enough, and {rows:,} calibration rows are too few "
            "to back so short a list."
        )
        helps = [more, "loosen a goal"]
    else:
        weakest = goal_chances.goals.names[np.bincount(asked.weakest[usable]).argmax()]
        why = f"No row is likely enough: the best chance is {chance(best)}."
        helps = [f"loosen the goal for {wording.quoted(weakest)}", "add inputs that predict it"]
    return f"{why} It would help to {', or '.join(filter(None, [*helps, allow]))}."
