"""The orders of grades that are recognised without being told."""

import re
from collections.abc import Sequence

# From the lowest to the highest. Words with a slash between them share a place.
_SCALES = (
    "none/no, very low/lowest, low, medium low, medium/med/mid/middle/moderate/normal/average"
    "/intermediate, medium high, high, very high/highest, extreme/critical/urgent",
    "very bad/very poor/terrible, bad/poor, below average, fair/average/ok/okay/medium/moderate"
    "/acceptable/satisfactory, above average, good, very good, great/premium, excellent/ideal, "
    "outstanding",
    "none/absent/normal, trace/minimal, mild/slight/light/minor/some, moderate/medium, "
    "severe/heavy/major/marked/serious, very severe/critical, fatal",
    "tiny/very small, small, medium, large/big, very large/huge",
    "xs, s, m, l, xl, xxl",
    "very weak, weak, medium/moderate, strong, very strong",
    "never, rarely/seldom, sometimes/occasionally, often/frequently, usually/very often, always",
    "strongly disagree, disagree, somewhat disagree, neutral/neither agree nor disagree, "
    "somewhat agree, agree, strongly agree",
    "very dissatisfied, dissatisfied, neutral, satisfied, very satisfied",
    "negative, neutral, positive",
    "cold, cool, mild, warm, hot",
    "economy/basic, standard, premium",
    "bronze, silver, gold, platinum",
    "first/1st, second/2nd, third/3rd, fourth/4th, fifth/5th",
    "i, ii, iii, iv, v, vi",
)
_PLACES = [
    {word: place for place, words in enumerate(scale.split(", ")) for word in words.split("/")}
    for scale in _SCALES
]
_NUMBER = r"\d+(?:\.\d+)?"
_BAND = re.compile(
    rf"(?P<under><=?|≤)? ?(?P<over>>=?|≥)? ?(?P<start>{_NUMBER})"
    rf"(?P<more>\+| ?(?:-|–|to) ?{_NUMBER})?"
)


def usual_order(labels: Sequence[str]) -> tuple[str, ...] | None:
    """Return labels from the lowest to the highest, if they are of a usual scale, or are bands."""
    if len(labels) < 2:
        return None
    words = [re.sub(r"[\s_-]+", " ", label.casefold()).strip() for label in labels]
    # Two words of a scale, such as "m" and "l" or "positive" and "negative", may be mere labels.
    scales = _PLACES if len(labels) > 2 else _PLACES[:1]
    for places in (*([scale.get(word) for word in words] for scale in scales), _starts(labels)):
        if None not in places and len(set(places)) == len(labels):
            return tuple(label for _, label in sorted(zip(places, labels, strict=True)))
    return None


def _starts(labels: Sequence[str]) -> Sequence[tuple[float, int] | None]:
    """Return where each band, such as <18, 18-65 or 65+, stands among the others."""
    bands = [_BAND.fullmatch(label) for label in labels]
    if not any(band and (band["under"] or band["over"] or band["more"]) for band in bands):
        return [None]
    return [
        (float(band["start"]), bool(band["over"]) - bool(band["under"])) if band else None
        for band in bands
    ]
