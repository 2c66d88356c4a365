"""Checks behind "Can I trust this?". Each finding says what to try."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.methods.calibration import Calibration
from tscp_core.methods.ranks import Array, Mask, rows_needed
from tscp_core.methods.registry import METHODS, minimum_rows
from tscp_core.modeling.encoding import BLANK, MOST_CATEGORIES, holds_text, labels
from tscp_core.modeling.training import Rows
from tscp_core.runs import coverage_law
from tscp_core.runs.run import Run
from tscp_core.sources.predictions import numeric_columns
from tscp_core.wording import counted, listing, quoted

MOST_SLICES = 12
_MARGIN = 0.05
# An exponential residual lies this many quartile ranges above the upper quartile 1 time in 3,000.
_OUTLIER_FENCE = 6
_NOTABLE_INFLATION = 1.5
# With many rows any shift is significant. This much of a distribution must have moved as well.
_NOTABLE_SHIFT = 0.15


@dataclass(frozen=True)
class Finding:
    """Without advice, all is well."""

    title: str
    text: str
    advice: str = ""


def slices(column: pd.Series) -> pd.Categorical:
    """A column's own values if they are few, else its quarters or its commonest values."""
    if column.nunique() > MOST_SLICES and not holds_text(column):
        return quarters(column)
    names = pd.Series(labels(column))
    common = names.value_counts().index[:MOST_SLICES]
    return pd.Categorical(names.where(names.isin(common), "(the rest)"))


def quarters(column: pd.Series) -> pd.Categorical:
    names = ["Lowest quarter", "Second quarter", "Third quarter", "Highest quarter", BLANK]
    place = np.ceil(4 * column.rank(pct=True).to_numpy(np.float64, na_value=np.nan))
    return pd.Categorical.from_codes(np.nan_to_num(place, nan=5).astype(int) - 1, names)


def coverage_by(groups: pd.Categorical, covered: Mask, box: Calibration | None) -> pd.DataFrame:
    """Joint coverage in each slice. `box` is given when it was calibrated within these groups."""
    from scipy.special import bdtr

    counts = pd.Series(covered).groupby(groups, observed=True).agg(["sum", "size"])
    rows = []
    for name, (hits, m) in counts.iterrows():
        # A group's own box has its own luck; under one shared box, all slices share it.
        if box is not None and name in box.groups:
            n = coverage_law.sizing_rows(box.method, box.groups[name].rows)
            chance = coverage_law.covered_count_law(n, box.alpha, m)[: hits + 1].sum()
        else:
            chance = bdtr(hits, m, covered.mean())
        too_low = chance < coverage_law.ALARM_LEVEL / len(counts)
        rows.append((name, m, hits / m, *coverage_law.wilson_interval(hits / m, m), too_low))
    columns = ["Group", "rows", "coverage", "coverage_low", "coverage_high", "too_low"]
    return pd.DataFrame(rows, columns=columns)


def evenness(table: pd.DataFrame, subject: str, advice: str) -> Finding:
    title = f"Coverage by {subject}"
    if not table.too_low.any():
        return Finding(title, "No part is covered clearly less than the rest.")
    worst = table[table.too_low].sort_values("coverage").iloc[0]
    return Finding(
        title,
        f"Only {wording.percent(worst.coverage)} of the {worst.rows:,} rows in "
        f"{quoted(worst.Group)} are covered. The guarantee is an average over all rows.",
        advice,
    )


def overall_coverage(run: Run, covered: Mask, box: Calibration) -> Finding:
    share, m = float(covered.mean()), len(covered)
    interval = wording.percent_range(*coverage_law.wilson_interval(share, m))
    text = f"{wording.percent(share)} of {m:,} test rows have all targets inside ({interval})."
    # Several groups' boxes vary no more than the smallest group's does.
    sizes = (group.rows for group in box.groups.values() if np.isfinite(group.thresholds).all())
    n = min(sizes, default=box.rows)
    if not METHODS[box.method].guarantee:
        return Finding("Coverage", text, "This method has no guarantee. Use TSCP or TSCP-Exact.")
    if not coverage_law.is_too_low(share, coverage_law.sizing_rows(box.method, n), box.alpha, m):
        return Finding("Coverage", f"{text} That is in line with the level asked for.")
    if run.source.caveats:
        return Finding(
            "Coverage",
            f"{text} That is lower than exchangeable rows would give.",
            "Calibrate on rows more like those to predict, recalibrate often, or raise the level.",
        )
    return Finding(
        "Coverage",
        f"{text} Luck alone gives so little in fewer than 1 split in 100.",
        "Compare many trials. If their average holds, this split is unlucky: use more rows.",
    )


def enough_rows(box: Calibration) -> Finding:
    title = "Calibration rows"
    n = min((group.rows for group in box.groups.values()), default=box.rows)
    has = f"{'The smallest group has' if box.groups else 'There are'} {counted(n, 'row')}"
    finite = minimum_rows(box.method, box.alpha, len(box.thresholds))
    if n < finite:
        advice = f"Use at least {finite:,} calibration rows, or lower the target coverage."
        return Finding(title, f"{has}: too few for a finite interval.", advice)
    sizing = max(coverage_law.sizing_rows(box.method, n), rows_needed(box.alpha))
    spread = wording.percent_range(*coverage_law.coverage_range([sizing], box.alpha)[:, 0])
    text = f"{has}. If rows are exchangeable, nine such sets in ten cover about {spread}."
    steady = coverage_law.rows_for_margin(box.alpha, _MARGIN) * (2 if sizing < n else 1)
    advice = f"About {steady:,} rows would keep it within 5 points of the target."
    return Finding(title, text, advice if n < steady else "")


def outliers(residuals: Array, targets: tuple[str, ...]) -> Finding:
    lower, upper = np.quantile(residuals, [0.25, 0.75], axis=0)
    far = (residuals > upper + _OUTLIER_FENCE * (upper - lower)) & (upper > lower)
    found = []
    for j in np.flatnonzero(far.any(axis=0)):
        inflation = residuals[:, j].std() / residuals[~far[:, j], j].std()
        if inflation >= _NOTABLE_INFLATION:
            count = counted(int(far[:, j].sum()), "row")
            found.append(f"{quoted(targets[j])} ({wording.number(inflation)} times, by {count})")
    if not found:
        return Finding("Outliers", "No far-off residual inflates a target's scale.")
    return Finding(
        "Outliers",
        f"Far-off residuals inflate the scale of {listing(found)}. That costs width, not coverage.",
        "Check those rows for errors and missing-value codes, or try TSCP-Robust or Train-Shaped.",
    )


def unlike_rows(run: Run, frame: pd.DataFrame) -> Finding:
    """Whether the rows to predict resemble the calibration rows, one input at a time."""
    if reused := _reused_rows(run, frame):
        return Finding(
            "Rows to predict",
            f"{reused:,} of them also trained or calibrated the model. The guarantee does not "
            "apply to those, and coverage on them looks better than it is.",
            "Predict only new rows, and judge coverage on the test rows.",
        )
    old, new = _inputs(run, run.calibration.frame), _inputs(run, frame)
    whole = _inputs(
        run, pd.concat([run.training().features, run.calibration.frame, run.test.frame])
    )
    level = coverage_law.ALARM_LEVEL / old.shape[1]
    unlike = [quoted(name) for name in old if _differs(old[name], new[name], whole[name], level)]
    if not unlike:
        return Finding("Rows to predict", "They resemble the calibration rows in every input.")
    return Finding(
        "Rows to predict",
        f"They differ from the calibration rows in {listing(unlike)}. The guarantee holds only for "
        "rows like the calibration rows.",
        "Check units and spelling, and calibrate on recent rows of the same kind.",
    )


def _reused_rows(run: Run, frame: pd.DataFrame) -> int:
    """Rows whose inputs and targets equal those of a training or calibration row.

    Where values are few, new rows repeat old ones by chance, about as often as the test rows do.
    """
    source = run.source
    if not set(source.targets) <= set(frame.columns):
        return 0

    def fingerprints(rows: pd.DataFrame) -> pd.Series:
        truth = pd.DataFrame(numeric_columns(rows, source.targets))
        both = pd.concat([_inputs(run, rows).reset_index(drop=True), truth], axis=1)
        return pd.util.hash_pandas_object(both, index=False)

    used = run.training(), Rows(run.calibration.frame, run.calibration.truth)
    seen = fingerprints(pd.concat(map(source.with_targets, used)))
    by_chance = fingerprints(run.test_table).isin(seen).mean()
    reused = fingerprints(frame).isin(seen)
    return int(reused.sum()) if reused.mean() > 2 * by_chance + 0.05 else 0


def _inputs(run: Run, frame: pd.DataFrame) -> pd.DataFrame:
    source = run.source
    if source.predictions:
        return pd.DataFrame(source.predictions.band(frame).point, columns=list(source.targets))
    return source.feature_columns.select(frame)


def _differs(old: pd.Series, new: pd.Series, whole: pd.Series, level: float) -> bool:
    from scipy.stats import ks_2samp

    if holds_text(old):
        seen = set(labels(whole))
        return len(seen) <= MOST_CATEGORIES and not set(labels(new)) <= seen
    before, after, ever = (pd.to_numeric(c.dropna()).to_numpy(float) for c in (old, new, whole))
    if not before.size or not after.size:
        return bool(before.size and len(new) > 1 and old.notna().all())
    span = np.ptp(ever)
    # A few new rows show no shift, but each can still lie far outside anything seen.
    if after.min() < ever.min() - span or after.max() > ever.max() + span:
        return True
    if min(before.size, after.size) < 2:
        return False
    test = ks_2samp(before, after, method="asymp")
    return bool(test.pvalue < level and test.statistic > _NOTABLE_SHIFT)
