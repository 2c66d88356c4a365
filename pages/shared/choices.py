"""Everything that one visitor has chosen, as a single value.

A choice is stored under names: that of its control, of its file, and of its target if it has one.
Whatever is not stored follows its default. Widgets show this value and propose changes to it, and
the result, the link and a saved project are all made from it.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

from tscp_core.studies.pins import Pin


class Scope(NamedTuple):
    """The data that a choice applies to.

    Attributes:
        file: Identifies an upload or an example. Empty for the simulator and the public data sets.
        part: Names one table, or one task such as reading the file. Empty for a choice that does
            not depend on any columns, such as the coverage or the model.
    """

    file: str = ""
    part: str = ""


GENERAL = Scope()
LESSON_SCOPE = Scope(part="lessons")


class Slot(NamedTuple):
    """The name of one choice. `subject` tells apart its copies, such as each target's limit."""

    name: str
    scope: Scope = GENERAL
    subject: str | int = ""


# As the new value of a slot, this removes the choice, so that the default applies again.
UNSET: Any = object()


@dataclass(frozen=True)
class Choices:
    """The values that a visitor has chosen, and the scenarios that they have pinned."""

    values: Mapping[Slot, Any] = field(default_factory=dict)
    pins: tuple[Pin, ...] = ()

    def changed(self, changes: Mapping[Slot, Any]) -> "Choices":
        """Return these choices with some slots set to new values, or to `UNSET`."""
        values = {**self.values, **changes}
        return replace(self, values={slot: v for slot, v in values.items() if v is not UNSET})

    def only(self, is_kept: Callable[[Slot], bool]) -> "Choices":
        """Return these choices without the slots that fail a test."""
        return replace(self, values={slot: v for slot, v in self.values.items() if is_kept(slot)})

    def copied(self, source: Scope, destination: Scope) -> dict[Slot, Any]:
        """Return the changes that would give another scope all the choices of this one."""
        return {
            Slot(slot.name, destination, slot.subject): value
            for slot, value in self.values.items()
            if slot.scope == source
        }
