"""Features of any kind as a matrix of numbers, by rules learned from the training rows alone."""

from collections.abc import Mapping
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from pandas.api import types

from tscp_core.errors import InputError
from tscp_core.methods.checks import column_labels, in_named_order
from tscp_core.methods.ranks import Array
from tscp_core.modeling.training import several_inputs

# Rarer values share the all-zero code, so thousands of distinct texts cost no more than these.
MOST_CATEGORIES = 32
BLANK = "(blank)"
# Trees work in single precision.
_LARGEST = 1e30
_MOST_DENSE_COLUMNS = 1000


def labels(column: pd.Series) -> np.ndarray:
    """Return each value as text, such that 7, 7.0 and "7" agree.

    Two files may give the same column different types.
    """
    codes, values = pd.factorize(column)
    names = [str(int(v)) if isinstance(v, float) and v.is_integer() else str(v) for v in values]
    return np.array([*names, BLANK], dtype=object)[codes]


def holds_text(column: pd.Series) -> bool:
    """Return whether a column holds neither numbers nor dates."""
    return not (types.is_numeric_dtype(column) or types.is_datetime64_any_dtype(column))


class Encoder:
    """Turns a frame of features into a matrix of numbers.

    Numbers stay, dates become time, month, weekday and hour, and text becomes indicators.

    A missing number takes the training median. If training never saw a year turn, the month is
    nearly the time itself, and a model may weigh one against the other. January is then month 13,
    and so with weeks and days.
    """

    # For each date column that has one, the earliest training date, and the cycles not yet seen.
    _unseen_cycles: Mapping[int, tuple[pd.Timestamp, tuple[bool, ...]]] = MappingProxyType({})

    def __init__(self, training: pd.DataFrame, *, straightens: bool = True) -> None:
        plain = [dtype.kind in "fiub" for dtype in training.dtypes]
        self._numbers = np.flatnonzero(plain)
        self._dates, self._categories = [], {}
        for position in np.flatnonzero(np.logical_not(plain)).tolist():
            column = training.iloc[:, position]
            if holds_text(column):
                counts = pd.Series(labels(column)).value_counts(sort=False)
                common = counts.sort_values(ascending=False, kind="stable")[:MOST_CATEGORIES]
                self._categories[position] = common.index
            else:
                self._dates.append(position)
        self._training = training
        if straightens and self._dates:
            known = {p: training.iloc[:, p].dt.tz_localize(None).dropna() for p in self._dates}
            self._unseen_cycles = {
                position: (
                    moments.min(),
                    tuple(not turn.any() for turn in _turns(moments, moments.min())),
                )
                for position, moments in known.items()
                if len(moments)
            }
        self._medians: Array | None = None

    @property
    def columns(self) -> pd.DataFrame:
        """The training columns, without rows."""
        return self._training.iloc[:0]

    @property
    def origins(self) -> np.ndarray:
        """For each column of the matrix, the name of the feature that it comes from."""
        positions = [*self._numbers, *np.repeat(self._dates, 4)]
        for position, common in self._categories.items():
            positions += [position] * len(common)
        return self._training.columns.to_numpy()[positions]

    def transform(self, frame: pd.DataFrame) -> Array:
        """Return the rows as a matrix of finite numbers.

        `frame` has the training columns, in their order.
        """
        matrix = self._measurements(frame)
        if not -_LARGEST <= matrix.min(initial=0) <= matrix.max(initial=0) <= _LARGEST:
            filled = np.where(np.isfinite(matrix), matrix, self._training_medians())
            matrix = np.clip(filled, -_LARGEST, _LARGEST)
        indicators = [
            common.get_indexer(labels(frame.iloc[:, position]))[:, None] == np.arange(len(common))
            for position, common in self._categories.items()
        ]
        return np.hstack([matrix, *indicators]) if indicators else matrix

    def _training_medians(self) -> Array:
        if self._medians is None:
            known = (column[np.isfinite(column)] for column in self._measurements(self._training).T)
            self._medians = np.array([np.median(part) if part.size else 0.0 for part in known])
        return self._medians

    def _measurements(self, frame: pd.DataFrame) -> Array:
        """Return the numeric columns, then four numbers for each date. Blanks are NaN."""
        numbers = frame if len(self._numbers) == frame.shape[1] else frame.iloc[:, self._numbers]
        parts = [numbers.to_numpy(dtype=np.float64, na_value=np.nan)]
        for position in self._dates:
            moments = frame.iloc[:, position].dt.tz_localize(None)
            days = (moments - pd.Timestamp("2000-01-01")) / pd.Timedelta(days=1)
            fields = [days, moments.dt.month, moments.dt.day_of_week, moments.dt.hour]
            if position in self._unseen_cycles:
                start, unseen = self._unseen_cycles[position]
                for k, (turn, length) in enumerate(
                    zip(_turns(moments, start), (12, 7, 24), strict=True)
                ):
                    fields[k + 1] = fields[k + 1] + length * turn * unseen[k]
            parts += [field.to_numpy(np.float64, na_value=np.nan)[:, None] for field in fields]
        return np.hstack(parts) if self._dates else parts[0]


def _turns(moments: pd.Series, start: pd.Timestamp) -> tuple[pd.Series, ...]:
    """Return how many new years, weeks and days have begun between `start` and each moment."""
    days = (moments - start.normalize()) // pd.Timedelta(days=1)
    return moments.dt.year - start.year, (days + start.day_of_week) // 7, days


class AnyFeatures:
    """Turns any X that an estimator takes into a dense matrix.

    A sparse one keeps its fullest columns.
    """

    def __init__(self, training: Any) -> None:
        self._encoder = encoder_for(training)
        self._busiest = None
        if self._encoder is None:
            self._busiest = np.argsort(-np.diff(training.tocsc().indptr), kind="stable")[
                :_MOST_DENSE_COLUMNS
            ]

    def dense(self, features: Any) -> Array:
        """Return the features as a dense matrix of numbers."""
        matrix = encode(self._encoder, features)
        return matrix if self._encoder else matrix[:, self._busiest].toarray().astype(np.float64)


def encode(encoder: Encoder | None, features: Any) -> Any:
    """Check that features match the training columns, and return them as a matrix.

    Without an encoder, they are sparse and stay so.
    """
    if encoder is None:
        return features.tocsr()
    columns = encoder.columns
    frame = _as_frame(in_named_order(features, column_labels(columns), "features"))
    if frame.shape[1] != columns.shape[1]:
        raise InputError(
            f"X has {frame.shape[1]} column(s), and had {columns.shape[1]} in fit. Pass the same "
            "columns."
        )
    kinds = zip(columns.dtypes, frame.dtypes, strict=True)
    for position, (then, now) in enumerate(kinds):
        if (then.kind == "M" and now.kind != "M") or (then.kind in "fiub" and now.kind in "OM"):
            frame = frame.copy(deep=False)
            frame.isetitem(position, _converted(frame.iloc[:, position], to_dates=then.kind == "M"))
    return encoder.transform(frame)


def _converted(column: pd.Series, *, to_dates: bool) -> pd.Series:
    """Return a column as dates or as numbers, and refuse it if it holds something else."""
    try:
        return pd.to_datetime(column, format="ISO8601") if to_dates else column.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(
            f"The column {column.name!r} held {'dates' if to_dates else 'numbers'} in fit, and now "
            "holds something else. Correct it."
        ) from None


def encoder_for(training: Any, *, straightens: bool = True) -> Encoder | None:
    """Return an encoder learned from any training X, or None for a sparse matrix."""
    return (
        None
        if hasattr(training, "tocsr")
        else Encoder(_as_frame(training), straightens=straightens)
    )


def _as_frame(features: Any) -> pd.DataFrame:
    """Return any X as one DataFrame.

    Several inputs are put side by side, and each row of a higher-dimensional one is flattened.
    """
    if isinstance(features, Mapping) and several_inputs(features):
        parts = [
            _as_frame(features[key]).add_prefix(f"{key} ").reset_index(drop=True)
            for key in features
        ]
        return pd.concat(parts, axis=1)
    if inputs := several_inputs(features):
        return _as_frame(dict(enumerate(inputs)))
    try:
        if not hasattr(features, "iloc") and np.ndim(features) > 2:
            features = np.reshape(features, (len(features), -1))
        return pd.DataFrame(
            features.toarray() if hasattr(features, "toarray") else features
        ).infer_objects()
    except (TypeError, ValueError):
        raise InputError(
            "The size of the errors is learned from X, whose rows must then be of one shape. Pad "
            'them, or use residual="absolute".'
        ) from None
