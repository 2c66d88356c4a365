"""Reading constraints such as `A + 2*B <= 100` from text. Nothing is ever evaluated as code."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from typing import NoReturn

import pandas as pd

from tscp_core import wording
from tscp_core.errors import InputError
from tscp_core.modeling.encoding import holds_text
from tscp_core.operating.constraints import Among, Constraint, Linear, Whole
from tscp_core.profiler.cases import Value
from tscp_core.profiler.dials import values_of
from tscp_core.settings.formulas import NUMBER_PATTERN

MOST_CONSTRAINTS, LONGEST = 100, 2000
_DEEPEST = 20
_EXAMPLES = (
    "Write one such as A + 2*B <= 100, 10 <= A <= 20, A + B + C = 100, A is whole, or Kind in "
    "(red, blue)."
)
_QUOTED = r"""(?:"(?:[^"]|"")+"|'[^']+'|`[^`]+`)"""
_COMPARISON = r"<=|>=|=<|=>|==|≤|≥|<|>|="
_WHOLE = r"(?i:whole(?:\s+numbers?)?|integer|int)"
_SWITCH = {"true": 1.0, "false": 0.0}
# By this part of its range, a sum must stay clear of an end that < or > leaves out.
_CLEARANCE = 1e-5

# The weights of a sum by the inputs' names. Its constant stands under None.
_Terms = dict[str | None, float]


def parse_constraints(texts: Sequence[str], inputs: pd.DataFrame) -> tuple[Constraint, ...]:
    """Return the constraints in these texts. `inputs` has the columns that they may name."""
    texts = [text.strip() for text in texts if text.strip()]
    if len(texts) > MOST_CONSTRAINTS or any(len(text) > LONGEST for text in texts):
        raise InputError(
            f"There is room for {MOST_CONSTRAINTS} constraints of {LONGEST:,} characters each. "
            "Leave some out, or shorten them."
        )
    return tuple(each for text in texts for each in _Reader(text, inputs).constraints())


class _Reader:
    """A recursive-descent parser for one constraint. The longest name that fits is meant."""

    def __init__(self, text: str, inputs: pd.DataFrame) -> None:
        self._text, self._inputs, self._position = text, inputs, 0
        self._meant = _ways_to_name(inputs.columns)
        names = sorted(self._meant, key=len, reverse=True)
        # A column that is named as a number needs quotes, or no number could be written.
        bare = [re.escape(name) for name in names if not re.fullmatch(NUMBER_PATTERN, name)]
        self._name = "|".join([*(rf"{name}(?!\w)" for name in bare), _QUOTED])

    def constraints(self) -> list[Constraint]:
        name, text = f"(?P<name>{self._name})", self._text
        for form in (rf"{name}\s+(?:is\s+)?(?:an?\s+)?{_WHOLE}", rf"{_WHOLE}\s*\(\s*{name}\s*\)"):
            if found := re.fullmatch(form, text):
                return [Whole(text, self._a_number(self._input(found["name"])))]
        ends = rf"(?P<low>[-+]?{NUMBER_PATTERN})\s+and\s+(?P<high>[-+]?{NUMBER_PATTERN})"
        if found := re.fullmatch(rf"{name}\s+(?:is\s+)?between\s+{ends}", text):
            own = self._a_number(self._input(found["name"]))
            pairs = (found["low"], ">="), (found["high"], "<=")
            return [self._linear({own: 1, None: -float(end)}, sign) for end, sign in pairs]
        relation = r"(?P<no>!=|≠|is\s+not\b|not\s+in\b)|(?P<list>in\b)|==?|is\b"
        if found := re.fullmatch(rf"{name}\s*(?:{relation})\s*(?P<rest>.+)", text, re.DOTALL):
            own = self._input(found["name"])
            if (
                found["no"]
                or found["list"]
                or holds_text(self._inputs[own])
                or found["rest"].lower() in _SWITCH
            ):
                return [self._among(own, found["rest"], is_negated=bool(found["no"]))]
        return list(self._comparisons())

    def _among(self, name: str, text: str, *, is_negated: bool) -> Among:
        column = self._inputs[name]
        known = [value for value in dict.fromkeys(values_of(column)) if value is not None]
        parts = [text]
        if text not in known:
            inner = text[1:-1] if text[0] + text[-1] in ("()", "[]", "{}") else text
            parts = re.findall(rf"\s*({_QUOTED}(?=\s*(?:,|$))|[^,]+)", inner)
        named = [self._option(name, _unquoted(part.strip()), known) for part in parts]
        if is_negated and not holds_text(column) and len(known) > 2:
            self._refuse("A number cannot be left out. Give a range, or list those that may be.")
        options = tuple(each for each in known if each not in named) if is_negated else tuple(named)
        if not options:
            self._refuse(f"It leaves {wording.quoted(name)} no value. Allow at least one.")
        return Among(self._text, name, options)

    def _option(self, name: str, text: str, known: Sequence[Value]) -> Value:
        if holds_text(self._inputs[name]):
            alike = [each for each in known if str(each).lower() == text.lower()]
            if text not in known and len(alike) == 1:
                return alike[0]
            if text not in known:
                self._refuse(
                    f"{wording.quoted(name)} has no category {wording.quoted(text)}. Its "
                    f"categories are {wording.names(known)}."
                )
            return text
        self._a_number(name)
        if text.lower() in _SWITCH:
            return _SWITCH[text.lower()]
        if not re.fullmatch(rf"[-+]?{NUMBER_PATTERN}", text) or not math.isfinite(float(text)):
            self._refuse(f"{wording.quoted(text)} is no number. {_EXAMPLES}")
        return float(text)

    def _comparisons(self) -> Iterator[Linear]:
        while True:
            left = self._sum(0)
            if not (sign := self._take(_COMPARISON)):
                self._stuck()
            while sign:
                right = self._sum(0)
                yield self._linear(_added(left, right, -1), sign)
                left, sign = right, self._take(_COMPARISON)
            if not self._take(r"and\b|;"):
                break
        if self._position < len(self._text):
            self._stuck()

    def _linear(self, terms: _Terms, sign: str) -> Linear:
        """Return the constraint that these terms are less than, equal to or more than zero."""
        weights = {name: weight for name, weight in terms.items() if name is not None and weight}
        if not all(map(math.isfinite, terms.values())):
            self._refuse("A number in it is too large.")
        if not weights:
            self._refuse(f"It depends on no input. {_EXAMPLES}")
        columns = self._inputs[list(weights)].astype(float)
        scale = float((columns.max() - columns.min()).fillna(0) @ pd.Series(weights).abs()) or 1.0
        end, clearance = -terms.get(None, 0), _CLEARANCE * scale * (sign in "<>")
        low = -math.inf if set(sign) & set("<≤") else end + clearance
        high = math.inf if set(sign) & set(">≥") else end - clearance
        return Linear(self._text, weights, low, high, scale)

    def _sum(self, depth: int) -> _Terms:
        terms: _Terms = {}
        sign: str | None = self._take("[-+−]") or "+"
        while sign:
            terms = _added(terms, self._product(depth), 1 if sign == "+" else -1)
            sign = self._take("[-+−]")
        return terms

    def _product(self, depth: int) -> _Terms:
        terms = self._factor(depth)
        # A number may stand right before a name, as in 2 A.
        times = rf"[*×·/]|(?=\(|{self._name})"
        while (sign := self._take(times if set(terms) == {None} else "[*×·/]")) is not None:
            other = self._factor(depth)
            if set(other) != {None} and (sign == "/" or set(terms) != {None}):
                self._refuse(
                    "Inputs can be multiplied and divided by numbers, but not by each other. "
                    "Write a ratio such as A/B <= 2 as A <= 2*B."
                )
            if sign == "/" and not other[None]:
                self._refuse("It divides by zero.")
            if set(other) != {None}:
                terms, other = other, terms
            terms = _added({}, terms, 1 / other[None] if sign == "/" else other[None])
        return terms

    def _factor(self, depth: int) -> _Terms:
        if name := self._take(self._name):
            return {self._a_number(self._input(name)): 1.0}
        if number := self._take(f"-?{NUMBER_PATTERN}"):
            return {None: float(number)}
        if depth < _DEEPEST and self._take(r"\("):
            terms = self._sum(depth + 1)
            if self._take(r"\)"):
                return terms
        self._stuck()

    def _take(self, pattern: str) -> str | None:
        """Return the text that comes next and move past it, if it matches. Else return None."""
        found = re.compile(rf"\s*({pattern})\s*").match(self._text, self._position)
        if found is None:
            return None
        self._position = found.end()
        return found[1]

    def _input(self, text: str) -> str:
        name = text if text in self._meant else _unquoted(text)
        if name not in self._meant:
            self._refuse(
                f"{wording.quoted(name)} is no input. The inputs are "
                f"{wording.names(self._inputs.columns, 20)}. What you want of a target is a goal."
            )
        return self._meant[name]

    def _a_number(self, name: str) -> str:
        column = self._inputs[name]
        if holds_text(column):
            self._refuse(f"{wording.quoted(name)} holds categories. Write {name} in (one, other).")
        if column.dtype.kind == "M":
            self._refuse(f"{wording.quoted(name)} holds dates, which no constraint can bound.")
        return name

    def _stuck(self) -> NoReturn:
        rest, before = self._text[self._position :], self._text[: self._position].rstrip()
        word = re.match(r"[^\W\d]\w*", rest)
        if word and (not before or before[-1] in "+-−*×·/(<>=≤≥"):
            self._input(word[0])
        where = f"It cannot be read from {wording.quoted(rest)} on." if rest else "It ends early."
        self._refuse(f"{where} {_EXAMPLES}")

    def _refuse(self, why: str) -> NoReturn:
        raise InputError(f"The constraint {wording.quoted(self._text)} cannot be used. {why}")


def _ways_to_name(columns: Collection[str]) -> dict[str, str]:
    """Return the input that each spelling stands for.

    Beside its own name, an input goes by the part before any bracket, and by that in lower case,
    as "Water (kg)" goes by Water and water. A spelling that would fit two inputs fits none.
    """
    fitting: dict[str, set[str]] = {}
    for name in columns:
        short = re.split(r"[(\[]", name)[0].strip()
        # With a sign in it, a short name could be meant as a sum.
        if re.fullmatch(r"[\w ]+", short):
            for spelling in (short, short.lower()):
                fitting.setdefault(spelling, set()).add(name)
    meant = {spelling: min(names) for spelling, names in fitting.items() if len(names) == 1}
    return meant | {name: name for name in columns}


def _added(terms: _Terms, more: _Terms, factor: float) -> _Terms:
    return {name: terms.get(name, 0) + factor * more.get(name, 0) for name in terms | more}


def _unquoted(text: str) -> str:
    return text[1:-1].replace('""', '"') if re.fullmatch(_QUOTED, text) else text
