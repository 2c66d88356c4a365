"""A calibration made ready for use: with its targets' names, limits and groups."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.methods.calibrate import too_few_rows
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import METHODS, minimum_rows
from tscp_core.modeling.encoding import labels
from tscp_core.runs.run import Run
from tscp_core.sources.feature_columns import require_columns
from tscp_core.wording import listing, quoted

Limits = Mapping[str, tuple[float, float]]
MAX_GROUPS = 1000


def calibrate_for_use(
    run: Run,
    method: str,
    alpha: float,
    group_column: str | None = None,
    limits: Limits | None = None,
) -> Calibration:
    """`limits` gives targets a lowest and a highest possible value; either may be infinite."""
    box = run.calibrate(method, alpha)
    if group_column is not None:
        box = _with_groups(box, run, group_column)
    box = replace(box, notes=(*box.notes, *run.source.caveats))
    return _with_limits(box, run, limits) if limits else box


def check_limits(limits: Array, truth: Array, targets: tuple[str, ...]) -> None:
    """Refuse (2, d) limits that a known value breaks."""
    for side, broken in enumerate((truth < limits[0], truth > limits[1])):
        if broken.any():
            row, j = np.argwhere(broken)[0]
            raise InputError(
                f"The data contradict the {('lower', 'upper')[side]} limit "
                f"{limits[side, j]:.10g} of {quoted(targets[j])}: it has the value "
                f"{truth[row, j]:.10g}. Correct the data, or remove the limit."
            )


def _with_limits(box: Calibration, run: Run, given: Limits) -> Calibration:
    limits = np.tile([[-np.inf], [np.inf]], len(run.targets))
    for target, (low, high) in given.items():
        if target not in run.targets:
            raise InputError(f"{quoted(target)} has a limit but is not a target. Check its name.")
        if not low < high:
            raise InputError(
                f"The lower limit of {quoted(target)} is not below its upper limit. Correct one."
            )
        limits[:, run.targets.index(target)] = low, high
    known = np.vstack([run.source.recorded_truth, run.calibration.truth, run.test.truth])
    check_limits(limits, known, run.targets)
    # No value lies beyond a limit, so one that equals a value equals an extreme.
    copied = (known[:, None, :] == limits).any(axis=(0, 1))
    notes = box.notes
    if copied.any():
        notes += (
            f"A limit of {listing(quoted(run.targets[j]) for j in np.flatnonzero(copied))} equals "
            "the most extreme value in the data. Keep it only if it is known from outside: limits "
            "read off the data void the guarantee.",
        )
    return replace(box, limits=limits, notes=notes)


def _with_groups(pooled: Calibration, run: Run, column: str) -> Calibration:
    require_columns(run.calibration.frame, [column])
    if column in run.targets:
        raise InputError(
            f"{quoted(column)} is a target, so a new row's group would be unknown. Calibrate "
            "within another column."
        )
    if run.source.split_column == column:
        raise InputError(
            f"{quoted(column)} cannot both split the rows and calibrate them: the groups to "
            "predict would have no calibration rows. Use it for one of the two."
        )
    codes, names = pd.factorize(labels(run.calibration.frame[column]), sort=True)
    if len(names) > MAX_GROUPS:
        raise InputError(
            f"{quoted(column)} has {len(names):,} groups, and the limit is {MAX_GROUPS:,}. Choose "
            "a column with fewer."
        )
    groups = {
        name: _group_box(pooled, run, run.calibration.residuals[codes == code])
        for code, name in enumerate(names)
    }
    notes = pooled.notes
    unbounded = [quoted(name) for name, box in groups.items() if np.isinf(box.thresholds).any()]
    if unbounded:
        needed = minimum_rows(pooled.method, pooled.alpha, len(run.targets))
        notes += (
            f"Unbounded in {listing(unbounded)}: at {wording.level(1 - pooled.alpha)} "
            f"{METHODS[pooled.method].label} needs at least {needed} calibration rows in a group, "
            "not nearly all equal. Add rows, merge groups or lower the level.",
        )
    return replace(pooled, group_column=column, groups=groups, notes=notes)


def _group_box(pooled: Calibration, run: Run, residuals: Array) -> Calibration:
    n, d = residuals.shape
    if n >= 2:
        return run.calibrate(pooled.method, pooled.alpha, residuals)
    return replace(
        pooled,
        thresholds=np.full(d, np.inf),
        log_volume=None if pooled.signed else np.inf,
        notes=(too_few_rows(METHODS[pooled.method], pooled.alpha, n, d),),
        rows=n,
        union_residuals=None,
    )
