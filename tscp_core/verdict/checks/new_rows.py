"""Checks on single rows to predict, and on the groups that they come from."""

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.methods.ranks import Mask
from tscp_core.modeling.cross import FEWEST_GROUPS
from tscp_core.modeling.encoding import labels
from tscp_core.runs.dependence import likeness
from tscp_core.runs.folds import MOST_ROWS, SMALL_TABLE
from tscp_core.settings.remedy import Remedy
from tscp_core.verdict.checks.coverage import unless_measured
from tscp_core.verdict.checks.distance import far_rows
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.checks.oddities import Oddity, leave_out, odd_cells, ordinary_rows
from tscp_core.verdict.finding import Finding, Grade

_MANY_FLAGGED, _MANY_KNOWN = 0.1, 0.2
_UNLIKELY, _NOTABLE_LIKENESS = 0.001, 0.05
# In ranges of a target's values: how far beyond them a prediction, and an end, may lie.
_FARTHEST_POINT, _FARTHEST_END = 2, 10


def reused_rows(evidence: Evidence) -> Finding | None:
    """Flag the rows to predict that also trained or calibrated the model."""
    rows = np.flatnonzero(evidence.reused)
    if not rows.size:
        return None
    return Finding(
        Grade.DOUBTFUL if rows.size > 0.1 * len(evidence.reused) else Grade.ADVICE,
        f"{rows.size:,} of the rows to predict also trained or calibrated the model. The guarantee "
        "does not apply to those, and they are left out of the measured coverage.",
        (Remedy("Predict only new rows."),),
        {"trained or calibrated the model": rows},
        figure=_share_of_rows(evidence.reused),
    )


def new_groups(evidence: Evidence) -> Finding | None:
    """Report a split that tests on known groups, when the rows to predict may be from new ones.

    Rows of a customer that the model knows are easier than those of a new one.
    """
    data, table = evidence.data, evidence.table
    if data.is_simulated or data.paths or data.series is not None:
        return None
    if data.holdout.group_column:
        return _groups_as_input(evidence)
    clues = evidence.clues
    name = clues.new_groups_of or clues.repeating_identifier
    if name is None:
        return None
    groups, learned = pd.factorize(labels(table.rows.features[name]))[0], table.learned_from
    if np.isin(groups[~learned], groups[learned]).mean() < _MANY_KNOWN:
        return None
    errors = evidence.fitted.held_out_errors()
    by_target = likeness(table.rows.truth, groups)
    by_error = likeness(np.c_[errors, np.abs(errors)], groups[-len(errors) :])
    alike, chance = np.c_[by_target, by_error]
    subject = wording.quoted(name)
    if not ((alike > _NOTABLE_LIKENESS) & (chance < _UNLIKELY)).any():
        return Finding(Grade.FINE, f"Rows of one {subject} are no more alike than any others.")
    text = (
        f"Rows of one {subject} are alike, and this split tests on groups that the model has "
        "learned from."
    )
    changes: dict[str, object] = {"split": "group", "split_column": name}
    if name in data.features and len(data.features) > 1:
        changes["features"] = tuple(other for other in data.features if other != name)
    if FEWEST_GROUPS <= groups.max() + 1 < SMALL_TABLE and len(groups) <= MOST_ROWS:
        changes["every_row"] = True
    remedies = (Remedy(f"Split by {subject}", changes),)
    if clues.new_groups_of:
        text += " The rows to predict are from new groups, which may be covered less."
        return Finding(unless_measured(evidence, Grade.DOUBTFUL), text, remedies)
    return Finding(Grade.ADVICE, f"{text} Will the rows to predict be from new groups?", remedies)


def _groups_as_input(evidence: Evidence) -> Finding | None:
    """Advise leaving out the column of groups, if it is also a feature."""
    name = str(evidence.data.holdout.column)
    if name not in evidence.data.features or name in evidence.table.unused:
        return None
    text = f"{wording.quoted(name)} is a feature, though it says nothing about a new group."
    return Finding(Grade.ADVICE, text, (leave_out(evidence, name),))


def odd_rows(evidence: Evidence) -> Finding | None:
    """Flag the rows to predict that have an unusual blank, category, value or combination."""
    if not evidence.has_new_rows:
        return None
    found, ordinary = odd_cells(evidence), ordinary_rows(evidence)
    is_far = np.zeros(len(evidence.asked.frame), bool)
    is_far[ordinary] = far_rows(evidence)[ordinary]
    if is_far.any():
        remedy = Remedy("Check those rows, or add rows like them to the table.")
        found = [*found, Oddity("the table has no such combination of inputs", is_far, remedy)]
    if not found:
        return Finding(Grade.FINE, "No row has an unusual blank, category, value or combination.")
    flagged = np.any([odd.rows for odd in found], axis=0)
    return Finding(
        unless_measured(evidence, _grade_of_flags(flagged)),
        f"The guarantee does not cover {flagged.sum():,} of the "
        f"{wording.counted(len(flagged), 'row')} to predict: "
        f"{wording.listing(odd.reason for odd in found)}.",
        tuple({odd.remedy.text: odd.remedy for odd in found}.values()),
        {odd.reason: np.flatnonzero(odd.rows) for odd in found},
        figure=_share_of_rows(flagged),
    )


def extreme_intervals(evidence: Evidence) -> Finding | None:
    """Flag the rows whose intervals reach far beyond every value in the table.

    The cause may be a row far from the table, a trend, or errors in percent that compound.
    """
    asked, truth = evidence.asked, evidence.table.rows.truth
    low, high, d = truth.min(axis=0), truth.max(axis=0), truth.shape[1]
    span = np.where((high > low) & asked.are_numbers[:d], high - low, np.inf)
    is_extreme = np.zeros((len(asked.frame), d), bool)
    for values, farthest in (
        (asked.point[:, :d], _FARTHEST_POINT),
        (asked.ends[:, :d, 0], _FARTHEST_END),
        (asked.ends[:, :d, 1], _FARTHEST_END),
    ):
        is_extreme |= np.isfinite(values) & (
            np.maximum(values - high, low - values) > farthest * span
        )
    rows = np.asarray(is_extreme.any(axis=1))
    if not rows.any():
        return None
    targets = evidence.target_words(np.array(asked.targets[:d])[is_extreme.any(axis=0)])
    text = (
        f"In {wording.counted(int(rows.sum()), 'row')}, the interval for {targets} reaches far "
        "beyond any value in the table."
    )
    remedy = Remedy("Check those rows' inputs.")
    if evidence.scenario.trains and evidence.scenario.kind.key == "relative":
        remedy = Remedy("Use Automatic", {"model": "auto", "residual": "auto"})
    flags = {"its interval is far beyond the table's values": np.flatnonzero(rows)}
    grade = min(_grade_of_flags(rows), Grade.DOUBTFUL)
    return Finding(grade, text, (remedy,), flags, figure=f"those of {_share_of_rows(rows)}")


def _share_of_rows(flagged: Mask) -> str:
    return f"{flagged.sum():,} of {wording.counted(len(flagged), 'row')}"


def _grade_of_flags(flagged: Mask) -> Grade:
    """Return a grade by the share of flagged rows.

    While few are flagged, the verdict speaks of the others, and this is only advice.
    """
    if flagged.mean() > 0.5:
        return Grade.UNRELIABLE
    return Grade.DOUBTFUL if flagged.mean() > _MANY_FLAGGED else Grade.ADVICE
