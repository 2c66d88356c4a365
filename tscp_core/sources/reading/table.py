"""What reading a file gives back, and the notes gathered on the way."""

from collections.abc import Collection
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
import pyarrow as pa

from tscp_core.wording import listing


@dataclass(frozen=True)
class FileConventions:
    """How a file is written. A few further rows seldom show that, so they inherit it."""

    text_columns: frozenset[str] = frozenset()
    month_first: frozenset[str] = frozenset()
    day_first: frozenset[str] = frozenset()
    decimal_marks: frozenset[str] = frozenset()

    def is_day_first(self, column: str) -> bool | None:
        """Return whether a column's dates have the day first, or None if that is unknown."""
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
        former_names: If a header has several rows, the names by one alone.
        typed: By column, each row's cell as it was written; null where it was blank or no text.
        index: The columns that were a frame's index, and each level's own name if it had one.
        joined_at: Where the rows of a second file begin, if one follows.
        zones: By column, the name of the time zone that a frame or a Parquet file gave it.
        time_columns: The columns that a change of layout took the dates from.
        value_column: The column that a change of layout made of the columns for each period.
        file_rows: If rows were left out or made, each row's position in the file, or −1.
        is_further: Whether these are further rows of another table, such as rows to predict.
        orders: By column, the categories in order, if a frame or a Parquet file gave them one.
    """

    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    sheets: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    conventions: FileConventions = field(default_factory=FileConventions)
    zoned: dict[str, float] = field(default_factory=dict)
    former_names: tuple[str, ...] = ()
    typed: dict[str, pa.Array] = field(default_factory=dict, repr=False)
    index: dict[str, str | None] = field(default_factory=dict)
    joined_at: int | None = None
    zones: dict[str, str] = field(default_factory=dict)
    time_columns: tuple[str, ...] = ()
    value_column: str | None = None
    file_rows: np.ndarray | None = field(default=None, repr=False)
    is_further: bool = False
    orders: dict[str, tuple[str, ...]] = field(default_factory=dict)

    @property
    def own_columns(self) -> pd.DataFrame:
        """The frame without the columns of a pandas index, which get a role only if named."""
        return self.frame.drop(columns=list(self.index))

    def under_names(self, used: Collection[str]) -> "Table":
        """Return the table under the names of one header row, if those are the names in `used`.

        This applies where the header has several rows, which are otherwise joined.
        """
        if not (used and set(used) <= set(self.former_names)):
            return self
        former = dict(zip(self.frame.columns, self.former_names, strict=True))
        # Where only the first column had another name, that name was a wrong one.
        if list(former)[1:] == list(self.former_names[1:]) and self.former_names[0] not in used:
            return self
        return replace(
            self,
            frame=self.frame.rename(columns=former),
            zoned={former[name]: share for name, share in self.zoned.items()},
            zones={former[name]: zone for name, zone in self.zones.items()},
            typed={former[name]: cells for name, cells in self.typed.items()},
            former_names=(),
        )

    def like(self, other: "Table") -> "Table":
        """Return this table without the columns that the other lacks."""
        typed = {name: cells for name, cells in self.typed.items() if name in other.frame}
        return replace(self, frame=self.frame.filter(other.frame.columns), typed=typed)

    def place(self, row: int) -> str:
        """Return words for a row's place in its file, such as "data row 7", for a message."""
        if self.joined_at is None or row < self.joined_at:
            own = self.rows_in_the_file(np.array([row]))[0]
            return f"data row {own + 1}" if own >= 0 else f"row {row + 1} of the rearranged table"
        return f"data row {row - self.joined_at + 1} of the new rows"

    def rows_in_the_file(self, rows: np.ndarray) -> np.ndarray:
        """Return where some rows stand in the file, or −1 for one that a change of layout made."""
        return rows if self.file_rows is None else self.file_rows[rows]

    def followed_by(self, other: "Table") -> "Table":
        """Return this table with the other's rows appended."""

        def cells(table: Table, name: str) -> pa.Array:
            """Return a column's cells as typed, or nulls if the table has no record of them."""
            return table.typed.get(name, pa.nulls(len(table.frame), pa.string()))

        typed = {
            name: pa.concat_arrays([cells(self, name), cells(other, name)])
            for name in self.typed | other.typed
        }
        frame = pd.concat([self.frame, other.frame], ignore_index=True)
        zoned, own_rows = other.zoned | self.zoned, len(self.frame)
        rows = None if self.file_rows is None else np.r_[self.file_rows, [-1] * len(other.frame)]
        return replace(
            self, frame=frame, zoned=zoned, typed=typed, joined_at=own_rows, file_rows=rows
        )

    def take(self, rows: np.ndarray) -> "Table":
        """Return some rows, numbered from 0 again. They remember their places in the file."""
        typed = {name: cells.take(rows) for name, cells in self.typed.items()}
        frame = self.frame.iloc[rows].reset_index(drop=True)
        return replace(self, frame=frame, typed=typed, file_rows=self.rows_in_the_file(rows))

    def without_rows(self, unwanted: np.ndarray | pd.Series) -> "Table":
        """Return the table without the rows that the mask marks."""
        return self.take(np.flatnonzero(~np.asarray(unwanted))) if unwanted.any() else self


class Notes:
    """Collects notes. One that recurs lists its subjects, so a wide file gets no more notes."""

    def __init__(self) -> None:
        self._subjects: dict[tuple[str, bool], list[str]] = {}
        self.day_first: dict[str, bool] = {}
        self.zoned: dict[str, float] = {}
        self.zones: dict[str, str] = {}
        self.orders: dict[str, tuple[str, ...]] = {}
        self.former_names: tuple[str, ...] = ()
        self.typed: dict[str, pa.Array] = {}
        self.decimal_marks: frozenset[str] = frozenset()

    def add(self, text: str, subject: str | None = None, *, doubt: bool = False) -> None:
        """Record a note. With a subject, the last `{}` in `text` stands for all its subjects."""
        subjects = self._subjects.setdefault((text, doubt), [])
        if subject is not None:
            subjects.append(subject)

    def table(self, frame: pd.DataFrame, sheets: tuple[str, ...] = ()) -> Table:
        """Return a frame as a `Table`, with everything that was noted while reading it."""
        return Table(
            frame,
            self.sentences(),
            sheets,
            self.sentences(only_doubts=True),
            self.conventions(frame),
            self.zoned,
            self.former_names,
            self.typed,
            zones=self.zones,
            orders=self.orders,
        )

    def conventions(self, frame: pd.DataFrame) -> FileConventions:
        """Return how the file writes text, dates and decimals, for further rows to inherit."""
        kinds = frame.dtypes.items()
        return FileConventions(
            frozenset(name for name, dtype in kinds if isinstance(dtype, pd.StringDtype)),
            frozenset(name for name, first in self.day_first.items() if not first),
            frozenset(name for name, first in self.day_first.items() if first),
            self.decimal_marks,
        )

    def sentences(self, *, only_doubts: bool = False) -> tuple[str, ...]:
        """Return the notes as finished sentences, or only those that are doubts."""
        return tuple(
            listing(subjects).join(text.rsplit("{}", 1)) if subjects else text
            for (text, doubt), subjects in self._subjects.items()
            if doubt or not only_doubts
        )
