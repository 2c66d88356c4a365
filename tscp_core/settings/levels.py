"""Several levels of coverage from one fit, and what a level is to mean."""

import math
from typing import Any

from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.ranks import complement

ALL, EACH = "all", "each"
COVERS = {ALL: "All together", EACH: "Each by itself"}
MOST_LEVELS = 9


def with_levels(given: dict[str, Any]) -> dict[str, Any]:
    """Return given settings in which `alpha` is that of the highest level.

    `level` then holds all the levels, in percent and from the lowest, or none if there is only one.
    """
    if not given.get("level"):
        return given
    levels = sorted({float(f"{level:.12g}") for level in given["level"]})
    if not all(1 < level < 100 for level in levels) or len(levels) > MOST_LEVELS:
        raise InputError(
            Message(
                "`level` takes up to {most} percentages above 1 and below 100, such as 50 80 95.",
                most=MOST_LEVELS,
            )
        )
    alpha = complement(levels[-1] / 100)
    if not math.isclose(given.get("alpha", alpha), alpha):
        raise InputError(Message("`level` and `alpha` both set the coverage. Give only one."))
    return given | {"alpha": alpha, "level": tuple(levels) if len(levels) > 1 else ()}
