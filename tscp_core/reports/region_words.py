"""A search, a map and an operating window, in sentences and small tables."""

from collections.abc import Collection

import numpy as np
import pandas as pd

from tscp_core import wording
from tscp_core.operating.maps import Map, miss_words
from tscp_core.operating.region import Region
from tscp_core.operating.search import Found
from tscp_core.operating.space import setting_words
from tscp_core.operating.window import Range, Window
from tscp_core.profiler.cases import Values
from tscp_core.profiler.dials import value_text
from tscp_core.profiler.profile import Profiler
from tscp_core.reports.goal_words import NOT_CAUSES, chance, with_its_span

NO_GUARANTEE = (
    "A chance is an estimate from the model, and not a guarantee. Confirm a window with runs at "
    "its corners."
)
# Under this chance, a setting is more likely to miss a goal than to meet them all.
_EVEN = 0.5
_MOST_HELD = 8


def search_caution(found: Found) -> str:
    """Return what to know before using the best setting: that it may flatter, or will not do."""
    if found.chance < _EVEN:
        return f"No setting was found that is likely to meet every goal. {nearest_miss(found)}"
    return (
        f"An estimate to confirm by trying it: the best of {len(found.points):,} settings tends to "
        f"look better than it is. {_tangle(found.space.profiler, found.space.names)}"
    ).strip()


def nearest_miss(found: Found) -> str:
    """Return the best setting that was found, with its chance and the goal that holds it back."""
    tried, assessor = found.tried, found.space.profiler.assessor
    assert assessor is not None
    assert tried.chances is not None
    goal, goals = int(tried.chances.weakest[0]), assessor.goals
    bounds = [bound for bound in goals.bounds if bound.goal == goal]
    worst = max(bounds, key=lambda b: b.sign * (tried.intervals.point[0, b.target] - b.end))
    return (
        f"The nearest has {setting_words(found.values, found.space.names)}, and a chance of "
        f"{chance(found.chance)}. Its likeliest miss is {miss_words(tried, goals)[0]}: it is "
        f"predicted at {with_its_span(tried.intervals, 0, worst.target)}, and the goal is "
        f"{goals.phrases[goal]}."
    )


def about_the_window(window: Window) -> list[str]:
    """Return what a window means and what stands behind it, or why there is none."""
    level, space = wording.level(window.level), window.found.space
    held = _held(space.values, set(space.names))
    if not window.ranges:
        return [
            f"There is no operating window: no setting was found with a chance of {level} or more. "
            f"{nearest_miss(window.found)}",
            *filter(None, [held, _what_would_help(window)]),
        ]
    total = len(space.profiler.table_rows.inputs)
    count = f"{window.rows:,}" if window.rows else "none"
    evidence = (
        f"Of the table's {total:,} rows, {count} lie{'s' * (window.rows <= 1)} within these ranges"
    )
    if not window.rows:
        evidence += ", so the window rests on the model alone"
    elif held:
        # How those rows turned out says little, since the held inputs matter too.
        evidence += ", with any values of the other inputs"
    elif window.judged:
        which = "them" if window.judged == window.rows else f"the {window.judged:,} with results"
        evidence += f", and {window.met:,} of {which} met every goal"
    meaning = (
        "Within all these ranges at once, the estimated chance of meeting every goal is at least "
        f"{level}."
    )
    tangle = _tangle(space.profiler, space.names)
    return list(filter(None, [tangle, meaning, held, f"{evidence}.", NO_GUARANTEE]))


def window_table(window: Window) -> pd.DataFrame:
    """Return a line for each input, with its range in words."""
    lines = [(each.name, range_words(each)) for each in window.ranges]
    return pd.DataFrame(lines, columns=["Input", "Safe range"])


def range_words(own: Range) -> str:
    """Return one input's range in an operating window as a phrase."""
    if own.options:
        return " or ".join(map(value_text, own.options))
    low, high = own.low, own.high
    if own.follows and isinstance(low, float) and isinstance(high, float):
        span = f"{wording.measure(low, high - low)} to {wording.measure(high, high - low)}"
        return f"follows from the others ({span})"
    return value_text(low) if low == high else f"{value_text(low)} to {value_text(high)}"


def about_the_map(the_map: Map, level: float) -> list[str]:
    """Return what is held on a map, and what to know if no part of it is safe."""
    plane, sentences = the_map.plane, []
    if following := [name for name in the_map.values if name in plane.moving - {*plane.names}]:
        verb = "takes" if len(following) == 1 else "keep their proportions, and take"
        sentences.append(f"{wording.names(following)} {verb} what the sum leaves over.")
    sentences += filter(
        None, [_held(the_map.values, plane.moving), _tangle(the_map.profiler, plane.names)]
    )
    usable = the_map.allowed & ~the_map.tried.outside
    if not the_map.allowed.any():
        sentences.append("The constraints rule out this whole map.")
    elif not usable.any():
        sentences.append("With those values, no allowed part of this map lies within the data.")
    elif the_map.tried.chances and not the_map.safe(level).any():
        best = int(np.where(usable, the_map.tried.chances.chance, -1).argmax())
        sentences.append(
            f"No part of this map has a chance of {wording.level(level)}. The best is "
            f"{chance(the_map.tried.chances.chance[best])}, where the likeliest miss is "
            f"{the_map.likeliest_misses[best]}. Other inputs may help."
        )
    return sentences


def about_the_dot(region: Region) -> str:
    """Return where the setting is on a map, and why the map may lack the operating window."""
    assert region.plane is not None
    moving = [name for name in region.values if name in region.plane.moving]
    text = f"The setting has {setting_words(region.values, moving)}."
    window = region.window
    if window and window.ranges and (outside := window.left_by(region.values, moving)):
        text += f" The window is not drawn, as this map holds {wording.names(outside)} outside it."
    return text


def about_constraints(region: Region) -> str:
    texts = dict.fromkeys(each.text for each in region.constraints)
    return f"Constraints: {'; '.join(texts)}." if texts else ""


def summary(region: Region | None) -> list[str]:
    """Return the constraints and the window in sentences, for the command and the notes."""
    if region is None or region.window is None:
        return []
    sentences = [about_constraints(region)]
    if ranges := [f"{each.name} {range_words(each)}" for each in region.window.ranges]:
        sentences.append(f"Operating window: {'; '.join(ranges)}.")
    return [*filter(None, sentences), " ".join([*about_the_window(region.window), NOT_CAUSES])]


def _held(values: Values, moving: set[str]) -> str:
    """Return a sentence with the values of the inputs that are not moving, if there are any."""
    held = [
        f"{name} at {wording.measure(value) if isinstance(value, float) else value_text(value)}"
        for name, value in values.items()
        if name not in moving
    ]
    return f"Held fixed: {wording.listing(held, most=_MOST_HELD)}." if held else ""


def _tangle(profiler: Profiler, moved: Collection[str]) -> str:
    """Return a warning if the table cannot show how a moved input bends the results."""
    if not set(moved) & set(profiler.tangled):
        return ""
    return (
        f"Caution: the table cannot tell which of {wording.names(profiler.tangled)} has a curved "
        "effect on the results, so chances between its settings may be far too high. Add runs "
        "that move one input at a time."
    )


def _what_would_help(window: Window) -> str:
    """Return advice on how to get an operating window where none was found."""
    space = window.found.space
    assessor = space.profiler.assessor
    assert assessor is not None
    remedy = "Calibrate on every row, add" if space.profiler.fitted.terms.has_test_rows else "Add"
    if (highest := 1 - 1 / (assessor.rows + 2)) < window.level:
        return (
            f"With {assessor.rows:,} calibration rows, no chance above {chance(highest)} can be "
            f"shown. {remedy} rows, or accept a lower chance."
        )
    more = ", or control more inputs" * (len(space.names) < len(space.profiler.names))
    return f"It would help to accept a lower chance, or loosen a goal{more}."
