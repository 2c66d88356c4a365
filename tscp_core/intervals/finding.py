"""What a check reports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from tscp_core.intervals.settings import USUAL, Changes, Settings
from tscp_core.messages import Message, Setting, joined
from tscp_core.methods.ranks import Index


class Grade(IntEnum):
    """Advice is about width or evenness, and leaves the verdict sound."""

    FINE = 0
    ADVICE = 1
    DOUBTFUL = 2
    UNRELIABLE = 3


@dataclass(frozen=True, eq=False)
class Remedy:
    """With `changes`, the product can apply it: a page offers a button, and the command flags."""

    text: str
    changes: Changes = field(default_factory=dict)

    @property
    def sentence(self) -> str:
        """The text with a full stop, which the label of a button lacks."""
        return self.text if self.text.endswith(".") else Message("{text}.", text=self.text)

    def applied_to(self, settings: Settings) -> Settings:
        """A remedy's limits are lower ones, and join the limits that there are."""
        limits = dict(settings.limit)
        for name, (low, _) in self.changes.get("limit", {}).items():
            limits[name] = low, limits.get(name, (None, None))[1]
        return settings.changed({**self.changes, "limit": limits})

    def described(self, settings: Settings, spell: Callable[[Changes], str]) -> str:
        """With what to add, as `spell` writes it, and the settings to leave out."""
        if not self.changes:
            return self.sentence
        added = {name: value for name, value in self.changes.items() if value is not None}
        after = self.applied_to(settings).unlike(settings)
        dropped = [
            name for name in after if after[name] == USUAL.values[name] and name not in added
        ]
        left_out = [Message("no {setting}", setting=Setting(name)) for name in dropped]
        how = joined(filter(None, [spell(added), *left_out]), ", ")
        return Message("{text} ({how}).", text=self.text, how=how)


@dataclass(frozen=True, eq=False)
class Finding:
    """What one check found, and what to do about it.

    Attributes:
        flags: for each reason to flag a row, the positions of those among the rows to predict.
        reason: the problem in a short sentence. Its check fills in the usual one, and the figure.
        figure: the measurement that failed, as a clause for the banner.
        overall: the words before the overall coverage, where that follows the figure in the banner.
            They say what it counts that the figure does not.
        heading: what a reader sees above the text. Its check fills that in.
    """

    grade: Grade
    text: str
    remedies: tuple[Remedy, ...] = ()
    flags: Mapping[str, Index] = field(default_factory=dict)
    reason: str = ""
    figure: str = ""
    overall: str = "In the overall test"
    heading: str = ""

    def described(self, settings: Settings, spell: Callable[[Changes], str]) -> str:
        return joined([self.text, *(each.described(settings, spell) for each in self.remedies)])
