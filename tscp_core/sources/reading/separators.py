"""Guesses what separates the cells of a text file."""

import re
from collections import Counter

from tscp_core.sources.reading.options import WHITESPACE
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import quoted

# In order of preference: a comma or a space is the likelier to be part of a cell.
_NAMES = {"\t": "tabs", ";": "semicolons", "|": "vertical bars", ",": "commas"}
_SAMPLE_BYTES = 2**20
_SAMPLE_LINES = 500
_NUMBER = re.compile(r"[-+]?[\d.,]*\d[\d.,]*([eE][-+]?\d+)?")
_COMMA_DECIMAL = re.compile(r"[-+]?\d+(,\d+)?([eE][-+]?\d+)?")
_QUOTED = re.compile(r'(?<![^\s,;|])"[^"]*(?:""[^"]*)*"(?![^\s,;|])')
_QUOTED_LINE = re.compile(rb'(?m)^"((?:[^"\n]|"")*+)"$')
_DECLARATION = re.compile(rb'(?i)"?sep=([^\n"])"?[,;\t]*\n')


def declared_separator(text: bytes) -> tuple[str | None, bytes]:
    """Return the separator on Excel's "sep=;" line, or None, and the text with that line blank."""
    found = _DECLARATION.match(text)
    return (found[1].decode(), text[found.end() - 1 :]) if found else (None, text)


def without_line_quotes(text: bytes, notes: Notes) -> bytes:
    """Return the text without quotes that enclose whole lines, if every line has them.

    A spreadsheet adds those when it saves a file that it had opened as a single column.
    """
    if not text.startswith(b'"'):
        return text
    lines = list(filter(None, text[:_SAMPLE_BYTES].split(b"\n")[:-1]))[:_SAMPLE_LINES]
    if len(lines) < 2 or not all(map(_QUOTED_LINE.fullmatch, lines)):
        return text
    inner = _sample_lines(_QUOTED_LINE.sub(_unquoted, b"\n".join(lines)))
    if not inner or all(_agreement(inner, separator) < 1 for separator in _NAMES):
        return text
    notes.add(
        "Each line is enclosed in quotation marks as a whole, and was split all the same. If the "
        "file is one column with decimal commas, set the decimal mark.",
        doubt=True,
    )
    return _QUOTED_LINE.sub(_unquoted, text)


def _unquoted(line: re.Match[bytes]) -> bytes:
    """Return a quoted line's content, with doubled quotation marks made single."""
    return line[1].replace(b'""', b'"')


def guess_separator(text: bytes, decimal: str | None, notes: Notes) -> str | None:
    """Return the separator that gives most lines the same width, or None for a single column."""
    lines = _sample_lines(text)
    agreement = {separator: _agreement(lines, separator) for separator in _NAMES}
    best = max(agreement.values())
    found = next((mark for mark, share in agreement.items() if share >= max(0.8 * best, 0.3)), None)
    # A cell of a comma-separated file may hold a list such as "red;green" in every row.
    if found and agreement[","] == best and _numbers_in(lines, ",") > _numbers_in(lines, found):
        found = ","
    if found == "," and _is_one_column_of_decimals(lines, decimal):
        notes.add(
            "The file was read as one column with commas inside its numbers. If the commas "
            "separate columns, set the separator.",
            doubt=True,
        )
        return None
    if _is_spaced(lines, found):
        return WHITESPACE
    return found


def describe(separator: str) -> str:
    """Return a separator's name for a note, such as "semicolons"."""
    return "spaces" if separator == WHITESPACE else _NAMES.get(separator, quoted(separator))


def typical_width(text: bytes, separator: str | None) -> int:
    """Return the commonest number of cells in the text's first lines."""
    widths = Counter(len(_split(line, separator)) for line in _sample_lines(text))
    return widths.most_common(1)[0][0] if widths else 1


def _sample_lines(text: bytes) -> list[str]:
    """Return the first lines that are not blank or comments, with quoted cells masked."""
    sample = _QUOTED.sub(_stand_in, text[:_SAMPLE_BYTES].decode(errors="ignore"))
    lines = [line for line in sample.split("\n") if line.strip()]
    if len(text) > _SAMPLE_BYTES and len(lines) > 1:
        lines.pop()
    return ([line for line in lines if not line.startswith("#")] or lines)[:_SAMPLE_LINES]


def _stand_in(cell: re.Match[str]) -> str:
    """Return one character to replace a quoted cell: 0 for a number, and else q."""
    return "0" if len(cell[0]) < 50 and _NUMBER.fullmatch(cell[0][1:-1]) else "q"


def _split(line: str, separator: str | None) -> list[str]:
    """Split a line into cells at the separator, or leave it whole if there is none."""
    if separator is None:
        return [line]
    return line.split() if separator == WHITESPACE else line.split(separator)


def _agreement(lines: list[str], separator: str) -> float:
    """Return how well a separator gives the lines one width, from 0 to 1.

    A line with the commonest width above one counts fully, and one with another such width counts
    half.
    """
    widths = Counter(len(_split(line, separator)) for line in lines)
    single = widths.pop(1, 0)
    if not widths:
        return 0.0
    # Lines that lack their last cells still speak for the separator, though less.
    commonest = max(widths.values())
    return (commonest + 0.5 * (len(lines) - single - commonest)) / len(lines)


def _is_one_column_of_decimals(lines: list[str], decimal: str | None) -> bool:
    """Return whether the lines are single numbers with commas inside, and not two columns."""
    header, *body = (line.strip() for line in lines)
    numbers = [line for line in body if _NUMBER.fullmatch(line)]
    if len(numbers) < 0.8 * len(body) or ("," in header and not _NUMBER.fullmatch(header)):
        return False
    if decimal == ",":
        return True
    one_number = r"[-+]?(\d+(,\d+)?|\d{1,3}(,\d{3})+(\.\d+)?|\d{1,3}(\.\d{3})+,\d+|\d+\.\d+)"
    # A title may stand over two columns of whole numbers, but then their names would follow.
    return (
        "," not in header
        and not any("," in line and re.search(r"[^\W\d]", line) for line in body[:5])
        and all(re.fullmatch(one_number, line) for line in numbers)
    )


def _is_spaced(lines: list[str], rival: str | None) -> bool:
    """Return whether spaces give a regular table with more numbers in it than the rival does."""
    if _agreement(lines, WHITESPACE) < 0.75:
        return False
    body = lines[len(lines) // 2 :]
    if rival == ",":
        with_comma = (word for line in body for word in line.split() if "," in word)
        more_regular = _agreement(lines, WHITESPACE) > _agreement(lines, ",")
        return more_regular and all(map(_COMMA_DECIMAL.fullmatch, with_comma))
    if rival in (";", "|") and _agreement(lines, rival) >= 0.75:
        return False
    # Cells such as "12 kg", "1 234" or "Flat 3" hold spaces too, but their header then has
    # another number of words than they do.
    top = lines[0]
    if rival and len(top.split()) != len(body[-1].split()):
        return False
    if rival and not _NUMBER.fullmatch(top.split()[0]) and len(top.split(rival)) > 1:
        ragged_tabs = _agreement(lines, rival) < _agreement(lines, WHITESPACE)
        if not ragged_tabs:
            return False
    if not rival and len(top.split()) == 1 and all(len(line.split()) <= 2 for line in lines):
        return False
    return _numbers_in(body, WHITESPACE) > (2 if rival else 1) * _numbers_in(body, rival)


def _numbers_in(lines: list[str], separator: str | None) -> int:
    """Return how many cells are numbers when the lines are split at this separator."""
    cells = (cell.strip() for line in lines for cell in _split(line, separator))
    return sum(bool(_NUMBER.fullmatch(cell)) for cell in cells if len(cell) < 50)
