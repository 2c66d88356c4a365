"""The user's overrides, validated once."""

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Integral, Real

from tscp_core.errors import InputError
from tscp_core.sources.reading.table import FileConventions
from tscp_core.wording import quoted

WHITESPACE = "whitespace"
_SEPARATOR_WORDS = {"tab": "\t", "\\t": "\t", WHITESPACE: WHITESPACE}

Marks = str | float | Iterable[str | float] | None


@dataclass(frozen=True)
class Options:
    """The user's choices for reading a file. `None` leaves a choice to the reader."""

    sheet: str | int | None
    header_row: int | None
    separator: str | None
    decimal: str | None
    encoding: str | None
    missing: tuple[str, ...]
    like: FileConventions
    day_first: bool | None = None


def checked_sheet(sheet: object) -> str | int | None:
    """Return the sheet option if it is a name, a number or None, and refuse anything else."""
    if sheet is None or isinstance(sheet, str):
        return sheet
    if isinstance(sheet, Integral) and not isinstance(sheet, bool):
        return int(sheet)
    raise InputError(f"The sheet cannot be {quoted(sheet)}. Give its name, or its number from 1.")


def checked_header_row(row: object) -> int | None:
    """Return the header row if it is a whole number from 0 or None, and refuse anything else."""
    if row is None:
        return None
    if isinstance(row, Integral) and not isinstance(row, bool) and int(row) >= 0:
        return int(row)
    raise InputError(
        f"The header row cannot be {quoted(row)}. Give a row number from 1, or 0 for no header."
    )


def checked_separator(separator: object) -> str | None:
    """Return the separator option as one character, `WHITESPACE` or None, or refuse it."""
    if separator is None:
        return None
    if isinstance(separator, str):
        if separator.lower() in _SEPARATOR_WORDS:
            return _SEPARATOR_WORDS[separator.lower()]
        if len(separator) == 1 and separator not in '"\r\n\0':
            return separator
    raise InputError(
        f"The separator cannot be {quoted(separator)}. "
        'Give one character other than a quote or line end, or "tab" or "whitespace".'
    )


def checked_decimal(decimal: str | None) -> str | None:
    """Return the decimal mark if it is a point, a comma or None, and refuse anything else."""
    if decimal in (None, ".", ","):
        return decimal
    raise InputError(f'The decimal mark cannot be {quoted(decimal)}. Give "." or ",".')


def checked_day_first(day_first: object) -> bool | None:
    """Return `day_first` if it is a boolean or None, and refuse anything else."""
    if day_first is None or isinstance(day_first, bool):
        return day_first
    raise InputError(f"day_first cannot be {quoted(day_first)}. Give True, False or None.")


def checked_encoding(encoding: str | None) -> str | None:
    """Return the encoding if it is None or Python knows it, and refuse anything else."""
    try:
        if encoding is not None:
            # Unlike codecs.lookup, this also rejects codecs such as zlib that are not for text.
            "a".encode(encoding)
    except (LookupError, TypeError, ValueError):
        raise InputError(
            f"The encoding {quoted(encoding)} is unknown. "
            "Give a name such as utf-8, utf-16, cp1252 or shift_jis."
        ) from None
    return encoding


def checked_marks(missing: Marks) -> tuple[str, ...]:
    """Return one or several missing-value marks as a tuple of stripped texts."""
    if missing is None:
        return ()
    several = isinstance(missing, Iterable) and not isinstance(missing, str | bytes)
    marks = list(missing) if several else [missing]  # type: ignore[arg-type]
    for mark in marks:
        if not isinstance(mark, str | Real):
            raise InputError(
                f"A missing-value mark cannot be {quoted(mark)}. Give text or a number."
            )
    return tuple(text for mark in marks if (text := str(mark).strip()))
