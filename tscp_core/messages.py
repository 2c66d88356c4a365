"""Sentences that name settings, which Python, the command and the pages each spell their own way.

One setting is the keyword `split_column` in Python, the flag --split-column in the command, and the
control "Order by" on a page. A `Message` keeps the settings that it names apart from its text. So
each of these can put in its own name without searching the text, which may quote a user's columns.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from string import Formatter
from typing import Any


@dataclass(frozen=True)
class Setting:
    """A setting that a message names. `name` is its field in `Settings`."""

    name: str


class Message(str):
    """A string that knows which of its words are settings. It reads as it should in Python.

    The template names settings in backticks, and must be a constant. Everything else goes in
    through its `{fields}`, and is never searched for backticks. A field's value may be a `Setting`
    or another message, whose settings are kept.

    Any string operation, such as an f-string, gives a plain string without the settings. Put
    messages together with a template or with `joined`.

    >>> message = Message("{column} repeats. See `series`.", column="the `seed` lot")
    >>> spelled(message, lambda name: f"--{name}")
    'the `seed` lot repeats. See --series.'
    """

    parts: tuple[str | Setting, ...]

    def __new__(cls, template: str, /, **values: object) -> "Message":
        """Build a message from a template and the values of its fields."""
        return _from_parts(_filled_in(template, values))

    def __reduce__(self) -> tuple[Any, ...]:
        """Pickle a message by its parts, so that its settings survive."""
        # By default the finished text would be read as a template again, users' text and all.
        return _from_parts, (self.parts,)


def joined(pieces: Iterable[str | Setting], separator: str = " ") -> Message:
    """Return the pieces as one message, as `str.join` would, but with their settings kept."""
    parts: list[str | Setting] = []
    for position, piece in enumerate(pieces):
        if position:
            parts.append(separator)
        parts += _parts_of(piece)
    return _from_parts(parts)


def spelled(text: object, name_of: Callable[[str], str]) -> str:
    """Return a message as a plain string, with each setting under the name that `name_of` gives.

    Anything but a message is only converted to a string.
    """
    return _written(_parts_of(text), name_of)


def for_a_reader(text: object) -> str:
    """Return a message with its settings in plain words, for the report and the workbook."""
    return spelled(text, in_words)


def in_words(setting: str) -> str:
    """Return the name of a setting for someone who has no keyword, flag or control for it."""
    return f"“{setting.replace('_', ' ')}”"


def _filled_in(template: str, values: dict[str, object]) -> Iterator[str | Setting]:
    """Yield a template's pieces of text and its settings, with the fields filled in."""
    for text, field, number_format, _ in Formatter().parse(template):
        for position, piece in enumerate(text.split("`")):
            is_in_backticks = position % 2 == 1
            yield Setting(piece) if is_in_backticks else piece
        if field is not None:
            value = values[field]
            yield from _parts_of(format(value, number_format) if number_format else value)


def _parts_of(value: object) -> tuple[str | Setting, ...]:
    """Return a message's parts, or any other value as a single part."""
    if isinstance(value, Message):
        return value.parts
    return (value if isinstance(value, Setting) else str(value),)


def _from_parts(parts: Iterable[str | Setting]) -> Message:
    """Return the message that is made of these texts and settings."""
    kept = tuple(parts)
    message = str.__new__(Message, _written(kept, lambda name: f"`{name}`"))
    message.parts = kept
    return message


def _written(parts: Iterable[str | Setting], name_of: Callable[[str], str]) -> str:
    """Join a message's parts into a plain string, with each setting as `name_of` writes it."""
    return "".join(name_of(part.name) if isinstance(part, Setting) else part for part in parts)
