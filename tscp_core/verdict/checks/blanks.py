"""Checks on rows that lack targets: the guarantee needs blanks to be unrelated to the values."""

from dataclasses import replace

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.known_targets import as_if_new, narrowed
from tscp_core.methods.ranks import Array
from tscp_core.settings.remedy import Remedy
from tscp_core.sources.blank_targets import partly_known
from tscp_core.verdict.checks.coverage import grade_of, is_too_low
from tscp_core.verdict.checks.evidence import Evidence
from tscp_core.verdict.finding import Finding, Grade
from tscp_core.verdict.measured import measure

_UNLIKELY, _VERY_UNLIKELY = 0.01, 1e-4
# Of a mean surprise that is 1 if all is well: errors about 1.1 and 1.35 times as large.
_NOTABLE, _GRAVE = 1.15, 1.5
_MOST_ROWS, _FEWEST_ROWS, _MOST_PATTERNS_TRIED = 5000, 5, 20
_TAIL = 0.1


def known_errors(evidence: Evidence) -> Finding | None:
    """Report whether partly measured rows have larger errors than held-out complete ones.

    They are compared on the targets that both have.
    """
    data, fitted, d = evidence.data, evidence.fitted, len(evidence.data.targets)
    batches = {}
    if evidence.has_new_rows:
        batches["rows to predict"] = evidence.asked
    own = np.flatnonzero(partly_known(data.recorded_truth)) if data.row_count else np.zeros(0)
    # Blanks in a backtest are steps still to come, and say nothing about its other rows.
    if own.size and not (data.paths or data.lacks_complete_rows or evidence.asks_blank_rows):
        batches["rows of the table"] = fitted.predict(data.rows_to_predict[:_MOST_ROWS])
    findings = []
    for subject, rows in batches.items():
        chosen = np.flatnonzero(partly_known(rows.truth[:, :d]))[:_MOST_ROWS]
        if chosen.size:
            rows = rows.take(chosen.tolist())
            residuals = (
                as_if_new(fitted, rows)[0].columns(np.arange(d)).residuals(rows.truth[:, :d])
            )
            findings.append(_compared(evidence, residuals, subject, len(batches)))
    return max(filter(None, findings), key=lambda finding: finding.grade, default=None)


def _compared(evidence: Evidence, own: Array, subject: str, tries: int) -> Finding | None:
    """Return a finding on whether the residuals `own` are larger than the held-out ones.

    `subject` names their rows. `tries` is the number of such comparisons that are made.
    """
    from scipy.special import gammaincc

    d = own.shape[1]
    usual = evidence.fitted.held_out_residuals()[-_MOST_ROWS:, :d]
    counts, known = (~np.isnan(own)).sum(axis=0), (~np.isnan(usual)).sum(axis=0)
    targets = np.flatnonzero(np.minimum(counts, known) >= _FEWEST_ROWS)
    if not targets.size:
        return None
    own, usual, counts, known = (a[..., targets] for a in (own, usual, counts, known))
    # Savage's scores weigh the largest errors most, and are exponential with a mean of 1.
    ranks = pd.DataFrame(np.vstack([own, usual])).rank(ascending=False)
    scores = -np.log((ranks - 0.5) / ranks.count())
    mine, theirs = scores[: len(own)], scores[len(own) :]
    ratios = (mine.mean() / theirs.mean()).to_numpy()
    worth = 1 / (1 / counts + 1 / known)
    alike = theirs.corr().fillna(0).clip(0).to_numpy() + np.diag(theirs.std() == 0)
    weights = worth / worth.sum()
    together = 1 / ((weights / np.sqrt(worth)) @ alike @ (weights / np.sqrt(worth)))
    ratios, worth = np.r_[ratios, weights @ ratios], np.r_[worth, together]
    chances = gammaincc(worth, worth * ratios) * np.r_[np.full(len(targets), len(targets)), 1]
    chances = np.where(ratios > _NOTABLE, chances * 2 * tries, 1)
    if chances.min() >= _UNLIKELY:
        return Finding(
            Grade.FINE,
            "In the targets that they have, partly measured rows have no larger errors than "
            "the others.",
        )
    j = int(np.argmin(chances[:-1] - 1e-9 * ratios[:-1]))
    edge = np.nanquantile(usual[:, j], 1 - _TAIL)
    rates = [(part[:, j] > edge).sum() / n[j] for part, n in ((own, counts), (usual, known))]
    figure = (
        f"{rates[0]:.0%} of {counts[j]:,} have a large error in "
        f"{evidence.target_words([evidence.data.targets[targets[j]]])}, against {rates[1]:.0%} "
        "of the held-out rows"
    )
    text = (
        f"Partly measured {subject} have larger errors where they are known: {figure}. Their other "
        "targets may miss more too."
    )
    is_grave = ((chances < _VERY_UNLIKELY) & (ratios > _GRAVE)).any()
    remedy = Remedy("Measure every target on a random sample of such rows, and add those.")
    grade = Grade.UNRELIABLE if is_grave else Grade.DOUBTFUL
    return Finding(grade, text, (remedy,), figure=figure)


def wild_values(evidence: Evidence) -> Finding | None:
    """Flag rows whose known target is very far from its prediction.

    A mistake in a known value would move the row's other intervals with it.
    """
    asked, d = evidence.asked, len(evidence.data.targets)
    usual = (
        pd.DataFrame(evidence.fitted.held_out_residuals()[:, :d])
        if asked.given is not None
        else None
    )
    if usual is None or not evidence.fitted.has_whole_rows:
        return None
    residuals = asked.bands[0].columns(np.arange(d)).residuals(asked.truth[:, :d])
    farthest = (2 * usual.max() - usual.median()).to_numpy()
    rows = np.flatnonzero((asked.is_given[:, :d] & (residuals > farthest)).any(axis=1))
    if not rows.size:
        return None
    text = (
        f"In {wording.counted(rows.size, 'row')} a known target is far further from its "
        "prediction than in any held-out row, and may have moved the other intervals."
    )
    grade = Grade.DOUBTFUL if rows.size > 0.1 * len(asked.frame) else Grade.ADVICE
    flags = {"a known target is far from its prediction": rows}
    figure = f"in {rows.size:,} of {wording.counted(len(asked.frame), 'row')}"
    return Finding(grade, text, (Remedy("Check those values."),), flags, figure=figure)


def narrowed_test_rows(evidence: Evidence) -> Finding | None:
    """Report the test rows' coverage with the same targets known as in the rows to predict."""
    fitted, tested, given = evidence.fitted, evidence.tested, evidence.asked.is_given
    patterns = given[given.any(axis=1)]
    if not (len(patterns) and fitted.has_whole_rows):
        return None
    rng, count = np.random.default_rng(0), min(len(tested.frame), _MOST_ROWS)
    tried = patterns[rng.integers(len(patterns), size=_MOST_PATTERNS_TRIED)]
    shown, rows = tried[np.arange(count) % len(tried)], tested.take(range(count))
    hidden = narrowed(fitted, replace(rows, truth=np.where(shown, rows.truth, np.nan)))
    hidden = replace(hidden, truth=rows.truth)
    measured = measure(hidden, fitted, hidden.known, "rows", evidence.clusters(rows.frame))
    if measured is None:
        return None
    figure = (
        f"{wording.percent(measured.share)} of {measured.count:,} test rows have all the others "
        f"inside ({wording.percent_range(*measured.interval)})"
    )
    text = f"With the same targets known, {figure}."
    if grade_of(measured, evidence.alpha) or is_too_low(measured, evidence.alpha):
        remedy, overall = Remedy("Calibrate on more complete rows."), "With no target known"
        return Finding(Grade.DOUBTFUL, text, (remedy,), figure=figure, overall=overall)
    return Finding(Grade.FINE, text)


def scattered(evidence: Evidence) -> Finding | None:
    """Report blank targets that lie scattered through the table, and so may have a cause."""
    data = evidence.data
    if not data.row_count or data.paths:
        return None
    is_blank = np.isnan(data.recorded_truth).any(axis=1)
    # Rows that are still to be measured stand together, at one end.
    runs = np.count_nonzero(np.diff(is_blank.astype(int), prepend=0) == 1)
    matters = evidence.asks_blank_rows or is_blank.mean() > evidence.alpha / 2
    if runs < 3 or not matters:
        return None
    text = (
        f"{is_blank.sum():,} rows with a blank target lie scattered among the others, and may be "
        "blank for a reason, such as a value too high to measure. No check can see that, and the "
        "guarantee would then not hold for them."
    )
    return Finding(Grade.ADVICE, text, (Remedy("Find out why they are blank."),))


def unused(evidence: Evidence) -> Finding | None:
    """Advise using partly measured rows, if there are some and they are ignored."""
    data, asked = evidence.data, evidence.asked
    if not data.row_count or data.partial:
        return None
    gains = []
    if data.predictions is None and (count := partly_known(data.recorded_truth).sum()):
        gains.append(f"{wording.counted(count, 'row')} with only some targets could also train it")
    if count := partly_known(asked.truth[:, : len(data.targets)]).sum():
        gains.append(
            f"the known targets in {count:,} of the rows to predict could narrow their other "
            "intervals"
        )
    if not gains:
        return None
    text = f"Only complete rows are used for the model, though {', and '.join(gains)}."
    return Finding(Grade.ADVICE, text, (Remedy("Use partly measured rows", {"partial": True}),))
