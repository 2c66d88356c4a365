"""Gets a file's bytes, within the limits, and tells its format from its content."""

import gzip
import io
import os
import re
import zlib
from pathlib import Path
from typing import IO, Any

from tscp_core.errors import InputError
from tscp_core.sources.reading import limits
from tscp_core.sources.reading.table import Notes

Source = str | os.PathLike[str] | IO[Any]

ZIP_SIGNATURE = b"PK\x03\x04"
SAVE_AS = "Save the table as CSV, Excel (.xlsx) or Parquet."
_PIECE_BYTES = 2**24
_FOREIGN_SIGNATURES = {
    rb"%PDF-": "a PDF document",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": "a picture",
    rb"\x80[\x02-\x05]": "a Python pickle",
    rb"BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|Rar!\x1a|\x28\xb5\x2f\xfd|\x1f\x8b": "a packed archive",
    rb"SQLite format 3": "an SQLite database",
    rb"<stata_dta>": "in Stata's own format",
    rb"\$FL[23]@": "in SPSS's own format",
    rb"RD[AX][23]\n|X\n\0\0": "in R's own format",
    rb"ARROW1": "in Feather format",
}


def read_bytes(source: Source) -> tuple[bytes, bool]:
    """Return a file's bytes, and whether they came from a text stream and so are UTF-8."""
    if isinstance(source, str | os.PathLike):
        return _read_path(source), False
    if not hasattr(source, "read"):
        raise InputError(f"Cannot read from {type(source).__name__}. Give a path or an open file.")
    try:
        # An upload is read again whenever an option changes.
        if hasattr(source, "seekable") and source.seekable():
            source.seek(0)
        content = source.read(limits.MAX_FILE_BYTES + 1)
        data = content.encode() if isinstance(content, str) else bytes(content)
    except UnicodeError:
        raise InputError(
            "The file was opened as text in the wrong encoding. Open it in binary mode."
        ) from None
    except (OSError, ValueError, EOFError) as error:
        raise InputError(f"The file cannot be read ({error}). Open it again.") from None
    limits.check_file_size(len(data))
    return data, isinstance(content, str)


def _read_path(source: str | os.PathLike[str]) -> bytes:
    """Return the bytes of a local file, and refuse one that is missing or too large."""
    name = os.fspath(source)
    if re.match(r"[A-Za-z]{2,}://", name):
        raise InputError(f"{name} is a web address. Download the file and give its path.")
    if "\0" in name:
        raise InputError("The path holds a NUL character. Give the path of a file.")
    path = Path(os.path.expanduser(name))
    try:
        if path.is_dir():
            raise InputError(f"{name} is a folder. Give the path of a file.")
        limits.check_file_size(path.stat().st_size)
        with path.open("rb") as file:
            # A pipe has no size to check beforehand.
            data = file.read(limits.MAX_FILE_BYTES + 1)
    except FileNotFoundError:
        raise InputError(f"There is no file {name}. Check the path.") from None
    except OSError as error:
        raise InputError(
            f"The file cannot be opened ({error.strerror}). Check its path and permissions."
        ) from None
    limits.check_file_size(len(data))
    return data


def unpacked(data: bytes, notes: Notes) -> bytes:
    """Return the data unpacked if it is gzip, and else as it is."""
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        # Measuring first costs a second pass, but a bomb is refused without being held.
        with gzip.GzipFile(fileobj=io.BytesIO(data)) as file:
            while file.read(_PIECE_BYTES):
                limits.check_unpacked_size(file.tell())
            size = file.tell()
            file.seek(0)
            data = file.read(size)
    except (OSError, EOFError, zlib.error):
        raise InputError("The gzip file is damaged or cut short. Get a fresh copy.") from None
    notes.add("The file was unpacked from gzip.")
    return data


def is_workbook(data: bytes) -> bool:
    """Return whether a file begins as a zip archive or an old Excel file does."""
    return data.startswith((ZIP_SIGNATURE, b"\xd0\xcf\x11\xe0"))


def is_parquet(data: bytes) -> bool:
    # A CSV file may begin with a column named PAR1.
    return data.startswith(b"PAR1") and (data.endswith(b"PAR1") or b"\0" in data[:100])


def refuse_foreign_format(data: bytes) -> None:
    """Refuse a file whose first bytes show a format that cannot be read, such as PDF."""
    for signature, kind in _FOREIGN_SIGNATURES.items():
        if re.match(signature, data):
            raise InputError(f"The file is {kind}, which cannot be read. {SAVE_AS}")


def refuse_markup(text: bytes) -> None:
    """Refuse text that is HTML, XML, JSON or a Git LFS pointer."""
    start = text[:1000].lstrip()
    if re.match(rb"(?i)<(\?xml|!doctype|html|table|meta|head)[\s>]", start):
        raise InputError(f"The file is a web page or XML, whatever its name says. {SAVE_AS}")
    if re.match(rb'(\[\s*)?\{\s*"[^"\n]*"\s*:|\[\s*\[', start):
        raise InputError(f"The file is JSON, which cannot be read. {SAVE_AS}")
    if start.startswith(b"version https://git-lfs"):
        raise InputError("The file is a Git LFS pointer, not the data. Fetch it with git lfs pull.")
