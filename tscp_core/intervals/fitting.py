"""Fitting a job: hold rows out, fit the model to the rest, and calibrate it on those rows."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from tscp_core.errors import InputError
from tscp_core.intervals.calibrators.calibrator import Calibrator
from tscp_core.intervals.calibrators.cross_validation import CrossValidation
from tscp_core.intervals.calibrators.each_target import TOO_FEW_COMPLETE, EachTarget
from tscp_core.intervals.calibrators.one_box import OneBox
from tscp_core.intervals.calibrators.tracked import Tracker
from tscp_core.intervals.calibrators.within_groups import WithinGroups
from tscp_core.intervals.interval_model import IntervalModel
from tscp_core.intervals.job import Job
from tscp_core.intervals.known_rows import known_rows
from tscp_core.intervals.shaped import shaped_run
from tscp_core.messages import Message, Setting
from tscp_core.runs.cache import RecentCache
from tscp_core.runs.folds import cross_validated
from tscp_core.runs.run import Run, prepare
from tscp_core.runs.scenario import Scenario
from tscp_core.settings.rules import Rules

# The slow steps that a caller may want to keep between fits, and how many of each.
CACHE_SIZES = {"fits": 3, "runs": 2, "folds": 1, "known": 2, "shaped": 2}

Caches = Mapping[str, RecentCache]


def fit(job: Job, caches: Caches | None = None) -> IntervalModel:
    """Return a job's calibrated model. With `caches`, a step that is unchanged is not repeated."""
    caches = caches or {name: RecentCache(size) for name, size in CACHE_SIZES.items()}
    scenario, rules = job.scenario, job.rules
    calibrators = [calibrator_of(job, alpha) for alpha in (*job.inner_alphas, scenario.alpha)]
    if job.every_row:
        key = scenario.source, scenario.model, scenario.seed
        folds = caches["folds"].get(key, lambda: cross_validated(scenario))
    else:
        folds = (split(scenario, caches).for_method(job.method),)
    known = caches["known"].get(folds, lambda: known_rows(folds))
    # Without complete rows a total's errors are unknown, and it gets the sum of its parts' ends.
    shape = rules.without_totals() if scenario.data.lacks_complete_rows else rules
    shaped = caches["shaped"].get(
        (folds, shape.totals, shape.needed.tobytes()),
        lambda: [shaped_run(run, shape) for run in folds],
    )
    fitted = IntervalModel.of(shaped, calibrators[0], rules, known)
    for calibrator in calibrators[1:]:
        fitted = replace(fitted.under(calibrator), inner=fitted)
    return fitted


def with_a_box(run: Run, method: str, alpha: float) -> IntervalModel:
    """Return a run under one fixed box, without groups, limits or totals."""
    folds = (run.for_method(method),)
    rules = Rules(run.targets, given_kinds=run.data.given_kinds)
    return IntervalModel.of(folds, OneBox(method, alpha), rules, known_rows(folds))


def split(scenario: Scenario, caches: Caches) -> Run:
    """Return the model and the held-out rows of a scenario's one split."""
    return caches["runs"].get(scenario.sampling, lambda: prepare(scenario, caches["fits"]))


def calibrator_of(job: Job, alpha: float) -> Calibrator:
    """Return the calibrator that a job's settings ask for, at one of its levels."""
    calibrator: Calibrator = OneBox(job.method, alpha, job.by_itself)
    if job.scenario.data.lacks_complete_rows:
        _check_without_whole_rows(job)
        calibrator = EachTarget(alpha, job.by_itself)
    elif job.every_row:
        calibrator = CrossValidation(alpha, job.by_itself)
    elif job.tracking:
        calibrator = Tracker(job.method, alpha, job.tracking, job.by_itself)
    return WithinGroups(calibrator, job.group_column) if job.group_column else calibrator


def without_tracking(fitted: IntervalModel) -> IntervalModel:
    """Return the same model and split under one fixed box, within the same groups."""
    calibrator: Calibrator = OneBox(fitted.terms.method, fitted.alpha, fitted.terms.by_itself)
    if column := fitted.terms.group_column:
        calibrator = WithinGroups(calibrator, column)
    return fitted.under(calibrator)


def width_ratio_of(fitted: IntervalModel, other: IntervalModel) -> float:
    """Return the geometric mean, over the targets, of one's typical widths over the other's."""
    widths = []
    for tested in (fitted.tested, other.tested):
        assert tested is not None
        sizes = [kind.sizes(tested.ends[:, j]) for j, kind in enumerate(tested.kinds)]
        widths.append(np.median(sizes, axis=1))
    ours, theirs = widths
    usable = np.isfinite(ours + theirs) & (ours > 0) & (theirs > 0)
    return float(np.exp(np.log(ours[usable] / theirs[usable]).mean())) if usable.any() else np.nan


def _check_without_whole_rows(job: Job) -> None:
    """Refuse what has to judge all of one row's targets together."""
    wishes = {"every_row": job.every_row, "track": job.tracking}
    if asked := [name for name, wish in wishes.items() if wish]:
        raise InputError(
            Message(
                "{too_few} for {setting}, which judges whole rows. Leave it out, or choose only "
                "targets that are measured together.",
                too_few=TOO_FEW_COMPLETE,
                setting=Setting(asked[0]),
            )
        )
    if job.by_itself and job.totals:
        raise InputError(
            Message(
                "{too_few} to give a `total` an interval that holds by itself. Leave it out, or "
                "set `cover` to all.",
                too_few=TOO_FEW_COMPLETE,
            )
        )
    if not job.scenario.trains and job.scenario.kind.uneven:
        raise InputError(
            f"{TOO_FEW_COMPLETE} to learn the intervals' shape from. Use absolute residuals."
        )
