"""The names and numbers that people give to months, quarters and weeks, as dates."""

import re
import unicodedata

import numpy as np
import pandas as pd

from tscp_core.methods.ranks import Array

FIRST_YEAR, LAST_YEAR = 1700, 2200
# How the months' names begin in English, German, French, Spanish, Italian, Portuguese and Dutch.
_MONTHS = (
    "jan(uary|uar|uari|vier|v|eiro)?|ene(ro)?|gen(naio)?",
    "feb(ruary|ruar|ruari|rero|braio)?|fev(rier|r|ereiro)?",
    "mar(ch|z|s|zo|co)?|maart|mrt|mrz",
    "apr(il|ile)?|avr(il)?|abr(il)?",
    "ma(y|i|yo|io|g|ggio)|mei",
    "jun(e|i|io|ho)?|juin|giu(gno)?",
    "jul(y|i|io|ho)?|juil(let)?|lug(lio)?",
    "aug(ust|ustus)?|aout|ago(sto)?",
    "sep(t|tember|tembre|tiembre)?|set(tembre|embro)?",
    "o[ck]t(ober|obre|ubre)?|ott(obre)?|out(ubro)?",
    "nov(ember|embre|iembre|embro)?",
    "de[cz](ember|embre|embro)?|dic(iembre|embre)?",
)
_NUMBERED = {
    "month": r"(?:m|month) ?(\d\d?)|(\d\d?)[月월]",
    "quarter": r"(?:q|t|qtr|quarter) ?([1-5])|([1-4])(?:st|nd|rd|th)? ?(?:q|qtr|quarter)",
    "week": r"(?:w|wk|kw|cw|week) ?(\d\d?)",
}
# The number that some statistical offices give to a whole year among its months or quarters.
WHOLE_YEAR = {"month": 13, "quarter": 5}
_YEAR_WORDS = r"total|annual|year|yearly|all|sum|annual average|jahr|gesamt|insgesamt"
_WITH_A_YEAR = (
    r"(?P<year>[12]\d{3})[-/._ ]*(?P<part>\D.*|\d\d?)",
    r"(?P<part>.*?)[-/._ ]*(?<!\d)(?P<year>[12]\d{3})",
    r"(?P<part>[^\W\d]+\.?|[qQ]\d)[-/ ']+(?P<year>\d\d)",
)


def period_named(text: str) -> tuple[str, int] | None:
    """Return the unit and number of a text such as "Feb", "Q3" or "W05". A year's total is 0."""
    plain = "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))
    plain = unicodedata.normalize("NFC", plain).lower().strip(" .")
    for number, pattern in enumerate(_MONTHS, 1):
        if re.fullmatch(pattern, plain):
            return "month", number
    for unit, pattern in _NUMBERED.items():
        if found := re.fullmatch(pattern, plain):
            return unit, int(next(filter(None, found.groups())))
    return ("year", 0) if re.fullmatch(_YEAR_WORDS, plain) else None


def year_and_part(text: str) -> tuple[int, str] | None:
    """Return the year and the rest of a text such as "2024/01", "KW 5 2024" or "Jan-24"."""
    for pattern in _WITH_A_YEAR:
        if (found := re.fullmatch(pattern, text.strip())) and found["part"]:
            year = int(found["year"])
            # As the reader takes a year of two digits.
            return year if year > 99 else year + (1900 if year >= 69 else 2000), found["part"]
    return None


def unit_of_numbers(numbers: Array) -> str | None:
    """Return the unit that bare numbers within a year count, by how high they go."""
    low, high = np.nanmin(numbers), np.nanmax(numbers)
    units = {4: "quarter", 5: "quarter", 12: "month", 13: "month", 52: "week", 53: "week"}
    return units.get(int(high)) if low == 1 else None


def first_days(years: Array, unit: str, numbers: Array, week_start: int = 0) -> np.ndarray:
    """Return the first day of each numbered period, or NaT if its year has no such period.

    Weeks begin on the weekday `week_start`, where 0 is Monday. The first is the one with 4 January.
    """
    is_known = (years >= FIRST_YEAR) & (years <= LAST_YEAR) & (numbers >= 1) & (numbers % 1 == 0)
    year, before = (np.where(is_known, part, 0).astype(np.int64) for part in (years, numbers - 1))
    new_year = (year - 1970).astype("datetime64[Y]")
    if unit == "week":
        fourth = new_year.astype("datetime64[D]") + 3
        weekday = pd.DatetimeIndex(fourth).day_of_week.to_numpy()
        days = fourth - (weekday - week_start) % 7 + 7 * before
        inside = days + 3
    elif unit == "day":
        days = inside = new_year.astype("datetime64[D]") + before
    else:
        months = before * (3 if unit == "quarter" else 1)
        days = inside = new_year.astype("datetime64[M]") + months
    is_known &= inside.astype("datetime64[Y]") == new_year
    return np.where(is_known, days.astype("datetime64[us]"), np.datetime64("NaT", "us"))
