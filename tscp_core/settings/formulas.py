"""Totals written as NAME=A+2*B-C."""

import re
from collections.abc import Sequence

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.messages import Message
from tscp_core.settings.rules import Total

_QUOTED = r'"(?:[^"]|"")+"'
NUMBER_PATTERN = r"(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"


def parse_total(formula: str, targets: Sequence[str]) -> Total:
    """Read a formula such as NAME=A+2*B as a total.

    The longest target that fits is meant, and double quotes settle any doubt.
    """
    known = "|".join(map(re.escape, sorted(targets, key=len, reverse=True)))
    term = re.compile(
        rf"\s*([-+]?)\s*(?:({NUMBER_PATTERN})\s*\*\s*)??(?:({known})|({_QUOTED}))\s*(?=[-+]|$)"
    )
    head = re.match(rf"\s*({_QUOTED}|[^=]*[^=\s])\s*=", formula)
    position, weights = head.end() if head else 0, dict[str, float]()
    while head and position < len(formula) and (found := term.match(formula, position)):
        name, size = found[3] or _unquoted(found[4]), float(found[2] or 1)
        weights[name] = weights.get(name, 0) + (-size if found[1] == "-" else size)
        position = found.end()
    if not head or not weights or position < len(formula):
        rest = (
            f" from {wording.quoted(formula[position:])} on" if head and formula[position:] else ""
        )
        raise InputError(
            Message(
                "`total` {formula} cannot be read{rest}. Write NAME=A+B or NAME=2*A-B, with the "
                "targets {targets}.",
                formula=formula,
                rest=rest,
                targets=wording.names(targets),
            )
        )
    return Total(_unquoted(head[1]), tuple(weights.items()))


def formula_of(total: Total) -> str:
    """Return a total written as a formula, such as Net=A - 0.5*B."""
    terms = []
    for name, weight in total.weights:
        factor = "" if abs(weight) == 1 else f"{abs(weight)!r}*"
        terms.append(f"{'-' if weight < 0 else '+'} {factor}{quoted_name(name)}")
    return f"{quoted_name(total.name)}={' '.join(terms).removeprefix('+ ')}"


def quoted_name(text: str) -> str:
    """Return a name as a formula needs it: in double quotes, unless it is a plain word."""
    return text if re.fullmatch(r"[^\W\d]\w*", text) else '"{}"'.format(text.replace('"', '""'))


def _unquoted(text: str) -> str:
    """Return a name from a formula without its double quotes, if it has any."""
    return text[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, text) else text
