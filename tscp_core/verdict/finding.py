"""What a check reports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum

from tscp_core.messages import joined
from tscp_core.methods.ranks import Index
from tscp_core.settings.remedy import Remedy
from tscp_core.settings.settings import Changes, Settings


class Grade(IntEnum):
    """How grave a finding is. Advice is about width or evenness, and leaves the verdict sound."""

    FINE = 0
    ADVICE = 1
    DOUBTFUL = 2
    UNRELIABLE = 3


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
        """Return the text and the remedies, with each remedy's settings written by `spell`."""
        return joined([self.text, *(each.described(settings, spell) for each in self.remedies)])
