"""Gives each column of text cells its type: numbers, dates or text."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from tscp_core.sources.reading import marks
from tscp_core.sources.reading.bounds import as_bound, without_signs
from tscp_core.sources.reading.cells import (
    among,
    as_floats,
    blanked,
    cleaned,
    filled,
    matches,
    spread_sample,
)
from tscp_core.sources.reading.checks import note_missing_code
from tscp_core.sources.reading.dates import read_dates
from tscp_core.sources.reading.grid import Grid
from tscp_core.sources.reading.numerals import Numerals, take_apart
from tscp_core.sources.reading.options import Options
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import listing, quoted

_LARGEST_EXACT = 2**53
_STRAY_SHARE = 0.2
_NUMBER_SHARE_WORTH_A_LOOK = 0.3
_DAY_OF_YEAR = re.compile(r"(?i)(?<![a-z])(day|doy|yday|dayofyear)(?![a-z])")

try:
    TEXT = pd.StringDtype("pyarrow", na_value=np.nan)
except TypeError:
    # The same type, by its name before pandas 2.3.
    TEXT = pd.StringDtype("pyarrow_numpy")


@dataclass(frozen=True)
class ColumnReader:
    """Reads the columns of one table, sharing what the whole file says about its numbers.

    Attributes:
        file_marks: The decimal marks that cells anywhere in the table prove to be in use.
    """

    row_numbers: np.ndarray
    unit: str
    options: Options
    notes: Notes
    separator: str | None = None
    file_marks: frozenset[str] = frozenset()

    def read(self, name: str, cells: pa.Array, stored: np.ndarray | None = None) -> pd.Series:
        """Return a column of text cells as dates, numbers or text, whichever they hold.

        `stored` marks the cells that a workbook stored as numbers.
        """
        cells = self._unwrapped(name, cells)
        self.notes.typed[name] = cells if stored is None else _typed_in_a_sheet(cells, stored)
        cells = self._without_marks(name, cells, self.options.missing)
        if name in self.options.like.text_columns:
            return self.text(name, cells, marks.MISSING_ANYWHERE)
        marked = marks.is_mark(cells, ())
        candidates = blanked(cells, marked)
        series = None
        asked = self.options.day_first
        day_first = self.options.like.is_day_first(name) if asked is None else asked
        if (dates := read_dates(candidates, name, self.notes, day_first)) is not None:
            series = pd.Series(dates)
            if asked is not None and self.notes.day_first.get(name, asked) != asked:
                text = (
                    "The order of day and month that was set cannot be that of {}, so the other "
                    "was used."
                )
                self.notes.add(text, quoted(name), doubt=True)
            self._note_cells(
                "Cells that are not dates were read as missing: {}.",
                name,
                cells,
                filled(candidates) & np.isnat(dates),
            )
        elif not self._is_code(name, candidates):
            series = self._numbers(name, candidates, stored)
        if series is None:
            return self.text(name, cells, marks.MISSING_ANYWHERE)
        self._note_marks(name, cells, marked)
        return series

    def text(self, name: str, cells: pa.Array, missing: tuple[str, ...] = ()) -> pd.Series:
        """Return the cells as a column of text, with missing-value marks blank."""
        self.notes.typed.setdefault(name, cells)
        cells = self._without_marks(name, cells, missing + self.options.missing)
        return pd.Series(pd.array(cells, dtype=TEXT))

    def finished(self, name: str, values: np.ndarray) -> np.ndarray:
        """Return numbers with declared missing-value codes as NaN, and note what looks suspect."""
        codes = marks.numeric_marks(self.options.missing)
        if len(codes) and (declared := np.isin(values, codes)).any():
            self.notes.add("Declared missing-value codes were read as missing in {}.", quoted(name))
            values = np.where(declared, np.nan, values)
        if np.isnan(values).all():
            self.notes.add("There are no values in {}.", quoted(name))
        if np.isinf(values).any():
            self.notes.add(
                "There are infinite values in {}. Correct them, or declare inf as a "
                "missing-value mark.",
                quoted(name),
                doubt=True,
            )
        note_missing_code(name, values, self.notes)
        return values

    def _unwrapped(self, name: str, cells: pa.Array) -> pa.Array:
        """Return the cells without the ="007" or '007 by which exports protect leading zeros."""
        wrapped = r"""="([^"]*)"|'(\d+)"""
        if not matches(spread_sample(cells), wrapped).any():
            return cells
        self.notes.add('Cells such as ="007" or \'007 were read as 007 in {}.', quoted(name))
        return cleaned(pc.replace_substring_regex(cells, f"^(?:{wrapped})$", r"\1\2"))

    def _without_marks(self, name: str, cells: pa.Array, words: tuple[str, ...]) -> pa.Array:
        """Return the cells with these missing-value marks blank, and note each one found."""
        if not words:
            return cells
        marked = among(cells, words)
        self._note_marks(name, cells, marked)
        return blanked(cells, marked)

    def _note_marks(self, name: str, cells: pa.Array, marked: np.ndarray) -> None:
        """Note each distinct mark that was read as missing in a column."""
        if marked.any():
            for mark in cells.filter(marked).unique().to_pylist():
                self.notes.add(f"{quoted(mark)} was read as missing in {{}}.", quoted(name))

    def _note_cells(self, text: str, name: str, cells: pa.Array, mask: np.ndarray) -> None:
        """Add a doubt about the marked cells of a column, quoting the first three."""
        rows = np.flatnonzero(mask)
        if rows.size:
            named = (
                f"{quoted(cells[row].as_py())} in {self.unit} {self.row_numbers[row]}"
                for row in rows[:3]
            )
            subject = f"column {quoted(name)} ({listing(named, rows.size)})"
            self.notes.add(text, subject, doubt=True)

    def _is_code(self, name: str, cells: pa.Array) -> bool:
        """Return whether these are strings of digits that would be damaged as numbers."""
        decimal = r".*[.,]\d+"
        if matches(spread_sample(cells), decimal).any():
            return False
        suspects = cells.filter(matches(cells, r"0\d+|[-+]?\d{16,}"))
        if not len(suspects):
            return False
        whole = cells.filter(matches(cells, r"[-+]?\d+"))
        if 2 * len(whole) <= len(cells) - cells.null_count or matches(cells, decimal).any():
            return False
        if _loses_digits(suspects) or (_is_padded(whole) and not _DAY_OF_YEAR.search(name)):
            self.notes.add(
                "Digits were kept as text in {}, as numbers would lose leading zeros or last "
                "digits.",
                quoted(name),
            )
            return True
        if matches(suspects, r"0\d+").any():
            self.notes.add("Leading zeros were dropped in {}: 07 was read as 7.", quoted(name))
        return False

    def _numbers(self, name: str, cells: pa.Array, stored: np.ndarray | None) -> pd.Series | None:
        """Return a column as numbers, or None if too many of its cells are words.

        Bounds and a few stray words stay among the numbers, as text.
        """
        values, signs = self._plain_values(cells, stored), np.zeros(0, "U1")
        remarks: list[tuple[str, bool]] = []
        if values is None:
            if matches(spread_sample(cells), r".*\d.*").any():
                cells, signs = _without_bounds_signs(cells)
            sample = spread_sample(cells)
            if filled(take_apart(sample).digits).mean() < _NUMBER_SHARE_WORTH_A_LOOK:
                return None
            values, remarks = self._written_values(cells, stored)
        strays = filled(cells) & np.isnan(values)
        stray_count, present = int(strays.sum()), len(cells) - cells.null_count
        if stray_count > max(_STRAY_SHARE * present, min(2, present // 2)):
            if present - stray_count >= _NUMBER_SHARE_WORTH_A_LOOK * present:
                self._note_cells(
                    "Numbers mixed with many words were read as text: {}. To get numbers, declare "
                    "the words as missing-value marks, or check the decimal mark.",
                    name,
                    cells,
                    strays,
                )
            return None
        for text, doubt in remarks:
            self.notes.add(text, quoted(name), doubt=doubt)
        values = self.finished(name, values)
        bounds = (
            np.flatnonzero((signs != "") & ~np.isnan(values)) if signs.size else np.zeros(0, int)
        )
        if not (stray_count or len(bounds)):
            return pd.Series(_whole_if_written_so(values, cells))
        self._note_cells(
            "Some cells among numbers are not numbers: {}. In a feature they count as missing. In "
            "a target, correct them or declare them as missing-value marks.",
            name,
            cells,
            strays,
        )
        mixed = values.astype(object)
        if len(bounds):
            self.notes.add("Cells with < or > were read as bounds on a number in {}.", quoted(name))
            mixed[bounds] = [as_bound(signs[row], values[row]) for row in bounds]
        mixed[strays] = cells.filter(strays).to_pylist()
        return pd.Series(mixed, dtype=object)

    def _plain_values(self, cells: pa.Array, stored: np.ndarray | None) -> np.ndarray | None:
        """Return bare numbers by a direct cast, or None if the cells need closer reading.

        They do if a point in them could be a thousands separator.
        """
        try:
            # A cast that fails is slow, so a sample goes first.
            as_floats(spread_sample(cells))
            values = as_floats(cells)
        except pa.ArrowInvalid:
            return None
        typed = cells if stored is None else blanked(cells, stored)
        settled = self.options.decimal == "." or (
            self.options.decimal is None
            and (self.file_marks == {"."} or (self.separator == "," and not self.file_marks))
        )
        return values if settled or not pc.any(pc.match_substring(typed, ".")).as_py() else None

    def _written_values(
        self, cells: pa.Array, stored: np.ndarray | None
    ) -> tuple[np.ndarray, list[tuple[str, bool]]]:
        """Return the values of numbers written with marks, units or signs, and notes on those."""
        numerals = take_apart(cells if stored is None else blanked(cells, stored))
        decimal, remarks = self._decimal_mark(numerals)
        values, mark_remarks = numerals.values(decimal)
        if stored is not None:
            values[stored & filled(cells)] = as_floats(cells.filter(stored & filled(cells)))
        percent = numerals.powers < 0
        if (
            percent.any()
            and (np.abs(values[~percent]) > max(1, 5 * _largest(values[percent]))).any()
        ):
            remarks.append(
                (
                    "Only some cells have a percent sign in {}, and the others are far larger. If "
                    "all are percentages, write them all alike.",
                    True,
                )
            )
        return values, remarks + numerals.remarks + [(text, False) for text in mark_remarks]

    def _decimal_mark(self, numerals: Numerals) -> tuple[str, list[tuple[str, bool]]]:
        """Return a column's decimal mark, with a doubt if it is a guess.

        The user's choice comes first, then the column's own cells, then the rest of the file.
        """
        if self.options.decimal:
            return self.options.decimal, []
        votes = numerals.votes()
        example = numerals.ambiguous_example()
        if any(votes.values()):
            decimal = "," if votes[","] > votes["."] else "."
            sure = not all(votes.values())
        elif example and (mark := example[-4]) not in self.file_marks and numerals.has_thousands():
            decimal, sure = "." if mark == "," else ",", True
        elif len(self.file_marks) == 1:
            (decimal,) = self.file_marks
            sure = decimal in (example or "") or decimal == "."
        else:
            decimal = "," if self.separator == ";" and "," in (example or "") else "."
            sure = False
        if sure or example is None:
            return decimal, []
        shown = "1,234" if "," in example else "1.234"
        meaning = "a little over one" if decimal in example else "over a thousand"
        text = (
            f"Numbers such as {shown} are ambiguous in {{}}, and were read as {meaning}. "
            "If that is wrong, set the decimal mark."
        )
        return decimal, [(text, True)]


def decimal_marks_in(grid: Grid) -> frozenset[str]:
    """Return the decimal marks that a sample of the table's number columns proves."""
    found = set()
    for position in range(0, len(grid.columns), max(1, len(grid.columns) // 100)):
        cells = grid.columns[position]
        sample = spread_sample(blanked(cells, grid.stored[position]) if grid.stored else cells)
        numerals = take_apart(sample)
        votes = numerals.votes()
        if any(votes.values()) and filled(numerals.digits).mean() > 0.5:
            found.add("," if votes[","] > votes["."] else ".")
    return frozenset(found)


def _without_bounds_signs(cells: pa.Array) -> tuple[pa.Array, np.ndarray]:
    """Return the cells with bounds as bare numbers, and their signs, or no signs for labels.

    Bands such as "<18", "18-65" and ">65" are labels, since none of them is a plain number.
    """
    bare, signs = without_signs(cells)
    others = cells.filter(signs == "").drop_null()
    if len(others) and not filled(take_apart(spread_sample(others)).digits).mean() > 0.5:
        return cells, signs[:0]
    return (bare, signs) if len(others) else (cells, signs[:0])


def _typed_in_a_sheet(cells: pa.Array, stored: np.ndarray) -> pa.Array:
    """Return a sheet's cells with null for those that it stored as numbers or dates.

    Those were never typed as text, so any spelling that they have here is ours.
    """
    is_date = matches(cells, r"\d{4}-\d\d-\d\d(?: \d\d:\d\d:\d\d(?:\.\d{6})?)?")
    return blanked(cells, stored | (is_date == filled(cells)).all())


def _loses_digits(whole: pa.Array) -> bool:
    """Return whether any of these whole numbers is too long for a float to hold exactly."""
    significant = pc.utf8_ltrim(whole, "+-0")
    lengths = pc.binary_length(significant).to_numpy()
    borderline = significant.filter(lengths == len(str(_LARGEST_EXACT))).cast(pa.int64())
    return lengths.max() > len(str(_LARGEST_EXACT)) or any(borderline.to_numpy() > _LARGEST_EXACT)


def _is_padded(whole: pa.Array) -> bool:
    """Return whether zeros fill codes up to a width.

    Two digits are more often a month or an hour.
    """
    padded = matches(whole, r"0\d\d+")
    lengths = pc.binary_length(whole).to_numpy()
    return bool(padded.any() and (lengths[padded].min() == lengths.min() or padded.mean() > 0.05))


def _largest(values: np.ndarray) -> float:
    """Return the largest absolute value, ignoring NaN, or 0 if there is none."""
    return float(np.abs(values[~np.isnan(values)]).max(initial=0))


def _whole_if_written_so(values: np.ndarray, cells: pa.Array) -> np.ndarray:
    """Return the values as integers if all are whole and were written without decimals."""
    whole = (np.abs(values) <= _LARGEST_EXACT).all() and (values == np.round(values)).all()
    if whole and not matches(cells, r".*[.,](?:\d{0,2}|\d{4,})|-0|.*\.000").any():
        return values.astype(np.int64)
    return values
