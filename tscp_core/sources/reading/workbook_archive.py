"""Looks inside a zipped workbook before it is loaded.

The loader lays a sheet out as a full rectangle, and ends the whole process if that does not fit
in memory. One far-away cell is enough, so the rectangle is measured from the XML first.
"""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.parsers import expat

from tscp_core.errors import InputError
from tscp_core.sources.reading.limits import check_shape, check_unpacked_size
from tscp_core.sources.reading.opening import SAVE_AS
from tscp_core.sources.reading.table import Notes
from tscp_core.wording import places

_PIECE_BYTES = 2**22
_ODS_CONTENT = "content.xml"
_XLSX_INDEX = "xl/workbook.xml"
# A cell that closes itself has only a style, and takes no room.
_REFERENCE = re.compile(rb"""[\s]r=["']([A-Za-z]{1,7})(\d{1,10})["'][^<>/]*>""")
_ERROR_CELL = re.compile(rb'r="([A-Z]+\d+)"[^<>]* t="e"')
_UNCOMPUTED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def open_archive(data: bytes) -> zipfile.ZipFile:
    """Open a zipped workbook, and refuse one that is too large or is no .xlsx or .ods file."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_unpacked_size(sum(member.file_size for member in archive.infolist()))
    names = archive.namelist()
    if _ODS_CONTENT in names:
        extent = _OdsExtent()
        parser = expat.ParserCreate()
        parser.StartElementHandler = extent.start
        with archive.open(_ODS_CONTENT) as content:
            parser.ParseFile(content)
    elif _XLSX_INDEX not in names:
        raise InputError(
            "The file is a zip archive, but not an .xlsx or .ods workbook. Unpack it and choose "
            f"the table inside, if there is one. {SAVE_AS}"
        )
    return archive


def inspect_sheet(archive: zipfile.ZipFile, sheet: str, notes: Notes) -> None:
    """Refuse an .xlsx sheet that is too large, and note the cells that will read as blank."""
    if _ODS_CONTENT in archive.namelist():
        return
    height = width = uncomputed = 0
    errors = []
    for piece in _pieces(archive, _sheet_path(archive, sheet)):
        if references := _REFERENCE.findall(piece):
            letters, digits = zip(*references, strict=True)
            width = max(width, *map(_column_number, set(letters)))
            height = max(height, *map(int, set(digits)))
            check_shape(height - 1, width)
        if b't="e"' in piece:
            errors += [reference.decode() for reference in _ERROR_CELL.findall(piece)]
        if b"</f>" in piece:
            uncomputed += len(_UNCOMPUTED.findall(piece))
    if errors:
        notes.add(
            f"Errors such as #DIV/0! were read as missing in {places('cell', errors)}.", doubt=True
        )
    if uncomputed:
        notes.add(
            "Some formulas have no stored result and were read as missing. If they should have "
            "one, open the file in a spreadsheet program and save it again.",
            doubt=True,
        )


def _sheet_path(archive: zipfile.ZipFile, sheet: str) -> str:
    """Return the path, within an .xlsx archive, of the named sheet's XML."""
    index = ElementTree.fromstring(archive.read(_XLSX_INDEX))
    links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    entry = {item.get("name"): item for item in index.iterfind(".//{*}sheet")}[sheet]
    link = {key.rpartition("}")[2]: value for key, value in entry.attrib.items()}["id"]
    target = {item.get("Id"): item.get("Target", "") for item in links}[link]
    path = posixpath.normpath(posixpath.join("xl", target)).lstrip("/").lower()
    return {name.lower(): name for name in archive.namelist()}[path]


def _pieces(archive: zipfile.ZipFile, path: str) -> Iterator[bytes]:
    """Yield an archive member's XML in pieces that end between two tags."""
    with archive.open(path) as member:
        rest = b""
        while piece := member.read(_PIECE_BYTES):
            whole, sign, tail = piece.rpartition(b">")
            yield rest + whole + sign
            rest = tail
        yield rest


def _column_number(letters: bytes) -> int:
    """Return the number of a spreadsheet column from its letters: 1 for A, and 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + letter - ord("A") + 1
    return number


class _OdsExtent:
    """Adds up the filled rectangles of an .ods file, whose sheets are all loaded at once."""

    def __init__(self) -> None:
        self._row = self._column = self._width = self._height = self._earlier_cells = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Count one opening XML tag towards the sheet's size, and refuse too large a sheet."""
        if tag == "table:table":
            self._earlier_cells += self._height * self._width
            self._row = self._width = self._height = 0
        elif tag == "table:table-row":
            self._row += int(attributes.get("table:number-rows-repeated", 1))
            self._column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            self._column += int(attributes.get("table:number-columns-repeated", 1))
            if any(key.startswith("office:") or key == "table:formula" for key in attributes):
                self._width, self._height = max(self._width, self._column), self._row
                check_shape(self._height - 1 + self._earlier_cells // self._width, self._width)
