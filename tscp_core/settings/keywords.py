"""From the keywords of `joint_intervals` to settings, and back."""

from collections.abc import Callable, Iterable, Mapping
from difflib import get_close_matches
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.errors import InputError
from tscp_core.messages import Message, joined
from tscp_core.methods import checks
from tscp_core.methods.ranks import complement
from tscp_core.methods.registry import EVERY_ROW, find_method
from tscp_core.modeling.kinds import find_kind
from tscp_core.modeling.own_classifier import is_a_classifier
from tscp_core.modeling.own_model import OwnModel
from tscp_core.modeling.splits import FEWEST_TRAINING_ROWS
from tscp_core.settings.formulas import quoted_name
from tscp_core.settings.levels import COVERS, with_levels
from tscp_core.settings.rules import SIDES, Total
from tscp_core.settings.settings import OWN_COLUMNS, READING, Changes
from tscp_core.sources.holdout import HOLDOUTS
from tscp_core.sources.layouts.arranged import LAYOUTS
from tscp_core.sources.layouts.gaps import GAPS
from tscp_core.sources.layouts.periods import PERIODS
from tscp_core.sources.reading.frames import column_name
from tscp_core.sources.reading.options import checked_marks
from tscp_core.sources.targets.labels import OR, as_label, one_label

Readers = dict[str, Callable[[Any], Any]]


class _Unfit(Exception):
    """Says what a keyword takes."""

    @property
    def advice(self) -> Message:
        return Message("Give {what}.", what=self.args[0])


def given_settings(keywords: Mapping[str, Any], more: Readers | None = None) -> dict[str, Any]:
    """Return the settings that these keywords give. A keyword of None is not given.

    `more` reads the keywords that only some calls take.
    """
    given, keywords = {}, dict(keywords)
    readers = _READERS | (more or {})
    if _is_prefit(keywords):
        readers = readers | {"model": partial(_model, is_prefit=True)}
    for name, value in keywords.items():
        if name not in readers:
            close = get_close_matches(name, [*readers, "prefit"], 1)
            hint = f"Did you mean {close[0]}?" if close else "See help(joint_intervals)."
            raise InputError(f"There is no keyword {name}. {hint}")
        try:
            if value is not None:
                given[name] = readers[name](value)
        except _Unfit as takes:
            raise InputError(joined([f"{name} cannot be {value!r:.80}.", takes.advice])) from None
    if given.get("split") == EVERY_ROW:
        del given["split"]
        given["every_row"] = True
    return with_levels(given)


def _is_prefit(keywords: dict[str, Any]) -> bool:
    """Take out the keyword `prefit`, which is no setting but says how to read the model."""
    value = keywords.pop("prefit", None)
    if value is not None and not isinstance(value, bool | np.bool_):
        raise InputError(f"prefit cannot be {value!r:.80}. Give True or False.")
    if value and (keywords.get("model") is None or isinstance(keywords["model"], str)):
        raise InputError("prefit=True is for a model of your own. Pass your fitted one as model.")
    return bool(value)


def written(changes: Changes) -> list[str]:
    """Each as `name=value`, in Python that holds the user's text only within strings."""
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


def _several(value: Any) -> list[Any]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _column(value: Any) -> str:
    if isinstance(value, Iterable) and not isinstance(value, str | tuple):
        raise _Unfit("the name of one column")
    return column_name(value)


def _columns(value: Any) -> tuple[str, ...]:
    if len(getattr(value, "shape", ())) > 1 or isinstance(value, set | frozenset):
        raise _Unfit("the name of a column, or a list of names")
    return tuple(map(_column, _several(value)))


def _whole(lowest: int, value: Any) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < lowest:
        raise _Unfit(f"a whole number, {lowest} or more")
    return int(value)


def _switch(value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise _Unfit("True or False")
    return bool(value)


def _rollup(value: Any) -> tuple[str, ...] | None:
    if isinstance(value, bool | np.bool_):
        return () if value else None
    return _columns(value)


def _one_of(options: Iterable[str], value: Any) -> str:
    if not (isinstance(value, str) and value in options):
        raise _Unfit(f"one of: {', '.join(options)}")
    return value


def _model(value: Any, *, is_prefit: bool = False) -> str | OwnModel:
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        value = {_column(name): estimator for name, estimator in value.items()}
    model = OwnModel(value, is_prefit)
    if model.is_a_function:
        return model
    for estimator in model.estimators or [None]:
        (_check_fitted if is_prefit else _check_learns)(estimator)
    return model


def _is_a_model(estimator: Any, *methods: str) -> bool:
    if isinstance(estimator, type):
        return False
    if is_a_classifier(estimator) and not hasattr(estimator, "predict_proba"):
        raise _Unfit("a classifier that has predict_proba, such as CalibratedClassifierCV(yours)")
    return all(hasattr(estimator, name) for name in methods)


def _check_learns(estimator: Any) -> None:
    from tscp_core.modeling.wrapped import is_frozen

    if not _is_a_model(estimator, "fit", "predict", "get_params"):
        raise _Unfit(
            'the name of a model, such as "forest", or a regressor, such as Ridge(), or a dict '
            "with a regressor for each target, or a classifier for one of labels"
        )
    if is_frozen(estimator):
        raise _Unfit(
            Message(
                "one that can be fitted, or add prefit=True, or name its predictions' columns with "
                "`prediction`"
            )
        )


def _check_fitted(estimator: Any) -> None:
    """Only scikit-learn's own estimators are sure to tell whether they have been fitted."""
    from sklearn.exceptions import NotFittedError
    from sklearn.utils.validation import check_is_fitted

    if not _is_a_model(estimator, "predict"):
        raise _Unfit("a fitted regressor or classifier, or a dict with one for each target")
    if type(estimator).__module__.startswith("sklearn."):
        try:
            check_is_fitted(estimator)
        except NotFittedError:
            raise _Unfit("one that has been fitted, or leave out prefit") from None


def _by_target(example: str, read: Callable[[Any], Any], value: Any) -> dict[str, Any]:
    try:
        if not isinstance(value, Mapping):
            raise _Unfit
        return {_column(name): read(each) for name, each in value.items()}
    except _Unfit:
        raise _Unfit(f"a dict such as {example}") from None


def _number(value: Any) -> float:
    if not isinstance(value, Real):
        raise _Unfit
    return float(value)


def _levels(value: Any) -> tuple[float, ...]:
    if not (levels := _several(value)) or not all(isinstance(each, Real) for each in levels):
        raise _Unfit("one or more percentages, such as [50, 80, 95]")
    return tuple(map(float, levels))


def _ends(value: Any) -> tuple[float | None, ...]:
    if len(ends := _several(value)) != 2:
        raise _Unfit
    return tuple(None if end is None else _number(end) for end in ends)


def _goal(value: Any) -> tuple[float | str | None, ...]:
    """Return a pair of ends. One label, or several that are no pair, stand as both."""
    parts = _several(value)
    if isinstance(value, Mapping) or not parts:
        raise _Unfit
    if len(parts) != 2 or isinstance(value, set | frozenset):
        return (OR.join(sorted(map(_label, parts))),) * 2
    ends = [_label(end) if isinstance(end, str | bool | np.bool_) else end for end in parts]
    numbers = [end if end is None or isinstance(end, str) else _number(end) for end in ends]
    pairs = zip(numbers, (-np.inf, np.inf), strict=True)
    return tuple(None if end == open_end else end for end, open_end in pairs)


def _label(value: Any) -> str:
    if not isinstance(value, str | Real | np.bool_ | pd.Interval):
        raise _Unfit
    return as_label(value)


def _grades(value: Any) -> tuple[str, ...]:
    if isinstance(value, set | frozenset) or len(grades := _several(value)) < 2:
        raise _Unfit
    return tuple(map(_label, grades))


def _finite(value: Any) -> float:
    if isinstance(value, bool) or not np.isfinite(_number(value)):
        raise _Unfit
    return float(value)


def _parts(value: Any) -> str | tuple[tuple[str, float], ...]:
    if isinstance(value, str):
        return value
    if isinstance(value, Mapping):
        return tuple((_column(name), _number(weight)) for name, weight in value.items())
    return tuple((name, 1.0) for name in _columns(value))


def _totals(value: Any) -> tuple[str | Total, ...]:
    example = '{"Both": ["A", "B"]}, {"Net": {"A": 1, "B": -0.5}} or {"Net": "A - 0.5*B"}'
    return tuple(
        f"{quoted_name(name)}={parts}" if isinstance(parts, str) else Total(name, parts)
        for name, parts in _by_target(example, _parts, value).items()
    )


def _two_columns(value: Any) -> tuple[str, ...]:
    if len(names := _columns(value)) not in (0, 2):
        raise _Unfit("the names of two inputs, one to go across and one up")
    return names


def _constraints(value: Any) -> tuple[str, ...]:
    texts = _several(value)
    if isinstance(value, Mapping) or not all(isinstance(text, str) for text in texts):
        raise _Unfit('text such as "A + 2*B <= 100", or a list of such texts')
    return tuple(line.strip() for text in texts for line in text.splitlines() if line.strip())


def _held(value: Any) -> float | str | None:
    if isinstance(value, Iterable) and not isinstance(value, str):
        raise _Unfit
    if pd.isna(value):
        return None
    return _finite(value) if isinstance(value, Real) and not isinstance(value, bool) else str(value)


def _quantiles(value: Any) -> tuple[float, ...]:
    pair = _several(value)
    if (
        len(pair) != 2
        or not all(isinstance(q, Real) for q in pair)
        or not 0 < pair[0] < pair[1] < 1
    ):
        raise _Unfit("a lower and an upper quantile, such as (0.05, 0.95)")
    return tuple(map(float, pair))


def _model_setting(value: Any) -> float:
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
    **dict.fromkeys(("targets", "features", *OWN_COLUMNS, "whole", "shares"), _columns),
    "label": _columns,
    "order": partial(_by_target, '{"Grade": ["low", "medium", "high"]}', _grades),
    "detection_limit": partial(_by_target, '{"Lead": 0.05}', _finite),
    **dict.fromkeys(("origin", "time", "split_column", "group"), _column),
    "series": _columns,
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
    "model": _model,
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
    "map_shows": _column,
    "control": _columns,
    "constraint": _constraints,
    "hold": partial(_by_target, '{"Heat": 180, "Nozzle": "fine"}', _held),
    "chance": lambda value: checks.as_fraction(value, "chance", 0.9),
}
