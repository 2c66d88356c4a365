"""From the arguments of `compare` to the scenarios that its study runs."""

import inspect
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from numbers import Real
from typing import Any

from tscp_core import wording
from tscp_core.analysis import Analysis
from tscp_core.api.inputs import Input
from tscp_core.api.own_models import with_own_model
from tscp_core.api.starting import alpha_of
from tscp_core.errors import InputError
from tscp_core.intervals.job import scenario_of
from tscp_core.methods.own_method import OwnMethod
from tscp_core.methods.registry import find_method
from tscp_core.modeling.splits import FEWEST_TRAINING_ROWS
from tscp_core.reports.study_code import OF_A_TABLE, OF_ANY_DATA
from tscp_core.runs.scenario import USUAL_METHODS, Scenario
from tscp_core.settings.keywords import OF_A_STUDY, given_settings
from tscp_core.settings.settings import READING, USUAL, Settings
from tscp_core.sources.own_simulator import OwnSimulator
from tscp_core.sources.simulator import SIMULATED_ROWS, Simulator

# Time order is always replayed in a comparison, so these need no `track`.
_PACE = ("delay", "window")
_SHARE_TO_TRAIN_ON = 0.2


@dataclass(frozen=True)
class Methods:
    """The methods of a study. `keys` maps each name in its results to the key that it runs by."""

    keys: dict[str, str]
    own: tuple[OwnMethod, ...]

    @classmethod
    def of(cls, given: Any) -> "Methods":
        if not isinstance(given, Mapping):
            given = USUAL_METHODS if given is None else given
            listed = [given] if isinstance(given, str) or not isinstance(given, Iterable) else given
            pairs = [(getattr(each, "__name__", each), each) for each in listed]
            given = {str(name): each for name, each in pairs}
            if len(given) < len(set(pairs)):
                raise InputError(
                    'Two methods have one name. Pass a dict, as in {"Mine": function}.'
                )
        if not given:
            raise InputError('No method is given. Pass some, such as ["tscp", "bonferroni"].')
        own = {name: OwnMethod(str(name), each) for name, each in given.items() if callable(each)}
        keys = {
            str(name): own[name].key if name in own else find_method(each).key
            for name, each in given.items()
        }
        return cls(keys, tuple(own.values()))

    @property
    def ours(self) -> tuple[str, ...]:
        own = {each.key for each in self.own}
        return tuple(key for key in self.keys.values() if key not in own)


@dataclass(frozen=True)
class Point:
    """One scenario of a study, with the settings that it came from and the notes on its table."""

    scenario: Scenario
    settings: Settings
    notes: tuple[str, ...] = ()


def swept(sweep: Any) -> tuple[str | None, list[Any]]:
    """Return the name of the setting to vary and its values. Without a sweep there is one None."""
    if sweep is None:
        return None, [None]
    if isinstance(sweep, Mapping) and len(sweep) == 1:
        ((name, values),) = sweep.items()
        is_a_list = isinstance(values, Iterable) and not isinstance(values, str | Mapping)
        if isinstance(name, str) and is_a_list and (values := list(values)):
            return name, values
    raise InputError(
        'sweep takes one setting and its values, such as {"calibration_size": [20, 50, 100]}.'
    )


def points_of(
    data: Any, methods: Methods, keywords: dict[str, Any], name: str | None, values: list[Any]
) -> list[Point]:
    """Return a scenario for each value of the setting `name`, or just one if that is None."""
    if name in keywords:
        raise InputError(f"{name} is both given and swept. Leave it out of the keywords.")
    is_of_the_data = name is not None and name in _arguments_of(data)
    points, table = [], None
    for value in values:
        change = {} if name is None else {name: value}
        given = _given(keywords | ({} if is_of_the_data else change), data)
        given["methods"] = methods.ours
        if isinstance(data, Simulator) or callable(data):
            points.append(_simulated(data, change if is_of_the_data else {}, given))
        else:
            if table is None or name in READING:
                table = Input.of(data, Settings(**given))
            points.append(_of_a_table(table, given))
    points = _sharing_their_rows(points)
    return [replace(p, scenario=replace(p.scenario, own_methods=methods.own)) for p in points]


def _arguments_of(data: Any) -> set[str]:
    """Return the names by which a sweep can change a simulator, or a function that draws rows."""
    if isinstance(data, Simulator):
        return {each.name for each in fields(data)}
    try:
        return set(list(inspect.signature(data).parameters)[2:])
    except (TypeError, ValueError):
        return set()


def _given(keywords: dict[str, Any], data: Any) -> dict[str, Any]:
    """Return the settings that these keywords give. Those that a study cannot obey are refused."""
    keywords, level = dict(keywords), keywords.get("level")
    if isinstance(level, Real) and keywords.get("confidence_level") is None:
        keywords["confidence_level"] = float(keywords.pop("level")) / 100
    alpha = alpha_of(keywords.pop("confidence_level", None), keywords.pop("alpha", None))
    known = {*USUAL.values, "prefit"}
    if (unknown := keywords.keys() - known) and (arguments := _arguments_of(data)):
        raise InputError(
            f"There is no keyword {min(unknown)}. See help(compare). To change one of the data's "
            f"own arguments ({', '.join(sorted(arguments))}), name it in sweep, or set it in the "
            "data: Simulator(...) takes it, and functools.partial fixes it for a function."
        )
    given = given_settings(keywords | {"alpha": alpha}, more=OF_A_STUDY)
    is_a_table = not (isinstance(data, Simulator) or callable(data))
    usable = OF_ANY_DATA + OF_A_TABLE * is_a_table
    if idle := [n for n in given if n not in usable and given[n] != USUAL.values[n]]:
        where = "of methods on the same residuals" if is_a_table else "on simulated rows"
        raise InputError(
            f"{wording.listing(idle)} would have no effect in a comparison {where}. Leave it out. "
            "To compare several levels, sweep confidence_level."
        )
    return {name: value for name, value in given.items() if name in usable}


def _simulated(data: Any, changes: dict[str, Any], given: dict[str, Any]) -> Point:
    """Return the scenario for a simulator or a user's function, with `changes` made to it."""
    settings = Settings(**given)
    settings.check()
    if isinstance(data, Simulator):
        return Point(scenario_of(replace(data, **changes), settings), settings)
    usual = Simulator().usual_sizes()
    sizes = settings.training_size, settings.calibration_size, settings.test_size
    defaults = SIMULATED_ROWS, usual.calibration, usual.test
    rows = sum(size or default for size, default in zip(sizes, defaults, strict=True))
    return Point(scenario_of(OwnSimulator(data, rows, tuple(changes.items())), settings), settings)


def _of_a_table(table: Input, given: dict[str, Any]) -> Point:
    """Return the scenario that these settings give on a table, with the notes on that table."""
    pace = {
        name: given.pop(name) for name in _PACE if name in given and given.get("split") == "time"
    }
    analysis = Analysis(table.table, table.name, with_own_model(given, table))
    notes = (*table.table.doubts, *(each.text for each in analysis.statements), *analysis.notes)
    return Point(analysis.job.scenario, replace(analysis.settings, **pace), notes)


def _sharing_their_rows(points: list[Point]) -> list[Point]:
    """Return the points such that they differ in the swept setting alone.

    A function is asked for as many rows at every point, and so draws the same ones. A table keeps
    its training and test rows while the calibration rows vary.
    """
    scenarios = [point.scenario for point in points]
    largest = max(scenarios, key=lambda scenario: scenario.sizes.calibration)
    if isinstance(largest.source, OwnSimulator):
        rows = max(s.source.rows for s in scenarios if isinstance(s.source, OwnSimulator))
        scenarios = [s.with_source(rows=rows) if len(points) > 1 else s for s in scenarios]
    elif not largest.data.is_simulated and len({s.sizes.calibration for s in scenarios}) > 1:
        sizes = largest.sizes
        if largest.trains and sizes.training is None:
            left = largest.data.row_count - sizes.calibration - sizes.test
            sizes = replace(sizes, training=max(FEWEST_TRAINING_ROWS, left))
        if largest.trains:
            note = (
                "So that only the calibration rows vary, every value has the same "
                f"{sizes.training:,} training and {sizes.test:,} test rows. The largest value "
                "decides how many are left."
            )
            if (sizes.training or 0) < _SHARE_TO_TRAIN_ON * largest.data.row_count:
                note += " So few train a poor model: sweep smaller values, or set training_size."
            points = [replace(point, notes=(note, *point.notes)) for point in points]
        scenarios = [
            replace(s, sizes=replace(sizes, calibration=s.sizes.calibration)) for s in scenarios
        ]
    return [replace(point, scenario=s) for point, s in zip(points, scenarios, strict=True)]
