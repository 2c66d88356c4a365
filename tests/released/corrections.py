"""Results that the release got wrong, and that may therefore differ today."""

import math
from typing import NamedTuple


class Correction(NamedTuple):
    """`places` is a regular expression for what differs, written "case: part" as in a failure.

    `most` bounds the change of any one number.
    """

    sections: tuple[str, ...]
    places: str
    reason: str
    most: float = math.inf


CORRECTIONS = {
    "outward rounding": Correction(
        ("estimator", "reopen"),
        "",
        "Ends were moved out by 1e-12 of the prediction, which could be many times the width.",
        most=1e-10,
    ),
}
