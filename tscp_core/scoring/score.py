"""The coverage and the interval score of issued intervals, and whether they kept their promise."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.rows import Intervals
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array, Index, Mask
from tscp_core.modeling.rehearsal import blocks_of
from tscp_core.runs.dependence import evidence_in, interval_of
from tscp_core.scoring.issued import Issued
from tscp_core.scoring.matching import Match, match
from tscp_core.sources.rollup import ALL, added_up
from tscp_core.sources.series import series_names
from tscp_core.sources.targets.number import encoded
from tscp_core.sources.times import as_times
from tscp_core.verdict.checks.order import failing_end
from tscp_core.verdict.finding import Grade
from tscp_core.verdict.verdict import word_for

_MOST_STRETCHES, _UNLIKELY = 10, 0.01
# For each grade: the misses beyond the promised ones that must be certain, in α and at most.
_TOO_MANY = {Grade.UNRELIABLE: (1.0, 0.2), Grade.DOUBTFUL: (0.25, 0.05)}


@dataclass(frozen=True, eq=False)
class Scored:
    """Issued intervals beside a table of true values."""

    issued: Issued
    actual: pd.DataFrame

    def __post_init__(self) -> None:
        """Refuse true values that have no target's column, or belong to no interval."""
        targets = self.issued.intervals.targets
        if not set(targets) & set(self.actual):
            raise InputError(
                f"The true values have no column {wording.names(targets)}. Their columns are "
                f"{wording.names(self.actual.columns)}: name them as the targets were named."
            )
        if (self.matched.places < 0).all() or self.values.empty:
            raise InputError(
                f"No interval has a true value yet. {self._how_matched} Check that those are "
                "written alike in both tables, and that the targets are filled in."
            )

    @cached_property
    def matched(self) -> Match:
        """Which row of true values belongs to each row of intervals."""
        intervals = self.issued.intervals
        return match(intervals.frame, self.actual, intervals.targets)

    @cached_property
    def values(self) -> pd.DataFrame:
        """A line for each bounded interval that has a true value, at each level."""
        frame, truth = self._with_truth
        levels = (replace(each, frame=frame, truth=truth) for each in self.issued.intervals.levels)
        found = pd.concat([part for each in levels for part in _values_of(each)], ignore_index=True)
        found = found.join(self._rows, on="row")
        if "step" in found:
            # A total over the horizon belongs to no step, and to no one time.
            is_total = found.target.isin([total.name for total in self.issued.totals])
            found = found.assign(
                step=found.step.astype("Int64").mask(is_total), time=found.time.mask(is_total)
            )
        return found

    @cached_property
    def table(self) -> pd.DataFrame:
        """The figures for all values, and by target, step, series and stretch of time."""
        values = self.values.assign(all="")
        cuts = ["all", *(cut for cut in ("target", "step", "series", "time") if cut in values)]
        parts = [_summary(values, cut) for cut in cuts if cut == "all" or values[cut].nunique() > 1]
        return pd.concat(parts, ignore_index=True)

    @cached_property
    def unmatched(self) -> pd.DataFrame:
        """The rows of either table that have no partner, by their numbers and their keys."""
        places, keys = self.matched
        unused = np.setdiff1d(np.arange(len(self.actual)), places)
        sides = (
            (
                "intervals",
                self.issued.intervals.frame,
                np.flatnonzero((places < 0) & ~self._are_totals),
            ),
            ("true values", self.actual, unused),
        )
        parts = [
            frame[list(keys)]
            .iloc[rows]
            .apply(_as_written)
            .set_axis(pd.Index([(side, n + 1) for n in rows]))
            for side, frame, rows in sides
            if rows.size
        ]
        found = pd.concat(parts) if parts else pd.DataFrame(columns=list(keys))
        found.index = pd.MultiIndex.from_tuples(found.index, names=["only among", "row"])
        return found.reset_index(allow_duplicates=True)

    def course(self, level: float) -> pd.DataFrame:
        """Return, in time order, each row's or forecast's `covered`, and its `when`."""
        values = self.values[self.values.level == level]
        is_each = self.issued.intervals.by_itself
        units = values.groupby("row" if is_each else "unit")
        covered = units.inside.mean() if is_each else units.inside.all()
        found = pd.DataFrame({"covered": covered * 1.0, "when": units.when.max()})
        return found.assign(moment=units.moment.last()).sort_values("when", kind="stable")

    @cached_property
    def findings(self) -> list[tuple[Grade, str]]:
        """A graded sentence for each level, from the highest, and for any recent failure."""
        levels = sorted(self.values.level.unique(), reverse=True)
        return [finding for level in levels for finding in self._judged(level)]

    @property
    def word(self) -> str:
        """The verdict in a word, by the worst finding."""
        return word_for(max(grade for grade, _ in self.findings))

    @property
    def sentence(self) -> str:
        """All the findings as one text, with the worst first."""
        texts = [text for _, text in sorted(self.findings, key=lambda pair: -pair[0])]
        # Without a word between them, one level's figure would run into the next one's.
        return " ".join(f"Also, {t}" if k and t[0].isdigit() else t for k, t in enumerate(texts))

    @property
    def notes(self) -> list[str]:
        """How the rows were matched, and what was left out."""
        notes, intervals = [*self.issued.notes, self._how_matched], self.issued.intervals
        for side, rows in self.unmatched.iloc[:, :2].groupby("only among").row:
            count, listed = wording.counted(len(rows), "row"), wording.places("row", list(rows))
            notes.append(f"Left out, without a match: {count} of the {side} ({listed}).")
        has_partner = (self.matched.places >= 0) | self._are_totals
        if blank := int((has_partner & np.isnan(self._with_truth[1]).all(axis=1)).sum()):
            notes.append(
                f"Left out, as a true value or a part of a total is blank: {blank:,} of the rows."
            )
        if unscored := [name for name in intervals.targets if name not in set(self.values.target)]:
            notes.append(
                Message(
                    "Not scored, for lack of true values: {names}. If it is a total, give `total`.",
                    names=wording.names(unscored),
                )
            )
        if self.issued.time and self.values.when.nunique() == 1 and len(intervals.frame) > 1:
            notes.append(
                "All true values are of one time, so the ranges take the rows to be independent. "
                "If they move together, one time says much less."
            )
        if endless := int((intervals.unbounded & (self.matched.places >= 0)).sum()):
            notes.append(f"Left out, as unbounded intervals cannot miss: {endless:,} of the rows.")
        return notes

    @property
    def _how_matched(self) -> str:
        """A sentence that says by which columns the rows were matched."""
        keys = self.matched.keys
        return f"Rows are matched by {wording.names(keys) if keys else 'their order'}."

    @cached_property
    def _are_totals(self) -> Mask:
        """Which rows are totals across series that the true values do not have as such."""
        names = self.issued.intervals.frame[list(self.issued.series)]
        return names.eq(ALL).any(axis=1).to_numpy(bool) & (self.matched.places < 0)

    @cached_property
    def _with_truth(self) -> tuple[pd.DataFrame, Array]:
        """The cells of true values for each issued row, and those as numbers with totals."""
        intervals, forecasts = self.issued.intervals, self.issued.forecasts
        own = self.actual.filter(intervals.targets).reset_index(drop=True)
        cells = own.reindex(self.matched.places).set_axis(intervals.frame.index)
        truth = pd.DataFrame(
            encoded(cells, intervals.targets, intervals.kinds), columns=list(intervals.targets)
        )
        if self._are_totals.any():
            frame = intervals.frame
            across = added_up(
                truth.to_numpy(), frame[list(self.issued.series)], frame[[self.issued.time]]
            )
            truth[self._are_totals] = across[self._are_totals]
        for total in self.issued.totals:
            sums = sum(weight * truth[name] for name, weight in total.weights)
            if forecasts is not None:
                # A total over the horizon stands on each step, and counts once.
                steps = pd.Series(sums).groupby(forecasts)
                is_due = steps.transform("count").eq(steps.transform("size")) & steps.cumcount().eq(
                    0
                )
                sums = steps.transform("sum").where(is_due)
            truth[total.name] = sums
        return cells, truth.to_numpy()

    @property
    def _rows(self) -> pd.DataFrame:
        """Each issued row's time, series, step, and the row or forecast that it is judged in."""
        issued, frame = self.issued, self.issued.intervals.frame
        order = np.arange(len(frame))
        moments = frame[issued.time].array if issued.time else order + 1
        when = as_times(frame[issued.time]) if issued.time else order * 1.0
        rows = pd.DataFrame({"when": np.nan_to_num(when), "moment": moments})
        rows["unit"] = order if issued.forecasts is None else issued.forecasts
        if issued.series:
            rows["series"] = series_names(frame, issued.series)
        if issued.forecasts is not None:
            rows["step"] = rows.groupby("unit").when.rank(method="dense").astype(int)
        known: Index = np.flatnonzero((self.matched.places >= 0) | self._are_totals)
        return rows.join(_stretches(rows.iloc[known], "" if issued.time else "rows "))

    def _judged(self, level: float) -> Iterator[tuple[Grade, str]]:
        """Yield a graded sentence on one level's coverage, and another if it lately failed."""
        course, alpha, issued = self.course(level), 1 - level, self.issued
        covered, when = course.covered.to_numpy(), course.when.to_numpy()
        worth = len(covered)
        if issued.time and len(set(when)) > 1:
            worth = evidence_in(covered, covered[:, None], blocks_of(when), in_time=True)
        low, high = interval_of(covered, worth)
        noun = "row" if issued.forecasts is None or issued.intervals.by_itself else "forecast"
        share, rows = wording.percent(covered.mean()), wording.counted(len(covered), noun)
        text = f"{share} of {rows} had every value inside"
        if issued.intervals.by_itself:
            text = f"{share} of the single values of {rows} were inside"
        text += f" ({wording.percent_range(low, high)}), for a promise of {wording.level(level)}."
        excess = 1 - high - alpha
        grades = (g for g, (times, most) in _TOO_MANY.items() if excess > min(times * alpha, most))
        grade = next(grades, Grade.FINE)
        if grade > Grade.FINE:
            text += " That is too few."
        elif excess > 0:
            text += " That is a little short, though not by enough to doubt them."
        yield grade, text
        if end := failing_end(covered, when, max(alpha, 1 - covered.mean()), _UNLIKELY):
            latest = wording.counted(end[0], "time" if issued.time else "row")
            only = wording.percent(end[1])
            text = f"Over the last {latest}, the {wording.level(level)} intervals held only {only}."
            yield Grade.UNRELIABLE if end[1] < level / 2 else Grade.DOUBTFUL, text


def _as_written(column: pd.Series) -> pd.Series:
    """Return a key column in which 7 stays 7, also beside the word for a total."""
    return column.map(
        lambda cell: int(cell) if isinstance(cell, float) and cell.is_integer() else cell
    )


def _values_of(intervals: Intervals) -> Iterator[pd.DataFrame]:
    """Yield a frame for each target, with each judged row's hit, width and interval score.

    Winkler's interval score is the width plus a charge for a miss.
    """
    for j, (name, kind) in enumerate(zip(intervals.targets, intervals.kinds, strict=True)):
        truth, (lower, upper) = intervals.truth[:, j], intervals.ends[:, j].T
        rows = np.flatnonzero(~np.isnan(truth) & ~intervals.unbounded & ~intervals.is_given[:, j])
        missed, width = intervals.missed[:, j], kind.sizes(intervals.ends[:, j])
        width = np.where(np.isfinite(width), width, np.nan)
        beyond = np.maximum(np.maximum(lower - truth, truth - upper), 0) * missed
        score = width + 2 / (1 - intervals.level) * beyond if kind.is_a_number else width * np.nan
        columns = {"row": rows, "inside": ~missed[rows], "width": width[rows]}
        yield pd.DataFrame(
            {"level": intervals.level, "target": name, **columns, "interval_score": score[rows]}
        )


def _stretches(rows: pd.DataFrame, prefix: str) -> pd.Series:
    """Return the name of each row's stretch of time, as an ordered category."""
    ranks = rows.when.rank(method="dense") - 1
    parts = ranks * min(_MOST_STRETCHES, ranks.max() + 1) // (ranks.max() + 1)
    ends = rows.sort_values("when").groupby(parts).moment.agg(["first", "last"]).map(wording.moment)
    names = prefix + ends["first"].where(
        ends["first"] == ends["last"], ends.agg(" to ".join, axis=1)
    )
    return parts.map(names).astype(pd.CategoricalDtype(names.unique())).rename("time")


def _summary(values: pd.DataFrame, cut: str) -> pd.DataFrame:
    """Return the coverage, width and interval score by level and by the column `cut`."""
    is_sorted = cut in ("step", "time")
    groups = values.groupby([cut, "level"], observed=True, sort=is_sorted)
    table = groups.agg(
        values=("inside", "size"),
        coverage=("inside", "mean"),
        width=("width", "mean"),
        interval_score=("interval_score", "mean"),
    )
    whole = values.groupby([cut, "level", "unit"], observed=True).inside.all()
    table.insert(2, "all_inside", whole.groupby(level=[0, 1], observed=True).mean())
    table = table.rename_axis(["group", "level"]).reset_index()
    return table.assign(by=cut, group=table.group.astype(str))[["by", *table.columns]]
