"""What a result shows, in a sentence. These are plain text, and may hold users' column names."""

import math
from collections.abc import Sequence

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.intervals.calibrators.calibrator import Terms
from tscp_core.intervals.rows import Intervals
from tscp_core.methods.calibrate import NO_GUARANTEE
from tscp_core.methods.registry import METHODS
from tscp_core.runs.coverage_law import coverage_quantiles, law_holds, sizing_rows, wilson_interval
from tscp_core.runs.outcomes import Comparison, Outcome
from tscp_core.runs.run import Run
from tscp_core.sources.data_set import DataSet
from tscp_core.studies.study import Study
from tscp_core.wording import counted, listing

ABOUT_BACKTESTS = (
    "The test rows are replayed in time order, and each method keeps up with them. In the long run "
    "that gives any method the coverage asked for, so compare their widths and their worst "
    "stretches. The 95% intervals allow for neighbouring rows being alike."
)
_TIE = 1.01
# In multiples of α: the most misses that count as near the target, and that pass without remark.
_NEAR_THE_TARGET, _FAR_FROM_THE_TARGET = 1.25, 2


def overview(comparison: Comparison) -> str:
    """Return the Overview page's opening: the task, and how often the leading method's box held."""
    lead, d = comparison.outcomes[comparison.lead], len(comparison.run.targets)
    level, label = wording.level(1 - lead.box.alpha), METHODS[comparison.lead].label
    if d == 1:
        task = (
            f"A model predicts one number. We want an interval that holds it {level} of the time."
        )
    else:
        task = (
            f"A model predicts {d} numbers at once. We want an interval for each, such that all of "
            f"them hold together {level} of the time."
        )
    if not comparison.run.test.band.are_numbers.all():
        task = (
            f"A model predicts {counted(d, 'result')}. We want an interval for each number and a "
            f"set for each label, such that all of them hold together {level} of the time."
        )
    learned = f"From the model's errors on {lead.box.rows:,} rows, {label}"
    if not lead.bounded:
        return f"{task} {learned} can promise that only with unbounded intervals."
    hits = f"{int(lead.covered.sum()):,} of {counted(len(lead.covered), 'new row')}"
    return f"{task} {learned} sized the box below, and it caught {hits}."


def uncertainty(outcome: Outcome, data: DataSet, *, is_doubted: bool) -> str:
    """Return sentences on how far a measured coverage may be from the true one."""
    box, m = outcome.box, len(outcome.covered)
    if not outcome.bounded:
        return "An unbounded interval always holds, and says nothing."
    interval = wording.percent_range(*wilson_interval(outcome.coverage, m))
    measured = f"Measured on {m:,} rows, so the true coverage is likely {interval}."
    if is_doubted or not law_holds(box.method, data):
        return measured
    luck = coverage_quantiles(sizing_rows(box.method, box.rows), box.alpha, m, 0.05, 0.95)
    return (
        f"{measured} Had {box.rows:,} other rows sized the box, it would usually be "
        f"{wording.percent_range(*luck)}."
    )


def about_trials(data: DataSet) -> list[str]:
    """Return a note on what a study's 95% intervals leave out, if its trials split one table."""
    one_table = (
        "Every trial splits the same table, so these intervals measure the splitting alone, not "
        "how another table would differ. Random splits also hide any drift: they reach the "
        "coverage asked for even where later rows would not."
    )
    return [] if data.is_simulated else [one_table]


def cautions(comparison: Comparison, methods: Sequence[str]) -> list[str]:
    """Return warnings on methods that did not run, their notes, and what voids the guarantee."""
    notes = [note for key in methods for note in comparison.outcomes[key].box.notes]
    notes = beyond_labels(notes) if len(methods) > 1 else notes
    return [*comparison.run.data.holdout.caveats, *comparison.refusals.values(), *notes]


def about_labels(data: DataSet) -> list[str]:
    """Return what widths and residuals are for targets of labels, if there are any."""
    pairs = zip(data.targets, data.kinds, strict=True)
    if not (names := [name for name, kind in pairs if not kind.is_a_number]):
        return []
    return [
        f"For {wording.names(names)}, a residual is the surprise √(−2 log p), where p is the "
        "model's probability of the actual label. A row's set has the likeliest label, and any "
        "other whose residual is within the box. Its width is its number of labels, and its "
        "half-width is half of that."
    ]


def beyond_labels(notes: Sequence[str]) -> list[str]:
    """Return the notes without those that only say that a method has no guarantee.

    Where methods stand side by side, their labels say that already.
    """
    return [note for note in notes if not note.endswith(NO_GUARANTEE)]


def each_target(comparison: Comparison) -> str:
    """Return sentences on the leading method's coverage and half-width for single targets."""
    lead = comparison.outcomes[comparison.lead]
    if not lead.bounded:
        return f"{METHODS[comparison.lead].label} is unbounded here, so its hits say nothing."
    shares, widths = lead.target_coverage, lead.half_widths
    return (
        f"Under {METHODS[comparison.lead].label}, a single target is inside "
        f"{wording.percent_range(shares.min(), shares.max())} of the time, and all together "
        f"{wording.percent(lead.coverage)}. Its narrowest half-width is "
        f"{wording.number(widths.min())} and its widest {wording.number(widths.max())}."
    )


def pinned(widths: pd.DataFrame) -> str:
    """Return a sentence on how widths and coverage change from the first pin to the last."""
    names = widths.Scenario.unique()
    if len(names) == 1:
        return "Pin this scenario, then change anything in the sidebar to see what it does."
    last = widths[widths.Scenario == names[-1]]
    shared = last[last.target.isin(widths.target[widths.Scenario == names[0]])]
    if shared.empty:
        return f"{names[-1]} and {names[0]} have no target in common."
    changes = (f"{wording.width_change(r.width_ratio)} in {r.target}" for r in shared.itertuples())
    first = widths[widths.Scenario == names[0]]
    if np.isinf(np.r_[first.half_width, last.half_width]).any():
        return f"From {names[0]} to {names[-1]}, the intervals become {listing(changes)}."
    return (
        f"From {names[0]} to {names[-1]}, the intervals become {listing(changes)}, and coverage "
        f"goes from {wording.percent(first.coverage.iloc[0])} to "
        f"{wording.percent(last.coverage.iloc[0])}."
    )


def intervals(result: Intervals, terms: Terms) -> str:
    """Return sentences on how some intervals were calibrated, and what they promise."""
    tracking = ", so the widths follow the latest errors" * terms.keeps_up
    return (
        f"Intervals for {counted(len(result.frame), terms.unit)}, calibrated on "
        f"{counted(terms.rows, terms.unit)}. Method: {terms.label}{tracking}. {terms.promise}"
    )


def typical_intervals(run: Run, outcome: Outcome) -> list[str]:
    """Return each target's interval in a few words, averaged over the test rows."""
    centre, band = "middle" if run.kind.of_quantiles else "prediction", run.test.band
    words = [f"{centre} ± {wording.number(width)}" for width in outcome.half_widths]
    if run.kind.uneven and outcome.bounded:
        reaches = (band.intervals(outcome.box.thresholds) - band.point[..., None]).mean(axis=0)
        words = [
            f"{wording.number(-low)} below to {wording.number(high)} above" for low, high in reaches
        ]
    for j, kind in enumerate(run.data.given_kinds):
        if not kind.is_a_number:
            size = wording.number(2 * outcome.half_widths[j])
            words[j] = f"{size} of its {len(kind.names)} {kind.holds} on average"
    bounded = np.isfinite(outcome.half_widths)
    return [
        f"{t}: {text if ok else wording.UNBOUNDED}"
        for t, text, ok in zip(run.targets, words, bounded, strict=True)
    ]


def one_row(result: Intervals, target: int) -> str:
    """Return a sentence with the first row's interval for one target."""
    kind, span = result.kinds[target], result.span_words(0, target)
    if kind.is_exact and np.isfinite(result.ends[0, target]).all():
        span = f"from {span}"
    name = result.targets[target]
    return f"Row {result.frame.index[0] + 1:,}: the {kind.result} for {name} is {span}."


def one_split(comparison: Comparison, table: pd.DataFrame) -> str:
    """Return sentences on which methods cover too little on one split, and which is narrowest."""
    start = f"On this split of {counted(len(comparison.run.test.truth), 'test row')}"
    shortfall = _shortfall(table, comparison.outcomes[comparison.lead].box.alpha)
    return f"{start}, {shortfall} {_narrowest(table, comparison.reference)}{_no_gain(table)}"


def many_trials(study: Study, table: pd.DataFrame) -> str:
    """Return sentences on which methods cover too little in a study, and which is narrowest."""
    start = f"Over {study.trials:,} trials"
    never = [METHODS[key].label for key in table.method[table.unbounded_share == 1]]
    unbounded = (
        f" With so few calibration rows, {listing(never)} cannot give finite intervals."
        if never
        else ""
    )
    shortfall, narrowest = (
        _shortfall(table, study.scenario.alpha),
        _narrowest(table, study.reference),
    )
    return f"{start}, {shortfall} {narrowest}{_no_gain(table)}{unbounded}"


def in_time(table: pd.DataFrame, level: float) -> str:
    """Return what the methods cover in a backtest, and the narrowest of those near the target.

    They are picked by the coverage that was measured. The 95% interval of a short backtest is so
    wide that it reaches the target even for a method that is far below it.
    """
    least = 1 - _NEAR_THE_TARGET * (1 - level)
    covers = wording.percent_range(table.coverage.min(), table.coverage.max())
    start = (
        f"Keeping up with time, the methods cover {covers}, for a target of {wording.level(level)}."
    )
    tied = narrowest_of(table[table.coverage >= least - 1e-9])
    if not tied:
        return f"{start} None with bounded intervals covers even {wording.level(least)}."
    return f"{start} Of those that cover at least {wording.level(least)}, {_are_narrowest(tied)}."


def sweep(table: pd.DataFrame, *, ordered: bool) -> str:
    """Return sentences on how the first method's width and coverage change along a sweep.

    They go from the first value to the last or, if values have no order, from widest to narrowest.
    """
    rows = table[table.method == table.method.iloc[0]]
    rows = rows if ordered else rows.sort_values("half_width", ascending=False)
    first, last = rows.iloc[0], rows.iloc[-1]
    shares = rows.coverage[np.isfinite(rows.half_width)]
    if shares.empty:
        return f"{METHODS[first.method].label} is unbounded throughout."
    covers = wording.percent_range(shares.min(), shares.max())
    widths = f"{wording.number(first.half_width)} to {wording.number(last.half_width)}"
    return (
        f"Going from {first.value} to {last.value} takes the typical half-width of "
        f"{METHODS[first.method].label} from {widths}. Along the way it covers {covers}."
    )


def more_rows(calibration: tuple[float, float] | None, training: float | None) -> str:
    """Return sentences on how much narrower more rows would make the intervals.

    `calibration` has the ratios of widths for twice as many and for very many calibration rows.
    `training` is the ratio that the last doubling of the training rows gave.
    """
    if calibration is None:
        return "The intervals are unbounded now. With enough calibration rows they would be finite."
    doubled, most = (f"{1 - ratio:.0%}" for ratio in calibration)
    text = "More calibration rows would steady the coverage, but hardly narrow the intervals."
    if calibration[1] < 0.99:
        text = (
            f"Twice the calibration rows would make the intervals about {doubled} narrower, and "
            f"very many about {most}."
        )
    if training is None:
        return text
    if training > 0.98:
        return f"{text} Half the training rows do about as well, so more are unlikely to help."
    return (
        f"{text} The last doubling of the training rows made them {1 - training:.0%} narrower, "
        "and the next usually gains less."
    )


def _shortfall(table: pd.DataFrame, alpha: float) -> str:
    """Return which methods cover too little. A very low share is named even if it may be luck."""
    low = [METHODS[key].label for key in table.method[table.too_low]]
    verb = "falls" if len(low) <= 1 else "fall"
    text = f"{listing(low) or 'no method'} {verb} short by more than luck explains."
    is_far = 1 - table.coverage > _FAR_FROM_THE_TARGET * alpha + 1e-9
    unproven = [
        f"{METHODS[row.method].label} ({wording.percent(row.coverage)})"
        for row in table[is_far & ~table.too_low].itertuples()
    ]
    if unproven:
        text += (
            f" Coverage is far below the target for {listing(unproven)}, though that may be luck."
        )
    return text


def _no_gain(table: pd.DataFrame) -> str:
    """Return a warning if a method that is named as the narrowest also covers too little."""
    short = set(table.method[table.too_low])
    labels = [METHODS[key].label for key in narrowest_of(guaranteed(table)) if key in short]
    if not labels:
        return ""
    return f" That is no gain for {listing(labels)}, whose intervals are too narrow here."


def narrowest_of(table: pd.DataFrame) -> list[str]:
    """Return the narrowest bounded method, and any that tie with it within 1% or within luck."""
    fair = table[table.width_ratio < math.inf].sort_values("width_ratio", kind="stable")
    if "unbounded_share" in table:
        fair = fair[fair.unbounded_share == 0]
    if fair.empty:
        return []
    low, high = (fair.get(f"width_ratio_{end}", fair.width_ratio) for end in ("low", "high"))
    is_tied = (fair.width_ratio < _TIE * fair.width_ratio.iloc[0]) | (low <= high.iloc[0])
    return list(fair.method[is_tied])


def guaranteed(table: pd.DataFrame) -> pd.DataFrame:
    """Return the rows of a table of results whose methods have a guarantee."""
    return table[[METHODS[key].guarantee for key in table.method]]


def _are_narrowest(methods: Sequence[str]) -> str:
    verb = "is" if len(methods) == 1 else "tie as"
    return f"{listing(METHODS[key].label for key in methods)} {verb} the narrowest"


def _narrowest(table: pd.DataFrame, reference: str) -> str:
    """Return a sentence on the narrowest method that has a guarantee."""
    fair = guaranteed(table)
    if not (best := narrowest_of(fair)):
        return "No chosen method has both a guarantee and bounded intervals."
    start, ratios = (
        f"Of those with a guarantee, {_are_narrowest(best)}",
        fair.set_index("method").width_ratio,
    )
    if reference not in best:
        return f"{start}: {wording.wider_than(ratios[best[0]], METHODS[reference].label)}."
    others = ratios[ratios < math.inf].drop(best)
    if "unbounded_share" in fair:
        others = others.drop(fair.method[fair.unbounded_share > 0], errors="ignore")
    if others.empty:
        return f"{start}."
    return f"{start}, and {METHODS[others.idxmax()].label} is {wording.width_change(others.max())}."
