"""Files that a visitor uploads, and how they are read. They stay in that visitor's memory."""

import hashlib
import io
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import streamlit as st

from pages.shared import controls, show
from pages.shared.choices import Scope, Slot
from pages.shared.links import EXAMPLE, peek
from pages.shared.state import choose_in, remembered, visit
from tscp_core.errors import InputError
from tscp_core.locations import DATA_FOLDER
from tscp_core.project.file import Project, is_project, load
from tscp_core.sources.reading import FileConventions, Table, read_like

TABLE_HELP = "CSV or other text, Excel, ODS, Parquet or ARFF, gzipped or not."
EXAMPLES = ("features", "predictions", "forecasts", "sales", "recipes", "labels")
_NO_CONVENTIONS = FileConventions()
_GUESS = {"guess": "Guess"}
_SEPARATORS = {"comma": ",", "semicolon": ";", "bar": "|", "tab": "tab", "spaces": "whitespace"}
_ORDERS = {"day-first": True, "month-first": False}
_DECIMALS = {"point": ".", "comma": ","}


@dataclass(eq=False)
class Upload:
    """A file's content. `id` differs each time that a file is uploaded, even the same one."""

    name: str
    content: bytes = field(repr=False)
    digest: str
    id: str = ""
    is_example: bool = False
    sheets: tuple[str, ...] | None = None
    # Those of the table that this one updates.
    conventions: FileConventions = _NO_CONVENTIONS
    known_columns: tuple[str, ...] = ()

    @cached_property
    def project(self) -> Project | None:
        return load(self.content) if is_project(self.name, self.content) else None

    @classmethod
    def of(cls, name: str, content: bytes, id: str, *, is_example: bool = False) -> "Upload":
        return cls(name, content, hashlib.sha256(content).hexdigest()[:20], id, is_example)

    @property
    def scope(self) -> Scope:
        """The scope of this file's choices that name no columns."""
        return Scope(EXAMPLE + self.name if self.is_example else self.digest)

    @property
    def reading_scope(self) -> Scope:
        return Scope(self.scope.file, "reading")

    def table_scope(self, sheet: int | None) -> Scope:
        return Scope(self.scope.file, f"sheet {sheet}")

    def read(self, conventions: FileConventions | None = None, **options: Any) -> Table:
        """Return the file's table as read with these options, from the cache if it is there."""
        if project := self.project:
            marks = options.get("missing", ())
            return remembered("tables", (self.digest, marks), lambda: project.table_without(marks))
        conventions = conventions or self.conventions
        given = {name: value for name, value in options.items() if value not in (None, ())}
        key = self.digest, conventions, tuple(given.items())
        with st.spinner("Reading the file"):
            result = remembered(
                "tables", key, lambda: _table_or_error(self.content, conventions, given)
            )
        if isinstance(result, str):
            raise InputError(result)
        return result.under_names(self.known_columns)


def uploader(slot: str, label: str, help: str) -> Upload | None:
    """Draw an uploader, and return its file. That is kept while the widget is not drawn."""
    shown = st.file_uploader(label, key=slot, help=help, on_change=_forget_if_removed, args=(slot,))
    upload = visit().kept.get(slot)
    if shown and (upload is None or upload.id != shown.file_id):
        if slot == "file":
            choose_in(example="")
        upload = visit().kept[slot] = Upload.of(shown.name, shown.getvalue(), shown.file_id)
    if upload and not shown:
        show.aside(f"Using {upload.name}.")
    return upload


def example(*, offer: bool) -> Upload | None:
    """Declare the choice of an example, and return its file or None.

    An example that a link names goes before an earlier upload, until the next upload.
    """
    if not (offer or peek(Slot("example"))):
        return None
    options = {"": "None"} | {name: f"With {name}" for name in EXAMPLES}
    name = controls.choice("example", "Or try an example", "Small simulated tables.", options)
    return _example(name) if name else None


@cache
def _example(name: str) -> Upload:
    path = DATA_FOLDER / f"example_{name}.csv"
    return Upload.of(path.name, path.read_bytes(), name, is_example=True)


def reading_options(upload: Upload, prefix: str = "") -> dict[str, Any]:
    """Declare the controls for reading a file, and return `read_table`'s keywords.

    `prefix` sets a second file's link keys apart.
    """
    scope = upload.reading_scope
    options: dict[str, Any] = {"sheet": None}
    if len(sheets := _sheets(upload)) > 1:
        numbered = _GUESS | {str(i): name for i, name in enumerate(sheets, 1)}
        sheet = controls.choice(
            f"{prefix}sheet", "Sheet", "The sheet to read.", numbered, scope=scope
        )
        options["sheet"] = None if sheet == "guess" else int(sheet)
    marks = controls.text(
        f"{prefix}missing",
        "Missing-value marks",
        "Numbers or words that stand for a missing value, separated by semicolons.",
        "such as -200; n/a",
        scope=scope,
    )
    options["missing"] = tuple(mark.strip() for mark in marks.split(";") if mark.strip())
    if upload.project:
        return upload.project.settings.reading | options | {"sheet": None}
    options |= layout_options(prefix, scope)
    encoding = controls.text(
        f"{prefix}encoding", "Encoding", "Such as utf-8, cp1252 or cp949.", "Guess", scope=scope
    )
    help = "Whether 01/02/2024 is 1 February or January 2, where the dates leave that open."
    options["day_first"] = _pick(f"{prefix}dates", "Dates", help, _ORDERS, scope)
    return options | {"encoding": encoding.strip() or None}


def layout_options(prefix: str, scope: Scope) -> dict[str, Any]:
    """Return those of `read_table`'s keywords that any text needs, even a few pasted rows."""
    header_row = controls.number(
        f"{prefix}header",
        "Header row",
        "The row of the file that holds the column names, from 1. Enter 0 if there is none.",
        *(None, 0, 1_000_000),
        blank="Guess",
        scope=scope,
    )
    separator = _pick(
        f"{prefix}separator", "Separator", "What divides the cells.", _SEPARATORS, scope
    )
    decimal = _pick(f"{prefix}decimal", "Decimal mark", "As in 1.5 or 1,5.", _DECIMALS, scope)
    return {"header_row": header_row, "separator": separator, "decimal": decimal}


def _pick(key: str, label: str, help: str, meanings: dict[str, Any], scope: Scope) -> Any:
    """Return the meaning of the chosen option, or None if it is left to be guessed."""
    options = _GUESS | {name: name.capitalize().replace("-", " ") for name in meanings}
    return meanings.get(controls.choice(key, label, help, options, scope=scope))


def reading_choices(upload: Upload, reading: dict[str, Any]) -> dict[Slot, Any]:
    """Return the choices that stand for `read_table`'s keywords. The sheet is given by name."""
    sheets, sheet = _sheets(upload), reading["sheet"]
    number = sheets.index(sheet) + 1 if sheet in sheets else sheet
    names = {meaning: name for name, meaning in _SEPARATORS.items()} | {"\t": "tab"}
    named = {
        "sheet": str(number) if str(number) in map(str, range(1, len(sheets) + 1)) else "guess",
        "missing": "; ".join(reading["missing"]),
        "header": reading["header_row"],
        "separator": names.get(reading["separator"], "guess"),
        "decimal": {mark: name for name, mark in _DECIMALS.items()}.get(
            reading["decimal"], "guess"
        ),
        "encoding": reading["encoding"] or "",
        "dates": {first: name for name, first in _ORDERS.items()}.get(
            reading["day_first"], "guess"
        ),
    }
    return {Slot(name, upload.reading_scope): value for name, value in named.items()}


def portable(upload: Upload, options: dict[str, Any]) -> dict[str, Any]:
    """Return reading options as a project keeps them, with the sheet by name and not by number."""
    if upload.project:
        return upload.project.settings.reading | {"missing": options["missing"]}
    sheet = _sheets(upload)[options["sheet"] - 1] if options["sheet"] else None
    return options | {"sheet": sheet}


def further_table(
    slot: str,
    label: str,
    conventions: FileConventions,
    missing: tuple[str, ...] = (),
    *,
    warns: bool = True,
) -> Table | None:
    """Draw an uploader for a second file, and return its table or None.

    It has its own reading options, and the first file's conventions and missing-value marks.
    """
    upload = uploader(slot, label, TABLE_HELP)
    if upload is None:
        return None
    with controls.folded("How this file was read", slot):
        options, notes = reading_options(upload, f"{slot}_"), st.container()
    table = upload.read(conventions, **options | {"missing": (*missing, *options["missing"])})
    with notes:
        show.aside(*table.notes)
    show.warn(table.doubts if warns else ())
    return table


def _sheets(upload: Upload) -> tuple[str, ...]:
    """Return the names of a workbook's sheets, or none if it has none or cannot be read."""
    if upload.sheets is None:
        try:
            upload.sheets = upload.read().sheets
        except InputError:
            upload.sheets = ()
    return upload.sheets


def _table_or_error(
    content: bytes, conventions: FileConventions, options: dict[str, Any]
) -> Table | str:
    """Return the table in a file, or the error's message if it cannot be read.

    The message can then be cached too, or a bad file would be read again on every redraw.
    """
    try:
        return read_like(conventions, io.BytesIO(content), **options)
    except InputError as error:
        return error.message


def _forget_if_removed(slot: str) -> None:
    if st.session_state[slot] is None:
        visit().kept[slot] = None
