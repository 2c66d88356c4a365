"""What reading a file gives back, and the notes gathered on the way."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import pandas as pd

from tscp_core.wording import listing


@dataclass(frozen=True)
class FileConventions:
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
        zoned: For each date column in which any time has a zone, the share that do.
        former_names: If a header has several rows, the names by one alone, as release 1.0 gave.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    conventions: FileConventions = field(default_factory=FileConventions)
    zoned: dict[str, float] = field(default_factory=dict)
    former_names: tuple[str, ...] = ()

    def under_names(self, used: Collection[str]) -> "Table":
        """Whoever knows the columns by one row of a longer header keeps those names."""
        if not (used and set(used) <= set(self.former_names)):
            return self
        return replace(self, frame=self.frame.set_axis(list(self.former_names), axis=1))


class Notes:
    """Collects notes. One that recurs lists its subjects, so a wide file gets no more notes."""

    def __init__(self) -> None:
        self._subjects: dict[tuple[str, bool], list[str]] = {}
        self.day_first: dict[str, bool] = {}
        self.zoned: dict[str, float] = {}
        self.former_names: tuple[str, ...] = ()
        self.decimal_marks: frozenset[str] = frozenset()

    def add(self, text: str, subject: str | None = None, *, doubt: bool = False) -> None:
        """Record a note. With a subject, the last `{}` in `text` stands for all its subjects."""
        subjects = self._subjects.setdefault((text, doubt), [])
        if subject is not None:
            subjects.append(subject)

    def conventions(self, frame: pd.DataFrame) -> FileConventions:
        kinds = frame.dtypes.items()
        return FileConventions(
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
