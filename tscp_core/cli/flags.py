"""From the flags to settings, and reading a file by them."""

import csv
import math
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.project.file import SUFFIX
from tscp_core.settings.levels import with_levels
from tscp_core.settings.settings import USUAL, Settings
from tscp_core.sources.reading import FileConventions, Table, read_like
from tscp_core.sources.targets.number import Ends


def given_settings(arguments: Namespace) -> dict[str, Any]:
    """A flag gives the setting of its own name. `--method` is left to each command."""
    given = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in vars(arguments).items()
        if name in USUAL.values and name != "method" and value not in (None, [])
    }
    given |= {name: () for name in ("shares", "rollup") if getattr(arguments, name, None) == []}
    if given.get("split") == EVERY_ROW:
        del given["split"]
        given["every_row"] = True
    for name in given.keys() & {"limit", "goal"}:
        given[name] = _ends(f"--{name}", given[name], given.get("targets", ()))
    if "order" in given:
        given["order"] = _orders(given["order"], given.get("targets", ()))
    if "detection_limit" in given:
        given["detection_limit"] = _detection_limits(given["detection_limit"])
    if "only" in given:
        given["only"] = _sides(given["only"])
    return with_levels(given)


def read(path: str, settings: Settings, notes: list[str], like: Table | None = None) -> Table:
    if path.lower().endswith(SUFFIX):
        raise InputError(
            f"{path} is a project, not a table. Open it with tscp intervals --project."
        )
    table = read_like(like.conventions if like else FileConventions(), path, **settings.reading)
    notes += (Message("{file}: {note}", file=Path(path).name, note=note) for note in table.notes)
    return table


def _cut(text: str, targets: Sequence[str]) -> tuple[str, str]:
    """Return the target and the rest of TARGET=…, either of which may have = in it."""
    named = max((name for name in targets if text.startswith(f"{name}=")), key=len, default=None)
    target = text.rpartition("=")[0] if named is None else named
    return target, text[len(target) + 1 :]


def _ends(flag: str, texts: tuple[str, ...], targets: Sequence[str]) -> dict[str, Ends]:
    """A target's two ends may come in one flag or in two. Those of a goal may be labels."""
    ends: dict[str, dict[int, float | str]] = {}
    for text in texts:
        target, span = _cut(text, targets)
        is_a_pair, parts = span.count(":") == 1, span.split(":")
        both = [_number_or_text(end) for end in parts] if is_a_pair else [span, span]
        given = {side: end for side, end in enumerate(both) if end != ""}
        has_text = any(isinstance(end, str) for end in given.values())
        if not (target and span) or (has_text and flag != "--goal"):
            raise InputError(
                f"{flag} {text} cannot be read. Write TARGET=LOW:HIGH, such as Sales=0: or "
                "Share=0:1."
            )
        if given.keys() & ends.setdefault(target, {}):
            raise InputError(f"{flag} is given twice for {target}. Say it all in one flag.")
        ends[target] |= given
    return {target: (given.get(0), given.get(1)) for target, given in ends.items()}


def _number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text


def _orders(texts: tuple[str, ...], targets: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """A grade with a comma in it stands in double quotes, as in a CSV."""
    orders = {}
    for text in texts:
        target, listed = _cut(text, targets)
        (cells,) = csv.reader([listed.replace("\n", " ").replace("\r", " ")], skipinitialspace=True)
        grades = tuple(cell.strip() for cell in cells)
        if not target or len(grades) < 2 or not all(grades):
            raise InputError(
                f"--order {text} cannot be read. Write the grades from the lowest to the highest, "
                "as in Grade=low,medium,high."
            )
        if target in orders:
            raise InputError(f"--order is given twice for {target}. Say it all in one flag.")
        orders[target] = grades
    return orders


def _detection_limits(texts: tuple[str, ...]) -> dict[str, float]:
    limits = {}
    for text in texts:
        target, _, number = text.rpartition("=")
        limit = _number_or_text(number)
        if not target or isinstance(limit, str) or not math.isfinite(limit):
            raise InputError(
                f"--detection-limit {text} cannot be read. Write TARGET=LIMIT, such as Lead=0.05."
            )
        if target in limits:
            raise InputError(f"--detection-limit is given twice for {target}. Give it once.")
        limits[target] = limit
    return limits


def _sides(texts: tuple[str, ...]) -> dict[str, str]:
    sides = {}
    for text in texts:
        target, _, side = text.rpartition("=")
        if not target or side not in ("lower", "upper"):
            raise InputError(f"--only {text} cannot be read. Write TARGET=upper or TARGET=lower.")
        if target in sides:
            raise InputError(f"--only is given twice for {target}. Say it all in one flag.")
        sides[target] = side
    return sides
