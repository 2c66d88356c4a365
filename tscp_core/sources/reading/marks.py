"""The marks that stand for a missing value."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa

from tscp_core.sources.reading.cells import among

_SPREADSHEET_ERRORS = (
    *("#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!", "#SPILL!", "#CALC!"),
    *("#ERROR!", "#NV", "#WERT!", "#BEZUG!", "#ZAHL!", "#N/D", "#VALEUR!", "#¡DIV/0!", "#NA"),
)
MISSING_ANYWHERE = (
    *("NA", "N/A", "n/a", "NaN", "nan", "NaT", "<NA>", "NULL", "null", "\\N", "?"),
    *_SPREADSHEET_ERRORS,
)
# In a column of text these may be real categories: "None" for no garage, "Na" for sodium.
_WORDS = (
    *("na", "n/a", "n.a.", "n.a", "nan", "-nan", "null", "(null)", "none", "nil", "missing"),
    *("k.a.", "(blank)", "(na)", "-", "--", "---", "–", "—", "−", ".", ".."),
    *("...", "…", ":", "??", "*", "**", "***", "****", "----", "1.#qnan", "-1.#ind"),
)
# A laboratory's words for a value below its limit. "ND" may also be "not determined".
_NOT_DETECTED = (
    *("nd", "n.d.", "n.d", "n/d", "not detected", "non-detect", "nondetect", "undetected", "bdl"),
    *("blq", "bql", "bld", "<lod", "<loq", "<dl", "<mdl", "<lloq", "< lod", "< loq", "< dl"),
    *("n.n.", "<nwg", "<bg", "<lor", "<rl"),
)
NOT_DETECTED = tuple(
    spelling
    for word in _NOT_DETECTED
    for spelling in (word, word.upper(), word.title(), word.capitalize())
)
# The letters by which statistical offices flag a value: provisional, estimated and so on.
STATUS_FLAGS = "bcdefnpruz"
_STATA_MARKS = tuple(f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz")
MISSING_AMONG_VALUES = (
    *MISSING_ANYWHERE,
    *_STATA_MARKS,
    *NOT_DETECTED,
    *(f": {flag}" for flag in STATUS_FLAGS),
    *(spelling for word in _WORDS for spelling in (word, word.upper(), word.title())),
)


def is_mark(cells: pa.Array, declared: tuple[str, ...]) -> np.ndarray:
    """Return which cells are a usual or a declared mark for a missing value."""
    return among(cells, MISSING_AMONG_VALUES + declared)


def says_not_detected(column: pd.Series) -> np.ndarray:
    """Return which cells say that nothing was detected, such as ND or <LOD."""
    return column.astype(object).isin(NOT_DETECTED).to_numpy()


def numeric_marks(declared: tuple[str, ...]) -> list[float]:
    """Return the declared marks that are numbers, so that -200 also matches -200.0."""
    # "1,000" may be a thousand, and must not take the ones with it. It matches as text only.
    plain = (mark for mark in declared if not re.fullmatch(r"\D?\d{1,3}(,\d{3}|\.000)", mark))
    spellings = (mark.replace(",", ".").replace("−", "-") for mark in plain)
    number = r"(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?)"
    return [float(text) for text in spellings if re.fullmatch(number, text)]
