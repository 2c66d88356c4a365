"""From the keywords of `joint_intervals` to settings, and back."""

from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.messages import joined
from tscp_core.methods import checks
from tscp_core.methods.ranks import complement
from tscp_core.methods.registry import EVERY_ROW, find_method
from tscp_core.modeling.kinds import find_kind
from tscp_core.modeling.splits import FEWEST_TRAINING_ROWS
from tscp_core.settings.formulas import quoted_name
from tscp_core.settings.keyword_values import Unfit, as_list, read_column, read_columns, read_model
from tscp_core.settings.levels import COVERS, with_levels
from tscp_core.settings.rules import SIDES, Total
from tscp_core.settings.settings import OWN_COLUMNS, READING, Changes
from tscp_core.sources.holdout import HOLDOUTS
from tscp_core.sources.layouts.arranged import LAYOUTS
from tscp_core.sources.layouts.gaps import GAPS
from tscp_core.sources.layouts.periods import PERIODS
from tscp_core.sources.reading.options import checked_marks
from tscp_core.sources.targets.labels import OR, as_label, one_label

Readers = dict[str, Callable[[Any], Any]]


def given_settings(keywords: Mapping[str, Any], more: Readers | None = None) -> dict[str, Any]:
    """Return the settings that these keywords give. A keyword of None is not given.

    `more` reads the keywords that only some calls take.
    """
    given, keywords = {}, dict(keywords)
    readers = _READERS | (more or {})
    if _is_prefit(keywords):
        readers = readers | {"model": partial(read_model, is_prefit=True)}
    for name, value in keywords.items():
        if name not in readers:
            close = get_close_matches(name, [*readers, "prefit"], 1)
            hint = f"Did you mean {close[0]}?" if close else "See help(joint_intervals)."
            raise InputError(f"There is no keyword {name}. {hint}")
        try:
            if value is not None:
                given[name] = readers[name](value)
        except Unfit as takes:
            raise InputError(joined([f"{name} cannot be {value!r:.80}.", takes.advice])) from None
    if given.get("split") == EVERY_ROW:
        del given["split"]
        given["every_row"] = True
    return with_levels(given)


def _is_prefit(keywords: dict[str, Any]) -> bool:
    """Remove `prefit` from the keywords, and return whether it was on.

    It is no setting, but says how to read the model.
    """
    value = keywords.pop("prefit", None)
    if value is not None and not isinstance(value, bool | np.bool_):
        raise InputError(f"prefit cannot be {value!r:.80}. Give True or False.")
    if value and (keywords.get("model") is None or isinstance(keywords["model"], str)):
        raise InputError("prefit=True is for a model of your own. Pass your fitted one as model.")
    return bool(value)


def written(changes: Changes) -> list[str]:
    """Return each change as `name=value` in Python, with the user's text only within strings."""
    values: dict[str, Any] = {
        name: list(value) if isinstance(value, tuple) else value for name, value in changes.items()
    }
    if "alpha" in values:
        values["confidence_level"] = complement(values.pop("alpha"))
    if values.get("rollup") == []:
        values["rollup"] = True
    if "order" in values:
        values["order"] = {name: list(grades) for name, grades in values["order"].items()}
    if "goal" in values:
        values["goal"] = {name: one_label(ends) or ends for name, ends in values["goal"].items()}
    if "total" in values:
        values["total"] = {total.name: dict(total.weights) for total in values["total"]}
    return [f"{name}={value!r}" for name, value in values.items()]


def _whole(lowest: int, value: Any) -> int:
    """Return the value as a whole number, and refuse it if it is none or is below `lowest`."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
        raise Unfit(f"a whole number, {lowest} or more")
    return int(value)


def _switch(value: Any) -> bool:
    """Return the value if it is True or False, and refuse anything else."""
    if not isinstance(value, bool | np.bool_):
        raise Unfit("True or False")
    return bool(value)


def _rollup(value: Any) -> tuple[str, ...] | None:
    """Read `rollup` as the columns to total by. True gives none, and False gives None."""
    if isinstance(value, bool | np.bool_):
        return () if value else None
    return read_columns(value)


def _one_of(options: Iterable[str], value: Any) -> str:
    """Return the value if it is one of the options, and refuse it otherwise."""
    if not (isinstance(value, str) and value in options):
        raise Unfit(f"one of: {', '.join(options)}")
    return value


def _by_target(example: str, read: Callable[[Any], Any], value: Any) -> dict[str, Any]:
    """Return a dict by column name with each value passed through `read`, or refuse it."""
    try:
        if not isinstance(value, Mapping):
            raise Unfit
        return {read_column(name): read(each) for name, each in value.items()}
    except Unfit:
        raise Unfit(f"a dict such as {example}") from None


def _number(value: Any) -> float:
    """Return a real number as a float, and refuse anything else."""
    if not isinstance(value, Real):
        raise Unfit
    return float(value)


def _levels(value: Any) -> tuple[float, ...]:
    """Return one or more percentages as a tuple of floats."""
    if not (levels := as_list(value)) or not all(isinstance(each, Real) for each in levels):
        raise Unfit("one or more percentages, such as [50, 80, 95]")
    return tuple(map(float, levels))


def _ends(value: Any) -> tuple[float | None, ...]:
    """Return a pair of limits as floats, with None for an open end."""
    if len(ends := as_list(value)) != 2:
        raise Unfit
    return tuple(None if end is None else _number(end) for end in ends)


def _goal(value: Any) -> tuple[float | str | None, ...]:
    """Read a goal as a pair of ends. One label, or several that are no pair, stand as both ends."""
    parts = as_list(value)
    if isinstance(value, Mapping) or not parts:
        raise Unfit
    if len(parts) != 2 or isinstance(value, set | frozenset):
        return (OR.join(sorted(map(_label, parts))),) * 2
    ends = [_label(end) if isinstance(end, str | bool | np.bool_) else end for end in parts]
    numbers = [end if end is None or isinstance(end, str) else _number(end) for end in ends]
    pairs = zip(numbers, (-np.inf, np.inf), strict=True)
    return tuple(None if end == open_end else end for end, open_end in pairs)


def _label(value: Any) -> str:
    """Return a value as the text of a label, and refuse one that cannot be a label."""
    if not isinstance(value, str | Real | np.bool_ | pd.Interval):
        raise Unfit
    return as_label(value)


def _grades(value: Any) -> tuple[str, ...]:
    """Return an ordered list of two or more grades as a tuple of texts."""
    if isinstance(value, set | frozenset) or len(grades := as_list(value)) < 2:
        raise Unfit
    return tuple(map(_label, grades))


def _finite(value: Any) -> float:
    """Return a finite number as a float, and refuse anything else."""
    if isinstance(value, bool) or not np.isfinite(_number(value)):
        raise Unfit
    return float(value)


def _parts(value: Any) -> str | tuple[tuple[str, float], ...]:
    """Read a total's parts as (target, weight) pairs. A formula stays as text."""
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return tuple((read_column(name), _number(weight)) for name, weight in value.items())
    return tuple((name, 1.0) for name in read_columns(value))


def _totals(value: Any) -> tuple[str | Total, ...]:
    """Read the `total` keyword as totals, or as formulas that are still to be parsed."""
    example = '{"Both": ["A", "B"]}, {"Net": {"A": 1, "B": -0.5}} or {"Net": "A - 0.5*B"}'
    return tuple(
        f"{quoted_name(name)}={parts}" if isinstance(parts, str) else Total(name, parts)
        for name, parts in _by_target(example, _parts, value).items()
    )


def _two_columns(value: Any) -> tuple[str, ...]:
    """Return the names of a map's two inputs, or of none, and refuse any other number."""
    if len(names := read_columns(value)) not in (0, 2):
        raise Unfit("the names of two inputs, one to go across and one up")
    return names


def _constraints(value: Any) -> tuple[str, ...]:
    """Return one text or several as a tuple of constraints, one for each line that is not blank."""
    texts = as_list(value)
    if isinstance(value, Mapping) or not all(isinstance(text, str) for text in texts):
        raise Unfit('text such as "A + 2*B <= 100", or a list of such texts')
    return tuple(line.strip() for text in texts for line in text.splitlines() if line.strip())


def _held(value: Any) -> float | str | None:
    """Read the value at which an input is held: a number, a text, or None for a blank."""
    if isinstance(value, Iterable) and not isinstance(value, str):
        raise Unfit
    if pd.isna(value):
        return None
    return _finite(value) if isinstance(value, Real) and not isinstance(value, bool) else str(value)


def _quantiles(value: Any) -> tuple[float, ...]:
    """Return a lower and an upper quantile level, and refuse anything else."""
    pair = as_list(value)
    if (
        len(pair) != 2
        or not all(isinstance(q, Real) for q in pair)
        or not 0 < pair[0] < pair[1] < 1
    ):
        raise Unfit("a lower and an upper quantile, such as (0.05, 0.95)")
    return tuple(map(float, pair))


def _model_setting(value: Any) -> float:
    """Return a model's setting as a whole number if it is one, and else as a finite float."""
    return int(value) if isinstance(value, Integral) else _finite(value)


OF_A_STUDY: Readers = {
    "test_size": partial(_whole, 1),
    "training_size": partial(_whole, FEWEST_TRAINING_ROWS),
    "model_settings": partial(_by_target, '{"trees": 50}', _model_setting),
    "quantiles": _quantiles,
}
_READERS: Readers = {
    # The reader checks its own.
    **dict.fromkeys(READING, lambda value: value),
    "missing": checked_marks,
    **dict.fromkeys(("targets", "features", *OWN_COLUMNS, "whole", "shares"), read_columns),
    "label": read_columns,
    "order": partial(_by_target, '{"Grade": ["low", "medium", "high"]}', _grades),
    "detection_limit": partial(_by_target, '{"Lead": 0.05}', _finite),
    **dict.fromkeys(("origin", "time", "split_column", "group"), read_column),
    "series": read_columns,
    "layout": partial(_one_of, LAYOUTS),
    "per": partial(_one_of, PERIODS),
    "gaps": partial(_one_of, GAPS),
    "recent": _switch,
    "rollup": _rollup,
    "ahead": partial(_whole, 1),
    "split": partial(_one_of, [*HOLDOUTS, EVERY_ROW]),
    "partial": _switch,
    "every_row": _switch,
    "track": _switch,
    "delay": partial(_whole, 1),
    "window": partial(_whole, 2),
    "calibration_size": partial(_whole, 2),
    "model": read_model,
    "residual": lambda value: find_kind(value).key,
    "method": lambda value: find_method(value).key,
    "alpha": lambda value: checks.as_fraction(value, "alpha", 0.1),
    "level": _levels,
    "cover": partial(_one_of, COVERS),
    "seed": partial(_whole, 0),
    "limit": partial(_by_target, '{"Sales": (0, None)}', _ends),
    "only": partial(_by_target, '{"Cost": "upper"}', partial(_one_of, SIDES)),
    "total": _totals,
    "goal": partial(_by_target, '{"Strength": (30, None), "Test": "pass"}', _goal),
    "shortlist": lambda value: checks.as_fraction(value, "shortlist", 0.1),
    "map": _two_columns,
    "map_shows": read_column,
    "control": read_columns,
    "constraint": _constraints,
    "hold": partial(_by_target, '{"Heat": 180, "Nozzle": "fine"}', _held),
    "chance": lambda value: checks.as_fraction(value, "chance", 0.9),
}
