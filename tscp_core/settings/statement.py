"""A sentence on what the table was taken to mean, with the ways to take it otherwise."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from tscp_core.messages import joined
from tscp_core.settings.remedy import Remedy
from tscp_core.settings.settings import Changes, Settings

# Settings that a question can be about. Naming one answers its question.
ANSWERED_BY_NAMING = ("layout", "gaps", "features")
# A question about cells such as ND stays for as long as any target has such cells.
QUESTIONS = (*ANSWERED_BY_NAMING, "detection_limit")


@dataclass(frozen=True, eq=False)
class Statement:
    """One thing that was understood of a table, or a question that the table leaves open.

    Attributes:
        alternatives: The other readings. For a question, all of its answers.
        question: If it is a question, the setting that answers it.
    """

    text: str
    alternatives: tuple[Remedy, ...] = ()
    question: str | None = None

    def described(self, settings: Settings, spell: Callable[[Changes], str]) -> str:
        """Return the sentence, followed by each other reading and what `spell` writes for it."""
        others = self.alternatives
        if not self.question:
            others = tuple(replace(each, text=f"Or {_lower(each.text)}") for each in others)
        return joined([self.text, *(each.described(settings, spell) for each in others)])


def _lower(sentence: str) -> str:
    """Return a sentence with its first letter in lower case."""
    return sentence[0].lower() + sentence[1:]
