"""Files that a visitor uploads, and how they are read. They stay in that visitor's memory."""

import hashlib
import io
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

import streamlit as st

from pages.shared import controls, show
from pages.shared.state import remembered, visit
from tscp_core.errors import InputError
from tscp_core.intervals.project.file import Project, is_project, load
from tscp_core.locations import DATA_FOLDER
from tscp_core.sources.reading import FileConventions, Table, read_like

TABLE_HELP = "CSV or other text, Excel, ODS, Parquet or ARFF, gzipped or not."
EXAMPLES = ("features", "predictions", "forecasts", "sales", "recipes")
_NO_CONVENTIONS = FileConventions()
_GUESS = {"guess": "Guess"}
_SEPARATORS = {"comma": ",", "semicolon": ";", "bar": "|", "tab": "tab", "spaces": "whitespace"}
_ORDERS = {"day-first": True, "month-first": False}
_DECIMALS = {"point": ".", "comma": ","}


@dataclass(eq=False)
class Upload:
    name: str
    content: bytes = field(repr=False)
    digest: str
    sheets: tuple[str, ...] | None = None
    # Those of the table that this one updates.
    conventions: FileConventions = _NO_CONVENTIONS
    known_columns: tuple[str, ...] = ()

    @cached_property
    def project(self) -> Project | None:
        return load(self.content) if is_project(self.name, self.content) else None

    @classmethod
    def of(cls, name: str, content: bytes) -> "Upload":
        return cls(name, content, hashlib.sha256(content).hexdigest()[:20])

    def read(self, conventions: FileConventions | None = None, **options: Any) -> Table:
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
    """The file outlives its widget, which forgets it whenever it is not drawn."""
    shown = st.file_uploader(label, key=slot, help=help, on_change=_keep, args=(slot,))
    upload = visit().kept.get(slot)
    if upload and not shown:
        show.aside(f"Using {upload.name}.")
    return upload


def example(*, offer: bool) -> Upload | None:
    """One that a link names goes before an earlier upload, until the next."""
    if not (offer or visit().pending.get("example") or visit().values.get("example")):
        return None
    options = {"": "None"} | {name: f"With {name}" for name in EXAMPLES}
    name = controls.choice("example", "Or try an example", "Small simulated tables.", options)
    return _example(name) if name else None


@cache
def _example(name: str) -> Upload:
    return Upload.of(f"example_{name}.csv", (DATA_FOLDER / f"example_{name}.csv").read_bytes())


def reading_options(upload: Upload, prefix: str = "") -> dict[str, Any]:
    """`read_table`'s keywords. `prefix` sets a second file's link keys apart."""
    scope = f"{upload.digest}/"

    def pick(key: str, label: str, help: str, meanings: dict[str, Any]) -> Any:
        options = _GUESS | {name: name.capitalize().replace("-", " ") for name in meanings}
        return meanings.get(controls.choice(prefix + key, label, help, options, scope=scope))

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
    options["header_row"] = controls.number(
        f"{prefix}header",
        "Header row",
        "The row of the file that holds the column names, from 1. Enter 0 if there is none.",
        *(None, 0, 1_000_000),
        blank="Guess",
        scope=scope,
    )
    options["separator"] = pick("separator", "Separator", "What divides the cells.", _SEPARATORS)
    options["decimal"] = pick("decimal", "Decimal mark", "As in 1.5 or 1,5.", _DECIMALS)
    encoding = controls.text(
        f"{prefix}encoding", "Encoding", "Such as utf-8, cp1252 or cp949.", "Guess", scope=scope
    )
    help = "Whether 01/02/2024 is 1 February or January 2, where the dates leave that open."
    options["day_first"] = pick("dates", "Dates", help, _ORDERS)
    return options | {"encoding": encoding.strip() or None}


def reading_slots(upload: Upload, reading: dict[str, Any]) -> dict[str, Any]:
    """The controls that stand for `read_table`'s keywords. The sheet is given by name."""
    sheets, sheet = _sheets(upload), reading["sheet"]
    number = sheets.index(sheet) + 1 if sheet in sheets else sheet
    names = {meaning: name for name, meaning in _SEPARATORS.items()} | {"\t": "tab"}
    slots = {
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
    return {f"{upload.digest}/{key}": value for key, value in slots.items()}


def portable(upload: Upload, options: dict[str, Any]) -> dict[str, Any]:
    """Reading options as a project keeps them: a sheet's name outlasts its number."""
    if upload.project:
        return upload.project.settings.reading | {"missing": options["missing"]}
    sheet = _sheets(upload)[options["sheet"] - 1] if options["sheet"] else None
    return options | {"sheet": sheet}


def further_table(
    slot: str, label: str, conventions: FileConventions, missing: tuple[str, ...] = ()
) -> Table | None:
    """A second file, with its own reading options and the first one's conventions and marks."""
    upload = uploader(slot, label, TABLE_HELP)
    if upload is None:
        return None
    with controls.folded("How this file was read", slot):
        options, notes = reading_options(upload, f"{slot}_"), st.container()
    table = upload.read(conventions, **options | {"missing": (*missing, *options["missing"])})
    with notes:
        show.aside(*table.notes)
    show.warn(table.doubts)
    return table


def _sheets(upload: Upload) -> tuple[str, ...]:
    if upload.sheets is None:
        try:
            upload.sheets = upload.read().sheets
        except InputError:
            upload.sheets = ()
    return upload.sheets


def _table_or_error(
    content: bytes, conventions: FileConventions, options: dict[str, Any]
) -> Table | str:
    """The error is cached too, or a bad file would be read again on every redraw."""
    try:
        return read_like(conventions, io.BytesIO(content), **options)
    except InputError as error:
        return str(error)


def _keep(slot: str) -> None:
    file = st.session_state[slot]
    visit().kept[slot] = Upload.of(file.name, file.getvalue()) if file else None
    controls.assign(**{"example": ""} if file and slot == "file" else {})
