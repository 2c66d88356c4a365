"""Checks on the columns that a user chose as targets and features."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd
from pandas.api import types

from tscp_core.errors import InputError
from tscp_core.sources.reading.bounds import is_bound
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import listing, quoted

_MISSING_CODE = re.compile(r"-9+(\.9+)?|99+(\.9+)?|-1|-200|-999\.25|-32768")
_TIME_NAME = re.compile(
    r"(?i)(?<![a-z])(year|yr|jahr|année|año|anno|quarter|month|week|day|hour|period|time)(?![a-z])"
)
_YEARS = 1700, 2200
_BOUND = re.compile(r"\D*[<>≤≥]=? ?-?[\d.,]+")
_IDENTIFIER_NAME = re.compile(
    r"(?i:(^|[\W_])(id|uuid|guid|key|index|idx|rownames?|row|serial|no|nr)\.?$|^id[\W_]|^#$)"
    r"|[a-z](Id|ID)$"
)
_FEWEST_ROWS = 5
_SCREENING_ROWS = 2_000
_COPY_CORRELATION = 1 - 1e-6


def numeric_column(frame: pd.DataFrame, name: str) -> np.ndarray:
    """Return one column as floats, with NaN where missing, and refuse any other content."""
    if name not in frame.columns:
        raise InputError(
            f"There is no column {quoted(name)}. "
            f"The columns are {listing(map(quoted, frame.columns))}."
        )
    series = frame[name]
    if isinstance(series, pd.DataFrame):
        raise InputError(f"Several columns are named {quoted(name)}. Give each its own name.")
    if _holds_dates(series):
        raise InputError(f"Column {quoted(name)} holds dates. Choose a column of numbers.")
    values = _as_floats(series)
    unusable = np.flatnonzero(series.notna().to_numpy() & ~np.isfinite(values))
    if not unusable.size:
        return values
    first = int(unusable[0])
    label = series.index[first]
    row = label + 1 if isinstance(label, int | np.integer) else first + 1
    cell = f"{quoted(series.iloc[first])} in data row {row}"
    if _BOUND.fullmatch(str(series.iloc[first])):
        raise InputError(
            f"Column {quoted(name)} has {cell}, which is a bound where a value is needed. Put a "
            "number in its place, such as half a detection limit."
        )
    # A subset of a mixed column may hold nothing but its stray word.
    if series.dtype != object and not _holds_numbers(series) and np.isnan(values).all():
        raise InputError(
            f"Column {quoted(name)} holds text, such as {cell}. Choose a column of numbers, or "
            "check the decimal mark and the missing-value marks."
        )
    fault = "infinite" if np.isinf(values[first]) else "text and not a number"
    others = f" (and {unusable.size - 1:,} more unusable)" if unusable.size > 1 else ""
    raise InputError(
        f"Column {quoted(name)} has {cell}, which is {fault}{others}. "
        "Correct the cell, or declare that value as a missing-value mark. If it means "
        "beyond a limit, write it as a bound, such as <0.05."
    )


def is_mostly_numeric(series: pd.Series) -> bool:
    """Return whether a column holds numbers, perhaps with bounds or a few stray words."""
    if _holds_numbers(series):
        return True
    if series.dtype != object:
        return False
    present = series.dropna()
    words = sum(not (types.is_number(value) or is_bound(value)) for value in present.to_numpy())
    return len(present) > 0 and 2 * words <= len(present)


def looks_like_identifier(series: pd.Series) -> bool:
    """Return whether a column numbers or names the rows rather than describes them."""
    present = series.dropna()
    if len(present) < _FEWEST_ROWS or _holds_dates(present):
        return False
    named = has_an_identifiers_name(series.name)
    if not is_mostly_numeric(present):
        return _nearly_unique(present) and (named or len(present) >= 4 * _FEWEST_ROWS)
    values = _as_floats(present)
    values = values[np.isfinite(values)]
    if len(values) < _FEWEST_ROWS or (values != np.round(values)).any():
        return False
    if looks_like_time(present) and not named:
        return False
    # Distinct whole numbers that fill their range are a count of the rows, in whatever order.
    if values.max() - values.min() < 1.05 * len(values) and present.is_unique:
        return True
    return named and _nearly_unique(present)


def has_an_identifiers_name(name: object) -> bool:
    """Return whether a column's name is that of an identifier, such as "id" or "order_no"."""
    return bool(_IDENTIFIER_NAME.search(str(name)))


def looks_like_time(numbers: pd.Series) -> bool:
    """Return whether a column of numbers is named after a unit of time, or holds years."""
    values = _as_floats(numbers)
    values = values[np.isfinite(values)]
    are_years = values.size and _YEARS[0] <= values.min() < values.max() <= _YEARS[1]
    return bool(_TIME_NAME.search(str(numbers.name)) or are_years)


def names_rows(series: pd.Series) -> bool:
    """Return whether a column that is no feature can stand for its rows, however few they are."""
    is_label = has_an_identifiers_name(series.name) or isinstance(series.dtype, pd.StringDtype)
    return (is_label and series.is_unique) or looks_like_identifier(series)


def likely_missing_code(values: np.ndarray) -> float | None:
    """Return a usual missing-value code such as -999 that lies apart from the rest, or None."""
    values = values[np.isfinite(values)]
    if len(values) < _FEWEST_ROWS:
        return None
    for code in (float(values.min()), float(values.max())):
        if not _MISSING_CODE.fullmatch(f"{code:.10g}"):
            continue
        others = values[values != code]
        if not others.size or others.min() == others.max():
            continue
        low, high = float(others.min()), float(others.max())
        gap = low - code if code < low else code - high
        # -1 is also an ordinary value, as in a scale of -1, 0, 1.
        if code == -1:
            apart = low >= 0 and high >= 10 and len(values) - len(others) > 1
        else:
            apart = gap > high - low or (code < 0 <= low)
        if apart:
            return code
    return None


def note_missing_code(name: str, values: np.ndarray, notes: Notes) -> None:
    """Add a doubt to the notes if a column has a value that looks like a missing-value code."""
    code = likely_missing_code(values)
    if code is not None:
        notes.add(
            f"The value {code:.10g} in {{}} looks like a code for a missing value, but is used as "
            f"a number. If it means missing, declare {code:.10g} as a missing-value mark.",
            quoted(name),
            doubt=True,
        )


def column_warnings(
    frame: pd.DataFrame, targets: Sequence[str], features: Sequence[str]
) -> list[str]:
    """Return warnings about features that are identifiers, or copies of a target."""
    notes = Notes()
    numbers = {}
    for name in features:
        if looks_like_identifier(frame[name]):
            notes.add(
                "Row numbers and identifiers make poor features, as they say nothing about a new "
                "row. Consider leaving out {}.",
                quoted(name),
            )
    for name in dict.fromkeys([*targets, *features]):
        if is_mostly_numeric(frame[name]):
            numbers[name] = _as_floats(frame[name])
    for feature, target in _copies(numbers, targets, features):
        notes.add(
            "A feature that copies a target, perhaps in other units, makes the intervals look "
            "far too good. Leave out {}.",
            f"{quoted(feature)} (a copy of {quoted(target)})",
        )
    return list(notes.sentences())


def _copies(
    numbers: dict[str, np.ndarray], targets: Sequence[str], features: Sequence[str]
) -> list[tuple[str, str]]:
    """Return the (feature, target) pairs that lie on one straight line.

    They are screened on a sample of rows, and confirmed on all.
    """
    features = [name for name in features if name in numbers]
    pairs = []
    for target in (name for name in targets if name in numbers):
        known = np.flatnonzero(np.isfinite(numbers[target]))
        rows = known[:: max(1, len(known) // _SCREENING_ROWS)]
        sample = numbers[target][rows]
        pairs += [
            (feature, target)
            for feature in features
            if _collinear(numbers[feature][rows], sample)
            and _collinear(numbers[feature], numbers[target])
        ]
    return pairs


def _collinear(first: np.ndarray, second: np.ndarray) -> bool:
    """Return whether two columns are almost perfectly correlated, where both have values."""
    both = np.isfinite(first) & np.isfinite(second)
    first, second = first[both], second[both]
    if len(first) < _FEWEST_ROWS or first.min() == first.max() or second.min() == second.max():
        return False
    with np.errstate(all="ignore"):
        first, second = first - first.mean(), second - second.mean()
        correlation = first @ second / np.linalg.norm(first) / np.linalg.norm(second)
    return bool(abs(correlation) > _COPY_CORRELATION)


def _nearly_unique(series: pd.Series) -> bool:
    """Return whether a column has at least 95% as many distinct values as rows."""
    # The first rows settle most columns without hashing a million values.
    return all(
        part.nunique() >= 0.95 * len(part) for part in (series.iloc[:_SCREENING_ROWS], series)
    )


def _holds_numbers(series: pd.Series) -> bool:
    return types.is_numeric_dtype(series) and not types.is_complex_dtype(series)


def _holds_dates(series: pd.Series) -> bool:
    return series.dtype.kind in "Mm"


def _as_floats(series: pd.Series) -> np.ndarray:
    """Return a column as floats, with NaN for anything that is no number."""
    if not _holds_numbers(series):
        series = pd.to_numeric(series.astype(object), errors="coerce")
    return series.to_numpy(dtype=np.float64, na_value=np.nan)
