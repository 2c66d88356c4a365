"""Which column holds a target's prediction, judged by the names."""

import re
from collections.abc import Sequence
from itertools import takewhile

_WORDS = {
    "prediction": ("prediction", "predicted", "predict", "pred", "forecast", "hat", "estimate"),
    "scale": ("scale", "sd", "std", "sigma"),
    "lower": ("lower", "low", "lo", "lwr", "q025", "q05", "q5", "q10", "p05", "p5", "p10"),
    "upper": ("upper", "high", "hi", "upr", "q975", "q95", "q90", "p95", "p90"),
}
_ACTUAL = re.compile(r"^(actual|observed|true)|(actual|observed|true)$")


class Pairing:
    """Pairs "Sales" or "sales_actual" with "Sales_prediction", "predicted sales" and the like."""

    def __init__(self, columns: Sequence[str]) -> None:
        self._columns = set(columns)
        self._by_letters: dict[str, list[str]] = {}
        for name in columns:
            self._by_letters.setdefault(_letters(name), []).append(name)

    def find(self, target: str, role: str) -> str | None:
        """Return the column that plays this role for the target, or None unless just one does."""
        if f"{target}_{role}" in self._columns:
            return f"{target}_{role}"
        stems = {_letters(target), _ACTUAL.sub("", _letters(target))}
        spellings = {
            spelling
            for stem in stems
            for word in _WORDS[role]
            for spelling in (stem + word, word + stem)
        }
        # In y_true_1 or y_1, the word belongs in the middle.
        parts = [
            part
            for part in re.findall(r"[^\W\d_]+|\d+", target.casefold())
            if not _ACTUAL.fullmatch(part)
        ]
        for cut in range(1, len(parts)):
            spellings |= {"".join([*parts[:cut], word, *parts[cut:]]) for word in _WORDS[role]}
        found = {name for key in spellings for name in self._by_letters.get(key, ())} - {target}
        return found.pop() if len(found) == 1 else None


def _letters(name: str) -> str:
    """Return a name in lower case, with only its letters and digits."""
    return "".join(character for character in name.casefold() if character.isalnum())


def last_family(columns: Sequence[str]) -> list[str]:
    """Return the last columns, as far as they are named alike, such as G1, G2 and G3."""
    stems = [re.sub(r"\d+$|[\W_]+[^\W_]+$", "", name) for name in columns]
    count = len(list(takewhile(lambda stem: stem and stem == stems[-1], reversed(stems))))
    return list(columns[len(columns) - count :])
