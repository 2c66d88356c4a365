"""Intervals that were given out earlier: those of a result, or those in a file that it wrote."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.rows import PROMISE, Intervals
from tscp_core.messages import Message
from tscp_core.methods.ranks import Array, Index
from tscp_core.modeling.encoding import labels
from tscp_core.modeling.probabilities import packed
from tscp_core.settings.rules import Total
from tscp_core.sources.reading import Table, numeric_column
from tscp_core.sources.reading.labels import typed_labels
from tscp_core.sources.rollup import ALL
from tscp_core.sources.series import guess_series, series_names, time_column
from tscp_core.sources.targets.labels import OR, SOMETHING_NEW, Grade, Label
from tscp_core.sources.targets.number import NUMBER, TargetKind
from tscp_core.sources.targets.recognising import kind_of, labels_in
from tscp_core.sources.targets.usual_orders import usual_order

_PARTS = ("lower", "upper", "set")
_END = re.compile(r"(?P<target>.+)_(?:upper|set)(?P<level>_\d+(?:\.\d+)?)?", re.DOTALL)
_PROMISE = re.compile(r"(?P<cover>all|each).* at (?P<level>[\d.]+)%")
_ADDED = ("chance", "likeliest_miss", "shortlisted", "warning", PROMISE)


@dataclass(frozen=True, eq=False)
class Issued:
    """Intervals by the rows of a table, with what is known of how those rows belong together.

    Attributes:
        forecasts: For each row, a number for the forecast that it is a step of, if it is one.
        totals: The targets that are sums of others, and for a forecast over all its steps.
        notes: What had to be assumed.
    """

    intervals: Intervals
    time: str | None = None
    series: tuple[str, ...] = ()
    forecasts: Index | None = None
    totals: tuple[Total, ...] = ()
    notes: tuple[str, ...] = ()

    @classmethod
    def guessed(cls, intervals: Intervals, *, are_forecasts: bool = False) -> "Issued":
        """Wrap intervals with the time and the series that their rows suggest."""
        frame, targets = intervals.frame, intervals.targets
        time = time_column(frame, targets)
        series = (
            (guess_series(frame, time, targets) or _labels_of_series(frame, time)) if time else ()
        )
        # Totals across series have a word of their own in every column that names a series.
        series = tuple(n for n in frame if time and frame[n].eq(ALL).any()) or series
        if not are_forecasts:
            return cls(intervals, time, series)
        if time is None:
            raise InputError("Forecasts need a column of times, and these intervals have none.")
        return cls(intervals, time, series, pd.factorize(series_names(frame, series))[0])

    def with_totals(self, totals: tuple[Total, ...]) -> "Issued":
        """Return these intervals with their totals' definitions, which a file does not record."""
        targets = self.intervals.targets
        named = [name for total in totals for name in (total.name, *dict(total.weights))]
        if lacking := [name for name in named if name not in targets]:
            raise InputError(
                f"There are no intervals for {wording.names(lacking)}, only for "
                f"{wording.names(targets)}. Write the total as it was when they were issued."
            )
        issued = replace(self, totals=totals)
        if totals and self.forecasts is None and self.time:
            # A total over the horizon has the same ends on every step of its forecast.
            series = pd.factorize(series_names(self.intervals.frame, self.series))[0]
            ends = self.intervals.ends[:, targets.index(totals[0].name)]
            distinct = len(np.unique(np.c_[series, ends], axis=0))
            if distinct == series.max() + 1 < len(series):
                issued = replace(issued, forecasts=series)
        return issued


def _labels_of_series(frame: pd.DataFrame, time: str) -> tuple[str, ...]:
    """Return the column that tells series apart, where they are too short for the usual guess."""
    if frame[time].is_unique:
        return ()
    exact = (name for name in frame if name != time and frame[name].dtype.kind != "f")
    fitting = [name for name in exact if not frame.duplicated([name, time]).any()]
    return tuple(sorted(fitting, key=lambda name: frame[name].nunique())[:1])


def from_file(
    table: Table,
    actual: Table,
    *,
    level: float | None = None,
    cover: str | None = None,
    order: Mapping[str, Sequence[str]] | None = None,
    are_forecasts: bool = False,
    usual_level: float = 0.9,
) -> Issued:
    """Return the intervals in a table that this program wrote. Levels are shares."""
    found: dict[str, list[str]] = {}
    for end in filter(None, map(_END.fullmatch, table.frame)):
        if f"{end['target']}_prediction" in table.frame:
            found.setdefault(end["target"], []).append(end["level"] or "")
    if not found:
        raise InputError(
            "The first file has no columns such as A_prediction, A_lower and A_upper. Give the "
            "intervals first, as they were written, and the true values second."
        )
    targets, suffixes = tuple(found), sorted(next(iter(found.values())), key=_percent)
    level, by_itself, notes = _promise(table.frame, suffixes, level, cover, usual_level)
    kinds = [_kind(table, actual, name, suffixes, (order or {}).get(name, ())) for name in targets]
    ours = tuple(f"{name}_{part}" for name in targets for part in ("prediction", *_PARTS))
    own = [name for name in table.frame if not name.startswith(ours) and name not in _ADDED]
    blank, intervals = np.full((len(table.frame), len(targets)), np.nan), None
    for suffix in suffixes:
        pairs = zip(targets, kinds, strict=True)
        ends = np.stack([_ends(table, name, kind, suffix) for name, kind in pairs], axis=1)
        is_open = np.asarray(np.isinf(ends).all(axis=-1).any(axis=-1))
        intervals = Intervals(
            *(table.frame[own], targets, blank, ends, blank, is_open, ()),
            given_kinds=tuple(kinds),
            level=_percent(suffix) / 100 or level,
            by_itself=by_itself,
            inner=intervals,
        )
    assert intervals is not None
    return replace(Issued.guessed(intervals, are_forecasts=are_forecasts), notes=notes)


def _percent(suffix: str) -> float:
    """Return the level in a column's ending, such as 80 for "_80", or 0 if there is none."""
    return float(suffix[1:] or 0)


def _promise(
    frame: pd.DataFrame,
    suffixes: Sequence[str],
    level: float | None,
    cover: str | None,
    usual: float,
) -> tuple[float, bool, tuple[str, ...]]:
    """Return the level, whether each interval is to hold by itself, and what was assumed."""
    written = _PROMISE.match(str(frame[PROMISE].iloc[0])) if PROMISE in frame else None
    own = _percent(suffixes[-1]) / 100 or (float(written["level"]) / 100 if written else None)
    if (level and own and not np.isclose(level, own)) or (
        written and cover not in (None, written["cover"])
    ):
        raise InputError(
            Message("The file says what its intervals promise. Leave out `level` and `cover`.")
        )
    cover = cover or (written["cover"] if written else "all")
    assumed = Message(
        "The file does not say its level, so {usual} is assumed. If it was another, set `alpha`.",
        usual=wording.level(usual),
    )
    return level or own or usual, cover == "each", () if level or own else (assumed,)


def _kind(
    table: Table, actual: Table, name: str, suffixes: Sequence[str], order: Sequence[str]
) -> TargetKind:
    """Return a target's kind, judging by its columns of intervals and by its true values."""
    cells = [*_cells(table, f"{name}_prediction")]
    if f"{name}_set{suffixes[-1]}" in table.frame:
        sets = (_members(each) for each in set(_cells(table, f"{name}_set{suffixes[-1]}")))
        known = {label for members in sets for label in members} - {SOMETHING_NEW}
        return _as_read(Label(tuple(sorted(known))), actual, name)
    prediction = table.frame[f"{name}_prediction"]
    if order or pd.to_numeric(prediction, errors="coerce").count() < prediction.count():
        cells += [
            c for end in ("lower", "upper") for c in _cells(table, f"{name}_{end}{suffixes[-1]}")
        ]
        seen = {*cells, *(labels_in(actual.frame[name]) if name in actual.frame else ())} - {""}
        grades = tuple(order) or usual_order(sorted(seen))
        if not grades or not set(cells) - {""} <= set(grades):
            raise InputError(
                Message(
                    "{name} holds grades, and the file does not say their order. Give all of them "
                    "with `order`.",
                    name=wording.quoted(name),
                )
            )
        return _as_read(Grade(grades), actual, name)
    kind = kind_of(actual, name) if name in actual.frame else NUMBER
    return kind if kind.is_a_number else NUMBER


def _as_read(kind: Label, actual: Table, name: str) -> Label:
    """Return the kind with its labels as the true values are read, in which 07 may be 7."""
    if name not in actual.frame:
        return kind
    first = actual.frame[name].dropna().drop_duplicates()
    read = dict(zip(typed_labels(actual, first), labels(first), strict=True))
    return replace(kind, keys=tuple(read.get(key, key) for key in kind.keys), spellings=kind.keys)


def _cells(table: Table, column: str) -> list[str]:
    """Return a column as it was typed, without the apostrophe that guards a formula."""
    cells = pd.Series(typed_labels(table, table.frame[column])).mask(table.frame[column].isna(), "")
    return cells.str.replace(r"^'(?=[-=+@])", "", regex=True).tolist()


def _members(cell: str) -> list[str]:
    """Return the labels in a set that is written as text, such as "pass | fail"."""
    pattern = rf'"(.*?{re.escape(OR)}.*?)"(?:{re.escape(OR)}|$)|(.+?)(?:{re.escape(OR)}|$)'
    return [quoted or plain for quoted, plain in re.findall(pattern, cell)]


def _ends(table: Table, name: str, kind: TargetKind, suffix: str) -> Array:
    """Return one target's (rows, 2) ends at one level, read from a file of intervals."""
    columns = [f"{name}_{part}{suffix}" for part in kind.parts[1:]]
    if lacking := [column for column in columns if column not in table.frame]:
        raise InputError(f"The intervals lack {wording.names(lacking)}. Use them as written.")
    if kind.is_a_number:
        frame = table.frame[columns]
        frame = frame.astype(object).mask(frame.isin([wording.UNBOUNDED, np.inf, -np.inf]))
        ends = np.column_stack([numeric_column(frame, column) for column in columns])
        return np.where(np.isnan(ends), [-np.inf, np.inf], ends)
    choices = pd.Index([*kind.names, SOMETHING_NEW])
    if kind.is_ordered:
        return np.column_stack([choices.get_indexer(_cells(table, c)) for c in columns]) * 1.0
    places, sets = pd.factorize(np.array(_cells(table, columns[0]), object))
    codes = packed(np.array([choices.isin(_members(each)) for each in sets]))[places]
    return np.c_[codes, codes]
