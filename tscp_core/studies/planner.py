"""How many rows a steady coverage needs, and what more rows would gain."""

import math

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array
from tscp_core.methods.registry import METHODS, beta_law, minimum_rows, sizes_on_half
from tscp_core.modeling.band import Band
from tscp_core.modeling.splits import FEWEST_TRAINING_ROWS
from tscp_core.modeling.training import Rows
from tscp_core.runs.coverage_law import rows_for_margin
from tscp_core.runs.outcomes import REFERENCE
from tscp_core.runs.run import Run, run_on
from tscp_core.sources.source import Sample

_PLENTY, _CELLS_DRAWN = 2000, 400_000


def plan(alpha: float, d: int, margin: float) -> pd.DataFrame:
    """Return a table of the calibration rows that each method needs for d targets.

    One column is for a finite box, and one for a coverage within `margin` of the level.
    """
    steady, rows = rows_for_margin(alpha, margin), []
    for key, method in METHODS.items():
        finite = minimum_rows(key, alpha, d)
        needed = max(finite, steady * (2 if sizes_on_half(key) else 1))
        if not method.guarantee:
            needed, remark = 0, "None: it does not aim at the joint level"
        elif beta_law(key) == "none":
            needed, remark = 0, "None: it can stay above the level however many rows it has"
        elif beta_law(key) == "exact":
            remark = "Exact if no two scores tie"
        else:
            remark = "Approximate: it covers a little more on few rows"
        rows.append((key, finite, needed or np.nan, remark))
    return pd.DataFrame(rows, columns=["method", "rows_for_finite", "rows_for_margin", "accuracy"])


def calibration_gains(run: Run, alpha: float) -> tuple[float, float] | None:
    """Estimate TSCP's width with twice the calibration rows, and with very many.

    Both are ratios to the present width, and the result is None if any width is unbounded. The rows
    are resampled from all held-out residuals, so they cannot go beyond the largest of those.
    """
    pool, n = np.vstack([run.calibration.residuals, run.test.residuals]), len(run.calibration.truth)
    if n > _PLENTY:
        return 1.0, 1.0
    rng, band = np.random.default_rng(0), run.test.band.take(slice(_PLENTY))

    def log_width(rows: int) -> float:
        """Return TSCP's mean log width over resampled calibration sets of this size."""
        draws = int(np.clip(_CELLS_DRAWN // (rows * pool.shape[1]), 10, 300))
        samples = (pool[rng.integers(len(pool), size=rows)] for _ in range(draws))
        boxes = (run.calibrate(REFERENCE, alpha, sample).thresholds for sample in samples)
        return float(np.mean([_log_width(band, box) for box in boxes]))

    now, twice, plenty = map(log_width, (n, 2 * n, 2 * _PLENTY))
    if not np.isfinite([now, twice, plenty]).all():
        return None
    doubled = min(1.0, math.exp(twice - now))
    return doubled, min(doubled, math.exp(plenty - now))


def training_gain(run: Run, alpha: float) -> float | None:
    """Return the width now divided by that with half the training rows, or None if unknown.

    This fits the model once more.
    """
    frame, truth = run.training()
    half = len(truth) // 2
    if not run.scenario.trains or half < FEWEST_TRAINING_ROWS:
        return None
    # Partly measured rows stand last, so every other row keeps the mix.
    rows = slice(1, None, 2) if len(run.data.partial_rows) else slice(-half, None)
    held_out = (Rows(part.frame, part.truth) for part in (run.calibration, run.test))
    fewer = run_on(
        run.scenario, Sample(half, lambda: Rows(frame.iloc[rows], truth[rows]), *held_out)
    )
    widths = []
    for each in (run, fewer):
        residuals = np.vstack([each.calibration.residuals, each.test.residuals])
        box = each.calibrate(REFERENCE, alpha, residuals)
        widths.append(_log_width(each.test.band, box.thresholds))
    return math.exp(widths[0] - widths[1]) if np.isfinite(widths).all() else None


def _log_width(band: Band, thresholds: Array) -> float:
    """Return the mean log half-width under these thresholds, over targets that have any width."""
    widths = band.half_widths(thresholds).mean(axis=0)
    return float(np.log(widths[widths > 0]).mean()) if (widths > 0).any() else 0.0
