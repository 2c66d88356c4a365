"""Text that Markdown shows as it is."""

import re

from pages.shared.control_names import CONTROL_NAMES
from tscp_core.errors import InputError
from tscp_core.messages import spelled

# Backslashes do not stop links, emoji, icons or arrows from being made out of these.
_STUBBORN = re.compile(r"://|www\.|@|:\S+[:\[]|--|->|<-|<=|>=|~=|mailto:|xmpp:", re.IGNORECASE)
_MARKUP = re.compile(r"[\\`*_{}\[\]<>|~$&]|^[#+=-]|:(?=\w)")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= |$)")


def for_the_page(text: object) -> str:
    """Return a text, message or error as plain text, with each setting named by its control."""
    message = text.message if isinstance(text, InputError) else text
    return spelled(message, CONTROL_NAMES.__getitem__)


def literal(text: object) -> str:
    """Return what `for_the_page` does, escaped so that Markdown finds no markup in it."""
    words = (_literal_word(word) for word in for_the_page(text).split())
    return _LIST_NUMBER.sub(r"\1\\\2", " ".join(words))


def _literal_word(word: str) -> str:
    """Return one word escaped for Markdown, as code if backslashes would not be enough."""
    if not _STUBBORN.search(word):
        return _MARKUP.sub(r"\\\g<0>", word)
    fence = "`" * (1 + max(map(len, re.findall("`+", word)), default=0))
    return f"{fence} {word} {fence}"
