"""From the flags to settings, and reading a file by them."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.methods.registry import EVERY_ROW
from tscp_core.project.file import SUFFIX
from tscp_core.settings.settings import USUAL, Settings
from tscp_core.sources.reading import FileConventions, Table, read_like


def given_settings(arguments: Namespace) -> dict[str, Any]:
    """A flag gives the setting of its own name. `--method` is left to each command."""
    given = {
        name: tuple(value) if isinstance(value, list) else value
        for name, value in vars(arguments).items()
        if name in USUAL.values and name != "method" and value not in (None, [])
    }
    if getattr(arguments, "shares", None) == []:
        given["shares"] = ()
    if given.get("split") == EVERY_ROW:
        del given["split"]
        given["every_row"] = True
    for name in given.keys() & {"limit", "goal"}:
        given[name] = _ends(f"--{name}", given[name])
    if "only" in given:
        given["only"] = _sides(given["only"])
    return given


def read(path: str, settings: Settings, notes: list[str], like: Table | None = None) -> Table:
    if path.lower().endswith(SUFFIX):
        raise InputError(
            f"{path} is a project, not a table. Open it with tscp intervals --project."
        )
    table = read_like(like.conventions if like else FileConventions(), path, **settings.reading)
    notes += (Message("{file}: {note}", file=Path(path).name, note=note) for note in table.notes)
    return table


def _ends(flag: str, texts: tuple[str, ...]) -> dict[str, tuple[float | None, float | None]]:
    """A target's two ends may come in one flag or in two."""
    ends: dict[str, dict[int, float]] = {}
    for text in texts:
        target, _, span = text.rpartition("=")
        try:
            low, high = span.split(":")
            given = {side: float(end) for side, end in enumerate((low, high)) if end}
        except ValueError:
            raise InputError(
                f"{flag} {text} cannot be read. Write TARGET=LOW:HIGH, such as Sales=0: or "
                "Share=0:1."
            ) from None
        if given.keys() & ends.setdefault(target, {}):
            raise InputError(f"{flag} is given twice for {target}. Say it all in one flag.")
        ends[target] |= given
    return {target: (given.get(0), given.get(1)) for target, given in ends.items()}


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
