"""Reads numbers as people write them: grouped, signed in many ways, with currencies or units."""

import unicodedata
from dataclasses import dataclass, field

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core.sources.reading.cells import as_floats, as_mask, blanked, filled, matches
from tscp_core.sources.reading.marks import STATUS_FLAGS

_EXPONENT = r"(?:[eEdD][-+]?\d+)?"
_GROUPED = r"[1-9]\d{0,2}(?:[%s]\d{3})+"
_INDIAN = r"[1-9]\d?(?:,\d\d)+,\d{3}"
_POINT_GROUPED, _COMMA_GROUPED = _GROUPED % ",' ", _GROUPED % ".' "
_NUMERAL = {
    ".": rf"[-+]?(?:(?:\d+|{_POINT_GROUPED}|{_INDIAN})(?:\.\d*)?|\.\d+){_EXPONENT}",
    ",": rf"[-+]?(?:(?:\d+|{_COMMA_GROUPED})(?:,\d+)?|,\d+){_EXPONENT}",
}
_AMBIGUOUS = r"[-+]?[1-9]\d{0,2}[.,]\d{3}"
_INFINITE = r"(?i:[-+]?inf(?:inity)?)"
_CURRENCY = (
    r"(?:[A-Z]{0,2}\$|\p{Sc}|USD|EUR|GBP|CHF|JPY|CNY|RMB|INR|CAD|AUD|SEK|NOK|DKK|PLN|BRL|RUB"
    r"|kr\.?|zł|Kč|Rs\.?|Fr\.|Rp|円|元|원|руб\.?)"
)
_DECORATED = (
    rf"^'?(?P<open>\(?)(?P<sign>[-+]?) ?(?P<before>{_CURRENCY}?) ?(?P<inner>[-+(]?)"
    rf"(?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?{_EXPONENT})(?P<scale>(?:[kKMB]|bn)\b| ?[%‰]|)"
    rf"(?P<close>[-)]?) ?(?:(?P<after>{_CURRENCY})|(?P<unit>[\pL°][\pL°/.]{{0,9}}[23]?))?"
    r"(?P<last>\)?)$"
)
_FLAG = rf"(?: [{STATUS_FLAGS}]{{1,2}}| ?[*#†‡]+)"
_POWERS = {"%": -2, "‰": -3, "k": 3, "K": 3, "M": 6, "B": 9, "bn": 9}
# Without a space, these make a code or a rank of a number: 12A, 4th.
_NOT_A_MEASURE = r".*\d(?:[A-Z]|st|nd|rd|th)"
_LOOKALIKES = str.maketrans("−–‒’", "---'")


@dataclass
class Numerals:
    """Cells taken apart, so that only the decimal mark remains to be chosen.

    Attributes:
        digits: Each cell's signed digits and their marks; null where it is no number.
        powers: The power of ten that a suffix such as % or K stands for.
        remarks: What was taken off, as notes whose `{}` stands for the column, and whether each
            is a doubt.
    """

    digits: pa.Array
    powers: np.ndarray
    remarks: list[tuple[str, bool]] = field(default_factory=list)

    def votes(self) -> dict[str, int]:
        """Return, for each decimal mark, how many cells make sense only with that mark."""
        point, comma = (matches(self.digits, _NUMERAL[mark]) for mark in ".,")
        return {".": int((point & ~comma).sum()), ",": int((comma & ~point).sum())}

    def ambiguous_example(self) -> str | None:
        """Return a cell such as 1,234, whose value depends on the decimal mark, or None."""
        found = np.flatnonzero(matches(self.digits, _AMBIGUOUS))
        return self.digits[found[0]].as_py() if found.size else None

    def has_thousands(self) -> bool:
        """Return whether cells such as 1.258 fit the column's whole numbers only as thousands."""
        whole, marked = (self.digits.filter(matches(self.digits, p)) for p in (r"\d+", _AMBIGUOUS))
        if not len(whole):
            return False
        plain = np.median(as_floats(whole))
        small = np.median(np.abs(as_floats(pc.replace_substring(marked, ",", "."))))
        # Half way from 1.258 to 1258, on a logarithmic scale.
        return bool(small * 1000**0.5 < plain < 1000)

    def values(self, decimal: str) -> tuple[np.ndarray, list[str]]:
        """Return the numbers under this decimal mark, or NaN, and notes on the marks in them."""
        digits = blanked(self.digits, ~matches(self.digits, f"{_NUMERAL[decimal]}|{_INFINITE}"))
        remarks = []
        grouping = "[,' ]" if decimal == "." else "[.' ]"
        if matches(digits, f".*{grouping}.*").any():
            remarks.append("Thousands separators were removed in {}.")
            digits = pc.replace_substring_regex(digits, grouping, "")
        if decimal == "," and matches(digits, ".*,.*").any():
            remarks.append("The comma was read as the decimal mark in {}.")
            digits = pc.replace_substring(digits, ",", ".")
        if matches(digits, ".*[dD].*").any():
            digits = pc.replace_substring_regex(digits, "[dD]", "e")
        if not self.powers.any():
            return as_floats(digits), remarks
        # Shifting the point in the text gives exactly 0.139 for 13.9%; dividing may not.
        has_exponent = matches(digits, ".*[eEnN].*")
        suffixes = pc.binary_join_element_wise("e", pa.array(self.powers).cast(pa.string()), "")
        shifted = pc.binary_join_element_wise(digits, pc.if_else(has_exponent, "", suffixes), "")
        with np.errstate(over="ignore"):
            return as_floats(shifted) * 10.0 ** np.where(has_exponent, self.powers, 0), remarks


def take_apart(cells: pa.Array) -> Numerals:
    """Separate each cell's digits from any currency, unit or suffix such as % around them."""
    bare = matches(cells, rf"[-+]?[\d.,]+(?:[eE][-+]?\d+|[dD][-+]\d+)?|{_INFINITE}")
    numerals = Numerals(cells, np.zeros(len(cells), np.int8))
    decorated = filled(cells) & ~bare
    if decorated.any():
        encoded = cells.filter(decorated).dictionary_encode()
        indices = encoded.indices.to_numpy()
        shares = np.bincount(indices) / (len(cells) - cells.null_count)
        distinct = _undecorated(_plain_characters(encoded.dictionary), shares)
        numerals.digits = pc.replace_with_mask(cells, decorated, distinct.digits.take(indices))
        numerals.powers[decorated] = distinct.powers[indices]
        numerals.remarks = distinct.remarks
    return numerals


def _plain_characters(cells: pa.Array) -> pa.Array:
    """Return the cells with full-width digits, typographic minus signs and spaces in ASCII."""
    # NFKC would also turn the footnote mark of 12¹ into a digit.
    unusual = matches(cells, r".*[^\x00-\x7f€£¥°].*") & ~matches(cells, r".*\d[\p{No}].*")
    plain = [
        unicodedata.normalize("NFKC", cell).translate(_LOOKALIKES)
        for cell in cells.filter(unusual).to_pylist()
    ]
    cells = pc.replace_with_mask(cells, unusual, pa.array(plain, pa.string()))
    return pc.replace_substring_regex(cells, "  +", " ")


def _undecorated(cells: pa.Array, shares: np.ndarray) -> Numerals:
    """Strip currencies, units and flags from distinct cells, and return their digits.

    `shares` says how much of its column each cell makes up.
    """
    remarks, flagged = [], matches(cells, rf".*\d{_FLAG}")
    # Beside another unit, a letter such as d is a unit too.
    if flagged.any() and not matches(cells.filter(~flagged), r".*\d \pL+").any():
        cells = pc.replace_substring_regex(cells, rf"(\d){_FLAG}$", r"\1")
        remarks.append(
            ("A flag or footnote mark after a number, as in 102.3 p, was removed in {}.", False)
        )
    parsed = pc.extract_regex(cells, _DECORATED)
    part = dict(zip((group.name for group in parsed.type), parsed.flatten(), strict=True))
    signs = pc.binary_join_element_wise(
        *(part[name] for name in ("open", "sign", "inner", "close", "last")), ""
    )
    valid = matches(signs, r"[-+]?|\(\)") & ~matches(part["digits"], r".*[dD]\d+")

    with_unit = matches(part["unit"], ".+")
    if with_unit.any():
        unit = part["unit"][int(np.argmax(shares * with_unit))].as_py() or ""
        same = as_mask(pc.equal(part["unit"], unit)) & ~matches(cells, _NOT_A_MEASURE)
        accepted = shares[same].sum() > 0.5
        valid &= ~with_unit | (same & accepted)
        if accepted:
            remarks.append(("A unit written after the numbers was removed in {}.", False))

    currencies = pc.binary_join_element_wise(part["before"], part["after"], "").filter(valid)
    kinds = set(currencies.unique().to_pylist()) - {""}
    if len(kinds) > 1:
        remarks.append(("Different currency signs were removed in {}, without converting.", True))
    elif kinds:
        remarks.append(("Currency signs were removed in {}.", False))
    if (valid & (matches(signs, r"\(\)") | matches(part["close"], "-"))).any():
        remarks.append(("Numbers such as (5) or 5- were read as negative in {}.", False))

    powers = np.zeros(len(cells), np.int8)
    scales = pc.ascii_trim_whitespace(part["scale"])
    for suffix, power in _POWERS.items():
        powers[valid & as_mask(pc.equal(scales, suffix))] = power
    if (powers < 0).any():
        remarks.append(("Percentages were read as fractions (5% is 0.05) in {}.", False))
    if (powers > 0).any():
        # One letter alone may as well be a unit or a code: 300K, 2B.
        alone = len(set(powers[powers > 0])) == 1
        text = "K, M or B after a number was read as thousand, million or billion in {}."
        remarks.append((text + " If it means something else, remove it." * alone, alone))

    minus = pc.if_else(matches(signs, r"-|\(\)"), "-", "")
    digits = pc.binary_join_element_wise(minus, part["digits"], "")
    return Numerals(blanked(digits, ~valid), powers, remarks)
