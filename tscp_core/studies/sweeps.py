"""One setting varied while the rest of a scenario stays."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from tscp_core import wording
from tscp_core.methods.ranks import complement
from tscp_core.modeling.models import Model, models_for
from tscp_core.modeling.splits import FEWEST_TRAINING_ROWS
from tscp_core.runs.outcomes import Comparison
from tscp_core.runs.scenario import Scenario
from tscp_core.studies.study import Study
from tscp_core.studies.trials import seconds_per_trial

Points = dict[str, Scenario]
_TREE_SECONDS_A_CELL = 4e-5


@dataclass(frozen=True)
class Sweep:
    """One setting to vary, and the scenarios to which that applies.

    `points` gives each value's label and scenario.
    """

    label: str
    points: Callable[[Scenario], Points]
    applies: Callable[[Scenario], bool] = lambda scenario: True


def _calibration_sizes(scenario: Scenario) -> Points:
    """Return the scenario at several numbers of calibration rows, by their labels."""
    sizes = [10, 20, 30, 50, 100, 200, 500]
    if not scenario.data.is_simulated:
        room = scenario.data.row_count - scenario.sizes.test
        largest = scenario.sizes.calibration
        if scenario.trains:
            # One training set, small enough for the largest size, serves the whole sweep.
            training = scenario.sizes.training or max(
                FEWEST_TRAINING_ROWS, room - max(largest, min(sizes[-1], room // 4))
            )
            scenario = replace(scenario, sizes=replace(scenario.sizes, training=training))
            room -= training
        largest = min(room, max(largest, sizes[-1]))
        sizes = [*(n for n in sizes if n < largest), largest]
    return {f"{n:,}": scenario.with_calibration_rows(n) for n in sizes}


def _levels(scenario: Scenario) -> Points:
    """Return the scenario at several levels from 50% to 99%, by their labels."""
    levels = (0.5, 0.6, 0.7, 0.8, 0.9, 0.95, 0.99)
    return {wording.level(level): replace(scenario, alpha=complement(level)) for level in levels}


def _models(scenario: Scenario) -> Points:
    """Return the scenario with each model that suits its residual kind, by the models' labels."""
    current = scenario.model
    return {
        family.label: replace(
            scenario, model=current if key == current.key else _like(current, key)
        )
        for key, family in models_for(current.residual).items()
    }


def two_models(scenario: Scenario, other: str) -> Points:
    """Return the scenario with its own model and with one other, by the models' labels."""
    wanted = scenario.model.key, other
    by_key = {point.model.key: (label, point) for label, point in _models(scenario).items()}
    return dict(by_key[key] for key in wanted)


def _like(model: Model, key: str) -> Model:
    """Return another model family, at its default settings, with this model's residual kind."""
    return replace(model, key=key, settings=())


def _of_simulator(
    label: str,
    field: str,
    values: Sequence[float],
    write: Callable[[float], str] = "{:g}".format,
    **fixed: Any,
) -> Sweep:
    """Return a sweep that sets one field of the simulator to each of these values."""
    return Sweep(
        label,
        lambda s: {write(value): s.with_source(**{field: value}, **fixed) for value in values},
        lambda scenario: field in scenario.source.dials,
    )


SWEEPS = {
    "rows": Sweep("Calibration rows", _calibration_sizes),
    "level": Sweep("Target coverage", _levels),
    "targets": _of_simulator("Number of targets", "target_count", (1, 2, 3, 5, 10, 20)),
    "spread": _of_simulator("Scale spread", "spread", (1, 2, 5, 10, 20, 50)),
    "correlation": _of_simulator("Correlation", "correlation", (0, 0.25, 0.5, 0.75, 0.9, 0.99)),
    "tails": _of_simulator(
        "Tail weight (Student t degrees of freedom)",
        "degrees_of_freedom",
        (30, 10, 5, 3, 2, 1.5),
        noise="t",
    ),
    "outliers": _of_simulator(
        "Outlier rate", "outlier_rate", (0, 0.01, 0.02, 0.05, 0.1, 0.2), wording.level
    ),
    "model": Sweep("Model", _models, lambda scenario: scenario.trains),
}


def seconds_per_sweep_trial(
    points: Sequence[Scenario], current: Scenario, comparison: Comparison
) -> float:
    """Estimate the seconds for one trial of a sweep, from what the current scenario took."""
    fitting, rest = seconds_per_trial(current, comparison)
    seconds = len(points) * rest
    for source, model in {(point.source, point.model) for point in points}:
        if model == current.model:
            seconds += fitting * max(1, len(source.data.targets) / len(current.data.targets))
        else:
            # Never timed here. The usual forest takes about this long for each training cell.
            cells = comparison.run.fit.rows * len(source.data.features)
            is_trees = model.key in ("forest", "boosting", "linear-quantile", "auto")
            seconds += _TREE_SECONDS_A_CELL * cells if is_trees else 0.02
    return seconds


def sweep_table(labels: Sequence[str], studies: Sequence[Study]) -> pd.DataFrame:
    """Return a sweep's summary table, with a row for each value and method."""
    tables = [study.table() for study in studies]
    for label, study, table in zip(labels, studies, tables, strict=True):
        table.insert(0, "value", label)
        table["target_coverage"] = study.scenario.coverage
    return pd.concat(tables, ignore_index=True)
