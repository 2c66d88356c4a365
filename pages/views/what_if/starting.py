"""The profiler: the row that it starts from, and the changes made to that row."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from pages.shared import controls
from pages.shared.choices import UNSET, Scope, Slot
from pages.shared.setup import Setup
from pages.shared.state import choose, choose_in, chosen, notify, remembered, visit
from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.operating.region import held_setting
from tscp_core.profiler.balance import FixedSum, changed
from tscp_core.profiler.cases import Value, Values
from tscp_core.profiler.profile import Profiler
from tscp_core.profiler.starts import place_by_name, row_names

_TYPICAL, _HANDED = "typical", "handed"
_MOST_IN_A_MENU = 2000
_LABEL, _HELP = "Start from", "The row whose inputs you move. It stays in the figure, in grey."


@dataclass(frozen=True, eq=False)
class Start:
    """The row that the profiler starts from, and the slot that holds the changes to it.

    The changes belong to that row, and are kept for it if another is chosen in between.
    """

    values: Values
    slot: Slot
    knowable: tuple[str, ...]
    mixtures: Sequence[FixedSum]

    @property
    def now(self) -> Values:
        """The row's values with the visitor's changes, and with any targets that are known."""
        changes = chosen(self.slot, {})
        now = {name: changes.get(name, value) for name, value in self.values.items()}
        return now | {n: changes[n] for n in self.knowable if changes.get(n) is not None}

    def change(self, changes: Values) -> None:
        choose({self.slot: chosen(self.slot, {}) | changes})

    def move(self, name: str, value: Value) -> None:
        """Change one input. If it is a share of a mixture, the other shares are rescaled."""
        self.change(changed(self.mixtures, self.now, {name: value}))


def hand_over(setup: Setup, name: str, row: pd.DataFrame) -> None:
    """Make the profiler start from a row that another page has picked.

    The row itself is kept, since it may be from a second file.
    """
    scope = setup.scope
    visit().kept[f"{scope} handed row"] = name, row
    choose_in(what_if="profile")
    choose(
        {
            Slot("from", scope): _HANDED,
            Slot("from name", scope): UNSET,
            Slot("changes", scope, _HANDED): UNSET,
        }
    )


def choose_start(setup: Setup, profiler: Profiler) -> Start:
    """Draw the choice of the row to start from, and return that start."""
    scope, table = setup.scope, setup.table.table if setup.table else None
    name, handed = visit().kept.get(f"{scope} handed row", ("", pd.DataFrame()))
    options = {_TYPICAL: "A typical row"}
    if set(profiler.names) <= set(handed):
        options[_HANDED] = name
    is_long = table is not None and len(table.frame) > _MOST_IN_A_MENU
    if table is not None and not is_long:
        options |= _menu(setup)
    with controls.drawn(not is_long):
        key = controls.choice("from", _LABEL, _HELP, options, scope=scope)
    if is_long:
        key = _typed(setup, options[key]) or key
    if key == _TYPICAL:
        values = profiler.typical
        _take_up_the_held(scope, profiler)
    elif key == _HANDED:
        values = profiler.values_of(handed)
    else:
        assert table is not None
        values = profiler.values_of(table.frame.iloc[[int(key) - 1]])
    return Start(values, Slot("changes", scope, key), profiler.knowable, profiler.mixtures)


def _take_up_the_held(scope: Scope, profiler: Profiler) -> None:
    """Move to the setting that a project's map or window was around. Its values may be text."""
    if held := chosen(Slot("held", scope)):
        try:
            choose({Slot("changes", scope, _TYPICAL): held_setting(profiler, held)})
        except InputError as error:
            notify(f"The project's setting of the inputs cannot be used. {error}")
        choose({Slot("held", scope): UNSET})


def _menu(setup: Setup) -> dict[str, str]:
    """Return the labels of the table's rows, keyed by number so that a link holds no name."""
    opened, used = setup.table, tuple(setup.settings.columns)
    assert opened is not None

    def make() -> dict[str, str]:
        names, numbers = row_names(opened.table, used), range(1, len(opened.table.frame) + 1)
        return {
            str(n): f"Row {n}" if names is None else f"{names[n - 1]} (row {n})" for n in numbers
        }

    return remembered("row names", (opened.identity, used), make)


def _typed(setup: Setup, otherwise: str) -> str | None:
    """Draw a field for a row's name or number, and return that row's number as text, or None."""
    assert setup.table is not None
    table, help = setup.table.table, f"{_HELP} Type its name or its number."
    with controls.linked(False):
        text = controls.text("from name", _LABEL, help, otherwise, scope=setup.scope).strip()
    if not text:
        return None
    if (place := place_by_name(table, text, setup.settings.columns)) is not None:
        return str(place + 1)
    if text.isdecimal() and 1 <= int(text) <= len(table.frame):
        return str(int(text))
    notify(
        f"No row is called {wording.quoted(text)}. Type a name as it is in the file, or a number "
        f"up to {len(table.frame):,}."
    )
    return None
