"""Checks on whether the table was taken for what it is."""

import numpy as np
import pandas as pd

from tscp_core.messages import joined
from tscp_core.modeling.blend import Standardizer
from tscp_core.modeling.encoding import Encoder
from tscp_core.runs.dependence import likeness
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.meaning.repeats import settings_of
from tscp_core.verdict.checks.coverage import unless_measured
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade

_MOST_ROWS = 5000
_UNLIKELY, _NOTABLE_LIKENESS = 0.001, 0.3


def open_questions(evidence: Evidence) -> Finding | None:
    """Report the questions about the table's meaning that the user has not answered.

    No test on the table's own rows can tell which of two readings of it is the right one.
    """
    if not evidence.questions:
        return None
    answers = tuple(answer for each in evidence.questions for answer in each.alternatives)
    text = joined(each.text for each in evidence.questions)
    return Finding(Grade.DOUBTFUL, text, answers, overall="As it is read now")


def parted_repeats(evidence: Evidence) -> Finding | None:
    """Report a split that puts repeats of one setting among both training and test rows.

    A setting that the model has learned from is easier to predict than a new one.
    """
    data, table = evidence.data, evidence.table
    if data.holdout.caveats or not data.trains or not data.description.has_repeats:
        return None
    if evidence.has_new_rows and data.description.are_more_repeats(evidence.asked.frame):
        return Finding(Grade.FINE, "The rows to predict repeat settings that the table has.")
    inputs, truth = table.inputs[:_MOST_ROWS], table.rows.truth[:_MOST_ROWS]
    settings = pd.factorize(settings_of(data.description.without_counter(inputs)))[0]
    if len(np.unique(table.copies[:_MOST_ROWS])) == settings.max() + 1:
        # These are exact copies, targets and all, for which there is another check.
        return None
    # Repeats that share nothing but what a straight line explains tell a model nothing new.
    matrix = Encoder(inputs).transform(inputs)
    design = np.c_[np.ones(len(matrix)), Standardizer(matrix).apply(matrix)]
    alike, chance = likeness(truth - design @ np.linalg.lstsq(design, truth)[0], settings)
    if not ((alike > _NOTABLE_LIKENESS) & (chance < _UNLIKELY)).any():
        return None
    text = (
        f"The rows are repeats of {data.description.setting_count:,} settings of the inputs, and "
        "this split puts repeats of the same setting among both the training rows and the test "
        "rows. New settings may be covered far less."
    )
    remedy = Remedy("Keep repeats together", {"split": "repeats"})
    grade = unless_measured(evidence, Grade.DOUBTFUL)
    return Finding(grade, text, (remedy,), overall="On repeats of known settings")
