"""From what the user asked for to complete settings. Every guess and default is made here."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from tscp_core.choosing.choosing import choose
from tscp_core.choosing.guesses import Guesses
from tscp_core.choosing.settling import completed, for_targets, for_updated_table, without_orphans
from tscp_core.choosing.statements import statements
from tscp_core.choosing.understanding import meaning_choices, usual_layout
from tscp_core.errors import InputError
from tscp_core.intervals.series_rows import further_rows_for
from tscp_core.intervals.target_kinds import with_limits
from tscp_core.messages import Message, Setting, joined
from tscp_core.modeling.models import AUTOMATIC
from tscp_core.settings.formulas import parse_total
from tscp_core.settings.settings import USUAL, Changes, Settings
from tscp_core.settings.statement import ANSWERED_BY_NAMING, QUESTIONS, Statement
from tscp_core.sources.layouts.arranged import Arranged
from tscp_core.sources.reading import Table


@dataclass(frozen=True, eq=False)
class Saved:
    """The settings that a project holds, the table that they were made for, and what is open."""

    settings: Settings
    table: Table
    questions: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Resolved:
    """Settings that leave nothing open, for one table.

    Attributes:
        arranged: The table as it was read, and as it would be rearranged.
        chosen: The settings that were chosen for the user.
        notes: What the user should know about how the table and the settings were taken.
        answered: The settings that leave no question about the table's meaning open.
    """

    arranged: Arranged
    settings: Settings
    chosen: dict[str, Any]
    notes: list[str]
    answered: frozenset[str]

    @property
    def table(self) -> Table:
        """The table in the layout that the settings ask for."""
        return self.arranged.under(self.settings.layout)

    @cached_property
    def statements(self) -> list[Statement]:
        """What the table was taken to mean, and any question that is still open."""
        return statements(self.arranged, self.settings, self.answered)

    @property
    def sentences(self) -> tuple[str, ...]:
        """The statements alone, for a reader who cannot change them."""
        return tuple(each.text for each in self.statements if not each.question)

    def further(self, new: Table) -> Table:
        """Return further rows, such as those to predict, in the form of the table's own."""
        settings = self.settings
        new = self.arranged.further(new.under_names(settings.columns), settings.layout)
        return further_rows_for(new, self.table, settings)


def resolve(
    table: Table,
    given: Changes,
    saved: Saved | None = None,
    *,
    auto: bool = False,
    new: Table | None = None,
) -> Resolved:
    """Complete the settings that the user gave, or refuse them.

    The `given` settings go before a project's `saved` ones. With `auto`, whatever both leave open
    is chosen to suit the table. The `new` rows only help to guess what the rows to come will be.
    """
    notes: list[str] = []
    # A total may be a formula, which can only be read once the targets are known.
    changes = {**given, "total": ()} if "total" in given else given
    named = saved.settings.changed(changes) if saved else Settings(**changes)
    arranged, chosen = Arranged.of(table.under_names(named.columns)), dict[str, Any]()
    if not (saved or named.layout) and (layout := usual_layout(arranged, named, auto=auto)):
        chosen["layout"] = layout
    layout = chosen.get("layout", named.layout)
    table = arranged.under(layout)
    new = arranged.further(new.under_names(named.columns), layout) if new else None
    if named.ahead and given.get("recent") is False:
        notes.append(_ahead_without_recent_values(given))
    if auto and not saved:
        guesses = Guesses(with_limits(table, named))
        chosen |= choose(guesses, changes, new.frame if new else None, notes)
    if auto and saved:
        notes.append("A project holds every setting, so nothing was left to choose.")
    settings = _over_saved(saved, changes, table, notes) if saved else replace(named, **chosen)
    settings = completed(settings, table, notes, new)
    if not saved or "per" in given:
        more = meaning_choices(table, settings, given, auto=auto and not saved)
        settings, chosen = replace(settings, **more), chosen | more
    if "total" in given:
        totals = (
            parse_total(total, settings.targets) if isinstance(total, str) else total
            for total in given["total"]
        )
        settings = replace(settings, total=tuple(totals))
    if saved:
        settings = without_orphans(settings, given, notes)
    asked = saved.questions if saved else QUESTIONS
    answered = frozenset({*QUESTIONS} - {*asked} | given.keys() & ANSWERED_BY_NAMING)
    return Resolved(arranged, settings, chosen, notes, answered)


def _over_saved(saved: Saved, changes: Changes, table: Table, notes: list[str]) -> Settings:
    """Return a project's settings with the changes, fitted to a table that may be a newer one."""
    before = saved.settings
    if "targets" in changes:
        before = for_targets(before, changes["targets"])
    earlier = Arranged.of(saved.table).under(before.layout) if before.layout else saved.table
    if not table.frame.columns.equals(earlier.frame.columns):
        before = for_updated_table(before, table, earlier, notes)
    settings = before.changed(changes)
    dropped = [
        Setting(name)
        for name, value in settings.unlike(before).items()
        if name not in changes and value == getattr(USUAL, name)
    ]
    if dropped:
        notes.append(
            Message(
                "These settings of the project do not go with what was given, and are left out: "
                "{settings}.",
                settings=joined(dropped, ", "),
            )
        )
    return settings


def _ahead_without_recent_values(given: Changes) -> Message:
    """Refuse `ahead` with `recent=False`, or return a note if release 1.2's page wrote the call."""
    reason = Message("`ahead` forecasts each series from its recent values")
    if (given.get("model"), given.get("residual")) == (AUTOMATIC.key, AUTOMATIC.residual):
        return Message("{reason}, so turning `recent` off has no effect.", reason=reason)
    raise InputError(
        Message(
            "{reason}, so `recent` cannot be off. Leave out `recent`. To predict later rows from "
            "their features alone, leave out `ahead` and give them as new rows.",
            reason=reason,
        )
    )
