"""What reading a file gives back, and the notes gathered on the way."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import pandas as pd

_MOST_NAMED = 5
_LONGEST_QUOTE = 60


@dataclass(frozen=True)
class Habits:
    """How a file is written. A few further rows seldom show that, so they inherit it."""

    text_columns: frozenset[str] = frozenset()
    month_first: frozenset[str] = frozenset()
    day_first: frozenset[str] = frozenset()
    decimal_marks: frozenset[str] = frozenset()

    def is_day_first(self, column: str) -> bool | None:
        return column in self.day_first if column in self.day_first | self.month_first else None


@dataclass(frozen=True, eq=False)
class Table:
    """A file's data and an account of how it was read.

    Attributes:
        frame: Rows numbered from 0, under unique names. A column holds numbers, dates or text;
            a column of numbers with a few stray words holds both, as objects.
        notes: Every guess and every change, as plain sentences.
        sheets: The sheet names of a workbook; empty for other files.
        doubts: The notes that need the user's attention.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    habits: Habits = field(default_factory=Habits)


class Notes:
    """Collects notes. One that recurs lists its subjects, so a wide file gets no more notes."""

    def __init__(self) -> None:
        self._subjects: dict[tuple[str, bool], list[str]] = {}
        self.day_first: dict[str, bool] = {}
        self.decimal_marks: frozenset[str] = frozenset()

    def add(self, text: str, subject: str | None = None, *, doubt: bool = False) -> None:
        """Record a note. With a subject, the last `{}` in `text` stands for all its subjects."""
        subjects = self._subjects.setdefault((text, doubt), [])
        if subject is not None:
            subjects.append(subject)

    def habits(self, frame: pd.DataFrame) -> Habits:
        kinds = frame.dtypes.items()
        return Habits(
            frozenset(name for name, dtype in kinds if isinstance(dtype, pd.StringDtype)),
            frozenset(name for name, first in self.day_first.items() if not first),
            frozenset(name for name, first in self.day_first.items() if first),
            self.decimal_marks,
        )

    def sentences(self, *, only_doubts: bool = False) -> tuple[str, ...]:
        return tuple(
            listing(subjects).join(text.rsplit("{}", 1)) if subjects else text
            for (text, doubt), subjects in self._subjects.items()
            if doubt or not only_doubts
        )


def quoted(value: object) -> str:
    """A name or cell in quotes, on one line and of bounded length."""
    text = " ".join(str(value).splitlines())
    return f'"{text}"' if len(text) <= _LONGEST_QUOTE else f'"{text[: _LONGEST_QUOTE - 3]}..."'


def listing(items: Iterable[str], total: int | None = None) -> str:
    """The first few items as "a, b and c", and how many of `total` are left out."""
    every = list(items)
    shown = every[:_MOST_NAMED]
    left_out = (total or len(every)) - len(shown)
    if left_out:
        shown.append(f"{left_out:,} more")
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def places(unit: str, numbers: Sequence[int | str]) -> str:
    """Where in the file: "line 3", or "rows 4, 9 and 12"."""
    plural = "" if len(numbers) == 1 else "s"
    return f"{unit}{plural} {listing(map(str, numbers[:_MOST_NAMED]), len(numbers))}"
