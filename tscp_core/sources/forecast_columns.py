"""The roles of a table's columns when it has one forecast step a row."""

import re
from dataclasses import dataclass

import pandas as pd

from tscp_core.sources.reading import is_mostly_numeric

_USUAL = {"origin": "cutoff", "time": "ds", "actual": "y"}
_SERIES = "unique_id"
_NO_MODEL = re.compile(r".*-(lo|hi)-[\d.]+|yhat_(lower|upper)|index|Column 1")


@dataclass(frozen=True)
class ForecastColumns:
    """`origin` is when a forecast was made, and `time` what each of its steps is for."""

    origin: str
    time: str
    actual: str
    model: str
    series: str | None = None

    def own_bands(self, frame: pd.DataFrame, level: float) -> tuple[str, str, str] | None:
        """The model's lower and upper column nearest to the level, and that level in words."""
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
    return [
        name
        for name in frame.columns
        if name not in taken and not _NO_MODEL.fullmatch(name) and is_mostly_numeric(frame[name])
    ]


def recognise(frame: pd.DataFrame) -> ForecastColumns | None:
    """A backtest as Nixtla's libraries or Prophet write it, with its first model."""
    models = model_columns(frame, *_USUAL.values(), _SERIES)
    if not (models and set(_USUAL.values()) <= set(frame.columns)):
        return None
    model = "yhat" if "yhat" in models else models[0]
    return ForecastColumns(**_USUAL, model=model, series=_SERIES if _SERIES in frame else None)
