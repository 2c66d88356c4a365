"""From the flags to settings, and reading a file by them."""

import csv
import math
from argparse import Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from tscp_core.errors import InputError
from tscp_core.messages import Message, Setting
from tscp_core.methods.checks import as_fraction
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.project.file import SUFFIX
from tscp_core.settings.levels import with_levels
from tscp_core.settings.settings import USUAL, Settings
from tscp_core.sources.reading import FileConventions, Table, read_like
from tscp_core.sources.targets.number import Ends


def given_settings(arguments: Namespace) -> dict[str, Any]:
    """Return the settings that the flags give. `--method` is left to each command."""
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
    for name in given.keys() & _BY_TARGET:
        flag = f"--{name.replace('_', '-')}"
        given[name] = _by_target(flag, given[name], given.get("targets", ()), *_BY_TARGET[name])
    if "chance" in given:
        as_fraction(given["chance"], Setting("chance"), 0.9)
    return with_levels(given)


def read(path: str, settings: Settings, notes: list[str], like: Table | None = None) -> Table:
    """Return the table in a file, and add the reader's guesses to `notes`."""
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
    """Return each target's two ends, from flags such as TARGET=LOW:HIGH.

    The ends may come in one flag or in two. Those of a goal may be labels.
    """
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


def _by_target(
    flag: str,
    texts: tuple[str, ...],
    targets: Sequence[str],
    parse: Callable[[str], Any],
    how_to_write: str,
) -> dict[str, Any]:
    """Return each target's value from flags such as TARGET=VALUE. `parse` may give None."""
    values = {}
    for text in texts:
        target, rest = _cut(text, targets)
        if not target or (value := parse(rest)) is None:
            raise InputError(f"{flag} {text} cannot be read. Write {how_to_write}.")
        if target in values:
            raise InputError(f"{flag} is given twice for {target}. Say it all in one flag.")
        values[target] = value
    return values


def _grades(text: str) -> tuple[str, ...] | None:
    """Return the grades in a list. One with a comma in it stands in double quotes, as in a CSV."""
    (cells,) = csv.reader([text.replace("\n", " ").replace("\r", " ")], skipinitialspace=True)
    grades = tuple(cell.strip() for cell in cells)
    return grades if len(grades) >= 2 and all(grades) else None


def _finite_number(text: str) -> float | None:
    number = _number_or_text(text)
    return number if isinstance(number, float) and math.isfinite(number) else None


def _side(text: str) -> str | None:
    return text if text in ("lower", "upper") else None


_BY_TARGET: dict[str, tuple[Callable[[str], Any], str]] = {
    "order": (_grades, "the grades from the lowest to the highest, as in Grade=low,medium,high"),
    "detection_limit": (_finite_number, "TARGET=LIMIT, such as Lead=0.05"),
    "hold": (str, "INPUT=VALUE, such as Heat=180"),
    "only": (_side, "TARGET=upper or TARGET=lower"),
}
