"""What the user can do about a problem, as a change to the settings where there is one."""

from collections.abc import Callable
from dataclasses import dataclass, field

from tscp_core.messages import Message, Setting, joined
from tscp_core.settings.settings import USUAL, Changes, Settings


@dataclass(frozen=True, eq=False)
class Remedy:
    """Something that the user can do about a problem.

    With `changes`, the product can apply it: a page offers a button, and the command flags.
    """

    text: str
    changes: Changes = field(default_factory=dict)

    @property
    def sentence(self) -> str:
        """The text with a full stop, which the label of a button lacks."""
        return self.text if self.text.endswith(".") else Message("{text}.", text=self.text)

    def applied_to(self, settings: Settings) -> Settings:
        """Return the settings with this remedy's changes.

        Its limits are lower limits, and are merged with those that are already set.
        """
        limits = dict(settings.limit)
        for name, (low, _) in self.changes.get("limit", {}).items():
            limits[name] = low, limits.get(name, (None, None))[1]
        return settings.changed({**self.changes, "limit": limits})

    def described(self, settings: Settings, spell: Callable[[Changes], str]) -> str:
        """Return the remedy as a sentence that says which settings to add, and which to leave out.

        `spell` writes the settings to add.
        """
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
