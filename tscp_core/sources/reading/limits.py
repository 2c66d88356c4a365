"""How large a file may be. Each limit is checked before the memory is spent."""

from tscp_core.errors import InputError

MAX_FILE_BYTES = 200 * 2**20
MAX_UNPACKED_BYTES = 2**30
MAX_CELLS = 50_000_000
# A sheet's own limit. Every column costs a fixed amount of work, however few rows it has.
MAX_COLUMNS = 16_384

_REMEDY = "Keep only the rows and columns that you need."


def check_file_size(size: int) -> None:
    """Refuse a file of more bytes than the limit."""
    if size > MAX_FILE_BYTES:
        raise InputError(f"The file is over the limit of {MAX_FILE_BYTES // 2**20} MB. {_REMEDY}")


def check_unpacked_size(size: int) -> None:
    """Refuse a file that unpacks to more bytes than the limit."""
    if size > MAX_UNPACKED_BYTES:
        raise InputError(
            f"The file unpacks to more than the limit of {MAX_UNPACKED_BYTES / 2**30:g} GB. "
            f"{_REMEDY}"
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse a table with too many columns or cells."""
    if columns > MAX_COLUMNS:
        raise InputError(
            f"The table has {columns:,} columns, over the limit of {MAX_COLUMNS:,}. {_REMEDY}"
        )
    if rows * columns > MAX_CELLS:
        raise InputError(
            f"The table spans {rows:,} rows and {columns:,} columns, over the limit of "
            f"{MAX_CELLS:,} cells. {_REMEDY}"
        )
