"""A box for each group of a column."""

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

MAX_GROUPS = 1000


def with_groups(pooled: Calibration, run: Run, column: str) -> Calibration:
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
