"""From --limit, --only, --whole and --total to what they say about the targets."""

import re
from argparse import Namespace
from collections.abc import Sequence
from typing import Any

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.intervals.rules import About, Total

_QUOTED = r'"(?:[^"]|"")+"'
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def about_targets(arguments: Namespace) -> tuple[tuple[str, About], ...]:
    fields: dict[str, dict[str, Any]] = {}

    def note(flag: str, target: str, **values: Any) -> None:
        if values.keys() & fields.setdefault(target, {}):
            raise InputError(f"{flag} is given twice for {target}. Say it all in one flag.")
        fields[target] |= values

    for flag in arguments.limit:
        target, _, span = flag.rpartition("=")
        try:
            low, high = span.split(":")
            ends = {end: float(text) for end, text in (("lowest", low), ("highest", high)) if text}
        except ValueError:
            raise InputError(
                f"--limit {flag} cannot be read. Write TARGET=LOW:HIGH, such as Sales=0: or "
                "Share=0:1."
            ) from None
        note("--limit", target, **ends)
    for flag in arguments.only:
        target, _, side = flag.rpartition("=")
        if not target or side not in ("lower", "upper"):
            raise InputError(f"--only {flag} cannot be read. Write TARGET=upper or TARGET=lower.")
        note("--only", target, side=side)
    for target in dict.fromkeys(arguments.whole):
        note("--whole", target, whole=True)
    return tuple((target, About(**values)) for target, values in fields.items())


def parse_total(flag: str, targets: Sequence[str]) -> Total:
    """NAME=A+2*B-C. The longest target that fits is meant, and double quotes settle any doubt."""
    known = "|".join(map(re.escape, sorted(targets, key=len, reverse=True)))
    term = re.compile(
        rf"\s*([-+]?)\s*(?:({_NUMBER})\s*\*\s*)??(?:({known})|({_QUOTED}))\s*(?=[-+]|$)"
    )
    head = re.match(rf"\s*({_QUOTED}|[^=]*[^=\s])\s*=", flag)
    position, weights = head.end() if head else 0, dict[str, float]()
    while head and position < len(flag) and (found := term.match(flag, position)):
        name, size = found[3] or _unquoted(found[4]), float(found[2] or 1)
        weights[name] = weights.get(name, 0) + (-size if found[1] == "-" else size)
        position = found.end()
    if not head or not weights or position < len(flag):
        rest = f" from {wording.quoted(flag[position:])} on" if head and flag[position:] else ""
        raise InputError(
            f"--total {flag} cannot be read{rest}. Write NAME=A+B or NAME=2*A-B, with the targets "
            f"{wording.names(targets)}."
        )
    return Total(_unquoted(head[1]), tuple(weights.items()))


def _unquoted(text: str) -> str:
    return text[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, text) else text
