"""What opening a file does to the visitor's choices.

A project replaces them. An updated table takes over those of the table before it. Any other new
file starts with the coverage, the seed and the like that were in use.
"""

from dataclasses import dataclass
from typing import Any

from pages.shared import controls, links, uploads
from pages.shared.choices import GENERAL, UNSET, Choices, Slot
from pages.shared.from_settings import choices_of
from pages.shared.roles import OpenTable
from pages.shared.state import choose, chosen, is_chosen, notify, redraw, visit
from pages.shared.uploads import Upload
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.modeling.models import MODELS
from tscp_core.settings.statement import QUESTIONS
from tscp_core.studies.pins import Pin

_SHARED_COLUMNS = 0.8
_TUNING = [setting.key for family in MODELS.values() for setting in family.settings]
_FOR_ANY_DATA = {"coverage", "seed", "methods", "quantiles", *_TUNING}
_MOST_NAMED = 20


@dataclass(frozen=True, eq=False)
class _LastTable:
    """The upload that was last read, with the options that it was read by."""

    upload: Upload
    opened: OpenTable
    reading: dict[str, Any]


def answered(upload: Upload) -> Slot:
    """Return the slot that says who answered an upload's questions: visitor, link or file."""
    return Slot("answered", upload.reading_scope)


def open_upload(upload: Upload) -> None:
    """Give an upload its choices if it is new. Call this before any of its controls is declared."""
    link, opened = visit().link, Slot("opened", upload.reading_scope)
    is_first = link.first_upload is None
    links.tie_to_file(upload.digest, upload.id)
    if project := upload.project:
        saved = choices_of(project.settings, upload, upload.table_scope(None), upload.scope)
        settled = [name for name in QUESTIONS if name not in project.questions]
        saved[Slot("settled", upload.table_scope(None))] = settled
        redraw().saved = saved
        if chosen(opened) != upload.id:
            _open_project(upload, saved | {opened: upload.id}, is_first)
    elif not is_chosen(opened):
        choose(_inherited(upload))
        if (last := visit().kept.get("last table")) and not upload.is_example:
            _carry_over(last, upload)
        # Last, so that all this is done again if a click interrupts the reading of the file.
        choose({opened: upload.id})
    if not is_chosen(answered(upload)):
        if link.answers_questions and not link.is_for_other_file:
            choose({answered(upload): "link"})
        elif upload.is_example:
            choose({answered(upload): "file"})


def remember(upload: Upload, opened: OpenTable, reading: dict[str, Any]) -> None:
    """Note the table that was just read, in case the next upload is an update of it."""
    visit().kept["last table"] = _LastTable(upload, opened, reading)


def _open_project(upload: Upload, saved: dict[Slot, Any], is_first: bool) -> None:
    """Replace the visitor's choices and pins with a project's."""
    current, project = visit(), upload.project
    assert project is not None
    # What stays has no effect on a file: the open view, the lessons, and the simulator's settings.
    values = dict(current.choices.only(lambda slot: not slot.scope.file).values) | saved
    values |= {Slot("cases", upload.table_scope(None)): project.cases, answered(upload): "file"}
    current.choices = Choices(values, tuple(map(Pin.from_record, project.pins)))
    current.told.clear()

    link = current.link
    link.implied.clear()
    if is_first and link.given.get("file") == links.mark_of(upload.digest):
        # This link was made with this project, and holds what was changed after opening it.
        link.pending |= {key: link.given[key] for key in _FOR_ANY_DATA & link.given.keys()}
    else:
        for slot in saved:
            link.pending.pop(slot.name, None)


def _inherited(upload: Upload) -> dict[Slot, Any]:
    """Return the choices that a new file takes from the data that were in use."""
    current = visit()
    copied = current.choices.copied(current.last_scope, upload.scope)
    last: _LastTable | None = current.kept.get("last table")
    # The simulator's model, or a project's, was not chosen with the visitor's other files in mind.
    if current.last_scope == GENERAL or (last and last.upload.project):
        return {slot: value for slot, value in copied.items() if slot.name in _FOR_ANY_DATA}
    return copied


def _carry_over(last: _LastTable, upload: Upload) -> None:
    """Give an upload the last table's choices, if it has most of that table's columns."""
    old, before = last.opened, visit().choices
    reading = uploads.reading_choices(upload, last.reading)
    choose(reading)
    old_columns = list(old.arranged.original.frame.columns)
    upload.known_columns = tuple(old_columns)
    try:
        with controls.drawn(False):
            options = uploads.reading_options(upload)
        columns = list(upload.read(old.table.conventions, **options).frame.columns)
    except InputError:
        columns = []
    shared = len(set(columns) & set(old_columns)) / len(old_columns)
    has_a_target = not set(columns).isdisjoint(chosen(Slot("targets", old.scope), ()))
    if shared < _SHARED_COLUMNS and not (last.upload.project and has_a_target):
        upload.known_columns = ()
        choose(dict.fromkeys(reading, UNSET))
        return
    upload.conventions, scope = old.table.conventions, upload.table_scope(options["sheet"])
    carried = before.copied(old.scope, scope)
    choose(carried | before.copied(last.upload.scope, upload.scope))
    if answerer := chosen(answered(last.upload)):
        choose({answered(upload): answerer})
    if carried or any(value not in (None, (), []) for value in last.reading.values()):
        notify(f"The settings for {old.name} were kept, by column name.")
    if lost := [name for name in old_columns if name not in columns]:
        notify(f"Not in this file, so no longer used: {wording.names(lost, _MOST_NAMED)}.")
    new = [name for name in columns if name not in old_columns]
    if new and is_chosen(Slot("features", scope)):
        notify(f"New in this file, and not used: {wording.names(new, _MOST_NAMED)}.")
