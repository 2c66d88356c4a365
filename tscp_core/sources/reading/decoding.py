"""Turns text in any encoding into UTF-8 with plain line ends."""

import codecs
import re
import unicodedata
from itertools import islice

from tscp_core.errors import InputError
from tscp_core.sources.reading.limits import check_unpacked_size
from tscp_core.sources.reading.opening import SAVE_AS
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import quoted

# UTF-32 comes first, as its little-endian mark begins with UTF-16's.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "UTF-32",
    codecs.BOM_UTF32_BE: "UTF-32",
    codecs.BOM_UTF16_LE: "UTF-16",
    codecs.BOM_UTF16_BE: "UTF-16",
}
# Each standard keeps its everyday characters in one block of two-byte codes. Text in another
# code page often decodes without error too, but into rare characters. Narrowest block first.
_EVERYDAY_BLOCKS = {
    "cp949": rb"[\xa1-\xa3\xa7\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1-\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x87-\x98].",
    "euc_jp": rb"[\xa1-\xa5\xb0-\xcf][\xa1-\xfe]",
    "cp950": rb"[\xa1-\xc6].",
}
_CODE_PAGES = [*_EVERYDAY_BLOCKS, "cp1251", "cp1250", "cp1253", "cp1254", "cp1255", "cp1256"]
_CODE_PAGES += ["cp1252", "cp874", "koi8_r", "cp866"]
_SAMPLE_BYTES = 2**16
_NON_ASCII = re.compile(r"[^\x00-\x7f]")
_ESCAPED_BYTE = re.compile("[\udc80-\udcff]")
# What Polish, Czech, Slovak and Hungarian letters turn into when read as Western ones.
_CENTRAL_EUROPEAN = re.compile(
    r"[a-z][³¹¿¾][a-zóê]|[£¯][a-zó]|ø[íá]|[A-Za-zø]ì[a-z]|è[íná]ì|ù\b(?<!où)"
)


def as_utf8(data: bytes, encoding: str | None, notes: Notes) -> bytes:
    """Return text as valid UTF-8, with no byte-order mark and with line feeds as line ends."""
    encoding = encoding or _wide_encoding(data, notes)
    if encoding:
        data = _tidied(_decoded(data, encoding))
    _refuse_binary(data)
    if not encoding and not data.isascii():
        data = _tidied(_guessed(data.removeprefix(codecs.BOM_UTF8), notes))
    check_unpacked_size(len(data))
    if b"\0" in data:
        notes.add(
            "NUL characters in the text were removed. Check that the file is not damaged.",
            doubt=True,
        )
        data = data.replace(b"\0", b"")
    if b"\r" in data:
        data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return data.removesuffix(b"\x1a")


def _tidied(text: str) -> bytes:
    """Return text as normalized UTF-8, without byte-order marks."""
    # Files joined end to end carry byte-order marks in the middle, too.
    return unicodedata.normalize("NFC", text.replace("\ufeff", "")).encode(errors="replace")


def _wide_encoding(data: bytes, notes: Notes) -> str | None:
    """Return the UTF-16 or UTF-32 encoding that a byte-order mark or zero bytes show, or None."""
    found = next((name for mark, name in _BYTE_ORDER_MARKS.items() if data.startswith(mark)), None)
    start = data[:2000]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if not found and max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        found = "UTF-16-BE" if even > odd else "UTF-16-LE"
    if found:
        notes.add(f"The text was read as {found}.")
    return found


def _refuse_binary(data: bytes) -> None:
    """Refuse data whose start has too many control characters to be text."""
    start = data[:_SAMPLE_BYTES]
    controls = len(re.findall(rb"[\x01-\x08\x0e-\x19]", start))
    if controls > len(start) / 25 or start.count(0) > len(start) / 3:
        raise InputError(f"The file holds binary data, or the encoding is wrong. {SAVE_AS}")


def _decoded(data: bytes, encoding: str) -> str:
    """Decode bytes in a given encoding, and name the first invalid line if that fails."""
    try:
        return data.decode(encoding)
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        raise InputError(
            f"Line {line} is not valid {encoding} text. Set another encoding, or save the file "
            "again as UTF-8."
        ) from None


def _guessed(data: bytes, notes: Notes) -> str:
    """Decode bytes as UTF-8, or else in a guessed encoding, with a note about the guess."""
    try:
        return data.decode()
    except UnicodeDecodeError:
        sample = _non_ascii_lines(data)
    if _is_partly_utf8(sample):
        notes.add(
            "The text mixes UTF-8 with other bytes, which were read as cp1252. If letters look "
            "wrong, set the encoding.",
            doubt=True,
        )
        return _ESCAPED_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) - 0xDC00]).decode("cp1252", "replace"),
            data.decode(errors="surrogateescape"),
        )
    encoding = _code_page(sample)
    example = re.search(
        r"[^,;\t\n\"]{0,20}[^\x00-\x7f][^,;\t\r\n\"]{0,20}", sample.decode(encoding, "replace")
    )
    notes.add(
        f"The file does not state its encoding, and {encoding} is a guess. If "
        f"{quoted(example[0].strip()) if example else 'the text'} looks wrong, set the encoding.",
        doubt=True,
    )
    return data.decode(encoding, errors="replace")


def _non_ascii_lines(data: bytes) -> bytes:
    """Return the text around the first non-ASCII bytes, as a sample to guess an encoding from.

    Rows of digits would drown the evidence.
    """
    stretches = re.finditer(rb"[\x80-\xff][^\r\n,;\t]*", data)
    return b"\n".join(
        re.split(rb"[\x00-/\x80-\xff]", data[max(0, found.start() - 20) : found.start()])[-1]
        + found[0][:_SAMPLE_BYTES]
        for found in islice(stretches, 2000)
    )


def _is_partly_utf8(sample: bytes) -> bool:
    """Return whether at least half of a sample's non-ASCII characters are valid UTF-8."""
    text = sample.decode(errors="surrogateescape")
    return len(_NON_ASCII.findall(text)) >= 2 * len(_ESCAPED_BYTE.findall(text))


def _code_page(sample: bytes) -> str:
    """Guess the legacy encoding of a sample of text, such as cp1252 or cp932."""
    # Statistics mislead on the few letters that a table of numbers has, so the clear cases are
    # settled first. Accents stand alone among ASCII letters; other scripts come in runs.
    runs = re.findall(rb"[\x80-\xff]+", sample)
    in_long_runs = sum(len(run) for run in runs if len(run) > 2)
    latin = in_long_runs < 0.2 * sum(map(len, runs))
    in_words = len(re.findall(rb"[A-Za-z]{2}[\x80-\xff]|[\x80-\xff][A-Za-z]{2}", sample))
    alone = all(len(run) == 1 and run >= b"\xa0" for run in runs)
    if latin and (alone or 2 * in_words >= len(runs)):
        return _latin_code_page(sample)
    if _is_cyrillic(sample):
        return "cp1251"
    for encoding, block in _EVERYDAY_BLOCKS.items():
        if _everyday_share(sample, encoding, block) >= 0.95:
            return encoding
    if latin:
        return _latin_code_page(sample)

    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
    return best.encoding if best else "cp1252"


def _latin_code_page(sample: bytes) -> str:
    """Guess the encoding of Latin text: Western, Central European or Mac Roman."""
    western = sample.decode("cp1252", "replace")
    # The Mac's small accented letters read as capitals and signs inside a word.
    if re.search(r"[a-z][ŽŠŸƒˆ‡]", western) and not re.search(rb"[\xc0-\xff]", sample):
        return "mac_roman"
    return "cp1250" if _CENTRAL_EUROPEAN.search(western) or "\ufffd" in western else "cp1252"


def _is_cyrillic(sample: bytes) -> bool:
    """Return whether a sample looks like Cyrillic text in cp1251.

    It does if that gives words in ordinary letter case, which other scripts' bytes do not.
    """
    words = re.findall(r"\w*[^\x00-\x7f\W]\w*", sample.decode("cp1251", "replace"))
    ordinary = [word for word in words if re.fullmatch(r"[А-ЯЁІЇЄ]?[а-яёіїє]+[\d_]*", word)]
    return len(ordinary) > 0.7 * len(words) and any(word.istitle() for word in ordinary)


def _everyday_share(sample: bytes, encoding: str, block: bytes) -> float:
    """Return the share of non-ASCII characters that are common ones, if read in this encoding."""
    try:
        characters = _NON_ASCII.findall(sample.decode(encoding))
    except UnicodeDecodeError:
        return 0.0
    everyday = re.compile(block, re.DOTALL)
    matches = sum(bool(everyday.fullmatch(c.encode(encoding, "replace"))) for c in characters)
    return matches / len(characters)
