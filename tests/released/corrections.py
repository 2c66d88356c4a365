"""Results that the release got wrong, and that may therefore differ today."""

from typing import NamedTuple


class Correction(NamedTuple):
    """`places` is a regular expression for what differs, written "case: part" as in a failure."""

    section: str
    places: str
    reason: str


CORRECTIONS: dict[str, Correction] = {}
