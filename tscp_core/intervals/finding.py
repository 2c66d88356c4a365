"""What a check reports."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from tscp_core.intervals.settings import Changes, Settings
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

    def applied_to(self, settings: Settings) -> Settings:
        """A remedy's limits are lower ones, and join the limits that there are."""
        limits = dict(settings.limit)
        for name, (low, _) in self.changes.get("limit", {}).items():
            limits[name] = low, limits.get(name, (None, None))[1]
        return settings.changed({**self.changes, "limit": limits})


@dataclass(frozen=True, eq=False)
class Finding:
    """`flags` gives a reason, and the positions of the rows to predict that it applies to."""

    grade: Grade
    text: str
    remedies: tuple[Remedy, ...] = ()
    flags: Mapping[str, Index] = field(default_factory=dict)
