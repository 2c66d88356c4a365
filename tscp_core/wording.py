"""How numbers, counts, lists and names are written in sentences."""

import math
import re
from collections.abc import Iterable, Sequence

UNBOUNDED = "unbounded"
_MOST_NAMED = 5
_LONGEST_QUOTE = 60


def percent(share: float) -> str:
    """Return a measured share as a percentage with one decimal, such as 91.2%."""
    return f"{100 * share:.1f}%"


def percent_range(low: float, high: float) -> str:
    """Return two shares as a range, such as "88.0 to 92.5%"."""
    return f"{100 * low:.1f} to {percent(high)}"


def level(share: float) -> str:
    """Return a share that was asked for as a percentage without padding, such as 90% or 99.5%."""
    return f"{100 * share:.10g}%"


def number(value: float) -> str:
    """Return a number as text, with three significant digits, or whole from 100 to a billion."""
    if math.isinf(value):
        return UNBOUNDED
    if 99.95 <= abs(value) < 1e9:
        return f"{value:,.0f}"
    return f"{value:#.3g}" if value else "0"


def measure(value: float, width: float = math.inf) -> str:
    """Return a target's value as text, with enough digits to tell apart ends `width` apart."""
    if math.isinf(value):
        return UNBOUNDED
    whole = math.floor(math.log10(abs(value))) + 1 if value else 1
    digits = whole if 5 < whole <= 15 else 5
    if 0 < width < math.inf:
        digits = min(17, max(digits, whole - math.floor(math.log10(width)) + 1))
    return f"{value:,.0f}" if 5 < whole == digits <= 15 else f"{value:,.{digits}g}"


def span(lower: float, upper: float) -> str:
    """Return an interval in words, such as "1.5 to 3", "at most 3" or "unbounded"."""
    if math.isinf(lower):
        return UNBOUNDED if math.isinf(upper) else f"at most {measure(upper)}"
    if math.isinf(upper):
        return f"at least {measure(lower)}"
    return f"{measure(lower, upper - lower)} to {measure(upper, upper - lower)}"


def volume(log_volume: float) -> str:
    """Return a volume as text, given its logarithm.

    With many targets the volume itself overflows.
    """
    if math.isinf(log_volume) or abs(log_volume) < math.log(1e4):
        return number(math.exp(log_volume))
    exponent = math.floor(log_volume / math.log(10) + 1e-3)
    return f"{math.exp(log_volume - exponent * math.log(10)):.2f}e{exponent}"


def width_change(ratio: float) -> str:
    """Return a ratio of widths in words, such as "12% wider". NaN gives "not comparable"."""
    if math.isnan(ratio):
        return "not comparable"
    if math.isinf(ratio):
        return UNBOUNDED
    if ratio >= 3:
        return f"{number(ratio)} times as wide"
    change = 100 * abs(ratio - 1)
    if change < 0.05:
        return "the same width"
    return f"{change:.{1 if change < 10 else 0}f}% {'wider' if ratio > 1 else 'narrower'}"


def wider_than(ratio: float, other: str) -> str:
    """Return a ratio of widths as a comparison, such as "12% wider than" followed by `other`."""
    change = width_change(ratio)
    if not math.isfinite(ratio):
        return change
    return f"{change} {'than' if change.endswith('er') else 'as'} {other}"


def duration(seconds: float) -> str:
    """Return an estimated time in words, rounded to seconds, minutes or hours."""
    if seconds < 90:
        return f"{max(2, round(seconds))} seconds"
    return f"{round(seconds / 60)} minutes" if seconds < 5400 else f"{round(seconds / 3600)} hours"


def quoted(value: object) -> str:
    """Return a name or cell in quotes, on one line and of bounded length."""
    text = " ".join(str(value).splitlines())
    return f'"{text}"' if len(text) <= _LONGEST_QUOTE else f'"{text[: _LONGEST_QUOTE - 3]}..."'


def listing(items: Iterable[str], total: int | None = None, most: int = _MOST_NAMED) -> str:
    """Return the first few items as "a, b and c", and how many of `total` are left out."""
    every = list(items)
    shown = every[:most]
    left_out = (total or len(every)) - len(shown)
    if left_out:
        shown.append(f"{left_out:,} more")
    return f"{', '.join(shown[:-1])} and {shown[-1]}" if len(shown) > 1 else "".join(shown)


def names(values: Iterable[object], most: int = _MOST_NAMED) -> str:
    """Return the first few values, each in quotes, as a list in words."""
    return listing(map(quoted, values), most=most)


def counted(count: int, noun: str) -> str:
    """Return a count with its noun, such as "1 row" or "1,200 rows"."""
    return f"{count:,} {noun}" + ("" if count == 1 else "s")


def places(unit: str, numbers: Sequence[int | str]) -> str:
    """Return words for places in a file, such as "line 3" or "rows 4, 9 and 12"."""
    plural = "" if len(numbers) == 1 else "s"
    return f"{unit}{plural} {listing(map(str, numbers[:_MOST_NAMED]), len(numbers))}"


def moment(value: object) -> str:
    """Return a value as text, without the midnight that pandas adds to a date."""
    return re.sub(r"^(\d{4}-\d\d-\d\d) 00:00:00$", r"\1", str(value))
