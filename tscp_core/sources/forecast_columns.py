"""The roles of a table's columns when it has one forecast step a row."""

import re
from dataclasses import dataclass

import pandas as pd

from tscp_core.sources.reading import is_mostly_numeric

_USUAL = {"origin": "cutoff", "time": "ds", "actual": "y"}
_SERIES = "unique_id"
_ROWS_TO_TELL, _TIMES_WORSE = 20_000, 4
_NO_MODEL = re.compile(r"(?i).*-(lo|hi)-[\d.]+|yhat_(lower|upper)|index|Column 1")


@dataclass(frozen=True)
class ForecastColumns:
    """The names of the columns in a table that has one forecast step a row.

    `origin` is when a forecast was made, and `time` what each of its steps is for.
    """

    origin: str
    time: str
    actual: str
    model: str
    series: str | None = None

    def own_bands(self, frame: pd.DataFrame, level: float) -> tuple[str, str, str] | None:
        """Return the model's own lower and upper columns nearest a level, and words for them.

        It is None if the table has no such columns.
        """
        stem = re.escape(self.model.removesuffix("-median"))
        found = (re.fullmatch(rf"{stem}-lo-(\d+(?:\.\d+)?)", name) for name in frame.columns)
        pairs = {m[1]: (m[0], f"{m[0].rpartition('-lo-')[0]}-hi-{m[1]}") for m in found if m}
        usable = [percent for percent, (_, upper) in pairs.items() if upper in frame]
        if usable:
            nearest = min(usable, key=lambda percent: abs(float(percent) - 100 * level))
            return *pairs[nearest], f"{nearest}% bands"
        pair = f"{self.model}_lower", f"{self.model}_upper"
        return (*pair, "bands") if set(pair) <= set(frame.columns) else None


def model_columns(frame: pd.DataFrame, *taken: str | None) -> list[str]:
    """Return the numeric columns that may hold a model's forecasts, other than those `taken`."""
    return [
        name
        for name in frame.columns
        if name not in taken and not _NO_MODEL.fullmatch(name) and is_mostly_numeric(frame[name])
    ]


def likeliest_model(frame: pd.DataFrame, actual: str, models: list[str]) -> str:
    """Return the column that most likely holds the forecasts.

    That is "yhat", or else the first that is anywhere near the actual values, which a counter of
    steps is not.
    """
    numbers = frame[[actual, *models]].iloc[:_ROWS_TO_TELL].apply(pd.to_numeric, errors="coerce")
    errors = numbers[models].sub(numbers[actual], axis=0).abs().mean()
    near = errors.index[~(errors > _TIMES_WORSE * errors.min())]
    return "yhat" if "yhat" in models else near[0]


def recognise(frame: pd.DataFrame) -> ForecastColumns | None:
    """Return the columns' roles if the frame is a backtest from Nixtla's libraries or Prophet.

    Otherwise return None. The case of letters does not matter.
    """
    spelled = {name.lower(): name for name in frame.columns} | {n: n for n in frame.columns}
    if not set(_USUAL.values()) <= set(spelled):
        return None
    origin, time, actual = (spelled[name] for name in _USUAL.values())
    series = spelled.get(_SERIES)
    if not (models := model_columns(frame, origin, time, actual, series)):
        return None
    model = (
        spelled["yhat"] if spelled.get("yhat") in models else likeliest_model(frame, actual, models)
    )
    return ForecastColumns(origin, time, actual, model, series)
