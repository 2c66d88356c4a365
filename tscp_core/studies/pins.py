"""Snapshots of scenarios, side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from tscp_core.runs.outcomes import Comparison
from tscp_core.runs.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Pin:
    """A named snapshot of a scenario's settings and results. It keeps no model or table alive."""

    name: str
    settings: dict[str, str]
    widths: pd.DataFrame
    caveats: tuple[str, ...]

    def to_record(self) -> dict[str, Any]:
        """Return the pin as plain values for JSON, with None for an unbounded width."""
        widths = self.widths.astype(object).replace(np.inf, None).to_dict("records")
        return {
            "name": self.name,
            "settings": self.settings,
            "widths": widths,
            "caveats": self.caveats,
        }

    @classmethod
    def from_record(cls, record: dict[str, Any]) -> "Pin":
        """Rebuild a pin from what `to_record` returned."""
        widths = pd.DataFrame(record["widths"]).astype({"half_width": float}).fillna(np.inf)
        return cls(record["name"], record["settings"], widths, tuple(record["caveats"]))


def pin(name: str, scenario: Scenario, comparison: Comparison) -> Pin:
    """Return a named snapshot of a scenario's settings, half-widths and coverages."""
    widths = comparison.target_table()[["method", "target", "half_width"]]
    joint = comparison.table()[["method", "coverage", "coverage_low", "coverage_high"]]
    return Pin(
        name, scenario.settings(), widths.merge(joint, on="method"), scenario.data.holdout.caveats
    )


def differences(pins: Sequence[Pin]) -> pd.DataFrame:
    """Return a table with a row for each setting on which the pins differ."""
    table = pd.DataFrame({pin.name: pin.settings for pin in pins}).fillna("–")
    return table[table.nunique(axis=1) > 1].rename_axis("Setting").reset_index()


def width_changes(pins: Sequence[Pin]) -> pd.DataFrame:
    """Return a table of each target's half-width, and its ratio to the first pin that has it."""
    table = pd.concat([pin.widths.assign(Scenario=pin.name) for pin in pins], ignore_index=True)
    first = table.groupby(["method", "target"]).half_width.transform("first")
    ratio = table.half_width / first.where(np.isfinite(first) & (first > 0))
    table.insert(3, "width_ratio", ratio)
    return table[["Scenario", *table.columns.drop("Scenario")]]


def with_settings(pins: Sequence[Pin]) -> pd.DataFrame:
    """Return the table of width changes, with a column for each of the pins' settings."""
    settings = pd.DataFrame({pin.name: pin.settings for pin in pins}).T.add_prefix("setting: ")
    return width_changes(pins).join(settings, on="Scenario")
