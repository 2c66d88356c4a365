"""Text that Markdown shows as it is."""

import re

# Backslashes do not stop links, emoji, icons or arrows from being made out of these.
_STUBBORN = re.compile(r"://|www\.|@|:\S+[:\[]|--|->|<-|<=|>=|~=|mailto:|xmpp:", re.IGNORECASE)
_MARKUP = re.compile(r"[\\`*_{}\[\]<>|~$&]|^[#+=-]|:(?=\w)")
_LIST_NUMBER = re.compile(r"^(\d+)([.)])(?= |$)")


def literal(text: object) -> str:
    words = (_literal_word(word) for word in str(text).split())
    return _LIST_NUMBER.sub(r"\1\\\2", " ".join(words))


def _literal_word(word: str) -> str:
    if not _STUBBORN.search(word):
        return _MARKUP.sub(r"\\\g<0>", word)
    fence = "`" * (1 + max(map(len, re.findall("`+", word)), default=0))
    return f"{fence} {word} {fence}"
