"""The Python that repeats a study which a page shows."""

from dataclasses import asdict
from typing import Any

from tscp_core.runs.scenario import Scenario
from tscp_core.settings.keywords import written
from tscp_core.settings.settings import OWN_COLUMNS, READING, USUAL, Settings
from tscp_core.sources.simulator import Simulator

# The settings that a comparison obeys on any data, and those that only a table has.
OF_ANY_DATA = (
    *("model", "model_settings", "residual", "quantiles", "alpha", "seed"),
    *("calibration_size", "test_size", "training_size"),
)
OF_A_TABLE = (
    *(*READING, *OWN_COLUMNS, "targets", "features", "label", "order", "detection_limit"),
    *("split", "split_column", "layout", "per", "gaps", "partial", "track", "delay", "window"),
    *("origin", "time", "series", "recent"),
)


def compare_call(scenario: Scenario, settings: Settings, trials: int | None, file: str) -> str:
    """Return a program that gives the same numbers. It holds users' text only within strings."""
    source, names, data = scenario.source, "compare", repr(file)
    usable: tuple[str, ...] = OF_ANY_DATA + OF_A_TABLE
    if isinstance(source, Simulator):
        usual = asdict(Simulator())
        own = (f"{name}={v!r}" for name, v in asdict(source).items() if v != usual[name])
        names, data, usable = "Simulator, compare", f"Simulator({', '.join(own)})", OF_ANY_DATA
    named: dict[str, Any] = {n: v for n, v in settings.unlike(USUAL).items() if n in usable}
    named["calibration_size"] = scenario.sizes.calibration
    lines = [data, repr(list(scenario.methods or ["tscp"]))]
    lines += [f"trials={trials}"] if trials else []
    arguments = "".join(f"    {line},\n" for line in [*lines, *written(named)])
    return f"from tscp_core import {names}\n\nstudy = compare(\n{arguments})\nprint(study)"
