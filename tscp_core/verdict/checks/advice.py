"""Advice on intervals that hold, but are wider or less even than they could be."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.calibrators.cross_validation import USE_EVERY_ROW
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.messages import Message, joined
from tscp_core.modeling.automatic import level_of_each, mean_widths
from tscp_core.modeling.models import AUTOMATIC, Model
from tscp_core.modeling.training import Rows
from tscp_core.runs import coverage_law
from tscp_core.runs.folds import can_use_every_row
from tscp_core.runs.run import Run
from tscp_core.runs.table_model import TableModel
from tscp_core.settings.remedy import Remedy
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade
from tscp_core.verdict.slices import by_prediction, coverage_by, is_few_valued, slices

_MARGIN = 0.05
# An exponential residual lies this many quartile ranges above the upper quartile 1 time in 3,000.
_OUTLIER_FENCE = 6
_NOTABLE_INFLATION = 1.5
_SCALED_BY_SD = ("tscp", "tscp-gwc", "tscp-lwc", "tscp-split", "tscp-exact", "naive")
_MOST_COLUMNS, _MOST_CATEGORIES = 6, 30
_MOST_ROWS = 20_000
_JUDGED_ROWS = 2000
_FEWEST_TRIAL_ROWS, _TRIAL_ROWS, _TRIAL_CELLS = 100, 400, 25_000
_WORTH_A_CHANGE = 0.8
_HIGHEST_SCORE = 100


def reading(evidence: Evidence) -> Finding | None:
    """Report any doubts about how the file was read."""
    if not evidence.doubts:
        return None
    return Finding(Grade.ADVICE, joined(evidence.doubts))


def calibration_rows(evidence: Evidence) -> Finding | None:
    """Report how much the coverage varies with this many calibration rows, and advise more."""
    box = evidence.box
    boxes = [each for each in box.groups.values() or [box] if np.isfinite(each.thresholds).all()]
    if not boxes or not coverage_law.law_holds(box.method, evidence.data):
        return None
    n = min(each.rows for each in boxes)
    has = f"{'The smallest group has' if box.groups else 'There are'} {wording.counted(n, 'row')}"
    sizing = coverage_law.sizing_rows(box.method, n)
    spread = wording.percent_range(*coverage_law.coverage_range([sizing], box.alpha)[:, 0])
    text = f"{has}. With that many, the true coverage lies within {spread} nine times in ten."
    steady = coverage_law.rows_for_margin(box.alpha, _MARGIN) * (2 if sizing < n else 1)
    if n >= steady:
        return Finding(Grade.FINE, text)
    remedies = [
        Remedy(f"About {steady:,} rows would keep it within 5 points of the target coverage.")
    ]
    if can_use_every_row(evidence.data):
        remedies.append(USE_EVERY_ROW)
    return Finding(Grade.ADVICE, text, tuple(remedies))


def evenness(evidence: Evidence) -> Finding | None:
    """Report a category or a size of prediction whose test rows are covered clearly less."""
    tested = evidence.tested
    rows = np.flatnonzero(~tested.unbounded)[:_MOST_ROWS]
    if not rows.size:
        return None
    frame, covered = tested.frame.iloc[rows], tested.covered[rows]
    few_valued = [
        name
        for name in frame
        if name != evidence.fitted.terms.group_column
        and name not in tested.targets
        and is_few_valued(frame[name])
    ]
    cuts = [
        (name, wording.quoted(name), slices(frame[name])) for name in few_valued[:_MOST_CATEGORIES]
    ]
    for j, target in enumerate(tested.targets[:_MOST_COLUMNS]):
        cuts.append(
            (
                None,
                f"the size of the prediction for {evidence.target_words([target])}",
                by_prediction(tested, rows, j),
            )
        )
    for name, subject, parts in cuts:
        table = coverage_by(parts, covered, None, coverage_law.ALARM_LEVEL / len(cuts))
        worst = table.sort_values(["too_low", "coverage"], ascending=[False, True]).iloc[0]
        if worst.too_low and 1 - worst.coverage > 1.3 * evidence.alpha:
            text = (
                f"Grouped by {subject}, only {wording.percent(worst.coverage)} of the "
                f"{worst.rows:,} test rows in {wording.quoted(worst.Group)} are covered. The "
                "guarantee is an average over all rows."
            )
            return Finding(Grade.ADVICE, text, _evener(evidence, name))
    return Finding(Grade.FINE, "No category or size of prediction is covered clearly less.")


def _evener(evidence: Evidence, column: str | None) -> tuple[Remedy, ...]:
    """Return a remedy for uneven coverage, if there is one."""
    if column and evidence.can_calibrate_within(column):
        return (Remedy(f"Calibrate within {wording.quoted(column)}", {"group": column}),)
    if evidence.scenario.trains and evidence.scenario.kind.one_width:
        return (Remedy("Let the width vary by row", {"residual": "normalized"}),)
    return ()


def outliers(evidence: Evidence) -> Finding | None:
    """Report outlying calibration errors that inflate a target's scale."""
    run, box = evidence.fitted.run, evidence.box
    if box.method not in _SCALED_BY_SD or len(run.targets) == 1:
        return None
    residuals, found = run.calibration.residuals, []
    lower, upper = np.quantile(residuals, [0.25, 0.75], axis=0)
    far = (residuals > upper + _OUTLIER_FENCE * (upper - lower)) & (upper > lower)
    # A large residual of a label, or of a value above its usual bound, is no slip of the pen.
    far[:, list(run.calibration.band.special)] = False
    for j in np.flatnonzero(far.any(axis=0)):
        inflation = residuals[:, j].std() / residuals[~far[:, j], j].std()
        if inflation >= _NOTABLE_INFLATION:
            count = wording.counted(int(far[:, j].sum()), "row")
            found.append(
                f"{wording.quoted(run.targets[j])} ({wording.number(inflation)} times as large, "
                f"because of {count})"
            )
    if not found:
        return Finding(Grade.FINE, "No outlying error inflates a target's scale.")
    text = (
        f"Outlying errors inflate the scale of {wording.listing(found)}. That makes the intervals "
        "wider than they need be, but does not lower their coverage."
    )
    remedies = [Remedy("Check those rows for mistakes.")]
    if run.scenario.trains:
        remedies.append(Remedy("Use Train-Shaped", {"method": "train-shaped"}))
    elif not run.kind.signed:
        remedies.append(Remedy("Use TSCP-Robust", {"method": "tscp-robust"}))
    return Finding(Grade.ADVICE, text, tuple(remedies))


def skill(evidence: Evidence) -> Finding | None:
    """Report the targets that the model predicts no better than their mean does."""
    tested, scenario = evidence.tested, evidence.scenario
    if not tested.are_numbers.any():
        return None
    errors, spread = pd.DataFrame(tested.errors), pd.DataFrame(tested.truth).var(ddof=0)
    is_idle = (((errors**2).mean() > 0.98 * spread) & (spread > 0)).to_numpy()
    is_idle = is_idle & tested.are_numbers
    if not is_idle.any():
        what = "target" if tested.are_numbers.all() else "number"
        return Finding(Grade.FINE, f"The model predicts every {what} better than its mean does.")
    idle = evidence.target_words(np.array(tested.targets)[is_idle])
    text = (
        f"For {idle} the model does no better than the mean, so the intervals only show the usual "
        "range."
    )
    own = (
        "Add columns that help to predict the target." if scenario.trains else "Try another model."
    )
    remedies = [Remedy(own)]
    if scenario.trains and scenario.model.key in ("least-squares", "ridge", "lasso"):
        remedies.append(Remedy("Try a random forest", {"model": "forest"}))
    return Finding(Grade.ADVICE, text, tuple(remedies))


def automatic(evidence: Evidence) -> Finding | None:
    """Advise Automatic if a quick trial suggests that its intervals would be clearly narrower."""
    run = evidence.fitted.run
    if not (run.scenario.trains and run.data.row_count) or run.scenario.model == AUTOMATIC:
        return None
    if not (ratio := _trial(evidence, AUTOMATIC)) < _WORTH_A_CHANGE:
        return None
    text = (
        f"A quick trial suggests that Automatic's intervals would be {wording.width_change(ratio)}."
    )
    return Finding(
        Grade.ADVICE, text, (Remedy("Use Automatic", {"model": "auto", "residual": "auto"}),)
    )


def _trial(evidence: Evidence, model: Model) -> float:
    """Return another model's widths over the present ones, or NaN if they cannot be compared."""
    fitted, table = evidence.fitted, evidence.table
    if (
        not (fitted.terms.has_test_rows and fitted.has_whole_rows)
        or evidence.data.series is not None
    ):
        return np.nan
    if model not in table.memo:
        table.memo[model] = _width_ratio(model, table, fitted.run)
    return table.memo[model]


def _width_ratio(model: Model, table: KnownRows, run: Run) -> float:
    """Return the widths of a quickly fitted `model`, divided by those of the run's own.

    It learns from a few training rows, and is judged on the rows that this split holds out.

    By group or in time order those vary more, so a gain must show on both of their parts.
    """
    (frame, truth), d = table.rows, len(run.data.targets)
    rows = np.linspace(0, table.training_end - 1, min(table.training_end, _TRIAL_ROWS)).astype(int)
    if len(rows) < _FEWEST_TRIAL_ROWS or len(rows) * (len(run.data.features) + d) > _TRIAL_CELLS:
        return np.nan
    trial = TableModel(model, run.data, Rows(frame.iloc[rows], truth[rows]), run.seed)
    level, ratios = level_of_each(d), []
    for part in (run.calibration, run.test) if run.data.holdout.caveats else (run.calibration,):
        some = slice(None, None, 1 + len(part.truth) // _JUDGED_ROWS)
        new = mean_widths(trial.band(part.frame.iloc[some]), part.truth[some, :d], level)
        old = mean_widths(replace(part.band.take(some), needed=None), part.truth[some], level)[:d]
        usable = (old > 0) & (new > 0)
        ratios.append(np.exp(np.log(new[usable] / old[usable]).mean()) if usable.any() else np.nan)
    return float(np.max(ratios))


def negative_ends(evidence: Evidence) -> Finding | None:
    """Report lower ends below zero for targets that are never negative in the table."""
    asked = evidence.asked
    d, rules = len(evidence.data.targets), evidence.fitted.rules
    lower = asked.ends[~asked.unbounded, :d, 0]
    never = (evidence.table.rows.truth.min(axis=0) >= 0) & ~(asked.truth[:, :d] < 0).any(axis=0)
    never &= rules.needed[0, :d]
    affected = never & ((lower < 0).sum(axis=0) > 0.01 * len(lower))
    lows, nevers = (set(np.array(rules.targets)[chosen]) for chosen in (affected, never))
    names = tuple(
        n for n, own in evidence.data.measures.items() if lows & set(own) and set(own) <= nevers
    )
    if not names:
        return None
    named = np.isin(rules.targets, [t for name in names for t in evidence.data.measures[name]])
    text = (
        f"{wording.percent((lower[:, named] < 0).mean())} of the lower ends of "
        f"{wording.names(names)} are below zero, though no value in the table is."
    )
    remedies = [Remedy("Limit at zero", {"limit": dict.fromkeys(names, (0.0, None))})]
    # Errors in percent suit values that span orders of magnitude.
    middle, high = np.quantile(evidence.table.rows.truth[:_MOST_ROWS], [0.5, 0.95], axis=0)
    scenario = evidence.scenario
    is_skewed = never.all() and (high > 3 * middle).all() and scenario.kind.one_width
    if is_skewed and scenario.trains:
        # A model that is fitted in percent may run away on a skewed input.
        is_skewed = _trial(evidence, replace(scenario.model, residual="relative")) < 1
    if is_skewed:
        remedies.insert(0, Remedy("Use errors in percent", {"residual": "relative"}))
    return Finding(Grade.ADVICE, text, tuple(remedies))


def high_ends(evidence: Evidence) -> Finding | None:
    """Report upper ends above the highest value of a target that looks like a score.

    Small whole numbers are often scores, whose highest possible value only the user knows.
    """
    if evidence.data.paths:
        return None
    asked, truth = evidence.asked, evidence.table.rows.truth
    highest, found = evidence.fitted.rules.limits[1], []
    for j, name in enumerate(evidence.data.targets):
        values, upper = truth[:, j], asked.ends[~asked.unbounded, j, 1]
        is_score = 0 <= values.min() <= values.max() <= _HIGHEST_SCORE and not (values % 1).any()
        is_beyond = ((upper >= values.max() + 1) & (upper < np.inf)).sum() > 0.05 * len(upper)
        if asked.kinds[j].is_exact and is_score and is_beyond and highest[j] == np.inf:
            found.append(f"{wording.quoted(name)} ({values.max():g})")
    if not found:
        return None
    text = f"Some upper ends are above the highest value in the table: {wording.listing(found)}."
    remedy = Remedy(Message("If there is a highest possible value, set it with `limit`."))
    return Finding(Grade.ADVICE, text, (remedy,))
