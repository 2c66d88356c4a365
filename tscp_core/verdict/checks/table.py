"""Checks on the table that the intervals were learned from."""

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.known_rows import KnownRows
from tscp_core.methods.ranks import Array, Mask
from tscp_core.modeling.copies import NOTABLE_SHARE
from tscp_core.runs.coverage_law import wilson_interval
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.reading.checks import likely_missing_code, looks_like_time
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade

_ROWS_FOR_A_FORMULA = 2000
_SPARE_ROWS = 10
# What is left of a column's SD when other columns give it exactly, but for rounding.
_EXACT = 1e-4
_CLOSELY, _FEWEST_STEPS = 0.9, 5
_ROUNDED, _SMALL_GROUP = 0.01, 10
WITH_COPIES = "With the copies counted in"


def repeated_rows(evidence: Evidence) -> Finding | None:
    """Report held-out rows that are exact copies of training rows."""
    table, trained = evidence.table, evidence.table.training_end
    if not (trained and evidence.scenario.trains):
        return None
    repeats = np.isin(table.copies[trained:], table.copies[:trained])
    if repeats.mean() < NOTABLE_SHARE:
        return Finding(Grade.FINE, "Few or no held-out rows are copies of training rows.")
    fresh = evidence.tested.covered[~repeats[-len(evidence.tested.frame) :]]
    text = (
        f"{wording.percent(repeats.mean())} of the calibration and test rows repeat a training "
        "row, so the model looks more accurate than it is."
    )
    if fresh.size:
        text += (
            f" Of the {fresh.size:,} test rows that do not, {wording.percent(fresh.mean())} are "
            "covered."
        )
    fails = (
        fresh.size
        and wilson_interval(fresh.mean(), fresh.size)[1] < evidence.level - evidence.alpha
    )
    remedy = Remedy("Keep copies together", {"split": "copies"})
    return Finding(
        Grade.UNRELIABLE if fails else Grade.DOUBTFUL,
        text,
        (remedy,),
        figure=copies_figure(repeats.mean(), "held-out rows", fresh, evidence.level),
        overall=WITH_COPIES,
    )


def copies_figure(share: float, rows: str, others_covered: Mask, level: float) -> str:
    """Return a clause with the share of copies, and the other rows' coverage if that is low."""
    figure = f"they are {wording.percent(share)} of the {rows}"
    if not others_covered.size or others_covered.mean() >= level:
        return figure
    others = wording.counted(others_covered.size, "other test row")
    return f"{figure}, and the coverage of the {others} is {wording.percent(others_covered.mean())}"


def missing_codes(evidence: Evidence) -> Finding | None:
    """Report a target's value, such as -999, that probably stands for a missing one."""
    table = evidence.table
    columns = dict(zip(evidence.data.targets, table.rows.truth.T, strict=True))
    codes = {name: likely_missing_code(values) for name, values in columns.items()}
    found = {name: f"{code:.10g}" for name, code in codes.items() if code is not None}
    if not found:
        return None
    marks = tuple(dict.fromkeys(found.values()))
    text = (
        f"In {wording.names(found)}, {wording.listing(marks)} probably stands for a missing value, "
        "but is predicted as if it were real."
    )
    remedy = Remedy(f"Treat {wording.listing(marks)} as missing", {"missing": marks})
    return Finding(Grade.DOUBTFUL, text, (remedy,))


def contained_targets(evidence: Evidence) -> Finding | None:
    """Report features that give a target away, such as a sum, a mean or a rounded copy of it."""
    table, data = evidence.table, evidence.data
    if data.predictions:
        return None
    if "formulas" not in table.memo:
        table.memo["formulas"] = _formulas(table)
    found, culprits = table.memo["formulas"]
    averages = {name: of for name, of in _averages(table).items() if name not in culprits}
    rounded = {name: of for name, of in _rounded_copies(table).items() if name not in culprits}
    if not (found or averages or rounded):
        return Finding(Grade.FINE, "No weighted sum of the features gives a target exactly.")
    parts = [
        f"{wording.quoted(target)} follows exactly from {wording.names(by)}"
        for target, by in found.items()
    ]
    parts += [
        f"{wording.quoted(name)} is the mean of {wording.quoted(target)} over a few rows, the "
        "row's own among them"
        for name, target in averages.items()
    ]
    parts += [
        f"{wording.quoted(name)} and {wording.quoted(target)} are one number, rounded differently"
        for name, target in rounded.items()
    ]
    culprits = list(dict.fromkeys([*culprits, *averages, *rounded]))
    text = (
        f"The features probably contain the targets: {'; '.join(parts[:3])}. For a row whose "
        "targets are unknown, such features would be unknown too."
    )
    rest = tuple(name for name in data.features if name not in culprits)
    remedy = Remedy(f"Leave out {wording.names(culprits)}", {"features": rest} if rest else {})
    return Finding(Grade.DOUBTFUL, text, (remedy,))


def _rounded_copies(table: KnownRows) -> dict[str, str]:
    """Map each feature that is a target in coarser or finer steps, in any units, to that target."""
    found, data, step = {}, table.scenario.data, 1 + len(table.inputs) // _ROWS_FOR_A_FORMULA
    inputs, truth = table.inputs.iloc[::step].select_dtypes("number"), table.rows.truth[::step]
    for j, target in enumerate(data.targets):
        with np.errstate(all="ignore"):
            links = inputs.corrwith(pd.Series(truth[:, j], inputs.index))
        for name, link in links[links.abs() > _CLOSELY].items():
            column = np.sign(link) * inputs[name].to_numpy(np.float64, na_value=np.nan)
            pair = np.c_[column, truth[:, j]][np.isfinite(column)]
            # A total that only ever grows keeps in step with the year, and is no copy of it.
            is_a_time = looks_like_time(inputs[name])
            if not is_a_time and (_is_rounded(*pair.T) or _is_rounded(*pair.T[::-1])):
                found[name] = target
    return found


def _is_rounded(coarse: Array, fine: Array) -> bool:
    """Return whether the coarse values cut the range of the fine ones into adjoining steps."""
    steps = pd.Series(fine).groupby(coarse).agg(["min", "max", "size"])
    gaps = steps["min"].to_numpy()[1:] - steps["max"].to_numpy()[:-1]
    if len(steps) < _FEWEST_STEPS or (steps["size"] > 1).sum() < _FEWEST_STEPS:
        return False
    # A dose with a strong effect also sorts the rows, but into clusters with room between them.
    filled = steps[steps["size"] > 1]
    return bool(
        (gaps >= 0).all() and np.median(gaps) < 2 * (filled["max"] - filled["min"]).median()
    )


def _averages(table: KnownRows) -> dict[str, str]:
    """Map each feature that is a target's mean within small groups to that target."""
    found, truth = {}, table.rows.truth
    slack, step = _ROUNDED * truth.std(axis=0), 1 + len(truth) // _ROWS_FOR_A_FORMULA
    for name, column in table.inputs.select_dtypes("number").items():
        # Such a feature has the target's own mean, which rules out nearly all others at once.
        for j in np.flatnonzero(np.abs(truth.mean(axis=0) - column.mean()) < slack):
            some = column.iloc[::step]
            if _explained(truth[::step, j], some) < 0.5 / _SMALL_GROUP:
                continue
            rows = column.isin(some).to_numpy()
            means = pd.Series(truth[rows, j]).groupby(column.to_numpy()[rows]).mean()
            are_small = _SMALL_GROUP * len(means) > rows.sum()
            if are_small and np.median(np.abs(means - means.index)) < slack[j]:
                found[name] = table.scenario.data.targets[j]
    return found


def _explained(values: Array, guesses: pd.Series) -> float:
    """Return the share of the variance that these guesses explain: 1/k for a mean of k rows."""
    return 1 - ((guesses - values) ** 2).mean() / (values.var() or 1.0)


def _formulas(table: KnownRows) -> tuple[dict[str, list[str]], list[str]]:
    """Return the targets that other columns give exactly, and the features to drop to end that."""
    targets, step = table.scenario.data.targets, 1 + len(table.inputs) // _ROWS_FOR_A_FORMULA
    sample = table.inputs.iloc[::step].select_dtypes("number").astype(np.float64)
    sample = sample.loc[:, np.isfinite(sample).mean() > 0.8]
    truth = pd.DataFrame(table.rows.truth[::step], sample.index, list(targets))
    sample = pd.concat([sample, truth], axis=1)
    sample = sample[np.isfinite(sample).all(axis=1)]
    found: dict[str, list[str]] = {}
    culprits: list[str] = []
    while True:
        names = [name for name in sample.columns if name not in culprits]
        relations = _dependent_columns(sample[names].to_numpy())
        named = {
            names[j]: [names[i] for i in by] for j, by in relations.items() if names[j] in targets
        }
        leaks = {target: by for target, by in named.items() if not set(by) <= set(targets)}
        if not leaks:
            return found, sorted(culprits, key=list(sample.columns).index)
        found = found or leaks
        # A column that is computed from others usually comes after them.
        culprits += {[name for name in by if name not in targets][-1] for by in leaks.values()}


def _dependent_columns(matrix: Array) -> dict[int, list[int]]:
    """Map each column that is a weighted sum of earlier columns to the columns in that sum."""
    n, count = matrix.shape
    basis, weights = np.empty((count, n)), np.zeros((count, count))
    kept: list[int] = []
    found = {}
    for j, column in enumerate(matrix.T):
        # A column with a single unusual value is matched by any other that is unusual there.
        if n < len(kept) + _SPARE_ROWS or (column != np.median(column)).sum() < _SPARE_ROWS:
            continue
        centred = (column - column.mean()) / np.ptp(column)
        unit, k = centred / np.linalg.norm(centred), len(kept)
        along = basis[:k] @ unit
        rest = unit - along @ basis[:k]
        if (length := np.linalg.norm(rest)) < _EXACT:
            shares = np.abs(np.linalg.solve(weights[:k, :k], along))
            found[j] = [kept[i] for i in np.flatnonzero(shares > 10 * _EXACT)]
        else:
            basis[k], weights[:k, k], weights[k, k] = rest / length, along, length
            kept.append(j)
    return found
