"""Settings that come with a file: a project's own, or those of the table that it updates."""

from dataclasses import dataclass
from typing import Any

from pages.shared import controls, uploads
from pages.shared.roles import OpenTable
from pages.shared.slots import slots_of
from pages.shared.state import UPLOADS, notify, visit
from pages.shared.uploads import Upload
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.studies.pins import Pin

_SHARED_COLUMNS = 0.8


@dataclass(frozen=True, eq=False)
class LastTable:
    opened: OpenTable
    reading: dict[str, Any]
    is_project: bool
    digest: str


def scope_of(upload: Upload, sheet: object) -> str:
    return f"{upload.digest}/{sheet}/"


def adopt(upload: Upload) -> None:
    """Once for each upload, before its controls are read."""
    kept, values = visit().kept, visit().values
    if kept.get("adopted") is upload:
        return
    last: LastTable | None = kept.get("last table")
    if upload.project:
        values |= slots_of(upload.project.settings, upload, scope_of(upload, None), UPLOADS)
        values[f"{scope_of(upload, None)}cases"] = upload.project.cases
        visit().answered[upload.digest] = "file"
        kept["pins"] = list(map(Pin.from_record, upload.project.pins))
    elif last and not any(slot.startswith(upload.digest) for slot in values):
        _carry_over(last, upload)
    kept["adopted"] = upload


def remember(upload: Upload, opened: OpenTable, reading: dict[str, Any]) -> None:
    visit().kept["last table"] = LastTable(
        opened, reading, upload.project is not None, upload.digest
    )


def _carry_over(last: LastTable, upload: Upload) -> None:
    values, old = visit().values, last.opened
    reading = uploads.reading_slots(upload, last.reading)
    values |= reading
    upload.known_columns = tuple(old.columns)
    try:
        with controls.drawn(False):
            options = uploads.reading_options(upload)
        columns = list(upload.read(old.table.conventions, **options).frame.columns)
    except InputError:
        columns = []
    shared = len(set(columns) & set(old.columns)) / len(old.columns)
    has_a_target = not set(columns).isdisjoint(values.get(f"{old.scope}targets", ()))
    if shared < _SHARED_COLUMNS and not (last.is_project and has_a_target):
        upload.known_columns = ()
        for slot in reading:
            del values[slot]
        return
    upload.conventions, scope = old.table.conventions, scope_of(upload, options["sheet"])
    carried = {
        scope + slot.removeprefix(old.scope): v
        for slot, v in values.items()
        if slot.startswith(old.scope)
    }
    values |= carried
    if answerer := visit().answered.get(last.digest):
        visit().answered[upload.digest] = answerer
    lost, new = (
        [name for name in first if name not in second]
        for first, second in ((old.columns, columns), (columns, old.columns))
    )
    if carried or any(value not in (None, (), []) for value in last.reading.values()):
        notify(f"The settings for {old.name} were kept, by column name.")
    if lost:
        notify(f"Not in this file, so no longer used: {wording.names(lost, 20)}.")
    if new and f"{scope}features" in values:
        notify(f"New in this file, and not used: {wording.names(new, 20)}.")
